// SPDX-License-Identifier: GPL-2.0
/*
 * Counting from XDP beside another CPU, which collects the counts or adds to the same key.
 */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <err.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include <ctrie.h>

#include "lookups.h"
#include "net.h"

enum { BPF_HASH, CTRIE };

static const struct name taken_from[] = {
	{ "count_hash", "bpf_hash xdp_add_take" },
	{ "count_ctrie", "ctrie xdp_add_take" },
	{}
};

static const struct name contended[] = {
	{ "hot_hash", "bpf_hash xdp_add_2cpus" },
	{ "hot_ctrie", "ctrie xdp_add_2cpus" },
	{}
};

static int maps[2];

/* What the other CPU works on, and what it has collected. */
static int which, runs;
static atomic_bool stop;
static uint64_t collected;

static int add_value(const struct ctrie_op *op, void *unused)
{
	uint64_t value;

	memcpy(&value, op->value, sizeof(value));
	collected += value;
	return 0;
}

static void collect(void)
{
	static uint64_t values[SOURCES];
	static uint32_t keys[SOURCES];
	uint32_t found = SOURCES, position;

	if (which == CTRIE) {
		int taken = MUST(ctrie_take(maps[CTRIE]));

		MUST(ctrie_for_each(taken, add_value, NULL));
		close(taken);
		return;
	}
	/* It gives -ENOENT at the end of the map. */
	bpf_map_lookup_and_delete_batch(maps[BPF_HASH], NULL, &position, keys, values, &found,
					NULL);
	while (found--)
		collected += values[found];
}

static void *collect_often(void *unused)
{
	while (!usleep(100000) && !stop)
		collect();
	return NULL;
}

static void *add_too(void *unused)
{
	run_program(contended[which].own, runs);
	return NULL;
}

/* BPF's map loses the adds that race with a collection, so only the rest are demanded of it. */
static long run_beside(void *(*other)(void *), const char *name, int i, int operations)
{
	uint64_t wanted = other == add_too ? 2 * operations : operations;
	long nanoseconds;
	pthread_t thread;

	which = i;
	runs = operations;
	collected = 0;
	stop = false;
	MUST(-pthread_create(&thread, NULL, other, NULL));
	nanoseconds = run_program(name, operations);
	stop = true;
	pthread_join(thread, NULL);
	collect();
	if (collected != wanted && (i == CTRIE || collected < wanted * 0.9))
		errx(1, "%s counted %lu of %lu", name, collected, wanted);
	return nanoseconds;
}

static long add_beside_takes(int i, int operations)
{
	return run_beside(collect_often, taken_from[i].own, i, operations);
}

static long add_to_one_key(int i, int operations)
{
	return run_beside(add_too, contended[i].own, i, operations);
}

void bench_counts(int operations)
{
	maps[BPF_HASH] = MUST(bpf_object__find_map_fd_by_name(object, "counts"));
	maps[CTRIE] = bound_map("counts", COUNT_SLOT);
	state->next = 0;
	state->count = MIN(count, SOURCES);
	/* Long enough for several takes. */
	sample(taken_from, add_beside_takes, 10 * operations);
	sample(contended, add_to_one_key, operations);
}
