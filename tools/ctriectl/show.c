// SPDX-License-Identifier: GPL-2.0
/*
 * The verbs that print what maps hold, and how.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "ctriectl.h"
#include "format.h"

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
		json_print(add_figures(json_new(), figure));
		return;
	}
	for (; figure->name; figure++)
		printf("%s\t%llu\n", figure->name, figure->value);
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(((const struct ctrie_ioc_name *)a)->name,
		      ((const struct ctrie_ioc_name *)b)->name);
}

/* Returns false if the map was destroyed since it was listed. */
static bool describe(const struct command *command, int device, const char *name, size_t index)
{
	int map = ctrie_open(device, name, CTRIE_F_RDONLY);
	struct ctrie_ioc_info info;
	struct json_object *object;

	if (map == -ENOENT)
		return false;
	must(ctrie_info(must(map, name), &info), name);
	close(map);

	if (!command->options[OPT_JSON]) {
		printf("%s\t%s%s\t%llu\n", name, info.flags & CTRIE_F_SNAPSHOT ? "snapshot" : "map",
		       info.flags & CTRIE_F_PINNED ? ",pinned" : "", (unsigned long long)info.size);
		return true;
	}
	object = json_new();
	json_add(object, "name", json_object_new_string(name));
	json_add(object, "snapshot", json_object_new_boolean(!!(info.flags & CTRIE_F_SNAPSHOT)));
	json_add(object, "pinned", json_object_new_boolean(!!(info.flags & CTRIE_F_PINNED)));
	json_add(object, "size", json_object_new_uint64(info.size));
	json_print_element(object, index);
	return true;
}

int do_list(const struct command *command)
{
	int device = open_device(CTRIE_F_RDONLY);
	struct ctrie_ioc_name *names;
	int count = must(ctrie_list(device, &names), "/dev/ctrie"), i;
	size_t shown = 0;

	qsort(names, count, sizeof(*names), compare_names);
	for (i = 0; i < count; i++) {
		if (command->options[OPT_JSON] || command->options[OPT_LONG])
			shown += describe(command, device, names[i].name, shown);
		else
			puts(names[i].name);
	}
	if (command->options[OPT_JSON])
		json_end_array(shown);
	free(names);
	return STATUS_DONE;
}

int do_size(const struct command *command)
{
	struct ctrie_ioc_info info;

	must(ctrie_info(open_map(command->args[0], CTRIE_F_RDONLY), &info), command->args[0]);
	if (command->options[OPT_JSON])
		print_figures(command, (struct figure[]){ { "size", info.size }, {} });
	else
		printf("%llu\n", (unsigned long long)info.size);
	return STATUS_DONE;
}

struct listing {
	enum format format;
	bool json;
	size_t count;
};

static struct json_object *op_as_json(const struct ctrie_op *op)
{
	struct json_object *object = json_new();

	json_add_bytes(object, "key", op->key, op->key_len);
	if (op->op == CTRIE_OP_PUT)
		json_add_bytes(object, "value", op->value, op->value_len);
	if (op->cond == CTRIE_IF_EQUAL)
		json_add_bytes(object, "old", op->expected, op->expected_len);
	return object;
}

static int list_op(const struct ctrie_op *op, void *data)
{
	struct listing *listing = data;

	if (listing->json)
		json_print_element(op_as_json(op), listing->count);
	else
		print_op(stdout, listing->format, op);
	listing->count++;
	check_stdout();
	return 0;
}

int do_dump(const struct command *command)
{
	struct listing listing = { FORMAT_PAIRS, command->options[OPT_JSON], 0 };
	const char *name = command->args[0];

	must(ctrie_for_each(open_map(name, CTRIE_F_RDONLY), list_op, &listing), name);
	if (listing.json)
		json_end_array(listing.count);
	return STATUS_DONE;
}

int do_diff(const struct command *command)
{
	struct listing listing = { FORMAT_CHANGES, command->options[OPT_JSON], 0 };
	int old = open_map(command->args[0], CTRIE_F_RDONLY);
	int new = open_map(command->args[1], CTRIE_F_RDONLY);

	must(ctrie_diff(old, new, list_op, &listing), command->args[0]);
	if (listing.json)
		json_end_array(listing.count);
	return listing.count ? STATUS_NO : STATUS_DONE;
}

static void print_usage(const struct command *command)
{
	struct ctrie_ioc_usage usage;

	must(ctrie_usage(open_device(CTRIE_F_RDONLY), &usage), "/dev/ctrie");
	print_figures(command, (struct figure[]){
		{ "bytes", usage.bytes }, { "max_bytes", usage.max_bytes },
		{ "maps", usage.maps }, { "max_maps", usage.max_maps },
		{ "names", usage.names }, { "max_names", usage.max_names }, {}
	});
}

static void print_stats(const struct command *command, const char *name)
{
	struct ctrie_ioc_stats stats;

	must(ctrie_stats(open_map(name, CTRIE_F_RDONLY), &stats), name);
	print_figures(command, (struct figure[]){
		{ "entries", stats.entries }, { "key_bytes", stats.key_bytes },
		{ "value_bytes", stats.value_bytes }, { "node_bytes", stats.node_bytes },
		{ "branches", stats.branches }, { "collisions", stats.collisions },
		{ "tombs", stats.tombs }, { "min_depth", stats.min_depth },
		{ "max_depth", stats.max_depth }, { "retries", stats.retries }, {}
	});
}

int do_stats(const struct command *command)
{
	if (command->args[0])
		print_stats(command, command->args[0]);
	else
		print_usage(command);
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
	int i;

	for (i = 0; i < count; i++) {
		const struct ctrie_ioc_node *node = &nodes[i];
		const struct figure figures[] = {
			{ "depth", node->depth }, { "slot", node->slot },
			{ "children", node->children }, { "entries", node->entries },
			{ "bytes", node->bytes }, { "generation", node->generation }, {}
		};
		struct json_object *object = json_new();

		json_add(object, "kind", json_object_new_string(kind_name(node)));
		json_print_element(add_figures(object, figures), i);
	}
	json_end_array(count);
}

static void draw_nodes(const char *name, const struct ctrie_ioc_node *nodes, int count)
{
	/* The last node seen at each depth.  Each level uses at least one bit of the hash. */
	int ancestors[64 + 1] = {}, i;

	printf("digraph \"%s\" {\n\trankdir=LR;\n\tnode [shape=box];\n", name);
	for (i = 0; i < count && nodes[i].depth < ARRAY_SIZE(ancestors); i++) {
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
}

int do_tree(const struct command *command)
{
	const char *name = command->args[0];
	struct ctrie_ioc_node *nodes;
	int count = must(ctrie_tree(open_map(name, CTRIE_F_RDONLY), &nodes), name);

	if (command->options[OPT_JSON])
		list_nodes(nodes, count);
	else
		draw_nodes(name, nodes, count);
	free(nodes);
	return STATUS_DONE;
}
