// SPDX-License-Identifier: GPL-2.0
/*
 * What "ipset save" prints: "create SET TYPE [OPTION]..." and "add SET ENTRY
 * [OPTION]...".  Options are passed over, unless they change which addresses match,
 * or for how long.
 */
#include <search.h>
#include <stdlib.h>

#include "text.h"

struct set {
	struct span name;
	uint32_t number, netmask, timeout;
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

/* Amid other text: is this the start of a set, or a plain entry of one that was begun? */
bool is_surely_ipset(const struct reader *reader, struct span line)
{
	struct span verb = next_word(&line), name = next_word(&line), third = next_word(&line);

	if (is(verb, "create"))
		return begins(third, "hash:") || begins(third, "bitmap:");
	return is(verb, "add") && find_set(reader, name) && !find(third, ',') &&
	       begins_with_address(third);
}

static bool take_number(struct span *options, uint32_t most, uint32_t *number)
{
	uint64_t wide = 0;
	bool good = parse_number(next_word(options), most, &wide);

	*number = wide;
	return good;
}

static bool take_timeout(struct span *options, uint32_t *ttl)
{
	bool good = take_number(options, TTL_NEVER, ttl);

	*ttl = *ttl ?: TTL_NEVER;
	return good;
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
		if (is(word, "netmask") && !take_number(&options, 128, &set->netmask))
			return "the set's netmask must be a number of bits";
		if (is(word, "timeout") && !take_timeout(&options, &set->timeout))
			return BAD_TIMEOUT;
	}
	return NULL;
}

static const char *read_add(struct reader *reader, const struct set *set, struct span entry,
			    struct span options)
{
	struct row *row = &reader->row;
	bool in_comment = false;
	struct span word;
	size_t i;

	row->set = set->number;
	row->ttl = set->timeout;
	while ((word = next_word(&options)).len) {
		if (!in_comment && is(word, "nomatch"))
			row->role = ROLE_NOMATCH;
		if (!in_comment && is(word, "timeout") && !take_timeout(&options, &row->ttl))
			return BAD_TIMEOUT;
		for (i = 0; i < word.len; i++)
			in_comment ^= word.text[i] == '"';
	}
	/* A set with a netmask prints its networks as bare addresses. */
	if (set->netmask && entry.len < KEY_TEXT_SIZE / 2 && !find(entry, '/')) {
		entry.len = sprintf(reader->joined, "%.*s/%u", (int)entry.len, entry.text,
				    set->netmask);
		entry.text = reader->joined;
	}
	row->key = entry;
	return NULL;
}

/* A line that makes no write gives FOUND_NOTHING, but no error. */
enum found read_ipset(struct reader *reader, struct span line)
{
	struct span verb = next_word(&line), name = next_word(&line), third = next_word(&line);
	struct set *set = find_set(reader, name) ?: add_set(reader, name);

	if (!set)
		return unless(reader, NO_MEMORY);
	if (is(verb, "add"))
		return unless_bad(reader, read_add(reader, set, third, line));
	unless(reader, read_create(set, line));
	return FOUND_NOTHING;
}

void close_ipset(struct reader *reader)
{
	tdestroy(reader->sets, free);
}
