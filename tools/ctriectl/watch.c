// SPDX-License-Identifier: GPL-2.0
/*
 * The verb that prints a map's changes as they happen.  Each batch is the diff
 * between two snapshots, so there is no queue to overflow: a slow reader gets
 * fewer and larger batches.
 */
#include <poll.h>

#include "ctriectl.h"

/* The least time between two batches, so that a busy map is not snapshot without pause. */
#define PAUSE_MS	10

static void end_batch(struct listing *listing)
{
	if (listing->json)
		end_listing(listing);
	else
		putchar('\n');
	listing->count = 0;
	fflush(stdout);
	check_stdout();
}

/* Returns false if nobody reads the output any more. */
static bool wait_for_change(const struct map *map)
{
	struct pollfd files[] = { { .fd = STDOUT_FILENO }, { .fd = map->fd, .events = POLLIN } };

	if (TEMP_FAILURE_RETRY(poll(files, 1, PAUSE_MS)) < 0 ||
	    TEMP_FAILURE_RETRY(poll(files, 2, -1)) < 0)
		must(-errno, map->name);
	return !files[0].revents;
}

/*
 * Removing a name wakes watchers too.  If the name is gone by now, a last
 * snapshot is sure to have all that was written under it.
 */
static int next_snapshot(const struct map *map, bool *destroyed)
{
	int snapshot = must(ctrie_watch(map->fd), map->name);

	*destroyed = !still_named(map);
	if (!*destroyed)
		return snapshot;
	close(snapshot);
	return must(ctrie_snapshot(map->fd), map->name);
}

int do_watch(const struct command *command)
{
	struct map map = open_map(command, 0, CTRIE_F_RDONLY);
	struct listing listing = start_listing(command, &map, FORMAT_CHANGES);
	bool destroyed;
	int old = next_snapshot(&map, &destroyed), new;

	if (!command->options[OPT_FROM_NOW])
		must(ctrie_for_each(old, list_op, &listing), map.name);
	end_batch(&listing);

	while (!destroyed) {
		if (!wait_for_change(&map))
			return STATUS_DONE;
		new = next_snapshot(&map, &destroyed);
		must(ctrie_diff(old, new, list_op, &listing), map.name);
		if (listing.count)
			end_batch(&listing);
		close(old);
		old = new;
	}
	die("\"%s\": the map was destroyed", map.name);
}
