// SPDX-License-Identifier: GPL-2.0
/*
 * Keys that expire, at one of two times.  To the model a pass is a row of drops, each of
 * the object that was last judged.  That it misses none is up to the alarm.
 */
#include <sanitizer/asan_interface.h>
#include <ctrie/walk.h>
#include "bytes.h"

#define SOON	1
#define LATE	2

/* Each thread's pass. */
static struct sweep {
	struct ctrie_pass pass;
	const struct op *op;
	const struct object *judged;
	struct object *tried;		/* with a reference */
	unsigned long judgements, recorded, told;
	u64 due;			/* the objects that it has judged so */
	int verdict;			/* of its check */
} sweeps[MAX_THREADS + 1];

static u32 due_of(const struct object *object)
{
	return object->due ?: CTRIE_NEVER;
}

/* What a byte-string map does after a write. */
void expiry_expect(const struct op *op, u32 due)
{
	ctrie_alarm_lower(&handles[op->map].alarm, due);
}

static void put_until(const struct op *op, u32 due)
{
	struct object *object = object_new(op->key);
	int err;

	object->due = due;
	err = ctrie_put(op_map(op), object, NULL, op->gfp);
	if (op_refused(op, err)) {
		object_release(object);
		return;
	}
	record(SET_KEY, op->map, .key = op->key, .among = ~0ULL, .objects = object->bit);
	expiry_expect(op, due);
}

static void op_lease(const struct op *op)
{
	put_until(op, SOON);
}

static void op_renew(const struct op *op)
{
	put_until(op, LATE);
}

static u32 judge(const void *object)
{
	struct sweep *sweep = &sweeps[current->id];

	object_ops.object_key(object);
	sweep->judged = object;
	sweep->judgements++;
	if (due_of(object) <= sweep->pass.now)
		sweep->due |= object_bit(object);
	return due_of(object);
}

/* Record the last try, if it has dropped something. */
static void conclude(struct sweep *sweep)
{
	struct object *tried = sweep->tried;

	require(sweep->told == sweep->pass.dropped, "a pass does not tell of a drop");
	if (sweep->recorded != sweep->pass.dropped) {
		require(due_of(tried) <= sweep->pass.now, "a key is dropped before it is due");
		record(SET_KEY, sweep->op->map, .key = tried->key.id, .among = object_bit(tried));
		sweep->recorded++;
	}
	object_release(tried);
	history_call();
}

static int before_drop(struct ctrie_pass *pass)
{
	struct sweep *sweep = container_of(pass, struct sweep, pass);

	conclude(sweep);
	sweep->tried = (struct object *)sweep->judged;
	object_ops.hold_object(sweep->tried);
	return sweep->verdict;
}

static void after_drop(struct ctrie_pass *pass)
{
	container_of(pass, struct sweep, pass)->told = pass->dropped;
}

static void make_pass_since(const struct op *op, u32 now, int verdict, u64 since)
{
	struct sweep *sweep = &sweeps[current->id];
	int err;

	if (handles[op->map].readonly)
		return;
	*sweep = (struct sweep){
		{ op_map(op), judge, before_drop, after_drop, now, op->gfp, since }, op,
		.verdict = verdict
	};
	err = ctrie_drop_due(&sweep->pass, &handles[op->map].alarm);
	conclude(sweep);
	require(op_refused(op, err) || err == (sweep->tried ? verdict : 0), "a pass gives %d", err);
	/* The alarm is at a time that has come, which is as good as any earlier one. */
	if (err && now == LATE)
		expiry_expect(op, SOON);
}

static void make_pass(const struct op *op, u32 now, int verdict)
{
	make_pass_since(op, now, verdict, 0);
}

/* In a fork that has inherited one key that is due, and put another in a leaf of its own. */
static void op_expire_own(const struct op *op)
{
	make_pass_since(op, SOON, 0, ctrie_own_root(op_map(op))->gen);
	require(sweeps[current->id].pass.dropped == 1, "a pass drops what it did not put, or less");
	require(handles[op->map].alarm == SOON, "a pass forgets what it has left");
}

static void op_expire(const struct op *op)
{
	make_pass(op, SOON, 0);
}

static void op_expire_all(const struct op *op)
{
	make_pass(op, LATE, 0);
}

/* As if the map were closed before the first drop. */
static void op_expire_none(const struct op *op)
{
	make_pass(op, SOON, -EINTR);
}

/* Others have made thrice the map's share of garbage, and no grace period ends. */
static void op_expire_flooded(const struct op *op)
{
	struct ctrie_debt *debt = ctrie_debt_of(op_map(op));

	param_garbage_limit = SZ_1M;
	ctrie_debt_add(debt, 3 * SZ_1M);
	current->may_wait = false;
	op_expire(op);
	current->may_wait = true;
	ctrie_debt_repay(debt, 3 * SZ_1M);
	param_garbage_limit = LONG_MAX;
}

/* With a share that any drop exceeds, it waits for all but its last. */
static void op_expire_paced(const struct op *op)
{
	struct ctrie_debt *debt = ctrie_debt_of(op_map(op));
	long before;

	ctrie_barrier();
	before = debt->repaid;
	param_garbage_limit = 1;
	op_expire(op);
	param_garbage_limit = LONG_MAX;
	require(debt->repaid != before, "a pass never waits for its own garbage");
}

static int before_copy(struct ctrie_pass *pass)
{
	return container_of(pass, struct sweep, pass)->verdict;
}

