/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An ordered map, a prefix map and a map of points, each over a fixed set of keys.
 * An item's key is an index in space_keys.
 *
 * Two crowds of keys share long beginnings.  They come and go in waves, so that
 * their nodes fill up, push entries down through a shortcut, and contract again.
 * The strays leave those beginnings at every point, and so split the shortcuts.
 *
 * A writer claims a key, and counts its writes.  From the counts before and after a
 * query, a reader knows which keys were surely there and which surely not.
 */
#ifndef _CTRIE_TORTURE_SPACES_H
#define _CTRIE_TORTURE_SPACES_H

#include <linux/bitmap.h>
#include "mix.h"

#define CROWD		80
#define STRAYS		64
#define SPACE_KEYS	(2 * CROWD + STRAYS)
#define DIMENSIONS	3

enum { ORDERED, PREFIXES, POINTS, SPACES };

struct space_key {
	unsigned int len;	/* as in struct ctrie_span */
	union {
		u8 bytes[48];
		s64 point[DIMENSIONS];
	};
};

extern struct space_key space_keys[SPACES * SPACE_KEYS];
extern struct ctrie *spaces[SPACES];

/* What a reader knows of the time between watch_begin() and watch_end(). */
struct watch {
	unsigned int first;	/* the space's first key */
	u32 states[SPACE_KEYS];
	DECLARE_BITMAP(present, SPACE_KEYS);
	DECLARE_BITMAP(absent, SPACE_KEYS);
};

void watch_begin(struct watch *watch, unsigned int space);
void watch_end(struct watch *watch);

bool spaces_create(void);
void spaces_destroy(void);

/* Actions */
int write_singly(struct actor *actor);
int write_by_merge(struct actor *actor);
int write_in_batch(struct actor *actor);

/* routes.c */
bool routes_create(void);
void routes_destroy(void);
int hand_over(struct actor *actor);
int route(struct actor *actor);

#endif /* _CTRIE_TORTURE_SPACES_H */
