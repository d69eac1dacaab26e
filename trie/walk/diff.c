// SPDX-License-Identifier: GPL-2.0
/*
 * Comparing two maps, in constant memory.  One walk of the earlier map finds the
 * keys that were changed or removed, and one of the later map those that were
 * added.  Each sets a node beside its peer, the node at the same place in the other
 * map, and skips the children and entries that they share.  Any other entry may
 * only have moved to another depth, so a lookup decides what to report.
 */
#include <linux/export.h>
#include <ctrie/walk.h>

/* Stands in where the other map has no node. */
static const struct ctrie_node ctrie_no_node;

/* Find the peer of @node, from the @peer of one of its ancestors. */
static const struct ctrie_node *ctrie_diff_peer(const struct ctrie_diff_iter *iter,
						const struct ctrie_node *node,
						const struct ctrie_node *peer)
{
	struct ctrie_place stem __uninitialized;

	if (node->keyed)
		ctrie_stem_place(&stem, node);
	while (peer->level < node->level) {
		unsigned int slot = node->keyed ?
				    ctrie_tag_slot(ctrie_key_tag(&stem, peer->level)) :
				    ctrie_path_slot(&iter->path, peer->level);

		if (!ctrie_node_branches(peer, slot))
			return &ctrie_no_node;
		peer = ctrie_visit(iter->other, peer, slot);
	}
	return peer;
}

/* Give the deepest @count nodes of the path their peers, and rule out shared children. */
static void ctrie_diff_pair(struct ctrie_diff_iter *iter, int count)
{
	struct ctrie_path *path = &iter->path;
	int depth = path->depth + 1 - count;
	const struct ctrie_node *peer = count < path->kept ? iter->peers[ctrie_frame(depth - 1)] :
							     ctrie_visit_root(iter->other);

	for (; depth <= path->depth; depth++) {
		unsigned int frame = ctrie_frame(depth);
		const struct ctrie_node *node = path->nodes[frame];
		u32 slots, shared = 0;

		peer = ctrie_diff_peer(iter, node, peer);
		iter->peers[frame] = peer;
		rcu_read_lock();
		for (slots = path->unvisited[frame] & peer->bitmap; slots;) {
			unsigned int slot = ctrie_pop_slot(&slots);

			if (ctrie_child(path->map, node, slot) ==
			    ctrie_child(iter->other, peer, slot))
				shared |= 1U << slot;
		}
		rcu_read_unlock();
		path->unvisited[frame] &= ~shared;
	}
}

static void ctrie_diff_enter(struct ctrie_diff_iter *iter)
{
	ctrie_diff_pair(iter, 1);
	iter->peer_at = 0;
	iter->at = 0;
}

/* Go to the next child of the node, or back to its parent, or on to the second walk. */
static void ctrie_diff_leave(struct ctrie_diff_iter *iter)
{
	struct ctrie_path *path = &iter->path;
	struct ctrie *map = path->map;

	if (ctrie_path_down(path)) {
		ctrie_path_prefetch(path, false);
		ctrie_diff_enter(iter);
		return;
	}
	iter->at = UINT_MAX;	/* the entries of an ancestor are all done */
	if (ctrie_path_up(path, false)) {
		ctrie_diff_pair(iter, path->kept);
	} else if (path->depth < 0 && !iter->adding) {
		ctrie_path_first(path, iter->other);
		iter->other = map;
		iter->adding = true;
		ctrie_diff_enter(iter);
	}
}

/*
 * Stop at the next object of the node that its peer does not plainly have, and return
 * it; or return NULL.  Only ctrie_diff_advance() gets past it.
 */
void *ctrie_diff_suspect(struct ctrie_diff_iter *iter)
{
	const struct ctrie_node *peer = iter->peers[ctrie_frame(iter->path.depth)];
	const struct ctrie_node *node = ctrie_path_node(&iter->path);
	void *const *own = ctrie_node_objects(node), *const *other = ctrie_node_objects(peer);
	unsigned int at = iter->at, peer_at = iter->peer_at;

	for (; at < node->count; at++, peer_at++) {
		if (likely(peer_at < peer->count && other[peer_at] == own[at]))
			continue;
		while (peer_at < peer->count &&
		       ctrie_node_tag(peer, peer_at) < ctrie_node_tag(node, at))
			peer_at++;
		/* Among equal tags, get past one object that only the peer has. */
		if (ctrie_node_object(peer, peer_at + 1) == own[at])
			peer_at++;
		if (ctrie_node_object(peer, peer_at) != own[at])
			break;
	}
	iter->at = at;
	iter->peer_at = peer_at;
	return ctrie_node_object(node, at);
}

/* Has the key of a @suspect changed?  If so, set both objects as ctrie_diff_next() does. */
bool ctrie_diff_judge(const struct ctrie_diff_iter *iter, void *suspect, void **before,
		      void **after)
{
	void *other = ctrie_get(iter->other, iter->other->ops->object_key(suspect));

	/* The first walk has reported the keys that both maps have. */
	if (iter->adding ? !!other : other == suspect)
		return false;
	*before = iter->adding ? NULL : suspect;
	*after = iter->adding ? suspect : other;
	return true;
}

