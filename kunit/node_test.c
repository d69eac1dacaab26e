// SPDX-License-Identifier: GPL-2.0
/* Bit and position arithmetic, on nodes that belong to no map. */
#include <ctrie/node.h>
#include "fixture.h"

#define SLOT_SHIFT	(CTRIE_TAG_BITS - CTRIE_SLOT_BITS)
#define LAST_TAG	((1U << CTRIE_TAG_BITS) - 1)

/* Of the exact size, so that KASAN sees a search that reads past it. */
static struct ctrie_node *node_alloc(struct kunit *test, unsigned int bytes)
{
	struct ctrie_node *node = kunit_kmalloc(test, bytes, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, node);
	memset(node, 0xff, bytes);
	return node;
}

static struct ctrie_node *changed(struct kunit *test, const struct ctrie_node *node,
				  const struct ctrie_change *change)
{
	struct ctrie_node *copy = node_alloc(test, ctrie_copy_bytes(node, change));

	ctrie_node_copy(copy, node, change, 1);
	return copy;
}

/* These objects are never followed: each only stands for its tag. */
static void *object_for(unsigned int tag)
{
	return (void *)(tag + 1UL);
}

static struct ctrie_node *with_tag(struct kunit *test, const struct ctrie_node *node,
				   unsigned int tag)
{
	struct ctrie_splice splice = {
		.tag = tag,
		.at = ctrie_node_position(node, tag),
		.object = object_for(tag),
	};

	return changed(test, node, &(struct ctrie_change){ &splice, 1 });
}

static struct ctrie_node *node_of(struct kunit *test, const u16 *tags,
				  unsigned int count)
{
	struct ctrie_node *node = node_alloc(test, ctrie_bytes_for(0, 0, 0));

	ctrie_node_init(node, 1, 0, 0, 0, false);
	while (count--)
		node = with_tag(test, node, *tags++);
	return node;
}

/* Both searches agree with a linear scan. */
static void expect_search(struct kunit *test, const struct ctrie_node *node,
			  unsigned int tag)
{
	unsigned int i, below = 0, equal = 0;

	for (i = 0; i < node->count; i++) {
		below += ctrie_node_tag(node, i) < tag;
		equal += ctrie_node_tag(node, i) == tag;
	}
	KUNIT_ASSERT_EQ(test, ctrie_node_position(node, tag), below);
	i = ctrie_node_find(node, tag);
	KUNIT_ASSERT_EQ(test, min(i, node->count), equal ? below : node->count);
	KUNIT_ASSERT_PTR_EQ(test, ctrie_node_object(node, i),
			    equal ? object_for(tag) : NULL);
}

static void expect_searches(struct kunit *test, const struct ctrie_node *node)
{
	unsigned int i;

	expect_search(test, node, 0);
	expect_search(test, node, LAST_TAG);
	for (i = 0; i < node->count; i++) {
		expect_search(test, node, ctrie_node_tag(node, i));
		expect_search(test, node, ctrie_node_tag(node, i) ^ 1);
	}
}

static void spreading_loses_no_bit_of_the_hash(struct kunit *test)
{
	u64 key;

	use_placement(place_exactly);
	for (key = 1; key; key <<= 1)
		KUNIT_EXPECT_EQ(test, ctrie_spread(item_ops.hash_key(&key)), key);
}

static void spreading_sends_small_hashes_to_every_slot(struct kunit *test)
{
	u32 hash, slots = 0;

	for (hash = 0; hash < 2 * CTRIE_FANOUT; hash++)
		slots |= BIT(ctrie_tag_slot(ctrie_tag(ctrie_spread(hash), 0)));
	KUNIT_EXPECT_EQ(test, hweight32(slots), CTRIE_FANOUT);
}

