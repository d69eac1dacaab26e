/* SPDX-License-Identifier: GPL-2.0 */
/* Committing one change to one node, with the renewal of the path to it. */
#ifndef _CTRIE_COMMIT_H
#define _CTRIE_COMMIT_H

#include <ctrie/map.h>

/**
 * struct ctrie_plan - A change, and the path that leads to it.
 * @hash: The spread hash that chose the path.
 * @gen: The generation, as read once at the root.
 * @inode: The deepest I-node of that generation, at or above @depth.
 * @top: The depth of @inode.  The I-nodes below it are to be renewed.
 * @depth: The depth of the node to change.
 * @nodes: The main nodes on the path, as they were read.
 * @change: The change to @nodes[@depth].  If it branches, it is a split.
 */
struct ctrie_plan {
	u64 hash;
	u64 gen;
	struct ctrie_inode *inode;
	unsigned int top;
	unsigned int depth;
	struct ctrie_node *nodes[CTRIE_MAX_PATH];
	struct ctrie_change change;
};

/**
 * struct ctrie_stock - Memory for a commit, kept from one try to the next.
 * @need_nodes: The depths at which the last plan needs a main node.
 * @need_inodes: The depths at which it needs an I-node.
 * @have_nodes: The depths at which @nodes holds one.
 * @have_inodes: The depths at which @inodes holds one.
 * @batch: A spare batch, or NULL.
 * @bytes: The size of each node that is needed or held.
 * @nodes: Main nodes.
 * @inodes: I-nodes.
 */
struct ctrie_stock {
	u32 need_nodes;
	u32 need_inodes;
	u32 have_nodes;
	u32 have_inodes;
	struct ctrie_batch *batch;
	u16 bytes[CTRIE_MAX_PATH];
	struct ctrie_node *nodes[CTRIE_MAX_PATH];
	struct ctrie_inode *inodes[CTRIE_MAX_PATH];
};

static inline void ctrie_stock_init(struct ctrie_stock *stock)
{
	stock->have_nodes = 0;
	stock->have_inodes = 0;
	stock->batch = NULL;
}

int ctrie_stock_refill(struct ctrie_stock *stock, gfp_t gfp);
void ctrie_stock_free(struct ctrie_stock *stock);
int ctrie_commit(struct ctrie *map, const struct ctrie_plan *plan,
		 struct ctrie_stock *stock, gfp_t gfp);

#endif /* _CTRIE_COMMIT_H */
