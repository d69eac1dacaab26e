/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The layout of main nodes.
 *
 * A node is a header followed by three arrays:
 *
 *	struct ctrie_inode *children[CTRIE_FANOUT];	if it has any child
 *	__le16 tags[count];				padded to a word
 *	void *objects[count];
 *
 * An entry is a tag and an object.  The tag is the 16 bits of the key's hash
 * from the node's depth on, and entries are sorted by it.  Its top bits are the
 * key's slot.  A slot has a child or entries, never both.
 *
 * The three kinds of node differ only in where they stand.  An L-node is at the
 * depth where the hash is used up.  A tomb is a node below the root with one
 * entry and no child; it is never replaced, only absorbed by its parent.  Any
 * other node is a C-node.
 */
#ifndef _CTRIE_NODE_H
#define _CTRIE_NODE_H

#include <linux/bitops.h>
#include <linux/ctrie.h>
#include <linux/hash.h>
#include <linux/kernel.h>
#include <linux/llist.h>
#include <linux/prefetch.h>
#include <linux/string.h>
#include <linux/unaligned/packed_struct.h>
#include <ctrie/inode.h>

/* The schedule explorer builds with a smaller geometry. */
#ifndef CTRIE_SLOT_BITS
#define CTRIE_SLOT_BITS		5
#define CTRIE_GROUP_BITS	3
#define CTRIE_NODE_CAPACITY	64	/* children and entries of a C-node */
#define CTRIE_LNODE_DEPTH	DIV_ROUND_UP(64, CTRIE_SLOT_BITS)
#endif

#define CTRIE_FANOUT		((unsigned int)BIT(CTRIE_SLOT_BITS))
#define CTRIE_TAG_BITS		16

/* A full node has a slot with two entries, so a split never makes a tomb. */
static_assert(CTRIE_NODE_CAPACITY > CTRIE_FANOUT);
static_assert(CTRIE_GROUP_BITS <= 3 && CTRIE_GROUP_BITS <= CTRIE_SLOT_BITS);
static_assert(CTRIE_LNODE_DEPTH < CTRIE_MAX_PATH);

/**
 * struct ctrie_node - A main node.
 * @main: The header that GCAS knows.
 * @dead: Replaces @main once no thread can reach the node.
 * @dead.link: In a list of nodes to be freed.
 * @dead.ops: How to release its objects.
 * @starts: Byte n is the number of entries whose tag is in a group below n.
 * @bitmap: The slots that have a child.
 * @count: The number of entries.
 * @size: The entries at and below this node, or 0 if not known.  A node with
 *	children learns it only once it is frozen in a snapshot.
 * @ref: The I-nodes and edits that hold it.  Only a root's node is ever shared.
 * @data: The arrays.
 *
 * Once installed, only @main.prev, @size and @ref change.
 */
struct ctrie_node {
	union {
		struct ctrie_main main;
		struct {
			struct llist_node link;
			const struct ctrie_ops *ops;
		} dead;
	};
	u64 starts;
	u32 bitmap;
	u32 count;
	u32 size;
	refcount_t ref;
	u8 data[] __aligned(sizeof(void *));
};

/**
 * struct ctrie_change - How a copy differs from its node, in one slot.
 * @tag: A tag in that slot: the tag of @object, if there is one.
 * @at: The index at which entries are removed and added.
 * @remove: The number of entries to remove.
 * @object: The object to add, or NULL.
 * @branch: Whether the slot has a child afterwards.
 */
struct ctrie_change {
	unsigned int tag;
	unsigned int at;
	unsigned int remove;
	void *object;
	bool branch;
};

static inline struct ctrie_node *ctrie_to_node(struct ctrie_main *main)
{
	return container_of(main, struct ctrie_node, main);
}

/* The trie reads from the top bit down.  This bijection fills the top bits. */
static inline u64 ctrie_spread(u64 hash)
{
	return hash * GOLDEN_RATIO_64;
}

static inline u64 ctrie_hash_object(const struct ctrie_ops *ops,
				    const void *object)
{
	return ctrie_spread(ops->hash_key(ops->object_key(object)));
}

