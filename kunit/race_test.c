// SPDX-License-Identifier: GPL-2.0
/* Writes that are interrupted between reading their path and committing. */
#include "fixture.h"

#define KEY	7

struct race {
	struct ctrie *map;
	struct item *first;	/* what KEY had at the start */
	struct item *rival;	/* what the interrupt stored */
	struct ctrie *copy;	/* the map that the interrupt made */
	int err;
};

static void rival_puts(void *data)
{
	struct race *race = data;

	race->rival = item_new(KEY);
	race->err = ctrie_put(race->map, race->rival, NULL, GFP_ATOMIC);
}

static void rival_drops(void *data)
{
	struct race *race = data;

	race->err = ctrie_drop(race->map, &race->first->key, NULL, GFP_ATOMIC);
}

static void rival_forks(void *data)
{
	struct race *race = data;

	race->copy = ctrie_fork(race->map, GFP_ATOMIC);
}

static void rival_takes(void *data)
{
	struct race *race = data;

	race->copy = ctrie_take(race->map, GFP_ATOMIC);
}

static struct race *start(struct kunit *test, void (*rival)(void *data))
{
	struct race *race = kunit_kzalloc(test, sizeof(*race), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, race);
	race->map = map_of(test, MANY);
	race->first = lookup(race->map, KEY);
	interrupt_once(AT_COMPARE, rival, race);
	return race;
}

static void expect_one_retry(struct kunit *test, struct race *race)
{
	KUNIT_EXPECT_EQ(test, race->err, 0);
	KUNIT_EXPECT_EQ(test, stats_of(test, race->map).retries, 1);
}

static void put_that_loses_starts_again(struct kunit *test)
{
	struct race *race = start(test, rival_puts);
	void *old;

	KUNIT_EXPECT_EQ(test, store_key(ctrie_put, race->map, KEY, &old, GFP_KERNEL), 0);
	expect_old(test, old, race->rival);
	expect_one_retry(test, race);
	expect_range(test, race->map, 0, MANY);
}

static void replace_that_loses_to_a_drop_stores_nothing(struct kunit *test)
{
	struct race *race = start(test, rival_drops);

	KUNIT_EXPECT_EQ(test, store_key(ctrie_replace, race->map, KEY, NULL, GFP_KERNEL), -ENOENT);
	KUNIT_EXPECT_NULL(test, lookup(race->map, KEY));
	expect_one_retry(test, race);
}

static void conditional_drop_spares_the_newer_object(struct kunit *test)
{
	struct race *race = start(test, rival_puts);
	u64 key = KEY;
	void *old;

	KUNIT_EXPECT_EQ(test, ctrie_cmpxchg(race->map, &key, race->first, NULL, &old, GFP_KERNEL),
			-ESTALE);
	expect_old(test, old, race->rival);
	KUNIT_EXPECT_PTR_EQ(test, lookup(race->map, KEY), race->rival);
	expect_one_retry(test, race);
}

/* Put KEY, see that it lands in the map alone, and return the map's size. */
static long put_past_a_copy(struct kunit *test, struct race *race)
{
	struct item *item = must_put(test, race->map, KEY);

	KUNIT_EXPECT_PTR_EQ(test, lookup(own(test, race->copy), KEY), race->first);
	KUNIT_EXPECT_PTR_EQ(test, lookup(race->map, KEY), item);
	expect_one_retry(test, race);
	expect_range(test, race->copy, 0, MANY);
	return ctrie_size(race->map, GFP_KERNEL);
}

static void put_that_races_a_fork_lands_in_the_parent(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, put_past_a_copy(test, start(test, rival_forks)), MANY);
}

static void put_that_races_take_lands_in_the_emptied_map(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, put_past_a_copy(test, start(test, rival_takes)), 1);
}

static struct kunit_case cases[] = {
	PLACED_CASE(put_that_loses_starts_again),
	PLACED_CASE(replace_that_loses_to_a_drop_stores_nothing),
	PLACED_CASE(conditional_drop_spares_the_newer_object),
	PLACED_CASE(put_that_races_a_fork_lands_in_the_parent),
	PLACED_CASE(put_that_races_take_lands_in_the_emptied_map),
	{}
};

SUITE("race", fixture_init, cases);
