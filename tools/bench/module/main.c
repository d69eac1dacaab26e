// SPDX-License-Identifier: GPL-2.0
/*
 * The benchmark module, which tools/bench/run drives.  Reading the debugfs file
 * ctrie_bench/STRUCTURE/WORKLOAD runs that workload once, and gives thousandths
 * of a nanosecond for each operation, or of a byte for each key.  The read fails
 * with EBADMSG if the structure gave a wrong answer.
 */
#include <linux/debugfs.h>
#include <linux/math64.h>
#include <linux/mm.h>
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

/* What one file runs. */
struct bench_case {
	const struct bench_structure *structure;
	const struct bench_workload *workload;
	bool is_ctrie;
	struct list_head list;
};

static LIST_HEAD(bench_cases);
static struct dentry *bench_dir;

/* The maps stay from one read to the next, to spare the time of filling them. */
static DEFINE_MUTEX(bench_lock);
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

static int bench_prepare(struct bench_run *run, const struct bench_case *test)
{
	const struct bench_structure *structure = test->structure;
	size_t i;
	int err;

	if (run->structure == structure && bench_state_serves(test->workload->needs))
		return 0;
	err = bench_destroy_maps(run);
	if (err)
		return err;

	run->structure = structure;
	run->is_ctrie = test->is_ctrie;
	run->queries = structure->variant & BENCH_DENSE ? &bench_data.dense :
							  &bench_data.sparse;
	for (i = 0; i < passes; i++) {
		run->maps[i] = structure->create();
		if (!run->maps[i])
			return -ENOMEM;
	}
	bench_state = BENCH_FILLED;
	return test->workload->needs == BENCH_EMPTY ? 0 : bench_put(run);
}

static int bench_measure(const struct bench_case *test, u64 *result)
{
	struct bench_run *run = &bench_current;
	int err = bench_prepare(run, test);

	if (err)
		return err;
	run->structure->drain();
	run->amount = 0;
	run->per = 0;
	err = test->workload->run(run);
	if (err)
		return err;
	if (test->workload->leaves != BENCH_FILLED)
		bench_state = test->workload->leaves;
	*result = div64_u64(run->amount * 1000, run->per);
	return 0;
}

static int bench_read(void *test, u64 *result)
{
	int err;

	mutex_lock(&bench_lock);
	err = bench_measure(test, result);
	if (err)
		bench_state = BENCH_SPOILT;
	mutex_unlock(&bench_lock);
	return err;
}
DEFINE_DEBUGFS_ATTRIBUTE(bench_fops, bench_read, NULL, "%llu\n");

static int bench_add_structure(const struct bench_structure *structure,
			       bool is_ctrie)
{
	static const struct bench_workload *const groups[] = {
		bench_basic_workloads, bench_snapshot_workloads,
		bench_scaling_workloads,
	};
	const struct bench_workload *workload;
	struct bench_case *test;
	struct dentry *dir;
	size_t i;

	if ((structure->variant & BENCH_WORDS) != bench_data.variant)
		return 0;
	dir = debugfs_create_dir(structure->name, bench_dir);
	for (i = 0; i < ARRAY_SIZE(groups); i++) {
		for (workload = groups[i]; workload->name; workload++) {
			if (workload->ctrie_only && !is_ctrie)
				continue;
			test = kmalloc(sizeof(*test), GFP_KERNEL);
			if (!test)
				return -ENOMEM;
			*test = (struct bench_case){ structure, workload, is_ctrie };
			list_add(&test->list, &bench_cases);
			debugfs_create_file_unsafe(workload->name, 0400, dir, test,
						   &bench_fops);
		}
	}
	return 0;
}

static int bench_add_files(void)
{
	static const struct bench_structure *const *const families[] = {
		bench_ctries, bench_rhashtables, bench_assoc_arrays, bench_xarrays,
	};
	size_t i, j;
	int err = 0;

	bench_dir = debugfs_create_dir(KBUILD_MODNAME, NULL);
	for (i = 0; i < ARRAY_SIZE(families); i++)
		for (j = 0; families[i][j] && !err; j++)
			err = bench_add_structure(families[i][j],
						  families[i] == bench_ctries);
	return err;
}

/*
 * The host gives a guest each page when it is first touched.  Touch them now, or
 * the structure that runs first would pay for it.
 */
static void bench_touch_memory(void)
{
	const gfp_t gfp = GFP_NOWAIT | __GFP_NOWARN | __GFP_ZERO;
	const unsigned int order = 6;
	struct page *page, *next;
	LIST_HEAD(pages);

	while (si_mem_available() > totalram_pages() / 16 &&
	       (page = alloc_pages(gfp, order))) {
		list_add(&page->lru, &pages);
		cond_resched();
	}
	list_for_each_entry_safe(page, next, &pages, lru)
		__free_pages(page, order);
}

static void bench_exit(void)
{
	struct bench_case *test, *next;

	debugfs_remove(bench_dir);
	list_for_each_entry_safe(test, next, &bench_cases, list)
		kfree(test);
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
