// SPDX-License-Identifier: GPL-2.0
/*
 * Costs, counted in I-nodes read.  Each I-node below the root is frozen, and gets a GCAS
 * as a tripwire: whoever reads the I-node fails that, and so leaves a trace.
 */
#include "nodes.h"

/* Enough for three levels, of some hundreds of nodes. */
#define KEYS	2500
#define LEVELS	2	/* below the root */
#define WRITES	3

struct tripwires {
	struct ctrie *map;
	struct node_list *list;
	struct ctrie_main *wires;
};

/* A snapshot keeps the wired I-nodes from being freed. */
static struct tripwires wire(struct kunit *test, struct ctrie *map)
{
	struct tripwires trap = { snapshot_of(test, map) };
	unsigned int i;

	trap.list = nodes_below_root(test, trap.map);
	KUNIT_ASSERT_GT(test, trap.list->count, 100);
	trap.wires = kunit_kcalloc(test, trap.list->count, sizeof(*trap.wires), GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, trap.wires);
	for (i = 0; i < trap.list->count; i++)
		stage_gcas(trap.list->nodes[i].inode, &trap.wires[i]);
	return trap;
}

/* Remove the wires, and return how many had been tripped. */
static unsigned int unwire(const struct tripwires *trap)
{
	unsigned int i, tripped = 0;

	for (i = 0; i < trap->list->count; i++) {
		const struct listed_node *listed = &trap->list->nodes[i];

		tripped += !ctrie_is_undecided(rcu_access_pointer(listed->inode->main));
		ctrie_inode_set(listed->inode, listed->node);
	}
	return tripped;
}

/* Expect that only the I-nodes in the root's node, and in some other @nodes, were read. */
static void expect_read(struct kunit *test, const struct tripwires *trap, unsigned int nodes)
{
	unsigned int i, most = 0;

	for (i = 0; i < trap->list->count; i++)
		most = max(most, hweight32(trap->list->nodes[i].node->bitmap));
	most = hweight32(ctrie_visit_root(trap->map)->bitmap) + nodes * most;
	KUNIT_EXPECT_LT(test, most, trap->list->count);
	KUNIT_EXPECT_LE(test, unwire(trap), most);
}

static void a_full_walk_trips_every_wire(struct kunit *test)
{
	struct ctrie *map = map_of(test, KEYS);
	struct tripwires trap = wire(test, map);
	long met = 0;

	ctrie_iterate(map, count_object, &met);
	KUNIT_EXPECT_EQ(test, unwire(&trap), trap.list->count);
	KUNIT_EXPECT_EQ(test, met, KEYS);
}

static void a_write_after_a_snapshot_copies_one_path(struct kunit *test)
{
	struct ctrie *map = map_of(test, KEYS);
	struct tripwires trap = wire(test, map);
	long nodes = settled_usage().nodes;

	KUNIT_EXPECT_EQ(test, put_key(map, 0, GFP_KERNEL), 0);
	expect_read(test, &trap, LEVELS - 1);
	KUNIT_EXPECT_LE(test, settled_usage().nodes - nodes, 1 + LEVELS);
}

static void whole_map_calls_read_and_copy_only_the_root(struct kunit *test)
{
	struct ctrie *map = map_of(test, KEYS), *taken, *edit;
	struct tripwires trap = wire(test, map);
	long nodes = settled_usage().nodes;

	KUNIT_EXPECT_FALSE(test, ctrie_empty(map));
	snapshot_of(test, map);
	fork_of(test, map);
	taken = own(test, ctrie_take(map, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, ctrie_publish(map, taken, GFP_KERNEL), 0);
	edit = ctrie_begin_edit(map, GFP_KERNEL);
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(edit) ?: ctrie_apply_edit(edit), 0);
	KUNIT_EXPECT_EQ(test, ctrie_clear(map, GFP_KERNEL), 0);
	KUNIT_EXPECT_EQ(test, unwire(&trap), 0);
	KUNIT_EXPECT_LE(test, settled_usage().nodes - nodes, 1);
}

static void size_recounts_only_beside_the_written_paths(struct kunit *test)
{
	struct ctrie *map = map_of(test, KEYS);
	struct tripwires trap;

	KUNIT_EXPECT_EQ(test, ctrie_size(map, GFP_KERNEL), KEYS);
	trap = wire(test, map);
	KUNIT_EXPECT_EQ(test, ctrie_size(map, GFP_KERNEL), KEYS);
	KUNIT_EXPECT_EQ(test, unwire(&trap), 0);

	put_range(test, map, KEYS, KEYS + WRITES);
	trap = wire(test, map);
	KUNIT_EXPECT_EQ(test, ctrie_size(map, GFP_KERNEL), KEYS + WRITES);
	KUNIT_EXPECT_LE(test, unwire(&trap), (1 + WRITES) * CTRIE_FANOUT);
}

