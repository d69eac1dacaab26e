// SPDX-License-Identifier: GPL-2.0
/*
 * The tests' BPF programs: any call on request, a counter, and one filter for each
 * kind of hook.  The filters drop what slot 0 lists with any value but "allow".
 */
#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/pkt_cls.h>

#include <bpf/bpf_helpers.h>
#include <ctrie_bpf.h>

#include "request.h"

struct request request;

/* A lookup that misses gives a NULL, which the verifier may take with any size. */
struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct request);
} empty SEC(".maps");

static __always_inline int dispatch(void *key, void *value, void *values)
{
	__u64 key_len = request.key_len, len = request.value_len;

	if (key_len > REQUEST_BYTES || len > REQUEST_BYTES)
		return XDP_ABORTED;
	switch (request.kfunc) {
	case GET:
		return bpf_ctrie_get(request.slot, key, key_len, value, len);
	case MATCH:
		return bpf_ctrie_match(request.slot, key, key_len, value, len);
	case PUT:
		return bpf_ctrie_put(request.slot, key, key_len, value, len);
	case INSERT:
		return bpf_ctrie_insert(request.slot, key, key_len, value, len);
	case REPLACE:
		return bpf_ctrie_replace(request.slot, key, key_len, value, len);
	case CMPXCHG:
		return bpf_ctrie_cmpxchg(request.slot, key, key_len, values, len);
	case ADD:
		return bpf_ctrie_add(request.slot, key, key_len, request.amount, &request.total);
	default:
		return bpf_ctrie_drop(request.slot, key, key_len);
	}
}

SEC("xdp")
int call(struct xdp_md *ctx)
{
	void *null = bpf_map_lookup_elem(&empty, &request.slot);

	return dispatch(request.key, request.null_value ? null : request.value, request.value);
}

/* It passes a NULL that is not declared nullable, for which newer verifiers refuse it. */
SEC("xdp")
int call_with_null(struct xdp_md *ctx)
{
	void *null = bpf_map_lookup_elem(&empty, &request.slot);

	return dispatch(request.null_value ? request.key : null, request.value, null);
}

SEC("xdp")
int without_preemption(struct xdp_md *ctx)
{
	int result;

	bpf_preempt_disable();
	result = dispatch(request.key, request.value, request.value);
	bpf_preempt_enable();
	return result;
}

static __always_inline int add_one(int verdict)
{
	__u32 key = 0;
	int err = bpf_ctrie_add(0, &key, sizeof(key), 1, NULL);

	if (err)
		request.error = err;
	else
		__sync_fetch_and_add(&request.added, 1);
	return verdict;
}

/* For test runs.  Not XDP, where each series waits for a grace period; nor "tc", which tc loads. */
SEC("classifier")
int count(void *ctx)
{
	return add_one(TC_ACT_OK);
}

SEC("xdp")
int count_xdp(void *ctx)
{
	return add_one(XDP_PASS);
}

SEC("cgroup_skb/ingress")
int count_skb(void *ctx)
{
	return add_one(1);
}

SEC("cgroup/sock_create")
int count_sock(void *ctx)
{
	return add_one(1);
}

SEC("cgroup/connect4")
int count_sock_addr(void *ctx)
{
	return add_one(1);
}

SEC("cgroup/setsockopt")
int count_sockopt(void *ctx)
{
	return add_one(1);
}

SEC("cgroup/sysctl")
int count_sysctl(void *ctx)
{
	return add_one(1);
}

SEC("cgroup/dev")
int count_dev(void *ctx)
{
	return add_one(1);
}

/* Gets the value of the empty key straight into the packet. */
SEC("classifier")
int stamp(struct __sk_buff *skb)
{
	char *data;

	if (request.pull && bpf_skb_pull_data(skb, 0))
		return TC_ACT_SHOT;
	data = (void *)(long)skb->data;
	if (data + 1 > (char *)(long)skb->data_end)
		return TC_ACT_SHOT;
	request.error = bpf_ctrie_get(0, request.key, 0, data, 1);
	return TC_ACT_OK;
}

static __always_inline int blocked(const struct ipv6hdr *header)
{
	struct ctrie_ipv4_key key4;
	struct ctrie_ipv6_key key6;
	char value[8] = {};
	int len;

	if (header->version == 4) {
		ctrie_ipv4_key(&key4, &((struct iphdr *)header)->saddr);
		len = bpf_ctrie_match(0, &key4, sizeof(key4), value, sizeof(value));
	} else {
		ctrie_ipv6_key(&key6, &header->saddr);
		len = bpf_ctrie_match(0, &key6, sizeof(key6), value, sizeof(value));
	}
	return len >= 0 && value[0] != 'a';
}

/* Enough for the source address, and no more than the shortest UDP packet has. */
#define HEADER_BYTES 24

SEC("xdp")
int xdp_filter(struct xdp_md *ctx)
{
	struct ipv6hdr header;

	if (bpf_xdp_load_bytes(ctx, ETH_HLEN, &header, HEADER_BYTES) || !blocked(&header))
		return XDP_PASS;
	return XDP_DROP;
}

static __always_inline int skb_blocked(struct __sk_buff *skb)
{
	struct ipv6hdr header;

	return !bpf_skb_load_bytes_relative(skb, 0, &header, HEADER_BYTES, BPF_HDR_START_NET) &&
	       blocked(&header);
}

SEC("tc")
int tc_filter(struct __sk_buff *skb)
{
	if (!skb_blocked(skb))
		return TC_ACT_OK;
	__sync_fetch_and_add(&request.dropped, 1);
	return TC_ACT_SHOT;
}

SEC("cgroup_skb/ingress")
int cgroup_filter(struct __sk_buff *skb)
{
	return !skb_blocked(skb);
}

char _license[] SEC("license") = "GPL";
