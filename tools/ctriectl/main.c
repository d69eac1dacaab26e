// SPDX-License-Identifier: GPL-2.0
/*
 * ctriectl: its command line and its help.
 */
#include <limits.h>
#include <signal.h>
#include <sys/resource.h>

#include "ctriectl.h"

#define WITH(option)	(1ULL << OPT_##option)
#define EVERYWHERE	(WITH(HELP) | WITH(JSON))

static const struct option {
	const char *name, *argument, *help;
} options[NR_OPTIONS] = {
	[OPT_BATCHES] = { "--batches", NULL, "commit at each empty line, as watch prints them" },
	[OPT_COLUMNS] = { "--columns", "K[,V]", "the fields of key and value: 1,3 or 1-2 or 1/2" },
	[OPT_COMMENTS] = { "--comments", NULL, "skip what follows #, ; or //" },
	[OPT_CSV] = { "--csv", NULL, "fields have quotes, and commas, semicolons or tabs" },
	[OPT_DIMENSIONS] = { "--dimensions", "N", "coordinates of a point: 1 to 8, by default 2" },
	[OPT_ESCAPED] = { "--escaped", NULL, "keys and values have escapes, as in a dump" },
	[OPT_EXCEPT] = { "--except", "FILE", "leave out the addresses in FILE; may be repeated" },
	[OPT_EXTRACT] = { "--extract", NULL, "take each address, network and range in any text" },
	[OPT_PATH] = { "--file", "FILE", "take the value from FILE; - is standard input" },
	[OPT_FROM_NOW] = { "--from-now", NULL, "do not begin with what the map already holds" },
	[OPT_HEADER] = { "--header", NULL, "skip the first row" },
	[OPT_HELP] = { "--help", NULL, "show this text" },
	[OPT_IF_ABSENT] = { "--if-absent", NULL, "only if it is absent" },
	[OPT_IF_PRESENT] = { "--if-present", NULL, "only if the key is present" },
	[OPT_IF_VALUE] = { "--if-value", "OLD", "only if the key has the value OLD" },
	[OPT_JSON] = { "--json", NULL, "print JSON; load and apply also read it" },
	[OPT_KEYS] = { "--keys", NULL, "each line is a key, and its value is empty" },
	[OPT_LONG] = { "--long", NULL, "also print each map's kind, slots and size" },
	[OPT_MAX_ERRORS] = { "--max-errors", "N", "skip up to N bad lines, and name them" },
	[OPT_MAX_KEYS] = { "--max-keys", "N", "refuse a write that would add a key past N" },
	[OPT_MAX_WIDTH] = { "--max-width", "V4[,V6]", "refuse an entry wider than a /V4 or a /V6" },
	[OPT_MIN_KEYS] = { "--min-keys", "N", "refuse a file with fewer than N keys" },
	[OPT_RAW] = { "--raw", NULL, "print no newline after the value" },
	[OPT_REPLACE] = { "--replace", NULL, "also drop the keys that FILE does not have" },
	[OPT_SEPARATOR] = { "--separator", "C", "read CSV whose fields the character C separates" },
	[OPT_SHOW_TTL] = { "--ttl", NULL, "add a column: the seconds left, or 0" },
	[OPT_TTL] = { "--ttl", "T", "keys expire after 90, 10m, 1h30m or 2w; 0 is never" },
	[OPT_TYPE] = { "--type", "TYPE", "hash (the default), ordered, prefix or points" },
	[OPT_U64] = { "--u64", NULL, "values are 8-byte numbers, written in decimal" },
	[OPT_VERSION] = { "--version", NULL, "show the version" },
};

#define VALUES		(WITH(ESCAPED) | WITH(U64))
#define ANY		UINT_MAX

