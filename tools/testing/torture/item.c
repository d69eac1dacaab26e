// SPDX-License-Identifier: GPL-2.0
#include <linux/percpu.h>
#include <linux/slab.h>
#include "torture.h"

/* Undoes the multiplication with which the trie spreads a hash. */
#define UNSPREAD	0x0e217c1e66c88cc3ULL
static_assert(UNSPREAD * GOLDEN_RATIO_64 == 1);

static DEFINE_PER_CPU(long, alive);

/* An item with one reference, the caller's; or NULL. */
struct item *item_new(u64 key, long value, gfp_t gfp)
{
	struct item *item = kmalloc(sizeof(*item), gfp);

	if (!item)
		return NULL;
	item->key = key;
	item->value = value;
	refcount_set(&item->refs, 1);
	this_cpu_inc(alive);
	return item;
}

void item_release(void *object)
{
	struct item *item = object;

	if (item && refcount_dec_and_test(&item->refs)) {
		this_cpu_dec(alive);
		kfree(item);
	}
}

int item_put(struct ctrie *map, u64 key, long value, gfp_t gfp)
{
	struct item *item = item_new(key, value, gfp);
	int err = item ? ctrie_put(map, item, NULL, gfp) : -ENOMEM;

	if (err)
		item_release(item);
	return err;
}

/* Up to MAX_BATCH items of value 0, in one call. */
int items_put(struct ctrie *map, const u64 *keys, size_t count, gfp_t gfp)
{
	size_t made, stored = 0;
	void *items[MAX_BATCH];
	int err = -ENOMEM;

	for (made = 0; made < count; made++) {
		items[made] = item_new(keys[made], 0, gfp);
		if (!items[made])
			break;
	}
	if (made == count)
		err = ctrie_put_many(map, items, count, &stored, gfp);
	CHECK(err || stored == count);
	while (stored < made)
		item_release(items[stored++]);
	return err;
}

/* Only for when no item comes or goes. */
long items_alive(void)
{
	long sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += per_cpu(alive, cpu);
	return sum;
}

static u64 item_hash(const void *key)
{
	return scramble(*(const u64 *)key);
}

/* A third of the keys have one of two hashes, and a third share all but 12 bits. */
static u64 crowded_hash(const void *key)
{
	u64 hash = item_hash(key);

	switch ((u32)hash % 3) {
	case 0:
		return (hash >> 63) * UNSPREAD;
	case 1:
		return (hash >> 52 << 42) * UNSPREAD;
	default:
		return hash;
	}
}

const void *item_key(const void *object)
{
	return &((const struct item *)object)->key;
}

static bool item_compare(const void *object, const void *key)
{
	return ((const struct item *)object)->key == *(const u64 *)key;
}

void item_hold(void *object)
{
	refcount_inc(&((struct item *)object)->refs);
}

#define ITEM_OPS(hash) {			\
	.hash_key = hash,			\
	.object_key = item_key,			\
	.compare_object = item_compare,		\
	.hold_object = item_hold,		\
	.release_object = item_release,		\
}

const struct ctrie_ops item_ops = ITEM_OPS(item_hash);
const struct ctrie_ops crowded_ops = ITEM_OPS(crowded_hash);
