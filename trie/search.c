// SPDX-License-Identifier: GPL-2.0
/* Searching one node of a map that is not hashed. */
#include <ctrie/node.h>

/* How many bits of its stem @place begins with, given the first @known levels. */
unsigned int ctrie_node_common(const struct ctrie_node *node,
			       const struct ctrie_place *place,
			       unsigned int known)
{
	struct ctrie_place stem __uninitialized;

	ctrie_stem_place(&stem, node);
	return ctrie_place_common(&stem, place, known * CTRIE_SLOT_BITS);
}

/* Search the entries that have @tag by their whole keys. */
static void *ctrie_node_bisect(const struct ctrie_node *node,
			       const struct ctrie_ops *ops,
			       const struct ctrie_place *place, unsigned int tag,
			       bool past, unsigned int *at)
{
	unsigned int low = ctrie_node_position(node, tag), high = low;

	while (high < node->count && ctrie_node_tag(node, high) == tag)
		high++;
	while (low < high) {
		unsigned int middle = (low + high) / 2;
		void *object = ctrie_node_objects(node)[middle];
		int order = ctrie_object_order(ops, object, place, past);

		if (!order) {
			*at = middle;
			return object;
		}
		if (order < 0)
			low = middle + 1;
		else
			high = middle;
	}
	*at = low;
	return NULL;
}

/*
 * Return the object whose key is at @place, or NULL.  If that key begins with the
 * stem, @at receives the index that it has or would have.
 */
void *ctrie_node_locate(const struct ctrie_node *node,
			const struct ctrie_ops *ops,
			const struct ctrie_place *place, unsigned int tag,
			unsigned int *at)
{
	return ctrie_node_bisect(node, ops, place, tag, false, at);
}

/* Divide @node at a bound that agrees with the first @known levels of its stem. */
struct ctrie_cut ctrie_node_cut(const struct ctrie_node *node,
				const struct ctrie_ops *ops,
				const struct ctrie_place *bound,
				enum ctrie_side side, unsigned int known)
{
	unsigned int tag, slot, common = ctrie_node_common(node, bound, known);
	struct ctrie_cut cut = {};

	if (common < node->level * CTRIE_SLOT_BITS) {
		if (common == bound->len ? side == CTRIE_PAST :
					   ctrie_place_bit(bound, common))
			cut = (struct ctrie_cut){ node->count, node->bitmap };
		return cut;
	}

	tag = ctrie_key_tag(bound, node->level);
	slot = ctrie_tag_slot(tag);
	if (!ctrie_tag_is_resident(tag))
		cut.across = node->bitmap & 1U << slot;

	if (ctrie_tag_len(tag) == CTRIE_TAG_LONG) {
		if (ctrie_node_bisect(node, ops, bound, tag, side == CTRIE_PAST, &cut.at))
			cut.at += side == CTRIE_AFTER;
	} else if (side == CTRIE_PAST) {
		/* The tag is the whole key.  This one is the first not to begin with it. */
		tag = (tag & ~CTRIE_TAG_LEN_MASK) + BIT(CTRIE_TAG_BITS - ctrie_tag_len(tag));
		cut.at = ctrie_node_position(node, tag);
		if (!cut.across)
			slot = ctrie_tag_slot(tag);
	} else {
		cut.at = ctrie_node_position(node, tag + (side == CTRIE_AFTER));
	}
	cut.before = node->bitmap & (BIT_ULL(slot) - 1);
	return cut;
}
