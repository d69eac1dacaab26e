// SPDX-License-Identifier: GPL-2.0
/*
 * Operations that rig a scenario: they give a trie a shape, in any geometry, or
 * make a load that the model need not follow.
 */
#include <ctrie/walk.h>
#include "op.h"

#define FLOOD_LIMIT	16384UL
#define FLOOD_CALLS	2000
#define LITTER_WAYS	5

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

/* The node that has the entry at @place, or that would. */
static const struct ctrie_node *leaf_of(struct ctrie *map, const struct key *key)
{
	struct ctrie_node *node = ctrie_visit_root(map);
	struct ctrie_place place;

	ctrie_place_init(&place, &object_ops, key);
	while (ctrie_node_passes(node, ctrie_place_tag(&place, node->level)))
		node = ctrie_visit(map, node, ctrie_tag_slot(ctrie_place_tag(&place, node->level)));
	return node;
}

/* Fill a key's C-node with ballast, so that one more key splits it. */
static void op_fill(const struct op *op)
{
	const struct ctrie_node *leaf = leaf_of(op_map(op), &keys[op->key]);
	u64 shared = path_bits(leaf->level + 1), place = keys[op->key].place;
	unsigned int room = ctrie_node_room(leaf);

	if (ctrie_node_is_lnode(leaf) || !room)
		return;
	for (; room; room--) {
		u64 rest = room * GOLDEN_RATIO_64 & path_bits(CTRIE_LNODE_DEPTH);

		if (object_ops.kind == CTRIE_HASHED)
			place = (place & shared) | (rest & ~shared);
		put_filler(op, object_filler(place, true));
	}
	record(SET_KEY, op->map, .key = BALLAST_KEY, .among = NO_OBJECT, .objects = BALLAST);
}

/* Seal any of the nodes on a key's path, as writers do that stop or fail just after. */
static void op_seal(const struct op *op)
{
	struct ctrie *map = op_map(op);
	struct ctrie_place place;
	struct ctrie_root *root;
	struct ctrie_node *node;
	unsigned int depth = 0, seals = choose(8);	/* a bit for every third node */

	ctrie_place_init(&place, &object_ops, &keys[op->key]);
	rcu_read_lock();
	root = ctrie_root(map);
	for (node = ctrie_top(map, root); node->bitmap; depth++) {
		unsigned int tag = ctrie_place_tag(&place, node->level);

		if (ctrie_node_gen(node) == root->gen && seals & BIT(depth % 3))
			ctrie_gcas_seal(&node->main, root->gen);
		if (!ctrie_node_passes(node, tag))
			break;
		node = ctrie_child(map, node, ctrie_tag_slot(tag));
	}
	rcu_read_unlock();
}

/* A write that the model cannot tell from none: it replaces an object by itself. */
void rewrite(struct ctrie *map, gfp_t gfp)
{
	struct object *object = NULL;

	for (int key = KEYS; key-- && !object;)
		object = ctrie_get_held(map, &keys[key]);
	if (object && ctrie_cmpxchg(map, &object->key, object, object, NULL, gfp))
		object_release(object);
}

/* Write for as long as thread 1 runs. */
static void op_pester(const struct op *op)
{
	while (task_running(1))
		rewrite(op_map(op), GFP_KERNEL);
}

/* As if a lookup had lost too often. */
static void op_still(const struct op *op)
{
	struct ctrie_root *root;
	unsigned int losses = 0;

	rcu_read_lock();
	root = ctrie_rdcss_read(&op_map(op)->anchor);
	while (losses < CTRIE_LOOKUP_PATIENCE)
		ctrie_lookup_lost(root, &losses);
	rcu_read_unlock();
}

static void op_moved(const struct op *op)
{
	rcu_read_lock();
	require(!READ_ONCE(ctrie_rdcss_read(&op_map(op)->anchor)->hold_still),
		"a writer does not heed a lookup");
	rcu_read_unlock();
}

/* Take snapshots for as long as thread 1 runs. */
static void op_hound(const struct op *op)
{
	while (task_running(1))
		ctrie_destroy(ctrie_snapshot(op_map(op), GFP_KERNEL));
}

/* Make some garbage, in one of LITTER_WAYS ways. */
static int litter(struct ctrie *map, struct object *object, int way, gfp_t gfp)
{
	struct ctrie *copy;
	int err;

	switch (way) {
	case 0:
		object_ops.hold_object(object);
		err = ctrie_put(map, object, NULL, gfp);
		if (err)
			object_release(object);
		return err;
	case 1:
		return ctrie_clear(map, gfp);
	case 2:
		copy = ctrie_snapshot(map, gfp);
		break;
	case 3:
		copy = ctrie_begin_edit(map, gfp);
		break;
	default:
		copy = ctrie_fork(map, gfp);
	}
	ctrie_destroy(copy);
	return PTR_ERR_OR_ZERO(copy);
}

/* Can a map without garbage be written and snapshotted, without a wait? */
static bool spares_others(void)
{
	struct object *object = object_filler(0, false);
	int err = 0;

	current->may_wait = false;
	for (int way = 0; way < 3; way++)
		err = err ?: litter(handles[0].map, object, way, GFP_ATOMIC) ?:
			     litter(handles[0].map, object, way, GFP_KERNEL);
	current->may_wait = true;
	object_release(object);
	return !err;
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
	require(!err || spares_others(), "one map's garbage is another's trouble");
	ctrie_barrier();
	require(!litter(map, object, way, gfp), "a writer is refused with no garbage left");
}

/* For the main task, since daemons run only while it waits. */
static void op_flood(const struct op *op)
{
	struct ctrie *map = ctrie_create(&object_ops, GFP_KERNEL);
	struct object *object = object_filler(0, false);

	param_garbage_limit = FLOOD_LIMIT;
	for (int way = 0; way < LITTER_WAYS; way++) {
		flood(map, object, way, GFP_KERNEL);
		flood(map, object, way, GFP_ATOMIC);
	}
	object_release(object);
	ctrie_destroy(map);
}

const struct verb rig_verbs[] = {
	{ "sink",	op_sink,	KEYED },
	{ "fill",	op_fill,	KEYED },
	{ "seal",	op_seal,	KEYED,	2 },
	{ "still",	op_still,	0,	2 },
	{ "moved",	op_moved },
	{ "hound",	op_hound },
	{ "pester",	op_pester,	WRITES },
	{ "flood",	op_flood },
	{}
};
