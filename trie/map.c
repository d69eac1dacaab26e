// SPDX-License-Identifier: GPL-2.0
/*
 * Maps as wholes: their life, and the constant-time operations on their roots.
 *
 * A root's node that is older than the root is frozen, with all below it: no
 * write can commit there, and the next one must replace that very node.  Maps
 * share content by holding references on such nodes.
 */
#include <linux/export.h>
#include <linux/slab.h>
#include <ctrie/alloc.h>
#include <ctrie/map.h>
#include <ctrie/reclaim.h>
#include <trace/events/ctrie.h>

/* A root, with what it takes to free it. */
struct ctrie_top {
	struct ctrie_root root;
	const struct ctrie_ops *ops;
	struct rcu_head rcu;
};

static struct ctrie_top *ctrie_to_top(struct ctrie_root *root)
{
	return container_of(root, struct ctrie_top, root);
}

static struct ctrie_root *ctrie_root_alloc(const struct ctrie_ops *ops,
					   gfp_t gfp)
{
	struct ctrie_top *top = kzalloc(sizeof(*top), gfp);

	if (!top)
		return NULL;
	top->ops = ops;
	return &top->root;
}

/* Free a root that no thread can see, and drop its reference if it has one. */
static void ctrie_root_free(struct ctrie_root *root)
{
	struct ctrie_main *main;

	if (!root)
		return;
	main = rcu_dereference_protected(root->inode.main, true);
	if (main)
		ctrie_node_put(ctrie_to_node(main), ctrie_to_top(root)->ops);
	kfree(ctrie_to_top(root));
}

static void ctrie_root_expire(struct rcu_head *rcu)
{
	ctrie_root_free(&container_of(rcu, struct ctrie_top, rcu)->root);
	ctrie_garbage_add(-(long)sizeof(struct ctrie_top));
}

static void ctrie_root_retire(struct ctrie_root *root)
{
	ctrie_garbage_add(sizeof(struct ctrie_top));
	ctrie_call_rcu(&ctrie_to_top(root)->rcu, ctrie_root_expire);
}

/* The root of a map that no other thread uses. */
static struct ctrie_root *ctrie_own_root(struct ctrie *map)
{
	return rcu_dereference_protected(map->anchor.root, true);
}

/* A handle whose root has no node yet. */
static struct ctrie *ctrie_map_alloc(const struct ctrie_ops *ops, gfp_t gfp)
{
	struct ctrie_root *root;
	struct ctrie *map;

	if (ctrie_throttle(gfp))
		return NULL;
	map = kzalloc(sizeof(*map), gfp);
	if (!map)
		return NULL;
	root = ctrie_root_alloc(ops, gfp);
	if (!root) {
		kfree(map);
		return NULL;
	}
	RCU_INIT_POINTER(map->anchor.root, root);
	map->ops = ops;
	return map;
}

static void ctrie_map_free(struct ctrie *map)
{
	ctrie_root_free(ctrie_own_root(map));
	if (map->base)
		ctrie_node_put(map->base, map->ops);
	kfree(map);
}

static void ctrie_map_expire(struct rcu_head *rcu)
{
	ctrie_map_free(container_of(rcu, struct ctrie, rcu));
	ctrie_garbage_add(-(long)(sizeof(struct ctrie) +
				  sizeof(struct ctrie_top)));
}

void ctrie_count_retry(struct ctrie *map)
{
	atomic_long_inc(&map->retries);
	trace_ctrie_restart(map);
}

/* An empty node, frozen from the start since no root has generation 0. */
static struct ctrie_node *ctrie_empty_node(gfp_t gfp)
{
	struct ctrie_node *node = ctrie_node_alloc(ctrie_bytes_for(0, 0), gfp);

	if (node)
		ctrie_node_init(node, 0, 0, 0);
	return node;
}

/*
 * Give @map the root @new, if its root's node is @expected or that is NULL.  On
 * failure the caller keeps @new, and must not free it for a grace period.
 */
static bool ctrie_swap_root(struct ctrie *map, struct ctrie_node *expected,
			    struct ctrie_root *new)
{
	enum ctrie_rdcss_status status;
	struct ctrie_root *old;

