// SPDX-License-Identifier: GPL-2.0
/* Operations on whole maps. */
#include <ctrie/txn.h>
#include "op.h"

/* Whether a call that returns a map or an error has made one. */
static bool made(const struct op *op, struct ctrie *map)
{
	if (op_refused(op, PTR_ERR_OR_ZERO(map)))
		return false;
	require(!IS_ERR_OR_NULL(map), "%s gives %ld", op->verb->name, PTR_ERR(map));
	return true;
}

static bool succeeded(const struct op *op, int err)
{
	require(op_refused(op, err) || !err, "%s gives %d", op->verb->name, err);
	return !err;
}

static void copy(const struct op *op, typeof(ctrie_fork) *call,
		 enum step_kind kind, bool readonly)
{
	struct ctrie *map = call(op_map(op), op->gfp);

	if (!made(op, map))
		return;
	record(kind, op->map, op->other);
	handle_open(op->other, map, readonly);
	handles[op->other].inherits = true;
}

static void op_snapshot(const struct op *op)
{
	copy(op, ctrie_snapshot, COPY, true);
}

static void op_fork(const struct op *op)
{
	copy(op, ctrie_fork, COPY, false);
}

static void op_take(const struct op *op)
{
	copy(op, ctrie_take, TAKE, true);
}

static void op_edit(const struct op *op)
{
	struct handle *edit = &handles[op->other];

	edit->target = &handles[op->map];
	edit->target_writes = edit->target->writes_ended;
	if (edit->target->readonly)
		require(ctrie_begin_edit(op_map(op), op->gfp) == ERR_PTR(-EROFS),
			"a snapshot can be edited");
	else
		copy(op, ctrie_begin_edit, BEGIN_EDIT, false);
}

/* Take an edit out of use and begin a write to its target, if both allow. */
static bool close_edit(struct handle *edit)
{
	struct handle *target = edit->target;

	if (edit->users > 1 || !target->open)
		return false;
	edit->open = false;
	edit->map = NULL;
	target->users++;
	target->writes_begun++;
	target->inherits = true;
	return true;
}

static void op_apply(const struct op *op)
{
	struct handle *edit = &handles[op->map], *target = edit->target;
	struct ctrie *map = edit->map;
	int err;

	if (!target) {
		require(ctrie_apply_edit(map) == -EINVAL, "a map is applied as an edit");
		return;
	}
	if (!close_edit(edit))
		return;

	/* It may not sleep, and no allocation would succeed. */
	current->atomic = true;
	current->starved = true;
	err = ctrie_apply_edit(map);
	require(!err || err == -EAGAIN, "apply gives %d", err);
	require(!err || target->writes_begun > edit->target_writes + 1,
		"an edit fails though nothing else wrote to its map");
	/* No task can come between. */
	require(err || !suspended || data_race(target->map->pending) != &suspended->pending,
		"an edit gets ahead of a pending commit");
	record(err ? DESTROY : APPLY_EDIT, op->map, target - handles);
	target->writes_ended++;
	handle_put(target);
}

static void op_depend(const struct op *op)
{
	struct handle *edit = &handles[op->map];
	struct key key = keys[op->key];
	int err;

	/* Calls must not overlap. */
	if (edit->users > 1)
		return;
	err = ctrie_edit_depend(edit->map, &key, sizeof(key), op->gfp);
	memset(&key, 0xff, sizeof(key));
	if (!edit->target)
		require(err == -EINVAL, "a map depends on a key");
	else if (succeeded(op, err))
		edit->depends |= BIT(op->key);
}

static void op_merge(const struct op *op)
{
	struct handle *edit = &handles[op->map], *target = edit->target;
	struct ctrie *map = edit->map;
	int err;

	if (!target) {
		require(ctrie_merge_edit(map, op->gfp) == -EINVAL, "a map is merged as an edit");
		return;
	}
	if (!close_edit(edit))
		return;
	err = ctrie_merge_edit(map, op->gfp);
	require(op_refused(op, err) || !err || err == -EAGAIN, "merge gives %d", err);
	record(!err ? MERGE_EDIT : err == -EAGAIN ? MERGE_FAILS : DESTROY, op->map,
	       target - handles, .among = edit->depends);
	target->writes_ended++;
	handle_put(target);
}

static void op_clear(const struct op *op)
{
	if (succeeded(op, ctrie_clear(op_map(op), op->gfp)))
		record(ASSIGN, op->map);
}

static void op_publish(const struct op *op)
{
	int err = ctrie_publish(op_map(op), handles[op->other].map, op->gfp);

	if (!succeeded(op, err) || op->map == op->other)
		return;
	handles[op->map].inherits = true;
	record(CARRY, op->other);
	record(ASSIGN, op->map);
}

static void op_destroy(const struct op *op)
{
	handles[op->map].open = false;
}

static void created(const struct op *op, struct ctrie *map, u64 objects)
{
	record(CREATE, op->other, .objects = objects);
	handle_open(op->other, map, false);
}

static void op_create(const struct op *op)
{
	struct ctrie *map = ctrie_create(&object_ops, op->gfp);

	if (made(op, map))
		created(op, map, 0);
}

/* More keys than a tiny node holds, from the one named, and then that one again. */
static void op_from_array(const struct op *op)
{
	enum { COUNT = 7 };
	void *objects[COUNT];
	struct ctrie *map;
	u64 kept = 0;

	for (int i = 0; i < COUNT; i++) {
		struct object *object = object_new((op->key + i % (COUNT - 1)) % KEYS);

		objects[i] = object;
		kept |= i ? object->bit : 0;
	}
	map = ctrie_from_array(&object_ops, objects, COUNT, op->gfp);
	if (made(op, map)) {
		created(op, map, kept);
		return;
	}
	for (int i = 0; i < COUNT; i++)
		object_release(objects[i]);
}

/* It must end.  "settled" checks what it has waited for. */
static void op_drain(const struct op *op)
{
	require(!ctrie_drain(op->blind ? NULL : ctrie_debt_of(op_map(op))), "a drain fails");
}

static void op_barrier(const struct op *op)
{
	unsigned long horizon = history_horizon();

	ctrie_barrier();
	history_barrier(horizon);
}

const struct verb map_verbs[] = {
	{ "snapshot",	op_snapshot,	MAKES_OTHER,		10 },
	{ "fork",	op_fork,	MAKES_OTHER,		5 },
	{ "take",	op_take,	MAKES_OTHER | WRITES,	1 },
	{ "edit",	op_edit,	MAKES_OTHER,		4 },
	{ "apply",	op_apply,	0,			1 },
	{ "depend",	op_depend,	KEYED,			0 },
	{ "merge",	op_merge,	0,			1 },
	{ "clear",	op_clear,	WRITES,			1 },
	{ "publish",	op_publish,	READS_OTHER | WRITES,	3 },
	{ "destroy",	op_destroy,	0,			5 },
	{ "create",	op_create,	MAKES_OTHER,		0 },
	{ "from_array",	op_from_array,	MAKES_OTHER | KEYED | BATCH, 2 },
	{ "drain",	op_drain,	WAITS,			1 },
	{ "barrier",	op_barrier,	UNPINNED | WAITS,	2 },
	{}
};
