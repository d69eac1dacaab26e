// SPDX-License-Identifier: GPL-2.0
/*
 * What ctriectl says on standard error: one line with the cause and the cure.
 */
#include "ctriectl.h"

#define PARAMETERS	"/sys/module/ctrie/parameters/"
#define PROGRESS_MS	250
#define QUOTED_MAX	60

static bool progress_shown;

/* Returns @text escaped, for a message, which has room for three more such calls. */
const char *printable_span(struct span text)
{
	static char *recent[4];
	static unsigned int calls;
	char **escaped = &recent[calls++ % ARRAY_SIZE(recent)];
	size_t len;
	FILE *out;

	free(*escaped);
	*escaped = NULL;
	out = open_memstream(escaped, &len);
	if (!out)
		return "?";
	print_escaped(out, text.text, text.len);
	return fclose(out) ? "?" : *escaped;
}

const char *printable(const char *text)
{
	return printable_span(span_of((char *)text));
}

/*
 * Returns the start of @text as the lead of a message, or "" if there is none.  All but
 * ASCII is escaped, since it may be invisible, or look like a digit or a dot.
 */
const char *quoted(struct span text)
{
	static char lead[4 * QUOTED_MAX + 16] = "\"";
	const char *from = printable_span((struct span){ text.text, MIN(text.len, QUOTED_MAX) });
	char *to = lead + 1;

	for (; *from; from++)
		to += sprintf(to, *from & 0x80 ? "\\x%02x" : "%c", (unsigned char)*from);
	stpcpy(to, text.len > QUOTED_MAX ? "...\": " : "\": ");
	return text.text ? lead : "";
}

/* For the errors of a map or its name, rather than of a key's condition. */
static const char *const causes[] = {
	[ENOENT] = "no such map; see \"ctriectl list\", or make it with \"ctriectl create\"",
	[EEXIST] = "a map of that name exists; choose another name, or destroy it first",
	[EINVAL] = "bad map name: use letters, digits and _.:- and do not start with -",
	[ENAMETOOLONG] = "the name is too long: the limit is 63 bytes",
	[EROFS] = "a snapshot is read-only; \"ctriectl fork\" makes a writable copy",
	[EBUSY] = "a kernel module has the map open, perhaps for a firewall rule or a slot; "
		  "remove that first, or clear the map",
	[ENOTTY] = "the ctrie module that is loaded is too old for this; load the new one",
	[EMSGSIZE] = KEY_TOO_LONG,
	[EFBIG] = VALUE_TOO_LONG,
	[ENOSPC] = "the maps are full; drop keys or maps, or raise " PARAMETERS "max_bytes",
	[EXFULL] = "that is more keys than the map's --max-keys; see \"ctriectl list --long\"",
	[EDQUOT] = "too many maps and snapshots; destroy some, or raise " PARAMETERS "max_maps",
	[EMLINK] = "too many named maps; destroy some, or raise " PARAMETERS "max_names",
	[ENOMEM] = "out of memory, in the machine or in this cgroup",
};

const char *explain(int err)
{
	size_t code = -err;

	return code < ARRAY_SIZE(causes) && causes[code] ? causes[code] : strerror(code);
}

/* Keep a count on a terminal, once a moment has passed since the first call. */
void progress(const char *what, unsigned long lines)
{
	uint64_t now = clock_ms(CLOCK_MONOTONIC);
	static uint64_t last;

	if (!last)
		last = now;
	if (lines && (progress_shown || (now - last >= PROGRESS_MS && isatty(STDERR_FILENO)))) {
		fprintf(stderr, "\rctriectl: %s %lu lines\033[K", what, lines);
		progress_shown = true;
	}
}

void progress_end(void)
{
	if (progress_shown)
		fputs("\r\033[K", stderr);
	progress_shown = false;
}

/* Returns @ret, the result of a call on the map @name, unless it is an error. */
int must(int ret, const char *name)
{
	if (ret < 0)
		die("\"%s\": %s", printable(name), explain(ret));
	return ret;
}

void *allocated(void *pointer)
{
	if (!pointer)
		die(NO_MEMORY);
	return pointer;
}

uint64_t number_argument(char *text, const char *what, uint64_t least, uint64_t most)
{
	uint64_t number;

	if (!parse_number(span_of(text), most, &number) || number < least)
		die("%s must be a number from %ju to %ju, not \"%s\"", what, (uintmax_t)least,
		    (uintmax_t)most, printable(text));
	return number;
}

/* Returns seconds, rounded up, or TTL_NEVER.  The parts of "3h59m58.5s" add up. */
uint32_t ttl_argument(char *text)
{
	static const double lengths[] = { 1, 60, 3600, 86400, 604800, 0.001 };
	static const char units[] = "smhdw";
	char *part = text, *end;
	double seconds = 0;

	do {
		double count = strtod(part, &end);
		const char *unit = strchr(units, *end);
		bool ms = !strncmp(end, "ms", 2);

		if (!is_digit(*part) || end != part + strspn(part, "0123456789.") || !unit ||
		    (!*end && text[strspn(text, "0123456789")]))
			seconds = TTL_NEVER;
		else
			seconds += count * lengths[ms ? 5 : *end ? unit - units : 0];
		if (seconds > TTL_NEVER - 1)
			die("--ttl takes up to 136 years, as in 90, 1h30m or 2w, or 0; not \"%s\"",
			    printable(text));
		part = end + !!*end + ms;
	} while (*part);
	return (uint32_t)seconds + (seconds > (uint32_t)seconds) ?: TTL_NEVER;
}

const char *input_name(const char *path)
{
	return path && strcmp(path, "-") ? printable(path) : "standard input";
}

void check_stdout(void)
{
	if (ferror_unlocked(stdout))
		die("cannot write to standard output: %s", strerror(errno));
}

/* Returns a descriptor that all callers with these @flags share, and none closes. */
int open_device(unsigned int flags)
{
	static int devices[2];
	int device = devices[!flags] ?: ctrie_open_device(flags);

	if (device == -ENOENT && !access("/sys/class/misc/ctrie", F_OK))
		die("the module is loaded but /dev/ctrie is missing; in a container, pass it in");
	if (device == -ENOENT || device == -ENODEV || device == -ENXIO)
		die("/dev/ctrie: the ctrie module is not loaded; run \"modprobe ctrie\"");
	if (device == -EACCES || device == -EPERM)
		die("/dev/ctrie: permission denied; run as root, or get %s access to it",
		    flags ? "read" : "read and write");
	if (device < 0)
		die("/dev/ctrie: %s", strerror(-device));
	devices[!flags] = device;
	return device;
}

/* NULL and "-" mean standard input. */
FILE *open_input(const char *path)
{
	FILE *file = path && strcmp(path, "-") ? fopen(path, "re") : stdin;
	int err = errno;

	if (!file)
		die("cannot read \"%s\": %s", printable(path), strerror(err));
	return file;
}
