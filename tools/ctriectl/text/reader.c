// SPDX-License-Identifier: GPL-2.0
/*
 * A file as writes: it is cut into rows as its syntax says, and each row's key
 * is read as the map's type says.
 */
#include <math.h>
#include <search.h>

#include "text.h"

void reader_open(struct reader *reader, int fd, const struct syntax *syntax)
{
	*reader = (struct reader){ .syntax = *syntax, .wants_header = syntax->header };
	lines_open(&reader->lines, fd);
	if (syntax->extract)
		reader->lines.longest = MAX_FREE_LINE;
	reader->survey.joins_ends = syntax->last_key_column;
}

void reader_close(struct reader *reader)
{
	close_csv(reader);
	close_json(reader);
	tdestroy(reader->sets, free);
	survey_free(&reader->survey);
	lines_close(&reader->lines);
}

/*
 * --json also asks for JSON output, and scripts give it to every verb.  So it is
 * the file that says whether it is JSON.
 */
static void start(struct reader *reader)
{
	const struct syntax *syntax = &reader->syntax;
	struct lines *lines = &reader->lines;

	reader->started = true;
	/* An empty first batch must not wait for the second. */
	if (!syntax->batches || begins(lines_peek(lines, 1), "["))
		reader->looks_like_json = begins_like_json(lines);
	reader->reads_json = syntax->json && reader->looks_like_json && !syntax->csv &&
			     !syntax->key_column && !syntax->extract;
	reader->looks_saved = begins(lines_peek(lines, 1), "c") &&
			      begins(lines_peek(lines, sizeof(SAVE_MAGIC)), SAVE_MAGIC "\t");
	if (reader->looks_saved)
		survey_note(&reader->survey, DOUBT_SAVED, 1);
	if (packer_of(lines_peek(lines, 1)))
		unless(reader, check_encoding(lines_peek(lines, 1), SEEN_UNUSUAL));
	if (syntax->csv)
		open_csv(reader);
}

/* In a dump a line with just a tab is an entry: its key and its value are empty. */
static bool is_empty(const struct reader *reader, struct span line)
{
	const struct syntax *syntax = &reader->syntax;

	return !trimmed(line).len &&
	       (!find(line, '\t') || syntax->format == FORMAT_KEYS || syntax->key_column ||
		!has_byte_keys(&syntax->notation));
}

/* Begin to search a line.  The text around the addresses may be in any code page. */
static enum found start_scan(struct reader *reader)
{
	struct lines *lines = &reader->lines;
	struct span line = trimmed(lines->line);

	if (lines->seen & SEEN_UNUSUAL && find(line, 0))
		return unless(reader, check_encoding(line, lines->seen));
	if (begins(line, "<") && !begins(line, "<?xml"))
		survey_tag(&reader->survey, line, reader->line);
	reader->scan.rest = line;
	return extract_row(reader);
}

/* Tidy the value of a network before its escapes are decoded, so that they can keep a space. */
static struct span with_tidy_value(struct reader *reader, struct span line)
{
	char *tab = find(line, '\t');
	struct span value;

	if (!tab)
		return line;
	value = tidy_value(reader, after(line, tab + 1 - line.text));
	memmove(tab + 1, value.text, value.len);
	return before(line, tab + 1 + value.len);
}

static const char *take_ttl(struct row *row, struct span *line)
{
	uint64_t seconds;

	if (!take_last_number(line, TTL_NEVER, &seconds) || !find(*line, '\t'))
		return "no third column with the seconds left, as \"dump --ttl\" prints";
	row->ttl = seconds ?: TTL_NEVER;
	return NULL;
}

/* Split a line that is not empty.  If it is no row, that is FOUND_NOTHING without an error. */
static enum found split(struct reader *reader)
{
	const struct syntax *syntax = &reader->syntax;
	bool prefixes = syntax->notation.type == CTRIE_TYPE_PREFIX;
	bool whole_key = syntax->format == FORMAT_KEYS && !syntax->key_column;
	struct lines *lines = &reader->lines;
	struct span line;

	if (prefixes && syntax->format == FORMAT_KEYS && lines->seen & SEEN_UNUSUAL)
		respell(&lines->line);
	line = lines->line;
	if (prefixes && syntax->format != FORMAT_CHANGES && is_for_ipset(reader, line))
		return read_ipset(reader, line);
	if (syntax->extract)
		return start_scan(reader);
	if (skips_comments(syntax) && lines->seen & SEEN_MARKER) {
		if (is_comment(trimmed(line)))
			return FOUND_NOTHING;
		if (whole_key || syntax->key_column)
			line = without_remark(line, prefixes && whole_key);
	}
	if (prefixes && lines->seen & SEEN_SPACE && syntax->format == FORMAT_PAIRS &&
	    !syntax->key_column && !syntax->timed && !reader->wants_header)
		line = with_tidy_value(reader, line);
	if (!unless_bad(reader, check_encoding(line, lines->seen)))
		return FOUND_NOTHING;
	if (skip_header(reader, line))
		return FOUND_NOTHING;
	if (syntax->timed && !unless_bad(reader, take_ttl(&reader->row, &line)))
		return FOUND_NOTHING;

