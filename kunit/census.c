// SPDX-License-Identifier: GPL-2.0
#include <linux/bitmap.h>
#include "census.h"

/* Brute force shares no code with the trie. */

static size_t bits_of(u64 key)
{
	return spelled(&key).len * (map_ops->kind == CTRIE_ORDERED ? 8 : 1);
}

/* Compare as many bits as both keys have. */
static int compare_starts(u64 a, u64 b)
{
	const u8 *x = spelled(&a).data, *y = spelled(&b).data;
	size_t bits = min(bits_of(a), bits_of(b)), whole = bits / 8, spare = 8 - bits % 8;
	int order = whole ? memcmp(x, y, whole) : 0;

	return order || spare == 8 ? order : (x[whole] >> spare) - (y[whole] >> spare);
}

static int compare_keys(u64 a, u64 b)
{
	return compare_starts(a, b) ?: (int)bits_of(a) - (int)bits_of(b);
}

static bool begins_with(u64 key, u64 prefix)
{
	return bits_of(key) >= bits_of(prefix) && !compare_starts(key, prefix);
}

static s64 coordinate(u64 key, unsigned int dimension)
{
	s64 value;

	memcpy(&value, spelled(&key).data + dimension * sizeof(value), sizeof(value));
	return value;
}

static bool lies_in(u64 key, const struct region *region)
{
	unsigned int i;

	if (region->shape == WITHIN)
		return begins_with(key, *region->from);
	if (region->shape == RANGE)
		return (!region->from || compare_keys(key, *region->from) >= 0) &&
		       (!region->to || compare_keys(key, *region->to) <= 0);
	for (i = 0; i < map_ops->dimensions; i++) {
		s64 own = coordinate(key, i);
		s64 a = coordinate(*region->from, i), b = coordinate(*region->to, i);

		if ((own < a && own < b) || (own > a && own > b))
			return false;
	}
	return true;
}

long brute_count(const struct census *census, const struct region *region)
{
	long key, count = 0;

	for (key = 0; key < census->keys; key++)
		count += census->items[key] && lies_in(key, region);
	return count;
}

long count_region(struct ctrie *map, const struct region *region, gfp_t gfp)
{
	if (region->shape == WITHIN)
		return ctrie_count_within(map, region->from, gfp);
	return ctrie_count_range(map, region->from, region->to, gfp);
}

/* Is @item in the map, and not yet in @met? */
static bool meet(const struct census *census, unsigned long *met, const struct item *item)
{
	return item->key < census->keys && census->items[item->key] == item &&
	       !__test_and_set_bit(item->key, met);
}

static int open_cursor(struct ctrie_iter *iter, struct ctrie *map, const struct region *region,
		       unsigned int flags)
{
	if (region->shape == WITHIN)
		return ctrie_iter_within(iter, map, region->from, flags);
	if (region->shape == RANGE)
		return ctrie_iter_range(iter, map, region->from, region->to, flags);
	return ctrie_iter_box(iter, map, region->from, region->to, flags);
}

static bool walk_agrees(const struct census *census, const struct region *region,
			unsigned int flags)
{
	int direction = flags & CTRIE_REVERSE ? -1 : 1;
	DECLARE_BITMAP(met, MAX_SPELLED_KEYS) = {};
	long left = brute_count(census, region);
	struct item *item, *last = NULL;
	struct ctrie_iter iter;

	if (open_cursor(&iter, census->map, region, flags))
		return false;
	for (; (item = ctrie_iter_next(&iter)); last = item, left--) {
		if (!meet(census, met, item) || !lies_in(item->key, region))
			return false;
		if (last && region->shape != BOX &&
		    compare_keys(item->key, last->key) * direction <= 0)
			return false;
	}
	return !left && !ctrie_iter_next(&iter);
}

bool cursor_agrees(const struct census *census, const struct region *region, unsigned int flags)
{
	if (ctrie_is_readonly(census->map))
		return walk_agrees(census, region, flags);
	guard(rcu)();
	return walk_agrees(census, region, flags);
}

/* The least item of a range or, if @direction is -1, the greatest. */
static struct item *brute_end(const struct census *census, const u64 *from, const u64 *to,
			      int direction)
{
	const struct region range = { RANGE, from, to };
	struct item *best = NULL;
	u64 key;

	for (key = 0; key < census->keys; key++)
		if (census->items[key] && lies_in(key, &range) &&
		    (!best || compare_keys(key, best->key) * direction < 0))
			best = census->items[key];
	return best;
}

bool neighbours_agree(const struct census *census, u64 probe)
{
	return ctrie_first(census->map) == brute_end(census, NULL, NULL, 1) &&
	       ctrie_last(census->map) == brute_end(census, NULL, NULL, -1) &&
	       ctrie_ceiling(census->map, &probe) == brute_end(census, &probe, NULL, 1) &&
	       ctrie_floor(census->map, &probe) == brute_end(census, NULL, &probe, -1);
}

