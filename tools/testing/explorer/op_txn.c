// SPDX-License-Identifier: GPL-2.0
/* Transactions, made as the device makes them. */
#include <ctrie/txn.h>
#include "op.h"

/* The keys of the map that commits and replacements fight over, unseen by the model. */
#define SIDE_KEYS	24

/* A claim on the key that is named, or on one after it. */
struct line {
	u8 offset;
	enum ctrie_effect effect;
	enum ctrie_condition condition;
};

/* Called in each run of a log.  A write then makes that run lose its race. */
static int ambush(void)
{
	if (policy.ambush && !current->ambushed && current->op->verb->flags & WRITES) {
		current->ambushed = true;
		rewrite(op_map(current->op), current->op->gfp);
	}
	return 0;
}

/* As if the committer were killed once it has asked for help. */
static int ambush_and_quit(void)
{
	return READ_ONCE(op_map(current->op)->pending) ? -EINTR : ambush();
}

static const struct ctrie_txn_ops go_on = { .check = ambush }, quit = { .check = ambush_and_quit };

static int add_line(const struct op *op, struct ctrie_txn *txn, const struct line *line,
		    struct model_claim *told)
{
	unsigned int key = (op->key + line->offset) % KEYS;
	struct ctrie_claim claim = { .effect = line->effect, .condition = line->condition };
	struct object *subject = object_new(key);
	int err;

	claim.subject = subject;
	if (claim.condition == CTRIE_FIND_SAME) {
		claim.expected = ctrie_get_held(op_map(op), &keys[key]);
		if (claim.expected)
			history_stored_again(object_bit(claim.expected));
		else
			claim.condition = CTRIE_FIND_NONE;
	}
	*told = (struct model_claim){
		.key = key,
		.among = claim.condition == CTRIE_FIND_ANY ? ~0ULL :
			 claim.condition == CTRIE_FIND_SOME ? ~NO_OBJECT :
			 object_bit(claim.expected),
		.object = claim.effect == CTRIE_PUT ? subject->bit :
			  claim.effect == CTRIE_DROP ? 0 : NO_OBJECT,
	};
	err = ctrie_txn_add(txn, &claim, op->gfp);
	if (err)
		ctrie_claim_destroy(&claim, &object_ops);
	return err;
}

static void transact(const struct op *op, const struct ctrie_txn_ops *hooks,
		     const struct line *lines, int count)
{
	struct ctrie_txn *txn = ctrie_txn_alloc(op_map(op), hooks, op->gfp);
	struct step step = { TRANSACT, op->map };
	struct ctrie_outcome outcome;
	int err = txn ? 0 : -ENOMEM;

	for (int i = 0; i < count && !err; i++)
		err = add_line(op, txn, &lines[i], &step.claims[i]);
	if (err) {
		if (txn)
			ctrie_txn_free(txn, op->gfp);
		return;
	}
	handles[op->map].inherits = true;
	history_call();
	err = ctrie_txn_commit(txn, op_map(op), &outcome, op->gfp);
	if (op_refused(op, err) || (err == -EINTR && hooks == &quit))
		return;
	require(err ? ctrie_is_unmet(err) && outcome.done < count : outcome.done == count,
		"a commit gives %d after %zu", err, outcome.done);
	step.count = outcome.done;
	history_add(&step);
}

#define TRANSACTION(name, hooks, ...)					\
static void op_##name(const struct op *op)				\
{									\
	static const struct line lines[] = { __VA_ARGS__ };		\
									\
	transact(op, &(hooks), lines, sizeof(lines) / sizeof(*lines));	\
}

TRANSACTION(commit, go_on, { 0, CTRIE_PUT }, { 2, CTRIE_DROP })
TRANSACTION(quit, quit, { 0, CTRIE_PUT })
TRANSACTION(guarded, go_on, { 1, CTRIE_KEEP, CTRIE_FIND_SOME }, { 0, CTRIE_DROP },
	    { 0, CTRIE_PUT, CTRIE_FIND_NONE })
TRANSACTION(exchange, go_on, { 0, CTRIE_KEEP }, { 0, CTRIE_PUT, CTRIE_FIND_SAME },
	    { 2, CTRIE_PUT, CTRIE_FIND_NONE })
TRANSACTION(audit, go_on, { 0, CTRIE_KEEP, CTRIE_FIND_SOME }, { 2, CTRIE_KEEP, CTRIE_FIND_NONE })
TRANSACTION(load, go_on, { 0, CTRIE_PUT }, { 5, CTRIE_PUT }, { 2, CTRIE_PUT }, { 0, CTRIE_PUT },
	    { 7, CTRIE_PUT })

/* Write until no commit is pending, which must not need its committer. */
static void op_finish(const struct op *op)
{
	while (READ_ONCE(op_map(op)->pending))
		ctrie_help(op_map(op), NULL, NULL, 1, op->gfp);
}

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
	static const struct ctrie_txn_ops hooks = { .check = ambush_aside };
	struct ctrie_txn *txn = ctrie_txn_alloc(side, &hooks, GFP_KERNEL);
	struct ctrie_claim claim = { object_filler(0, false), .effect = CTRIE_PUT };
	struct ctrie_outcome outcome;

	ctrie_txn_add(txn, &claim, GFP_KERNEL);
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

const struct verb txn_verbs[] = {
	{ "commit",	op_commit,	KEYED | WRITES | BATCH,	3 },
	{ "guarded",	op_guarded,	KEYED | WRITES | BATCH,	2 },
	{ "exchange",	op_exchange,	KEYED | WRITES | BATCH,	2 },
	{ "load",	op_load,	KEYED | WRITES | BATCH,	1 },
	{ "quit",	op_quit,	KEYED | WRITES,		1 },
	{ "audit",	op_audit,	KEYED | BATCH,		1 },
	{ "finish",	op_finish,	KEYED },
	{ "side",	op_side },
	{ "commit_aside", op_commit_aside },
	{ "publish_aside", op_publish_aside },
	{ "take_aside",	op_take_aside },
	{}
};
