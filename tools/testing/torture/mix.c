// SPDX-License-Identifier: GPL-2.0
/* Running random actions from threads, softirqs and hardirqs. */
#include <linux/hrtimer.h>
#include <linux/random.h>
#include <linux/sched.h>
#include <linux/smp.h>
#include "mix.h"

#define ACTIONS_PER_TICK	4

/* A run goes on until each action has worked in each context, but not for ever. */
#define OVERTIME		(120 * HZ)

enum context {
	THREAD,
	SOFTIRQ,
	HARDIRQ,
	CONTEXTS,
};

static const struct action *actions;
static unsigned int action_count;
static struct actor actors[MAX_ACTORS];
static struct hrtimer timers[2 * MAX_TIMER_CPUS];
static atomic_long_t worked[CONTEXTS][MAX_ACTIONS];
static atomic_long_t conflicts, refusals;
static unsigned int total_weight;
static unsigned long deadline;

static bool is_allowed(enum context context, unsigned int action)
{
	return context != HARDIRQ || CTRIE_HARDIRQ_MAY_ALLOCATE || actions[action].only_reads;
}

static void act(struct actor *actor)
{
	enum context context = in_hardirq() ? HARDIRQ : in_task() ? THREAD : SOFTIRQ;
	unsigned int i, dice = below(actor, total_weight);
	int err;

	for (i = 0; dice >= actions[i].weight; i++)
		dice -= actions[i].weight;
	if (!is_allowed(context, i))
		return;
	err = actions[i].run(actor);
	if (!err)
		atomic_long_inc(&worked[context][i]);
	else if (err == -EAGAIN)
		atomic_long_inc(&conflicts);
	else if (CHECK(err == -ENOMEM && context != THREAD))
		atomic_long_inc(&refusals);
	else
		report("%s gave %d", actions[i].name, err);
}

static bool all_have_worked(void)
{
	unsigned int context, i;

	for (context = 0; context < CONTEXTS; context++)
		for (i = 0; i < action_count; i++)
			if (is_allowed(context, i) && !atomic_long_read(&worked[context][i]))
				return false;
	return true;
}

static void act_in_thread(unsigned int thread)
{
	while (!torture_failed() && time_before(jiffies, deadline + OVERTIME) &&
	       (time_before(jiffies, deadline) || !all_have_worked())) {
		act(&actors[thread]);
		cond_resched();
	}
}

/* Rests for four times as long as it ran, so that a slow guest still has threads. */
static enum hrtimer_restart act_in_timer(struct hrtimer *timer)
{
	struct actor *actor = &actors[MAX_THREADS + (timer - timers)];
	ktime_t began = ktime_get(), now;
	unsigned int i;

	for (i = 0; i < ACTIONS_PER_TICK; i++)
		act(actor);
	now = ktime_get();
	hrtimer_set_expires(timer, now + 4 * (now - began) + below(actor, NSEC_PER_MSEC));
	return HRTIMER_RESTART;
}

static enum hrtimer_mode timer_mode(unsigned int i)
{
	return i % 2 ? HRTIMER_MODE_REL_PINNED_HARD : HRTIMER_MODE_REL_PINNED_SOFT;
}

static void start_timers(void *unused)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(timers); i++)
		if (i / 2 == smp_processor_id())
			hrtimer_start(&timers[i], NSEC_PER_MSEC, timer_mode(i));
}

static void report_counts(void)
{
	long sums[CONTEXTS] = {};
	unsigned int context, i;

	for (context = 0; context < CONTEXTS; context++) {
		for (i = 0; i < action_count; i++) {
			sums[context] += atomic_long_read(&worked[context][i]);
			if (is_allowed(context, i) && !CHECK(atomic_long_read(&worked[context][i])))
				report("%s never worked in context %u", actions[i].name, context);
		}
	}
	report("%ld thread, %ld softirq and %ld hardirq actions; %ld conflicts, %ld refused",
	       sums[THREAD], sums[SOFTIRQ], sums[HARDIRQ], atomic_long_read(&conflicts),
	       atomic_long_read(&refusals));
}

static void act_everywhere(void)
{
	unsigned int i;

	while (action_count < MAX_ACTIONS && actions[action_count].run)
		total_weight += actions[action_count++].weight;
	for (i = 0; i < MAX_ACTORS; i++) {
		actors[i].lane = i;
		actors[i].gfp = i < MAX_THREADS ? GFP_KERNEL : GFP_ATOMIC | __GFP_NOWARN;
		prandom_seed_state(&actors[i].random, get_random_u64());
	}
	for (i = 0; i < ARRAY_SIZE(timers); i++)
		hrtimer_setup(&timers[i], act_in_timer, CLOCK_MONOTONIC, timer_mode(i));

	deadline = jiffies + (unsigned long)torture_seconds * HZ;
	on_each_cpu(start_timers, NULL, true);
	run_threads(torture_threads, act_in_thread);
	for (i = 0; i < ARRAY_SIZE(timers); i++)
		hrtimer_cancel(&timers[i]);
}

void act_out(const struct world *world)
{
	actions = world->actions;
	if (CHECK(world->create())) {
		act_everywhere();
		world->audit(actors);
		report_counts();
	}
	world->destroy();
}
