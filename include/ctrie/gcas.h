/* SPDX-License-Identifier: GPL-2.0 */
/*
 * GCAS: replace a main node unless the generation has changed.
 *
 * An I-node goes through these values:
 *
 *	old		decided
 *	new | 1		undecided; new->prev is old
 *	new, or old	decided: the GCAS has succeeded, or failed
 *
 * Each call takes an I-node together with @gen, which points to its parent's generation.
 */
#ifndef _CTRIE_GCAS_H
#define _CTRIE_GCAS_H

#include <ctrie/rdcss.h>

enum ctrie_gcas_result {
	CTRIE_GCAS_SUCCEEDED,
	CTRIE_GCAS_LOST,
	CTRIE_GCAS_ABORTED,
};

static inline bool ctrie_is_undecided(const struct ctrie_main *word)
{
	return (unsigned long)word & 1;
}

static inline struct ctrie_main *ctrie_mk_undecided(struct ctrie_main *main)
{
	return (struct ctrie_main *)((unsigned long)main | 1);
}

static inline struct ctrie_main *ctrie_to_main(struct ctrie_main *undecided)
{
	return (struct ctrie_main *)((unsigned long)undecided & ~1UL);
}

/* What an I-node holds, leaving aside a GCAS in progress. */
static inline struct ctrie_main *ctrie_last_decided(struct ctrie_main *word)
{
	return unlikely(ctrie_is_undecided(word)) ? ctrie_to_main(word)->prev : word;
}

struct ctrie_main *ctrie_gcas_help(struct ctrie_anchor *anchor, const u64 *gen,
				   struct ctrie_inode *inode, struct ctrie_main *new);
enum ctrie_gcas_result ctrie_gcas(struct ctrie_anchor *anchor, const u64 *gen,
				  struct ctrie_inode *inode, struct ctrie_main *old,
				  struct ctrie_main *new);

#if IS_ENABLED(CONFIG_KUNIT)
struct ctrie_main *ctrie_gcas_complete(struct ctrie_anchor *anchor, const u64 *gen,
				       struct ctrie_inode *inode, struct ctrie_main *new);
#endif

/*
 * Return the main node of an I-node that was reached from @anchor,
 * first finishing any GCAS in progress.  Needs RCU.
 */
static inline struct ctrie_main *ctrie_gcas_read(struct ctrie_anchor *anchor, const u64 *gen,
						 struct ctrie_inode *inode)
{
	struct ctrie_main *word = ctrie_dereference(inode->main);

	if (unlikely(ctrie_is_undecided(word)))
		return ctrie_gcas_help(anchor, gen, inode, ctrie_to_main(word));
	return word;
}

/*
 * End the generation @gen for one node that has it, so that its I-nodes are frozen and can
 * be copied.  The next write that needs one of them replaces the node.
 */
static inline void ctrie_gcas_seal(struct ctrie_main *main, u64 gen)
{
	WRITE_ONCE(main->gen, gen | CTRIE_GEN_SEALED);
	/*
	 * Pairs with the cmpxchg() that installs in ctrie_gcas(), as store buffering: that
	 * GCAS finds the seal, or the caller finds its node.
	 */
	smp_mb();
}

/* Can a GCAS of generation @gen succeed in the I-nodes of @main?  If not, they are frozen. */
static inline bool ctrie_gcas_is_open(const struct ctrie_main *main, u64 gen)
{
	u64 own = READ_ONCE(main->gen);

	if (likely(own == gen))
		return true;
	if (own == (gen | CTRIE_GEN_SEALED)) {
		/* Stands in for the one in ctrie_gcas_seal(), and pairs as that does. */
		smp_mb();
	}
	return false;
}

#endif /* _CTRIE_GCAS_H */
