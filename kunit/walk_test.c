// SPDX-License-Identifier: GPL-2.0
/* Iteration over live maps, cursors over snapshots, and counting. */
#include <linux/bitmap.h>
#include "fixture.h"

struct tally {
	struct ctrie *map;
	DECLARE_BITMAP(met, 2 * MANY);
	unsigned int repeats;
	int err;
};

static int tally_object(void *object, void *data)
{
	struct tally *tally = data;

	tally->repeats += __test_and_set_bit(((struct item *)object)->key, tally->met);
	return 0;
}

static void expect_each_once(struct kunit *test, const struct tally *tally)
{
	KUNIT_EXPECT_TRUE(test, bitmap_full(tally->met, MANY));
	KUNIT_EXPECT_EQ(test, tally->repeats, 0);
	KUNIT_EXPECT_EQ(test, tally->err, 0);
}

static void walk_with(struct kunit *test, int (*fn)(void *object, void *data), u64 from, u64 to)
{
	struct tally tally = { .map = map_of(test, MANY) };

	KUNIT_EXPECT_EQ(test, ctrie_iterate(tally.map, fn, &tally), 0);
	expect_each_once(test, &tally);
	expect_range(test, tally.map, from, to);
}

static void iterate_meets_each_key_once(struct kunit *test)
{
	walk_with(test, tally_object, 0, MANY);
}

static int tally_and_drop(void *object, void *data)
{
	struct tally *tally = data;

	tally->err |= ctrie_drop(tally->map, &((struct item *)object)->key, NULL, GFP_ATOMIC);
	return tally_object(object, tally);
}

static void iterate_meets_each_key_once_as_the_trie_contracts(struct kunit *test)
{
	walk_with(test, tally_and_drop, 0, 0);
}

static int tally_and_add(void *object, void *data)
{
	struct tally *tally = data;
	struct item *item = object;

	if (item->key < MANY)
		tally->err |= put_key(tally->map, item->key + MANY, GFP_ATOMIC);
	return tally_object(object, tally);
}

static void iterate_meets_each_key_once_as_the_trie_grows(struct kunit *test)
{
	walk_with(test, tally_and_add, 0, 2 * MANY);
}

static int count_down(void *object, void *left)
{
	return --*(int *)left ? 0 : -ECANCELED;
}

static void iterate_stops_when_told(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	int left, stop;

	for (stop = 1; stop <= MANY; stop++) {
		left = stop;
		KUNIT_ASSERT_EQ(test, ctrie_iterate(map, count_down, &left), -ECANCELED);
		KUNIT_ASSERT_EQ(test, left, 0);
	}
}

static void a_loop_may_sleep_while_the_map_is_emptied(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY), *snapshot = snapshot_of(test, map);
	struct tally tally = {};
	struct ctrie_iter iter;
	struct item *item;

	ctrie_for_each(&iter, snapshot, item) {
		tally_object(item, &tally);
		tally.err |= drop_key(map, MANY - 1 - item->key);
		if (item->key == MANY / 2)
			ctrie_barrier();
	}
	expect_each_once(test, &tally);
	KUNIT_EXPECT_NULL(test, ctrie_iter_next(&iter));
}

static void a_copied_cursor_resumes_at_any_place(struct kunit *test)
{
	struct ctrie *snapshot = snapshot_of(test, map_of(test, MANY));
	struct ctrie_iter *copy = kunit_kzalloc(test, sizeof(*copy), GFP_KERNEL);
	struct ctrie_iter straight, paused;
	void *object;

	KUNIT_ASSERT_NOT_NULL(test, copy);
	KUNIT_ASSERT_EQ(test, ctrie_iter_init(&paused, snapshot), 0);
	ctrie_for_each(&straight, snapshot, object) {
		*copy = paused;
		memset(&paused, 0xa5, sizeof(paused));
		KUNIT_ASSERT_PTR_EQ(test, ctrie_iter_next(copy), object);
		paused = *copy;
	}
	KUNIT_EXPECT_NULL(test, ctrie_iter_next(&paused));
}

static void a_cursor_needs_a_snapshot(struct kunit *test)
{
	struct ctrie_iter iter;

	KUNIT_EXPECT_EQ(test, ctrie_iter_init(&iter, map_of(test, 3)), -EINVAL);
	KUNIT_EXPECT_NULL(test, ctrie_iter_next(&iter));
	KUNIT_EXPECT_EQ(test, ctrie_iter_init(&iter, snapshot_of(test, map_of(test, 0))), 0);
	KUNIT_EXPECT_NULL(test, ctrie_iter_next(&iter));
}

static void size_and_emptiness_follow_the_writes(struct kunit *test)
{
	struct ctrie *map = map_of(test, 0);
	long step;

	for (step = 1; step <= 2 * MANY; step++) {
		long size = min(step, 2 * MANY - step);

		if (step <= MANY)
			must_put(test, map, size - 1);
		else
			drop_range(test, map, size, size + 1);
		if (size % 20 <= 1)
			KUNIT_ASSERT_EQ(test, ctrie_size(map, GFP_KERNEL), size);
		KUNIT_ASSERT_EQ(test, ctrie_empty(map), !size);
		KUNIT_ASSERT_EQ(test, !ctrie_estimate_size(map), !size);
	}
}

/* KASAN makes each write too slow to go far; the scale test goes to millions. */
static void the_estimate_is_exact_to_30000_and_close_beyond(struct kunit *test)
{
	struct ctrie *map = map_of(test, 0);
	long size, most = IS_ENABLED(CONFIG_KASAN) ? 3000 : 100000;

	for (size = 1000; size <= most; size += 1000) {
		put_range(test, map, size - 1000, size);
		KUNIT_ASSERT_LE_MSG(test, abs((long)ctrie_estimate_size(map) - size),
				    size <= 30000 ? 0 : size / 20, "at %ld keys", size);
	}
}

static struct kunit_case cases[] = {
	PLACED_CASE(iterate_meets_each_key_once),
	PLACED_CASE(iterate_meets_each_key_once_as_the_trie_contracts),
	PLACED_CASE(iterate_meets_each_key_once_as_the_trie_grows),
	KUNIT_CASE(iterate_stops_when_told),
	PLACED_CASE(a_loop_may_sleep_while_the_map_is_emptied),
	PLACED_CASE(a_copied_cursor_resumes_at_any_place),
	KUNIT_CASE(a_cursor_needs_a_snapshot),
	PLACED_CASE(size_and_emptiness_follow_the_writes),
	KUNIT_CASE_SLOW(the_estimate_is_exact_to_30000_and_close_beyond),
	{}
};

SUITE("walk", fixture_init, cases);
