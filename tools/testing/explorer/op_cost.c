// SPDX-License-Identifier: GPL-2.0
/* Faults that leave every answer right, and only make a call slow. */
#include <ctrie/txn.h>
#include "trial.h"

/* With tiny nodes, more than twice the frames that a path keeps. */
#define TEETH		10

/* The keys that a commit has to catch up with, and that its rival goes on writing. */
#define BACKLOG		128

/* The writes that it takes to catch up.  Each does a few keys, or a piece if that is more. */
#define FEWEST_TURNS	(piece_work == SMALL_PIECE ? BACKLOG / 4 : BACKLOG / 16)
#define MOST_TURNS	BACKLOG

static struct object *backlog[2][BACKLOG];
static struct ctrie *contested;
static unsigned int writes;

/* The way to the end of a comb, which zigzags so as to have teeth on both sides. */
static u64 spine(unsigned int levels)
{
	u64 place = 0;

	for (unsigned int level = 1; level < levels; level += 2)
		place |= BIT_ULL(63 - level * CTRIE_SLOT_BITS);
	return place;
}

/* A map, unseen by the model, with a node beside the way to @end at each level. */
static struct ctrie *make_comb(struct object *end)
{
	struct ctrie *map = ctrie_create(&object_ops, GFP_KERNEL);
	int err = ctrie_put(map, end, NULL, GFP_KERNEL);

	for (unsigned int level = 0; level < TEETH; level++) {
		u64 tooth = spine(level + 1) ^ BIT_ULL(63 - level * CTRIE_SLOT_BITS);

		for (int i = 0; i <= CTRIE_NODE_CAPACITY; i++)
			err |= ctrie_put(map, object_filler(tooth, false), NULL, GFP_KERNEL);
	}
	require(!err, "a filler is refused");
	return map;
}

static bool leads_to(struct ctrie *map, const struct ctrie_node *wanted, const struct key *key)
{
	struct ctrie_node *node = ctrie_visit_root(map);
	struct ctrie_place place;

	ctrie_place_init(&place, &object_ops, key);
	while (node != wanted) {
		unsigned int tag = ctrie_place_tag(&place, node->level);

		if (!ctrie_node_passes(node, tag))
			return false;
		node = ctrie_visit(map, node, ctrie_tag_slot(tag));
	}
	return true;
}

/* After one write, a diff must enter no node but those that the write copied. */
static void op_comb(const struct op *op)
{
	struct object *end = object_filler(spine(choose(TEETH + 1)), false);
	struct ctrie *map = make_comb(end), *from = ctrie_snapshot(map, GFP_KERNEL), *to;
	struct object *again = object_filler(0, false);
	struct ctrie_diff_iter iter;
	void *before, *after;
	int changes = 0;

	again->key = end->key;
	require(!ctrie_replace(map, again, NULL, GFP_KERNEL), "a filler is lost");
	to = ctrie_snapshot(map, GFP_KERNEL);
	require(!ctrie_diff_init(&iter, from, to), "snapshots cannot be compared");
	while (!ctrie_diff_is_over(&iter)) {
		require(leads_to(iter.path.map, ctrie_path_node(&iter.path), &end->key),
			"a diff enters a node that both maps share");
		ctrie_diff_step(&iter, &before, &after);
		changes += before || after;
	}
	require(changes == 1, "one write makes %d changes", changes);
	ctrie_destroy(to);
	ctrie_destroy(from);
	ctrie_destroy(map);
}

/* For the main task.  Without a snapshot or a seal, a write leaves its path alone. */
static void op_local(const struct op *op)
{
	struct object *end = object_filler(spine(TEETH), false), *again = object_filler(0, false);
	struct ctrie *map = make_comb(end);
	struct ctrie_usage before, after;

	again->key = end->key;
	ctrie_barrier();
	ctrie_usage(&before);
	require(!ctrie_replace(map, again, NULL, GFP_KERNEL), "a filler is lost");
	ctrie_usage(&after);
	require(after.nodes - before.nodes == 1, "a write copies %ld nodes",
		after.nodes - before.nodes);
	ctrie_destroy(map);
}

/* Give the next key of the backlog the object that it does not have. */
static void write_next(void)
{
	struct object *object = backlog[writes / BACKLOG % 2][writes % BACKLOG];

	object_ops.hold_object(object);
	require(!ctrie_put(contested, object, NULL, GFP_KERNEL), "a put fails");
	writes++;
}

/* Make the log lose its race.  Then hold up its committer until the writes have done its work. */
static int outrun(void)
{
	while (writes < BACKLOG)
		write_next();
	while (rcu_access_pointer(contested->pending)) {
		require(writes < BACKLOG + MOST_TURNS, "a writer adds more work than it does");
		write_next();
	}
	return 0;
}

