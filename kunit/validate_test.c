// SPDX-License-Identifier: GPL-2.0
/* ctrie_validate() names each invariant that is broken. */
#include "nodes.h"

/* The parts of a sound trie that a case may damage. */
struct victim {
	struct ctrie *snapshot;
	struct ctrie_node *root;	/* has children and entries */
	struct ctrie_node *leaf;	/* its first child, which has only entries */
	struct ctrie_node *lnode, *above_lnode;
};

struct backup {
	void *place;
	size_t size;
	u8 bytes[];
};

static void restore(void *data)
{
	struct backup *backup = data;

	memcpy(backup->place, backup->bytes, backup->size);
}

/* Undo all damage to this memory before the maps are destroyed. */
static void back_up(struct kunit *test, void *place, size_t size)
{
	struct backup *backup = kunit_kmalloc(test, struct_size(backup, bytes, size), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, backup);
	backup->place = place;
	backup->size = size;
	memcpy(backup->bytes, place, size);
	KUNIT_ASSERT_EQ(test, kunit_add_action(test, restore, backup), 0);
}

static struct victim victim(struct kunit *test)
{
	struct victim v;
	struct node_list *list;

	use_placement(place_mixed);
	v.snapshot = snapshot_of(test, map_of(test, 200));
	expect_range(test, v.snapshot, 0, 200);
	ctrie_barrier();

	list = nodes_below_root(test, v.snapshot);
	v.root = ctrie_visit_root(v.snapshot);
	v.leaf = list->nodes[0].node;
	v.lnode = list->nodes[list->count - 1].node;
	v.above_lnode = list->nodes[list->count - 2].node;
	KUNIT_ASSERT_GT(test, v.root->count, 0);
	KUNIT_ASSERT_EQ(test, v.leaf->bitmap, 0);
	KUNIT_ASSERT_EQ(test, list->nodes[list->count - 1].depth, CTRIE_LNODE_DEPTH);

	back_up(test, v.root, ctrie_node_bytes(v.root));
	back_up(test, v.leaf, ctrie_node_bytes(v.leaf));
	back_up(test, v.lnode, ctrie_node_bytes(v.lnode));
	back_up(test, v.above_lnode, ctrie_node_bytes(v.above_lnode));
	return v;
}

/* Here @root is the first node below a shortcut, and has children and entries too. */
static struct victim ordered_victim(struct kunit *test)
{
	struct victim v = {};
	struct node_list *list;

	use_spelling(&dense);
	v.snapshot = snapshot_of(test, map_of(test, 200));
	expect_range(test, v.snapshot, 0, 200);
	ctrie_barrier();

	list = nodes_below_root(test, v.snapshot);
	v.root = list->nodes[0].node;
	v.leaf = list->nodes[1].node;
	KUNIT_ASSERT_GT(test, v.root->count, 0);
	KUNIT_ASSERT_GT(test, (int)v.root->level, 8);
	back_up(test, v.root, ctrie_node_bytes(v.root));
	back_up(test, v.leaf, ctrie_node_bytes(v.leaf));
	return v;
}

/* A lone node, whose first two entries have one tag. */
static struct victim crowded_victim(struct kunit *test)
{
	struct victim v = {};

	use_spelling(&dense);
	v.snapshot = snapshot_of(test, map_of(test, 2));
	ctrie_barrier();
	v.leaf = ctrie_visit_root(v.snapshot);
	back_up(test, v.leaf, ctrie_node_bytes(v.leaf));
	return v;
}

static void expect_broken(struct kunit *test, struct ctrie *map, const char *invariant)
{
	const char *broken;

	KUNIT_EXPECT_EQ(test, ctrie_validate(map, NULL, GFP_KERNEL), -EUCLEAN);
	KUNIT_ASSERT_EQ(test, ctrie_validate(map, &broken, GFP_KERNEL), -EUCLEAN);
	KUNIT_EXPECT_STREQ(test, broken, invariant);
}

/* Defines a case that does the damage in its last arguments to the victim, v. */
#define VICTIM_CASE(choose, name, invariant, ...)			\
	static void name(struct kunit *test)				\
	{								\
		struct victim v = choose(test);				\
									\
		__VA_ARGS__;						\
		expect_broken(test, v.snapshot, invariant);		\
	}

#define DAMAGE_CASE(...)	VICTIM_CASE(victim, __VA_ARGS__)

static void swap_first_entries(struct ctrie_node *node)
{
	swap(ctrie_node_tags(node)[0], ctrie_node_tags(node)[1]);
	swap(ctrie_node_objects(node)[0], ctrie_node_objects(node)[1]);
}

static struct ctrie_inode *first_child(struct ctrie_node *node)
{
	return ctrie_node_inode(node, __ffs(node->bitmap));
}

static void swap_outer_children(struct ctrie_node *node)
{
	swap(*first_child(node), *ctrie_node_inode(node, __fls(node->bitmap)));
}

static void move_entry_onto_child(struct ctrie_node *node)
{
	unsigned int tag = __ffs(node->bitmap) << (CTRIE_TAG_BITS - CTRIE_SLOT_BITS);

	ctrie_node_tags(node)[0] = cpu_to_le16(tag);
}

DAMAGE_CASE(names_an_unreferenced_node, "a reachable node has no reference",
	    refcount_set(&v.root->ref, 0))
DAMAGE_CASE(names_a_replaced_node, "a reachable node has been replaced",
	    ctrie_node_fan(v.root)->lost = 1)
DAMAGE_CASE(names_an_empty_node, "a node below the root is empty",
	    v.leaf->count = 0)