static const struct verb {
	const char *name, *args, *help;
	int (*run)(const struct command *command);
	unsigned int min_args, max_args;
	uint64_t options;
	const char *with_next;	/* the help of both, if it shares a line with the next verb */
} verbs[] = {
	{ "create", "MAP", "Make an empty map", do_create, 1, 1,
	  WITH(TYPE) | WITH(DIMENSIONS) | WITH(TTL) | WITH(MAX_KEYS) | WITH(IF_ABSENT),
	  "Make an empty map, or remove one" },
	{ "destroy", "MAP", "Remove a map or a snapshot", do_destroy, 1, 1, 0, NULL },
	{ "list", "", "Print the names of all maps and snapshots", do_list, 0, 0,
	  WITH(LONG), NULL },
	{ "put", "MAP KEY [VALUE]", "Give a key a value", do_put, 2, 3,
	  VALUES | WITH(PATH) | WITH(IF_ABSENT) | WITH(IF_PRESENT) | WITH(IF_VALUE) | WITH(TTL),
	  NULL },
	{ "add", "MAP KEY [AMOUNT]", "Add to a counter, and print the sum", do_add, 2, 3,
	  VALUES, NULL },
	{ "get", "MAP KEY", "Print a key's value", do_get, 2, 2, VALUES | WITH(RAW),
	  "Print a key's value, or remove the key" },
	{ "drop", "MAP KEY", "Remove a key", do_drop, 2, 2, VALUES | WITH(IF_VALUE), NULL },
	{ "range", "MAP FROM TO", "Print the keys in a range, or in a box", do_range, 3, 3,
	  VALUES, NULL },
	{ "nearest", "MAP POINT [COUNT]", "Print the nearest points, nearest first",
	  do_nearest, 2, 3, WITH(U64), NULL },
	{ "match", "MAP [ADDRESS]...", "Print each address's longest prefix", do_match, 1, ANY,
	  WITH(U64), NULL },
	{ "size", "MAP", "Print the number of keys", do_size, 1, 1, 0,
	  "Count the keys, or remove all at once" },
	{ "clear", "MAP", "Remove all keys at once", do_clear, 1, 1, 0, NULL },
	{ "snapshot", "MAP NEW", "Make NEW a read-only copy of MAP", do_derive, 2, 2, 0,
	  "Make a read-only copy, or a writable one" },
	{ "fork", "MAP NEW", "Make NEW a writable copy of MAP", do_derive, 2, 2, 0, NULL },
	{ "take", "MAP NEW", "Snapshot MAP and clear it, in one step", do_derive, 2, 2, 0, NULL },
	{ "publish", "MAP SOURCE", "Give MAP the content of SOURCE at once",
	  do_publish, 2, 2, 0, NULL },
	{ "dump", "MAP", "Print KEY<tab>VALUE lines, of one instant", do_dump, 1, 1,
	  WITH(SHOW_TTL) | WITH(U64), NULL },
	{ "load", "MAP [FILE]...", "Put dumps, lists, CSV or JSON: all or none", do_load, 1, ANY,
	  WITH(KEYS) | WITH(REPLACE) | WITH(COMMENTS) | WITH(HEADER) | WITH(COLUMNS) | WITH(CSV) |
	  WITH(SEPARATOR) | WITH(MIN_KEYS) | WITH(MAX_ERRORS) | WITH(EXTRACT) | WITH(EXCEPT) |
	  WITH(MAX_WIDTH) | WITH(TTL) | WITH(U64), NULL },
	{ "diff", "OLD NEW", "Print the changes that turn OLD into NEW", do_diff, 2, 2,
	  WITH(U64), NULL },
	{ "watch", "MAP", "Print changes as they happen", do_watch, 1, 1,
	  WITH(FROM_NOW) | WITH(U64), NULL },
	{ "apply", "MAP [FILE]", "Make such changes: all or none", do_load, 1, 2,
	  WITH(BATCHES) | WITH(REPLACE) | WITH(MIN_KEYS) | WITH(U64), NULL },
	{ "save", "[MAP]...", "Print all maps, or these, for restore", do_save, 0, ANY, 0,
	  "Keep maps in a file, or bring them back" },
	{ "restore", "[FILE]", "Bring back the maps that save printed", do_restore, 0, 1, 0, NULL },
	{ "bind", "MAP SLOT", "Let BPF programs use MAP as number SLOT", do_bind, 2, 2, 0,
	  "Number a map for BPF programs, or undo it" },
	{ "unbind", "SLOT", "Empty a slot", do_unbind, 1, 1, 0, NULL },
	{ "stats", "[MAP]", "Print a map's figures, or the use of the limits", do_stats, 0, 1, 0,
	  "Print figures, or nodes for Graphviz" },
	{ "tree", "MAP", "Draw the map's nodes, for Graphviz", do_tree, 1, 1, 0, NULL },
};

static uint64_t options_of(const struct verb *verb)
{
	return EVERYWHERE | (verb ? verb->options : WITH(VERSION));
}

/* With the last line of print_help() and a prompt, this fills 24 lines of 80 columns. */
static void print_verbs(void)
{
	const struct verb *verb;

	puts("Usage: ctriectl VERB [OPTION]... [ARGUMENT]...");
	for (verb = verbs; verb < verbs + ARRAY_SIZE(verbs); verb++) {
		const char *help = verb->with_next ?: verb->help;
		int width = printf("  %s %s", verb->name, verb->args);

		if (verb->with_next) {
			verb++;
			width += printf(" | %s %s", verb->name, verb->args);
		}
		printf("%*s%s\n", 37 - width, "", help);
	}
	puts("Options: --json, --version, --help.  \"ctriectl VERB --help\" shows a verb's own.");
}

