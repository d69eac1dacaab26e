// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>
#include <ctrie/node.h>
#include "fixture.h"

static struct item pool[1 << 17];
static unsigned int pool_used;

/* Times that the trie passed a method an item without references. */
static atomic_t dead_uses;

static atomic_long_t allocations;
static struct ctrie_usage baseline;
static placement_t placement;
static u64 unspread;

static struct {
	enum moment moment;
	void (*fn)(void *data);
	void *data;
} interruption;

/* Call @fn from within the next such method, as an interrupt might come there. */
void interrupt_once(enum moment moment, void (*fn)(void *data), void *data)
{
	interruption.moment = moment;
	interruption.fn = fn;
	interruption.data = data;
}

static void reach(enum moment moment)
{
	void (*fn)(void *data) = interruption.fn;

	if (fn && interruption.moment == moment) {
		interruption.fn = NULL;
		fn(interruption.data);
	}
}

/* An item with one reference, the caller's.  Works in any context. */
struct item *item_new(u64 key)
{
	struct item *item;

	if (WARN_ON_ONCE(pool_used == ARRAY_SIZE(pool)))
		pool_used = 0;
	item = &pool[pool_used++];
	item->key = key;
	atomic_set(&item->refs, 1);
	return item;
}

static u64 item_hash(const void *key)
{
	return placement(*(const u64 *)key) * unspread;
}

static const void *item_key(const void *object)
{
	const struct item *item = object;

	if (refs(item) <= 0)
		atomic_inc(&dead_uses);
	return &item->key;
}

static bool item_compare(const void *object, const void *key)
{
	reach(AT_COMPARE);
	return *(const u64 *)item_key(object) == *(const u64 *)key;
}

static void item_hold(void *object)
{
	struct item *item = object;

	if (atomic_inc_return(&item->refs) <= 1)
		atomic_inc(&dead_uses);
	reach(AT_HOLD);
}

void item_release(void *object)
{
	struct item *item = object;

	if (atomic_dec_return(&item->refs) < 0)
		atomic_inc(&dead_uses);
	reach(AT_RELEASE);
}

static void count_allocation(long bytes)
{
	if (bytes > 0)
		atomic_long_inc(&allocations);
}

/* The nodes that have been allocated so far. */
long nodes_made(void)
{
	return atomic_long_read(&allocations);
}

/* There is no method to compare: a write reads the keys of items other than its own. */
static const void *spelled_key(const void *object)
{
	if (object != &pool[pool_used - 1])
		reach(AT_COMPARE);
	return item_key(object);
}

static struct ctrie_ops keyed_ops = {
	.object_key = spelled_key,
	.key_span = spelled,
	.hold_object = item_hold,
	.release_object = item_release,
	.count_bytes = count_allocation,
};

#define ITEM_OPS {				\
	.hash_key = item_hash,			\
	.object_key = item_key,			\
	.compare_object = item_compare,		\
	.hold_object = item_hold,		\
	.release_object = item_release,		\
	.count_bytes = count_allocation,	\
}

const struct ctrie_ops item_ops = ITEM_OPS;
const struct ctrie_ops other_ops = ITEM_OPS;
const struct ctrie_ops *map_ops;

u64 place_exactly(u64 key)
{
	return key;
}

u64 place_scattered(u64 key)
{
	u64 hash = (key + 1) * GOLDEN_RATIO_64;

	hash = (hash ^ hash >> 32) * GOLDEN_RATIO_64;
	return (hash ^ hash >> 29) * GOLDEN_RATIO_64;
}

/* Two slots in each node: a tall tree with many equal tags. */
static u64 place_narrow(u64 key)
{
	return place_scattered(key) & 0x8421084210842108ULL;
}

/* Down the last slot of ten levels before any two keys part. */
static u64 place_deep(u64 key)
{
	return place_scattered(key) | GENMASK_ULL(63, 14);
}

/* Two L-nodes, whose hashes differ in the very last bit. */
static u64 place_twins(u64 key)
{
	return key & 1;
}

u64 place_constant(u64 key)
{
	return 0x5555555555555555ULL;
}

u64 place_mixed(u64 key)
{
	return key & 1 ? place_constant(key) : place_scattered(key);
}

/* No map may hold a key whose place this changes. */
void use_placement(placement_t place)
{
	placement = place;
}

