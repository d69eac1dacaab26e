// SPDX-License-Identifier: GPL-2.0
/*
 * The points in a box.  Each bit of a woven key halves one dimension, so a stem, a
 * slot and a tag each name a cell.  The query is a scan from the lowest corner to the
 * highest that skips the cells outside the box, and reads a point only if its cell
 * lies on an edge.  Masking all bits but those of one dimension leaves a number that
 * sorts as that coordinate does, so nothing needs to be unwoven.
 */
#include <linux/export.h>
#include <ctrie/path.h>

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

/* Of the 64 bits from bit @first on, those of @dimension. */
static u64 ctrie_dimension_mask(unsigned int dimensions, unsigned int dimension,
				unsigned int first)
{
	static const u64 every[CTRIE_MAX_DIMENSIONS] = {
		0xffffffffffffffff, 0xaaaaaaaaaaaaaaaa, 0x9249249249249249, 0x8888888888888888,
		0x8421084210842108, 0x8208208208208208, 0x8102040810204081, 0x8080808080808080,
	};

	return every[dimensions - 1] >> (dimension + dimensions - first % dimensions) % dimensions;
}

/* Where a @corner lies in one dimension: before the node, in a cell of it, or after. */
static int ctrie_edge(const struct ctrie_place *stem, const struct ctrie_place *corner,
		      unsigned int dimensions, unsigned int dimension, int tag_mask)
{
	unsigned int first;

	for (first = 0; first < stem->len; first += 64) {
		u64 mask = ctrie_dimension_mask(dimensions, dimension, first);
		u64 own = ctrie_place_word(stem, first / 64) & mask;
		u64 other = ctrie_place_word(corner, first / 64) & mask;

		if (stem->len - first < 64)
			other &= ~(~0ULL >> (stem->len - first));
		if (own != other)
			return other < own ? -1 : INT_MAX;
	}
	return ctrie_key_tag(corner, stem->len / CTRIE_SLOT_BITS) & tag_mask;
}

static void ctrie_open_windows(struct ctrie_window *windows, const struct ctrie_scan *scan,
			       const struct ctrie_node *node, unsigned int dimensions)
{
	bool reverse = scan->flags & CTRIE_REVERSE;
	struct ctrie_place stem __uninitialized;
	unsigned int i;

	ctrie_stem_place(&stem, node);
	for (i = 0; i < dimensions; i++) {
		int mask = ctrie_dimension_mask(dimensions, i, stem.len) >> (64 - CTRIE_TAG_BITS) &
			   ~CTRIE_TAG_LEN_MASK;
		int start = ctrie_edge(&stem, &scan->start, dimensions, i, mask);
		int end = ctrie_edge(&stem, &scan->end, dimensions, i, mask);

		windows[i] = (struct ctrie_window){
			mask, reverse ? end : start, reverse ? start : end
		};
	}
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

/* Clear the @slots whose cells lie outside the box. */
static void ctrie_sift_slots(const struct ctrie_window *windows, unsigned int dimensions,
			     u32 *slots)
{
	const int rest = ctrie_slot_tag(1) - 1;
	const struct ctrie_window *window;
	u32 left = *slots;

	while (left) {
		unsigned int slot = ctrie_pop_slot(&left);
		int first = ctrie_slot_tag(slot);

		for (window = windows; window < windows + dimensions; window++)
			if (((first | rest) & window->mask) < window->low ||
			    (first & window->mask) > window->high)
				*slots &= ~(1U << slot);
	}
}

/* Returns those of the @entries that are in the box.  Sifts the @children, if given. */
static u64 ctrie_sift_box(const struct ctrie_scan *scan, const struct ctrie_ops *ops,
			  const struct ctrie_node *node, u64 entries, u32 *children)
{
	struct ctrie_window windows[CTRIE_MAX_DIMENSIONS] __uninitialized, *window;
	void **objects = ctrie_node_objects(node);
	u64 left, doubtful = 0;

	ctrie_open_windows(windows, scan, node, ops->dimensions);
	if (children)
		ctrie_sift_slots(windows, ops->dimensions, children);

	for (left = entries; left; left &= left - 1) {
		unsigned int i = __ffs64(left);
		bool outside = false, on_edge = false;

		for (window = windows; window < windows + ops->dimensions; window++) {
			int cell = ctrie_node_tag(node, i) & window->mask;

			outside |= (cell < window->low) | (cell > window->high);
			on_edge |= (cell == window->low) | (cell == window->high);
		}
		entries &= ~((u64)outside << i);
		doubtful |= (u64)on_edge << i;
	}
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

	for (depth = path->forgotten; depth <= path->depth; depth++)
		if (path->unvisited[ctrie_frame(depth)])
			ctrie_sift_box(scan, ops, path->nodes[ctrie_frame(depth)], 0,
				       &path->unvisited[ctrie_frame(depth)]);
	return 0;
}
EXPORT_SYMBOL_GPL(ctrie_iter_box);
