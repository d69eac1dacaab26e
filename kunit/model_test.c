// SPDX-License-Identifier: GPL-2.0
/* The model, in process context. */
#include "model.h"

static void run_model(struct kunit *test, unsigned int bursts)
{
	struct model *m = model_start(test, GFP_KERNEL, bursts);

	while (model_choose(m)) {
		model_step(m);
		cond_resched();
	}
	model_finish(test, m);
}

static void random_calls_agree_with_the_model(struct kunit *test)
{
	run_model(test, 250);
}

static void random_calls_and_queries_agree_with_the_model(struct kunit *test)
{
	run_model(test, IS_ENABLED(CONFIG_KASAN) ? 100 : 1000);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_PARAM_ATTR(random_calls_agree_with_the_model, hashed_layouts,
			      { .speed = KUNIT_SPEED_SLOW }),
	KUNIT_CASE_PARAM_ATTR(random_calls_and_queries_agree_with_the_model, spelled_layouts,
			      { .speed = KUNIT_SPEED_SLOW }),
	{}
};

SUITE("model", fixture_init, cases);