/* From now on maps are of the kind of @spelling.  None may be of another such kind. */
void use_spelling(const struct spelling *spelling)
{
	keyed_ops.kind = spelling->kind;
	keyed_ops.dimensions = spelling->dimensions;
	map_ops = &keyed_ops;
	spell_keys(spelling);
}

/* The sets of layouts that a case can run on. */
#define HASHED		BIT(0)
#define PLACED		BIT(1)
#define SPELLED		BIT(2)
#define ONE_A_KIND	BIT(3)

/* KASAN is too slow for every case to run on every layout. */
#define PLACED_IF_FAST	(IS_ENABLED(CONFIG_KASAN) ? 0 : PLACED)

static const struct layout {
	const char *name;
	unsigned int sets;
	placement_t place;
	const struct spelling *spelling;
} layouts[] = {
	{ "scattered", HASHED | PLACED, place_scattered },
	{ "narrow", HASHED | PLACED, place_narrow },
	{ "deep", HASHED | PLACED, place_deep },
	{ "twins", HASHED | PLACED, place_twins },
	{ "constant", HASHED | PLACED, place_constant },
	{ "mixed", HASHED | PLACED | ONE_A_KIND, place_mixed },
	{ "words", SPELLED | PLACED | ONE_A_KIND, .spelling = &words },
	{ "nested", SPELLED | PLACED_IF_FAST, .spelling = &nested },
	{ "routes", SPELLED | PLACED_IF_FAST | ONE_A_KIND, .spelling = &routes },
	{ "comb", SPELLED, .spelling = &comb },
	{ "cloud", SPELLED | PLACED | ONE_A_KIND, .spelling = &clouds[2] },
	{ "stairs", SPELLED, .spelling = &stairs },
};

static const void *next_layout(const struct layout *prev, char *desc, unsigned int set)
{
	const struct layout *layout = prev ? prev + 1 : layouts;

	for (; layout < layouts + ARRAY_SIZE(layouts); layout++) {
		if (layout->sets & set) {
			strscpy(desc, layout->name, KUNIT_PARAM_DESC_SIZE);
			return layout;
		}
	}
	return NULL;
}

CTRIE_GENERATOR(hashed_layouts)
{
	return next_layout(prev, desc, HASHED);
}

CTRIE_GENERATOR(usual_layouts)
{
	return next_layout(prev, desc, PLACED);
}

CTRIE_GENERATOR(spelled_layouts)
{
	return next_layout(prev, desc, SPELLED);
}

CTRIE_GENERATOR(a_layout_of_each_kind)
{
	return next_layout(prev, desc, ONE_A_KIND);
}

static void expect_balance(void *context)
{
	struct ctrie_usage usage = settled_usage();
	struct kunit *test = context;
	unsigned int i, unbalanced = 0;

	for (i = 0; i < pool_used; i++)
		unbalanced += !!refs(&pool[i]);
	KUNIT_EXPECT_EQ(test, unbalanced, 0);
	KUNIT_EXPECT_EQ(test, atomic_read(&dead_uses), 0);
	KUNIT_EXPECT_EQ(test, usage.nodes, baseline.nodes);
	KUNIT_EXPECT_EQ(test, usage.bytes, baseline.bytes);
	KUNIT_EXPECT_EQ(test, usage.garbage, 0);
	KUNIT_EXPECT_NULL_MSG(test, interruption.fn, "the interrupt never came");
}

int fixture_init(struct kunit *test)
{
	const struct layout *layout = test->param_value ?: layouts;

	/* Newton's method for the inverse, modulo 2^64, of an odd factor. */
	for (unspread = 1; ctrie_spread(unspread) != 1;)
		unspread *= 2 - ctrie_spread(unspread);

	map_ops = &item_ops;
	placement = layout->place ?: place_scattered;
	if (layout->spelling)
		use_spelling(layout->spelling);
	pool_used = 0;
	interruption.fn = NULL;
	atomic_set(&dead_uses, 0);
	ctrie_usage(&baseline);

	/* Actions run in reverse, so this one follows those that destroy maps. */
	return kunit_add_action(test, expect_balance, test);
}

KUNIT_DEFINE_ACTION_WRAPPER(destroy_action, ctrie_destroy, struct ctrie *);

struct ctrie *own(struct kunit *test, struct ctrie *map)
{
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, map);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, destroy_action, map), 0);
	return map;
}

void disown(struct kunit *test, struct ctrie *map)
{
	kunit_remove_action(test, destroy_action, map);
}

void destroy_now(struct kunit *test, struct ctrie *map)
{
	kunit_release_action(test, destroy_action, map);
}

