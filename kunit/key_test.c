// SPDX-License-Identifier: GPL-2.0
/* Reading and writing one key, wherever in the trie it lies. */
#include "fixture.h"

static void put_adds_a_key(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	void *old = map;

	KUNIT_EXPECT_EQ(test, store_key(ctrie_put, map, MANY, &old, GFP_KERNEL), 0);
	KUNIT_EXPECT_NULL(test, old);
	expect_range(test, map, 0, MANY + 1);
}

static void expect_to_overwrite(struct kunit *test, store_t store)
{
	struct ctrie *map = map_of(test, MANY);
	struct item *first = lookup(map, 7), *second = item_new(7);
	void *old;

	KUNIT_EXPECT_EQ(test, store(map, second, &old, GFP_KERNEL), 0);
	KUNIT_EXPECT_PTR_EQ(test, lookup(map, 7), second);
	ctrie_barrier();
	KUNIT_EXPECT_EQ(test, refs(first), 1);
	KUNIT_EXPECT_EQ(test, refs(second), 1);
	expect_old(test, old, first);
	expect_range(test, map, 0, MANY);
}

static void put_overwrites_and_hands_back_the_old_object(struct kunit *test)
{
	expect_to_overwrite(test, ctrie_put);
}

static void replace_overwrites_and_hands_back_the_old_object(struct kunit *test)
{
	expect_to_overwrite(test, ctrie_replace);
}

static void replace_refuses_an_absent_key(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	void *old = map;

	KUNIT_EXPECT_EQ(test, store_key(ctrie_replace, map, MANY, &old, GFP_KERNEL), -ENOENT);
	KUNIT_EXPECT_NULL(test, old);
	expect_range(test, map, 0, MANY);
}

static void insert_stores_only_an_absent_key(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	struct item *first = lookup(map, 7);
	void *old;

	KUNIT_EXPECT_EQ(test, store_key(ctrie_insert, map, 7, &old, GFP_KERNEL), -EEXIST);
	expect_old(test, old, first);
	KUNIT_EXPECT_PTR_EQ(test, lookup(map, 7), first);
	KUNIT_EXPECT_EQ(test, store_key(ctrie_insert, map, MANY, &old, GFP_KERNEL), 0);
	KUNIT_EXPECT_NULL(test, old);
	expect_range(test, map, 0, MANY + 1);
}

static void cmpxchg_acts_only_on_the_expected_object(struct kunit *test)
{
	struct item *first = item_new(MANY), *second = item_new(MANY);
	struct ctrie *map = map_of(test, MANY);
	const struct {
		struct item *expected, *object, *found;
	} steps[] = {
		{ NULL, NULL, NULL },
		{ second, first, NULL },
		{ NULL, first, NULL },
		{ NULL, second, first },
		{ NULL, NULL, first },
		{ second, NULL, first },
		{ first, second, first },
		{ first, NULL, second },
		{ second, NULL, second },
	}, *step;
	u64 key = MANY;
	void *old;

	for (step = steps; step < steps + ARRAY_SIZE(steps); step++) {
		bool met = step->expected == step->found;

		KUNIT_ASSERT_EQ_MSG(test, ctrie_cmpxchg(map, &key, step->expected, step->object,
							&old, GFP_KERNEL),
				    met ? 0 : -ESTALE, "step %td", step - steps);
		expect_old(test, old, step->found);
		KUNIT_ASSERT_PTR_EQ(test, lookup(map, key), met ? step->object : step->found);
	}
	expect_range(test, map, 0, MANY);
}

static void drop_removes_a_key_once(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	struct item *first = lookup(map, 0);
	u64 key = 0;
	void *old;

	KUNIT_EXPECT_EQ(test, ctrie_drop(map, &key, &old, GFP_KERNEL), 0);
	expect_old(test, old, first);
	KUNIT_EXPECT_EQ(test, ctrie_drop(map, &key, &old, GFP_KERNEL), -ENOENT);
	KUNIT_EXPECT_NULL(test, old);
	expect_range(test, map, 1, MANY);
}

static void an_object_may_replace_itself(struct kunit *test)
{
	struct ctrie *map = map_of(test, 1);
	struct item *item = lookup(map, 0);

	item_ops.hold_object(item);
	KUNIT_EXPECT_EQ(test, ctrie_put(map, item, NULL, GFP_KERNEL), 0);
	destroy_now(test, snapshot_of(test, map));
	item_ops.hold_object(item);
	KUNIT_EXPECT_EQ(test, ctrie_put(map, item, NULL, GFP_KERNEL), 0);
	ctrie_barrier();
	KUNIT_EXPECT_EQ(test, refs(item), 1);
}

