/* SPDX-License-Identifier: GPL-2.0 */
/*
 * bytes/: named maps of byte strings, and their limits.  They know nothing of nodes,
 * descriptors or user memory.  The device may use all that is declared here.
 */
#ifndef _CTRIE_BYTES_H
#define _CTRIE_BYTES_H

#include <linux/ctrie_bytes.h>
#include <linux/hrtimer.h>
#include <linux/irq_work.h>
#include <linux/kref.h>
#include <linux/refcount.h>
#include <linux/sched/signal.h>
#include <linux/seq_file.h>
#include <linux/string.h>
#include <linux/workqueue.h>

#include <ctrie/advanced.h>
#include <ctrie/counter.h>
#include <ctrie/epoch.h>

/* For all that a process makes us allocate. */
#define CTRIE_GFP_USER	(GFP_KERNEL_ACCOUNT | __GFP_NOWARN)

/* One turn of a long loop.  Returns 0, or -EINTR if the caller is dying. */
static inline int ctrie_breathe(void)
{
	cond_resched();
	return fatal_signal_pending(current) ? -EINTR : 0;
}

/**
 * struct ctrie_expiry - When a map's keys are next looked at.
 * @alarm: The tick in which the first is due, as far as that is known.
 * @last_pass: The tick of the last pass.
 * @owed_since: The first tick that is still to get its pass, or CTRIE_NEVER.
 * @own_since: The nodes of earlier generations came from its kin.
 * @credit: Twice the number of new keys that may come while that is late.
 * @timed: Some key may have a deadline.  Set before it is stored, and never cleared.
 * @stopped: No key is to expire.
 * @in_round: A worker, of this map or of its kin, has it on its list.
 * @turn: Its place there.
 * @kin: A ring of the maps that it may share nodes with; see round.c.
 * @kick: Queues @work for a writer that has lowered @alarm.
 * @timer: Queues it at @alarm.
 * @work: Makes a pass if one is due, and sets @timer.
 */
struct ctrie_expiry {
	u32 alarm;
	u32 last_pass;
	u32 owed_since;
	u64 own_since;
	atomic_long_t credit;
	bool timed;
	bool stopped;
	bool in_round;
	struct list_head turn;
	struct list_head kin;
	struct irq_work kick;
	struct hrtimer timer;
	struct work_struct work;
};

/**
 * struct ctrie_bytes - A map or a snapshot.
 * @trie: Its content.  NULL until ctrie_bytes_fill().
 * @ops: Those of @trie, which say what type of map it is.
 * @debt: The garbage of writes to @trie.
 * @epoch: Has %CTRIE_WATCHED set while someone waits for the next write.
 * @settings: Its own or, in a snapshot, those for its forks.
 * @id: Never the same for two maps.
 * @memcg: That of its maker, with a reference.
 * @pins: Opens by modules.  Changed under the lock of the names.
 * @refs: One for each name, descriptor, cursor, transaction and pin.
 * @expiry: For its keys that have deadlines.
 * @rcu: Lookups may still be running when the last reference goes.
 */
struct ctrie_bytes {
	struct ctrie *trie;
	const struct ctrie_ops *ops;
	struct ctrie_debt *debt;
	atomic_long_t epoch;
	struct ctrie_bytes_settings settings;
	u64 id;
	struct mem_cgroup *memcg;
	unsigned int pins;
	struct kref refs;
	struct ctrie_expiry expiry;
	struct rcu_head rcu;
};

/* bytes/quota.c: the limits on memory and on the number of maps */

/* Entries that are dead, and wait for vfree(). */
extern struct ctrie_debt ctrie_late_frees;

int ctrie_quota_admit_store(struct ctrie_debt *debt, size_t bytes, gfp_t gfp);
bool ctrie_quota_has_room(size_t bytes);
bool ctrie_quota_has_room_to_spare(void);
int ctrie_quota_admit_drop(struct ctrie_debt *debt, gfp_t gfp);
void ctrie_quota_add(long bytes);
int ctrie_quota_add_log(size_t bytes);
void ctrie_quota_spend_log(size_t bytes);
void ctrie_quota_remove_log(size_t bytes);
int ctrie_quota_add_list(size_t bytes);
void ctrie_quota_remove_list(size_t bytes);
int ctrie_quota_add_map(void);
void ctrie_quota_remove_map(void);
void ctrie_quota_usage(struct ctrie_ioc_usage *usage);
void ctrie_quota_init(void);

/* bytes/entry.c: the objects in the trie */

/* What the trie knows as a key: the head of an entry, or else of a probe. */
struct ctrie_key {
	u32 len;
	bool in_entry;
	bool counted;		/* that entry is part of max_bytes */
	bool has_deadline;
	bool has_counter;
};

/* A key to look up, whose bytes stay where they are. */
struct ctrie_probe {
	struct ctrie_key key;
	const void *bytes;
};

/*
 * @data is the value, so that it is aligned, and the key.  Then comes a tail of only what
 * the entry needs: a counter, a deadline, and the hash of a long key.  Once it is stored
 * only the counter changes, and the value is read by ctrie_entry_value() or _peek() alone.
 */
