// SPDX-License-Identifier: GPL-2.0
/*
 * Dropping what is due from maps that share nodes, so that they go on sharing them.
 *
 * If each of a hundred forks dropped its keys one by one, each would copy the same nodes,
 * and time alone would multiply their memory.  So a frozen node that has something due gets
 * one heir: a copy without that, which is frozen from the start.  Every map that has the node
 * takes the same heir, by replacing its root.
 */
#include <linux/slab.h>
#include <ctrie/bulk.h>
#include <ctrie/walk.h>

/* A map that is written this often while it is pruned is left alone. */
#define CTRIE_PRUNE_TRIES	3

/**
 * struct ctrie_heir - What takes the place of a node.
 * @old: That node, with a reference, so that no other comes to have its address.
 * @new: Its copy, with a reference.  This may be empty or a tomb, for its parent to absorb.
 * @dropped: The objects below @old that are not below @new.
 * @next: The one that was made before.
 */
struct ctrie_heir {
	struct ctrie_node *old;
	struct ctrie_node *new;
	long dropped;
	struct ctrie_heir *next;
};

/**
 * struct ctrie_heirs - The heirs for one time.  They are for one thread.
 * @index: A private map of them, by the address of the old node.
 * @last: The list of them.
 * @account: Whose garbage they are in the end.
 * @children: Those of the node that is being made.
 * @objects: Likewise.
 */
struct ctrie_heirs {
	struct ctrie *index;
	struct ctrie_heir *last;
	struct ctrie_account *account;
	struct ctrie_node *children[CTRIE_FANOUT];
	void *objects[CTRIE_MAX_COLLISIONS];
};

static u64 ctrie_hash_address(const void *key)
{
	return (unsigned long)key;
}

static const void *ctrie_heir_key(const void *object)
{
	return ((const struct ctrie_heir *)object)->old;
}

static bool ctrie_is_heir_of(const void *object, const void *key)
{
	return ctrie_heir_key(object) == key;
}

static const struct ctrie_ops ctrie_heir_ops = {
	.hash_key = ctrie_hash_address,
	.object_key = ctrie_heir_key,
	.compare_object = ctrie_is_heir_of,
};

/* For @map and others with its ops.  Returns NULL for want of memory. */
struct ctrie_heirs *ctrie_heirs_alloc(struct ctrie *map, gfp_t gfp)
{
	struct ctrie_heirs *heirs = kvmalloc(sizeof(*heirs), gfp);

	if (!heirs)
		return NULL;
	heirs->index = ctrie_map_empty(&ctrie_heir_ops, NULL, CTRIE_MAP, gfp);
	if (IS_ERR(heirs->index)) {
		kvfree(heirs);
		return NULL;
	}
	ctrie_set_private(heirs->index, true);
	heirs->last = NULL;
	heirs->account = ctrie_account_get(map->account);
	return heirs;
}

/* Accepts NULL.  No other thread follows these references, so they need no grace period. */
void ctrie_heirs_free(struct ctrie_heirs *heirs, gfp_t gfp)
{
	struct ctrie_heir *heir;

	if (!heirs)
		return;
	ctrie_destroy(heirs->index);
	while ((heir = heirs->last)) {
		heirs->last = heir->next;
		ctrie_node_put(heir->old, heirs->account);
		ctrie_node_put(heir->new, heirs->account);
		kfree(heir);
		ctrie_relax(gfp);
	}
	ctrie_account_put(heirs->account);
	kvfree(heirs);
}

/* Fill the arrays of @heirs with what stays of @node.  Returns the number that does not. */
static long ctrie_gather(const struct ctrie_pass *pass, struct ctrie_heirs *heirs,
			 struct ctrie *snapshot, const struct ctrie_node *node, u32 *bitmap,
			 unsigned int *count)
{
	u32 slots = node->bitmap;
	long dropped = 0;
	unsigned int i;

	for (i = 0; i < node->count; i++) {
		void *object = ctrie_node_objects(node)[i];

		if (pass->due(object) > pass->now)
			heirs->objects[(*count)++] = object;
		else
			dropped++;
	}
	while (slots) {
		unsigned int slot = ctrie_pop_slot(&slots);
		struct ctrie_node *child = ctrie_visit(snapshot, node, slot);
		const struct ctrie_heir *heir = ctrie_get(heirs->index, child);

		if (heir) {
			dropped += heir->dropped;
			child = heir->new;
			if (!child->bitmap && child->count <= 1) {
				if (child->count)
					heirs->objects[(*count)++] = ctrie_node_objects(child)[0];
				continue;
			}
			if (ctrie_node_is_tomb(child))
				child = ctrie_visit(snapshot, child, __ffs(child->bitmap));
		}
		heirs->children[slot] = child;
		*bitmap |= 1U << slot;
	}
	return dropped;
}

