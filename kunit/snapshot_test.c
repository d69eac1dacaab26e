// SPDX-License-Identifier: GPL-2.0
/* Snapshot, fork, clear, take and publish. */
#include "fixture.h"

static void a_snapshot_shows_no_later_write(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY), *snapshot = snapshot_of(test, map);
	struct item *first = lookup(map, MANY - 1);

	put_range(test, map, MANY - 1, 2 * MANY);
	drop_range(test, map, 0, MANY / 2);
	KUNIT_EXPECT_PTR_EQ(test, lookup(snapshot, MANY - 1), first);
	expect_range(test, snapshot, 0, MANY);
	expect_range(test, map, MANY / 2, 2 * MANY);
}

static void each_of_many_snapshots_keeps_its_moment(struct kunit *test)
{
	struct ctrie *map = map_of(test, 0), *snapshots[80];
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(snapshots); i++) {
		snapshots[i] = snapshot_of(test, map);
		must_put(test, map, i);
	}
	for (i = 0; i < ARRAY_SIZE(snapshots); i++)
		expect_range(test, snapshots[i], 0, i);
}

static bool keep_none(void *object, void *data)
{
	return false;
}

static void a_snapshot_refuses_every_write(struct kunit *test)
{
	struct ctrie *map = map_of(test, 1), *snapshot = snapshot_of(test, map);
	void *old = map;
	u64 key = 0;

	KUNIT_EXPECT_FALSE(test, ctrie_is_readonly(map));
	KUNIT_EXPECT_TRUE(test, ctrie_is_readonly(snapshot));
	KUNIT_EXPECT_EQ(test, store_key(ctrie_put, snapshot, 0, &old, GFP_KERNEL), -EROFS);
	KUNIT_EXPECT_NULL(test, old);
	KUNIT_EXPECT_EQ(test, store_key(ctrie_insert, snapshot, 1, NULL, GFP_KERNEL), -EROFS);
	KUNIT_EXPECT_EQ(test, store_key(ctrie_replace, snapshot, 0, NULL, GFP_KERNEL), -EROFS);
	KUNIT_EXPECT_EQ(test, ctrie_cmpxchg(snapshot, &key, lookup(map, 0), NULL, NULL, GFP_KERNEL),
			-EROFS);
	KUNIT_EXPECT_EQ(test, drop_key(snapshot, 0), -EROFS);
	KUNIT_EXPECT_EQ(test, ctrie_clear(snapshot, GFP_KERNEL), -EROFS);
	KUNIT_EXPECT_EQ(test, ctrie_publish(snapshot, map, GFP_KERNEL), -EROFS);
	KUNIT_EXPECT_EQ(test, ctrie_gc(snapshot, keep_none, NULL, GFP_KERNEL), -EROFS);
	KUNIT_EXPECT_EQ(test, PTR_ERR(ctrie_take(snapshot, GFP_KERNEL)), -EROFS);
	KUNIT_EXPECT_EQ(test, PTR_ERR(ctrie_begin_edit(snapshot, GFP_KERNEL)), -EROFS);
	expect_range(test, snapshot, 0, 1);
}

/* Both maps have the keys below MANY. */
static void expect_independent(struct kunit *test, struct ctrie *one, struct ctrie *other)
{
	put_range(test, one, MANY, MANY + 50);
	drop_range(test, other, 0, MANY - 1);
	expect_range(test, one, 0, MANY + 50);
	expect_range(test, other, MANY - 1, MANY);
}

static void a_fork_and_its_parent_go_their_own_ways(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);

	expect_independent(test, map, fork_of(test, map));
}

static void descendants_outlive_their_ancestors(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	struct ctrie *snapshot = snapshot_of(test, map);
	struct ctrie *second = snapshot_of(test, snapshot);
	struct ctrie *fork = fork_of(test, second);

	drop_range(test, map, 0, 10);
	destroy_now(test, map);
	destroy_now(test, snapshot);
	put_range(test, fork, MANY, MANY + 10);
	ctrie_barrier();
	expect_range(test, second, 0, MANY);
	destroy_now(test, second);
	ctrie_barrier();
	expect_range(test, fork, 0, MANY + 10);
}

