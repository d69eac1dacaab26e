// SPDX-License-Identifier: GPL-2.0
/*
 * Building main nodes.  Nothing here allocates, publishes or counts references.
 */
#include <linux/prefetch.h>
#include <ctrie/node.h>

/* Fill in the header.  The caller fills the arrays and adds to @node->starts. */
void ctrie_node_init(struct ctrie_node *node, u64 gen, u32 bitmap,
		     unsigned int count)
{
	node->main.prev = 0;
	node->main.gen = gen;
	node->starts = 0;
	node->bitmap = bitmap;
	node->count = count;
	node->size = bitmap ? 0 : count;
	refcount_set(&node->ref, 1);
	/* ctrie_node_find() reads past the last tag. */
	memset(ctrie_node_tags(node) + count, 0, CTRIE_TAG_WINDOW * sizeof(__le16));
}

/* The index at which an entry with @tag keeps the entries sorted. */
unsigned int ctrie_node_position(const struct ctrie_node *node,
				 unsigned int tag)
{
	unsigned int i = ctrie_node_start(node, tag);

	while (i < node->count && ctrie_node_tag(node, i) < tag)
		i++;
	return i;
}

/* Plan to move the entries of the fullest slot down into a new child. */
void ctrie_node_plan_split(const struct ctrie_node *node,
			   struct ctrie_change *change)
{
	unsigned int i, first = 0;

	*change = (struct ctrie_change){ .branch = true };
	for (i = 0; i < node->count; i++) {
		unsigned int tag = ctrie_node_tag(node, i);

		if (ctrie_tag_slot(tag ^ ctrie_node_tag(node, first)))
			first = i;
		if (i - first >= change->remove) {
			change->tag = tag;
			change->at = first;
			change->remove = i - first + 1;
		}
	}
}

/* Plan to replace the child in @slot by the entry of its @tomb. */
void ctrie_node_plan_contract(const struct ctrie_node *node, unsigned int slot,
			      const struct ctrie_node *tomb,
			      struct ctrie_change *change)
{
	unsigned int tag = (slot << CTRIE_TAG_BITS | ctrie_node_tag(tomb, 0)) >>
			   CTRIE_SLOT_BITS;

	*change = (struct ctrie_change){
		.tag = tag,
		.at = ctrie_node_position(node, tag),
		.object = ctrie_node_objects(tomb)[0],
	};
}

/* Copy an array of @count elements, leaving a gap where @change adds one. */
static __always_inline void ctrie_splice(void *to, const void *from,
					 size_t size, unsigned int count,
					 const struct ctrie_change *change)
{
	unsigned int rest = change->at + change->remove;

	memcpy(to, from, change->at * size);
	memcpy(to + (change->at + !!change->object) * size, from + rest * size,
	       (count - rest) * size);
}

/* Build @copy from @node.  @child is for the slot of @change, if it branches. */
void ctrie_node_copy(struct ctrie_node *copy, const struct ctrie_node *node,
		     const struct ctrie_change *change,
		     struct ctrie_inode *child, u64 gen)
{
	ctrie_node_init(copy, gen, ctrie_change_bitmap(node, change),
			ctrie_change_count(node, change));
	copy->starts = node->starts + ((u64)copy->count - node->count) *
				      ctrie_tag_weight(change->tag);

	if (copy->bitmap) {
		struct ctrie_inode **children = ctrie_node_children(copy);

		if (node->bitmap)
			memcpy(children, ctrie_node_children(node),
			       CTRIE_FANOUT * sizeof(*children));
		else
			memset(children, 0, CTRIE_FANOUT * sizeof(*children));
		children[ctrie_tag_slot(change->tag)] = child;
	}

	ctrie_splice(ctrie_node_tags(copy), ctrie_node_tags(node),
		     sizeof(__le16), node->count, change);
	ctrie_splice(ctrie_node_objects(copy), ctrie_node_objects(node),
		     sizeof(void *), node->count, change);
	if (change->object) {
		ctrie_node_tags(copy)[change->at] = cpu_to_le16(change->tag);
		ctrie_node_objects(copy)[change->at] = change->object;
	}
}

/* Build the @child, at @depth, that takes the @objects of a split slot. */
void ctrie_node_lower(struct ctrie_node *child, unsigned int depth,
		      void *const *objects, unsigned int count,
		      const struct ctrie_ops *ops, u64 gen)
{
	unsigned int i, at;
	__le16 *tags;
	void **moved;

	ctrie_node_init(child, gen, 0, count);
	tags = ctrie_node_tags(child);
	moved = ctrie_node_objects(child);

	/* A tag lacks the next level's last bits, so each key is hashed again. */
	for (i = 0; i < count; i++)
		prefetch(objects[i]);
	for (i = 0; i < count; i++) {
		u64 hash = ctrie_hash_object(ops, objects[i]);
		unsigned int tag = ctrie_tag(hash, depth);

		/* They come sorted by all but those bits. */
		for (at = i; at && le16_to_cpu(tags[at - 1]) > tag; at--) {
			tags[at] = tags[at - 1];
			moved[at] = moved[at - 1];
		}
		tags[at] = cpu_to_le16(tag);
		moved[at] = objects[i];
		child->starts += ctrie_tag_weight(tag);
	}
}
