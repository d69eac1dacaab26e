/* SPDX-License-Identifier: GPL-2.0 */
/* What main.c asks of a structure. */
#ifndef THREADS_H
#define THREADS_H

#include <urcu/rculfhash.h>

struct object {
	struct cds_lfht_node node;
	u64 value;
	u64 key;
};

enum kind { GET, INSERT, STORE, DROP };

/* One operation.  A get must find @object or @or_else; an insert or a store puts @object. */
struct op {
	u64 key;
	struct object *object, *or_else;
	enum kind kind;
};

/* The content of a map, in any order. */
struct tally {
	u64 count, sum;
};

/* Each has one map, which lasts as long as the process. */
struct structure {
	const char *name;
	void (*create)(void);
	void (*run)(const struct op *ops, size_t count);
	void (*drain)(void);		/* finish freeing; timed */
	void (*settle)(size_t keys);	/* get ready for work on so many keys; not timed */
	void (*walk)(struct tally *tally);
};

extern const struct structure ctrie_structure, lfht_structure;
extern struct ctrie *trie;

static inline int count_object(void *object, void *data)
{
	struct tally *tally = data;

	tally->count++;
	tally->sum += ((struct object *)object)->value;
	return 0;
}

/* SplitMix64's finalizer: bench_hash() of ../module/data.h, with a seed of 0. */
static inline u64 mix(u64 x)
{
	x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ULL;
	x = (x ^ x >> 27) * 0x94d049bb133111ebULL;
	return x ^ x >> 31;
}

#endif /* THREADS_H */
