/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Threads, softirqs and hardirqs all act on three maps, each with an invariant:
 *
 * The bank changes only by edits and publishing.  Its balances have a fixed sum.
 *
 * In the lanes, each actor puts keys of its own in order, and drops them in
 * order.  So at any instant each actor's keys are one unbroken run.
 *
 * The counters are raised by cmpxchg and harvested by take.  No count is lost.
 */
#ifndef _CTRIE_TORTURE_MIX_H
#define _CTRIE_TORTURE_MIX_H

#include <linux/prandom.h>
#include "torture.h"

/* The threads, then for each CPU a softirq and a hardirq. */
#define MAX_TIMER_CPUS	4
#define MAX_ACTORS	(MAX_THREADS + 2 * MAX_TIMER_CPUS)

struct actor {
	unsigned int lane;
	gfp_t gfp;
	struct rnd_state random;
	u32 tail, head;		/* its keys in the lanes, @head excluded */
	bool shrinking;
};

struct action {
	const char *name;
	/* Returns 0 if it had its effect, or else -EAGAIN or -ENOMEM. */
	int (*run)(struct actor *actor);
	unsigned int weight;
};

#define ACTIONS	11

extern const struct action actions[ACTIONS];

static inline u32 below(struct actor *actor, u32 limit)
{
	return reciprocal_scale(prandom_u32_state(&actor->random), limit);
}

bool world_create(void);
void world_audit(struct actor *actors);
void world_destroy(void);

#endif /* _CTRIE_TORTURE_MIX_H */
