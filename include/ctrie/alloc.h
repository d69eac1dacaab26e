/* SPDX-License-Identifier: GPL-2.0 */
/* Memory for I-nodes and main nodes.  Freeing is at once, and follows no pointer. */
#ifndef _CTRIE_ALLOC_H
#define _CTRIE_ALLOC_H

#include <ctrie/node.h>

void *ctrie_alloc(const struct ctrie_ops *ops, unsigned int bytes, gfp_t gfp);
void ctrie_free(const struct ctrie_ops *ops, void *memory, unsigned int bytes);
void ctrie_prefetch_free(void *memory, unsigned int bytes);
void ctrie_alloc_warm_up(gfp_t gfp);
void ctrie_alloc_usage(struct ctrie_usage *usage);
int ctrie_alloc_init(void);
void ctrie_alloc_exit(void);

/* The flags for a read section, of a caller that can do without or try again. */
static inline gfp_t ctrie_gfp_in_rcu(gfp_t gfp)
{
	return (gfp & ~(__GFP_DIRECT_RECLAIM | __GFP_NOFAIL)) | __GFP_NOWARN |
	       __GFP_NOMEMALLOC;
}

#endif /* _CTRIE_ALLOC_H */
