// SPDX-License-Identifier: GPL-2.0
/* Garbage collection, arrays, batches and private maps. */
#include "fixture.h"

static bool keep_upper_half(void *object, void *judged)
{
	might_sleep();
	count_object(object, judged);
	return ((struct item *)object)->key >= MANY / 2;
}

static void gc_judges_each_object_once(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	long judged = 0;

	KUNIT_EXPECT_EQ(test, ctrie_gc(map, keep_upper_half, &judged, GFP_KERNEL), MANY / 2);
	KUNIT_EXPECT_EQ(test, judged, MANY);
	expect_range(test, map, MANY / 2, MANY);
}

/* Condemns all, but another writer refreshes ten keys and drops ten more. */
static bool condemn_too_late(void *object, void *data)
{
	u64 key = ((struct item *)object)->key;
	struct kunit *test = data;

	if (key < 10)
		must_put(test, test->priv, key);
	else if (key < 20)
		drop_range(test, test->priv, key, key + 1);
	return false;
}

static void gc_removes_only_the_object_that_it_judged(struct kunit *test)
{
	test->priv = map_of(test, MANY);
	KUNIT_EXPECT_EQ(test, ctrie_gc(test->priv, condemn_too_late, test, GFP_KERNEL), MANY - 20);
	expect_range(test, test->priv, 0, 10);
}

static void from_array_keeps_the_last_of_each_key(struct kunit *test)
{
	void **items = array_of(test, MANY + 10);
	struct ctrie *map;
	unsigned int i;

	for (i = 0; i < MANY + 10; i++)
		items[i] = item_new(i % MANY);
	map = own(test, ctrie_from_array(map_ops, items, MANY + 10, GFP_KERNEL));
	ctrie_barrier();
	for (i = 0; i < MANY + 10; i++)
		KUNIT_ASSERT_EQ(test, refs(items[i]), i >= 10);
	KUNIT_EXPECT_FALSE(test, ctrie_is_readonly(map));
	expect_range(test, map, 0, MANY);
}

static void from_array_of_nothing_is_a_new_map(struct kunit *test)
{
	expect_as_new(test, own(test, ctrie_from_array(map_ops, NULL, 0, GFP_KERNEL)));
}

static void from_array_takes_nothing_on_bad_input(struct kunit *test)
{
	void *items[] = { item_new(0), NULL };

	KUNIT_EXPECT_EQ(test, PTR_ERR(ctrie_from_array(map_ops, items, 2, GFP_KERNEL)), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR(ctrie_from_array(NULL, items, 1, GFP_KERNEL)), -EINVAL);
	ctrie_barrier();
	KUNIT_EXPECT_EQ(test, refs(items[0]), 1);
	item_release(items[0]);
}

static void to_array_hands_over_what_from_array_takes(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	void **items = array_of(test, MANY);

	KUNIT_ASSERT_EQ(test, ctrie_to_array(map, items, MANY, GFP_KERNEL), MANY);
	destroy_now(test, map);
	ctrie_barrier();
	expect_range(test, own(test, ctrie_from_array(map_ops, items, MANY, GFP_KERNEL)),
		     0, MANY);
}

static void to_array_copies_nothing_if_room_is_short(struct kunit *test)
{
	void *items[3] = {};

	KUNIT_EXPECT_EQ(test, ctrie_to_array(map_of(test, 4), items, 3, GFP_KERNEL), -ENOSPC);
	KUNIT_EXPECT_NULL(test, memchr_inv(items, 0, sizeof(items)));
	KUNIT_EXPECT_EQ(test, ctrie_to_array(map_of(test, 0), NULL, 0, GFP_KERNEL), 0);
}

static void from_array_copies_no_node_and_makes_no_garbage(struct kunit *test)
{
	void **items = array_of(test, 3 * SPELLED_KEYS);
	long made = nodes_made(), litter;
	struct ctrie_stats stats;
	struct ctrie *map;
	unsigned int i;

	for (i = 0; i < 3 * SPELLED_KEYS; i++)
		items[i] = item_new(i * 37 % SPELLED_KEYS);
	map = own(test, ctrie_from_array(map_ops, items, 3 * SPELLED_KEYS, GFP_KERNEL));
	litter = garbage();
	made = nodes_made() - made;
	for (i = 0; i < 3 * SPELLED_KEYS; i++)
		KUNIT_ASSERT_EQ(test, refs(items[i]), i >= 2 * SPELLED_KEYS);

	/* Each map begins with an empty node. */
	stats = stats_of(test, map);
	KUNIT_EXPECT_EQ(test, made, stats.inodes + 1);
	KUNIT_EXPECT_LE(test, litter, stats_of(test, map_of(test, 0)).bytes);
	KUNIT_EXPECT_EQ(test, stats.tombs, 0);
	KUNIT_EXPECT_EQ(test, stats.entries, SPELLED_KEYS);
	expect_valid(test, map);
}

