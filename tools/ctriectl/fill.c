// SPDX-License-Identifier: GPL-2.0
/*
 * Many writes that show all at once.  Until the last system call the map that
 * others see is untouched, so dying is all the cleaning up there is.
 */
#include "ctriectl.h"

/* Roughly what the kernel keeps for a write in a transaction, beside key and value. */
#define WRITE_BYTES	64

static int aim(struct fill *fill, int target)
{
	ctrie_batch_free(fill->batch);
	fill->batch = ctrie_batch_new(target);
	return fill->batch ? 0 : -ENOMEM;
}

/*
 * Even an @anonymous map is filled by a transaction, since the kernel then builds
 * it bottom up.  But a transaction holds every write, also those that a later one
 * replaces; so when it has used half of the free memory, the rest goes directly.
 */
int fill_start(struct fill *fill, int map, bool anonymous)
{
	struct ctrie_ioc_usage usage;

	*fill = (struct fill){ .map = map, .txn = ctrie_begin(map), .budget = UINT64_MAX };
	if (anonymous && !ctrie_usage(open_device(CTRIE_F_RDONLY), &usage))
		fill->budget = (usage.max_bytes - MIN(usage.bytes, usage.max_bytes)) / 2;
	return fill->txn < 0 ? fill->txn : aim(fill, fill->txn);
}

int fill_flush(struct fill *fill)
{
	int err = ctrie_batch_flush(fill->batch);

	fill->done = fill->committed + ctrie_batch_done(fill->batch);
	/* All else was checked, so such a module knows no lifetimes. */
	return err == -EINVAL ? -ENOTTY : err;
}

static int commit(struct fill *fill)
{
	int err = fill_flush(fill);

	if (err || fill->txn < 0)
		return err;
	fill->committed = fill->done;
	err = ctrie_commit(fill->txn, &fill->done);
	close(fill->txn);
	fill->txn = -1;
	return err;
}

/* If @ttl_ms is NULL, a put has the map's lifetime. */
int fill_add(struct fill *fill, const struct ctrie_op *op, const uint64_t *ttl_ms)
{
	uint64_t size = op->key_len + op->value_len + WRITE_BYTES;
	int err;

	if (size > fill->budget) {
		fill->budget = UINT64_MAX;
		err = commit(fill) ?: aim(fill, fill->map);
		if (err)
			return err;
	}
	fill->budget -= size;
	err = ttl_ms ? ctrie_batch_add_ttl(fill->batch, op, *ttl_ms) :
		       ctrie_batch_add(fill->batch, op);
	return err ? fill_flush(fill) : 0;
}

/* This ends @fill. */
int fill_commit(struct fill *fill)
{
	int err = commit(fill);

	ctrie_batch_free(fill->batch);
	return err;
}

struct copy {
	struct ctrie_batch *batch;
	uint64_t left;
};

static int copy_change(const struct ctrie_op *change, uint64_t ttl_ms, void *data)
{
	struct ctrie_op op = *change;
	struct copy *copy = data;

	op.cond = CTRIE_ALWAYS;
	op.expected_len = 0;
	return copy->left-- ? ctrie_batch_add(copy->batch, &op) : -E2BIG;
}

/*
 * Make @fork, a copy of @old, equal to @source; unless that takes more changes than @source
 * has keys.  A new deadline is a change, so it is not tried if @source has any.
 */
static int catch_up(int fork, int old, int source)
{
	struct ctrie_ioc_info old_info, info;
	struct copy copy;
	int err = ctrie_info(old, &old_info) ?: ctrie_info(source, &info);

	if (err || !old_info.size || info.flags & CTRIE_F_TTL)
		return err ?: -E2BIG;
	copy = (struct copy){ ctrie_batch_new(fork), info.size };
	if (!copy.batch)
		return -ENOMEM;
	err = ctrie_diff_ttl(old, source, copy_change, &copy) ?: ctrie_batch_flush(copy.batch);
	ctrie_batch_free(copy.batch);
	return err;
}

/*
 * Give @map the content of @source in one step, but keep the entries that are the
 * same, so that @map goes on sharing them with its snapshots.  If that would gain
 * nothing, or there is no room for it, @source itself does as well.
 */
int publish_changes(int map, int source)
{
	int old = ctrie_snapshot(map);
	int fork = old < 0 ? old : fork_draft(old);
	int err = ctrie_publish(map, fork < 0 || catch_up(fork, old, source) ? source : fork);

	if (fork >= 0)
		close(fork);
	if (old >= 0)
		close(old);
	return err;
}
