/* SPDX-License-Identifier: GPL-2.0 */
/* Committing one change to one node, with the renewal of the path to it. */
#ifndef _CTRIE_COMMIT_H
#define _CTRIE_COMMIT_H

#include <ctrie/map.h>

/**
 * enum ctrie_deed - What a commit does to a node.
 * @CTRIE_STORE: Adds, replaces or removes entries.
 * @CTRIE_SPLIT: Moves the entries of a slot down into a new child.
 * @CTRIE_DIVERGE: Splits the shortcut to a child.  A new node takes that child,
 *	and the entry whose key leaves the shortcut.
 * @CTRIE_CONTRACT: Replaces a tomb by its entry or child.
 */
enum ctrie_deed {
	CTRIE_STORE,
	CTRIE_SPLIT,
	CTRIE_DIVERGE,
	CTRIE_CONTRACT,
};

/**
 * struct ctrie_plan - A change, and the path that leads to it.
 * @place: What chose the path.
 * @root: The root, which is read once.
 * @gen: Its generation.
 * @inode: The deepest I-node of that generation on the path.
 * @top: Its main node.  The I-nodes below it are frozen, and are to be renewed.
 * @node: The node to change.  It may be @top.
 * @obstacle: The child of @node at which the descent stopped, because it is a tomb
 *	or @place leaves the shortcut to it; or NULL.
 * @depth: The depth of @node.
 * @deed: What to do.
 * @change: How the copy of @node differs.  The commit fills in a new child.
 * @splice: The first splice of @change, or the entry that diverges.
 * @made_tomb: Set by the commit.
 * @retired: Likewise, if it retires a node.
 */
struct ctrie_plan {
	const struct ctrie_place *place;
	struct ctrie_root *root;
	u64 gen;
	struct ctrie_inode *inode;
	struct ctrie_node *top;
	struct ctrie_node *node;
	struct ctrie_node *obstacle;
	unsigned int depth;
	enum ctrie_deed deed;
	struct ctrie_change change;
	struct ctrie_splice splice;
	bool made_tomb;
	struct ctrie_retired retired;
};

/**
 * struct ctrie_stock - Memory for a commit, kept from one try to the next.
 * @ops: Whose it is.
 * @gfp: The flags to use in a read section.
 * @wanted: The size that the last try could not get, or 0 for a batch.
 * @spares: I-nodes and main nodes.
 * @batch: A spare batch, or NULL.
 */
struct ctrie_stock {
	const struct ctrie_ops *ops;
	gfp_t gfp;
	unsigned int wanted;
	struct ctrie_spare *spares;
	struct ctrie_batch *batch;
};

int ctrie_stock_refill(struct ctrie_stock *stock, gfp_t gfp);
void ctrie_stock_free(struct ctrie_stock *stock);
int ctrie_commit(struct ctrie *map, struct ctrie_plan *plan,
		 struct ctrie_stock *stock);

#endif /* _CTRIE_COMMIT_H */
