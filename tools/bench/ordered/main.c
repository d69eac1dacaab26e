// SPDX-License-Identifier: GPL-2.0
/* The benchmark of ordered, prefix, point and byte-string maps, driven through meter.c. */
#include <linux/kernel_read_file.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>
#include "ordered.h"

static char *set = "ordered";
module_param(set, charp, 0444);
MODULE_PARM_DESC(set, "The directory, in /data, that make_set filled with the set of that name");

/* The structures for the sets whose names begin so. */
struct bench_kind {
	const char *name;
	unsigned int width;
	const struct bench_structure *structures[4];
};

#define IF_BPF(structure)	(IS_ENABLED(CONFIG_BPF_SYSCALL) ? &(structure) : NULL)

static const struct bench_kind bench_kinds[] = {
	{ "ordered", 0, { &bench_ctrie_ordered, &bench_rbtree, &bench_maple_tree } },
	{ "hashed", 0, { &bench_ctrie_hashed_bytes, IF_BPF(bench_bpf_hash) } },
	{ "ipv4", 4, { &bench_ctrie_bytes, &bench_ctrie_prefixes, IF_BPF(bench_lpm_trie) } },
	{ "ipv6", 16, { &bench_ctrie_bytes, &bench_ctrie_prefixes, IF_BPF(bench_lpm_trie) } },
	{ "2d", 2, { &bench_ctrie_points } },
	{ "3d", 3, { &bench_ctrie_points } },
	{}
};

struct bench_workload {
	const char *name;
	int (*run)(const struct bench_workload *workload);
	enum bench_query query;
};

struct bench_records {
	struct bench_record *at;
	size_t count;
};

unsigned int bench_width __read_mostly;

static struct bench_records bench_keys;
static struct bench_object **bench_objects;

/* The map is NULL or filled.  It stays from one read to the next. */
static const struct bench_structure *bench_structure;
static void *bench_map;
static size_t bench_map_bytes;

size_t bench_key_count(void)
{
	return bench_keys.count;
}

static int bench_read_records(struct bench_records *records, const char *name)
{
	char path[64];
	void *data = NULL;
	ssize_t size;

	snprintf(path, sizeof(path), "/data/%s/%s", set, name);
	size = kernel_read_file_from_path(path, 0, &data, INT_MAX, NULL, READING_UNKNOWN);
	if (size < 0)
		return size;
	*records = (struct bench_records){ data, size / sizeof(*records->at) };
	return records->count ? 0 : -EINVAL;
}

static int bench_ask(const struct bench_records *queries, enum bench_query query)
{
	u64 (*ask)(void *map, const struct bench_record *query) = bench_structure->ask[query];
	u64 wrong = 0;
	size_t i;

	for (i = 0; i < queries->count; i++) {
		rcu_read_lock();
		wrong |= ask(bench_map, &queries->at[i]) ^ queries->at[i].answer;
		rcu_read_unlock();
		bench_relax(i);
	}
	return bench_expect(!wrong);
}

static void bench_destroy_map(void)
{
	if (bench_map) {
		bench_structure->destroy(bench_map);
		bench_structure->drain();
		bench_map = NULL;
	}
}

/* The peers cannot say what they take, so the allocator is asked about all alike. */
long bench_slab_bytes(void)
{
	return PAGE_SIZE * (global_node_page_state_pages(NR_SLAB_UNRECLAIMABLE_B) +
			    global_node_page_state_pages(NR_SLAB_RECLAIMABLE_B));
}

static int bench_put(const struct bench_workload *workload)
{
	long before = bench_slab_bytes();
	void *map = bench_structure->create();
	int err = 0;
	size_t i;

	if (IS_ERR(map))
		return PTR_ERR(map);
	bench_map = map;

	bench_start();
	for (i = 0; i < bench_keys.count && !err; i++) {
		err = bench_structure->insert(map, bench_objects[i]);
		bench_relax(i);
	}
	bench_structure->drain();
	bench_stop(bench_keys.count);

	bench_map_bytes = max(bench_slab_bytes() - before, 0L);
	err = err ?: bench_ask(&bench_keys, BENCH_GET);
	if (err)
		bench_destroy_map();
	return err;
}

