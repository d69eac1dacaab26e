// SPDX-License-Identifier: GPL-2.0
/*
 * Slab caches for nodes, one for each size: the powers of two that kmalloc()
 * offers would waste a third of the memory.
 */
#include <linux/mm.h>
#include <linux/percpu.h>
#include <linux/prefetch.h>
#include <linux/slab.h>
#include <ctrie/memory.h>

/* Only long L-nodes, and nodes with long stems, come from kmalloc(). */
#define CTRIE_CACHES	61

/* No node has fewer grains. */
#define CTRIE_FEW_GRAINS	4U

static_assert(sizeof(struct ctrie_node) + CTRIE_TAG_WINDOW * sizeof(__le16) >
	      (CTRIE_FEW_GRAINS - 1) * CTRIE_NODE_GRAIN);

static struct kmem_cache *ctrie_caches[CTRIE_CACHES] __read_mostly;

static DEFINE_PER_CPU(struct ctrie_usage, ctrie_live);

/* For each cache, a node that was allocated one turn early, or NULL. */
static DEFINE_PER_CPU(void *, ctrie_warm_nodes[CTRIE_CACHES]);

/* The size of the one that was taken last, or 0.  A hint, so races are harmless. */
static DEFINE_PER_CPU(unsigned int, ctrie_taken_bytes);

static void ctrie_count_nodes(const struct ctrie_ops *ops, long nodes, long bytes)
{
	this_cpu_add(ctrie_live.nodes, nodes);
	this_cpu_add(ctrie_live.bytes, nodes * bytes);
	if (ops->count_bytes)
		ops->count_bytes(nodes * bytes);
}

static unsigned int ctrie_cache_index(unsigned int bytes)
{
	return bytes / CTRIE_NODE_GRAIN - CTRIE_FEW_GRAINS;
}

/*
 * What the slab returns was freed a grace period ago, and is cold.  So a writer
 * replaces the warm node that the last one took, before its descent: the cache
 * misses of the two then overlap.
 */
void ctrie_alloc_warm_up(gfp_t gfp)
{
	unsigned int offset, bytes = raw_cpu_read(ctrie_taken_bytes);
	unsigned int i = ctrie_cache_index(bytes);
	void *node;

	if (!bytes)
		return;
	raw_cpu_write(ctrie_taken_bytes, 0);
	gfp = (gfp & GFP_NOWAIT) | __GFP_NOWARN | __GFP_NOMEMALLOC;
	node = kmem_cache_alloc(ctrie_caches[i], gfp);
	if (!node)
		return;
	for (offset = 0; offset < bytes; offset += L1_CACHE_BYTES)
		prefetchw(node + offset);
	node = this_cpu_xchg(ctrie_warm_nodes[i], node);
	if (node)
		kmem_cache_free(ctrie_caches[i], node);
}

static void *ctrie_cache_alloc(unsigned int bytes, gfp_t gfp)
{
	unsigned int i = ctrie_cache_index(bytes);
	void *node = NULL;

	/* A warm node is charged to no cgroup. */
	if (!(gfp & __GFP_ACCOUNT)) {
		node = this_cpu_xchg(ctrie_warm_nodes[i], NULL);
		raw_cpu_write(ctrie_taken_bytes, bytes);
	}
	return node ?: kmem_cache_alloc(ctrie_caches[i], gfp);
}

/* @bytes comes from ctrie_bytes_for(). */
void *ctrie_alloc(const struct ctrie_ops *ops, unsigned int bytes, gfp_t gfp)
{
	void *memory;

	if (ctrie_cache_index(bytes) < CTRIE_CACHES)
		memory = ctrie_cache_alloc(bytes, gfp);
	else
		memory = kmalloc(bytes, gfp);
	if (memory)
		ctrie_count_nodes(ops, 1, bytes);
	return memory;
}

void ctrie_free(const struct ctrie_ops *ops, void *memory, unsigned int bytes)
{
	unsigned int i = ctrie_cache_index(bytes);

	if (i < CTRIE_CACHES)
		kmem_cache_free(ctrie_caches[i], memory);
	else
		kfree(memory);
	ctrie_count_nodes(ops, -1, bytes);
}

/* Fetch what freeing will write: the slab's header, and the node's middle. */
void ctrie_prefetch_free(void *memory, unsigned int bytes)
{
	prefetchw(virt_to_head_page(memory));
	prefetchw(memory + bytes / 2);
}

/* Fill in the nodes and the bytes. */
void ctrie_alloc_usage(struct ctrie_usage *usage)
{
	int cpu;

	usage->nodes = 0;
	usage->bytes = 0;
	for_each_possible_cpu(cpu) {
		/* A sum that races with updates is as good as any. */
		struct ctrie_usage part = data_race(per_cpu(ctrie_live, cpu));

		usage->nodes += part.nodes;
		usage->bytes += part.bytes;
	}
}

void ctrie_alloc_exit(void)
{
	struct ctrie_usage usage;
	unsigned int i;
	int cpu;

	ctrie_alloc_usage(&usage);
	WARN(usage.nodes, "ctrie: %ld nodes left: a map was not destroyed\n",
	     usage.nodes);
	for (i = 0; i < CTRIE_CACHES; i++) {
		for_each_possible_cpu(cpu) {
			void **node = &per_cpu(ctrie_warm_nodes[i], cpu);

			if (*node)
				kmem_cache_free(ctrie_caches[i], *node);
			*node = NULL;
		}
		kmem_cache_destroy(ctrie_caches[i]);
	}
}

int ctrie_alloc_init(void)
{
	/* During boot, SLUB keeps the name of a merged cache without copying. */
	static char names[CTRIE_CACHES][24];
	unsigned int i;

	for (i = 0; i < CTRIE_CACHES; i++) {
		unsigned int bytes = (i + CTRIE_FEW_GRAINS) * CTRIE_NODE_GRAIN;

		/* A node that fills whole cache lines starts on one. */
		snprintf(names[i], sizeof(names[i]), "ctrie_node_%u", bytes);
		ctrie_caches[i] = kmem_cache_create(names[i], bytes, min(bytes & -bytes, 64U),
						    0, NULL);
		if (!ctrie_caches[i]) {
			ctrie_alloc_exit();
			return -ENOMEM;
		}
	}
	return 0;
}