static void diff_reads_only_the_written_paths(struct kunit *test)
{
	struct ctrie *map = map_of(test, KEYS), *fork = fork_of(test, map);
	struct tripwires trap;
	long changes = 0;

	put_range(test, map, 0, WRITES);
	drop_range(test, fork, WRITES, 2 * WRITES);
	trap = wire(test, map);
	KUNIT_EXPECT_EQ(test, ctrie_diff(map, fork, count_change, &changes, GFP_KERNEL), 0);
	expect_read(test, &trap, 2 * WRITES * (LEVELS - 1));
	KUNIT_EXPECT_EQ(test, changes, 2 * WRITES);
}

static int note_generation(const struct ctrie_node_info *root, void *generation)
{
	*(u64 *)generation = root->generation;
	return 1;
}

/* The generation in which a write lands now.  Then ends that generation. */
static u64 generation_of_a_write(struct kunit *test, struct ctrie *map)
{
	u64 generation;

	must_put(test, map, 0);
	KUNIT_ASSERT_EQ(test, ctrie_inspect(map, note_generation, &generation, GFP_KERNEL), 1);
	return generation;
}

static void live_readers_take_no_snapshot(struct kunit *test)
{
	struct ctrie *map = map_of(test, 3), *later = map_of(test, 0);
	long met = 0;

	KUNIT_EXPECT_EQ(test, ctrie_estimate_size(map), 3);
	KUNIT_EXPECT_FALSE(test, ctrie_empty(map));
	ctrie_iterate(map, count_object, &met);
	KUNIT_EXPECT_LT(test, generation_of_a_write(test, map), generation_of_a_write(test, later));
}

static void a_short_key_costs_nothing_for_longer_ones(struct kunit *test)
{
	const unsigned int levels = 2 * 8 / CTRIE_SLOT_BITS;
	struct tripwires trap;
	struct item *found;
	struct ctrie *map;
	u64 key = 2;

	use_spelling(&nested);
	map = built_map_of(test, SPELLED_KEYS);
	trap = wire(test, map);
	found = lookup(map, key);
	KUNIT_EXPECT_PTR_EQ(test, ctrie_floor(map, &key), (void *)found);
	KUNIT_EXPECT_PTR_EQ(test, ctrie_ceiling(map, &key), (void *)found);
	KUNIT_EXPECT_EQ(test, drop_key(map, key), 0);
	KUNIT_EXPECT_EQ(test, put_key(map, key, GFP_KERNEL), 0);
	expect_read(test, &trap, levels);
}

static void a_range_reads_its_own_nodes_and_a_count_two_paths(struct kunit *test)
{
	u64 from = 100, near = 119, far = MAX_SPELLED_KEYS - 100;
	struct ctrie_iter iter;
	struct tripwires trap;
	struct ctrie *map;
	long met = 0;

	use_spelling(&dense);
	map = built_map_of(test, MAX_SPELLED_KEYS);
	KUNIT_EXPECT_EQ(test, ctrie_size(map, GFP_KERNEL), MAX_SPELLED_KEYS);
	trap = wire(test, map);
	ctrie_iter_range(&iter, trap.map, &from, &near, 0);
	while (ctrie_iter_next(&iter))
		met++;
	KUNIT_EXPECT_LE(test, unwire(&trap), 4);
	KUNIT_EXPECT_EQ(test, met, near - from + 1);

	trap = wire(test, map);
	KUNIT_EXPECT_EQ(test, ctrie_count_range(map, &from, &far, GFP_KERNEL), far - from + 1);
	KUNIT_EXPECT_LE(test, unwire(&trap), 2 * CTRIE_FANOUT);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_full_walk_trips_every_wire),
	KUNIT_CASE(a_write_after_a_snapshot_copies_one_path),
	KUNIT_CASE(whole_map_calls_read_and_copy_only_the_root),
	KUNIT_CASE(size_recounts_only_beside_the_written_paths),
	KUNIT_CASE(diff_reads_only_the_written_paths),
	KUNIT_CASE(live_readers_take_no_snapshot),
	KUNIT_CASE(a_short_key_costs_nothing_for_longer_ones),
	KUNIT_CASE(a_range_reads_its_own_nodes_and_a_count_two_paths),
	{}
};

SUITE("cost", fixture_init, cases);
