// SPDX-License-Identifier: GPL-2.0
/* Checks of what counts as garbage, and against whom. */
#include <ctrie/trie.h>
#include "op.h"

/* A bin is full with one heavy object, or two light ones.  All nodes weigh less. */
#define HEAVY_BYTES	BIT(16)
#define LIGHT_BYTES	BIT(15)

#define CROWD		8
#define CROWD_LIMIT	16384L

static size_t weight;
static struct ctrie_debt loan;

static size_t weigh_object(const void *object)
{
	return weight;
}

static void op_heavy(const struct op *op)
{
	weight = HEAVY_BYTES;
	object_ops.object_bytes = weigh_object;
}

static void op_light(const struct op *op)
{
	weight = LIGHT_BYTES;
	object_ops.object_bytes = weigh_object;
}

static int strike_off(void *object, void *set)
{
	*(u64 *)set &= ~object_bit(object);
	return 0;
}

/* The objects that are not released yet, but that no writable map has. */
static int displaced(void)
{
	u64 set = objects_alive();

	for (struct handle *handle = handles; handle < handles + MAPS; handle++)
		if (handle->open && !handle->readonly)
			ctrie_iterate(handle->map, strike_off, &set);
	return hweight64(set);
}

/* For the main task, so that nothing is freed meanwhile. */
static void op_weigh(const struct op *op)
{
	struct ctrie_usage usage;

	ctrie_usage(&usage);
	require(usage.garbage / weight == displaced(),
		"%d displaced objects count as %ld bytes", displaced(), usage.garbage);
	require(usage.nodes && usage.bytes, "a map takes no memory");
}

static void op_settled(const struct op *op)
{
	require(!displaced(), "a drain ends before a release that was due");
}

static void op_borrow(const struct op *op)
{
	ctrie_debt_add(&loan, 1);
}

static void op_await(const struct op *op)
{
	require(!ctrie_debt_wait(&loan, 0), "a wait for garbage fails");
}

/* Keep the loan from being paid off for as long as thread 1 runs. */
static void op_revolve(const struct op *op)
{
	while (task_running(1)) {
		ctrie_debt_add(&loan, 1);
		ctrie_debt_repay(&loan, 1);
	}
	ctrie_debt_repay(&loan, 1);
}

static long owed_by(const struct ctrie *map)
{
	return atomic_long_read(&map->account->writes.owed);
}

/* Of eight debts each has a quarter of the limit, and so is refused at the whole. */
static void op_crowd(const struct op *op)
{
	struct ctrie *maps[CROWD];

	ctrie_barrier();
	for (int i = 0; i < CROWD; i++) {
		maps[i] = ctrie_create(&object_ops, GFP_KERNEL);
		require(!ctrie_clear(maps[i], GFP_KERNEL), "a clear fails");
	}
	param_garbage_limit = CROWD_LIMIT;
	/* Nobody waits below the limit, nor above it within a share. */
	current->may_wait = false;
	while (owed_by(maps[0]) < CROWD_LIMIT / 2)
		require(!ctrie_clear(maps[0], GFP_KERNEL), "a clear fails");
	while (owed_by(maps[0]) < 2 * CROWD_LIMIT && !ctrie_clear(maps[0], GFP_ATOMIC))
		;
	require(owed_by(maps[0]) > CROWD_LIMIT && owed_by(maps[0]) < CROWD_LIMIT / 32 * 33,
		"one map in a crowd may owe %ld bytes", owed_by(maps[0]));
	while (owed_by(maps[1]) <= CROWD_LIMIT / 4)
		require(!ctrie_clear(maps[1], GFP_KERNEL), "a clear fails");
	current->may_wait = true;
	param_garbage_limit = LONG_MAX;
	for (int i = 0; i < CROWD; i++)
		ctrie_destroy(maps[i]);
}

const struct verb debt_verbs[] = {
	{ "heavy",	op_heavy },
	{ "light",	op_light },
	{ "weigh",	op_weigh },
	{ "settled",	op_settled },
	{ "borrow",	op_borrow },
	{ "await",	op_await,	WAITS },
	{ "revolve",	op_revolve },
	{ "crowd",	op_crowd,	WAITS },
	{}
};
