// SPDX-License-Identifier: GPL-2.0
/*
 * Writers overwrite a map at full speed.  In the second half of the run a reader
 * stalls grace periods.  Memory must stay within what the garbage limit allows.
 */
#include <linux/delay.h>
#include <linux/mm.h>
#include <linux/sched.h>
#include <linux/sizes.h>
#include "torture.h"

#define KEYS		20000
#define STALL		(3 * HZ)

/* Slow writers get longer to reach the limit, but RCU complains after 21 seconds. */
#define LONGEST_STALL	(15 * HZ)

/* The map, a snapshot of it for each writer, and batches not yet counted. */
#define SLACK		SZ_4M

enum role {
	READER,
	ATOMIC_WRITER,
	WRITER,
	SECOND_WRITER,
	ROLES,
};

static struct ctrie *map;
static unsigned long halfway, deadline;
static long limit;
static bool over;

static struct {
	unsigned long done;		/* writes, or stalls */
	unsigned long refused;
	long most_garbage, most_bytes;
} tallies[ROLES];

static void sample(enum role role)
{
	struct ctrie_usage usage;

	ctrie_usage(&usage);
	tallies[role].most_garbage = max(tallies[role].most_garbage, usage.garbage);
	tallies[role].most_bytes = max(tallies[role].most_bytes, usage.bytes);
}

static bool stall_goes_on(unsigned long began)
{
	sample(READER);
	return time_before(jiffies, began + (tallies[READER].most_garbage > limit ?
					     STALL : LONGEST_STALL));
}

static void stall_grace_periods(void)
{
	unsigned long began;

	while (time_before(jiffies, halfway))
		msleep(100);
	do {
		rcu_read_lock();
		for (began = jiffies; stall_goes_on(began);)
			cpu_relax();
		rcu_read_unlock();
		tallies[READER].done++;
		msleep(500);
	} while (time_before(jiffies, deadline));
	WRITE_ONCE(over, true);
}

static void write_flat_out(enum role role)
{
	gfp_t gfp = role == ATOMIC_WRITER ? GFP_ATOMIC | __GFP_NOWARN : GFP_KERNEL;
	struct ctrie *snapshot = NULL;
	unsigned long i;
	int err;

	for (i = 0; !READ_ONCE(over); i++) {
		err = item_put(map, (u32)scramble(i * ROLES + role) % KEYS, i, gfp);
		if (!CHECK(!err || (err == -ENOMEM && role == ATOMIC_WRITER)))
			break;
		tallies[role].done += !err;
		tallies[role].refused += !!err;
		if (i % 4096 == 0) {
			ctrie_destroy(snapshot);
			snapshot = ctrie_snapshot(map, gfp);
		}
		if (i % 64 == 0) {
			sample(role);
			cond_resched();
		}
	}
	ctrie_destroy(snapshot);
}

static void play(unsigned int role)
{
	if (role == READER)
		stall_grace_periods();
	else
		write_flat_out(role);
}

void torture_garbage(void)
{
	long most_garbage = 0, most_bytes = 0, hard_limit;
	enum role role;

	/* The default limit, and the multiple at which atomic writers are refused. */
	limit = totalram_pages() / 32 * PAGE_SIZE;
	hard_limit = 4 * limit;
	map = ctrie_create(&item_ops, GFP_KERNEL);
	if (!CHECK(!IS_ERR(map)))
		return;
	halfway = jiffies + (unsigned long)torture_seconds * HZ / 2;
	deadline = jiffies + (unsigned long)torture_seconds * HZ;
	run_threads(ROLES, play);
	check_valid(map);
	ctrie_destroy(map);

	for (role = 0; role < ROLES; role++) {
		CHECK(tallies[role].done);
		most_garbage = max(most_garbage, tallies[role].most_garbage);
		most_bytes = max(most_bytes, tallies[role].most_bytes);
	}
	report("%lu sleeping and %lu atomic writes, %lu refused, %lu stalls",
	       tallies[WRITER].done + tallies[SECOND_WRITER].done, tallies[ATOMIC_WRITER].done,
	       tallies[ATOMIC_WRITER].refused, tallies[READER].done);
	report("at most %ld KiB of garbage and %ld KiB of nodes; the limit is %ld KiB",
	       most_garbage / SZ_1K, most_bytes / SZ_1K, limit / SZ_1K);

	/* Unless the limit was reached, the run has shown nothing. */
	CHECK(most_garbage > limit);
	CHECK(most_garbage <= hard_limit + SLACK);
	CHECK(most_bytes <= hard_limit + SLACK);
}
