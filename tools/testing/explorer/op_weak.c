// SPDX-License-Identifier: GPL-2.0
/* Operations that matter only with weak memory. */
#include <ctrie/memory.h>
#include "op.h"

#define DEBT	64

static struct ctrie_debt debt;
static bool freed, hidden, drained;

/* What the manual tells a reader to put between two lookups. */
static void op_rmb(const struct op *op)
{
	/* Pairs with the writes of the other threads. */
	smp_rmb();
	history_order_lookups();
}

static void op_owe(const struct op *op)
{
	debt = (struct ctrie_debt){};
	freed = false;
	ctrie_debt_add(&debt, DEBT);
}

static void op_repay(const struct op *op)
{
	WRITE_ONCE(freed, true);
	ctrie_debt_repay(&debt, DEBT);
}

/* As wait_for_room() does, before it refuses a write. */
static void op_seek_room(const struct op *op)
{
	struct ctrie_usage usage;

	ctrie_usage(&usage);
	/* Pairs with the first atomic in ctrie_debt_repay(). */
	smp_rmb();
	require(usage.garbage || READ_ONCE(freed), "memory is neither garbage nor free");
}

static void op_await_debt(const struct op *op)
{
	ctrie_debt_wait(&debt, 0);
}

static bool has_ended(void *thread)
{
	return !task_running((long)thread);
}

/* Repay what thread 1 waits for in two halves, and owe more until it has ended. */
static void op_roll_over(const struct op *op)
{
	if (task_sleeps(1)) {
		ctrie_debt_add(&debt, DEBT);
		ctrie_debt_repay(&debt, DEBT / 2);
		ctrie_debt_repay(&debt, DEBT / 2);
		task_wait(has_ended, (void *)1);
	}
	ctrie_debt_repay(&debt, DEBT);
}

static void op_show(const struct op *op)
{
	hidden = false;
	drained = false;
}

/* A drain is a grace period: no reader that missed an earlier store outlasts it. */
static void op_hide(const struct op *op)
{
	WRITE_ONCE(hidden, true);
	ctrie_drain(NULL);
	drained = true;
}

static void op_glance(const struct op *op)
{
	rcu_read_lock();
	require(READ_ONCE(hidden) || !drained, "a reader misses a store from before a drain");
	rcu_read_unlock();
}

const struct verb weak_verbs[] = {
	{ "rmb",	op_rmb,		0,	1 },
	{ "owe",	op_owe },
	{ "repay",	op_repay },
	{ "seek_room",	op_seek_room },
	{ "await_debt",	op_await_debt,	WAITS },
	{ "roll_over",	op_roll_over,	WAITS },
	{ "show",	op_show },
	{ "hide",	op_hide,	WAITS },
	{ "glance",	op_glance },
	{}
};