/* Get past what ctrie_diff_suspect() stopped at: an object, or the end of a node. */
void ctrie_diff_advance(struct ctrie_diff_iter *iter)
{
	if (iter->at < ctrie_path_node(&iter->path)->count)
		iter->at++;
	else
		ctrie_diff_leave(iter);
}

/*
 * Do the work of one node or one lookup, and return false if none was left.  It sets
 * both objects as ctrie_diff_next() does or, if it found no difference, to NULL.
 */
bool ctrie_diff_step(struct ctrie_diff_iter *iter, void **before, void **after)
{
	void *suspect;

	*before = NULL;
	*after = NULL;
	if (ctrie_diff_is_over(iter))
		return false;
	suspect = ctrie_diff_suspect(iter);
	if (suspect)
		ctrie_diff_judge(iter, suspect, before, after);
	ctrie_diff_advance(iter);
	return true;
}

/* Have a cursor go on in other handles of the same two contents. */
void ctrie_diff_move(struct ctrie_diff_iter *iter, struct ctrie *from, struct ctrie *to)
{
	ctrie_path_attach(&iter->path, iter->adding ? to : from);
	iter->other = iter->adding ? from : to;
}

/**
 * ctrie_diff_init() - Set a cursor to the first difference between two snapshots.
 * @iter: The cursor.  It is valid as long as both are.
 * @from: The earlier snapshot.
 * @to: The later one, with the same ops.
 *
 * Context: Any context.
 * Return: 0; or -EINVAL if a map is writable or the ops differ, and the cursor is
 * at its end.
 */
int ctrie_diff_init(struct ctrie_diff_iter *iter, struct ctrie *from,
		    struct ctrie *to)
{
	ctrie_path_init(&iter->path, from);
	iter->other = to;
	iter->adding = false;
	if (from->ops != to->ops || !ctrie_readonly(from) || !ctrie_readonly(to))
		return -EINVAL;
	ctrie_path_first(&iter->path, from);
	ctrie_diff_enter(iter);
	return 0;
}
EXPORT_SYMBOL_GPL(ctrie_diff_init);

/**
 * ctrie_diff_next() - Find the next key whose object differs by address.
 * @iter: The cursor.
 * @before: Receives the earlier object, or NULL if the key was added.
 * @after: Receives the later object, or NULL if the key was removed.
 * @gfp: If they allow blocking, the call reschedules.  It allocates nothing.
 *
 * The objects are valid as long as their snapshots.  The order is unspecified, and
 * the cost is that of ctrie_diff().  Any time may pass between two calls.
 *
 * Context: Any context that @gfp allows.
 * Return: True, or false at the end.
 */
bool ctrie_diff_next(struct ctrie_diff_iter *iter, void **before, void **after,
		     gfp_t gfp)
{
	while (ctrie_diff_step(iter, before, after)) {
		ctrie_relax(gfp);
		if (*before || *after)
			return true;
	}
	return false;
}
EXPORT_SYMBOL_GPL(ctrie_diff_next);

/**
 * ctrie_diff() - Report how one map differs from another.
 * @from: The earlier map.
 * @to: The later map, with the same ops.
 * @fn: Called once for each key whose object differs by address.  @before is
 *	NULL if the key was added, and @after if it was removed; both are valid
 *	during the call.  It may write to any map, and sleep if @gfp allows
 *	blocking.  A return other than 0 stops the comparison.
 * @data: For @fn.
 * @gfp: Allocation flags.  If they allow blocking, the call reschedules.
 *
 * Compares snapshots, which it takes first of @from and then of @to unless they
 * are ones.  If one map descends from the other, or both from a third, the cost
 * follows the number of writes since then, and not the size.
 *
 * Context: Any context that @gfp allows.
 * Return: 0, the value with which @fn stopped, -EINVAL if the ops differ, or
 * -ENOMEM.
 */
int ctrie_diff(struct ctrie *from, struct ctrie *to,
	       int (*fn)(void *before, void *after, void *data), void *data,
	       gfp_t gfp)
{
	struct ctrie *earlier, *later;
	struct ctrie_diff_iter iter;
	void *before, *after;
	int ret;

	if (from->ops != to->ops)
		return -EINVAL;
	if (from == to)
		return 0;
	earlier = ctrie_view_get(from, gfp);
	if (IS_ERR(earlier))
		return PTR_ERR(earlier);
	later = ctrie_view_get(to, gfp);
	ret = PTR_ERR_OR_ZERO(later) ?: ctrie_diff_init(&iter, earlier, later);
	while (!ret && ctrie_diff_next(&iter, &before, &after, gfp))
		ret = fn(before, after, data);
	ctrie_view_put(later, to);
	ctrie_view_put(earlier, from);
	return ret;
}
EXPORT_SYMBOL_GPL(ctrie_diff);
