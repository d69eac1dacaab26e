// SPDX-License-Identifier: GPL-2.0
/*
 * The keys of prefix maps as text: networks, ranges of addresses, and "bits:HEX/N"
 * for what a module may have stored that is no network.
 */
#include <arpa/inet.h>
#include <math.h>

#include "text.h"

#define RAW	"bits:"

/* Why inet_pton() refused @text. */
static const char *no_address(struct span text)
{
	unsigned int dots = 0;
	uint64_t part;
	char *dot;

	if (begins(text, "!"))
		return "a negation: take it out, and give the address to \"load --except\"";
	if (find(text, '-'))
		return "not an address or a network, and only \"load\" and \"apply\" take ranges";
	for (; (dot = find(text, '.')); text = after(text, dot + 1 - text.text), dots++)
		if (!parse_number(before(text, dot), 255, &part))
			return "not an IPv4 or IPv6 address";
	if (dots != 3 || !parse_number(text, 255, &part))
		return "not an IPv4 or IPv6 address";
	return "leading zeros are ambiguous, since some programs read them as octal";
}

const char *parse_address(struct span text, unsigned int *family, unsigned char *address)
{
	char string[INET6_ADDRSTRLEN];
	bool six = find(text, ':');

	if (text.len >= sizeof(string) || find(text, 0))
		return no_address(text);
	memcpy(string, text.text, text.len);
	string[text.len] = 0;
	*family = six ? CTRIE_FAMILY_IPV6 : CTRIE_FAMILY_IPV4;
	return inet_pton(six ? AF_INET6 : AF_INET, string, address) == 1 ? NULL : no_address(text);
}

static void make_key(struct key *key, unsigned int family, const unsigned char *address,
		     unsigned int bits)
{
	unsigned int i;

	key->len = ctrie_network_key(key->bytes, family, address, bits);
	key->had_host_bits = false;
	for (i = bits / 8; i < address_size(family); i++)
		key->had_host_bits |= address[i] & (i == bits / 8 ? 0xff >> bits % 8 : 0xff);
}

static const char *parse_raw(struct span digits, struct span length, struct key *key)
{
	uint64_t bits;

	if (!parse_number(length, CTRIE_PREFIX_BITS_MAX, &bits) ||
	    digits.len != (bits + 7) / 8 * 2 || !from_hex(key->bytes + 1, digits) ||
	    (bits % 8 && key->bytes[1 + bits / 8] & 0xff >> bits % 8))
		return "\"" RAW "HEX/N\" takes the bytes of N bits, at most 160, padded with 0";
	key->bytes[0] = bits;
	key->len = CTRIE_PREFIX_SIZE(bits);
	key->had_host_bits = false;
	return NULL;
}

/* The length of an IPv4 mask, or -1 if it has holes.  Cisco writes them @inverted. */
int mask_length(const unsigned char *mask, bool inverted)
{
	uint32_t host;

	memcpy(&host, mask, sizeof(host));
	host = inverted ? ntohl(host) : ~ntohl(host);
	return host & (host + 1) ? -1 : 32 - __builtin_popcount(host);
}

static const char *parse_mask(struct span text, const unsigned char *address, uint64_t *bits)
{
	unsigned char mask[16];
	unsigned int family;
	int length;

	if (parse_address(text, &family, mask) || family != CTRIE_FAMILY_IPV4)
		return "the mask after / must be like 255.255.255.0";
	length = mask_length(mask, false);
	/* Inverted, 0.0.0.0 means one address, and not all. */
	if (length < 0 || (!length && memcmp(address, mask, 4)))
		return "the mask has holes, or is inverted: it must be like 255.255.255.0";
	*bits = length;
	return NULL;
}

const char *parse_prefix(struct span text, struct key *key)
{
	char *slash = find(text, '/');
	struct span length = after(text, slash ? (size_t)(slash + 1 - text.text) : text.len);
	unsigned char address[16];
	unsigned int family;
	const char *error;
	uint64_t bits;

	if (slash)
		text = before(text, slash);
	if (begins(text, RAW))
		return parse_raw(after(text, strlen(RAW)), length, key);
	error = parse_address(text, &family, address);
	if (error)
		return error;
	bits = 8 * address_size(family);
	if (family == CTRIE_FAMILY_IPV4 && find(length, '.') && !find(length, ' '))
		error = parse_mask(length, address, &bits);
	else if (slash && !parse_number(length, bits, &bits))
		error = family == CTRIE_FAMILY_IPV4 ? "the length after / must be from 0 to 32" :
						      "the length after / must be from 0 to 128";
	if (!error)
		make_key(key, family, address, bits);
	return error;
}

static bool parse_integer(struct span text, unsigned char *address)
{
	uint64_t number;
	uint32_t bytes;

	if (!parse_number(text, UINT32_MAX, &number))
		return false;
	bytes = htonl(number);
	memcpy(address, &bytes, sizeof(bytes));
	return true;
}

/*
 * @text has a hyphen.  Its ends may both be integers; but small ones are ports or
 * dates, unless this is @surely a range of addresses.
 */
