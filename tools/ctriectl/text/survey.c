// SPDX-License-Identifier: GPL-2.0
/*
 * What may be wrong with a file that loads.  Any line can be a key, so these are
 * only doubts.  They are counted while the file streams by; all that is kept of a
 * write is a hash of its key, which shows at the end which lines overwrote others.
 */
#include <stdlib.h>
#include <sys/random.h>

#include "text.h"

#define GOLDEN		0x9e3779b97f4a7c15ULL
#define HEADER_ROWS	4

/* This write is from this line.  Each after it is @step lines on: 1, or 0 as in a range. */
struct gap {
	uint64_t write;
	unsigned long line, step;
};

void survey_note(struct survey *survey, enum doubt doubt, unsigned long line)
{
	if (!survey->doubts[doubt].count++)
		survey->doubts[doubt].first_line = line;
}

/* Is this how HTML begins? */
bool opens_page(struct span line)
{
	static const char *const tags[] = {
		"<html", "<!doctype", "<?xml", "<head", "<body", "<h1",
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(tags); i++)
		if (line.len > strlen(tags[i]) && !strncasecmp(line.text, tags[i], strlen(tags[i])))
			return true;
	return false;
}

/* A line that is about to be stored.  With @whole_key, all of it will be the key. */
void survey_line(struct survey *survey, const struct lines *lines, bool whole_key)
{
	struct span line = trimmed(lines->line);

	if (lines->seen & SEEN_MARKER &&
	    (is_comment(line) || (whole_key && without_remark(line, false).len < line.len))) {
		survey_note(survey, DOUBT_COMMENTS, lines->number);
	} else if (begins(line, "<")) {
		survey_note(survey, DOUBT_HTML, lines->number);
		survey->html |= opens_page(line);
	} else if (whole_key && lines->seen & (SEEN_SPACE | SEEN_SEPARATOR)) {
		if (is_ipset(line))
			survey_note(survey, DOUBT_IPSET, lines->number);
		else if (find(line, ' ') || find(line, ',') || find(line, ';'))
			survey_note(survey, DOUBT_COLUMNS, lines->number);
	}
}

/* A dump can look like this, so it must load; but more likely a spreadsheet wrote it. */
void survey_text(struct survey *survey, const struct ctrie_op *op, unsigned long line)
{
	const char *key = op->key;

	if (!op->key_len)
		survey_note(survey, DOUBT_EMPTY_KEY, line);
	else if (key[0] == ' ' || key[op->key_len - 1] == ' ')
		survey_note(survey, DOUBT_PADDED_KEY, line);
	else if (key[0] == '"' && op->key_len >= 2 && key[op->key_len - 1] == '"')
		survey_note(survey, DOUBT_QUOTES, line);
}

/* The value of a row of a table.  Words above nothing but numbers are a title and a header. */
void survey_field(struct survey *survey, struct span value, unsigned long line)
{
	if (value.len > 1 && value.text[0] == '-')
		value = after(value, 1);
	if (value.len && is_digit(value.text[0]))
		survey->numbers++;
	else if (!survey->numbers && survey->writes < HEADER_ROWS)
		survey_note(survey, DOUBT_HEADER, line);
}

static uint64_t mix(uint64_t hash)
{
	hash = (hash ^ hash >> 32) * GOLDEN;
	return hash ^ hash >> 29;
}

/* The seed is secret, so that no list can be made to crowd the table of count_keys(). */
static uint64_t hash_key(uint64_t seed, const unsigned char *key, size_t len)
{
	uint64_t hash = mix(seed + len), word;

	for (; len >= sizeof(word); len -= sizeof(word), key += sizeof(word)) {
		memcpy(&word, key, sizeof(word));
		hash = mix(mix(hash ^ word) + seed);
	}
	for (word = 0; len; len--)
		word = word << 8 | key[len - 1];
	return mix(mix(hash ^ word) + seed);
}

/* Returns @array with room for more, or NULL, and leaves it as it was. */
static void *grown(void *array, size_t *room, size_t size)
{
	array = reallocarray(array, 2 * *room + 1024, size);
	if (array)
		*room = 2 * *room + 1024;
	return array;
}

