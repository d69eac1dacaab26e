// SPDX-License-Identifier: GPL-2.0
/* Operations on whole maps. */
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

static void op_apply(const struct op *op)
{
	struct handle *edit = &handles[op->map], *target = edit->target;
	struct ctrie *map = edit->map;
	int err;

	if (!target) {
		require(ctrie_apply_edit(map) == -EINVAL, "a map is applied as an edit");
		return;
	}
	if (edit->users > 1 || !target->open)
		return;
	edit->open = false;
	edit->map = NULL;
	target->users++;
	target->writes_begun++;
	target->inherits = true;

	/* It may not sleep, and no allocation would succeed. */
	current->atomic = true;
	current->starved = true;
	err = ctrie_apply_edit(map);
	require(!err || err == -EAGAIN, "apply gives %d", err);
	require(!err || target->writes_begun > edit->target_writes + 1,
		"an edit fails though nothing else wrote to its map");
	record(err ? DESTROY : APPLY_EDIT, op->map, target - handles);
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

/* The key that is named, the next one, and the first again. */
static void op_from_array(const struct op *op)
{
	struct object *first = object_new(op->key);
	struct object *next = object_new((op->key + 1) % KEYS);
	struct object *last = object_new(op->key);
	void *objects[] = { first, next, last };
	struct ctrie *map = ctrie_from_array(&object_ops, objects, 3, op->gfp);

	if (made(op, map)) {
		created(op, map, next->bit | last->bit);
		return;
	}
	for (int i = 0; i < 3; i++)
		object_release(objects[i]);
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
	{ "clear",	op_clear,	WRITES,			1 },
	{ "publish",	op_publish,	READS_OTHER | WRITES,	3 },
	{ "destroy",	op_destroy,	0,			5 },
	{ "create",	op_create,	MAKES_OTHER,		0 },
	{ "from_array",	op_from_array,	MAKES_OTHER | KEYED,	1 },
	{ "barrier",	op_barrier,	UNPINNED | WAITS,	2 },
	{}
};
