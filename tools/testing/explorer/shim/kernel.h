/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the trie needs of the kernel.  The compiler reads this before each file,
 * and the <linux/...> headers that userspace lacks are generated, empty.
 */
#ifndef _SHIM_KERNEL_H
#define _SHIM_KERNEL_H

#include "plain.h"

#define __read_mostly
#define ____cacheline_aligned_in_smp
#define data_race(x)		(x)	/* no task runs meanwhile */
#define OPTIMIZER_HIDE_VAR(x)	((void)(x))
#define cpu_relax()		((void)0)
#define barrier()		((void)0)
#define prefetch(p)		((void)(p))
#define prefetchw(p)		((void)(p))

/* A hash so weak that keys often share it. */
#define siphash_key_t			u64
#define siphash_2u64(a, b, key)		(((a) + (b) + *(key)) % 3)
#define get_random_bytes(to, size)	memset(to, 0, size)

/* A commit that loses asks for help at once, and the policy says how much it gets. */
extern int piece_work, help_halves;

/* With none, a write that meets a seal renews its path at once. */
extern unsigned int seal_patience;

#define CTRIE_SEAL_PATIENCE	seal_patience
#define CTRIE_SHORT_LOG		0
#define CTRIE_PIECE_WORK	((long)piece_work)
#define CTRIE_HELP_HALVES	help_halves

#include "slab.h"
#include "sync.h"

#endif /* _SHIM_KERNEL_H */
