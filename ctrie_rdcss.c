// SPDX-License-Identifier: GPL-2.0
/*
 * RDCSS: the restricted double-compare single-swap that changes a tree's root,
 * and with it the generation that may write.
 *
 * The owner swaps a descriptor into the anchor.  Whoever meets it, the owner or
 * not, decides its status and then moves the anchor forward or back.  Deciding
 * only loads the old root's main pointer and never finishes a GCAS, so the two
 * protocols cannot wait on each other.
 */
#include <linux/atomic.h>
#include <ctrie/rdcss.h>

static atomic64_t ctrie_last_gen = ATOMIC64_INIT(0);

/* Give @root a new generation.  Takes no reference on @main. */
void ctrie_root_init(struct ctrie_root *root, struct ctrie_main *main)
{
	RCU_INIT_POINTER(root->inode.main, main);
	root->gen = atomic64_inc_return(&ctrie_last_gen);
}
EXPORT_SYMBOL_IF_KUNIT(ctrie_root_init);

/* The caller has a full barrier between seeing @new in the anchor and here. */
VISIBLE_IF_KUNIT int ctrie_rdcss_complete(struct ctrie_anchor *anchor, struct ctrie_root *new)
{
	struct ctrie_once *once = new->once;
	int status = CTRIE_RDCSS_SUCCEEDED;
	int decided;

	/* An undecided node differs too: its GCAS succeeds if this RDCSS fails. */
	if (new->expected &&
	    rcu_access_pointer(new->old->inode.main) != new->expected)
		status = CTRIE_RDCSS_FAILED;
	if (once && (READ_ONCE(once->done) || READ_ONCE(once->closed)))
		status = CTRIE_RDCSS_FAILED;

	/* Decide before the anchor moves, so that all report one outcome. */
	decided = cmpxchg(&new->status, CTRIE_RDCSS_UNDECIDED, status);
	if (decided != CTRIE_RDCSS_UNDECIDED)
		status = decided;
	if (once && status == CTRIE_RDCSS_SUCCEEDED)
		WRITE_ONCE(once->done, true);

	ctrie_cas(&anchor->root, ctrie_mk_descriptor(new),
		  status == CTRIE_RDCSS_SUCCEEDED ? new : new->old);
	return status;
}
EXPORT_SYMBOL_IF_KUNIT(ctrie_rdcss_complete);

/*
 * The slow path of ctrie_rdcss_read(), which has found the descriptor of @new.  It
 * need not read again: the outcome was in the anchor at some instant since.
 */
struct ctrie_root *ctrie_rdcss_help(struct ctrie_anchor *anchor, struct ctrie_root *new)
{
	/*
	 * Stands in for the owner's cmpxchg() in ctrie_rdcss(), and like it pairs
	 * with the one that installs in ctrie_gcas().
	 */
	smp_mb();
	return ctrie_rdcss_complete(anchor, new) == CTRIE_RDCSS_SUCCEEDED ? new : new->old;
}
EXPORT_SYMBOL_IF_KUNIT(ctrie_rdcss_help);

/**
 * ctrie_rdcss() - Replace a root.
 * @anchor: The tree.
 * @old: The root that the caller read in this RCU read section.
 * @expected: The main node, decided, that @old must still have, or NULL.
 * @new: The new root, which no other thread can see.  The caller sets @new->once.
 *
 * Context: Under the RCU read lock.
 * Return: %CTRIE_RDCSS_SUCCEEDED: the anchor owns @new, and the caller @old.
 * %CTRIE_RDCSS_FAILED: the main node had changed; others may read @new for a
 * grace period yet.  %CTRIE_RDCSS_UNDECIDED: the anchor no longer held @old;
 * nobody has seen @new.
 */
enum ctrie_rdcss_status ctrie_rdcss(struct ctrie_anchor *anchor,
				    struct ctrie_root *old,
				    struct ctrie_main *expected,
				    struct ctrie_root *new)
{
	new->old = old;
	new->expected = expected;
	new->status = CTRIE_RDCSS_UNDECIDED;

	/*
	 * Publishes @new to ctrie_rdcss_read().  Also pairs with the cmpxchg()
	 * that installs in ctrie_gcas(), as store buffering: either that GCAS
	 * sees this descriptor or a later root, or its node is seen by the
	 * decision and by all who descend from @new.
	 */
	if (!ctrie_cas(&anchor->root, old, ctrie_mk_descriptor(new)))
		return CTRIE_RDCSS_UNDECIDED;
	return ctrie_rdcss_complete(anchor, new);
}
EXPORT_SYMBOL_IF_KUNIT(ctrie_rdcss);

/* Let no more RDCSS with @once succeed, and tell whether one has. */
bool ctrie_rdcss_close(struct ctrie_anchor *anchor, struct ctrie_once *once)
{
	WRITE_ONCE(once->closed, true);
	/*
	 * Pairs with the cmpxchg() that installs in ctrie_rdcss(), as store
	 * buffering: a descriptor is finished here, or its decision sees @closed.
	 */
	smp_mb();
	rcu_read_lock();
	ctrie_rdcss_read(anchor);
	rcu_read_unlock();
	/* Pairs with the cmpxchg() that moves the anchor after @done is set. */
	smp_rmb();
	return READ_ONCE(once->done);
}
