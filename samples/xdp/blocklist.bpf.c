// SPDX-License-Identifier: GPL-2.0
/*
 * A blocklist, and a rate limiter that bans for a time.
 *
 * Slot 0 has the networks to drop.  Slot 1 counts packets by source: that map's lifetime
 * is the window.  A source that sends more than MOST_PACKETS in one is put into slot 2:
 * that map's lifetime is the ban's.  While a slot is empty its part is off.
 *
 * A flood of forged sources fills the map of counts.  To pass the sources that find no room
 * would let the flood turn the limit off, and to drop them would let it shut everyone out.
 * So they are counted in a table of fixed size, where several may share a count.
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

#define SHARED_BITS	16
#define SHARED_WINDOW_NS	(60 * 1000000000ULL)

enum { BLOCKLIST, COUNTS, BANS };

static struct shared_count {
	__u32 window;
	__u32 packets;
} shared_counts[1 << SHARED_BITS];

/* CPUs that race here may lose a few packets from the count. */
static __always_inline __u32 add_shared(const __u8 *source, __u32 size)
{
	__u32 window = bpf_ktime_get_ns() / SHARED_WINDOW_NS, hash = 0;
	struct shared_count *count;

	for (__u32 i = 0; i < size; i++)
		hash = (hash + source[i]) * 0x9e3779b1;
	count = &shared_counts[hash >> (32 - SHARED_BITS)];
	if (count->window != window)
		*count = (struct shared_count){ .window = window };
	return ++count->packets;
}

static __always_inline int judge(void *source, __u32 size)
{
	__u64 count = 0;
	int err, ban;

	err = bpf_ctrie_add(COUNTS, source, size, 1, &count);
	if (bpf_ctrie_match(BLOCKLIST, source, size, NULL, 0) >= 0)
		return XDP_DROP;
	ban = bpf_ctrie_get(BANS, source, size, NULL, 0);
	if (ban >= 0)
		return XDP_DROP;
	if (err == -EBADF || ban == -EBADF)
		return XDP_PASS;
	/* A shared count may be another source's doing, so it bans nobody. */
	if (err)
		return add_shared(source, size) > MOST_PACKETS ? XDP_DROP : XDP_PASS;
	if (count <= MOST_PACKETS)
		return XDP_PASS;
	/* Even if the map of bans is full, the rest of this window is dropped. */
	bpf_ctrie_insert(BANS, source, size, NULL, 0);
	return XDP_DROP;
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
