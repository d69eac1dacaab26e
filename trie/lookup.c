// SPDX-License-Identifier: GPL-2.0
/*
 * Lookups.  They never allocate, renew or contract, but read old generations
 * and tombs as they are, so they work wherever RCU does.
 */
#include <linux/export.h>
#include <linux/prefetch.h>
#include <ctrie/write.h>

/* Return the node below @node that holds the entries for @hash, and their @tag. */
static __always_inline struct ctrie_node *
ctrie_leaf(struct ctrie *map, struct ctrie_node *node, u64 hash, unsigned int *tag)
{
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

/*
 * Look for a key that is not hashed, from @node down.  Needs RCU.  No stem is read:
 * a key that has left a shortcut will differ from the object that it comes to.
 */
void *ctrie_find_below(struct ctrie *map, struct ctrie_node *node,
		       const struct ctrie_place *place)
{
	unsigned int level = node->level;

	while (place->len >= level * CTRIE_SLOT_BITS) {
		unsigned int at, tag = ctrie_key_tag(place, level);
		struct ctrie_inode *child = ctrie_node_onward(node, tag);

		if (!child) {
			ctrie_node_prefetch(node);
			return ctrie_node_locate(node, map->ops, place, tag, &at);
		}
		node = ctrie_read(map, child);
		level = ctrie_child_level(node, level);
	}
	return NULL;
}

static noinline void *ctrie_get_keyed(struct ctrie *map, struct ctrie_node *top,
				      const void *key)
{
	struct ctrie_place place __uninitialized;

	ctrie_place_key(&place, map->ops, key);
	return ctrie_find_below(map, top, &place);
}

/* Needs RCU. */
static __always_inline void *ctrie_lookup(struct ctrie *map, struct ctrie_node *top,
					  const void *key)
{
	const struct ctrie_ops *ops = map->ops;
	struct ctrie_node *node;
	unsigned int tag;

	if (ctrie_is_keyed(ops))
		return ctrie_get_keyed(map, top, key);
	node = ctrie_leaf(map, top, ops->hash_key(key), &tag);
	return ctrie_node_object(node, ctrie_node_search(node, ops, tag, key));
}

/* ctrie_get() in a frozen tree whose @top the caller holds. */
void *ctrie_get_below(struct ctrie *map, struct ctrie_node *top, const void *key)
{
	void *object;

	rcu_read_lock();
	object = ctrie_lookup(map, top, key);
	rcu_read_unlock();
	return object;
}

/* The first object whose tag matches, or NULL.  Needs RCU. */
void *__ctrie_candidate(struct ctrie *map, u64 hash)
{
	struct ctrie_node *node = ctrie_read(map, ctrie_root(map));
	unsigned int tag;

	node = ctrie_leaf(map, node, hash, &tag);
	/* The same, but with constant offsets. */
	if (likely(!node->bitmap))
		return ctrie_node_object(node, ctrie_node_find(node, tag));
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
	void *object;

	rcu_read_lock();
	object = ctrie_lookup(map, ctrie_read(map, ctrie_root(map)), key);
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
	struct ctrie_inode *root = ctrie_root(map);
	unsigned int at;
	bool deeper;

	for (lane = lanes; lane < end; lane++)
		lane->inode = root;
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
			} else if (whole) {
				ctrie_node_prefetch(lane->node);
			} else {
				at = ctrie_node_start(lane->node, tag);
				prefetch(ctrie_node_tags(lane->node) + at);
				prefetch(ctrie_node_objects(lane->node) + at);
			}
		}
		for (lane = lanes; deeper && lane < end; lane++)
			if (lane->inode)
				prefetch(rcu_access_pointer(lane->inode->main));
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