	if (syntax->format != FORMAT_CHANGES && has_byte_keys(&syntax->notation)) {
		lines->line = line;
		survey_line(&reader->survey, lines, whole_key);
	}
	/* In "A;24" the remark may be a column. */
	if (prefixes && whole_key && begins(after(lines->line, line.len), ";"))
		survey_beside(&reader->survey, line, after(lines->line, line.len + 1),
			      reader->line);
	return unless_bad(reader, syntax->key_column ? split_columns(reader, line) :
				  split_line(syntax->format, line, lines->seen, &reader->row));
}

static enum found next_line_row(struct reader *reader)
{
	struct lines *lines = &reader->lines;

	if (reader->scan.count && extract_row(reader))
		return FOUND_WRITE;
	while (reader->line = lines->number + 1, lines_next(lines)) {
		reader->row = (struct row){ .op = CTRIE_OP_PUT, .value = span_of("") };
		if (reader->syntax.batches && !lines->line.len)
			return FOUND_BREAK;
		if (!is_empty(reader, lines->line) && split(reader))
			return FOUND_WRITE;
		if (lines->error)
			break;
	}
	if (reader->looks_like_json && reader->scan.file.depth > 0)
		unless(reader, CUT_SHORT);
	return FOUND_NOTHING;
}

static const char *take_binary_key(struct reader *reader)
{
	const struct notation *notation = &reader->syntax.notation;
	struct span bytes = reader->row.key;

	if (notation->type == CTRIE_TYPE_PREFIX)
		return prefix_from_bpf(bytes, &reader->key);
	if (bytes.len != notation->dimensions * sizeof(int64_t))
		return "the key does not have 8 bytes for each of the map's dimensions";
	memcpy(reader->key.bytes, bytes.text, bytes.len);
	reader->key.len = bytes.len;
	return NULL;
}

static const char *take_key(struct reader *reader, struct ctrie_op *op)
{
	const struct notation *notation = &reader->syntax.notation;
	struct span text = reader->row.key;
	const char *error;

	if (has_byte_keys(notation))
		return parse_key(notation, text, &reader->key, op);
	if (reader->row.binary)
		return take_binary_key(reader);
	if (notation->type == CTRIE_TYPE_PREFIX && find(text, '-'))
		error = parse_range(text, reader->syntax.last_key_column, &reader->range);
	else
		error = parse_key(notation, text, &reader->key, op);
	if (error)
		reader->culprit = text;
	return error;
}

/* A download that stops within "/24" leaves "/2", which nearly always has host bits. */
static bool is_cut(const struct reader *reader)
{
	struct span line = reader->lines.line, length = reader->row.key;

	if (!reader->key.had_host_bits || reader->lines.end || reader->reads_json ||
	    reader->scan.rest.len || !find(length, '/'))
		return false;
	length = after(length, find(length, '/') - length.text + !!reader->syntax.mask_column);
	return line.len >= length.len &&
	       !memcmp(line.text + line.len - length.len, length.text, length.len);
}

static void survey_row(struct reader *reader, const struct ctrie_op *op)
{
	const struct syntax *syntax = &reader->syntax;
	struct survey *survey = &reader->survey;
	struct span key = reader->row.key;

	if (has_byte_keys(&syntax->notation)) {
		survey_text(survey, op, reader->line);
		if (syntax->csv)
			survey_field(survey, reader->row.value, reader->line);
	} else if (syntax->notation.type == CTRIE_TYPE_PREFIX && !syntax->mask_column) {
		if (syntax->last_key_column)
			key = before(key, find(key, '-') ?: key.text);
		if (syntax->csv || syntax->key_column)
			survey_beside(survey, key, span_of(reader->beside), reader->line);
		else if (reader->row.value.len)
			survey_beside(survey, key, reader->row.value, reader->line);
	}
	if (reader->looks_like_json)
		survey_note(survey, DOUBT_JSON, reader->line);
}

static const char *take_value(struct reader *reader)
{
	struct row *row = &reader->row;
	const void *value = row->value.text;
	const char *error;

	if (!reader->syntax.notation.u64 || row->op != CTRIE_OP_PUT || row->binary_value)
		return row->value.len > CTRIE_VALUE_MAX ? VALUE_TOO_LONG : NULL;
	if (reader->syntax.format == FORMAT_KEYS) {
		value = "0";
		row->value.len = 1;
	}
	error = parse_u64(&value, &row->value.len, &reader->number);
	row->value.text = (char *)value;
	return error;
}

