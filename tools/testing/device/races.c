// SPDX-License-Identifier: GPL-2.0
/*
 * What goes wrong for the users of kernel maps that have no snapshots.
 */
#include <sys/resource.h>

#include "harness.h"

#define KEYS	200

TEST(a_dump_neither_restarts_nor_repeats_when_keys_are_dropped_under_it)
{
	struct { struct ctrie_record head; int key, value; } page[3];
	struct ctrie_ioc_buffer out = { .data = ADDRESS(page), .size = sizeof(page) };
	int cursor, seen[KEYS] = {}, i;

	OK(fill(map, 0, KEYS, 7));
	cursor = OK(call(map, CTRIE_IOC_ITERATE, NO_ARGS));
	do {
		OK(call(cursor, CTRIE_IOC_NEXT, &out));
		for (i = 0; i < (int)out.count; i++) {
			int key = LE(page[i].key, KEYS - 1);

			EQ(seen[key]++, 0);
			/* The cursor's own key, one that it may not have reached, and a new one. */
			ctrie_drop(map, &key, sizeof(key));
			ctrie_drop(map, &(int){ KEYS - 1 - key }, sizeof(key));
			OK(put_int(map, KEYS + key, 0));
		}
	} while (out.count);
	for (i = 0; i < KEYS; i++)
		EQ(seen[i], 1);
}

/* The map always has KEYS or KEYS + 1 consecutive keys, each its own value. */
static void slide_window(int oldest)
{
	for (; !shared->stop; oldest++) {
		OK(put_int(map, oldest + KEYS, oldest + KEYS));
		OK(ctrie_drop(map, &oldest, sizeof(oldest)));
		shared->count[0]++;
	}
}

struct walk {
	int snapshot, count;
};

static int look_up_again(const struct ctrie_op *op, void *data)
{
	struct walk *walk = data;
	int key = int_at(op->key);

	/* Let the writer drop every key that the walk is about to see. */
	if (!walk->count++)
		await_count(0, shared->count[0] + KEYS + 2);
	EQ(get_int(map, key), -ENOENT);
	EQ(int_at(op->value), key);
	EQ(get_int(walk->snapshot, key), key);
	return 0;
}

TEST(no_key_vanishes_between_listing_it_and_looking_it_up)
{
	int i;

	for (i = 0; i < KEYS; i++)
		OK(put_int(map, i, i));
	spawn(slide_window, 0);
	for (i = 0; i < 5; i++) {
		struct walk walk = { OK(ctrie_snapshot(map)), 0 };

		OK(ctrie_for_each(walk.snapshot, look_up_again, &walk));
		GE(walk.count, KEYS);
		LE(walk.count, KEYS + 1);
	}
	join();
}

static void count_events(int key)
{
	while (!shared->stop) {
		int old = get_int(map, key), new = old < 0 ? 1 : old + 1;
		struct ctrie_op op = int_swap(&key, &new, old < 0 ? NULL : &old);
		int err = ctrie_write(map, &op);

		if (err != -ENOENT && err != -EEXIST && err != -ESTALE)
			shared->count[0] += !OK(err);
	}
}

static int collect(void)
{
	int taken = OK(ctrie_take(map)), count = get_int(taken, 0);

	close(taken);
	return count == -ENOENT ? 0 : OK(count);
}

TEST(taking_counters_loses_no_count)
{
	long total = 0, harvests = 0;

	spawn(count_events, 0);
	spawn(count_events, 0);
	while (harvests < 100 && !shared->stop) {
		int count = collect();

		total += count;
		harvests += count > 0;
		if (!count)
			usleep(100);
	}
	join();
	EQ(total + collect(), shared->count[0]);
}

/* So long that a refresh often falls between the kernel's comparison and its drop. */
static char stale[256 * 1024];

static void clean(int key)
{
	struct ctrie_op drop = {
		CTRIE_OP_DROP, CTRIE_IF_EQUAL, &key, sizeof(key), NULL, 0, stale, sizeof(stale)
	};

	while (!shared->stop) {
		int err = ctrie_write(map, &drop);

		if (err != -ESTALE && err != -ENOENT)
			shared->count[0] += !OK(err);
		shared->count[1]++;
	}
}

TEST(a_cleaner_spares_an_entry_that_was_refreshed_after_it_was_read)
{
	int key = 0, round;

	spawn(clean, key);
	OK(ctrie_put(map, &key, sizeof(key), stale, sizeof(stale)));
	await_count(0, 1);
	for (round = 0; round < 100; round++) {
		OK(ctrie_put(map, &key, sizeof(key), stale, sizeof(stale)));
		usleep(20 * round);
		OK(put_int(map, key, round));
		await_count(1, shared->count[1] + 2);
		EQ(get_int(map, key), round);
	}
	join();
}

static void look_for(int key)
{
	while (!shared->stop) {
		OK(get_int(map, key));
		shared->count[0]++;
	}
}

TEST(refilling_a_set_leaves_no_moment_in_which_it_is_empty)
{
	int round;

	OK(fill(map, 0, 20, 0));
	spawn(look_for, 19);
	for (round = 0; (round < 100 || shared->count[0] < 2000) && !shared->stop; round++) {
		int fresh = OK(ctrie_create(device, NULL));

		OK(fill(fresh, 0, 20, round));
		OK(ctrie_publish(map, fresh));
		EQ(get_int(map, 0), round);
		close(fresh);
	}
	join();
}

/* To wait for a grace period is to sleep, and sleeps can be counted. */
TEST(swapping_in_a_map_waits_for_no_grace_period)
{
	int maps[] = { OK(ctrie_fork(map)), OK(ctrie_fork(map)) }, i;
	struct rusage before, after;

	OK(fill(maps[0], 0, KEYS, 0));
	OK(fill(maps[1], 0, KEYS, 1));
	OK(getrusage(RUSAGE_SELF, &before));
	for (i = 0; i < 200; i++) {
		OK(ctrie_publish(map, maps[i % 2]));
		EQ(get_int(map, 0), i % 2);
	}
	OK(getrusage(RUSAGE_SELF, &after));
	LE(after.ru_nvcsw - before.ru_nvcsw, 10);
}
