// SPDX-License-Identifier: GPL-2.0
/*
 * follow MAP: sleep until a map changes, and print the keys that did.
 */
#include <ctrie.h>
#include <err.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static int must(int ret)
{
	if (ret < 0)
		errx(1, "%s", strerror(-ret));
	return ret;
}

static int print_key(const struct ctrie_op *op, void *data)
{
	printf("%.*s\n", (int)op->key_len, (const char *)op->key);
	return 0;
}

int main(int argc, char **argv)
{
	struct pollfd map = { .events = POLLIN };
	int before, now;

	if (argc != 2)
		errx(2, "usage: follow MAP");
	map.fd = must(ctrie_open(must(ctrie_open_device(CTRIE_F_RDONLY)), argv[1], CTRIE_F_RDONLY));
	for (before = must(ctrie_watch(map.fd)); poll(&map, 1, -1) > 0; before = now) {
		now = must(ctrie_watch(map.fd));
		must(ctrie_diff(before, now, print_key, NULL));
		fflush(stdout);
		close(before);
	}
	err(1, "poll");
}
