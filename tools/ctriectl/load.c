// SPDX-License-Identifier: GPL-2.0
/*
 * The verbs that change a map from a file.  The writes go to a transaction, or
 * to an anonymous map that is then published, so until the last system call the
 * map is untouched, and dying is all the cleaning up there is.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "ctriectl.h"
#include "format.h"

#define PROGRESS_LINES	16384

/* From this write on, lines are numbered @skipped higher than writes. */
struct gap {
	uint64_t write;
	unsigned long skipped;
};

struct load {
	const char *map;
	const char *path;
	uint64_t writes;
	struct gap *gaps;
	size_t gap_count, gap_room;
	uint64_t quoted_keys;
	unsigned long empty_key_line, padded_key_line;	/* the first of each */
};

static const char *file_name(const struct load *load)
{
	return load->path && strcmp(load->path, "-") ? printable(load->path) : "standard input";
}

static void fail_at(const struct load *load, unsigned long line, const char *cause)
{
	die("%s: line %lu: %s (\"%s\" is unchanged)", file_name(load), line, cause, load->map);
}

/* A dump can look like this, so it must load; but more likely a spreadsheet wrote it. */
static void note_oddities(struct load *load, const struct ctrie_op *op, unsigned long line)
{
	const char *key = op->key;

	load->quoted_keys += op->key_len >= 2 && key[0] == '"' && key[op->key_len - 1] == '"';
	if (!op->key_len)
		load->empty_key_line = load->empty_key_line ?: line;
	else if (key[0] == ' ' || key[op->key_len - 1] == ' ')
		load->padded_key_line = load->padded_key_line ?: line;
}

static void warn_of_oddities(const struct load *load, bool replaced)
{
	if (load->empty_key_line)
		say("warning: %s: line %lu: an empty key was stored; was that row meant?",
		    file_name(load), load->empty_key_line);
	if (load->padded_key_line)
		say("warning: %s: line %lu: a key was stored with the spaces around it",
		    file_name(load), load->padded_key_line);
	if (load->writes && load->quoted_keys == load->writes)
		say("warning: %s: every key is in quotes, which were stored too", file_name(load));
	if (!load->writes && replaced)
		say("warning: %s is empty, and now so is \"%s\"", file_name(load), load->map);
}

/* The kernel names a write by its index.  Blank lines put that out of step. */
static unsigned long line_of(const struct load *load, uint64_t write)
{
	size_t i = load->gap_count;

	while (i && load->gaps[i - 1].write > write)
		i--;
	return write + 1 + (i ? load->gaps[i - 1].skipped : 0);
}

static void count_write(struct load *load, unsigned long line)
{
	if (line != line_of(load, load->writes)) {
		if (load->gap_count == load->gap_room) {
			load->gap_room = 2 * load->gap_room + 16;
			load->gaps = reallocarray(load->gaps, load->gap_room, sizeof(*load->gaps));
			if (!load->gaps)
				fail_at(load, line, explain(-ENOMEM));
		}
		load->gaps[load->gap_count].write = load->writes;
		load->gaps[load->gap_count++].skipped = line - 1 - load->writes;
	}
	if (load->writes++ % PROGRESS_LINES == 0)
		progress("read", load->writes - 1);
}

static void send_file(struct load *load, enum format format, int target)
{
	struct ctrie_batch *batch = ctrie_batch_new(target);
	struct lines lines;
	struct ctrie_op op;
	int err = 0;

	if (!batch)
		die("out of memory");
	lines_open(&lines, open_input(load->path));
	while (!err && read_op(&lines, format, &op)) {
		count_write(load, lines.number);
		if (format != FORMAT_CHANGES)
			note_oddities(load, &op, lines.number);
		err = ctrie_batch_add(batch, &op);
	}
	err = ctrie_batch_flush(batch);
	if (err)
		fail_at(load, line_of(load, ctrie_batch_done(batch)), explain(err));
	if (lines.error)
		fail_at(load, lines.number, lines.error);
	lines_close(&lines);
	ctrie_batch_free(batch);
}

static void merge(struct load *load, enum format format)
{
	int txn = must(ctrie_begin(open_map(load->map, 0)), load->map);
	uint64_t done;
	int err;

	send_file(load, format, txn);
	progress("committing", load->writes);
	err = ctrie_commit(txn, &done);
	if (err)
		fail_at(load, line_of(load, done), explain(err));
}

static void replace(struct load *load, enum format format)
{
	int map = open_map(load->map, 0);
	int fresh = must(ctrie_create(open_device(0), NULL), load->map);
	struct ctrie_ioc_info info;

	must(ctrie_info(map, &info), load->map);
	if (info.flags & CTRIE_F_SNAPSHOT)
		must(-EROFS, load->map);
	send_file(load, format, fresh);
	must(ctrie_publish(map, fresh), load->map);
}

static int load_file(const struct command *command, enum format format)
{
	struct load load = { .map = command->args[0], .path = command->args[1] };

	if (command->options[OPT_REPLACE])
		replace(&load, format);
	else
		merge(&load, format);
	progress_end();
	warn_of_oddities(&load, command->options[OPT_REPLACE]);
	free(load.gaps);
	return STATUS_DONE;
}

int do_load(const struct command *command)
{
	return load_file(command, command->options[OPT_KEYS] ? FORMAT_KEYS : FORMAT_PAIRS);
}

int do_apply(const struct command *command)
{
	return load_file(command, FORMAT_CHANGES);
}
