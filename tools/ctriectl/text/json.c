// SPDX-License-Identifier: GPL-2.0
/*
 * Entries in JSON, as ctriectl and "bpftool -j map dump" print them.  json-c
 * parses one entry at a time, so only the brackets and commas of the array
 * around them are read here, and a file needs the memory of its largest entry.
 */
#include <json.h>

#include "text.h"

/* bpftool spends seven characters on a byte, and more when it indents. */
#define MAX_ENTRY	(32 * (CTRIE_KEY_MAX + CTRIE_VALUE_MAX))
/* json-c takes up to 800 bytes for an object or a member, and 70 for an element of an array. */
#define MAX_MEMBERS	16384
#define MAX_ELEMENTS	1200000
#define SNIFF_SIZE	4096
#define PIECE_SIZE	256
#define EXAMPLE		"{\"key\":\"a\",\"value\":\"1\"}"

static bool is_space(char byte)
{
	return is_blank(byte) || byte == '\n' || byte == '\r';
}

/* A tab in the first line makes it a dump, whose keys may well be JSON. */
bool begins_like_json(struct lines *lines)
{
	char start[3] = {};
	size_t count = 0, at;
	bool line_ended = false;

	for (at = 0; at < SNIFF_SIZE && !(line_ended && count == 2); at++) {
		struct span text = lines_peek(lines, at + 1);

		if (at == text.len)
			break;
		if (count && text.text[at] == '\t' && !line_ended)
			return false;
		line_ended |= count && (text.text[at] == '\n' || text.text[at] == '\r');
		if (is_space(text.text[at]) || count == 2 ||
		    (at < 3 && !count && text.text[at] == BYTE_ORDER_MARK[at]))
			continue;
		start[count++] = text.text[at];
		if (start[0] != '[' && start[0] != '{')
			return false;
	}
	return count && (count == 1 || strchr(start[0] == '[' ? "{\"]" : "\"}", start[1]));
}

/* Returns the next byte that matters, and leaves it unread; or EOF. */
static int next_token(struct reader *reader)
{
	struct lines *lines = &reader->lines;
	struct span text;

	while ((text = lines_peek(lines, 1)).len) {
		reader->line = lines->number + 1;
		if (text.text[0] == BYTE_ORDER_MARK[0] &&
		    begins(lines_peek(lines, 3), BYTE_ORDER_MARK))
			lines_skip(lines, 3);
		else if (is_space(lines_peek(lines, 1).text[0]))
			lines_skip(lines, 1);
		else
			return (unsigned char)lines_peek(lines, 1).text[0];
	}
	return EOF;
}

/* Returns the unit of UTF-16 in the escape that is @at bytes ahead, or 0. */
static uint32_t escaped_unit(struct lines *lines, size_t at)
{
	struct span text = lines_peek(lines, at + 2);
	unsigned char bytes[2];

	if (text.len < at + 2 || !begins(after(text, at), "\\u"))
		return 0;
	text = lines_peek(lines, at + 6);
	if (text.len < at + 6 || !from_hex(bytes, (struct span){ text.text + at + 2, 4 }))
		return 0;
	return bytes[0] << 8 | bytes[1];
}

/*
 * json-c turns a lone surrogate, and some pairs, into U+FFFD, so that different keys
 * become one.  So they are decoded here, into @room: a lone one to invalid UTF-8.
 * Returns the next text to parse; *@replaced is the length of what it stands for, or 0.
 */
static struct span next_piece(struct lines *lines, char *room, size_t *replaced)
{
	struct span text = lines_peek(lines, 1);
	uint32_t code, low;

	*replaced = 0;
	if (!begins(text, "\\")) {
		text.len = MIN(text.len, PIECE_SIZE);
		return before(text, find(text, '\\') ?: text.text + text.len);
	}
	code = escaped_unit(lines, 0);
	if (code < 0xd800 || code > 0xdfff) {
		text = lines_peek(lines, 2);
		return before(text, text.text + MIN(text.len, 2));
	}
	*replaced = 6;
	low = code < 0xdc00 ? escaped_unit(lines, 6) : 0;
	if (low >= 0xdc00 && low <= 0xdfff) {
		code = 0x10000 + ((code - 0xd800) << 10) + (low - 0xdc00);
		*replaced = 12;
	}
	return (struct span){ room, to_utf8(room, code) };
}

static const char *parse_entry(struct reader *reader)
{
	struct json *json = &reader->json;
	enum json_tokener_error error;
	size_t size = 0, members = 0, elements = 0, replaced, i;
	bool quoted = false;
	char room[4];

	json->tokener = json->tokener ?: json_tokener_new();
	if (!json->tokener)
		return NO_MEMORY;
	json_tokener_set_flags(json->tokener,
			       JSON_TOKENER_STRICT | JSON_TOKENER_ALLOW_TRAILING_CHARS);
	json_object_put(json->entry);
	json->entry = NULL;
	json_tokener_reset(json->tokener);
	do {
		struct span text = next_piece(&reader->lines, room, &replaced);

		if (!text.len)
			return CUT_SHORT;
		if (size > MAX_ENTRY)
			return TOO_LONG;
		if (members > MAX_MEMBERS || elements > MAX_ELEMENTS)
			return "the entry has over 16384 objects and members, or 1200000 elements";
		size += text.len;
		for (i = 0; i < text.len && text.text[0] != '\\'; i++) {
			quoted ^= text.text[i] == '"';
			members += !quoted && memchr("{[:", text.text[i], 3);
			elements += !quoted && text.text[i] == ',';
		}
		json->entry = json_tokener_parse_ex(json->tokener, text.text, text.len);
		error = json_tokener_get_error(json->tokener);
		lines_skip(&reader->lines, replaced ?: json_tokener_get_parse_end(json->tokener));
	} while (error == json_tokener_continue);

	if (error == json_tokener_success)
		return NULL;
	reader->line = reader->lines.number + 1;
	reader->culprit = span_of((char *)json_tokener_error_desc(error));
	return "bad JSON";
}

