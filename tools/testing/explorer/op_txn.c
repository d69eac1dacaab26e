// SPDX-License-Identifier: GPL-2.0
/* Transactions, made as the device makes them. */
#include <ctrie/txn.h>
#include "trial.h"

/* A claim on the key that is named, or on one after it. */
struct line {
	u8 offset;
	enum ctrie_effect effect;
	enum ctrie_condition condition;
};

struct ctrie_txn *suspended;
static bool was_suspended;

/* Called in each run of a log.  A write then makes that run lose its race. */
static int ambush(void)
{
	const struct op *op = current->op;
	/* Not a point, which every run of every log would have. */
	struct ctrie_pending *pending = data_race(op_map(op)->pending);

	if (op->interlude == (pending ? WHILE_PENDING : WHILE_RUNNING)) {
		suspended = pending ? container_of(pending, struct ctrie_txn, pending) : NULL;
		trial_run_threads();
		suspended = NULL;
		was_suspended = pending;
	}
	if ((policy.ambush || op->interlude) && !current->ambushed && op->verb->flags & WRITES) {
		current->ambushed = true;
		rewrite(op_map(op), op->gfp);
	}
	return 0;
}

/* As if the committer were killed once it has asked for help. */
static int ambush_and_quit(void)
{
	return READ_ONCE(op_map(current->op)->pending) ? -EINTR : ambush();
}

static int be_killed(void)
{
	return -EINTR;
}

static const struct ctrie_hooks go_on = { .check = ambush }, quit = { .check = ambush_and_quit };
static const struct ctrie_hooks killed = { .check = be_killed };

/* All objects that have the value of this one.  There are two values. */
static u64 equal_objects(const struct object *object)
{
	const u64 odd = 0x2aaaaaaaaaaaaaaaULL;

	return object_bit(object) & odd ? odd : ~odd & ~NO_OBJECT;
}

static bool have_one_value(const void *a, const void *b)
{
	return equal_objects(a) == equal_objects(b);
}

/* A log holds an object until then, so it shows if this is called twice or never. */
static void log_freed(size_t charge)
{
	object_release((void *)charge);
}

static const struct ctrie_hooks by_value = {
	.same = have_one_value, .check = ambush, .freed = log_freed
};

/* @put has the last object that the log puts under each key. */
static int add_line(const struct op *op, struct ctrie_txn *txn, const struct line *line,
		    struct object **put, struct model_claim *told)
{
	unsigned int key = (op->key + line->offset) % KEYS;
	struct ctrie_op claim = { .effect = line->effect, .condition = line->condition };
	struct object *subject = object_new(key);
	struct object *token = txn->hooks->freed && !txn->count ? object_filler(0, false) : NULL;
	int err;

	claim.subject = subject;
	if (claim.condition == CTRIE_FIND_SAME) {
		claim.expected = put[key] ?: ctrie_get_held(op_map(op), &keys[key]);
		if (put[key])
			object_ops.hold_object(put[key]);
		if (claim.expected)
			history_stored_again(object_bit(claim.expected));
		else
			claim.condition = CTRIE_FIND_NONE;
	}
	*told = (struct model_claim){
		.key = key,
		.among = claim.condition == CTRIE_FIND_ANY ? ~0ULL :
			 claim.condition == CTRIE_FIND_SOME ? ~NO_OBJECT :
			 claim.expected && txn->hooks->same ? equal_objects(claim.expected) :
			 object_bit(claim.expected),
		.object = claim.effect == CTRIE_PUT ? subject->bit :
			  claim.effect == CTRIE_DROP ? 0 : NO_OBJECT,
	};
	if (claim.effect == CTRIE_PUT)
		put[key] = subject;
	err = ctrie_txn_add(txn, &claim, (size_t)token, op->gfp);
	if (err) {
		ctrie_op_destroy(&claim, &object_ops);
		object_release(token);
	}
	return err;
}

