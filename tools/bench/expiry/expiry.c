// SPDX-License-Identifier: GPL-2.0
/*
 * Usage, in a guest with one CPU: expiry KEYS ROUNDS
 *
 * Keep a map at KEYS while a thousand expire each second, and as many new ones are put.
 * For each round, print the nanoseconds that this takes from a spinning process, for each
 * key.  That counts the worker, its timers and the freeing, whoever is charged for them.
 */
#include <err.h>
#include <stdlib.h>
#include <stdio.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>
#include <x86intrin.h>

#include <ctrie.h>

/* A turn of the spinning loop that takes more cycles than this was interrupted. */
#define GAP		2000
#define PUT_EVERY_MS	100

static struct ctrie_batch *batch;
static long keys_put, first_deadline;
static double cycles_per_ms;

static long must(long result)
{
	if (result < 0)
		errx(1, "a call gave %ld", result);
	return result;
}

static long now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_BOOTTIME, &now);
	return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* Each key's deadline is a millisecond after the one before. */
static void put_keys(long count)
{
	struct ctrie_op op = { CTRIE_OP_PUT, 0, &keys_put, 8, &keys_put, 8, NULL, 0 };
	long now = 0;

	for (long i = 0; i < count; i++, keys_put++) {
		now = i % 1000 ? now : now_ms();
		must(ctrie_batch_add_ttl(batch, &op, MAX(first_deadline + keys_put - now, 1)));
	}
	must(ctrie_batch_flush(batch));
}

/* Returns the milliseconds that went elsewhere, of @ms in which @puts keys are put at times. */
static double spin(long ms, long puts)
{
	uint64_t last = __rdtsc(), lost = 0, now;

	for (; ms > 0; ms -= PUT_EVERY_MS) {
		uint64_t end = last + PUT_EVERY_MS * cycles_per_ms;

		if (puts)
			put_keys(puts);
		for (; last < end; last = now) {
			now = __rdtsc();
			lost += now - last > GAP ? now - last : 0;
		}
	}
	return lost / cycles_per_ms;
}

int main(int argc, char **argv)
{
	long keys = argc == 3 ? atol(argv[1]) : 0, began = now_ms();
	/* Whole passes of the worker, for which only a trial run has no time. */
	long round_ms = keys < 10000 ? 600 : 4300;
	uint64_t cycles = __rdtsc();
	struct ctrie_ioc_info info;
	double quiet = round_ms;
	int map;

	if (keys <= 0)
		errx(2, "usage: expiry KEYS ROUNDS");
	map = must(ctrie_create(must(ctrie_open_device(0)), NULL));
	batch = ctrie_batch_new(map);
	first_deadline = began + 2 * round_ms + keys / 200;
	put_keys(keys);
	must(setpriority(PRIO_PROCESS, 0, 19));
	usleep(round_ms * 500);
	cycles_per_ms = (double)(__rdtsc() - cycles) / (now_ms() - began);
	/* The least that is lost anyway, so that the host's noise cannot hide a cost. */
	for (long ms = 0; ms < round_ms; ms += PUT_EVERY_MS) {
		double lost = spin(PUT_EVERY_MS, 0) * round_ms / PUT_EVERY_MS;

		quiet = MIN(quiet, lost);
	}

	/* The first pass reads all that was loaded, and is not timed. */
	while (now_ms() < first_deadline + round_ms / 2)
		usleep(10000);
	put_keys(now_ms() - first_deadline);
	for (int round = atoi(argv[2]); round > 0; round--)
		printf("%.0f\n", MAX(spin(round_ms, PUT_EVERY_MS) - quiet, 0.001) * 1e6 / round_ms);

	must(ctrie_info(map, &info));
	if (labs((long)info.size - (first_deadline + keys_put - now_ms())) > 2000)
		errx(1, "the map has %llu keys", info.size);
	return 0;
}
