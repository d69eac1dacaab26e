// SPDX-License-Identifier: GPL-2.0
/*
 * How the keys of each type of map are written, and values that are numbers.
 */
#include "text.h"

static const char *const type_names[] = {
	[CTRIE_TYPE_HASH] = "hash",
	[CTRIE_TYPE_ORDERED] = "ordered",
	[CTRIE_TYPE_PREFIX] = "prefix",
	[CTRIE_TYPE_POINTS] = "points",
};

const char *type_name(unsigned int type)
{
	return type < ARRAY_SIZE(type_names) ? type_names[type] : "unknown";
}

bool parse_type(struct span name, unsigned int *type)
{
	for (*type = 0; *type < ARRAY_SIZE(type_names); ++*type)
		if (is(name, type_names[*type]))
			return true;
	return false;
}

/* Spreadsheets write 12 as 12.0.  But in many countries 12.000 is twelve thousand. */
static struct span without_fraction(struct span text)
{
	struct span whole = text;

	while (whole.len && whole.text[whole.len - 1] == '0')
		whole.len--;
	if (whole.len < 2 || whole.len == text.len || whole.text[whole.len - 1] != '.' ||
	    (text.len - whole.len == 3 && whole.len <= 4 && whole.text[0] != '0'))
		return text;
	whole.len--;
	return whole;
}

static const char *parse_coordinate(struct span text, int64_t *coordinate)
{
	bool negative = begins(text, "-");
	uint64_t size;

	if (negative || begins(text, "+"))
		text = after(text, 1);
	text = without_fraction(text);
	if (parse_number(text, (uint64_t)INT64_MAX + negative, &size)) {
		*coordinate = negative ? -size : size;
		return NULL;
	}
	while (text.len > 1 && is_digit(text.text[0]))
		text = after(text, 1);
	if (text.len == 1 && is_digit(text.text[0]))
		return "a coordinate does not fit in a signed 64-bit number";
	return "not a point: it is whole numbers with commas between them, as in 12,-7";
}

static const char *parse_point(struct span text, unsigned int dimensions, struct key *key)
{
	unsigned int count = 0;
	const char *error;
	char *comma;

	do {
		if (count == dimensions)
			return "the point has more coordinates than the map has dimensions";
		comma = find(text, ',');
		error = parse_coordinate(trimmed(comma ? before(text, comma) : text),
					 &key->coordinates[count++]);
		if (comma)
			text = after(text, comma + 1 - text.text);
	} while (comma && !error);
	if (!error && count < dimensions)
		return "the point has fewer coordinates than the map has dimensions";
	key->len = count * sizeof(*key->coordinates);
	return error;
}

/* Make @text the key of @op, which then points into @text or into @key. */
const char *parse_key(const struct notation *notation, struct span text, struct key *key,
		      struct ctrie_op *op)
{
	const char *error;

	key->had_host_bits = false;
	if (has_byte_keys(notation)) {
		op->key = text.text;
		op->key_len = text.len;
		return notation->type == CTRIE_TYPE_ORDERED && text.len > CTRIE_ORDERED_KEY_MAX ?
		       "the key is too long: the limit in an ordered map is 512 bytes" : NULL;
	}
	key->len = 0;
	error = notation->type == CTRIE_TYPE_PREFIX ? parse_prefix(trimmed(text), key) :
						      parse_point(text, notation->dimensions, key);
	op->key = key->bytes;
	op->key_len = key->len;
	return error;
}

/* Replace the text at *@value by @number, which it spells. */
const char *parse_u64(const void **value, size_t *len, uint64_t *number)
{
	struct span text = trimmed((struct span){ (char *)*value, *len });

	if (!parse_number(without_fraction(text), UINT64_MAX, number))
		return "with --u64 a value is a whole number from 0 to 18446744073709551615";
	*value = number;
	*len = sizeof(*number);
	return NULL;
}

static size_t spell_point(char *text, const char *key, size_t len)
{
	int64_t coordinate;
	size_t at, used = 0;

	for (at = 0; at < len; at += sizeof(coordinate)) {
		memcpy(&coordinate, key + at, sizeof(coordinate));
		used += sprintf(text + used, at ? ",%jd" : "%jd", (intmax_t)coordinate);
	}
	return used;
}

static bool spell_u64(const void **value, size_t *len, char *text)
{
	uint64_t number;

	if (*len != sizeof(number))
		return false;
	memcpy(&number, *value, sizeof(number));
	*len = sprintf(text, "%ju", (uintmax_t)number);
	*value = text;
	return true;
}

/* Replace the bytes of @op by their text, which is kept in @room. */
const char *spell(const struct notation *notation, struct ctrie_op *op, struct spelling *room)
{
	if (!has_byte_keys(notation)) {
		op->key_len = notation->type == CTRIE_TYPE_PREFIX ?
			      spell_prefix(room->key, op->key, op->key_len) :
			      spell_point(room->key, op->key, op->key_len);
		op->key = room->key;
	}
	if (!notation->u64)
		return NULL;
	if ((op->op == CTRIE_OP_PUT && !spell_u64(&op->value, &op->value_len, room->value)) ||
	    (op->cond == CTRIE_IF_EQUAL &&
	     !spell_u64(&op->expected, &op->expected_len, room->expected)))
		return "a value is not 8 bytes long; leave --u64 out to see it";
	return NULL;
}
