// SPDX-License-Identifier: GPL-2.0
/*
 * A pass of expiry that takes long.  Releases before 1.2.0 have no expiry to test.
 */
#include <poll.h>

#include "faults.h"

#ifdef CTRIE_F_TTL

/* The new keys that may come while a pass is late, and has dropped only one. */
#define TRICKLE	1025

/* Stop the worker between its last drop and the end of its pass.  Returns the hold. */
static int hold_pass(void)
{
	int key = -1, hold;
	const struct ctrie_op op = int_swap(&key, &key, NULL);

	/* The first pass in a map comes no sooner than a key's deadline. */
	hold = hold_at("ctrie_destroy");
	OK(ctrie_write_ttl(map, &op, 1));
	OK(rig(RIG_AWAIT_HELD, hold));
	EQ(get_int(map, key), -ENOENT);
	return hold;
}

TEST(a_watcher_hears_of_a_key_before_its_pass_ends)
{
	const struct ctrie_settings still = { .flags = CTRIE_F_NO_EXPIRY };
	int key = 0, overdue = OK(ctrie_create_with(device, NULL, 0, 0, &still)), start, end;
	const struct ctrie_op op = int_swap(&key, &key, NULL);

	OK(ctrie_write_ttl(overdue, &op, 1));
	overdue = OK(ctrie_snapshot(overdue));
	usleep(600000);
	start = hold_at("ctrie_entry_hold");
	end = hold_at("ctrie_destroy");
	OK(ctrie_publish(map, overdue));
	OK(rig(RIG_AWAIT_HELD, start));
	EQ(size_of(OK(ctrie_watch(map))), 1);
	OK(rig(RIG_LET_GO, start));
	OK(rig(RIG_AWAIT_HELD, end));
	EQ(get_int(map, key), -ENOENT);
	EQ(poll(&(struct pollfd){ .fd = map, .events = POLLIN }, 1, 0), 1);
}

static void load_more(int first)
{
	OK(fill(map, first, first + 100, 0));
	shared->count[0]++;
}

TEST(a_flood_of_new_keys_is_held_back_while_expiry_is_late)
{
	const struct ctrie_settings hour = { .ttl_ms = 3600000 };
	int hold, key = 0;

	map = OK(ctrie_create_with(device, NULL, 0, 0, &hour));
	share_map();
	hold = hold_pass();
	usleep(300000);
	while (key < 2 * TRICKLE && !rig(RIG_PUT_KEY, key))
		key++;
	EQ(key, TRICKLE);
	EQ(rig(RIG_PUT_KEY, key), -ENOMEM);
	EQ(rig(RIG_PUT_NOFS, 0), -ENOMEM);
	OK(rig(RIG_PUT_KEY, 0));

	spawn(load_more, 2 * TRICKLE);
	usleep(300000);
	EQ(get_int(map, 2 * TRICKLE), -ENOENT);
	OK(rig(RIG_LET_GO, hold));
	await_count(0, 1);
	join();
	OK(rig(RIG_PUT_KEY, key));
}

#endif