static void transact(const struct op *op, const struct ctrie_hooks *hooks,
		     const struct line *lines, int count)
{
	struct ctrie_txn *txn = ctrie_txn_alloc(op_map(op), hooks, op->gfp);
	struct step step = { TRANSACT, op->map };
	struct object *put[KEYS] = {};
	struct ctrie_outcome outcome;
	int err = txn ? 0 : -ENOMEM;

	for (int i = 0; i < count && !err; i++)
		err = add_line(op, txn, &lines[i], put, &step.claims[i]);
	if (err) {
		if (txn)
			ctrie_txn_free(txn, op->gfp);
		return;
	}
	handles[op->map].inherits = true;
	was_suspended = false;
	history_call();
	err = ctrie_txn_commit(txn, op_map(op), &outcome, op->gfp);
	require(hooks != &killed || (err == -EINTR && !outcome.done),
		"a committer that was killed gives %d after %zu", err, outcome.done);
	if (op_refused(op, err) || (err == -EINTR && (hooks == &quit || hooks == &killed)))
		return;
	require(err ? ctrie_is_unmet(err) && outcome.done < count : outcome.done == count,
		"a commit gives %d after %zu", err, outcome.done);
	/* A log that held when it was first run can fail only in another. */
	require(outcome.runs > (err && op->interlude && was_suspended) && outcome.runs <= 3,
		"a log is run %u times", outcome.runs);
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
TRANSACTION(killed, killed, { 0, CTRIE_PUT })
TRANSACTION(killed_load, killed, { 0, CTRIE_PUT }, { 1, CTRIE_PUT }, { 2, CTRIE_PUT },
	    { 3, CTRIE_PUT })
TRANSACTION(guarded, go_on, { 1, CTRIE_KEEP, CTRIE_FIND_SOME }, { 0, CTRIE_DROP },
	    { 0, CTRIE_PUT, CTRIE_FIND_NONE })
TRANSACTION(exchange, go_on, { 0, CTRIE_KEEP }, { 0, CTRIE_PUT, CTRIE_FIND_SAME },
	    { 2, CTRIE_PUT, CTRIE_FIND_NONE })
TRANSACTION(audit, go_on, { 0, CTRIE_KEEP, CTRIE_FIND_SOME }, { 2, CTRIE_KEEP, CTRIE_FIND_NONE })
TRANSACTION(load, go_on, { 0, CTRIE_PUT }, { 5, CTRIE_PUT }, { 2, CTRIE_PUT }, { 0, CTRIE_PUT },
	    { 7, CTRIE_PUT })

/* Any effect, under any condition that holds of a key that is @present or not. */
static struct line choose_line(unsigned int offset, bool *present)
{
	static const enum ctrie_condition holding[][3] = {
		{ CTRIE_FIND_ANY, CTRIE_FIND_NONE },
		{ CTRIE_FIND_ANY, CTRIE_FIND_SOME, CTRIE_FIND_SAME },
	};
	struct line line = { offset, choose(CTRIE_DROP + 1) };

	line.condition = holding[*present][choose(2 + *present)];
	if (line.effect != CTRIE_KEEP)
		*present = line.effect == CTRIE_PUT;
	return line;
}

static bool is_present(const struct op *op, unsigned int offset)
{
	return ctrie_get(op_map(op), &keys[(op->key + offset) % KEYS]);
}

/* Each log of up to three claims on one key, of which the last may fail; and a put. */
static void op_sequence(const struct op *op)
{
	struct line lines[MAX_CLAIMS];
	bool present = is_present(op, 0);
	int count = 1 + choose(3);

	for (int i = 0; i < count; i++) {
		if (i == count - 1 && choose(2))
			present = !present;
		lines[i] = choose_line(0, &present);
	}
	lines[count] = (struct line){ 6, CTRIE_PUT };
	transact(op, &by_value, lines, count + 1);
}

/* For random programs: a longer log, on two keys.  It writes, as its verb says. */
static void op_log(const struct op *op)
{
	bool present[] = { is_present(op, 0), is_present(op, 1) };
	int count = 1 + choose(MAX_CLAIMS);
	struct line lines[MAX_CLAIMS];
	bool writes = false;

	for (int i = 0; i < count; i++) {
		unsigned int offset = !choose(3);

		lines[i] = choose_line(offset, &present[offset]);
		writes |= lines[i].effect != CTRIE_KEEP;
	}
	if (!writes)
		lines[count - 1].effect = CTRIE_PUT;
	transact(op, choose(2) ? &by_value : &go_on, lines, count);
}

/* Any one claim, on the live map and in no commit, as a batch of the device makes it. */
static void op_single(const struct op *op)
{
	struct ctrie_txn *txn = ctrie_txn_alloc(op_map(op), &by_value, op->gfp);
	struct step step = { TRANSACT, op->map };
	struct object *put[KEYS] = {};
	bool present = choose(2);
	struct line line = choose_line(0, &present);
	int err;

	require(!add_line(op, txn, &line, put, step.claims), "a log takes no claim");
	history_call();
	err = ctrie_op_apply(ctrie_txn_op(txn, 0), op_map(op), &by_value, op->gfp);
	require(!err || ctrie_is_unmet(err), "an op gives %d", err);
	step.count = !err;
	history_add(&step);
	ctrie_txn_free(txn, op->gfp);
}

/* Write until no commit is pending, which must not need its committer. */
static void op_finish(const struct op *op)
{
	while (READ_ONCE(op_map(op)->pending))
		ctrie_help(op_map(op), NULL, NULL, 1, op->gfp);
}

/* Only compared. */
static const struct ctrie_stage *marked;

static void op_mark(const struct op *op)
{
	marked = rcu_access_pointer(suspended->stage);
}

/* Since the mark, the suspended commit must have got on, and be pending unless it is decided. */
static void op_helped(const struct op *op)
{
	bool decided = READ_ONCE(suspended->once.done) || READ_ONCE(suspended->decided_by);

	require(decided || rcu_access_pointer(suspended->stage) != marked || memory_failures(),
		"a write does not help a pending commit");
	require(decided == (rcu_access_pointer(op_map(op)->pending) != &suspended->pending),
		"a commit is pending when it should not be, or the reverse");
	require(!atomic_long_read(&suspended->helpers), "a helper that has left is still counted");
}

/* For the main task, whose garbage is freed only while it waits. */
static void op_paced(const struct op *op)
{
	atomic_long_t *repaid = &op_map(op)->account->writes.repaid;
	long before = atomic_long_read(repaid);

	param_garbage_limit = 1;
	piece_work = 1;
	op_commit(op);
	require(atomic_long_read(repaid) > before, "a committer does not wait for its garbage");
}

const struct verb txn_verbs[] = {
	{ "commit",	op_commit,	KEYED | WRITES | BATCH,	3 },
	{ "guarded",	op_guarded,	KEYED | WRITES | BATCH,	2 },
	{ "exchange",	op_exchange,	KEYED | WRITES | BATCH,	2 },
	{ "load",	op_load,	KEYED | WRITES | BATCH,	1 },
	{ "quit",	op_quit,	KEYED | WRITES,		1 },
	{ "audit",	op_audit,	KEYED | BATCH,		1 },
	{ "sequence",	op_sequence,	KEYED | WRITES | BATCH },
	{ "log",	op_log,		KEYED | WRITES | BATCH,	4 },
	{ "single",	op_single,	KEYED | WRITES },
	{ "finish",	op_finish,	KEYED },
	{ "killed",	op_killed,	KEYED | WRITES },
	{ "killed_load", op_killed_load, KEYED | WRITES },
	{ "paced",	op_paced,	KEYED | WRITES | WAITS },
	{ "mark",	op_mark },
	{ "helped",	op_helped },
	{}
};
