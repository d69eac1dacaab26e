// SPDX-License-Identifier: GPL-2.0
/* Visiting and counting all the objects of a map. */
#include <linux/export.h>
#include <ctrie/walk.h>

/* ctrie_estimate_size() reads about this many subtrees. */
#define CTRIE_SAMPLES	1024

static noinline int ctrie_iterate_in_order(struct ctrie *map,
					   int (*fn)(void *object, void *data), void *data)
{
	struct ctrie_iter iter;
	void *object;
	int ret = 0;

	rcu_read_lock();
	ctrie_scan_init(&iter, map, 0);
	ctrie_scan_start(&iter, NULL, NULL, CTRIE_AFTER);
	while (!ret && (object = ctrie_scan_next(&iter)))
		ret = fn(object, data);
	rcu_read_unlock();
	return ret;
}

/**
 * ctrie_iterate() - Call a function for each object of a live map.
 * @map: The map.
 * @fn: Called under the RCU read lock.  It may write to @map, with flags that do
 *	not block.  A return other than 0 stops the walk.
 * @data: For @fn.
 *
 * Takes no snapshot and allocates nothing.  No key is met twice, and none is
 * missed that was present throughout; keys that come or go meanwhile may or may
 * not be met.  The whole walk is one read section, so for a large map use
 * ctrie_for_each().
 *
 * Context: Any context.
 * Return: 0, or the value with which @fn stopped the walk.
 */
int ctrie_iterate(struct ctrie *map, int (*fn)(void *object, void *data),
		  void *data)
{
	struct ctrie_path path;
	struct ctrie_node *node;
	unsigned int i;
	int ret = 0;

	if (ctrie_is_keyed(map->ops))
		return ctrie_iterate_in_order(map, fn, data);

	rcu_read_lock();
	for (node = ctrie_path_first(&path, map); node && !ret;
	     node = ctrie_path_next(&path)) {
		void **objects = ctrie_node_objects(node);

		for (i = 0; i < node->count && !ret; i++)
			ret = fn(objects[i], data);
	}
	rcu_read_unlock();
	return ret;
}
EXPORT_SYMBOL_GPL(ctrie_iterate);

static void ctrie_iter_enter(struct ctrie_iter *iter, struct ctrie_node *node)
{
	iter->next = ctrie_node_objects(node);
	iter->end = iter->next + node->count;
}

/**
 * ctrie_iter_init() - Set a cursor to the start of a snapshot.
 * @iter: The cursor.
 * @snapshot: A read-only map.
 *
 * Context: Any context.
 * Return: 0; or -EINVAL if @snapshot is writable, and the cursor is at its end.
 */
int ctrie_iter_init(struct ctrie_iter *iter, struct ctrie *snapshot)
{
	ctrie_scan_init(iter, snapshot, 0);
	if (!ctrie_readonly(snapshot))
		return -EINVAL;
	if (ctrie_is_keyed(snapshot->ops))
		ctrie_scan_start(iter, NULL, NULL, CTRIE_AFTER);
	else
		ctrie_iter_enter(iter, ctrie_path_first(&iter->path, snapshot));
	return 0;
}
EXPORT_SYMBOL_GPL(ctrie_iter_init);

/**
 * ctrie_iter_next() - Advance a cursor.
 * @iter: The cursor.
 *
 * Ordered keys and prefixes come sorted.  The order of other keys is unspecified,
 * but the same for each walk of one snapshot.  Any time may pass between two calls.
 *
 * Context: Any context.
 * Return: The next object, or NULL at the end.  It is valid as long as the snapshot
 * or, in a live map, until the RCU read section ends.
 */
void *ctrie_iter_next(struct ctrie_iter *iter)
{
	while (unlikely(iter->next == iter->end)) {
		struct ctrie_node *node;

		if (iter->path.depth >= 0 && ctrie_path_node(&iter->path)->keyed)
			return ctrie_scan_next(iter);
		node = ctrie_path_next(&iter->path);
		if (!node)
			return NULL;
		ctrie_iter_enter(iter, node);
	}
	return *iter->next++;
}
EXPORT_SYMBOL_GPL(ctrie_iter_next);

