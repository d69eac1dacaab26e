// SPDX-License-Identifier: GPL-2.0
/* Operations on single keys. */
#include "op.h"

#define ANY_OBJECT	(~NO_OBJECT)

/* What a call must overwrite if it is asked for the old object. */
static void *unset(const struct op *op)
{
	static struct object dead;

	return op->blind ? NULL : &dead;
}

/*
 * Record a write that stores @object if the key has one of @condition, and
 * otherwise gives @unmet.  Drops the references that the caller is left with.
 */
static void wrote(const struct op *op, int err, struct object *object, void *old,
		  u64 condition, int unmet)
{
	if (op_refused(op, err)) {
		require(!old, "%s reports an old object with an error", op->verb->name);
	} else {
		u64 among = err ? ~condition : condition;

		require(!err || err == unmet, "%s gives %d", op->verb->name, err);
		if (!op->blind)
			among &= object_bit(old);
		record(err ? SEE_KEY : SET_KEY, op->map, .key = op->key, .among = among,
		       .objects = object && !err ? object->bit : 0);
	}
	object_release(old);
	if (err)
		object_release(object);
}

static void store(const struct op *op, typeof(ctrie_put) *call,
		  struct object *object, u64 condition, int unmet)
{
	void *old = unset(op);
	int err = call(op_map(op), object, op->blind ? NULL : &old, op->gfp);

	wrote(op, err, object, old, condition, unmet);
}

static void op_put(const struct op *op)
{
	store(op, ctrie_put, object_new(op->key), ANY_OBJECT | NO_OBJECT, 0);
}

static void op_insert(const struct op *op)
{
	store(op, ctrie_insert, object_new(op->key), NO_OBJECT, -EEXIST);
}

static void op_replace(const struct op *op)
{
	store(op, ctrie_replace, object_new(op->key), ANY_OBJECT, -ENOENT);
}

static void op_drop(const struct op *op)
{
	void *old = unset(op);
	int err = ctrie_drop(op_map(op), &keys[op->key], op->blind ? NULL : &old,
			     op->gfp);

	wrote(op, err, NULL, old, ANY_OBJECT, -ENOENT);
}

static struct object *saw(const struct op *op, struct object *object)
{
	record(SEE_KEY, op->map, .key = op->key, .among = object_bit(object));
	history_call();
	return object;
}

static struct object *get_held(const struct op *op)
{
	return saw(op, ctrie_get_held(op_map(op), &keys[op->key]));
}

static void op_get(const struct op *op)
{
	object_release(get_held(op));
}

static void op_flip(const struct op *op)
{
	if (ctrie_get(op_map(op), &keys[op->key]))
		op_drop(op);
	else
		op_put(op);
}

/* Look the key up, and then exchange what was found for @object. */
static void exchange(const struct op *op, struct object *object)
{
	struct object *expected = get_held(op);
	void *old = unset(op);
	int err = ctrie_cmpxchg(op_map(op), &keys[op->key], expected, object,
				op->blind ? NULL : &old, op->gfp);

	wrote(op, err, object, old, object_bit(expected), -ESTALE);
	object_release(expected);
}

static void op_swap(const struct op *op)
{
	exchange(op, object_new(op->key));
}

static void op_evict(const struct op *op)
{
	exchange(op, NULL);
}

/* Store the very object that the key had a moment ago. */
static void op_restore(const struct op *op)
{
	struct object *object = get_held(op);

	if (!object)
		return;
	history_stored_again(object->bit);
	store(op, ctrie_put, object, ANY_OBJECT | NO_OBJECT, 0);
}

/* A reader that finds the map under RCU, and uses the object until it unlocks. */
static void op_peek(const struct op *op)
{
	struct handle *handle = &handles[op->map];
	struct object *object;

	rcu_read_lock();
	if (handle->open && !handle->target) {
		object = saw(op, ctrie_get_fast(handle->map, &keys[op->key], &object_ops));
		task_point("use", "an object");
		object_bit(object);
	}
	rcu_read_unlock();
}

/* Three keys, from the one named. */
static void op_get_many(const struct op *op)
{
	enum { COUNT = 3 };
	const void *wanted[COUNT];
	struct tally tally = {};
	void *objects[COUNT];
	u64 among = 0;
	size_t found;

	for (int i = 0; i < COUNT; i++) {
		unsigned int key = (op->key + 4 * i) % KEYS;

		wanted[i] = &keys[key];
		among |= BIT(key);
	}
	rcu_read_lock();
	found = ctrie_get_many(op_map(op), wanted, objects, COUNT);
	for (int i = 0; i < COUNT; i++) {
		require(!objects[i] || object_ops.compare_object(objects[i], wanted[i]),
			"get_many returns the object of another key");
		tally_add(&tally, objects[i]);
	}
	require(found == hweight32(tally.keys), "get_many miscounts");
	record(SEE_KEYS, op->map, .among = among, .objects = tally.objects);
	rcu_read_unlock();
}

const struct verb key_verbs[] = {
	{ "put",	op_put,		KEYED | WRITES,		16 },
	{ "insert",	op_insert,	KEYED | WRITES,		5 },
	{ "replace",	op_replace,	KEYED | WRITES,		3 },
	{ "drop",	op_drop,	KEYED | WRITES,		18 },
	{ "flip",	op_flip,	KEYED | WRITES },
	{ "swap",	op_swap,	KEYED | WRITES,		3 },
	{ "evict",	op_evict,	KEYED | WRITES,		3 },
	{ "restore",	op_restore,	KEYED | WRITES,		1 },
	{ "get",	op_get,		KEYED,			4 },
	{ "peek",	op_peek,	KEYED | UNPINNED,	4 },
	{ "get_many",	op_get_many,	KEYED,			2 },
	{}
};
