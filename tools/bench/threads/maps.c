// SPDX-License-Identifier: GPL-2.0
/* ctrie and liburcu's cds_lfht, each with its own copy of the timed loop. */
#include <ctrie/memory.h>
#include "threads.h"

struct ctrie *trie __read_mostly;
static struct cds_lfht *table __read_mostly;

static __always_inline void run_ops(const struct op *op, size_t count,
				    struct object *(*get)(const u64 *key),
				    int (*write)(const struct op *op))
{
	for (; count--; op++) {
		struct object *found;

		if (op->kind != GET) {
			require(!write(op), "a write failed");
			continue;
		}
		rcu_read_lock();
		found = get(&op->key);
		require(found == op->object || found == op->or_else, "a get gave a wrong answer");
		rcu_read_unlock();
	}
}

static u64 hash_key(const void *key)
{
	return mix(*(const u64 *)key);
}

static const void *object_key(const void *object)
{
	return &((const struct object *)object)->key;
}

static bool has_key(const void *object, const void *key)
{
	return ((const struct object *)object)->key == *(const u64 *)key;
}

static const struct ctrie_ops trie_ops = {
	.hash_key = hash_key,
	.object_key = object_key,
	.compare_object = has_key,
};

static void trie_create(void)
{
	require(!ctrie_memory_init(), "ctrie cannot start");
	trie = ctrie_create(&trie_ops, GFP_KERNEL);
	require(!IS_ERR(trie), "cannot create a map");
}

static struct object *trie_get(const u64 *key)
{
	return ctrie_get_fast(trie, key, &trie_ops);
}

static int trie_write(const struct op *op)
{
	return op->kind == DROP ? ctrie_drop(trie, &op->key, NULL, GFP_KERNEL) :
				  ctrie_put(trie, op->object, NULL, GFP_KERNEL);
}

static void trie_run(const struct op *ops, size_t count)
{
	run_ops(ops, count, trie_get, trie_write);
}

static void trie_drain(void)
{
	ctrie_barrier();
	require(!ctrie_garbage_bytes(), "garbage is left after ctrie_barrier()");
}

static void trie_settle(size_t keys)
{
}

static void trie_walk(struct tally *tally)
{
	require(!ctrie_iterate(trie, count_object, tally), "a walk failed");
}

const struct structure ctrie_structure = {
	"ctrie", trie_create, trie_run, trie_drain, trie_settle, trie_walk
};

static void lfht_create(void)
{
	table = cds_lfht_new_flavor(1024, 1, 0, CDS_LFHT_AUTO_RESIZE | CDS_LFHT_ACCOUNTING,
				    &urcu_qsbr_flavor, NULL);
	require(table, "cannot create a map");
}

/* The node is an object's first member. */
static int lfht_match(struct cds_lfht_node *node, const void *key)
{
	return has_key(node, key);
}

static struct object *lfht_get(const u64 *key)
{
	struct cds_lfht_iter iter;

	cds_lfht_lookup(table, hash_key(key), lfht_match, key, &iter);
	return (struct object *)cds_lfht_iter_get_node(&iter);
}

static int lfht_write(const struct op *op)
{
	if (op->kind == DROP)
		return cds_lfht_del(table, (struct cds_lfht_node *)lfht_get(&op->key));
	if (op->kind == STORE)
		return !cds_lfht_add_replace(table, hash_key(&op->key), lfht_match, &op->key,
					     &op->object->node);
	cds_lfht_add(table, hash_key(&op->key), &op->object->node);
	return 0;
}

static void lfht_run(const struct op *ops, size_t count)
{
	run_ops(ops, count, lfht_get, lfht_write);
}

/*
 * Left to itself, the table lets its chains grow to eight nodes.  This waits for
 * its resizing thread, which in turn waits for grace periods.
 */
static void lfht_settle(size_t keys)
{
	shim_offline(cds_lfht_resize(table, BIT(fls64(keys - 1))));
}

static void lfht_walk(struct tally *tally)
{
	struct cds_lfht_node *node;
	struct cds_lfht_iter iter;

	cds_lfht_for_each(table, &iter, node)
		count_object(node, tally);
}

/* A grace period is all that a displaced object needs, before it is put again. */
const struct structure lfht_structure = {
	"cds_lfht", lfht_create, lfht_run, synchronize_rcu, lfht_settle, lfht_walk
};