static void tags_read_the_hash_from_the_top_down(struct kunit *test)
{
	const u64 hash = 0xfedcba9876543219ULL;

	KUNIT_EXPECT_EQ(test, ctrie_tag(hash, 0), 0xfedc);
	KUNIT_EXPECT_EQ(test, ctrie_tag(hash, 1), 0xdb97);
	KUNIT_EXPECT_EQ(test, ctrie_tag(hash, 4), 0xa987);
	KUNIT_EXPECT_EQ(test, ctrie_tag(hash, 12), 0x9000);
	KUNIT_EXPECT_EQ(test, ctrie_tag(hash, CTRIE_LNODE_DEPTH), 0);
}

static void each_bit_chooses_the_slot_at_one_depth(struct kunit *test)
{
	unsigned int bit, depth, slot;

	for (bit = 0; bit < 64; bit++) {
		for (depth = 0; depth <= CTRIE_LNODE_DEPTH; depth++) {
			slot = CTRIE_FANOUT / 2 >> bit % CTRIE_SLOT_BITS;
			KUNIT_ASSERT_EQ(test, ctrie_tag_slot(ctrie_tag(BIT_ULL(63 - bit), depth)),
					depth == bit / CTRIE_SLOT_BITS ? slot : 0);
		}
	}
}

static void slots_pop_in_rising_order(struct kunit *test)
{
	u32 bitmap = BIT(31) | BIT(7) | BIT(0);

	KUNIT_EXPECT_EQ(test, ctrie_pop_slot(&bitmap), 0);
	KUNIT_EXPECT_EQ(test, ctrie_pop_slot(&bitmap), 7);
	KUNIT_EXPECT_EQ(test, ctrie_pop_slot(&bitmap), 31);
	KUNIT_EXPECT_EQ(test, bitmap, 0);
}

static void arrays_are_aligned_apart_and_inside_the_node(struct kunit *test)
{
	struct ctrie_node *node = node_alloc(test, ctrie_bytes_for(1, CTRIE_MAX_COLLISIONS, 0));
	unsigned int i;

	for (i = 0; i <= 2 * CTRIE_MAX_COLLISIONS; i++) {
		void *tags, *objects;

		ctrie_node_init(node, 1, i % 2, i / 2, 0, false);
		tags = ctrie_node_tags(node);
		objects = ctrie_node_objects(node);
		KUNIT_ASSERT_TRUE(test, IS_ALIGNED((unsigned long)objects, sizeof(void *)));
		KUNIT_ASSERT_GE(test, objects - tags, node->count * sizeof(__le16));
		KUNIT_ASSERT_LE(test, objects - (void *)node + node->count * sizeof(void *),
				ctrie_node_bytes(node));
	}
}

static void searches_hold_as_a_node_fills_and_empties(struct kunit *test)
{
	/* All groups; one group; few tags, often repeated; the two extremes. */
	static const u16 masks[] = { 0xffff, 0x00ff, 0x8101, 0 };
	unsigned int i, round;

	for (round = 0; round < 2 * ARRAY_SIZE(masks); round++) {
		struct ctrie_node *node = node_of(test, NULL, 0);
		u16 flip = round % 2 ? LAST_TAG : 0;

		for (i = 0; i < CTRIE_NODE_CAPACITY; i++) {
			node = with_tag(test, node, (place_scattered(i) & masks[round / 2]) ^ flip);
			expect_searches(test, node);
		}
		while (node->count) {
			struct ctrie_splice splice = { .at = node->count / 3, .remove = 1 };

			splice.tag = ctrie_node_tag(node, splice.at);
			node = changed(test, node, &(struct ctrie_change){ &splice, 1 });
			expect_searches(test, node);
		}
	}
}

