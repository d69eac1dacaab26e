// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: overlaps [FIRST_SEED [ROUNDS]]
 *
 * Random lists of networks, ranges, sets of ipset and exceptions, in a few addresses.
 * They are read as text and turned into keys.  For every address, the longest of those
 * must then give the value and the timeout that a look at every line gives.
 */
#include <arpa/inet.h>
#include <err.h>
#include <sys/mman.h>
#include <unistd.h>

#include "text.h"

#define SPACE_BITS	9
#define SPACE		512	/* so many addresses have SPACE_BITS bits */
#define SETS		3

struct entry {
	unsigned int first, last, set, ttl;
	enum role role;
	char value;
};

struct answer {
	unsigned int bits, ttl;		/* @bits is 0 if no key matches */
	char value;
};

static struct entry entries[24];
static struct answer answers[SPACE];
static unsigned int count, family, set_ttls[SETS + 1];
static unsigned char base[16];
static unsigned long seed;

static unsigned int below(unsigned int limit)
{
	return lrand48() % limit;
}

static void print_address(int fd, unsigned int offset)
{
	unsigned int size = address_size(family);
	char text[INET6_ADDRSTRLEN];
	unsigned char address[16];

	memcpy(address, base, size);
	address[size - 2] |= offset >> 8;
	address[size - 1] = offset;
	dprintf(fd, "%s", inet_ntop(size == 4 ? AF_INET : AF_INET6, address, text, sizeof(text)));
}

static void print_addresses(int fd, struct entry *entry, unsigned int widest)
{
	unsigned int host_bits = below(widest + 1);

	entry->first = below(SPACE);
	if (below(2)) {
		entry->first &= ~0U << host_bits;
		entry->last = entry->first + (1 << host_bits) - 1;
		print_address(fd, entry->first);
		dprintf(fd, "/%u", 8 * address_size(family) - host_bits);
		return;
	}
	entry->last = entry->first + below(1 << host_bits);
	if (entry->last >= SPACE)
		entry->last = SPACE - 1;
	print_address(fd, entry->first);
	dprintf(fd, "-");
	print_address(fd, entry->last);
}

static void print_entry(int fd, struct entry *entry, bool of_set)
{
	*entry = (struct entry){ .set = of_set ? 1 + below(SETS) : 0 };
	if (!of_set) {
		entry->value = 'a' + below(8);
		print_addresses(fd, entry, SPACE_BITS);
		dprintf(fd, "\t%c\n", entry->value);
		return;
	}
	dprintf(fd, "add s%u ", entry->set);
	print_addresses(fd, entry, SPACE_BITS);
	entry->ttl = set_ttls[entry->set];
	if (below(2)) {
		entry->ttl = below(4);
		dprintf(fd, " timeout %u", entry->ttl);
		entry->ttl = entry->ttl ?: TTL_NEVER;
	}
	entry->role = below(4) ? ROLE_KEY : ROLE_NOMATCH;
	dprintf(fd, " comment \"a timeout 77 b\"%s\n", entry->role ? " nomatch" : "");
}

static void read_list(int fd, enum format format, struct overlaps *overlaps)
{
	struct syntax syntax = { .format = format, .notation.type = CTRIE_TYPE_PREFIX };
	struct reader reader;
	struct record record;

	lseek(fd, 0, SEEK_SET);
	reader_open(&reader, fd, &syntax);
	while (read_record(&reader, &record)) {
		if (format == FORMAT_KEYS)
			record.role = ROLE_EXCEPTION;
		unless(&reader, overlaps_add(overlaps, &record));
	}
	if (reader.lines.error)
		errx(1, "seed %lu: line %lu: %s", seed, reader.line, reader.lines.error);
	reader_close(&reader);
	close(fd);
}

