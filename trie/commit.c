// SPDX-License-Identifier: GPL-2.0
/*
 * Carrying out a plan: allocate, build the copies, commit them by one GCAS, and
 * settle the references.
 *
 * Where the path runs through I-nodes of an older generation, they are renewed
 * in the same commit: the copy of each node gets a new I-node, which the copy
 * of its parent links to.  The old I-nodes stay as they are, for the snapshots.
 */
#include <linux/bits.h>
#include <linux/slab.h>
#include <ctrie/alloc.h>
#include <ctrie/commit.h>
#include <ctrie/reclaim.h>
#include <trace/events/ctrie.h>

static void ctrie_stock_need(struct ctrie_stock *stock, unsigned int depth,
			     unsigned int bytes)
{
	if (stock->have_nodes & BIT(depth) && stock->bytes[depth] != bytes) {
		ctrie_node_free(stock->nodes[depth], stock->bytes[depth]);
		stock->have_nodes &= ~BIT(depth);
	}
	stock->bytes[depth] = bytes;
	stock->need_nodes |= BIT(depth);
}

/* Note in @stock what @plan needs. */
static void ctrie_stock_order(struct ctrie_stock *stock,
			      const struct ctrie_plan *plan)
{
	const struct ctrie_node *node = plan->nodes[plan->depth];
	const struct ctrie_change *change = &plan->change;
	unsigned int depth;

	stock->need_nodes = 0;
	for (depth = plan->top; depth < plan->depth; depth++)
		ctrie_stock_need(stock, depth,
				 ctrie_node_bytes(plan->nodes[depth]));
	ctrie_stock_need(stock, depth,
			 ctrie_bytes_for(ctrie_change_bitmap(node, change),
					 ctrie_change_count(node, change)));
	if (change->branch)
		ctrie_stock_need(stock, depth + 1,
				 ctrie_bytes_for(0, change->remove));
	stock->need_inodes = stock->need_nodes & ~BIT(plan->top);
}

/* Allocate the nodes that are needed and not held. */
static int ctrie_stock_fill(struct ctrie_stock *stock, gfp_t gfp)
{
	unsigned int depth;
	u32 missing;

	for (missing = stock->need_nodes & ~stock->have_nodes; missing;) {
		depth = ctrie_pop_slot(&missing);
		stock->nodes[depth] = ctrie_node_alloc(stock->bytes[depth], gfp);
		if (!stock->nodes[depth])
			return -ENOMEM;
		stock->have_nodes |= BIT(depth);
	}
	for (missing = stock->need_inodes & ~stock->have_inodes; missing;) {
		depth = ctrie_pop_slot(&missing);
		stock->inodes[depth] = ctrie_inode_alloc(gfp);
		if (!stock->inodes[depth])
			return -ENOMEM;
		stock->have_inodes |= BIT(depth);
	}
	return 0;
}

/* Outside RCU, allocate all that the commit which got -ENOMEM could need. */
int ctrie_stock_refill(struct ctrie_stock *stock, gfp_t gfp)
{
	if (!stock->batch)
		stock->batch = ctrie_batch_alloc(gfp);
	return stock->batch ? ctrie_stock_fill(stock, gfp) : -ENOMEM;
}

void ctrie_stock_free(struct ctrie_stock *stock)
{
	while (stock->have_nodes) {
		unsigned int depth = ctrie_pop_slot(&stock->have_nodes);

		ctrie_node_free(stock->nodes[depth], stock->bytes[depth]);
	}
	while (stock->have_inodes)
		ctrie_inode_free(stock->inodes[ctrie_pop_slot(&stock->have_inodes)]);
	if (unlikely(stock->batch))
		kfree(stock->batch);
}

/* A batch for ctrie_batch_return(), or NULL. */
static struct ctrie_batch *ctrie_stock_batch(struct ctrie_stock *stock,
					     gfp_t gfp)
{
	struct ctrie_batch *batch = ctrie_batch_borrow();

	if (!batch)
		swap(batch, stock->batch);
	return batch ?: ctrie_batch_alloc(gfp);
}

/* Give the new node at @depth its I-node. */
static struct ctrie_inode *ctrie_link(struct ctrie_stock *stock,
				      unsigned int depth, u64 gen)
{
	ctrie_inode_init(stock->inodes[depth], &stock->nodes[depth]->main, gen);
	return stock->inodes[depth];
}

