/* SPDX-License-Identifier: GPL-2.0 */
/*
 * GCAS: replace a main node unless the generation has changed.
 *
 * A main node's prev word is one of:
 *
 *	0		succeeded
 *	old		undecided; old is the node that it replaces
 *	old | 1		failed; old must be put back
 *
 * Only an undecided word ever changes.
 */
#ifndef _CTRIE_GCAS_H
#define _CTRIE_GCAS_H

#include <ctrie/rdcss.h>

enum ctrie_gcas_result {
	CTRIE_GCAS_SUCCEEDED,
	CTRIE_GCAS_LOST,
	CTRIE_GCAS_ABORTED,
};

static inline bool ctrie_prev_is_failed(unsigned long prev)
{
	return prev & 1;
}

static inline unsigned long ctrie_prev_mk_failed(unsigned long prev)
{
	return prev | 1;
}

static inline struct ctrie_main *ctrie_prev_to_main(unsigned long prev)
{
	return (struct ctrie_main *)(prev & ~1UL);
}

struct ctrie_main *ctrie_gcas_help(struct ctrie_anchor *anchor,
				   struct ctrie_inode *inode,
				   struct ctrie_main *main);
enum ctrie_gcas_result ctrie_gcas(struct ctrie_anchor *anchor,
				  struct ctrie_inode *inode,
				  struct ctrie_main *old,
				  struct ctrie_main *new);

/*
 * Return the main node of an I-node that was reached from @anchor,
 * first finishing any GCAS in progress.  Needs RCU.
 */
static inline struct ctrie_main *ctrie_gcas_read(struct ctrie_anchor *anchor,
						 struct ctrie_inode *inode)
{
	struct ctrie_main *main = ctrie_dereference(inode->main);

	if (unlikely(READ_ONCE(main->prev)))
		return ctrie_gcas_help(anchor, inode, main);
	return main;
}

#endif /* _CTRIE_GCAS_H */
