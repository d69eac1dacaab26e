// SPDX-License-Identifier: GPL-2.0
/* The invariants of a trie. */
#include <linux/export.h>
#include <ctrie/walk.h>

/* The checks return the invariant that is broken, or NULL. */

static const char *ctrie_check_shape(const struct ctrie_node *node,
				     unsigned int depth)
{
	if (!refcount_read(&node->ref))
		return "a reachable node has no reference";
	if (depth && !node->count && !node->bitmap)
		return "a node below the root is empty";
	if (!ctrie_node_is_lnode(node))
		return node->count + hweight32(node->bitmap) > CTRIE_NODE_CAPACITY ?
		       "a C-node is over its capacity" : NULL;
	if (node->bitmap)
		return "an L-node has a child";
	return node->count > CTRIE_MAX_COLLISIONS ?
	       "an L-node is over its capacity" : NULL;
}

/* Does a key or a stem at @place lead to the deepest node of @path? */
static bool ctrie_leads_here(const struct ctrie_path *path, const struct ctrie_place *place)
{
	const struct ctrie_node *node = ctrie_path_node(path);
	int depth;

	if (node->keyed)
		return ctrie_node_common(node, place, 0) == node->level * CTRIE_SLOT_BITS;
	for (depth = 0; depth < path->depth; depth++)
		if (ctrie_tag_slot(ctrie_tag(place->word, depth)) != ctrie_path_slot(path, depth))
			return false;
	return true;
}

static const char *ctrie_check_level(const struct ctrie_path *path)
{
	const struct ctrie_node *parent, *node = ctrie_path_node(path);
	struct ctrie_place stem __uninitialized;

	if (node->keyed != ctrie_is_keyed(path->map->ops))
		return "a node is of another kind of map";
	if (!node->keyed || !path->depth)
		return node->level != path->depth ? "a node is at the wrong level" : NULL;

	parent = path->nodes[ctrie_frame(path->depth - 1)];
	ctrie_stem_place(&stem, node);
	if (node->level <= parent->level)
		return "a node is at the wrong level";
	if (ctrie_node_common(parent, &stem, 0) != parent->level * CTRIE_SLOT_BITS ||
	    ctrie_tag_slot(ctrie_key_tag(&stem, parent->level)) !=
	    ctrie_path_slot(path, path->depth - 1))
		return "a stem does not lead through its parent";
	return NULL;
}

static const char *ctrie_check_children(struct ctrie *view,
					const struct ctrie_node *node)
{
	unsigned long size = node->count;
	u32 cached = ctrie_node_size(node);
	u32 slots = node->bitmap;
	bool known = true;

	if (slots && ctrie_node_fan(node)->lost)
		return "a reachable node has been replaced";
	while (slots) {
		struct ctrie_node *below = ctrie_visit(view, node, ctrie_pop_slot(&slots));
		u32 part;

		if (!below)
			return "the bitmap does not match the children";
		if (ctrie_node_gen(below) > ctrie_node_gen(node))
			return "a node is newer than its parent";
		part = ctrie_node_size(below);
		size += part;
		known &= !!part;
	}
	return cached && known && cached != size ? "a cached size is wrong" : NULL;
}

static const char *ctrie_check_entry(const struct ctrie_path *path, unsigned int i)
{
	const struct ctrie_node *node = ctrie_path_node(path);
	const struct ctrie_ops *ops = path->map->ops;
	unsigned int tag = ctrie_node_tag(node, i);
	void **objects = ctrie_node_objects(node);
	struct ctrie_place place __uninitialized;

	if (!objects[i])
		return "an entry has no object";
	if (i && tag < ctrie_node_tag(node, i - 1))
		return "entries are out of order";
	if (ctrie_node_passes(node, tag))
		return "a slot has both a child and entries";
	ctrie_place_object(&place, ops, objects[i]);
	if (node->keyed && !ctrie_leads_here(path, &place))
		return "a key does not begin with its node's stem";
	if (tag != ctrie_place_tag(&place, node->level))
		return node->keyed ? "a tag does not match its key" :
				     "a tag does not match its key's hash";
	if (!node->keyed && !ctrie_leads_here(path, &place))
		return "an entry is in the wrong subtree";
	if (node->keyed && i && ctrie_object_order(ops, objects[i - 1], &place, false) >= 0)
		return "keys are out of order, or stored twice";
	return NULL;
}

static const char *ctrie_check_entries(const struct ctrie_path *path)
{
	const struct ctrie_node *node = ctrie_path_node(path);
	const struct ctrie_ops *ops = path->map->ops;
	unsigned int i;
	u64 starts = 0;

	for (i = 0; i < node->count; i++) {
		const char *why = ctrie_check_entry(path, i);

		if (why)
			return why;
		starts += ctrie_tag_weight(ctrie_node_tag(node, i));
	}
	if (starts != node->starts)
		return "the index of tag groups is wrong";

	for (i = 0; i < node->count && !node->keyed; i++)
		if (ctrie_node_search(node, ops, ctrie_node_tag(node, i),
				      ops->object_key(ctrie_node_objects(node)[i])) != i)
			return "a key is stored twice, or differs from itself";
	return NULL;
}

/**
 * ctrie_validate() - Check every structural invariant of a map.
 * @map: The map.  Unless it is a snapshot, one is taken.
 * @broken: If not NULL, receives a sentence that names the first invariant found
 *	broken, or NULL.  It is a constant string.
 * @gfp: Allocation flags.  If they allow blocking, the call reschedules.
 *
 * Reads every key again, so it also finds keys that changed while in the map.
 *
 * Context: Any context that @gfp allows.
 * Return: 0, -EUCLEAN if an invariant is broken, or -ENOMEM.
 */
int ctrie_validate(struct ctrie *map, const char **broken, gfp_t gfp)
{
	struct ctrie *view = ctrie_view_get(map, gfp);
	struct ctrie_path path;
	struct ctrie_node *node;
	const char *why;

	if (broken)
		*broken = NULL;
	if (IS_ERR(view))
		return PTR_ERR(view);

	node = ctrie_path_first(&path, view);
	do {
		ctrie_relax(gfp);
		why = ctrie_check_shape(node, path.depth) ?: ctrie_check_level(&path) ?:
		      ctrie_check_children(view, node) ?:
		      ctrie_check_entries(&path);
	} while (!why && (node = ctrie_path_next(&path)));
	ctrie_view_put(view, map);

	if (broken)
		*broken = why;
	return why ? -EUCLEAN : 0;
}
EXPORT_SYMBOL_GPL(ctrie_validate);