static void print_options(const struct verb *verb)
{
	const struct option *option;

	printf("Usage: ctriectl %s [OPTION]... %s\n%s.\n\nOptions:\n", verb->name, verb->args,
	       verb->help);
	for (option = options; option < options + NR_OPTIONS; option++)
		if (options_of(verb) & 1ULL << (option - options))
			printf("  %s %-*s %s\n", option->name, 20 - (int)strlen(option->name),
			       option->argument ?: "", option->help);
	if (strstr(verb->args, "FILE"))
		puts("\nFILE defaults to standard input.  Escapes: \\t \\n \\r \\\\ \\xHH");
	if (strstr(verb->args, "ADDRESS"))
		puts("\nWithout an ADDRESS, each line of standard input is one.");
	putchar('\n');
}

static void print_help(const struct verb *verb)
{
	if (verb)
		print_options(verb);
	else
		print_verbs();
	puts("Exit status: 0 done; 1 not found, condition not met, or maps differ; 2 error.");
}

static const struct verb *find_verb(const char *name)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(verbs); i++)
		if (!strcmp(verbs[i].name, name))
			return &verbs[i];
	die("unknown verb \"%s\"; see \"ctriectl --help\"", printable(name));
}

/* Returns the last word that the option at @word takes up. */
static char **parse_option(char **word, const struct verb *verb, struct command *command)
{
	size_t len = strcspn(*word, "="), i;
	char *value = (*word)[len] ? *word + len + 1 : NULL;

	for (i = 0; i < NR_OPTIONS; i++)
		if (!strncmp(options[i].name, *word, len) && !options[i].name[len] &&
		    options_of(verb) & 1ULL << i)
			break;
	if (i == NR_OPTIONS)
		die("unknown option \"%s\"; see --help, or put -- before an argument",
		    printable(*word));
	if (value && !options[i].argument)
		die("%s takes no value", options[i].name);
	command->options[i] = value ?: options[i].argument ? *++word : *word;
	if (!command->options[i])
		die("%s needs a value: %s", options[i].name, options[i].argument);
	if (i == OPT_EXCEPT)
		command->exceptions[command->exception_count++] = command->options[i];
	return word;
}

/*
 * Not getopt_long(): a key or a value such as -5 must be an argument, and an
 * abbreviation that works today would break when an option is added.
 */
static int run(char **word, char **args, char **exceptions)
{
	struct command command = { .args = args, .exceptions = exceptions };
	const struct verb *verb = NULL;
	bool options_ended = false;

	for (; *word; word++) {
		if (!options_ended && !strcmp(*word, "--"))
			options_ended = true;
		else if (!options_ended && !strncmp(*word, "--", 2))
			word = parse_option(word, verb, &command);
		else if (!options_ended && !command.count && !strcmp(*word, "-h"))
			command.options[OPT_HELP] = *word;
		else if (!verb && !strcmp(*word, "help"))
			command.options[OPT_HELP] = *word;
		else if (!verb)
			verb = find_verb(*word);
		else
			args[command.count++] = *word;
	}
	command.verb = verb ? verb->name : NULL;

	if (command.options[OPT_HELP])
		print_help(verb);
	else if (command.options[OPT_VERSION])
		puts("ctriectl " VERSION);
	else if (!verb)
		die("no verb given; see \"ctriectl --help\"");
	else if (command.count < verb->min_args || command.count > verb->max_args)
		die("too %s arguments; usage: ctriectl %s %s",
		    command.count < verb->min_args ? "few" : "many", verb->name, verb->args);
	else
		return verb->run(&command);
	return STATUS_DONE;
}

int main(int argc, char **argv)
{
	char **args = allocated(calloc(2 * (argc + 1), sizeof(*args)));
	struct rlimit files;
	int status;

	/* There may be more files or maps than the 1,024 descriptors of a plain process. */
	if (!getrlimit(RLIMIT_NOFILE, &files))
		setrlimit(RLIMIT_NOFILE, &(struct rlimit){ files.rlim_max, files.rlim_max });
	/* A write past the limit on file sizes is then an error like any other. */
	signal(SIGXFSZ, SIG_IGN);
	status = run(argc ? argv + 1 : argv, args, args + argc + 1);
	free(args);
	fflush(stdout);
	check_stdout();
	return status;
}
