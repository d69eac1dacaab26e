// SPDX-License-Identifier: GPL-2.0
/* The kernel's ordered maps: an rbtree under a spinlock, and a maple tree with RCU readers. */
#include <linux/maple_tree.h>
#include <linux/slab.h>
#include "ordered.h"

struct locked_tree {
	struct rb_root root;
	spinlock_t lock;	/* for readers too, who could miss a key in a rotation */
};

static u64 number(const union bench_key *key)
{
	return be64_to_cpu(key->number);
}

static struct bench_object *object_of(const struct rb_node *node)
{
	return rb_entry_safe((struct rb_node *)node, struct bench_object, node);
}

static void *rbtree_create(void)
{
	struct locked_tree *tree = kzalloc(sizeof(*tree), GFP_KERNEL);

	if (!tree)
		return ERR_PTR(-ENOMEM);
	spin_lock_init(&tree->lock);
	return tree;
}

static void rbtree_destroy(void *map)
{
	kfree(map);
}

static __always_inline int compare_key(const void *key, const struct rb_node *node)
{
	u64 ours = number(key), theirs = number(&object_of(node)->key);

	return ours < theirs ? -1 : ours > theirs;
}

static __always_inline int compare_nodes(struct rb_node *a, const struct rb_node *b)
{
	return compare_key(&object_of(a)->key, b);
}

static int rbtree_insert(void *map, struct bench_object *object)
{
	struct locked_tree *tree = map;

	guard(spinlock)(&tree->lock);
	return rb_find_add(&object->node, &tree->root, compare_nodes) ? -EEXIST : 0;
}

static u64 rbtree_get(void *map, const struct bench_record *query)
{
	struct locked_tree *tree = map;

	guard(spinlock)(&tree->lock);
	return bench_value(object_of(rb_find(&query->key, &tree->root, compare_key)));
}

static struct rb_node *rbtree_ceiling(struct rb_node *node, const union bench_key *key)
{
	struct rb_node *ceiling = NULL;

	while (node) {
		if (compare_key(key, node) <= 0) {
			ceiling = node;
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	return ceiling;
}

static u64 rbtree_scan(void *map, const struct bench_record *query)
{
	struct locked_tree *tree = map;
	struct rb_node *node;
	u64 answer = 0;

	guard(spinlock)(&tree->lock);
	for (node = rbtree_ceiling(tree->root.rb_node, &query->key);
	     node && compare_key(&query->end, node) >= 0; node = rb_next(node))
		answer = bench_in_order(answer, object_of(node)->value);
	return answer;
}

const struct bench_structure bench_rbtree = {
	.name = "rbtree",
	.linkage = sizeof(struct rb_node),
	.create = rbtree_create,
	.destroy = rbtree_destroy,
	.drain = rcu_barrier,
	.insert = rbtree_insert,
	.ask = { [BENCH_GET] = rbtree_get, [BENCH_SCAN] = rbtree_scan },
};

static void *maple_create(void)
{
	struct maple_tree *tree = kmalloc(sizeof(*tree), GFP_KERNEL);

	if (!tree)
		return ERR_PTR(-ENOMEM);
	mt_init_flags(tree, MT_FLAGS_USE_RCU);
	return tree;
}

static void maple_destroy(void *map)
{
	mtree_destroy(map);
	kfree(map);
}

static int maple_insert(void *map, struct bench_object *object)
{
	return mtree_insert(map, number(&object->key), object, GFP_KERNEL);
}

static u64 maple_get(void *map, const struct bench_record *query)
{
	return bench_value(mtree_load(map, number(&query->key)));
}

static u64 maple_scan(void *map, const struct bench_record *query)
{
	unsigned long first = number(&query->key), last = number(&query->end);
	struct bench_object *object;
	u64 answer = 0;

	MA_STATE(state, map, first, first);

	mas_for_each(&state, object, last)
		answer = bench_in_order(answer, object->value);
	return answer;
}

const struct bench_structure bench_maple_tree = {
	.name = "maple_tree",
	.create = maple_create,
	.destroy = maple_destroy,
	.drain = rcu_barrier,
	.insert = maple_insert,
	.ask = { [BENCH_GET] = maple_get, [BENCH_SCAN] = maple_scan },
};
