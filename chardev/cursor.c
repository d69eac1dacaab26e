// SPDX-License-Identifier: GPL-2.0
/*
 * The descriptor of a cursor: it pages through one snapshot or a part of it, or
 * through the differences between two, as records that can be written back as they are.
 */
#include <linux/anon_inodes.h>
#include <linux/module.h>
#include <linux/prefetch.h>
#include <linux/slab.h>

#include <ctrie/chardev.h>

/* Entries that are prefetched together. */
#define AHEAD	16

/* All that a call changes, so that one that fails can be undone by assignment. */
struct position {
	union {
		struct ctrie_iter iter;
		struct ctrie_diff_iter diff;
	};
	void *ahead[AHEAD];	/* of a diff, just the entries before and after */
	size_t next;		/* in @ahead, or in the cursor's list */
	size_t end;
	u64 left;		/* entries that the query's count still allows */
};

struct cursor {
	struct mutex lock;	/* protects @at and @undo */
	struct position at, undo;
	struct ctrie_bytes *snapshot;
	struct ctrie_bytes *other;	/* only for a diff */
	struct ctrie_user_query *query;	/* only for a query */
	void **list;			/* the whole answer, if it is found at once */
	size_t list_bytes;
	bool with_ttl;
};

static bool look_ahead(struct position *at)
{
	at->next = 0;
	for (at->end = 0; at->end < AHEAD && at->left; at->end++, at->left--) {
		at->ahead[at->end] = ctrie_iter_next(&at->iter);
		if (!at->ahead[at->end])
			break;
		prefetch(at->ahead[at->end]);
	}
	return at->end;
}

/* Describe a put of @entry. */
static struct ctrie_parts parts_of(const struct cursor *cursor, const struct ctrie_entry *entry)
{
	u64 ttl_ms = cursor->with_ttl ? ctrie_entry_ttl_ms(entry) : 0;

	return (struct ctrie_parts){
		.record.op = CTRIE_OP_PUT,
		.record.flags = ttl_ms ? CTRIE_F_TTL : 0,
		.record.key_len = entry->key.len,
		.record.value_len = entry->value_len,
		.key = ctrie_entry_key(entry),
		.value = ctrie_entry_value(entry),
		.ttl_ms = ttl_ms,
	};
}

static int next_entries(struct cursor *cursor, struct ctrie_sink *sink)
{
	struct position *at = &cursor->at;

	for (; at->next < at->end || look_ahead(at); at->next++) {
		struct ctrie_parts parts = parts_of(cursor, (cursor->list ?: at->ahead)[at->next]);
		int err = ctrie_sink_put(sink, &parts);

		if (err)
			return err;
	}
	return 0;
}

static bool alike(const struct cursor *cursor, const struct ctrie_entry *before,
		  const struct ctrie_entry *after)
{
	if (!before || !after)
		return before == after;
	return ctrie_same_value(before, after) &&
	       (!cursor->with_ttl || ctrie_entry_deadline(before) == ctrie_entry_deadline(after));
}

/* Either entry may be NULL, or both. */
static int put_difference(const struct cursor *cursor, struct ctrie_sink *sink,
			  const struct ctrie_entry *before, const struct ctrie_entry *after)
{
	struct ctrie_parts parts;

	if (alike(cursor, before, after))
		return 0;
	parts = parts_of(cursor, after ?: before);
	if (!after)
		parts.record = (struct ctrie_record){ CTRIE_OP_DROP, .key_len = before->key.len };
	parts.record.cond = before ? CTRIE_IF_EQUAL : CTRIE_IF_ABSENT;
	if (before) {
		parts.record.expected_len = before->value_len;
		parts.expected = ctrie_entry_value(before);
	}
	return ctrie_sink_put(sink, &parts);
}

/* A difference that does not fit stays in @ahead for the next call. */
static int next_differences(struct cursor *cursor, struct ctrie_sink *sink)
{
	struct position *at = &cursor->at;
	int err;

	do
		err = ctrie_breathe() ?: put_difference(cursor, sink, at->ahead[0], at->ahead[1]);
	while (!err && ctrie_diff_step(&at->diff, &at->ahead[0], &at->ahead[1]));
	return err;
}

static int next(struct cursor *cursor, struct ctrie_ioc_buffer __user *arg)
{
	struct ctrie_sink sink;
	int err;

	err = ctrie_sink_open(&sink, arg);
	if (err)
		return err;
	cursor->undo = cursor->at;
	err = cursor->other ? next_differences(cursor, &sink) : next_entries(cursor, &sink);
	err = ctrie_sink_close(&sink, arg, err);
	if (err)
		cursor->at = cursor->undo;
	return err;
}