	rcu_read_lock();
	for (;;) {
		old = ctrie_rdcss_read(&map->anchor);
		status = ctrie_rdcss(&map->anchor, old,
				     expected ? &expected->main : NULL, new);
		if (status != CTRIE_RDCSS_UNDECIDED)
			break;
		ctrie_count_retry(map);
	}
	if (status == CTRIE_RDCSS_SUCCEEDED) {
		trace_ctrie_snapshot(map, old->inode.gen, new->inode.gen);
		ctrie_root_retire(old);
	}
	rcu_read_unlock();
	return status == CTRIE_RDCSS_SUCCEEDED;
}

/*
 * One try of ctrie_freeze(), under RCU.  Returns the node, or NULL to be called
 * again with a root in *@spare.  Clears *@spare if it has used that up.
 */
static struct ctrie_node *ctrie_try_freeze(struct ctrie *map,
					   struct ctrie_node *next,
					   struct ctrie_root **spare)
{
	struct ctrie_inode *inode = ctrie_root(map);
	struct ctrie_node *node = ctrie_read(map, inode);
	struct ctrie_root *new = *spare;

	if (next || node->main.gen == inode->gen) {
		if (!new)
			return NULL;
		*spare = NULL;
		ctrie_root_init(new, next ? &next->main : &node->main);
		if (!ctrie_swap_root(map, node, new)) {
			/* Helpers may still read the descriptor, but not this. */
			RCU_INIT_POINTER(new->inode.main, NULL);
			ctrie_root_retire(new);
			ctrie_count_retry(map);
			return NULL;
		}
		if (!next)
			refcount_inc(&node->ref);	/* for the new root */
	}
	refcount_inc(&node->ref);
	return node;
}

/*
 * Freeze the content of @map, and return its top node with a reference for the
 * caller; or NULL, for want of memory.  The map goes on from the same content
 * or, taking over the caller's reference, from @next.
 *
 * A map that is frozen already is left alone.  So a loop of snapshots cannot
 * starve a writer: it ends a generation only after a write has committed in it.
 */
static struct ctrie_node *ctrie_freeze(struct ctrie *map,
				       struct ctrie_node *next, gfp_t gfp)
{
	struct ctrie_root *spare = NULL;
	struct ctrie_node *node;

	do {
		rcu_read_lock();
		node = ctrie_try_freeze(map, next, &spare);
		rcu_read_unlock();
	} while (!node && (spare = ctrie_root_alloc(map->ops, gfp)));

	ctrie_root_free(spare);
	return node;
}

/* A new map with what ctrie_freeze() returns for the same arguments. */
static struct ctrie *ctrie_clone(struct ctrie *map, struct ctrie_node *next,
				 bool readonly, gfp_t gfp)
{
	struct ctrie *clone = ctrie_map_alloc(map->ops, gfp);
	struct ctrie_node *node;

	if (!clone)
		return ERR_PTR(-ENOMEM);
	node = ctrie_freeze(map, next, gfp);
	if (!node) {
		ctrie_map_free(clone);
		return ERR_PTR(-ENOMEM);
	}
	ctrie_root_init(ctrie_own_root(clone), &node->main);
	clone->readonly = readonly;
	return clone;
}

/* Replace the content of @map by that of @source, or by none if it is NULL. */
static int ctrie_assign(struct ctrie *map, struct ctrie *source, gfp_t gfp)
{
	struct ctrie_root *root;
	struct ctrie_node *node;

	if (ctrie_throttle(gfp))
		return -ENOMEM;
	root = ctrie_root_alloc(map->ops, gfp);
	if (!root)
		return -ENOMEM;
	node = source ? ctrie_freeze(source, NULL, gfp) : ctrie_empty_node(gfp);
	if (!node) {
		ctrie_root_free(root);
		return -ENOMEM;
	}
	ctrie_root_init(root, &node->main);
	ctrie_swap_root(map, NULL, root);
	return 0;
}

/**
 * ctrie_create() - Make an empty map.
 * @ops: How to handle its objects.  Must stay valid until the map and all that
 *	derive from it are destroyed, and ctrie_barrier() has returned.
 * @gfp: Allocation flags.
 *
 * Context: Any context that @gfp allows.
 * Return: The map; ERR_PTR(-EINVAL) if @ops lacks a method, or has only one of
 * hold and release; or ERR_PTR(-ENOMEM).
 */
