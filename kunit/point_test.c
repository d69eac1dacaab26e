// SPDX-License-Identifier: GPL-2.0
/* Maps of points, and the races that a k-d tree with snapshots is apt to get wrong. */
#include "census.h"

static void in_each_space(struct kunit *test, void (*fn)(struct kunit *test, struct ctrie *map))
{
	unsigned int i;

	for (i = 0; i < CTRIE_MAX_DIMENSIONS; i++) {
		struct ctrie *map;

		use_spelling(&clouds[i]);
		map = map_of(test, 0);
		fn(test, map);
		expect_valid(test, map);
		destroy_now(test, map);
		ctrie_barrier();
	}
}

static void query_a_cloud(struct kunit *test, struct ctrie *map)
{
	put_range(test, map, 0, 2 * MANY);
	expect_queries(test, map, SPELLED_KEYS, IS_ENABLED(CONFIG_KASAN) ? 15 : SPELLED_KEYS);
}

static void queries_agree_in_one_to_eight_dimensions(struct kunit *test)
{
	in_each_space(test, query_a_cloud);
}

/*
 * Key 2n has n coordinates of S64_MAX and the rest of S64_MIN, and key 2n - 1 stops
 * one short of it.  So they are ever farther from key 0, by as little as 1 in 2^66.
 */
static void cross_all_space(struct kunit *test, struct ctrie *map)
{
	static s64 points[2 * CTRIE_MAX_DIMENSIONS + 1][CTRIE_MAX_DIMENSIONS];
	u64 key, first = 0, last = 2 * map_ops->dimensions;
	void *objects[ARRAY_SIZE(points)];
	struct ctrie_iter iter;
	unsigned int i;

	for (key = 0; key <= last; key++) {
		for (i = 0; i < CTRIE_MAX_DIMENSIONS; i++)
			points[key][i] = 2 * i < key ? S64_MAX - (2 * i + 1 == key) : S64_MIN;
		respell(key, points[key], 0);
	}
	put_range(test, map, 0, last + 1);
	for (key = 0; key <= last; key++) {
		KUNIT_ASSERT_EQ(test, ctrie_nearest(map, &first, objects, key + 1, 0), key + 1);
		for (i = 0; i <= key; i++)
			KUNIT_ASSERT_PTR_EQ(test, objects[i], (void *)lookup(map, i));

		rcu_read_lock();
		ctrie_iter_box(&iter, map, &key, &first, 0);
		for (i = 0; ctrie_iter_next(&iter);)
			i++;
		rcu_read_unlock();
		KUNIT_EXPECT_EQ(test, i, key + 1);
	}
}

static void distances_and_boxes_are_exact_at_the_ends_of_space(struct kunit *test)
{
	in_each_space(test, cross_all_space);
}

#define KEYS	(2 * MANY)

/* A write of @key, and what interrupts it. */
struct race {
	struct ctrie *map;
	u64 key;
	void (*rival)(void *race);
	unsigned int interrupts;
	int err;
	struct item *items[KEYS];	/* what the map should have */
};

static struct race *start(struct kunit *test, u64 keys)
{
	struct race *race = kunit_kzalloc(test, sizeof(*race), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, race);
	use_spelling(&clouds[1]);
	race->map = map_of(test, keys);
	while (keys--)
		race->items[keys] = lookup(race->map, keys);
	return race;
}

static void rival_puts(struct race *race, u64 key)
{
	race->items[key] = item_new(key);
	race->err |= ctrie_put(race->map, race->items[key], NULL, GFP_ATOMIC);
}

static void rival_snapshots(void *data)
{
	struct race *race = data;
	struct ctrie *snapshot = ctrie_snapshot(race->map, GFP_ATOMIC);

	/* A drop has taken effect by its contraction, and a put not by its split. */
	race->err |= PTR_ERR_OR_ZERO(snapshot) ?: !!lookup(snapshot, race->key);
	race->interrupts++;
	ctrie_destroy(snapshot);
}