/* The tag of a spread hash at @depth. */
static inline unsigned int ctrie_tag(u64 hash, unsigned int depth)
{
	unsigned int used = depth * CTRIE_SLOT_BITS;

	return used < 64 ? (hash << used) >> (64 - CTRIE_TAG_BITS) : 0;
}

static inline unsigned int ctrie_tag_slot(unsigned int tag)
{
	return tag >> (CTRIE_TAG_BITS - CTRIE_SLOT_BITS);
}

/* The position of a tag's group in &ctrie_node.starts. */
static inline unsigned int ctrie_tag_shift(unsigned int tag)
{
	return (tag >> (CTRIE_TAG_BITS - CTRIE_GROUP_BITS)) * 8;
}

/*
 * What one entry adds to &ctrie_node.starts.  The bytes overflow in a long
 * L-node, but its tags are all in group 0, whose byte is always 0.
 */
static inline u64 ctrie_tag_weight(unsigned int tag)
{
	return 0x0101010101010100ULL << ctrie_tag_shift(tag);
}

static inline size_t ctrie_tags_offset(u32 bitmap)
{
	return bitmap ? CTRIE_FANOUT * sizeof(void *) : 0;
}

static inline size_t ctrie_objects_offset(u32 bitmap, unsigned int count)
{
	return ctrie_tags_offset(bitmap) +
	       round_up(count * sizeof(__le16), sizeof(void *));
}

/* ctrie_node_find() loads this many tags at once, from any index in use. */
#define CTRIE_TAG_WINDOW	8

/* Nodes come in multiples of this size, and are aligned to it. */
#define CTRIE_NODE_GRAIN	64

/* The memory of a node with these children and this many entries. */
static inline unsigned int ctrie_bytes_for(u32 bitmap, unsigned int count)
{
	size_t tail = max(count * sizeof(void *),
			  CTRIE_TAG_WINDOW * sizeof(__le16));

	return round_up(offsetof(struct ctrie_node, data) +
			ctrie_objects_offset(bitmap, count) + tail,
			CTRIE_NODE_GRAIN);
}

static inline unsigned int ctrie_node_bytes(const struct ctrie_node *node)
{
	return ctrie_bytes_for(node->bitmap, node->count);
}

/* Only for a node that has a child.  Slots without one hold NULL. */
static inline struct ctrie_inode **
ctrie_node_children(const struct ctrie_node *node)
{
	return (struct ctrie_inode **)node->data;
}

static inline __le16 *ctrie_node_tags(const struct ctrie_node *node)
{
	return (__le16 *)(node->data + ctrie_tags_offset(node->bitmap));
}

static inline void **ctrie_node_objects(const struct ctrie_node *node)
{
	return (void **)(node->data +
			 ctrie_objects_offset(node->bitmap, node->count));
}

static inline unsigned int ctrie_node_tag(const struct ctrie_node *node,
					  unsigned int index)
{
	return le16_to_cpu(ctrie_node_tags(node)[index]);
}

static inline bool ctrie_node_branches(const struct ctrie_node *node,
				       unsigned int slot)
{
	return (node->bitmap >> slot) & 1;
}

static inline struct ctrie_inode *
ctrie_node_child(const struct ctrie_node *node, unsigned int slot)
{
	return ctrie_node_branches(node, slot) ?
	       ctrie_node_children(node)[slot] : NULL;
}

/* Remove the lowest slot from a bitmap that has one, and return it. */
static inline unsigned int ctrie_pop_slot(u32 *bitmap)
{
	unsigned int slot = __ffs(*bitmap);

	*bitmap &= *bitmap - 1;
	return slot;
}

static inline bool ctrie_node_is_tomb(const struct ctrie_node *node,
				      unsigned int depth)
{
	return node->count == 1 && !node->bitmap && depth;
}

/*
 * Fetch the rest of a typical leaf together with its header.  Waiting for the
 * header to say which line is needed would cost a second cache miss.
 */