static void make_lists(struct overlaps *overlaps)
{
	int list = memfd_create("list", 0), exceptions = memfd_create("exceptions", 0);
	unsigned int i, sets = below(3);

	/* The first and the last addresses that there are, and some between. */
	family = below(2) ? CTRIE_FAMILY_IPV4 : CTRIE_FAMILY_IPV6;
	memset(base, "\x00\xff\x5a"[below(3)], sizeof(base));
	base[address_size(family) - 2] &= ~1;

	for (i = 1; i <= SETS; i++) {
		set_ttls[i] = below(2) * (10 + i);
		dprintf(list, set_ttls[i] ? "create s%u hash:net timeout %u\n" :
					    "create s%u hash:net\n", i, set_ttls[i]);
	}
	for (count = 0, i = below(20); i; i--)
		print_entry(list, &entries[count++], below(2) < sets);
	for (i = below(5); i; i--) {
		entries[count] = (struct entry){ .role = ROLE_EXCEPTION };
		print_addresses(exceptions, &entries[count++], SPACE_BITS - 2);
		dprintf(exceptions, "\n");
	}
	read_list(exceptions, FORMAT_KEYS, overlaps);
	read_list(list, FORMAT_PAIRS, overlaps);
}

/* As a map would: the longest prefix answers, and of two equal keys the later. */
static int put(const struct record *record, void *data)
{
	unsigned int size = address_size(family), bits, first, i;
	const struct ctrie_op *op = &record->op;
	unsigned char address[16];

	if (ctrie_key_network(op->key, op->key_len, address, &bits) != (int)family ||
	    bits < 8 * size - SPACE_BITS || memcmp(address, base, size - 2) ||
	    (address[size - 2] & ~1) != base[size - 2])
		errx(1, "seed %lu: a key lies outside all lines", seed);
	first = (address[size - 2] & 1) << 8 | address[size - 1];
	if (first % (1U << (8 * size - bits)))
		errx(1, "seed %lu: a key has host bits", seed);
	for (i = first; i < first + (1U << (8 * size - bits)); i++)
		if (bits >= answers[i].bits)
			answers[i] = (struct answer){
				bits, record->ttl, op->value_len ? *(const char *)op->value : 0
			};
	return 0;
}

static const struct entry *narrower(const struct entry *a, const struct entry *b)
{
	if (!a || !b)
		return a ?: b;
	if (a->last - a->first != b->last - b->first)
		return a->last - a->first < b->last - b->first ? a : b;
	return a > b ? a : b;
}

static const struct entry *brute_force(unsigned int address)
{
	const struct entry *in_set[SETS + 1] = {}, *best = NULL, *entry;
	unsigned int set;

	for (entry = entries; entry < entries + count; entry++) {
		if (address < entry->first || address > entry->last)
			continue;
		if (entry->role == ROLE_EXCEPTION)
			return NULL;
		in_set[entry->set] = narrower(in_set[entry->set], entry);
	}
	for (set = 0; set <= SETS; set++)
		if (in_set[set] && in_set[set]->role == ROLE_KEY)
			best = narrower(best, in_set[set]);
	return best;
}

static void check_round(void)
{
	struct overlaps overlaps = {};
	unsigned int address;

	srand48(seed);
	memset(answers, 0, sizeof(answers));
	make_lists(&overlaps);
	if (overlaps_finish(&overlaps) || overlaps_for_each(&overlaps, put, NULL))
		errx(1, NO_MEMORY);
	overlaps_free(&overlaps);

	for (address = 0; address < SPACE; address++) {
		const struct entry *wanted = brute_force(address);
		const struct answer *got = &answers[address];

		if (wanted ? !got->bits || got->value != wanted->value || got->ttl != wanted->ttl :
			     got->bits)
			errx(1, "seed %lu: address %u has the wrong answer", seed, address);
	}
}

int main(int argc, char **argv)
{
	unsigned long rounds = argc > 2 ? strtoul(argv[2], NULL, 0) : 3000;

	for (seed = argc > 1 ? strtoul(argv[1], NULL, 0) : 1; rounds--; seed++)
		check_round();
	return 0;
}
