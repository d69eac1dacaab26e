// SPDX-License-Identifier: GPL-2.0
/*
 * Lookups.  They never allocate, renew or contract, but read old generations
 * and tombs as they are, so they work wherever RCU does.
 */
#include <linux/export.h>
#include <linux/prefetch.h>
#include <ctrie/map.h>
#include <ctrie/reclaim.h>

/* Lookups that ctrie_get_many() keeps in flight. */
#define CTRIE_LANES	32

/* Return the node that holds the entries for @hash, and their @tag in it. */
static __always_inline struct ctrie_node *
ctrie_leaf(struct ctrie *map, u64 hash, unsigned int *tag)
{
	struct ctrie_node *node = ctrie_read(map, ctrie_root(map));

	for (hash = ctrie_spread(hash);; hash <<= CTRIE_SLOT_BITS) {
		unsigned int slot = hash >> (64 - CTRIE_SLOT_BITS);

		if (!ctrie_node_branches(node, slot))
			break;
		node = ctrie_read(map, ctrie_node_children(node)[slot]);
	}
	ctrie_node_prefetch(node);
	*tag = ctrie_tag(hash, 0);
	return node;
}

/* The first object whose tag matches, or NULL.  Needs RCU. */
void *__ctrie_candidate(struct ctrie *map, u64 hash)
{
	unsigned int tag;
	struct ctrie_node *node = ctrie_leaf(map, hash, &tag);

	return ctrie_node_object(node, ctrie_node_find(node, tag));
}
EXPORT_SYMBOL_GPL(__ctrie_candidate);

/**
 * ctrie_get() - Look up a key.
 * @map: The map.
 * @key: The key.
 *
 * Takes no reference.  To use the object, hold the RCU read lock from before
 * the call; or look in a snapshot, whose objects are valid as long as it is.
 *
 * Context: Any context.
 * Return: The object, or NULL.
 */
void *ctrie_get(struct ctrie *map, const void *key)
{
	const struct ctrie_ops *ops = map->ops;
	u64 hash = ops->hash_key(key);
	struct ctrie_node *node;
	unsigned int tag;
	void *object;

	rcu_read_lock();
	node = ctrie_leaf(map, hash, &tag);
	object = ctrie_node_object(node, ctrie_node_search(node, ops, tag, key));
	rcu_read_unlock();
	return object;
}
EXPORT_SYMBOL_GPL(ctrie_get);

/**
 * ctrie_get_held() - Look up a key, and take a reference on its object.
 * @map: The map.
 * @key: The key.
 *
 * Context: Any context.
 * Return: The object, which the caller must release, or NULL.
 */
void *ctrie_get_held(struct ctrie *map, const void *key)
{
	void *object;

	rcu_read_lock();
	object = ctrie_get(map, key);
	if (object)
		ctrie_hold(map->ops, object);
	rcu_read_unlock();
	return object;
}
EXPORT_SYMBOL_GPL(ctrie_get_held);

/* One lookup of a batch. */
struct ctrie_lane {
	u64 hash;			/* from the depth of @node on */
	struct ctrie_inode *inode;	/* to be read next, or NULL */
	struct ctrie_node *node;
	unsigned int at;
};

/*
 * Each loop takes every lookup one load further and prefetches its next, so
 * that the cache misses of the batch overlap.
 */
static size_t ctrie_get_lanes(struct ctrie *map, const void *const *keys,
			      void **objects, unsigned int count)
{
	struct ctrie_lane lanes[CTRIE_LANES], *lane, *end = lanes + count;
	struct ctrie_inode *root = ctrie_root(map);
	const struct ctrie_ops *ops = map->ops;
	size_t found = 0;
	unsigned int i;
	bool deeper;

	for (i = 0; i < count; i++) {
		lanes[i].hash = ctrie_spread(ops->hash_key(keys[i]));
		lanes[i].inode = root;
	}

	do {
		deeper = false;
		for (lane = lanes; lane < end; lane++) {
			unsigned int tag = ctrie_tag(lane->hash, 0);

			if (!lane->inode)
				continue;
			lane->node = ctrie_read(map, lane->inode);
			lane->inode = ctrie_node_child(lane->node,
						       ctrie_tag_slot(tag));
			if (lane->inode) {
				prefetch(lane->inode);
				lane->hash <<= CTRIE_SLOT_BITS;
				deeper = true;
			} else {
				lane->at = ctrie_node_start(lane->node, tag);
				prefetch(ctrie_node_tags(lane->node) + lane->at);
				prefetch(ctrie_node_objects(lane->node) + lane->at);
			}
		}
		for (lane = lanes; deeper && lane < end; lane++)
			if (lane->inode)
				prefetch(rcu_access_pointer(lane->inode->main));
	} while (deeper);

	for (i = 0; i < count; i++) {
		lane = &lanes[i];
		lane->at = ctrie_node_find(lane->node, ctrie_tag(lane->hash, 0));
		objects[i] = ctrie_node_object(lane->node, lane->at);
		prefetch(objects[i]);
	}

	for (i = 0; i < count; i++) {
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
 * Each lookup is atomic, but the batch is not, unless @map is a snapshot.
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

/**
 * ctrie_empty() - Tell whether a map has no objects, in constant time.
 * @map: The map.
 *
 * Context: Any context.
 * Return: True if it had none at some instant of the call.
 */
bool ctrie_empty(struct ctrie *map)
{
	struct ctrie_node *node;
	bool empty;

	rcu_read_lock();
	node = ctrie_read(map, ctrie_root(map));
	/* No subtree is ever empty: its last entry lies in a tomb. */
	empty = !node->count && !node->bitmap;
	rcu_read_unlock();
	return empty;
}
EXPORT_SYMBOL_GPL(ctrie_empty);
