// SPDX-License-Identifier: GPL-2.0
/*
 * The allocator.  It has an arena of its own, so that a seed fixes the addresses,
 * and tells ASan which bytes are in use.  A freed block stays poisoned for the
 * rest of the schedule or, to provoke ABA faults, is the next to be handed out.
 */
#include <sanitizer/asan_interface.h>
#include "task.h"
#include "weak.h"

#define ARENA_BYTES	(32 << 20)
#define GRAIN		64
#define MAX_GRAINS	144
#define MAX_CACHES	64
#define MAX_PERCPU_BYTES 1024

/* How often an allocation fails in a random schedule with faults. */
#define FAULT_ODDS	12

struct kmem_cache {
	size_t size;
};

/* Poisoned, so it is also the red zone between two blocks. */
struct header {
	struct kmem_cache *cache;
	struct header *next_free;
	unsigned int grains;
	bool in_use;
} __aligned(GRAIN);

static struct header arena[ARENA_BYTES / GRAIN], *unused;
static u8 grains_from_header[ARENA_BYTES / GRAIN];	/* only with weak memory */
static struct header *free_blocks[MAX_GRAINS + 1];
static struct header percpu_copies[SHIM_CPUS][MAX_PERCPU_BYTES / GRAIN];
static struct kmem_cache caches[MAX_CACHES];
static unsigned long blocks_in_use, failures, cache_count;

/* Before the trie is loaded, and after it is unloaded. */
void memory_reset(void)
{
	require(!blocks_in_use, "%lu allocations have leaked", blocks_in_use);
	if (!unused)
		__asan_poison_memory_region(arena, sizeof(arena));
	unused = arena;
	failures = 0;
	cache_count = 0;
	memset(free_blocks, 0, sizeof(free_blocks));
	require(__stop_percpu - __start_percpu <= MAX_PERCPU_BYTES, "too much per-CPU data");
	memset(percpu_copies, 0, sizeof(percpu_copies));
}

unsigned long memory_failures(void)
{
	return failures;
}

/* The block that @p points into, or one of no size. */
struct block memory_block(const void *p)
{
	size_t grain = ((size_t)p - (size_t)arena) / GRAIN;
	const struct header *header;

	if (grain >= unused - arena || !grains_from_header[grain])
		return (struct block){};
	header = &arena[grain - grains_from_header[grain]];
	return (struct block){ (const u64 *)(header + 1), header->grains * GRAIN };
}

static bool should_fail(void)
{
	enum { SUCCEED, FAIL_ONE, FAIL_THE_REST, OUTCOMES } outcome;

	if (!exploring || !policy.faults)
		return false;
	if (current->starved)
		return true;
	if (!policy.switch_odds)
		outcome = deviate(OUTCOMES);
	else
		outcome = one_in(FAULT_ODDS) ? random_below(OUTCOMES) : SUCCEED;
	current->starved = outcome == FAIL_THE_REST;
	return outcome != SUCCEED;
}

static void *allocate(struct kmem_cache *cache, size_t size, gfp_t gfp)
{
	unsigned int grains = DIV_ROUND_UP(size, GRAIN);
	struct header *block;

	might_sleep_if(gfpflags_allow_blocking(gfp));
	if ((exploring && policy.scarce && !gfpflags_allow_blocking(gfp)) || should_fail()) {
		trace("%-10s     no memory\n", current->name);
		current->refused |= !(gfp & __GFP_NOWARN);
		failures++;
		return NULL;
	}

	require(grains <= MAX_GRAINS, "an allocation of %zu bytes", size);
	block = free_blocks[grains];
	if (block) {
		free_blocks[grains] = block->next_free;
	} else {
		block = unused;
		unused += 1 + grains;
		require(unused < arena + ARENA_BYTES / GRAIN,
			"%s does not finish: it allocates without end", current->name);
	}
	for (unsigned int i = 0; policy.weak && i <= grains; i++)
		grains_from_header[block - arena + i] = i;
	block->cache = cache;
	block->grains = grains;
	block->in_use = true;
	blocks_in_use++;
	trace("%-10s     allocates %p, %zu bytes\n", current->name, block + 1, size);
	__asan_unpoison_memory_region(block + 1, size);
	return memset(block + 1, gfp & __GFP_ZERO ? 0 : 0xa5, size);
}

void *kmalloc(size_t size, gfp_t gfp)
{
	return allocate(NULL, size, gfp);
}

/* In the kernel, each element may be on a page of its own. */
void *genradix_grow(void **block, size_t index, size_t size, gfp_t gfp)
{
	require(index < GENRADIX_ROOM, "a log is too long");
	if (!*block) {
		*block = kzalloc(GENRADIX_ROOM * size, gfp);
		if (!*block)
			return NULL;
		__asan_poison_memory_region(*block, GENRADIX_ROOM * size);
	}
	__asan_unpoison_memory_region(*block + index * size, size);
	return *block + index * size;
}

void *kmem_cache_alloc(struct kmem_cache *cache, gfp_t gfp)
{
	require(cache->size, "a cache is used after its destruction");
	return allocate(cache, cache->size, gfp);
}

void kmem_cache_free(struct kmem_cache *cache, const void *p)
{
	struct header *block;

	if (!p)
		return;
	block = (struct header *)p - 1;
	trace("%-10s     frees %p\n", current->name, p);
	require(block->in_use, "a block is freed twice");
	require(block->cache == cache, "a block is freed to the wrong cache");
	block->in_use = false;
	blocks_in_use--;
	WEAK(weak_forget(p, block->grains * GRAIN));
	__asan_poison_memory_region(p, block->grains * GRAIN);
	if (policy.reuse_memory) {
		block->next_free = free_blocks[block->grains];
		free_blocks[block->grains] = block;
	}
}

struct kmem_cache *kmem_cache_create(const char *name, unsigned int size,
				     unsigned int align, unsigned int flags,
				     void (*ctor)(void *object))
{
	require(cache_count < MAX_CACHES, "too many caches");
	caches[cache_count].size = size;
	return &caches[cache_count++];
}

void kmem_cache_destroy(struct kmem_cache *cache)
{
	cache->size = 0;
}

/* Each CPU has a copy of the section of per-CPU variables, which begin as 0. */
void *percpu_copy(void *variable, int cpu)
{
	return (char *)percpu_copies[cpu] + ((char *)variable - __start_percpu);
}
