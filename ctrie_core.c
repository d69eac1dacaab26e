// SPDX-License-Identifier: GPL-2.0
/*
 * Writes to one key.  Put, insert, replace, cmpxchg and drop differ only in
 * their condition.  Each descends once, reading only, and then commits one plan.
 * If a tomb or a full node is in the way, it commits the contraction or the
 * split and descends again.
 */
#include <linux/export.h>
#include <ctrie/alloc.h>
#include <ctrie/commit.h>
#include <ctrie/reclaim.h>

/* Early releases of Linux 6.1 lack it. */
#ifndef __uninitialized
#define __uninitialized
#endif

/* What a write must find under its key. */
enum ctrie_condition {
	CTRIE_FIND_ANY,
	CTRIE_FIND_NONE,
	CTRIE_FIND_SOME,
	CTRIE_FIND_SAME,
};

/**
 * struct ctrie_write - A write in progress.
 * @key: The key.
 * @object: The object to store, or NULL to drop the key.
 * @condition: When to do so.
 * @expected: The object that %CTRIE_FIND_SAME asks for.
 * @old: Where the caller wants the object that was found, or NULL.
 * @done: The write has taken effect, and only tombs remain to be contracted.
 */
struct ctrie_write {
	const void *key;
	void *object;
	enum ctrie_condition condition;
	const void *expected;
	void **old;
	bool done;
};

/* Follow @plan->hash to the node that holds its entries. */
static void ctrie_descend(struct ctrie *map, struct ctrie_plan *plan)
{
	struct ctrie_inode *inode = ctrie_root(map);
	unsigned int depth;

	plan->gen = inode->gen;
	for (depth = 0; inode; depth++) {
		struct ctrie_node *node = ctrie_read(map, inode);
		unsigned int tag = ctrie_tag(plan->hash, depth);

		plan->nodes[depth] = node;
		plan->depth = depth;
		/* A tomb is changed through its parent. */
		if (inode->gen == plan->gen && !ctrie_node_is_tomb(node, depth)) {
			plan->inode = inode;
			plan->top = depth;
		}
		inode = ctrie_node_child(node, ctrie_tag_slot(tag));
	}
}

/* Have the parent absorb the tomb at the end of the path. */
static int ctrie_contract(struct ctrie *map, struct ctrie_plan *plan,
			  struct ctrie_stock *stock, gfp_t gfp)
{
	struct ctrie_node *tomb = plan->nodes[plan->depth--];
	unsigned int slot = ctrie_tag_slot(ctrie_tag(plan->hash, plan->depth));

	ctrie_node_plan_contract(plan->nodes[plan->depth], slot, tomb,
				 &plan->change);
	return ctrie_commit(map, plan, stock, gfp) ?: -EAGAIN;
}

static bool ctrie_is_full(const struct ctrie_node *node, unsigned int depth)
{
	if (depth == CTRIE_LNODE_DEPTH)
		return node->count >= CTRIE_MAX_COLLISIONS;
	return node->count + (node->bitmap ? hweight32(node->bitmap) : 0) >=
	       CTRIE_NODE_CAPACITY;
}

/* Make room in the full node at the end of the path. */
static int ctrie_split(struct ctrie *map, struct ctrie_plan *plan,
		       struct ctrie_stock *stock, gfp_t gfp)
{
	if (plan->depth == CTRIE_LNODE_DEPTH)
		return -E2BIG;
	ctrie_node_plan_split(plan->nodes[plan->depth], &plan->change);
	return ctrie_commit(map, plan, stock, gfp) ?: -EAGAIN;
}

static int ctrie_check(const struct ctrie_write *write, const void *found)
{
	switch (write->condition) {
	case CTRIE_FIND_NONE:
		return found ? -EEXIST : 0;
	case CTRIE_FIND_SOME:
		return found ? 0 : -ENOENT;
	case CTRIE_FIND_SAME:
		return found == write->expected ? 0 : -ESTALE;
	default:
		return 0;
	}
}

/* Give the caller the object that decided its write, with a reference. */
static void ctrie_report(struct ctrie *map, struct ctrie_write *write,
			 void *found)
{
	if (write->old && found) {
		ctrie_hold(map->ops, found);
		*write->old = found;
	}
}

/* One descent, under RCU.  Returns -EAGAIN if it takes another. */
static int ctrie_try_write(struct ctrie *map, struct ctrie_write *write,
			   struct ctrie_plan *plan, struct ctrie_stock *stock,
			   gfp_t gfp)
{
	struct ctrie_node *node;
	unsigned int tag, at;
	void *found;
	bool tomb;
	int err;

	ctrie_descend(map, plan);
	node = plan->nodes[plan->depth];
	ctrie_node_prefetch(node);
	tomb = ctrie_node_is_tomb(node, plan->depth);
	if (write->done)
		return tomb ? ctrie_contract(map, plan, stock, gfp) : 0;

	tag = ctrie_tag(plan->hash, plan->depth);
	at = ctrie_node_search(node, map->ops, tag, write->key);
	found = ctrie_node_object(node, at);
	err = ctrie_check(write, found);
	if (err || (!found && !write->object)) {
		ctrie_report(map, write, found);
		return err;
	}

	if (tomb)
		return ctrie_contract(map, plan, stock, gfp);
	if (!found && ctrie_is_full(node, plan->depth))
		return ctrie_split(map, plan, stock, gfp);

	plan->change = (struct ctrie_change){
		.tag = tag,
		.at = found ? at : ctrie_node_position(node, tag),
		.remove = !!found,
		.object = write->object,
	};
	err = ctrie_commit(map, plan, stock, gfp);
	if (err)
		return err;
	ctrie_report(map, write, found);
	write->done = true;

	/* Whoever makes a tomb sees to it that the path is clear of them. */
	return ctrie_node_is_tomb(stock->nodes[plan->depth], plan->depth) ?
	       -EAGAIN : 0;
}

