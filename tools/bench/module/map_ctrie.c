// SPDX-License-Identifier: GPL-2.0
/* ctrie, through its exported API. */
#include <linux/ctrie.h>
#include "bench.h"

/* Keys in one call of ctrie_get_many() or ctrie_put_many(). */
#define BENCH_BATCH	64

static inline u64 hash_u64(const void *key)
{
	return bench_hash(key, 0);
}

static inline u64 hash_word(const void *key)
{
	return bench_hash(key, BENCH_WORDS);
}

static inline bool has_u64(const void *object, const void *key)
{
	return bench_has_key(object, key, 0);
}

static inline bool has_word(const void *object, const void *key)
{
	return bench_has_key(object, key, BENCH_WORDS);
}

static const void *object_key(const void *object)
{
	return ((const struct bench_object *)object)->key;
}

static void hold(void *object)
{
	refcount_inc(&((struct bench_object *)object)->ref);
}

/* The benchmark keeps a reference of its own, so this is never the last. */
static void release(void *object)
{
	refcount_dec(&((struct bench_object *)object)->ref);
}

static const struct ctrie_ops ops_by_variant[] = {
	[0] = {
		.hash_key = hash_u64,
		.object_key = object_key,
		.compare_object = has_u64,
	},
	[BENCH_WORDS] = {
		.hash_key = hash_word,
		.object_key = object_key,
		.compare_object = has_word,
	},
	[BENCH_COUNTED] = {
		.hash_key = hash_u64,
		.object_key = object_key,
		.compare_object = has_u64,
		.hold_object = hold,
		.release_object = release,
	},
};

static void *map_create(unsigned int variant)
{
	struct ctrie *map = ctrie_create(&ops_by_variant[variant], GFP_KERNEL);

	return IS_ERR(map) ? NULL : map;
}

static void map_destroy(void *map)
{
	ctrie_destroy(map);
}

static void map_settle(void *map)
{
}

static void map_drain(void)
{
	ctrie_barrier();
}

/* No other ctrie exists, and ctrie_stats() would take a snapshot. */
static size_t map_bytes(void *const *maps, size_t count)
{
	struct ctrie_usage usage;

	ctrie_usage(&usage);
	return usage.bytes;
}

static int map_walk(void *map, struct bench_tally *tally)
{
	struct ctrie *snapshot = ctrie_snapshot(map, GFP_KERNEL);
	struct bench_object *object;
	struct ctrie_iter iter;

	if (IS_ERR(snapshot))
		return PTR_ERR(snapshot);
	ctrie_for_each(&iter, snapshot, object) {
		bench_count(tally, object);
		bench_relax(tally->count);
	}
	ctrie_destroy(snapshot);
	return 0;
}

static int count_object(void *object, void *tally)
{
	bench_count(tally, object);
	return 0;
}

static int walk_live(void *map, struct bench_tally *tally)
{
	return ctrie_iterate(map, count_object, tally);
}

static inline void *map_get(void *map, const void *key,
			    unsigned int variant)
{
	return ctrie_get_fast(map, key, &ops_by_variant[variant]);
}

static inline int map_store(void *map, struct bench_object *object,
			    unsigned int variant)
{
	int err;

	if (variant & BENCH_COUNTED)
		hold(object);
	err = ctrie_put(map, object, NULL, GFP_KERNEL);
	if (err && variant & BENCH_COUNTED)
		release(object);
	return err;
}

#define map_insert map_store

static inline int map_remove(void *map, const void *key,
			     unsigned int variant)
{
	return ctrie_drop(map, key, NULL, GFP_KERNEL);
}

#include "loops.h"

BENCH_STRUCTURE(integers, "ctrie", 0, .walk_live = walk_live);
BENCH_STRUCTURE(words, "ctrie", BENCH_WORDS, .walk_live = walk_live);
BENCH_STRUCTURE(counted, "ctrie_counted", BENCH_COUNTED, .walk_live = walk_live);

const struct bench_structure *const bench_ctries[] = {
	&integers, &words, &counted, NULL
};

u64 bench_ctrie_lookup_plain(void *map, const void *keys, size_t count)
{
	size_t i, size = bench_key_size(bench_data.variant);
	u64 digest = 0;

	for (i = 0; i < count; i++) {
		rcu_read_lock();
		digest = bench_digest(digest, ctrie_get(map, keys + i * size));
		rcu_read_unlock();
		bench_relax(i);
	}
	return digest;
}

u64 bench_ctrie_lookup_many(void *map, const void *keys, size_t count)
{
	size_t i, j, size = bench_key_size(bench_data.variant);
	const void *batch[BENCH_BATCH];
	void *objects[BENCH_BATCH];
	u64 digest = 0;

	for (i = 0; i < count; i += BENCH_BATCH) {
		size_t length = min_t(size_t, count - i, BENCH_BATCH);

		for (j = 0; j < length; j++)
			batch[j] = keys + (i + j) * size;
		rcu_read_lock();
		ctrie_get_many(map, batch, objects, length);
		for (j = 0; j < length; j++)
			digest = bench_digest(digest, objects[j]);
		rcu_read_unlock();
		bench_relax(i + BENCH_BATCH - 1);
	}
	return digest;
}

int bench_ctrie_store_many(void *map, struct bench_object **objects, size_t count)
{
	void *batch[BENCH_BATCH];
	size_t i, stored;
	int err = 0;

	for (i = 0; i < count && !err; i += BENCH_BATCH) {
		size_t length = min_t(size_t, count - i, BENCH_BATCH);

		memcpy(batch, objects + i, length * sizeof(*batch));
		err = ctrie_put_many(map, batch, length, &stored, GFP_KERNEL) ?:
		      bench_expect(stored == length);
		bench_relax(i + BENCH_BATCH - 1);
	}
	return err;
}

void *bench_ctrie_from_array(struct bench_object **objects, size_t count,
			     unsigned int variant)
{
	return ctrie_from_array(&ops_by_variant[variant], (void **)objects, count, GFP_KERNEL);
}
