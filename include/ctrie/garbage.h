/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Who owes for memory that waits to be freed, and who must wait for it.
 *
 * Each writable map has an account, which its snapshots and edits share.  Garbage
 * is a debt of that account from when it is retired until it is freed.  While all
 * debts together are under garbage_limit, nobody waits.  Above it, a caller waits
 * if the debt that it is about to add to is more than its share, and for that
 * debt alone.  A share is the whole limit, or twice the limit divided among the
 * debts if that is less, but at least a sixty-fourth of the limit.  A caller that
 * cannot wait hurries grace periods instead, and is refused at four shares.
 */
#ifndef _CTRIE_GARBAGE_H
#define _CTRIE_GARBAGE_H

#include <linux/atomic.h>
#include <linux/ctrie.h>
#include <linux/llist.h>
#include <linux/refcount.h>
#include <linux/workqueue.h>

/**
 * struct ctrie_debt - Bytes of garbage.
 * @owed: Those that wait.
 * @repaid: Those freed so far, so that a wait ends while others add more.
 */
struct ctrie_debt {
	atomic_long_t owed;
	atomic_long_t repaid;
};

/**
 * struct ctrie_account - The garbage of a map.
 * @ops: The map's.
 * @ref: One for each handle, and for each piece of deferred work.
 * @writes: What writes, edits and dead trees leave.
 * @snapshots: What taking and destroying snapshots leaves, apart from trees.
 * @dead: Nodes whose count has reached zero.
 * @reap: Frees them.  So no map's tree waits for another's.
 */
struct ctrie_account {
	const struct ctrie_ops *ops;
	refcount_t ref;
	struct ctrie_debt writes;
	struct ctrie_debt snapshots;
	struct llist_head dead;
	struct work_struct reap;
};

/* The handles of destroyed maps, which have no writer left to wait for them. */
extern struct ctrie_debt ctrie_orphans;

/* trie/garbage.c */
void ctrie_debt_add(struct ctrie_debt *debt, long bytes);
void ctrie_debt_repay(struct ctrie_debt *debt, long bytes);
int ctrie_debt_wait(struct ctrie_debt *debt, long keep);
int ctrie_throttle(struct ctrie_account *account, struct ctrie_debt *debt,
		   gfp_t gfp);
long ctrie_garbage_bytes(void);
void ctrie_garbage_init(void);

/* trie/hurry.c */
void ctrie_hurry(void);
void ctrie_call_rcu(struct rcu_head *head, void (*func)(struct rcu_head *head));
void ctrie_rcu_barrier(void);
int ctrie_hurry_init(void);
void ctrie_hurry_exit(void);

/* trie/cgroup.c */
#ifdef CONFIG_MEMCG
void __ctrie_cgroup_pace(struct ctrie_account *account, size_t bytes);
#else
static inline void __ctrie_cgroup_pace(struct ctrie_account *account, size_t bytes)
{
}
#endif

/* Call before allocating @bytes with @gfp, for the map of @account if there is one. */
static inline void ctrie_cgroup_pace(struct ctrie_account *account, size_t bytes,
				     gfp_t gfp)
{
	if (gfp & __GFP_ACCOUNT && gfpflags_allow_blocking(gfp))
		__ctrie_cgroup_pace(account, bytes);
}

#endif /* _CTRIE_GARBAGE_H */
