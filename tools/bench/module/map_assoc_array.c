// SPDX-License-Identifier: GPL-2.0
/*
 * assoc_array, with a mutex for writers, who allocate.  As in a keyring, the
 * index key is a hash followed by the key itself.
 */
#include <linux/assoc_array_priv.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include "bench.h"

struct locked_array {
	struct assoc_array array;
	const struct assoc_array_ops *ops;
	struct mutex lock;	/* for writers and walkers */
};

static inline unsigned long chunk(const void *key, int level,
				  unsigned int variant)
{
	size_t i = level / BITS_PER_LONG;

	if (!i)
		return bench_hash(key, variant);
	return i * sizeof(long) > bench_key_size(variant) ?
	       0 : ((const unsigned long *)key)[i - 1];
}

static inline int first_difference(const struct bench_object *object,
				   const void *key, unsigned int variant)
{
	int level;

	for (level = 0; level <= bench_key_size(variant) * BITS_PER_BYTE;
	     level += BITS_PER_LONG) {
		unsigned long bits = chunk(object->key, level, variant) ^
				     chunk(key, level, variant);

		if (bits)
			return level + __ffs(bits);
	}
	return -1;
}

static void keep_object(void *object)
{
}

#define BENCH_OPS(id, flags)							\
static const unsigned int id##_variant = (flags);				\
static unsigned long id##_key_chunk(const void *key, int level)			\
{										\
	return chunk(key, level, id##_variant);					\
}										\
static unsigned long id##_object_chunk(const void *object, int level)		\
{										\
	return id##_key_chunk(((const struct bench_object *)object)->key, level); \
}										\
static bool id##_compare(const void *object, const void *key)			\
{										\
	return bench_has_key(object, key, id##_variant);			\
}										\
static int id##_diff(const void *object, const void *key)			\
{										\
	return first_difference(object, key, id##_variant);			\
}										\
static const struct assoc_array_ops id = {					\
	.get_key_chunk = id##_key_chunk,					\
	.get_object_key_chunk = id##_object_chunk,				\
	.compare_object = id##_compare,						\
	.diff_objects = id##_diff,						\
	.free_object = keep_object,						\
}

BENCH_OPS(u64_ops, 0);
BENCH_OPS(word_ops, BENCH_WORDS);

static void *map_create(unsigned int variant)
{
	struct locked_array *map = kmalloc(sizeof(*map), GFP_KERNEL);

	if (map) {
		assoc_array_init(&map->array);
		map->ops = variant & BENCH_WORDS ? &word_ops : &u64_ops;
		mutex_init(&map->lock);
	}
	return map;
}

static void map_destroy(void *opaque)
{
	struct locked_array *map = opaque;

	assoc_array_destroy(&map->array, map->ops);
	kfree(map);
}

static void map_settle(void *map)
{
}

static void map_drain(void)
{
	rcu_barrier();
}

/* The recursion is as deep as the tree, which the hash keeps shallow. */
static size_t subtree_bytes(const struct assoc_array_ptr *ptr)
{
	const struct assoc_array_shortcut *shortcut;
	const struct assoc_array_node *node;
	size_t slot, bytes;

	if (!assoc_array_ptr_is_meta(ptr))
		return 0;
	if (assoc_array_ptr_is_shortcut(ptr)) {
		shortcut = assoc_array_ptr_to_shortcut(ptr);
		return ksize(shortcut) + subtree_bytes(shortcut->next_node);
	}
	node = assoc_array_ptr_to_node(ptr);
	bytes = ksize(node);
	for (slot = 0; slot < ASSOC_ARRAY_FAN_OUT; slot++)
		bytes += subtree_bytes(node->slots[slot]);
	return bytes;
}

static size_t map_bytes(void *const *maps, size_t count)
{
	size_t i, bytes = 0;

	for (i = 0; i < count; i++)
		bytes += subtree_bytes(((struct locked_array *)maps[i])->array.root);
	return bytes;
}

static int count_object(const void *object, void *data)
{
	struct bench_tally *tally = data;

	bench_count(tally, object);
	bench_relax(tally->count);
	return 0;
}

static int map_walk(void *opaque, struct bench_tally *tally)
{
	struct locked_array *map = opaque;
	int err;

	mutex_lock(&map->lock);
	err = assoc_array_iterate(&map->array, count_object, tally);
	mutex_unlock(&map->lock);
	return err;
}

static inline void *map_get(struct locked_array *map, const void *key,
			    unsigned int variant)
{
	return assoc_array_find(&map->array, map->ops, key);
}

static inline int apply_and_unlock(struct locked_array *map,
				   struct assoc_array_edit *edit)
{
	if (!IS_ERR_OR_NULL(edit))
		assoc_array_apply_edit(edit);
	mutex_unlock(&map->lock);
	return edit ? PTR_ERR_OR_ZERO(edit) : -ENOENT;
}

static inline int map_store(struct locked_array *map,
			    struct bench_object *object,
			    unsigned int variant)
{
	mutex_lock(&map->lock);
	return apply_and_unlock(map, assoc_array_insert(&map->array, map->ops,
							object->key, object));
}

#define map_insert map_store

static inline int map_remove(struct locked_array *map, const void *key,
			     unsigned int variant)
{
	mutex_lock(&map->lock);
	return apply_and_unlock(map, assoc_array_delete(&map->array, map->ops, key));
}

#include "loops.h"

BENCH_STRUCTURE(integers, "assoc_array", 0);
BENCH_STRUCTURE(words, "assoc_array", BENCH_WORDS);

const struct bench_structure *const bench_assoc_arrays[] = {
	&integers, &words, NULL
};
