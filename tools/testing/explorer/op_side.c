// SPDX-License-Identifier: GPL-2.0
/* A map on the side that commits and replacements fight over, unseen by the model. */
#include <ctrie/txn.h>
#include "op.h"

#define SIDE_KEYS	24

static struct object *side_objects[SIDE_KEYS];
static struct ctrie *side;

static void op_side(const struct op *op)
{
	for (u64 i = 0; i < SIDE_KEYS; i++)
		side_objects[i] = object_filler(i << 61, false);
	side = ctrie_create(&object_ops, GFP_KERNEL);
}

/* Every run of the log loses its race, so only catching up can end the commit. */
static int ambush_aside(void)
{
	return READ_ONCE(side->pending) ? 0 : ctrie_clear(side, GFP_KERNEL);
}

static void op_commit_aside(const struct op *op)
{
	static const struct ctrie_hooks hooks = { .check = ambush_aside };
	struct ctrie_txn *txn = ctrie_txn_alloc(side, &hooks, GFP_KERNEL);
	struct ctrie_op claim = { object_filler(0, false), .effect = CTRIE_PUT };
	struct ctrie_outcome outcome;

	ctrie_txn_add(txn, &claim, 0, GFP_KERNEL);
	require(!ctrie_txn_commit(txn, side, &outcome, GFP_KERNEL), "a commit fails");
}

static void leave_side(void)
{
	for (int i = 0; i < SIDE_KEYS; i++)
		object_release(side_objects[i]);
	ctrie_destroy(side);
}

/* Each time another subset, or a commit could win by waiting for one to come again. */
static void op_publish_aside(const struct op *op)
{
	for (u64 round = 1; task_running(1); round++) {
		u64 subset = ctrie_spread(ctrie_spread(round) >> 20) >> 32;
		void *objects[SIDE_KEYS];
		struct ctrie *source;
		size_t count = 0;

		for (int i = 0; i < SIDE_KEYS; i++) {
			if (subset >> i & 1) {
				object_ops.hold_object(side_objects[i]);
				objects[count++] = side_objects[i];
			}
		}
		source = ctrie_from_array(&object_ops, objects, count, GFP_KERNEL);
		require(!ctrie_publish(side, source, GFP_KERNEL), "a publish fails");
		ctrie_destroy(source);
	}
	leave_side();
}

static void op_take_aside(const struct op *op)
{
	while (task_running(1))
		ctrie_destroy(ctrie_take(side, GFP_KERNEL));
	leave_side();
}

const struct verb side_verbs[] = {
	{ "side",	op_side },
	{ "commit_aside", op_commit_aside },
	{ "publish_aside", op_publish_aside },
	{ "take_aside",	op_take_aside },
	{}
};
