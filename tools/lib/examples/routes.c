// SPDX-License-Identifier: GPL-2.0
/*
 * routes ADDRESS: make a small routing table, print the route that an IPv4
 * address takes, and then all the routes that cover it.
 */
#include <arpa/inet.h>
#include <ctrie.h>
#include <err.h>
#include <stdio.h>
#include <string.h>

static int must(int ret)
{
	if (ret < 0)
		errx(1, "%s", strerror(-ret));
	return ret;
}

static size_t make_key(unsigned char *key, const char *text, unsigned int bits)
{
	struct in_addr address;

	if (!inet_pton(AF_INET, text, &address))
		errx(2, "not an IPv4 address");
	return must(ctrie_network_key(key, CTRIE_FAMILY_IPV4, &address, bits));
}

static void add_route(int map, const char *network, unsigned int bits, const char *via)
{
	unsigned char key[CTRIE_NETWORK_KEY_MAX];

	must(ctrie_put(map, key, make_key(key, network, bits), via, strlen(via)));
}

static int print_route(const struct ctrie_op *op, void *label)
{
	unsigned char address[16];
	char text[INET_ADDRSTRLEN];
	unsigned int bits;

	if (op->cond == CTRIE_IF_ABSENT)
		return 0;
	must(ctrie_key_network(op->key, op->key_len, address, &bits));
	inet_ntop(AF_INET, address, text, sizeof(text));
	printf("%s %s/%u via %.*s\n", (char *)label, text, bits, (int)op->value_len,
	       (const char *)op->value);
	return 0;
}

int main(int argc, char **argv)
{
	unsigned char key[CTRIE_NETWORK_KEY_MAX];
	struct ctrie_query covering = { .what = CTRIE_QUERY_COVERING, .from = key };
	struct ctrie_op question = { .key = key };
	int map;

	if (argc != 2)
		errx(2, "usage: routes ADDRESS");
	map = must(ctrie_create_typed(must(ctrie_open_device(0)), NULL, CTRIE_TYPE_PREFIX, 0));
	add_route(map, "0.0.0.0", 0, "uplink");
	add_route(map, "192.0.2.0", 24, "office");
	add_route(map, "192.0.2.128", 25, "lab");

	question.key_len = make_key(key, argv[1], 32);
	must(ctrie_seek_many(map, CTRIE_SEEK_MATCH, &question, 1, print_route, "takes"));
	covering.from_len = question.key_len;
	must(ctrie_query(map, &covering, print_route, "is in"));
	return 0;
}
