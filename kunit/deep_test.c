// SPDX-License-Identifier: GPL-2.0
/* A path of hundreds of nodes, with subtrees on both sides: a walk forgets most of it. */
#include "census.h"

#define DEEPEST	CTRIE_MAX_KEY_BYTES

static struct ctrie *deep_map(struct kunit *test)
{
	struct ctrie *map;

	use_spelling(&fern);
	map = built_map_of(test, fern.keys);
	KUNIT_ASSERT_GT(test, stats_of(test, map).max_depth, 25 * CTRIE_PATH_FRAMES);
	return map;
}

static void expect_whole(struct kunit *test, struct ctrie *map, long size)
{
	long met = 0;

	ctrie_iterate(map, count_object, &met);
	KUNIT_EXPECT_EQ(test, met, size);
	KUNIT_EXPECT_EQ(test, ctrie_size(map, GFP_KERNEL), size);
	KUNIT_EXPECT_EQ(test, stats_of(test, map).entries, size);
	KUNIT_EXPECT_EQ(test, !ctrie_estimate_size(map), !size);
	expect_valid(test, map);
}

static void walks_and_queries_find_their_way_back(struct kunit *test)
{
	struct ctrie *map = deep_map(test);

	expect_whole(test, map, fern.keys);
	expect_queries(test, map, fern.keys, IS_ENABLED(CONFIG_KASAN) ? 6 : 200);
}

static void a_copied_cursor_goes_back_the_way_it_came(struct kunit *test)
{
	struct ctrie *snapshot = snapshot_of(test, deep_map(test));
	void **objects = array_of(test, fern.keys);
	struct ctrie_iter iter, copy;
	unsigned int count = 0;
	void *object;

	ctrie_for_each(&iter, snapshot, object) {
		KUNIT_ASSERT_LT(test, count, fern.keys);
		objects[count++] = object;
	}
	KUNIT_EXPECT_EQ(test, count, fern.keys);
	KUNIT_ASSERT_EQ(test, ctrie_iter_range(&iter, snapshot, NULL, NULL, CTRIE_REVERSE), 0);
	while (count--) {
		copy = iter;
		memset(&iter, 0xa5, sizeof(iter));
		KUNIT_ASSERT_PTR_EQ(test, ctrie_iter_next(&copy), objects[count]);
		iter = copy;
	}
	KUNIT_EXPECT_NULL(test, ctrie_iter_next(&iter));
}

static void one_write_renews_the_path_once(struct kunit *test)
{
	struct ctrie *map = deep_map(test), *snapshot = snapshot_of(test, map);
	long depth = stats_of(test, map).max_depth, made = nodes_made();
	struct item *first = lookup(map, DEEPEST);

	must_put(test, map, DEEPEST);
	KUNIT_EXPECT_EQ(test, nodes_made() - made, depth + 1);
	must_put(test, map, DEEPEST);
	KUNIT_EXPECT_EQ(test, nodes_made() - made, depth + 2);
	KUNIT_EXPECT_PTR_EQ(test, lookup(snapshot, DEEPEST), first);

	destroy_now(test, snapshot);
	ctrie_barrier();
	KUNIT_EXPECT_EQ(test, refs(first), 0);
	expect_whole(test, map, fern.keys);
}

static void diff_and_size_see_changes_on_both_sides_of_the_path(struct kunit *test)
{
	struct ctrie *map = deep_map(test), *before = snapshot_of(test, map);
	long dropped = 0, changes = 0;
	u64 key;

	KUNIT_EXPECT_EQ(test, ctrie_size(before, GFP_KERNEL), fern.keys);
	for (key = 1; key < fern.keys - 1; key += 34, dropped++) {
		must_put(test, map, key);
		drop_range(test, map, key + 1, key + 2);
	}
	KUNIT_EXPECT_EQ(test, ctrie_diff(before, map, count_change, &changes, GFP_KERNEL), 0);
	KUNIT_EXPECT_EQ(test, changes, 2 * dropped);
	KUNIT_EXPECT_EQ(test, ctrie_diff(map, before, count_change, &changes, GFP_KERNEL), 0);
	KUNIT_EXPECT_EQ(test, changes, 4 * dropped);
	expect_whole(test, map, fern.keys - dropped);
}

static int drop_object(void *object, void *map)
{
	return ctrie_drop(map, &((struct item *)object)->key, NULL, GFP_ATOMIC);
}

static void a_live_walk_may_drop_the_path_behind_it(struct kunit *test)
{
	struct ctrie *map = deep_map(test);

	KUNIT_EXPECT_EQ(test, ctrie_iterate(map, drop_object, map), 0);
	expect_as_new(test, map);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(walks_and_queries_find_their_way_back),
	KUNIT_CASE(a_copied_cursor_goes_back_the_way_it_came),
	KUNIT_CASE(one_write_renews_the_path_once),
	KUNIT_CASE(diff_and_size_see_changes_on_both_sides_of_the_path),
	KUNIT_CASE(a_live_walk_may_drop_the_path_behind_it),
	{}
};

SUITE("deep", fixture_init, cases);
