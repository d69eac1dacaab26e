// SPDX-License-Identifier: GPL-2.0
/*
 * BPF programs at work, while their maps and slots change under them.
 */
#include <net/if.h>
#include <sys/wait.h>

#include <linux/pkt_cls.h>

#include "programs.h"

#define BURST	100

static struct bpf_program *program;

static void rebind(const char *name)
{
	OK(ctrie_bind(device, name, 0));
}

static void filter_holds(bool (*passes)(const char *source))
{
	named_map("list", CTRIE_TYPE_PREFIX);
	rebind("list");
	hold_under_churn(passes, rebind);
	OK(ctrie_unbind(device, 0));
}

static void attached_filter_holds(struct bpf_link *link)
{
	TRUE(link);
	filter_holds(gets_through);
	OK(bpf_link__destroy(link));
}

/* With no stack around them, far more lookups fall inside a write. */
static bool burst_passes(const char *source)
{
	__u64 before = request->dropped;
	bool passed = run_program(program, source, BURST) == TC_ACT_OK;

	if (strcmp(source, ONLY_ON_ONE))
		EQ(request->dropped - before, passed ? 0 : BURST);
	return passed;
}

TEST(matches_back_to_back_hold_while_the_list_changes)
{
	program = load_program("tc_filter");
	filter_holds(burst_passes);
}

TEST(xdp_holds_while_the_list_changes)
{
	program = load_program("xdp_filter");
	attached_filter_holds(bpf_program__attach_xdp(program, if_nametoindex("lo")));
}

TEST(a_cgroup_program_holds_while_the_list_changes)
{
	program = load_program("cgroup_filter");
	attached_filter_holds(bpf_program__attach_cgroup(program,
							 OK(open("/sys/fs/cgroup", O_RDONLY))));
}

TEST(tc_holds_while_the_list_changes)
{
	RUN("tc qdisc add dev lo clsact");
	RUN("tc filter add dev lo ingress bpf direct-action obj programs.bpf.o sec tc");
	filter_holds(gets_through);
	RUN("tc qdisc del dev lo clsact");
}

enum { COLLECTED, HARVESTS, REBINDS, SENT };

static void count_on(int cpu)
{
	stay_on_cpu(cpu);
	while (!shared->stop) {
		run_program(program, "127.0.0.1", BURST);
		shared->count[SENT] += BURST;
	}
}

/*
 * Bind a new map, take from it, and destroy it once the other process has replaced
 * it.  A program that still wrote to it then would lose a count, or use freed memory.
 */
static void rotate(int id)
{
	char name[] = { 'm', '0' + id, 0 };

	while (!shared->stop) {
		int fd = OK(ctrie_create(device, name));

		rebind(name);
		do {
			long taken = add_up(OK(ctrie_take(fd)));

			shared->count[COLLECTED] += taken;
			shared->count[HARVESTS] += !!taken;
			usleep(1000);
		} while (ctrie_unlink(device, name) && !shared->stop);
		if (shared->stop)
			SOON(request->done);
		shared->count[COLLECTED] += add_up(fd);
		shared->count[REBINDS]++;
	}
}

TEST(no_count_is_lost_to_another_cpu_a_take_or_a_rebind)
{
	pid_t counters[2];

	program = load_program("count");
	OK(ctrie_link(device, "first", map));
	rebind("first");
	for (int i = 0; i < 2; i++) {
		counters[i] = spawn(count_on, i);
		spawn(rotate, i);
	}
	await_count(REBINDS, 8);
	await_count(HARVESTS, 8);
	shared->stop = true;
	for (int i = 0; i < 2; i++)
		EQ(waitpid(counters[i], NULL, 0), counters[i]);
	request->done = true;
	join();
	EQ(request->error, 0);
	EQ(request->added, shared->count[SENT]);
	EQ(shared->count[COLLECTED] + add_up(map), shared->count[SENT]);
	printf("# %ld counts, %ld rebinds\n", (long)shared->count[SENT],
	       (long)shared->count[REBINDS]);
	OK(ctrie_unbind(device, 0));
}

static void send_probes(int unused)
{
	stay_on_cpu(1);
	while (!shared->stop) {
		EQ(gets_through("127.1.2.3"), false);
		EQ(gets_through("127.2.0.1"), true);
		EQ(gets_through("2001:db8:1::1"), false);
		EQ(gets_through("2001:db8:2::1"), true);
		shared->count[SENT]++;
	}
}

