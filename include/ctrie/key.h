/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How a key steers a descent.  Every kind of map turns a key into a string of
 * bits, its place: a 64-bit hash, the bytes or bits themselves, or coordinates
 * woven together a bit at a time.  A node at level 2 cuts it up like this:
 *
 *	| level 0 | level 1 | level 2 |
 *	 1 0 1 1 0 0 0 1 1 1 0 1 0 0 1 1 1 0 1 0 0 1 0 1 1 0 0 1 ...
 *	|------- stem ------|- slot --|
 *	                    |------- tag of a hash ---------|
 *	                    |---- tag of a key -----| and 4 bits of length
 *
 * Keys, unlike hashes, share long beginnings and differ in length.  So their node
 * holds its stem, and may lie any number of levels below its parent: a shortcut.
 * The length in a tag counts from the end of the stem, up to CTRIE_TAG_LONG.  It
 * makes tags sort as their keys do, the shorter first.  A key that ends before
 * the slot does is a resident: it stays in this node, whatever children it has.
 */
#ifndef _CTRIE_KEY_H
#define _CTRIE_KEY_H

#include <linux/bitops.h>
#include <linux/ctrie.h>
#include <linux/hash.h>
#include <linux/kernel.h>
#include <linux/unaligned/packed_struct.h>
#include <ctrie/compat.h>

/* The schedule explorer builds with a smaller geometry. */
#ifndef CTRIE_SLOT_BITS
#define CTRIE_SLOT_BITS		5
#define CTRIE_GROUP_BITS	3
#define CTRIE_NODE_CAPACITY	64	/* children and entries of a C-node */
#define CTRIE_LNODE_DEPTH	DIV_ROUND_UP(64, CTRIE_SLOT_BITS)
#endif

#define CTRIE_FANOUT		((unsigned int)BIT(CTRIE_SLOT_BITS))
#define CTRIE_TAG_BITS		16
#define CTRIE_TAG_KEY_BITS	12
#define CTRIE_TAG_LEN_MASK	0xfU
#define CTRIE_TAG_LONG		(CTRIE_TAG_KEY_BITS + 1U)

/* Where a bound lies, beside the key that names it. */
enum ctrie_side {
	CTRIE_BEFORE,
	CTRIE_AFTER,
	CTRIE_PAST,		/* after all keys that begin with it, too */
};

static inline bool ctrie_is_keyed(const struct ctrie_ops *ops)
{
	return ops->kind != CTRIE_HASHED;
}

static inline bool ctrie_has_order(const struct ctrie_ops *ops)
{
	return ops->kind == CTRIE_ORDERED || ops->kind == CTRIE_PREFIXES;
}

/* The trie reads from the top bit down.  This bijection fills the top bits. */
static inline u64 ctrie_spread(u64 hash)
{
	return hash * GOLDEN_RATIO_64;
}

/* The tag of a spread hash at @level. */
static inline unsigned int ctrie_tag(u64 hash, unsigned int level)
{
	unsigned int used = level * CTRIE_SLOT_BITS;

	return used < 64 ? (hash << used) >> (64 - CTRIE_TAG_BITS) : 0;
}

static inline unsigned int ctrie_tag_slot(unsigned int tag)
{
	return tag >> (CTRIE_TAG_BITS - CTRIE_SLOT_BITS);
}

/* The least tag of a slot. */
static inline unsigned int ctrie_slot_tag(unsigned int slot)
{
	return slot << (CTRIE_TAG_BITS - CTRIE_SLOT_BITS);
}

/* These two are for the tags of keys. */
static inline unsigned int ctrie_tag_len(unsigned int tag)
{
	return tag & CTRIE_TAG_LEN_MASK;
}

static inline bool ctrie_tag_is_resident(unsigned int tag)
{
	return ctrie_tag_len(tag) < CTRIE_SLOT_BITS;
}

