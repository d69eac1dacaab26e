// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's writers of the map that shared.h describes.  Threads write as a
 * file system would: with GFP_NOFS, under a lock that a shrinker takes.
 */
#include <linux/ctrie_bytes.h>
#include <linux/delay.h>
#include <linux/mutex.h>
#include <linux/sched/mm.h>
#include <linux/shrinker.h>
#include "mix.h"
#include "shared.h"

static struct ctrie_bytes *map, *counts, *brief;
static DEFINE_MUTEX(reclaim_lock);
static atomic_t raised, added, shrunk;

static unsigned long count_objects(struct shrinker *unused, struct shrink_control *control)
{
	return 1024;
}

static unsigned long scan_objects(struct shrinker *unused, struct shrink_control *control)
{
	if (control->gfp_mask & __GFP_FS) {
		mutex_lock(&reclaim_lock);
		atomic_inc(&shrunk);
		mutex_unlock(&reclaim_lock);
	}
	return SHRINK_STOP;
}

static struct shrinker *shrinker;

static int start_shrinker(void)
{
	shrinker = shrinker_alloc(0, "ctrie-torture");
	if (!shrinker)
		return -ENOMEM;
	shrinker->count_objects = count_objects;
	shrinker->scan_objects = scan_objects;
	shrinker_register(shrinker);
	return 0;
}

static int read_key(int key)
{
	const int *found;
	int value;

	rcu_read_lock();
	found = ctrie_bytes_get(map, &key, sizeof(key), NULL);
	value = found ? *found : 0;
	rcu_read_unlock();
	return value;
}

/* Returns -EAGAIN if the key's value is not @old. */
static int swap_value(struct actor *actor, int key, int old, int new)
{
	const struct ctrie_bytes_op op = {
		.op = CTRIE_OP_PUT, .cond = CTRIE_IF_EQUAL,
		.key = &key, .key_len = sizeof(key),
		.value = &new, .value_len = sizeof(new),
		.expected = &old, .expected_len = sizeof(old),
	};
	int err;

	if (gfpflags_allow_blocking(actor->gfp)) {
		mutex_lock(&reclaim_lock);
		err = ctrie_bytes_write(map, &op, GFP_NOFS);
		mutex_unlock(&reclaim_lock);
	} else {
		err = ctrie_bytes_write(map, &op, actor->gfp);
	}
	return err == -ESTALE ? -EAGAIN : err;
}

static int count_alone(struct actor *actor)
{
	int err = swap_value(actor, KEY_OWN(actor->lane), actor->count, actor->count + 1);

	CHECK(err != -EAGAIN);
	actor->count += !err;
	return err;
}

static int read_count(struct actor *actor)
{
	CHECK(read_key(KEY_OWN(actor->lane)) == actor->count);
	return 0;
}

static int raise_total(struct actor *actor)
{
	int total = read_key(KEY_TOTAL), err = swap_value(actor, KEY_TOTAL, total, total + 1);

	if (!err)
		atomic_inc(&raised);
	return err;
}

static int touch_account(struct actor *actor)
{
	int account = below(actor, SHARED_ACCOUNTS), balance = read_key(account);

	return swap_value(actor, account, balance, balance);
}

static int add_count(struct actor *actor)
{
	int key = below(actor, 4);
	int err = ctrie_bytes_add(counts, &key, sizeof(key), 1, NULL, actor->gfp);

	if (!err)
		atomic_inc(&added);
	return err;
}

static int add_briefly(struct actor *actor)
{
	int key = below(actor, 2 * BRIEF_KEYS);
	int err = ctrie_bytes_add(brief, &key, sizeof(key), 1, NULL, actor->gfp);

	return err == -EXFULL ? -EAGAIN : err;
}

/* The key was due a moment ago, perhaps in the very snapshot that a pass is walking. */
static int renew(struct actor *actor)
{
	int key = KEY_OWN(actor->lane), err;
	const struct ctrie_bytes_op op = { CTRIE_OP_PUT, .key = &key, .key_len = sizeof(key) };

	if (actor->renewed) {
		rcu_read_lock();
		CHECK(ctrie_bytes_get(brief, &key, sizeof(key), NULL));
		rcu_read_unlock();
	}
	err = ctrie_bytes_write_ttl(brief, &op, actor->renewed ? 1 : 3600000, actor->gfp);
	if (!err)
		actor->renewed = !actor->renewed;
	return err == -EXFULL ? -EAGAIN : err;
}

static int write_key(int key, int value)
{
	return ctrie_bytes_put(map, &key, sizeof(key), &value, sizeof(value), GFP_KERNEL);
}

static bool world_create(void)
{
	unsigned int lane;

	map = ctrie_bytes_open(SHARED_MAP, 0);
	counts = ctrie_bytes_open(COUNTS_MAP, 0);
	brief = ctrie_bytes_open(BRIEF_MAP, 0);
	if (IS_ERR(map) || IS_ERR(counts) || IS_ERR(brief) || start_shrinker())
		return false;
	/* Dropping caches is not reclaim to lockdep, so show it the order once. */
	fs_reclaim_acquire(GFP_KERNEL);
	mutex_lock(&reclaim_lock);
	mutex_unlock(&reclaim_lock);
	fs_reclaim_release(GFP_KERNEL);

	for (lane = 0; lane < MAX_ACTORS; lane++)
		if (write_key(KEY_OWN(lane), 0))
			return false;
	return true;
}

static void world_audit(struct actor *actors)
{
	unsigned int lane, seconds;

	for (lane = 0; lane < MAX_ACTORS; lane++)
		CHECK(read_key(KEY_OWN(lane)) == actors[lane].count);
	CHECK(!write_key(KEY_RAISED, atomic_read(&raised)));
	CHECK(!write_key(KEY_ADDED, atomic_read(&added)));
	/* In a slow guest the process that drops caches may not have had its turn yet. */
	for (seconds = 0; !atomic_read(&shrunk) && CHECK(seconds < 60); seconds++)
		ssleep(1);
}

static void world_destroy(void)
{
	if (shrinker)
		shrinker_free(shrinker);
	if (!IS_ERR(map))
		ctrie_bytes_close(map);
	if (!IS_ERR(counts))
		ctrie_bytes_close(counts);
	if (!IS_ERR(brief))
		ctrie_bytes_close(brief);
}

void torture_shared(void)
{
	static const struct world world = {
		world_create, world_audit, world_destroy, {
			{ "count_alone", count_alone, 16 },
			{ "read_count", read_count, 2, ONLY_READS },
			{ "touch_account", touch_account, 4 },
			{ "raise_total", raise_total, 1 },
			{ "add_count", add_count, 8 },
			{ "add_briefly", add_briefly, 4 },
			{ "renew", renew, 4 },
		}
	};

	act_out(&world);
}
