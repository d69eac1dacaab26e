/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Telling watchers of a change, at next to no cost while there are none.
 *
 * An epoch is odd while it is watched.  A watcher makes it odd, takes a snapshot, and
 * sleeps until the epoch has moved on.  A writer that finds it odd after its write
 * makes it even, and wakes the watchers; so only one write for each snapshot pays for
 * that, and all others pay one load and an untaken branch.
 *
 *	watcher					writer
 *	-------					------
 *	set the epoch's low bit			install the write, by cmpxchg()
 *	full barrier				full barrier
 *	take a snapshot				load the epoch
 *
 * This is store buffering, so one side at least sees the other: the snapshot has the
 * write, or the writer finds the epoch odd, or finds that another has moved it on.
 */
#ifndef _CTRIE_EPOCH_H
#define _CTRIE_EPOCH_H

#include <linux/atomic.h>

#define CTRIE_WATCHED	1

/* Returns the epoch to wait on.  The caller takes its snapshot afterwards. */
static inline unsigned long ctrie_epoch_begin(atomic_long_t *epoch)
{
	/*
	 * Fully ordered, also if the bit is set.  Pairs with ctrie_epoch_end().  A snapshot
	 * begins with a barrier for a reason of its own, so a test can tell only if both go.
	 */
	return atomic_long_fetch_or(CTRIE_WATCHED, epoch) | CTRIE_WATCHED;
}

/*
 * Call this after a write and a full barrier, which pairs with the one in
 * ctrie_epoch_begin().  The cmpxchg() that installs a GCAS or an RDCSS is one.
 * Returns true if the caller must wake the watchers.  The barrier after a cmpxchg()
 * that succeeds puts the new epoch before that, and so before ctrie_epoch_is_over().
 */
static inline bool ctrie_epoch_end(atomic_long_t *epoch)
{
	long seen = atomic_long_read(epoch);

	return unlikely(seen & CTRIE_WATCHED) &&
	       atomic_long_cmpxchg(epoch, seen, (unsigned long)seen + 1) == seen;
}

/* One that is even was never begun, and counts as over. */
static inline bool ctrie_epoch_is_over(atomic_long_t *epoch, unsigned long begun)
{
	return !(begun & CTRIE_WATCHED) || atomic_long_read(epoch) != begun;
}

#endif /* _CTRIE_EPOCH_H */
