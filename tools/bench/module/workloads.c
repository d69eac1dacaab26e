// SPDX-License-Identifier: GPL-2.0
/*
 * One thread's work on single keys.  Filling and emptying use one map for each
 * pass, so that a small size spreads the wait for the last grace period over as
 * many operations as a large one.  All else repeats its passes on the first map.
 */
#include "bench.h"

/* Walk without a snapshot, which would make the next writes dearer. */
static int bench_check(struct bench_run *run, void *map,
		       const struct bench_tally *expected)
{
	struct bench_tally tally = {};
	int err = run->is_ctrie ? bench_ctrie_walk_live(map, &tally) :
				  run->structure->walk(map, &tally);

	return err ?: bench_expect(!memcmp(&tally, expected, sizeof(tally)));
}

int bench_check_filled(struct bench_run *run)
{
	return bench_check(run, run->maps[0], &bench_data.filled);
}

/* End the timing of writes, when all that they deferred is done. */
static void bench_stop_writes(struct bench_run *run)
{
	run->structure->settle(run->maps[0]);
	run->structure->drain();
	bench_stop(run, bench_data.total);
}

int bench_put(struct bench_run *run)
{
	size_t pass, keys = bench_data.keys;
	int err = 0;

	bench_start(run);
	for (pass = 0; pass < bench_data.passes && !err; pass++) {
		err = run->structure->insert(run->maps[pass],
					     bench_data.objects + pass * keys, keys);
		run->structure->settle(run->maps[pass]);
	}
	bench_stop_writes(run);
	return err ?: bench_check_filled(run);
}

/* The slowest put into each map, averaged over the maps. */
static int bench_put_slowest(struct bench_run *run)
{
	size_t keys = bench_data.keys;
	int err = 0;

	for (; run->per < bench_data.passes && !err; run->per++) {
		void *map = run->maps[run->per];
		u64 slowest = 0;

		err = run->structure->insert_timed(map, bench_data.objects + run->per * keys,
						   keys, &slowest);
		run->structure->settle(map);
		run->amount += slowest;
	}
	return err ?: bench_check_filled(run);
}

static int bench_lookups(struct bench_run *run, const void *keys, u64 expected,
			 u64 (*lookup)(void *map, const void *keys, size_t count))
{
	u64 digest;

	bench_start(run);
	digest = lookup(run->maps[0], keys, bench_data.total);
	bench_stop(run, bench_data.total);
	return bench_expect(digest == expected);
}

static int bench_get(struct bench_run *run)
{
	return bench_lookups(run, run->queries->hits, bench_data.hits_digest,
			     run->structure->lookup);
}

static int bench_get_plain(struct bench_run *run)
{
	return bench_lookups(run, run->queries->hits, bench_data.hits_digest,
			     bench_ctrie_lookup_plain);
}

static int bench_get_many(struct bench_run *run)
{
	return bench_lookups(run, run->queries->hits, bench_data.hits_digest,
			     bench_ctrie_lookup_many);
}

static int bench_miss(struct bench_run *run)
{
	return bench_lookups(run, run->queries->misses, 0, run->structure->lookup);
}

static int bench_overwrite(struct bench_run *run)
{
	int err;

	bench_start(run);
	err = run->structure->store(run->maps[0], bench_data.spares,
				    bench_data.total);
	bench_stop_writes(run);
	return err ?: bench_check(run, run->maps[0], &bench_data.overwritten);
}

static int bench_mixed(struct bench_run *run)
{
	u64 digest;
	int err;

	bench_start(run);
	err = run->structure->mix(run->maps[0], run->queries->hits, &digest);
	bench_stop_writes(run);
	return err ?: bench_expect(digest == bench_data.mixed_digest) ?:
	       bench_check(run, run->maps[0], &bench_data.mixed);
}

/* Drop @count keys from each map. */
static int bench_remove(struct bench_run *run, size_t count)
{
	int err = 0;
	size_t pass;

	for (pass = 0; pass < bench_data.passes && !err; pass++) {
		const void *keys = bench_key(run->queries->hits,
					     pass * bench_data.keys,
					     bench_data.variant);

		err = run->structure->remove(run->maps[pass], keys, count);
		run->structure->settle(run->maps[pass]);
	}
	return err;
}

static int bench_drop(struct bench_run *run)
{
	static const struct bench_tally nothing;
	int err;

	bench_start(run);
	err = bench_remove(run, bench_data.keys);
	bench_stop_writes(run);
	return err ?: bench_check(run, run->maps[0], &nothing);
}

static int bench_walks(struct bench_run *run,
		       int (*walk)(void *map, struct bench_tally *tally))
{
	struct bench_tally tally = {};
	size_t pass;
	int err = 0;

	bench_start(run);
	for (pass = 0; pass < bench_data.passes && !err; pass++)
		err = walk(run->maps[0], &tally);
	bench_stop(run, bench_data.total);
	return err ?: bench_expect(tally.count == bench_data.total &&
				   tally.sum == pass * bench_data.filled.sum);
}

static int bench_iterate(struct bench_run *run)
{
	return bench_walks(run, run->structure->walk);
}

static int bench_iterate_live(struct bench_run *run)
{
	return bench_walks(run, bench_ctrie_walk_live);
}

static int bench_bytes(struct bench_run *run)
{
	run->amount = run->structure->bytes(run->maps, bench_data.passes);
	run->per = bench_data.total;
	return 0;
}

static int bench_bytes_shrunk(struct bench_run *run)
{
	size_t kept = bench_data.keys / 10;
	int err = bench_remove(run, bench_data.keys - kept);

	run->structure->drain();
	run->amount = run->structure->bytes(run->maps, bench_data.passes);
	run->per = kept * bench_data.passes;
	return err;
}

const struct bench_workload bench_basic_workloads[] = {
	{ "put",	  bench_put,	      BENCH_EMPTY,    BENCH_FILLED },
	{ "put_slowest",  bench_put_slowest,  BENCH_EMPTY,    BENCH_FILLED },
	{ "get",	  bench_get,	      BENCH_FILLED,   BENCH_FILLED },
	{ "get_plain",	  bench_get_plain,    BENCH_FILLED,   BENCH_FILLED, true },
	{ "get_many",	  bench_get_many,     BENCH_FILLED,   BENCH_FILLED, true },
	{ "miss",	  bench_miss,	      BENCH_FILLED,   BENCH_FILLED },
	{ "overwrite",	  bench_overwrite,    BENCH_FILLED,   BENCH_REPLACED },
	{ "mixed",	  bench_mixed,	      BENCH_FILLED,   BENCH_SPOILT },
	{ "drop",	  bench_drop,	      BENCH_REPLACED, BENCH_SPOILT },
	{ "iterate",	  bench_iterate,      BENCH_SHARED,   BENCH_SHARED },
	{ "iterate_live", bench_iterate_live, BENCH_SHARED,   BENCH_FILLED, true },
	{ "bytes",	  bench_bytes,	      BENCH_FILLED,   BENCH_FILLED },
	{ "bytes_shrunk", bench_bytes_shrunk, BENCH_SHARED,   BENCH_SPOILT },
	{}
};