static enum found next_row(struct reader *reader, struct ctrie_op *op)
{
	const struct syntax *syntax = &reader->syntax;
	enum found found = reader->reads_json ? next_json_row(reader) :
			   syntax->csv ? next_csv_row(reader) : next_line_row(reader);

	if (found != FOUND_WRITE)
		return found;
	reader->key.had_host_bits = false;
	if (!unless_bad(reader, take_key(reader, op)) ||
	    !unless_bad(reader, op->key_len > CTRIE_KEY_MAX ? KEY_TOO_LONG : NULL))
		return FOUND_NOTHING;
	if (is_cut(reader)) {
		reader->culprit = reader->row.key;
		return unless(reader, "the file looks cut short: it has host bits and no line end");
	}
	if (!reader->reads_json && !syntax->extract && syntax->format != FORMAT_CHANGES)
		survey_row(reader, op);
	if (!unless_bad(reader, take_value(reader)))
		return FOUND_NOTHING;
	reader->whole_range = reader->range;
	reader->width = 0;
	reader->survey.has_ranges |= reader->range.family;
	reader->survey.rows++;
	return FOUND_WRITE;
}

/* One wrong line can block much of the internet.  The networks of a range count together. */
static const char *check_width(struct reader *reader)
{
	unsigned char address[16];
	unsigned int bits;
	int family = ctrie_key_network(reader->key.bytes, reader->key.len, address, &bits);
	int limit = reader->syntax.max_width[family == CTRIE_FAMILY_IPV6];

	if (family < 0 || !limit || (!reader->whole_range.family && (int)bits >= limit))
		return NULL;
	reader->width += public_share(family, address, bits);
	if (reader->range.family || reader->width <= ldexp(1, -limit))
		return NULL;
	survey_note(&reader->survey, DOUBT_WIDE, reader->line);
	if (!reader->syntax.refuses_wide)
		return NULL;
	reader->culprit = reader->row.binary ? (struct span){} : reader->row.key;
	return "it covers more public addresses than --max-width allows";
}

/*
 * Programs log an IPv4 peer as ::ffff:192.0.2.1, which no packet comes from.  All of
 * ::ffff:0:0/96 is not taken for such a peer: lists of bogons have it.
 */
static void next_prefix(struct reader *reader)
{
	unsigned char address[16];
	struct key *key = &reader->key;
	unsigned int bits;

	if (!reader->owes_ipv4 && reader->range.family)
		next_network(&reader->range, key);
	if (key->had_host_bits && !reader->owes_ipv4)
		survey_note(&reader->survey, DOUBT_HOST_BITS, reader->line);
	if (ctrie_key_network(key->bytes, key->len, address, &bits) != CTRIE_FAMILY_IPV6 ||
	    bits <= 96 || memcmp(address, "\0\0\0\0\0\0\0\0\0\0\xff\xff", 12))
		return;
	if (reader->owes_ipv4)
		key->len = ctrie_network_key(key->bytes, CTRIE_FAMILY_IPV4, address + 12,
					     bits - 96);
	else
		survey_note(&reader->survey, DOUBT_MAPPED, reader->line);
	reader->owes_ipv4 ^= reader->syntax.extract || reader->syntax.exceptions;
}

/* Read the next write, whose bytes last until the next call.  A range makes several. */
enum found read_record(struct reader *reader, struct record *record)
{
	const struct syntax *syntax = &reader->syntax;
	const struct row *row = &reader->row;
	struct ctrie_op *op = &record->op;
	enum found found = FOUND_WRITE;

	if (!reader->started)
		start(reader);
	*op = (struct ctrie_op){};
	if (!reader->range.family && !reader->owes_ipv4)
		found = next_row(reader, op);
	if (found != FOUND_WRITE)
		return found;

	record->range = reader->range.family ? &reader->whole_range : NULL;
	if (syntax->notation.type == CTRIE_TYPE_PREFIX)
		next_prefix(reader);
	if (!has_byte_keys(&syntax->notation)) {
		op->key = reader->key.bytes;
		op->key_len = reader->key.len;
	}
	op->op = row->op;
	op->value = row->value.text;
	op->value_len = row->value.len;
	record->ttl = row->ttl;
	record->role = row->role;
	record->set = row->set;
	if (row->role != ROLE_KEY)
		return FOUND_WRITE;
	if (syntax->notation.type == CTRIE_TYPE_PREFIX && !unless(reader, check_width(reader)))
		return FOUND_NOTHING;
	return unless(reader, survey_write(&reader->survey, op, reader->line));
}

/* Forget an error that is @reader->skippable, and its row. */
void reader_skip(struct reader *reader)
{
	reader->lines.error = NULL;
	reader->skippable = false;
	reader->culprit = (struct span){};
	reader->range.family = 0;
}