/* A map of the keys below @count, which has had no snapshot. */
struct ctrie *map_of(struct kunit *test, u64 count)
{
	struct ctrie *map = own(test, ctrie_create(map_ops, GFP_KERNEL));

	put_range(test, map, 0, count);
	return map;
}

/* Offer a new item to @store, and release it if it is refused. */
int store_key(store_t store, struct ctrie *map, u64 key, void **old, gfp_t gfp)
{
	struct item *item = item_new(key);
	int err = store(map, item, old, gfp);

	if (err)
		item_release(item);
	return err;
}

struct item *must_put(struct kunit *test, struct ctrie *map, u64 key)
{
	struct item *item = item_new(key);

	KUNIT_ASSERT_EQ(test, ctrie_put(map, item, NULL, GFP_KERNEL), 0);
	return item;
}

void put_range(struct kunit *test, struct ctrie *map, u64 from, u64 to)
{
	for (; from < to; from++)
		must_put(test, map, from);
}

void drop_range(struct kunit *test, struct ctrie *map, u64 from, u64 to)
{
	for (; from < to; from++)
		KUNIT_ASSERT_EQ_MSG(test, drop_key(map, from), 0, "key %llu", from);
}

void **array_of(struct kunit *test, size_t count)
{
	void **array = kunit_kcalloc(test, count, sizeof(*array), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, array);
	return array;
}

/* New items with the keys of a range, each with a reference for the caller. */
void **items_of(struct kunit *test, u64 from, u64 to)
{
	void **items = array_of(test, to - from);
	u64 key;

	for (key = from; key < to; key++)
		items[key - from] = item_new(key);
	return items;
}

void release_items(void *const *items, size_t count)
{
	while (count--)
		item_release(items[count]);
}

/* As map_of(), but all at once. */
struct ctrie *built_map_of(struct kunit *test, u64 count)
{
	return own(test, ctrie_from_array(map_ops, items_of(test, 0, count), count, GFP_KERNEL));
}

int count_object(void *object, void *counter)
{
	++*(long *)counter;
	return 0;
}

int count_change(void *before, void *after, void *counter)
{
	return count_object(NULL, counter);
}

/* The map has these keys and no others.  Takes snapshots of it. */
void expect_range(struct kunit *test, struct ctrie *map, u64 from, u64 to)
{
	long met = 0, count = to - from;

	for (; from < to; from++) {
		struct item *item = lookup(map, from);

		KUNIT_ASSERT_NOT_NULL_MSG(test, item, "key %llu", from);
		KUNIT_ASSERT_EQ(test, item->key, from);
	}
	KUNIT_EXPECT_NULL(test, lookup(map, to));
	KUNIT_EXPECT_EQ(test, ctrie_iterate(map, count_object, &met), 0);
	KUNIT_EXPECT_EQ(test, met, count);
	KUNIT_EXPECT_EQ(test, ctrie_size(map, GFP_KERNEL), count);
	KUNIT_EXPECT_EQ(test, ctrie_empty(map), !count);
	expect_valid(test, map);
}

void expect_valid(struct kunit *test, struct ctrie *map)
{
	const char *broken;
	int err = ctrie_validate(map, &broken, GFP_KERNEL);

	KUNIT_EXPECT_EQ_MSG(test, err, 0, "%s", broken);
}

/* Check an object that came with a reference, and release it. */
void expect_old(struct kunit *test, void *old, const struct item *expected)
{
	KUNIT_ASSERT_PTR_EQ(test, old, (void *)expected);
	if (old)
		item_release(old);
}

struct ctrie_stats stats_of(struct kunit *test, struct ctrie *map)
{
	struct ctrie_stats stats;

	KUNIT_ASSERT_EQ(test, ctrie_stats(map, &stats, GFP_KERNEL), 0);
	return stats;
}

void expect_as_new(struct kunit *test, struct ctrie *map)
{
	struct ctrie_stats stats = stats_of(test, map);

	expect_range(test, map, 0, 0);
	KUNIT_EXPECT_EQ(test, stats.inodes, 1);
	KUNIT_EXPECT_EQ(test, stats.cnodes, 1);
	KUNIT_EXPECT_EQ(test, stats.bytes, stats_of(test, map_of(test, 0)).bytes);
}

CTRIE_IMPORT_NS(EXPORTED_FOR_KUNIT_TESTING);
MODULE_DESCRIPTION("KUnit tests of ctrie");
MODULE_LICENSE("GPL");
