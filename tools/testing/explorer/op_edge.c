// SPDX-License-Identifier: GPL-2.0
/* What ten counted keys and good arguments never reach.  The maps are unseen by the model. */
#include "op.h"

/* Enough for runs of every length that the sort merges, and a last one that is short. */
#define BATCH_KEYS	50
#define BATCH_COUNT	(2 * BATCH_KEYS)

static int count_object(void *object, void *count)
{
	++*(long *)count;
	return 0;
}

/* Each key comes twice.  All but one are close together, and so are sorted as one bucket. */
static void op_bulk(const struct op *op)
{
	static const unsigned int strides[] = { 1, 7, BATCH_KEYS - 1 };
	struct ctrie *map = ctrie_create(&object_ops, GFP_KERNEL);
	unsigned int stride = strides[choose(3)];
	struct object *later[BATCH_KEYS];
	void *objects[BATCH_COUNT];
	const char *broken;
	size_t stored;
	long count = 0;

	for (u64 i = 0; i < BATCH_KEYS; i++) {
		struct object *first = object_filler(i ? i * stride % BATCH_KEYS << 48 : BIT(63),
						     false);

		later[i] = object_filler(0, false);
		later[i]->key = first->key;
		objects[i] = first;
		objects[BATCH_KEYS + i] = later[i];
	}
	ctrie_set_private(map, choose(2));
	require(!ctrie_put_many(map, objects, BATCH_COUNT, &stored, GFP_KERNEL), "a batch fails");
	ctrie_set_private(map, false);
	for (int i = 0; i < BATCH_KEYS; i++)
		require(ctrie_get(map, &later[i]->key) == later[i], "a key lacks its last object");
	ctrie_iterate(map, count_object, &count);
	require(count == BATCH_KEYS, "a batch of %d keys leaves %ld", BATCH_KEYS, count);
	require(!ctrie_validate(map, &broken, GFP_KERNEL), "validate: %s", broken);
	ctrie_destroy(map);
}

/* Every way in which an object enters or leaves a node, without methods to count it. */
static void op_uncounted(const struct op *op)
{
	struct object *object = object_filler(0, false);
	static struct ctrie_ops ops;
	struct ctrie *map, *snapshot;

	ops = object_ops;
	ops.hold_object = NULL;
	ops.release_object = NULL;
	map = ctrie_create(&ops, GFP_KERNEL);
	for (int i = 0; i < 2; i++)
		require(!ctrie_put(map, object, NULL, GFP_KERNEL), "a put fails");
	snapshot = ctrie_snapshot(map, GFP_KERNEL);
	require(!ctrie_put(map, object_new(op->key), NULL, GFP_KERNEL), "a put fails");
	require(!ctrie_drop(map, &object->key, NULL, GFP_KERNEL), "a drop fails");
	require(ctrie_get_held(snapshot, &object->key) == object, "a snapshot loses a key");
	object_release(ctrie_get(map, &keys[op->key]));
	ctrie_destroy(snapshot);
	ctrie_destroy(map);
	ctrie_barrier();
	object_release(object);
}

/* None of these may change the map, which the model checks. */
static void op_misuse(const struct op *op)
{
	struct object *object = object_filler(0, false);
	const struct key *key = &keys[op->key];
	struct ctrie *map = op_map(op);
	struct ctrie_iter iter;
	void *old = object;

	require(ctrie_put(map, NULL, NULL, op->gfp) == -EINVAL &&
		ctrie_put(map, NULL, &old, op->gfp) == -EINVAL && !old, "NULL is stored");
	require(ctrie_cmpxchg(map, key, ctrie_get(map, key), object, NULL, op->gfp) == -EINVAL,
		"an object is stored under the key of another");
	require(ctrie_iter_range(&iter, map, NULL, NULL, BIT(7)) == -EINVAL &&
		!ctrie_iter_next(&iter), "a cursor takes an unknown flag");
	ctrie_cancel_edit(NULL);
	ctrie_cancel_edit(ERR_PTR(-ENOMEM));
	if (object_ops.kind == CTRIE_PREFIXES) {
		object->key.len = CTRIE_MAX_PREFIX_BITS + 1;
		require(ctrie_put(map, object, NULL, op->gfp) == -EMSGSIZE &&
			ctrie_drop(map, &object->key, NULL, op->gfp) == -ENOENT,
			"a prefix may be too long");
	} else if (object_ops.kind == CTRIE_HASHED) {
		require(ctrie_count_range(map, key, key, op->gfp) == -EINVAL,
			"a map without an order has ranges");
	}
	object_release(object);
}

/* The keys up to one that is present and those from it on are all, and it twice. */
static void op_halves(const struct op *op)
{
	long below = ctrie_count_range(op_map(op), NULL, &keys[op->key], op->gfp);
	long above = ctrie_count_range(op_map(op), &keys[op->key], NULL, op->gfp);

	require(below + above == ctrie_size(op_map(op), op->gfp) + 1,
		"open ranges have %ld and %ld keys", below, above);
}

const struct verb edge_verbs[] = {
	{ "bulk",	op_bulk },
	{ "uncounted",	op_uncounted,	KEYED | WAITS },
	{ "misuse",	op_misuse,	KEYED },
	{ "halves",	op_halves,	KEYED },
	{}
};
