/* SPDX-License-Identifier: GPL-2.0 */
/* The history of a schedule, and the sequential model that must explain it. */
#ifndef _EXPLORER_MODEL_H
#define _EXPLORER_MODEL_H

#include "object.h"

#define MAPS	12			/* named A to L */

/*
 * What a call did or saw at one instant.  Most calls are one step.  Those that
 * are documented as several carry a set of objects from one to the next.
 */
enum step_kind {
	SEE_KEY,	/* @key has one of the objects in @among */
	SEE_KEYS,	/* each of the keys in @among, at its own instant, is as in @objects */
	SEE_CONTENT,	/* of the objects in @among, the map has @objects */
	SEE_SIZE,	/* it has @count of those in @among, where ballast counts as @objects */
	SEE_EMPTY,	/* whether it has none is @count */
	SEE_ALIVE,	/* all maps together have @objects */

	SET_KEY,	/* as SEE_KEY, and then @key has @objects */
	CREATE,		/* the map begins with @objects */
	COPY,		/* @other begins as the map is */
	TAKE,		/* the same, and the map is emptied */
	BEGIN_EDIT,	/* the same as COPY, and @other remembers it */
	APPLY_EDIT,	/* @other is as the edit remembers it, and becomes the edit */
	MERGE_EDIT,	/* @other has kept the edit's keys and those in @among, and gets its */
	MERGE_FAILS,	/* it has, and the edit is destroyed */
	TRANSACT,	/* just the first @count of @claims hold; if that is all, they are done */
	DESTROY,
	CARRY,		/* carry the map's content */
	ASSIGN,		/* the map becomes what is carried, if anything */
	DIFFER,		/* against what is carried, it lacks @among and adds @objects */
	COLLECT,	/* remove @objects if present, and carry them */
	COLLECTED,	/* @count objects are carried, unless it is an error */
};

#define MAX_CLAIMS	5

/* If @key has one of @among, it gets @object; or it stays, if that is NO_OBJECT. */
struct model_claim {
	u8 key;
	u64 among;			/* 0 past the last */
	u64 object;
};

struct step {
	enum step_kind kind;
	u8 map, other, key;
	bool early;			/* as a lookup, it may take effect before it is called */
	u64 among;
	u64 objects;
	long count;
	struct model_claim claims[MAX_CLAIMS];
	unsigned long called, returned;
};

#define record(...) history_add(&(struct step){ __VA_ARGS__ })

void history_reset(void);
void history_enter(void);
void history_call(void);
void history_add(const struct step *step);
void history_leave(void);
void history_open(unsigned int map);
void history_order_lookups(void);

unsigned long history_horizon(void);
void history_barrier(unsigned long horizon);
void history_stored_again(u64 objects);

void history_check(void);

#endif /* _EXPLORER_MODEL_H */