static void a_built_map_empties_to_new(struct kunit *test)
{
	struct ctrie *map = built_map_of(test, MANY);

	expect_range(test, map, 0, MANY);
	drop_range(test, map, 0, MANY);
	expect_as_new(test, map);
}

static void put_many_copies_a_leaf_once(struct kunit *test)
{
	struct ctrie *map = built_map_of(test, SPELLED_KEYS - 1);
	void **items = items_of(test, 0, SPELLED_KEYS - 1);
	long made = nodes_made();
	size_t stored;

	KUNIT_ASSERT_EQ(test, ctrie_put_many(map, items, SPELLED_KEYS - 1, &stored, GFP_KERNEL), 0);
	made = nodes_made() - made;
	KUNIT_EXPECT_EQ(test, stored, SPELLED_KEYS - 1);
	while (stored--)
		KUNIT_ASSERT_PTR_EQ(test, (void *)lookup(map, stored), items[stored]);

	/* A node with children is copied once for each run of entries between them. */
	KUNIT_EXPECT_LT(test, made, 2 * stats_of(test, map).inodes);
	expect_range(test, map, 0, SPELLED_KEYS - 1);
}

static void put_many_copies_a_leaf_of_ordered_keys_once(struct kunit *test)
{
	use_spelling(&words);
	put_many_copies_a_leaf_once(test);
}

static void put_many_grows_a_map_past_its_snapshot(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY), *snapshot = snapshot_of(test, map);
	void **items = items_of(test, MANY / 2, 2 * MANY);
	size_t stored, count = 2 * MANY - MANY / 2;

	KUNIT_EXPECT_EQ(test, ctrie_put_many(snapshot, items, count, &stored, GFP_KERNEL), -EROFS);
	KUNIT_EXPECT_EQ(test, stored, 0);
	KUNIT_EXPECT_EQ(test, ctrie_put_many(map, items, count, &stored, GFP_KERNEL), 0);
	KUNIT_EXPECT_EQ(test, stored, count);
	expect_range(test, map, 0, 2 * MANY);
	expect_range(test, snapshot, 0, MANY);
}

static void put_many_stops_at_a_null_object(struct kunit *test)
{
	void *items[] = { item_new(0), item_new(1), NULL, item_new(2) };
	struct ctrie *map = map_of(test, 0);
	size_t stored;

	KUNIT_EXPECT_EQ(test, ctrie_put_many(map, items, 4, &stored, GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_EQ(test, stored, 2);
	item_release(items[3]);
	expect_range(test, map, 0, 2);
}

static void a_private_map_makes_no_garbage(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	struct item *first = lookup(map, 0);
	long litter = settled_usage().garbage;
	u64 key;

	ctrie_set_private(map, true);
	for (key = 0; key < 2 * MANY; key++) {
		must_put(test, map, key);
		litter += garbage();
	}
	KUNIT_EXPECT_EQ(test, litter, 0);
	KUNIT_EXPECT_EQ(test, refs(first), 0);
	expect_range(test, map, 0, 2 * MANY);
}

static void a_private_map_spares_what_a_snapshot_has(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY), *snapshot = snapshot_of(test, map);

	ctrie_set_private(map, true);
	put_range(test, map, 0, MANY);
	drop_range(test, map, 0, MANY);
	expect_as_new(test, map);
	ctrie_barrier();
	expect_range(test, snapshot, 0, MANY);
}

static struct kunit_case cases[] = {
	PLACED_CASE(gc_judges_each_object_once),
	PLACED_CASE(gc_removes_only_the_object_that_it_judged),
	PLACED_CASE(from_array_keeps_the_last_of_each_key),
	KUNIT_CASE(from_array_of_nothing_is_a_new_map),
	KUNIT_CASE(from_array_takes_nothing_on_bad_input),
	PLACED_CASE(to_array_hands_over_what_from_array_takes),
	KUNIT_CASE(to_array_copies_nothing_if_room_is_short),
	PLACED_CASE(from_array_copies_no_node_and_makes_no_garbage),
	PLACED_CASE(a_built_map_empties_to_new),
	KUNIT_CASE(put_many_copies_a_leaf_once),
	KUNIT_CASE(put_many_copies_a_leaf_of_ordered_keys_once),
	PLACED_CASE(put_many_grows_a_map_past_its_snapshot),
	KUNIT_CASE(put_many_stops_at_a_null_object),
	EACH_KIND_CASE(a_private_map_makes_no_garbage),
	EACH_KIND_CASE(a_private_map_spares_what_a_snapshot_has),
	{}
};

SUITE("bulk", fixture_init, cases);
