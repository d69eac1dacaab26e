// SPDX-License-Identifier: GPL-2.0
/*
 * The verbs that print what maps hold, and how.
 */
#include "ctriectl.h"

struct figure {
	const char *name;
	unsigned long long value;
};

static struct json_object *add_figures(struct json_object *object, const struct figure *figure)
{
	for (; figure->name; figure++)
		json_add(object, figure->name, json_object_new_uint64(figure->value));
	return object;
}

static void print_figures(const struct command *command, const struct figure *figure)
{
	if (command->options[OPT_JSON]) {
		json_print(add_figures(json_new(), figure), "\n");
		return;
	}
	for (; figure->name; figure++)
		printf("%s\t%llu\n", figure->name, figure->value);
}

/* Scripts know three columns, so all that a plain hashed map lacks goes into the second. */
static void print_line(const struct map *map, uint64_t size, const struct ctrie_ioc_slot *slot)
{
	printf("%s\t%s%s", map->name, kind_of(map), map->flags & CTRIE_F_PINNED ? ",pinned" : "");
	for (; *slot->name; slot++)
		if (!strcmp(slot->name, map->name))
			printf(",slot=%u", slot->slot);
	printf("\t%llu\n", (unsigned long long)size);
}

static struct json_object *map_as_json(const struct map *map, uint64_t size,
				       const struct ctrie_ioc_slot *slot)
{
	struct json_object *object = json_new(), *numbers = NULL;
	const struct notation *notation = &map->notation;

	json_add(object, "name", json_object_new_string(map->name));
	json_add(object, "snapshot", json_object_new_boolean(!!(map->flags & CTRIE_F_SNAPSHOT)));
	json_add(object, "pinned", json_object_new_boolean(!!(map->flags & CTRIE_F_PINNED)));
	json_add(object, "size", json_object_new_uint64(size));
	if (notation->type != CTRIE_TYPE_HASH)
		json_add(object, "type", json_object_new_string(type_name(notation->type)));
	if (notation->dimensions)
		json_add(object, "dimensions", json_object_new_uint64(notation->dimensions));
	if (map->settings.ttl_ms)
		json_add(object, "ttl", json_object_new_uint64(in_seconds(map->settings.ttl_ms)));
	if (map->settings.max_keys)
		json_add(object, "max_keys", json_object_new_uint64(map->settings.max_keys));
	for (; *slot->name; slot++) {
		if (strcmp(slot->name, map->name))
			continue;
		if (!numbers) {
			numbers = json_object_new_array();
			json_add(object, "slots", numbers);
		}
		if (json_object_array_add(numbers, allocated(json_object_new_int(slot->slot))))
			die(NO_MEMORY);
	}
	return object;
}

static void describe(struct listing *listing, const char *name, const struct ctrie_ioc_slot *slots)
{
	int fd = ctrie_open(open_device(CTRIE_F_RDONLY), name, CTRIE_F_RDONLY);
	struct map map;

	/* It was destroyed since it was listed. */
	if (fd == -ENOENT)
		return;
	map = describe_map(name, fd);
	if (listing->json)
		list_object(listing, map_as_json(&map, size_of(fd, name), slots));
	else
		print_line(&map, size_of(fd, name), slots);
	close(fd);
}

int do_list(const struct command *command)
{
	struct listing listing = { .json = command->options[OPT_JSON] };
	struct ctrie_ioc_name *names;
	int count = must(ctrie_list(open_device(CTRIE_F_RDONLY), &names), "/dev/ctrie"), i;
	struct ctrie_ioc_slot *slots = list_slots();

	qsort(names, count, sizeof(*names), by_name);
	for (i = 0; i < count; i++) {
		if (listing.json || command->options[OPT_LONG])
			describe(&listing, names[i].name, slots);
		else
			puts(names[i].name);
	}
	end_listing(&listing);
	free(slots);
	free(names);
	return STATUS_DONE;
}

int do_size(const struct command *command)
{
	uint64_t size = size_of(open_map(command, 0, CTRIE_F_RDONLY).fd, command->args[0]);

	if (command->options[OPT_JSON])
		print_figures(command, (struct figure[]){ { "size", size }, {} });
	else
		printf("%ju\n", (uintmax_t)size);
	return STATUS_DONE;
}

int do_dump(const struct command *command)
{
	struct map map = open_map(command, 0, CTRIE_F_RDONLY);
	struct listing listing = start_listing(command, &map, FORMAT_PAIRS);

	must(listing.with_ttl ? ctrie_dump_ttl(map.fd, list_timed_op, &listing) :
				ctrie_for_each(map.fd, list_op, &listing), map.name);
	end_listing(&listing);
	return STATUS_DONE;
}

