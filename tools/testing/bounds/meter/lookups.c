// SPDX-License-Identifier: GPL-2.0
/* Calls that read several nodes. */
#include <linux/bottom_half.h>
#include <linux/sched.h>
#include "meter.h"

/* Less than any of these lookups takes. */
#define GAP	1500
#define CALLS	20

static struct object *written;

static void do_nothing(void)
{
}

static void overwrite(void)
{
	store(map, object_copy(written));
}

static const void *look_up(enum trial_name name, const struct object *probe)
{
	void *objects[4];

	switch (name) {
	case TRIAL_MATCH:
		return ctrie_match(map, probe);
	case TRIAL_COVERING:
		return ctrie_covering(map, probe, objects, ARRAY_SIZE(objects)) ? objects[0] : NULL;
	case TRIAL_CEILING:
		return ctrie_ceiling(map, probe);
	case TRIAL_FLOOR:
		return ctrie_floor(map, probe);
	case TRIAL_FIRST:
		return ctrie_first(map);
	default:
		return ctrie_last(map);
	}
}

/* The most work of some lookups, without that of the timer's @action. */
static long measure(enum trial_name name, const struct object *probe, void (*action)(void))
{
	const void *answer = look_up(name, probe);
	long i, most = 0;

	local_bh_disable();
	if (action)
		timer_start(action, GAP);
	else
		local_irq_disable();
	for (i = 0; i < CALLS; i++) {
		u64 start = ktime_get_ns() - READ_ONCE(timer_work);

		trial.wrong += look_up(name, probe) != answer;
		most = max_t(long, most, ktime_get_ns() - READ_ONCE(timer_work) - start);
	}
	if (!action)
		local_irq_enable();
	timer_stop();
	local_bh_enable();
	return most;
}

/* The writer's key is in the root, and has no bearing on the answer. */
void run_lookup(enum trial_name name)
{
	unsigned int via = name == TRIAL_LAST ? 31 : 0;
	struct object *probe = AT(10, via, trial.depth, via, 500);

	written = AT(31 - via);
	overwrite();
	store_spine(map, 10, via, trial.depth);
	trial.quiet = measure(name, probe, NULL);
	trial.interrupted = measure(name, probe, do_nothing);
	trial.worst = measure(name, probe, overwrite);
	kfree(written);
	kfree(probe);
}

static struct ctrie *contents[2];

static void publish(void)
{
	trial.wrong += !!ctrie_publish(map, contents[trial.turns % 2], GFP_ATOMIC);
}

/*
 * In one content the floor is in the root, so the search climbs all the way.  In the
 * other it is at the bottom, and the root has a key that is the floor in neither.
 */
void run_publishes(void)
{
	struct object *probe = AT(10, 0, trial.depth, 0, 1);
	struct object *high = AT(5), *low = AT(10, 0, trial.depth, 0, 0);
	u64 gap;

	store_spine(map, 10, 0, trial.depth);
	contents[0] = ctrie_fork(map, GFP_KERNEL);
	contents[1] = ctrie_fork(map, GFP_KERNEL);
	store(contents[0], high);
	store(contents[1], low);
	store(contents[1], AT(2));
	publish();

	/* At some rate the publishes fall in step with the searches. */
	for (gap = 3000; gap < 15000; gap += 100) {
		timer_start(publish, gap);
		while (READ_ONCE(trial.turns) < 100) {
			const struct object *floor = ctrie_floor(map, probe);

			trial.wrong += floor != high && floor != low;
		}
		timer_stop();
		cond_resched();
	}
	ctrie_destroy(contents[0]);
	ctrie_destroy(contents[1]);
	kfree(probe);
}

/* Drop all but one of the keys at the bottom.  The last drop makes a tomb. */
void run_pop(void)
{
	struct ctrie_stats stats;
	int i;

	store_spine(map, 10, 31, trial.depth);
	/* Split their slot off, if it is not yet. */
	for (i = 42; i < 106; i++)
		store(map, AT(10, 31, trial.depth, 31, i));
	ctrie_barrier();
	ctrie_set_private(map, trial.is_private);
	for (i = 2; i < 105; i++) {
		trial.wrong += !!ctrie_drop(map, ctrie_last(map), NULL, GFP_KERNEL);
		trial.wrong += ctrie_stats(map, &stats, GFP_KERNEL) ? 1 : stats.tombs;
		/* Without the snapshot of the stats, the next drop is in the map's own nodes. */
		store(map, object_copy(ctrie_last(map)));
		if (i % 32 == 0 || stats.entries < 4)
			ctrie_barrier();
	}
}
