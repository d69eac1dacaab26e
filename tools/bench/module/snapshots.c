// SPDX-License-Identifier: GPL-2.0
/* Workloads on whole maps, and what stands in for a snapshot of an rhashtable. */
#include <linux/ctrie.h>
#include <linux/mm.h>
#include <linux/slab.h>
#include "bench.h"

#define BENCH_SNAPSHOT_EVERY	1000
#define BENCH_FORKS		256
#define BENCH_REPEATS		16

/* Fill the maps, each snapshot living until the next has been taken. */
static int bench_put_snapshots(struct bench_run *run)
{
	size_t i, count, keys = bench_data.keys;
	struct ctrie *held = NULL, *next;
	int err = 0;

	bench_start();
	for (i = 0; i < bench_data.total && !err; i += count) {
		struct ctrie *map = run->maps[i / keys];

		count = min_t(size_t, keys - i % keys, BENCH_SNAPSHOT_EVERY);
		next = ctrie_snapshot(map, GFP_KERNEL);
		ctrie_destroy(held);
		held = next;
		err = PTR_ERR_OR_ZERO(held) ?:
		      run->structure->insert(map, bench_data.objects + i, count);
	}
	ctrie_destroy(held);
	ctrie_barrier();
	bench_stop(bench_data.total);
	return err ?: bench_check_filled(run);
}

/* A fork of the first map in which @count spares, from @first on, are stored. */
static struct ctrie *bench_written_fork(struct bench_run *run, size_t first,
					size_t count)
{
	struct ctrie *fork = ctrie_fork(run->maps[0], GFP_KERNEL);
	int err;

	if (IS_ERR(fork))
		return fork;
	err = run->structure->store(fork, bench_data.spares + first, count);
	if (!err)
		return fork;
	ctrie_destroy(fork);
	return ERR_PTR(err);
}

enum bench_call {
	BENCH_SNAPSHOT,
	BENCH_FORK,
	BENCH_CLEAR,
	BENCH_PUBLISH,
};

/* A map to call on, the object last stored in it, and the map that results. */
struct bench_subject {
	struct ctrie *map;
	struct bench_object *object;
	struct ctrie *result;
};

static int bench_call(struct bench_subject *subject, enum bench_call call)
{
	if (call == BENCH_CLEAR)
		return ctrie_clear(subject->map, GFP_KERNEL);
	if (call == BENCH_PUBLISH)
		return ctrie_publish(subject->result, subject->map, GFP_KERNEL);
	subject->result = call == BENCH_FORK ? ctrie_fork(subject->map, GFP_KERNEL) :
					       ctrie_snapshot(subject->map, GFP_KERNEL);
	return PTR_ERR_OR_ZERO(subject->result);
}

static bool bench_call_worked(const struct bench_subject *subject,
			      enum bench_call call)
{
	if (call == BENCH_CLEAR)
		return ctrie_empty(subject->map);
	return ctrie_get(subject->result, subject->object->key) == subject->object;
}

/*
 * A snapshot of a map that has not changed since the last one is cheaper than
 * usual.  So each call is made on a full-size map that has just been written.
 */
static int bench_call_batch(struct bench_run *run, enum bench_call call)
{
	static struct bench_subject subjects[BENCH_FORKS];
	struct bench_subject *subject, *end = subjects + BENCH_FORKS;
	size_t spare = bench_meter.per;
	int err = 0;

	memset(subjects, 0, sizeof(subjects));
	for (subject = subjects; subject < end && !err; subject++) {
		spare = (spare + 1) % bench_data.keys;
		subject->object = bench_data.spares[spare];
		subject->map = bench_written_fork(run, spare, 1);
		if (call == BENCH_PUBLISH)
			subject->result = ctrie_fork(run->maps[0], GFP_KERNEL);
		err = PTR_ERR_OR_ZERO(subject->map) ?: PTR_ERR_OR_ZERO(subject->result);
	}
	ctrie_barrier();

	bench_start();
	for (subject = subjects; subject < end && !err; subject++)
		err = bench_call(subject, call);
	bench_stop(BENCH_FORKS);

	for (subject = subjects; subject < end; subject++) {
		err = err ?: bench_expect(bench_call_worked(subject, call));
		ctrie_destroy(subject->map);
		ctrie_destroy(subject->result);
	}
	return err;
}

static int bench_calls(struct bench_run *run, enum bench_call call)
{
	int i, err = 0;

	for (i = 0; i < BENCH_REPEATS && !err; i++)
		err = bench_call_batch(run, call);
	return err;
}

static int bench_snapshot(struct bench_run *run)
{
	return bench_calls(run, BENCH_SNAPSHOT);
}

static int bench_fork(struct bench_run *run)
{
	return bench_calls(run, BENCH_FORK);
}

static int bench_clear(struct bench_run *run)
{
	return bench_calls(run, BENCH_CLEAR);
}

static int bench_publish(struct bench_run *run)
{
	return bench_calls(run, BENCH_PUBLISH);
}

