// SPDX-License-Identifier: GPL-2.0
/*
 * The ioctls that look keys up, one at a time and in batches.
 */
#include <linux/slab.h>

#include <ctrie/chardev.h>

/* Keys that a batch looks up together, so that their cache misses overlap. */
#define GROUP		16

static int return_value(const struct ctrie_ioc_item *item, struct ctrie_ioc_item __user *arg,
			const void *value, u32 len)
{
	if (len != item->value_len && put_user(len, &arg->value_len))
		return -EFAULT;
	if (len > item->value_len)
		return -ERANGE;
	return ctrie_copy_out(u64_to_user_ptr(item->value), value, len);
}

/* @small holds CTRIE_ON_STACK bytes.  It may be @key, which is done with by then. */
static int get_value(struct ctrie_bytes *map, const struct ctrie_ioc_item *item,
		     struct ctrie_ioc_item __user *arg, const void *key, u8 *small)
{
	struct ctrie_entry *entry;
	u64 count;
	u32 len;
	int err;

	rcu_read_lock();
	entry = ctrie_entry_find(map, key, item->key_len);
	if (IS_ERR(entry)) {
		rcu_read_unlock();
		return PTR_ERR(entry);
	}
	len = entry->value_len;
	if (len <= CTRIE_ON_STACK) {
		memcpy(small, ctrie_entry_peek(entry, map->trie, &count), len);
		rcu_read_unlock();
		return return_value(item, arg, small, len);
	}
	ctrie_entry_hold(entry);
	rcu_read_unlock();
	err = return_value(item, arg, ctrie_entry_value(entry), len);
	ctrie_entry_release(entry);
	return err;
}

long ctrie_ioctl_get(struct ctrie_bytes *map, struct ctrie_ioc_item __user *arg)
{
	u8 small[CTRIE_ON_STACK] __aligned(8);
	struct ctrie_ioc_item item;
	void *key;
	int err;

	err = ctrie_item_get(&item, arg);
	if (err)
		return err;
	if (item.cond || item.expected_len)
		return -EINVAL;
	key = ctrie_copy_key(small, item.key, item.key_len);
	if (IS_ERR(key))
		return PTR_ERR(key);
	err = get_value(map, &item, arg, key, small);
	if (key != small)
		kfree(key);
	return err;
}

static bool is_get(const struct ctrie_record *record)
{
	return record->op == CTRIE_OP_GET && !record->cond && !record->flags &&
	       !record->value_len && !record->expected_len && record->key_len <= CTRIE_KEY_MAX;
}

/*
 * Point @probes at the keys from @offset on, as far as they are in the window.
 * Returns how many.  A bad record ends the group, and is the next one's error.
 */
static int gather(const struct ctrie_ops *ops, struct ctrie_source *source, size_t offset,
		  struct ctrie_probe *probes)
{
	struct ctrie_record first;
	int count, err;

	err = ctrie_source_record(source, offset, &first);
	if (err)
		return err;
	for (count = 0; count < GROUP; count++) {
		const struct ctrie_record *record;

		record = ctrie_source_peek(source, offset, sizeof(*record));
		if (!record || !is_get(record) ||
		    !ctrie_source_peek(source, offset, sizeof(*record) + record->key_len))
			break;
		offset += CTRIE_RECORD_SIZE(record->key_len, 0, 0);
		err = ctrie_key_check(ops, record + 1, record->key_len, false);
		if (offset > source->size || err)
			break;
		probes[count] = ctrie_probe(record + 1, record->key_len);
	}
	return count ?: err ?: -EINVAL;
}

/* Needs RCU.  @counts receives the values of those that are counters. */
static void find(struct ctrie *trie, u32 how, const struct ctrie_probe *probes, int count,
		 void **found, u64 *counts)
{
	const void *keys[GROUP];
	int i;

	if (how != CTRIE_BYTES_EXACT) {
		for (i = 0; i < count; i++)
			found[i] = ctrie_entry_seek(trie, how, &probes[i], &counts[i]);
		return;
	}
	for (i = 0; i < count; i++)
		keys[i] = &probes[i].key;
	ctrie_get_many(trie, keys, found, count);
	for (i = 0; i < count; i++)
		if (found[i])
			ctrie_entry_peek(found[i], trie, &counts[i]);
}

/* Look up a group, and answer for at least its first key.  @sink counts how many. */
static int answer(struct ctrie *trie, u32 how, const struct ctrie_probe *probes, int count,
		  struct ctrie_sink *sink)
{
	struct ctrie_parts parts = { .record.op = CTRIE_OP_GET };
	struct ctrie_record *record = &parts.record;
	struct ctrie_entry *entry = NULL;
	u64 counts[GROUP] __uninitialized;
	void *found[GROUP];
	int i, err;

	rcu_read_lock();
	find(trie, how, probes, count, found, counts);
	for (i = 0; i < count; i++) {
		entry = found[i];
		record->cond = entry ? CTRIE_IF_PRESENT : CTRIE_IF_ABSENT;
		record->key_len = entry && how != CTRIE_BYTES_EXACT ? entry->key.len : 0;
		record->value_len = entry ? entry->value_len : 0;
		if (entry) {
			parts.key = ctrie_entry_key(entry);
			parts.value = entry->key.has_counter ? (void *)&counts[i] : entry->data;
		}
		if (!ctrie_sink_try(sink, &parts))
			break;
	}
	if (i < count && entry)
		ctrie_entry_hold(entry);
	rcu_read_unlock();
	if (i == count)
		return 0;

	err = ctrie_sink_put(sink, &parts);
	ctrie_entry_release(entry);
	return err;
}

static int answer_all(struct ctrie_bytes *map, u32 how, struct ctrie_source *source,
		      struct ctrie_sink *sink, size_t *offset)
{
	struct ctrie_probe probes[GROUP];
	int err = 0;

	while (!err && *offset < source->size) {
		int count = gather(map->ops, source, *offset, probes);
		u32 before = sink->count, i;

		if (count < 0)
			return count;
		err = answer(map->trie, how, probes, count, sink);
		for (i = 0; i < sink->count - before; i++)
			*offset += CTRIE_RECORD_SIZE(probes[i].key.len, 0, 0);
	}
	return err;
}

static int lookup(struct ctrie_bytes *map, u32 how, struct ctrie_ioc_lookup __user *arg)
{
	struct ctrie_source source;
	struct ctrie_sink sink;
	size_t offset = 0;
	int err;

	err = ctrie_source_open(&source, &arg->keys);
	if (err)
		return err;
	err = ctrie_sink_open(&sink, &arg->values);
	if (!err) {
		err = answer_all(map, how, &source, &sink, &offset);
		err = ctrie_sink_close(&sink, &arg->values, err);
		err = ctrie_buffer_report(&arg->keys, sink.count ? offset : 0, sink.count, err);
	}
	ctrie_source_close(&source);
	return err;
}

long ctrie_ioctl_lookup(struct ctrie_bytes *map, struct ctrie_ioc_lookup __user *arg)
{
	return lookup(map, CTRIE_BYTES_EXACT, arg);
}

long ctrie_ioctl_seek(struct ctrie_bytes *map, struct ctrie_ioc_seek __user *arg)
{
	struct ctrie_ioc_seek seek;

	return ctrie_copy_in(&seek, arg) ?: ctrie_seek_check(map->ops, seek.how) ?:
	       lookup(map, seek.how, &arg->lookup);
}
