// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: syscalls ctrie|bpf_hash[_noprealloc] KEYS WORKLOAD...
 *
 * Run each workload once, check its results, and print the structure, the
 * workload and the nanoseconds for each key.
 */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/sysinfo.h>
#include <time.h>
#include <unistd.h>
#include "syscalls.h"

static const struct map_calls *calls;
static int map = -1;

/* What is put; the same keys in another order; and what a get of those gives. */
static uint64_t *keys, *values, *queries, *answers;
static size_t count;

static uint64_t value_of(uint64_t key)
{
	return ~key * 3;
}

static uint64_t *array(void)
{
	uint64_t *words = calloc(count, sizeof(*words));

	if (!words)
		err(1, "%zu keys", count);
	return words;
}

static void make_data(void)
{
	keys = array();
	values = array();
	queries = array();
	answers = array();
	for (size_t i = 0; i < count; i++) {
		size_t j = lrand48() % (i + 1);

		/* The low half keeps the keys distinct. */
		keys[i] = (uint64_t)mrand48() << 32 | (uint32_t)(i * 0x9e3779b1);
		values[i] = value_of(keys[i]);
		queries[i] = queries[j];
		queries[j] = keys[i];
	}
}

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1e9 + time.tv_nsec;
}

static unsigned long free_memory(void)
{
	struct sysinfo info;

	checked(sysinfo(&info), "sysinfo");
	return info.freeram;
}

/* All kinds are freed in the background, which must not slow what comes next. */
static void close_map(void)
{
	unsigned long before;

	if (map < 0)
		return;
	close(map);
	do {
		before = free_memory();
		usleep(MIN(count, 500000));
	} while (free_memory() > before);
}

static double time_put(bool batched)
{
	size_t step = batched ? BATCH : count;
	double began;

	close_map();
	map = calls->create(count);
	began = now();
	for (size_t i = 0; i < count; i += step)
		(batched ? calls->put_batch : calls->put)(map, keys + i, values + i,
							  MIN(step, count - i));
	return now() - began;
}

static double time_get(bool batched)
{
	size_t step = batched ? BATCH : count;
	double began, took;

	memset(answers, 0, count * sizeof(*answers));
	began = now();
	for (size_t i = 0; i < count; i += step)
		(batched ? calls->get_batch : calls->get)(map, queries + i, answers + i,
							  MIN(step, count - i));
	took = now() - began;
	for (size_t i = 0; i < count; i++)
		if (answers[i] != value_of(queries[i]))
			errx(1, "%s gave a wrong value", calls->name);
	return took;
}

static double time_dump(void)
{
	double took, began = now();
	uint64_t sum = 0;
	size_t found = calls->dump(map, &sum);

	took = now() - began;
	for (size_t i = 0; i < count; i++)
		sum -= entry_sum(keys[i], values[i]);
	if (found != count || sum)
		errx(1, "%s does not hold what was put", calls->name);
	return took;
}

static double time_workload(const char *name)
{
	bool batched = strstr(name, "_batch");
	double took;

	if (!strcmp(name, "sys_put") || !strcmp(name, "sys_put_batch")) {
		took = time_put(batched);
		time_dump();
		return took;
	}
	if (map < 0)
		time_put(true);
	if (!strcmp(name, "sys_get") || (!strcmp(name, "sys_get_batch") && calls->get_batch))
		return time_get(batched);
	if (!strcmp(name, "sys_dump"))
		return time_dump();
	errx(2, "%s has no workload \"%s\"", calls->name, name);
}

int main(int argc, char **argv)
{
	const struct map_calls *kinds[] = { &ctrie_calls, &bpf_calls, &bpf_noprealloc_calls, NULL };

	for (size_t i = 0; argc > 3 && kinds[i]; i++) {
		if (!strcmp(argv[1], kinds[i]->name)) {
			calls = kinds[i];
			count = strtoul(argv[2], NULL, 10);
		}
	}
	if (!calls || !count)
		errx(2, "usage: syscalls ctrie|bpf_hash[_noprealloc] KEYS WORKLOAD...");

	make_data();
	for (int i = 3; i < argc; i++)
		printf("%s %s %.3f\n", calls->name, argv[i], time_workload(argv[i]) / count);
	close_map();
	return 0;
}
