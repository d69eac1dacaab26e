// SPDX-License-Identifier: GPL-2.0
/* The model, in process context. */
#include "model.h"

static void random_calls_agree_with_the_model(struct kunit *test)
{
	struct model *m = model_start(test, GFP_KERNEL, 250);

	while (model_choose(m)) {
		model_step(m);
		cond_resched();
	}
	model_finish(test, m);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_PARAM_ATTR(random_calls_agree_with_the_model, placement_gen_params,
			      { .speed = KUNIT_SPEED_SLOW }),
	{}
};

SUITE("model", fixture_init, cases);
