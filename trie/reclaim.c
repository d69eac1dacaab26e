// SPDX-License-Identifier: GPL-2.0
/*
 * Deferred freeing, and the limit on how much may be deferred.  The rule that
 * it serves is in reclaim.h.
 *
 * Writers list what they retire in per-CPU batches, each of which waits for one
 * grace period.  A node whose count then reaches zero goes to a worker, since
 * it may be the top of millions.
 */
#include <linux/export.h>
#include <linux/highmem.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/percpu.h>
#include <linux/prefetch.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/workqueue.h>
#include <ctrie/alloc.h>
#include <ctrie/reclaim.h>

#ifndef CTRIE_BATCH_ROOM
#define CTRIE_BATCH_ROOM	62	/* fills 2 KiB */
#endif

/* How many items early an expired batch starts to fetch them. */
#define CTRIE_EXPIRE_AHEAD	12

/* How long a batch that is not full waits for more. */
#define CTRIE_SWEEP_DELAY	DIV_ROUND_UP(HZ, 50)

/* Writers that cannot wait are refused at this multiple of the limit. */
#define CTRIE_ATOMIC_HEADROOM	4

struct ctrie_batch {
	struct rcu_head rcu;
	unsigned long *home;
	unsigned int count;
	unsigned int bytes;
	struct ctrie_retired items[CTRIE_BATCH_ROOM];
};

/**
 * struct ctrie_reclaimer - One CPU's share of the work.
 * @open: The batch that is being filled, or 0.  While a writer has borrowed it,
 *	bit 0 is set.  Overwriting such a word tells the writer to submit it.
 * @dead: Nodes whose count has reached zero.
 * @reap: Frees them.
 *
 * Being per-CPU only spreads the load: any CPU may use any of them.
 */
struct ctrie_reclaimer {
	unsigned long open;
	struct llist_head dead;
	struct work_struct reap;
};

static DEFINE_PER_CPU(struct ctrie_reclaimer, ctrie_reclaimers);
static struct workqueue_struct *ctrie_wq __read_mostly;
static struct delayed_work ctrie_sweeper;
static atomic_long_t ctrie_garbage ____cacheline_aligned_in_smp;

static unsigned long garbage_limit __read_mostly;
module_param(garbage_limit, ulong, 0644);
MODULE_PARM_DESC(garbage_limit,
		 "Bytes awaiting a grace period at which writers wait (default: 1/32 of memory)");

/* Count memory that waits to be freed or, if negative, that no longer does. */
void ctrie_garbage_add(long bytes)
{
	atomic_long_add(bytes, &ctrie_garbage);
}

/*
 * Fetch the children of @node and its first @count objects.  The atomic
 * operations on their counts would take the cache misses one at a time.
 */
static void ctrie_prefetch_counts(const struct ctrie_node *node,
				  unsigned int count)
{
	struct ctrie_inode **children = ctrie_node_children(node);
	void **objects = ctrie_node_objects(node);
	unsigned int i;
	u32 slots;

	for (slots = node->bitmap; slots;)
		prefetchw(&children[ctrie_pop_slot(&slots)]->ref);
	for (i = 0; i < count; i++)
		prefetchw(objects[i]);
}

/*
 * Take a reference on each child and object of @node but the two named, for a
 * copy that has committed in this read section while @node lives on.
 */
void ctrie_node_share(const struct ctrie_node *node,
		      const struct ctrie_ops *ops,
		      const struct ctrie_inode *but_child,
		      const void *but_object)
{
	struct ctrie_inode **children = ctrie_node_children(node);
	unsigned int i, count = ops->hold_object ? node->count : 0;
	void **objects = ctrie_node_objects(node);
	u32 slots;

	ctrie_prefetch_counts(node, count);
	for (slots = node->bitmap; slots;) {
		struct ctrie_inode *child = children[ctrie_pop_slot(&slots)];

		if (child != but_child)
			refcount_inc(&child->ref);
	}
	for (i = 0; i < count; i++)
		if (objects[i] != but_object)
			ops->hold_object(objects[i]);
}

/* Drop a reference on @inode.  If it was the last, return the one it owned. */
static struct ctrie_node *ctrie_inode_put(struct ctrie_inode *inode)
{
	struct ctrie_main *main;

	if (!refcount_dec_and_test(&inode->ref))
		return NULL;
	main = rcu_dereference_protected(inode->main, true);
	ctrie_inode_free(inode);
	return ctrie_to_node(main);
}