struct ctrie_entry {
	refcount_t refs;
	u32 value_len;
	struct ctrie_key key;
	u8 data[] __aligned(8);
};

static inline void *ctrie_entry_key(const struct ctrie_entry *entry)
{
	return (void *)entry->data + entry->value_len;
}

static inline struct ctrie_counter *ctrie_entry_counter(const struct ctrie_entry *entry)
{
	return PTR_ALIGN(ctrie_entry_key(entry) + entry->key.len, sizeof(u64));
}

static inline u64 *ctrie_entry_deadline_at(const struct ctrie_entry *entry)
{
	return (u64 *)(ctrie_entry_counter(entry) + entry->key.has_counter);
}

/* In nanoseconds of CLOCK_BOOTTIME, or 0. */
static inline u64 ctrie_entry_deadline(const struct ctrie_entry *entry)
{
	return entry->key.has_deadline ? *ctrie_entry_deadline_at(entry) : 0;
}

void ctrie_entry_seal(const struct ctrie_entry *entry);

/* The value, which holds still as long as @entry.  The next add to a counter must copy it. */
static inline const void *ctrie_entry_value(const struct ctrie_entry *entry)
{
	if (unlikely(entry->key.has_counter))
		ctrie_entry_seal(entry);
	return entry->data;
}

/* The value of an @entry that was just found in @trie; in @count if it is one.  Needs RCU. */
static inline const void *ctrie_entry_peek(const struct ctrie_entry *entry, struct ctrie *trie,
					   u64 *count)
{
	if (!entry->key.has_counter)
		return entry->data;
	*count = ctrie_counter_read(ctrie_entry_counter(entry), trie);
	return count;
}

/**
 * struct ctrie_shape - What a new entry is to have.
 * @key_len: The length of its key.
 * @value_len: That of its value.
 * @deadline: Its deadline, or 0.
 * @counter: It has a counter, which the caller sets.
 * @to_store: It is meant for the map, and not only to be compared with.
 */
struct ctrie_shape {
	u32 key_len;
	u32 value_len;
	u64 deadline;
	bool counter;
	bool to_store;
};

static inline struct ctrie_probe ctrie_probe(const void *key, u32 key_len)
{
	return (struct ctrie_probe){ .key.len = key_len, .bytes = key };
}

const struct ctrie_ops *ctrie_entry_ops(unsigned int type, unsigned int dimensions);
int ctrie_key_check(const struct ctrie_ops *ops, const void *key, size_t len, bool writing);
bool ctrie_same_value(const void *a, const void *b);
size_t ctrie_entry_bytes(const void *object);
struct ctrie_entry *ctrie_entry_alloc(struct ctrie_bytes *map, const struct ctrie_shape *shape,
				      gfp_t gfp);
void ctrie_entry_finish(struct ctrie_entry *entry, const struct ctrie_ops *ops);
struct ctrie_entry *ctrie_entry_find(struct ctrie_bytes *map, const void *key, size_t key_len);
void ctrie_entry_hold(void *object);
void ctrie_entry_release(void *object);
int ctrie_entry_seed(void);
void ctrie_entry_exit(void);

/* bytes/watch.c: waiting for a map to change */

struct poll_table_struct;

void ctrie_watch_wake(struct ctrie_bytes *map);
bool ctrie_watch_poll(struct ctrie_bytes *map, unsigned long epoch, struct file *file,
		      struct poll_table_struct *table);
void ctrie_watch_init(void);
void ctrie_watch_exit(void);

/* Call this after whatever may have changed @map, as ctrie_epoch_end().  Any context. */
static inline void ctrie_bytes_changed(struct ctrie_bytes *map)
{
	if (ctrie_epoch_end(&map->epoch))
		ctrie_watch_wake(map);
}

/* bytes/round.c and bytes/expiry.c: keys that expire */

/* A trickle of new keys is never refused: this is for 1,024 in each pass. */
#define CTRIE_EXPIRY_CREDIT	2048

/* In place of a lifetime: that of the map. */
#define CTRIE_TTL_DEFAULT	U64_MAX

/* A tick is 0.54 s, and a u32 of them lasts 73 years. */
#define CTRIE_TICK_SHIFT	29

/* The first tick that begins after the deadline of an entry, or CTRIE_NEVER. */
static inline u32 ctrie_entry_due(const void *entry)
{
	u64 deadline = ctrie_entry_deadline(entry);

	return deadline ? min_t(u64, (deadline >> CTRIE_TICK_SHIFT) + 1, CTRIE_NEVER) : CTRIE_NEVER;
}

static inline bool ctrie_expiry_is_due(const struct ctrie_expiry *expiry, u32 now)
{
	return READ_ONCE(expiry->alarm) <= now && READ_ONCE(expiry->last_pass) < now;
}

void ctrie_kin_join(struct ctrie_bytes *map, struct ctrie_bytes *source);
void ctrie_kin_leave(struct ctrie_bytes *map);
void ctrie_make_round(struct ctrie_bytes *map, struct workqueue_struct *wq, u32 now);

