// SPDX-License-Identifier: GPL-2.0
/* The tracepoints fire, and say what happened. */
#include <trace/events/ctrie.h>
#include "fixture.h"

/* How often each has fired, and its last arguments. */
static struct {
	unsigned int snapshots, commits, restarts;
	const struct ctrie *map;
	u64 old_gen, gen;
	unsigned int depth, renewed;
} seen;

static void on_snapshot(void *data, const struct ctrie *map, u64 old_gen, u64 new_gen)
{
	seen.snapshots++;
	seen.map = map;
	seen.old_gen = old_gen;
	seen.gen = new_gen;
}

static void on_commit(void *data, const struct ctrie *map, u64 gen, unsigned int depth,
		      unsigned int renewed)
{
	seen.commits++;
	seen.map = map;
	seen.gen = gen;
	seen.depth = depth;
	seen.renewed = renewed;
}

static void on_restart(void *data, const struct ctrie *map)
{
	seen.restarts++;
}

static void detach(void *unused)
{
	unregister_trace_ctrie_snapshot(on_snapshot, NULL);
	unregister_trace_ctrie_commit(on_commit, NULL);
	unregister_trace_ctrie_restart(on_restart, NULL);
	tracepoint_synchronize_unregister();
}

static void attach(struct kunit *test)
{
	if (!IS_ENABLED(CONFIG_TRACEPOINTS))
		kunit_skip(test, "needs CONFIG_TRACEPOINTS");
	memset(&seen, 0, sizeof(seen));
	KUNIT_ASSERT_EQ(test, kunit_add_action(test, detach, NULL), 0);
	KUNIT_ASSERT_EQ(test, register_trace_ctrie_snapshot(on_snapshot, NULL), 0);
	KUNIT_ASSERT_EQ(test, register_trace_ctrie_commit(on_commit, NULL), 0);
	KUNIT_ASSERT_EQ(test, register_trace_ctrie_restart(on_restart, NULL), 0);
}

static void snapshot_tells_of_each_ended_generation(struct kunit *test)
{
	struct ctrie *map = map_of(test, 0);
	u64 first;

	attach(test);
	must_put(test, map, 0);
	first = seen.gen;
	snapshot_of(test, map);
	KUNIT_EXPECT_EQ(test, seen.snapshots, 1);
	KUNIT_EXPECT_TRUE(test, seen.map == map);
	KUNIT_EXPECT_EQ(test, seen.old_gen, first);
	KUNIT_EXPECT_GT(test, seen.gen, first);

	KUNIT_EXPECT_EQ(test, ctrie_clear(map, GFP_KERNEL), 0);
	KUNIT_EXPECT_EQ(test, seen.snapshots, 2);
}

static void commit_tells_of_depth_and_lazy_renewal(struct kunit *test)
{
	struct ctrie *map;

	use_placement(place_constant);
	map = map_of(test, MANY);
	snapshot_of(test, map);
	attach(test);

	must_put(test, map, 0);
	KUNIT_EXPECT_TRUE(test, seen.map == map);
	KUNIT_EXPECT_EQ(test, seen.depth, CTRIE_MAX_PATH - 1);
	KUNIT_EXPECT_EQ(test, seen.renewed, CTRIE_MAX_PATH - 1);
	must_put(test, map, 0);
	KUNIT_EXPECT_EQ(test, seen.renewed, 0);
	KUNIT_EXPECT_EQ(test, drop_key(map, MANY), -ENOENT);
	KUNIT_EXPECT_EQ(test, seen.commits, 2);
	KUNIT_EXPECT_EQ(test, seen.restarts, 0);
}

static void overtake(void *map)
{
	put_key(map, 1, GFP_ATOMIC);
}

static void restart_tells_of_a_lost_race(struct kunit *test)
{
	struct ctrie *map = map_of(test, 1);

	attach(test);
	interrupt_once(AT_COMPARE, overtake, map);
	must_put(test, map, 0);
	KUNIT_EXPECT_EQ(test, seen.restarts, 1);
	KUNIT_EXPECT_EQ(test, seen.commits, 2);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(snapshot_tells_of_each_ended_generation),
	KUNIT_CASE(commit_tells_of_depth_and_lazy_renewal),
	KUNIT_CASE(restart_tells_of_a_lost_race),
	{}
};

SUITE("trace", fixture_init, cases);
