// SPDX-License-Identifier: GPL-2.0
/*
 * Records on standard output: as the lines of a dump or a diff, or as JSON.
 */
#include "ctriectl.h"

struct listing start_listing(const struct command *command, const struct map *map,
			     enum format format)
{
	return (struct listing){
		map, format, command->options[OPT_JSON], command->options[OPT_SHOW_TTL], 0
	};
}

void spell_or_die(const struct map *map, struct ctrie_op *op, struct spelling *room)
{
	const char *error = spell(&map->notation, op, room);

	if (error)
		die("\"%s\": key \"%s\": %s", map->name,
		    printable_span((struct span){ (char *)op->key, op->key_len }), error);
}

/* Add @op, which is spelled already, to @object, and return that. */
struct json_object *op_as_json(struct json_object *object, const struct ctrie_op *op)
{
	json_add_bytes(object, "key", op->key, op->key_len);
	if (op->op == CTRIE_OP_PUT)
		json_add_bytes(object, "value", op->value, op->value_len);
	if (op->cond == CTRIE_IF_EQUAL)
		json_add_bytes(object, "old", op->expected, op->expected_len);
	return object;
}

/* An array is written an element at a time, so that a dump needs the memory of only one. */
void list_object(struct listing *listing, struct json_object *object)
{
	fputs(listing->count++ ? ",\n" : "[\n", stdout);
	json_print(object, "");
}

/* These two are visitors for libctrie. */
int list_timed_op(const struct ctrie_op *op, uint64_t ttl_ms, void *data)
{
	uint64_t seconds = in_seconds(ttl_ms);
	struct listing *listing = data;
	struct ctrie_op text = *op;
	struct json_object *object;
	struct spelling room;

	spell_or_die(listing->map, &text, &room);
	if (listing->json) {
		object = op_as_json(json_new(), &text);
		if (listing->with_ttl)
			json_add(object, "ttl", json_object_new_uint64(seconds));
		list_object(listing, object);
	} else {
		print_op(stdout, listing->format, &text, listing->with_ttl ? &seconds : NULL);
		listing->count++;
	}
	check_stdout();
	return 0;
}

int list_op(const struct ctrie_op *op, void *listing)
{
	return list_timed_op(op, 0, listing);
}

void end_listing(const struct listing *listing)
{
	if (listing->json)
		puts(listing->count ? "\n]" : "[]");
}
