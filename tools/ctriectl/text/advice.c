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

struct trial {
	const struct reader *given;
	off_t start;
	uint64_t named;		/* the addresses, networks and ranges in its text */
	bool has_edges;		/* they look like the bounds of networks */
	bool has_masks;		/* these are not among the @named */
	bool qualified;		/* as in a context */
	uint64_t rows;		/* of the last way that was tried */
	bool has_header;	/* --header may be all that it lacks */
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

static bool reads_well(const struct trial *trial, const struct reader *reader)
{
	const struct syntax *syntax = &reader->syntax, *given = &trial->given->syntax;
	const struct survey *survey = &reader->survey;
	enum doubt doubt;

	for (doubt = 0; doubt < DOUBT_EMPTY_KEY; doubt++)
		if (survey->doubts[doubt].count)
			return false;
	if (!survey->writes || (syntax->csv && !given->csv && is_csv_by_chance(reader)))
		return false;
	if (syntax->notation.type == CTRIE_TYPE_PREFIX && syntax->format != FORMAT_CHANGES)
		return !misreads_networks(trial, reader);
	/* A column that half of the rows repeat, as in a hosts file, is not that of the keys. */
	return !syntax->key_column || syntax->key_column == given->key_column ||
	       2 * survey->keys > survey->writes;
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

static bool try(struct trial *trial, const struct syntax *syntax)
{
	struct reader reader;
	bool good;

	read_all(trial, &reader, syntax, false);
	good = !reader.lines.error && !survey_finish(&reader.survey, false);
	trial->has_header = (!has_byte_keys(&syntax->notation) && !reader.survey.writes) ||
			    (good && reader.survey.doubts[DOUBT_HEADER].count);
	trial->rows = reader.survey.rows;
	good = good && reads_well(trial, &reader);
	reader_close(&reader);
	return good;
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

static bool try_variants(struct trial *trial, struct syntax *way)
{
	const struct syntax *given = &trial->given->syntax;
	int comments;

	for (comments = given->comments; comments <= !way->json; comments++) {
		way->comments = comments;
		way->header = given->header;
		if (try(trial, way))
			return true;
		way->header = true;
		if (trial->has_header && !given->header && try(trial, way))
			return true;
	}
	return false;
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
	const struct syntax *syntax = &given->syntax, *way;
	struct trial trial = { .given = given, .start = start };

	if (start < 0)
		return false;
	if (syntax->notation.type == CTRIE_TYPE_PREFIX)
		count_addresses(&trial);
	/* The way that was given comes first: it may lack only --comments or --header. */
	*better = *syntax;
	if (!given->looks_like_json && !syntax->extract && try_variants(&trial, better))
		return better->comments != syntax->comments || better->header != syntax->header;
	for (way = ways; way < ways + ARRAY_SIZE(ways); way++) {
		if (!is_worth_trying(given, way))
			continue;
		*better = *way;
		better->notation = syntax->notation;
		better->batches = syntax->batches;
		memcpy(better->max_width, syntax->max_width, sizeof(syntax->max_width));
		if (way->json || way->extract ? try(&trial, better) : try_variants(&trial, better))
			return true;
	}
	/* Whoever chose columns, or has a table with a bad line, wants more than its keys. */
	return !syntax->key_column && !syntax->extract && !given->looks_like_json &&
	       !given->survey.values && syntax->format != FORMAT_CHANGES &&
	       search_columns(trial, better, rival);
}
