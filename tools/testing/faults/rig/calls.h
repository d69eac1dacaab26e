/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The ioctls of the rig, through which a test acts as a kernel module.
 * One test at a time has it open, and closing it undoes everything.
 */
#ifndef RIG_CALLS_H
#define RIG_CALLS_H

#define RIG_DEVICE	"/dev/ctrie-rig"

/* The name of the map that the rig shares with the test. */
#define RIG_MAP		"shared"

/* A stall ends by itself after this long, and that fails the test. */
#define RIG_PATIENCE_S	60

/* The probes that one test may set. */
#define RIG_PROBES	4

enum rig_call {
	/* The shared map */
	RIG_OPEN = 0x100,
	RIG_PUT_ATOMIC,
	RIG_PUT_KEY,		/* likewise, the argument as an int */
	RIG_PUT_NOFS,		/* under the lock that the shrinker takes */
	RIG_FLOOD,		/* overwrite 8,000 bytes that many times, with GFP_ATOMIC */

	/* A trie of the rig's own */
	RIG_OWN_FILL,		/* put as many keys as the argument says */
	RIG_OWN_FLOOD,		/* overwrite that many times, with GFP_ATOMIC */
	RIG_OWN_CLEAR,

	/* Stalls */
	RIG_STALL_READING,	/* stay in an RCU read section */
	RIG_STALL_FREEING,	/* from now on, releases in the rig's trie do not return */
	RIG_STALLED,		/* 1 during a stall, 0 before, -ETIMEDOUT after */
	RIG_RESUME,

	/* Probes */
	RIG_COUNT_AT,		/* the calls of the function of this name */
	RIG_CALLS,		/* the sum of those */
	RIG_HOLD_AT,		/* make its next caller sleep; returns a number */
	RIG_AWAIT_HELD,		/* these two take that number */
	RIG_LET_GO,

	/* Memory.  The caller of the first two is watched. */
	RIG_SHRINK,		/* give the cache a shrinker */
	RIG_FRAGMENT,		/* cache every other free page */
	RIG_CACHE,		/* cache all free pages */
	RIG_RECLAIMS,		/* how often the watched task was in the shrinker */
	RIG_DEADLOCKS,		/* how often the writer stood still meanwhile */
	RIG_OOMS,		/* how often it called for the OOM killer */

	RIG_GRACE_PERIOD,
	RIG_BARRIER,
	RIG_NODE_BYTES,		/* from ctrie_usage() */
	RIG_GARBAGE,
};

#endif /* RIG_CALLS_H */
