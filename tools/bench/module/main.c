// SPDX-License-Identifier: GPL-2.0
/* The benchmark of hashed maps, which tools/bench/run drives through meter.c. */
#include <linux/module.h>
#include <linux/slab.h>
#include "bench.h"

static unsigned int keys = 1000;
module_param(keys, uint, 0444);
MODULE_PARM_DESC(keys, "Keys in a map");

static unsigned int passes = 1;
module_param(passes, uint, 0444);
MODULE_PARM_DESC(passes, "Times that a workload goes through all keys");

static char *words;
module_param(words, charp, 0444);
MODULE_PARM_DESC(words, "A file with two struct bench_word for each key; else keys are u64");

/* The maps stay from one read to the next, to spare the time of filling them. */
static struct bench_run bench_current;
static enum bench_state bench_state;

static int bench_destroy_maps(struct bench_run *run)
{
	const struct bench_structure *structure = run->structure;
	size_t i;

	if (!structure)
		return 0;
	for (i = 0; i < passes && run->maps[i]; i++) {
		structure->destroy(run->maps[i]);
		run->maps[i] = NULL;
	}
	structure->drain();
	run->structure = NULL;
	return bench_expect(!(structure->variant & BENCH_COUNTED) ||
			    bench_data_unreferenced());
}

static bool bench_state_serves(enum bench_state needs)
{
	return bench_state == needs ||
	       (bench_state == BENCH_FILLED && needs != BENCH_EMPTY);
}

static int bench_renew_maps(struct bench_run *run, const struct bench_structure *structure,
			    enum bench_state needs)
{
	int err = bench_destroy_maps(run);
	size_t i;

	if (err)
		return err;
	run->structure = structure;
	run->queries = structure->variant & BENCH_DENSE ? &bench_data.dense :
							  &bench_data.sparse;
	for (i = 0; i < passes; i++) {
		run->maps[i] = structure->create();
		if (!run->maps[i])
			return -ENOMEM;
	}
	return needs == BENCH_EMPTY ? 0 : bench_put(run);
}

int bench_prepare(const void *structure, const void *opaque)
{
	const struct bench_workload *workload = opaque;
	struct bench_run *run = &bench_current;

	if (run->structure != structure || !bench_state_serves(workload->needs)) {
		int err = bench_renew_maps(run, structure, workload->needs);

		bench_state = err ? BENCH_SPOILT : BENCH_FILLED;
		if (err)
			return err;
	}
	run->structure->drain();
	return 0;
}

int bench_measure(const void *opaque)
{
	const struct bench_workload *workload = opaque;
	int err = workload->run(&bench_current);

	if (err)
		bench_state = BENCH_SPOILT;
	else if (workload->leaves != BENCH_FILLED)
		bench_state = workload->leaves;
	return err;
}

static int bench_add_family(const struct bench_structure *const *structures,
			    const struct bench_workload *workloads)
{
	const struct bench_workload *workload;
	int err = 0;

	for (; *structures; structures++) {
		if (((*structures)->variant & BENCH_WORDS) != bench_data.variant)
			continue;
		for (workload = workloads; workload->name && !err; workload++)
			err = bench_add_file((*structures)->name, workload->name,
					     *structures, workload);
	}
	return err;
}

static int bench_add_files(void)
{
	return bench_add_family(bench_ctries, bench_basic_workloads) ?:
	       bench_add_family(bench_ctries, bench_ctrie_workloads) ?:
	       bench_add_family(bench_ctries, bench_snapshot_workloads) ?:
	       bench_add_family(bench_rhashtables, bench_basic_workloads) ?:
	       bench_add_family(bench_rhashtables, bench_copy_workloads) ?:
	       bench_add_family(bench_assoc_arrays, bench_basic_workloads) ?:
	       bench_add_family(bench_xarrays, bench_basic_workloads);
}

static void bench_exit(void)
{
	bench_remove_files();
	WARN(bench_destroy_maps(&bench_current), "ctrie leaked a reference\n");
	kvfree(bench_current.maps);
	bench_data_exit();
}

static int __init bench_init(void)
{
	int err;

	if (keys < BENCH_DIFF_WRITES || !passes || keys > INT_MAX / passes)
		return -EINVAL;
	bench_current.maps = kvcalloc(passes, sizeof(void *), GFP_KERNEL);
	if (!bench_current.maps)
		return -ENOMEM;
	err = bench_data_init(keys, passes, words) ?: bench_add_files();
	if (err)
		bench_exit();
	else
		bench_touch_memory();
	return err;
}

module_init(bench_init);
module_exit(bench_exit);
MODULE_DESCRIPTION("Times ctrie beside the kernel's other maps");
MODULE_LICENSE("GPL");
