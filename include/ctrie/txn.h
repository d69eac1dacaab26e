/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Transactions: a log of claims that takes effect whole or not at all.  The device's
 * transactions and ctrie_merge_edit() are both these.
 *
 * A claim concerns one key, and a condition that fails ends the whole log.  So what a
 * log writes never depends on what it finds; only whether it does.
 */
#ifndef _CTRIE_TXN_H
#define _CTRIE_TXN_H

#include <linux/generic-radix-tree.h>
#include <linux/siphash.h>
#include <ctrie/write.h>

enum ctrie_effect {
	CTRIE_KEEP,
	CTRIE_PUT,
	CTRIE_DROP,
};

/**
 * struct ctrie_claim - One conditional write, or just a condition.
 * @subject: An object with the key, and the one to put; with a reference.
 * @expected: What %CTRIE_FIND_SAME compares with, with a reference; or NULL.
 * @effect: An &enum ctrie_effect.
 * @condition: An &enum ctrie_condition.
 * @bare: @subject is no object but the key itself, to be given to kfree().
 */
struct ctrie_claim {
	void *subject;
	void *expected;
	u8 effect;
	u8 condition;
	bool bare;
};

/**
 * struct ctrie_txn_ops - What the maker of a transaction adds to it.
 * @same: Compares for %CTRIE_FIND_SAME, where addresses differ.
 * @check: Called now and then by the committer.  An error from it ends the commit.
 * @freed: Told of &ctrie_txn.charge when the log is freed.
 */
struct ctrie_txn_ops {
	bool (*same)(const void *a, const void *b);
	int (*check)(void);
	void (*freed)(size_t charge);
};

/**
 * struct ctrie_txn - A transaction.
 * @account: That of its map, with a reference.
 * @hooks: Its maker's methods, any of which may be NULL.
 * @charge: For its maker.
 * @count: The number of claims.
 * @writes: Some claim has an effect.
 * @guarded: Some claim has a condition.
 * @claims: The log.
 * @once: Whether it has taken effect, or may no longer.
 * @secret: For hashing keys that have no hash of their own.
 * @index: What it stakes on each key.
 * @stage: How far the catching up has got, with a reference; NULL when it is over.
 * @helpers: The writers that are helping now.
 * @verdict: The frozen content that decides it without any effect, with a reference.
 * @rcu: Helpers may read all this for a grace period after the commit.
 * @work: Frees the log then.
 *
 * From @once on it is used only by a commit that has lost a race; see trie/merge.c.
 */
struct ctrie_txn {
	struct ctrie_account *account;
	const struct ctrie_txn_ops *hooks;
	size_t charge;
	size_t count;
	bool writes;
	bool guarded;

	GENRADIX(struct ctrie_claim)
		claims;

	struct ctrie_once once;
	siphash_key_t secret;
	struct ctrie *index;
	struct ctrie_stage __rcu *stage;
	atomic_long_t helpers;
	struct ctrie_node *verdict;
	struct rcu_head rcu;
	struct work_struct work;
};

/**
 * struct ctrie_outcome - What a commit reports besides its result.
 * @done: The number of claims; or the index of the one that failed.
 * @runs: How often the log was run to decide it.
 */
struct ctrie_outcome {
	size_t done;
	unsigned int runs;
};

/**
 * struct ctrie_stake - All that a log has to do with one key.
 * @hash: The key's hash.
 * @next: Another key with that hash, or NULL.
 * @claim: A claim on the key.
 * @guard: The claim that demands most of what the key has beforehand.
 * @writes: The log decides what the key has afterwards.
 */
struct ctrie_stake {
	u64 hash;
	struct ctrie_stake *next;
	const struct ctrie_claim *claim;
	const struct ctrie_claim *guard;
	bool writes;
};

static inline const void *ctrie_claim_key(const struct ctrie_claim *claim,
					  const struct ctrie_ops *ops)
{
	return claim->bare ? claim->subject : ops->object_key(claim->subject);
}

static inline struct ctrie_claim *ctrie_txn_claim(struct ctrie_txn *txn, size_t index)
{
	return genradix_ptr(&txn->claims, index);
}

/* Is this the error of a condition that does not hold? */
static inline bool ctrie_is_unmet(int err)
{
	return err == -EEXIST || err == -ENOENT || err == -ESTALE;
}

/* trie/claim.c */
int ctrie_claim_test(const struct ctrie_claim *claim, const void *found,
		     const struct ctrie_txn_ops *hooks);
int ctrie_claim_apply(struct ctrie_claim *claim, struct ctrie *map,
		      const struct ctrie_txn_ops *hooks, gfp_t gfp);
void ctrie_claim_destroy(struct ctrie_claim *claim, const struct ctrie_ops *ops);

/* trie/txn.c */
struct ctrie_txn *ctrie_txn_alloc(struct ctrie *map, const struct ctrie_txn_ops *hooks,
				  gfp_t gfp);
int ctrie_txn_add(struct ctrie_txn *txn, const struct ctrie_claim *claim, gfp_t gfp);
void ctrie_txn_free(struct ctrie_txn *txn, gfp_t gfp);
int ctrie_txn_run(struct ctrie_txn *txn, struct ctrie *draft, size_t *done, gfp_t gfp);
int ctrie_txn_commit(struct ctrie_txn *txn, struct ctrie *map,
		     struct ctrie_outcome *outcome, gfp_t gfp);

/* trie/stake.c */
int ctrie_txn_index(struct ctrie_txn *txn, gfp_t gfp);
struct ctrie_stake *ctrie_stake_find(struct ctrie_txn *txn, const void *object);

/* trie/work.c: in instructions, roughly */

/* Taking a snapshot, or replacing a root. */
#define CTRIE_ROOT_WORK		2000L

long ctrie_write_work(struct ctrie *map, const void *key);
long ctrie_value_work(const struct ctrie_txn *txn, const void *object);
long ctrie_step_work(struct ctrie_diff_iter *changes, const void *suspect);
long ctrie_change_work(struct ctrie *result, const void *object, long limit);

/* trie/merge.c */
int ctrie_txn_merge(struct ctrie_txn *txn, struct ctrie *map, struct ctrie *draft,
		    struct ctrie_outcome *outcome, gfp_t gfp);

#endif /* _CTRIE_TXN_H */