static void split_gives_the_fullest_slot_a_child(struct kunit *test)
{
	static const u16 tags[] = { 0x0001, 0x0002, 0x4800, 0x4900, 0x4fff, 0x5000, 0xffff };
	struct ctrie_node *node = node_of(test, tags, ARRAY_SIZE(tags));
	unsigned int slot = 0x4800 >> SLOT_SHIFT;
	struct ctrie_splice splice;
	struct ctrie_change change = { .splices = &splice };

	ctrie_node_plan_split(node, &change);
	KUNIT_EXPECT_EQ(test, splice.at, 2);
	KUNIT_EXPECT_EQ(test, splice.remove, 3);

	node = changed(test, node, &change);
	KUNIT_EXPECT_EQ(test, node->count, 4);
	KUNIT_EXPECT_EQ(test, node->bitmap, BIT(slot));
	expect_searches(test, node);
}

static void lowered_entries_are_sorted_by_their_new_tags(struct kunit *test)
{
	struct ctrie_node *child = node_alloc(test, ctrie_bytes_for(0, 3, 0));
	void *items[3];
	unsigned int i;

	/* Equal tags at depth 0, falling ones at depth 1. */
	use_placement(place_exactly);
	for (i = 0; i < 3; i++)
		items[i] = item_new((3ULL - i) << 43);
	ctrie_node_init(child, 1, 0, 3, 1, false);
	ctrie_node_fill(child, items, &item_ops);
	for (i = 0; i < 3; i++) {
		KUNIT_EXPECT_EQ(test, ctrie_node_find(child, i + 1), i);
		KUNIT_EXPECT_PTR_EQ(test, ctrie_node_object(child, i), items[2 - i]);
		item_release(items[2 - i]);
	}
}

static bool is_tomb_at(struct ctrie_node *node, unsigned int level, bool keyed)
{
	node->level = level;
	node->keyed = keyed;
	return ctrie_node_is_tomb(node);
}

static void a_tomb_is_a_lone_entry_below_the_root(struct kunit *test)
{
	static const u16 tags[] = { 1, 2 };
	struct ctrie_change branch = { .bitmap = BIT(CTRIE_FANOUT - 1) };
	struct ctrie_node *lone = node_of(test, tags, 1);

	KUNIT_EXPECT_FALSE(test, is_tomb_at(changed(test, lone, &branch), 1, false));
	KUNIT_EXPECT_FALSE(test, is_tomb_at(node_of(test, tags, 2), 1, false));
	KUNIT_EXPECT_FALSE(test, is_tomb_at(lone, 0, false));
	KUNIT_EXPECT_TRUE(test, is_tomb_at(lone, 1, false));
}

static void a_lone_child_is_a_tomb_only_below_a_stem(struct kunit *test)
{
	struct ctrie_change first = { .bitmap = 1 }, second = { .bitmap = 3 };
	struct ctrie_node *lone = changed(test, node_of(test, NULL, 0), &first);

	KUNIT_EXPECT_FALSE(test, is_tomb_at(changed(test, lone, &second), 1, true));
	KUNIT_EXPECT_FALSE(test, is_tomb_at(lone, 1, false));
	KUNIT_EXPECT_FALSE(test, is_tomb_at(lone, 0, true));
	KUNIT_EXPECT_TRUE(test, is_tomb_at(lone, 1, true));
}

static struct kunit_case cases[] = {
	KUNIT_CASE(spreading_loses_no_bit_of_the_hash),
	KUNIT_CASE(spreading_sends_small_hashes_to_every_slot),
	KUNIT_CASE(tags_read_the_hash_from_the_top_down),
	KUNIT_CASE(each_bit_chooses_the_slot_at_one_depth),
	KUNIT_CASE(slots_pop_in_rising_order),
	KUNIT_CASE(arrays_are_aligned_apart_and_inside_the_node),
	KUNIT_CASE(searches_hold_as_a_node_fills_and_empties),
	KUNIT_CASE(split_gives_the_fullest_slot_a_child),
	KUNIT_CASE(lowered_entries_are_sorted_by_their_new_tags),
	KUNIT_CASE(a_tomb_is_a_lone_entry_below_the_root),
	KUNIT_CASE(a_lone_child_is_a_tomb_only_below_a_stem),
	{}
};

SUITE("node", fixture_init, cases);
