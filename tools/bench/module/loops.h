/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The timed loops, the same for every structure.  A map_*.c file defines these,
 * includes this file, and then uses BENCH_STRUCTURE() for each variant:
 *
 *   map_create(variant), map_destroy(map), map_settle(map), map_drain()
 *   map_bytes(maps, count), map_walk(map, tally)
 *   map_get(map, key, variant)        under the RCU read lock
 *   map_insert(map, object, variant)  for a key that is absent
 *   map_store(map, object, variant)   for any key
 *   map_remove(map, key, variant)     -ENOENT if the key is absent
 */
#ifndef BENCH_LOOPS_H
#define BENCH_LOOPS_H

#include <linux/minmax.h>
#include <linux/rcupdate.h>
#include <linux/timekeeping.h>
#include "bench.h"

static inline int loop_write(void *map, struct bench_object **objects,
			     size_t count, bool absent,
			     unsigned int variant)
{
	int err = 0;
	size_t i;

	for (i = 0; i < count && !err; i++) {
		err = absent ? map_insert(map, objects[i], variant) :
			       map_store(map, objects[i], variant);
		bench_relax(i);
	}
	return err;
}

static inline int loop_insert_timed(void *map,
				    struct bench_object **objects,
				    size_t count, u64 *slowest,
				    unsigned int variant)
{
	int err = 0;
	size_t i;

	for (i = 0; i < count && !err; i++) {
		u64 began = ktime_get_ns();

		err = map_insert(map, objects[i], variant);
		*slowest = max(*slowest, ktime_get_ns() - began);
		bench_relax(i);
	}
	return err;
}

static inline int loop_remove(void *map, const void *keys,
			      size_t count, unsigned int variant)
{
	int err = 0;
	size_t i;

	for (i = 0; i < count && !err; i++) {
		err = map_remove(map, bench_key(keys, i, variant), variant);
		bench_relax(i);
	}
	return err;
}

static inline u64 loop_get_one(void *map, const void *key, u64 digest,
			       unsigned int variant)
{
	rcu_read_lock();
	digest = bench_digest(digest, map_get(map, key, variant));
	rcu_read_unlock();
	return digest;
}

static inline u64 loop_lookup(void *map, const void *keys,
			      size_t count, unsigned int variant)
{
	u64 digest = 0;
	size_t i;

	for (i = 0; i < count; i++) {
		digest = loop_get_one(map, bench_key(keys, i, variant), digest,
				      variant);
		bench_relax(i);
	}
	return digest;
}

/* As far as the processor can tell, each key's address follows from the last object. */
static inline u64 loop_lookup_chained(void *map, const void *keys,
				      size_t count, unsigned int variant)
{
	size_t i, zero = 0;
	u64 digest = 0;

	OPTIMIZER_HIDE_VAR(zero);
	for (i = 0; i < count; i++) {
		digest = loop_get_one(map, bench_key(keys, i + (digest & zero), variant),
				      digest, variant);
		bench_relax(i);
	}
	return digest;
}

static inline int loop_mix(void *map, const void *keys, u64 *result,
			   unsigned int variant)
{
	u64 digest = 0;
	int err = 0;
	size_t i;

	for (i = 0; i < bench_data.total; i++) {
		const void *key = bench_key(keys, i, variant);

		if (bench_data.ops[i] == BENCH_GET)
			digest = loop_get_one(map, key, digest, variant);
		else if (bench_data.ops[i] == BENCH_PUT)
			err = map_store(map, bench_data.spares[i], variant);
		else
			err = map_remove(map, key, variant);
		if (err && err != -ENOENT)
			return err;
		bench_relax(i);
	}
	*result = digest;
	return 0;
}

/*
 * With several variants in one file, the compiler would share one generic copy
 * of an inline function among them.  __flatten gives each its own, specialised
 * as it is for a user with one set of parameters.  GCC does not flatten what lies
 * behind an __always_inline function, so the loops and map_*() are plain inline.
 */
#define BENCH_STRUCTURE(id, label, flags, ...)					\
static const unsigned int id##_variant = (flags);				\
static void *id##_create(void)							\
{										\
	return map_create(id##_variant);					\
}										\
static __flatten int								\
id##_insert(void *map, struct bench_object **objects, size_t count)		\
{										\
	return loop_write(map, objects, count, true, id##_variant);		\
}										\
static __flatten int								\
id##_insert_timed(void *map, struct bench_object **objects, size_t count,	\
		  u64 *slowest)							\
{										\
	return loop_insert_timed(map, objects, count, slowest, id##_variant);	\
}										\
static __flatten int								\
id##_store(void *map, struct bench_object **objects, size_t count)		\
{										\
	return loop_write(map, objects, count, false, id##_variant);		\
}										\
static __flatten int								\
id##_remove(void *map, const void *keys, size_t count)				\
{										\
	return loop_remove(map, keys, count, id##_variant);			\
}										\
static __flatten u64								\
id##_lookup(void *map, const void *keys, size_t count)				\
{										\
	return loop_lookup(map, keys, count, id##_variant);			\
}										\
static __flatten u64								\
id##_lookup_chained(void *map, const void *keys, size_t count)			\
{										\
	return loop_lookup_chained(map, keys, count, id##_variant);		\
}										\
static __flatten int								\
id##_mix(void *map, const void *keys, u64 *digest)				\
{										\
	return loop_mix(map, keys, digest, id##_variant);			\
}										\
static const struct bench_structure id = {					\
	.name = (label),							\
	.variant = id##_variant,						\
	.create = id##_create,							\
	.destroy = map_destroy,							\
	.settle = map_settle,							\
	.drain = map_drain,							\
	.bytes = map_bytes,							\
	.insert = id##_insert,							\
	.insert_timed = id##_insert_timed,					\
	.store = id##_store,							\
	.remove = id##_remove,							\
	.lookup = id##_lookup,							\
	.lookup_chained = id##_lookup_chained,					\
	.mix = id##_mix,							\
	.walk = map_walk,							\
	__VA_ARGS__								\
}

#endif /* BENCH_LOOPS_H */