/* Free a dead node and all that only it held, depth first. */
static void ctrie_reap_tree(struct ctrie_node *top)
{
	const struct ctrie_ops *ops = top->dead.ops;
	struct llist_node *stack = &top->dead.link;

	stack->next = NULL;
	while (stack) {
		struct ctrie_node *node, *below;
		struct ctrie_inode **children;
		unsigned int i, count;
		void **objects;
		u32 slots;

		node = llist_entry(stack, struct ctrie_node, dead.link);
		stack = stack->next;
		children = ctrie_node_children(node);
		objects = ctrie_node_objects(node);
		count = ops->release_object ? node->count : 0;

		ctrie_prefetch_counts(node, count);
		for (slots = node->bitmap; slots;) {
			below = ctrie_inode_put(children[ctrie_pop_slot(&slots)]);
			/* Below a root, a node has no holder but its I-node. */
			if (below) {
				below->dead.link.next = stack;
				stack = &below->dead.link;
			}
		}
		for (i = 0; i < count; i++)
			ops->release_object(objects[i]);
		ctrie_node_free(node, ctrie_node_bytes(node));
		cond_resched();
	}
}

static void ctrie_reap(struct work_struct *work)
{
	struct ctrie_reclaimer *reclaimer;
	struct ctrie_node *node, *next;
	struct llist_node *dead;

	reclaimer = container_of(work, struct ctrie_reclaimer, reap);
	dead = llist_del_all(&reclaimer->dead);
	llist_for_each_entry_safe(node, next, dead, dead.link) {
		long bytes = ctrie_node_bytes(node);

		ctrie_reap_tree(node);
		ctrie_garbage_add(-bytes);
	}
}

/* Drop a reference on @node that no thread has followed for a grace period. */
void ctrie_node_put(struct ctrie_node *node, const struct ctrie_ops *ops)
{
	struct ctrie_reclaimer *reclaimer = raw_cpu_ptr(&ctrie_reclaimers);

	if (!refcount_dec_and_test(&node->ref))
		return;
	node->dead.ops = ops;
	ctrie_garbage_add(ctrie_node_bytes(node));
	llist_add(&node->dead.link, &reclaimer->dead);
	/* Even if the list was not empty: ctrie_barrier() needs it queued now. */
	queue_work(ctrie_wq, &reclaimer->reap);
}

static void ctrie_expire(const struct ctrie_retired *item)
{
	struct ctrie_node *below;

	switch (item->fate) {
	case CTRIE_UNSHARE:
		ctrie_node_put(item->node, item->ops);
		return;
	case CTRIE_FREE_AND_UNLINK:
		below = ctrie_inode_put(item->displaced);
		if (below)
			ctrie_node_put(below, item->ops);
		break;
	case CTRIE_FREE_AND_RELEASE:
		ctrie_release(item->ops, item->displaced);
		break;
	case CTRIE_FREE:
		break;
	}
	ctrie_node_free(item->node, item->bytes);
}

static void ctrie_batch_expire(struct rcu_head *rcu)
{
	struct ctrie_batch *batch = container_of(rcu, struct ctrie_batch, rcu);
	unsigned int i;

	for (i = 0; i < batch->count + CTRIE_EXPIRE_AHEAD; i++) {
		if (i < batch->count)
			ctrie_node_prefetch_free(batch->items[i].node,
						 batch->items[i].bytes);
		if (i >= CTRIE_EXPIRE_AHEAD)
			ctrie_expire(&batch->items[i - CTRIE_EXPIRE_AHEAD]);
	}
	ctrie_garbage_add(-(long)batch->bytes);
	kfree(batch);
}

static void ctrie_batch_submit(struct ctrie_batch *batch)
{
	ctrie_garbage_add(batch->bytes);
	ctrie_call_rcu(&batch->rcu, ctrie_batch_expire);
}

static unsigned long ctrie_mk_borrowed(struct ctrie_batch *batch)
{
	return (unsigned long)batch | 1;
}

/* The batch in a &ctrie_reclaimer.open word, unless a writer has it. */
static struct ctrie_batch *ctrie_idle_batch(unsigned long open)
{
	return open & 1 ? NULL : (struct ctrie_batch *)open;
}

/* Make @next the open batch, and submit the one before.  Needs RCU. */
static void ctrie_batch_replace(unsigned long *open, struct ctrie_batch *next)
{
	struct ctrie_batch *idle;

	/* Pairs with the cmpxchg() in ctrie_batch_return() and _borrow(). */
	idle = ctrie_idle_batch(xchg(open, (unsigned long)next));
	if (idle)
		ctrie_batch_submit(idle);
}

/* An empty batch, as if borrowed.  If it is never returned, kfree() it. */
struct ctrie_batch *ctrie_batch_alloc(gfp_t gfp)
{
	/* All writers share it, so no one cgroup pays. */
	struct ctrie_batch *batch = kmalloc(sizeof(*batch),
					    gfp & ~__GFP_ACCOUNT);

	if (batch) {
		batch->home = NULL;
		batch->count = 0;
		batch->bytes = sizeof(*batch);
	}
	return batch;
}

/*
 * Borrow this CPU's open batch, which has room for one item, or return NULL.  A
 * writer does so before its GCAS, so that nothing can fail after it, and must
 * return the batch in the same read section.
 */
