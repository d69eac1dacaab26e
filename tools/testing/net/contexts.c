// SPDX-License-Identifier: GPL-2.0
/*
 * Where a program may run, who may load it, and who pays for its writes.
 */
#include <bpf/bpf.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/syscall.h>

#include <linux/capability.h>
#include <linux/if_packet.h>

#include "programs.h"

static void bind_map(void)
{
	OK(ctrie_link(device, "m", map));
	OK(ctrie_bind(device, "m", 0));
}

static void send_probe(void)
{
	TRUE(gets_through("127.0.0.1"));
}

static void make_socket(void)
{
	close(OK(socket(AF_INET, SOCK_DGRAM, 0)));
}

static void connect_socket(void)
{
	struct sockaddr_in to = { AF_INET, htons(PROBE_PORT), { htonl(INADDR_LOOPBACK) } };

	OK(connect(OK(socket(AF_INET, SOCK_DGRAM, 0)), (void *)&to, sizeof(to)));
}

static void set_option(void)
{
	OK(setsockopt(OK(socket(AF_INET, SOCK_DGRAM, 0)), SOL_SOCKET, SO_REUSEADDR, &(int){ 1 },
		      sizeof(int)));
}

static void read_sysctl(void)
{
	read_number("/proc/sys/kernel/pid_max");
}

static void open_device(void)
{
	close(OK(open("/dev/null", O_RDONLY)));
}

static void counts_when(struct bpf_link *link, void (*trigger)(void))
{
	TRUE(link);
	trigger();
	OK(bpf_link__destroy(link));
	EQ(request->error, 0);
	GE(request->added, 1);
}

static struct bpf_link *in_cgroup(const char *name)
{
	return bpf_program__attach_cgroup(load_program(name), OK(open("/sys/fs/cgroup", O_RDONLY)));
}

TEST(each_type_of_program_can_write_in_its_own_context)
{
	bind_map();
	counts_when(bpf_program__attach_xdp(load_program("count_xdp"), if_nametoindex("lo")),
		    send_probe);
	counts_when(in_cgroup("count_skb"), send_probe);
	counts_when(in_cgroup("count_sock"), make_socket);
	counts_when(in_cgroup("count_sock_addr"), connect_socket);
	counts_when(in_cgroup("count_sockopt"), set_option);
	counts_when(in_cgroup("count_sysctl"), read_sysctl);
	counts_when(in_cgroup("count_dev"), open_device);
	OK(ctrie_unbind(device, 0));
}

TEST(a_write_in_a_context_without_preemption_is_refused_only_on_rt)
{
	bool rt = !shell("uname -v | grep PREEMPT_RT");
	struct bpf_program *program = load_program("without_preemption");

	bind_map();
	OK(put(map, "k", "a number"));
	request->key[0] = 'k';
	request->key_len = 1;
	EQ(run_program(program, "127.0.0.1", 1), 8);
	for (request->kfunc = PUT; request->kfunc < KFUNCS; request->kfunc++)
		EQ(run_program(program, "127.0.0.1", 1) == -ENOMEM, rt);
	EQ(size_of(map), rt);
	OK(ctrie_unbind(device, 0));
}

static void create_in_cgroup(int limit)
{
	enter_cgroup(limit);
	OK(ctrie_create(device, "charged"));
}

TEST(writes_in_any_context_are_charged_to_the_cgroup_that_made_the_map)
{
	struct bpf_program *program = load_program("call");
	int key = 0, err;

	spawn(create_in_cgroup, MIB);
	join();
	OK(ctrie_bind(device, "charged", 0));
	request->kfunc = PUT;
	request->key_len = sizeof(key);
	request->value_len = 4000;
	do {
		memcpy(request->key, &key, sizeof(key));
		err = run_program(program, "127.0.0.1", 1);
	} while (!err && ++key < 300);
	EQ(err, -ENOMEM);
	GE(key, 100);
	GE(cgroup_bytes(), key * 4000);
	OK(ctrie_unbind(device, 0));
}

/* Returns the first byte of the destination address, as a packet socket got it before tc. */
static int tap_sees(void)
{
	struct sockaddr_ll lo = { AF_PACKET, htons(ETH_P_ALL), if_nametoindex("lo") };
	int tap = OK(socket(AF_PACKET, SOCK_RAW, 0));
	__u8 byte;

	OK(setsockopt(tap, SOL_PACKET, PACKET_IGNORE_OUTGOING, &(int){ 1 }, sizeof(int)));
	OK(bind(tap, (void *)&lo, sizeof(lo)));
	gets_through("127.0.0.1");
	EQ(recv(tap, &byte, 1, 0), 1);
	close(tap);
	return byte;
}

TEST(a_pull_in_the_context_of_tc_keeps_a_get_out_of_a_shared_packet)
{
	struct bpf_tc_hook hook = { sizeof(hook), if_nametoindex("lo"), BPF_TC_INGRESS };
	struct bpf_tc_opts filter = { sizeof(filter), bpf_program__fd(load_program("stamp")) };

	bind_map();
	OK(put(map, "", "\4"));
	OK(bpf_tc_hook_create(&hook));
	OK(bpf_tc_attach(&hook, &filter));
	printf("# without a pull, a tap sees %s\n", tap_sees() ? "the value" : "no change");
	request->pull = true;
	EQ(tap_sees(), 0);
	EQ(request->error, 1);
	RUN("tc qdisc del dev lo clsact");
	OK(ctrie_unbind(device, 0));
}

static void keep_capabilities(__u64 set)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct data[2] = { { set, set }, { set >> 32, set >> 32 } };

	OK(syscall(SYS_capset, &header, data));
}

TEST(loading_a_program_takes_cap_sys_admin)
{
	const __u64 usual = 1ULL << CAP_BPF | 1ULL << CAP_NET_ADMIN | 1ULL << CAP_PERFMON;

	keep_capabilities(usual | 1 << CAP_SYS_ADMIN);
	load_program("count");
	keep_capabilities(usual);
	libbpf_set_print(NULL);
	EQ(bpf_btf_get_next_id(0, &(__u32){ 0 }), -EPERM);
	LE(bpf_object__load(open_program("count")), -1);
}
