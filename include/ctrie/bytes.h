/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Byte-string maps.  They stand on the trie's exported API alone, and know
 * nothing of descriptors or user memory.  Each part uses only those above it.
 */
#ifndef _CTRIE_BYTES_H
#define _CTRIE_BYTES_H

#include <linux/ctrie.h>
#include <linux/ctrie_bytes.h>
#include <linux/generic-radix-tree.h>
#include <linux/kref.h>
#include <linux/mutex.h>
#include <linux/refcount.h>
#include <linux/sched/signal.h>
#include <linux/string.h>

/* For all that a process makes us allocate. */
#define CTRIE_GFP_USER	(GFP_KERNEL_ACCOUNT | __GFP_NOWARN)

/* One turn of a long loop.  Returns 0, or -EINTR if the caller is dying. */
static inline int ctrie_breathe(void)
{
	cond_resched();
	return fatal_signal_pending(current) ? -EINTR : 0;
}

/* bytes/quota.c: the limits on memory and on the number of maps */

enum ctrie_need {
	CTRIE_TO_STORE,		/* must fit under max_bytes */
	CTRIE_TO_TIDY,		/* drops and diffs, which a full map must allow */
};

int ctrie_quota_admit(size_t bytes, enum ctrie_need need, gfp_t gfp);
void ctrie_quota_add(long bytes);
void ctrie_quota_resize(size_t from, size_t to);
int ctrie_quota_add_map(void);
void ctrie_quota_remove_map(void);
void ctrie_quota_usage(struct ctrie_ioc_usage *usage);
void ctrie_quota_init(void);

/* bytes/entry.c: the objects in the trie */

/* What the trie knows as a key: the head of an entry, or else of a probe. */
struct ctrie_key {
	u32 len;
	bool in_entry;
};

/* A key to look up, whose bytes stay where they are. */
struct ctrie_probe {
	struct ctrie_key key;
	const void *bytes;
};

/* Immutable once stored.  @data is the value, so that it is aligned, then the key. */
struct ctrie_entry {
	refcount_t refs;
	u32 value_len;
	struct ctrie_key key;
	u8 data[] __aligned(8);
};

extern const struct ctrie_ops ctrie_entry_ops;

static inline void *ctrie_entry_key(const struct ctrie_entry *entry)
{
	return (void *)entry->data + entry->value_len;
}

static inline bool ctrie_same_value(const struct ctrie_entry *a, const struct ctrie_entry *b)
{
	return a->value_len == b->value_len && !memcmp(a->data, b->data, a->value_len);
}

struct ctrie_entry *ctrie_entry_alloc(u32 key_len, u32 value_len, enum ctrie_need need, gfp_t gfp);
struct ctrie_entry *ctrie_entry_find(struct ctrie *trie, const void *key, u32 key_len);
void ctrie_entry_hold(void *object);
void ctrie_entry_release(void *object);
int ctrie_entry_seed(void);
void ctrie_entry_exit(void);

/* bytes/action.c: one conditional write */

/* It owns a reference on @entry, the key with any value, and on @expected, if set. */
struct ctrie_action {
	struct ctrie_entry *entry;
	struct ctrie_entry *expected;
	u8 op;
	u8 cond;
};

int ctrie_record_check(const struct ctrie_record *record);
int ctrie_action_init(struct ctrie_action *action, const struct ctrie_record *record, gfp_t gfp);
int ctrie_action_apply(struct ctrie_action *action, struct ctrie *trie, gfp_t gfp);
void ctrie_action_destroy(struct ctrie_action *action);

/* bytes/map.c: a map */

/**
 * struct ctrie_bytes - A map or a snapshot.
 * @trie: Its content.  NULL until ctrie_bytes_fill().
 * @exclusive: A commit holds @commit_lock and wants no new write to start.
 * @pins: Opens by modules.  Changed under the lock of the names.
 * @refs: One for each name, descriptor, cursor, transaction and pin.
 * @commit_lock: What writers sleep on while @exclusive is set.
 * @rcu: Lookups may still be running when the last reference goes.
 */
struct ctrie_bytes {
	struct ctrie *trie;
	bool exclusive;
	unsigned int pins;
	struct kref refs;
	struct mutex commit_lock; /* held by the commit that set @exclusive */
	struct rcu_head rcu;
};

static inline struct ctrie_bytes *ctrie_bytes_hold(struct ctrie_bytes *map)
{
	kref_get(&map->refs);
	return map;
}

struct ctrie_bytes *ctrie_bytes_alloc(void);
int ctrie_bytes_fill(struct ctrie_bytes *map, u32 how, struct ctrie_bytes *source);
struct ctrie_bytes *ctrie_bytes_freeze(struct ctrie_bytes *map);
void ctrie_bytes_release(struct ctrie_bytes *map);
u32 ctrie_bytes_flags(const struct ctrie_bytes *map);
int ctrie_bytes_wait_turn(struct ctrie_bytes *map, gfp_t gfp);
int ctrie_bytes_apply(struct ctrie_bytes *map, struct ctrie_action *action, gfp_t gfp);

/* bytes/txn.c: many writes as one.  The caller serializes calls on a log. */

struct ctrie_log {
	GENRADIX(struct ctrie_action)
		actions;
	size_t count;
};

int ctrie_log_add(struct ctrie_log *log, struct ctrie_action *action);
int ctrie_log_commit(struct ctrie_log *log, struct ctrie_bytes *map,
		     struct ctrie_ioc_commit *outcome);
void ctrie_log_clear(struct ctrie_log *log);

/* bytes/names.c: the names of maps */

int ctrie_name_create(const char *name, struct ctrie_bytes *map, u32 how,
		      struct ctrie_bytes *source);
int ctrie_name_link(const char *name, struct ctrie_bytes *map);
struct ctrie_bytes *ctrie_name_open(const char *name);
struct ctrie_ioc_name *ctrie_names_list(u32 *count);
void ctrie_names_usage(struct ctrie_ioc_usage *usage);

/* The life of this whole layer, since its names are what outlives all users. */
void ctrie_bytes_init(void);
void ctrie_bytes_exit(void);

#endif /* _CTRIE_BYTES_H */