/* To the model it is one step for each map, which drops all that any of them has found due. */
static void prune_both(const struct op *op, u32 now, int verdict)
{
	struct sweep *sweep = &sweeps[current->id];
	const u8 letters[] = { op->map, op->other };
	struct ctrie_heirs *heirs;

	if (handles[op->map].readonly)
		return;
	heirs = ctrie_heirs_alloc(op_map(op), op->gfp);
	*sweep = (struct sweep){
		{ NULL, judge, before_copy, after_drop, now, op->gfp }, op, .verdict = verdict
	};
	for (int i = 0; i < 2 && !op_refused(op, heirs ? 0 : -ENOMEM); i++) {
		int err;

		if (handles[letters[i]].readonly)
			continue;
		sweep->pass.map = handles[letters[i]].map;
		sweep->pass.dropped = 0;
		sweep->told = 0;
		handles[letters[i]].writes_begun++;
		history_call();
		err = ctrie_prune(&sweep->pass, heirs);
		handles[letters[i]].writes_ended++;
		require(op_refused(op, err) || !err || err == (verdict ?: -EAGAIN),
			"pruning gives %d", err);
		require(sweep->told == sweep->pass.dropped, "a pass does not tell of a drop");
		require(!(err || verdict) || !sweep->told, "a pass that fails drops something");
		if (!sweep->told)
			continue;
		record(COLLECT, letters[i], .objects = sweep->due);
		record(COLLECTED, letters[i], .count = sweep->told);
	}
	ctrie_heirs_free(heirs, op->gfp);
}

static void op_prune(const struct op *op)
{
	prune_both(op, SOON, 0);
}

static void op_prune_all(const struct op *op)
{
	prune_both(op, LATE, 0);
}

static void op_prune_none(const struct op *op)
{
	prune_both(op, SOON, -EINTR);
}

/* Of two quiet maps: they have one top, or one child of it. */
static void op_shares(const struct op *op)
{
	struct ctrie *map = op_map(op), *other = handles[op->other].map;
	const struct ctrie_node *top = ctrie_visit_root(map), *theirs = ctrie_visit_root(other);
	bool shares = top == theirs;

	for (u32 slots = top->bitmap & theirs->bitmap; slots;) {
		unsigned int slot = ctrie_pop_slot(&slots);

		shares |= ctrie_visit(map, top, slot) == ctrie_visit(other, theirs, slot);
	}
	require(shares, "pruning parts maps that shared their nodes");
}

static u32 first_due(struct ctrie *map)
{
	u32 first = CTRIE_NEVER;

	rcu_read_lock();
	for (int key = 0; key < KEYS; key++) {
		const struct object *object = ctrie_get(map, &keys[key]);

		if (object)
			first = min(first, due_of(object));
	}
	rcu_read_unlock();
	return first;
}

/* For a thread that has made a pass, beside none that brings in what is due. */
static void op_swept(const struct op *op)
{
	require(first_due(op_map(op)) > sweeps[current->id].pass.now,
		"a pass leaves a key that is due");
}

/* Call @change on what each node just below the top has of children and entries. */
static void change_children(struct ctrie *map, typeof(__asan_poison_memory_region) change)
{
	const struct ctrie_node *top = ctrie_visit_root(map);

	for (u32 slots = top->bitmap; slots;)
		change(&ctrie_visit(map, top, ctrie_pop_slot(&slots))->bitmap, sizeof(u64));
}

/* Likewise, beside no writer at all.  One more pass learns what the drops have changed. */
static void op_rests(const struct op *op)
{
	const struct sweep *sweep = &sweeps[current->id];

	op_swept(op);
	require(handles[op->map].alarm == first_due(op_map(op)), "the alarm is not the first time");
	make_pass(op, sweep->pass.now, 0);
	change_children(op_map(op), __asan_poison_memory_region);
	make_pass(op, sweep->pass.now, 0);
	change_children(op_map(op), __asan_unpoison_memory_region);
	require(sweep->judgements == ctrie_visit_root(op_map(op))->count,
		"a pass reads what has not changed, and is not due");
}

/* A byte-string map sets its timer only when it is told to. */
static void op_hasten(const struct op *op)
{
	u32 alarm = LATE;

	require(ctrie_alarm_lower(&alarm, SOON), "a writer is not told that it has set the alarm");
	require(!ctrie_alarm_lower(&alarm, SOON) && !ctrie_alarm_lower(&alarm, LATE),
		"a writer sets the timer for nothing");
}

/* Of a quiet map.  Its alarm is 0 until its first pass. */
void expiry_check(const struct handle *handle)
{
	require(!handle->alarm || handle->alarm <= first_due(handle->map),
		"a key is due before the alarm");
}

const struct verb expiry_verbs[] = {
	{ "lease",	op_lease,	KEYED | WRITES },
	{ "renew",	op_renew,	KEYED | WRITES },
	{ "expire",	op_expire,	WRITES },
	{ "expire_all",	op_expire_all,	WRITES },
	{ "expire_none", op_expire_none, WRITES },
	{ "expire_own",	op_expire_own,	WRITES },
	{ "expire_flooded", op_expire_flooded, WRITES },
	{ "expire_paced", op_expire_paced, WRITES },
	{ "prune",	op_prune,	READS_OTHER | WRITES },
	{ "prune_all",	op_prune_all,	READS_OTHER | WRITES },
	{ "prune_none",	op_prune_none,	READS_OTHER | WRITES },
	{ "shares",	op_shares,	READS_OTHER },
	{ "swept",	op_swept },
	{ "rests",	op_rests,	WRITES },
	{ "hasten",	op_hasten },
	{}
};
