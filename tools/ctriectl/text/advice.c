// SPDX-License-Identifier: GPL-2.0
/*
 * A better way to read a file that was refused or looks misread.  Nothing is
 * guessed from its looks: each way is tried on the whole file, and is advised only
 * if it works.  In a prefix map it must also drop no address, length, port or
 * negation that the file has.  A pipe cannot be read again, so it gets no advice.
 */
#include <unistd.h>

#include "text.h"

#define MAX_COLUMNS	16

/* The plainest first.  Each is also tried with --comments, and with --header. */
static const struct syntax ways[] = {
	{ .format = FORMAT_PAIRS, .json = true },
	{ .format = FORMAT_KEYS, .json = true },
	{ .format = FORMAT_CHANGES, .json = true },
	{ .format = FORMAT_PAIRS },
	{ .format = FORMAT_KEYS },
	{ .format = FORMAT_PAIRS, .csv = true },
	{ .format = FORMAT_KEYS, .csv = true },
	{ .format = FORMAT_PAIRS, .csv = true, .separator = ';' },
	{ .format = FORMAT_PAIRS, .csv = true, .separator = ',' },
	{ .format = FORMAT_PAIRS, .csv = true, .key_column = 1, .last_key_column = 2,
	  .value_column = 3 },
	{ .format = FORMAT_PAIRS, .key_column = 1, .last_key_column = 2, .value_column = 3 },
	{ .format = FORMAT_KEYS, .key_column = 1, .last_key_column = 2 },
	{ .format = FORMAT_KEYS, .csv = true, .key_column = 1, .last_key_column = 2 },
	{ .format = FORMAT_PAIRS, .csv = true, .key_column = 1, .mask_column = 2,
	  .value_column = 3 },
	{ .format = FORMAT_PAIRS, .key_column = 1, .mask_column = 2, .value_column = 3 },
	{ .format = FORMAT_KEYS, .key_column = 1, .mask_column = 2 },
	{ .format = FORMAT_KEYS, .csv = true, .key_column = 1, .mask_column = 2 },
	{ .format = FORMAT_PAIRS, .csv = true, .key_column = 1, .value_column = 2 },
	{ .format = FORMAT_PAIRS, .key_column = 1, .value_column = 2 },
	{ .format = FORMAT_PAIRS, .csv = true, .key_column = 2, .value_column = 1 },
	{ .format = FORMAT_PAIRS, .key_column = 2, .value_column = 1 },
	{ .format = FORMAT_KEYS, .key_column = 2 },
	{ .format = FORMAT_KEYS, .extract = true },
};

enum verdict {
	FAILS,
	LOSES_MUCH,		/* half of its lines or more overwrite others */
	WORKS,
};

struct trial {
	const struct reader *given;
	off_t start;
	uint64_t named;		/* the addresses, networks and ranges in its text */
	bool has_edges;		/* they look like the bounds of networks */
	bool has_masks;		/* these are not among the @named */
	bool qualified;		/* as in a context */
	uint64_t rows;		/* of the last way that was tried */
};

/* Any list is CSV of one column; aligned columns and ";" comments have empty fields. */
static bool is_csv_by_chance(const struct reader *reader)
{
	const struct survey *survey = &reader->survey;

	if (reader->syntax.format == FORMAT_KEYS)
		return !reader->has_quotes && !reader->syntax.key_column;
	return survey->values <= survey->writes / 2 || survey->doubts[DOUBT_EMPTY_KEY].count;
}

/* Does this reading of networks leave out an address, or take a column for what it is not? */
static bool misreads_networks(const struct trial *trial, const struct reader *reader)
{
	const struct syntax *syntax = &reader->syntax;
	const struct survey *survey = &reader->survey;

	if (trial->qualified && (syntax->csv || syntax->key_column || syntax->extract) &&
	    (syntax->format == FORMAT_KEYS || trial->given->syntax.format == FORMAT_KEYS))
		return true;
	if (syntax->extract)
		return reader->scan.file.mixed || survey->doubts[DOUBT_HOST_BITS].count;
	if (syntax->last_key_column)
		return !survey->has_ends || 2 * survey->rows < trial->named;
	if (syntax->mask_column)
		return survey->doubts[DOUBT_HOST_BITS].count || survey->rows < trial->named;
	if (syntax->key_column > 1 && trial->has_masks)
		return true;
	return !reader->reads_json && (trial->has_edges || survey->rows < trial->named);
}

static enum verdict judge(const struct trial *trial, struct reader *reader)
{
	const struct syntax *syntax = &reader->syntax;
	struct survey *survey = &reader->survey;
	enum doubt doubt;

	if (!survey->writes || survey_finish(survey, false))
		return FAILS;
	for (doubt = 0; doubt < DOUBT_EMPTY_KEY; doubt++)
		if (survey->doubts[doubt].count)
			return FAILS;
	if (syntax->csv && !trial->given->syntax.csv && is_csv_by_chance(reader))
		return FAILS;
	if (syntax->format == FORMAT_CHANGES)
		return WORKS;
	if (syntax->notation.type == CTRIE_TYPE_PREFIX && misreads_networks(trial, reader))
		return FAILS;
	return 2 * survey->keys <= survey->writes ? LOSES_MUCH : WORKS;
}

