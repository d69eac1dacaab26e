/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The layout of main nodes.
 *
 * A node is a header followed by these:
 *
 *	struct ctrie_fan fan;				if it has any child
 *	__le16 tags[count];				padded to a word
 *	void *objects[count];
 *	__be64 stem[];					unless the map is hashed
 *
 * An entry is a tag and an object, and entries are sorted by tag.  key.h draws
 * tags and stems.  A slot that has a child has no entries, except for residents.
 *
 * The three kinds of node differ only in where they stand and how much they
 * hold.  An L-node is at the level where the hash is used up.  A tomb is a node
 * below the root that has nothing but one entry or, if it has a stem, one child;
 * it is never replaced, only absorbed by its parent.  Any other is a C-node.
 */
#ifndef _CTRIE_NODE_H
#define _CTRIE_NODE_H

#include <linux/llist.h>
#include <linux/prefetch.h>
#include <linux/refcount.h>
#include <linux/string.h>
#include <ctrie/gcas.h>
#include <ctrie/key.h>

/* A full node has two entries that can move down, so no split makes a tomb. */
static_assert(CTRIE_NODE_CAPACITY >= 2 * CTRIE_FANOUT && CTRIE_NODE_CAPACITY <= 64);
static_assert(CTRIE_GROUP_BITS <= 3 && CTRIE_GROUP_BITS <= CTRIE_SLOT_BITS);
static_assert(CTRIE_LNODE_DEPTH < CTRIE_PATH_FRAMES);

/**
 * struct ctrie_node - A main node.
 * @main: The header that GCAS knows.
 * @dead: Replaces @main once no thread can reach the node: a list to be freed.
 * @starts: Byte n is the number of entries whose tag is in a group below n.
 * @bitmap: The slots that have a child.
 * @count: The number of entries.
 * @level: How many slots' worth of a key's bits lead to it.  In a hashed map
 *	that is its depth.  All the nodes of one I-node have one level and stem.
 * @keyed: It is steered by keys and not by hashes, and so has a stem.
 * @ref: The I-nodes and edits that hold it.  It is 1 until its generation ends.
 * @due: When the first object at or below it is due, or 0 if not known.  It learns that
 *	only once it is frozen in a snapshot; see due.c.
 * @data: The arrays.
 *
 * Once installed, only its seal, @ref, @due and its fan change.
 */
struct ctrie_node {
	union {
		struct ctrie_main main;
		struct llist_node dead;
	};
	u64 starts;
	u32 bitmap;
	u16 count;
	u16 level:15, keyed:1;
	refcount_t ref;
	u32 due;
	u8 data[] __aligned(sizeof(void *));
};

/**
 * struct ctrie_fan - What only a node with children has.
 * @size: The entries at and below the node, or 0 if not known.  It learns that only once
 *	it is frozen in a snapshot.
 * @lost: Once the node is replaced, the slot, as a bit, of a child that went with it; or 0.
 * @inodes: For each slot that has a child, its I-node.  The others hold anything.
 */
struct ctrie_fan {
	u32 size;
	u32 lost;
	struct ctrie_inode inodes[CTRIE_FANOUT];
};

/* So a node that is NULL has a header that is NULL. */
static_assert(!offsetof(struct ctrie_node, main));

/**
 * struct ctrie_splice - How the entries of a copy differ, at one index.
 * @at: The index in the original.
 * @remove: The number of entries to leave out from there.
 * @tag: The tag of @object.
 * @object: The object to add there, or NULL.
 */
struct ctrie_splice {
	u16 at;
	u16 remove;
	u16 tag;
	void *object;
};

/**
 * struct ctrie_change - How a copy differs from its node.
 * @splices: Changes to the entries, in the order of their indexes.
 * @count: Their number.
 * @bitmap: The slots that have a child afterwards.
 */
struct ctrie_change {
	struct ctrie_splice *splices;
	unsigned int count;
	u32 bitmap;
};

/**
 * struct ctrie_cut - Where a bound divides a node that has a stem.
 * @at: The number of entries before it.
 * @before: The slots whose children lie wholly before it.
 * @across: The slot, as a bit, of the child that it may divide, or 0.
 */
struct ctrie_cut {
	unsigned int at;
	u32 before;
	u32 across;
};

static inline struct ctrie_node *ctrie_to_node(struct ctrie_main *main)
{
	return container_of(main, struct ctrie_node, main);
}

/* The generation that made @node. */
static inline u64 ctrie_node_gen(const struct ctrie_node *node)
{
	return READ_ONCE(node->main.gen) & ~CTRIE_GEN_SEALED;
}

/* These two are for an I-node that no other thread uses. */
static inline struct ctrie_node *ctrie_inode_get(const struct ctrie_inode *inode)
{
	return ctrie_to_node(rcu_dereference_protected(inode->main, true));
}

static inline void ctrie_inode_set(struct ctrie_inode *inode, struct ctrie_node *node)
{
	RCU_INIT_POINTER(inode->main, (struct ctrie_main *)node);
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
	return bitmap ? sizeof(struct ctrie_fan) : 0;
}

