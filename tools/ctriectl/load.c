// SPDX-License-Identifier: GPL-2.0
/*
 * The verbs that change a map from a file.  The writes go to a transaction, or
 * to an anonymous map that is then published.
 */
#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "ctriectl.h"

#define PROGRESS_LINES	16384
#define IDLE_MS		2000

struct load {
	struct input input;
	struct map map;
	bool replace;
	uint64_t min_keys;
};

static void must_write(const struct load *load, const struct fill *fill, int err)
{
	if (err)
		refuse(&load->input, survey_line_of(&load->input.reader.survey, fill->done),
		       explain(err));
}

/* Returns what ended the writes. */
static enum found send_writes(struct load *load, struct fill *fill)
{
	struct reader *reader = &load->input.reader;
	struct ctrie_op op;
	enum found found;

	while ((found = read_op(reader, &op)) == FOUND_WRITE) {
		if (reader->survey.writes % PROGRESS_LINES == 1 && !reader->syntax.batches)
			progress("read", reader->survey.writes - 1);
		must_write(load, fill, fill_add(fill, &op));
	}
	must_write(load, fill, fill_flush(fill));
	if (reader->lines.error)
		refuse_text(&load->input);
	return found;
}

static uint64_t size_of(const struct load *load, int map)
{
	struct ctrie_ioc_info info;

	must(ctrie_info(map, &info), load->map.name);
	return info.size;
}

static void check_count(struct load *load, bool different)
{
	struct survey *survey = &load->input.reader.survey;
	const char *error = survey_finish(survey, different);
	char cause[128];

	if (error)
		refuse(&load->input, 0, error);
	if (survey->keys >= load->min_keys)
		return;
	if (!load->input.command->options[OPT_MIN_KEYS])
		refuse(&load->input, 0,
		       "the list has no entries; if that is meant, add --min-keys 0");
	sprintf(cause, "the list has %ju key%s, and --min-keys asks for %ju",
		(uintmax_t)survey->keys, survey->keys == 1 ? "" : "s", (uintmax_t)load->min_keys);
	refuse(&load->input, 0, cause);
}

/*
 * Asked before a commit, so that a map that lives on under another name is left
 * alone; and after it, which is what decides.
 */
static void check_name(const struct load *load)
{
	if (!still_named(&load->map))
		die("\"%s\": the map was destroyed meanwhile, so nothing %swas loaded",
		    load->map.name, load->input.batches ? "more " : "");
}

/*
 * If a map that was empty has as many keys as there were writes, none came twice, and
 * they need no counting.  But --min-keys must refuse a merge before it shows.
 */
static void commit(struct load *load, struct fill *fill, int target)
{
	struct survey *survey = &load->input.reader.survey;
	bool by_size = load->replace || (survey->writes >= PROGRESS_LINES && !load->min_keys &&
					 !ctrie_for_each(target, stop_at_once, NULL));

	if (!by_size)
		check_count(load, false);
	check_name(load);
	must_write(load, fill, fill_commit(fill));
	if (load->replace) {
		check_count(load, size_of(load, target) == survey->writes);
		must(publish_changes(load->map.fd, target), load->map.name);
		close(target);
	} else if (by_size) {
		/* It is too late to refuse, so without memory there is just no warning. */
		survey_finish(survey, size_of(load, target) == survey->writes);
	}
}

/* Load the file, or its next batch.  Returns whether there may be another. */
static bool load_batch(struct load *load)
{
	struct reader *reader = &load->input.reader;
	int target = load->map.fd, device;
	struct fill fill;
	enum found found;

	if (load->replace) {
		device = open_device(0);
		target = must(create_like(device, &load->map.notation), load->map.name);
		close(device);
	}
	must(fill_start(&fill, target, load->replace), load->map.name);
	found = send_writes(load, &fill);
	if (reader->syntax.batches && found != FOUND_BREAK) {
		if (reader->survey.writes)
			refuse(&load->input, 0, "the input ends in the middle of a batch");
		return false;
	}
	if (!reader->syntax.batches)
		progress("committing", reader->survey.writes);
	commit(load, &fill, target);
	check_name(load);
	progress_end();

	warn_of_doubts(&load->input);
	if (load->replace && !reader->survey.writes && !reader->syntax.batches &&
	    !load->input.command->options[OPT_MIN_KEYS])
		say("warning: %s is empty, and now so is \"%s\"", input_name(load->input.path),
		    load->map.name);
	return found == FOUND_BREAK;
}

