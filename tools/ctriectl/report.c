// SPDX-License-Identifier: GPL-2.0
/*
 * What ctriectl says on standard error: one line with the cause and the cure.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>
#include <unistd.h>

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

/* Returns the start of @text as the lead of a message, or "" if there is none. */
const char *quoted(struct span text)
{
	static char lead[4 * QUOTED_MAX + 16];
	size_t len = MIN(text.len, QUOTED_MAX);

	if (!text.text)
		return "";
	snprintf(lead, sizeof(lead), "\"%s%s\": ", printable_span((struct span){ text.text, len }),
		 len < text.len ? "..." : "");
	return lead;
}

/* For the errors of a map or its name, rather than of a key's condition. */
const char *explain(int err)
{
	switch (-err) {
	case ENOENT:
		return "no such map; see \"ctriectl list\", or make it with \"ctriectl create\"";
	case EEXIST:
		return "a map of that name exists; choose another name, or destroy it first";
	case EINVAL:
		return "bad map name: use letters, digits and _.:- and do not start with -";
	case ENAMETOOLONG:
		return "the name is too long: the limit is 63 bytes";
	case EROFS:
		return "a snapshot is read-only; \"ctriectl fork\" makes a writable copy";
	case EBUSY:
		return "a kernel module has the map open, perhaps for a firewall rule or a slot; "
		       "remove that first, or clear the map";
	case ENOTTY:
		return "the ctrie module that is loaded is too old for this; load the new one";
	case EMSGSIZE:
		return KEY_TOO_LONG;
	case EFBIG:
		return VALUE_TOO_LONG;
	case ENOSPC:
		return "the maps are full; drop keys or maps, or raise " PARAMETERS "max_bytes";
	case EXFULL:
		return "that is more keys than the map's --max-keys; see \"ctriectl list --long\"";
	case EDQUOT:
		return "too many maps and snapshots; destroy some, or raise " PARAMETERS "max_maps";
	case EMLINK:
		return "too many named maps; destroy some, or raise " PARAMETERS "max_names";
	case ENOMEM:
		return "out of memory, in the machine or in this cgroup";
	default:
		return strerror(-err);
	}
}

/* Keep a count on a terminal, once a moment has passed since the first call. */
void progress(const char *what, unsigned long lines)
{
	static long long last;
	struct timespec time;
	long long now;

	clock_gettime(CLOCK_MONOTONIC, &time);
	now = time.tv_sec * 1000LL + time.tv_nsec / 1000000;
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

/* Returns seconds, or TTL_NEVER. */
uint32_t ttl_argument(char *text)
{
	static const uint32_t lengths[] = { 1, 60, 3600, 86400 };
	static const char units[] = "smhd";
	struct span digits = span_of(text);
	const char *unit = digits.len ? strchr(units, text[digits.len - 1]) : NULL;
	uint32_t length = unit ? lengths[unit - units] : 1;
	uint64_t count;

	digits.len -= !!unit;
	if (!parse_number(digits, (TTL_NEVER - 1) / length, &count))
		die("--ttl takes up to 136 years, as in 90, 10m, 4h or 7d, or 0; not \"%s\"",
		    printable(text));
	return count * length ?: TTL_NEVER;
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

int open_device(unsigned int flags)
{
	int device = ctrie_open_device(flags);

	if (device == -ENOENT && !access("/sys/class/misc/ctrie", F_OK))
		die("the module is loaded but /dev/ctrie is missing; in a container, pass it in");
	if (device == -ENOENT || device == -ENODEV || device == -ENXIO)
		die("/dev/ctrie: the ctrie module is not loaded; run \"modprobe ctrie\"");
	if (device == -EACCES || device == -EPERM)
		die("/dev/ctrie: permission denied; run as root, or get %s access to it",
		    flags ? "read" : "read and write");
	if (device < 0)
		die("/dev/ctrie: %s", strerror(-device));
	return device;
}

int open_map(const char *name, unsigned int flags)
{
	int device = open_device(flags);
	int map = must(ctrie_open(device, name, flags), name);

	close(device);
	return map;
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
