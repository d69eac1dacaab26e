// SPDX-License-Identifier: GPL-2.0
/* Batches of stores, and private maps. */
#include "op.h"

#define COUNT	5

/* Stable, and in the order of the trie. */
static void sort_objects(void **objects)
{
	for (int i = 1; i < COUNT; i++) {
		for (int at = i; at; at--) {
			const struct key *a = object_ops.object_key(objects[at - 1]);
			const struct key *b = object_ops.object_key(objects[at]);

			if (a->place > b->place || (a->place == b->place && a->len > b->len))
				swap(objects[at - 1], objects[at]);
		}
	}
}

/*
 * Four keys, and the first again.  The stores may take effect in any order, but the
 * model needs one, and is told the trie's.  Without memory that is the array's.
 */
static void op_put_many(const struct op *op)
{
	static const u8 offsets[COUNT] = { 0, 7, 4, 2, 0 };
	void *objects[COUNT], *sorted[COUNT];
	struct step steps[COUNT];
	size_t stored;
	int err;

	for (int i = 0; i < COUNT; i++)
		objects[i] = object_new((op->key + offsets[i]) % KEYS);
	memcpy(sorted, objects, sizeof(sorted));
	sort_objects(sorted);
	for (int i = 0; i < COUNT; i++) {
		const struct object *object = sorted[i];

		steps[i] = (struct step){
			SET_KEY, op->map, .key = object->key.id, .among = ~0ULL,
			.objects = object->bit
		};
	}
	if (policy.faults)
		memcpy(objects, sorted, sizeof(sorted));

	err = ctrie_put_many(op_map(op), objects, COUNT, &stored, op->gfp);
	require(op_refused(op, err) ? stored < COUNT : !err && stored == COUNT,
		"put_many gives %d after %zu", err, stored);
	for (size_t i = 0; i < stored; i++)
		history_add(&steps[i]);
	for (size_t i = stored; i < COUNT; i++)
		object_release(objects[i]);
}

static void run_as(struct op op, const char *name, unsigned int offset)
{
	op.verb = verb_named(name, strlen(name));
	op.key = (op.key + offset) % KEYS;
	history_call();
	op.verb->run(&op);
}

/* Fork a map, and write to the fork while it is private. */
static void op_scratch(const struct op *op)
{
	struct ctrie *map = ctrie_fork(op_map(op), op->gfp);
	struct op inner = *op;

	if (op_refused(op, PTR_ERR_OR_ZERO(map)))
		return;
	record(COPY, op->map, op->other);
	inner.map = op->other;
	handles[inner.map].map = map;
	handles[inner.map].users++;
	ctrie_set_private(map, true);
	run_as(inner, "drop", 0);
	run_as(inner, "drop", 1);
	run_as(inner, "put_many", 0);
	run_as(inner, "put", 0);
	run_as(inner, "drop", 4);
	ctrie_set_private(map, false);
	handles[inner.map].users--;
	handle_open(inner.map, map, false);
	handles[inner.map].inherits = true;
}

const struct verb batch_verbs[] = {
	{ "put_many",	op_put_many,	KEYED | WRITES | BATCH,		4 },
	{ "scratch",	op_scratch,	KEYED | MAKES_OTHER | BATCH,	2 },
	{}
};