static void null_and_mismatched_objects_are_refused(struct kunit *test)
{
	struct ctrie *map = map_of(test, 1);
	struct item *stranger = item_new(2);
	void *old = map;
	u64 key = 1;

	KUNIT_EXPECT_EQ(test, ctrie_put(map, NULL, &old, GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_NULL(test, old);
	KUNIT_EXPECT_EQ(test, ctrie_insert(map, NULL, NULL, GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_EQ(test, ctrie_replace(map, NULL, NULL, GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_EQ(test, ctrie_cmpxchg(map, &key, NULL, stranger, NULL, GFP_KERNEL), -EINVAL);
	item_release(stranger);
	expect_range(test, map, 0, 1);
}

static void get_held_keeps_an_object_past_its_map(struct kunit *test)
{
	struct ctrie *map = map_of(test, 1);
	u64 present = 0, absent = 1;
	struct item *item = ctrie_get_held(map, &present);

	KUNIT_ASSERT_NOT_NULL(test, item);
	KUNIT_EXPECT_NULL(test, ctrie_get_held(map, &absent));
	destroy_now(test, map);
	ctrie_barrier();
	KUNIT_EXPECT_EQ(test, refs(item), 1);
	item_release(item);
}

static void get_fast_agrees_with_get(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	u64 key, wrong = 0;

	rcu_read_lock();
	for (key = 0; key < 2 * MANY; key++)
		wrong += ctrie_get_fast(map, &key, map_ops) != lookup(map, key);
	rcu_read_unlock();
	KUNIT_EXPECT_EQ(test, wrong, 0);
}

static void get_many_agrees_with_get_at_any_length(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	const void *keys[35];
	void *objects[36];
	size_t i, count;
	u64 values[35];

	for (i = 0; i < ARRAY_SIZE(keys); i++) {
		values[i] = i % 3 ? i / 2 : MANY + i;
		keys[i] = &values[i];
	}
	for (count = 0; count <= ARRAY_SIZE(keys); count++) {
		memset_p(objects, map, ARRAY_SIZE(objects));
		KUNIT_EXPECT_EQ(test, ctrie_get_many(map, keys, objects, count), count * 2 / 3);
		for (i = 0; i < count; i++)
			KUNIT_ASSERT_PTR_EQ(test, objects[i], ctrie_get(map, keys[i]));
		KUNIT_EXPECT_PTR_EQ(test, objects[count], (void *)map);
	}
}

/* Here an object is a number, and its own key. */
static u64 number_hash(const void *key)
{
	return (unsigned long)key;
}

static const void *number_key(const void *object)
{
	return object;
}

static bool number_compare(const void *object, const void *key)
{
	return object == key;
}

static void any_pointer_but_null_is_an_object(struct kunit *test)
{
	static const struct ctrie_ops ops = { number_hash, number_key, number_compare };
	static void *const odd[] = {
		(void *)1, (void *)2, (void *)3, ZERO_SIZE_PTR, (void *)-ENOENT, (void *)-1,
	};
	struct ctrie *map = own(test, ctrie_from_array(&ops, odd, ARRAY_SIZE(odd), GFP_KERNEL));
	struct ctrie *snapshot = snapshot_of(test, map);
	unsigned int i;
	void *old;

	for (i = 0; i < ARRAY_SIZE(odd); i++) {
		KUNIT_EXPECT_EQ(test, ctrie_insert(map, odd[i], NULL, GFP_KERNEL), -EEXIST);
		KUNIT_EXPECT_EQ(test, ctrie_drop(map, odd[i], &old, GFP_KERNEL), 0);
		KUNIT_EXPECT_PTR_EQ(test, old, odd[i]);
		KUNIT_EXPECT_PTR_EQ(test, ctrie_get_held(snapshot, odd[i]), odd[i]);
	}
	KUNIT_EXPECT_TRUE(test, ctrie_empty(map));
	expect_valid(test, snapshot);
}

static struct kunit_case cases[] = {
	PLACED_CASE(put_adds_a_key),
	PLACED_CASE(put_overwrites_and_hands_back_the_old_object),
	PLACED_CASE(replace_overwrites_and_hands_back_the_old_object),
	PLACED_CASE(replace_refuses_an_absent_key),
	PLACED_CASE(insert_stores_only_an_absent_key),
	PLACED_CASE(cmpxchg_acts_only_on_the_expected_object),
	PLACED_CASE(drop_removes_a_key_once),
	KUNIT_CASE(an_object_may_replace_itself),
	KUNIT_CASE(null_and_mismatched_objects_are_refused),
	KUNIT_CASE(get_held_keeps_an_object_past_its_map),
	PLACED_CASE(get_fast_agrees_with_get),
	PLACED_CASE(get_many_agrees_with_get_at_any_length),
	KUNIT_CASE(any_pointer_but_null_is_an_object),
	{}
};

SUITE("key", fixture_init, cases);
