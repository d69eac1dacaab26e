// SPDX-License-Identifier: GPL-2.0
/*
 * Comparing two maps.  The tries are walked side by side, skipping the I-nodes
 * that they share.  Within a pair of nodes, equal entries cancel out.  Any other
 * entry may only have moved to another depth, so a lookup in the other map
 * decides what to report.
 */
#include <linux/export.h>
#include <ctrie/path.h>

struct ctrie_diff {
	struct ctrie *from;
	struct ctrie *to;
	int (*fn)(void *before, void *after, void *data);
	void *data;
};

/* The nodes at one place in both tries, and the slots left to compare. */
struct ctrie_pair {
	const struct ctrie_node *from;
	const struct ctrie_node *to;
	u32 unvisited;
};

/* Stands in where one trie has no node. */
static const struct ctrie_node ctrie_no_node;

static int ctrie_diff_before(const struct ctrie_diff *diff, void *before)
{
	void *after = ctrie_get(diff->to, diff->to->ops->object_key(before));

	return after == before ? 0 : diff->fn(before, after, diff->data);
}

/* A key that both maps have is reported from the other side. */
static int ctrie_diff_after(const struct ctrie_diff *diff, void *after)
{
	if (ctrie_get(diff->from, diff->from->ops->object_key(after)))
		return 0;
	return diff->fn(NULL, after, diff->data);
}

static int ctrie_diff_entries(const struct ctrie_diff *diff,
			      const struct ctrie_node *from,
			      const struct ctrie_node *to)
{
	void **before = ctrie_node_objects(from), **after = ctrie_node_objects(to);
	unsigned int i = 0, j = 0;
	int ret = 0;

	while (!ret) {
		while (i < from->count && j < to->count && before[i] == after[j]) {
			i++;
			j++;
		}
		if (i < from->count &&
		    (j == to->count ||
		     ctrie_node_tag(from, i) <= ctrie_node_tag(to, j)))
			ret = ctrie_diff_before(diff, before[i++]);
		else if (j < to->count)
			ret = ctrie_diff_after(diff, after[j++]);
		else
			break;
	}
	return ret;
}

/* The slots in which two nodes do not have the same child. */
static u32 ctrie_diff_slots(const struct ctrie_node *from,
			    const struct ctrie_node *to)
{
	unsigned int slot;
	u32 slots = 0;

	if (!from->bitmap || !to->bitmap)
		return from->bitmap | to->bitmap;
	for (slot = 0; slot < CTRIE_FANOUT; slot++)
		slots |= (u32)(ctrie_node_children(from)[slot] !=
			       ctrie_node_children(to)[slot]) << slot;
	return slots;
}

static const struct ctrie_node *ctrie_diff_child(struct ctrie *map,
						 const struct ctrie_node *node,
						 unsigned int slot)
{
	struct ctrie_inode *child = ctrie_node_child(node, slot);

	return child ? ctrie_visit(map, child) : &ctrie_no_node;
}

static int ctrie_diff_views(const struct ctrie_diff *diff, gfp_t gfp)
{
	struct ctrie_pair pairs[CTRIE_MAX_PATH], *pair = pairs;
	unsigned int slot;
	int ret;

	pair->from = ctrie_visit_root(diff->from);
	pair->to = ctrie_visit_root(diff->to);
	for (;; pair++) {
		ret = ctrie_diff_entries(diff, pair->from, pair->to);
		if (ret)
			return ret;
		ctrie_relax(gfp);

		pair->unvisited = ctrie_diff_slots(pair->from, pair->to);
		for (; !pair->unvisited; pair--)
			if (pair == pairs)
				return 0;
		slot = ctrie_pop_slot(&pair->unvisited);
		pair[1].from = ctrie_diff_child(diff->from, pair->from, slot);
		pair[1].to = ctrie_diff_child(diff->to, pair->to, slot);
	}
}

/**
 * ctrie_diff() - Report how one map differs from another.
 * @from: The earlier map.
 * @to: The later map, with the same ops.
 * @fn: Called once for each key whose object differs by address.  @before is
 *	NULL if the key was added, and @after if it was removed; both are valid
 *	during the call.  It may write to any map, and sleep if @gfp allows
 *	blocking.  A return other than 0 stops the comparison.
 * @data: For @fn.
 * @gfp: Allocation flags.  If they allow blocking, the call reschedules.
 *
 * Compares snapshots, which it takes first of @from and then of @to unless they
 * are ones.  If one map descends from the other, or both from a third, the cost
 * follows the number of writes since then, and not the size.
 *
 * Context: Any context that @gfp allows.
 * Return: 0, the value with which @fn stopped, -EINVAL if the ops differ, or
 * -ENOMEM.
 */
int ctrie_diff(struct ctrie *from, struct ctrie *to,
	       int (*fn)(void *before, void *after, void *data), void *data,
	       gfp_t gfp)
{
	struct ctrie_diff diff = { .fn = fn, .data = data };
	int ret;

	if (from->ops != to->ops)
		return -EINVAL;
	if (from == to)
		return 0;
	diff.from = ctrie_view_get(from, gfp);
	if (IS_ERR(diff.from))
		return PTR_ERR(diff.from);
	diff.to = ctrie_view_get(to, gfp);
	ret = PTR_ERR_OR_ZERO(diff.to) ?: ctrie_diff_views(&diff, gfp);
	ctrie_view_put(diff.to, to);
	ctrie_view_put(diff.from, from);
	return ret;
}
EXPORT_SYMBOL_GPL(ctrie_diff);
