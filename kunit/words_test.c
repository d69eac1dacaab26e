// SPDX-License-Identifier: GPL-2.0
/* The hash and the comparison of byte-string keys. */
#include <linux/random.h>
#include <ctrie/words.h>
#include "fixture.h"

#define LONGEST	40

static void the_hash_is_the_siphash_1_3_of_the_kernel(struct kunit *test)
{
	u8 bytes[LONGEST] __aligned(8), moved[LONGEST + 1];
	siphash_key_t secret;
	hsiphash_key_t same;
	u32 len;

	if (BITS_PER_LONG != 64)
		kunit_skip(test, "hsiphash() is another function here");
	get_random_bytes(&secret, sizeof(secret));
	get_random_bytes(bytes, sizeof(bytes));
	memcpy(&same, &secret, sizeof(same));
	memcpy(moved + 1, bytes, sizeof(bytes));
	for (len = 0; len <= LONGEST; len++)
		KUNIT_EXPECT_EQ(test, (u32)ctrie_hash_bytes(moved + 1, len, &secret),
				hsiphash(bytes, len, &same));
}

static void each_byte_of_a_key_counts_and_no_other(struct kunit *test)
{
	u8 a[LONGEST + 1] = {}, b[LONGEST + 1] = {};
	u32 len, at;

	for (at = 0; at <= LONGEST; at++) {
		b[at] = 0x80;
		for (len = 0; len <= LONGEST; len++)
			KUNIT_EXPECT_EQ(test, ctrie_same_bytes(a, b, len), at >= len);
		b[at] = 0;
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(the_hash_is_the_siphash_1_3_of_the_kernel),
	KUNIT_CASE(each_byte_of_a_key_counts_and_no_other),
	{}
};

SUITE("words", NULL, cases);
