// SPDX-License-Identifier: GPL-2.0
#include <linux/sizes.h>
#include "fixture.h"

static struct ctrie_span spans[MAX_SPELLED_KEYS];

/* The keys follow each other, so they lie at every alignment. */
static u8 arena[SZ_512K];

struct ctrie_span spelled(const void *key)
{
	return spans[*(const u64 *)key];
}

/* Give one key a spelling that outlives the maps. */
void respell(u64 key, const void *data, size_t len)
{
	spans[key] = (struct ctrie_span){ data, len };
}

void spell_keys(const struct spelling *spelling)
{
	u8 *next = arena;
	u32 key;

	for (key = 0; key < (spelling->keys ?: SPELLED_KEYS); key++) {
		size_t len;

		memset(next, 0, CTRIE_MAX_KEY_BYTES);
		len = spelling->spell(key, next, spelling->dimensions);
		respell(key, next, len);
		if (spelling->kind == CTRIE_PREFIXES) {
			/* The rest of the last byte must not matter. */
			next[len / 8] |= (u8)(place_scattered(key) >> 56) >> len % 8;
			len = DIV_ROUND_UP(len, 8);
		}
		next += len + 1;
	}
}

/* All strings of three syllables.  Many begin with others, or only add zeros. */
static size_t spell_word(u32 key, u8 *bytes, unsigned int unused)
{
	static const struct ctrie_span syllables[] = {
		{ "\0", 1 }, { "\1 shortcut \377", 12 }, { "\377\200", 2 },
	};
	size_t len = 0;

	for (; key--; key /= ARRAY_SIZE(syllables)) {
		const struct ctrie_span *syllable = &syllables[key % ARRAY_SIZE(syllables)];

		memcpy(bytes + len, syllable->data, syllable->len);
		len += syllable->len;
	}
	return len;
}

/* Key n is the first n bytes of one string, so each adds a node to one path. */
static size_t spell_nested(u32 key, u8 *bytes, unsigned int unused)
{
	memset(bytes, 0x55, key);
	return key;
}

#define FROND_KEYS	70
#define FRONDS		8

/* Nested keys of every length, and then subtrees on both sides of their path. */
static size_t spell_fern(u32 key, u8 *bytes, unsigned int unused)
{
	u32 frond, len;

	if (key <= CTRIE_MAX_KEY_BYTES)
		return spell_nested(key, bytes, 0);
	key -= CTRIE_MAX_KEY_BYTES + 1;
	frond = key / FROND_KEYS;
	len = spell_nested(3 + frond / 2 * 131, bytes, 0);
	bytes[len++] = frond % 2 ? 0xff : 0;
	bytes[len++] = key % FROND_KEYS;
	return len;
}

static size_t spell_number(u64 number, u8 *bytes)
{
	__be64 stored = cpu_to_be64(number);

	memcpy(bytes, &stored, sizeof(stored));
	return sizeof(stored);
}

static size_t spell_sorted(u32 key, u8 *bytes, unsigned int unused)
{
	return spell_number((u64)key << 53 | place_scattered(key) >> 11, bytes);
}

static size_t spell_dense(u32 key, u8 *bytes, unsigned int unused)
{
	return spell_number(key, bytes);
}

/* Seven clusters, whose keys are alike for 200 bytes and then scatter. */
static size_t spell_clustered(u32 key, u8 *bytes, unsigned int unused)
{
	memset(bytes, 1 << key % 7, 200);
	return 200 + spell_number(place_scattered(key), bytes + 200);
}

/* Append the low @count of @bits to the @len bits at @bytes. */
static size_t append_bits(u8 *bytes, size_t len, u32 bits, unsigned int count)
{
	for (; count--; len++)
		bytes[len / 8] |= (bits >> count & 1) << (7 - len % 8);
	return len;
}

static u32 trunk_bit(size_t index)
{
	return place_scattered(index) >> 63;
}

