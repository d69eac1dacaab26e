/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Named maps of byte strings, shared between modules and userspace.
 *
 * See Documentation/shared-maps.rst.  The limits, operations and conditions are
 * those of /dev/ctrie.
 */
#ifndef _LINUX_CTRIE_BYTES_H
#define _LINUX_CTRIE_BYTES_H

#include <linux/bits.h>
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/types.h>
#include <uapi/linux/ctrie.h>

/* Flags of ctrie_bytes_open() */
#define CTRIE_BYTES_CREATE	BIT(0)
#define CTRIE_BYTES_EXCL	BIT(1)
#define CTRIE_BYTES_HASH	0x10U
#define CTRIE_BYTES_ORDERED	0x20U
#define CTRIE_BYTES_PREFIX	0x30U
#define CTRIE_BYTES_POINTS(dimensions) (0x40U | (dimensions) << 8)

/* For ctrie_bytes_read(), in place of one of CTRIE_SEEK_*: the key itself. */
#define CTRIE_BYTES_EXACT	(~0U)

struct ctrie_bytes;

/**
 * struct ctrie_bytes_settings - What a map is made with, and keeps.
 * @ttl_ms: The lifetime of keys that are written without one, or 0 for no end.
 * @max_keys: The most keys that it may have, or 0 for no limit.
 */
struct ctrie_bytes_settings {
	u64 ttl_ms;
	u32 max_keys;
};

/**
 * struct ctrie_bytes_op - One write to a map.
 * @op: %CTRIE_OP_PUT, %CTRIE_OP_DROP or %CTRIE_OP_CHECK.
 * @cond: %CTRIE_ALWAYS or one of ``CTRIE_IF_*``.
 * @key: The key.
 * @key_len: Its length.
 * @value: The value to put.
 * @value_len: Its length.
 * @expected: The value that %CTRIE_IF_EQUAL compares with.
 * @expected_len: Its length.
 */
struct ctrie_bytes_op {
	u8 op;
	u8 cond;
	const void *key;
	size_t key_len;
	const void *value;
	size_t value_len;
	const void *expected;
	size_t expected_len;
};

/**
 * struct ctrie_bytes_item - A key and its value, as a query found them.
 * @key: The key.
 * @key_len: Its length.
 * @value: The value, aligned to 8 bytes.
 * @value_len: Its length.
 */
struct ctrie_bytes_item {
	const void *key;
	size_t key_len;
	const void *value;
	size_t value_len;
};

/**
 * struct ctrie_bytes_query - Some of the keys of a map that is not hashed.
 * @what: One of ``CTRIE_QUERY_*``.
 * @flags: As in &struct ctrie_ioc_query.
 * @from: A key: the lower bound, prefix or point.
 * @from_len: Its length.
 * @to: The upper bound of a range.  Both bounds are inclusive.
 * @to_len: Its length.
 */
struct ctrie_bytes_query {
	unsigned int what;
	unsigned int flags;
	const void *from;
	size_t from_len;
	const void *to;
	size_t to_len;
};

struct ctrie_bytes *ctrie_bytes_open(const char *name, unsigned int flags);
struct ctrie_bytes *ctrie_bytes_open_with(const char *name, unsigned int flags,
					  const struct ctrie_bytes_settings *settings);
void ctrie_bytes_close(struct ctrie_bytes *map);
int ctrie_bytes_unlink(const char *name);
struct ctrie_bytes *ctrie_bytes_slot(unsigned int slot);
unsigned int ctrie_bytes_type(const struct ctrie_bytes *map);
unsigned int ctrie_bytes_dimensions(const struct ctrie_bytes *map);
int ctrie_bytes_check_key(const struct ctrie_bytes *map, const void *key, size_t key_len);

const void *ctrie_bytes_get(struct ctrie_bytes *map, const void *key,
			    size_t key_len, size_t *value_len);
int ctrie_bytes_read(struct ctrie_bytes *map, unsigned int how, const void *key, size_t key_len,
		     void *buffer, size_t size);
int __must_check ctrie_bytes_write(struct ctrie_bytes *map,
				   const struct ctrie_bytes_op *op, gfp_t gfp);
int __must_check ctrie_bytes_write_ttl(struct ctrie_bytes *map, const struct ctrie_bytes_op *op,
				       u64 ttl_ms, gfp_t gfp);
int __must_check ctrie_bytes_add(struct ctrie_bytes *map, const void *key, size_t key_len,
				 s64 amount, u64 *sum, gfp_t gfp);
int __must_check ctrie_bytes_clear(struct ctrie_bytes *map, gfp_t gfp);
int ctrie_bytes_iterate(struct ctrie_bytes *map,
			int (*fn)(const void *key, size_t key_len, const void *value,
				  size_t value_len, void *data),
			void *data);

int ctrie_bytes_seek(struct ctrie_bytes *map, unsigned int how, const void *key,
		     size_t key_len, struct ctrie_bytes_item *item);
long ctrie_bytes_collect(struct ctrie_bytes *map, const struct ctrie_bytes_query *query,
			 struct ctrie_bytes_item *items, size_t room);
int ctrie_bytes_scan(struct ctrie_bytes *map, const struct ctrie_bytes_query *query,
		     int (*fn)(const struct ctrie_bytes_item *item, void *data), void *data);
long ctrie_bytes_count(struct ctrie_bytes *map, const struct ctrie_bytes_query *query,
		       gfp_t gfp);

/**
 * ctrie_bytes_put() - Give a key a value.
 * @map: The map.
 * @key: The key, which is copied.
 * @key_len: Its length.
 * @value: The value, which is copied.
 * @value_len: Its length.
 * @gfp: Allocation flags.
 *
 * Context: As ctrie_bytes_write().
 * Return: As ctrie_bytes_write().
 */
static inline int __must_check ctrie_bytes_put(struct ctrie_bytes *map, const void *key,
					       size_t key_len, const void *value,
					       size_t value_len, gfp_t gfp)
{
	const struct ctrie_bytes_op op = {
		.op = CTRIE_OP_PUT,
		.key = key,
		.key_len = key_len,
		.value = value,
		.value_len = value_len,
	};

	return ctrie_bytes_write(map, &op, gfp);
}

/**
 * ctrie_bytes_drop() - Remove a key.
 * @map: The map.
 * @key: The key.
 * @key_len: Its length.
 * @gfp: Allocation flags.
 *
 * Context: As ctrie_bytes_write().
 * Return: As ctrie_bytes_write(); -ENOENT if the key is absent.
 */
static inline int __must_check ctrie_bytes_drop(struct ctrie_bytes *map, const void *key,
						size_t key_len, gfp_t gfp)
{
	const struct ctrie_bytes_op op = {
		.op = CTRIE_OP_DROP,
		.cond = CTRIE_IF_PRESENT,
		.key = key,
		.key_len = key_len,
	};

	return ctrie_bytes_write(map, &op, gfp);
}

#endif /* _LINUX_CTRIE_BYTES_H */
