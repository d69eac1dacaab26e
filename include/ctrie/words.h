/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Hashing and comparing keys, a word at a time.  For an address, calling siphash() and
 * memcmp() would take as many instructions as all the rest of a lookup.
 */
#ifndef _CTRIE_WORDS_H
#define _CTRIE_WORDS_H

#include <linux/bitops.h>
#include <linux/siphash.h>
#include <linux/unaligned/packed_struct.h>

static __always_inline u64 ctrie_load_word(const u8 *bytes)
{
	return le64_to_cpu((__force __le64)__get_unaligned_cpu64(bytes));
}

static __always_inline u64 ctrie_load_half(const u8 *bytes)
{
	return le32_to_cpu((__force __le32)__get_unaligned_cpu32(bytes));
}

/* Fewer than 8 bytes, as a little-endian number.  The loads may overlap. */
static __always_inline u64 ctrie_load_tail(const u8 *bytes, u32 len)
{
	if (len >= 4)
		return ctrie_load_half(bytes) | ctrie_load_half(bytes + len - 4) << 8 * (len - 4);
	if (!len)
		return 0;
	return bytes[0] | bytes[len / 2] << 8 * (len / 2) | bytes[len - 1] << 8 * (len - 1);
}

/* SipHash-1-3: what hsiphash() is on a 64-bit machine, but with all 64 bits of the result. */
static __always_inline u64 ctrie_hash_bytes(const u8 *bytes, u32 len, const siphash_key_t *secret)
{
	u64 v0 = SIPHASH_CONST_0 ^ secret->key[0], v1 = SIPHASH_CONST_1 ^ secret->key[1];
	u64 v2 = SIPHASH_CONST_2 ^ secret->key[0], v3 = SIPHASH_CONST_3 ^ secret->key[1];
	u64 word, last = (u64)len << 56;

	for (; len >= 8; len -= 8, bytes += 8) {
		word = ctrie_load_word(bytes);
		v3 ^= word;
		SIPHASH_PERMUTATION(v0, v1, v2, v3);
		v0 ^= word;
	}
	last |= ctrie_load_tail(bytes, len);
	v3 ^= last;
	SIPHASH_PERMUTATION(v0, v1, v2, v3);
	v0 ^= last;
	v2 ^= 0xff;
	SIPHASH_PERMUTATION(v0, v1, v2, v3);
	SIPHASH_PERMUTATION(v0, v1, v2, v3);
	SIPHASH_PERMUTATION(v0, v1, v2, v3);
	return v0 ^ v1 ^ v2 ^ v3;
}

static __always_inline bool ctrie_same_bytes(const u8 *a, const u8 *b, u32 len)
{
	for (; len >= 8; len -= 8, a += 8, b += 8)
		if (ctrie_load_word(a) != ctrie_load_word(b))
			return false;
	return ctrie_load_tail(a, len) == ctrie_load_tail(b, len);
}

#endif /* _CTRIE_WORDS_H */