u64 ctrie_deadline(struct ctrie_bytes *map, u64 ttl_ms);
u64 ctrie_entry_ttl_ms(const struct ctrie_entry *entry);
void ctrie_expiry_expect(struct ctrie_bytes *map, u32 due);
bool ctrie_expiry_is_late(struct ctrie_bytes *map);
int ctrie_expiry_admit(struct ctrie_bytes *map, const struct ctrie_entry *entry, gfp_t gfp);
void ctrie_expiry_start(struct ctrie_expiry *expiry);
void ctrie_expiry_stop(struct ctrie_bytes *map);
int ctrie_expiry_init(void);
void ctrie_expiry_exit(void);

/* As ctrie_bytes_changed(), after a write whose first key is @due. */
static inline void ctrie_bytes_stored(struct ctrie_bytes *map, u32 due)
{
	if (due != CTRIE_NEVER)
		ctrie_expiry_expect(map, due);
	ctrie_bytes_changed(map);
}

/* bytes/op.c: one conditional write, as an op whose objects are entries */

extern const struct ctrie_hooks ctrie_entry_hooks;

int ctrie_record_check(const struct ctrie_record *record);
int ctrie_entry_op_init(struct ctrie_op *op, struct ctrie_bytes *map,
			const struct ctrie_record *record, u64 ttl_ms, gfp_t gfp);
int ctrie_entry_op_check(const struct ctrie_op *op, struct ctrie_bytes *map);
int ctrie_entry_op_apply(struct ctrie_op *op, struct ctrie_bytes *map, gfp_t gfp);

/* bytes/map.c: a map */

static inline struct ctrie_bytes *ctrie_bytes_hold(struct ctrie_bytes *map)
{
	kref_get(&map->refs);
	return map;
}

struct ctrie_bytes *ctrie_bytes_alloc(const struct ctrie_ops *ops,
				      const struct ctrie_bytes_settings *settings);
int ctrie_bytes_fill(struct ctrie_bytes *map, u32 how, struct ctrie_bytes *source);
struct ctrie_bytes *ctrie_bytes_freeze(struct ctrie_bytes *map);
int ctrie_bytes_publish(struct ctrie_bytes *map, struct ctrie_bytes *source);
void ctrie_bytes_release(struct ctrie_bytes *map);
u32 ctrie_bytes_flags(const struct ctrie_bytes *map);

/* bytes/query.c: neighbours, ranges, prefixes and points */

int ctrie_seek_check(const struct ctrie_ops *ops, unsigned int how);
struct ctrie_entry *ctrie_entry_seek(struct ctrie *trie, unsigned int how,
				     const struct ctrie_probe *probe, u64 *count);
int ctrie_query_check(const struct ctrie_ops *ops, const struct ctrie_bytes_query *query);
void ctrie_query_start(struct ctrie_iter *iter, struct ctrie *trie, const struct ctrie_ops *ops,
		       const struct ctrie_bytes_query *query, unsigned int flags);
long ctrie_query_list(struct ctrie *trie, const struct ctrie_bytes_query *query,
		      void **entries, size_t room, unsigned int flags);

/* Is it answered by ctrie_query_list(), and not by a cursor? */
static inline bool ctrie_query_is_list(const struct ctrie_bytes_query *query)
{
	return query->what == CTRIE_QUERY_COVERING || query->what == CTRIE_QUERY_NEAREST;
}

/* bytes/log.c: many writes as one.  The caller serializes calls on a log. */

struct ctrie_log {
	struct ctrie_txn *txn;	/* NULL while it is empty */
	size_t bytes;		/* what it has taken from the pool of the logs */
	u32 due;		/* when the first key that it puts is */
};

int ctrie_log_add(struct ctrie_log *log, struct ctrie_bytes *map, struct ctrie_op *op);
int ctrie_log_commit(struct ctrie_log *log, struct ctrie_bytes *map,
		     struct ctrie_ioc_commit *outcome);
void ctrie_log_discard(struct ctrie_log *log);

/* bytes/names.c: the names of maps */

int ctrie_name_create(const char *name, struct ctrie_bytes *map, u32 how,
		      struct ctrie_bytes *source);
struct ctrie_bytes *ctrie_name_open(const char *name);
struct ctrie_ioc_name *ctrie_names_list(u32 *count);
void ctrie_names_show(struct seq_file *out, const struct ctrie_bytes *map);
void ctrie_names_usage(struct ctrie_ioc_usage *usage);

/* bytes/bindings.c: BPF programs' numbers for named maps */

int ctrie_bind(u32 slot, const char *name);
int ctrie_unbind(u32 slot);
struct ctrie_ioc_slot *ctrie_bindings_list(u32 *count);
void ctrie_bindings_exit(void);

/* The life of this whole layer, since its names are what outlives all users. */
int ctrie_bytes_init(void);
void ctrie_bytes_exit(void);

#endif /* _CTRIE_BYTES_H */
