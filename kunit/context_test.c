// SPDX-License-Identifier: GPL-2.0
/*
 * The model, which calls every function, where nothing may sleep.  Lockdep and
 * the checks for sleeping in atomic context judge each call.
 */
#include <linux/completion.h>
#include <linux/hrtimer.h>
#include <linux/spinlock.h>
#include "model.h"

#define BURSTS		(map_ops->kind == CTRIE_HASHED || !IS_ENABLED(CONFIG_KASAN) ? 100 : 20)
#define STEPS_PER_TICK	16
#define TICK_NS		(100 * NSEC_PER_USEC)

struct ticker {
	struct hrtimer timer;
	struct completion done;
	struct model *m;
	bool hard;
};

static enum hrtimer_restart tick(struct hrtimer *timer)
{
	struct ticker *ticker = container_of(timer, struct ticker, timer);
	unsigned int i;

	CHECK(ticker->m, ticker->hard ? in_hardirq() : in_serving_softirq() && !in_hardirq());
	for (i = 0; i < STEPS_PER_TICK; i++) {
		if (!model_choose(ticker->m)) {
			complete(&ticker->done);
			return HRTIMER_NORESTART;
		}
		model_step(ticker->m);
	}
	hrtimer_set_expires(timer, ktime_add_ns(ktime_get(), TICK_NS));
	return HRTIMER_RESTART;
}

static void run_from_timer(struct kunit *test, enum hrtimer_mode mode)
{
	struct ticker *ticker = kunit_kzalloc(test, sizeof(*ticker), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, ticker);
	ticker->m = model_start(test, GFP_ATOMIC, BURSTS);
	ticker->hard = mode & HRTIMER_MODE_HARD;
	init_completion(&ticker->done);
	hrtimer_setup(&ticker->timer, tick, CLOCK_MONOTONIC, mode);
	hrtimer_start(&ticker->timer, TICK_NS, mode);
	wait_for_completion(&ticker->done);
	hrtimer_cancel(&ticker->timer);
	model_finish(test, ticker->m);
}

static void every_function_works_in_a_softirq(struct kunit *test)
{
	run_from_timer(test, HRTIMER_MODE_REL_SOFT);
}

static void every_function_works_in_a_hardirq(struct kunit *test)
{
	if (!CTRIE_HARDIRQ_MAY_ALLOCATE)
		kunit_skip(test, "this kernel allows no allocation in a hard interrupt");
	run_from_timer(test, HRTIMER_MODE_REL_HARD);
}

static void every_function_works_under_a_spinlock(struct kunit *test)
{
	struct model *m = model_start(test, GFP_NOWAIT, BURSTS);
	static DEFINE_SPINLOCK(lock);

	while (model_choose(m)) {
		spin_lock_irq(&lock);
		model_step(m);
		spin_unlock_irq(&lock);
		cond_resched();
	}
	model_finish(test, m);
}

static struct kunit_case cases[] = {
	EACH_KIND_CASE(every_function_works_in_a_softirq),
	EACH_KIND_CASE(every_function_works_in_a_hardirq),
	EACH_KIND_CASE(every_function_works_under_a_spinlock),
	{}
};

SUITE("context", fixture_init, cases);
