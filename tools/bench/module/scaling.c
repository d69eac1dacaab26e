// SPDX-License-Identifier: GPL-2.0
/* The same work on one map, done by one CPU or shared between two. */
#include <linux/completion.h>
#include <linux/cpumask.h>
#include <linux/kthread.h>
#include "bench.h"

#define BENCH_MAX_CPUS	2

/* One thread's part of the first pass. */
struct bench_share {
	struct bench_run *run;
	size_t first;
	size_t count;
	u64 digest;
	int err;
	struct completion done;
};

static int bench_getter(void *data)
{
	struct bench_share *share = data;
	const struct bench_run *run = share->run;
	const void *keys = bench_key(run->queries->hits, share->first,
				     bench_data.variant);

	share->digest = run->structure->lookup(run->maps[0], keys, share->count);
	kthread_complete_and_exit(&share->done, 0);
}

static int bench_putter(void *data)
{
	struct bench_share *share = data;
	const struct bench_run *run = share->run;

	share->err = run->structure->insert(run->maps[0],
					    bench_data.objects + share->first,
					    share->count);
	kthread_complete_and_exit(&share->done, 0);
}

static int bench_threads(struct bench_run *run, unsigned int cpus, bool put)
{
	struct bench_share shares[BENCH_MAX_CPUS] = {};
	struct task_struct *thread;
	unsigned int cpu;
	u64 digest = 0;
	int err = 0;

	if (bench_data.passes != 1 || cpus > num_online_cpus()) {
		pr_err("ctrie_bench: this needs passes=1 and %u CPUs\n", cpus);
		return -EINVAL;
	}

	bench_start();
	for (cpu = 0; cpu < cpus; cpu++) {
		struct bench_share *share = &shares[cpu];

		share->run = run;
		share->first = bench_data.keys * cpu / cpus;
		share->count = bench_data.keys * (cpu + 1) / cpus - share->first;
		init_completion(&share->done);
		thread = kthread_run_on_cpu(put ? bench_putter : bench_getter,
					    share, cpu, "ctrie_bench/%u");
		if (IS_ERR(thread)) {
			share->err = PTR_ERR(thread);
			complete(&share->done);
		}
	}
	for (cpu = 0; cpu < cpus; cpu++) {
		wait_for_completion(&shares[cpu].done);
		err = err ?: shares[cpu].err;
	}
	if (put) {
		run->structure->settle(run->maps[0]);
		run->structure->drain();
	}
	bench_stop(bench_data.keys);

	if (put)
		return err ?: bench_check_filled(run);
	for (cpu = 0; cpu < cpus; cpu++)
		digest = bench_digest_join(digest, shares[cpu].digest, shares[cpu].count);
	return err ?: bench_expect(digest == bench_data.hits_digest);
}

static int bench_put_1cpu(struct bench_run *run)
{
	return bench_threads(run, 1, true);
}

static int bench_put_2cpus(struct bench_run *run)
{
	return bench_threads(run, 2, true);
}

static int bench_get_1cpu(struct bench_run *run)
{
	return bench_threads(run, 1, false);
}

static int bench_get_2cpus(struct bench_run *run)
{
	return bench_threads(run, 2, false);
}

const struct bench_workload bench_scaling_workloads[] = {
	{ "put_1cpu",  bench_put_1cpu,	BENCH_EMPTY,  BENCH_FILLED },
	{ "put_2cpus", bench_put_2cpus,	BENCH_EMPTY,  BENCH_FILLED },
	{ "get_1cpu",  bench_get_1cpu,	BENCH_FILLED, BENCH_FILLED },
	{ "get_2cpus", bench_get_2cpus,	BENCH_FILLED, BENCH_FILLED },
	{}
};
