// SPDX-License-Identifier: GPL-2.0
/*
 * Threads put, then find, then drop many keys.  Each has a share of the keys and
 * goes through it in order, so a snapshot must show an unbroken run of each share.
 */
#include <linux/sched.h>
#include "torture.h"

/* In each phase, however many threads there are. */
#define SNAPSHOTS	MAX_THREADS

static struct ctrie *map;
static unsigned int share;
static bool dropping;

static int put_key(u64 key)
{
	return item_put(map, key, ~key, GFP_KERNEL);
}

static int find_key(u64 key)
{
	struct item *item = ctrie_get_held(map, &key);
	bool right = item && item->value == (long)~key;

	item_release(item);
	return right ? 0 : -ENOENT;
}

static int drop_key(u64 key)
{
	return ctrie_drop(map, &key, NULL, GFP_KERNEL);
}

/* @thread had done @done keys of its share when it took @snapshot. */
static void audit(struct ctrie *snapshot, unsigned int thread, unsigned int done)
{
	unsigned int counts[MAX_THREADS] = {}, reach[MAX_THREADS] = {};
	struct ctrie_iter iter;
	struct item *item;
	long total = 0;

	ctrie_for_each(&iter, snapshot, item) {
		unsigned int owner = (u32)item->key / share, at = (u32)item->key % share;

		counts[owner]++;
		reach[owner] = max(reach[owner], dropping ? share - at : at + 1);
		if (++total % 1024 == 0)
			cond_resched();
	}
	CHECK(!memcmp(counts, reach, sizeof(counts)));
	CHECK(counts[thread] == (dropping ? share - done : done));
	CHECK(ctrie_size(snapshot, GFP_KERNEL) == total);
}

/* Each snapshot is audited only after its thread has written much more. */
static void sweep(unsigned int thread, int (*fn)(u64 key))
{
	unsigned int i, done = 0, interval = share * torture_threads / SNAPSHOTS;
	struct ctrie *snapshot = NULL;

	for (i = 0; i < share && CHECK(!fn(thread * share + i)); i++) {
		if (i % 256 == 0)
			cond_resched();
		if (fn == find_key)
			continue;
		if (i % interval == interval / 2) {
			snapshot = ctrie_snapshot(map, GFP_KERNEL);
			done = i + 1;
			if (!CHECK(!IS_ERR(snapshot)))
				return;
		} else if (i % interval == interval - 1) {
			audit(snapshot, thread, done);
			ctrie_destroy(snapshot);
			snapshot = NULL;
		}
	}
	ctrie_destroy(snapshot);
}

static void put_share(unsigned int thread)
{
	sweep(thread, put_key);
}

static void find_share(unsigned int thread)
{
	sweep(thread, find_key);
}

static void drop_share(unsigned int thread)
{
	sweep(thread, drop_key);
}

void torture_scale(void)
{
	struct ctrie_stats new, full, end;

	share = torture_keys / torture_threads;
	map = ctrie_create(&item_ops, GFP_KERNEL);
	if (!CHECK(!IS_ERR(map)))
		return;
	CHECK(!ctrie_stats(map, &new, GFP_KERNEL));

	run_threads(torture_threads, put_share);
	CHECK(!ctrie_stats(map, &full, GFP_KERNEL));
	CHECK(full.entries == share * torture_threads);
	check_valid(map);
	run_threads(torture_threads, find_share);
	dropping = true;
	run_threads(torture_threads, drop_share);

	CHECK(ctrie_empty(map));
	CHECK(!ctrie_stats(map, &end, GFP_KERNEL));
	CHECK(end.inodes == new.inodes && end.bytes == new.bytes);
	ctrie_barrier();
	CHECK(!items_alive());
	report("%lu keys in %lu nodes, %lu retries", full.entries, full.inodes, end.retries);
	ctrie_destroy(map);
}
