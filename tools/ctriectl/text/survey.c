// SPDX-License-Identifier: GPL-2.0
/*
 * What may be wrong with a file that loads.  Any line can be a key, so these are
 * only doubts.  They are counted while the file streams by; all that is kept of a
 * write is a hash of its key, which shows at the end which lines overwrote others.
 */
#include <sys/random.h>

#include "text.h"

#define GOLDEN		0x9e3779b97f4a7c15ULL
#define HEADER_ROWS	4
/* A row that cannot be what is suspected outweighs this many that look like it. */
#define MISFIT		8
#define SETTLED		(1000 * MISFIT)

/* All that is kept of a write.  The hash is in halves, so that there is no padding. */
struct mark {
	uint32_t hash[2];
	uint32_t line;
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

/* A line that begins with "<". */
void survey_tag(struct survey *survey, struct span text, unsigned long line)
{
	survey_note(survey, DOUBT_HTML, line);
	survey->html |= opens_page(text);
}

/* A line that is about to be stored.  With @whole_key, all of it will be the key. */
void survey_line(struct survey *survey, const struct lines *lines, bool whole_key)
{
	struct span line = trimmed(lines->line);

	if (lines->seen & SEEN_MARKER &&
	    (is_comment(line) || (whole_key && without_remark(line, false).len < line.len))) {
		survey_note(survey, DOUBT_COMMENTS, lines->number);
	} else if (begins(line, "<")) {
		survey_tag(survey, line, lines->number);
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

/* Count a row for a doubt if @weight is positive, and else against it. */
static void weigh(struct survey *survey, enum doubt doubt, int weight, unsigned long line)
{
	if (weight > 0)
		survey_note(survey, doubt, line);
	else
		survey->doubts[doubt].against -= weight;
}

static bool is_settled(const struct tally *tally)
{
	return tally->against > tally->count + SETTLED;
}

static bool is_mask(const unsigned char *address)
{
	return mask_length(address, false) >= 8 ||
	       (mask_length(address, true) >= 8 && address[3]);
}

static int like_mask(struct span network, struct span mask)
{
	unsigned char address[16];
	unsigned int family, bits;
	struct key key;

	if (!parse_address(mask, &family, address) && family == CTRIE_FAMILY_IPV4)
		return is_mask(address) ? mask_length(address, false) < 32 : -MISFIT;
	if (parse_prefix(network, &key))
		return -MISFIT;
	family = ctrie_key_network(key.bytes, key.len, address, &bits);
	return key.had_host_bits ? -1 : bits < 8 * address_size(family);
}

/* Next hops repeat, and are often far from their keys. */
static int like_end(struct survey *survey, struct span text)
{
	struct range range = {};
	unsigned int size;

	if (parse_range(text, true, &range))
		return -MISFIT;
	size = address_size(range.family);
	if (!memcmp(survey->last_end, range.last, size))
		return -1;
	memcpy(survey->last_end, range.last, size);
	if (!memcmp(range.first, range.last, size))
		return 0;
	survey->round_ends += range.first[size - 1] % 4 == 0 && range.last[size - 1] % 4 == 3;
	return (range.first[0] == range.last[0] && (range.first[0] || size > 4)) ||
	       (!range.first[size - 1] && range.last[size - 1] == 0xff) ? 1 : -1;
}

/* What stands beside the @key of a prefix map may be the rest of it, or another. */
void survey_beside(struct survey *survey, struct span key, struct span beside, unsigned long line)
{
	const struct tally *doubts = survey->doubts;
	char room[KEY_TEXT_SIZE];
	struct span both = { room, 0 };
	struct key other;

	if (is_settled(&doubts[DOUBT_MASKS]) && is_settled(&doubts[DOUBT_ENDS]) &&
	    is_settled(&doubts[DOUBT_NETWORKS]))
		return;
	key = trimmed(key);
	beside = next_word(&beside);
	beside = after(beside, begins(beside, "/"));
	if (!beside.len || key.len + beside.len >= sizeof(room))
		return;
	both.len = key.len + 1 + beside.len;
	memcpy(room, key.text, key.len);
	memcpy(room + key.len + 1, beside.text, beside.len);

	room[key.len] = '/';
	weigh(survey, DOUBT_MASKS, find(key, '/') ? -MISFIT : like_mask(both, beside), line);
	room[key.len] = '-';
	weigh(survey, DOUBT_ENDS, like_end(survey, both), line);
	weigh(survey, DOUBT_NETWORKS,
	      find(beside, '/') && !parse_prefix(beside, &other) ? 1 : -MISFIT, line);
}

/*
 * An address that was extracted without a length.  The text may give that in its own
 * way; then most addresses are the first or the last of a network, or masks.
 */
void survey_bare(struct survey *survey, struct span text, unsigned long line)
{
	unsigned char address[16], last;
	unsigned int family;

	parse_address(text, &family, address);
	last = address[address_size(family) - 1];
	if (family == CTRIE_FAMILY_IPV4 && is_mask(address) && !survey->masks++)
		survey->first_mask = line;
	survey->has_zero |= !last;
	weigh(survey, DOUBT_EDGES, last % 8 == 0 || last % 8 == 7 ? 1 : -2, line);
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

const char *survey_write(struct survey *survey, const struct ctrie_op *op, unsigned long line)
{
	struct mark *marks = with_room(survey->marks, &survey->room, survey->writes + 1,
				       sizeof(*marks));
	static uint64_t seed;
	uint64_t hash;

	if (!marks)
		return NO_MEMORY;
	if (!seed && getrandom(&seed, sizeof(seed), GRND_NONBLOCK) < 0)
		seed = (uintptr_t)survey;
	survey->marks = marks;
	hash = hash_key(seed, op->key, op->key_len);
	marks[survey->writes++] = (struct mark){ { hash >> 32, hash }, line };
	survey->values += !!op->value_len;
	return NULL;
}

/* The kernel names a write by its index.  Blank lines and ranges put that out of step. */
unsigned long survey_line_of(const struct survey *survey, uint64_t write)
{
	return write < survey->writes ? survey->marks[write].line : 0;
}

/* A slot of the table is 0, or one more than the index of the first write of a key. */
static const char *count_keys(struct survey *survey)
{
	struct tally *overwritten = &survey->doubts[survey->has_ranges ? DOUBT_OVERLAPS :
									 DOUBT_OVERWRITTEN];
	uint64_t size = survey->writes + survey->writes / 2 + 1, i;
	uint32_t *table = size <= UINT32_MAX ? calloc(size, sizeof(*table)) : NULL;

	if (!table)
		return NO_MEMORY;
	overwritten->count = 0;
	for (i = 0; i < survey->writes; i++) {
		const uint32_t *hash = survey->marks[i].hash;
		uint64_t slot = hash[0] * size >> 32;

		while (table[slot] && memcmp(survey->marks[table[slot] - 1].hash, hash, 8))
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
	enum doubt doubt;

	for (doubt = DOUBT_MASKS; doubt <= DOUBT_EDGES; doubt++)
		if (doubts[doubt].count <= doubts[doubt].against)
			doubts[doubt].count = 0;
	if (survey->masks)
		doubts[DOUBT_MASKS] = (struct tally){ survey->masks, survey->first_mask, 0 };
	survey->has_ends = 2 * survey->round_ends >
			   doubts[DOUBT_ENDS].count + doubts[DOUBT_ENDS].against;
	if (survey->joins_ends || doubts[DOUBT_MASKS].count)
		doubts[DOUBT_ENDS].count = 0;
	if (!survey->has_zero || doubts[DOUBT_MASKS].count || doubts[DOUBT_ENDS].count)
		doubts[DOUBT_EDGES].count = 0;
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
	return different ? NULL : count_keys(survey);
}

/* This leaves @survey ready for another batch. */
void survey_free(struct survey *survey)
{
	free(survey->marks);
	*survey = (struct survey){};
}
