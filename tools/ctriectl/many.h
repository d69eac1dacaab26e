/* SPDX-License-Identifier: GPL-2.0 */
/* What save and restore share.  They keep maps in trees of tsearch(), with no descriptor open. */
#ifndef MANY_H
#define MANY_H

#include <errno.h>
#include <search.h>
#include <unistd.h>

#include "ctriectl.h"

/* Trade @fd for a number.  A module that cannot hold maps makes do with @fd itself. */
static inline int hold_map(int device, int fd)
{
	int held = fd < 0 ? fd : ctrie_hold(device, fd);

	if (held >= 0)
		close(fd);
	return held == -ENOTTY ? fd : held;
}

static inline int open_held(int device, int held)
{
	int fd = ctrie_open_held(device, held);

	return fd == -ENOTTY ? ctrie_reopen(held, 0) : fd;
}

/* Deadlines are saved by CLOCK_REALTIME, so that they pass while the machine is off. */
static inline uint64_t clock_ms(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

static inline int by_name(const void *a, const void *b)
{
	return strcmp(a, b);
}

#endif /* MANY_H */
