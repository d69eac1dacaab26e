// SPDX-License-Identifier: GPL-2.0
/* BPF's LPM trie and hash map, called through their ops as a BPF program calls them. */
#include <linux/bpf.h>
#include <linux/delay.h>
#include <linux/fdtable.h>
#include <linux/module.h>
#include <ctrie/compat.h>
#include "ordered.h"

/* Its only declaration is in libbpf. */
int kern_sys_bpf(int cmd, union bpf_attr *attr, unsigned int size);
CTRIE_IMPORT_NS(BPF_INTERNAL);

static void *create(enum bpf_map_type type, u32 flags, u32 key_size)
{
	struct bpf_map *map;
	union bpf_attr attr;
	int fd;

	memset(&attr, 0, sizeof(attr));
	attr.map_type = type;
	attr.map_flags = flags;
	attr.key_size = key_size;
	attr.value_size = sizeof(u64);
	attr.max_entries = bench_key_count();
	fd = kern_sys_bpf(BPF_MAP_CREATE, &attr, sizeof(attr));
	if (fd < 0)
		return ERR_PTR(fd);
	map = bpf_map_get(fd);
	close_fd(fd);
	return map;
}

static void *create_lpm_trie(void)
{
	return create(BPF_MAP_TYPE_LPM_TRIE, BPF_F_NO_PREALLOC,
		      offsetof(union bench_key, prefix.address) + bench_width);
}

static void *create_hash(void)
{
	return create(BPF_MAP_TYPE_HASH, 0, sizeof(__be64));
}

/* A work item frees the map, and nothing waits for that. */
static void destroy(void *map)
{
	long before;

	bpf_map_put(map);
	do {
		before = bench_slab_bytes();
		msleep(50);
	} while (bench_slab_bytes() < before);
}

static int insert(void *opaque, struct bench_object *object)
{
	struct bpf_map *map = opaque;

	guard(rcu)();
	return map->ops->map_update_elem(map, &object->key, &object->value, BPF_ANY);
}

/* The longest match of a prefix that is there is that prefix, so this is a get too. */
static u64 match(void *opaque, const struct bench_record *query)
{
	union bench_key key = query->key;
	struct bpf_map *map = opaque;
	const u64 *value = map->ops->map_lookup_elem(map, &key);

	return value ? *value : 0;
}

const struct bench_structure bench_lpm_trie = {
	.name = "bpf_lpm_trie",
	.create = create_lpm_trie,
	.destroy = destroy,
	.drain = rcu_barrier,
	.insert = insert,
	.ask = { [BENCH_GET] = match, [BENCH_MATCH] = match },
};

static u64 get(void *opaque, const struct bench_record *query)
{
	struct bpf_map *map = opaque;
	const u64 *value = map->ops->map_lookup_elem(map, (void *)&query->key);

	return value ? *value : 0;
}

static u64 add(void *opaque, const struct bench_record *query)
{
	struct bpf_map *map = opaque;
	atomic64_t *value = map->ops->map_lookup_elem(map, (void *)&query->key);

	return value ? atomic64_add_return(query->amount, value) : 0;
}

const struct bench_structure bench_bpf_hash = {
	.name = "bpf_hash",
	.create = create_hash,
	.destroy = destroy,
	.drain = rcu_barrier,
	.insert = insert,
	.ask = { [BENCH_GET] = get, [BENCH_ADD] = add },
};