/* Bits 64 * @index and on of a key that is not hashed; 0 past its end. */
static inline u64 ctrie_place_load(const struct ctrie_place *place,
				   unsigned int index)
{
	const u8 *bytes = (place->data ?: place->woven) + index * sizeof(u64);
	int i, left = place->len - index * 64;
	u64 word = 0;

	if (left >= 64)
		return be64_to_cpu((__force __be64)__get_unaligned_cpu64(bytes));
	if (left <= 0)
		return 0;
	for (i = 0; i * 8 < left; i++)
		word |= (u64)bytes[i] << (56 - i * 8);
	return word & ~(~0ULL >> left);
}

static inline u64 ctrie_place_word(const struct ctrie_place *place,
				   unsigned int index)
{
	return index ? ctrie_place_load(place, index) : place->word;
}

/* The @count bits from bit @first on, at the top of a word.  More may follow. */
static inline u64 ctrie_place_window(const struct ctrie_place *place,
				     unsigned int first, unsigned int count)
{
	unsigned int shift = first % 64;
	u64 window = ctrie_place_word(place, first / 64) << shift;

	if (shift + count > 64)
		window |= ctrie_place_load(place, first / 64 + 1) >> (64 - shift);
	return window;
}

static inline bool ctrie_place_bit(const struct ctrie_place *place,
				   unsigned int bit)
{
	return ctrie_place_window(place, bit, 1) >> 63;
}

/* The tag at @level of a key that is at least as long as a stem there. */
static inline unsigned int ctrie_key_tag(const struct ctrie_place *place,
					 unsigned int level)
{
	unsigned int stem = level * CTRIE_SLOT_BITS;
	unsigned int bits = ctrie_place_window(place, stem, CTRIE_TAG_KEY_BITS) >>
			    (64 - CTRIE_TAG_BITS);

	return (bits & ~CTRIE_TAG_LEN_MASK) | min(place->len - stem, CTRIE_TAG_LONG);
}

static inline unsigned int ctrie_place_tag(const struct ctrie_place *place,
					   unsigned int level)
{
	return place->kind == CTRIE_HASHED ? ctrie_tag(place->word, level) :
					     ctrie_key_tag(place, level);
}

/* Describe @len bits at @data, which must outlive @place. */
static inline void ctrie_place_bits(struct ctrie_place *place, const void *data,
				    unsigned int len)
{
	place->kind = CTRIE_PREFIXES;
	place->data = data;
	place->len = len;
	place->word = ctrie_place_load(place, 0);
}

static inline void ctrie_place_hash(struct ctrie_place *place, u64 spread)
{
	place->kind = CTRIE_HASHED;
	place->word = spread;
}

static inline s64 ctrie_coordinate(const void *point, unsigned int dimension)
{
	return __get_unaligned_cpu64(point + dimension * sizeof(s64));
}

/* trie/key.c: for keys that are not hashed */
void ctrie_place_key(struct ctrie_place *place, const struct ctrie_ops *ops,
		     const void *key);
void ctrie_place_point(struct ctrie_place *place, const void *point,
		       unsigned int dimensions);
unsigned int ctrie_place_common(const struct ctrie_place *a,
				const struct ctrie_place *b, unsigned int known);
int ctrie_object_order(const struct ctrie_ops *ops, const void *object,
		       const struct ctrie_place *place, bool past);

/* Find the place of @key, which must outlive it. */
static inline void ctrie_place_init(struct ctrie_place *place,
				    const struct ctrie_ops *ops, const void *key)
{
	if (ctrie_is_keyed(ops))
		ctrie_place_key(place, ops, key);
	else
		ctrie_place_hash(place, ctrie_spread(ops->hash_key(key)));
}

static inline void ctrie_place_object(struct ctrie_place *place,
				      const struct ctrie_ops *ops,
				      const void *object)
{
	ctrie_place_init(place, ops, ops->object_key(object));
}

static inline bool ctrie_place_too_long(const struct ctrie_place *place)
{
	if (place->kind == CTRIE_ORDERED)
		return place->len > CTRIE_MAX_KEY_BYTES * 8;
	return place->kind == CTRIE_PREFIXES && place->len > CTRIE_MAX_PREFIX_BITS;
}

bool ctrie_has_key(const struct ctrie_ops *ops, const void *object,
		   const void *key);

#endif /* _CTRIE_KEY_H */