int do_diff(const struct command *command)
{
	struct map old = open_map(command, 0, CTRIE_F_RDONLY);
	struct map new = open_map(command, 1, CTRIE_F_RDONLY);
	struct listing listing = start_listing(command, &old, FORMAT_CHANGES);

	need_same_type(&old, &new);
	must(ctrie_diff(old.fd, new.fd, list_op, &listing), old.name);
	end_listing(&listing);
	return listing.count ? STATUS_NO : STATUS_DONE;
}

static int print_usage(const struct command *command)
{
	struct ctrie_ioc_usage usage;

	must(ctrie_usage(open_device(CTRIE_F_RDONLY), &usage), "/dev/ctrie");
	print_figures(command, (struct figure[]){
		{ "bytes", usage.bytes }, { "max_bytes", usage.max_bytes },
		{ "maps", usage.maps }, { "max_maps", usage.max_maps },
		{ "names", usage.names }, { "max_names", usage.max_names },
		{ "pending_bytes", usage.pending_bytes }, {}
	});
	return STATUS_DONE;
}

int do_stats(const struct command *command)
{
	struct ctrie_ioc_stats stats;
	struct map map;

	if (!command->count)
		return print_usage(command);
	map = open_map(command, 0, CTRIE_F_RDONLY);
	must(ctrie_stats(map.fd, &stats), map.name);
	print_figures(command, (struct figure[]){
		{ "entries", stats.entries }, { "key_bytes", stats.key_bytes },
		{ "value_bytes", stats.value_bytes }, { "node_bytes", stats.node_bytes },
		{ "branches", stats.branches }, { "collisions", stats.collisions },
		{ "tombs", stats.tombs }, { "min_depth", stats.min_depth },
		{ "max_depth", stats.max_depth }, { "retries", stats.retries },
		{ "ttl", in_seconds(map.settings.ttl_ms) },
		{ "max_keys", map.settings.max_keys }, {}
	});
	return STATUS_DONE;
}

static const char *kind_name(const struct ctrie_ioc_node *node)
{
	static const char *const names[] = {
		[CTRIE_NODE_BRANCH] = "branch",
		[CTRIE_NODE_COLLISION] = "collision",
		[CTRIE_NODE_TOMB] = "tomb",
	};

	return node->kind < ARRAY_SIZE(names) ? names[node->kind] : "node";
}

static void list_nodes(const struct ctrie_ioc_node *nodes, int count)
{
	struct listing listing = { .json = true };
	const struct ctrie_ioc_node *node;

	for (node = nodes; node < nodes + count; node++) {
		const struct figure figures[] = {
			{ "depth", node->depth }, { "slot", node->slot },
			{ "children", node->children }, { "entries", node->entries },
			{ "bytes", node->bytes }, { "generation", node->generation }, {}
		};
		struct json_object *object = json_new();

		json_add(object, "kind", json_object_new_string(kind_name(node)));
		list_object(&listing, add_figures(object, figures));
	}
	end_listing(&listing);
}

static void draw_nodes(const char *name, const struct ctrie_ioc_node *nodes, int count)
{
	/* The last node seen at each depth. */
	int *ancestors = allocated(calloc(count + 1, sizeof(*ancestors))), i;

	printf("digraph \"%s\" {\n\trankdir=LR;\n\tnode [shape=box];\n", name);
	for (i = 0; i < count && nodes[i].depth <= (unsigned int)i; i++) {
		const struct ctrie_ioc_node *node = &nodes[i];

		printf("\tn%d [label=\"%s\\n%u entries, %u bytes\\ngeneration %llu\"];\n", i,
		       kind_name(node), node->entries, node->bytes,
		       (unsigned long long)node->generation);
		if (node->depth)
			printf("\tn%d -> n%d [label=%u];\n", ancestors[node->depth - 1], i,
			       node->slot);
		ancestors[node->depth] = i;
	}
	puts("}");
	free(ancestors);
}

int do_tree(const struct command *command)
{
	const char *name = command->args[0];
	struct ctrie_ioc_node *nodes;
	int count = must(ctrie_tree(open_map(command, 0, CTRIE_F_RDONLY).fd, &nodes), name);

	if (command->options[OPT_JSON])
		list_nodes(nodes, count);
	else
		draw_nodes(name, nodes, count);
	free(nodes);
	return STATUS_DONE;
}