static int ctrie_write(struct ctrie *map, struct ctrie_write *write, gfp_t gfp)
{
	const struct ctrie_ops *ops = map->ops;
	/* Sized for the deepest path: zeroing them would slow every write. */
	struct ctrie_stock stock __uninitialized;
	struct ctrie_plan plan __uninitialized;
	int err;

	if (write->old)
		*write->old = NULL;
	if (map->readonly)
		return -EROFS;
	if (write->condition == CTRIE_FIND_SAME && write->object &&
	    !ops->compare_object(write->object, write->key))
		return -EINVAL;
	err = ctrie_throttle(gfp);
	if (err)
		return err;

	plan.hash = ctrie_spread(ops->hash_key(write->key));
	ctrie_alloc_warm_up(gfp);
	ctrie_stock_init(&stock);
	do {
		rcu_read_lock();
		err = ctrie_try_write(map, write, &plan, &stock, gfp);
		rcu_read_unlock();
		if (err == -ENOMEM && gfpflags_allow_blocking(gfp))
			err = ctrie_stock_refill(&stock, gfp) ?: -EAGAIN;
	} while (err == -EAGAIN);
	ctrie_stock_free(&stock);

	/* A tomb left for want of memory goes with the next write to reach it. */
	return write->done ? 0 : err;
}

static int ctrie_store(struct ctrie *map, void *object,
		       enum ctrie_condition condition, void **old, gfp_t gfp)
{
	struct ctrie_write write = {
		.object = object,
		.condition = condition,
		.old = old,
	};

	if (!object) {
		if (old)
			*old = NULL;
		return -EINVAL;
	}
	write.key = map->ops->object_key(object);
	return ctrie_write(map, &write, gfp);
}

/**
 * ctrie_put() - Store an object, replacing any that has the same key.
 * @map: The map.
 * @object: The object.  On success the map takes over the caller's reference;
 *	on any error the caller keeps it.
 * @old: If not NULL, receives the object that was replaced, with a reference
 *	that the caller must release; or NULL, if there was none or on error.
 * @gfp: Allocation flags.  If they allow blocking, the call also waits when
 *	too many nodes await a grace period; if not, it may then get -ENOMEM.
 *
 * An error leaves the map's content as it was.  Contention is never an error.
 *
 * Context: Any context that @gfp allows.
 * Return: 0; -EROFS for a snapshot; -EINVAL if @object is NULL; -E2BIG if
 * %CTRIE_MAX_COLLISIONS other keys have the same hash; or -ENOMEM.
 */
int ctrie_put(struct ctrie *map, void *object, void **old, gfp_t gfp)
{
	return ctrie_store(map, object, CTRIE_FIND_ANY, old, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_put);

/**
 * ctrie_insert() - Store an object if its key is absent.
 * @map: The map.
 * @object: As for ctrie_put().
 * @old: If not NULL, receives on -EEXIST the object that has the key, with a
 *	reference that the caller must release; otherwise NULL.
 * @gfp: As for ctrie_put().
 *
 * Context: Any context that @gfp allows.
 * Return: 0, -EEXIST, or an error of ctrie_put().
 */
int ctrie_insert(struct ctrie *map, void *object, void **old, gfp_t gfp)
{
	return ctrie_store(map, object, CTRIE_FIND_NONE, old, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_insert);

/**
 * ctrie_replace() - Store an object if its key is present.
 * @map: The map.
 * @object: As for ctrie_put().
 * @old: As for ctrie_put().
 * @gfp: As for ctrie_put().
 *
 * Context: Any context that @gfp allows.
 * Return: 0, -ENOENT, or an error of ctrie_put().
 */
int ctrie_replace(struct ctrie *map, void *object, void **old, gfp_t gfp)
{
	return ctrie_store(map, object, CTRIE_FIND_SOME, old, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_replace);

/**
 * ctrie_cmpxchg() - Store or drop, if a key has exactly the expected object.
 * @map: The map.
 * @key: The key.
 * @expected: The object that the key must have, or NULL if it must be absent.
 *	It is compared by address, so keep it from being freed meanwhile.
 * @object: As for ctrie_put(), or NULL to drop the key.
 * @old: If not NULL, receives on success and on -ESTALE the object that the key
 *	had, if any, with a reference that the caller must release; else NULL.
 * @gfp: As for ctrie_put().
 *
 * Context: Any context that @gfp allows.
 * Return: 0; -ESTALE if the key does not have @expected; -EINVAL if @object has
 * another key; or -EROFS, -E2BIG or -ENOMEM as for ctrie_put().
 */
int ctrie_cmpxchg(struct ctrie *map, const void *key, const void *expected,
		  void *object, void **old, gfp_t gfp)
{
	struct ctrie_write write = {
		.key = key,
		.object = object,
		.condition = CTRIE_FIND_SAME,
		.expected = expected,
		.old = old,
	};

	return ctrie_write(map, &write, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_cmpxchg);

/**
 * ctrie_drop() - Remove a key.
 * @map: The map.
 * @key: The key.
 * @old: As for ctrie_put().
 * @gfp: As for ctrie_put().  Nodes are immutable, so a drop allocates too.
 *
 * Context: Any context that @gfp allows.
 * Return: 0, -ENOENT, -EROFS or -ENOMEM.
 */
int ctrie_drop(struct ctrie *map, const void *key, void **old, gfp_t gfp)
{
	struct ctrie_write write = {
		.key = key,
		.condition = CTRIE_FIND_SOME,
		.old = old,
	};

	return ctrie_write(map, &write, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_drop);
