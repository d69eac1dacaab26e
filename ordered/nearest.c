// SPDX-License-Identifier: GPL-2.0
/*
 * The nearest points.  The five bits of a slot are five levels of a k-d tree, and
 * the search is that tree's: into the half that is nearer the point first, and into
 * the other only if it could hold something better than the worst found so far.
 * Counting up, and flipping the bits of the nearest slot, gives just that order.
 *
 * Coordinates have their sign flipped here, as in a woven key, so they are unsigned.
 */
#include <linux/math64.h>
#include <ctrie/ordered.h>

#define CTRIE_POINTS_DEPTH	(CTRIE_MAX_DIMENSIONS * 64 / CTRIE_SLOT_BITS + 1)

/* A squared distance, which can take 131 bits. */
struct ctrie_distance {
	u64 high, middle, low;
};

/**
 * struct ctrie_search - A search in progress.
 * @map: The map.
 * @point: The point that it is for.
 * @corner: Its top bits are those of the cell in question; the rest are stale.
 * @heap: The best objects so far.  Once it is full, the worst is on top.
 * @found: Their number.
 * @wanted: The room in @heap.
 * @worst: The distance to beat.
 */
struct ctrie_search {
	struct ctrie *map;
	u64 point[CTRIE_MAX_DIMENSIONS];
	u64 corner[CTRIE_MAX_DIMENSIONS];
	void **heap;
	size_t found;
	size_t wanted;
	struct ctrie_distance worst;
};

static __always_inline void ctrie_add_square(struct ctrie_distance *sum, u64 gap)
{
	u64 low = gap * gap, middle = gap >> 32 ? mul_u64_u64_shr(gap, gap, 64) : 0;

	/* A square's upper half is below 2^64 - 1, so it has room for the carry. */
	sum->low += low;
	middle += sum->low < low;
	sum->middle += middle;
	sum->high += sum->middle < middle;
}

static bool ctrie_nearer(const struct ctrie_distance *a, const struct ctrie_distance *b)
{
	if (a->high != b->high)
		return a->high < b->high;
	return a->middle != b->middle ? a->middle < b->middle : a->low < b->low;
}

static __always_inline struct ctrie_distance
ctrie_distance_to(const struct ctrie_search *search, const void *object)
{
	const struct ctrie_ops *ops = search->map->ops;
	const void *point = ops->key_span(ops->object_key(object)).data;
	struct ctrie_distance sum = {};
	unsigned int i;

	for (i = 0; i < ops->dimensions; i++) {
		u64 a = ctrie_coordinate(point, i) ^ BIT_ULL(63), b = search->point[i];

		ctrie_add_square(&sum, a > b ? a - b : b - a);
	}
	return sum;
}

/* Sink the object at @at in a heap of @count.  Returns the distance of its new one. */
static struct ctrie_distance ctrie_sift_down(struct ctrie_search *search, size_t at,
					     size_t count)
{
	struct ctrie_distance own = ctrie_distance_to(search, search->heap[at]), top = own;
	void **heap = search->heap;
	size_t child, start = at;

	for (; (child = 2 * at + 1) < count; at = child) {
		struct ctrie_distance worse = ctrie_distance_to(search, heap[child]), other;

		if (child + 1 < count) {
			other = ctrie_distance_to(search, heap[child + 1]);
			if (ctrie_nearer(&worse, &other)) {
				worse = other;
				child++;
			}
		}
		if (!ctrie_nearer(&own, &worse))
			break;
		if (at == start)
			top = worse;
		swap(heap[at], heap[child]);
	}
	return top;
}

static void ctrie_make_heap(struct ctrie_search *search)
{
	size_t at = DIV_ROUND_UP(search->found, 2);

	while (at--)
		search->worst = ctrie_sift_down(search, at, search->found);
}

static void ctrie_offer(struct ctrie_search *search, void *object)
{
	struct ctrie_distance distance;

	if (search->found < search->wanted) {
		search->heap[search->found++] = object;
		if (search->found == search->wanted)
			ctrie_make_heap(search);
		return;
	}
	distance = ctrie_distance_to(search, object);
	if (ctrie_nearer(&distance, &search->worst)) {
		search->heap[0] = object;
		search->worst = ctrie_sift_down(search, 0, search->found);
	}
}

