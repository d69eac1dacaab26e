// SPDX-License-Identifier: GPL-2.0
/* Diagnosis: the shape of a trie, and its invariants. */
#include <linux/export.h>
#include <ctrie/path.h>

static void ctrie_describe(const struct ctrie_path *path,
			   struct ctrie_node_info *info)
{
	unsigned int depth = path->depth;
	const struct ctrie_node *node = path->nodes[depth];

	*info = (struct ctrie_node_info){
		.kind = depth == CTRIE_LNODE_DEPTH ? CTRIE_LNODE : CTRIE_CNODE,
		.depth = depth,
		.slot = depth ? ctrie_path_slot(path, depth - 1) : 0,
		.children = hweight32(node->bitmap),
		.entries = node->count,
		.bytes = ctrie_node_bytes(node) + sizeof(struct ctrie_inode),
		.generation = node->main.gen,
		.objects = ctrie_node_objects(node),
	};
	if (ctrie_node_is_tomb(node, depth))
		info->kind = CTRIE_TOMB;
}

/**
 * ctrie_inspect() - Call a function for each node of a map.
 * @map: The map.  Unless it is a snapshot, one is taken.
 * @fn: Called for parents before their children.  It may sleep if @gfp allows
 *	blocking.  A return other than 0 stops the walk.
 * @data: For @fn.
 * @gfp: Allocation flags.  If they allow blocking, the call reschedules.
 *
 * For diagnosis: which nodes a given set of keys makes may change by release.
 *
 * Context: Any context that @gfp allows.
 * Return: 0, the value with which @fn stopped, or -ENOMEM.
 */
int ctrie_inspect(struct ctrie *map,
		  int (*fn)(const struct ctrie_node_info *info, void *data),
		  void *data, gfp_t gfp)
{
	struct ctrie *view = ctrie_view_get(map, gfp);
	struct ctrie_node_info info;
	struct ctrie_path path;
	int ret;

	if (IS_ERR(view))
		return PTR_ERR(view);

	ctrie_path_first(&path, view);
	do {
		ctrie_relax(gfp);
		ctrie_describe(&path, &info);
		ret = fn(&info, data);
	} while (!ret && ctrie_path_next(&path));
	ctrie_view_put(view, map);
	return ret;
}
EXPORT_SYMBOL_GPL(ctrie_inspect);

static int ctrie_stats_add(const struct ctrie_node_info *info, void *data)
{
	struct ctrie_stats *stats = data;

	if (info->entries) {
		if (!stats->entries || info->depth < stats->min_depth)
			stats->min_depth = info->depth;
		stats->max_depth = max(stats->max_depth, info->depth);
	}
	stats->entries += info->entries;
	stats->bytes += info->bytes;
	stats->inodes++;
	stats->cnodes += info->kind == CTRIE_CNODE;
	stats->lnodes += info->kind == CTRIE_LNODE;
	stats->tombs += info->kind == CTRIE_TOMB;
	return 0;
}

/**
 * ctrie_stats() - Measure a map.
 * @map: The map.  Unless it is a snapshot, one is taken.
 * @stats: Filled in.
 * @gfp: Allocation flags.  If they allow blocking, the call reschedules.
 *
 * Visits every node, but no object.
 *
 * Context: Any context that @gfp allows.
 * Return: 0 or -ENOMEM.
 */
int ctrie_stats(struct ctrie *map, struct ctrie_stats *stats, gfp_t gfp)
{
	*stats = (struct ctrie_stats){
		.retries = atomic_long_read(&map->retries),
	};
	return ctrie_inspect(map, ctrie_stats_add, stats, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_stats);

/* The three checks return the invariant that is broken, or NULL. */

static const char *ctrie_check_shape(const struct ctrie_node *node,
				     unsigned int depth)
{
	if (!refcount_read(&node->ref))
		return "a reachable node has no reference";
	if (depth && refcount_read(&node->ref) != 1)
		return "a node below the root is shared";
	if (depth && !node->count && !node->bitmap)
		return "a node below the root is empty";
	if (depth < CTRIE_LNODE_DEPTH)
		return node->count + hweight32(node->bitmap) > CTRIE_NODE_CAPACITY ?
		       "a C-node is over its capacity" : NULL;
	if (node->bitmap)
		return "an L-node has a child";
	return node->count > CTRIE_MAX_COLLISIONS ?
	       "an L-node is over its capacity" : NULL;
}

static const char *ctrie_check_children(struct ctrie *view,
					const struct ctrie_node *node)
{
	unsigned long size = node->count;
	u32 cached = READ_ONCE(node->size);
	bool known = true;
	unsigned int slot;

	for (slot = 0; node->bitmap && slot < CTRIE_FANOUT; slot++) {
		struct ctrie_inode *child = ctrie_node_children(node)[slot];
		struct ctrie_node *below;
		u32 part;

		if (ctrie_node_branches(node, slot) != !!child)
			return "the bitmap does not match the children";
		if (!child)
			continue;
		if (!refcount_read(&child->ref))
			return "a reachable I-node has no reference";
		if (child->gen > node->main.gen)
			return "an I-node is newer than its parent";
		below = ctrie_visit(view, child);
		if (below->main.gen != child->gen)
			return "a node is not of its I-node's generation";
		part = READ_ONCE(below->size);
		size += part;
		known &= !!part;
	}
	return cached && known && cached != size ? "a cached size is wrong" : NULL;
}

static const char *ctrie_check_entries(const struct ctrie_path *path)
{
	const struct ctrie_node *node = path->nodes[path->depth];
	const struct ctrie_ops *ops = path->map->ops;
	unsigned int i, above, depth = path->depth;
	u64 starts = 0;

	for (i = 0; i < node->count; i++) {
		void *object = ctrie_node_objects(node)[i];
		unsigned int tag = ctrie_node_tag(node, i);
		u64 hash;

		if (!object)
			return "an entry has no object";
		if (i && tag < ctrie_node_tag(node, i - 1))
			return "entries are out of order";
		if (ctrie_node_branches(node, ctrie_tag_slot(tag)))
			return "a slot has both a child and entries";
		hash = ctrie_hash_object(ops, object);
		if (tag != ctrie_tag(hash, depth))
			return "a tag does not match its key's hash";
		for (above = 0; above < depth; above++)
			if (ctrie_tag_slot(ctrie_tag(hash, above)) !=
			    ctrie_path_slot(path, above))
				return "an entry is in the wrong subtree";
		starts += ctrie_tag_weight(tag);
	}
	if (starts != node->starts)
		return "the index of tag groups is wrong";

	for (i = 0; i < node->count; i++)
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
 * Hashes every key again, so it also finds keys that changed while in the map.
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
		why = ctrie_check_shape(node, path.depth) ?:
		      ctrie_check_children(view, node) ?:
		      ctrie_check_entries(&path);
	} while (!why && (node = ctrie_path_next(&path)));
	ctrie_view_put(view, map);

	if (broken)
		*broken = why;
	return why ? -EUCLEAN : 0;
}
EXPORT_SYMBOL_GPL(ctrie_validate);
