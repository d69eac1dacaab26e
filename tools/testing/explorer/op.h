/* SPDX-License-Identifier: GPL-2.0 */
/* The operations that scenarios are made of, and the maps that they name. */
#ifndef _EXPLORER_OP_H
#define _EXPLORER_OP_H

#include "model.h"
#include "task.h"

/* Where in a commit of the preparation the threads run. */
enum interlude {
	NO_INTERLUDE,
	WHILE_RUNNING,			/* its log, for the first time */
	WHILE_PENDING,
};

struct op {
	const struct verb *verb;
	u8 map, other, key;
	gfp_t gfp;
	bool blind;			/* it does not ask for the old object */
	enum interlude interlude;
};

enum verb_flags {
	KEYED		= BIT(0),
	WRITES		= BIT(1),	/* to the map */
	READS_OTHER	= BIT(2),
	MAKES_OTHER	= BIT(3),
	UNPINNED	= BIT(4),	/* the map may be destroyed meanwhile */
	WAITS		= BIT(5),
	BATCH		= BIT(6),	/* it stores several objects */
};

struct verb {
	const char *name;
	void (*run)(const struct op *op);
	unsigned int flags;
	unsigned int weight;		/* in random scenarios */
};

/*
 * A map under its letter.  Like a file, it is destroyed once it is closed and its
 * last user has left.  An operation on a map that is not open does nothing, so
 * any scenario keeps to the rules of the API under any schedule.
 */
struct handle {
	struct ctrie *map;
	bool claimed;			/* a letter serves once */
	bool open;
	bool readonly;
	bool inherits;			/* another map's nodes, and so its tombs */
	unsigned int users;
	unsigned int writes_begun, writes_ended;
	u32 alarm;			/* for its keys that expire */
	u8 refusals[MAX_THREADS + 1];	/* by its limit on keys */

	struct handle *target;		/* of an edit */
	unsigned int depends;		/* the keys that it depends on */
	unsigned int target_writes;	/* that had ended when the edit began */
};

extern struct handle handles[MAPS];
extern unsigned long param_garbage_limit;

/* The commit whose committer is stopped for the threads to run, or NULL. */
extern struct ctrie_txn *suspended;

/* Each ends with an empty entry. */
extern const struct verb key_verbs[], map_verbs[], walk_verbs[], rig_verbs[];
extern const struct verb debt_verbs[], side_verbs[], bound_verbs[];
extern const struct verb cost_verbs[], edge_verbs[];
extern const struct verb batch_verbs[], txn_verbs[], order_verbs[], watch_verbs[];
extern const struct verb weak_verbs[];

static inline struct ctrie *op_map(const struct op *op)
{
	return handles[op->map].map;
}

static inline bool op_is_atomic(const struct op *op)
{
	return !gfpflags_allow_blocking(op->gfp);
}

void handle_open(unsigned int letter, struct ctrie *map, bool readonly);
void handle_put(struct handle *handle);
bool op_refused(const struct op *op, long result);
void rewrite(struct ctrie *map, gfp_t gfp);
void watchers_reset(void);
void watchers_tell(const struct op *op);
void watchers_check(const struct tally *content);
void op_run(const struct op *op);

const struct verb *verb_named(const char *name, size_t length);
const struct verb *verb_at_random(void);

#endif /* _EXPLORER_OP_H */
