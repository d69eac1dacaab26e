/* SPDX-License-Identifier: GPL-2.0 */
/*
 * ordered/: the queries of maps that are not hashed.  They only read.  The layers above
 * use them through <linux/ctrie.h>, and the two that advanced.h declares.
 */
#ifndef _CTRIE_ORDERED_H
#define _CTRIE_ORDERED_H

#include <linux/export.h>
#include <ctrie/walk.h>

/* Show a @reader, if there is one, the @object that a search has just found. */
static inline void ctrie_show(struct ctrie_reader *reader, void *object)
{
	if (likely(!reader) || !object)
		return;
	/*
	 * The object need not hang on the last node that was read, so no dependency keeps
	 * it behind that load.  Pairs with the cmpxchg() in ctrie_gcas().
	 */
	smp_rmb();
	reader->read(reader, object);
}

#endif /* _CTRIE_ORDERED_H */
