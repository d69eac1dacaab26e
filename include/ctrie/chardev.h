/* SPDX-License-Identifier: GPL-2.0 */
/*
 * chardev/ and ctrie_chardev.c: /dev/ctrie, and the three kinds of descriptor that come
 * from it: maps, cursors and transactions.  Nothing above uses any of this.
 */
#ifndef _CTRIE_CHARDEV_H
#define _CTRIE_CHARDEV_H

#include <linux/fs.h>
#include <linux/uaccess.h>

#include <ctrie/bytes.h>

/* Copy an ioctl's argument in, and refuse it if its reserved field is in use. */
#define ctrie_copy_in(to, from) ({						\
	typeof(to) __to = (to);							\
										\
	copy_from_user(__to, from, sizeof(*__to)) ? -EFAULT :			\
	memchr_inv(&__to->reserved, 0, sizeof(__to->reserved)) ? -EINVAL : 0;	\
})

static inline int ctrie_copy_out(void __user *to, const void *from, size_t size)
{
	return copy_to_user(to, from, size) ? -EFAULT : 0;
}

/* A key or a value up to this size needs no allocation. */
#define CTRIE_ON_STACK	64

/* Copy a key into @small, or if it is longer into memory to kfree().  Returns it or an error. */
static inline void *ctrie_copy_key(u8 small[CTRIE_ON_STACK], u64 address, u32 len)
{
	if (len <= CTRIE_ON_STACK)
		return copy_from_user(small, u64_to_user_ptr(address), len) ? ERR_PTR(-EFAULT) :
									      small;
	return len > CTRIE_KEY_MAX ? ERR_PTR(-EMSGSIZE) :
				     memdup_user(u64_to_user_ptr(address), len);
}

static inline int ctrie_item_get(struct ctrie_ioc_item *item,
				 const struct ctrie_ioc_item __user *arg)
{
	if (copy_from_user(item, arg, sizeof(*item)))
		return -EFAULT;
	if (item->flags || item->reserved || item->cond > CTRIE_IF_EQUAL)
		return -EINVAL;
	return item->expected && item->cond != CTRIE_IF_EQUAL ? -EINVAL : 0;
}

/* chardev/buffer.c: records in user memory */

/* All of a record's bytes.  If it has a lifetime, that is the last 8. */
static inline size_t ctrie_record_size(const struct ctrie_record *record)
{
	return CTRIE_RECORD_SIZE(record->key_len, record->value_len, record->expected_len) +
	       (record->flags ? sizeof(u64) : 0);
}

/* A record, and what follows it. */
struct ctrie_parts {
	struct ctrie_record record;
	const void *key, *value, *expected;
	u64 ttl_ms;
};

/* A window on the records that a process hands in. */
struct ctrie_source {
	const u8 __user *data;
	size_t size;
	u8 *window;
	size_t start;		/* offset of the window in @data */
	size_t len;		/* bytes in the window */
};

/* Collects records for a process, and copies them out many at a time. */
struct ctrie_sink {
	u8 __user *data;
	size_t size;
	u8 *stage;
	size_t staged;		/* bytes in the stage */
	size_t stage_room;	/* bytes that may be staged before the next flush */
	size_t flushed;		/* bytes copied out */
	size_t needed;		/* size of the record that did not fit */
	u32 count;
};

int ctrie_buffer_get(struct ctrie_ioc_buffer *buffer, struct ctrie_ioc_buffer __user *arg);
int ctrie_buffer_report(struct ctrie_ioc_buffer __user *arg, size_t used, size_t count, int err);

int ctrie_source_open(struct ctrie_source *source, struct ctrie_ioc_buffer __user *arg);
const void *ctrie_source_peek(const struct ctrie_source *source, size_t offset, size_t len);
int ctrie_source_record(struct ctrie_source *source, size_t offset, struct ctrie_record *record);
int ctrie_source_copy(struct ctrie_source *source, void *to, size_t offset, size_t len);
void ctrie_source_close(struct ctrie_source *source);

int ctrie_sink_open(struct ctrie_sink *sink, struct ctrie_ioc_buffer __user *arg);
bool ctrie_sink_try(struct ctrie_sink *sink, const struct ctrie_parts *parts);
int ctrie_sink_put(struct ctrie_sink *sink, const struct ctrie_parts *parts);
int ctrie_sink_close(struct ctrie_sink *sink, struct ctrie_ioc_buffer __user *arg, int err);

/* chardev/lookup.c: gets, single and batched */

long ctrie_ioctl_get(struct ctrie_bytes *map, struct ctrie_ioc_item __user *arg);
long ctrie_ioctl_lookup(struct ctrie_bytes *map, struct ctrie_ioc_lookup __user *arg);
long ctrie_ioctl_seek(struct ctrie_bytes *map, struct ctrie_ioc_seek __user *arg);

/* chardev/keys.c: puts, drops and adds, single and batched */

long ctrie_ioctl_add(struct ctrie_bytes *map, struct ctrie_ioc_add __user *arg);
long ctrie_ioctl_op(struct ctrie_bytes *map, u8 what, struct ctrie_ioc_item __user *arg);
long ctrie_ioctl_write(struct ctrie_bytes *map, struct ctrie_log *log,
		       struct ctrie_ioc_buffer __user *arg);

/* chardev/inspect.c: questions about a map */

long ctrie_ioctl_info(struct ctrie_bytes *map, u32 flags, bool count,
		      struct ctrie_ioc_info __user *arg);
long ctrie_ioctl_stats(struct ctrie_bytes *map, struct ctrie_ioc_stats __user *arg);
long ctrie_ioctl_tree(struct ctrie_bytes *map, struct ctrie_ioc_buffer __user *arg);
long ctrie_ioctl_identify(struct ctrie_bytes *map, struct ctrie_ioc_identity __user *arg);
void ctrie_show_fdinfo(struct seq_file *out, struct ctrie_bytes *map);

/* chardev/query.c: some of the keys of a map */

/* A query, with its own copies of its keys. */
struct ctrie_user_query {
	struct ctrie_bytes_query query;
	u64 count;
	u8 keys[];
};

struct ctrie_user_query *ctrie_query_get(struct ctrie_bytes *map,
					 const struct ctrie_ioc_query __user *arg);
long ctrie_ioctl_count(struct ctrie_bytes *map, struct ctrie_ioc_query __user *arg);

/* chardev/cursor.c, chardev/txn.c: these return a new descriptor */

int ctrie_cursor_open(struct ctrie_bytes *map, struct ctrie_bytes *other, u32 flags);
int ctrie_query_open(struct ctrie_bytes *map, const struct ctrie_ioc_query __user *arg);
int ctrie_txn_open(struct ctrie_bytes *map);

/* chardev/map.c: the descriptor of a map */

struct ctrie_bytes *ctrie_map_from_fd(int fd, fmode_t mode);
int ctrie_map_open(struct ctrie_bytes *map, u32 flags);
int ctrie_map_create(const struct ctrie_ioc_name *args, struct ctrie_bytes *source);

/* ctrie_chardev.c: the device itself */

int ctrie_chardev_init(void);
void ctrie_chardev_exit(void);

#endif /* _CTRIE_CHARDEV_H */
