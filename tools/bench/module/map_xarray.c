// SPDX-License-Identifier: GPL-2.0
/*
 * XArray.  It is not made for sparse keys, so it gets the same objects under
 * the indexes from 0 up, in the same random order.
 */
#include <linux/rcupdate_wait.h>
#include <linux/slab.h>
#include <linux/xarray.h>
#include "bench.h"

static void *map_create(unsigned int variant)
{
	struct xarray *array = kmalloc(sizeof(*array), GFP_KERNEL);

	if (array)
		xa_init(array);
	return array;
}

static void map_destroy(void *map)
{
	xa_destroy(map);
	kfree(map);
}

static void map_settle(void *map)
{
}

static void map_drain(void)
{
	rcu_barrier();
}

static size_t subtree_bytes(const void __rcu *slot)
{
	const void *entry = rcu_dereference_protected(slot, true);
	size_t i, bytes = sizeof(struct xa_node);

	if (!xa_is_node(entry))
		return 0;
	for (i = 0; i < XA_CHUNK_SIZE; i++)
		bytes += subtree_bytes(xa_to_node(entry)->slots[i]);
	return bytes;
}

static size_t map_bytes(void *const *maps, size_t count)
{
	size_t bytes = 0;

	while (count--)
		bytes += subtree_bytes(((struct xarray *)maps[count])->xa_head);
	return bytes;
}

/* xa_for_each() would descend from the root for each entry. */
static int map_walk(void *map, struct bench_tally *tally)
{
	XA_STATE(state, map, 0);
	struct bench_object *object;

	rcu_read_lock();
	xas_for_each(&state, object, ULONG_MAX) {
		if (xas_retry(&state, object))
			continue;
		bench_count(tally, object);
		if (bench_due(tally->count)) {
			xas_pause(&state);
			cond_resched_rcu();
		}
	}
	rcu_read_unlock();
	return 0;
}

static inline void *map_get(void *map, const u64 *key,
			    unsigned int variant)
{
	return xa_load(map, *key);
}

static inline int map_store(void *map, struct bench_object *object,
			    unsigned int variant)
{
	return xa_err(xa_store(map, object->index, object, GFP_KERNEL));
}

#define map_insert map_store

static inline int map_remove(void *map, const u64 *key,
			     unsigned int variant)
{
	return xa_erase(map, *key) ? 0 : -ENOENT;
}

#include "loops.h"

BENCH_STRUCTURE(indexes, "xarray", BENCH_DENSE);

const struct bench_structure *const bench_xarrays[] = { &indexes, NULL };