static void a_retried_split_goes_no_deeper(struct kunit *test)
{
	struct race *race = start(test, 0);
	struct ctrie_stats raced, calm = stats_of(test, map_of(test, KEYS));

	for (race->key = 0; race->key < KEYS; race->key++) {
		interrupt_once(AT_COMPARE, rival_snapshots, race);
		must_put(test, race->map, race->key);
		cancel_interrupt();
	}
	raced = stats_of(test, race->map);
	KUNIT_EXPECT_EQ(test, race->err, 0);
	KUNIT_EXPECT_GE(test, raced.retries, calm.max_depth);
	KUNIT_EXPECT_EQ(test, raced.max_depth, calm.max_depth);
	KUNIT_EXPECT_EQ(test, raced.bytes, calm.bytes);
	expect_range(test, race->map, 0, KEYS);
}

static void await_contraction(void *data)
{
	struct race *race = data;

	interrupt_once(AT_COMPARE, race->rival, race);
}

/* Drop each key.  @rival comes when a contraction has read its path, if there is one. */
static void drop_all_against(struct kunit *test, void (*rival)(void *race))
{
	struct race *race = start(test, KEYS);
	unsigned int interrupts;
	void *old;
	u64 key;

	race->rival = rival;
	for (race->key = KEYS; race->key--;) {
		struct item *first = race->items[race->key];

		interrupts = race->interrupts;
		race->items[race->key] = NULL;
		interrupt_once(AT_HOLD, await_contraction, race);
		race->err |= ctrie_drop(race->map, &race->key, &old, GFP_KERNEL);
		cancel_interrupt();
		KUNIT_ASSERT_EQ(test, race->err, 0);
		expect_old(test, old, first);
		if (interrupts == race->interrupts)
			continue;

		for (key = 0; key < KEYS; key++)
			KUNIT_ASSERT_PTR_EQ(test, lookup(race->map, key), race->items[key]);
		if (race->items[race->key])
			drop_range(test, race->map, race->key, race->key + 1);
		race->items[race->key] = NULL;
		KUNIT_EXPECT_EQ(test, stats_of(test, race->map).tombs, 0);
		expect_range(test, race->map, 0, race->key);
	}
	KUNIT_EXPECT_GT(test, ctrie_retries(race->map), 2);
	expect_as_new(test, race->map);
}

static void rival_overwrites_all(void *data)
{
	struct race *race = data;
	u64 key;

	race->interrupts++;
	for (key = 0; key < race->key; key++)
		rival_puts(race, key);
}

static void a_contraction_loses_no_write_to_a_sibling(struct kunit *test)
{
	drop_all_against(test, rival_overwrites_all);
}

static void a_snapshot_between_two_steps_loses_neither(struct kunit *test)
{
	drop_all_against(test, rival_snapshots);
}

/* Finds the key gone, and absorbs the owner's tomb in putting it back. */
static void rival_finishes_the_drop(void *data)
{
	struct race *race = data;

	race->interrupts++;
	race->err |= ctrie_drop(race->map, &race->key, NULL, GFP_ATOMIC) != -ENOENT;
	rival_puts(race, race->key);
}

static void a_drop_that_another_finishes_is_reported_and_done_once(struct kunit *test)
{
	drop_all_against(test, rival_finishes_the_drop);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(queries_agree_in_one_to_eight_dimensions),
	KUNIT_CASE(distances_and_boxes_are_exact_at_the_ends_of_space),
	KUNIT_CASE(a_retried_split_goes_no_deeper),
	KUNIT_CASE(a_contraction_loses_no_write_to_a_sibling),
	KUNIT_CASE(a_snapshot_between_two_steps_loses_neither),
	KUNIT_CASE(a_drop_that_another_finishes_is_reported_and_done_once),
	{}
};

SUITE("point", fixture_init, cases);
