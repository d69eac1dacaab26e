/* SPDX-License-Identifier: GPL-2.0 */
/* Structures, workloads, and the state in which they meet. */
#ifndef BENCH_H
#define BENCH_H

#include "data.h"
#include "meter.h"

/* The writes that the "diff" workload finds, and so the fewest keys. */
#define BENCH_DIFF_WRITES	100

/*
 * One way to use one kind of map.  The methods are whole loops, made by loops.h,
 * so that the benchmark itself adds no call to an operation.
 */
struct bench_structure {
	const char *name;
	unsigned int variant;
	void *(*create)(void);		/* NULL for want of memory */
	void (*destroy)(void *map);
	void (*settle)(void *map);	/* finish resizing */
	void (*drain)(void);		/* finish freeing */
	size_t (*bytes)(void *const *maps, size_t count);
	int (*insert)(void *map, struct bench_object **objects, size_t count);
	int (*insert_timed)(void *map, struct bench_object **objects,
			    size_t count, u64 *slowest);
	int (*store)(void *map, struct bench_object **objects, size_t count);
	int (*remove)(void *map, const void *keys, size_t count);
	u64 (*lookup)(void *map, const void *keys, size_t count);
	u64 (*lookup_chained)(void *map, const void *keys, size_t count);
	int (*mix)(void *map, const void *keys, u64 *digest);
	int (*walk)(void *map, struct bench_tally *tally);
	int (*walk_live)(void *map, struct bench_tally *tally);	/* if walk() snapshots */
};

/* Each ends with NULL. */
extern const struct bench_structure *const bench_ctries[];
extern const struct bench_structure *const bench_rhashtables[];
extern const struct bench_structure *const bench_assoc_arrays[];
extern const struct bench_structure *const bench_xarrays[];

/* What only a ctrie can do. */
u64 bench_ctrie_lookup_plain(void *map, const void *keys, size_t count);
u64 bench_ctrie_lookup_many(void *map, const void *keys, size_t count);
int bench_ctrie_store_many(void *map, struct bench_object **objects, size_t count);
void *bench_ctrie_from_array(struct bench_object **objects, size_t count,
			     unsigned int variant);

/* What an rhashtable's user does for want of a snapshot. */
long bench_rhashtable_copy(void *map, struct bench_object **objects, size_t room);

/* The maps under test, one for each pass. */
struct bench_run {
	const struct bench_structure *structure;
	const struct bench_queries *queries;
	void **maps;
};

/* What a workload needs of the maps, or leaves in them. */
enum bench_state {
	BENCH_SPOILT,
	BENCH_EMPTY,
	BENCH_FILLED,			/* with bench_data.objects */
	BENCH_SHARED,			/* the same, but filled otherwise, or snapshotted */
	BENCH_REPLACED,			/* all keys, but some in other objects */
};

struct bench_workload {
	const char *name;
	int (*run)(struct bench_run *run);
	enum bench_state needs;		/* BENCH_FILLED serves for all but BENCH_EMPTY */
	enum bench_state leaves;	/* BENCH_FILLED if it disturbs nothing */
};

/* Each ends with an empty element. */
extern const struct bench_workload bench_basic_workloads[];
extern const struct bench_workload bench_ctrie_workloads[];
extern const struct bench_workload bench_copy_workloads[];
extern const struct bench_workload bench_snapshot_workloads[];

int bench_put(struct bench_run *run);
int bench_check_filled(struct bench_run *run);

#endif /* BENCH_H */