static long cursor_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	struct cursor *cursor = file->private_data;
	int err;

	if (cmd != CTRIE_IOC_NEXT)
		return -ENOTTY;
	if (mutex_lock_killable(&cursor->lock))
		return -EINTR;
	err = next(cursor, (void __user *)arg);
	mutex_unlock(&cursor->lock);
	return err;
}

static void free_cursor(struct cursor *cursor)
{
	kvfree(cursor->list);
	ctrie_quota_remove_list(cursor->list_bytes);
	kfree(cursor->query);
	ctrie_bytes_release(cursor->snapshot);
	ctrie_bytes_release(cursor->other);
	mutex_destroy(&cursor->lock);
	kfree(cursor);
}

static int cursor_release(struct inode *inode, struct file *file)
{
	free_cursor(file->private_data);
	return 0;
}

static void cursor_show_fdinfo(struct seq_file *out, struct file *file)
{
	struct cursor *cursor = file->private_data;

	ctrie_show_fdinfo(out, cursor->snapshot);
}

static const struct file_operations cursor_fops = {
	.owner = THIS_MODULE,
	.release = cursor_release,
	.unlocked_ioctl = cursor_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
	.show_fdinfo = cursor_show_fdinfo,
};

static int start_list(struct cursor *cursor)
{
	const struct ctrie_user_query *query = cursor->query;
	size_t room = query->count;
	int err;

	if (query->query.what == CTRIE_QUERY_COVERING)
		room = min_t(u64, query->count ?: U64_MAX, CTRIE_PREFIX_BITS_MAX + 1);
	else if (!query->count || query->count > CTRIE_NEAREST_MAX)
		return query->count ? -E2BIG : -EINVAL;
	err = ctrie_quota_add_list(room * sizeof(*cursor->list));
	if (err)
		return err;
	cursor->list_bytes = room * sizeof(*cursor->list);
	cursor->list = kvmalloc(cursor->list_bytes, CTRIE_GFP_USER);
	if (!cursor->list)
		return -ENOMEM;
	cursor->at.end = ctrie_query_list(cursor->snapshot->trie, &query->query, cursor->list,
					  room, CTRIE_MAY_SLEEP);
	return 0;
}

static int start(struct cursor *cursor, struct ctrie_bytes *map, struct ctrie_bytes *other)
{
	const struct ctrie_user_query *query = cursor->query;
	struct position *at = &cursor->at;

	cursor->snapshot = ctrie_bytes_freeze(map);
	if (IS_ERR(cursor->snapshot))
		return PTR_ERR(cursor->snapshot);
	if (other) {
		cursor->other = ctrie_bytes_freeze(other == map ? cursor->snapshot : other);
		return PTR_ERR_OR_ZERO(cursor->other) ?:
		       ctrie_diff_init(&at->diff, cursor->snapshot->trie, cursor->other->trie);
	}
	if (query && ctrie_query_is_list(&query->query))
		return start_list(cursor);

	at->left = query && query->count ? query->count : U64_MAX;
	if (!query)
		return ctrie_iter_init(&at->iter, cursor->snapshot->trie);
	ctrie_query_start(&at->iter, cursor->snapshot->trie, map->ops, &query->query,
			  CTRIE_MAY_SLEEP);
	return 0;
}

/* Returns a descriptor.  Either way it takes over @query, which may be NULL. */
static int open_cursor(struct ctrie_bytes *map, struct ctrie_bytes *other,
		       struct ctrie_user_query *query, u32 flags)
{
	struct cursor *cursor = kzalloc(sizeof(*cursor), CTRIE_GFP_USER);
	int fd;

	if (!cursor) {
		kfree(query);
		return -ENOMEM;
	}
	mutex_init(&cursor->lock);
	cursor->query = query;
	cursor->with_ttl = flags & CTRIE_F_TTL;
	fd = start(cursor, map, other) ?:
	     anon_inode_getfd("[ctrie-cursor]", &cursor_fops, cursor, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		free_cursor(cursor);
	return fd;
}

/* Make a cursor over @map or, given @other, over the changes that turn @map into it. */
int ctrie_cursor_open(struct ctrie_bytes *map, struct ctrie_bytes *other, u32 flags)
{
	return flags & ~CTRIE_F_TTL ? -EINVAL : open_cursor(map, other, NULL, flags);
}

int ctrie_query_open(struct ctrie_bytes *map, const struct ctrie_ioc_query __user *arg)
{
	struct ctrie_user_query *query = ctrie_query_get(map, arg);

	return PTR_ERR_OR_ZERO(query) ?: open_cursor(map, NULL, query, 0);
}