DAMAGE_CASE(names_an_overfull_cnode, "a C-node is over its capacity",
	    v.leaf->count = CTRIE_NODE_CAPACITY + 1, ctrie_node_fan(v.root)->size = 0)
DAMAGE_CASE(names_an_lnode_with_a_child, "an L-node has a child",
	    v.lnode->bitmap = 1)
DAMAGE_CASE(names_an_overfull_lnode, "an L-node is over its capacity",
	    v.lnode->count = CTRIE_MAX_COLLISIONS + 1, ctrie_node_fan(v.above_lnode)->size = 0)
DAMAGE_CASE(names_a_missing_child, "the bitmap does not match the children",
	    ctrie_inode_set(first_child(v.root), NULL))
DAMAGE_CASE(names_a_node_from_the_future, "a node is newer than its parent",
	    v.leaf->main.gen++)
DAMAGE_CASE(names_a_wrong_cached_size, "a cached size is wrong",
	    ctrie_node_fan(v.root)->size++)
DAMAGE_CASE(names_a_missing_object, "an entry has no object",
	    ctrie_node_objects(v.leaf)[0] = NULL)
DAMAGE_CASE(names_unsorted_entries, "entries are out of order",
	    swap_first_entries(v.leaf))
DAMAGE_CASE(names_a_slot_used_twice, "a slot has both a child and entries",
	    move_entry_onto_child(v.root))
DAMAGE_CASE(names_a_wrong_tag, "a tag does not match its key's hash",
	    ctrie_node_tags(v.leaf)[0] ^= cpu_to_le16(1))
DAMAGE_CASE(names_a_misplaced_subtree, "an entry is in the wrong subtree",
	    swap_outer_children(v.root))
DAMAGE_CASE(names_a_wrong_index, "the index of tag groups is wrong",
	    v.leaf->starts += ctrie_tag_weight(0))
DAMAGE_CASE(names_a_repeated_key, "a key is stored twice, or differs from itself",
	    ctrie_node_objects(v.lnode)[1] = ctrie_node_objects(v.lnode)[0])
DAMAGE_CASE(names_a_wrong_level, "a node is at the wrong level",
	    v.leaf->level++)

VICTIM_CASE(ordered_victim, names_a_node_of_another_kind, "a node is of another kind of map",
	    v.leaf->keyed = false)
VICTIM_CASE(ordered_victim, names_a_child_level_with_its_parent, "a node is at the wrong level",
	    v.leaf->level = v.root->level)
VICTIM_CASE(ordered_victim, names_a_foreign_stem, "a stem does not lead through its parent",
	    ((u8 *)ctrie_node_stem(v.leaf))[3] ^= 1)
VICTIM_CASE(ordered_victim, names_a_stem_in_another_slot, "a stem does not lead through its parent",
	    swap_outer_children(v.root))
VICTIM_CASE(ordered_victim, names_a_wrong_shortcut, "a key does not begin with its node's stem",
	    ((u8 *)ctrie_node_stem(v.root))[3] ^= 1)
VICTIM_CASE(ordered_victim, names_a_wrong_length_in_a_tag, "a tag does not match its key",
	    ctrie_node_tags(v.leaf)[0] ^= cpu_to_le16(1))
VICTIM_CASE(crowded_victim, names_unsorted_keys, "keys are out of order, or stored twice",
	    swap_first_entries(v.leaf))
VICTIM_CASE(crowded_victim, names_a_repeated_string, "keys are out of order, or stored twice",
	    ctrie_node_objects(v.leaf)[1] = ctrie_node_objects(v.leaf)[0])

static void finds_a_key_that_changed_in_a_live_map(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);

	lookup(map, 0)->key = MANY;
	expect_broken(test, map, "a tag does not match its key's hash");
}

static void names_nothing_in_a_sound_map(struct kunit *test)
{
	const char *broken = "";

	KUNIT_EXPECT_EQ(test, ctrie_validate(map_of(test, MANY), &broken, GFP_KERNEL), 0);
	KUNIT_EXPECT_NULL(test, broken);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(names_an_unreferenced_node),
	KUNIT_CASE(names_a_replaced_node),
	KUNIT_CASE(names_an_empty_node),
	KUNIT_CASE(names_an_overfull_cnode),
	KUNIT_CASE(names_an_lnode_with_a_child),
	KUNIT_CASE(names_an_overfull_lnode),
	KUNIT_CASE(names_a_missing_child),
	KUNIT_CASE(names_a_node_from_the_future),
	KUNIT_CASE(names_a_wrong_cached_size),
	KUNIT_CASE(names_a_missing_object),
	KUNIT_CASE(names_unsorted_entries),
	KUNIT_CASE(names_a_slot_used_twice),
	KUNIT_CASE(names_a_wrong_tag),
	KUNIT_CASE(names_a_misplaced_subtree),
	KUNIT_CASE(names_a_wrong_index),
	KUNIT_CASE(names_a_repeated_key),
	KUNIT_CASE(names_a_wrong_level),
	KUNIT_CASE(names_a_node_of_another_kind),
	KUNIT_CASE(names_a_child_level_with_its_parent),
	KUNIT_CASE(names_a_foreign_stem),
	KUNIT_CASE(names_a_stem_in_another_slot),
	KUNIT_CASE(names_a_wrong_shortcut),
	KUNIT_CASE(names_a_wrong_length_in_a_tag),
	KUNIT_CASE(names_unsorted_keys),
	KUNIT_CASE(names_a_repeated_string),
	KUNIT_CASE(finds_a_key_that_changed_in_a_live_map),
	KUNIT_CASE(names_nothing_in_a_sound_map),
	{}
};

SUITE("validate", fixture_init, cases);
