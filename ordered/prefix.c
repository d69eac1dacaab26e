// SPDX-License-Identifier: GPL-2.0
/*
 * Longest-prefix match.  All prefixes that cover a key lie on its path: as residents
 * of the nodes that it passes, or in the last one.  So a match descends, and then
 * searches those nodes from the bottom up.
 *
 * A writer may meanwhile add a long prefix to a node that was read already, and drop
 * a short one from another.  So the answer counts only if all nodes of the path
 * are still current afterwards, and so all were when the last was read.
 * Otherwise the match starts over, as often as ctrie_lookup_lost() says.
 */
#include <ctrie/ordered.h>

#define CTRIE_PREFIX_DEPTH	(CTRIE_MAX_PREFIX_BITS / CTRIE_SLOT_BITS + 1)

struct ctrie_stop {
	struct ctrie_inode *inode;
	struct ctrie_node *node;
};

/* List the nodes whose stems @place begins with, and return the last. */
static struct ctrie_stop *ctrie_follow(struct ctrie *map, struct ctrie_root *root,
				       const struct ctrie_place *place, struct ctrie_stop *stop)
{
	struct ctrie_node *node = ctrie_top(map, root);
	struct ctrie_inode *inode = &root->inode;
	unsigned int level = 0;

	for (;; stop++) {
		unsigned int tag = ctrie_key_tag(place, level);

		*stop = (struct ctrie_stop){ inode, node };
		if (!ctrie_node_passes(node, tag)) {
			ctrie_node_prefetch(node);
			return stop;
		}
		inode = ctrie_node_inode(node, ctrie_tag_slot(tag));
		node = ctrie_child(map, node, ctrie_tag_slot(tag));
		if (ctrie_leaves_shortcut(node, place, level))
			return stop;
		level = ctrie_child_level(node, level);
	}
}

/* Does entry @i, with the tag @own, cover a @place with @tag that sorts no earlier? */
static bool ctrie_covers(const struct ctrie_node *node, unsigned int i, unsigned int own,
			 const struct ctrie_ops *ops, const struct ctrie_place *place,
			 unsigned int tag)
{
	struct ctrie_place prefix __uninitialized;

	if (likely(ctrie_tag_len(own) != CTRIE_TAG_LONG))
		return !((own ^ tag) >> (CTRIE_TAG_BITS - ctrie_tag_len(own)));
	if (own != tag)
		return false;
	ctrie_place_object(&prefix, ops, ctrie_node_objects(node)[i]);
	return ctrie_place_common(&prefix, place, node->level * CTRIE_SLOT_BITS) == prefix.len;
}

/* Put up to @room entries of @node that cover @place in @objects, the longest first. */
static size_t ctrie_node_covering(const struct ctrie_node *node, const struct ctrie_ops *ops,
				  const struct ctrie_place *place, void **objects, size_t room)
{
	unsigned int i, tag = ctrie_key_tag(place, node->level);
	const __le16 *tags = ctrie_node_tags(node);
	size_t found = 0;

	/* A prefix sorts before all that it covers. */
	i = ctrie_node_position(node, tag + 1);
	if (i > 1 && ctrie_node_tag(node, i - 2) == tag)
		i = ctrie_node_cut(node, ops, place, CTRIE_AFTER, node->level).at;
	while (i-- && found < room)
		if (ctrie_covers(node, i, le16_to_cpu(tags[i]), ops, place, tag))
			objects[found++] = ctrie_node_objects(node)[i];
	return found;
}

/*
 * From the root on, since a node that has been replaced keeps its children.  And the last
 * one too, since a reader was shown the answer after that was read.
 */
static bool ctrie_still_current(const struct ctrie_stop *stop, const struct ctrie_stop *last)
{
	/* Keeps these loads behind the descent; pairs with the cmpxchg() in ctrie_gcas(). */
	smp_rmb();
	for (; stop <= last; stop++)
		if (rcu_access_pointer(stop->inode->main) != &stop->node->main)
			return false;
	return true;
}

static long ctrie_find_covering(struct ctrie *map, const void *key, void **objects, size_t room,
				struct ctrie_reader *reader)
{
	struct ctrie_stop stops[CTRIE_PREFIX_DEPTH] __uninitialized, *last, *stop;
	struct ctrie_place place __uninitialized;
	unsigned int losses = 0;
	struct ctrie_root *root;
	size_t found;

	if (map->ops->kind != CTRIE_PREFIXES)
		return -EINVAL;
	ctrie_place_key(&place, map->ops, key);

	rcu_read_lock();
	root = ctrie_root(map);
	for (;; ctrie_lookup_lost(root, &losses)) {
		found = 0;
		last = ctrie_follow(map, root, &place, stops);
		for (stop = last;; stop--) {
			if (stop->node->count)
				found += ctrie_node_covering(stop->node, map->ops, &place,
							     objects + found, room - found);
			if (found == room || stop == stops)
				break;
		}
		if (found)
			ctrie_show(reader, objects[0]);
		if (likely(ctrie_still_current(stops, last)))
			break;
	}
	rcu_read_unlock();
	return found;
}

/**
 * ctrie_covering() - Find the prefixes that a key begins with.
 * @map: A map of prefixes.
 * @key: An address, or a prefix, which covers itself.
 * @objects: Receives them, the longest first.  They live as ctrie_get()'s do.
 * @room: The length of @objects.  There are at most %CTRIE_MAX_PREFIX_BITS + 1.
 *
 * The answer was true at one instant of the call.
 *
 * Context: Any context.
 * Return: How many @objects received, or -EINVAL for another kind of map.
 */
long ctrie_covering(struct ctrie *map, const void *key, void **objects,
		    size_t room)
{
	return ctrie_find_covering(map, key, objects, room, NULL);
}
EXPORT_SYMBOL_GPL(ctrie_covering);

/* ctrie_match(), with a @reader that may be NULL. */
void *ctrie_match_reading(struct ctrie *map, const void *key, struct ctrie_reader *reader)
{
	void *object;

	return ctrie_find_covering(map, key, &object, 1, reader) == 1 ? object : NULL;
}

/**
 * ctrie_match() - Find the longest prefix that a key begins with.
 * @map: A map of prefixes.
 * @key: An address, or a prefix, which covers itself.
 *
 * The answer was true at one instant of the call, and lives as ctrie_get()'s does.
 *
 * Context: Any context.
 * Return: The object; or NULL if there is none, or for another kind of map.
 */
void *ctrie_match(struct ctrie *map, const void *key)
{
	return ctrie_match_reading(map, key, NULL);
}
EXPORT_SYMBOL_GPL(ctrie_match);
