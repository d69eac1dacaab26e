/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What GCAS and RDCSS know of a tree: I-nodes, generations and the header of a
 * main node.  Nothing here concerns hashes or entries.
 */
#ifndef _CTRIE_INODE_H
#define _CTRIE_INODE_H

#include <linux/bits.h>
#include <linux/rcupdate.h>
#include <linux/types.h>

/* Takes a main node out of its generation; see ctrie_gcas_seal(). */
#define CTRIE_GEN_SEALED	BIT_ULL(63)

/**
 * struct ctrie_main - The header of a main node.
 * @prev: The node that it replaces, if a GCAS installs it.
 * @gen: The generation that made it.  No two roots ever have the same one.  Only
 *	%CTRIE_GEN_SEALED is ever added, so a load that tears does no harm.
 */
struct ctrie_main {
	struct ctrie_main *prev;
	u64 gen;
};

/**
 * struct ctrie_inode - An I-node: the only word through which a trie's content changes.
 * @main: A main node, on which it owns a reference; see gcas.h for bit 0.
 *
 * It lies inside its parent, which is a root or a main node.  It can change only while
 * the parent's generation is that of a root; from then on it is frozen.
 */
struct ctrie_inode {
	struct ctrie_main __rcu *main;
};

/* Every flavour of read section holds off call_rcu(). */
#define ctrie_dereference(p) rcu_dereference_check(p, rcu_read_lock_any_held())

/* cmpxchg() on an __rcu pointer.  Fully ordered if it returns true. */
#define ctrie_cas(p, old, new)						\
({									\
	typeof(old) __expected = (old);					\
									\
	unrcu_pointer(cmpxchg(p, RCU_INITIALIZER(__expected),		\
			      RCU_INITIALIZER(new))) == __expected;	\
})

#endif /* _CTRIE_INODE_H */
