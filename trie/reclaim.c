// SPDX-License-Identifier: GPL-2.0
/*
 * Deferring by a grace period.  The rule that it serves is in reclaim.h.
 *
 * Writers list what they retire in per-CPU batches, each of which waits for one
 * grace period.  Items of one account that follow each other in a batch are a
 * run, which holds one reference on the account and is added to its debt at once.
 */
#include <linux/export.h>
#include <linux/percpu.h>
#include <linux/prefetch.h>
#include <linux/slab.h>
#include <linux/wait_bit.h>
#include <ctrie/alloc.h>
#include <ctrie/reclaim.h>

#ifndef CTRIE_BATCH_ROOM
#define CTRIE_BATCH_ROOM	62	/* fills 2 KiB */
#endif

/* A batch is also full at this much garbage, none of which is counted yet. */
#define CTRIE_BATCH_DEBT	(64 << 10)

/* How many items early an expired batch starts to fetch them. */
#define CTRIE_EXPIRE_AHEAD	12

/* How long a batch that is not full waits for more. */
#define CTRIE_SWEEP_DELAY	DIV_ROUND_UP(HZ, 50)

struct ctrie_batch {
	struct rcu_head rcu;
	unsigned long *home;
	unsigned int count;
	unsigned long debt;
	struct ctrie_retired items[CTRIE_BATCH_ROOM];
};

/*
 * The batch that is being filled, or 0.  While a writer has borrowed it, bit 0 is
 * set.  Overwriting such a word tells the writer to submit it.  Being per-CPU only
 * spreads the load: any CPU may use any of them.
 */
static DEFINE_PER_CPU(unsigned long, ctrie_open_batch);

static struct delayed_work ctrie_sweeper;
static struct work_struct ctrie_flusher;

/* Counts the starts and the ends of the flusher's runs. */
static atomic_long_t ctrie_flushes;

/* Do what @item says.  No thread may still be following its references. */
void ctrie_expire(const struct ctrie_retired *item)
{
	const struct ctrie_ops *ops = item->account->ops;
	u64 entries;

	switch (item->fate) {
	case CTRIE_UNSHARE:
		ctrie_node_put(item->node, item->account);
		return;
	case CTRIE_FREE_AND_UNLINK:
		ctrie_inode_put(item->child, item->account);
		break;
	case CTRIE_FREE_AND_RELEASE:
		ops->release_object(item->object);
		break;
	case CTRIE_FREE_AND_RELEASE_MANY:
		for (entries = item->entries; entries; entries &= entries - 1)
			ops->release_object(ctrie_node_objects(item->node)[__ffs64(entries)]);
		break;
	}
	ctrie_free(ops, item->node, item->bytes);
}

static void ctrie_batch_runs(struct ctrie_batch *batch,
			     void (*fn)(struct ctrie_account *account, long bytes))
{
	const struct ctrie_retired *item = batch->items, *end = item + batch->count;
	long bytes = 0;

	for (; item < end; item++) {
		bytes += item->debt;
		if (item + 1 == end || item[1].account != item->account) {
			fn(item->account, bytes);
			bytes = 0;
		}
	}
}

static void ctrie_run_submitted(struct ctrie_account *account, long bytes)
{
	ctrie_debt_add(&account->writes, bytes);
}

static void ctrie_run_expired(struct ctrie_account *account, long bytes)
{
	ctrie_debt_repay(&account->writes, bytes);
	ctrie_account_put(account);
}

static void ctrie_batch_expire(struct rcu_head *rcu)
{
	struct ctrie_batch *batch = container_of(rcu, struct ctrie_batch, rcu);
	unsigned int i;

	for (i = 0; i < batch->count + CTRIE_EXPIRE_AHEAD; i++) {
		if (i < batch->count)
			ctrie_prefetch_free(batch->items[i].node, batch->items[i].bytes);
		if (i >= CTRIE_EXPIRE_AHEAD)
			ctrie_expire(&batch->items[i - CTRIE_EXPIRE_AHEAD]);
	}
	ctrie_batch_runs(batch, ctrie_run_expired);
	kfree(batch);
}

