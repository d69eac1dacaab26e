// SPDX-License-Identifier: GPL-2.0
/*
 * A cursor that meets the keys of a map that is not hashed in their order.
 *
 * Within a node, runs of entries alternate with children, and the residents of a
 * slot come before its child.  Each frame of the path keeps the index at which the
 * next run begins or, in reverse, ends.  The cursor only ever moves on, so in a live
 * map it meets no key twice and misses none that stays.
 */
#include <ctrie/walk.h>

/* Make a cursor that is at its end. */
void ctrie_scan_init(struct ctrie_iter *iter, struct ctrie *map, unsigned int flags)
{
	iter->next = NULL;
	iter->end = NULL;
	iter->scan.run = 0;
	iter->scan.sift = NULL;
	iter->scan.flags = ctrie_readonly(map) ? flags : flags & ~CTRIE_MAY_SLEEP;
	ctrie_path_init(&iter->path, map);
}

/* Take a cursor back to its start, under the root that it began with. */
void ctrie_scan_rewind(struct ctrie_iter *iter)
{
	struct ctrie_scan *scan = &iter->scan;

	scan->run = 0;
	iter->path.trail = 0;
	ctrie_path_seek(&iter->path, &scan->start, scan->start_side, scan->flags & CTRIE_REVERSE);
}

/* Set a cursor to go from before @low to a side of @high, or back.  NULL is no bound. */
void ctrie_scan_start(struct ctrie_iter *iter, const struct ctrie_place *low,
		      const struct ctrie_place *high, enum ctrie_side high_side)
{
	struct ctrie_scan *scan = &iter->scan;
	bool reverse = scan->flags & CTRIE_REVERSE;
	struct ctrie_place all __uninitialized;

	/* Every key begins with the empty one. */
	ctrie_place_bits(&all, NULL, 0);
	if (!low)
		low = &all;
	if (!high) {
		high = &all;
		high_side = CTRIE_PAST;
	}
	scan->start = reverse ? *high : *low;
	scan->end = reverse ? *low : *high;
	scan->start_side = reverse ? high_side : CTRIE_BEFORE;
	scan->end_side = reverse ? CTRIE_BEFORE : high_side;
	ctrie_scan_rewind(iter);
}

/* The indexes from @first to before @end, as bits. */
static u64 ctrie_indexes(unsigned int first, unsigned int end)
{
	return first < end ? ~0ULL >> (64 - (end - first)) << first : 0;
}

static void ctrie_scan_enter(struct ctrie_iter *iter, unsigned int slot, bool reverse)
{
	struct ctrie_path *path = &iter->path;
	struct ctrie_node *node = ctrie_path_enter(path, slot);

	path->at[ctrie_frame(path->depth)] = reverse ? node->count : 0;
	ctrie_path_prefetch(path, reverse);
	if (iter->scan.sift && node->bitmap)
		iter->scan.sift(&iter->scan, path->map->ops, node, 0, ctrie_path_unvisited(path));
}

/* Take the next run of the deepest node, or else enter its next child, or leave it. */
static void ctrie_scan_step(struct ctrie_iter *iter)
{
	struct ctrie_path *path = &iter->path;
	struct ctrie_scan *scan = &iter->scan;
	struct ctrie_node *node = ctrie_path_node(path);
	struct ctrie_cut end = ctrie_node_cut(node, path->map->ops, &scan->end, scan->end_side, 0);
	u32 *unvisited = ctrie_path_unvisited(path);
	u8 *at = &path->at[ctrie_frame(path->depth)];
	bool reverse = scan->flags & CTRIE_REVERSE;
	unsigned int slot = 0, edge = end.at;

	*unvisited &= reverse ? ~end.before : end.before | end.across;
	if (*unvisited) {
		slot = reverse ? __fls(*unvisited) : __ffs(*unvisited);
		edge = ctrie_node_position(node, ctrie_slot_tag(slot + 1));
	}
	scan->run = reverse ? ctrie_indexes(edge, *at) : ctrie_indexes(*at, edge);

	if (scan->run) {
		*at = edge;
		if (scan->sift)
			scan->run = scan->sift(scan, path->map->ops, node, scan->run, NULL);
	} else if (*unvisited) {
		ctrie_scan_enter(iter, slot, reverse);
	} else {
		ctrie_path_up(path, reverse);
	}
}

/* The next object, or NULL at the end. */
void *ctrie_scan_next(struct ctrie_iter *iter)
{
	struct ctrie_scan *scan = &iter->scan;
	unsigned int i;

	while (unlikely(!scan->run)) {
		if (iter->path.depth < 0)
			return NULL;
		if (scan->flags & CTRIE_MAY_SLEEP)
			cond_resched();
		ctrie_scan_step(iter);
	}
	i = scan->flags & CTRIE_REVERSE ? fls64(scan->run) - 1 : __ffs64(scan->run);
	scan->run &= ~BIT_ULL(i);
	return ctrie_node_objects(ctrie_path_node(&iter->path))[i];
}
