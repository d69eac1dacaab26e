/* SPDX-License-Identifier: GPL-2.0 */
/* Threads, softirqs and hardirqs all act on the maps of one world. */
#ifndef _CTRIE_TORTURE_MIX_H
#define _CTRIE_TORTURE_MIX_H

#include <linux/prandom.h>
#include <ctrie/compat.h>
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
	bool renewed;		/* its key of the world "shared" is there to stay */
	u32 count;		/* of its steps, in the other worlds */
};

struct action {
	const char *name;
	/* Returns 0 if it had its effect, or else -EAGAIN or -ENOMEM. */
	int (*run)(struct actor *actor);
	unsigned int weight;
	/* ONLY_READS if it can do without the allocator. */
	bool only_reads;
};

#define ONLY_READS	true

#define MAX_ACTIONS	16

struct world {
	bool (*create)(void);
	/* Called once the actors have stopped. */
	void (*audit)(struct actor *actors);
	/* Called even if @create failed. */
	void (*destroy)(void);
	struct action actions[MAX_ACTIONS];
};

static inline u32 below(struct actor *actor, u32 limit)
{
	return reciprocal_scale(prandom_u32_state(&actor->random), limit);
}

void act_out(const struct world *world);

/* Merge or, after @err, cancel an edit that may be an error pointer. */
static inline int finish_merge(struct actor *actor, struct ctrie *edit, int err)
{
	if (!err)
		return ctrie_merge_edit(edit, actor->gfp);
	ctrie_cancel_edit(edit);
	return err;
}

#endif /* _CTRIE_TORTURE_MIX_H */
