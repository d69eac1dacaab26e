// SPDX-License-Identifier: GPL-2.0
/*
 * What is said about a file that is refused, or that loads but looks misread.
 * Where other options would read it well, the message ends with that command.
 */
#include "ctriectl.h"

#define SHELL_SAFE	NAME_CHARACTERS "/+,=@%"

/* Each reads as "line N: TEXT (COUNT UNIT in all)".  The unit is by default a line. */
static const struct {
	const char *text, *unit;
} doubts[NR_DOUBTS] = {
	[DOUBT_SAVED] = { "this looks like what \"save\" wrote, which \"restore\" reads" },
	[DOUBT_JSON] = { "this looks like JSON, but was stored as text" },
	[DOUBT_HTML] = { "this looks like HTML, as from a download that failed" },
	[DOUBT_IPSET] = { "this looks like \"ipset save\", which needs a map of --type prefix" },
	[DOUBT_COMMENTS] = { "what looks like a comment was stored" },
	[DOUBT_COLUMNS] = { "what looks like columns was stored as one key" },
	[DOUBT_HEADER] = { "what looks like a header was stored" },
	[DOUBT_NO_HEADER] = { "what looks like an entry was skipped as the header" },
	[DOUBT_QUOTES] = { "every key is in quotes, which were stored too" },
	[DOUBT_REMARKS] = { "a value was stored with a remark, or with spaces around it" },
	[DOUBT_MASKS] = { "what looks like a mask or a length was not read as one" },
	[DOUBT_ENDS] = { "what looks like the end of a range was not read as one" },
	[DOUBT_NETWORKS] = { "the network in the next column did not become a key" },
	[DOUBT_EDGES] = { "what look like the bounds of networks were taken as single addresses",
			  "such key" },
	[DOUBT_MALFORMED] = { "what is nearly an address was passed over" },
	[DOUBT_IN_REMARK] = { "the line's only address is in a comment, and was passed over" },
	[DOUBT_NEGATION] = { "what may be a negation or an exception became a key" },
	[DOUBT_PARTS] = { "an entry's port, or its other part, was dropped" },
	[DOUBT_WIDE] = { "this covers much of the internet; --max-width would refuse it" },
	[DOUBT_EMPTY_KEY] = { "an empty key was stored; was that row meant?" },
	[DOUBT_PADDED_KEY] = { "a key was stored with the spaces around it" },
	[DOUBT_HOST_BITS] = { "host bits were cleared" },
	[DOUBT_MAPPED] = { "an address in ::ffff:0:0/96 matches no IPv4 packet", "such key" },
	[DOUBT_SETS] = { "another set begins, and went into the same map", "such set" },
	[DOUBT_OVERWRITTEN] = { "an earlier line with the same key was overwritten" },
	[DOUBT_OVERLAPS] = { "this overlaps an earlier line; the narrower wins, or else the later",
			     "network" },
};

