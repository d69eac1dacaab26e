// SPDX-License-Identifier: GPL-2.0
#include <bpf/bpf.h>
#include <net/ethernet.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <sys/mman.h>

#include "programs.h"

struct request *request;

struct bpf_object *open_program(const char *name)
{
	struct bpf_object *object = bpf_object__open("programs.bpf.o");
	struct bpf_program *program;

	TRUE(object);
	bpf_object__for_each_program(program, object)
		bpf_program__set_autoload(program, !strcmp(bpf_program__name(program), name));
	return object;
}

struct bpf_program *try_program(const char *name)
{
	struct bpf_object *object = open_program(name);
	int err = bpf_object__load(object);

	if (err == -EACCES)
		return NULL;
	OK(err);
	request = mmap(NULL, sizeof(*request), PROT_READ | PROT_WRITE, MAP_SHARED,
		       OK(bpf_object__find_map_fd_by_name(object, ".bss")), 0);
	TRUE(request != MAP_FAILED);
	return bpf_object__find_program_by_name(object, name);
}

struct bpf_program *load_program(const char *name)
{
	struct bpf_program *program = try_program(name);

	TRUE(program);
	return program;
}

int run_program(struct bpf_program *program, const char *source, int times)
{
	__u8 packet[ETH_ZLEN] = {}, *header = packet + ETH_HLEN;
	struct bpf_test_run_opts options = {
		.sz = sizeof(options),
		.data_in = packet,
		.data_size_in = sizeof(packet),
		.repeat = times,
	};
	struct network from = network(source);

	header[0] = from.key[1] << 4;
	memcpy(header + (from.key[1] == CTRIE_FAMILY_IPV4 ? offsetof(struct ip, ip_src) :
			 offsetof(struct ip6_hdr, ip6_src)), from.key + 2, from.len - 2);
	OK(bpf_prog_test_run_opts(bpf_program__fd(program), &options));
	return options.retval;
}
