// SPDX-License-Identifier: GPL-2.0
/* Maps that are not hashed: their shapes, their odd keys and their limits. */
#include <ctrie/key.h>
#include "census.h"

static int check_depth(const struct ctrie_node_info *info, void *unused)
{
	unsigned int i;

	for (i = 0; i < info->entries; i++) {
		const struct item *item = info->objects[i];

		if (info->depth * CTRIE_SLOT_BITS > spelled(&item->key).len * 8)
			return -ERANGE;
	}
	return 0;
}

/* Put the keys in rising, falling and mixed order.  Their number is a power of two. */
static void expect_shallow(struct kunit *test, const struct spelling *spelling,
			   unsigned int depth)
{
	unsigned int keys = (spelling->keys ?: SPELLED_KEYS) / (IS_ENABLED(CONFIG_KASAN) ? 2 : 1);
	const unsigned int strides[] = { 1, keys - 1, 181 };
	unsigned int i, key;

	use_spelling(spelling);
	for (i = 0; i < ARRAY_SIZE(strides); i++) {
		struct ctrie *map = map_of(test, 0);

		for (key = 0; key < keys; key++)
			must_put(test, map, key * strides[i] % keys);
		KUNIT_EXPECT_EQ(test, ctrie_inspect(map, check_depth, NULL, GFP_KERNEL), 0);
		KUNIT_EXPECT_LE(test, stats_of(test, map).max_depth, depth);
		KUNIT_EXPECT_EQ(test, ctrie_size(map, GFP_KERNEL), keys);
		expect_valid(test, map);
		expect_queries(test, map, keys, 4);
	}
}

static void sorted_keys_make_no_chain(struct kunit *test)
{
	expect_shallow(test, &sorted, 2);
}

static void dense_keys_skip_what_they_share(struct kunit *test)
{
	expect_shallow(test, &dense, 3);
}

static void clustered_keys_skip_what_they_share(struct kunit *test)
{
	expect_shallow(test, &clustered, 4);
}

static void nested_keys_lie_no_deeper_than_they_are_long(struct kunit *test)
{
	expect_shallow(test, &nested, SPELLED_KEYS);
}

static void every_query_agrees_with_brute_force(struct kunit *test)
{
	struct ctrie *map = built_map_of(test, SPELLED_KEYS), *snapshot = snapshot_of(test, map);
	unsigned int probes = IS_ENABLED(CONFIG_KASAN) ? 8 : SPELLED_KEYS;
	u64 key;

	for (key = 0; key < SPELLED_KEYS; key++)
		if (place_scattered(key) >> 62)
			drop_range(test, map, key, key + 1);
	expect_queries(test, snapshot, SPELLED_KEYS, probes);
	expect_queries(test, map, SPELLED_KEYS, probes);
}

static void an_empty_map_and_its_last_key_are_no_special_cases(struct kunit *test)
{
	struct ctrie *map = map_of(test, 0), *snapshot;
	u64 last;

	expect_queries(test, map, MANY, 4);
	for (last = 0; last < MANY; last += MANY - 1) {
		put_range(test, map, 0, MANY);
		drop_range(test, map, !last, MANY - !!last);
		snapshot = snapshot_of(test, map);
		expect_queries(test, map, MANY, 4);

		drop_range(test, map, last, last + 1);
		KUNIT_EXPECT_EQ(test, drop_key(map, last), -ENOENT);
		expect_as_new(test, map);
		expect_queries(test, map, MANY, 4);
		expect_range(test, snapshot, last, last + 1);
	}
}

/* Key n is n zeros, in bytes or in bits.  The empty key has no data at all. */
static void expect_zeros_apart(struct kunit *test)
{
	static const u8 zeros[MANY + 1];
	struct ctrie_iter iter;
	struct item *item;
	struct ctrie *map;
	u64 key;

	for (key = 0; key <= MANY; key++)
		respell(key, key ? zeros : NULL, key);
	map = map_of(test, MANY);
	expect_range(test, map, 0, MANY);
	key = 0;
	ctrie_for_each(&iter, snapshot_of(test, map), item)
		KUNIT_ASSERT_EQ(test, item->key, key++);
	KUNIT_EXPECT_EQ(test, key, MANY);

	for (key = 0; key < MANY; key += 2) {
		KUNIT_EXPECT_EQ(test, ctrie_count_within(map, &key, GFP_KERNEL), MANY - key);
		drop_range(test, map, key, key + 1);
		KUNIT_EXPECT_PTR_EQ(test, ctrie_ceiling(map, &key), (void *)lookup(map, key + 1));
		KUNIT_EXPECT_PTR_EQ(test, ctrie_floor(map, &key),
				    key ? (void *)lookup(map, key - 1) : NULL);
	}
	expect_queries(test, map, MANY, 20);
}

