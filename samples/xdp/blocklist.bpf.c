// SPDX-License-Identifier: GPL-2.0
/*
 * A blocklist, and a rate limiter that bans for a time.
 *
 * Slot 0 has the networks to drop.  Slot 1 counts packets by source: that map's lifetime
 * is the window.  A source that sends more than MOST_PACKETS in one is put into slot 2:
 * that map's lifetime is the ban's.  While a slot is empty its part is off.
 */
#include <linux/bpf.h>
#include <linux/errno.h>
#include <linux/if_ether.h>
#include <linux/ip.h>
#include <linux/ipv6.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>
#include <ctrie_bpf.h>

#ifndef MOST_PACKETS
#define MOST_PACKETS	100
#endif

enum { BLOCKLIST, COUNTS, BANS };

static __always_inline int judge(void *source, __u32 size)
{
	__u64 count = 0;

	bpf_ctrie_add(COUNTS, source, size, 1, &count);
	if (bpf_ctrie_match(BLOCKLIST, source, size, NULL, 0) >= 0 ||
	    bpf_ctrie_get(BANS, source, size, NULL, 0) >= 0)
		return XDP_DROP;
	/* Even if the map of bans is full, the rest of this window is dropped. */
	if (count > MOST_PACKETS && bpf_ctrie_insert(BANS, source, size, NULL, 0) != -EBADF)
		return XDP_DROP;
	return XDP_PASS;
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
