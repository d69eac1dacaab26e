// SPDX-License-Identifier: GPL-2.0
/* Diagnosis: the shape of a trie, and its invariants. */
#include <linux/export.h>
#include <ctrie/walk.h>

static void ctrie_describe(const struct ctrie_path *path,
			   struct ctrie_node_info *info)
{
	unsigned int depth = path->depth;
	const struct ctrie_node *node = ctrie_path_node(path);

	*info = (struct ctrie_node_info){
		.kind = ctrie_node_is_lnode(node) ? CTRIE_LNODE : CTRIE_CNODE,
		.depth = depth,
		.slot = depth ? ctrie_path_slot(path, depth - 1) : 0,
		.children = hweight32(node->bitmap),
		.entries = node->count,
		.bytes = ctrie_node_bytes(node),
		.generation = ctrie_node_gen(node),
		.objects = ctrie_node_objects(node),
	};
	if (ctrie_node_is_tomb(node))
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

/**
 * ctrie_retries() - Count the races that operations on a map have lost.
 * @map: The map.
 *
 * Context: Any context.
 * Return: What ctrie_stats() reports as retries, in constant time.
 */
unsigned long ctrie_retries(const struct ctrie *map)
{
	return atomic_long_read(&map->retries);
}
EXPORT_SYMBOL_GPL(ctrie_retries);

/* For ctrie_inspect(): add a node to a &struct ctrie_stats. */
int ctrie_stats_add(const struct ctrie_node_info *info, void *data)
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
	*stats = (struct ctrie_stats){ .retries = ctrie_retries(map) };
	return ctrie_inspect(map, ctrie_stats_add, stats, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_stats);