/* Give @node, whose children are done, an heir if it needs one. */
static int ctrie_prune_node(struct ctrie_pass *pass, struct ctrie_heirs *heirs,
			    struct ctrie *snapshot, struct ctrie_node *node)
{
	struct ctrie_place stem __uninitialized;
	const struct ctrie_ops *ops = snapshot->ops;
	unsigned int i, bytes, count = 0;
	struct ctrie_heir *heir;
	struct ctrie_node *new;
	u32 bitmap = 0;
	long dropped;
	int err;

	dropped = ctrie_gather(pass, heirs, snapshot, node, &bitmap, &count);
	err = dropped ? pass->check(pass) : 0;
	if (err || !dropped)
		return err;

	heir = kmalloc(sizeof(*heir), pass->gfp);
	if (!heir)
		return -ENOMEM;
	bytes = ctrie_bytes_for(bitmap, count, ctrie_node_stem_bytes(node));
	new = ctrie_alloc(ops, bytes, pass->gfp);
	*heir = (struct ctrie_heir){ node, new, dropped, heirs->last };
	err = new ? ctrie_put(heirs->index, heir, NULL, pass->gfp) : -ENOMEM;
	if (err) {
		if (new)
			ctrie_free(ops, new, bytes);
		kfree(heir);
		return err;
	}
	heirs->last = heir;
	refcount_inc(&node->ref);

	if (node->keyed)
		ctrie_stem_place(&stem, node);
	else
		ctrie_place_hash(&stem, 0);
	/* That generation has ended. */
	ctrie_node_format(new, ctrie_node_gen(node), bitmap, count, node->level, &stem);
	ctrie_node_fill(new, heirs->objects, ops);
	for (i = 0; i < count; i++)
		ctrie_hold(ops, heirs->objects[i]);
	while (bitmap) {
		i = ctrie_pop_slot(&bitmap);
		refcount_inc(&heirs->children[i]->ref);
		ctrie_inode_set(ctrie_node_inode(new, i), heirs->children[i]);
	}
	return 0;
}

static bool ctrie_may_need_heir(const struct ctrie_pass *pass, struct ctrie_heirs *heirs,
				const struct ctrie_node *node)
{
	return READ_ONCE(node->due) <= pass->now && !ctrie_get(heirs->index, node);
}

static int ctrie_prune_tree(struct ctrie_pass *pass, struct ctrie_heirs *heirs,
			    struct ctrie *snapshot)
{
	struct ctrie_path path;
	int err = 0;

	if (!ctrie_may_need_heir(pass, heirs, ctrie_path_first(&path, snapshot)))
		return 0;
	while (path.depth >= 0 && !err) {
		struct ctrie_node *node = ctrie_path_node(&path);
		u32 *unvisited = ctrie_path_unvisited(&path);

		if (!*unvisited) {
			err = ctrie_prune_node(pass, heirs, snapshot, node);
			ctrie_path_up(&path, false);
			ctrie_relax(pass->gfp);
		} else if (ctrie_may_need_heir(pass, heirs,
					       ctrie_visit(snapshot, node, __ffs(*unvisited)))) {
			ctrie_path_down(&path);
		} else {
			ctrie_pop_slot(unvisited);
		}
	}
	return err;
}

/* Give @pass->map the content of @heir, if it still has the old one. */
static int ctrie_inherit(struct ctrie_pass *pass, const struct ctrie_heir *heir)
{
	struct ctrie *draft = ctrie_map_of(pass->map, heir->new, CTRIE_DRAFT, pass->gfp);
	bool moved;

	if (IS_ERR(draft))
		return PTR_ERR(draft);
	draft->growth = -heir->dropped;
	/* It does not help a pending commit, so it must not get ahead of one. */
	moved = !rcu_access_pointer(pass->map->pending) &&
		ctrie_move_root(pass->map, heir->old, draft);
	ctrie_destroy(draft);
	if (!moved)
		return -EAGAIN;
	pass->dropped += heir->dropped;
	pass->tell(pass);
	return 0;
}

/*
 * Drop from @pass->map all that is due, in one step.  All passes with the same @heirs must
 * have the same time.  Returns 0; -EAGAIN if other writes came first; or another error, of
 * the check or for want of memory.  It leaves the alarm to ctrie_drop_due().
 */
int ctrie_prune(struct ctrie_pass *pass, struct ctrie_heirs *heirs)
{
	int tries, err = -EAGAIN;

	for (tries = 0; tries < CTRIE_PRUNE_TRIES && err == -EAGAIN; tries++) {
		struct ctrie *snapshot = ctrie_snapshot(pass->map, pass->gfp);
		const struct ctrie_heir *heir;

		err = PTR_ERR_OR_ZERO(snapshot) ?: ctrie_prune_tree(pass, heirs, snapshot);
		heir = err ? NULL : ctrie_get(heirs->index, ctrie_visit_root(snapshot));
		if (heir)
			err = ctrie_inherit(pass, heir);
		ctrie_destroy(snapshot);
	}
	return err;
}
