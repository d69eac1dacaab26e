/* SPDX-License-Identifier: GPL-2.0 */
/*
 * trie/txn/: a log of ops that takes effect whole or not at all.  The device's
 * transactions and ctrie_merge_edit() are both these.  The layers above may use what
 * advanced.h declares; the rest is for this folder.
 *
 * An op concerns one key, and a condition that fails ends the whole log.  So what a
 * log writes never depends on what it finds; only whether it does.
 */
#ifndef _CTRIE_TXN_H
#define _CTRIE_TXN_H

#include <linux/generic-radix-tree.h>
#include <linux/siphash.h>
#include <ctrie/bulk.h>
#include <ctrie/walk.h>

/**
 * struct ctrie_summary - All that a log has to do with one key, in a hash table.
 * @bucket: The first summary in the bucket that has the same index as this one.
 * @next: The next in this one's own bucket.
 * @hash: The key's hash.
 * @guard: The op that demands most of what the key has beforehand.
 * @writes: The log decides what the key has afterwards.
 */
struct ctrie_summary {
	struct ctrie_summary *bucket, *next;
	u64 hash;
	const struct ctrie_op *guard;
	bool writes;
};

/**
 * struct ctrie_txn - A transaction.
 * @account: That of its map, with a reference.
 * @hooks: Its maker's methods, any of which may be NULL.
 * @charge: The sum of what its maker charges for the ops.
 * @count: The number of ops.
 * @writes: Some op has an effect.
 * @guarded: Some op has a condition.
 * @log: The ops.
 * @pending: What its map points to.
 * @once: Whether it has taken effect, or may no longer.
 * @secret: For hashing keys.
 * @summaries: As many as ops.  The first op on a key has the key's.
 * @stage: How far the catching up has got, with a reference; NULL when it is over.
 * @helpers: The writers that are helping now.
 * @decided_by: The frozen content that decides it without any effect, with a reference.
 * @rcu: Helpers may read all this for a grace period after the commit.
 * @work: Frees the log then.
 *
 * From @pending on it is used only by a commit that has lost a race; see merge.c.
 */
struct ctrie_txn {
	struct ctrie_account *account;
	const struct ctrie_hooks *hooks;
	size_t charge;
	size_t count;
	bool writes;
	bool guarded;

	GENRADIX(struct ctrie_op)
		log;

	struct ctrie_pending pending;
	struct ctrie_once once;
	siphash_key_t secret;

	GENRADIX(struct ctrie_summary)
		summaries;

	struct ctrie_stage __rcu *stage;
	atomic_long_t helpers;
	struct ctrie_node *decided_by;
	struct rcu_head rcu;
	struct work_struct work;
};

static inline const void *ctrie_op_key(const struct ctrie_op *op, const struct ctrie_ops *ops)
{
	return op->bare ? op->subject : ops->object_key(op->subject);
}

static inline struct ctrie_op *ctrie_txn_op(struct ctrie_txn *txn, size_t index)
{
	return genradix_ptr(&txn->log, index);
}

/* Is this the error of a condition that does not hold? */
static inline bool ctrie_is_unmet(int err)
{
	return err == -EEXIST || err == -ENOENT || err == -ESTALE;
}

/* op.c */
int ctrie_op_test(const struct ctrie_op *op, const void *found, const struct ctrie_hooks *hooks);

/* log.c */
void ctrie_txn_free_later(struct ctrie_txn *txn);
int ctrie_txn_run(struct ctrie_txn *txn, struct ctrie *draft, size_t *done, gfp_t gfp);

/* work.c: in instructions, roughly */

/* Taking a snapshot, or replacing a root. */
#define CTRIE_ROOT_WORK		2000L

long ctrie_write_work(struct ctrie *map, const void *key);
long ctrie_value_work(const struct ctrie_txn *txn, const void *object);
long ctrie_step_work(struct ctrie_diff_iter *changes, const void *suspect);
long ctrie_change_work(struct ctrie *result, const void *object, long limit);

/* merge.c */
int ctrie_txn_merge(struct ctrie_txn *txn, struct ctrie *map, struct ctrie *draft,
		    struct ctrie_outcome *outcome, gfp_t gfp);

#endif /* _CTRIE_TXN_H */