static bool note_line(struct survey *survey, unsigned long line)
{
	struct gap *gaps = survey->gaps, *last = gaps ? &gaps[survey->gap_count - 1] : NULL;
	unsigned long step = line - survey->last_line;

	survey->last_line = line;
	if (last && last->write + 1 == survey->writes && !step)
		last->step = 0;
	if (last && last->step == step)
		return true;
	if (survey->gap_count == survey->gap_room)
		gaps = grown(gaps, &survey->gap_room, sizeof(*gaps));
	if (!gaps)
		return false;
	survey->gaps = gaps;
	gaps[survey->gap_count++] = (struct gap){ survey->writes, line, 1 };
	return true;
}

const char *survey_write(struct survey *survey, const struct ctrie_op *op, unsigned long line,
			 bool count_keys)
{
	void *array;

	if (!note_line(survey, line))
		return NO_MEMORY;
	if (count_keys && survey->writes == survey->hash_room) {
		if (!survey->writes && getrandom(&survey->seed, 8, GRND_NONBLOCK) < 0)
			survey->seed = (uintptr_t)survey;
		array = grown(survey->hashes, &survey->hash_room, sizeof(*survey->hashes));
		if (!array)
			return NO_MEMORY;
		survey->hashes = array;
	}
	if (count_keys)
		survey->hashes[survey->writes] = hash_key(survey->seed, op->key, op->key_len);
	survey->values += !!op->value_len;
	survey->writes++;
	return NULL;
}

/* The kernel names a write by its index.  Blank lines and ranges put that out of step. */
unsigned long survey_line_of(const struct survey *survey, uint64_t write)
{
	const struct gap *gap;

	if (!survey->gaps)
		return 1;
	for (gap = &survey->gaps[survey->gap_count - 1]; gap->write > write; gap--)
		;
	return gap->line + (write - gap->write) * gap->step;
}

/* A slot of the table is 0, or one more than the index of the first write of a key. */
static const char *count_keys(struct survey *survey)
{
	struct tally *overwritten = &survey->doubts[DOUBT_OVERWRITTEN];
	uint64_t size = survey->writes + survey->writes / 2 + 1, i;
	uint32_t *table = size <= UINT32_MAX ? calloc(size, sizeof(*table)) : NULL;

	if (!table)
		return NO_MEMORY;
	for (i = 0; i < survey->writes; i++) {
		uint64_t hash = survey->hashes[i], slot = (hash >> 32) * size >> 32;

		while (table[slot] && survey->hashes[table[slot] - 1] != hash)
			slot = slot + 1 < size ? slot + 1 : 0;
		if (!table[slot])
			table[slot] = i + 1;
		else if (!overwritten->count++)
			overwritten->first_line = survey_line_of(survey, i);
	}
	free(table);
	survey->keys = survey->writes - overwritten->count;
	return NULL;
}

/*
 * Count the keys, unless they are known to be all @different, and drop the doubts that
 * the file as a whole does not bear out.
 */
const char *survey_finish(struct survey *survey, bool different)
{
	struct tally *doubts = survey->doubts;
	uint64_t others = survey->writes - doubts[DOUBT_COMMENTS].count;

	if (!survey->html)
		doubts[DOUBT_HTML].count = 0;
	if (2 * doubts[DOUBT_IPSET].count <= others)
		doubts[DOUBT_IPSET].count = 0;
	if (2 * doubts[DOUBT_COLUMNS].count <= others || survey->html || doubts[DOUBT_JSON].count)
		doubts[DOUBT_COLUMNS].count = 0;
	if (!survey->numbers || survey->numbers == survey->values ||
	    survey->numbers + doubts[DOUBT_HEADER].count != survey->writes)
		doubts[DOUBT_HEADER].count = 0;
	if (doubts[DOUBT_QUOTES].count != survey->writes)
		doubts[DOUBT_QUOTES].count = 0;
	survey->keys = survey->writes;
	return survey->hashes && !different ? count_keys(survey) : NULL;
}

/* This leaves @survey ready for another batch. */
void survey_free(struct survey *survey)
{
	free(survey->hashes);
	free(survey->gaps);
	*survey = (struct survey){};
}
