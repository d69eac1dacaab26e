// SPDX-License-Identifier: GPL-2.0
/*
 * The verbs that change a map from files.  The writes go to a transaction, or
 * to an anonymous map that is then published.
 */
#include <poll.h>

#include "ctriectl.h"

#define PROGRESS_LINES	16384
#define IDLE_MS		2000

struct load {
	const struct command *command;
	struct map map;
	struct syntax syntax;
	struct input *inputs, *end;	/* those that are open */
	bool replace, reads_stdin;
	bool drafted;			/* the writes are coming back from a draft */
	uint32_t ttl;			/* as in a record, for those that have none */
	uint64_t min_keys, max_errors, errors;
	uint64_t writes;		/* those of all inputs, in this batch */
	bool holds;			/* the writes go to @held, and are sent at the end */
	struct overlaps held;
	struct survey listed;		/* the keys of all inputs together, for --min-keys */
	struct survey sent;		/* those that went to @fill, for the map's limit */
	int target;			/* what @fill fills: the map, or a draft */
	struct fill fill;
};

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

static void open_list(struct load *load, struct input *input, const char *path,
		      const struct syntax *syntax)
{
	struct lines *lines = &input->reader.lines;
	FILE *file = open_input(path);

	if (file == stdin && load->reads_stdin)
		die("standard input can be read only once");
	load->reads_stdin |= file == stdin;
	*input = (struct input){ .command = load->command, .path = path };
	reader_open(&input->reader, fileno(file), syntax);
	input->start = lseek(lines->fd, 0, SEEK_CUR);
	if (syntax->format == FORMAT_CHANGES && !syntax->batches) {
		lines->before_read = notice_pause;
		lines->data = lines;
	}
}

static void must_all(const struct load *load, const char *error)
{
	if (error)
		refuse_all(load->inputs, error);
}

static void read_exceptions(struct load *load, const char *path)
{
	struct syntax plain = {
		.format = FORMAT_KEYS, .notation.type = CTRIE_TYPE_PREFIX, .exceptions = true,
	};
	struct record record;
	struct input input;

	need_type(&load->map, CTRIE_TYPE_PREFIX, "--except");
	open_list(load, &input, path, &plain);
	while (read_record(&input.reader, &record)) {
		if (record.role == ROLE_NOMATCH)
			refuse(&input, input.reader.line, "an exception cannot be \"nomatch\"");
		record.role = ROLE_EXCEPTION;
		record.set = 0;
		unless(&input.reader, overlaps_add(&load->held, &record));
		load->holds = true;
	}
	if (input.reader.lines.error)
		refuse_text(&input, "");
	survey_finish(&input.reader.survey, true);
	warn_of_doubts(&input);
	reader_close(&input.reader);
}

/* The kernel names a write by its index, which says nothing once they are rewritten. */
static void must_write(const struct load *load, int err)
{
	const struct input *input = load->inputs;
	uint64_t write = load->fill.done;

	if (!err)
		return;
	if (load->holds || load->drafted || err == -EXFULL)
		refuse_all(input, explain(err));
	for (; input + 1 < load->end && write >= input->reader.survey.writes; input++)
		write -= input->reader.survey.writes;
	refuse(input, survey_line_of(&input->reader.survey, write), explain(err));
}

/*
 * The kernel checks a map's limit only at the commit, and a list that is far too long
 * would use up the memory of all maps first.  So the keys are counted here, when the
 * writes pass the limit, twice the limit, four times, and so on.
 */
static void check_limit(struct load *load, const struct ctrie_op *op)
{
	uint64_t step = load->map.settings.max_keys + 1ULL;
	struct survey *sent = &load->sent;

	must_all(load, survey_write(sent, op, 0));
	if (sent->writes % step || !powerof2(sent->writes / step))
		return;
	must_all(load, survey_finish(sent, false));
	/* Racing writes may have left the map over its limit, and it may stay so. */
	if (sent->keys >= step && sent->keys > size_of(load->map.fd, load->map.name))
		must_write(load, -EXFULL);
}

static int send_record(const struct record *record, void *data)
{
	struct load *load = data;
	uint32_t ttl = record->ttl ?: load->ttl;
	uint64_t ttl_ms = in_ms(ttl);

	/* A later change may drop the key again. */
	if (load->map.settings.max_keys && load->syntax.format != FORMAT_CHANGES)
		check_limit(load, &record->op);
	return fill_add(&load->fill, &record->op, ttl ? &ttl_ms : NULL);
}

static void pass_on(struct load *load, const struct record *record)
{
	if (load->holds)
		must_all(load, overlaps_add(&load->held, record));
	else
		must_write(load, send_record(record, load));
}