static size_t spell_trunk(u8 *bytes, size_t len)
{
	size_t i;

	for (i = 0; i < len; i++)
		append_bits(bytes, i, trunk_bit(i), 1);
	return len;
}

/* Whole binary trees at four points of one trunk.  The last ends at the limit. */
static size_t spell_route(u32 key, u8 *bytes, unsigned int unused)
{
	static const u8 stems[] = { 0, 21, 60, CTRIE_MAX_PREFIX_BITS - 7 };
	u32 node = key / 4 + 1;

	return append_bits(bytes, spell_trunk(bytes, stems[key % 4]), node, __fls(node));
}

/* At each bit of the trunk one prefix ends, and three leave it. */
static size_t spell_comb(u32 key, u8 *bytes, unsigned int unused)
{
	static const u8 teeth[] = { 0, 1, 2, 14 };
	size_t len = spell_trunk(bytes, key / 4);

	if (!teeth[key % 4])
		return len;
	return append_bits(bytes, len, !trunk_bit(len), 1) + teeth[key % 4] - 1;
}

/* The first coordinate tells the keys apart. */
static s64 cloud_coordinate(u32 key, unsigned int dimension)
{
	u64 dice = place_scattered(key * CTRIE_MAX_DIMENSIONS + dimension);
	s64 step = dimension ? dice >> 58 : key;

	switch (key % 8) {
	case 0:		/* the corners of all space */
		step = dimension ? step & 1 : key / 16;
		return (dimension ? dice >> 50 & 1 : key & 8) ? S64_MAX - step : S64_MIN + step;
	case 1:
		return dice;
	case 2:
	case 3:		/* on all sides of the origin */
		return step - 34;
	default:	/* one cluster within another */
		return BIT_ULL(40) + (step << key % 4 * 8);
	}
}

static size_t spell_cloud(u32 key, u8 *bytes, unsigned int dimensions)
{
	s64 point[CTRIE_MAX_DIMENSIONS];
	unsigned int i;

	for (i = 0; i < dimensions; i++)
		point[i] = cloud_coordinate(key, i);
	memcpy(bytes, point, dimensions * sizeof(s64));
	return dimensions * sizeof(s64);
}

/* Each differs from the origin in one bit, which makes the longest path there is. */
static size_t spell_stair(u32 key, u8 *bytes, unsigned int dimensions)
{
	s64 point[CTRIE_MAX_DIMENSIONS] = {};
	u32 bit = key * 37 % 512;

	point[bit % 8] = BIT_ULL(bit / 8);
	memcpy(bytes, point, sizeof(point));
	return sizeof(point);
}

const struct spelling words = { CTRIE_ORDERED, spell_word };
const struct spelling nested = { CTRIE_ORDERED, spell_nested };
const struct spelling fern = {
	CTRIE_ORDERED, spell_fern, .keys = CTRIE_MAX_KEY_BYTES + 1 + FRONDS * FROND_KEYS
};

const struct spelling sorted = { CTRIE_ORDERED, spell_sorted, .keys = MAX_SPELLED_KEYS };
const struct spelling dense = { CTRIE_ORDERED, spell_dense, .keys = MAX_SPELLED_KEYS };
const struct spelling clustered = { CTRIE_ORDERED, spell_clustered, .keys = 1024 };
const struct spelling routes = { CTRIE_PREFIXES, spell_route };
const struct spelling comb = { CTRIE_PREFIXES, spell_comb };
const struct spelling stairs = { CTRIE_POINTS, spell_stair, CTRIE_MAX_DIMENSIONS };
const struct spelling clouds[] = {
	{ CTRIE_POINTS, spell_cloud, 1 }, { CTRIE_POINTS, spell_cloud, 2 },
	{ CTRIE_POINTS, spell_cloud, 3 }, { CTRIE_POINTS, spell_cloud, 4 },
	{ CTRIE_POINTS, spell_cloud, 5 }, { CTRIE_POINTS, spell_cloud, 6 },
	{ CTRIE_POINTS, spell_cloud, 7 }, { CTRIE_POINTS, spell_cloud, 8 },
};