/* Set @count bits of the corner, from woven bit @first on, to the top bits of @bits. */
static void ctrie_set_corner(struct ctrie_search *search, unsigned int first,
			     unsigned int count, u64 bits)
{
	unsigned int dimensions = search->map->ops->dimensions, i = first % dimensions;
	u64 bit = first / dimensions < 64 ? BIT_ULL(63) >> first / dimensions : 0;

	for (; count--; bits <<= 1) {
		search->corner[i] = (search->corner[i] & ~bit) | (bit & -(bits >> 63));
		if (++i == dimensions) {
			i = 0;
			bit >>= 1;
		}
	}
}

/* Find the point of the cell of the first @bits that is nearest.  Is it near enough? */
static bool ctrie_worth_a_look(const struct ctrie_search *search, unsigned int bits,
			       u64 *nearest)
{
	unsigned int i, dimensions = search->map->ops->dimensions;
	unsigned int rows = bits / dimensions, more = bits % dimensions;
	struct ctrie_distance sum = {};

	for (i = 0; i < dimensions; i++) {
		unsigned int fixed = rows + (i < more);
		u64 free = fixed < 64 ? ~0ULL >> fixed : 0, own = search->point[i];

		nearest[i] = min(max(own, search->corner[i] & ~free), search->corner[i] | free);
		ctrie_add_square(&sum, own > nearest[i] ? own - nearest[i] : nearest[i] - own);
	}
	return ctrie_nearer(&sum, &search->worst);
}

/* Enter @node from a parent at @level.  Returns its nearest slot, or -1 to skip it. */
static int ctrie_home_slot(struct ctrie_search *search, const struct ctrie_node *node,
			   unsigned int level)
{
	unsigned int bit, i, dimensions = search->map->ops->dimensions;
	struct ctrie_place stem __uninitialized;
	u64 nearest[CTRIE_MAX_DIMENSIONS];
	int slot = 0;

	ctrie_stem_place(&stem, node);
	for (bit = (level + 1) * CTRIE_SLOT_BITS; bit < stem.len; bit += 64)
		ctrie_set_corner(search, bit, min(stem.len - bit, 64U),
				 ctrie_place_window(&stem, bit, 64));
	if (!ctrie_worth_a_look(search, stem.len, nearest))
		return -1;

	for (i = 0, bit = stem.len; i < CTRIE_SLOT_BITS; i++, bit++)
		slot = slot << 1 | (bit / dimensions < 64 &&
				    nearest[bit % dimensions] << bit / dimensions >> 63);
	return slot;
}

/* Offer the entries of a @slot, and return its child or NULL. */
static struct ctrie_node *ctrie_search_slot(struct ctrie_search *search,
					    const struct ctrie_node *node, unsigned int slot)
{
	unsigned int i = ctrie_node_position(node, ctrie_slot_tag(slot));

	for (; i < node->count && ctrie_tag_slot(ctrie_node_tag(node, i)) == slot; i++)
		ctrie_offer(search, ctrie_node_objects(node)[i]);
	return ctrie_node_branches(node, slot) ? ctrie_visit(search->map, node, slot) : NULL;
}

/* The slots that hold anything. */
static u32 ctrie_slots_in_use(const struct ctrie_node *node)
{
	u32 slots = node->bitmap;
	unsigned int i;

	for (i = 0; i < node->count; i++)
		slots |= 1U << ctrie_tag_slot(ctrie_node_tag(node, i));
	return slots;
}

/* The slots that differ from @slot in their last @loose bits only. */
static u32 ctrie_cell(unsigned int slot, unsigned int loose)
{
	return (BIT_ULL(BIT(loose)) - 1) << (slot >> loose << loose);
}

/* Start to fetch the objects and the children in some neighbouring @slots. */
static void ctrie_prefetch_cell(const struct ctrie_node *node, u32 slots)
{
	unsigned int i = ctrie_node_position(node, ctrie_slot_tag(__ffs(slots)));

	for (; i < node->count && slots >> ctrie_tag_slot(ctrie_node_tag(node, i)); i++)
		prefetch(ctrie_node_objects(node)[i]);
	for (slots &= node->bitmap; slots;)
		prefetch(ctrie_node_peek(node, ctrie_pop_slot(&slots)));
}

/*
 * Go on through the slots of @node from number *@turn, and return the next child that
 * is worth a look, or NULL.  A turn that ends in n zero bits is the first of 2^n slots
 * that make one cell, so all of those can be ruled out at once.
 */
