/* SPDX-License-Identifier: GPL-2.0 */
/*
 * libctrie: the maps of /dev/ctrie, from C.
 *
 * The device, maps and transactions are file descriptors, with close-on-exec
 * set; close(2) frees them.  Functions return a negative errno on failure.  All
 * are thread-safe, except that a batch belongs to one thread at a time.
 */
#ifndef LIBCTRIE_H
#define LIBCTRIE_H

#include <stddef.h>
#include <stdint.h>

#include <linux/ctrie.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * struct ctrie_op - One write, or one record of a walk.
 * @op: %CTRIE_OP_PUT, %CTRIE_OP_DROP or %CTRIE_OP_CHECK.
 * @cond: %CTRIE_ALWAYS or one of ``CTRIE_IF_*``.
 * @key: The key.
 * @key_len: Its length.
 * @value: The value to put.
 * @value_len: Its length.
 * @expected: The value that %CTRIE_IF_EQUAL compares with.
 * @expected_len: Its length.
 */
struct ctrie_op {
	unsigned int op;
	unsigned int cond;
	const void *key;
	size_t key_len;
	const void *value;
	size_t value_len;
	const void *expected;
	size_t expected_len;
};

/**
 * struct ctrie_query - Some of the keys of a map that is not hashed.
 * @what: One of ``CTRIE_QUERY_*``.
 * @flags: As in &struct ctrie_ioc_query.
 * @from: A key: the lower bound, prefix or point.
 * @from_len: Its length.
 * @to: The upper bound of a range.  Both bounds are inclusive.
 * @to_len: Its length.
 * @count: The most keys to visit; 0 for all, except of the nearest.
 */
struct ctrie_query {
	unsigned int what;
	unsigned int flags;
	const void *from;
	size_t from_len;
	const void *to;
	size_t to_len;
	uint64_t count;
};

/**
 * struct ctrie_settings - What a map is made with, and keeps.
 * @ttl_ms: The lifetime of keys that are written without one, or 0 for no end.
 * @max_keys: The most keys that it may have, or 0 for no limit.
 * @flags: 0, or %CTRIE_F_NO_EXPIRY.
 */
struct ctrie_settings {
	uint64_t ttl_ms;
	uint32_t max_keys;
	uint32_t flags;
};

/* Gets one record, valid until it returns.  A non-zero result ends the walk, and is its result. */
typedef int ctrie_visit_fn(const struct ctrie_op *op, void *data);

/* Likewise, with what is left of the key's life: at least 1, or 0 if it has no end. */
typedef int ctrie_visit_ttl_fn(const struct ctrie_op *op, uint64_t ttl_ms, void *data);

struct ctrie_batch;

/* The device.  Flags are 0 or CTRIE_F_RDONLY.  A new map with a NULL name is anonymous. */
int ctrie_open_device(unsigned int flags);
int ctrie_create(int device, const char *name);
int ctrie_create_typed(int device, const char *name, unsigned int type, unsigned int dimensions);
int ctrie_create_from(int device, const char *name, unsigned int how, int source);
int ctrie_create_with(int device, const char *name, unsigned int type, unsigned int dimensions,
		      const struct ctrie_settings *settings);
int ctrie_fork_with(int device, const char *name, int source,
		    const struct ctrie_settings *settings);
int ctrie_open(int device, const char *name, unsigned int flags);
int ctrie_link(int device, const char *name, int map);
int ctrie_unlink(int device, const char *name);
int ctrie_list(int device, struct ctrie_ioc_name **names);
int ctrie_usage(int device, struct ctrie_ioc_usage *usage);

/* Keep a map until @device is closed, under the number that is returned; and open it by that. */
int ctrie_hold(int device, int map);
int ctrie_open_held(int device, int number);

/* Slots, by which BPF programs know maps.  ctrie_slots() is like ctrie_list(). */
int ctrie_bind(int device, const char *name, unsigned int slot);
int ctrie_unbind(int device, unsigned int slot);
int ctrie_slots(int device, struct ctrie_ioc_slot **slots);

/* One key.  A get takes the buffer's size in *value_len, and leaves the value's there. */
int ctrie_get(int map, const void *key, size_t key_len, void *value, size_t *value_len);
int ctrie_put(int map, const void *key, size_t key_len, const void *value, size_t value_len);
int ctrie_drop(int map, const void *key, size_t key_len);
int ctrie_write(int map, const struct ctrie_op *op);

/* Add to a counter: a uint64_t, which is 0 if absent.  @sum may be NULL. */
int ctrie_add(int map, const void *key, size_t key_len, int64_t amount, uint64_t *sum);

/* Many keys */
int ctrie_get_many(int map, const struct ctrie_op *keys, size_t count,
		   ctrie_visit_fn *visit, void *data);
int ctrie_for_each(int map, ctrie_visit_fn *visit, void *data);
int ctrie_diff(int from, int to, ctrie_visit_fn *visit, void *data);

/* Ordered, prefix and point maps.  A seek takes one of CTRIE_SEEK_*. */
int ctrie_seek_many(int map, unsigned int how, const struct ctrie_op *keys, size_t count,
		    ctrie_visit_fn *visit, void *data);
int ctrie_query(int map, const struct ctrie_query *query, ctrie_visit_fn *visit, void *data);
int ctrie_count(int map, const struct ctrie_query *query, uint64_t *count);

/* A network as a key, whose length is returned; and back to 16 bytes, with its CTRIE_FAMILY_*. */
#define CTRIE_NETWORK_KEY_MAX	CTRIE_PREFIX_SIZE(8 + 128)
int ctrie_network_key(void *key, unsigned int family, const void *address, unsigned int bits);
int ctrie_key_network(const void *key, size_t key_len, void *address, unsigned int *bits);

/* Many writes, to a map or a transaction.  The first error sticks. */
struct ctrie_batch *ctrie_batch_new(int target);
int ctrie_batch_add(struct ctrie_batch *batch, const struct ctrie_op *op);
int ctrie_batch_flush(struct ctrie_batch *batch);
uint64_t ctrie_batch_done(const struct ctrie_batch *batch);
void ctrie_batch_free(struct ctrie_batch *batch);

/* Keys that expire.  A put's lifetime of 0 has no end, whatever the map's. */
int ctrie_write_ttl(int map, const struct ctrie_op *op, uint64_t ttl_ms);
int ctrie_batch_add_ttl(struct ctrie_batch *batch, const struct ctrie_op *op, uint64_t ttl_ms);
int ctrie_dump_ttl(int map, ctrie_visit_ttl_fn *visit, void *data);
int ctrie_diff_ttl(int from, int to, ctrie_visit_ttl_fn *visit, void *data);

/* Transactions */
int ctrie_begin(int map);
int ctrie_commit(int txn, uint64_t *done);

/* The whole map, in constant time */
int ctrie_reopen(int map, unsigned int flags);
int ctrie_snapshot(int map);
int ctrie_fork(int map);
int ctrie_take(int map);
int ctrie_clear(int map);
int ctrie_publish(int map, int source);

/* Returns a snapshot.  poll() finds @map readable once it may differ from that. */
int ctrie_watch(int map);

/* Questions.  ctrie_tree(), like ctrie_list(), returns the length of an array to free(). */
int ctrie_info(int map, struct ctrie_ioc_info *info);
int ctrie_describe(int map, struct ctrie_ioc_info *info);
int ctrie_identify(int map, uint64_t *id);
int ctrie_stats(int map, struct ctrie_ioc_stats *stats);
int ctrie_tree(int map, struct ctrie_ioc_node **nodes);

#ifdef __cplusplus
}
#endif

#endif /* LIBCTRIE_H */
