// SPDX-License-Identifier: GPL-2.0
/*
 * Deferring by a grace period.  The rule that it serves is in memory.h.
 *
 * Writers list what they retire in per-CPU bins, each of which waits for one
 * grace period.  Items of one account that follow each other in a bin are a
 * run, which holds one reference on the account and is added to its debt at once.
 */
#include <linux/export.h>
#include <linux/percpu.h>
#include <linux/prefetch.h>
#include <linux/slab.h>
#include <linux/wait_bit.h>
#include <ctrie/memory.h>

#ifndef CTRIE_BIN_ROOM
#define CTRIE_BIN_ROOM	62	/* fills 2 KiB */
#endif

/* A bin is also full at this much garbage, none of which is counted yet. */
#define CTRIE_BIN_DEBT	(64 << 10)

/* How many items early an expired bin starts to fetch them. */
#define CTRIE_EXPIRE_AHEAD	12

/* How long a bin that is not full waits for more. */
#define CTRIE_SWEEP_DELAY	DIV_ROUND_UP(HZ, 50)

struct ctrie_bin {
	struct rcu_head rcu;
	unsigned long *home;	/* the word that it was borrowed from, or NULL if it is new */
	unsigned int count;
	unsigned long debt;
	struct ctrie_retired items[CTRIE_BIN_ROOM];
};

/*
 * The bin that is being filled, or 0.  While a writer has borrowed it, bit 0 is
 * set.  Overwriting such a word tells the writer to submit it.  Being per-CPU only
 * spreads the load: any CPU may use any of them.
 */
static DEFINE_PER_CPU(unsigned long, ctrie_open_bin);

static struct delayed_work ctrie_sweeper;
static struct work_struct ctrie_flusher;

/* Counts the starts and the ends of the flusher's runs. */
static atomic_long_t ctrie_flushes;

/* Do what @item says.  No thread may still be following its references. */
void ctrie_expire(const struct ctrie_retired *item)
{
	const struct ctrie_ops *ops = item->account->ops;
	struct ctrie_node *node = item->node;
	unsigned int bytes = item->bytes;
	u64 entries;

	/* A chain is part of one path, so the depth of the trie bounds this. */
	while (unlikely(item->chained) && node->bitmap && ctrie_node_fan(node)->lost) {
		struct ctrie_fan *fan = ctrie_node_fan(node);
		struct ctrie_node *next = ctrie_inode_get(&fan->inodes[__ffs(fan->lost)]);

		ctrie_free(ops, node, bytes);
		node = next;
		bytes = ctrie_node_bytes(node);
	}
	switch (item->fate) {
	case CTRIE_UNSHARE:
		ctrie_node_put(node, item->account);
		return;
	case CTRIE_FREE_AND_RELEASE:
		ops->release_object(item->object);
		break;
	case CTRIE_FREE_AND_RELEASE_MANY:
		for (entries = item->entries; entries; entries &= entries - 1)
			ops->release_object(ctrie_node_objects(node)[__ffs64(entries)]);
		break;
	}
	ctrie_free(ops, node, bytes);
}

