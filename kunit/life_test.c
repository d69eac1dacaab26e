// SPDX-License-Identifier: GPL-2.0
/* Creating and destroying maps, and when objects and nodes are let go. */
#include <linux/delay.h>
#include "fixture.h"

/* Long enough for anything that did not wait for the reader to be released. */
#define LINGER_MS	100

static void create_refuses_incomplete_ops(struct kunit *test)
{
	struct ctrie_ops ops[] = { item_ops, item_ops, item_ops, item_ops, item_ops };
	unsigned int i;

	ops[0].hash_key = NULL;
	ops[1].object_key = NULL;
	ops[2].compare_object = NULL;
	ops[3].hold_object = NULL;
	ops[4].release_object = NULL;
	for (i = 0; i < ARRAY_SIZE(ops); i++)
		KUNIT_EXPECT_EQ(test, PTR_ERR(ctrie_create(&ops[i], GFP_KERNEL)), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR(ctrie_create(NULL, GFP_KERNEL)), -EINVAL);
}

static void destroy_and_cancel_ignore_what_is_no_map(struct kunit *test)
{
	struct ctrie_usage usage;

	ctrie_destroy(NULL);
	ctrie_destroy(ERR_PTR(-ENOMEM));
	ctrie_cancel_edit(NULL);
	ctrie_cancel_edit(ERR_PTR(-EROFS));
	ctrie_usage(&usage);
	KUNIT_EXPECT_EQ(test, usage.garbage, 0);
}

static void a_map_without_snapshots_has_one_reference_each(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	u64 key;

	for (key = 0; key < MANY; key++)
		KUNIT_ASSERT_EQ(test, refs(lookup(map, key)), 1);
}

static void a_dropped_object_outlasts_its_readers(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	struct item *item = lookup(map, 0);
	int err, held;

	rcu_read_lock();
	err = ctrie_drop(map, &item->key, NULL, GFP_ATOMIC);
	mdelay(LINGER_MS);
	held = refs(item);
	rcu_read_unlock();
	KUNIT_EXPECT_EQ(test, err, 0);
	KUNIT_EXPECT_EQ(test, held, 1);
	ctrie_barrier();
	KUNIT_EXPECT_EQ(test, refs(item), 0);
}

static void a_dropped_object_is_released_without_a_barrier(struct kunit *test)
{
	struct ctrie *map = map_of(test, 1);
	struct item *item = lookup(map, 0);
	unsigned int naps;

	drop_range(test, map, 0, 1);
	for (naps = 0; refs(item) && naps < 1000; naps++)
		msleep(20);
	KUNIT_EXPECT_EQ(test, refs(item), 0);
}

static void a_destroyed_map_outlasts_its_readers(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	struct item *item = lookup(map, 0), *found;
	long met = 0;

	disown(test, map);
	rcu_read_lock();
	ctrie_destroy(map);
	mdelay(LINGER_MS);
	found = lookup(map, 0);
	ctrie_iterate(map, count_object, &met);
	rcu_read_unlock();
	KUNIT_EXPECT_PTR_EQ(test, found, item);
	KUNIT_EXPECT_EQ(test, met, MANY);
	ctrie_barrier();
	KUNIT_EXPECT_EQ(test, refs(item), 0);
}

static void a_snapshot_keeps_objects_until_it_is_destroyed(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY), *snapshot = snapshot_of(test, map);
	struct item *dropped = lookup(map, 0), *kept = lookup(map, 1);

	drop_range(test, map, 0, 1);
	ctrie_barrier();
	KUNIT_EXPECT_EQ(test, refs(dropped), 1);
	destroy_now(test, snapshot);
	ctrie_barrier();
	KUNIT_EXPECT_EQ(test, refs(dropped), 0);
	KUNIT_EXPECT_EQ(test, refs(kept), 1);
}

static void an_old_snapshot_pins_no_later_garbage(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	unsigned int round;
	long bytes;

	snapshot_of(test, map);
	put_range(test, map, 0, MANY);
	bytes = settled_usage().bytes;
	for (round = 0; round < 3; round++) {
		destroy_now(test, snapshot_of(test, map));
		put_range(test, map, 0, MANY);
	}
	KUNIT_EXPECT_EQ(test, settled_usage().bytes, bytes);
}

static void an_object_may_be_in_unrelated_maps(struct kunit *test)
{
	struct ctrie *one = map_of(test, 1), *other = map_of(test, 0);
	u64 key = 0;
	struct item *item = ctrie_get_held(one, &key);

	KUNIT_ASSERT_EQ(test, ctrie_put(other, item, NULL, GFP_KERNEL), 0);
	destroy_now(test, one);
	ctrie_barrier();
	KUNIT_EXPECT_PTR_EQ(test, lookup(other, 0), item);
	KUNIT_EXPECT_EQ(test, refs(item), 1);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(create_refuses_incomplete_ops),
	KUNIT_CASE(destroy_and_cancel_ignore_what_is_no_map),
	PLACED_CASE(a_map_without_snapshots_has_one_reference_each),
	KUNIT_CASE(a_dropped_object_outlasts_its_readers),
	KUNIT_CASE(a_dropped_object_is_released_without_a_barrier),
	KUNIT_CASE(a_destroyed_map_outlasts_its_readers),
	PLACED_CASE(a_snapshot_keeps_objects_until_it_is_destroyed),
	KUNIT_CASE(an_old_snapshot_pins_no_later_garbage),
	KUNIT_CASE(an_object_may_be_in_unrelated_maps),
	{}
};

SUITE("life", fixture_init, cases);
