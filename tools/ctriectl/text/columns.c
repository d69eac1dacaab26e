// SPDX-License-Identifier: GPL-2.0
/*
 * Rows of fields, whether blanks or a CSV parser split them: which is the key,
 * which the value, and which are only a remark or a header.
 */
#include "text.h"

/*
 * A remark begins as a comment does, after a blank.  No address contains # or ;,
 * so after one these need no blank; but "A;B" is two addresses.
 */
struct span without_remark(struct span line, bool of_address)
{
	size_t i;

	for (i = 1; i < line.len; i++) {
		struct span rest = after(line, i);

		if (!is_comment(rest))
			continue;
		if (is_blank(line.text[i - 1]))
			return before(line, rest.text);
		if (of_address && begins(rest, ";") && begins_with_address(trimmed(after(rest, 1))))
			break;
		if (of_address && rest.text[0] != '/')
			return before(line, rest.text);
	}
	return line;
}

/* A rule compares the whole value of a network.  With --comments it has no remark or spaces. */
struct span tidy_value(struct reader *reader, struct span value)
{
	struct span tidy = trimmed(without_remark(value, false)), rest = tidy;

	if (is_comment(tidy) && next_word(&rest).len <= 1U + begins(tidy, "//") && rest.len)
		tidy.len = 0;
	if (reader->syntax.comments)
		return tidy;
	if (tidy.len != value.len)
		survey_note(&reader->survey, DOUBT_REMARKS, reader->line);
	return value;
}

/* Several columns make one key: a point's coordinates, a range's ends, or address and mask. */
static void join(struct reader *reader, char joint, struct span field)
{
	struct span *key = &reader->row.key;

	if (!joint)
		*key = (struct span){ reader->joined, 0 };
	if (key->len + 1 + field.len > sizeof(reader->joined)) {
		unless_bad(reader, "the columns of the key are too long");
		return;
	}
	if (joint)
		key->text[key->len++] = joint;
	memcpy(key->text + key->len, field.text, field.len);
	key->len += field.len;
}

/* Take the next field of a row.  Returns whether the row now points into it. */
bool pick_field(struct reader *reader, struct span field)
{
	const struct syntax *syntax = &reader->syntax;
	unsigned int column = ++reader->fields;
	unsigned int key_column = syntax->key_column ?: 1;
	bool is_key = column == key_column && !syntax->last_key_column && !syntax->mask_column;
	bool is_value = syntax->format == FORMAT_PAIRS && column == (syntax->value_column ?: 2);

	if (column == key_column && !is_key)
		join(reader, 0, field);
	else if (column > key_column && column <= syntax->last_key_column)
		join(reader, syntax->notation.dimensions ? ',' : '-', field);
	if (column == 1)
		reader->beside[0] = 0;
	if (column == (syntax->mask_column ?: key_column + 1) &&
	    syntax->notation.type == CTRIE_TYPE_PREFIX) {
		size_t len = MIN(field.len, sizeof(reader->beside) - 1);

		*(char *)mempcpy(reader->beside, field.text, len) = 0;
	}
	if (is_key)
		reader->row.key = field;
	if (is_value)
		reader->row.value = field;
	return is_key || is_value;
}

/* Did the row have all the fields that are wanted of it? */
const char *end_fields(struct reader *reader)
{
	const struct syntax *syntax = &reader->syntax;
	unsigned int fields = reader->fields;
	bool has_key = fields >= syntax->key_column && fields >= syntax->last_key_column &&
		       fields >= syntax->mask_column;

	reader->fields = 0;
	if (has_key && syntax->mask_column)
		join(reader, '/', span_of(reader->beside + (reader->beside[0] == '/')));
	if (has_key && (syntax->format == FORMAT_KEYS || fields >= (syntax->value_column ?: 2)))
		return NULL;
	if (reader->wants_header)
		return "too few columns for the header: if this is a title above it, delete it";
	return has_key ? "too few columns: the value's is missing" :
			 "too few columns: the key's is missing";
}

const char *split_columns(struct reader *reader, struct span line)
{
	struct span field, rest;

	while ((field = next_word(&line)).len) {
		/* "A - B" is one range.  Its first third alone would load, and be wrong. */
		rest = line;
		if (reader->syntax.notation.type == CTRIE_TYPE_PREFIX &&
		    begins(next_word(&rest), "-")) {
			struct span range = { field.text, rest.text - field.text };
			struct range ends;

			if (range.text[range.len - 1] == '-') {
				next_word(&rest);
				range.len = rest.text - field.text;
			}
			if (!parse_range(range, false, &ends)) {
				field = range;
				line = rest;
			}
		}
		pick_field(reader, field);
	}
	return end_fields(reader);
}

/* Is the row with this @key the header? */
bool skip_header(struct reader *reader, struct span key)
{
	if (!reader->wants_header)
		return false;
	reader->wants_header = false;
	key = trimmed(key);
	if (!has_byte_keys(&reader->syntax.notation) && key.len &&
	    (is_digit(key.text[0]) || key.text[0] == '-' || find(next_word(&key), ':')))
		survey_note(&reader->survey, DOUBT_NO_HEADER, reader->line);
	return true;
}
