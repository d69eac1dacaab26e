// SPDX-License-Identifier: GPL-2.0
/*
 * GCAS: the generation compare-and-swap through which every write takes effect.
 *
 * The owner installs the new main node, undecided.  Whoever meets it, the owner or
 * not, compares the generation of the I-node's parent with that of its own root, and
 * has it succeed or fail.  A thread that came from another tree, such as a
 * snapshot, has a root of another generation and so can only fail it.
 */
#include <linux/atomic.h>
#include <ctrie/gcas.h>

/*
 * Decide on @new, and return a node that @inode has held since.  That is the old one only
 * if @new failed: a frozen I-node keeps its node for good, and no other goes back to one.
 * The caller has a full barrier between seeing @new in @inode and here.
 */
VISIBLE_IF_KUNIT
struct ctrie_main *ctrie_gcas_complete(struct ctrie_anchor *anchor, const u64 *gen,
				       struct ctrie_inode *inode, struct ctrie_main *new)
{
	bool live = ctrie_rdcss_read(anchor)->gen == READ_ONCE(*gen);
	struct ctrie_main *seen, *decision = live ? new : new->prev;

	seen = unrcu_pointer(cmpxchg(&inode->main, RCU_INITIALIZER(ctrie_mk_undecided(new)),
				     RCU_INITIALIZER(decision)));
	return seen == ctrie_mk_undecided(new) ? decision : ctrie_last_decided(seen);
}
EXPORT_SYMBOL_IF_KUNIT(ctrie_gcas_complete);

/* The slow path of ctrie_gcas_read(), which has found @new undecided in @inode. */
struct ctrie_main *ctrie_gcas_help(struct ctrie_anchor *anchor, const u64 *gen,
				   struct ctrie_inode *inode, struct ctrie_main *new)
{
	/*
	 * Stands in for the owner's cmpxchg() in ctrie_gcas(), and like it pairs
	 * with the one that installs in ctrie_rdcss(), and with ctrie_gcas_seal().
	 */
	smp_mb();
	return ctrie_gcas_complete(anchor, gen, inode, new);
}
EXPORT_SYMBOL_IF_KUNIT(ctrie_gcas_help);

/**
 * ctrie_gcas() - Replace a main node.
 * @anchor: The tree.
 * @gen: Points to the generation of the parent of @inode.
 * @inode: An I-node whose parent had the generation that the caller read at the root.
 * @old: The node that ctrie_gcas_read() returned in this RCU read section.
 * @new: The new node, which no other thread can see.
 *
 * Context: Under the RCU read lock.
 * Return: %CTRIE_GCAS_SUCCEEDED: @inode owns @new, and the caller has its
 * reference on @old.  %CTRIE_GCAS_LOST: @inode no longer held @old; nobody has
 * seen @new.  %CTRIE_GCAS_ABORTED: @inode was frozen; others may read
 * the header of @new for a grace period yet, but none of its children or objects.
 */
enum ctrie_gcas_result ctrie_gcas(struct ctrie_anchor *anchor, const u64 *gen,
				  struct ctrie_inode *inode, struct ctrie_main *old,
				  struct ctrie_main *new)
{
	new->prev = old;

	/*
	 * Publishes @new and all below it to ctrie_gcas_read().  Also orders
	 * the store before the loads of the two generations, pairing with the cmpxchg()
	 * that installs in ctrie_rdcss(), and with ctrie_gcas_seal().
	 */
	if (!ctrie_cas(&inode->main, old, ctrie_mk_undecided(new)))
		return CTRIE_GCAS_LOST;
	if (ctrie_gcas_complete(anchor, gen, inode, new) == old)
		return CTRIE_GCAS_ABORTED;
	return CTRIE_GCAS_SUCCEEDED;
}
EXPORT_SYMBOL_IF_KUNIT(ctrie_gcas);