struct ctrie *ctrie_create(const struct ctrie_ops *ops, gfp_t gfp)
{
	struct ctrie_node *node;
	struct ctrie *map;

	if (!ops || !ops->hash_key || !ops->object_key ||
	    !ops->compare_object || !ops->hold_object != !ops->release_object)
		return ERR_PTR(-EINVAL);

	map = ctrie_map_alloc(ops, gfp);
	if (!map)
		return ERR_PTR(-ENOMEM);
	node = ctrie_empty_node(gfp);
	if (!node) {
		ctrie_map_free(map);
		return ERR_PTR(-ENOMEM);
	}
	ctrie_root_init(ctrie_own_root(map), &node->main);
	return map;
}
EXPORT_SYMBOL_GPL(ctrie_create);

/**
 * ctrie_destroy() - Free a map or a snapshot.
 * @map: The map.  NULL and error pointers are ignored.
 *
 * Returns at once, whatever the size: nodes are freed and objects released in
 * the background, after a grace period.  Snapshots and forks of @map live on.
 *
 * Threads that found @map in an RCU read section that is still open may go on
 * calling ctrie_get() and its variants, ctrie_empty() and ctrie_iterate() until
 * it ends.  All other calls on @map must have returned.
 *
 * Context: Any context.
 */
void ctrie_destroy(struct ctrie *map)
{
	if (IS_ERR_OR_NULL(map))
		return;
	ctrie_garbage_add(sizeof(struct ctrie) + sizeof(struct ctrie_top));
	ctrie_call_rcu(&map->rcu, ctrie_map_expire);
}
EXPORT_SYMBOL_GPL(ctrie_destroy);

/**
 * ctrie_snapshot() - Capture a map as it is at one instant.
 * @map: A map, a snapshot or an edit.
 * @gfp: Allocation flags.
 *
 * Takes constant time.  Afterwards writers copy each node that they first touch,
 * and the snapshot keeps the old nodes and objects until ctrie_destroy().
 *
 * Context: Any context that @gfp allows.
 * Return: A read-only map, or ERR_PTR(-ENOMEM).
 */
struct ctrie *ctrie_snapshot(struct ctrie *map, gfp_t gfp)
{
	return ctrie_clone(map, NULL, true, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_snapshot);

/**
 * ctrie_fork() - Make an independent, writable copy of a map.
 * @map: A map, a snapshot or an edit.
 * @gfp: Allocation flags.
 *
 * Costs what ctrie_snapshot() does.  The two maps share their objects.
 *
 * Context: Any context that @gfp allows.
 * Return: The copy, or ERR_PTR(-ENOMEM).
 */
struct ctrie *ctrie_fork(struct ctrie *map, gfp_t gfp)
{
	return ctrie_clone(map, NULL, false, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_fork);

/**
 * ctrie_take() - Snapshot a map and clear it, in one step.
 * @map: The map.
 * @gfp: Allocation flags.
 *
 * Every concurrent write lands either in the snapshot or in the emptied map.
 * Takes constant time.
 *
 * Context: Any context that @gfp allows.
 * Return: A read-only map, ERR_PTR(-EROFS) or ERR_PTR(-ENOMEM).
 */
struct ctrie *ctrie_take(struct ctrie *map, gfp_t gfp)
{
	struct ctrie_node *empty;
	struct ctrie *taken;