static void start_fill(struct load *load, bool draft)
{
	const struct map *map = &load->map;

	load->target = draft ? must(create_draft(&map->notation, map->settings.ttl_ms), map->name) :
			       map->fd;
	must(fill_start(&load->fill, load->target, draft), map->name);
}

static int recall(const struct ctrie_op *op, uint64_t ttl_ms, void *data)
{
	struct load *load = data;
	uint32_t never = load->map.settings.ttl_ms ? TTL_NEVER : 0;

	pass_on(load, &(struct record){ .op = *op, .ttl = ttl_ms ? in_seconds(ttl_ms) : never });
	return 0;
}

/*
 * The keys of a range depend on the values of the networks around them, even of earlier
 * lines.  Few lists have both, and holding each list in case it does would take memory
 * that nothing limits.  So networks with values go to a draft, which can be read back:
 * when the first range comes, or else at the end, if they are to be merged into the map.
 */
static bool may_recall(const struct load *load)
{
	return load->syntax.format == FORMAT_PAIRS && !load->holds &&
	       load->map.notation.type == CTRIE_TYPE_PREFIX;
}

static void recall_draft(struct load *load, bool to_hold)
{
	int draft = load->target;

	must_write(load, fill_commit(&load->fill));
	load->drafted = true;
	load->holds = to_hold;
	start_fill(load, load->replace);
	must_write(load, ctrie_dump_ttl(draft, recall, load));
	close(draft);
}

static void skip_or_refuse(struct load *load, struct input *input)
{
	bool too_many = load->errors++ == load->max_errors;

	if (too_many || !input->reader.skippable) {
		must_write(load, fill_flush(&load->fill));
		refuse_text(input, too_many && load->max_errors ? "one bad line too many: " : "");
	}
	note_skipped(input);
	reader_skip(&input->reader);
}

/* Returns what ended the writes. */
static enum found read_writes(struct load *load, struct input *input)
{
	struct reader *reader = &input->reader;
	struct record record;
	enum found found;

	while ((found = read_record(reader, &record)) == FOUND_WRITE || reader->lines.error) {
		if (found != FOUND_WRITE) {
			skip_or_refuse(load, input);
			continue;
		}
		if (load->writes++ % PROGRESS_LINES == 0 && !load->syntax.batches)
			progress("read", load->writes - 1);
		if (load->min_keys > 1 && load->command->count > 2 && record.role == ROLE_KEY)
			must_all(load, survey_write(&load->listed, &record.op, 0));
		if ((record.range || record.set) && may_recall(load))
			recall_draft(load, true);
		load->holds |= record.set;
		pass_on(load, &record);
	}
	return found;
}

/* Read all files, or the next batch of the only one, and send the writes. */
static enum found send_writes(struct load *load)
{
	char **paths = load->command->args + 1;
	struct input *input = load->inputs;
	enum found found;

	load->writes = 0;
	do {
		if (input == load->end)
			open_list(load, load->end++, *paths, &load->syntax);
		if (input > load->inputs)
			input->reader.last_set = input[-1].reader.last_set;
		found = read_writes(load, input++);
	} while (*paths && *++paths);

	if (!load->replace && may_recall(load))
		recall_draft(load, false);
	must_all(load, overlaps_finish(&load->held));
	must_write(load, overlaps_for_each(&load->held, send_record, load));
	must_write(load, fill_flush(&load->fill));
	overlaps_free(&load->held);
	return found;
}

/*
 * Finish the surveys.  Returns how many different keys the files list, or at least
 * enough.  If they are known to be all @different, they need no counting.
 */
static uint64_t count_keys(struct load *load, bool different)
{
	const char *error = survey_finish(&load->listed, different);
	uint64_t keys = load->listed.keys;
	struct input *input;

	different |= load->syntax.format == FORMAT_CHANGES;
	for (input = load->inputs; input < load->end; input++) {
		error = survey_finish(&input->reader.survey, different) ?: error;
		keys = MAX(keys, input->reader.survey.keys);
	}
	/* Where nothing hangs on the count, without memory there is just no warning. */
	must_all(load, load->min_keys ? error : NULL);
	return keys;
}

static void need_keys(const struct load *load, uint64_t keys)
{
	const char *what = load->syntax.batches ? "the first batch has" :
			   load->command->count > 2 ? "the lists have" : "the list has";
	char cause[128];

	if (keys >= load->min_keys)
		return;
	if (load->command->options[OPT_MIN_KEYS])
		sprintf(cause, "%s %ju key%s, and --min-keys asks for %ju", what, (uintmax_t)keys,
			keys == 1 ? "" : "s", (uintmax_t)load->min_keys);
	else
		sprintf(cause, "%s no entries; if that is meant, add --min-keys 0", what);
	refuse_all(load->inputs, cause);
}

