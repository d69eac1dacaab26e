// SPDX-License-Identifier: GPL-2.0
/* Operations that visit many objects. */
#include "op.h"

#define MAX_ENTRIES	(KEYS + CTRIE_NODE_CAPACITY + 1)

static void saw_content(const struct op *op, const struct tally *tally)
{
	record(SEE_CONTENT, op->map, .among = ~0ULL, .objects = tally_content(tally));
}

static void saw_size(const struct op *op, long size)
{
	record(SEE_SIZE, op->map, .among = ~0ULL, .objects = ballast_count, .count = size);
}

static int visit(void *object, void *tally)
{
	tally_add(tally, object);
	return 0;
}

static void op_iterate(const struct op *op)
{
	struct tally tally = {};

	require(!ctrie_iterate(op_map(op), visit, &tally), "iterate stops early");
	record(SEE_KEYS, op->map, .among = ALL_KEYS, .objects = tally_content(&tally));
}

/* Walk a snapshot, going on after each object from a copy of the cursor. */
static void read_snapshot(const struct op *op)
{
	struct ctrie_iter cursors[2];
	struct tally tally = {};
	void *object;

	require(!ctrie_iter_init(cursors, op_map(op)), "a snapshot has no cursor");
	for (int i = 0; (object = ctrie_iter_next(&cursors[i])); i = !i) {
		tally_add(&tally, object);
		cursors[!i] = cursors[i];
		cursors[i].next = NULL;
	}
	saw_content(op, &tally);
}

static void op_to_array(const struct op *op)
{
	void *objects[MAX_ENTRIES] = {};
	struct tally tally = {};
	long count = ctrie_to_array(op_map(op), objects, MAX_ENTRIES, op->gfp);

	if (op_refused(op, count))
		return;
	require(count >= 0, "to_array gives %ld", count);
	for (long i = 0; i < count; i++)
		tally_add(&tally, objects[i]);
	saw_content(op, &tally);
	for (long i = 0; i < count; i++)
		object_release(objects[i]);
}

static void op_read(const struct op *op)
{
	if (handles[op->map].readonly)
		read_snapshot(op);
	else
		op_to_array(op);
}

static void op_size(const struct op *op)
{
	long size = ctrie_size(op_map(op), op->gfp);

	if (!op_refused(op, size))
		saw_size(op, size);
}

static void op_empty(const struct op *op)
{
	record(SEE_EMPTY, op->map, .count = ctrie_empty(op_map(op)));
}

static void op_estimate(const struct op *op)
{
	record(SEE_EMPTY, op->map, .count = !ctrie_estimate_size(op_map(op)));
}

static void op_stats(const struct op *op)
{
	struct ctrie_stats stats;

	if (!op_refused(op, ctrie_stats(op_map(op), &stats, op->gfp)))
		saw_size(op, stats.entries);
}

static void op_validate(const struct op *op)
{
	const char *broken;
	int err = ctrie_validate(op_map(op), &broken, op->gfp);

	require(op_refused(op, err) || !err, "validate: %s", broken);
}

struct changes {
	struct tally before, after, keys;
};

static int note_change(void *before, void *after, void *data)
{
	struct changes *changes = data;

	require(before != after, "diff reports a key that has not changed");
	require(!before || !after ||
		object_ops.compare_object(before, object_ops.object_key(after)),
		"diff pairs the objects of two keys");
	tally_add(&changes->keys, before ?: after);
	tally_add(&changes->before, before);
	tally_add(&changes->after, after);
	return 0;
}

static void op_diff(const struct op *op)
{
	struct changes changes = {};
	int err = ctrie_diff(op_map(op), handles[op->other].map, note_change,
			     &changes, op->gfp);

	if (op_refused(op, err))
		return;
	require(!err, "diff gives %d", err);
	/* That takes no snapshot, and so is in no order with anything. */
	if (op->map == op->other) {
		require(!changes.before.objects && !changes.after.objects,
			"a map differs from itself");
		return;
	}
	record(CARRY, op->map);
	record(DIFFER, op->other, .among = tally_content(&changes.before),
	       .objects = tally_content(&changes.after));
}

struct collection {
	unsigned int key;
	struct tally judged;
	u64 rejected[KEYS];
	unsigned int count;
};

/* Reject the key that is named, and every fourth. */
static bool keep(void *data, void *context)
{
	struct collection *collection = context;
	struct object *object = data;

	tally_add(&collection->judged, object);
	if (object->key.id >= KEYS || object->key.id % 4 != collection->key % 4)
		return true;
	collection->rejected[collection->count++] = object->bit;
	return false;
}

static void op_gc(const struct op *op)
{
	struct collection collection = { .key = op->key };
	long removed = ctrie_gc(op_map(op), keep, &collection, op->gfp);
	u64 judged = collection.judged.objects;

	if (!op_refused(op, removed)) {
		require(removed >= 0, "gc gives %ld", removed);
		saw_content(op, &collection.judged);
	} else if (collection.count) {
		/* It stopped at an object that it could not remove. */
		record(SEE_CONTENT, op->map, .among = judged, .objects = judged);
		collection.count--;
	}
	for (unsigned int i = 0; i < collection.count; i++)
		record(COLLECT, op->map, .objects = collection.rejected[i]);
	record(COLLECTED, op->map, .count = removed);
}

const struct verb walk_verbs[] = {
	{ "iterate",	op_iterate,	0,		3 },
	{ "read",	op_read,	0,		4 },
	{ "to_array",	op_to_array,	0,		1 },
	{ "size",	op_size,	0,		3 },
	{ "empty",	op_empty,	0,		1 },
	{ "estimate",	op_estimate,	0,		1 },
	{ "stats",	op_stats,	0,		1 },
	{ "validate",	op_validate,	0,		1 },
	{ "diff",	op_diff,	READS_OTHER,	2 },
	{ "gc",		op_gc,		KEYED | WRITES,	2 },
	{}
};
