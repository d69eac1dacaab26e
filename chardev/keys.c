// SPDX-License-Identifier: GPL-2.0
/*
 * The ioctls that get, put and drop keys, one at a time and in batches.
 */
#include <linux/slab.h>

#include <ctrie/chardev.h>

/* A get of a key and a value up to this size needs no allocation and no atomic. */
#define ON_STACK	64

/* Keys that a batch looks up together, so that their cache misses overlap. */
#define GROUP		16

static int get_item(struct ctrie_ioc_item *item, const struct ctrie_ioc_item __user *arg)
{
	if (copy_from_user(item, arg, sizeof(*item)))
		return -EFAULT;
	if (item->flags || item->reserved || item->cond > CTRIE_IF_EQUAL)
		return -EINVAL;
	return item->expected && item->cond != CTRIE_IF_EQUAL ? -EINVAL : 0;
}

static int return_value(const struct ctrie_ioc_item *item, struct ctrie_ioc_item __user *arg,
			const void *value, u32 len)
{
	if (len != item->value_len && put_user(len, &arg->value_len))
		return -EFAULT;
	if (len > item->value_len)
		return -ERANGE;
	return ctrie_copy_out(u64_to_user_ptr(item->value), value, len);
}

/* @small holds ON_STACK bytes.  It may be @key, which is done with by then. */
static int get_value(struct ctrie_bytes *map, const struct ctrie_ioc_item *item,
		     struct ctrie_ioc_item __user *arg, const void *key, u8 *small)
{
	struct ctrie_entry *entry;
	u32 len;
	int err;

	rcu_read_lock();
	entry = ctrie_entry_find(map->trie, key, item->key_len);
	if (!entry) {
		rcu_read_unlock();
		return -ENOENT;
	}
	len = entry->value_len;
	if (len <= ON_STACK) {
		memcpy(small, entry->data, len);
		rcu_read_unlock();
		return return_value(item, arg, small, len);
	}
	ctrie_entry_hold(entry);
	rcu_read_unlock();
	err = return_value(item, arg, entry->data, len);
	ctrie_entry_release(entry);
	return err;
}

long ctrie_ioctl_get(struct ctrie_bytes *map, struct ctrie_ioc_item __user *arg)
{
	u8 small[ON_STACK] __aligned(8);
	struct ctrie_ioc_item item;
	void *key;
	int err;

	err = get_item(&item, arg);
	if (err)
		return err;
	if (item.cond || item.expected_len)
		return -EINVAL;
	if (item.key_len <= sizeof(small)) {
		if (copy_from_user(small, u64_to_user_ptr(item.key), item.key_len))
			return -EFAULT;
		return get_value(map, &item, arg, small, small);
	}

	if (item.key_len > CTRIE_KEY_MAX)
		return -EMSGSIZE;
	key = memdup_user(u64_to_user_ptr(item.key), item.key_len);
	if (IS_ERR(key))
		return PTR_ERR(key);
	err = get_value(map, &item, arg, key, small);
	kfree(key);
	return err;
}

static bool read_item_bytes(struct ctrie_action *action, const struct ctrie_ioc_item *item)
{
	return !copy_from_user(ctrie_entry_key(action->entry), u64_to_user_ptr(item->key),
			       item->key_len) &&
	       !copy_from_user(action->entry->data, u64_to_user_ptr(item->value),
			       item->value_len) &&
	       !(action->expected &&
		 copy_from_user(action->expected->data, u64_to_user_ptr(item->expected),
				item->expected_len));
}

long ctrie_ioctl_act(struct ctrie_bytes *map, u8 op, struct ctrie_ioc_item __user *arg)
{
	struct ctrie_action action;
	struct ctrie_record record;
	struct ctrie_ioc_item item;
	int err;

	err = get_item(&item, arg);
	if (err)
		return err;
	if (item.value && op != CTRIE_OP_PUT)
		return -EINVAL;
	record = (struct ctrie_record){
		.op = op,
		.cond = item.cond,
		.key_len = item.key_len,
		.value_len = item.value_len,
		.expected_len = item.expected_len,
	};
	err = ctrie_action_init(&action, &record, CTRIE_GFP_USER);
	if (err)
		return err;
	if (read_item_bytes(&action, &item))
		err = ctrie_bytes_apply(map, &action, CTRIE_GFP_USER);
	else
		err = -EFAULT;
	ctrie_action_destroy(&action);
	return err;
}

