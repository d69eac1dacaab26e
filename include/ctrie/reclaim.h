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
 */
#ifndef _CTRIE_RECLAIM_H
#define _CTRIE_RECLAIM_H

#include <ctrie/node.h>

/**
 * enum ctrie_fate - What becomes of a retired node.
 * @CTRIE_FREE: It owns nothing: its references moved to its copy, or it never
 *	committed.  Free it.
 * @CTRIE_FREE_AND_RELEASE: The same, but for the displaced object.
 * @CTRIE_FREE_AND_UNLINK: The same, but for the displaced child.
 * @CTRIE_UNSHARE: It keeps its references, for other maps.  Drop ours on it.
 */
enum ctrie_fate {
	CTRIE_FREE,
	CTRIE_FREE_AND_RELEASE,
	CTRIE_FREE_AND_UNLINK,
	CTRIE_UNSHARE,
};

/* What one GCAS leaves to be done after a grace period. */
struct ctrie_retired {
	struct ctrie_node *node;
	const struct ctrie_ops *ops;
	void *displaced;
	unsigned int bytes;
	enum ctrie_fate fate;
};

struct ctrie_batch;

/* A lazy callback may wait ten seconds, while atomic writers hit the limit. */
#ifdef CONFIG_RCU_LAZY
#define ctrie_call_rcu call_rcu_hurry
#else
#define ctrie_call_rcu call_rcu
#endif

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

void ctrie_node_share(const struct ctrie_node *node,
		      const struct ctrie_ops *ops,
		      const struct ctrie_inode *but_child,
		      const void *but_object);
void ctrie_node_put(struct ctrie_node *node, const struct ctrie_ops *ops);

struct ctrie_batch *ctrie_batch_alloc(gfp_t gfp);
struct ctrie_batch *ctrie_batch_borrow(void);
void ctrie_batch_add(struct ctrie_batch *batch,
		     const struct ctrie_retired *retired);
void ctrie_batch_charge(struct ctrie_batch *batch, unsigned int bytes);
void ctrie_batch_return(struct ctrie_batch *batch);

void ctrie_garbage_add(long bytes);
int ctrie_throttle(gfp_t gfp);
int ctrie_reclaim_init(void);
void ctrie_reclaim_exit(void);

#endif /* _CTRIE_RECLAIM_H */
