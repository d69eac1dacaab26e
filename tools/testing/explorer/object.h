/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Keys and counted objects.
 *
 * Each object of a scenario has a bit, so the content of a map is a u64.  The
 * ballast that fills a node is stored once and then left alone; all of it counts
 * as one object under one key.
 */
#ifndef _EXPLORER_OBJECT_H
#define _EXPLORER_OBJECT_H

#include <ctrie/node.h>

#define KEYS		10		/* named a to j */
#define BALLAST_KEY	KEYS
#define ALL_KEYS	(BIT(KEYS + 1) - 1)

#define NO_OBJECT	BIT_ULL(0)
#define BALLAST		BIT_ULL(63)

/* A key's path is this many turns, each to the first slot or to the last. */
#define PATH_TURNS	3

struct key {
	unsigned int id;
	u64 place;			/* the hash, once the trie has spread it */
};

struct object {
	struct key key;
	u64 bit;			/* or 0, if the model does not know it */
	int refs;
};

/* The objects that a walk has met. */
struct tally {
	u64 objects;
	unsigned int keys;
	unsigned int ballast;
};

extern const struct ctrie_ops object_ops;
extern struct key keys[KEYS];
extern u64 objects_of_key[KEYS + 1];
extern unsigned int ballast_count;

void objects_reset(const u8 *paths);
struct object *object_new(unsigned int key);
struct object *object_filler(u64 place, bool ballast);
u64 object_bit(const struct object *object);
void object_release(void *object);
u64 objects_alive(void);
bool objects_all_released(void);

void tally_add(struct tally *tally, const struct object *object);
u64 tally_content(const struct tally *tally);

#endif /* _EXPLORER_OBJECT_H */
