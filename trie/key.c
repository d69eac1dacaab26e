// SPDX-License-Identifier: GPL-2.0
/* Turning keys into strings of bits, and comparing those.  key.h has a drawing. */
#include <linux/string.h>
#include <ctrie/key.h>

/*
 * Weave the coordinates together, top bits first, so that each bit of the result
 * halves one dimension.  The signs are flipped, to make negative numbers sort first.
 */
void ctrie_place_point(struct ctrie_place *place, const void *point,
		       unsigned int dimensions)
{
	/* Three steps move the bits of a byte apart: by fours, twos and ones. */
	unsigned int byte, i, gap = dimensions - 1;
	u64 fours = 1 | BIT_ULL(4 * dimensions);
	u64 twos = fours | fours << 2 * dimensions;
	u64 ones = twos | twos << dimensions;

	for (byte = 0; byte < sizeof(s64); byte++) {
		__be64 stored;
		u64 row = 0;

		for (i = 0; i < dimensions; i++) {
			u64 bits = ctrie_coordinate(point, i) ^ BIT_ULL(63);

			bits = (u8)(bits >> (56 - 8 * byte));
			bits = (bits | bits << 4 * gap) & fours * 15;
			bits = (bits | bits << 2 * gap) & twos * 3;
			row = row << 1 | ((bits | bits << gap) & ones);
		}
		stored = cpu_to_be64(row << (64 - 8 * dimensions));
		memcpy(place->woven + byte * dimensions, &stored, sizeof(stored));
	}
	ctrie_place_bits(place, NULL, 64 * dimensions);
	place->kind = CTRIE_POINTS;
}

/* A key that is too long is cut just past the limit: it sorts as before. */
void ctrie_place_key(struct ctrie_place *place, const struct ctrie_ops *ops,
		     const void *key)
{
	struct ctrie_span span = ops->key_span(key);

	if (ops->kind == CTRIE_POINTS)
		ctrie_place_point(place, span.data, ops->dimensions);
	else if (ops->kind == CTRIE_ORDERED)
		ctrie_place_bits(place, span.data,
				 min_t(size_t, span.len, CTRIE_MAX_KEY_BYTES + 1) * 8);
	else
		ctrie_place_bits(place, span.data,
				 min_t(size_t, span.len, CTRIE_MAX_PREFIX_BITS + 1));
	place->kind = ops->kind;
}
EXPORT_SYMBOL_IF_KUNIT(ctrie_place_key);

/* How many bits two keys begin with alike, given that the first @known are. */
unsigned int ctrie_place_common(const struct ctrie_place *a,
				const struct ctrie_place *b, unsigned int known)
{
	unsigned int i, len = min(a->len, b->len);

	for (i = known / 64; i * 64 < len; i++) {
		u64 diff = ctrie_place_word(a, i) ^ ctrie_place_word(b, i);

		if (diff)
			return min(len, i * 64 + 64 - fls64(diff));
	}
	return len;
}

/* As memcmp().  With @past, @a is the lesser if it begins with @b. */
static int ctrie_place_order(const struct ctrie_place *a, const struct ctrie_place *b,
			     bool past)
{
	unsigned int common = ctrie_place_common(a, b, 0);

	if (common == b->len)
		return past ? -1 : a->len > b->len;
	return common < a->len && ctrie_place_bit(a, common) ? 1 : -1;
}

int ctrie_object_order(const struct ctrie_ops *ops, const void *object,
		       const struct ctrie_place *place, bool past)
{
	struct ctrie_place own __uninitialized;

	ctrie_place_key(&own, ops, ops->object_key(object));
	return ctrie_place_order(&own, place, past);
}

/* For a map of any kind. */
bool ctrie_has_key(const struct ctrie_ops *ops, const void *object,
		   const void *key)
{
	struct ctrie_place place __uninitialized;

	if (!ctrie_is_keyed(ops))
		return ops->compare_object(object, key);
	ctrie_place_key(&place, ops, key);
	return !ctrie_object_order(ops, object, &place, false);
}
