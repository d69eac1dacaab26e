// SPDX-License-Identifier: GPL-2.0
/* What ctrie_diff() reports. */
#include "fixture.h"

struct changes {
	struct kunit *test;
	struct ctrie *from;
	struct ctrie *to;
	unsigned int added, removed, changed;
};

/* Replaying each change on @from shows one that comes twice, or is wrong. */
static int replay(void *before, void *after, void *data)
{
	struct changes *changes = data;
	u64 key = ((struct item *)(before ?: after))->key;

	KUNIT_EXPECT_PTR_EQ(changes->test, after, (void *)lookup(changes->to, key));
	changes->added += !before;
	changes->removed += !after;
	changes->changed += before && after;
	if (after)
		item_ops.hold_object(after);
	return ctrie_cmpxchg(changes->from, &key, before, after, NULL, GFP_KERNEL);
}

static void expect_diff(struct kunit *test, struct ctrie *from, struct ctrie *to,
			unsigned int added, unsigned int removed, unsigned int changed)
{
	struct changes changes = { test, fork_of(test, from), to };

	KUNIT_EXPECT_EQ(test, ctrie_diff(changes.from, to, replay, &changes, GFP_KERNEL), 0);
	KUNIT_EXPECT_EQ(test, changes.added, added);
	KUNIT_EXPECT_EQ(test, changes.removed, removed);
	KUNIT_EXPECT_EQ(test, changes.changed, changed);
}

static void reports_added_removed_and_changed_keys(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY), *before = snapshot_of(test, map);

	drop_range(test, map, 0, 5);
	put_range(test, map, MANY - 7, MANY + 30);
	expect_diff(test, before, map, 30, 5, 7);
	expect_diff(test, map, before, 5, 30, 7);
}

static void ignores_objects_that_only_changed_depth(struct kunit *test)
{
	struct ctrie *map = map_of(test, 40), *before = snapshot_of(test, map);

	put_range(test, map, 40, MANY);
	expect_diff(test, before, map, MANY - 40, 0, 0);
	drop_range(test, map, 40, MANY);
	expect_diff(test, before, map, 0, 0, 0);
	expect_diff(test, map, before, 0, 0, 0);
}

static void compares_unrelated_maps(struct kunit *test)
{
	struct ctrie *small = map_of(test, 30), *large = map_of(test, MANY);

	expect_diff(test, small, large, MANY - 30, 0, 30);
	expect_diff(test, large, map_of(test, 0), 0, MANY, 0);
}

static void a_map_does_not_differ_from_itself(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	long changes = 0;

	KUNIT_EXPECT_EQ(test, ctrie_diff(map, map, count_change, &changes, GFP_KERNEL), 0);
	KUNIT_EXPECT_EQ(test, changes, 0);
	expect_diff(test, map, map, 0, 0, 0);
}

static int stop_at_third(void *before, void *after, void *calls)
{
	return ++*(int *)calls == 3 ? 42 : 0;
}

static void stops_when_told(struct kunit *test)
{
	int calls = 0;

	KUNIT_EXPECT_EQ(test, ctrie_diff(map_of(test, 0), map_of(test, MANY), stop_at_third,
					 &calls, GFP_KERNEL), 42);
	KUNIT_EXPECT_EQ(test, calls, 3);
}

static struct kunit_case cases[] = {
	PLACED_CASE(reports_added_removed_and_changed_keys),
	PLACED_CASE(ignores_objects_that_only_changed_depth),
	PLACED_CASE(compares_unrelated_maps),
	KUNIT_CASE(a_map_does_not_differ_from_itself),
	KUNIT_CASE(stops_when_told),
	{}
};

SUITE("diff", fixture_init, cases);
