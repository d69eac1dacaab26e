/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A family of maps, snapshots and edits, each beside an array of what it should
 * hold, and seeded random calls on them.  A step never calls into KUnit and
 * sleeps only if the model's flags allow it, so it can run in any context.
 */
#ifndef _CTRIE_KUNIT_MODEL_H
#define _CTRIE_KUNIT_MODEL_H

#include <linux/prandom.h>
#include "census.h"

#define MODEL_KEYS	256

/* Where in the family each kind of member lives. */
enum {
	FIRST_MAP = 0,
	FIRST_SNAPSHOT = 3,
	FIRST_EDIT = 5,
	MODEL_MEMBERS = 7,
};

struct content {
	struct item *items[MODEL_KEYS];
};

struct member {
	struct ctrie *map;		/* or NULL, if there is none */
	struct content content;
	bool readonly;

	/* For an edit. */
	struct member *target;		/* or NULL, once that is destroyed */
	struct content base;		/* the target's, when the edit began */
	DECLARE_BITMAP(depends, MODEL_KEYS);
	bool disturbed;			/* the target may have been written since */
};

struct model;

struct model_op {
	const char *name;
	/* Makes the call, checks it, and returns its errno.  Draws no numbers. */
	int (*run)(struct model *m);
	unsigned int burst;		/* at most this many times in a row */
	bool allocates;
	unsigned int kinds;		/* those that it is for, as bits; 0 for all */
};

struct model {
	gfp_t gfp;
	bool starved;			/* allocations may fail */
	struct rnd_state random;

	/* The step that is chosen. */
	const struct model_op *op;
	struct member *it, *other;
	u64 key;
	u32 dice;

	unsigned int bursts, burst_left, steps;
	u64 succeeded, starved_ops;	/* a bit for each op */
	const char *failure;
	const struct model_op *failed_op;
	unsigned int failed_step;

	struct member family[MODEL_MEMBERS];
	struct content scratch;
	struct census census;
	void *objects[MODEL_KEYS];
};

/* Ends with an entry without a name. */
extern const struct model_op model_ops[];

void model_check(struct model *m, bool holds, const char *claim);

#define CHECK(m, claim)	model_check(m, claim, #claim)

/* model_queries.c */
int op_neighbours(struct model *m);
int op_range(struct model *m);
int op_within(struct model *m);
int op_count_range(struct model *m);
int op_count_within(struct model *m);
int op_match(struct model *m);
int op_box(struct model *m);
int op_nearest(struct model *m);

/* model.c */
int model_outcome(struct model *m, long result, long expected);
struct model *model_start(struct kunit *test, gfp_t gfp, unsigned int bursts);
bool model_choose(struct model *m);
int model_step(struct model *m);
void model_compare(struct model *m, struct member *member);
void model_finish(struct kunit *test, struct model *m);

#endif /* _CTRIE_KUNIT_MODEL_H */
