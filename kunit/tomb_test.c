// SPDX-License-Identifier: GPL-2.0
/* Tombs, caught by a snapshot between the drop that makes one and its contraction. */
#include "nodes.h"

/* @snapshot has the keys below @count, and @key lies in a tomb. */
struct grave {
	struct ctrie *map;
	struct ctrie *snapshot;
	u64 count;
	u64 key;
};

/* The item in the tomb at the end of the path to @key, or NULL. */
static struct item *entombed(struct ctrie *map, u64 key)
{
	struct ctrie_place place;
	struct ctrie_node *node;

	guard(rcu)();
	ctrie_place_init(&place, map->ops, &key);
	node = ctrie_visit_root(map);
	while (ctrie_node_passes(node, ctrie_place_tag(&place, node->level)))
		node = ctrie_child(map, node, ctrie_tag_slot(ctrie_place_tag(&place, node->level)));
	return ctrie_node_is_tomb(node) ? ctrie_node_object(node, 0) : NULL;
}

static void catch_tomb(void *data)
{
	struct grave *grave = data;
	struct item *item = entombed(grave->map, grave->count);

	if (item) {
		grave->key = item->key;
		grave->snapshot = ctrie_snapshot(grave->map, GFP_ATOMIC);
	}
}

static struct grave dig(struct kunit *test)
{
	struct grave grave = { .map = map_of(test, MANY), .count = MANY };
	void *old;

	while (!grave.snapshot) {
		grave.count--;
		interrupt_once(AT_HOLD, catch_tomb, &grave);
		KUNIT_ASSERT_EQ(test, ctrie_drop(grave.map, &grave.count, &old, GFP_KERNEL), 0);
		item_release(old);
	}
	own(test, grave.snapshot);
	return grave;
}

static void no_drop_leaves_a_tomb(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	u64 key;

	for (key = MANY; key--;) {
		if (key % 16 == 1)
			snapshot_of(test, map);
		drop_range(test, map, key, key + 1);
		KUNIT_ASSERT_NULL(test, entombed(map, key));
	}
	expect_as_new(test, map);
}

static void every_reader_sees_the_entry_in_a_tomb(struct kunit *test)
{
	struct grave grave = dig(test);
	const void *key = &grave.key;
	long met = 0, changes = 0;
	struct ctrie_iter iter;
	void *object;

	expect_range(test, grave.snapshot, 0, grave.count);
	KUNIT_EXPECT_EQ(test, ctrie_get_many(grave.snapshot, &key, &object, 1), 1);
	ctrie_for_each(&iter, grave.snapshot, object)
		met++;
	KUNIT_EXPECT_EQ(test, met, grave.count);
	ctrie_diff(map_of(test, 0), grave.snapshot, count_change, &changes, GFP_KERNEL);
	KUNIT_EXPECT_EQ(test, changes, grave.count);
	KUNIT_EXPECT_EQ(test, stats_of(test, grave.snapshot).entries, grave.count);
	KUNIT_EXPECT_EQ(test, stats_of(test, grave.snapshot).tombs, 1);
}

static void a_snapshot_does_not_stop_the_contraction(struct kunit *test)
{
	struct grave grave = dig(test);
	long changes = 0;

	KUNIT_EXPECT_EQ(test, stats_of(test, grave.map).tombs, 0);
	ctrie_diff(grave.snapshot, grave.map, count_change, &changes, GFP_KERNEL);
	ctrie_diff(grave.map, grave.snapshot, count_change, &changes, GFP_KERNEL);
	KUNIT_EXPECT_EQ(test, changes, 0);
}

static void conditions_see_the_entry_in_a_tomb(struct kunit *test)
{
	struct grave grave = dig(test);
	struct ctrie *fork = fork_of(test, grave.snapshot);
	void *old;

	KUNIT_EXPECT_EQ(test, store_key(ctrie_insert, fork, grave.key, &old, GFP_KERNEL), -EEXIST);
	expect_old(test, old, lookup(grave.snapshot, grave.key));
	KUNIT_EXPECT_EQ(test, ctrie_cmpxchg(fork, &grave.key, NULL, NULL, NULL, GFP_KERNEL),
			-ESTALE);
	KUNIT_EXPECT_EQ(test, drop_key(fork, MANY), -ENOENT);
	expect_range(test, fork, 0, grave.count);
}

static void a_write_absorbs_the_tomb_in_its_way(struct kunit *test)
{
	struct grave grave = dig(test);
	struct ctrie *fork = fork_of(test, grave.snapshot);
	void *old;

	KUNIT_EXPECT_EQ(test, store_key(ctrie_replace, fork, grave.key, &old, GFP_KERNEL), 0);
	expect_old(test, old, lookup(grave.snapshot, grave.key));
	KUNIT_EXPECT_EQ(test, stats_of(test, fork).tombs, 0);
	expect_range(test, fork, 0, grave.count);
	KUNIT_EXPECT_EQ(test, stats_of(test, grave.snapshot).tombs, 1);
}

static void a_fork_with_a_tomb_empties_to_new(struct kunit *test)
{
	struct grave grave = dig(test);
	struct ctrie *fork = fork_of(test, grave.snapshot);

	drop_range(test, fork, 0, grave.count);
	expect_as_new(test, fork);
	expect_range(test, grave.snapshot, 0, grave.count);
}

/* Key MANY + n leaves the path of all the others at depth n. */
static u64 place_beside_a_collision(u64 key)
{
	return place_scattered(0) ^ (key < MANY ? 0 : BIT_ULL(63 - (key - MANY) * CTRIE_SLOT_BITS));
}

static void contraction_rebuilds_the_tag_of_the_parent(struct kunit *test)
{
	struct ctrie *full;
	unsigned int depth;

	use_placement(place_beside_a_collision);
	full = map_of(test, CTRIE_NODE_CAPACITY + 1);
	drop_range(test, full, 2, CTRIE_NODE_CAPACITY + 1);
	for (depth = 0; depth < CTRIE_LNODE_DEPTH; depth++) {
		struct ctrie *map = fork_of(test, full);

		must_put(test, map, MANY + depth);
		drop_range(test, map, 1, 2);
		KUNIT_EXPECT_EQ(test, stats_of(test, map).max_depth, depth);
		KUNIT_EXPECT_NOT_NULL(test, lookup(map, 0));
		expect_valid(test, map);
	}
}

static struct kunit_case cases[] = {
	PLACED_CASE(no_drop_leaves_a_tomb),
	PLACED_CASE(every_reader_sees_the_entry_in_a_tomb),
	PLACED_CASE(a_snapshot_does_not_stop_the_contraction),
	PLACED_CASE(conditions_see_the_entry_in_a_tomb),
	PLACED_CASE(a_write_absorbs_the_tomb_in_its_way),
	PLACED_CASE(a_fork_with_a_tomb_empties_to_new),
	KUNIT_CASE(contraction_rebuilds_the_tag_of_the_parent),
	{}
};

SUITE("tomb", fixture_init, cases);
