// SPDX-License-Identifier: GPL-2.0
/*
 * What "ipset save" prints: "create SET TYPE [OPTION]..." and "add SET ENTRY
 * [OPTION]...".  Options are passed over, unless they change which addresses match.
 */
#include "text.h"

bool is_ipset(struct span line)
{
	struct span verb = next_word(&line), third;

	if (!is(verb, "add") && !is(verb, "create"))
		return false;
	next_word(&line);
	third = next_word(&line);
	return find(third, ':') || (is(verb, "add") && find(third, '.'));
}

static const char *read_create(struct reader *reader, struct span options)
{
	struct span word;
	uint64_t bits;

	if (reader->sets++)
		survey_note(&reader->survey, DOUBT_SETS, reader->line);
	reader->netmask = 0;
	while ((word = next_word(&options)).len) {
		if (is(word, "bitmask"))
			return "a set with a bitmask does not hold networks";
		if (!is(word, "netmask"))
			continue;
		if (!parse_number(next_word(&options), 128, &bits))
			return "the set's netmask must be a number of bits";
		reader->netmask = bits;
	}
	return NULL;
}

static const char *read_add(struct reader *reader, struct span entry, struct span options)
{
	bool in_comment = false;
	struct span word;
	size_t i;

	while ((word = next_word(&options)).len) {
		if (!in_comment && is(word, "nomatch"))
			return "\"nomatch\" makes this network an exception, which a key cannot be";
		for (i = 0; i < word.len; i++)
			in_comment ^= word.text[i] == '"';
	}
	/* A set with a netmask prints its networks as bare addresses. */
	if (reader->netmask && entry.len < KEY_TEXT_SIZE / 2 && !find(entry, '/')) {
		entry.len = sprintf(reader->joined, "%.*s/%u", (int)entry.len, entry.text,
				    reader->netmask);
		entry.text = reader->joined;
	}
	reader->row.key = entry;
	return NULL;
}

/* A line that makes no write gives FOUND_NOTHING, but no error. */
enum found read_ipset(struct reader *reader, struct span line)
{
	bool add = is(next_word(&line), "add");
	struct span third;

	next_word(&line);
	third = next_word(&line);
	if (add)
		return unless(reader, read_add(reader, third, line));
	unless(reader, read_create(reader, line));
	return FOUND_NOTHING;
}
