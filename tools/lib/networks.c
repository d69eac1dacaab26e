// SPDX-License-Identifier: GPL-2.0
/*
 * The functions of libctrie that turn networks into keys of a prefix map, and back.
 */
#include <string.h>

#include "private.h"

#define FAMILY_BITS	8

static unsigned int address_bits(unsigned int family)
{
	return family == CTRIE_FAMILY_IPV4 ? 32 : family == CTRIE_FAMILY_IPV6 ? 128 : 0;
}

int ctrie_network_key(void *key, unsigned int family, const void *address, unsigned int bits)
{
	unsigned char *bytes = key;

	if (!address_bits(family) || bits > address_bits(family))
		return -EINVAL;
	bytes[0] = FAMILY_BITS + bits;
	bytes[1] = family;
	memcpy(bytes + 2, address, (bits + 7) / 8);
	if (bits % 8)
		bytes[2 + bits / 8] &= 0xff00 >> bits % 8;
	return CTRIE_PREFIX_SIZE(FAMILY_BITS + bits);
}

int ctrie_key_network(const void *key, size_t key_len, void *address, unsigned int *bits)
{
	const unsigned char *bytes = key;

	if (key_len < 2 || key_len != CTRIE_PREFIX_SIZE((size_t)bytes[0]) ||
	    bytes[0] < FAMILY_BITS || !address_bits(bytes[1]) ||
	    bytes[0] > FAMILY_BITS + address_bits(bytes[1]))
		return -EINVAL;
	*bits = bytes[0] - FAMILY_BITS;
	memset(address, 0, 16);
	memcpy(address, bytes + 2, key_len - 2);
	return bytes[1];
}