static inline size_t ctrie_objects_offset(u32 bitmap, unsigned int count)
{
	return ctrie_tags_offset(bitmap) +
	       round_up(count * sizeof(__le16), sizeof(void *));
}

/* ctrie_node_find() loads this many tags at once, from any index up to the count. */
#define CTRIE_TAG_WINDOW	8

/* Nodes come in multiples of this size. */
#define CTRIE_NODE_GRAIN	16

/* The bytes of the stem that a node at this level has, if it has one. */
static inline unsigned int ctrie_stem_bytes(unsigned int level)
{
	return DIV_ROUND_UP(level * CTRIE_SLOT_BITS, 64) * sizeof(__be64);
}

static inline unsigned int ctrie_node_stem_bytes(const struct ctrie_node *node)
{
	return node->keyed ? ctrie_stem_bytes(node->level) : 0;
}

/* The memory of a node with these children, this many entries and such a stem. */
static inline unsigned int ctrie_bytes_for(u32 bitmap, unsigned int count,
					   unsigned int stem_bytes)
{
	size_t tail = max(count * sizeof(void *) + stem_bytes,
			  CTRIE_TAG_WINDOW * sizeof(__le16));

	return round_up(offsetof(struct ctrie_node, data) +
			ctrie_objects_offset(bitmap, count) + tail,
			CTRIE_NODE_GRAIN);
}

static inline unsigned int ctrie_node_bytes(const struct ctrie_node *node)
{
	return ctrie_bytes_for(node->bitmap, node->count,
			       ctrie_node_stem_bytes(node));
}

static inline struct ctrie_fan *ctrie_node_fan(const struct ctrie_node *node)
{
	return (struct ctrie_fan *)node->data;
}

/* The entries at and below @node, or 0 if not known. */
static inline u32 ctrie_node_size(const struct ctrie_node *node)
{
	return node->bitmap ? READ_ONCE(ctrie_node_fan(node)->size) : node->count;
}

static inline struct ctrie_inode *ctrie_node_inode(const struct ctrie_node *node,
						   unsigned int slot)
{
	return ctrie_node_fan(node)->inodes + slot;
}

/* What that I-node holds, to be prefetched but not followed. */
static inline const void *ctrie_node_peek(const struct ctrie_node *node, unsigned int slot)
{
	return rcu_access_pointer(ctrie_node_inode(node, slot)->main);
}

/*
 * The child in a frozen I-node that the caller has read since it froze.  A GCAS that
 * has begun there later will fail.  Needs RCU.
 */