/*
 * Asked before a commit, so that a map that lives on under another name is left
 * alone; and after it, which is what decides.
 */
static void check_name(const struct load *load)
{
	if (!still_named(&load->map))
		die("\"%s\": the map was destroyed meanwhile, so nothing %swas loaded",
		    load->map.name, load->inputs->batches ? "more " : "");
}

/*
 * If a map that was empty has as many keys as there were writes, none came twice, and
 * they need no counting.  But --min-keys must refuse a merge before it shows.
 */
static void commit(struct load *load)
{
	int target = load->target;
	bool by_size = load->replace || (load->writes >= PROGRESS_LINES && !load->min_keys &&
					 !ctrie_for_each(target, stop_at_once, NULL));
	uint64_t size, keys;

	if (!by_size)
		need_keys(load, count_keys(load, false));
	check_name(load);
	must_write(load, fill_commit(&load->fill));
	if (!by_size)
		return;
	size = size_of(target, load->map.name);
	keys = count_keys(load, size == load->writes && !load->held.rewrites);
	need_keys(load, load->syntax.batches ? size : keys);
	if (load->replace) {
		must(publish_changes(load->map.fd, target), load->map.name);
		close(target);
	}
}

static void report(const struct load *load, struct input *input)
{
	const struct survey *survey = &input->reader.survey;
	const char *name;

	warn_of_doubts(input);
	if (load->syntax.batches)
		return;
	name = input_name(input->path);
	if (load->syntax.extract)
		say("%s: found %ju %s", name, (uintmax_t)survey->rows, survey->rows == 1 ?
		    "address, network or range" : "addresses, networks or ranges");
	if (load->replace && !load->writes && !load->command->options[OPT_MIN_KEYS])
		say("warning: %s is empty, and now so is \"%s\"", name, load->map.name);
	else if (!survey->writes && load->command->count > 2)
		say("warning: %s has no entries", name);
}

/* Load the files, or the next batch.  Returns whether there may be another. */
static bool load_batch(struct load *load)
{
	struct input *input;
	enum found found;

	start_fill(load, load->replace || may_recall(load));
	found = send_writes(load);
	if (load->syntax.batches && found != FOUND_BREAK) {
		if (load->writes)
			refuse_all(load->inputs, "the input ends in the middle of a batch");
		if (load->replace)
			refuse_all(load->inputs, "the input ends before its first batch");
		return false;
	}
	if (!load->syntax.batches)
		progress("committing", load->writes);
	commit(load);
	check_name(load);
	progress_end();

	for (input = load->inputs; input < load->end; input++)
		report(load, input);
	return found == FOUND_BREAK;
}

static void take_options(struct load *load)
{
	char *const *options = load->command->options;

	load->syntax = syntax_options(load->command, &load->map);
	if (options[OPT_TTL] && !load->syntax.timed)
		load->ttl = ttl_argument(options[OPT_TTL]);
	load->replace = options[OPT_REPLACE];
	load->min_keys = load->replace && load->map.notation.type == CTRIE_TYPE_PREFIX;
	if (options[OPT_MIN_KEYS])
		load->min_keys = number_argument(options[OPT_MIN_KEYS], "--min-keys", 0,
						 UINT32_MAX);
	if (options[OPT_MAX_ERRORS])
		load->max_errors = number_argument(options[OPT_MAX_ERRORS], "--max-errors", 0,
						   UINT32_MAX);
}

/* Also "apply", whose files differ only in their syntax. */
int do_load(const struct command *command)
{
	char *const *options = command->options;
	struct load load = { .command = command };
	char **path;

	if (!strcmp(command->verb, "apply")) {
		/* Without the end of a batch, the silence of a failed pipe would empty the map. */
		if (options[OPT_REPLACE] && !options[OPT_BATCHES])
			die("apply takes --replace only with --batches");
		if (options[OPT_MIN_KEYS] && !options[OPT_REPLACE])
			die("apply takes --min-keys only with --batches --replace");
	}
	load.map = open_map(command, 0, 0);
	take_options(&load);
	if (load.map.flags & CTRIE_F_SNAPSHOT)
		must(-EROFS, load.map.name);

	/* Each file stays open, since advice on it comes last. */
	load.inputs = allocated(calloc(command->count, sizeof(*load.inputs)));
	load.end = load.inputs;
	for (path = command->exceptions; *path; path++)
		read_exceptions(&load, *path);
	while (load_batch(&load)) {
		survey_free(&load.inputs->reader.survey);
		load.replace = false;
		load.min_keys = 0;
		load.inputs->batches++;
	}
	while (load.end > load.inputs)
		reader_close(&(--load.end)->reader);
	free(load.inputs);
	return STATUS_DONE;
}
