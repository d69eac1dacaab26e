// SPDX-License-Identifier: GPL-2.0
/*
 * Lookups.  They never allocate, renew or contract, but read old generations
 * and tombs as they are, so they work wherever RCU does.
 */
#include <linux/export.h>
#include <ctrie/trie.h>

/* Return the node below @node that holds the entries for @hash, and their @tag. */
static __always_inline struct ctrie_node *
ctrie_leaf(struct ctrie *map, struct ctrie_node *node, u64 hash, unsigned int *tag)
{
	for (hash = ctrie_spread(hash);; hash <<= CTRIE_SLOT_BITS) {
		unsigned int slot = hash >> (64 - CTRIE_SLOT_BITS);

		if (!ctrie_node_branches(node, slot))
			break;
		node = ctrie_child(map, node, slot);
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

		if (!ctrie_node_passes(node, tag)) {
			ctrie_node_prefetch(node);
			return ctrie_node_locate(node, map->ops, place, tag, &at);
		}
		node = ctrie_child(map, node, ctrie_tag_slot(tag));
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
	struct ctrie_node *node = ctrie_top(map, ctrie_root(map));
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
	object = ctrie_lookup(map, ctrie_top(map, ctrie_root(map)), key);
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
	node = ctrie_top(map, ctrie_root(map));
	/* No subtree is ever empty: its last entry lies in a tomb. */
	empty = !node->count && !node->bitmap;
	rcu_read_unlock();
	return empty;
}
EXPORT_SYMBOL_GPL(ctrie_empty);
