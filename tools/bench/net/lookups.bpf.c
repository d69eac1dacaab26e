// SPDX-License-Identifier: GPL-2.0
/*
 * Each run of a program looks up the next address, and reads its value.
 */
#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>
#include <ctrie_bpf.h>

#include "lookups.h"

struct state state;

struct {
	__uint(type, BPF_MAP_TYPE_LPM_TRIE);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, MAX_PREFIXES);
	__uint(key_size, 8);
	__uint(value_size, 8);
} lpm SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, MAX_PREFIXES);
	__uint(key_size, 4);
	__uint(value_size, 8);
} hash SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, SOURCES);
	__uint(key_size, 4);
	__uint(value_size, 8);
} counts SEC(".maps");

static __always_inline __u32 next_address(void)
{
	__u64 i = state.next;

	state.next = i + 1 < state.count ? i + 1 : 0;
	return i < MAX_PREFIXES ? state.addresses[i] : 0;
}

static __always_inline int found(const __u64 *value)
{
	if (value)
		state.sum += *value;
	return XDP_DROP;
}

SEC("xdp")
int xdp_empty(struct xdp_md *ctx)
{
	state.sum += !!next_address();
	return XDP_DROP;
}

SEC("xdp")
int match_lpm(struct xdp_md *ctx)
{
	__u32 key[] = { 32, next_address() };

	return found(bpf_map_lookup_elem(&lpm, key));
}

SEC("xdp")
int match_ctrie(struct xdp_md *ctx)
{
	__u32 address = next_address();
	struct ctrie_ipv4_key key;
	__u64 value;

	ctrie_ipv4_key(&key, &address);
	if (bpf_ctrie_match(PREFIX_SLOT, &key, sizeof(key), &value, sizeof(value)) < 0)
		return XDP_DROP;
	return found(&value);
}

SEC("xdp")
int get_hash(struct xdp_md *ctx)
{
	__u32 key = next_address();

	return found(bpf_map_lookup_elem(&hash, &key));
}

SEC("xdp")
int get_ctrie(struct xdp_md *ctx)
{
	__u32 key = next_address();
	__u64 value;

	if (bpf_ctrie_get(HASH_SLOT, &key, sizeof(key), &value, sizeof(value)) < 0)
		return XDP_DROP;
	return found(&value);
}

SEC("xdp")
int add_hash(struct xdp_md *ctx)
{
	__u32 key = next_address();
	__u64 *value = bpf_map_lookup_elem(&hash, &key);

	if (value) {
		__sync_fetch_and_add(value, 0);
		state.sum++;
	}
	return XDP_DROP;
}

/* Adding 0 is all the work of adding 1, and leaves the values as the gets expect them. */
SEC("xdp")
int add_ctrie(struct xdp_md *ctx)
{
	__u32 key = next_address();

	state.sum += !bpf_ctrie_add(COUNT_SLOT, &key, sizeof(key), 0, NULL);
	return XDP_DROP;
}

static __always_inline int count_in_hash(__u32 key)
{
	__u64 one = 1, *value = bpf_map_lookup_elem(&counts, &key);

	if (!value && bpf_map_update_elem(&counts, &key, &one, BPF_NOEXIST))
		value = bpf_map_lookup_elem(&counts, &key);
	if (value)
		__sync_fetch_and_add(value, 1);
	return XDP_DROP;
}

static __always_inline int count_in_ctrie(__u32 key)
{
	bpf_ctrie_add(COUNT_SLOT, &key, sizeof(key), 1, NULL);
	return XDP_DROP;
}

SEC("xdp")
int count_hash(struct xdp_md *ctx)
{
	return count_in_hash(next_address());
}

SEC("xdp")
int count_ctrie(struct xdp_md *ctx)
{
	return count_in_ctrie(next_address());
}

/* The address is only read, so that CPUs share nothing but the map. */
SEC("xdp")
int hot_hash(struct xdp_md *ctx)
{
	return count_in_hash(state.addresses[0]);
}

SEC("xdp")
int hot_ctrie(struct xdp_md *ctx)
{
	return count_in_ctrie(state.addresses[0]);
}

char _license[] SEC("license") = "GPL";
