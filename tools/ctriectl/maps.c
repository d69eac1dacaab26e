// SPDX-License-Identifier: GPL-2.0
/*
 * The verbs that make, replace and remove whole maps.
 */
#include <errno.h>

#include "ctriectl.h"

int do_create(const struct command *command)
{
	must(ctrie_create(open_device(0), command->args[0]), command->args[0]);
	return STATUS_DONE;
}

int do_destroy(const struct command *command)
{
	must(ctrie_unlink(open_device(0), command->args[0]), command->args[0]);
	return STATUS_DONE;
}

int do_clear(const struct command *command)
{
	must(ctrie_clear(open_map(command->args[0], 0)), command->args[0]);
	return STATUS_DONE;
}

static int derive(const struct command *command, unsigned int how)
{
	const char *old = command->args[0], *new = command->args[1];
	int ret = ctrie_create_from(open_device(0), new, how, open_map(old, 0));

	must(ret, ret == -EROFS ? old : new);
	return STATUS_DONE;
}

int do_snapshot(const struct command *command)
{
	return derive(command, CTRIE_NEW_SNAPSHOT);
}

int do_fork(const struct command *command)
{
	return derive(command, CTRIE_NEW_FORK);
}

int do_take(const struct command *command)
{
	return derive(command, CTRIE_NEW_TAKE);
}

int do_publish(const struct command *command)
{
	int map = open_map(command->args[0], 0);

	must(ctrie_publish(map, open_map(command->args[1], CTRIE_F_RDONLY)), command->args[0]);
	return STATUS_DONE;
}