	if (map->readonly)
		return ERR_PTR(-EROFS);
	empty = ctrie_empty_node(gfp);
	if (!empty)
		return ERR_PTR(-ENOMEM);
	taken = ctrie_clone(map, empty, true, gfp);
	if (IS_ERR(taken))
		ctrie_node_free(empty, ctrie_node_bytes(empty));
	return taken;
}
EXPORT_SYMBOL_GPL(ctrie_take);

/**
 * ctrie_clear() - Remove all objects, in one step.
 * @map: The map.
 * @gfp: Allocation flags.
 *
 * Takes constant time: the objects are released in the background.
 *
 * Context: Any context that @gfp allows.
 * Return: 0, -EROFS or -ENOMEM.
 */
int ctrie_clear(struct ctrie *map, gfp_t gfp)
{
	return map->readonly ? -EROFS : ctrie_assign(map, NULL, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_clear);

/**
 * ctrie_publish() - Replace a map's content by another's, in one step.
 * @map: The map to change.
 * @source: A map or a snapshot with the same ops.  It is not changed.
 * @gfp: Allocation flags.
 *
 * Readers of @map see all of the old content or all of the new.  @source is
 * captured at one instant of the call, and @map changes at a later one.  Takes
 * constant time.  Publishing a map to itself does nothing.
 *
 * Context: Any context that @gfp allows.
 * Return: 0, -EROFS, -EINVAL if the ops differ, or -ENOMEM.
 */
int ctrie_publish(struct ctrie *map, struct ctrie *source, gfp_t gfp)
{
	if (map->readonly)
		return -EROFS;
	if (map->ops != source->ops)
		return -EINVAL;
	return map == source ? 0 : ctrie_assign(map, source, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_publish);

/**
 * ctrie_is_readonly() - Tell a snapshot from a writable map.
 * @map: The map.
 *
 * Context: Any context.
 * Return: True if writes to @map give -EROFS.
 */
bool ctrie_is_readonly(const struct ctrie *map)
{
	return map->readonly;
}
EXPORT_SYMBOL_GPL(ctrie_is_readonly);

/**
 * ctrie_begin_edit() - Begin a change of many keys that takes effect at once.
 * @map: The map.  It must outlive a call of ctrie_apply_edit().
 * @gfp: Allocation flags.
 *
 * The edit is a private fork of @map: read and write it with the ordinary
 * functions, then pass it to ctrie_apply_edit() or ctrie_cancel_edit().
 *
 * Context: Any context that @gfp allows.
 * Return: The edit, ERR_PTR(-EROFS) or ERR_PTR(-ENOMEM).
 */
struct ctrie *ctrie_begin_edit(struct ctrie *map, gfp_t gfp)
{
	struct ctrie_inode *inode;
	struct ctrie *edit;

	if (map->readonly)
		return ERR_PTR(-EROFS);
	edit = ctrie_fork(map, gfp);
	if (IS_ERR(edit))
		return edit;

	/* The reference keeps any other node from taking the same address. */
	inode = &ctrie_own_root(edit)->inode;
	edit->base = ctrie_to_node(rcu_dereference_protected(inode->main, true));
	refcount_inc(&edit->base->ref);
	edit->target = map;
	return edit;
}
EXPORT_SYMBOL_GPL(ctrie_begin_edit);

/**
 * ctrie_apply_edit() - Make an edit the content of its map, and free it.
 * @edit: The edit.  Every other call on it must have returned.
 *
 * Readers see all of the edit or none of it.  Allocates nothing, and cannot fail
 * if the caller has kept other writers out since ctrie_begin_edit().  Readers
 * and snapshots do not disturb it.
 *
 * Context: Any context.
 * Return: 0; or -EAGAIN if the map was written meanwhile, and the edit has been
 * cancelled; or -EINVAL if @edit is not an edit, and nothing has been done.
 */
int ctrie_apply_edit(struct ctrie *edit)
{
	bool applied;

	if (!edit->target)
		return -EINVAL;

	/* The root moves over with its generation, so its nodes need no copy. */
	applied = ctrie_swap_root(edit->target, edit->base, ctrie_own_root(edit));
	if (applied)
		RCU_INIT_POINTER(edit->anchor.root, NULL);
	ctrie_destroy(edit);
	return applied ? 0 : -EAGAIN;
}
EXPORT_SYMBOL_GPL(ctrie_apply_edit);

/**
 * ctrie_cancel_edit() - Discard an edit.
 * @edit: The edit.  NULL and error pointers are ignored, and so is a map that
 *	is not an edit, with a warning.
 *
 * The objects that were stored in it are released after a grace period.
 *
 * Context: Any context.
 */
void ctrie_cancel_edit(struct ctrie *edit)
{
	if (!IS_ERR_OR_NULL(edit) && !WARN_ON_ONCE(!edit->target))
		ctrie_destroy(edit);
}
EXPORT_SYMBOL_GPL(ctrie_cancel_edit);
