// SPDX-License-Identifier: GPL-2.0
/*
 * Operations that rig a scenario: they give a trie a shape, in any geometry, or
 * make a load that the model need not follow.
 */
#include "op.h"

#define FLOOD_LIMIT	16384UL
#define FLOOD_CALLS	2000

/* The bits of a spread hash that choose the first @levels slots. */
static u64 path_bits(unsigned int levels)
{
	return levels * CTRIE_SLOT_BITS < 64 ? ~(~0ULL >> levels * CTRIE_SLOT_BITS) : ~0ULL;
}

static void put_filler(const struct op *op, struct object *filler)
{
	require(!ctrie_put(op_map(op), filler, NULL, GFP_KERNEL), "a filler is refused");
}

/* Split the nodes on a key's path down to where it parts from all other keys. */
static void op_sink(const struct op *op)
{
	struct object *fillers[CTRIE_NODE_CAPACITY + 1];

	for (int i = 0; i <= CTRIE_NODE_CAPACITY; i++) {
		fillers[i] = object_filler(keys[op->key].place, false);
		put_filler(op, fillers[i]);
	}
	for (int i = 0; i <= CTRIE_NODE_CAPACITY; i++)
		require(!ctrie_drop(op_map(op), &fillers[i]->key, NULL, GFP_KERNEL),
			"a filler is lost");
}

struct leaf {
	u64 place;
	unsigned int depth, used;
	bool left;			/* the walk is past it */
};

static int find_leaf(const struct ctrie_node_info *info, void *data)
{
	struct leaf *leaf = data;
	unsigned int depth = info->depth;

	if (depth) {
		leaf->left |= depth <= leaf->depth;
		if (leaf->left || depth != leaf->depth + 1 ||
		    info->slot != ctrie_tag_slot(ctrie_tag(leaf->place, depth - 1)))
			return 0;
	}
	leaf->depth = depth;
	leaf->used = info->children + info->entries;
	return 0;
}

/* Fill a key's C-node with ballast, so that one more key splits it. */
static void op_fill(const struct op *op)
{
	struct leaf leaf = { keys[op->key].place };
	u64 shared;

	require(!ctrie_inspect(op_map(op), find_leaf, &leaf, GFP_KERNEL), "inspect fails");
	if (leaf.depth == CTRIE_LNODE_DEPTH || leaf.used == CTRIE_NODE_CAPACITY)
		return;
	shared = path_bits(leaf.depth + 1);
	while (leaf.used++ < CTRIE_NODE_CAPACITY) {
		u64 rest = leaf.used * GOLDEN_RATIO_64 & path_bits(CTRIE_LNODE_DEPTH);

		put_filler(op, object_filler((leaf.place & shared) | (rest & ~shared), true));
	}
	record(SET_KEY, op->map, .key = BALLAST_KEY, .among = NO_OBJECT, .objects = BALLAST);
}

/* Take snapshots for as long as thread 1 runs. */
static void op_hound(const struct op *op)
{
	while (task_running(1))
		ctrie_destroy(ctrie_snapshot(op_map(op), GFP_KERNEL));
}

/* Make some garbage, in one of three ways. */
static int litter(struct ctrie *map, struct object *object, int way, gfp_t gfp)
{
	struct ctrie *snapshot;
	int err;

	switch (way) {
	case 0:
		object_ops.hold_object(object);
		err = ctrie_put(map, object, NULL, gfp);
		if (err)
			object_release(object);
		return err;
	case 1:
		snapshot = ctrie_snapshot(map, gfp);
		ctrie_destroy(snapshot);
		return PTR_ERR_OR_ZERO(snapshot);
	default:
		return ctrie_clear(map, gfp);
	}
}

static void flood(struct ctrie *map, struct object *object, int way, gfp_t gfp)
{
	unsigned long bound = (gfpflags_allow_blocking(gfp) ? 2 : 5) * FLOOD_LIMIT;
	struct ctrie_usage usage;
	int err = 0;

	for (int i = 0; i < FLOOD_CALLS && !err; i++) {
		err = litter(map, object, way, gfp);
		ctrie_usage(&usage);
		require(usage.garbage <= bound && usage.bytes <= bound,
			"garbage grows past the limit");
	}
	require(err == (gfpflags_allow_blocking(gfp) ? 0 : -ENOMEM),
		"making garbage without end gives %d", err);
	require(!err || usage.garbage > FLOOD_LIMIT, "a writer is refused below the limit");
	ctrie_barrier();
	require(!litter(map, object, way, gfp), "a writer is refused with no garbage left");
}

/* For the main task, since daemons run only while it waits. */
static void op_flood(const struct op *op)
{
	struct ctrie *map = ctrie_create(&object_ops, GFP_KERNEL);
	struct object *object = object_filler(0, false);

	param_garbage_limit = FLOOD_LIMIT;
	for (int way = 0; way < 3; way++) {
		flood(map, object, way, GFP_KERNEL);
		flood(map, object, way, GFP_ATOMIC);
	}
	object_release(object);
	ctrie_destroy(map);
}

const struct verb rig_verbs[] = {
	{ "sink",	op_sink,	KEYED },
	{ "fill",	op_fill,	KEYED },
	{ "hound",	op_hound },
	{ "flood",	op_flood },
	{}
};