/* The entries below some @slots of a node; or 0, unless their sizes are all cached. */
unsigned long ctrie_count_below(struct ctrie *snapshot, const struct ctrie_node *node,
				u32 slots)
{
	u64 sum = 0;

	while (slots) {
		u32 size = ctrie_node_size(ctrie_visit(snapshot, node, ctrie_pop_slot(&slots)));

		if (!size)
			return 0;
		sum += size;
	}
	return sum;
}

/* Count a snapshot, reading and filling in the sizes that its nodes cache. */
unsigned long ctrie_count(struct ctrie *snapshot, gfp_t gfp)
{
	struct ctrie_path path;
	struct ctrie_node *node = ctrie_path_first(&path, snapshot);
	unsigned long total = 0;
	u64 size;

	for (; path.depth >= 0; node = path.depth < 0 ? NULL : ctrie_path_down(&path)) {
		if (node) {
			size = ctrie_node_size(node);
			total += size ?: node->count;
			if (size)
				ctrie_path_up(&path, false);
			continue;
		}
		/* Its children are done.  All who race to store it have one value. */
		node = ctrie_path_node(&path);
		size = ctrie_count_below(snapshot, node, node->bitmap);
		/* Their sizes come before its own: pairs with ctrie_count_between(). */
		smp_mb();
		if (size && size + node->count <= U32_MAX)
			WRITE_ONCE(ctrie_node_fan(node)->size, size + node->count);
		ctrie_path_up(&path, false);
		ctrie_relax(gfp);
	}
	return total;
}

/**
 * ctrie_size() - Count the objects, exactly.
 * @map: The map.
 * @gfp: Allocation flags.  If they allow blocking, the call reschedules.
 *
 * Counts a snapshot, which it takes unless @map is one.  Subtrees remember their
 * sizes, so only the first call is linear: after k more writes the cost is
 * O(k log n).
 *
 * Context: Any context that @gfp allows.
 * Return: The number of objects at one instant of the call; or -ENOMEM, but
 * never for a snapshot.
 */
long ctrie_size(struct ctrie *map, gfp_t gfp)
{
	struct ctrie *view = ctrie_view_get(map, gfp);
	long size;

	if (IS_ERR(view))
		return PTR_ERR(view);
	size = ctrie_count(view, gfp);
	ctrie_view_put(view, map);
	return size;
}
EXPORT_SYMBOL_GPL(ctrie_size);

/* Guess the entries below @node from one descent, whose nodes stand for their siblings. */
static unsigned long ctrie_sample_below(struct ctrie *map, const struct ctrie_node *node)
{
	unsigned long weight = 1, size = 0;

	while (node->bitmap) {
		unsigned int children = hweight32(node->bitmap);
		unsigned int skip = (u32)(ctrie_spread((unsigned long)node) >> 32) % children;
		u32 slots = node->bitmap;

		while (skip--)
			ctrie_pop_slot(&slots);
		node = ctrie_child(map, node, __ffs(slots));
		weight = min(weight * children, 1UL << 20);
		size += weight * node->count;
	}
	return size;
}

/**
 * ctrie_estimate_size() - Count the objects roughly, for monitoring.
 * @map: The map.
 *
 * Takes no snapshot, allocates nothing, and costs writers nothing.  It reads the
 * top levels and samples the rest, a few thousand nodes at most.  For a
 * quiet map with a good hash, that is exact up to about 30,000 objects and
 * within a few percent beyond.  Clustered keys that are not hashed can put it far off.
 *
 * Context: Any context.
 * Return: The estimate.  It is 0 only if the map was empty.
 */
unsigned long ctrie_estimate_size(struct ctrie *map)
{
	unsigned int samples[CTRIE_PATH_FRAMES] = { CTRIE_SAMPLES };
	unsigned long size = 0;
	struct ctrie_path path;
	struct ctrie_node *node;

	rcu_read_lock();
	for (node = ctrie_path_first(&path, map); node;
	     node = ctrie_path_next(&path)) {
		unsigned int each = samples[path.depth] / (hweight32(node->bitmap) ?: 1);

		size += node->count;
		if (each && path.depth + 1 < CTRIE_PATH_FRAMES) {
			samples[path.depth + 1] = each;
		} else {
			size += ctrie_sample_below(map, node);
			*ctrie_path_unvisited(&path) = 0;
		}
	}
	rcu_read_unlock();
	return size;
}
EXPORT_SYMBOL_GPL(ctrie_estimate_size);
