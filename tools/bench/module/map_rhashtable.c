// SPDX-License-Identifier: GPL-2.0
/* rhashtable, through its inline functions with constant parameters. */
#include <linux/jhash.h>
#include <linux/mm.h>
#include <linux/rhashtable.h>
#include <linux/slab.h>
#include "bench.h"

static inline u32 jhash_word(const void *key, u32 len, u32 seed)
{
	const struct bench_word *word = key;

	return jhash(word->text, word->len, seed);
}

/* A table that is rebuilt for a long chain counts on @seed to change the hash. */
static inline u32 tuned_u64(const void *key, u32 len, u32 seed)
{
	u64 salted = *(const u64 *)key ^ seed;

	return bench_hash(&salted, 0);
}

static inline u32 tuned_word(const void *key, u32 len, u32 seed)
{
	return bench_hash(key, BENCH_WORDS) * (seed | 1ULL) >> 32;
}

static inline int differs_u64(struct rhashtable_compare_arg *arg, const void *object)
{
	return !bench_has_key(object, arg->key, 0);
}

static inline int differs_word(struct rhashtable_compare_arg *arg, const void *object)
{
	return !bench_has_key(object, arg->key, BENCH_WORDS);
}

#define BENCH_PARAMS(type, hash, compare) {			\
	.head_offset = offsetof(struct bench_object, node),	\
	.key_offset = offsetof(struct bench_object, key),	\
	.key_len = sizeof(type),				\
	.hashfn = (hash),					\
	.obj_cmpfn = (compare),					\
	.automatic_shrinking = true,				\
}

static const struct rhashtable_params params[] = {
	[0] = BENCH_PARAMS(u64, NULL, NULL),
	[BENCH_TUNED] = BENCH_PARAMS(u64, tuned_u64, differs_u64),
	[BENCH_WORDS] = BENCH_PARAMS(struct bench_word, jhash_word, differs_word),
	[BENCH_WORDS | BENCH_TUNED] =
		BENCH_PARAMS(struct bench_word, tuned_word, differs_word),
};

static void *map_create(unsigned int variant)
{
	struct rhashtable *table = kmalloc(sizeof(*table), GFP_KERNEL);

	if (table && !rhashtable_init(table, &params[variant]))
		return table;
	kfree(table);
	return NULL;
}

static void map_destroy(void *map)
{
	rhashtable_destroy(map);
	kfree(map);
}

static void map_settle(void *map)
{
	struct rhashtable *table = map;

	/* The worker queues itself again while it has more to do. */
	while (flush_work(&table->run_work))
		;
}

static void map_drain(void)
{
	rcu_barrier();
}

static size_t map_bytes(void *const *maps, size_t count)
{
	size_t i, size, bytes = 0;

	for (i = 0; i < count; i++) {
		struct rhashtable *table = maps[i];
		struct bucket_table *tbl = rcu_dereference_protected(table->tbl, true);

		size = struct_size(tbl, buckets, tbl->size);
		bytes += is_vmalloc_addr(tbl) ? PAGE_ALIGN(size) :
						kmalloc_size_roundup(size);
		bytes += atomic_read(&table->nelems) * sizeof(struct rhash_head);
	}
	return bytes;
}

/* Read each object, or else list it in @objects, which has room for @room. */
static __always_inline int walk(void *map, struct bench_tally *tally,
				struct bench_object **objects, size_t room)
{
	struct bench_object *object;
	struct rhashtable_iter iter;

	rhashtable_walk_enter(map, &iter);
	rhashtable_walk_start(&iter);
	while (!IS_ERR_OR_NULL(object = rhashtable_walk_next(&iter))) {
		if (!objects)
			bench_count(tally, object);
		else if (tally->count++ < room)
			objects[tally->count - 1] = object;
		if (bench_due(tally->count)) {
			rhashtable_walk_stop(&iter);
			cond_resched();
			rhashtable_walk_start(&iter);
		}
	}
	rhashtable_walk_stop(&iter);
	rhashtable_walk_exit(&iter);
	return PTR_ERR_OR_ZERO(object);
}

static int map_walk(void *map, struct bench_tally *tally)
{
	return walk(map, tally, NULL, 0);
}

long bench_rhashtable_copy(void *map, struct bench_object **objects, size_t room)
{
	struct bench_tally tally = {};

	return walk(map, &tally, objects, room) ?: (long)tally.count;
}

static inline void *map_get(void *map, const void *key,
			    unsigned int variant)
{
	return rhashtable_lookup(map, key, params[variant]);
}

/* An insertion that outruns the resizing is refused, so it has to wait. */
static inline int map_insert(void *map, struct bench_object *object,
			     unsigned int variant)
{
	struct rhashtable *table = map;
	int err;

	do {
		err = rhashtable_insert_fast(table, &object->node, params[variant]);
	} while (unlikely(err) && (flush_work(&table->run_work) || err == -EBUSY));
	return err;
}

static inline int map_store(void *map, struct bench_object *object,
			    unsigned int variant)
{
	struct bench_object *old;
	int err = -ENOENT;

	rcu_read_lock();
	old = map_get(map, object->key, variant);
	if (old)
		err = rhashtable_replace_fast(map, &old->node, &object->node,
					      params[variant]);
	rcu_read_unlock();
	return old ? err : map_insert(map, object, variant);
}

static inline int map_remove(void *map, const void *key,
			     unsigned int variant)
{
	struct bench_object *old;
	int err = -ENOENT;

	rcu_read_lock();
	old = map_get(map, key, variant);
	if (old)
		err = rhashtable_remove_fast(map, &old->node, params[variant]);
	rcu_read_unlock();
	return err;
}

#include "loops.h"

BENCH_STRUCTURE(integers, "rhashtable", 0);
BENCH_STRUCTURE(words, "rhashtable", BENCH_WORDS);
BENCH_STRUCTURE(tuned_integers, "rhashtable_tuned", BENCH_TUNED);
BENCH_STRUCTURE(tuned_words, "rhashtable_tuned", BENCH_TUNED | BENCH_WORDS);

const struct bench_structure *const bench_rhashtables[] = {
	&integers, &words, &tuned_integers, &tuned_words, NULL
};
