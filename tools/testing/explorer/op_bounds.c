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
	asked_gen = root->inode.gen;
}

/* For a thread that has written since. */
static void op_asked(const struct op *op)
{
	rcu_read_lock();
	require(ctrie_root(op_map(op))->gen != asked_gen, "a write does not stand aside");
	rcu_read_unlock();
}

/* Drop a key by the copy in its object, without a reference.  For the only writer. */
static void op_pop(const struct op *op)
{
	struct object *object = ctrie_get(op_map(op), &keys[op->key]);

	require(!ctrie_drop(op_map(op), &object->key, NULL, op->gfp), "a drop fails");
	record(SET_KEY, op->map, .key = op->key, .among = ~NO_OBJECT);
}

const struct verb bound_verbs[] = {
	{ "ask",	op_ask },
	{ "asked",	op_asked },
	{ "pop",	op_pop,		KEYED | WRITES },
	{}
};
