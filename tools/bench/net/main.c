// SPDX-License-Identifier: GPL-2.0
/*
 * net-bench xdp|packets LIST ROUNDS OPERATIONS: print the samples, as guest does.
 */
#include <arpa/inet.h>
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lookups.h"
#include "net.h"

struct prefix *prefixes;
uint32_t *addresses;
uint32_t count;
static int rounds;

long must(long result, const char *what)
{
	if (result < 0)
		err(1, "%s gave %ld", what, result);
	return result;
}

/* Round 0 only warms up. */
void sample(const struct name *names, long (*fn)(int i, int operations), int operations)
{
	for (int round = 0; round <= rounds; round++) {
		for (int i = 0; names[i].own; i++) {
			long nanoseconds = fn(i, operations);

			if (round)
				printf("%s %ld\n", names[i].reported, nanoseconds);
		}
	}
}

static void read_list(const char *path)
{
	FILE *file = fopen(path, "r");
	char line[64];

	prefixes = calloc(MAX_PREFIXES, sizeof(*prefixes));
	addresses = calloc(MAX_PREFIXES, sizeof(*addresses));
	if (!file || !prefixes || !addresses)
		err(1, "%s", path);
	for (; fgets(line, sizeof(line), file); count++) {
		uint32_t place = random() % (count + 1), host;
		struct prefix *prefix = &prefixes[count];
		char *bits = line, *address = strsep(&bits, "/");

		if (count == MAX_PREFIXES || !bits ||
		    !inet_pton(AF_INET, address, &prefix->address))
			errx(1, "%s: bad line %u", path, count + 1);
		prefix->bits = atoi(bits);
		host = random() & (0xffffffffULL >> prefix->bits);
		addresses[count] = addresses[place];
		addresses[place] = prefix->address | htonl(host);
	}
	if (!count)
		errx(1, "%s is empty", path);
	fclose(file);
}

int main(int argc, char **argv)
{
	if (argc != 5)
		errx(2, "usage: net-bench xdp|packets LIST ROUNDS OPERATIONS");
	read_list(argv[2]);
	rounds = atoi(argv[3]);
	if (!strcmp(argv[1], "xdp"))
		bench_xdp(atoi(argv[4]));
	else
		bench_packets(atoi(argv[4]));
	return 0;
}