static void ctrie_batch_submit(struct ctrie_batch *batch)
{
	ctrie_batch_runs(batch, ctrie_run_submitted);
	ctrie_call_rcu(&batch->rcu, ctrie_batch_expire);
}

static unsigned long ctrie_mk_borrowed(struct ctrie_batch *batch)
{
	return (unsigned long)batch | 1;
}

/* The batch in a ctrie_open_batch word, unless a writer has it. */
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
		batch->debt = 0;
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
	unsigned long *home = raw_cpu_ptr(&ctrie_open_batch);
	unsigned long open = READ_ONCE(*home);
	struct ctrie_batch *batch = ctrie_idle_batch(open);

	/*
	 * Acquires the batch from ctrie_batch_return() or _replace(): another writer may
	 * have had it since the load.  That orders only plain accesses, so no test can tell.
	 */
	if (!batch || cmpxchg(home, open, ctrie_mk_borrowed(batch)) != open)
		return NULL;
	batch->home = home;
	return batch;
}

void ctrie_batch_add(struct ctrie_batch *batch,
		     const struct ctrie_retired *retired)
{
	if (!batch->count || batch->items[batch->count - 1].account != retired->account)
		ctrie_account_get(retired->account);
	batch->items[batch->count++] = *retired;
	batch->debt += retired->debt;
	if (batch->count + 1 < CTRIE_BATCH_ROOM)
		prefetchw(&batch->items[batch->count + 1]);
}

/* Give up a batch that was borrowed or allocated.  Needs RCU. */
void ctrie_batch_return(struct ctrie_batch *batch)
{
	unsigned long borrowed = ctrie_mk_borrowed(batch);

	if (batch->count == CTRIE_BATCH_ROOM || batch->debt >= CTRIE_BATCH_DEBT) {
		/* Its word stays marked as borrowed, which reads as empty. */
		ctrie_batch_submit(batch);
	} else if (!batch->home) {
		ctrie_batch_replace(raw_cpu_ptr(&ctrie_open_batch), batch);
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
		ctrie_batch_replace(&per_cpu(ctrie_open_batch, cpu), NULL);
	rcu_read_unlock();
}

/* Run the callbacks of all that has been retired.  Trees may remain to be freed. */
static void ctrie_flush(void)
{
	ctrie_sweep(NULL);
	synchronize_rcu();
	ctrie_rcu_barrier();
}

static void ctrie_flush_for_others(struct work_struct *unused)
{
	/* The xchg() that begins the flush comes after this, and pairs with ctrie_drain(). */
	atomic_long_inc(&ctrie_flushes);
	ctrie_flush();
	/* Fully ordered: pairs with set_current_state() in ctrie_drain(). */
	atomic_long_add_return(1, &ctrie_flushes);
	wake_up_var(&ctrie_flushes);
}

/*
 * Wait for a grace period of everyone's, and for the dead trees of @account, which
 * may be NULL.  Returns 0 or -EINTR: a worker makes the calls that cannot be killed.
 */
int ctrie_drain(struct ctrie_account *account)
{
	/* The end of a run that has not begun.  Pairs with ctrie_flush_for_others(). */
	long goal = (atomic_long_add_return(0, &ctrie_flushes) + 3) & ~1L;

	queue_work(ctrie_wq, &ctrie_flusher);
	if (wait_var_event_killable(&ctrie_flushes,
				    atomic_long_read(&ctrie_flushes) - goal >= 0))
		return -EINTR;
	return account ? ctrie_debt_wait(&account->writes, 0) : 0;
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
	ctrie_flush();
	flush_workqueue(ctrie_wq);
}
EXPORT_SYMBOL_GPL(ctrie_barrier);

int ctrie_reclaim_init(void)
{
	ctrie_garbage_init();
	INIT_DELAYED_WORK(&ctrie_sweeper, ctrie_sweep);
	INIT_WORK(&ctrie_flusher, ctrie_flush_for_others);

	ctrie_wq = alloc_workqueue("ctrie", WQ_UNBOUND | WQ_MEM_RECLAIM, 0);
	return ctrie_wq ? 0 : -ENOMEM;
}

void ctrie_reclaim_exit(void)
{
	cancel_delayed_work_sync(&ctrie_sweeper);
	ctrie_barrier();
	destroy_workqueue(ctrie_wq);
}
