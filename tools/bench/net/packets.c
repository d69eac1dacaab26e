// SPDX-License-Identifier: GPL-2.0
/*
 * The cost of a packet from its sending to its drop, in one network namespace
 * for each kind of rule.  Sources are from the list; all go to 127.0.0.1.
 */
#include <arpa/inet.h>
#include <fcntl.h>
#include <netinet/ip.h>
#include <sched.h>
#include <time.h>

#include "net.h"

static const struct name names[] = {
	{ "none", "no_lookup packet" },
	{ "ctrie", "ctrie packet" },
	{ "ipset", "ipset packet" },
	{ "nft_set", "nft_set packet" },
	{}
};

static int sockets[sizeof(names) / sizeof(*names)];

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1e9 + time.tv_nsec;
}

static long send_packets(int i, int operations)
{
	struct sockaddr_in to = { .sin_family = AF_INET, .sin_addr = { htonl(INADDR_LOOPBACK) } };
	struct iphdr packet = {
		.version = 4,
		.ihl = sizeof(packet) / 4,
		.id = 1,
		.ttl = 1,
		.protocol = IPPROTO_RAW,
		.daddr = to.sin_addr.s_addr,
	};
	static uint32_t next;
	double began = now();

	for (int sent = 0; sent < operations; sent++) {
		packet.saddr = addresses[next++ % count];
		MUST(sendto(sockets[i], &packet, sizeof(packet), 0, (void *)&to, sizeof(to)));
	}
	return (now() - began) / operations;
}

void bench_packets(int operations)
{
	int directory = MUST(open("/run/netns", O_RDONLY));

	for (int i = 0; names[i].own; i++) {
		MUST(setns(MUST(openat(directory, names[i].own, O_RDONLY)), CLONE_NEWNET));
		sockets[i] = MUST(socket(AF_INET, SOCK_RAW, IPPROTO_RAW));
	}
	sample(names, send_packets, operations);
}
