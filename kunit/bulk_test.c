// SPDX-License-Identifier: GPL-2.0
/* Garbage collection, and copying from and to arrays. */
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

static void **array_of(struct kunit *test, size_t count)
{
	void **array = kunit_kcalloc(test, count, sizeof(*array), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, array);
	return array;
}

static void from_array_keeps_the_last_of_each_key(struct kunit *test)
{
	void **items = array_of(test, MANY + 10);
	struct ctrie *map;
	unsigned int i;

	for (i = 0; i < MANY + 10; i++)
		items[i] = item_new(i % MANY);
	map = own(test, ctrie_from_array(&item_ops, items, MANY + 10, GFP_KERNEL));
	ctrie_barrier();
	for (i = 0; i < MANY + 10; i++)
		KUNIT_ASSERT_EQ(test, refs(items[i]), i >= 10);
	KUNIT_EXPECT_FALSE(test, ctrie_is_readonly(map));
	expect_range(test, map, 0, MANY);
}

static void from_array_of_nothing_is_a_new_map(struct kunit *test)
{
	expect_as_new(test, own(test, ctrie_from_array(&item_ops, NULL, 0, GFP_KERNEL)));
}

static void from_array_takes_nothing_on_bad_input(struct kunit *test)
{
	void *items[] = { item_new(0), NULL };

	KUNIT_EXPECT_EQ(test, PTR_ERR(ctrie_from_array(&item_ops, items, 2, GFP_KERNEL)), -EINVAL);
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
	expect_range(test, own(test, ctrie_from_array(&item_ops, items, MANY, GFP_KERNEL)),
		     0, MANY);
}

static void to_array_copies_nothing_if_room_is_short(struct kunit *test)
{
	void *items[3] = {};

	KUNIT_EXPECT_EQ(test, ctrie_to_array(map_of(test, 4), items, 3, GFP_KERNEL), -ENOSPC);
	KUNIT_EXPECT_NULL(test, memchr_inv(items, 0, sizeof(items)));
	KUNIT_EXPECT_EQ(test, ctrie_to_array(map_of(test, 0), NULL, 0, GFP_KERNEL), 0);
}

static struct kunit_case cases[] = {
	PLACED_CASE(gc_judges_each_object_once),
	PLACED_CASE(gc_removes_only_the_object_that_it_judged),
	PLACED_CASE(from_array_keeps_the_last_of_each_key),
	KUNIT_CASE(from_array_of_nothing_is_a_new_map),
	KUNIT_CASE(from_array_takes_nothing_on_bad_input),
	PLACED_CASE(to_array_hands_over_what_from_array_takes),
	KUNIT_CASE(to_array_copies_nothing_if_room_is_short),
	{}
};

SUITE("bulk", fixture_init, cases);