static void trailing_zero_bytes_make_other_keys(struct kunit *test)
{
	use_spelling(&words);
	expect_zeros_apart(test);
}

static void trailing_zero_bits_make_other_prefixes(struct kunit *test)
{
	use_spelling(&routes);
	expect_zeros_apart(test);
}

static void the_empty_prefix_covers_everything(struct kunit *test)
{
	struct ctrie *map;
	u64 key;

	use_spelling(&comb);
	map = map_of(test, 1);
	for (key = 0; key < SPELLED_KEYS; key++)
		KUNIT_ASSERT_PTR_EQ(test, ctrie_match(map, &key), (void *)lookup(map, 0));
	drop_range(test, map, 0, 1);
	for (key = 0; key < SPELLED_KEYS; key++)
		KUNIT_ASSERT_NULL(test, ctrie_match(map, &key));
}

/* KASAN is the judge. */
static void no_byte_past_a_key_is_read(struct kunit *test)
{
	struct ctrie *map;
	u64 key;

	for (key = 0; key < MANY; key++) {
		struct ctrie_span span = spelled(&key);
		size_t size = DIV_ROUND_UP(span.len, map_ops->kind == CTRIE_PREFIXES ? 8 : 1);
		void *copy = kunit_kmalloc(test, size, GFP_KERNEL);

		KUNIT_ASSERT_NOT_NULL(test, copy);
		respell(key, memcpy(copy, span.data, size), span.len);
	}
	map = map_of(test, MANY);
	expect_range(test, map, 0, MANY);
	expect_queries(test, map, MANY, 10);
}

/* Key 1 is as long as can be, and keys 2 and 3 are it with more. */
static void expect_limit(struct kunit *test, size_t limit)
{
	static const u8 zeros[CTRIE_MAX_KEY_BYTES + 1];
	void *items[] = { item_new(0), item_new(2) };
	struct ctrie *map;
	size_t stored;
	u64 key;

	respell(1, zeros, limit);
	respell(2, zeros, limit + 1);
	respell(3, zeros, SIZE_MAX);
	map = map_of(test, 2);
	for (key = 2; key <= 3; key++) {
		KUNIT_EXPECT_EQ(test, put_key(map, key, GFP_KERNEL), -EMSGSIZE);
		KUNIT_EXPECT_EQ(test, store_key(ctrie_insert, map, key, NULL, GFP_KERNEL),
				-EMSGSIZE);
		KUNIT_EXPECT_EQ(test, drop_key(map, key), -ENOENT);
		KUNIT_EXPECT_NULL(test, lookup(map, key));
		KUNIT_EXPECT_NULL(test, ctrie_ceiling(map, &key));
		KUNIT_EXPECT_PTR_EQ(test, ctrie_floor(map, &key), (void *)lookup(map, 1));
		KUNIT_EXPECT_EQ(test, ctrie_count_within(map, &key, GFP_KERNEL), 0);
		if (map_ops->kind == CTRIE_PREFIXES)
			KUNIT_EXPECT_PTR_EQ(test, ctrie_match(map, &key), (void *)lookup(map, 1));
	}
	KUNIT_EXPECT_EQ(test, PTR_ERR(ctrie_from_array(map_ops, items, 2, GFP_KERNEL)), -EMSGSIZE);
	KUNIT_EXPECT_EQ(test, ctrie_put_many(map, items, 2, &stored, GFP_KERNEL), -EMSGSIZE);
	KUNIT_EXPECT_EQ(test, stored, 1);
	item_release(items[1]);
	expect_range(test, map, 0, 2);
}

static void too_long_a_key_is_refused_but_can_be_sought(struct kunit *test)
{
	use_spelling(&words);
	expect_limit(test, CTRIE_MAX_KEY_BYTES);
}

static void too_long_a_prefix_is_refused_but_can_be_sought(struct kunit *test)
{
	use_spelling(&routes);
	expect_limit(test, CTRIE_MAX_PREFIX_BITS);
}

static void create_refuses_a_bad_kind(struct kunit *test)
{
	static const struct {
		int kind;
		unsigned int dimensions;
	} bad[] = {
		{ CTRIE_POINTS, 0 }, { CTRIE_POINTS, CTRIE_MAX_DIMENSIONS + 1 },
		{ CTRIE_HASHED, 1 }, { CTRIE_ORDERED, 1 }, { CTRIE_PREFIXES, 1 },
		{ CTRIE_POINTS + 1, 0 }, { -1, 0 },
	};
	struct ctrie_ops ops = item_ops;
	unsigned int i;

	ops.kind = CTRIE_ORDERED;
	KUNIT_EXPECT_EQ(test, PTR_ERR(ctrie_create(&ops, GFP_KERNEL)), -EINVAL);
	ops.key_span = spelled;
	for (i = 0; i < ARRAY_SIZE(bad); i++) {
		ops.kind = bad[i].kind;
		ops.dimensions = bad[i].dimensions;
		KUNIT_EXPECT_EQ(test, PTR_ERR(ctrie_create(&ops, GFP_KERNEL)), -EINVAL);
	}
}

