// SPDX-License-Identifier: GPL-2.0
/*
 * The points in a box.  Each bit of a woven key halves one dimension, so a stem, a
 * slot and a tag each name a cell.  The query is a scan from the lowest corner to the
 * highest that skips the cells outside the box, and reads a point only if its cell
 * lies on an edge.  Masking all bits but those of one dimension leaves a number that
 * sorts as that coordinate does, so nothing needs to be unwoven.
 */
#include <ctrie/ordered.h>

/**
 * struct ctrie_window - The box, as the tags of one node see one dimension of it.
 * @mask: The bits of a tag that belong to the dimension.
 * @low: Under @mask, the cell that the lower edge is in; or less than any.
 * @high: Likewise, the upper edge; or more than any.
 */
struct ctrie_window {
	int mask;
	int low;
	int high;
};

/* Every first, second, third ... bit of a word, from the top. */
static const u64 ctrie_strides[CTRIE_MAX_DIMENSIONS] = {
	0xffffffffffffffff, 0xaaaaaaaaaaaaaaaa, 0x9249249249249249, 0x8888888888888888,
	0x8421084210842108, 0x8208208208208208, 0x8102040810204081, 0x8080808080808080,
};

/*
 * Where a @corner lies: before the node, in a cell of it, or after.  Dimensions are
 * counted from the one that has the first bit after the stem.
 */
static void ctrie_find_edges(int *edges, const struct ctrie_place *stem,
			     const struct ctrie_place *corner, unsigned int dimensions)
{
	int tag = ctrie_key_tag(corner, stem->len / CTRIE_SLOT_BITS) & ~CTRIE_TAG_LEN_MASK;
	u64 stride = ctrie_strides[dimensions - 1];
	unsigned int i, phase;
	int first;

	for (i = 0; i < dimensions; i++)
		edges[i] = tag & (stride >> i >> (64 - CTRIE_TAG_BITS));

	/* From the last word of the stem to the first, whose difference counts most. */
	for (first = round_up(stem->len, 64) - 64; first >= 0; first -= 64) {
		u64 other = ctrie_place_word(corner, first / 64);
		u64 own = ctrie_place_word(stem, first / 64);

		if (stem->len - first < 64)
			other &= ~(~0ULL >> (stem->len - first));
		if (own == other)
			continue;
		phase = (stem->len - first) % dimensions;
		for (i = 0; i < dimensions; i++) {
			u64 mask = stride >> phase;

			if ((own ^ other) & mask)
				edges[i] = (other & mask) < (own & mask) ? -1 : INT_MAX;
			phase = phase + 1 < dimensions ? phase + 1 : 0;
		}
	}
}

/* Returns how many @windows there are: one for each dimension with an edge in @node. */
static unsigned int ctrie_open_windows(struct ctrie_window *windows,
				       const struct ctrie_scan *scan,
				       const struct ctrie_node *node, unsigned int dimensions)
{
	int low[CTRIE_MAX_DIMENSIONS] __uninitialized, high[CTRIE_MAX_DIMENSIONS] __uninitialized;
	bool reverse = scan->flags & CTRIE_REVERSE;
	struct ctrie_place stem __uninitialized;
	unsigned int i, count = 0;

	ctrie_stem_place(&stem, node);
	ctrie_find_edges(reverse ? high : low, &stem, &scan->start, dimensions);
	ctrie_find_edges(reverse ? low : high, &stem, &scan->end, dimensions);
	for (i = 0; i < dimensions; i++) {
		int mask = ctrie_strides[dimensions - 1] >> i >> (64 - CTRIE_TAG_BITS);

		if (low[i] >= 0 || high[i] < INT_MAX)
			windows[count++] = (struct ctrie_window){
				mask & ~CTRIE_TAG_LEN_MASK, low[i], high[i]
			};
	}
	return count;
}

static bool ctrie_in_box(const struct ctrie_scan *scan, const struct ctrie_ops *ops,
			 const void *object)
{
	const void *point = ops->key_span(ops->object_key(object)).data;
	unsigned int i;

	for (i = 0; i < ops->dimensions; i++) {
		s64 a = ctrie_coordinate(scan->corners[0], i);
		s64 b = ctrie_coordinate(scan->corners[1], i);
		s64 own = ctrie_coordinate(point, i);

		if (own < min(a, b) || own > max(a, b))
			return false;
	}
	return true;
}