static __always_inline void ctrie_node_prefetch(const struct ctrie_node *node)
{
	const void *line = node;

	prefetch(line + 1 * CTRIE_NODE_GRAIN);
	prefetch(line + 2 * CTRIE_NODE_GRAIN);
	prefetch(line + 3 * CTRIE_NODE_GRAIN);
	prefetch(line + 4 * CTRIE_NODE_GRAIN);
	prefetch(line + 5 * CTRIE_NODE_GRAIN);
}

/* The index of the first entry in the group of @tag, or in a later group. */
static inline unsigned int ctrie_node_start(const struct ctrie_node *node,
					    unsigned int tag)
{
	return (u8)(node->starts >> ctrie_tag_shift(tag));
}

/* Compare four tags with @tag.  The lowest bit set is in the first equal one. */
static inline u64 ctrie_tags_match(const __le16 *tags, unsigned int tag)
{
	const u64 lanes = 0x0001000100010001ULL;
	__le64 word = (__force __le64)__get_unaligned_cpu64(tags);
	u64 diff = le64_to_cpu(word) ^ (tag * lanes);

	return (diff - lanes) & ~diff & (lanes << 15);
}

/*
 * Return the index of the first entry with @tag; if there is none, the count or
 * more.  The window may reach past the tags, but not past the node, and a match
 * out there yields such an index too.
 */
static __always_inline unsigned int
ctrie_node_find(const struct ctrie_node *node, unsigned int tag)
{
	const __le16 *tags = ctrie_node_tags(node);
	unsigned int i = ctrie_node_start(node, tag);

	for (; i < node->count; i += CTRIE_TAG_WINDOW) {
		u64 low = ctrie_tags_match(tags + i, tag);
		u64 high = ctrie_tags_match(tags + i + 4, tag);
		u64 none_low = -(u64)!low;

		/* Masks, as a branch on the half would be mispredicted. */
		if (likely(low | high))
			return i + (none_low & 4) +
			       __ffs64(low | (high & none_low)) / 16;
		if (le16_to_cpu(tags[i + CTRIE_TAG_WINDOW - 1]) > tag)
			break;
	}
	return node->count;
}

/* Return the index of the entry with @key, or the count or more. */
static __always_inline unsigned int
ctrie_node_search(const struct ctrie_node *node, const struct ctrie_ops *ops,
		  unsigned int tag, const void *key)
{
	unsigned int i = ctrie_node_find(node, tag);

	for (; i < node->count && ctrie_node_tag(node, i) == tag; i++)
		if (ops->compare_object(ctrie_node_objects(node)[i], key))
			return i;
	return node->count;
}

/* The object at an index that one of the two searches returned, or NULL. */
static inline void *ctrie_node_object(const struct ctrie_node *node,
				      unsigned int index)
{
	return index < node->count ? ctrie_node_objects(node)[index] : NULL;
}

static inline u32 ctrie_change_bitmap(const struct ctrie_node *node,
				      const struct ctrie_change *change)
{
	u32 bit = 1U << ctrie_tag_slot(change->tag);

	return change->branch ? node->bitmap | bit : node->bitmap & ~bit;
}

static inline unsigned int ctrie_change_count(const struct ctrie_node *node,
					      const struct ctrie_change *change)
{
	return node->count - change->remove + !!change->object;
}

void ctrie_node_init(struct ctrie_node *node, u64 gen, u32 bitmap,
		     unsigned int count);
unsigned int ctrie_node_position(const struct ctrie_node *node,
				 unsigned int tag);
void ctrie_node_plan_split(const struct ctrie_node *node,
			   struct ctrie_change *change);
void ctrie_node_plan_contract(const struct ctrie_node *node, unsigned int slot,
			      const struct ctrie_node *tomb,
			      struct ctrie_change *change);
void ctrie_node_copy(struct ctrie_node *copy, const struct ctrie_node *node,
		     const struct ctrie_change *change,
		     struct ctrie_inode *child, u64 gen);
void ctrie_node_lower(struct ctrie_node *child, unsigned int depth,
		      void *const *objects, unsigned int count,
		      const struct ctrie_ops *ops, u64 gen);

#endif /* _CTRIE_NODE_H */
