/* SPDX-License-Identifier: GPL-2.0 */
/* How save and restore keep many maps: with no descriptor for each, and in trees of tsearch(). */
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

static inline int by_name(const void *a, const void *b)
{
	return strcmp(a, b);
}

#endif /* MANY_H */
