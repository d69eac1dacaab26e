// SPDX-License-Identifier: GPL-2.0
/*
 * What the steps of catching up cost, known before they are taken.  A helper needs that
 * twice: to tell what it owes, and to leave alone a step that is too large for it.
 *
 * The unit is about one instruction of x86-64, erring on the high side.  A method of
 * the ops is taken to cost as much as its key or object has bytes.
 */
#include <linux/sizes.h>
#include <ctrie/txn.h>

#define CTRIE_PASS_WORK		200	/* going through a node */
#define CTRIE_COPY_WORK		2000	/* replacing it */
#define CTRIE_WRITE_WORK	3000	/* the rest of a write, and its estimate */
#define CTRIE_ENTRY_WORK	25	/* comparing or counting an entry or a child */
#define CTRIE_KEY_WORK		400	/* searching a node for a short key */
#define CTRIE_BYTE_WORK		6	/* hashing or comparing a byte of a key */
#define CTRIE_WEAVE_WORK	250	/* weaving a coordinate into a key */

static long ctrie_entries_work(const struct ctrie_node *node)
{
	return CTRIE_ENTRY_WORK * (node->count + hweight32(node->bitmap));
}

/* Hashing or weaving a key, following it through some @nodes, and comparing it with others. */
static long ctrie_search_work(const struct ctrie_ops *ops, const void *key, long nodes,
			      long comparisons)
{
	size_t len = ops->key_span && !ops->dimensions ? ops->key_span(key).len : 0;
	long weave = CTRIE_WEAVE_WORK * ops->dimensions, each = CTRIE_KEY_WORK + weave;

	each += CTRIE_BYTE_WORK * min_t(size_t, ops->kind == CTRIE_PREFIXES ? len / 8 : len, SZ_1M);
	return weave + each * comparisons + CTRIE_PASS_WORK / 2 * nodes;
}

/* How many keys of @node a search compares: of those with its @tag, all or a bisection. */
static unsigned int ctrie_comparisons(const struct ctrie_node *node, unsigned int tag)
{
	unsigned int alike = ctrie_node_position(node, tag + 1) - ctrie_node_position(node, tag);

	return node->keyed ? ilog2(alike | 1) + 1 : alike / 8 + 1;
}

/* Going up from a node at @depth whose parent the path has not kept: both paths are found again. */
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
 * @search: The work of looking the key up.
 * @copies: The work of the nodes that a write replaces.
 */
struct ctrie_route {
	const struct ctrie_node *last;
	long nodes;
	long entries;
	long search;
	long copies;
};

/* Copying a change: it is looked up in the log, and written to the result. */
static long ctrie_copy_work(const struct ctrie_route *route)
{
	return CTRIE_WRITE_WORK + 2 * route->search + route->copies;
}

/*
 * Follow @key, but only until the copies are known to take more than @limit.  A write
 * copies the last node, and all that are not of generation @gen.
 */
static struct ctrie_route ctrie_route_to(struct ctrie *map, const void *key, u64 gen, long limit)
{
	const struct ctrie_node *node = ctrie_visit_root(map);
	struct ctrie_place place __uninitialized;
	struct ctrie_route route = {};
	unsigned int tag;

	ctrie_place_init(&place, map->ops, key);
	do {
		long entries = ctrie_entries_work(node);
		bool passes;

		tag = ctrie_place_tag(&place, node->level);
		passes = ctrie_node_passes(node, tag);
		route.last = node;
		route.nodes++;
		route.entries += entries;
		if (!passes || ctrie_node_gen(node) != gen)
			route.copies += CTRIE_COPY_WORK + entries;
		if (!passes || route.copies > limit)
			break;
		node = ctrie_visit(map, node, ctrie_tag_slot(tag));
	} while (!node->keyed || place.len >= node->level * CTRIE_SLOT_BITS);
	route.search = ctrie_search_work(map->ops, key, route.nodes,
					 ctrie_comparisons(route.last, tag));
	return route;
}

/* What a write of @key to @map adds to a round: two walks, with their lookups, and a change. */
long ctrie_write_work(struct ctrie *map, const void *key)
{
	/* A piece begins with a fork, in which every node is old. */
	struct ctrie_route route = ctrie_route_to(map, key, U64_MAX, LONG_MAX);
	long walk = 2 * CTRIE_PASS_WORK * route.nodes + route.entries + route.search;
	long depth;

	for (depth = route.nodes; depth > CTRIE_PATH_FRAMES; depth -= CTRIE_PATH_FRAMES - 1)
		walk += ctrie_seek_work(depth);
	return 2 * walk + ctrie_copy_work(&route);
}

/* Comparing the value of @object, which may be NULL, with one that the log expects. */
long ctrie_value_work(const struct ctrie_txn *txn, const void *object)
{
	const struct ctrie_ops *ops = txn->account->ops;

	if (!object || !txn->guarded || !txn->hooks->same || !ops->object_bytes)
		return 0;
	return min_t(size_t, ops->object_bytes(object), SZ_16M);
}

/* The next step of a diff: looking a @suspect up, or else leaving a node that is done. */
long ctrie_step_work(struct ctrie_diff_iter *changes, const void *suspect)
{
	const struct ctrie_ops *ops = changes->other->ops;
	struct ctrie_path *path = &changes->path;
	const struct ctrie_node *node = ctrie_path_node(path);
	unsigned int at = changes->at;
	long work = CTRIE_PASS_WORK;

	if (suspect)
		return ctrie_search_work(ops, ops->object_key(suspect), path->depth + 1,
					 ctrie_comparisons(node, ctrie_node_tag(node, at)));
	if (at != UINT_MAX)
		work += ctrie_entries_work(node);
	if (!*ctrie_path_unvisited(path) && ctrie_path_must_seek(path))
		work += ctrie_seek_work(path->depth);
	return work;
}

/* Giving the key of @object a change in @result; or else something above @limit. */
long ctrie_change_work(struct ctrie *result, const void *object, long limit)
{
	const struct ctrie_ops *ops = result->ops;
	struct ctrie_route route = ctrie_route_to(result, ops->object_key(object),
						  ctrie_own_root(result)->gen, limit);

	if (ctrie_node_room(route.last))
		return ctrie_copy_work(&route);
	/* A split finds the place of each key that it moves. */
	return ctrie_copy_work(&route) +
	       CTRIE_NODE_CAPACITY * (CTRIE_PASS_WORK + CTRIE_WEAVE_WORK * ops->dimensions);
}
