/* SPDX-License-Identifier: GPL-2.0 */
/* The structures that are timed on a set of keys and queries. */
#ifndef BENCH_ORDERED_H
#define BENCH_ORDERED_H

#include <linux/rbtree.h>
#include "../module/meter.h"
#include "record.h"

/* All structures get the same objects, of one cache line each. */
struct bench_object {
	u64 value;
	union bench_key key;
	struct rb_node node;
};

enum bench_query {
	BENCH_GET,
	BENCH_SCAN,
	BENCH_MATCH,
	BENCH_BOX,
	BENCH_NEAREST,
	BENCH_ADD,
	BENCH_QUERIES
};

struct bench_structure {
	const char *name;
	size_t linkage;			/* bytes that it needs in each object */
	void *(*create)(void);		/* or an ERR_PTR() */
	void (*destroy)(void *map);
	void (*drain)(void);		/* finish freeing */
	int (*insert)(void *map, struct bench_object *object);
	int (*first_add)(void *map, struct bench_object *object);	/* of 0, if it differs */

	/* Each is called under the RCU read lock, and returns its answer. */
	u64 (*ask[BENCH_QUERIES])(void *map, const struct bench_record *query);
};

extern const struct bench_structure bench_ctrie_ordered, bench_ctrie_prefixes,
	bench_ctrie_points, bench_ctrie_bytes, bench_rbtree, bench_maple_tree, bench_lpm_trie,
	bench_ctrie_hashed_bytes, bench_bpf_hash;

/* Bytes in an address, or coordinates in a point. */
extern unsigned int bench_width;

size_t bench_key_count(void);
long bench_slab_bytes(void);

static inline u64 bench_value(const struct bench_object *object)
{
	return object ? object->value : 0;
}

#endif /* BENCH_ORDERED_H */
