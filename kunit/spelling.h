/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The key of an item is a number.  In a map that is not hashed, a table spells each
 * number as bytes, bits or a point, so the same cases can run on every kind of map.
 */
#ifndef _CTRIE_KUNIT_SPELLING_H
#define _CTRIE_KUNIT_SPELLING_H

#include <linux/ctrie.h>

/* Every spelling has this many keys, and none more than the second. */
#define SPELLED_KEYS		512
#define MAX_SPELLED_KEYS	2048

struct spelling {
	enum ctrie_kind kind;
	/* Writes to @bytes, which are zero, and returns the length for a span. */
	size_t (*spell)(u32 key, u8 *bytes, unsigned int dimensions);
	unsigned int dimensions;
	unsigned int keys;		/* if more than SPELLED_KEYS */
};

/* Ordered.  Key 0 of the first three is empty. */
extern const struct spelling words, nested, fern, sorted, dense, clustered;

/* Prefixes.  Key 0 is /0. */
extern const struct spelling routes, comb;

/* Points.  Cloud n has n + 1 dimensions. */
extern const struct spelling clouds[CTRIE_MAX_DIMENSIONS], stairs;

void spell_keys(const struct spelling *spelling);
void respell(u64 key, const void *data, size_t len);
struct ctrie_span spelled(const void *key);

#endif /* _CTRIE_KUNIT_SPELLING_H */
