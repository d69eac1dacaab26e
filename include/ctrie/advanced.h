/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that bytes/ and chardev/ need of the trie besides <linux/ctrie.h>.  It shows no
 * node and no handle.  None of it is exported, so any release may change it.
 */
#ifndef _CTRIE_ADVANCED_H
#define _CTRIE_ADVANCED_H

#include <linux/atomic.h>
#include <linux/ctrie.h>
#include <linux/sched.h>
#include <ctrie/compat.h>

/* trie/memory/ */

/**
 * struct ctrie_debt - Bytes of garbage.
 * @owed: Those that wait.
 * @repaid: Those freed so far, so that a wait ends while others add more.
 */
struct ctrie_debt {
	atomic_long_t owed;
	atomic_long_t repaid;
};

/* NULL until ctrie_memory_init() has succeeded, which built-in callers may precede. */
extern struct workqueue_struct *ctrie_wq;

int ctrie_memory_init(void);
void ctrie_memory_exit(void);
void ctrie_debt_add(struct ctrie_debt *debt, long bytes);
void ctrie_debt_repay(struct ctrie_debt *debt, long bytes);
int ctrie_debt_wait(struct ctrie_debt *debt, long keep);
int ctrie_drain(struct ctrie_debt *debt);
long ctrie_garbage_bytes(void);
void ctrie_hurry(void);
void __ctrie_cgroup_pace(struct ctrie_debt *debt, size_t bytes);

/* Call before allocating @bytes with @gfp, for the map with that @debt if there is one. */
static inline void ctrie_cgroup_pace(struct ctrie_debt *debt, size_t bytes, gfp_t gfp)
{
	if (IS_ENABLED(CONFIG_MEMCG) && gfp & __GFP_ACCOUNT && gfpflags_allow_blocking(gfp))
		__ctrie_cgroup_pace(debt, bytes);
}

/* For memory that speeds a call up, and that it can do without. */
static inline gfp_t ctrie_gfp_optional(gfp_t gfp)
{
	return (gfp & ~__GFP_NOFAIL) | __GFP_NORETRY | __GFP_NOWARN | __GFP_NOMEMALLOC;
}

/* trie/ */

struct ctrie_debt *ctrie_debt_of(struct ctrie *map);
u64 ctrie_generation(struct ctrie *map);
int ctrie_set_limit(struct ctrie *map, long keys, long max_keys, gfp_t gfp);
int ctrie_publish_counted(struct ctrie *map, struct ctrie *source, long keys, bool force,
			  gfp_t gfp);
int ctrie_admit(struct ctrie *map, gfp_t gfp);
struct ctrie *ctrie_take_admitted(struct ctrie *map, gfp_t gfp);
struct ctrie *ctrie_view_get(struct ctrie *map, gfp_t gfp);
void ctrie_view_put(struct ctrie *view, struct ctrie *map);

/* trie/walk/ */

bool ctrie_diff_step(struct ctrie_diff_iter *iter, void **before, void **after);
int ctrie_stats_add(const struct ctrie_node_info *info, void *data);

/* trie/bulk/ */

int ctrie_put_in_order(struct ctrie *map, void **objects, size_t count, size_t *stored, gfp_t gfp);

/* Later than any time. */
#define CTRIE_NEVER	U32_MAX

/**
 * struct ctrie_pass - The dropping of what is due in one map.
 * @map: The map.
 * @due: Tells when an object is to go.  That never changes, and is not 0.
 * @check: Called before each step that copies a node.  An error from it ends the pass.
 * @tell: Called after each write to @map.
 * @now: The time.
 * @gfp: Allocation flags.
 * @since: ctrie_drop_due() leaves the nodes of earlier generations alone, and due.
 * @dropped: Counts the drops.
 * @garbage: About what those have left, since it last asked whether to wait for that.
 */
struct ctrie_pass {
	struct ctrie *map;
	u32 (*due)(const void *object);
	int (*check)(struct ctrie_pass *pass);
	void (*tell)(struct ctrie_pass *pass);
	u32 now;
	gfp_t gfp;
	u64 since;
	unsigned long dropped;
	unsigned long garbage;
};

struct ctrie_heirs;

bool ctrie_alarm_lower(u32 *alarm, u32 due);
int ctrie_drop_due(struct ctrie_pass *pass, u32 *alarm);
struct ctrie_heirs *ctrie_heirs_alloc(struct ctrie *map, gfp_t gfp);
void ctrie_heirs_free(struct ctrie_heirs *heirs, gfp_t gfp);
int ctrie_prune(struct ctrie_pass *pass, struct ctrie_heirs *heirs);

/* trie/txn/ */

/* What a write must find under its key, from the weakest demand to the strongest. */
enum ctrie_condition {
	CTRIE_FIND_ANY,
	CTRIE_FIND_NONE,
	CTRIE_FIND_SOME,
	CTRIE_FIND_SAME,
};

enum ctrie_effect {
	CTRIE_KEEP,
	CTRIE_PUT,
	CTRIE_DROP,
};

/**
 * struct ctrie_op - One conditional write, or just a condition.
 * @subject: An object with the key, and the one to put; with a reference.
 * @expected: What %CTRIE_FIND_SAME compares with, with a reference; or NULL.
 * @effect: An &enum ctrie_effect.
 * @condition: An &enum ctrie_condition.
 * @bare: @subject is no object but the key itself, to be given to kfree().
 */
struct ctrie_op {
	void *subject;
	void *expected;
	u8 effect;
	u8 condition;
	bool bare;
};

/**
 * struct ctrie_hooks - What the maker of a transaction adds to it.
 * @same: Compares for %CTRIE_FIND_SAME, where addresses differ.
 * @check: Called now and then by the committer.  An error from it ends the commit.
 * @freed: Told of the charges of all its ops when the log is freed.
 */
struct ctrie_hooks {
	bool (*same)(const void *a, const void *b);
	int (*check)(void);
	void (*freed)(size_t charge);
};

/**
 * struct ctrie_outcome - What a commit reports besides its result.
 * @done: The number of ops; or the index of the one that failed.
 * @runs: How often the log was run to decide it.
 */
struct ctrie_outcome {
	size_t done;
	unsigned int runs;
};

struct ctrie_txn;

int ctrie_op_apply(struct ctrie_op *op, struct ctrie *map, const struct ctrie_hooks *hooks,
		   gfp_t gfp);
void ctrie_op_destroy(struct ctrie_op *op, const struct ctrie_ops *ops);
struct ctrie_txn *ctrie_txn_alloc(struct ctrie *map, const struct ctrie_hooks *hooks, gfp_t gfp);
int ctrie_txn_add(struct ctrie_txn *txn, const struct ctrie_op *op, size_t charge, gfp_t gfp);
void ctrie_txn_free(struct ctrie_txn *txn, gfp_t gfp);
int ctrie_txn_commit(struct ctrie_txn *txn, struct ctrie *map, struct ctrie_outcome *outcome,
		     gfp_t gfp);

/* ordered/ */

/**
 * struct ctrie_reader - Reads an object that can change, for a lookup of several nodes.
 * @read: Called under RCU for each object that the lookup means to return, before it makes
 *	sure of its answer.  So the last call saw the object at an instant when it was that.
 */
struct ctrie_reader {
	void (*read)(struct ctrie_reader *reader, void *object);
};

void *ctrie_match_reading(struct ctrie *map, const void *key, struct ctrie_reader *reader);
void *ctrie_first_in(struct ctrie *map, const void *from, const void *to, unsigned int flags,
		     struct ctrie_reader *reader);

#endif /* _CTRIE_ADVANCED_H */