/* The slots whose cells reach into a @window. */
static u32 ctrie_slots_in(const struct ctrie_window *window)
{
	const int rest = ctrie_slot_tag(1) - 1;
	unsigned int slot;
	u32 slots = 0;

	for (slot = 0; slot < CTRIE_FANOUT; slot++) {
		int first = ctrie_slot_tag(slot);

		slots |= (u32)(((first | rest) & window->mask) >= window->low &&
			       (first & window->mask) <= window->high) << slot;
	}
	return slots;
}

/* Returns those of the @entries that are in the box.  Sifts the @children, if given. */
static u64 ctrie_sift_box(const struct ctrie_scan *scan, const struct ctrie_ops *ops,
			  const struct ctrie_node *node, u64 entries, u32 *children)
{
	struct ctrie_window windows[CTRIE_MAX_DIMENSIONS] __uninitialized;
	unsigned int count = ctrie_open_windows(windows, scan, node, ops->dimensions);
	void **objects = ctrie_node_objects(node);
	const __le16 *tags = ctrie_node_tags(node);
	u64 left, doubtful = 0;

	while (count--) {
		const struct ctrie_window window = windows[count];

		if (children)
			*children &= ctrie_slots_in(&window);
		for (left = entries; left; left &= left - 1) {
			int cell = le16_to_cpu(tags[__ffs64(left)]) & window.mask;
			u64 bit = left & -left;

			entries &= ~(bit & -(u64)((cell < window.low) | (cell > window.high)));
			doubtful |= bit & -(u64)((cell == window.low) | (cell == window.high));
		}
	}
	/* All of those children will be entered. */
	for (left = children ? *children : 0; left; left &= left - 1)
		prefetch(ctrie_node_peek(node, __ffs64(left)));
	for (left = entries; left; left &= left - 1)
		prefetch(objects[__ffs64(left)]);
	for (left = entries & doubtful; left; left &= left - 1)
		if (!ctrie_in_box(scan, ops, objects[__ffs64(left)]))
			entries &= ~BIT_ULL(__ffs64(left));
	return entries;
}

/**
 * ctrie_iter_box() - Set a cursor to the points in a box.
 * @iter: As for ctrie_iter_range().
 * @map: A map of points.
 * @low: A corner of the box, whose edges are included.
 * @high: The opposite corner; in each dimension either may be the greater.  Both
 *	must stay valid while the cursor is used.
 * @flags: As for ctrie_iter_range().
 *
 * Context: Any context.
 * Return: As ctrie_iter_range().
 */
int ctrie_iter_box(struct ctrie_iter *iter, struct ctrie *map, const void *low,
		   const void *high, unsigned int flags)
{
	struct ctrie_place first __uninitialized, last __uninitialized;
	s64 least[CTRIE_MAX_DIMENSIONS], most[CTRIE_MAX_DIMENSIONS];
	const struct ctrie_ops *ops = map->ops;
	struct ctrie_scan *scan = &iter->scan;
	struct ctrie_path *path = &iter->path;
	unsigned int i;
	int depth;

	ctrie_scan_init(iter, map, flags);
	if (ops->kind != CTRIE_POINTS || flags & ~(CTRIE_REVERSE | CTRIE_MAY_SLEEP))
		return -EINVAL;
	scan->sift = ctrie_sift_box;
	scan->corners[0] = ops->key_span(low).data;
	scan->corners[1] = ops->key_span(high).data;
	for (i = 0; i < ops->dimensions; i++) {
		s64 a = ctrie_coordinate(scan->corners[0], i);
		s64 b = ctrie_coordinate(scan->corners[1], i);

		least[i] = min(a, b);
		most[i] = max(a, b);
	}
	ctrie_place_point(&first, least, ops->dimensions);
	ctrie_place_point(&last, most, ops->dimensions);
	ctrie_scan_start(iter, &first, &last, CTRIE_AFTER);

	for (depth = path->depth + 1 - path->kept; depth <= path->depth; depth++)
		if (path->unvisited[ctrie_frame(depth)])
			ctrie_sift_box(scan, ops, path->nodes[ctrie_frame(depth)], 0,
				       &path->unvisited[ctrie_frame(depth)]);
	return 0;
}
EXPORT_SYMBOL_GPL(ctrie_iter_box);
