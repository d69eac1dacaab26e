/* SPDX-License-Identifier: GPL-2.0 */
/* What the benchmark's modules share: a clock, and a debugfs file for each figure. */
#ifndef BENCH_METER_H
#define BENCH_METER_H

#include <linux/errno.h>
#include <linux/sched.h>
#include <linux/types.h>

/* Every loop offers to reschedule after this many operations. */
#define BENCH_STRIDE	256

/* The outcome of a workload. */
struct bench_meter {
	u64 amount;	/* of nanoseconds or bytes */
	u64 per;	/* this many operations or keys */
};

extern struct bench_meter bench_meter;

/* Each module has these.  A read calls one and then the other, and measures the second. */
int bench_prepare(const void *structure, const void *workload);
int bench_measure(const void *workload);

int bench_add_file(const char *structure_name, const char *workload_name,
		   const void *structure, const void *workload);
void bench_remove_files(void);
void bench_touch_memory(void);
void bench_start(void);
void bench_stop(u64 operations);

/* A result that is wrong fails the workload. */
static inline int bench_expect(bool right)
{
	return right ? 0 : -EBADMSG;
}

/* True after each BENCH_STRIDE operations, counting from 0. */
static __always_inline bool bench_due(size_t i)
{
	return unlikely(i % BENCH_STRIDE == BENCH_STRIDE - 1);
}

static __always_inline void bench_relax(size_t i)
{
	if (bench_due(i))
		cond_resched();
}

#endif /* BENCH_METER_H */
