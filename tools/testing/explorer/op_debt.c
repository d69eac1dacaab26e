// SPDX-License-Identifier: GPL-2.0
/* Checks of what counts as garbage, and against whom.  All are for a task that is alone. */
#include <ctrie/map.h>
#include "op.h"

/* More than all nodes together. */
#define HEAVY_BYTES	BIT(20)

#define CROWD		8
#define CROWD_LIMIT	16384L

static size_t heavy_bytes(const void *object)
{
	return HEAVY_BYTES;
}

static void op_heavy(const struct op *op)
{
	object_ops.object_bytes = heavy_bytes;
}

static int strike_off(void *object, void *set)
{
	*(u64 *)set &= ~object_bit(object);
	return 0;
}

/* The objects that are not released yet, but that the map no longer has. */
static int displaced(const struct op *op)
{
	u64 set = objects_alive();

	ctrie_iterate(op_map(op), strike_off, &set);
	return hweight64(set);
}

/* For the main task, so that nothing is freed meanwhile. */
static void op_weigh(const struct op *op)
{
	struct ctrie_usage usage;

	ctrie_usage(&usage);
	require(usage.garbage / HEAVY_BYTES == displaced(op),
		"%d displaced objects count as %ld bytes", displaced(op), usage.garbage);
	require(usage.nodes && usage.bytes, "a map takes no memory");
}

static void op_settled(const struct op *op)
{
	require(!displaced(op), "a drain ends before a release that was due");
}

/* Of eight debts each has a quarter of the limit, and so is refused at the whole. */
static void op_crowd(const struct op *op)
{
	struct ctrie *maps[CROWD];
	long owed = 0;

	ctrie_barrier();
	for (int i = 0; i < CROWD; i++) {
		maps[i] = ctrie_create(&object_ops, GFP_KERNEL);
		require(!ctrie_clear(maps[i], GFP_KERNEL), "a clear fails");
	}
	param_garbage_limit = CROWD_LIMIT;
	while (owed < 2 * CROWD_LIMIT && !ctrie_clear(maps[0], GFP_ATOMIC))
		owed = atomic_long_read(&maps[0]->account->writes.owed);
	require(owed > CROWD_LIMIT && owed < CROWD_LIMIT + CROWD_LIMIT / 32,
		"one map in a crowd may owe %ld bytes", owed);
	param_garbage_limit = LONG_MAX;
	for (int i = 0; i < CROWD; i++)
		ctrie_destroy(maps[i]);
}

const struct verb debt_verbs[] = {
	{ "heavy",	op_heavy },
	{ "weigh",	op_weigh },
	{ "settled",	op_settled },
	{ "crowd",	op_crowd,	WAITS },
	{}
};
