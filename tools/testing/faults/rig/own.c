// SPDX-License-Identifier: GPL-2.0
/*
 * A trie that userspace has nothing to do with.  Its objects are numbers from 1.
 */
#include <linux/sched.h>

#include "rig.h"

#define FLOOD_KEYS	64

static struct ctrie *trie;

static u64 hash_key(const void *key)
{
	return (unsigned long)key;
}

static const void *object_key(const void *object)
{
	return object;
}

static bool compare_object(const void *object, const void *key)
{
	return object == key;
}

static void hold_object(void *object)
{
}

static void release_object(void *object)
{
	stall_if_freeing();
}

static const struct ctrie_ops ops = {
	.hash_key = hash_key,
	.object_key = object_key,
	.compare_object = compare_object,
	.hold_object = hold_object,
	.release_object = release_object,
};

static int put_numbers(unsigned long count, unsigned long keys, gfp_t gfp)
{
	int err = 0;

	while (!err && count--) {
		err = ctrie_put(trie, (void *)(1 + count % keys), NULL, gfp);
		cond_resched();
	}
	return err;
}

long own_call(unsigned int call, unsigned long arg)
{
	switch (call) {
	case RIG_OWN_FILL:
		return put_numbers(arg, arg, GFP_KERNEL);
	case RIG_OWN_FLOOD:
		return put_numbers(arg, FLOOD_KEYS, GFP_ATOMIC | __GFP_NOWARN);
	default:
		return ctrie_clear(trie, GFP_KERNEL);
	}
}

int own_start(void)
{
	trie = ctrie_create(&ops, GFP_KERNEL);
	return PTR_ERR_OR_ZERO(trie);
}

void own_stop(void)
{
	ctrie_destroy(trie);
}
