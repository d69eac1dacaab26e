// SPDX-License-Identifier: GPL-2.0
/*
 * What the steps of catching up cost, known before they are taken.  A helper needs that
 * twice: to tell what it owes, and to leave alone a step that is too large for it.
 *
 * The unit is about one instruction of x86-64, erring on the high side.  A method of
 * the ops is taken to cost as much as its key or object has bytes.
 */
#include <linux/sizes.h>
#include <ctrie/path.h>
#include <ctrie/txn.h>

#define CTRIE_PASS_WORK		150	/* descending through a node */
#define CTRIE_COPY_WORK		500	/* replacing it, and its I-node */
#define CTRIE_ENTRY_WORK	25	/* comparing or counting an entry or a child */
#define CTRIE_KEY_WORK		400	/* searching a node for a short key */
#define CTRIE_BYTE_WORK		6	/* hashing or comparing a byte of a key */
#define CTRIE_WEAVE_WORK	150	/* weaving a coordinate into a key */

/* A change is looked up in the other snapshot and in the log, and written to the result. */
#define CTRIE_SEARCHES		3

static long ctrie_entries_work(const struct ctrie_node *node)
{
	return CTRIE_ENTRY_WORK * (node->count + hweight32(node->bitmap));
}

/* Hashing or weaving a key, and comparing it with one other. */
static long ctrie_key_work(const struct ctrie_ops *ops, const void *key)
{
	size_t len = ops->key_span ? ops->key_span(key).len : 0;

	if (ops->kind == CTRIE_POINTS)
		return CTRIE_KEY_WORK + CTRIE_WEAVE_WORK * ops->dimensions;
	len = min_t(size_t, ops->kind == CTRIE_PREFIXES ? len / 8 : len, SZ_1M);
	return CTRIE_KEY_WORK + CTRIE_BYTE_WORK * len;
}

/* How many keys of @node a search compares: of those with its @tag, all or a bisection. */
static unsigned int ctrie_comparisons(const struct ctrie_node *node, unsigned int tag)
{
	unsigned int alike = ctrie_node_position(node, tag + 1) - ctrie_node_position(node, tag);

	return node->keyed ? ilog2(alike | 1) + 1 : alike / 8 + 1;
}

/* Going up from a node at @depth whose parent is forgotten: both paths are found again. */
static long ctrie_seek_work(long depth)
{
	return 2 * CTRIE_PASS_WORK * depth +
	       CTRIE_ENTRY_WORK * CTRIE_FANOUT * CTRIE_PATH_FRAMES / 2;
}

/**
 * struct ctrie_route - The path to a key, as far as it has been followed.
 * @last: Its last node.
 * @nodes: Their number.
 * @entries: The work of their entries and children.
 * @searches: The work of the searches for the key.
 */
struct ctrie_route {
	const struct ctrie_node *last;
	long nodes;
	long entries;
	long searches;
};

/* Copying a change: the searches, and renewing the path. */
static long ctrie_copy_work(const struct ctrie_route *route)
{
	return CTRIE_COPY_WORK * route->nodes + route->entries + route->searches;
}

/* Follow @key, but only until copying its change is known to take more than @limit. */
static struct ctrie_route ctrie_route_to(struct ctrie *map, const void *key, long limit)
{
	struct ctrie_route route = {
		.last = ctrie_visit_root(map),
		.searches = CTRIE_SEARCHES * ctrie_key_work(map->ops, key),
	};
	struct ctrie_place place __uninitialized;

	if (route.searches <= limit)
		ctrie_place_init(&place, map->ops, key);
	while (ctrie_copy_work(&route) <= limit) {
		unsigned int tag = ctrie_place_tag(&place, route.last->level);
		struct ctrie_inode *child = ctrie_node_onward(route.last, tag);

		route.nodes++;
		route.entries += ctrie_entries_work(route.last);
		if (!child) {
			route.searches *= ctrie_comparisons(route.last, tag);
			break;
		}
		route.last = ctrie_visit(map, child);
		if (route.last->keyed && place.len < route.last->level * CTRIE_SLOT_BITS)
			break;
	}
	return route;
}

/* What a write of @key to @map adds to a round: two walks of its path, and a copy. */
long ctrie_write_work(struct ctrie *map, const void *key)
{
	struct ctrie_route route = ctrie_route_to(map, key, LONG_MAX);
	long walk = 2 * CTRIE_PASS_WORK * route.nodes + route.entries;
	long depth;

	for (depth = route.nodes; depth > CTRIE_PATH_FRAMES; depth -= CTRIE_PATH_FRAMES - 1)
		walk += ctrie_seek_work(depth);
	return 2 * walk + CTRIE_PASS_WORK * route.nodes + ctrie_copy_work(&route);
}

/* Comparing the value of @object, which may be NULL, with one that the log expects. */
long ctrie_value_work(const struct ctrie_txn *txn, const void *object)
{
	const struct ctrie_ops *ops = txn->account->ops;

	if (!object || !txn->guarded || !txn->hooks->same || !ops->object_bytes)
		return 0;
	return min_t(size_t, ops->object_bytes(object), SZ_256M);
}

/* Leaving the node of a diff, whose entries and children have been compared. */
long ctrie_move_work(struct ctrie_diff_iter *changes)
{
	struct ctrie_path *path = &changes->path;
	long work = CTRIE_PASS_WORK;

	if (changes->at != UINT_MAX)
		work += ctrie_entries_work(ctrie_path_node(path));
	if (!*ctrie_path_unvisited(path) && ctrie_path_must_seek(path))
		work += ctrie_seek_work(path->depth);
	return work;
}

/*
 * Judging a @suspect of a diff, and copying its change to @result; or else something
 * above @limit.  The conditions of the log hold in the earlier snapshot, so no value
 * that is compared is longer than the suspect's.
 */
long ctrie_change_work(const struct ctrie_txn *txn, struct ctrie *result,
		       const struct ctrie_diff_iter *changes, const void *suspect, long limit)
{
	const struct ctrie_ops *ops = result->ops;
	struct ctrie_route route = ctrie_route_to(result, ops->object_key(suspect), limit);
	long work = ctrie_copy_work(&route) + CTRIE_PASS_WORK * changes->path.depth;

	/* A split finds the place of each key that it moves. */
	if (!ctrie_node_room(route.last))
		work += CTRIE_NODE_CAPACITY * (CTRIE_PASS_WORK + CTRIE_WEAVE_WORK * ops->dimensions);
	return work + ctrie_value_work(txn, suspect);
}