static struct span string_of(struct json_object *string)
{
	return (struct span){ (char *)json_object_get_string(string),
			      json_object_get_string_len(string) };
}

static const char *take_string(struct json_object *string, struct span *bytes)
{
	*bytes = string_of(string);
	return is_utf8(*bytes) ? NULL : "not UTF-8, or half of a surrogate pair, as in \\ud800";
}

static bool make_room(char **room, struct span *bytes, size_t len)
{
	free(*room);
	*room = malloc(len + 1);
	*bytes = (struct span){ *room, len };
	return *room;
}

/* As bpftool prints them: ["0x2a","0x00"]. */
static const char *take_array(struct json_object *array, struct span *bytes, char **room)
{
	size_t i;

	if (!make_room(room, bytes, json_object_array_length(array)))
		return NO_MEMORY;
	for (i = 0; i < bytes->len; i++) {
		struct span byte = string_of(json_object_array_get_idx(array, i));

		if (byte.len != 4 || !begins(byte, "0x") || !from_hex(*room + i, after(byte, 2)))
			return "an array of bytes holds strings such as \"0x2a\"";
	}
	return NULL;
}

/* Find the member @name or @hex_name.  @bytes is left alone if there is neither. */
static const char *take_member(struct json *json, const char *name, const char *hex_name,
			       struct span *bytes, bool *binary)
{
	char **room = &json->bytes[name[0] == 'v'];
	struct json_object *member;

	*binary = true;
	if (json_object_object_get_ex(json->entry, hex_name, &member)) {
		if (!make_room(room, bytes, string_of(member).len / 2))
			return NO_MEMORY;
		if (!json_object_is_type(member, json_type_string) ||
		    !from_hex(*room, string_of(member)))
			return "\"key_hex\" and \"value_hex\" are strings of pairs of hex digits";
		return NULL;
	}
	if (!json_object_object_get_ex(json->entry, name, &member))
		return NULL;
	if (json_object_is_type(member, json_type_array))
		return take_array(member, bytes, room);
	*binary = false;
	if (json_object_is_type(member, json_type_string))
		return take_string(member, bytes);
	return "a key or a value is a string, or bytes as \"bpftool -j\" prints them";
}

static bool has_member(const struct json *json, const char *name)
{
	return json_object_object_get_ex(json->entry, name, NULL);
}

static bool take_ttl(const struct json *json, struct row *row)
{
	struct json_object *member = json_object_object_get(json->entry, "ttl");

	return json_object_is_type(member, json_type_int) &&
	       parse_ttl(span_of((char *)json_object_get_string(member)), &row->ttl);
}

static const char *take_entry(struct reader *reader)
{
	enum format format = reader->syntax.format;
	struct json *json = &reader->json;
	struct row *row = &reader->row;
	struct span value = {};
	const char *error;

	*row = (struct row){ .op = CTRIE_OP_PUT, .value = span_of("") };
	if (json_object_is_type(json->entry, json_type_string))
		return format == FORMAT_KEYS ? take_string(json->entry, &row->key) :
					       "a string alone has no value";
	error = take_member(json, "key", "key_hex", &row->key, &row->binary);
	if (error || !row->key.text)
		return error ?: "the entry has no \"key\"";
	if (format != FORMAT_CHANGES && (has_member(json, "old") || has_member(json, "old_hex")))
		return "this is a diff: use \"apply\"";
	if (format == FORMAT_KEYS)
		return NULL;
	if (reader->syntax.timed && !take_ttl(json, row))
		return "the entry has no \"ttl\" with the seconds left";

	error = take_member(json, "value", "value_hex", &value, &row->binary_value);
	if (value.text)
		row->value = value;
	else if (has_member(json, "old") || has_member(json, "old_hex"))
		row->op = CTRIE_OP_DROP;
	else if (!error)
		return has_member(json, "values") ? "the entry has a value for each CPU, not one" :
						    "the entry has no \"value\"";
	return error;
}

/* A file is any number of arrays of entries, each a batch, and of entries on their own. */
enum found next_json_row(struct reader *reader)
{
	struct json *json = &reader->json;
	int token;

	while ((token = next_token(reader)) != EOF) {
		if (json->last != '}' && (token == '{' || (token == '"' && json->last))) {
			json->last = json->last ? '}' : 0;
			if (!unless(reader, parse_entry(reader)))
				return FOUND_NOTHING;
			return unless_bad(reader, take_entry(reader));
		}
		if (json->last == '}' && token != ',' && token != ']')
			return unless(reader, "bad JSON: a comma or a ] must follow an entry");
		if (json->last != '}' && !(json->last == '[' && token == ']') &&
		    !(!json->last && token == '['))
			return unless(reader, "an entry such as " EXAMPLE " belongs here");
		lines_skip(&reader->lines, 1);
		json->last = token == ']' ? 0 : token;
		if (token == ']' && reader->syntax.batches)
			return FOUND_BREAK;
	}
	unless(reader, json->last ? CUT_SHORT : NULL);
	return FOUND_NOTHING;
}

void close_json(struct reader *reader)
{
	struct json *json = &reader->json;

	if (json->tokener)
		json_tokener_free(json->tokener);
	json_object_put(json->entry);
	free(json->bytes[0]);
	free(json->bytes[1]);
}