/* Build the new nodes in @stock, from the bottom up. */
static void ctrie_build(const struct ctrie_plan *plan,
			const struct ctrie_ops *ops, struct ctrie_stock *stock)
{
	const struct ctrie_change *change = &plan->change;
	unsigned int depth = plan->depth;
	struct ctrie_node *node = plan->nodes[depth];
	struct ctrie_inode *child = NULL;

	if (change->branch) {
		ctrie_node_lower(stock->nodes[depth + 1], depth + 1,
				 ctrie_node_objects(node) + change->at,
				 change->remove, ops, plan->gen);
		child = ctrie_link(stock, depth + 1, plan->gen);
	}
	ctrie_node_copy(stock->nodes[depth], node, change, child, plan->gen);

	while (depth > plan->top) {
		struct ctrie_change renew = { .branch = true };

		child = ctrie_link(stock, depth--, plan->gen);
		renew.tag = ctrie_tag(plan->hash, depth);
		ctrie_node_copy(stock->nodes[depth], plan->nodes[depth], &renew,
				child, plan->gen);
	}
}

/*
 * After a commit, take the references that the new nodes need, and say in @old
 * what becomes of the node that was replaced.
 */
static void ctrie_settle(const struct ctrie_plan *plan,
			 struct ctrie_retired *old)
{
	const struct ctrie_change *change = &plan->change;
	unsigned int depth;

	old->node = plan->nodes[plan->top];
	old->bytes = ctrie_node_bytes(old->node);
	old->fate = CTRIE_UNSHARE;

	for (depth = plan->top; depth <= plan->depth; depth++) {
		struct ctrie_node *node = plan->nodes[depth];
		bool last = depth == plan->depth;
		unsigned int tag = last ? change->tag : ctrie_tag(plan->hash, depth);
		struct ctrie_inode *child;
		void *object = NULL;

		/* The copy lacks at most one thing that the node has. */
		child = ctrie_node_child(node, ctrie_tag_slot(tag));
		if (last && change->remove && !change->branch)
			object = ctrie_node_objects(node)[change->at];

		/* A tomb keeps its own reference on the entry that came up. */
		if (last && child)
			ctrie_hold(old->ops, change->object);

		if (node->main.gen != plan->gen) {
			ctrie_node_share(node, old->ops, child, object);
			continue;
		}

		/* No other map ever saw this node: its references just move. */
		old->displaced = child ?: object;
		old->fate = child ? CTRIE_FREE_AND_UNLINK :
			    object ? CTRIE_FREE_AND_RELEASE : CTRIE_FREE;
	}
}

/**
 * ctrie_commit() - Carry out a plan.
 * @map: The map.
 * @plan: The plan, made in this RCU read section.
 * @stock: Memory to use first, and the place for any that is left over.
 * @gfp: The caller's flags.  Whatever they say, this does not block.
 *
 * Context: Under the RCU read lock.
 * Return: 0: the map has taken over the caller's reference on the new object, if
 * it did not come from a tomb.  -EAGAIN: plan again.  -ENOMEM: plan again after
 * ctrie_stock_refill().
 */
int ctrie_commit(struct ctrie *map, const struct ctrie_plan *plan,
		 struct ctrie_stock *stock, gfp_t gfp)
{
	struct ctrie_retired retired = { .ops = map->ops, .fate = CTRIE_FREE };
	unsigned int depth, top = plan->top;
	enum ctrie_gcas_result result;
	struct ctrie_batch *batch;

	if (gfpflags_allow_blocking(gfp))
		gfp = (gfp & ~(__GFP_DIRECT_RECLAIM | __GFP_NOFAIL)) |
		      __GFP_NOWARN | __GFP_NOMEMALLOC;
	ctrie_stock_order(stock, plan);
	if (ctrie_stock_fill(stock, gfp))
		return -ENOMEM;
	batch = ctrie_stock_batch(stock, gfp);
	if (!batch)
		return -ENOMEM;

	ctrie_build(plan, map->ops, stock);
	result = ctrie_gcas(&map->anchor, plan->inode, &plan->nodes[top]->main,
			    &stock->nodes[top]->main);

	if (likely(result == CTRIE_GCAS_COMMITTED)) {
		stock->have_nodes &= ~stock->need_nodes;
		stock->have_inodes &= ~stock->need_inodes;
		ctrie_settle(plan, &retired);
		/* The renewed nodes die too, if their snapshots are gone. */
		for (depth = top + 1; depth <= plan->depth; depth++)
			ctrie_batch_charge(batch, ctrie_node_bytes(plan->nodes[depth]) +
						  sizeof(struct ctrie_inode));
		trace_ctrie_commit(map, plan->gen, plan->depth, plan->depth - top);
	} else {
		ctrie_count_retry(map);
	}
	if (result == CTRIE_GCAS_ABORTED) {
		/* Others have seen the top copy, but nothing below it. */
		stock->have_nodes &= ~BIT(top);
		retired.node = stock->nodes[top];
		retired.bytes = stock->bytes[top];
	}

	if (retired.node)
		ctrie_batch_add(batch, &retired);
	ctrie_batch_return(batch);
	return result == CTRIE_GCAS_COMMITTED ? 0 : -EAGAIN;
}
