// SPDX-License-Identifier: GPL-2.0
/* Many descents at once, so that their cache misses overlap. */
#include <linux/export.h>
#include <ctrie/bulk.h>

/* One lookup of a batch. */
struct ctrie_lane {
	u64 hash;			/* from the depth of @node on */
	bool done;			/* @node has its entries */
	union {
		struct ctrie_node *node;
		void *object;		/* in the end: the first whose tag matches */
	};
};

/*
 * Each loop takes every lookup one load further and prefetches its next, so
 * that the cache misses of the batch overlap.  Writers want the @whole leaf.
 */
static __always_inline void ctrie_descend_lanes(struct ctrie *map,
						struct ctrie_lane *lanes,
						unsigned int count, bool whole)
{
	struct ctrie_lane *lane, *end = lanes + count;
	struct ctrie_node *top = ctrie_top(map, ctrie_root(map));
	unsigned int at;
	bool deeper;

	for (lane = lanes; lane < end; lane++) {
		lane->node = top;
		lane->done = false;
	}
	do {
		deeper = false;
		for (lane = lanes; lane < end; lane++) {
			unsigned int tag = ctrie_tag(lane->hash, 0);

			if (lane->done)
				continue;
			if (ctrie_node_branches(lane->node, ctrie_tag_slot(tag))) {
				lane->node = ctrie_child(map, lane->node, ctrie_tag_slot(tag));
				lane->hash <<= CTRIE_SLOT_BITS;
				/* Its header, and the I-node that comes next if it has one. */
				tag = ctrie_tag(lane->hash, 0);
				prefetch(lane->node);
				prefetch(ctrie_node_inode(lane->node, ctrie_tag_slot(tag)));
				deeper = true;
				continue;
			}
			lane->done = true;
			if (whole) {
				ctrie_node_prefetch(lane->node);
			} else {
				at = ctrie_node_start(lane->node, tag);
				prefetch(ctrie_node_tags(lane->node) + at);
				prefetch(ctrie_node_objects(lane->node) + at);
			}
		}
	} while (deeper);

	for (lane = lanes; lane < end; lane++) {
		at = ctrie_node_find(lane->node, ctrie_tag(lane->hash, 0));
		lane->object = ctrie_node_object(lane->node, at);
		if (lane->object)
			prefetch(lane->object);
	}
}

/* Fetch what writes of up to CTRIE_LANES items to a hashed map will read. */
void ctrie_prefetch_items(struct ctrie *map, const struct ctrie_item *items,
			  unsigned int count)
{
	struct ctrie_lane lanes[CTRIE_LANES] __uninitialized;
	unsigned int i;

	for (i = 0; i < count; i++)
		lanes[i].hash = items[i].word;
	rcu_read_lock();
	ctrie_descend_lanes(map, lanes, count, true);
	rcu_read_unlock();
}

static size_t ctrie_get_lanes(struct ctrie *map, const void *const *keys,
			      void **objects, unsigned int count)
{
	struct ctrie_lane lanes[CTRIE_LANES] __uninitialized;
	const struct ctrie_ops *ops = map->ops;
	size_t found = 0;
	unsigned int i;

	if (ctrie_is_keyed(ops)) {
		for (i = 0; i < count; i++) {
			objects[i] = ctrie_get(map, keys[i]);
			found += !!objects[i];
		}
		return found;
	}

	for (i = 0; i < count; i++)
		lanes[i].hash = ctrie_spread(ops->hash_key(keys[i]));
	ctrie_descend_lanes(map, lanes, count, false);
	for (i = 0; i < count; i++) {
		objects[i] = lanes[i].object;
		if (objects[i] && !ops->compare_object(objects[i], keys[i]))
			objects[i] = ctrie_get(map, keys[i]);
		found += !!objects[i];
	}
	return found;
}

/**
 * ctrie_get_many() - Look up a batch of keys, overlapping their cache misses.
 * @map: The map.
 * @keys: The keys.
 * @objects: Receives for each key what ctrie_get() would return, with the same
 *	lifetime.  Must not overlap @keys.
 * @count: The length of both arrays.
 *
 * Each lookup is atomic, but the batch is not, unless @map is a snapshot.  Only
 * in a hashed map is this faster than a loop.
 *
 * Context: Any context.
 * Return: The number of keys that were found.
 */
size_t ctrie_get_many(struct ctrie *map, const void *const *keys,
		      void **objects, size_t count)
{
	size_t i, found = 0;

	for (i = 0; i < count; i += CTRIE_LANES) {
		rcu_read_lock();
		found += ctrie_get_lanes(map, keys + i, objects + i,
					 min_t(size_t, count - i, CTRIE_LANES));
		rcu_read_unlock();
	}
	return found;
}
EXPORT_SYMBOL_GPL(ctrie_get_many);