static int bench_memory(const struct bench_workload *workload)
{
	bench_meter.amount = bench_map_bytes + bench_keys.count * bench_structure->linkage;
	bench_meter.per = bench_keys.count;
	return 0;
}

static int bench_queries(const struct bench_workload *workload)
{
	struct bench_records queries = {};
	int err = bench_read_records(&queries, workload->name);

	if (!err) {
		bench_start();
		err = bench_ask(&queries, workload->query);
		bench_stop(queries.count);
	}
	vfree(queries.at);
	return err;
}

static int bench_adds(const struct bench_workload *workload)
{
	int err = 0;
	size_t i;

	for (i = 0; bench_structure->first_add && i < bench_keys.count && !err; i++) {
		err = bench_structure->first_add(bench_map, bench_objects[i]);
		bench_relax(i);
	}
	bench_structure->drain();
	return err ?: bench_queries(workload);
}

static const struct bench_workload bench_workloads[] = {
	{ "put",	bench_put,	BENCH_GET },
	{ "memory",	bench_memory,	BENCH_GET },
	{ "get",	bench_queries,	BENCH_GET },
	{ "scan",	bench_queries,	BENCH_SCAN },
	{ "match",	bench_queries,	BENCH_MATCH },
	{ "box",	bench_queries,	BENCH_BOX },
	{ "nearest",	bench_queries,	BENCH_NEAREST },
	{ "add",	bench_adds,	BENCH_ADD },
	{}
};

int bench_prepare(const void *structure, const void *opaque)
{
	const struct bench_workload *workload = opaque;
	bool fills = workload->run == bench_put;

	if (fills || structure != bench_structure)
		bench_destroy_map();
	bench_structure = structure;
	return fills || bench_map ? 0 : bench_put(workload);
}

int bench_measure(const void *opaque)
{
	const struct bench_workload *workload = opaque;

	return workload->run(workload);
}

static int bench_make_objects(void)
{
	size_t i;

	bench_objects = kvcalloc(bench_keys.count, sizeof(*bench_objects), GFP_KERNEL);
	if (!bench_objects)
		return -ENOMEM;
	for (i = 0; i < bench_keys.count; i++) {
		bench_objects[i] = kzalloc(sizeof(*bench_objects[i]), GFP_KERNEL);
		if (!bench_objects[i])
			return -ENOMEM;
		bench_objects[i]->key = bench_keys.at[i].key;
		bench_objects[i]->value = bench_keys.at[i].answer;
		bench_relax(i);
	}
	return 0;
}

static int bench_add_files(const struct bench_structure *const *structures)
{
	const struct bench_workload *workload;
	int err = 0;

	for (; *structures; structures++)
		for (workload = bench_workloads; workload->name && !err; workload++)
			if ((*structures)->ask[workload->query])
				err = bench_add_file((*structures)->name, workload->name,
						     *structures, workload);
	return err;
}

static void bench_exit(void)
{
	size_t i;

	bench_remove_files();
	bench_destroy_map();
	for (i = 0; bench_objects && i < bench_keys.count; i++) {
		kfree(bench_objects[i]);
		bench_relax(i);
	}
	kvfree(bench_objects);
	vfree(bench_keys.at);
}

static int __init bench_init(void)
{
	const struct bench_kind *kind = bench_kinds;
	int err;

	while (kind->name && !strstarts(set, kind->name))
		kind++;
	if (!kind->name)
		return -EINVAL;
	bench_width = kind->width;
	err = bench_read_records(&bench_keys, "put") ?: bench_make_objects() ?:
	      bench_add_files(kind->structures);
	if (err)
		bench_exit();
	else
		bench_touch_memory();
	return err;
}

module_init(bench_init);
module_exit(bench_exit);
MODULE_DESCRIPTION("Times ctrie's ordered, prefix, point and byte-string maps beside the kernel's");
MODULE_LICENSE("GPL");