static inline struct ctrie_node *ctrie_frozen_child(const struct ctrie_node *node,
						    unsigned int slot)
{
	struct ctrie_main *word = ctrie_dereference(ctrie_node_inode(node, slot)->main);

	return ctrie_to_node(ctrie_last_decided(word));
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

static inline void *ctrie_node_stem(const struct ctrie_node *node)
{
	return ctrie_node_objects(node) + node->count;
}

/* Describe the stem of @node as a key, which is valid as long as the node. */
static inline void ctrie_stem_place(struct ctrie_place *place,
				    const struct ctrie_node *node)
{
	ctrie_place_bits(place, ctrie_node_stem(node),
			 node->level * CTRIE_SLOT_BITS);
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

/* Does a key with @tag go on to a child, rather than belong in @node? */
static inline bool ctrie_node_passes(const struct ctrie_node *node, unsigned int tag)
{
	if (node->keyed && ctrie_tag_is_resident(tag))
		return false;
	return ctrie_node_branches(node, ctrie_tag_slot(tag));
}

/* Remove the lowest slot from a bitmap that has one, and return it. */
static inline unsigned int ctrie_pop_slot(u32 *bitmap)
{
	unsigned int slot = __ffs(*bitmap);

	*bitmap &= *bitmap - 1;
	return slot;
}

static inline bool ctrie_node_is_tomb(const struct ctrie_node *node)
{
	if (likely(node->count > 1) || !node->level)
		return false;
	if (node->count)
		return !node->bitmap;
	return node->keyed && !(node->bitmap & (node->bitmap - 1));
}

/*
 * The level of a child of a node at @level.  By guessing that it is the next, the
 * processor can choose a slot without waiting for the child's header.
 */
static __always_inline unsigned int ctrie_child_level(const struct ctrie_node *child,
						      unsigned int level)
{
	unsigned int hidden = ++level;

	OPTIMIZER_HIDE_VAR(hidden);
	if (likely(child->level == hidden))
		return level;
	barrier();
	return child->level;
}

static inline bool ctrie_node_is_lnode(const struct ctrie_node *node)
{
	return !node->keyed && node->level == CTRIE_LNODE_DEPTH;
}

/* How many more entries @node can take. */
static inline unsigned int ctrie_node_room(const struct ctrie_node *node)
{
	if (ctrie_node_is_lnode(node))
		return CTRIE_MAX_COLLISIONS - node->count;
	return CTRIE_NODE_CAPACITY - node->count -
	       (node->bitmap ? hweight32(node->bitmap) : 0);
}

/*
 * Fetch the rest of a typical leaf together with its header.  Waiting for the
 * header to say which line is needed would cost a second cache miss.
 */
static __always_inline void ctrie_node_prefetch(const struct ctrie_node *node)
{
	const void *line = node;

	prefetch(line + 1 * 64);
	prefetch(line + 2 * 64);
	prefetch(line + 3 * 64);
	prefetch(line + 4 * 64);
	prefetch(line + 5 * 64);
}

/* Fetch the counts in the headers of all children, so that their cache misses overlap. */
static inline void ctrie_prefetch_children(const struct ctrie_node *node)
{
	u32 slots = node->bitmap;

	while (slots)
		prefetch(ctrie_node_peek(node, ctrie_pop_slot(&slots)) +
			 offsetof(struct ctrie_node, ref));
}

/* The index of the first entry in the group of @tag, or in a later group. */
static inline unsigned int ctrie_node_start(const struct ctrie_node *node,
					    unsigned int tag)
{
	unsigned int byte = ctrie_tag_shift(tag) / 8;

	if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
		byte = sizeof(node->starts) - 1 - byte;
	return ((const u8 *)&node->starts)[byte];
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
static __always_inline unsigned long
ctrie_node_find(const struct ctrie_node *node, unsigned int tag)
{
	const __le16 *tags = ctrie_node_tags(node);
	unsigned long i = ctrie_node_start(node, tag);

	do {
		u64 low = ctrie_tags_match(tags + i, tag);
		u64 high = ctrie_tags_match(tags + i + 4, tag);
		u64 none_low = -(u64)!low;

		/* Masks, as a branch on the half would be mispredicted. */
		low |= high & none_low;
		if (likely(low))
			return i - 4 * none_low + __ffs64(low) / 16;
		i += CTRIE_TAG_WINDOW;
	} while (i < node->count && le16_to_cpu(tags[i - 1]) <= tag);
	return node->count;
}

/* In a hashed map, return the index of the entry with @key, or the count or more. */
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
				      unsigned long index)
{
	return index < node->count ? ctrie_node_objects(node)[index] : NULL;
}

/* The index at which an entry with @tag, which may be past the last, is sorted. */
static inline unsigned int ctrie_node_position(const struct ctrie_node *node,
					       unsigned int tag)
{
	unsigned int i;

	if (tag >> CTRIE_TAG_BITS)
		return node->count;
	for (i = ctrie_node_start(node, tag); i < node->count; i++)
		if (ctrie_node_tag(node, i) >= tag)
			break;
	return i;
}

/* trie/node.c */
void ctrie_node_init(struct ctrie_node *node, u64 gen, u32 bitmap,
		     unsigned int count, unsigned int level, bool keyed);
struct ctrie_node *ctrie_node_format(void *memory, u64 gen, u32 bitmap,
				     unsigned int count, unsigned int level,
				     const struct ctrie_place *key);
void ctrie_node_set(struct ctrie_node *node, unsigned int index,
		    unsigned int tag, void *object);
unsigned int ctrie_copy_bytes(const struct ctrie_node *node,
			      const struct ctrie_change *change);
void ctrie_node_copy(struct ctrie_node *copy, const struct ctrie_node *node,
		     const struct ctrie_change *change, u64 gen);
void ctrie_node_plan_split(const struct ctrie_node *node,
			   struct ctrie_change *change);
void ctrie_node_fill(struct ctrie_node *leaf, void *const *objects,
		     const struct ctrie_ops *ops);

/* trie/search.c: for nodes that have a stem */
unsigned int ctrie_node_common(const struct ctrie_node *node,
			       const struct ctrie_place *place,
			       unsigned int known);
void *ctrie_node_locate(const struct ctrie_node *node,
			const struct ctrie_ops *ops,
			const struct ctrie_place *place, unsigned int tag,
			unsigned int *at);
struct ctrie_cut ctrie_node_cut(const struct ctrie_node *node,
				const struct ctrie_ops *ops,
				const struct ctrie_place *bound,
				enum ctrie_side side, unsigned int known);

/*
 * Return the object with @key, whose place and tag are given, or NULL.  @at receives
 * the index that it has or would have.
 */
static __always_inline void *
ctrie_node_lookup(const struct ctrie_node *node, const struct ctrie_ops *ops,
		  const struct ctrie_place *place, const void *key,
		  unsigned int tag, unsigned int *at)
{
	if (node->keyed)
		return ctrie_node_locate(node, ops, place, tag, at);
	*at = ctrie_node_search(node, ops, tag, key);
	if (*at < node->count)
		return ctrie_node_objects(node)[*at];
	*at = ctrie_node_position(node, tag);
	return NULL;
}

/*
 * Does @place leave the shortcut from a parent at @level to @node?  It must agree
 * with the path as far as that parent's slot.
 */
static inline bool ctrie_leaves_shortcut(const struct ctrie_node *node,
					 const struct ctrie_place *place,
					 unsigned int level)
{
	return node->level != level + 1 &&
	       ctrie_node_common(node, place, level) < node->level * CTRIE_SLOT_BITS;
}

#endif /* _CTRIE_NODE_H */
