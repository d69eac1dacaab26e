// SPDX-License-Identifier: GPL-2.0
/*
 * Maps that a module and a process share: client/, and the blocklist sample.
 */
#include <netinet/in.h>
#include <sys/socket.h>

#include "harness.h"

#define CLIENT	"/sys/module/ctrie_client/parameters/"

static void load_client(void)
{
	OK(put(map, "greeting", "hello"));
	OK(fill(map, 0, 200, 3));
	OK(ctrie_create_from(device, "input", CTRIE_NEW_SNAPSHOT, map));
	EQ(system("insmod ctrie_client.ko || { dmesg | grep ctrie_client:; false; }"), 0);
}

TEST(a_module_reads_and_writes_named_maps_and_pins_them)
{
	struct ctrie_ioc_info info;

	load_client();
	EQ(differences(map, OK(ctrie_open(device, "output", 0))), 0);
	OK(ctrie_unlink(device, "output"));
	OK(ctrie_info(OK(ctrie_open(device, "ticks", 0)), &info));
	EQ(info.flags, CTRIE_F_PINNED);
	EQ(ctrie_unlink(device, "ticks"), -EBUSY);
	EQ(system("rmmod ctrie_client"), 0);
	OK(ctrie_unlink(device, "ticks"));
}

TEST(a_commit_and_a_writer_that_cannot_sleep_both_succeed)
{
	int ticks, txn, keys, raced = 0;
	long long written;

	load_client();
	ticks = OK(ctrie_open(device, "ticks", 0));
	txn = OK(ctrie_begin(ticks));
	for (keys = 250; raced < 3; keys += 250) {
		OK(fill(txn, 0, keys, keys));
		written = read_number(CLIENT "written");
		OK(ctrie_commit(txn, NULL));
		raced += read_number(CLIENT "written") > written + 1;
		EQ(get_int(ticks, keys - 1), keys);
	}
	EQ(read_number(CLIENT "refused"), 0);
	EQ(system("rmmod ctrie_client"), 0);
}

static void swap_lists(int unused)
{
	while (!shared->stop) {
		EQ(system("ctriectl load --replace --keys blocklist /tmp/a"), 0);
		EQ(system("ctriectl load --replace --keys blocklist /tmp/b"), 0);
		shared->count[0]++;
	}
}

/* Does a packet to 127.0.0.@host arrive?  @sock is bound to @port on all of them. */
static bool gets_through(int sock, in_port_t port, unsigned char host)
{
	struct sockaddr_in to = { AF_INET, port, { htonl(0x7f000000 | host) }, {} };
	unsigned char received;

	if (sendto(sock, &host, 1, 0, (struct sockaddr *)&to, sizeof(to)) < 0) {
		EQ(errno, EPERM);
		return false;
	}
	EQ(recv(sock, &received, 1, 0), 1);
	EQ(received, host);
	return true;
}

TEST(no_packet_gets_through_while_the_blocklist_is_replaced)
{
	enum { ON_BOTH = 2, ON_A, ON_NEITHER };
	int sock = OK(socket(AF_INET, SOCK_DGRAM, 0)), flips = 0;
	struct sockaddr_in self = { .sin_family = AF_INET };
	socklen_t len = sizeof(self);
	bool open = false;

	OK(bind(sock, (struct sockaddr *)&self, len));
	OK(getsockname(sock, (struct sockaddr *)&self, &len));
	EQ(system("seq 200 | sed s/^/127.0.1./ | tee /tmp/a >/tmp/b"), 0);
	EQ(system("echo 127.0.0.2 | tee -a /tmp/a >>/tmp/b; echo 127.0.0.3 >>/tmp/a"), 0);
	EQ(system("insmod ctrie_blocklist.ko"), 0);
	TRUE(gets_through(sock, self.sin_port, ON_BOTH));

	spawn(swap_lists, 0);
	await_count(0, 1);
	while (flips < 20 && !shared->stop) {
		EQ(gets_through(sock, self.sin_port, ON_BOTH), false);
		TRUE(gets_through(sock, self.sin_port, ON_NEITHER));
		if (gets_through(sock, self.sin_port, ON_A) != open) {
			open = !open;
			flips++;
		}
	}
	join();
	EQ(system("rmmod ctrie_blocklist"), 0);
	TRUE(gets_through(sock, self.sin_port, ON_BOTH));
}
