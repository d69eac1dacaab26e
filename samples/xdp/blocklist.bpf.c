// SPDX-License-Identifier: GPL-2.0
/*
 * Drop packets from the networks in the prefix map of slot 0, and count all
 * packets by source in the map of slot 1.  While a slot is empty its half is off.
 */
#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/ip.h>
#include <linux/ipv6.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>
#include <ctrie_bpf.h>

enum { BLOCKLIST, COUNTS };

static __always_inline int judge(void *source, __u32 size)
{
	bpf_ctrie_add(COUNTS, source, size, 1, NULL);
	return bpf_ctrie_match(BLOCKLIST, source, size, NULL, 0) >= 0 ? XDP_DROP : XDP_PASS;
}

SEC("xdp")
int blocklist(struct xdp_md *ctx)
{
	void *end = (void *)(long)ctx->data_end;
	struct ethhdr *eth = (void *)(long)ctx->data;
	struct ipv6hdr *ipv6 = (void *)(eth + 1);
	struct iphdr *ipv4 = (void *)(eth + 1);
	struct ctrie_ipv4_key key4;
	struct ctrie_ipv6_key key6;

	if ((void *)(ipv4 + 1) > end)
		return XDP_PASS;
	if (eth->h_proto == bpf_htons(ETH_P_IP)) {
		ctrie_ipv4_key(&key4, &ipv4->saddr);
		return judge(&key4, sizeof(key4));
	}
	if (eth->h_proto == bpf_htons(ETH_P_IPV6) && (void *)(ipv6 + 1) <= end) {
		ctrie_ipv6_key(&key6, &ipv6->saddr);
		return judge(&key6, sizeof(key6));
	}
	return XDP_PASS;
}

char _license[] SEC("license") = "GPL";
