// SPDX-License-Identifier: GPL-2.0
/*
 * Lookups from XDP, in ctrie's maps and in BPF's own, by BPF_PROG_TEST_RUN.
 */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include <ctrie.h>

#include "lookups.h"
#include "net.h"

static const struct name lookups[] = {
	{ "xdp_empty", "none xdp_empty" },
	{ "match_lpm", "bpf_lpm_trie xdp_match" },
	{ "match_ctrie", "ctrie xdp_match" },
	{ "get_hash", "bpf_hash xdp_get" },
	{ "get_ctrie", "ctrie xdp_get" },
	{}
};

static const struct name additions[] = {
	{ "add_hash", "bpf_hash xdp_add" },
	{ "add_ctrie", "ctrie xdp_add" },
	{}
};

static const uint64_t one = 1;
static struct bpf_object *object;
static struct state *state;

static void fill_bpf(const char *name, void *keys)
{
	uint64_t *values = calloc(count, sizeof(*values));
	uint32_t stored = count;

	if (!values)
		err(1, "calloc");
	for (uint32_t i = 0; i < count; i++)
		values[i] = one;
	MUST(bpf_map_update_batch(bpf_object__find_map_fd_by_name(object, name),
				  keys, values, &stored, NULL));
	free(values);
}

/* The guest's script has made and bound the maps. */
static void fill_ctrie(const char *name, int slot)
{
	int txn = MUST(ctrie_begin(MUST(ctrie_open(MUST(ctrie_open_device(0)), name, 0))));
	struct ctrie_op op = { .op = CTRIE_OP_PUT, .value = &one, .value_len = sizeof(one) };
	struct ctrie_batch *batch = ctrie_batch_new(txn);

	for (uint32_t i = 0; i < count; i++) {
		uint8_t key[6] = { 8 + prefixes[i].bits, CTRIE_FAMILY_IPV4 };

		memcpy(key + 2, &prefixes[i].address, 4);
		op.key = slot == PREFIX_SLOT ? (void *)key : &addresses[i];
		op.key_len = slot == PREFIX_SLOT ? CTRIE_PREFIX_SIZE(key[0]) : 4;
		MUST(ctrie_batch_add(batch, &op));
	}
	MUST(ctrie_batch_flush(batch));
	ctrie_batch_free(batch);
	MUST(ctrie_commit(txn, NULL));
}

static long run(const char *name, int operations)
{
	static char packet[64];
	struct bpf_test_run_opts options = {
		.sz = sizeof(options),
		.data_in = packet,
		.data_size_in = sizeof(packet),
		.repeat = operations,
	};

	state->sum = 0;
	MUST(bpf_prog_test_run_opts(bpf_program__fd(bpf_object__find_program_by_name(object, name)),
				    &options));
	if (state->sum != (uint64_t)operations)
		errx(1, "%s: %llu of %d operations succeeded", name, state->sum, operations);
	return options.duration;
}

static long look_up(int i, int operations)
{
	return run(lookups[i].own, operations);
}

static long add(int i, int operations)
{
	return run(additions[i].own, operations);
}

void bench_xdp(int operations)
{
	object = bpf_object__open("lookups.bpf.o");
	MUST(object ? bpf_object__load(object) : -1);
	state = mmap(NULL, sizeof(*state), PROT_READ | PROT_WRITE, MAP_SHARED,
		     MUST(bpf_object__find_map_fd_by_name(object, ".bss")), 0);
	if (state == MAP_FAILED)
		err(1, "mmap");
	state->count = count;
	memcpy(state->addresses, addresses, count * sizeof(*addresses));
	fill_bpf("lpm", prefixes);
	fill_bpf("hash", addresses);
	fill_ctrie("prefixes", PREFIX_SLOT);
	fill_ctrie("addresses", HASH_SLOT);
	sample(lookups, look_up, operations);
	/* Last, so that their garbage is freed during no lookup. */
	sample(additions, add, (operations + 9) / 10);
}
