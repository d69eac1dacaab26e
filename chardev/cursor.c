// SPDX-License-Identifier: GPL-2.0
/*
 * The descriptor of a cursor: it pages through one snapshot, or through the
 * differences between two, as records that can be written back as they are.
 */
#include <linux/anon_inodes.h>
#include <linux/module.h>
#include <linux/prefetch.h>
#include <linux/slab.h>

#include <ctrie/chardev.h>

/* Entries that are prefetched together. */
#define AHEAD	16

/* The snapshots keep these entries alive.  One of the two may be NULL. */
struct difference {
	const struct ctrie_entry *before;
	const struct ctrie_entry *after;
};

/* All that a call changes, so that one that fails can be undone by assignment. */
struct position {
	struct ctrie_iter iter;
	const struct ctrie_entry *ahead[AHEAD];
	size_t next;		/* in @ahead, or in the differences */
	size_t end;
};

struct cursor {
	struct mutex lock;	/* protects @at */
	struct position at;
	struct ctrie_bytes *snapshot;
	struct ctrie_bytes *other;	/* only for a diff */

	GENRADIX(struct difference)
		differences;
};

static bool look_ahead(struct position *at)
{
	at->next = 0;
	for (at->end = 0; at->end < AHEAD; at->end++) {
		at->ahead[at->end] = ctrie_iter_next(&at->iter);
		if (!at->ahead[at->end])
			break;
		prefetch(at->ahead[at->end]);
	}
	return at->end;
}

static int next_entries(struct cursor *cursor, struct ctrie_sink *sink)
{
	struct ctrie_record record = { .op = CTRIE_OP_PUT };
	struct position *at = &cursor->at;

	for (; at->next < at->end || look_ahead(at); at->next++) {
		const struct ctrie_entry *entry = at->ahead[at->next];
		int err;

		record.key_len = entry->key.len;
		record.value_len = entry->value_len;
		err = ctrie_sink_put(sink, &record, ctrie_entry_key(entry), entry->data, NULL);
		if (err)
			return err;
	}
	return 0;
}

static int put_difference(struct ctrie_sink *sink, const struct difference *difference)
{
	const struct ctrie_entry *before = difference->before, *after = difference->after;
	const struct ctrie_entry *either = after ?: before;
	const struct ctrie_record record = {
		.op = after ? CTRIE_OP_PUT : CTRIE_OP_DROP,
		.cond = before ? CTRIE_IF_EQUAL : CTRIE_IF_ABSENT,
		.key_len = either->key.len,
		.value_len = after ? after->value_len : 0,
		.expected_len = before ? before->value_len : 0,
	};

	return ctrie_sink_put(sink, &record, ctrie_entry_key(either), after ? after->data : NULL,
			      before ? before->data : NULL);
}

static int next_differences(struct cursor *cursor, struct ctrie_sink *sink)
{
	struct position *at = &cursor->at;

	for (; at->next < at->end; at->next++) {
		int err = put_difference(sink, genradix_ptr(&cursor->differences, at->next));

		if (err)
			return err;
	}
	return 0;
}

static int next(struct cursor *cursor, struct ctrie_ioc_buffer __user *arg)
{
	struct position start = cursor->at;
	struct ctrie_sink sink;
	int err;

	err = ctrie_sink_open(&sink, arg);
	if (err)
		return err;
	err = cursor->other ? next_differences(cursor, &sink) : next_entries(cursor, &sink);
	err = ctrie_sink_close(&sink, arg, err);
	if (err)
		cursor->at = start;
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
	if (cursor->other)
		ctrie_quota_resize(cursor->at.end * sizeof(struct difference), 0);
	genradix_free(&cursor->differences);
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

static const struct file_operations cursor_fops = {
	.owner = THIS_MODULE,
	.release = cursor_release,
	.unlocked_ioctl = cursor_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

/* ctrie_diff() cannot pause, so its findings are kept until the process asks. */
static int note_difference(void *before, void *after, void *data)
{
	struct cursor *cursor = data;
	struct difference *slot;
	int err;

	err = ctrie_breathe();
	if (err || (before && after && ctrie_same_value(before, after)))
		return err;
	err = ctrie_quota_admit(sizeof(*slot), CTRIE_TO_TIDY, CTRIE_GFP_USER);
	if (err)
		return err;
	slot = genradix_ptr_alloc(&cursor->differences, cursor->at.end, CTRIE_GFP_USER);
	if (!slot)
		return -ENOMEM;
	ctrie_quota_resize(cursor->at.end * sizeof(*slot), (cursor->at.end + 1) * sizeof(*slot));
	*slot = (struct difference){ before, after };
	cursor->at.end++;
	return 0;
}

static int start(struct cursor *cursor, struct ctrie_bytes *map, struct ctrie_bytes *other)
{
	cursor->snapshot = ctrie_bytes_freeze(map);
	if (IS_ERR(cursor->snapshot))
		return PTR_ERR(cursor->snapshot);
	if (!other)
		return ctrie_iter_init(&cursor->at.iter, cursor->snapshot->trie);

	cursor->other = ctrie_bytes_freeze(other == map ? cursor->snapshot : other);
	if (IS_ERR(cursor->other))
		return PTR_ERR(cursor->other);
	return ctrie_diff(cursor->snapshot->trie, cursor->other->trie, note_difference, cursor,
			  CTRIE_GFP_USER);
}

/* Make a cursor over @map or, given @other, over the changes that turn @map into it. */
int ctrie_cursor_open(struct ctrie_bytes *map, struct ctrie_bytes *other)
{
	struct cursor *cursor = kzalloc(sizeof(*cursor), CTRIE_GFP_USER);
	int fd;

	if (!cursor)
		return -ENOMEM;
	mutex_init(&cursor->lock);
	fd = start(cursor, map, other) ?:
	     anon_inode_getfd("[ctrie-cursor]", &cursor_fops, cursor, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		free_cursor(cursor);
	return fd;
}
