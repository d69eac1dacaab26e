// SPDX-License-Identifier: GPL-2.0
/* The real prefixes do not overlap, so shorter ones are added around some of them. */
#include <arpa/inet.h>
#include <endian.h>
#include <unistd.h>
#include "geodata.h"

#define QUERIES		300
#define BATCH		4096
#define ONE_AROUND	16

/* An address of either family starts at the top bit. */
struct network {
	unsigned __int128 address;
	unsigned char family, bits;
	bool real, present;
};

/* Sorted, so a network comes after all that cover it. */
static struct network networks[ROOM];
static size_t count;

static unsigned int width(const struct network *network)
{
	return network->family == CTRIE_FAMILY_IPV4 ? 32 : 128;
}

static unsigned __int128 mask(unsigned int bits)
{
	return bits ? ~(unsigned __int128)0 << (128 - bits) : 0;
}

static bool covers(const struct network *outer, const struct network *inner)
{
	return outer->family == inner->family && outer->bits <= inner->bits &&
	       (inner->address & mask(outer->bits)) == outer->address;
}

/* Around @network if @bits is fewer than it has, and otherwise somewhere inside it. */
static struct network resized(const struct network *network, unsigned int bits)
{
	unsigned __int128 noise = 0;

	for (int i = 0; i < 4; i++)
		noise = noise << 32 | (uint32_t)mrand48();
	return (struct network){
		.address = (network->address | (noise & ~mask(network->bits))) & mask(bits),
		.family = network->family,
		.bits = bits,
	};
}

static size_t make_key(void *key, const struct network *network)
{
	uint64_t address[] = { htobe64(network->address >> 64), htobe64(network->address) };

	return must(ctrie_network_key(key, network->family, address, network->bits), "key");
}

static int compare_networks(const void *a, const void *b)
{
	const struct network *left = a, *right = b;

	return left->family - right->family ?:
	       (left->address > right->address) - (left->address < right->address) ?:
	       left->bits - right->bits;
}

static void read_networks(void)
{
	FILE *file = open_data("prefixes");
	char text[INET6_ADDRSTRLEN];
	size_t kept = 1;
	unsigned char bits;

	while (count < ROOM - 1 && fscanf(file, "%45[^/]/%hhu %*s ", text, &bits) == 2) {
		bool ipv6 = strchr(text, ':');
		uint64_t address[2] = {};
		struct network *real = &networks[count++];

		if (inet_pton(ipv6 ? AF_INET6 : AF_INET, text, address) != 1)
			errx(1, "\"%s\" is no address", text);
		*real = (struct network){
			.address = (unsigned __int128)be64toh(address[0]) << 64 |
				   be64toh(address[1]),
			.family = ipv6 ? CTRIE_FAMILY_IPV6 : CTRIE_FAMILY_IPV4,
			.bits = bits,
			.real = true,
		};
		/* None is so short that no address would miss. */
		if (bits > 10 && lrand48() % ONE_AROUND == 0)
			networks[count++] = resized(real, 10 + lrand48() % (bits - 10));
	}
	if (!feof(file) || !count)
		errx(1, "the prefixes cannot be read to their end");
	fclose(file);

	qsort(networks, count, sizeof(*networks), compare_networks);
	for (size_t i = 1; i < count; i++)
		if (compare_networks(&networks[kept - 1], &networks[i]))
			networks[kept++] = networks[i];
	count = kept;
}

static void write_some(int map, unsigned int op, int percent)
{
	struct ctrie_batch *batch = ctrie_batch_new(map);
	char key[CTRIE_NETWORK_KEY_MAX];

	for (size_t i = 0; i < count; i++) {
		if (lrand48() % 100 < percent) {
			write_key(batch, op, key, make_key(key, &networks[i]), i);
			networks[i].present = op == CTRIE_OP_PUT;
		}
	}
	end_batch(batch);
}

static void match(int map, const struct ctrie_op *keys, size_t length)
{
	must(ctrie_seek_many(map, CTRIE_SEEK_MATCH, keys, length, add_found, NULL), "match");
}

static void match_each(int map, const char *when)
{
	struct test test = { .name = "an address in each real prefix matches that prefix" };
	static char keys[BATCH][CTRIE_NETWORK_KEY_MAX];
	static struct ctrie_op ops[BATCH];

	for (size_t i = 0; i < count;) {
		for (; i < count && wanted.count < BATCH; i++) {
			struct network address = resized(&networks[i], width(&networks[i]));
			size_t at = wanted.count;

			if (!networks[i].real || !networks[i].present)
				continue;
			ops[at].key = keys[at];
			ops[at].key_len = make_key(keys[at], &address);
			add(&wanted, i);
		}
		match(map, ops, wanted.count);
		judge(&test);
	}
	report(&test, when);
}

/* An address or a prefix: in a network or around it, or else anywhere in its family. */
static struct network draw(void)
{
	struct network near = networks[lrand48() % count];

	if (lrand48() % 4 == 0)
		near = resized(&near, 0);
	return resized(&near, lrand48() % 3 ? lrand48() % (near.bits + 1) : width(&near));
}

static void ask_about(int map, const struct network *network, struct test tests[3])
{
	char key[CTRIE_NETWORK_KEY_MAX];
	struct ctrie_op op = { .key = key, .key_len = make_key(key, network) };
	struct ctrie_query query = { .from = key, .from_len = op.key_len };
	uint32_t covering[128 + 1];
	size_t depth = 0;
	bool show;

	for (size_t i = 0; i < count; i++) {
		if (networks[i].present && covers(network, &networks[i]))
			add(&wanted, i);
		if (networks[i].present && covers(&networks[i], network))
			covering[depth++] = i;
	}
	query.what = CTRIE_QUERY_WITHIN;
	ask(map, &query);
	sort_found();
	show = judge(&tests[0]);

	if (depth)
		add(&wanted, covering[depth - 1]);
	match(map, &op, 1);
	show |= judge(&tests[1]);

	while (depth)
		add(&wanted, covering[--depth]);
	query.what = CTRIE_QUERY_COVERING;
	ask(map, &query);
	if (judge(&tests[2]) || show)
		printf("# for IPv%u %016lx%016lx/%u\n", network->family,
		       (uint64_t)(network->address >> 64), (uint64_t)network->address,
		       network->bits);
}

static void check(int map, const char *when)
{
	struct test tests[] = {
		{ .name = "within agrees with brute force" },
		{ .name = "longest match agrees with brute force" },
		{ .name = "covering agrees with brute force, longest first" },
	};

	match_each(map, when);
	for (int i = 0; i < QUERIES; i++) {
		struct network network = draw();

		ask_about(map, &network, tests);
	}
	for (int i = 0; i < 3; i++)
		report(&tests[i], when);
}

void test_prefixes(void)
{
	int map = new_map(CTRIE_TYPE_PREFIX, 0);

	read_networks();
	write_some(map, CTRIE_OP_PUT, 100);
	check(map, "on all the prefixes");
	write_some(map, CTRIE_OP_DROP, 70);
	check(map, "after most are dropped");
	close(map);
}
