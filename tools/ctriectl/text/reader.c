// SPDX-License-Identifier: GPL-2.0
/*
 * A file as writes: it is cut into rows as its syntax says, and each row's key
 * is read as the map's type says.
 */
#include "text.h"

void reader_open(struct reader *reader, int fd, const struct syntax *syntax)
{
	*reader = (struct reader){ .syntax = *syntax };
	lines_open(&reader->lines, fd);
}

void reader_close(struct reader *reader)
{
	close_csv(reader);
	close_json(reader);
	survey_free(&reader->survey);
	lines_close(&reader->lines);
}

/*
 * --json also asks for JSON output, and scripts give it to every verb.  So it is
 * the file that says whether it is JSON.
 */
static void start(struct reader *reader)
{
	struct syntax *syntax = &reader->syntax;

	reader->started = true;
	/* An empty first batch must not wait for the second. */
	if (!syntax->batches || begins(lines_peek(&reader->lines, 1), "["))
		reader->looks_like_json = begins_like_json(&reader->lines);
	reader->reads_json = syntax->json && reader->looks_like_json && !syntax->csv &&
			     !syntax->key_column;
	syntax->comments |= syntax->notation.type == CTRIE_TYPE_PREFIX;
}

/* In a dump a line with just a tab is an entry: its key and its value are empty. */
static bool is_empty(const struct reader *reader, struct span line)
{
	const struct syntax *syntax = &reader->syntax;

	return !trimmed(line).len &&
	       (!find(line, '\t') || syntax->format == FORMAT_KEYS || syntax->key_column ||
		!has_byte_keys(&syntax->notation));
}

/* Split a line that is not empty.  If it is no row, that is FOUND_NOTHING without an error. */
static enum found split(struct reader *reader)
{
	const struct syntax *syntax = &reader->syntax;
	bool prefixes = syntax->notation.type == CTRIE_TYPE_PREFIX;
	bool whole_key = syntax->format == FORMAT_KEYS && !syntax->key_column;
	struct lines *lines = &reader->lines;
	struct span line = lines->line;

	if (syntax->comments && lines->seen & SEEN_MARKER) {
		if (is_comment(trimmed(line)))
			return FOUND_NOTHING;
		if (whole_key || syntax->key_column)
			line = without_remark(line, prefixes && whole_key);
	}
	if (!unless(reader, check_encoding(line, lines->seen)))
		return FOUND_NOTHING;
	if (prefixes && lines->seen & SEEN_SPACE && syntax->format != FORMAT_CHANGES &&
	    is_ipset(line))
		return read_ipset(reader, lines->line);
	if (syntax->header && skip_header(reader, line))
		return FOUND_NOTHING;

	if (syntax->format != FORMAT_CHANGES && has_byte_keys(&syntax->notation)) {
		lines->line = line;
		survey_line(&reader->survey, lines, whole_key);
	}
	return unless(reader, syntax->key_column ? split_columns(reader, line) :
			      split_line(syntax->format, line, lines->seen, &reader->row));
}

static enum found next_line_row(struct reader *reader)
{
	struct lines *lines = &reader->lines;

	while (reader->line = lines->number + 1, lines_next(lines)) {
		reader->row = (struct row){ .op = CTRIE_OP_PUT, .value = span_of("") };
		if (reader->syntax.batches && !lines->line.len)
			return FOUND_BREAK;
		if (!is_empty(reader, lines->line) && split(reader))
			return FOUND_WRITE;
		if (lines->error)
			break;
	}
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
		error = parse_range(text, &reader->range);
	else
		error = parse_key(notation, text, &reader->key, op);
	if (error)
		reader->culprit = text;
	return error;
}

static enum found next_row(struct reader *reader, struct ctrie_op *op)
{
	const struct syntax *syntax = &reader->syntax;
	enum found found = reader->reads_json ? next_json_row(reader) :
			   syntax->csv ? next_csv_row(reader) : next_line_row(reader);

	if (found != FOUND_WRITE)
		return found;
	if (!unless(reader, take_key(reader, op)))
		return FOUND_NOTHING;
	if (reader->reads_json || syntax->format == FORMAT_CHANGES)
		return FOUND_WRITE;

	if (has_byte_keys(&syntax->notation)) {
		survey_text(&reader->survey, op, reader->line);
		if (syntax->csv)
			survey_field(&reader->survey, reader->row.value, reader->line);
	}
	if (reader->looks_like_json)
		survey_note(&reader->survey, DOUBT_JSON, reader->line);
	return FOUND_WRITE;
}

/* Read the next write, whose bytes last until the next call.  A range makes several. */
enum found read_op(struct reader *reader, struct ctrie_op *op)
{
	const struct syntax *syntax = &reader->syntax;
	const struct row *row = &reader->row;
	enum found found = FOUND_WRITE;

	if (!reader->started)
		start(reader);
	*op = (struct ctrie_op){};
	if (!reader->range.family)
		found = next_row(reader, op);
	if (found != FOUND_WRITE)
		return found;

	if (!has_byte_keys(&syntax->notation)) {
		if (reader->range.family)
			next_network(&reader->range, &reader->key);
		if (reader->key.had_host_bits)
			survey_note(&reader->survey, DOUBT_HOST_BITS, reader->line);
		op->key = reader->key.bytes;
		op->key_len = reader->key.len;
	}
	op->op = row->op;
	op->value = row->value.text;
	op->value_len = row->value.len;
	if (syntax->notation.u64 && op->op == CTRIE_OP_PUT && !row->binary_value) {
		if (syntax->format == FORMAT_KEYS) {
			op->value = "0";
			op->value_len = 1;
		}
		if (!unless(reader, parse_u64(&op->value, &op->value_len, &reader->number)))
			return FOUND_NOTHING;
	}
	return unless(reader, survey_write(&reader->survey, op, reader->line,
					   syntax->format != FORMAT_CHANGES));
}
