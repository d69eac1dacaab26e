// SPDX-License-Identifier: GPL-2.0
/* BPF hash maps: one allocates all entries in advance, and one as they are put. */
#include <errno.h>
#include <linux/bpf.h>
#include <sys/syscall.h>
#include <unistd.h>
#include "syscalls.h"

/* As libbpf does, pass the fields only up to the command's last, a 64-bit one. */
#define SIZE_THROUGH(field) (offsetof(union bpf_attr, field) + sizeof(__u64))

static int bpf(enum bpf_cmd command, union bpf_attr *attr, size_t size)
{
	return syscall(SYS_bpf, command, attr, size);
}

static int create_with(size_t capacity, uint32_t flags)
{
	union bpf_attr attr = {
		.map_type = BPF_MAP_TYPE_HASH,
		.key_size = sizeof(uint64_t),
		.value_size = sizeof(uint64_t),
		.max_entries = capacity,
		.map_flags = flags,
	};

	return checked(bpf(BPF_MAP_CREATE, &attr, SIZE_THROUGH(map_extra)), "BPF_MAP_CREATE");
}

static int create(size_t capacity)
{
	return create_with(capacity, 0);
}

static int create_noprealloc(size_t capacity)
{
	return create_with(capacity, BPF_F_NO_PREALLOC);
}

static void each(enum bpf_cmd command, int map, const uint64_t *keys,
		 const uint64_t *values, size_t count)
{
	union bpf_attr attr = { .batch = {} };

	attr.map_fd = map;
	for (size_t i = 0; i < count; i++) {
		attr.key = (uintptr_t)&keys[i];
		attr.value = (uintptr_t)&values[i];
		checked(bpf(command, &attr, SIZE_THROUGH(flags)), "bpf");
	}
}

static void put(int map, const uint64_t *keys, const uint64_t *values, size_t count)
{
	each(BPF_MAP_UPDATE_ELEM, map, keys, values, count);
}

static void get(int map, const uint64_t *keys, uint64_t *values, size_t count)
{
	each(BPF_MAP_LOOKUP_ELEM, map, keys, values, count);
}

static void put_batch(int map, const uint64_t *keys, const uint64_t *values, size_t count)
{
	union bpf_attr attr = {
		.batch.map_fd = map,
		.batch.keys = (uintptr_t)keys,
		.batch.values = (uintptr_t)values,
		.batch.count = count,
	};

	checked(bpf(BPF_MAP_UPDATE_BATCH, &attr, SIZE_THROUGH(batch.flags)),
		"BPF_MAP_UPDATE_BATCH");
}

static size_t dump(int map, uint64_t *sum)
{
	static uint64_t keys[BATCH], values[BATCH];
	uint32_t position;
	size_t count = 0;
	int result;
	union bpf_attr attr = {
		.batch.map_fd = map,
		.batch.keys = (uintptr_t)keys,
		.batch.values = (uintptr_t)values,
		.batch.out_batch = (uintptr_t)&position,
	};

	/* The last call gives ENOENT, and may give entries too. */
	do {
		attr.batch.count = BATCH;
		result = bpf(BPF_MAP_LOOKUP_BATCH, &attr, SIZE_THROUGH(batch.flags));
		if (result && errno != ENOENT)
			err(1, "BPF_MAP_LOOKUP_BATCH");
		for (size_t i = 0; i < attr.batch.count; i++)
			*sum += entry_sum(keys[i], values[i]);
		count += attr.batch.count;
		attr.batch.in_batch = attr.batch.out_batch;
	} while (!result);
	return count;
}

const struct map_calls bpf_calls = {
	.name = "bpf_hash",
	.create = create,
	.put = put,
	.get = get,
	.put_batch = put_batch,
	.dump = dump,
};

const struct map_calls bpf_noprealloc_calls = {
	.name = "bpf_hash_noprealloc",
	.create = create_noprealloc,
	.put = put,
	.get = get,
	.put_batch = put_batch,
	.dump = dump,
};
