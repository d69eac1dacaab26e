// SPDX-License-Identifier: GPL-2.0
/*
 * Holding up grace periods, or the freeing of one trie, until the test says so.
 * Whatever finishes meanwhile has not waited for them, however slow the machine.
 */
#include <linux/preempt.h>
#include <linux/sched/signal.h>

#include "rig.h"

enum state {
	IDLE,
	ARMED,		/* the next release stalls */
	STALLED,
	OVER,
};

static atomic_t state;

/* Neither a reader nor a release may sleep. */
static void spin(enum state from)
{
	unsigned long deadline = jiffies + PATIENCE;

	if (atomic_cmpxchg(&state, from, STALLED) != from)
		return;
	while (atomic_read(&state) == STALLED && time_before(jiffies, deadline) &&
	       !fatal_signal_pending(current))
		cpu_relax();
	atomic_set(&state, OVER);
}

/* A dead tree is freed by a task, and an overwritten object in a softirq. */
void stall_if_freeing(void)
{
	if (atomic_read(&state) == ARMED && in_task())
		spin(ARMED);
}

long stall_call(unsigned int call)
{
	int now = atomic_read(&state);

	switch (call) {
	case RIG_STALL_READING:
		rcu_read_lock();
		spin(IDLE);
		rcu_read_unlock();
		return 0;
	case RIG_STALL_FREEING:
		atomic_set(&state, ARMED);
		return 0;
	case RIG_STALLED:
		return now == OVER ? -ETIMEDOUT : now == STALLED;
	default:
		return atomic_xchg(&state, OVER) == STALLED ? 0 : -ETIMEDOUT;
	}
}

void stall_start(void)
{
	atomic_set(&state, IDLE);
}
