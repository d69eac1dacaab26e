// SPDX-License-Identifier: GPL-2.0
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
#include <linux/export.h>
#include <linux/highmem.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/sched.h>
#include <linux/wait_bit.h>
#include <ctrie/memory.h>

/* Callers that cannot wait are refused at this multiple of their share. */
#define CTRIE_ATOMIC_HEADROOM	4

/* Or a flood of many maps would leave a quiet one no share to speak of. */
#define CTRIE_MOST_SHARES	128L

struct ctrie_debt ctrie_orphans;

/* The sum of all debts, and the number that are not zero. */
static struct {
	atomic_long_t bytes;
	atomic_long_t debts;
} ctrie_garbage ____cacheline_aligned_in_smp;

VISIBLE_IF_KUNIT unsigned long ctrie_garbage_limit __read_mostly;
EXPORT_SYMBOL_IF_KUNIT(ctrie_garbage_limit);
module_param_named(garbage_limit, ctrie_garbage_limit, ulong, 0644);
MODULE_PARM_DESC(garbage_limit,
		 "Bytes of one map's garbage at which its writers wait (default: 1/32 of memory)");

void ctrie_debt_add(struct ctrie_debt *debt, long bytes)
{
	atomic_long_add(bytes, &ctrie_garbage.bytes);
	if (atomic_long_add_return(bytes, &debt->owed) == bytes)
		atomic_long_inc(&ctrie_garbage.debts);
}

/* Call once the memory is free. */
void ctrie_debt_repay(struct ctrie_debt *debt, long bytes)
{
	/* Fully ordered, after the freeing: pairs with each smp_rmb() in bytes/quota.c. */
	atomic_long_add_return(-bytes, &ctrie_garbage.bytes);
	if (!atomic_long_add_return(-bytes, &debt->owed))
		atomic_long_add(-1, &ctrie_garbage.debts);
	/* Fully ordered: pairs with set_current_state() in ctrie_debt_wait(). */
	atomic_long_add_return(bytes, &debt->repaid);
	wake_up_var(debt);
}

/* Wait until all but @keep bytes of what is owed now are freed.  0 or -EINTR. */
int ctrie_debt_wait(struct ctrie_debt *debt, long keep)
{
	long goal = atomic_long_read(&debt->repaid);

	goal += atomic_long_read(&debt->owed) - keep;
	return wait_var_event_killable(debt, atomic_long_read(&debt->owed) <= keep ||
					     atomic_long_read(&debt->repaid) - goal >= 0) ?
	       -EINTR : 0;
}

unsigned long ctrie_garbage_share(void)
{
	long debts = min(atomic_long_read(&ctrie_garbage.debts), CTRIE_MOST_SHARES);

	return READ_ONCE(ctrie_garbage_limit) / max(debts, 2L) * 2;
}

static noinline int ctrie_over_limit(struct ctrie_debt *debt, gfp_t gfp)
{
	unsigned long share = ctrie_garbage_share();
	unsigned long owed = atomic_long_read(&debt->owed);

	if (owed <= share)
		return 0;
	/* A task that is dying goes on as one that cannot wait. */
	if (gfpflags_allow_blocking(gfp) && !ctrie_debt_wait(debt, share / 2))
		return 0;
	ctrie_hurry();
	return owed / CTRIE_ATOMIC_HEADROOM > share ? -ENOMEM : 0;
}

/* Keep a caller that is about to add to @debt from outrunning grace periods. */
int ctrie_throttle(struct ctrie_debt *debt, gfp_t gfp)
{
	unsigned long limit = READ_ONCE(ctrie_garbage_limit);

	might_sleep_if(gfpflags_allow_blocking(gfp));
	if (likely(atomic_long_read(&ctrie_garbage.bytes) <= limit))
		return 0;
	return ctrie_over_limit(debt, gfp);
}

long ctrie_garbage_bytes(void)
{
	return atomic_long_read(&ctrie_garbage.bytes);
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
	usage->garbage = ctrie_garbage_bytes();
}
EXPORT_SYMBOL_GPL(ctrie_usage);

void ctrie_garbage_init(void)
{
	if (!ctrie_garbage_limit)
		ctrie_garbage_limit = (totalram_pages() - totalhigh_pages()) / 32 * PAGE_SIZE;
}