static void read_all(const struct trial *trial, struct reader *reader, const struct syntax *syntax,
		     bool past_errors)
{
	struct record record;

	reader_open(reader, trial->given->lines.fd, syntax);
	unless(reader, lseek(reader->lines.fd, trial->start, SEEK_SET) < 0 ? "cannot seek" : NULL);
	while (read_record(reader, &record) || (past_errors && reader->skippable))
		if (reader->skippable)
			reader_skip(reader);
}

/* *@has_header tells whether --header may be all that is missing. */
static enum verdict try(struct trial *trial, const struct syntax *syntax, bool *has_header)
{
	enum verdict verdict = FAILS;
	struct reader reader;

	read_all(trial, &reader, syntax, false);
	*has_header = !has_byte_keys(&syntax->notation) && !reader.survey.writes;
	if (!reader.lines.error) {
		verdict = judge(trial, &reader);
		*has_header |= reader.survey.doubts[DOUBT_HEADER].count;
	}
	trial->rows = reader.survey.rows;
	reader_close(&reader);
	return verdict;
}

static void count_addresses(struct trial *trial)
{
	struct syntax any_text = {
		.format = FORMAT_KEYS, .notation.type = CTRIE_TYPE_PREFIX, .extract = true,
	};
	struct reader reader;

	read_all(trial, &reader, &any_text, true);
	survey_finish(&reader.survey, true);
	trial->named = reader.survey.rows - reader.survey.masks;
	trial->qualified = reader.scan.file.qualified;
	trial->has_masks = reader.survey.masks;
	trial->has_edges = reader.survey.doubts[DOUBT_EDGES].count;
	reader_close(&reader);
}

/* Could @way be meant at all?  This saves time, and keeps out what works by accident. */
static bool is_worth_trying(const struct reader *given, const struct syntax *way)
{
	const struct syntax *syntax = &given->syntax;
	bool prefixes = syntax->notation.type == CTRIE_TYPE_PREFIX;

	/* A table with a bad line would lose its values. */
	if (way->extract)
		return prefixes && syntax->format != FORMAT_CHANGES && !given->reads_json &&
		       !(given->lines.error && given->survey.values);
	if (way->json != given->looks_like_json)
		return false;
	if (way->format == FORMAT_CHANGES || syntax->format == FORMAT_CHANGES)
		return way->format == syntax->format;
	if (syntax->csv && !way->csv)
		return false;
	/* Where any text is a key, these work on nearly anything, as on a dump with a bad line. */
	if (way->last_key_column || way->value_column == 1)
		return !has_byte_keys(&syntax->notation);
	if (way->mask_column)
		return prefixes;
	if (way->key_column == 2)
		return !prefixes;
	return true;
}

static enum verdict try_variants(struct trial *trial, struct syntax *way)
{
	const struct syntax *given = &trial->given->syntax;
	enum verdict verdict = FAILS;
	bool has_header = false;
	int comments;

	for (comments = given->comments; comments <= !way->json && !verdict; comments++) {
		way->comments = comments;
		way->header = given->header;
		verdict = try(trial, way, &has_header);
		if (!verdict && has_header && !way->header) {
			way->header = true;
			verdict = try(trial, way, &has_header);
		}
	}
	return verdict;
}

/* In CSV whose addresses all stand in columns of their own, find the first two such columns. */
static bool search_columns(struct trial trial, struct syntax *better, unsigned int *rival)
{
	struct syntax way = trial.given->syntax;
	uint64_t named = trial.named, rows = 0;

	way.format = FORMAT_KEYS;
	way.csv = true;
	way.value_column = 0;
	trial.named = 0;
	for (way.key_column = 1; way.key_column <= MAX_COLUMNS && rows < named; way.key_column++) {
		if (!try_variants(&trial, &way))
			continue;
		if (rows)
			*rival = *rival ?: way.key_column;
		else
			*better = way;
		rows += trial.rows;
	}
	return rows && rows >= named;
}

/*
 * @start is where @given began in its file, or negative if it read a pipe.
 * If another column than the key's has addresses too, *@rival becomes its number.
 */
bool advise(const struct reader *given, off_t start, struct syntax *better, unsigned int *rival)
{
	struct trial trial = { .given = given, .start = start };
	enum verdict best = FAILS, verdict;
	size_t i;

	if (start < 0)
		return false;
	if (given->syntax.notation.type == CTRIE_TYPE_PREFIX)
		count_addresses(&trial);
	/* The way that was given comes first: it may lack only --comments or --header. */
	for (i = 0; i <= ARRAY_SIZE(ways) && best != WORKS; i++) {
		struct syntax way = i ? ways[i - 1] : given->syntax;
		bool unused;

		if (i ? !is_worth_trying(given, &way) : given->looks_like_json)
			continue;
		way.notation = given->syntax.notation;
		way.batches = given->syntax.batches;
		memcpy(way.max_width, given->syntax.max_width, sizeof(way.max_width));
		verdict = (way.json && i) || way.extract ? try(&trial, &way, &unused) :
							   try_variants(&trial, &way);
		if (!i && verdict && way.comments == given->syntax.comments &&
		    way.header == given->syntax.header)
			return false;
		if (verdict > best) {
			best = verdict;
			*better = way;
		}
		/* Only the columns that were chosen here may be at fault for the loss. */
		if (best && (!way.key_column || !i))
			break;
	}
	/* Whoever chose columns, or has a table with a bad line, wants more than its keys. */
	return best || (!given->syntax.key_column && !given->syntax.extract &&
			!given->looks_like_json && !given->survey.values &&
			given->syntax.format != FORMAT_CHANGES &&
			search_columns(trial, better, rival));
}