static void print_path(FILE *out, const char *path)
{
	putc(' ', out);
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

static void print_command(FILE *out, const struct input *input, const struct syntax *syntax)
{
	static const char *const kept[NR_OPTIONS] = {
		[OPT_MAX_ERRORS] = "--max-errors", [OPT_MAX_WIDTH] = "--max-width",
		[OPT_MIN_KEYS] = "--min-keys", [OPT_TTL] = "--ttl",
	};
	const struct command *command = input->command;
	enum option_id id;
	char **path;

	fprintf(out, "; try: ctriectl %s%s", command->verb,
		command->options[OPT_REPLACE] ? " --replace" : "");
	for (id = 0; id < NR_OPTIONS; id++)
		if (kept[id] && command->options[id])
			fprintf(out, " %s %s", kept[id], command->options[id]);
	for (path = command->exceptions; *path; path++) {
		fputs(" --except", out);
		print_path(out, *path);
	}
	print_syntax(out, syntax);
	fprintf(out, " %s", command->args[0]);
	print_path(out, input->path);
}

/* Returns the end of a message, to be freed. */
static char *advice(const struct input *input)
{
	unsigned int rival = 0;
	struct syntax better;
	char *text = NULL;
	size_t len;
	FILE *out = allocated(open_memstream(&text, &len));

	if (input->reader.syntax.exceptions) {
		fputs("; --except takes a plain list", out);
	} else if (input->reader.looks_saved) {
		fputs("; try: ctriectl restore", out);
		if (input->path)
			print_path(out, input->path);
	} else if (!input->reader.syntax.timed &&
		   advise(&input->reader, input->start, &better, &rival)) {
		if (rival)
			fprintf(out, "; column %u has addresses too", rival);
		/* A command would lose the other files, or read the terminal. */
		if (input->command->count != 2 || !strcmp(input->path, "-")) {
			fprintf(out, "; this file reads as: %s", input->command->verb);
			print_syntax(out, &better);
		} else {
			print_command(out, input, &better);
		}
	}
	fclose(out);
	return allocated(text);
}

static const char *state_of_map(const struct input *input)
{
	return input->batches ? "is as the last whole batch left it" : "is unchanged";
}

/* @line is 0 if none is to blame. */
static void fail(const struct input *input, unsigned long line, const char *lead,
		 const char *about, const char *cause, const char *end)
{
	char place[32] = "";

	if (line)
		sprintf(place, "line %lu: ", line);
	die("%s: %s%s%s%s (\"%s\" %s)%s", input_name(input->path), place, lead, about, cause,
	    input->command->args[0], state_of_map(input), end);
}

void refuse(const struct input *input, unsigned long line, const char *cause)
{
	fail(input, line, "", "", cause, "");
}

/* For what is wrong with all files together. */
void refuse_all(const struct input *first, const char *cause)
{
	if (first->command->count > 2)
		die("%s (\"%s\" %s)", cause, first->command->args[0], state_of_map(first));
	refuse(first, 0, cause);
}

/* For the error that the reader has met. */
void refuse_text(const struct input *input, const char *lead)
{
	const struct reader *reader = &input->reader;
	const struct syntax *syntax = &reader->syntax;
	bool as_text = !reader->reads_json && !syntax->extract;
	const char *about = quoted(reader->culprit);

	if (reader->looks_saved)
		about = "this looks like what \"save\" wrote: ";
	else if (as_text && opens_page(trimmed(reader->lines.line)))
		about = "this looks like HTML, as from a download that failed: ";
	else if (as_text && reader->looks_like_json)
		about = "this looks like JSON: ";
	else if (as_text && syntax->json && !syntax->csv && !syntax->key_column)
		fail(input, reader->line, lead, "the file does not begin like JSON, and as text: ",
		     reader->lines.error, "");
	fail(input, reader->line, lead, about, reader->lines.error,
	     input->batches ? "" : advice(input));
}

/* Keep the reader's error for warn_of_doubts(), so that a load that fails says one thing. */
void note_skipped(struct input *input)
{
	const struct reader *reader = &input->reader;
	struct span *text = &input->skipped_text;

	if (!input->skipped)
		input->skipped = allocated(open_memstream(&text->text, &text->len));
	if (fprintf(input->skipped, "%s: warning: %s: line %lu was skipped: %s%s\n",
		    program_invocation_short_name, input_name(input->path), reader->line,
		    quoted(reader->culprit), reader->lines.error) < 0)
		allocated(NULL);
}

void warn_of_doubts(struct input *input)
{
	const struct syntax *syntax = &input->reader.syntax;
	const struct tally *tallies = input->reader.survey.doubts;
	bool advised = false;
	enum doubt doubt;

	if (input->skipped) {
		fclose(input->skipped);
		fputs(allocated(input->skipped_text.text), stderr);
		free(input->skipped_text.text);
	}
	for (doubt = 0; doubt < NR_DOUBTS; doubt++) {
		const struct tally *tally = &tallies[doubt];
		char *end = NULL;

		if (!tally->count || (doubt >= DOUBT_OVERWRITTEN && syntax->extract))
			continue;
		if (!advised && doubt < DOUBT_EMPTY_KEY && doubt != DOUBT_HTML &&
		    doubt != DOUBT_IPSET)
			end = advice(input);
		if (doubt == DOUBT_MAPPED && (syntax->extract || syntax->exceptions))
			end = strdup("; its IPv4 form was taken too");
		advised = true;
		say("warning: %s: line %lu: %s (%lu %s%s in all)%s", input_name(input->path),
		    tally->first_line, doubts[doubt].text, tally->count,
		    doubts[doubt].unit ?: "line", tally->count == 1 ? "" : "s", end ?: "");
		free(end);
	}
}