static int bench_count_change(void *before, void *after, void *tally)
{
	if (before && after)
		bench_count(tally, after);
	return bench_expect(before && after);
}

static int bench_diff_once(struct bench_run *run, size_t first)
{
	struct ctrie *fork = bench_written_fork(run, first, BENCH_DIFF_WRITES);
	struct bench_tally found = {}, written = {};
	int i, err;

	if (IS_ERR(fork))
		return PTR_ERR(fork);
	ctrie_barrier();

	bench_start();
	err = ctrie_diff(run->maps[0], fork, bench_count_change, &found, GFP_KERNEL);
	bench_stop(1);

	ctrie_destroy(fork);
	for (i = 0; i < BENCH_DIFF_WRITES; i++)
		bench_count(&written, bench_data.spares[first + i]);
	return err ?: bench_expect(!memcmp(&found, &written, sizeof(found)));
}

static int bench_diff(struct bench_run *run)
{
	size_t groups = bench_data.keys / BENCH_DIFF_WRITES;
	int i, err = 0;

	for (i = 0; i < BENCH_REPEATS && !err; i++)
		err = bench_diff_once(run, i % groups * BENCH_DIFF_WRITES);
	return err;
}

/* The memory that only a snapshot keeps, once @count of its keys are overwritten. */
static int bench_snapshot_keeps(struct bench_run *run, size_t count)
{
	struct ctrie *snapshot = ctrie_snapshot(run->maps[0], GFP_KERNEL);
	struct bench_tally tally = {};
	int err;

	if (IS_ERR(snapshot))
		return PTR_ERR(snapshot);
	err = run->structure->store(run->maps[0], bench_data.spares, count) ?:
	      run->structure->walk(snapshot, &tally) ?:
	      bench_expect(!memcmp(&tally, &bench_data.filled, sizeof(tally)));
	ctrie_barrier();
	bench_meter.amount = run->structure->bytes(run->maps, 1);
	ctrie_destroy(snapshot);
	ctrie_barrier();
	bench_meter.amount -= run->structure->bytes(run->maps, 1);
	bench_meter.per = bench_data.keys;
	return err;
}

static int bench_snapshot_bytes(struct bench_run *run)
{
	return bench_snapshot_keeps(run, bench_data.keys / 100);
}

static int bench_snapshot_bytes_max(struct bench_run *run)
{
	return bench_snapshot_keeps(run, bench_data.keys);
}

/*
 * The least that gives a consistent view: a list of the objects, made under the lock
 * that all writers would have to take.  Its memory is allocated and touched before.
 */
static int bench_copy(struct bench_run *run)
{
	size_t i, keys = bench_data.keys;
	struct bench_object **copy = kvcalloc(keys, sizeof(*copy), GFP_KERNEL);
	static DEFINE_MUTEX(writers);
	struct bench_tally tally = {};
	long count = keys;

	if (!copy)
		return -ENOMEM;
	bench_start();
	for (i = 0; i < bench_data.passes && count == keys; i++) {
		mutex_lock(&writers);
		count = bench_rhashtable_copy(run->maps[0], copy, keys);
		mutex_unlock(&writers);
	}
	bench_stop(bench_data.passes);

	for (i = 0; i < keys && count == keys; i++)
		bench_count(&tally, copy[i]);
	kvfree(copy);
	return bench_expect(!memcmp(&tally, &bench_data.filled, sizeof(tally)));
}

static int bench_copy_bytes(struct bench_run *run)
{
	size_t size = bench_data.keys * sizeof(struct bench_object *);

	bench_meter.amount = size > PAGE_SIZE ? PAGE_ALIGN(size) : kmalloc_size_roundup(size);
	bench_meter.per = bench_data.keys;
	return 0;
}

const struct bench_workload bench_copy_workloads[] = {
	{ "snapshot",		bench_copy,	  BENCH_FILLED, BENCH_FILLED },
	{ "snapshot_bytes",	bench_copy_bytes, BENCH_FILLED, BENCH_FILLED },
	{ "snapshot_bytes_max",	bench_copy_bytes, BENCH_FILLED, BENCH_FILLED },
	{}
};

const struct bench_workload bench_snapshot_workloads[] = {
	{ "put_snapshots", bench_put_snapshots,	BENCH_EMPTY,  BENCH_SHARED },
	{ "snapshot",	   bench_snapshot,	BENCH_SHARED, BENCH_SHARED },
	{ "fork",	   bench_fork,		BENCH_SHARED, BENCH_SHARED },
	{ "clear",	   bench_clear,		BENCH_SHARED, BENCH_SHARED },
	{ "publish",	   bench_publish,	BENCH_SHARED, BENCH_SHARED },
	{ "diff",	   bench_diff,		BENCH_SHARED, BENCH_SHARED },
	{ "snapshot_bytes",	bench_snapshot_bytes,	  BENCH_SHARED, BENCH_SPOILT },
	{ "snapshot_bytes_max",	bench_snapshot_bytes_max, BENCH_SHARED, BENCH_SPOILT },
	{}
};
