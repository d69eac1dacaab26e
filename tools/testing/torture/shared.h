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
/* Actors add to this one, from which the processes take. */
#define COUNTS_MAP	"counts"
/* Actors fill this one, whose keys expire as fast as they can, beyond its limit. */
#define BRIEF_MAP	"brief"
#define BRIEF_KEYS	200
#define SHARED_ACCOUNTS	128

/* The keys that are not accounts */
#define KEY_TOTAL	(-1)
#define KEY_RAISED	(-2)	/* the actors' tally, once they have stopped */
#define KEY_ADDED	(-3)	/* likewise, of their adds */
#define KEY_OWN(lane)	(-4 - (int)(lane))

#endif /* _CTRIE_TORTURE_SHARED_H */
