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
#include <unistd.h>

#include <ctrie.h>

#include "lookups.h"
#include "net.h"

static const struct name lookups[] = {
	{ "xdp_empty", "none xdp_empty" },
	{ "match_lpm", "bpf_lpm_trie xdp_match" },
	{ "match_ctrie", "ctrie xdp_match" },
	{ "get_hash", "bpf_hash xdp_get" },
	{ "get_ctrie", "ctrie xdp_get" },
	{ "add_hash", "bpf_hash xdp_add" },
	{ "add_ctrie", "ctrie xdp_add" },
	{}
};

static const struct name first_additions[] = {
	{ "add_hash", "bpf_hash xdp_add_first" },
	{ "add_ctrie", "ctrie xdp_add_first" },
	{}
};

static const uint64_t one = 1;
struct bpf_object *object;
struct state *state;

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

int bound_map(const char *name, int slot)
{
	int device = MUST(ctrie_open_device(0));
	int type = slot == PREFIX_SLOT ? CTRIE_TYPE_PREFIX : CTRIE_TYPE_HASH;
	int map = MUST(ctrie_create_typed(device, name, type, 0));

	MUST(ctrie_bind(device, name, slot));
	return map;
}

static void fill_ctrie(const char *name, int slot)
{
	int txn = MUST(ctrie_begin(bound_map(name, slot)));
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

long run_program(const char *name, int operations)
{
	static char packet[64];
	struct bpf_test_run_opts options = {
		.sz = sizeof(options),
		.data_in = packet,
		.data_size_in = sizeof(packet),
		.repeat = operations,
	};

	MUST(bpf_prog_test_run_opts(bpf_program__fd(bpf_object__find_program_by_name(object, name)),
				    &options));
	return options.duration;
}

static long run(const char *name, int operations)
{
	long nanoseconds;

	state->sum = 0;
	nanoseconds = run_program(name, operations);
	if (state->sum != (uint64_t)operations)
		errx(1, "%s: %llu of %d operations succeeded", name, state->sum, operations);
	return nanoseconds;
}

static long look_up(int i, int operations)
{
	return run(lookups[i].own, operations);
}

static long add_first(int i, int operations)
{
	return run(first_additions[i].own, operations);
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
	fill_ctrie("counters", COUNT_SLOT);
	run("add_ctrie", count);
	/* Let what that replaced be freed. */
	sleep(count / 200000);
	sample(lookups, look_up, operations);

	/* Last, so that their garbage is freed during no lookup. */
	MUST(ctrie_bind(MUST(ctrie_open_device(0)), "addresses", COUNT_SLOT));
	sample(first_additions, add_first, (operations + 9) / 10);
	bench_counts(operations);
}