static void op_backlog(const struct op *op)
{
	static const struct ctrie_hooks hooks = { .check = outrun };
	struct ctrie_op put = { object_filler(0, false), .effect = CTRIE_PUT };
	struct ctrie_outcome outcome;
	struct ctrie_txn *txn;

	for (u64 i = 0; i < BACKLOG; i++) {
		backlog[0][i] = object_filler(i * GOLDEN_RATIO_64 >> 48 << 48, false);
		backlog[1][i] = object_filler(0, false);
		backlog[1][i]->key = backlog[0][i]->key;
	}
	piece_work = choose(2) ? SMALL_PIECE : LARGE_PIECE;
	help_halves = 3;
	writes = 0;
	contested = ctrie_create(&object_ops, GFP_KERNEL);
	txn = ctrie_txn_alloc(contested, &hooks, GFP_KERNEL);
	require(!ctrie_txn_add(txn, &put, 0, GFP_KERNEL) &&
		!ctrie_txn_commit(txn, contested, &outcome, GFP_KERNEL), "a commit fails");
	require(writes >= BACKLOG + FEWEST_TURNS, "%u writes do all the work", writes - BACKLOG);
	require(ctrie_size(contested, GFP_KERNEL) == BACKLOG + 1, "a commit loses a key");
	help_halves = 0;
	ctrie_destroy(contested);
	for (int i = 0; i < 2 * BACKLOG; i++)
		object_release(backlog[i / BACKLOG][i % BACKLOG]);
}

/* An object with a mebibyte in its key or else in its value, which no helper may look at. */
static struct object *burden;
static bool long_key, helping;

static bool is_burden(const void *key)
{
	return ((const struct key *)key)->id == burden->key.id;
}

static struct ctrie_span burden_span(const void *key)
{
	return (struct ctrie_span){ key, long_key && is_burden(key) ? SZ_1M : 8 };
}

static size_t burden_bytes(const void *object)
{
	return !long_key && is_burden(object_ops.object_key(object)) ? SZ_1M : 8;
}

static u64 burden_hash(const void *key)
{
	require(!(helping && long_key && is_burden(key)), "a small write hashes a long key");
	return object_ops.hash_key(key);
}

static bool burden_same(const void *a, const void *b)
{
	require(!helping, "a small write compares a large value");
	return true;
}

/* Store the burden while the log runs, and small objects once its commit is pending. */
static int impose(void)
{
	if (!writes++)
		return ctrie_put(contested, burden, NULL, GFP_KERNEL);
	/* Once: the small objects stay. */
	if (!rcu_access_pointer(contested->pending) || ctrie_size(contested, GFP_KERNEL) > 1)
		return 0;
	helping = true;
	for (int i = 0; i < CTRIE_NODE_CAPACITY - 1; i++)
		require(!ctrie_put(contested, object_filler(BIT(63), false), NULL, GFP_KERNEL),
			"a put fails");
	helping = false;
	require(rcu_access_pointer(contested->pending), "a commit skips a step");
	return 0;
}

static void op_burden(const struct op *op)
{
	static const struct ctrie_hooks hooks = { .same = burden_same, .check = impose };
	struct object *old = object_filler(0, false);
	struct ctrie_op swap = { old, old, .effect = CTRIE_PUT, .condition = CTRIE_FIND_SAME };
	struct ctrie_outcome outcome;
	static struct ctrie_ops ops;
	struct ctrie_txn *txn;

	ops = object_ops;
	ops.key_span = burden_span;
	ops.object_bytes = burden_bytes;
	ops.hash_key = burden_hash;
	burden = object_filler(0, false);
	burden->key = old->key;
	long_key = choose(2);
	writes = 0;
	old->refs = 3;	/* for the map, and twice for the log */
	contested = ctrie_create(&ops, GFP_KERNEL);
	txn = ctrie_txn_alloc(contested, &hooks, GFP_KERNEL);
	require(!ctrie_put(contested, old, NULL, GFP_KERNEL) &&
		!ctrie_txn_add(txn, &swap, 0, GFP_KERNEL) &&
		!ctrie_txn_commit(txn, contested, &outcome, GFP_KERNEL), "a commit fails");
	require(ctrie_size(contested, GFP_KERNEL) >= CTRIE_NODE_CAPACITY, "no write has helped");
	ctrie_destroy(contested);
}

/* For the main task, so that no copy is freed meanwhile. */
static void op_grouped(const struct op *op)
{
	struct ctrie *map = ctrie_create(&object_ops, GFP_KERNEL);
	void *objects[CTRIE_NODE_CAPACITY];
	struct ctrie_usage before, after;
	size_t stored;

	for (u64 i = 0; i < CTRIE_NODE_CAPACITY; i++)
		objects[i] = object_filler(i << 58, false);
	ctrie_usage(&before);
	require(!ctrie_put_many(map, objects, CTRIE_NODE_CAPACITY, &stored, GFP_KERNEL),
		"a batch fails");
	ctrie_usage(&after);
	require(after.nodes - before.nodes == 1, "a batch makes %ld copies of one node",
		after.nodes - before.nodes);
	ctrie_destroy(map);
}

/* Keys that begin alike are split where they part, and not once for each level before. */
static void op_alike(const struct op *op)
{
	struct ctrie *map = ctrie_create(&object_ops, GFP_KERNEL);
	struct ctrie_usage before, after;

	for (u64 i = 0; i <= CTRIE_NODE_CAPACITY; i++) {
		ctrie_usage(&before);
		require(!ctrie_put(map, object_filler(i % 2 << 23, false), NULL, GFP_KERNEL),
			"a put fails");
	}
	ctrie_usage(&after);
	/* The first split moves all, so it takes another.  Level by level would take eight. */
	require(after.nodes - before.nodes <= 9, "a split makes %ld nodes",
		after.nodes - before.nodes);
	ctrie_destroy(map);
}

const struct verb cost_verbs[] = {
	{ "comb",	op_comb },
	{ "local",	op_local },
	{ "backlog",	op_backlog },
	{ "burden",	op_burden },
	{ "grouped",	op_grouped },
	{ "alike",	op_alike },
	{}
};
