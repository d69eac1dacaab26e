// SPDX-License-Identifier: GPL-2.0
/*
 * A better way to read a file that was refused or looks misread.  Nothing is
 * guessed from its looks: each way is tried on the file, or on the start of it
 * that was kept from a pipe, and is advised only if it works.  In a prefix
 * map it must also leave out no address that the file names.
 */
#include <sys/mman.h>
#include <unistd.h>

#include "text.h"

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
	int fd;
	off_t start;
	bool partial;		/* @fd holds only the start of the file */
	uint64_t named;		/* the addresses, networks and ranges in its text */
	bool has_edges;		/* they look like the bounds of networks */
	bool has_masks;		/* these are not among the @named */
};

/* Any list is CSV of one column; aligned columns and ";" comments have empty fields. */
static bool is_csv_by_chance(const struct reader *reader)
{
	const struct survey *survey = &reader->survey;

	if (reader->syntax.format == FORMAT_KEYS)
		return !reader->has_quotes && !joins_columns(&reader->syntax);
	return survey->values <= survey->writes / 2 || survey->doubts[DOUBT_EMPTY_KEY].count;
}

/* Does this reading of networks leave out an address, or take a column for what it is not? */
static bool misreads_networks(const struct trial *trial, const struct reader *reader)
{
	const struct syntax *syntax = &reader->syntax;
	const struct survey *survey = &reader->survey;

	/* In a plain list, --extract would only hide the bad lines. */
	if (syntax->extract)
		return !survey->amid_text;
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

/* *@has_header tells whether --header may be all that is missing. */
static enum verdict try(const struct trial *trial, const struct syntax *syntax, bool *has_header)
{
	enum verdict verdict = FAILS;
	struct reader reader;
	struct record record;

	if (lseek(trial->fd, trial->start, SEEK_SET) < 0)
		return FAILS;
	reader_open(&reader, trial->fd, syntax);
	while (read_record(&reader, &record))
		;

	*has_header = !has_byte_keys(&syntax->notation) && !reader.survey.writes;
	if (!reader.lines.error || (trial->partial && !lines_peek(&reader.lines, 1).len)) {
		verdict = judge(trial, &reader);
		*has_header |= reader.survey.doubts[DOUBT_HEADER].count;
	}
	reader_close(&reader);
	return verdict;
}

static void count_addresses(struct trial *trial)
{
	struct syntax any_text = {
		.format = FORMAT_KEYS, .notation.type = CTRIE_TYPE_PREFIX, .extract = true,
	};
	struct reader reader;
	struct record record;

	if (lseek(trial->fd, trial->start, SEEK_SET) < 0)
		return;
	reader_open(&reader, trial->fd, &any_text);
	while (read_record(&reader, &record) || reader.skippable)
		if (reader.skippable)
			reader_skip(&reader);
	survey_finish(&reader.survey, true);
	trial->named = reader.survey.rows - reader.survey.masks;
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

static enum verdict try_variants(const struct trial *trial, struct syntax *way)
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

static bool same_options(const struct syntax *a, const struct syntax *b)
{
	return a->format == b->format && a->comments == b->comments && a->header == b->header &&
	       a->csv == b->csv && a->separator == b->separator &&
	       a->key_column == b->key_column && a->last_key_column == b->last_key_column &&
	       a->mask_column == b->mask_column && a->value_column == b->value_column &&
	       a->extract == b->extract;
}

static bool search(struct trial *trial, struct syntax *better)
{
	const struct reader *given = trial->given;
	enum verdict best = FAILS, verdict;
	bool counted = false;
	size_t i;

	/* The way that was given comes first: it may lack only --comments or --header. */
	for (i = 0; i <= ARRAY_SIZE(ways) && best != WORKS; i++) {
		struct syntax way = i ? ways[i - 1] : given->syntax;
		bool unused;

		if (i ? !is_worth_trying(given, &way) : given->looks_like_json)
			continue;
		if (i && !counted && given->syntax.notation.type == CTRIE_TYPE_PREFIX) {
			count_addresses(trial);
			counted = true;
		}
		way.notation = given->syntax.notation;
		way.batches = given->syntax.batches;
		memcpy(way.max_width, given->syntax.max_width, sizeof(way.max_width));
		verdict = (way.json && i) || way.extract ? try(trial, &way, &unused) :
							   try_variants(trial, &way);
		if (!i && verdict && same_options(&way, &given->syntax))
			return false;
		if (verdict > best) {
			best = verdict;
			*better = way;
		}
		/* Only the columns that were chosen here may be at fault for the loss. */
		if (best && (!way.key_column || !i))
			break;
	}
	return best;
}

/* @start is where @reader began in its file, or negative if it read a pipe. */
bool advise(const struct reader *reader, off_t start, struct syntax *better)
{
	struct trial trial = { .given = reader, .fd = reader->lines.fd, .start = start };
	struct span sample = reader->lines.sample;
	bool found;

	if (start >= 0)
		return search(&trial, better);

	trial.start = 0;
	trial.partial = !reader->lines.ended || sample.len == SAMPLE_SIZE;
	if (trial.partial && !reader->looks_like_json) {
		char *end = sample.len ? memrchr(sample.text, '\n', sample.len) : NULL;

		/* Cut at a line's end, the sample is as good a file as any. */
		sample.len = end ? end + 1 - sample.text : 0;
		trial.partial = false;
	}
	trial.fd = memfd_create("sample", MFD_CLOEXEC);
	if (trial.fd < 0)
		return false;
	found = write(trial.fd, sample.text, sample.len) == (ssize_t)sample.len &&
		search(&trial, better);
	close(trial.fd);
	return found;
}
