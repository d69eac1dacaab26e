// SPDX-License-Identifier: GPL-2.0
/*
 * attempt USER: allow three attempts in a minute, and then lock the user out for an hour.
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include <ctrie.h>

static int open_or_create(int device, const char *name, struct ctrie_settings settings)
{
	int map = ctrie_create_with(device, name, CTRIE_TYPE_HASH, 0, &settings);

	return map == -EEXIST ? ctrie_open(device, name, 0) : map;
}

static int show(const struct ctrie_op *op, uint64_t ttl_ms, void *data)
{
	printf("%.*s is locked out for %d minutes\n", (int)op->key_len, (const char *)op->key,
	       (int)((ttl_ms + 59999) / 60000));
	return 0;
}

static int attempt(int device, const char *user)
{
	const struct ctrie_settings window = { .ttl_ms = 60 * 1000, .max_keys = 100000 };
	const struct ctrie_op ban = { .op = CTRIE_OP_PUT, .key = user, .key_len = strlen(user) };
	int counts = open_or_create(device, "attempts", window);
	int locked = open_or_create(device, "locked", (struct ctrie_settings){});
	uint64_t count;
	int err;

	if (counts < 0 || locked < 0)
		return counts < 0 ? counts : locked;
	err = ctrie_add(counts, user, strlen(user), 1, &count);
	if (!err && count > 3)
		err = ctrie_write_ttl(locked, &ban, 3600 * 1000);
	return err ?: ctrie_dump_ttl(locked, show, NULL);
}

int main(int argc, char **argv)
{
	int device = ctrie_open_device(0);
	int err = argc != 2 ? -EINVAL : device < 0 ? device : attempt(device, argv[1]);

	if (err)
		fprintf(stderr, "attempt: %s\n", strerror(-err));
	return !!err;
}
