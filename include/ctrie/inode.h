/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What GCAS and RDCSS know of a tree: I-nodes, generations and the header of a
 * main node.  Nothing here concerns hashes or entries.
 */
#ifndef _CTRIE_INODE_H
#define _CTRIE_INODE_H

#include <linux/rcupdate.h>
#include <linux/refcount.h>
#include <linux/types.h>

/**
 * struct ctrie_main - The header of a main node.
 * @prev: The state of the GCAS that installed it; see gcas.h.
 * @gen: The generation that made it.
 */
struct ctrie_main {
	unsigned long prev;
	u64 gen;
};

/**
 * struct ctrie_inode - An I-node: the only mutable cell of the trie.
 * @main: The main node, on which the I-node owns a reference.
 * @gen: Its generation.  @main can change only while this is the generation of
 *	a root.  No two roots ever have the same one.
 * @ref: The number of main nodes that have it as a child.
 * @due: When the first object below it is due, or 0 if not known.  It learns that only
 *	once it is frozen in a snapshot; see due.c.
 */
struct ctrie_inode {
	struct ctrie_main __rcu *main;
	u64 gen;
	refcount_t ref;
	u32 due;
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

static inline void ctrie_inode_init(struct ctrie_inode *inode,
				    struct ctrie_main *main, u64 gen)
{
	RCU_INIT_POINTER(inode->main, main);
	inode->gen = gen;
	refcount_set(&inode->ref, 1);
	inode->due = 0;
}

#endif /* _CTRIE_INODE_H */