/* Without --batches, "watch | apply" would wait for ever, and say nothing. */
static void notice_pause(void *data)
{
	struct lines *lines = data;
	struct pollfd input = { .fd = lines->fd, .events = POLLIN };

	if (!lines->end || lines->line.len || poll(&input, 1, IDLE_MS))
		return;
	say("warning: nothing is applied until the input ends; to follow \"watch\", add --batches");
	lines->before_read = NULL;
}

static int load_file(const struct command *command, struct load *load, struct syntax *syntax)
{
	struct input *input = &load->input;
	struct lines *lines = &input->reader.lines;
	int fd;

	if (load->map.flags & CTRIE_F_SNAPSHOT)
		must(-EROFS, load->map.name);
	load->replace = command->options[OPT_REPLACE];
	input->command = command;
	input->map = load->map.name;
	input->path = command->args[1];
	syntax->notation = load->map.notation;
	syntax->json = command->options[OPT_JSON];

	fd = fileno(open_input(input->path));
	reader_open(&input->reader, fd, syntax);
	input->start = lseek(fd, 0, SEEK_CUR);
	if (input->start < 0)
		lines->sample.text = allocated(malloc(SAMPLE_SIZE));
	if (syntax->format == FORMAT_CHANGES && !syntax->batches) {
		lines->before_read = notice_pause;
		lines->data = lines;
	}

	while (load_batch(load)) {
		survey_free(&input->reader.survey);
		load->replace = false;
		input->batches++;
	}
	reader_close(&input->reader);
	return STATUS_DONE;
}

/* Take a column's number from the start of @text.  Returns 0 if there is none. */
static unsigned int take_column(char **text)
{
	struct span digits = { *text, strspn(*text, "0123456789") };
	uint64_t column;

	*text += digits.len;
	return parse_number(digits, INT_MAX, &column) ? column : 0;
}

static void columns_option(char *text, const struct map *map, struct syntax *syntax)
{
	bool good;

	syntax->key_column = take_column(&text);
	good = syntax->key_column;
	if (*text == '-') {
		text++;
		syntax->last_key_column = take_column(&text);
		good &= syntax->last_key_column > syntax->key_column;
		if (has_byte_keys(&map->notation))
			die("only a point or a range of addresses can be made of several columns");
	}
	if (*text == ',') {
		text++;
		syntax->value_column = take_column(&text);
		good &= !!syntax->value_column;
		if (syntax->format == FORMAT_KEYS)
			die("--keys stores no values, so give --columns only the key's column");
	}
	if (!good || *text)
		die("--columns takes the key's column and perhaps the value's, as in 2 or 1,3");
	syntax->format = syntax->value_column ? FORMAT_PAIRS : FORMAT_KEYS;
}

static char separator_option(char *text)
{
	if (!strcmp(text, "\\t"))
		return '\t';
	if (strlen(text) != 1 || strchr("\"'\r\n", *text) || *text & 0x80)
		die("--separator takes one ASCII character that is no quote, or \\t");
	return *text;
}

int do_load(const struct command *command)
{
	struct load load = { .input.verb = "load" };
	char *const *options = command->options;
	struct syntax syntax = {
		.format = options[OPT_KEYS] ? FORMAT_KEYS : FORMAT_PAIRS,
		.comments = options[OPT_COMMENTS],
		.header = options[OPT_HEADER],
		.csv = options[OPT_CSV] || options[OPT_SEPARATOR],
	};

	load.map = open_described(command, command->args[0], 0);
	if (options[OPT_COLUMNS])
		columns_option(options[OPT_COLUMNS], &load.map, &syntax);
	if (options[OPT_SEPARATOR])
		syntax.separator = separator_option(options[OPT_SEPARATOR]);
	if (options[OPT_MIN_KEYS])
		load.min_keys = number_argument(options[OPT_MIN_KEYS], "--min-keys", 0, UINT32_MAX);
	else
		load.min_keys = options[OPT_REPLACE] && load.map.notation.type == CTRIE_TYPE_PREFIX;
	return load_file(command, &load, &syntax);
}

int do_apply(const struct command *command)
{
	struct syntax syntax = { .format = FORMAT_CHANGES };
	struct load load = { .input.verb = "apply" };

	syntax.batches = command->options[OPT_BATCHES];
	/* Without the end of a batch, the silence of a failed pipe would empty the map. */
	if (command->options[OPT_REPLACE] && !syntax.batches)
		die("apply takes --replace only with --batches");
	load.map = open_described(command, command->args[0], 0);
	return load_file(command, &load, &syntax);
}
