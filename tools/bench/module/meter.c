// SPDX-License-Identifier: GPL-2.0
/*
 * Reading the debugfs file ctrie_bench/STRUCTURE.WORKLOAD runs that workload once,
 * and gives thousandths of a nanosecond for each operation, or of a byte for each
 * key.  The read fails with EBADMSG if the structure gave a wrong answer.
 */
#include <linux/debugfs.h>
#include <linux/math64.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>
#include "meter.h"

static bool marks;
module_param(marks, bool, 0444);
MODULE_PARM_DESC(marks, "Show a sampling profiler what is timed");

/* What one file runs. */
struct bench_case {
	const void *structure;
	const void *workload;
	struct list_head list;
};

struct bench_meter bench_meter;

static LIST_HEAD(bench_cases);
static DEFINE_MUTEX(bench_lock);
static struct dentry *bench_dir;
static bool bench_marking;

/*
 * A profiler on the host shares no clock with a guest.  So each of these spins for
 * long enough to be sampled, and profiles.py finds it by its name.
 */
#define BENCH_MARK(name)					\
static noinline void name(void)					\
{								\
	unsigned int i;						\
								\
	for (i = 0; bench_marking && i < 1 << 23; i++)		\
		asm volatile("/* " #name " */");		\
}

BENCH_MARK(bench_mark_workload)
BENCH_MARK(bench_mark_start)
BENCH_MARK(bench_mark_stop)

void bench_start(void)
{
	bench_mark_start();
	bench_meter.amount -= ktime_get_ns();
}

void bench_stop(u64 operations)
{
	bench_meter.amount += ktime_get_ns();
	bench_meter.per += operations;
	bench_mark_stop();
}

static int bench_read(void *data, u64 *result)
{
	const struct bench_case *test = data;
	int err;

	mutex_lock(&bench_lock);
	err = bench_prepare(test->structure, test->workload);
	if (!err) {
		bench_meter = (struct bench_meter){};
		bench_marking = marks;
		bench_mark_workload();
		err = bench_measure(test->workload);
		bench_mark_stop();
		bench_marking = false;
	}
	if (!err)
		*result = div64_u64(bench_meter.amount * 1000, bench_meter.per);
	mutex_unlock(&bench_lock);
	return err;
}
DEFINE_DEBUGFS_ATTRIBUTE(bench_fops, bench_read, NULL, "%llu\n");

int bench_add_file(const char *structure_name, const char *workload_name,
		   const void *structure, const void *workload)
{
	struct bench_case *test = kmalloc(sizeof(*test), GFP_KERNEL);
	char name[64];

	if (!test)
		return -ENOMEM;
	*test = (struct bench_case){ structure, workload };
	list_add(&test->list, &bench_cases);
	if (!bench_dir)
		bench_dir = debugfs_create_dir("ctrie_bench", NULL);
	snprintf(name, sizeof(name), "%s.%s", structure_name, workload_name);
	debugfs_create_file_unsafe(name, 0400, bench_dir, test, &bench_fops);
	return 0;
}

void bench_remove_files(void)
{
	struct bench_case *test, *next;

	debugfs_remove(bench_dir);
	list_for_each_entry_safe(test, next, &bench_cases, list)
		kfree(test);
}

/*
 * The host gives a guest each page when it is first touched.  Touch them now, or
 * the structure that runs first would pay for it.
 */
void bench_touch_memory(void)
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