static int read_record_bytes(struct ctrie_action *action, const struct ctrie_record *record,
			     struct ctrie_source *source, size_t offset)
{
	size_t key = offset + sizeof(*record);
	size_t value = key + record->key_len;
	int err;

	err = ctrie_source_copy(source, ctrie_entry_key(action->entry), key, record->key_len) ?:
	      ctrie_source_copy(source, action->entry->data, value, record->value_len);
	if (err || !action->expected)
		return err;
	return ctrie_source_copy(source, action->expected->data, value + record->value_len,
				 record->expected_len);
}

/* Apply each record to @map or, if @log is set, add it there; up to the first error. */
long ctrie_ioctl_write(struct ctrie_bytes *map, struct ctrie_log *log,
		       struct ctrie_ioc_buffer __user *arg)
{
	struct ctrie_source source;
	size_t offset = 0, count = 0;
	int err;

	err = ctrie_source_open(&source, arg);
	if (err)
		return err;
	while (offset < source.size) {
		struct ctrie_action action;
		struct ctrie_record record;

		err = ctrie_breathe() ?: ctrie_source_record(&source, offset, &record) ?:
		      ctrie_action_init(&action, &record, CTRIE_GFP_USER);
		if (err)
			break;
		err = read_record_bytes(&action, &record, &source, offset);
		if (!err)
			err = log ? ctrie_log_add(log, &action) :
				    ctrie_bytes_apply(map, &action, CTRIE_GFP_USER);
		ctrie_action_destroy(&action);
		if (err)
			break;
		offset += CTRIE_RECORD_SIZE(record.key_len, record.value_len, record.expected_len);
		count++;
	}
	ctrie_source_close(&source);
	return ctrie_buffer_report(arg, offset, count, err);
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
static int gather(struct ctrie_source *source, size_t offset, struct ctrie_probe *probes)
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
		if (offset > source->size)
			break;
		probes[count] = (struct ctrie_probe){ { record->key_len }, record + 1 };
	}
	return count ?: -EINVAL;
}

/* Look up a group, and answer for at least its first key.  @sink counts how many. */
static int answer(struct ctrie *trie, const struct ctrie_probe *probes, int count,
		  struct ctrie_sink *sink)
{
	struct ctrie_record record = { .op = CTRIE_OP_GET };
	struct ctrie_entry *entry = NULL;
	const void *keys[GROUP];
	void *found[GROUP];
	int i, err;

	for (i = 0; i < count; i++)
		keys[i] = &probes[i].key;

	rcu_read_lock();
	ctrie_get_many(trie, keys, found, count);
	for (i = 0; i < count; i++) {
		entry = found[i];
		record.cond = entry ? CTRIE_IF_PRESENT : CTRIE_IF_ABSENT;
		record.value_len = entry ? entry->value_len : 0;
		if (!ctrie_sink_try(sink, &record, NULL, entry ? entry->data : NULL, NULL))
			break;
	}
	if (i < count && entry)
		ctrie_entry_hold(entry);
	rcu_read_unlock();
	if (i == count)
		return 0;

	err = ctrie_sink_put(sink, &record, NULL, entry ? entry->data : NULL, NULL);
	ctrie_entry_release(entry);
	return err;
}

static int lookup(struct ctrie *trie, struct ctrie_source *source, struct ctrie_sink *sink,
		  size_t *offset)
{
	struct ctrie_probe probes[GROUP];
	int err = 0;

	while (!err && *offset < source->size) {
		int count = gather(source, *offset, probes);
		u32 before = sink->count, i;

		if (count < 0)
			return count;
		err = answer(trie, probes, count, sink);
		for (i = 0; i < sink->count - before; i++)
			*offset += CTRIE_RECORD_SIZE(probes[i].key.len, 0, 0);
	}
	return err;
}

long ctrie_ioctl_lookup(struct ctrie_bytes *map, struct ctrie_ioc_lookup __user *arg)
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
		err = lookup(map->trie, &source, &sink, &offset);
		err = ctrie_sink_close(&sink, &arg->values, err);
		err = ctrie_buffer_report(&arg->keys, sink.count ? offset : 0, sink.count, err);
	}
	ctrie_source_close(&source);
	return err;
}
