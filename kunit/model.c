// SPDX-License-Identifier: GPL-2.0
/* Choosing the steps of the model, and judging a run. */
#include <linux/moduleparam.h>
#include "model.h"

/* A run goes on until each op has succeeded, but not for ever. */
#define MAX_STEPS	60000

static unsigned int seed = 1;
module_param(seed, uint, 0444);
MODULE_PARM_DESC(seed, "Seed of the model's random calls");

void model_check(struct model *m, bool holds, const char *claim)
{
	if (holds || m->failure)
		return;
	m->failure = claim;
	m->failed_op = m->op;
	m->failed_step = m->steps;
}

/* Check a result, which may always be -ENOMEM, and return its errno. */
int model_outcome(struct model *m, long result, long expected)
{
	CHECK(m, result == expected || result == -ENOMEM);
	return min(result, 0L);
}

static u32 below(struct model *m, u32 limit)
{
	return reciprocal_scale(prandom_u32_state(&m->random), limit);
}

static struct member *any_member(struct model *m)
{
	struct member *member;

	do {
		member = &m->family[below(m, MODEL_MEMBERS)];
	} while (!member->map);
	return member;
}

static unsigned int op_count(void)
{
	unsigned int count = 0;

	while (model_ops[count].name)
		count++;
	return count;
}

static bool applies(const struct model_op *op)
{
	return !op->kinds || op->kinds & BIT(map_ops->kind);
}

/* An op that the run has yet to see succeed or, if starved, run out of memory. */
static const struct model_op *untested_op(const struct model *m)
{
	unsigned int i;

	for (i = 0; model_ops[i].name; i++) {
		if (!applies(&model_ops[i]))
			continue;
		if (!(m->succeeded & BIT_ULL(i)))
			return &model_ops[i];
		if (m->starved && model_ops[i].allocates && !(m->starved_ops & BIT_ULL(i)))
			return &model_ops[i];
	}
	return NULL;
}

static int compare_object(void *object, void *data)
{
	struct content *unmet = data;
	struct item *item = object;

	if (unmet->items[item->key] != item)
		return -ENOENT;
	unmet->items[item->key] = NULL;
	return 0;
}

/* See that a member holds what it should, without disturbing it by a snapshot. */
void model_compare(struct model *m, struct member *member)
{
	if (!member->map)
		return;
	m->scratch = member->content;
	CHECK(m, !ctrie_iterate(member->map, compare_object, &m->scratch));
	CHECK(m, !memchr_inv(&m->scratch, 0, sizeof(m->scratch)));
}

static void compare_family(struct model *m)
{
	unsigned int i;

	for (i = 0; i < MODEL_MEMBERS; i++)
		model_compare(m, &m->family[i]);
}

/*
 * Choose the next step, or return false at the end of the run.  Ops on one key
 * come in bursts over neighbouring keys, so that tries grow and shrink.
 */
bool model_choose(struct model *m)
{
	if (!m->burst_left) {
		compare_family(m);
		if (!m->bursts && !untested_op(m))
			return false;
		m->bursts -= !!m->bursts;
		do {
			m->op = &model_ops[below(m, op_count())];
		} while (!applies(m->op));
		/* Once the bursts are used up, hurry to the end. */
		if (!m->bursts && untested_op(m) && below(m, 2))
			m->op = untested_op(m);
		m->burst_left = 1 + below(m, m->op->burst ?: 1);
		m->key = below(m, MODEL_KEYS);
		m->other = any_member(m);
		if (!m->it->map || !below(m, 3))
			m->it = any_member(m);
	}
	m->burst_left--;
	m->key = (m->key + 1) % MODEL_KEYS;
	m->dice = prandom_u32_state(&m->random);
	return ++m->steps < MAX_STEPS && !m->failure;
}

/* Take the chosen step.  After -ENOMEM it may be taken again. */
int model_step(struct model *m)
{
	u64 bit = BIT_ULL(m->op - model_ops);
	int err = m->op->run(m);

	if (!err)
		m->succeeded |= bit;
	if (err == -ENOMEM) {
		CHECK(m, m->starved && m->op->allocates);
		m->starved_ops |= bit;
	}
	return err;
}

static void destroy_family(void *data)
{
	struct model *m = data;
	unsigned int i;

	for (i = 0; i < MODEL_MEMBERS; i++)
		ctrie_destroy(m->family[i].map);
}

struct model *model_start(struct kunit *test, gfp_t gfp, unsigned int bursts)
{
	struct model *m = kunit_kzalloc(test, sizeof(*m), GFP_KERNEL);
	unsigned int i;

	KUNIT_ASSERT_NOT_NULL(test, m);
	KUNIT_ASSERT_EQ(test, kunit_add_action(test, destroy_family, m), 0);
	m->gfp = gfp;
	m->bursts = bursts;
	m->it = m->family;
	m->op = model_ops;
	prandom_seed_state(&m->random, place_scattered(seed) + test->param_index);
	for (i = FIRST_MAP; i < FIRST_SNAPSHOT; i++) {
		m->family[i].map = ctrie_create(map_ops, GFP_KERNEL);
		KUNIT_ASSERT_NOT_ERR_OR_NULL(test, m->family[i].map);
	}
	return m;
}

void model_finish(struct kunit *test, struct model *m)
{
	unsigned int i;

	if (m->failure)
		KUNIT_FAIL(test, "seed %u, step %u, %s: expected %s", seed, m->failed_step,
			   m->failed_op->name, m->failure);
	else if (untested_op(m))
		KUNIT_FAIL(test, "seed %u never tested %s", seed, untested_op(m)->name);
	for (i = 0; i < MODEL_MEMBERS; i++)
		if (m->family[i].map)
			expect_valid(test, m->family[i].map);
}
