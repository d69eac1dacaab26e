// SPDX-License-Identifier: GPL-2.0
/* The module parameter garbage_limit. */
#include <linux/sizes.h>
#include <ctrie/memory.h>
#include "fixture.h"

#define LIMIT		SZ_128K

/* Writers that cannot wait are refused here.  Garbage is counted in batches. */
#define HARD_LIMIT	(4 * LIMIT)
#define SLACK		SZ_128K

static void restore_limit(void *usual)
{
	WRITE_ONCE(ctrie_garbage_limit, (unsigned long)usual);
}

static struct ctrie *limited_map(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	unsigned long usual = ctrie_garbage_limit;

	KUNIT_ASSERT_EQ(test, kunit_add_action(test, restore_limit, (void *)usual), 0);
	WRITE_ONCE(ctrie_garbage_limit, LIMIT);
	ctrie_barrier();
	return map;
}

/* Call @litter until it fails.  The caller's read section stalls grace periods. */
static int flood(struct ctrie *map, int (*litter)(struct ctrie *map))
{
	int err = 0;

	while (!err && garbage() < 2 * HARD_LIMIT)
		err = litter(map);
	return err;
}

static int litter_by_put(struct ctrie *map)
{
	return put_key(map, 0, GFP_ATOMIC);
}

static int litter_by_snapshot(struct ctrie *map)
{
	struct ctrie *snapshot = ctrie_snapshot(map, GFP_ATOMIC);

	ctrie_destroy(snapshot);
	return PTR_ERR_OR_ZERO(snapshot);
}

static void expect_refusal(struct kunit *test, int (*litter)(struct ctrie *map))
{
	struct ctrie *map = limited_map(test);
	struct item *found;
	long peak;
	int err;

	rcu_read_lock();
	err = flood(map, litter);
	peak = garbage();
	found = lookup(map, 0);
	rcu_read_unlock();
	KUNIT_EXPECT_EQ(test, err, -ENOMEM);
	KUNIT_EXPECT_GE(test, peak, HARD_LIMIT);
	KUNIT_EXPECT_LE(test, peak, HARD_LIMIT + SLACK);
	KUNIT_EXPECT_NOT_NULL(test, found);

	ctrie_barrier();
	KUNIT_EXPECT_EQ(test, litter(map), 0);
	expect_range(test, map, 0, MANY);
}

static void atomic_writes_are_refused_until_garbage_drains(struct kunit *test)
{
	expect_refusal(test, litter_by_put);
}

static void atomic_snapshots_are_refused_until_garbage_drains(struct kunit *test)
{
	expect_refusal(test, litter_by_snapshot);
}

static int litter_by_renewal(struct ctrie *map)
{
	return litter_by_snapshot(map) ?: litter_by_put(map);
}

static void paths_left_to_destroyed_snapshots_count_as_garbage(struct kunit *test)
{
	struct ctrie_usage usage;
	struct ctrie *map;
	int err;

	use_placement(place_constant);
	map = limited_map(test);
	rcu_read_lock();
	err = flood(map, litter_by_renewal);
	ctrie_usage(&usage);
	rcu_read_unlock();
	KUNIT_EXPECT_EQ(test, err, -ENOMEM);
	KUNIT_EXPECT_LE(test, usage.bytes, 2 * HARD_LIMIT);
}

static void a_writer_that_may_sleep_waits_instead(struct kunit *test)
{
	struct ctrie *map = limited_map(test);
	int err;

	rcu_read_lock();
	err = flood(map, litter_by_put);
	rcu_read_unlock();
	must_put(test, map, 0);
	KUNIT_EXPECT_LE(test, garbage(), LIMIT);
	KUNIT_EXPECT_EQ(test, err, -ENOMEM);
}

static void a_flood_refuses_nothing_but_its_own_writes(struct kunit *test)
{
	struct ctrie *quiet = map_of(test, MANY), *map = limited_map(test);
	int flooded, others = 0, i;

	rcu_read_lock();
	flooded = flood(map, litter_by_put);
	for (i = 0; i < 10; i++)
		others |= litter_by_renewal(quiet) | litter_by_snapshot(map);
	rcu_read_unlock();
	KUNIT_EXPECT_EQ(test, flooded, -ENOMEM);
	KUNIT_EXPECT_EQ(test, others, 0);
}

static void a_flood_delays_nothing_but_its_own_writes(struct kunit *test)
{
	struct ctrie *quiet = map_of(test, MANY), *map = limited_map(test), *own_view, *view;
	unsigned long sleeps = current->nvcsw;
	int flooded, err;

	rcu_read_lock();
	flooded = flood(map, litter_by_put);
	rcu_read_unlock();
	err = put_key(quiet, 0, GFP_KERNEL);
	view = ctrie_snapshot(quiet, GFP_KERNEL);
	own_view = ctrie_snapshot(map, GFP_KERNEL);
	KUNIT_EXPECT_EQ(test, current->nvcsw, sleeps);
	KUNIT_EXPECT_EQ(test, flooded, -ENOMEM);
	KUNIT_EXPECT_EQ(test, err, 0);
	own(test, view);
	own(test, own_view);
}

static void note_garbage(void *seen)
{
	*(long *)seen = garbage();
}

static void a_dead_tree_counts_whole_before_any_is_freed(struct kunit *test)
{
	struct ctrie *map = built_map_of(test, 20000);
	struct ctrie_stats stats = stats_of(test, map);
	long seen = 0;

	ctrie_barrier();
	interrupt_once(AT_RELEASE, note_garbage, &seen);
	KUNIT_EXPECT_EQ(test, ctrie_clear(map, GFP_KERNEL), 0);
	KUNIT_EXPECT_EQ(test, settled_usage().garbage, 0);

	KUNIT_EXPECT_GE(test, seen, stats.bytes);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(atomic_writes_are_refused_until_garbage_drains),
	KUNIT_CASE(atomic_snapshots_are_refused_until_garbage_drains),
	KUNIT_CASE(paths_left_to_destroyed_snapshots_count_as_garbage),
	KUNIT_CASE(a_writer_that_may_sleep_waits_instead),
	KUNIT_CASE(a_flood_refuses_nothing_but_its_own_writes),
	KUNIT_CASE(a_flood_delays_nothing_but_its_own_writes),
	KUNIT_CASE(a_dead_tree_counts_whole_before_any_is_freed),
	{}
};

SUITE("garbage", fixture_init, cases);
