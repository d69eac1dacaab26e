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
	int err = (run->structure->walk_live ?: run->structure->walk)(map, &tally);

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
	bench_stop(bench_data.total);
}

static int bench_fill(struct bench_run *run,
		      int (*fill)(void *map, struct bench_object **objects, size_t count))
{
	size_t pass, keys = bench_data.keys;
	int err = 0;

	bench_start();
	for (pass = 0; pass < bench_data.passes && !err; pass++) {
		err = fill(run->maps[pass], bench_data.objects + pass * keys, keys);
		run->structure->settle(run->maps[pass]);
	}
	bench_stop_writes(run);
	return err ?: bench_check_filled(run);
}

int bench_put(struct bench_run *run)
{
	return bench_fill(run, run->structure->insert);
}

static int bench_put_many(struct bench_run *run)
{
	return bench_fill(run, bench_ctrie_store_many);
}

static int bench_from_array(struct bench_run *run)
{
	size_t pass, keys = bench_data.keys;
	void *map = NULL;

	bench_start();
	for (pass = 0; pass < bench_data.passes; pass++) {
		map = bench_ctrie_from_array(bench_data.objects + pass * keys, keys,
					     run->structure->variant);
		if (IS_ERR(map))
			break;
		run->structure->destroy(run->maps[pass]);
		run->maps[pass] = map;
	}
	bench_stop_writes(run);
	return PTR_ERR_OR_ZERO(map) ?: bench_check_filled(run);
}

/* The slowest put into each map, averaged over the maps. */
static int bench_put_slowest(struct bench_run *run)
{
	size_t pass, keys = bench_data.keys;
	int err = 0;

	bench_meter.per = bench_data.passes;
	for (pass = 0; pass < bench_data.passes && !err; pass++) {
		void *map = run->maps[pass];
		u64 slowest = 0;

		err = run->structure->insert_timed(map, bench_data.objects + pass * keys,
						   keys, &slowest);
		run->structure->settle(map);
		bench_meter.amount += slowest;
	}
	return err ?: bench_check_filled(run);
}

static int bench_lookups(struct bench_run *run, const void *keys, u64 expected,
			 u64 (*lookup)(void *map, const void *keys, size_t count))
{
	u64 digest;

	bench_start();
	digest = lookup(run->maps[0], keys, bench_data.total);
	bench_stop(bench_data.total);
	return bench_expect(digest == expected);
}

static int bench_get(struct bench_run *run)
{
	return bench_lookups(run, run->queries->hits, bench_data.hits_digest,
			     run->structure->lookup);
}

static int bench_get_chained(struct bench_run *run)
{
	return bench_lookups(run, run->queries->hits, bench_data.hits_digest,
			     run->structure->lookup_chained);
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

	bench_start();
	err = run->structure->store(run->maps[0], bench_data.spares,
				    bench_data.total);
	bench_stop_writes(run);
	return err ?: bench_check(run, run->maps[0], &bench_data.overwritten);
}

static int bench_mixed(struct bench_run *run)
{
	u64 digest;
	int err;

	bench_start();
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

	bench_start();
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

	bench_start();
	for (pass = 0; pass < bench_data.passes && !err; pass++)
		err = walk(run->maps[0], &tally);
	bench_stop(bench_data.total);
	return err ?: bench_expect(tally.count == bench_data.total &&
				   tally.sum == pass * bench_data.filled.sum);
}

static int bench_iterate(struct bench_run *run)
{
	return bench_walks(run, run->structure->walk);
}

static int bench_iterate_live(struct bench_run *run)
{
	return bench_walks(run, run->structure->walk_live);
}

static int bench_bytes(struct bench_run *run)
{
	bench_meter.amount = run->structure->bytes(run->maps, bench_data.passes);
	bench_meter.per = bench_data.total;
	return 0;
}

static int bench_bytes_shrunk(struct bench_run *run)
{
	size_t kept = bench_data.keys / 10;
	int err = bench_remove(run, bench_data.keys - kept);

	run->structure->drain();
	bench_meter.amount = run->structure->bytes(run->maps, bench_data.passes);
	bench_meter.per = kept * bench_data.passes;
	return err;
}

const struct bench_workload bench_basic_workloads[] = {
	{ "put",	  bench_put,	      BENCH_EMPTY,    BENCH_FILLED },
	{ "put_slowest",  bench_put_slowest,  BENCH_EMPTY,    BENCH_FILLED },
	{ "get",	  bench_get,	      BENCH_FILLED,   BENCH_FILLED },
	{ "get_chained",  bench_get_chained,  BENCH_FILLED,   BENCH_FILLED },
	{ "miss",	  bench_miss,	      BENCH_FILLED,   BENCH_FILLED },
	{ "overwrite",	  bench_overwrite,    BENCH_FILLED,   BENCH_REPLACED },
	{ "mixed",	  bench_mixed,	      BENCH_FILLED,   BENCH_SPOILT },
	{ "drop",	  bench_drop,	      BENCH_REPLACED, BENCH_SPOILT },
	{ "iterate",	  bench_iterate,      BENCH_SHARED,   BENCH_SHARED },
	{ "bytes",	  bench_bytes,	      BENCH_FILLED,   BENCH_FILLED },
	{ "bytes_shrunk", bench_bytes_shrunk, BENCH_SHARED,   BENCH_SPOILT },
	{}
};

const struct bench_workload bench_ctrie_workloads[] = {
	{ "put_many",	  bench_put_many,     BENCH_EMPTY,    BENCH_SHARED },
	{ "from_array",	  bench_from_array,   BENCH_EMPTY,    BENCH_SHARED },
	{ "get_plain",	  bench_get_plain,    BENCH_FILLED,   BENCH_FILLED },
	{ "get_many",	  bench_get_many,     BENCH_FILLED,   BENCH_FILLED },
	{ "iterate_live", bench_iterate_live, BENCH_SHARED,   BENCH_FILLED },
	{}
};
