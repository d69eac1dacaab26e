// SPDX-License-Identifier: GPL-2.0
/* The kernel's own BPF_MAP_TYPE_LPM_TRIE, called through its ops as a BPF program calls it. */
#include <linux/bpf.h>
#include <linux/delay.h>
#include <linux/fdtable.h>
#include <linux/module.h>
#include <ctrie/compat.h>
#include "ordered.h"

/* Its only declaration is in libbpf. */
int kern_sys_bpf(int cmd, union bpf_attr *attr, unsigned int size);
CTRIE_IMPORT_NS(BPF_INTERNAL);

static void *create(void)
{
	struct bpf_map *map;
	union bpf_attr attr;
	int fd;

	memset(&attr, 0, sizeof(attr));
	attr.map_type = BPF_MAP_TYPE_LPM_TRIE;
	attr.map_flags = BPF_F_NO_PREALLOC;
	attr.key_size = offsetof(union bench_key, prefix.address) + bench_width;
	attr.value_size = sizeof(u64);
	attr.max_entries = U32_MAX;
	fd = kern_sys_bpf(BPF_MAP_CREATE, &attr, sizeof(attr));
	if (fd < 0)
		return ERR_PTR(fd);
	map = bpf_map_get(fd);
	close_fd(fd);
	return map;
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
	.create = create,
	.destroy = destroy,
	.drain = rcu_barrier,
	.insert = insert,
	.ask = { [BENCH_GET] = match, [BENCH_MATCH] = match },
};
