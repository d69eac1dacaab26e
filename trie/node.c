// SPDX-License-Identifier: GPL-2.0
/*
 * Building main nodes.  Nothing here allocates, publishes or counts references.
 */
#include <linux/prefetch.h>
#include <ctrie/node.h>

/* Fill in the header.  The caller fills the arrays and adds to @node->starts. */
void ctrie_node_init(struct ctrie_node *node, u64 gen, u32 bitmap,
		     unsigned int count, unsigned int level, bool keyed)
{
	*node = (struct ctrie_node){
		.main.gen = gen,
		.bitmap = bitmap,
		.count = count,
		.level = level,
		.keyed = keyed,
		.ref = REFCOUNT_INIT(1),
	};
	if (bitmap)
		memset(ctrie_node_fan(node), 0, offsetof(struct ctrie_fan, inodes));
	/* ctrie_node_find() reads past the last tag. */
	memset(ctrie_node_tags(node) + count, 0, CTRIE_TAG_WINDOW * sizeof(__le16));
}
EXPORT_SYMBOL_IF_KUNIT(ctrie_node_init);

/*
 * Make a node that is no copy, whose stem is the beginning of @key.  The caller
 * sets the children in @bitmap, and each entry.
 */
struct ctrie_node *ctrie_node_format(void *memory, u64 gen, u32 bitmap,
				     unsigned int count, unsigned int level,
				     const struct ctrie_place *key)
{
	struct ctrie_node *node = memory;
	unsigned int i;

	ctrie_node_init(node, gen, bitmap, count, level, key->kind != CTRIE_HASHED);
	memset(node->data, 0, ctrie_tags_offset(bitmap));
	for (i = 0; i < ctrie_node_stem_bytes(node); i += sizeof(__be64)) {
		__be64 word = cpu_to_be64(ctrie_place_word(key, i / sizeof(word)));

		memcpy(ctrie_node_stem(node) + i, &word, sizeof(word));
	}
	return node;
}

/* Set an entry that was not set before. */
void ctrie_node_set(struct ctrie_node *node, unsigned int index,
		    unsigned int tag, void *object)
{
	ctrie_node_tags(node)[index] = cpu_to_le16(tag);
	ctrie_node_objects(node)[index] = object;
	node->starts += ctrie_tag_weight(tag);
}

static unsigned int ctrie_copy_count(const struct ctrie_node *node,
				     const struct ctrie_change *change)
{
	unsigned int i, count = node->count;

	for (i = 0; i < change->count; i++)
		count += !!change->splices[i].object - change->splices[i].remove;
	return count;
}

unsigned int ctrie_copy_bytes(const struct ctrie_node *node,
			      const struct ctrie_change *change)
{
	return ctrie_bytes_for(change->bitmap, ctrie_copy_count(node, change),
			       ctrie_node_stem_bytes(node));
}
EXPORT_SYMBOL_IF_KUNIT(ctrie_copy_bytes);

static __always_inline void
ctrie_copy_entries(struct ctrie_node *copy, unsigned int to,
		   const struct ctrie_node *node, unsigned int from, unsigned int count)
{
	memcpy(ctrie_node_tags(copy) + to, ctrie_node_tags(node) + from,
	       count * sizeof(__le16));
	memcpy(ctrie_node_objects(copy) + to, ctrie_node_objects(node) + from,
	       count * sizeof(void *));
}

/* Build @copy, which has ctrie_copy_bytes(), from @node.  The caller sets its I-nodes. */
void ctrie_node_copy(struct ctrie_node *copy, const struct ctrie_node *node,
		     const struct ctrie_change *change, u64 gen)
{
	const struct ctrie_splice *splice = change->splices;
	unsigned int i, from = 0, to = 0;

	ctrie_node_init(copy, gen, change->bitmap, ctrie_copy_count(node, change),
			node->level, node->keyed);
	copy->starts = node->starts;

	/* An overwrite or a renewal moves nothing. */
	if (change->count <= 1 && copy->count == node->count && copy->bitmap == node->bitmap) {
		memcpy(ctrie_node_tags(copy), ctrie_node_tags(node),
		       ctrie_node_bytes(node) - sizeof(*node) - ctrie_tags_offset(node->bitmap));
		if (change->count)
			ctrie_node_objects(copy)[splice->at] = splice->object;
		return;
	}

	for (i = 0; i < change->count; i++, splice++) {
		ctrie_copy_entries(copy, to, node, from, splice->at - from);
		to += splice->at - from;
		from = splice->at + splice->remove;
		/* What one splice removes lies in the slot of its tag. */
		copy->starts -= splice->remove * ctrie_tag_weight(splice->tag);
		if (splice->object)
			ctrie_node_set(copy, to++, splice->tag, splice->object);
	}
	ctrie_copy_entries(copy, to, node, from, node->count - from);
	if (node->keyed)
		memcpy(ctrie_node_stem(copy), ctrie_node_stem(node),
		       ctrie_node_stem_bytes(node));
}
EXPORT_SYMBOL_IF_KUNIT(ctrie_node_copy);

/* Plan to remove the entries of the fullest slot, for a new child to take. */
void ctrie_node_plan_split(const struct ctrie_node *node,
			   struct ctrie_change *change)
{
	struct ctrie_splice *splice = change->splices;
	unsigned int i, first = 0;

	*splice = (struct ctrie_splice){};
	for (i = 0; i < node->count; i++) {
		unsigned int tag = ctrie_node_tag(node, i);

		if (node->keyed && ctrie_tag_is_resident(tag)) {
			first = i + 1;
			continue;
		}
		if (ctrie_tag_slot(tag ^ ctrie_node_tag(node, first)))
			first = i;
		if (i - first >= splice->remove)
			*splice = (struct ctrie_splice){ first, i - first + 1, tag };
	}
	change->count = 1;
	change->bitmap |= 1U << ctrie_tag_slot(splice->tag);
}
EXPORT_SYMBOL_IF_KUNIT(ctrie_node_plan_split);

/* Set all entries of a new @leaf, from @objects in the order that another node had them. */
void ctrie_node_fill(struct ctrie_node *leaf, void *const *objects,
		     const struct ctrie_ops *ops)
{
	void **moved = ctrie_node_objects(leaf);
	__le16 *tags = ctrie_node_tags(leaf);
	unsigned int i, at;

	/* The old tags lack the last bits of the new, so each key is read again. */
	for (i = 0; i < leaf->count; i++) {
		struct ctrie_place place __uninitialized;
		unsigned int tag;

		ctrie_place_object(&place, ops, objects[i]);
		tag = ctrie_place_tag(&place, leaf->level);

		/* Hashes come sorted by all but those bits. */
		for (at = i; at && le16_to_cpu(tags[at - 1]) > tag; at--) {
			tags[at] = tags[at - 1];
			moved[at] = moved[at - 1];
		}
		ctrie_node_set(leaf, at, tag, objects[i]);
	}
}
EXPORT_SYMBOL_IF_KUNIT(ctrie_node_fill);
