/* SPDX-License-Identifier: GPL-2.0 */
/*
 * trie/memory/: allocating nodes, freeing them, and who waits for that.  It knows how
 * a node is laid out, but no map.  The layers above may use all that is declared here.
 *
 * RCU alone is not enough, since a replaced node may live on in a snapshot, so nodes
 * and objects are counted as well.  One rule joins the two:
 *
 *	A reference is dropped only a grace period after the last moment at
 *	which a thread could start to follow it.
 *
 * So whatever a thread reaches stays counted until its read section ends.  It may take
 * a plain reference, and may do so after the GCAS that needs it; a copy that does not
 * succeed has taken nothing.  And a count of zero means that no thread can be looking,
 * so a whole subtree is freed without waiting again.
 *
 * Grace periods are asked for by call_rcu_hurry(): a lazy callback may wait ten
 * seconds, while atomic writers hit the limit on garbage.
 */
#ifndef _CTRIE_MEMORY_H
#define _CTRIE_MEMORY_H

#include <linux/workqueue.h>
#include <ctrie/advanced.h>
#include <ctrie/node.h>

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

/**
 * enum ctrie_fate - What becomes of a retired node.
 * @CTRIE_FREE: It owns nothing: its references moved to its copy, or it never
 *	succeeded.  Free it.
 * @CTRIE_FREE_AND_RELEASE: The same, but for the displaced object.
 * @CTRIE_FREE_AND_RELEASE_MANY: The same, but for the displaced entries.
 * @CTRIE_UNSHARE: It keeps its references, for other maps.  Drop ours on it.
 */
enum ctrie_fate {
	CTRIE_FREE,
	CTRIE_FREE_AND_RELEASE,
	CTRIE_FREE_AND_RELEASE_MANY,
	CTRIE_UNSHARE,
};

/**
 * struct ctrie_retired - What one GCAS leaves to be done after a grace period.
 * @node: The node.
 * @account: Whose garbage it is.
 * @object: The displaced object.
 * @entries: The indexes of the displaced entries, as bits.
 * @debt: The bytes that this keeps from being freed.
 * @bytes: The size of @node.
 * @fate: An &enum ctrie_fate.
 * @chained: @node has a &ctrie_fan.lost child, which may have one too.  All are freed as
 *	if by %CTRIE_FREE but the last, whose fate @fate is.
 */
struct ctrie_retired {
	struct ctrie_node *node;
	struct ctrie_account *account;
	union {
		void *object;
		u64 entries;
	};
	u32 debt;
	u16 bytes;
	u8 fate;
	bool chained;
};

struct ctrie_bin;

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

/* alloc.c: nodes.  Freeing is at once, and follows no pointer. */
void *ctrie_alloc(const struct ctrie_ops *ops, unsigned int bytes, gfp_t gfp);
void ctrie_free(const struct ctrie_ops *ops, void *memory, unsigned int bytes);
void ctrie_prefetch_free(void *memory, unsigned int bytes);
void ctrie_alloc_warm_up(gfp_t gfp);
void ctrie_alloc_usage(struct ctrie_usage *usage);
int ctrie_alloc_init(void);
void ctrie_alloc_exit(void);

/* The flags for a read section, of a caller that can do without or try again. */
static inline gfp_t ctrie_gfp_in_rcu(gfp_t gfp)
{
	return (gfp & ~(__GFP_DIRECT_RECLAIM | __GFP_NOFAIL)) | __GFP_NOWARN |
	       __GFP_NOMEMALLOC;
}

/* hurry.c */
void ctrie_call_rcu(struct rcu_head *head, void (*func)(struct rcu_head *head));
void ctrie_rcu_barrier(void);
int ctrie_hurry_init(void);
void ctrie_hurry_exit(void);

/* garbage.c */
unsigned long ctrie_garbage_share(void);
int ctrie_throttle(struct ctrie_debt *debt, gfp_t gfp);
void ctrie_garbage_init(void);

#if IS_ENABLED(CONFIG_KUNIT)
extern unsigned long ctrie_garbage_limit;
#endif

/* reap.c: references on nodes, and the freeing of dead trees */
struct ctrie_account *ctrie_account_alloc(const struct ctrie_ops *ops, gfp_t gfp);
void ctrie_account_put(struct ctrie_account *account);
void ctrie_node_share(const struct ctrie_node *node, const struct ctrie_ops *ops, u32 slots,
		      const struct ctrie_change *but_entries);
void ctrie_node_put(struct ctrie_node *node, struct ctrie_account *account);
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

/* reclaim.c: waiting for grace periods */
struct ctrie_bin *ctrie_bin_alloc(gfp_t gfp);
struct ctrie_bin *ctrie_bin_borrow(void);
void ctrie_bin_add(struct ctrie_bin *bin, const struct ctrie_retired *retired);
void ctrie_bin_return(struct ctrie_bin *bin);
void ctrie_expire(const struct ctrie_retired *item);

#endif /* _CTRIE_MEMORY_H */
