// SPDX-License-Identifier: GPL-2.0
/*
 * What ctriectl says on standard error: one line with the cause and the cure.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "ctriectl.h"
#include "format.h"

#define PARAMETERS	"/sys/module/ctrie/parameters/"
#define PROGRESS_MS	250

static bool progress_shown;

/* Returns @text escaped, for a message.  Valid until the next call. */
const char *printable(const char *text)
{
	static char *escaped;
	size_t len;
	FILE *out;

	free(escaped);
	escaped = NULL;
	out = open_memstream(&escaped, &len);
	if (!out)
		return "?";
	print_escaped(out, text, strlen(text));
	return fclose(out) ? "?" : escaped;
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
		return "a kernel module has the map open; unload that first, or clear the map";
	case EMSGSIZE:
		return "the key is too long: the limit is 4096 bytes";
	case EFBIG:
		return "the value is too long: the limit is 1 MiB (1048576 bytes)";
	case ENOSPC:
		return "the maps are full; drop keys or maps, or raise " PARAMETERS "max_bytes";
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
