// SPDX-License-Identifier: GPL-2.0
/* Visiting and counting all the objects of a map. */
#include <linux/export.h>
#include <ctrie/path.h>

/* ctrie_estimate_size() follows only one child of each node this deep. */
#define CTRIE_SAMPLE_DEPTH	2

/* Start to fetch the I-node after next, and the node of the next one. */
static void ctrie_path_prefetch(const struct ctrie_node *parent, u32 unvisited)
{
	struct ctrie_inode **children = ctrie_node_children(parent);
	struct ctrie_main *main;

	if (!unvisited)
		return;
	main = rcu_access_pointer(children[ctrie_pop_slot(&unvisited)]->main);
	prefetch(main);
	ctrie_node_prefetch(ctrie_to_node(main));
	if (unvisited)
		prefetch(children[ctrie_pop_slot(&unvisited)]);
}

/* The next node, parents before children, or NULL at the end. */
struct ctrie_node *ctrie_path_next(struct ctrie_path *path)
{
	for (; path->depth >= 0; path->depth--) {
		int parent = path->depth;
		struct ctrie_node *node = ctrie_path_down(path);

		if (node) {
			ctrie_path_prefetch(path->nodes[parent],
					    path->unvisited[parent]);
			return node;
		}
	}
	return NULL;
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
	if (!snapshot->readonly) {
		*iter = (struct ctrie_iter){ .path.depth = -1 };
		return -EINVAL;
	}
	ctrie_iter_enter(iter, ctrie_path_first(&iter->path, snapshot));
	return 0;
}
EXPORT_SYMBOL_GPL(ctrie_iter_init);

/**
 * ctrie_iter_next() - Advance a cursor.
 * @iter: The cursor.
 *
 * The order is unspecified, but the same for each walk of one snapshot.  Any
 * time may pass between two calls.
 *
 * Context: Any context.
 * Return: The next object, valid as long as the snapshot, or NULL at the end.
 */
void *ctrie_iter_next(struct ctrie_iter *iter)
{
	while (unlikely(iter->next == iter->end)) {
		struct ctrie_node *node = ctrie_path_next(&iter->path);

		if (!node)
			return NULL;
		ctrie_iter_enter(iter, node);
	}
	return *iter->next++;
}
EXPORT_SYMBOL_GPL(ctrie_iter_next);

/* Count a snapshot, reading and filling in the sizes that its nodes cache. */
static unsigned long ctrie_count(struct ctrie *snapshot, gfp_t gfp)
{
	unsigned long sums[CTRIE_MAX_PATH], sum;
	struct ctrie_path path;
	struct ctrie_node *node = ctrie_path_first(&path, snapshot);

	for (;; node = ctrie_path_down(&path)) {
		if (node) {
			sum = READ_ONCE(node->size);
			if (!sum) {
				sums[path.depth] = node->count;
				continue;
			}
		} else {
			/* All who race to store it have the same value. */
			sum = sums[path.depth];
			if (sum == (u32)sum)
				WRITE_ONCE(path.nodes[path.depth]->size, sum);
			ctrie_relax(gfp);
		}
		if (!path.depth)
			return sum;
		sums[--path.depth] += sum;
	}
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

/**
 * ctrie_estimate_size() - Count the objects roughly, for monitoring.
 * @map: The map.
 *
 * Takes no snapshot, allocates nothing, and costs writers nothing.  It reads the
 * top three levels and samples the rest, a few thousand nodes at most.  For a
 * quiet map with a good hash, that is exact up to about 30,000 objects and
 * within a few percent beyond.
 *
 * Context: Any context.
 * Return: The estimate.  It is 0 only if the map was empty.
 */
unsigned long ctrie_estimate_size(struct ctrie *map)
{
	unsigned long weights[CTRIE_MAX_PATH + 1], size = 0;
	struct ctrie_path path;
	struct ctrie_node *node;

	weights[0] = 1;
	rcu_read_lock();
	for (node = ctrie_path_first(&path, map); node;
	     node = ctrie_path_next(&path)) {
		unsigned long weight = weights[path.depth];

		size += weight * node->count;
		if (path.depth >= CTRIE_SAMPLE_DEPTH) {
			/* The first child stands for them all. */
			path.unvisited[path.depth] &= -node->bitmap;
			weight *= hweight32(node->bitmap);
		}
		weights[path.depth + 1] = weight;
	}
	rcu_read_unlock();
	return size;
}
EXPORT_SYMBOL_GPL(ctrie_estimate_size);
