// SPDX-License-Identifier: GPL-2.0
/* What a lookup that keeps losing asks of writers, and a key that dies in its own drop. */
#include <ctrie/trie.h>
#include "op.h"

static u64 asked_gen;

/* Leave the root as such a lookup does. */
static void op_ask(const struct op *op)
{
	struct ctrie_root *root = ctrie_own_root(op_map(op));
	unsigned int losses = 0;

	while (losses < CTRIE_LOOKUP_PATIENCE)
		ctrie_lookup_lost(root, &losses);
	asked_gen = root->gen;
}

/* For a thread that has written since. */
static void op_asked(const struct op *op)
{
	rcu_read_lock();
	require(ctrie_root(op_map(op))->gen != asked_gen, "a write does not stand aside");
	rcu_read_unlock();
}

/* An object that is freed, with a key whose end the trie reads from memory each time. */
struct long_key {
	u8 bytes[24];
	int refs;
};

static const void *long_key_of(const void *object)
{
	return object;
}

static struct ctrie_span long_key_span(const void *data)
{
	const struct long_key *key = data;

	return (struct ctrie_span){ key->bytes, sizeof(key->bytes) };
}

static void long_key_hold(void *object)
{
	((struct long_key *)object)->refs++;
}

static void long_key_release(void *object)
{
	if (!--((struct long_key *)object)->refs)
		kfree(object);
}

/* In a private map, unseen by the model, drop each key by the copy in its object. */
static void op_pop(const struct op *op)
{
	static const struct ctrie_ops ops = {
		.kind = CTRIE_ORDERED,
		.object_key = long_key_of,
		.key_span = long_key_span,
		.hold_object = long_key_hold,
		.release_object = long_key_release,
	};
	struct ctrie *map = ctrie_create(&ops, GFP_KERNEL);
	struct long_key *object;

	ctrie_set_private(map, true);
	for (int i = 0; i < 3 * CTRIE_NODE_CAPACITY; i++) {
		object = kzalloc(sizeof(*object), GFP_KERNEL);
		*object = (struct long_key){ { [10] = i % 2 * 0xff, [20] = i }, 1 };
		require(!ctrie_put(map, object, NULL, GFP_KERNEL), "a put fails");
	}
	while ((object = ctrie_first(map)))
		require(!ctrie_drop(map, object, NULL, GFP_KERNEL), "a drop fails");
	ctrie_destroy(map);
}

static void op_relaxed(const struct op *op)
{
	require(!current->retries, "a call that may sleep starts over without rescheduling");
}

const struct verb bound_verbs[] = {
	{ "relaxed",	op_relaxed },
	{ "ask",	op_ask },
	{ "asked",	op_asked },
	{ "pop",	op_pop },
	{}
};
