// SPDX-License-Identifier: GPL-2.0
/*
 * The "ctrie" match, for iptables and ip6tables: its options, in and out.
 */
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <ctrie.h>
#include <xtables.h>

#include <linux/netfilter/xt_ctrie.h>

#define refuse(...) xtables_error(PARAMETER_PROBLEM, "ctrie: " __VA_ARGS__)

enum { O_MAP, O_SRC, O_DST, O_VALUE, O_COUNT, O_COUNT_BYTES };

static const char *const count_options[XT_CTRIE_COUNTS] = { "count", "count-bytes" };

static const struct xt_option_entry options[] = {
	{ .name = "map", .id = O_MAP, .type = XTTYPE_STRING, .flags = XTOPT_MAND | XTOPT_INVERT },
	{ .name = "src", .id = O_SRC, .flags = XTOPT_INVERT, .excl = 1 << O_DST },
	{ .name = "dst", .id = O_DST, .flags = XTOPT_INVERT, .excl = 1 << O_SRC },
	{ .name = "value", .id = O_VALUE, .type = XTTYPE_STRING, .flags = XTOPT_INVERT },
	{ .name = "count", .id = O_COUNT, .type = XTTYPE_STRING },
	{ .name = "count-bytes", .id = O_COUNT_BYTES, .type = XTTYPE_STRING },
	XTOPT_TABLEEND,
};

static void help(void)
{
	printf("ctrie match options:\n"
	       "[!] --map NAME     the address is in a network of this prefix map\n"
	       "    --src, --dst   which address; one of them is needed\n"
	       "[!] --value TEXT   and the longest such network has this value\n"
	       "    --count NAME   add 1 to that network's key in another prefix map\n"
	       "    --count-bytes NAME   likewise, the packet's length\n");
}

/*
 * iptables has --src and --dst as synonyms of --source and --destination, and its
 * own options win over a match's.  So they go by their long names from "-m ctrie"
 * to the end of that rule.  iptables copies this table after it calls init().
 */
static void lend_synonyms(bool lend)
{
	static struct {
		const char *name, *long_name;
		struct option *lent;
	} synonyms[] = { { "src", "source" }, { "dst", "destination" } };
	struct option *option;
	size_t i;

	for (i = 0; i < sizeof(synonyms) / sizeof(*synonyms); i++) {
		for (option = xt_params->orig_opts; option->name; option++)
			if (!strcmp(option->name, synonyms[i].name))
				synonyms[i].lent = option;
		if (synonyms[i].lent)
			synonyms[i].lent->name = lend ? synonyms[i].long_name : synonyms[i].name;
	}
}

static void init(struct xt_entry_match *match)
{
	lend_synonyms(true);
}

static void parse_value(struct xt_ctrie_mtinfo *info, const char *text, bool invert)
{
	info->value_len = strlen(text);
	if (info->value_len > sizeof(info->value))
		refuse("a value has at most %zu bytes", sizeof(info->value));
	if (strchr(text, '\n'))
		refuse("a value with a newline could not be saved");
	memcpy(info->value, text, info->value_len);
	info->flags |= XT_CTRIE_VALUE | (invert ? XT_CTRIE_OTHER_VALUE : 0);
}

static void parse_name(char *name, const char *text)
{
	if (strlen(text) > CTRIE_NAME_MAX)
		refuse("a map's name has at most %d bytes", CTRIE_NAME_MAX);
	if (!*text)
		refuse("a map's name cannot be empty");
	memcpy(name, text, strlen(text));
}

/* The names of the maps to count in, or NULL in revision 0. */
static char *count_name(const struct xt_entry_match *match, int what)
{
	struct xt_ctrie_mtinfo_v1 *info = (void *)match->data;

	return match->u.user.revision ? info->count_names[what] : NULL;
}

static void parse(struct xt_option_call *call)
{
	struct xt_ctrie_mtinfo *info = call->data;

	xtables_option_parse(call);
	switch (call->entry->id) {
	case O_VALUE:
		parse_value(info, call->arg, call->invert);
		return;
	case O_COUNT:
	case O_COUNT_BYTES:
		if (!count_name(*call->match, 0))
			refuse("the xt_ctrie module that is loaded is too old to count");
		parse_name(count_name(*call->match, call->entry->id - O_COUNT), call->arg);
		return;
	case O_MAP:
		parse_name(info->name, call->arg);
		break;
	case O_DST:
		info->flags |= XT_CTRIE_DST;
		break;
	}
	if (call->invert && info->flags & XT_CTRIE_INVERT)
		refuse("the match is negated twice");
	if (call->invert)
		info->flags |= XT_CTRIE_INVERT;
}

