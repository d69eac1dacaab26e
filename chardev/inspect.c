// SPDX-License-Identifier: GPL-2.0
/*
 * The ioctls that describe a map.
 */
#include <ctrie/chardev.h>

long ctrie_ioctl_info(struct ctrie_bytes *map, u32 flags, bool count,
		      struct ctrie_ioc_info __user *arg)
{
	struct ctrie_ioc_info info = {
		.flags = flags | ctrie_bytes_flags(map),
		.ttl_ms = map->settings.ttl_ms,
		.max_keys = map->settings.max_keys,
		.type = ctrie_bytes_type(map),
		.dimensions = ctrie_bytes_dimensions(map),
	};
	long size = count ? ctrie_size(map->trie, CTRIE_GFP_USER) : 0;

	if (size < 0)
		return size;
	info.size = size;
	return ctrie_copy_out(arg, &info, sizeof(info));
}

struct survey {
	struct ctrie_stats shape;
	u64 key_bytes;
	u64 value_bytes;
};

static int survey_node(const struct ctrie_node_info *info, void *data)
{
	struct survey *survey = data;
	unsigned int i;

	ctrie_stats_add(info, &survey->shape);
	for (i = 0; i < info->entries; i++) {
		const struct ctrie_entry *entry = info->objects[i];

		survey->key_bytes += entry->key.len;
		survey->value_bytes += entry->value_len;
	}
	return ctrie_breathe();
}

long ctrie_ioctl_stats(struct ctrie_bytes *map, struct ctrie_ioc_stats __user *arg)
{
	struct ctrie_ioc_stats stats = {};
	struct survey survey = {};
	int err;

	err = ctrie_inspect(map->trie, survey_node, &survey, CTRIE_GFP_USER);
	if (err)
		return err;
	stats.entries = survey.shape.entries;
	stats.key_bytes = survey.key_bytes;
	stats.value_bytes = survey.value_bytes;
	stats.node_bytes = survey.shape.bytes;
	stats.branches = survey.shape.cnodes;
	stats.collisions = survey.shape.lnodes;
	stats.tombs = survey.shape.tombs;
	stats.retries = ctrie_retries(map->trie);
	stats.min_depth = survey.shape.min_depth;
	stats.max_depth = survey.shape.max_depth;
	return ctrie_copy_out(arg, &stats, sizeof(stats));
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

long ctrie_ioctl_identify(struct ctrie_bytes *map, struct ctrie_ioc_identity __user *arg)
{
	const struct ctrie_ioc_identity identity = { .id = map->id };

	return ctrie_copy_out(arg, &identity, sizeof(identity));
}

void ctrie_show_fdinfo(struct seq_file *out, struct ctrie_bytes *map)
{
	static const char *const types[] = {
		[CTRIE_TYPE_HASH] = "hash",
		[CTRIE_TYPE_ORDERED] = "ordered",
		[CTRIE_TYPE_PREFIX] = "prefix",
		[CTRIE_TYPE_POINTS] = "points",
	};

	seq_printf(out, "ctrie-id:\t%llu\n", map->id);
	seq_printf(out, "ctrie-type:\t%s\n", types[ctrie_bytes_type(map)]);
	seq_printf(out, "ctrie-dimensions:\t%u\n", ctrie_bytes_dimensions(map));
	seq_printf(out, "ctrie-snapshot:\t%d\n", ctrie_is_readonly(map->trie));
	ctrie_names_show(out, map);
}
