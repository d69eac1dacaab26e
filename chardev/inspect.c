// SPDX-License-Identifier: GPL-2.0
/*
 * The ioctls that describe a map.
 */
#include <ctrie/chardev.h>

long ctrie_ioctl_info(struct ctrie_bytes *map, u32 flags, struct ctrie_ioc_info __user *arg)
{
	struct ctrie_ioc_info info = { .flags = flags | ctrie_bytes_flags(map) };
	long size = ctrie_size(map->trie, CTRIE_GFP_USER);

	if (size < 0)
		return size;
	info.size = size;
	return ctrie_copy_out(arg, &info, sizeof(info));
}

static int add_lengths(const void *key, size_t key_len, const void *value, size_t value_len,
		       void *data)
{
	struct ctrie_ioc_stats *stats = data;

	stats->key_bytes += key_len;
	stats->value_bytes += value_len;
	return fatal_signal_pending(current) ? -EINTR : 0;
}

static int describe(struct ctrie_bytes *snapshot, struct ctrie_ioc_stats *stats)
{
	struct ctrie_stats shape;
	int err;

	err = ctrie_stats(snapshot->trie, &shape, CTRIE_GFP_USER);
	if (err)
		return err;
	stats->entries = shape.entries;
	stats->node_bytes = shape.bytes;
	stats->branches = shape.cnodes;
	stats->collisions = shape.lnodes;
	stats->tombs = shape.tombs;
	stats->min_depth = shape.min_depth;
	stats->max_depth = shape.max_depth;
	return ctrie_bytes_iterate(snapshot, add_lengths, stats);
}

long ctrie_ioctl_stats(struct ctrie_bytes *map, struct ctrie_ioc_stats __user *arg)
{
	struct ctrie_ioc_stats stats = {};
	struct ctrie_bytes *snapshot;
	struct ctrie_stats live;
	int err;

	/* Retries belong to the map itself.  All else must come from one snapshot. */
	err = ctrie_stats(map->trie, &live, CTRIE_GFP_USER);
	if (err)
		return err;
	stats.retries = live.retries;

	snapshot = ctrie_bytes_freeze(map);
	err = PTR_ERR_OR_ZERO(snapshot) ?: describe(snapshot, &stats);
	ctrie_bytes_release(snapshot);
	return err ?: ctrie_copy_out(arg, &stats, sizeof(stats));
}

struct node_list {
	struct ctrie_ioc_node __user *nodes;
	size_t room;
	size_t count;
};

static int list_node(const struct ctrie_node_info *info, void *data)
{
	static const u32 kinds[] = {
		[CTRIE_CNODE] = CTRIE_NODE_BRANCH,
		[CTRIE_LNODE] = CTRIE_NODE_COLLISION,
		[CTRIE_TOMB] = CTRIE_NODE_TOMB,
	};
	const struct ctrie_ioc_node node = {
		.generation = info->generation,
		.kind = kinds[info->kind],
		.depth = info->depth,
		.slot = info->slot,
		.children = info->children,
		.entries = info->entries,
		.bytes = info->bytes,
	};
	struct node_list *list = data;

	if (list->count < list->room &&
	    copy_to_user(list->nodes + list->count, &node, sizeof(node)))
		return -EFAULT;
	list->count++;
	return ctrie_breathe();
}

long ctrie_ioctl_tree(struct ctrie_bytes *map, struct ctrie_ioc_buffer __user *arg)
{
	struct ctrie_ioc_buffer buffer;
	struct ctrie_bytes *snapshot;
	struct node_list list = {};
	int err;

	err = ctrie_buffer_get(&buffer, arg);
	if (err)
		return err;
	list.nodes = u64_to_user_ptr(buffer.data);
	list.room = buffer.size / sizeof(*list.nodes);

	/* The process can stall the copy, so what that pins must count as a map. */
	snapshot = ctrie_bytes_freeze(map);
	err = PTR_ERR_OR_ZERO(snapshot) ?:
	      ctrie_inspect(snapshot->trie, list_node, &list, CTRIE_GFP_USER);
	ctrie_bytes_release(snapshot);
	if (err)
		return err;
	if (list.count > list.room)
		return ctrie_buffer_report(arg, list.count * sizeof(*list.nodes), 0, -ERANGE);
	return ctrie_buffer_report(arg, list.count * sizeof(*list.nodes), list.count, 0);
}
