/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One byte-string map, which the actors of shared.c write while the processes of
 * committer/ run transactions on it.  Keys and values are ints.
 *
 * Transactions move money between accounts, whose sum stays the same.  Actors
 * store the balance that an account has, which changes its entry and no more.
 *
 * Both raise the total, and count that in a tally of their own.  A write that a
 * commit undid, or a commit that was applied twice, would set the two apart.
 */
#ifndef _CTRIE_TORTURE_SHARED_H
#define _CTRIE_TORTURE_SHARED_H

#define SHARED_MAP	"torture"
#define SHARED_ACCOUNTS	128

/* The keys that are not accounts */
#define KEY_TOTAL	(-1)
#define KEY_RAISED	(-2)	/* the actors' tally, once they have stopped */
#define KEY_OWN(lane)	(-3 - (int)(lane))

#endif /* _CTRIE_TORTURE_SHARED_H */
