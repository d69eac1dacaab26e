// SPDX-License-Identifier: GPL-2.0
/*
 * The ioctls that put and drop keys, one at a time and in batches, and the one that adds.
 */
#include <linux/sizes.h>
#include <linux/slab.h>

#include <ctrie/chardev.h>

/* A batch stores up to this many unconditional puts together, or this many bytes. */
#define GROUP		64
#define GROUP_BYTES	SZ_16K

static bool read_item_bytes(struct ctrie_op *op, const struct ctrie_ioc_item *item)
{
	struct ctrie_entry *entry = op->subject, *expected = op->expected;

	return !copy_from_user(ctrie_entry_key(entry), u64_to_user_ptr(item->key), item->key_len) &&
	       !copy_from_user(entry->data, u64_to_user_ptr(item->value), item->value_len) &&
	       !(expected && copy_from_user(expected->data, u64_to_user_ptr(item->expected),
					    item->expected_len));
}

long ctrie_ioctl_op(struct ctrie_bytes *map, u8 what, struct ctrie_ioc_item __user *arg)
{
	struct ctrie_record record;
	struct ctrie_ioc_item item;
	struct ctrie_op op;
	int err;

	err = ctrie_item_get(&item, arg);
	if (err)
		return err;
	if (item.value && what != CTRIE_OP_PUT)
		return -EINVAL;
	record = (struct ctrie_record){
		.op = what,
		.cond = item.cond,
		.key_len = item.key_len,
		.value_len = item.value_len,
		.expected_len = item.expected_len,
	};
	err = ctrie_entry_op_init(&op, map, &record, 0, CTRIE_GFP_USER);
	if (err)
		return err;
	if (read_item_bytes(&op, &item))
		err = ctrie_entry_op_apply(&op, map, CTRIE_GFP_USER);
	else
		err = -EFAULT;
	ctrie_op_destroy(&op, map->ops);
	return err;
}

long ctrie_ioctl_add(struct ctrie_bytes *map, struct ctrie_ioc_add __user *arg)
{
	struct ctrie_ioc_add add;
	int err = ctrie_copy_in(&add, arg);
	u8 small[CTRIE_ON_STACK] __aligned(8);
	void *key;

	if (err || add.flags)
		return err ?: -EINVAL;
	key = ctrie_copy_key(small, add.key, add.key_len);
	if (IS_ERR(key))
		return PTR_ERR(key);
	/* Find out now, not after the map has changed, if the sum cannot be told. */
	err = ctrie_copy_out(&arg->sum, &add.sum, sizeof(add.sum)) ?:
	      ctrie_bytes_add(map, key, add.key_len, add.amount, &add.sum, CTRIE_GFP_USER) ?:
	      ctrie_copy_out(&arg->sum, &add.sum, sizeof(add.sum));
	if (key != small)
		kfree(key);
	return err;
}

/* Make an op of the record at *@offset, and move that past it. */
static int read_op(struct ctrie_op *op, struct ctrie_bytes *map,
		   struct ctrie_source *source, size_t *offset)
{
	size_t key = *offset + sizeof(struct ctrie_record), value, end;
	struct ctrie_entry *entry, *expected;
	struct ctrie_record record;
	u64 ttl_ms = 0;
	int err;

	err = ctrie_source_record(source, *offset, &record);
	if (err)
		return err;
	end = *offset + ctrie_record_size(&record);
	if (record.flags)
		err = ctrie_source_copy(source, &ttl_ms, end - sizeof(ttl_ms), sizeof(ttl_ms));
	err = err ?: ctrie_entry_op_init(op, map, &record, ttl_ms, CTRIE_GFP_USER);
	if (err)
		return err;
	entry = op->subject;
	expected = op->expected;
	value = key + record.key_len;
	err = ctrie_source_copy(source, ctrie_entry_key(entry), key, record.key_len) ?:
	      ctrie_source_copy(source, entry->data, value, record.value_len);
	if (!err && expected)
		err = ctrie_source_copy(source, expected->data, value + record.value_len,
					record.expected_len);
	if (err)
		ctrie_op_destroy(op, map->ops);
	else
		*offset = end;
	return err;
}

/**
 * struct progress - How far a batch has got.
 * @used: The bytes of the records that have taken effect.
 * @count: Their number.
 * @grouped: The number of puts after those, which wait to be stored together.
 * @entries: Their entries.
 * @ends: Where each one's record ends.
 */
struct progress {
	size_t used;
	size_t count;
	size_t grouped;
	void *entries[GROUP];
	u32 ends[GROUP];
};

static int store_group(struct ctrie_bytes *map, struct progress *progress)
{
	u32 due = CTRIE_NEVER;
	size_t stored, i;
	int err;

	if (!progress->grouped)
		return 0;
	for (i = 0; i < progress->grouped; i++)
		due = min(due, ctrie_entry_due(progress->entries[i]));
	err = ctrie_put_in_order(map->trie, progress->entries, progress->grouped, &stored,
				 CTRIE_GFP_USER);
	ctrie_bytes_stored(map, due);
	if (stored)
		progress->used = progress->ends[stored - 1];
	progress->count += stored;
	while (progress->grouped > stored)
		ctrie_entry_release(progress->entries[--progress->grouped]);
	progress->grouped = 0;
	return err;
}

/* Apply @op, whose record ends at @end, now or as part of a group. */
static int apply(struct ctrie_bytes *map, struct ctrie_op *op, size_t end,
		 struct progress *progress)
{
	int err;

	if (op->effect == CTRIE_PUT && op->condition == CTRIE_FIND_ANY &&
	    !ctrie_expiry_is_late(map) && !ctrie_entry_op_check(op, map)) {
		progress->entries[progress->grouped] = op->subject;
		progress->ends[progress->grouped++] = end;
		op->subject = NULL;
		/* Near the limit, each put must see what the one before it took. */
		if (progress->grouped < GROUP && end - progress->used < GROUP_BYTES &&
		    ctrie_quota_has_room(GROUP * SZ_4K))
			return 0;
		return store_group(map, progress);
	}
	err = store_group(map, progress) ?: ctrie_entry_op_apply(op, map, CTRIE_GFP_USER);
	if (!err) {
		progress->used = end;
		progress->count++;
	}
	return err;
}

/* Apply each record to @map or, if @log is set, add it there; up to the first error. */
long ctrie_ioctl_write(struct ctrie_bytes *map, struct ctrie_log *log,
		       struct ctrie_ioc_buffer __user *arg)
{
	struct progress progress = {};
	struct ctrie_source source;
	size_t offset = 0;
	int err;

	err = ctrie_source_open(&source, arg);
	if (err)
		return err;
	/* The source reschedules, and looks for a fatal signal, for each window. */
	while (!err && offset < source.size) {
		struct ctrie_op op;

		err = read_op(&op, map, &source, &offset);
		if (err)
			break;
		err = log ? ctrie_log_add(log, map, &op) :
			    apply(map, &op, offset, &progress);
		if (log && !err) {
			progress.used = offset;
			progress.count++;
		}
		ctrie_op_destroy(&op, map->ops);
	}
	err = store_group(map, &progress) ?: err;
	ctrie_source_close(&source);
	return ctrie_buffer_report(arg, progress.used, progress.count, err);
}
