// SPDX-License-Identifier: GPL-2.0
/*
 * What is said about a file that is refused, or that loads but looks misread.
 * Where other options would read it well, the message ends with that command.
 */
#include <stdlib.h>

#include "ctriectl.h"

#define SHELL_SAFE	NAME_CHARACTERS "/+,=@%"

/* Each reads as "line N: TEXT (COUNT UNIT in all)". */
static const struct {
	const char *text, *unit;
} doubts[NR_DOUBTS] = {
	[DOUBT_JSON] = { "this looks like JSON, but was stored as text", "line" },
	[DOUBT_HTML] = { "this looks like HTML, as from a download that failed", "line" },
	[DOUBT_IPSET] = { "this looks like \"ipset save\", which needs a map of --type prefix",
			  "line" },
	[DOUBT_COMMENTS] = { "what looks like a comment was stored", "line" },
	[DOUBT_COLUMNS] = { "what looks like columns was stored as one key", "line" },
	[DOUBT_HEADER] = { "what looks like a header was stored", "line" },
	[DOUBT_NO_HEADER] = { "what looks like an entry was skipped as the header", "line" },
	[DOUBT_QUOTES] = { "every key is in quotes, which were stored too", "line" },
	[DOUBT_EMPTY_KEY] = { "an empty key was stored; was that row meant?", "line" },
	[DOUBT_PADDED_KEY] = { "a key was stored with the spaces around it", "line" },
	[DOUBT_HOST_BITS] = { "host bits were cleared", "line" },
	[DOUBT_SETS] = { "another set begins, and went into the same map", "such set" },
	[DOUBT_OVERWRITTEN] = { "an earlier line with the same key was overwritten", "line" },
};

static void print_path(FILE *out, const char *path)
{
	if (!strncmp(path, "--", 2))
		fputs("./", out);
	if (path[strspn(path, SHELL_SAFE)] == 0) {
		fputs(path, out);
		return;
	}
	putc('\'', out);
	for (path = printable(path); *path; path++) {
		if (*path == '\'')
			fputs("'\\'", out);
		putc(*path, out);
		path += !strncmp(path, "\\\\", 2);
	}
	putc('\'', out);
}

/* Returns the end of a message, to be freed. */
static char *advice(const struct input *input)
{
	char *const *options = input->command->options;
	struct syntax better;
	char *text = NULL;
	size_t len;
	FILE *out = allocated(open_memstream(&text, &len));

	if (advise(&input->reader, input->start, &better)) {
		fprintf(out, "; try: ctriectl %s%s", input->verb,
			options[OPT_REPLACE] ? " --replace" : "");
		if (options[OPT_MIN_KEYS])
			fprintf(out, " --min-keys %s", options[OPT_MIN_KEYS]);
		print_syntax(out, &better);
		fprintf(out, " %s", input->map);
		if (input->path) {
			putc(' ', out);
			print_path(out, input->path);
		}
	}
	fclose(out);
	return allocated(text);
}

static void fail(const struct input *input, unsigned long line, const char *lead,
		 const char *cause, const char *end)
{
	char place[32] = "";

	if (line)
		sprintf(place, "line %lu: ", line);
	die("%s: %s%s%s (\"%s\" %s)%s", input_name(input->path), place, lead, cause, input->map,
	    input->batches ? "is as the last whole batch left it" : "is unchanged", end);
}

/* @line is 0 if none is to blame. */
void refuse(const struct input *input, unsigned long line, const char *cause)
{
	fail(input, line, "", cause, "");
}

/* For the error that the reader has met. */
void refuse_text(const struct input *input)
{
	const struct reader *reader = &input->reader;
	const char *lead = quoted(reader->culprit);
	const struct syntax *syntax = &reader->syntax;

	if (!reader->reads_json && opens_page(trimmed(reader->lines.line)))
		lead = "this looks like HTML, as from a download that failed: ";
	else if (!reader->reads_json && reader->looks_like_json)
		lead = "this looks like JSON: ";
	else if (!reader->reads_json && syntax->json && !syntax->csv && !syntax->key_column)
		fail(input, reader->line, "the file does not begin like JSON, and as text: ",
		     reader->lines.error, "");
	fail(input, reader->line, lead, reader->lines.error, input->batches ? "" : advice(input));
}

void warn_of_doubts(const struct input *input)
{
	const struct tally *tallies = input->reader.survey.doubts;
	bool advised = false;
	enum doubt doubt;

	for (doubt = 0; doubt < NR_DOUBTS; doubt++) {
		const struct tally *tally = &tallies[doubt];
		char *end = NULL;

		if (!tally->count)
			continue;
		if (!advised && doubt < DOUBT_EMPTY_KEY && doubt != DOUBT_HTML &&
		    doubt != DOUBT_IPSET)
			end = advice(input);
		advised = true;
		say("warning: %s: line %lu: %s (%lu %s%s in all)%s", input_name(input->path),
		    tally->first_line, doubts[doubt].text, tally->count, doubts[doubt].unit,
		    tally->count == 1 ? "" : "s", end ?: "");
		free(end);
	}
}
