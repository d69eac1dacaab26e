// SPDX-License-Identifier: GPL-2.0
/*
 * CSV, by libcsv.  It gets a line at a time, so that encodings, line ends,
 * comments and line numbers are as in any other file.
 */
#include "text.h"

/* The separator is judged by this much of the file. */
#define HEAD_SIZE	(16 * 1024)

static const char separators[] = "\t;,";

static void take_field(void *text, size_t len, void *data)
{
	struct reader *reader = data;
	struct csv *csv = &reader->csv;
	char **kept = &csv->kept[!!csv->kept[0]];
	char *copy = malloc(len + 1);

	if (!copy) {
		unless(reader, NO_MEMORY);
		return;
	}
	if (len)
		memcpy(copy, text, len);
	if (pick_field(reader, (struct span){ copy, len }))
		*kept = copy;
	else
		free(copy);
	if (len)
		csv->filled = reader->fields;
}

static void end_row(int end, void *data)
{
	((struct reader *)data)->csv.in_row = false;
}

static void forget_row(struct csv *csv)
{
	free(csv->kept[0]);
	free(csv->kept[1]);
	memset(csv->kept, 0, sizeof(csv->kept));
	csv->filled = 0;
	csv->row_size = 0;
}

/* Take a row from @rest.  Returns a bit for each separator that it has outside quotes. */
static unsigned int separators_in_row(struct span *rest, bool *quoted)
{
	unsigned int found = 0;

	for (; rest->len; *rest = after(*rest, 1)) {
		char byte = rest->text[0];
		const char *separator = memchr(separators, byte, strlen(separators));

		*quoted ^= byte == '"';
		if (*quoted)
			continue;
		if (byte == '\n' || byte == '\r')
			break;
		if (separator)
			found |= 1 << (separator - separators);
	}
	return found;
}

/* The separator is the one that the first rows all have.  A tab is never there by chance. */
static const char *find_separator(struct reader *reader)
{
	struct span rest = reader->lines.line, next;
	bool quoted = false;
	unsigned int common = separators_in_row(&rest, &quoted), found;

	/* Only what is buffered already, since more would move the line. */
	rest = lines_peek(&reader->lines, 0);
	while (rest.len) {
		next = trimmed(rest);
		found = separators_in_row(&rest, &quoted);
		if (!rest.len && !reader->lines.ended)
			break;
		if ((common & found || (!common && found)) && !begins(next, "#") &&
		    !begins(next, "//"))
			common = common ? common & found : found;
		rest = after(rest, !!rest.len);
	}
	if (reader->syntax.notation.type == CTRIE_TYPE_POINTS && common & 2)
		common &= ~4;
	if (common == (2 | 4))
		return "both commas and semicolons could be separating the columns";
	reader->csv.separator = common ? separators[ffs(common) - 1] : ',';
	return NULL;
}

/* Does a row begin on this line?  Excel may name the separator on a line of its own. */
static bool begins_row(struct reader *reader)
{
	struct span line = trimmed(reader->lines.line);
	struct csv *csv = &reader->csv;
	bool empty_key = csv->separator == ';' && begins(line, ";");

	if (!line.len || (skips_comments(&reader->syntax) && is_comment(line) && !empty_key))
		return false;
	if (reader->lines.number == 1 && reader->lines.line.len == 5 && begins(line, "sep=")) {
		csv->separator = csv->separator ?: reader->lines.line.text[4];
		return false;
	}
	reader->has_quotes |= begins(line, "\"");
	if (has_byte_keys(&reader->syntax.notation) && !empty_key && !is(line, ";"))
		survey_line(&reader->survey, &reader->lines, false);
	return true;
}

static void start_parser(struct csv *csv)
{
	csv_init(&csv->parser, CSV_STRICT | CSV_REPALL_NL);
	csv_set_blk_size(&csv->parser, 64 * 1024);
}

static const char *feed(struct reader *reader, struct span text)
{
	struct csv *csv = &reader->csv;

	csv->row_size += text.len;
	if (csv->row_size > MAX_LINE)
		return TOO_LONG ", so perhaps a quote is not closed";
	if (csv_parse(&csv->parser, text.text, text.len, take_field, end_row, reader) == text.len)
		return NULL;
	return csv_error(&csv->parser) != CSV_EPARSE ? NO_MEMORY :
	       "a stray quote: put quotes around the whole field, and double those inside it";
}

/* Parse the line.  If the row began on an earlier one, where it ends is in doubt. */
static bool read_fields(struct reader *reader)
{
	struct lines *lines = &reader->lines;
	struct csv *csv = &reader->csv;
	const char *error = check_encoding(lines->line, lines->seen);
	size_t quotes = 0, i;

	if (!error && !csv->separator && !unless(reader, find_separator(reader)))
		return false;
	csv_set_delim(&csv->parser, csv->separator);
	error = error ?: feed(reader, lines->line) ?: feed(reader, span_of("\n"));
	if (!error)
		return !lines->error;

	for (i = 0; i < lines->line.len; i++)
		quotes += lines->line.text[i] == '"';
	if (reader->line != lines->number || (quotes % 2 && csv_error(&csv->parser) != CSV_EPARSE))
		return unless(reader, error);
	csv->in_row = false;
	csv_free(&csv->parser);
	start_parser(csv);
	return unless_bad(reader, error);
}

static bool read_row(struct reader *reader)
{
	struct lines *lines = &reader->lines;
	struct csv *csv = &reader->csv;

	forget_row(csv);
	reader->fields = 0;
	reader->row = (struct row){ .op = CTRIE_OP_PUT, .value = span_of("") };
	do {
		if (!csv->in_row)
			reader->line = lines->number + 1;
		if (!lines_next(lines))
			return csv->in_row && unless(reader, "a quote is not closed");
		if (!csv->in_row && !begins_row(reader))
			continue;
		csv->in_row = true;
		if (!read_fields(reader))
			return false;
	} while (csv->in_row || !csv->row_size);
	return true;
}

void open_csv(struct reader *reader)
{
	start_parser(&reader->csv);
	reader->csv.separator = reader->syntax.separator;
	lines_peek(&reader->lines, HEAD_SIZE);
}

enum found next_csv_row(struct reader *reader)
{
	const struct syntax *syntax = &reader->syntax;
	unsigned int columns = syntax->format == FORMAT_KEYS ? 1 : 2;

	while (read_row(reader)) {
		/* Spreadsheets write an empty row as its separators. */
		if (!reader->csv.filled)
			continue;
		if (reader->wants_header && reader->csv.filled == 1)
			reader->fields = 1;
		if (!unless_bad(reader, end_fields(reader)))
			break;
		if (skip_header(reader, reader->row.key))
			continue;
		if (!syntax->key_column && reader->csv.filled > columns)
			return unless_bad(reader, "too many columns");
		if (syntax->notation.type == CTRIE_TYPE_PREFIX)
			reader->row.value = tidy_value(reader, reader->row.value);
		return FOUND_WRITE;
	}
	return FOUND_NOTHING;
}

void close_csv(struct reader *reader)
{
	forget_row(&reader->csv);
	csv_free(&reader->csv.parser);
}
