// SPDX-License-Identifier: GPL-2.0
#include "nodes.h"

static void list_children(struct node_list *list, struct ctrie *snapshot,
			  const struct ctrie_node *parent, unsigned int depth)
{
	u32 slots = parent->bitmap;

	while (slots) {
		struct listed_node *listed = &list->nodes[list->count++];
		unsigned int slot = ctrie_pop_slot(&slots);

		listed->inode = ctrie_node_inode(parent, slot);
		listed->node = ctrie_visit(snapshot, parent, slot);
		listed->depth = depth + 1;
	}
}

/* Lists them level by level. */
struct node_list *nodes_below_root(struct kunit *test, struct ctrie *snapshot)
{
	unsigned long i, room = stats_of(test, snapshot).inodes;
	struct node_list *list;

	list = kunit_kzalloc(test, struct_size(list, nodes, room), GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, list);
	list_children(list, snapshot, ctrie_visit_root(snapshot), 0);
	for (i = 0; i < list->count; i++)
		list_children(list, snapshot, list->nodes[i].node,
			      list->nodes[i].depth);
	return list;
}

int stage_init(struct kunit *test)
{
	struct stage *stage = kunit_kzalloc(test, sizeof(*stage), GFP_KERNEL);

	if (!stage)
		return -ENOMEM;
	ctrie_root_init(&stage->root, &stage->top);
	ctrie_root_init(&stage->next, &stage->top);
	stage->top.gen = stage->root.gen;
	RCU_INIT_POINTER(stage->child.main, &stage->old);
	RCU_INIT_POINTER(stage->anchor.root, &stage->root);
	test->priv = stage;
	return 0;
}

/* As if the owner of an RDCSS to @stage->next stopped just after installing it. */
void stage_descriptor(struct stage *stage, struct ctrie_main *expected)
{
	stage->next.old = &stage->root;
	stage->next.expected = expected;
	stage->next.status = CTRIE_RDCSS_UNDECIDED;
	RCU_INIT_POINTER(stage->anchor.root, ctrie_mk_descriptor(&stage->next));
}

/* As if the owner of a GCAS stopped just after installing @new. */
void stage_gcas(struct ctrie_inode *inode, struct ctrie_main *new)
{
	new->prev = rcu_access_pointer(inode->main);
	rcu_assign_pointer(inode->main, ctrie_mk_undecided(new));
}
