// SPDX-License-Identifier: GPL-2.0
/*
 * The verbs that ask ordered, prefix and point maps what a hashed one cannot answer.
 */
#include "ctriectl.h"

/* Addresses that are matched in one system call. */
#define QUESTIONS	1024

static int print_query(const struct command *command, const struct map *map,
		       const struct ctrie_query *query)
{
	struct listing listing = start_listing(command, map, FORMAT_PAIRS);

	must(ctrie_query(map->fd, query, list_op, &listing), map->name);
	end_listing(&listing);
	return STATUS_DONE;
}

int do_range(const struct command *command)
{
	struct map map = open_map(command, 0, CTRIE_F_RDONLY);
	struct ctrie_op from, to;
	struct key low, high;

	if (map.notation.type != CTRIE_TYPE_ORDERED && map.notation.type != CTRIE_TYPE_POINTS)
		die("\"%s\" is of type %s, and range needs a map made with %s", map.name,
		    type_name(map.notation.type), "--type ordered or --type points");
	key_argument(command, &map, command->args[1], &low, &from);
	key_argument(command, &map, command->args[2], &high, &to);
	return print_query(command, &map, &(struct ctrie_query){
		.what = CTRIE_QUERY_RANGE,
		.from = from.key, .from_len = from.key_len,
		.to = to.key, .to_len = to.key_len,
	});
}

int do_nearest(const struct command *command)
{
	struct map map = open_map(command, 0, CTRIE_F_RDONLY);
	char *count = command->args[2];
	struct ctrie_op point;
	struct key key;

	need_type(&map, CTRIE_TYPE_POINTS, "nearest");
	key_argument(command, &map, command->args[1], &key, &point);
	return print_query(command, &map, &(struct ctrie_query){
		.what = CTRIE_QUERY_NEAREST,
		.from = point.key, .from_len = point.key_len,
		.count = count ? number_argument(count, "COUNT", 1, CTRIE_NEAREST_MAX) : 1,
	});
}

struct matching {
	struct listing listing;
	struct ctrie_op ops[QUESTIONS];
	struct key keys[QUESTIONS];
	char texts[QUESTIONS][64];	/* as they were given */
	size_t asked, answered;
};

static int print_match(const struct ctrie_op *answer, void *data)
{
	struct matching *matching = data;
	const char *address = matching->texts[matching->answered++];
	struct listing *listing = &matching->listing;
	struct ctrie_op op = *answer;
	struct json_object *object;
	struct spelling room;

	if (op.cond == CTRIE_IF_ABSENT)
		return 0;
	op.op = CTRIE_OP_PUT;
	spell_or_die(listing->map, &op, &room);
	if (listing->json) {
		object = json_new();
		json_add(object, "address", json_object_new_string(address));
		list_object(listing, op_as_json(object, &op));
	} else {
		printf("%s\t", address);
		print_op(stdout, FORMAT_PAIRS, &op, NULL);
		listing->count++;
	}
	return 0;
}

/* Also called before each read, so that a pipe from "tail -f" is answered as it goes. */
static void answer(void *data)
{
	struct matching *matching = data;
	const struct map *map = matching->listing.map;

	matching->answered = 0;
	must(ctrie_seek_many(map->fd, CTRIE_SEEK_MATCH, matching->ops, matching->asked,
			     print_match, matching), map->name);
	matching->asked = 0;
	fflush(stdout);
	check_stdout();
}

static const char *ask(struct matching *matching, struct span text)
{
	size_t i = matching->asked;
	const char *error = parse_key(&matching->listing.map->notation, text, &matching->keys[i],
				      &matching->ops[i]);

	if (error)
		return error;
	snprintf(matching->texts[i], sizeof(*matching->texts), "%.*s", (int)text.len, text.text);
	if (++matching->asked == QUESTIONS)
		answer(matching);
	return NULL;
}

static void ask_lines(struct matching *matching)
{
	struct span culprit = {};
	struct lines lines;

	lines_open(&lines, STDIN_FILENO);
	lines.before_read = answer;
	lines.data = matching;
	while (!lines.error && lines_next(&lines)) {
		struct span text = trimmed(lines.line);

		if (!text.len || is_comment(text))
			continue;
		text = trimmed(without_remark(text, true));
		lines.error = check_encoding(text, lines.seen) ?: ask(matching, text);
		if (lines.error)
			culprit = text;
	}
	answer(matching);
	if (lines.error)
		die("standard input: line %lu: %s%s", lines.number, quoted(culprit), lines.error);
	lines_close(&lines);
}

int do_match(const struct command *command)
{
	struct map map = open_map(command, 0, CTRIE_F_RDONLY);
	static struct matching matching;
	char **arg;

	need_type(&map, CTRIE_TYPE_PREFIX, "match");
	matching.listing = start_listing(command, &map, FORMAT_PAIRS);
	for (arg = command->args + 1; *arg; arg++) {
		const char *error = ask(&matching, trimmed(span_of(*arg)));

		if (error)
			die("%s%s", quoted(span_of(*arg)), error);
	}
	if (command->count > 1)
		answer(&matching);
	else
		ask_lines(&matching);
	end_listing(&matching.listing);
	return matching.listing.count ? STATUS_DONE : STATUS_NO;
}