TEST(the_sample_drops_listed_networks_and_its_counts_add_up)
{
	int list = named_map("list", CTRIE_TYPE_PREFIX);

	OK(put_network(list, "127.1.0.0/16", ""));
	OK(put_network(list, "2001:db8:1::/48", "with a value"));
	rebind("list");
	named_map("counts", CTRIE_TYPE_PREFIX);
	OK(ctrie_bind(device, "counts", 1));
	RUN("ip link set dev lo xdp obj blocklist.bpf.o sec xdp");
	spawn(send_probes, 0);
	for (int i = 0; i < 2; i++) {
		await_count(SENT, shared->count[SENT] + 10);
		RUN("ctriectl take counts batch%d", i);
	}
	join();
	RUN("ip link set dev lo xdp off");

	RUN("for m in batch0 batch1 counts; do ctriectl dump --u64 $m; done | %s",
	    "awk '{ n[$1] += $2 } END { for (k in n) print k, n[k] }' >/tmp/sums");
	/* Each probe is followed by a packet from the loopback address itself. */
	RUN("[ $(grep -c ' %ld$' /tmp/sums) = 4 ] && [ $(grep -c ' %ld$' /tmp/sums) = 2 ] || %s",
	    (long)shared->count[SENT], 2 * (long)shared->count[SENT], "! cat /tmp/sums");
	RUN("cat /tmp/sums");
	SAID("127.1.2.3/32 ");
	SAID("2001:db8:2::1/128 ");
	OK(ctrie_unbind(device, 0));
	OK(ctrie_unbind(device, 1));
}

static int bound_with(const char *name, int slot, uint64_t ttl_ms, uint32_t max_keys)
{
	const struct ctrie_settings settings = { ttl_ms, max_keys, 0 };
	int fd = OK(ctrie_create_with(device, name, CTRIE_TYPE_PREFIX, 0, &settings));

	OK(ctrie_bind(device, name, slot));
	return fd;
}

/* Each probe is followed by a packet from 127.0.0.1, which must not be banned. */
static bool passes_as_the_only_sender(int counts, const char *source)
{
	struct network self = network("127.0.0.1");

	ctrie_drop(counts, self.key, self.len);
	return gets_through(source);
}

TEST(the_sample_bans_a_source_that_sends_too_much_for_a_time)
{
	int counts = bound_with("counts", 1, 3600000, 0), bans = bound_with("bans", 2, 3600000, 0);
	struct network sender = network("127.1.2.3");

	RUN("ip link set dev lo xdp obj blocklist.bpf.o sec xdp");
	for (int i = 1; i <= 101; i++)
		EQ(passes_as_the_only_sender(counts, "127.1.2.3"), i <= 100);
	OK(ctrie_clear(counts));
	EQ(gets_through("127.1.2.3"), false);
	EQ(gets_through("127.1.2.4"), true);

	/* A brief ban may be over before the next packet, so only its end is checked. */
	bans = bound_with("brief", 2, 200, 0);
	OK(ctrie_add(counts, sender.key, sender.len, 100, NULL));
	EQ(gets_through("127.1.2.3"), false);
	OK(ctrie_clear(counts));
	SOON(!size_of(bans));
	EQ(gets_through("127.1.2.3"), true);

	counts = bound_with("windows", 1, 200, 0);
	EQ(gets_through("127.1.2.3"), true);
	SOON(!size_of(counts));
	RUN("ip link set dev lo xdp off");
	OK(ctrie_unbind(device, 1) ?: ctrie_unbind(device, 2));
}

static void flood(int unused)
{
	char source[32];

	stay_on_cpu(1);
	for (unsigned int i = 0; !shared->stop; i++) {
		sprintf(source, "127.%u.%u.1", 10 + i / 256 % 100, i % 256);
		EQ(gets_through(source), true);
		shared->count[SENT]++;
	}
}

TEST(a_flood_of_sources_fills_only_its_own_map)
{
	int counts = bound_with("counts", 1, 0, 50), list = named_map("list", CTRIE_TYPE_PREFIX);
	struct network self = network("127.0.0.1");
	uint64_t count;

	rebind("list");
	RUN("seq 0 1999 | awk '{ print \"10.\" int($1 / 256) \".\" $1 %% 256 \".0/24\" }' >/tmp/l");
	OK(ctrie_add(counts, self.key, self.len, 0, NULL));
	RUN("ip link set dev lo xdp obj blocklist.bpf.o sec xdp");
	spawn(flood, 0);
	await_count(SENT, 100);
	RUN("ctriectl load --replace --keys list /tmp/l");
	for (int i = 0; i < 20; i++) {
		close(OK(ctrie_snapshot(counts)));
		await_count(SENT, shared->count[SENT] + 2);
	}
	join();
	RUN("ip link set dev lo xdp off");
	EQ(size_of(list), 2000);
	EQ(size_of(counts), 50);
	OK(ctrie_add(counts, self.key, self.len, 0, &count));
	EQ(count, shared->count[SENT]);
	OK(ctrie_unbind(device, 0) ?: ctrie_unbind(device, 1));
}

TEST(a_program_pins_the_module_and_slots_outlive_it)
{
	OK(put_network(named_map("list", CTRIE_TYPE_PREFIX), "127.1.0.0/16", ""));
	rebind("list");
	SOON(!shell("rmmod ctrie_bpf"));
	RUN("for ko in no-btf.ko bad-btf.ko; do ! insmod $ko || exit; done; dmesg | tail");
	SAID("ctrie_bpf: no BTF for this kernel");
	RUN("modprobe ctrie_bpf && ip link set dev lo xdp obj blocklist.bpf.o sec xdp");
	EQ(gets_through("127.1.2.3"), false);
	RUN("! rmmod ctrie_bpf && ! rmmod ctrie");
	OK(ctrie_unbind(device, 0));
	EQ(gets_through("127.1.2.3"), true);
	RUN("ip link set dev lo xdp off");
}