struct ctrie_batch *ctrie_batch_borrow(void)
{
	unsigned long *home = &raw_cpu_ptr(&ctrie_reclaimers)->open;
	unsigned long open = READ_ONCE(*home);
	struct ctrie_batch *batch = ctrie_idle_batch(open);

	/* Acquires the batch from ctrie_batch_return() or _replace(). */
	if (!batch || cmpxchg(home, open, ctrie_mk_borrowed(batch)) != open)
		return NULL;
	batch->home = home;
	return batch;
}

void ctrie_batch_add(struct ctrie_batch *batch,
		     const struct ctrie_retired *retired)
{
	batch->items[batch->count++] = *retired;
	batch->bytes += retired->bytes;
	if (batch->count + 1 < CTRIE_BATCH_ROOM)
		prefetchw(&batch->items[batch->count + 1]);
}

/* Count @bytes as garbage until the batch expires, though it does not list them. */
void ctrie_batch_charge(struct ctrie_batch *batch, unsigned int bytes)
{
	batch->bytes += bytes;
}

/* Give up a batch that was borrowed or allocated.  Needs RCU. */
void ctrie_batch_return(struct ctrie_batch *batch)
{
	unsigned long borrowed = ctrie_mk_borrowed(batch);

	if (batch->count == CTRIE_BATCH_ROOM) {
		/* Its word stays marked as borrowed, which reads as empty. */
		ctrie_batch_submit(batch);
	} else if (!batch->home) {
		ctrie_batch_replace(&raw_cpu_ptr(&ctrie_reclaimers)->open, batch);
		queue_delayed_work(ctrie_wq, &ctrie_sweeper, CTRIE_SWEEP_DELAY);
	} else if (cmpxchg(batch->home, borrowed,
			   (unsigned long)batch) != borrowed) {
		/* On success, that released it to _borrow() or _replace(). */
		ctrie_batch_submit(batch);
	}
}

/* Each open batch is submitted by the time that a grace period has passed. */
static void ctrie_sweep(struct work_struct *unused)
{
	int cpu;

	rcu_read_lock();
	for_each_possible_cpu(cpu)
		ctrie_batch_replace(&per_cpu(ctrie_reclaimers, cpu).open, NULL);
	rcu_read_unlock();
}

/**
 * ctrie_barrier() - Wait for deferred releases.
 *
 * Waits until every reference is released that was given up by a call which
 * returned before this one.  A module that owns maps destroys them all, with
 * their snapshots and edits, and then calls this before it is unloaded.  If its
 * &ctrie_ops.release_object uses call_rcu(), it calls rcu_barrier() after that.
 *
 * Context: Process context.  Sleeps for a few grace periods, and until the maps
 * that anyone has destroyed or cleared are freed.
 */
void ctrie_barrier(void)
{
	ctrie_sweep(NULL);
	synchronize_rcu();
	rcu_barrier();
	flush_workqueue(ctrie_wq);
}
EXPORT_SYMBOL_GPL(ctrie_barrier);

/* Keep a caller that is about to make garbage from outrunning grace periods. */
int ctrie_throttle(gfp_t gfp)
{
	unsigned long garbage = atomic_long_read(&ctrie_garbage);
	unsigned long limit = READ_ONCE(garbage_limit);

	might_sleep_if(gfpflags_allow_blocking(gfp));
	if (likely(garbage <= limit))
		return 0;
	if (!gfpflags_allow_blocking(gfp))
		return garbage / CTRIE_ATOMIC_HEADROOM > limit ? -ENOMEM : 0;
	ctrie_barrier();
	return 0;
}

/**
 * ctrie_usage() - Report the memory of all maps together.
 * @usage: Filled in.  Exact only while no map is written or reclaimed.
 *
 * Context: Any context.
 */
void ctrie_usage(struct ctrie_usage *usage)
{
	ctrie_alloc_usage(usage);
	usage->garbage = atomic_long_read(&ctrie_garbage);
}
EXPORT_SYMBOL_GPL(ctrie_usage);

int ctrie_reclaim_init(void)
{
	int cpu;

	if (!garbage_limit)
		garbage_limit = (totalram_pages() - totalhigh_pages()) / 32 * PAGE_SIZE;
	for_each_possible_cpu(cpu)
		INIT_WORK(&per_cpu(ctrie_reclaimers, cpu).reap, ctrie_reap);
	INIT_DELAYED_WORK(&ctrie_sweeper, ctrie_sweep);

	ctrie_wq = alloc_workqueue("ctrie", WQ_UNBOUND | WQ_MEM_RECLAIM, 0);
	return ctrie_wq ? 0 : -ENOMEM;
}

void ctrie_reclaim_exit(void)
{
	cancel_delayed_work_sync(&ctrie_sweeper);
	ctrie_barrier();
	destroy_workqueue(ctrie_wq);
}