static void clear_empties_the_map_and_no_snapshot(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY), *snapshot = snapshot_of(test, map);

	KUNIT_EXPECT_EQ(test, ctrie_clear(map, GFP_KERNEL), 0);
	expect_as_new(test, map);
	put_range(test, map, 5, 10);
	expect_range(test, map, 5, 10);
	expect_range(test, snapshot, 0, MANY);
}

static void take_moves_everything_into_a_snapshot(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	struct ctrie *taken = own(test, ctrie_take(map, GFP_KERNEL));

	KUNIT_EXPECT_TRUE(test, ctrie_is_readonly(taken));
	expect_as_new(test, map);
	expect_as_new(test, own(test, ctrie_take(map, GFP_KERNEL)));
	must_put(test, map, MANY);
	expect_range(test, taken, 0, MANY);
}

static void publish_gives_the_map_a_copy_of_its_source(struct kunit *test)
{
	struct ctrie *map = map_of(test, 0), *source = map_of(test, MANY);

	must_put(test, map, 2 * MANY);
	KUNIT_EXPECT_EQ(test, ctrie_publish(map, source, GFP_KERNEL), 0);
	expect_independent(test, source, map);
}

static void publishing_a_snapshot_rolls_the_map_back(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY), *snapshot = snapshot_of(test, map);

	drop_range(test, map, 0, MANY / 2);
	KUNIT_EXPECT_EQ(test, ctrie_publish(map, snapshot, GFP_KERNEL), 0);
	KUNIT_EXPECT_FALSE(test, ctrie_is_readonly(map));
	expect_range(test, map, 0, MANY);
}

static void publishing_a_map_to_itself_changes_nothing(struct kunit *test)
{
	struct ctrie *map = map_of(test, 3);

	KUNIT_EXPECT_EQ(test, ctrie_publish(map, map, GFP_KERNEL), 0);
	expect_range(test, map, 0, 3);
}

static void maps_with_different_ops_do_not_mix(struct kunit *test)
{
	struct ctrie *other = own(test, ctrie_create(&other_ops, GFP_KERNEL));
	struct ctrie *map = map_of(test, 3);
	long changes = 0;

	KUNIT_EXPECT_EQ(test, ctrie_publish(map, other, GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_EQ(test, ctrie_diff(map, other, count_change, &changes, GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_EQ(test, changes, 0);
	expect_range(test, map, 0, 3);
}

/* A call that waited for one here would never return. */
static void none_waits_for_a_grace_period(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY), *taken;
	int published, cleared;

	rcu_read_lock();
	taken = ctrie_take(map, GFP_ATOMIC);
	published = PTR_ERR_OR_ZERO(taken) ?: ctrie_publish(map, taken, GFP_ATOMIC);
	cleared = ctrie_clear(map, GFP_ATOMIC);
	ctrie_destroy(taken);
	rcu_read_unlock();
	KUNIT_EXPECT_EQ(test, published, 0);
	KUNIT_EXPECT_EQ(test, cleared, 0);
}

static struct kunit_case cases[] = {
	PLACED_CASE(a_snapshot_shows_no_later_write),
	KUNIT_CASE(each_of_many_snapshots_keeps_its_moment),
	KUNIT_CASE(a_snapshot_refuses_every_write),
	PLACED_CASE(a_fork_and_its_parent_go_their_own_ways),
	PLACED_CASE(descendants_outlive_their_ancestors),
	KUNIT_CASE(clear_empties_the_map_and_no_snapshot),
	KUNIT_CASE(take_moves_everything_into_a_snapshot),
	PLACED_CASE(publish_gives_the_map_a_copy_of_its_source),
	KUNIT_CASE(publishing_a_snapshot_rolls_the_map_back),
	KUNIT_CASE(publishing_a_map_to_itself_changes_nothing),
	KUNIT_CASE(maps_with_different_ops_do_not_mix),
	KUNIT_CASE(none_waits_for_a_grace_period),
	{}
};

SUITE("snapshot", fixture_init, cases);