/* Call @fn for each run, with its account and its garbage. */
static void ctrie_bin_runs(struct ctrie_bin *bin,
			   void (*fn)(struct ctrie_account *account, long bytes))
{
	const struct ctrie_retired *item = bin->items, *end = item + bin->count;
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

static void ctrie_bin_expire(struct rcu_head *rcu)
{
	struct ctrie_bin *bin = container_of(rcu, struct ctrie_bin, rcu);
	unsigned int i;

	for (i = 0; i < bin->count + CTRIE_EXPIRE_AHEAD; i++) {
		if (i < bin->count)
			ctrie_prefetch_free(bin->items[i].node, bin->items[i].bytes);
		if (i >= CTRIE_EXPIRE_AHEAD)
			ctrie_expire(&bin->items[i - CTRIE_EXPIRE_AHEAD]);
	}
	ctrie_bin_runs(bin, ctrie_run_expired);
	kfree(bin);
}

static void ctrie_bin_submit(struct ctrie_bin *bin)
{
	ctrie_bin_runs(bin, ctrie_run_submitted);
	ctrie_call_rcu(&bin->rcu, ctrie_bin_expire);
}

static unsigned long ctrie_mk_borrowed(struct ctrie_bin *bin)
{
	return (unsigned long)bin | 1;
}

/* The bin in a ctrie_open_bin word, unless a writer has it. */
static struct ctrie_bin *ctrie_idle_bin(unsigned long open)
{
	return open & 1 ? NULL : (struct ctrie_bin *)open;
}

/* Make @next the open bin, and submit the one before.  Needs RCU. */
static void ctrie_bin_replace(unsigned long *open, struct ctrie_bin *next)
{
	struct ctrie_bin *idle;

	/* Pairs with the cmpxchg() in ctrie_bin_return() and _borrow(). */
	idle = ctrie_idle_bin(xchg(open, (unsigned long)next));
	if (idle)
		ctrie_bin_submit(idle);
}

/* An empty bin, as if borrowed.  If it is never returned, kfree() it. */
struct ctrie_bin *ctrie_bin_alloc(gfp_t gfp)
{
	/* All writers share it, so no one cgroup pays. */
	struct ctrie_bin *bin = kmalloc(sizeof(*bin), gfp & ~__GFP_ACCOUNT);

	if (bin) {
		bin->home = NULL;
		bin->count = 0;
		bin->debt = 0;
	}
	return bin;
}

/*
 * Borrow this CPU's open bin, which has room for one item, or return NULL.  A
 * writer does so before its GCAS, so that nothing can fail after it, and must
 * return the bin in the same read section.
 */
struct ctrie_bin *ctrie_bin_borrow(void)
{
	unsigned long *home = raw_cpu_ptr(&ctrie_open_bin);
	unsigned long open = READ_ONCE(*home);
	struct ctrie_bin *bin = ctrie_idle_bin(open);

	/*
	 * Acquires the bin from ctrie_bin_return() or _replace(): another writer may
	 * have had it since the load.  That orders only plain accesses, so no test can tell.
	 */
	if (!bin || cmpxchg(home, open, ctrie_mk_borrowed(bin)) != open)
		return NULL;
	bin->home = home;
	return bin;
}

void ctrie_bin_add(struct ctrie_bin *bin, const struct ctrie_retired *retired)
{
	if (!bin->count || bin->items[bin->count - 1].account != retired->account)
		ctrie_account_get(retired->account);
	bin->items[bin->count++] = *retired;
	bin->debt += retired->debt;
	if (bin->count + 1 < CTRIE_BIN_ROOM)
		prefetchw(&bin->items[bin->count + 1]);
}

/* Give up a bin that was borrowed or allocated.  Needs RCU. */
void ctrie_bin_return(struct ctrie_bin *bin)
{
	unsigned long borrowed = ctrie_mk_borrowed(bin);

	if (bin->count == CTRIE_BIN_ROOM || bin->debt >= CTRIE_BIN_DEBT) {
		/* Its word stays marked as borrowed, which reads as empty. */
		ctrie_bin_submit(bin);
	} else if (!bin->home) {
		ctrie_bin_replace(raw_cpu_ptr(&ctrie_open_bin), bin);
		queue_delayed_work(ctrie_wq, &ctrie_sweeper, CTRIE_SWEEP_DELAY);
	} else if (cmpxchg(bin->home, borrowed, (unsigned long)bin) != borrowed) {
		/* It was replaced.  A success releases it to _borrow() or _replace(). */
		ctrie_bin_submit(bin);
	}
}

/* Each open bin is submitted by the time that a grace period has passed. */
static void ctrie_sweep(struct work_struct *unused)
{
	int cpu;

	rcu_read_lock();
	for_each_possible_cpu(cpu)
		ctrie_bin_replace(&per_cpu(ctrie_open_bin, cpu), NULL);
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
 * Wait for a grace period of everyone's, and for the dead trees in @debt, which
 * may be NULL.  Returns 0 or -EINTR: a worker makes the calls that cannot be killed.
 */
int ctrie_drain(struct ctrie_debt *debt)
{
	/* The end of a run that has not begun.  Pairs with ctrie_flush_for_others(). */
	long goal = (atomic_long_add_return(0, &ctrie_flushes) + 3) & ~1L;

	queue_work(ctrie_wq, &ctrie_flusher);
	if (wait_var_event_killable(&ctrie_flushes,
				    atomic_long_read(&ctrie_flushes) - goal >= 0))
		return -EINTR;
	return debt ? ctrie_debt_wait(debt, 0) : 0;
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
	if (!ctrie_wq)
		return;
	ctrie_flush();
	flush_workqueue(ctrie_wq);
}
EXPORT_SYMBOL_GPL(ctrie_barrier);

int ctrie_memory_init(void)
{
	ctrie_garbage_init();
	INIT_DELAYED_WORK(&ctrie_sweeper, ctrie_sweep);
	INIT_WORK(&ctrie_flusher, ctrie_flush_for_others);

	ctrie_wq = alloc_workqueue("ctrie", WQ_UNBOUND | WQ_MEM_RECLAIM, 0);
	if (!ctrie_wq)
		return -ENOMEM;
	if (!ctrie_hurry_init()) {
		if (!ctrie_alloc_init())
			return 0;
		ctrie_hurry_exit();
	}
	destroy_workqueue(ctrie_wq);
	ctrie_wq = NULL;
	return -ENOMEM;
}

void ctrie_memory_exit(void)
{
	cancel_delayed_work_sync(&ctrie_sweeper);
	ctrie_barrier();
	destroy_workqueue(ctrie_wq);
	ctrie_wq = NULL;
	ctrie_hurry_exit();
	ctrie_alloc_exit();
}
