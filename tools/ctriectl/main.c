// SPDX-License-Identifier: GPL-2.0
/*
 * ctriectl: its command line and its help.
 */
#include <string.h>

#include "ctriectl.h"

#define WITH(option)	(1U << OPT_##option)
#define EVERYWHERE	(WITH(HELP) | WITH(JSON))

static const struct option {
	const char *name, *argument, *help;
} options[NR_OPTIONS] = {
	[OPT_ESCAPED] = { "--escaped", NULL, "keys and values have escapes, as in a dump" },
	[OPT_PATH] = { "--file", "FILE", "take the value from FILE; - is standard input" },
	[OPT_HELP] = { "--help", NULL, "show this text" },
	[OPT_IF_ABSENT] = { "--if-absent", NULL, "only if the key is absent" },
	[OPT_IF_PRESENT] = { "--if-present", NULL, "only if the key is present" },
	[OPT_IF_VALUE] = { "--if-value", "OLD", "only if the key has the value OLD" },
	[OPT_JSON] = { "--json", NULL, "print any output as JSON" },
	[OPT_KEYS] = { "--keys", NULL, "each line is a key, and its value is empty" },
	[OPT_LONG] = { "--long", NULL, "also print each map's kind and size" },
	[OPT_RAW] = { "--raw", NULL, "print no newline after the value" },
	[OPT_REPLACE] = { "--replace", NULL, "also drop the keys that FILE does not have" },
	[OPT_VERSION] = { "--version", NULL, "show the version" },
};

static const struct verb {
	const char *name, *args, *help;
	int (*run)(const struct command *command);
	unsigned int min_args, max_args, options;
} verbs[] = {
	{ "create", "MAP", "Make an empty map", do_create, 1, 1, 0 },
	{ "destroy", "MAP", "Remove a map or a snapshot", do_destroy, 1, 1, 0 },
	{ "list", "", "Print the names of all maps and snapshots", do_list, 0, 0, WITH(LONG) },
	{ "put", "MAP KEY [VALUE]", "Give a key a value", do_put, 2, 3,
	  WITH(ESCAPED) | WITH(PATH) | WITH(IF_ABSENT) | WITH(IF_PRESENT) | WITH(IF_VALUE) },
	{ "get", "MAP KEY", "Print a key's value", do_get, 2, 2, WITH(ESCAPED) | WITH(RAW) },
	{ "drop", "MAP KEY", "Remove a key", do_drop, 2, 2, WITH(ESCAPED) | WITH(IF_VALUE) },
	{ "size", "MAP", "Print the number of keys", do_size, 1, 1, 0 },
	{ "clear", "MAP", "Remove all keys at once", do_clear, 1, 1, 0 },
	{ "snapshot", "MAP NEW", "Make NEW a read-only copy of MAP", do_snapshot, 2, 2, 0 },
	{ "fork", "MAP NEW", "Make NEW a writable copy of MAP", do_fork, 2, 2, 0 },
	{ "take", "MAP NEW", "Snapshot MAP as NEW and clear it, in one step", do_take, 2, 2, 0 },
	{ "publish", "MAP SOURCE", "Give MAP the content of SOURCE, in one step",
	  do_publish, 2, 2, 0 },
	{ "dump", "MAP", "Print KEY<tab>VALUE lines, as of one instant", do_dump, 1, 1, 0 },
	{ "load", "MAP [FILE]", "Put KEY<tab>VALUE lines: all of them or none", do_load, 1, 2,
	  WITH(KEYS) | WITH(REPLACE) },
	{ "diff", "OLD NEW", "Print the changes that turn OLD into NEW", do_diff, 2, 2, 0 },
	{ "apply", "MAP [FILE]", "Make the changes that diff printed: all or none",
	  do_apply, 1, 2, 0 },
	{ "stats", "[MAP]", "Print a map's figures, or the use of the limits", do_stats, 0, 1, 0 },
	{ "tree", "MAP", "Draw the map's nodes, for Graphviz", do_tree, 1, 1, 0 },
};

static void print_entry(const char *name, const char *args, const char *help)
{
	printf("  %s %-*s %s\n", name, 20 - (int)strlen(name), args ?: "", help);
}

static unsigned int options_of(const struct verb *verb)
{
	return EVERYWHERE | (verb ? verb->options : WITH(VERSION));
}

static void print_help(const struct verb *verb)
{
	size_t i;

	if (verb) {
		printf("Usage: ctriectl %s [OPTION]... %s\n%s.\n", verb->name, verb->args,
		       verb->help);
	} else {
		puts("Usage: ctriectl VERB [OPTION]... [ARGUMENT]...\n"
		     "Read and change the kernel's ctrie maps.\n\nVerbs:");
		for (i = 0; i < ARRAY_SIZE(verbs); i++)
			print_entry(verbs[i].name, verbs[i].args, verbs[i].help);
	}
	puts("\nOptions:");
	for (i = 0; i < NR_OPTIONS; i++)
		if (options_of(verb) & 1U << i)
			print_entry(options[i].name, options[i].argument, options[i].help);
	if (!verb)
		puts("\n\"ctriectl VERB --help\" shows a verb's own options.");
	else if (strstr(verb->args, "FILE"))
		puts("\nFILE defaults to standard input.  Escapes: \\t \\n \\r \\\\ \\xHH");
	puts("\nExit status: 0 done; 1 key absent, condition not met, or maps differ; 2 error.");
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
		if (!strncmp(options[i].name, *word, len) && !options[i].name[len])
			break;
	if (i == NR_OPTIONS || !(options_of(verb) & 1U << i))
		die("unknown option \"%s\"; see --help, or put -- before an argument",
		    printable(*word));
	if (value && !options[i].argument)
		die("%s takes no value", options[i].name);
	command->options[i] = value ?: options[i].argument ? *++word : *word;
	if (!command->options[i])
		die("%s needs a value: %s", options[i].name, options[i].argument);
	return word;
}

/*
 * Not getopt_long(): a key or a value such as -5 must be an argument, and an
 * abbreviation that works today would break when an option is added.
 */
static int run(char **word)
{
	const struct verb *verb = NULL;
	struct command command = {};
	bool options_ended = false;
	unsigned int count = 0;

	for (; *word; word++) {
		if (!options_ended && !strcmp(*word, "--"))
			options_ended = true;
		else if (!options_ended && !strncmp(*word, "--", 2))
			word = parse_option(word, verb, &command);
		else if (!options_ended && !count && !strcmp(*word, "-h"))
			command.options[OPT_HELP] = *word;
		else if (!verb && !strcmp(*word, "help"))
			command.options[OPT_HELP] = *word;
		else if (!verb)
			verb = find_verb(*word);
		else if (count++ < ARRAY_SIZE(command.args))
			command.args[count - 1] = *word;
	}

	if (command.options[OPT_HELP])
		print_help(verb);
	else if (command.options[OPT_VERSION])
		puts("ctriectl " VERSION);
	else if (!verb)
		die("no verb given; see \"ctriectl --help\"");
	else if (count < verb->min_args || count > verb->max_args)
		die("too %s arguments; usage: ctriectl %s %s",
		    count < verb->min_args ? "few" : "many", verb->name, verb->args);
	else
		return verb->run(&command);
	return STATUS_DONE;
}

int main(int argc, char **argv)
{
	int status = run(argc ? argv + 1 : argv);

	fflush(stdout);
	check_stdout();
	return status;
}
