// SPDX-License-Identifier: GPL-2.0
/*
 * GCAS: the generation compare-and-swap through which every write takes effect.
 *
 * The owner installs the new main node, undecided.  Whoever meets it, the owner or
 * not, compares the I-node's generation with that of its own root, and has it
 * succeed or fail.  A thread that came from another tree, such as a
 * snapshot, has a root of another generation and so can only fail it.
 */
#include <linux/atomic.h>
#include <ctrie/gcas.h>

/*
 * Return @main if it succeeded; if not, the node that is back in @inode.  The
 * caller has a full barrier between seeing @main in @inode and here.
 */
static struct ctrie_main *ctrie_gcas_complete(struct ctrie_anchor *anchor,
					      struct ctrie_inode *inode,
					      struct ctrie_main *main)
{
	unsigned long prev = READ_ONCE(main->prev);

	if (prev && !ctrie_prev_is_failed(prev)) {
		bool live = ctrie_rdcss_read(anchor)->inode.gen == inode->gen;
		unsigned long decision = live ? 0 : ctrie_prev_mk_failed(prev);
		unsigned long seen = cmpxchg(&main->prev, prev, decision);

		prev = seen == prev ? decision : seen;
	}

	/* Judge by prev alone: a third thread may have replaced @main by now. */
	if (!prev)
		return main;
	ctrie_cas(&inode->main, main, ctrie_prev_to_main(prev));
	return ctrie_prev_to_main(prev);
}

/*
 * The slow path of ctrie_gcas_read(), which has found @main in @inode.  It need not
 * read again: a GCAS fails only in a frozen I-node, which keeps its old node for good.
 */
struct ctrie_main *ctrie_gcas_help(struct ctrie_anchor *anchor,
				   struct ctrie_inode *inode,
				   struct ctrie_main *main)
{
	/*
	 * Stands in for the owner's cmpxchg() in ctrie_gcas(), and like it pairs
	 * with the one that installs in ctrie_rdcss().
	 */
	smp_mb();
	return ctrie_gcas_complete(anchor, inode, main);
}

/**
 * ctrie_gcas() - Replace a main node.
 * @anchor: The tree.
 * @inode: An I-node of the generation that the caller read at the root.
 * @old: The node that ctrie_gcas_read() returned in this RCU read section.
 * @new: The new node, which no other thread can see.
 *
 * Context: Under the RCU read lock.
 * Return: %CTRIE_GCAS_SUCCEEDED: @inode owns @new, and the caller has its
 * reference on @old.  %CTRIE_GCAS_LOST: @inode no longer held @old; nobody has
 * seen @new.  %CTRIE_GCAS_ABORTED: the generation had ended; others may read
 * the header of @new for a grace period yet, but nothing that it points to.
 */
enum ctrie_gcas_result ctrie_gcas(struct ctrie_anchor *anchor,
				  struct ctrie_inode *inode,
				  struct ctrie_main *old,
				  struct ctrie_main *new)
{
	new->prev = (unsigned long)old;

	/*
	 * Publishes @new and all below it to ctrie_gcas_read().  Also orders
	 * the store before the load of the root, pairing with the cmpxchg()
	 * that installs in ctrie_rdcss().
	 */
	if (!ctrie_cas(&inode->main, old, new))
		return CTRIE_GCAS_LOST;
	if (ctrie_gcas_complete(anchor, inode, new) != new)
		return CTRIE_GCAS_ABORTED;
	return CTRIE_GCAS_SUCCEEDED;
}
