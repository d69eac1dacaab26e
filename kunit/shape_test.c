// SPDX-License-Identifier: GPL-2.0
/* Growth and contraction, as ctrie_stats() and ctrie_inspect() show them. */
#include <ctrie/node.h>
#include "fixture.h"

static void the_root_splits_only_when_it_overflows(struct kunit *test)
{
	struct ctrie *map = map_of(test, CTRIE_NODE_CAPACITY);

	KUNIT_EXPECT_EQ(test, stats_of(test, map).inodes, 1);
	must_put(test, map, 0);
	KUNIT_EXPECT_EQ(test, stats_of(test, map).inodes, 1);
	must_put(test, map, CTRIE_NODE_CAPACITY);
	KUNIT_EXPECT_GT(test, stats_of(test, map).inodes, 1);
	expect_range(test, map, 0, CTRIE_NODE_CAPACITY + 1);
}

static void a_good_hash_makes_a_shallow_trie(struct kunit *test)
{
	struct ctrie_stats stats = stats_of(test, map_of(test, 1000));

	KUNIT_EXPECT_EQ(test, stats.entries, 1000);
	KUNIT_EXPECT_LE(test, stats.cnodes, 1 + CTRIE_FANOUT);
	KUNIT_EXPECT_EQ(test, stats.inodes, stats.cnodes);
	KUNIT_EXPECT_EQ(test, stats.max_depth, 1);
	KUNIT_EXPECT_EQ(test, stats.retries, 0);
}

static void stats_give_the_least_and_greatest_depth(struct kunit *test)
{
	struct ctrie_stats stats;

	use_placement(place_mixed);
	stats = stats_of(test, map_of(test, MANY));
	KUNIT_EXPECT_EQ(test, stats.min_depth, 0);
	KUNIT_EXPECT_EQ(test, stats.max_depth, CTRIE_LNODE_DEPTH);
}

static void keys_part_at_any_bit(struct kunit *test)
{
	struct ctrie *map = map_of(test, 0);
	unsigned int bit;

	use_placement(place_exactly);
	for (bit = 0; bit < 64; bit++) {
		must_put(test, map, BIT_ULL(bit));
		must_put(test, map, ~BIT_ULL(bit));
	}
	put_range(test, map, 0, MANY);
	expect_valid(test, map);
	for (bit = 0; bit < 64; bit++) {
		KUNIT_EXPECT_EQ(test, drop_key(map, BIT_ULL(bit)), 0);
		KUNIT_EXPECT_EQ(test, drop_key(map, ~BIT_ULL(bit)), 0);
	}
}

static void dropping_every_key_leaves_the_trie_as_new(struct kunit *test)
{
	struct ctrie *map = map_of(test, 0);
	long bytes = settled_usage().bytes;

	put_range(test, map, 0, MANY);
	drop_range(test, map, 0, MANY);
	KUNIT_EXPECT_EQ(test, settled_usage().bytes, bytes);
	expect_as_new(test, map);
}

static void the_last_key_rises_to_the_root(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);

	drop_range(test, map, 1, MANY);
	KUNIT_EXPECT_EQ(test, stats_of(test, map).inodes, 1);
	expect_range(test, map, 0, 1);
}

static void stats_and_usage_count_the_same_nodes(struct kunit *test)
{
	struct ctrie_usage after, before = settled_usage();
	struct ctrie_stats stats = stats_of(test, map_of(test, MANY));

	after = settled_usage();
	KUNIT_EXPECT_EQ(test, after.nodes - before.nodes, stats.inodes);
	KUNIT_EXPECT_EQ(test, after.bytes - before.bytes, stats.bytes);
	KUNIT_EXPECT_EQ(test, stats.inodes, stats.cnodes + stats.lnodes + stats.tombs);
}

struct outline {
	struct kunit *test;
	unsigned int slots[CTRIE_MAX_PATH];
	unsigned int awaited[CTRIE_MAX_PATH + 1];
	unsigned int entries;
};

static int check_outline(const struct ctrie_node_info *info, void *data)
{
	struct outline *outline = data;
	unsigned int i, depth;

	might_sleep();
	KUNIT_EXPECT_GT(outline->test, outline->awaited[info->depth]--, 0);
	KUNIT_EXPECT_EQ(outline->test, outline->awaited[info->depth + 1], 0);
	outline->awaited[info->depth + 1] = info->children;
	outline->slots[info->depth] = info->slot;
	outline->entries += info->entries;

	for (i = 0; i < info->entries; i++) {
		u64 hash = ctrie_spread(item_ops.hash_key(item_ops.object_key(info->objects[i])));

		for (depth = 0; depth < info->depth; depth++)
			KUNIT_EXPECT_EQ(outline->test, outline->slots[depth + 1],
					ctrie_tag_slot(ctrie_tag(hash, depth)));
	}
	return 0;
}

static void inspect_reports_parents_before_their_children(struct kunit *test)
{
	struct outline outline = { .test = test, .awaited = { 1 } };

	KUNIT_EXPECT_EQ(test, ctrie_inspect(map_of(test, MANY), check_outline, &outline,
					    GFP_KERNEL), 0);
	KUNIT_EXPECT_EQ(test, outline.entries, MANY);
	KUNIT_EXPECT_NULL(test, memchr_inv(outline.awaited, 0, sizeof(outline.awaited)));
}

static int stop_at_second(const struct ctrie_node_info *info, void *calls)
{
	return ++*(int *)calls == 2 ? 42 : 0;
}

static void inspect_stops_when_told(struct kunit *test)
{
	int calls = 0;

	KUNIT_EXPECT_EQ(test, ctrie_inspect(map_of(test, MANY), stop_at_second, &calls,
					    GFP_KERNEL), 42);
	KUNIT_EXPECT_EQ(test, calls, 2);
}

static struct kunit_case cases[] = {
	PLACED_CASE(the_root_splits_only_when_it_overflows),
	KUNIT_CASE(a_good_hash_makes_a_shallow_trie),
	KUNIT_CASE(stats_give_the_least_and_greatest_depth),
	KUNIT_CASE(keys_part_at_any_bit),
	PLACED_CASE(dropping_every_key_leaves_the_trie_as_new),
	PLACED_CASE(the_last_key_rises_to_the_root),
	PLACED_CASE(stats_and_usage_count_the_same_nodes),
	HASHED_CASE(inspect_reports_parents_before_their_children),
	KUNIT_CASE(inspect_stops_when_told),
	{}
};

SUITE("shape", fixture_init, cases);