/* A cursor that is refused is at its end. */
static void expect_cursor(struct kunit *test, struct ctrie_iter *iter, int err, bool offered)
{
	KUNIT_EXPECT_EQ(test, err, offered ? 0 : -EINVAL);
	KUNIT_EXPECT_EQ(test, !!ctrie_iter_next(iter), offered);
}

static void a_query_of_another_kind_or_with_a_bad_flag_is_refused(struct kunit *test)
{
	bool prefixes = map_ops->kind == CTRIE_PREFIXES, points = map_ops->kind == CTRIE_POINTS;
	bool in_order = prefixes || map_ops->kind == CTRIE_ORDERED;
	struct ctrie *map = snapshot_of(test, map_of(test, 1));
	long counted = in_order ? 1 : -EINVAL;
	struct ctrie_iter iter;
	unsigned int flags;
	void *object;
	u64 key = 0;

	for (flags = 0; flags <= 4; flags += 4) {
		expect_cursor(test, &iter, ctrie_iter_range(&iter, map, &key, &key, flags),
			      in_order && !flags);
		expect_cursor(test, &iter, ctrie_iter_within(&iter, map, &key, flags),
			      in_order && !flags);
		expect_cursor(test, &iter, ctrie_iter_box(&iter, map, &key, &key, flags),
			      points && !flags);
	}
	KUNIT_EXPECT_EQ(test, !!ctrie_first(map) + !!ctrie_last(map) + !!ctrie_floor(map, &key) +
			      !!ctrie_ceiling(map, &key), 4 * in_order);
	KUNIT_EXPECT_EQ(test, ctrie_count_range(map, &key, &key, GFP_KERNEL), counted);
	KUNIT_EXPECT_EQ(test, ctrie_count_within(map, &key, GFP_KERNEL), counted);
	KUNIT_EXPECT_EQ(test, !!ctrie_match(map, &key), prefixes);
	KUNIT_EXPECT_EQ(test, ctrie_covering(map, &key, &object, 1), prefixes ? 1 : -EINVAL);
	KUNIT_EXPECT_EQ(test, ctrie_nearest(map, &key, &object, 1, 0), points ? 1 : -EINVAL);
	KUNIT_EXPECT_EQ(test, ctrie_nearest(map, &key, &object, 1, CTRIE_REVERSE), -EINVAL);
}

static void kinds_do_not_mix(struct kunit *test)
{
	struct ctrie *hashed = own(test, ctrie_create(&item_ops, GFP_KERNEL));
	struct ctrie *map = map_of(test, 3);
	struct ctrie_diff_iter iter;
	void *before, *after;

	KUNIT_EXPECT_EQ(test, ctrie_publish(map, hashed, GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_EQ(test, ctrie_publish(hashed, map, GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_EQ(test, ctrie_diff(hashed, map, count_change, NULL, GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_EQ(test, ctrie_diff_init(&iter, snapshot_of(test, map),
					      snapshot_of(test, hashed)), -EINVAL);
	KUNIT_EXPECT_FALSE(test, ctrie_diff_next(&iter, &before, &after, GFP_KERNEL));
	expect_range(test, map, 0, 3);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(sorted_keys_make_no_chain),
	KUNIT_CASE(dense_keys_skip_what_they_share),
	KUNIT_CASE(clustered_keys_skip_what_they_share),
	KUNIT_CASE(nested_keys_lie_no_deeper_than_they_are_long),
	SPELLED_CASE(every_query_agrees_with_brute_force),
	SPELLED_CASE(an_empty_map_and_its_last_key_are_no_special_cases),
	KUNIT_CASE(trailing_zero_bytes_make_other_keys),
	KUNIT_CASE(trailing_zero_bits_make_other_prefixes),
	KUNIT_CASE(the_empty_prefix_covers_everything),
	SPELLED_CASE(no_byte_past_a_key_is_read),
	KUNIT_CASE(too_long_a_key_is_refused_but_can_be_sought),
	KUNIT_CASE(too_long_a_prefix_is_refused_but_can_be_sought),
	KUNIT_CASE(create_refuses_a_bad_kind),
	EACH_KIND_CASE(a_query_of_another_kind_or_with_a_bad_flag_is_refused),
	SPELLED_CASE(kinds_do_not_mix),
	{}
};

SUITE("order", fixture_init, cases);
