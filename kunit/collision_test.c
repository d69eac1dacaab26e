// SPDX-License-Identifier: GPL-2.0
/* Keys that all have the same hash. */
#include "fixture.h"

static int collision_init(struct kunit *test)
{
	int err = fixture_init(test);

	use_placement(place_constant);
	return err;
}

static void colliding_keys_share_one_lnode(struct kunit *test)
{
	struct ctrie_stats stats = stats_of(test, map_of(test, MANY));

	KUNIT_EXPECT_EQ(test, stats.lnodes, 1);
	KUNIT_EXPECT_EQ(test, stats.inodes, CTRIE_MAX_PATH);
	KUNIT_EXPECT_EQ(test, stats.min_depth, CTRIE_MAX_PATH - 1);
	KUNIT_EXPECT_EQ(test, stats.max_depth, CTRIE_MAX_PATH - 1);
}

static void expect_no_stale_copy(struct kunit *test, u64 others)
{
	struct ctrie *map = map_of(test, others);
	u64 a = others + 1, b = others;

	must_put(test, map, a);
	must_put(test, map, b);
	must_put(test, map, a);
	KUNIT_EXPECT_EQ(test, drop_key(map, a), 0);
	expect_range(test, map, 0, others + 1);
}

static void a_key_put_twice_is_gone_after_one_drop(struct kunit *test)
{
	expect_no_stale_copy(test, 0);
	expect_no_stale_copy(test, MANY);
}

static void the_limit_refuses_only_new_keys(struct kunit *test)
{
	struct ctrie *map = map_of(test, CTRIE_MAX_COLLISIONS);
	struct item *extra = item_new(CTRIE_MAX_COLLISIONS);
	void *old = map;

	KUNIT_EXPECT_EQ(test, ctrie_put(map, extra, &old, GFP_KERNEL), -E2BIG);
	KUNIT_EXPECT_NULL(test, old);
	KUNIT_EXPECT_EQ(test, ctrie_insert(map, extra, NULL, GFP_ATOMIC), -E2BIG);
	KUNIT_EXPECT_EQ(test, ctrie_cmpxchg(map, &extra->key, NULL, extra, NULL, GFP_KERNEL),
			-E2BIG);
	KUNIT_EXPECT_EQ(test, ctrie_replace(map, extra, NULL, GFP_KERNEL), -ENOENT);
	must_put(test, map, 0);
	expect_range(test, map, 0, CTRIE_MAX_COLLISIONS);

	drop_range(test, map, 0, 1);
	KUNIT_EXPECT_EQ(test, ctrie_put(map, extra, NULL, GFP_KERNEL), 0);
	drop_range(test, map, 1, CTRIE_MAX_COLLISIONS + 1);
	expect_as_new(test, map);
}

static u64 place_one_apart(u64 key)
{
	return key == CTRIE_MAX_COLLISIONS;
}

static void each_hash_has_its_own_limit(struct kunit *test)
{
	use_placement(place_one_apart);
	KUNIT_EXPECT_EQ(test, stats_of(test, map_of(test, CTRIE_MAX_COLLISIONS + 1)).entries,
			CTRIE_MAX_COLLISIONS + 1);
}

static void from_array_over_the_limit_takes_nothing(struct kunit *test)
{
	unsigned int count = CTRIE_MAX_COLLISIONS + 1;
	void **items = items_of(test, 0, count);

	KUNIT_EXPECT_EQ(test, PTR_ERR(ctrie_from_array(&item_ops, items, count, GFP_KERNEL)),
			-E2BIG);
	release_items(items, count);
}

static void repeats_do_not_count_against_the_limit(struct kunit *test)
{
	unsigned int i, count = CTRIE_MAX_COLLISIONS + 10;
	void **items = array_of(test, count);
	struct ctrie *map;

	for (i = 0; i < count; i++)
		items[i] = item_new(i % CTRIE_MAX_COLLISIONS);
	map = own(test, ctrie_from_array(&item_ops, items, count, GFP_KERNEL));
	KUNIT_EXPECT_PTR_EQ(test, (void *)lookup(map, 0), items[CTRIE_MAX_COLLISIONS]);
	KUNIT_EXPECT_EQ(test, ctrie_size(map, GFP_KERNEL), CTRIE_MAX_COLLISIONS);
}

static u64 place_few_apart(u64 key)
{
	return key < CTRIE_MAX_COLLISIONS + 10 ? place_constant(key) : place_scattered(key);
}

static void put_many_says_how_far_it_got(struct kunit *test)
{
	size_t i, stored, had = CTRIE_MAX_COLLISIONS - 5;
	void **items = items_of(test, had, had + MANY);
	struct ctrie *map;

	use_placement(place_few_apart);
	map = built_map_of(test, had);
	KUNIT_ASSERT_EQ(test, ctrie_put_many(map, items, MANY, &stored, GFP_KERNEL), -E2BIG);
	KUNIT_EXPECT_GE(test, stored, 5);
	for (i = 0; i < MANY; i++)
		KUNIT_EXPECT_PTR_EQ(test, (void *)lookup(map, ((struct item *)items[i])->key),
				    i < stored ? items[i] : NULL);
	KUNIT_EXPECT_EQ(test, ctrie_size(map, GFP_KERNEL), had + stored);

	drop_range(test, map, 0, 10);
	KUNIT_EXPECT_EQ(test, ctrie_put_many(map, items + stored, MANY - stored, &i, GFP_KERNEL),
			0);
	KUNIT_EXPECT_EQ(test, ctrie_size(map, GFP_KERNEL), had + MANY - 10);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(colliding_keys_share_one_lnode),
	KUNIT_CASE(a_key_put_twice_is_gone_after_one_drop),
	KUNIT_CASE(the_limit_refuses_only_new_keys),
	KUNIT_CASE(each_hash_has_its_own_limit),
	KUNIT_CASE(from_array_over_the_limit_takes_nothing),
	KUNIT_CASE(repeats_do_not_count_against_the_limit),
	KUNIT_CASE(put_many_says_how_far_it_got),
	{}
};

SUITE("collision", collision_init, cases);