/* The kernel checks too, but can explain itself only in its log. */
static void check_map(const char *name, bool counts)
{
	int device = ctrie_open_device(CTRIE_F_RDONLY), map;
	struct ctrie_ioc_info about = {};

	if (device == -ENOENT && !access("/sys/module", F_OK) && access("/sys/module/ctrie", F_OK))
		refuse("no map is named \"%s\": the ctrie module is not loaded", name);
	if (device < 0)
		return;
	map = ctrie_open(device, name, CTRIE_F_RDONLY);
	close(device);
	if (map == -ENOENT)
		refuse("no map is named \"%s\"; try \"ctriectl create --type prefix %s\"",
		       name, name);
	if (map == -EINVAL)
		refuse("\"%s\" is not a valid name for a map", name);
	if (map < 0)
		return;
	if (!ioctl(map, CTRIE_IOC_DESCRIBE, &about) && about.type != CTRIE_TYPE_PREFIX)
		refuse("\"%s\" is not a prefix map", name);
	if (counts && about.flags & CTRIE_F_SNAPSHOT)
		refuse("\"%s\" is a snapshot, and cannot count", name);
	close(map);
}

static void check_counts(const struct xt_ctrie_mtinfo_v1 *info)
{
	int i;

	for (i = 0; i < XT_CTRIE_COUNTS; i++) {
		const char *name = info->count_names[i];

		if (!*name)
			continue;
		if (info->flags & XT_CTRIE_INVERT)
			refuse("a negated match has no network to count for");
		if (!strcmp(name, info->name) || (i && !strcmp(name, info->count_names[0])))
			refuse("--%s needs a map of its own", count_options[i]);
		check_map(name, true);
	}
}

static void final_check(struct xt_fcheck_call *call)
{
	const struct xt_ctrie_mtinfo *info = call->data;

	lend_synonyms(false);
	if (!(call->xflags & (1 << O_SRC | 1 << O_DST)))
		refuse("--src or --dst is needed");
	check_map(info->name, false);
	if (call->xflags & (1 << O_COUNT | 1 << O_COUNT_BYTES))
		check_counts(call->data);
}

static void show(const struct xt_entry_match *match, const char *dashes)
{
	const struct xt_ctrie_mtinfo *info = (const void *)match->data;
	char value[sizeof(info->value) + 1];
	int i;

	printf("%s %smap %s %s%s", info->flags & XT_CTRIE_INVERT ? " !" : "", dashes, info->name,
	       dashes, info->flags & XT_CTRIE_DST ? "dst" : "src");
	if (info->flags & XT_CTRIE_VALUE) {
		printf("%s %svalue", info->flags & XT_CTRIE_OTHER_VALUE ? " !" : "", dashes);
		snprintf(value, sizeof(value), "%.*s", (int)info->value_len, info->value);
		xtables_save_string(value);
	}
	for (i = 0; i < XT_CTRIE_COUNTS; i++)
		if (count_name(match, i) && *count_name(match, i))
			printf(" %s%s %s", dashes, count_options[i], count_name(match, i));
}

static void print(const void *entry, const struct xt_entry_match *match, int numeric)
{
	printf(" ctrie");
	show(match, "");
}

static void save(const void *entry, const struct xt_entry_match *match)
{
	show(match, "--");
}

#define xt_ctrie_mtinfo_v0 xt_ctrie_mtinfo

#define CTRIE_MATCH(nfproto, number) {					\
	.version = XTABLES_VERSION,					\
	.name = "ctrie",						\
	.family = nfproto,						\
	.revision = number,						\
	.size = XT_ALIGN(sizeof(struct xt_ctrie_mtinfo_v##number)),	\
	.userspacesize = offsetof(struct xt_ctrie_mtinfo_v##number, map),\
	.help = help,							\
	.init = init,							\
	.print = print,							\
	.save = save,							\
	.x6_parse = parse,						\
	.x6_fcheck = final_check,					\
	.x6_options = options,						\
}

static void __attribute__((constructor)) register_matches(void)
{
	static struct xtables_match matches[] = {
		CTRIE_MATCH(NFPROTO_IPV4, 0),
		CTRIE_MATCH(NFPROTO_IPV6, 0),
		CTRIE_MATCH(NFPROTO_IPV4, 1),
		CTRIE_MATCH(NFPROTO_IPV6, 1),
	};

	xtables_register_matches(matches, sizeof(matches) / sizeof(*matches));
}
