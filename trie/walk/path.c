// SPDX-License-Identifier: GPL-2.0
/* Moving a path through a trie. */
#include <ctrie/walk.h>

/*
 * Descend from the root of a map that is not hashed to a bound.  Each frame gets the
 * bound's index among the entries, and the children that are ahead of it.
 */
void ctrie_path_seek(struct ctrie_path *path, const struct ctrie_place *bound,
		     enum ctrie_side side, bool reverse)
{
	struct ctrie_node *node;
	unsigned int known = 0;

	path->depth = -1;
	path->kept = 0;
	for (node = ctrie_path_push(path, ctrie_path_top(path));;) {
		struct ctrie_cut cut = ctrie_node_cut(node, path->map->ops, bound, side, known);

		path->at[ctrie_frame(path->depth)] = cut.at;
		*ctrie_path_unvisited(path) = reverse ? cut.before : node->bitmap & ~cut.before;
		if (!cut.across)
			return;
		known = node->level;
		node = ctrie_path_enter(path, __ffs(cut.across));
	}
}

/*
 * Leave the deepest node, which is done with.  Returns true if that took a descent, so
 * that all frames are new.  Its bound is the far side of the node's stem: whatever is
 * ahead of that is still to come, and nothing else is.
 */
bool ctrie_path_up(struct ctrie_path *path, bool reverse)
{
	struct ctrie_place stem __uninitialized;

	if (likely(!ctrie_path_must_seek(path))) {
		path->depth--;
		path->kept--;
		return false;
	}
	ctrie_stem_place(&stem, ctrie_path_node(path));
	ctrie_path_seek(path, &stem, reverse ? CTRIE_BEFORE : CTRIE_PAST, reverse);
	return true;
}

/* On entering a node, start to fetch its next sibling. */
void ctrie_path_prefetch(struct ctrie_path *path, bool reverse)
{
	unsigned int frame = ctrie_frame(path->depth - 1);
	u32 unvisited = path->unvisited[frame];
	const void *next;

	if (!unvisited)
		return;
	next = ctrie_node_peek(path->nodes[frame], reverse ? __fls(unvisited) : __ffs(unvisited));
	prefetch(next);
	ctrie_node_prefetch(next);
}

/*
 * The next node, parents before children, or NULL at the end.  In a live hashed map
 * it meets no key twice: each node is read once, and slots divide the keys.
 */
struct ctrie_node *ctrie_path_next(struct ctrie_path *path)
{
	for (; path->depth >= 0; ctrie_path_up(path, false)) {
		struct ctrie_node *node = ctrie_path_down(path);

		if (node) {
			ctrie_path_prefetch(path, false);
			return node;
		}
	}
	return NULL;
}
