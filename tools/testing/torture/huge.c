// SPDX-License-Identifier: GPL-2.0
/*
 * Letting go of a huge map neither blocks the caller nor stalls a CPU.  Nothing
 * is timed: while rivals want every CPU, each release notes whether it happens in
 * the caller or an interrupt, and how many came before it with a reschedule due.
 */
#include <linux/percpu.h>
#include <linux/sched.h>
#include "torture.h"

/* Some nodes' worth.  A loop that never yielded would reach millions. */
#define MAX_OVERDUE	4096

static struct ctrie *map;
static void (*let_go)(void);
static struct task_struct *caller;
static bool drained;

struct tally {
	unsigned long releases;
	unsigned long misplaced;
	unsigned long overdue, most_overdue;
};

static DEFINE_PER_CPU(struct tally, tallies);

/* An object is a number from 1 up, and its own key, so it takes no memory. */
static u64 number_hash(const void *key)
{
	return scramble((unsigned long)key);
}

static const void *number_key(const void *object)
{
	return object;
}

static bool number_compare(const void *object, const void *key)
{
	return object == key;
}

static void number_hold(void *object)
{
	this_cpu_dec(tallies.releases);
}

static void number_release(void *object)
{
	struct tally *tally = get_cpu_ptr(&tallies);

	tally->releases++;
	tally->misplaced += !in_task() || current == READ_ONCE(caller);
	tally->overdue = need_resched() ? tally->overdue + 1 : 0;
	tally->most_overdue = max(tally->most_overdue, tally->overdue);
	put_cpu_ptr(&tallies);
}

static const struct ctrie_ops number_ops = {
	.hash_key = number_hash,
	.object_key = number_key,
	.compare_object = number_compare,
	.hold_object = number_hold,
	.release_object = number_release,
};

static unsigned int cpus(void)
{
	return min_t(unsigned int, num_online_cpus(), MAX_THREADS - 1);
}

static unsigned long filled, wanted;

static void fill(unsigned int thread)
{
	unsigned long key;

	for (key = filled + 1 + thread; key <= wanted; key += cpus()) {
		if (!CHECK(!ctrie_put(map, (void *)key, NULL, GFP_KERNEL)))
			break;
		cond_resched();
	}
}

/* Fill the map, and at each size on the way see how good the estimate is. */
static void fill_and_estimate(void)
{
	unsigned long error, worst = 0;

	for (; filled < torture_keys; filled = wanted) {
		wanted = min_t(unsigned long, filled + filled / 8 + 1000, torture_keys);
		run_threads(cpus(), fill);
		error = abs((long)(ctrie_estimate_size(map) - wanted));
		CHECK(error <= (wanted <= 30000 ? 0 : wanted / 20));
		worst = max_t(unsigned long, worst, div_u64(error * 1000ULL, wanted));
	}
	report("the estimate was within %lu.%lu%% at each size", worst / 10, worst % 10);
}

static void let_go_among_rivals(unsigned int thread)
{
	if (thread) {
		while (!READ_ONCE(drained) && !torture_failed())
			cond_resched();
		return;
	}

	/* A call that slept or waited for a grace period would not return. */
	WRITE_ONCE(caller, current);
	rcu_read_lock();
	let_go();
	rcu_read_unlock();
	ctrie_barrier();
	WRITE_ONCE(drained, true);
}

static void run(void (*fn)(void))
{
	struct tally sum = {}, *tally;
	int cpu;

	map = ctrie_create(&number_ops, GFP_KERNEL);
	if (!CHECK(!IS_ERR(map)))
		return;
	fill_and_estimate();
	let_go = fn;
	run_threads(1 + cpus(), let_go_among_rivals);

	for_each_possible_cpu(cpu) {
		tally = per_cpu_ptr(&tallies, cpu);
		sum.releases += tally->releases;
		sum.misplaced += tally->misplaced;
		sum.most_overdue = max(sum.most_overdue, tally->most_overdue);
	}
	report("%lu objects released, at most %lu in a row with a reschedule due",
	       sum.releases, sum.most_overdue);
	CHECK(sum.releases == torture_keys);
	CHECK(!sum.misplaced);
	CHECK(sum.most_overdue <= MAX_OVERDUE);
	ctrie_destroy(map);
}

static void destroy(void)
{
	ctrie_destroy(map);
	map = NULL;
}

static void clear(void)
{
	CHECK(!ctrie_clear(map, GFP_ATOMIC));
	CHECK(ctrie_empty(map));
}

void torture_destroy(void)
{
	run(destroy);
}

void torture_clear(void)
{
	run(clear);
}