/* The longest prefix of @probe that has fewer than @bits. */
static struct item *brute_match(const struct census *census, u64 probe, size_t bits)
{
	struct item *best = NULL;
	u64 key;

	for (key = 0; key < census->keys; key++)
		if (census->items[key] && bits_of(key) < bits &&
		    (!best || bits_of(key) > bits_of(best->key)) && begins_with(probe, key))
			best = census->items[key];
	return best;
}

bool covering_agrees(const struct census *census, u64 probe, void **objects, size_t room)
{
	long i, count = ctrie_covering(census->map, &probe, objects, room);
	struct item *next = brute_match(census, probe, SIZE_MAX);

	if (count < 0 || count > room || ctrie_match(census->map, &probe) != next)
		return false;
	for (i = 0; i < count; i++) {
		if (!next || objects[i] != next)
			return false;
		next = brute_match(census, probe, bits_of(next->key));
	}
	return count == room || !next;
}

/* A squared distance in digits of 32 bits, the lowest first. */
struct distance {
	u64 digits[5];
};

static struct distance distance_between(u64 a, u64 b)
{
	struct distance sum = {};
	unsigned int i, j;

	for (i = 0; i < map_ops->dimensions; i++) {
		s64 x = coordinate(a, i), y = coordinate(b, i);
		u64 gap = (u64)max(x, y) - (u64)min(x, y);
		u32 halves[] = { lower_32_bits(gap), upper_32_bits(gap) };

		for (j = 0; j < 4; j++) {
			u64 product = (u64)halves[j / 2] * halves[j % 2];

			sum.digits[j / 2 + j % 2] += lower_32_bits(product);
			sum.digits[j / 2 + j % 2 + 1] += upper_32_bits(product);
		}
	}
	for (i = 1; i < ARRAY_SIZE(sum.digits); i++) {
		sum.digits[i] += upper_32_bits(sum.digits[i - 1]);
		sum.digits[i - 1] &= U32_MAX;
	}
	return sum;
}

static bool shorter(struct distance a, struct distance b)
{
	unsigned int i = ARRAY_SIZE(a.digits) - 1;

	while (i && a.digits[i] == b.digits[i])
		i--;
	return a.digits[i] < b.digits[i];
}

bool nearest_agree(const struct census *census, u64 probe, void **objects, size_t count,
		   unsigned int flags)
{
	long i, found = ctrie_nearest(census->map, &probe, objects, count, flags);
	DECLARE_BITMAP(met, MAX_SPELLED_KEYS) = {};
	struct distance farthest = {};

	if (found < 0 || found > count)
		return false;
	for (i = 0; i < found; i++) {
		struct item *item = objects[i];

		if (!meet(census, met, item) ||
		    shorter(distance_between(probe, item->key), farthest))
			return false;
		farthest = distance_between(probe, item->key);
	}
	for (i = 0; i < census->keys; i++)
		if (census->items[i] && !test_bit(i, met) &&
		    (found < count || shorter(distance_between(probe, i), farthest)))
			return false;
	return true;
}

static void expect_region(struct kunit *test, const struct census *census,
			  const struct region *region)
{
	KUNIT_ASSERT_TRUE(test, cursor_agrees(census, region, CTRIE_MAY_SLEEP));
	KUNIT_ASSERT_TRUE(test, cursor_agrees(census, region, CTRIE_REVERSE));
	if (region->shape != BOX)
		KUNIT_ASSERT_EQ(test, count_region(census->map, region, GFP_KERNEL),
				brute_count(census, region));
}

/* Try each query of the map's kind on so many of the first @keys, which are all it has. */
void expect_queries(struct kunit *test, struct ctrie *map, unsigned int keys,
		    unsigned int probes)
{
	void **items = array_of(test, keys), **objects = array_of(test, keys);
	struct census census = { map, (struct item **)items, keys };
	unsigned int i;

	for (i = 0; i < keys; i++)
		items[i] = lookup(map, i);
	for (i = 0; i < probes; i++) {
		u64 probe = i * keys / probes, other = (u32)(place_scattered(i) >> 32) % keys;

		cond_resched();
		if (map_ops->kind == CTRIE_POINTS) {
			expect_region(test, &census, &(struct region){ BOX, &probe, &other });
			KUNIT_ASSERT_TRUE(test, nearest_agree(&census, other, objects,
							      i ? i % 12 : keys, CTRIE_MAY_SLEEP));
			continue;
		}
		KUNIT_ASSERT_TRUE(test, neighbours_agree(&census, probe));
		expect_region(test, &census, &(struct region){ RANGE, &probe, &other });
		expect_region(test, &census, &(struct region){ WITHIN, &probe });
		if (map_ops->kind == CTRIE_PREFIXES)
			KUNIT_ASSERT_TRUE(test, covering_agrees(&census, probe, objects, keys));
	}
}
