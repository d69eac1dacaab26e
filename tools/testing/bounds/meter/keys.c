// SPDX-License-Identifier: GPL-2.0
/* Keys that give a trie of any kind a chosen shape.  An object is its own key. */
#include <linux/sched.h>
#include "meter.h"

/* The trie multiplies a hash by GOLDEN_RATIO_64, and this undoes that. */
#define UNSPREAD	0x0e217c1e66c88cc3ULL

struct ctrie_ops ops;
void (*on_object)(void);
void (*on_node)(void);

static const void *object_key(const void *object)
{
	if (on_object)
		on_object();
	return object;
}

static u64 hash_key(const void *key)
{
	return be64_to_cpup((const __be64 *)((const struct object *)key)->key) * UNSPREAD;
}

static bool compare_object(const void *object, const void *key)
{
	return hash_key(object) == hash_key(key);
}

static struct ctrie_span key_span(const void *key)
{
	const struct object *object = key;
	size_t unit = ops.kind == CTRIE_PREFIXES ? 8 : 1;

	return (struct ctrie_span){ object->key, object->len * unit };
}

static void hold_object(void *object)
{
	if (on_object)
		on_object();
	refcount_inc(&((struct object *)object)->ref);
}

/* A key that is read after this leads elsewhere. */
static void release_object(void *data)
{
	struct object *object = data;

	if (!refcount_dec_and_test(&object->ref))
		return;
	memset(object->key, 0x55, object->len);
	barrier_data(object);
	kfree(object);
}

static size_t object_bytes(const void *object)
{
	return ((const struct object *)object)->bytes;
}

static void count_bytes(long bytes)
{
	if (on_node && bytes > 0)
		on_node();
}

void ops_init(void)
{
	ops = (struct ctrie_ops){
		hash_key, object_key, compare_object, hold_object, release_object, trial.kind,
		trial.kind == CTRIE_POINTS ? DIV_ROUND_UP((trial.depth + 3) * 5, 64) : 0,
		key_span, object_bytes, count_bytes
	};
}

/* Set the bits of one level.  Those of a point are woven from its coordinates. */
static void set_level(struct object *object, unsigned int level, unsigned int value)
{
	unsigned int bit;

	for (bit = level * 5; bit < level * 5 + 5; bit++) {
		if (!(value >> (4 - bit % 5) & 1))
			continue;
		if (ops.kind == CTRIE_POINTS)
			((u64 *)object->key)[bit % ops.dimensions] ^=
				BIT_ULL(63 - bit / ops.dimensions);
		else
			object->key[bit / 8] |= 0x80 >> bit % 8;
	}
}

/* Sleeps.  The caller has the one reference. */
struct object *object_at(struct spot spot)
{
	u32 i, len = DIV_ROUND_UP((spot.level + 3) * 5, 8) + (spot.level ? trial.padding : 0);
	struct object *object;

	if (ops.kind == CTRIE_HASHED || ops.kind == CTRIE_POINTS)
		len = sizeof(u64) * max(ops.dimensions, 1U);
	object = kzalloc(struct_size(object, key, len), GFP_KERNEL | __GFP_NOFAIL);
	refcount_set(&object->ref, 1);
	object->len = len;
	set_level(object, 0, spot.lane);
	for (i = 1; i <= spot.level; i++)
		set_level(object, i, i < spot.level ? spot.via : spot.slot);
	set_level(object, spot.level + 1, spot.number / 32);
	set_level(object, spot.level + 2, spot.number % 32);
	return object;
}

/* Another object with the same key, or NULL.  Any context. */
struct object *object_copy(const struct object *object)
{
	struct object *copy = kmemdup(object, struct_size(object, key, object->len), GFP_ATOMIC);

	if (copy)
		refcount_set(&copy->ref, 1);
	return copy;
}

/* Any context. */
void store(struct ctrie *to, struct object *object)
{
	if (!ctrie_put(to, object, NULL, GFP_ATOMIC))
		return;
	trial.wrong++;
	kfree(object);
}

/*
 * A path of @depth nodes below the root.  Each has 64 keys, or else @trial.width children
 * of 33, beside it.  At the end are the numbers from 2 to 41 in the slot @via.
 */
void store_spine(struct ctrie *to, unsigned int lane, unsigned int via, unsigned int depth)
{
	unsigned int level, side, i, each = trial.width > 1 ? 33 : 64;

	ctrie_set_private(to, true);
	for (level = 1; level < depth; level++) {
		for (side = 1; side <= max(trial.width, 1); side++)
			for (i = 0; i < each; i++)
				store(to, AT(lane, via, level, (via + side) % 32, i));
		cond_resched();
	}
	for (i = 2; i < 42; i++)
		store(to, AT(lane, via, depth, via, i));
	ctrie_set_private(to, false);
}
