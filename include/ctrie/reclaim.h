/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reclamation.  RCU alone is not enough, since a replaced node may live on in a
 * snapshot, so nodes and objects are counted as well.  One rule joins the two:
 *
 *	A reference is dropped only a grace period after the last moment at
 *	which a thread could start to follow it.
 *
 * So whatever a thread reaches stays counted until its read section ends.  It
 * may take a plain reference, and may do so after the commit that needs it; a
 * copy that does not commit has taken nothing.  And a count of zero means that
 * no thread can be looking, so a whole subtree is freed without waiting again.
 *
 * Grace periods are asked for by call_rcu_hurry(): a lazy callback may wait ten
 * seconds, while atomic writers hit the limit on garbage.
 */
#ifndef _CTRIE_RECLAIM_H
#define _CTRIE_RECLAIM_H

#include <linux/sched.h>
#include <ctrie/garbage.h>
#include <ctrie/node.h>

/**
 * enum ctrie_fate - What becomes of a retired node.
 * @CTRIE_FREE: It owns nothing: its references moved to its copy, or it never
 *	committed.  Free it.
 * @CTRIE_FREE_AND_RELEASE: The same, but for the displaced object.
 * @CTRIE_FREE_AND_RELEASE_MANY: The same, but for the displaced entries.
 * @CTRIE_FREE_AND_UNLINK: The same, but for the displaced child.
 * @CTRIE_UNSHARE: It keeps its references, for other maps.  Drop ours on it.
 */
enum ctrie_fate {
	CTRIE_FREE,
	CTRIE_FREE_AND_RELEASE,
	CTRIE_FREE_AND_RELEASE_MANY,
	CTRIE_FREE_AND_UNLINK,
	CTRIE_UNSHARE,
};

/**
 * struct ctrie_retired - What one GCAS leaves to be done after a grace period.
 * @node: The node.
 * @account: Whose garbage it is.
 * @object: The displaced object.
 * @entries: The indexes of the displaced entries, as bits.
 * @child: The displaced child.
 * @debt: The bytes that this keeps from being freed.
 * @bytes: The size of @node.
 * @fate: An &enum ctrie_fate.
 */
struct ctrie_retired {
	struct ctrie_node *node;
	struct ctrie_account *account;
	union {
		void *object;
		u64 entries;
		struct ctrie_inode *child;
	};
	u32 debt;
	u16 bytes;
	u8 fate;
};

struct ctrie_batch;

static inline void ctrie_hold(const struct ctrie_ops *ops, void *object)
{
	if (ops->hold_object)
		ops->hold_object(object);
}

static inline void ctrie_release(const struct ctrie_ops *ops, void *object)
{
	if (ops->release_object)
		ops->release_object(object);
}

/* trie/reap.c: references on nodes, and the freeing of dead trees */
extern struct workqueue_struct *ctrie_wq;

struct ctrie_account *ctrie_account_alloc(const struct ctrie_ops *ops, gfp_t gfp);
void ctrie_account_put(struct ctrie_account *account);
void ctrie_node_share(const struct ctrie_node *node, const struct ctrie_ops *ops,
		      const struct ctrie_inode *but_child,
		      const struct ctrie_change *but_entries);
void ctrie_node_put(struct ctrie_node *node, struct ctrie_account *account);
void ctrie_inode_put(struct ctrie_inode *inode, struct ctrie_account *account);
void ctrie_tree_discard(struct ctrie_node *top, const struct ctrie_ops *ops,
			gfp_t gfp);

static inline struct ctrie_account *ctrie_account_get(struct ctrie_account *account)
{
	refcount_inc(&account->ref);
	return account;
}

/* A step in a long call: reschedule if the caller's @gfp says that it may. */
static inline void ctrie_relax(gfp_t gfp)
{
	if (gfpflags_allow_blocking(gfp))
		cond_resched();
}

/* trie/reclaim.c: waiting for grace periods */
struct ctrie_batch *ctrie_batch_alloc(gfp_t gfp);
struct ctrie_batch *ctrie_batch_borrow(void);
void ctrie_batch_add(struct ctrie_batch *batch,
		     const struct ctrie_retired *retired);
void ctrie_batch_return(struct ctrie_batch *batch);
void ctrie_expire(const struct ctrie_retired *item);
int ctrie_drain(struct ctrie_account *account);
int ctrie_reclaim_init(void);
void ctrie_reclaim_exit(void);

#endif /* _CTRIE_RECLAIM_H */
