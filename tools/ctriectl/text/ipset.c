// SPDX-License-Identifier: GPL-2.0
/*
 * What "ipset save" prints: "create SET TYPE [OPTION]..." and "add SET ENTRY
 * [OPTION]..."; and "ipset list", which has the same in fields and bare entries.
 * Options are passed over, unless they change which addresses match, or for how long.
 */
#include <ctype.h>
#include <search.h>

#include "text.h"

struct set {
	struct span name;
	uint32_t number, timeout;
	uint64_t netmask;
	bool has_entries;
};

bool is_ipset(struct span line)
{
	struct span verb = next_word(&line), third;

	if (!is(verb, "add") && !is(verb, "create"))
		return false;
	next_word(&line);
	third = next_word(&line);
	return find(third, ':') || (is(verb, "add") && find(third, '.'));
}

static int by_name(const void *a, const void *b)
{
	struct span x = ((const struct set *)a)->name, y = ((const struct set *)b)->name;

	return x.len == y.len ? memcmp(x.text, y.text, x.len) : x.len < y.len ? -1 : 1;
}

static struct set *find_set(const struct reader *reader, struct span name)
{
	struct set **found = tfind(&(struct set){ .name = name }, &reader->sets, by_name);

	return found ? *found : NULL;
}

static struct set *add_set(struct reader *reader, struct span name)
{
	struct set *set = malloc(sizeof(*set) + name.len);

	if (!set)
		return NULL;
	*set = (struct set){ .name = { memcpy(set + 1, name.text, name.len), name.len } };
	set->number = ++reader->last_set;
	if (reader->sets)
		survey_note(&reader->survey, DOUBT_SETS, reader->line);
	if (tsearch(set, &reader->sets, by_name))
		return set;
	free(set);
	return NULL;
}

bool is_for_ipset(const struct reader *reader, struct span line)
{
	struct span rest = line, verb, name, third;

	if (!(reader->lines.seen & SEEN_SPACE) && !reader->listed)
		return false;
	verb = next_word(&rest);
	name = next_word(&rest);
	third = next_word(&rest);
	if (is(verb, "Type:"))
		return begins(name, "hash:") || begins(name, "bitmap:");
	if (is(verb, "Name:") || is(verb, "flush"))
		return !third.len && !begins_with_address(name);
	if (reader->listed &&
	    (begins_with_address(verb) || is(verb, "Header:") || is(verb, "Revision:") ||
	     begins(line, "Size in memory:") || is(verb, "References:") ||
	     begins(line, "Number of entries:") || is(verb, "Members:")))
		return true;
	if (!reader->syntax.extract)
		return is_ipset(line);
	/* Amid other text: only the start of a set, or an entry of one that was begun. */
	if (is(verb, "create"))
		return begins(third, "hash:") || begins(third, "bitmap:");
	return is(verb, "add") && find_set(reader, name) && begins_with_address(third);
}

#define BAD_TIMEOUT	"a timeout must be a number of seconds"

static const char *read_create(struct set *set, struct span options)
{
	struct span word;

	set->netmask = 0;
	set->timeout = 0;
	while ((word = next_word(&options)).len) {
		if (is(word, "bitmask"))
			return "a set with a bitmask does not hold networks";
		if (is(word, "netmask") && !parse_number(next_word(&options), 128, &set->netmask))
			return "the set's netmask must be a number of bits";
		if (is(word, "timeout") && !parse_ttl(next_word(&options), &set->timeout))
			return BAD_TIMEOUT;
	}
	return NULL;
}

static const char *read_add(struct reader *reader, struct set *set, struct span options)
{
	struct span entry = next_word(&options), word;
	struct row *row = &reader->row;
	bool in_comment = false;
	size_t i;

	if (find(entry, ',')) {
		if (!reader->syntax.extract)
			return "sets whose entries have a port or another part are not supported";
		survey_note(&reader->survey, DOUBT_PARTS, reader->line);
		entry = before(entry, find(entry, ','));
	}
	set->has_entries = true;
	row->set = set->number;
	row->ttl = set->timeout;
	while ((word = next_word(&options)).len) {
		if (!in_comment && is(word, "nomatch"))
			row->role = ROLE_NOMATCH;
		if (!in_comment && is(word, "timeout") &&
		    !parse_ttl(next_word(&options), &row->ttl))
			return BAD_TIMEOUT;
		for (i = 0; i < word.len; i++)
			in_comment ^= word.text[i] == '"';
	}
	/* A set with a netmask prints its networks as bare addresses. */
	if (set->netmask && entry.len < KEY_TEXT_SIZE / 2 && !find(entry, '/')) {
		entry.len = sprintf(reader->joined, "%.*s/%ju", (int)entry.len, entry.text,
				    (uintmax_t)set->netmask);
		entry.text = reader->joined;
	}
	row->key = entry;
	return NULL;
}

/* A line that makes no write gives FOUND_NOTHING, but no error. */
enum found read_ipset(struct reader *reader, struct span line)
{
	struct span rest = line, verb = next_word(&rest), name;
	struct set *set;

	if (begins_with_address(verb))
		return unless_bad(reader, read_add(reader, reader->listed, line));
	if (is(verb, "Header:"))
		unless(reader, read_create(reader->listed, rest));
	if (!is(verb, "Type:") && isupper((unsigned char)verb.text[0]))
		return FOUND_NOTHING;

	/* The lines of a listing do not name their set, so its place in the file does. */
	name = next_word(&rest);
	if (is(verb, "Type:"))
		name = (struct span){ (char *)&reader->line, sizeof(reader->line) };
	set = find_set(reader, name) ?: add_set(reader, name);
	if (!set)
		return unless(reader, NO_MEMORY);
	reader->listed = is(verb, "Type:") ? set : NULL;
	if (is(verb, "add"))
		return unless_bad(reader, read_add(reader, set, rest));
	if (is(verb, "create"))
		unless(reader, read_create(set, rest));
	else if (set->has_entries)
		unless(reader, "a flush cannot take back the entries before it");
	return FOUND_NOTHING;
}