const char *parse_range(struct span text, bool surely, struct range *range)
{
	char *hyphen = find(text, '-');
	struct span first = trimmed(before(text, hyphen));
	struct span last = trimmed(after(text, hyphen + 1 - text.text));
	unsigned int family = CTRIE_FAMILY_IPV4, last_family = family;
	const char *error = NULL;

	if (find(last, '-'))
		return "not an IPv4 or IPv6 address";
	if (!parse_integer(first, range->first) || !parse_integer(last, range->last) ||
	    (!surely && memcmp(range->last, "\0\xff\xff\xff", 4) < 0))
		error = parse_address(first, &family, range->first) ?:
			parse_address(last, &last_family, range->last);
	if (error)
		return error;
	if (family != last_family)
		return "one end of the range is IPv4 and the other IPv6";
	if (memcmp(range->first, range->last, address_size(family)) > 0)
		return "the range ends before it begins";
	range->family = family;
	return NULL;
}

/* Take from @range the largest network that begins where it does. */
void next_network(struct range *range, struct key *key)
{
	unsigned int size = address_size(range->family), bits;
	unsigned char end[16];

	memcpy(end, range->first, size);
	for (bits = 8 * size; bits; bits--) {
		unsigned char *byte = &end[(bits - 1) / 8], bit = 0x80 >> (bits - 1) % 8;

		if (*byte & bit)
			break;
		*byte |= bit;
		if (memcmp(end, range->last, size) > 0) {
			*byte &= ~bit;
			break;
		}
	}
	make_key(key, range->family, range->first, bits);

	if (!memcmp(end, range->last, size)) {
		range->family = 0;
		return;
	}
	memcpy(range->first, end, size);
	while (!++range->first[size - 1])
		size--;
}

/* The part of the network of @bits at @start that lies in @block, as a share of all addresses. */
static double shared(uint32_t start, int bits, uint32_t block, int block_bits)
{
	return (uint64_t)(start ^ block) >> (32 - MIN(bits, block_bits)) ? 0 :
	       ldexp(1, -MAX(bits, block_bits));
}

/* The public addresses in a network, as a share of all in its family: 1/64 for most /6. */
double public_share(unsigned int family, const unsigned char *address, unsigned int bits)
{
	/* The first three bytes, and the length. */
	static const uint32_t reserved[][2] = {
		{ 0x000000, 8 }, { 0x0a0000, 8 }, { 0x644000, 10 }, { 0x7f0000, 8 },
		{ 0xa9fe00, 16 }, { 0xac1000, 12 }, { 0xc00000, 24 }, { 0xc00002, 24 },
		{ 0xc0a800, 16 }, { 0xc61200, 15 }, { 0xc63364, 24 }, { 0xcb0071, 24 },
		{ 0xe00000, 3 },
	};
	uint32_t start = (uint32_t)address[0] << 24 | address[1] << 16 | address[2] << 8;
	double share = ldexp(1, -(int)bits);
	size_t i;

	if (family == CTRIE_FAMILY_IPV6)
		return shared(start, bits, 0x20000000, 3);
	for (i = 0; i < ARRAY_SIZE(reserved); i++)
		share -= shared(start, bits, reserved[i][0] << 8, reserved[i][1]);
	return share;
}

/*
 * An LPM key with 12 bytes of data is as long as an IPv6 address.  It begins with a
 * length that fits, and ends in zeros: past that length, or as its padding.
 */
static bool may_be_lpm_key(const unsigned char *bytes)
{
	uint32_t bits, padding;

	memcpy(&bits, bytes, sizeof(bits));
	memcpy(&padding, bytes + 12, sizeof(padding));
	if (bits > 96)
		return false;
	if (bits && !padding)
		return true;
	while (bits < 96 && !(bytes[4 + bits / 8] & 0x80 >> bits % 8))
		bits++;
	return bits == 96;
}

/* The key of a BPF map: an address, which in an LPM trie follows a 32-bit length. */
const char *prefix_from_bpf(struct span bytes, struct key *key)
{
	uint32_t bits = 8 * bytes.len;

	if (bytes.len == 16 && may_be_lpm_key((unsigned char *)bytes.text))
		return "the key may be an LPM trie's length and a struct; give networks as strings";
	if (bytes.len == sizeof(bits) + 4 || bytes.len == sizeof(bits) + 16) {
		memcpy(&bits, bytes.text, sizeof(bits));
		bytes = after(bytes, sizeof(bits));
	}
	if ((bytes.len != 4 && bytes.len != 16) || bits > 8 * bytes.len)
		return "the key is neither an address nor, as in an LPM trie, a length and one";
	make_key(key, bytes.len == 4 ? CTRIE_FAMILY_IPV4 : CTRIE_FAMILY_IPV6,
		 (unsigned char *)bytes.text, bits);
	return NULL;
}

/* Returns the length of @text, which has KEY_TEXT_SIZE bytes of room. */
size_t spell_prefix(char *text, const void *key, size_t len)
{
	const unsigned char *bytes = key;
	unsigned char address[16];
	unsigned int bits = bytes[0];
	int family = ctrie_key_network(key, len, address, &bits);
	char *end;

	if (family < 0) {
		end = stpcpy(text, RAW);
		to_hex(end, bytes + 1, len - 1);
		end += 2 * (len - 1);
	} else {
		inet_ntop(family == CTRIE_FAMILY_IPV4 ? AF_INET : AF_INET6, address, text,
			  INET6_ADDRSTRLEN);
		end = text + strlen(text);
	}
	return end - text + sprintf(end, "/%u", bits);
}
