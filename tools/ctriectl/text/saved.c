// SPDX-License-Identifier: GPL-2.0
/*
 * The lines of a file that "save" wrote, which Documentation/dump-format.rst
 * describes.  No person edits it, so nothing is forgiven.
 */
#include <zlib.h>

#include "text.h"

#define DAMAGED	"the file is damaged"

static bool take_name(struct span *rest, char *name)
{
	struct span word = next_word(rest);

	if (!word.len || word.len > CTRIE_NAME_MAX)
		return false;
	memcpy(name, word.text, word.len);
	name[word.len] = 0;
	return name[0] != '-' && strspn(name, NAME_CHARACTERS) == word.len;
}

static bool parse_map(struct span rest, struct saved_line *saved)
{
	struct notation *notation = &saved->notation;
	uint64_t dimensions, ttl_ms = 0, max_keys = 0;

	if (saved->version > 1 && (!take_last_number(&rest, UINT32_MAX, &max_keys) ||
				   !take_last_number(&rest, CTRIE_TTL_MAX_MS, &ttl_ms)))
		return false;
	saved->settings = (struct ctrie_settings){ ttl_ms, max_keys, 0 };
	if (!take_name(&rest, saved->name) || !parse_type(next_word(&rest), &notation->type) ||
	    !parse_number(next_word(&rest), CTRIE_DIMENSIONS_MAX, &dimensions) ||
	    (notation->type == CTRIE_TYPE_POINTS ? !dimensions : dimensions))
		return false;
	notation->dimensions = dimensions;
	saved->other[0] = 0;
	return is(rest, "\t-") || (take_name(&rest, saved->other) && !rest.len);
}

static bool parse_change(const struct lines *lines, struct saved_line *saved)
{
	struct row row = { .op = CTRIE_OP_PUT, .value = span_of("") };
	struct span line = lines->line;

	saved->deadline = 0;
	if (saved->version > 1 && begins(line, "+") &&
	    !take_last_number(&line, INT64_MAX, &saved->deadline))
		return false;
	if (split_line(FORMAT_CHANGES, line, lines->seen, &row))
		return false;
	saved->op = (struct ctrie_op){
		.op = row.op, .value = row.value.text, .value_len = row.value.len
	};
	return !parse_key(&saved->notation, row.key, &saved->key, &saved->op);
}

static bool parse_line(const struct lines *lines, struct saved_line *saved)
{
	struct span rest = lines->line, word = next_word(&rest);
	enum saved_kind last = saved->kind;
	uint64_t slot;

	if (is(word, "+") || is(word, "-")) {
		saved->kind = SAVED_CHANGE;
		return last >= SAVED_MAP && parse_change(lines, saved);
	}
	if (is(word, "map") || is(word, "snapshot")) {
		saved->kind = is(word, "map") ? SAVED_MAP : SAVED_SNAPSHOT;
		return parse_map(rest, saved);
	}
	if (is(word, "link")) {
		saved->kind = SAVED_LINK;
		return take_name(&rest, saved->name) && take_name(&rest, saved->other) && !rest.len;
	}
	saved->kind = SAVED_SLOT;
	if (!is(word, "slot") || !parse_number(next_word(&rest), CTRIE_SLOTS - 1, &slot))
		return false;
	saved->slot = slot;
	return take_name(&rest, saved->other) && !rest.len;
}

static const char *read_line(struct lines *lines, struct saved_line *saved)
{
	if (!lines_next(lines) || !lines->end)
		return lines->error ?: "the file is cut short";
	if (lines->end != '\n')
		return DAMAGED ", or its line ends were converted";
	saved->crc = crc32_z(saved->crc, (void *)lines->line.text, lines->line.len + 1);
	return NULL;
}

static const char *read_start(struct lines *lines, struct saved_line *saved)
{
	const char *error;
	struct span rest;
	uint64_t version;

	if (!begins(lines_peek(lines, sizeof(SAVE_MAGIC)), SAVE_MAGIC "\t")) {
		lines->number = 1;
		return lines->error ?: "not a file that \"save\" wrote, or cut short";
	}
	error = read_line(lines, saved);
	if (error)
		return error;
	rest = lines->line;
	next_word(&rest);
	if (!parse_number(next_word(&rest), 3, &version) || !version)
		return "this version of the format needs a newer ctriectl";
	saved->version = version;
	if (version == 3 && !parse_number(next_word(&rest), INT64_MAX, &saved->saved_at))
		return DAMAGED;
	return rest.len ? DAMAGED : NULL;
}

/* @saved starts zeroed.  Nothing in the file is to be trusted until SAVED_END. */
const char *read_saved(struct lines *lines, struct saved_line *saved)
{
	const char *error = lines->number ? NULL : read_start(lines, saved);
	unsigned long crc = saved->crc;
	char end[32];

	error = error ?: read_line(lines, saved);
	if (error)
		return error;
	if (!begins(lines->line, "end"))
		return parse_line(lines, saved) ? NULL : DAMAGED;

	saved->kind = SAVED_END;
	sprintf(end, SAVE_END, crc);
	if (!is(lines->line, end))
		return DAMAGED ": its checksum is wrong";
	return lines_peek(lines, 1).len ? DAMAGED ": something follows its end" : lines->error;
}