static struct ctrie_node *ctrie_next_child(struct ctrie_search *search,
					   const struct ctrie_node *node, unsigned int home,
					   u8 *turn)
{
	unsigned int stem = node->level * CTRIE_SLOT_BITS;
	u32 in_use = ctrie_slots_in_use(node);
	struct ctrie_node *child = NULL;
	u64 nearest[CTRIE_MAX_DIMENSIONS];

	while (!child && *turn < CTRIE_FANOUT) {
		unsigned int loose = __ffs(*turn | CTRIE_FANOUT), slot = home ^ *turn;
		u32 cell = ctrie_cell(slot, loose);

		if (in_use & cell)
			ctrie_set_corner(search, stem, CTRIE_SLOT_BITS,
					 (u64)slot << (64 - CTRIE_SLOT_BITS));
		if (!(in_use & cell) ||
		    !ctrie_worth_a_look(search, stem + CTRIE_SLOT_BITS - loose, nearest)) {
			*turn += BIT(loose);
			continue;
		}
		/* A quarter of a node at a time: much of the rest will be ruled out. */
		if (loose + 2 >= CTRIE_SLOT_BITS)
			ctrie_prefetch_cell(node, ctrie_cell(slot, max(CTRIE_SLOT_BITS - 2, 0)));
		++*turn;
		if (in_use >> slot & 1)
			child = ctrie_search_slot(search, node, slot);
	}
	return child;
}

/* Each node is read once, so in a live map no point is met twice. */
static noinline void ctrie_search_tree(struct ctrie_search *search, bool may_sleep)
{
	u8 homes[CTRIE_POINTS_DEPTH] __uninitialized, turns[CTRIE_POINTS_DEPTH] __uninitialized;
	struct ctrie_node *nodes[CTRIE_POINTS_DEPTH] __uninitialized;
	int home, depth = 0;

	nodes[0] = ctrie_visit_root(search->map);
	homes[0] = ctrie_home_slot(search, nodes[0], 0);
	turns[0] = 0;
	while (depth >= 0) {
		struct ctrie_node *node;

		if (may_sleep)
			cond_resched();
		node = ctrie_next_child(search, nodes[depth], homes[depth], &turns[depth]);
		if (!node) {
			depth--;
			continue;
		}
		ctrie_node_prefetch(node);
		home = ctrie_home_slot(search, node, nodes[depth]->level);
		if (home < 0)
			continue;
		nodes[++depth] = node;
		homes[depth] = home;
		turns[depth] = 0;
	}
}

/* Returns the number found, which are sorted. */
static size_t ctrie_search(struct ctrie_search *search, bool may_sleep)
{
	size_t i;

	ctrie_search_tree(search, may_sleep);
	if (search->found < search->wanted)
		ctrie_make_heap(search);
	for (i = search->found; i-- > 1;) {
		swap(search->heap[0], search->heap[i]);
		ctrie_sift_down(search, 0, i);
		if (may_sleep)
			cond_resched();
	}
	return search->found;
}

/**
 * ctrie_nearest() - Find the points that are nearest to one, by Euclidean distance.
 * @map: A map of points.
 * @point: A key, which need not be in the map.
 * @objects: Receives them, the nearest first.  They live as ctrie_get()'s do.
 * @count: How many to find.  Which of equally distant ones is unspecified.
 * @flags: 0, or %CTRIE_MAY_SLEEP.
 *
 * Distances are exact.  Of a live map the search sees what ctrie_iterate() would.
 * It usually reads a few nodes, but must read every point that nearly ties.
 *
 * Context: Any context, unless @flags says that it may sleep.
 * Return: @count, or less if the map has no more; or -EINVAL for another kind of map
 * or an unknown flag.
 */
long ctrie_nearest(struct ctrie *map, const void *point, void **objects,
		   size_t count, unsigned int flags)
{
	struct ctrie_search search = { map, .heap = objects, .wanted = count, .worst.high = ~0ULL };
	bool may_sleep = flags & CTRIE_MAY_SLEEP && ctrie_readonly(map);
	size_t i;

	if (map->ops->kind != CTRIE_POINTS || flags & ~CTRIE_MAY_SLEEP)
		return -EINVAL;
	if (!count)
		return 0;
	point = map->ops->key_span(point).data;
	for (i = 0; i < map->ops->dimensions; i++)
		search.point[i] = ctrie_coordinate(point, i) ^ BIT_ULL(63);

	if (may_sleep)
		return ctrie_search(&search, true);
	rcu_read_lock();
	count = ctrie_search(&search, false);
	rcu_read_unlock();
	return count;
}
EXPORT_SYMBOL_GPL(ctrie_nearest);
