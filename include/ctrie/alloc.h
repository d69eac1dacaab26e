/* SPDX-License-Identifier: GPL-2.0 */
/* Memory for nodes.  The free functions free at once and follow no pointer. */
#ifndef _CTRIE_ALLOC_H
#define _CTRIE_ALLOC_H

#include <ctrie/node.h>

struct ctrie_node *ctrie_node_alloc(unsigned int bytes, gfp_t gfp);
void ctrie_node_free(struct ctrie_node *node, unsigned int bytes);
void ctrie_node_prefetch_free(struct ctrie_node *node, unsigned int bytes);
struct ctrie_inode *ctrie_inode_alloc(gfp_t gfp);
void ctrie_inode_free(struct ctrie_inode *inode);
void ctrie_alloc_warm_up(gfp_t gfp);
void ctrie_alloc_usage(struct ctrie_usage *usage);
int ctrie_alloc_init(void);
void ctrie_alloc_exit(void);

#endif /* _CTRIE_ALLOC_H */
