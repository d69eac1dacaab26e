/* SPDX-License-Identifier: GPL-2.0 */
/* The keys and objects that all structures are given, and how they are hashed. */
#ifndef BENCH_DATA_H
#define BENCH_DATA_H

#include <linux/bitops.h>
#include <linux/refcount.h>
#include <linux/rhashtable-types.h>
#include <linux/siphash.h>
#include <linux/string.h>

/* Bits of a variant: how a structure is used.  A constant in each timed loop. */
#define BENCH_WORDS	BIT(0)	/* keys are words, and not u64 */
#define BENCH_DENSE	BIT(1)	/* keys are the objects' indexes */
#define BENCH_COUNTED	BIT(2)	/* ctrie holds and releases objects */
#define BENCH_TUNED	BIT(3)	/* rhashtable has ctrie's hash and comparison */

/* A string key, padded with zeroes. */
struct bench_word {
	u8 len;
	char text[31];
};

struct bench_object {
	struct rhash_head node;
	refcount_t ref;
	u32 index;		/* of the key, from 0 */
	u64 value;
	u64 key[];		/* one u64, or a struct bench_word */
};

enum bench_op {
	BENCH_GET,
	BENCH_PUT,
	BENCH_DROP,
};

/* The content of a map, in any order. */
struct bench_tally {
	u64 count;
	u64 sum;
};

/* Keys that lie apart from the objects, as those of a request would. */
struct bench_queries {
	void *hits;
	void *misses;
};

/*
 * Each array has @total elements: @passes runs through all @keys keys, each run
 * in a random order of its own.  Small maps are thus timed for as long as large
 * ones, and no branch predictor can learn the order.
 */
struct bench_data {
	size_t keys;
	size_t passes;
	size_t total;
	unsigned int variant;		/* 0 or BENCH_WORDS */
	struct bench_object **objects;	/* to fill a map with each run */
	struct bench_object **spares;	/* the same keys with other values */
	struct bench_queries sparse;
	struct bench_queries dense;
	u8 *ops;			/* the mixed workload */

	/* The right answers */
	struct bench_tally filled;
	struct bench_tally overwritten;
	struct bench_tally mixed;
	u64 hits_digest;
	u64 mixed_digest;
};

extern struct bench_data bench_data;
extern siphash_key_t bench_seed;

int bench_data_init(size_t keys, size_t passes, const char *word_file);
void bench_data_exit(void);
bool bench_data_unreferenced(void);

static __always_inline size_t bench_key_size(unsigned int variant)
{
	return variant & BENCH_WORDS ? sizeof(struct bench_word) : sizeof(u64);
}

static __always_inline const void *bench_key(const void *keys, size_t i,
					     unsigned int variant)
{
	return keys + i * bench_key_size(variant);
}

/* SipHash for words, and two seeded rounds of multiply and xorshift for a u64. */
static __always_inline u64 bench_hash(const void *key, unsigned int variant)
{
	const struct bench_word *word = key;
	u64 x;

	if (variant & BENCH_WORDS)
		return siphash(word->text, word->len, &bench_seed);
	x = *(const u64 *)key ^ bench_seed.key[0];
	x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ULL;
	x = (x ^ x >> 27) * 0x94d049bb133111ebULL;
	return x ^ x >> 31;
}

static __always_inline bool bench_has_key(const struct bench_object *object,
					  const void *key, unsigned int variant)
{
	const struct bench_word *word = key;

	if (variant & BENCH_WORDS)
		return !memcmp(object->key, word, 1 + word->len);
	return object->key[0] == *(const u64 *)key;
}

/* Fold one lookup's result into a digest.  That of misses alone is 0. */
static __always_inline u64 bench_digest(u64 digest,
					const struct bench_object *object)
{
	return rol64(digest, 1) ^ (object ? object->value : 0);
}

static __always_inline void bench_count(struct bench_tally *tally,
					const struct bench_object *object)
{
	tally->count++;
	tally->sum += object->value;
}

#endif /* BENCH_DATA_H */
