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

/*
 * A key's path is this many turns, each to the first slot or to the last.  Two more
 * bits above them set the first two bits of a hash that the root's tags leave out.
 */
#define PATH_TURNS	3
#define PATH_BITS	(PATH_TURNS + 2)

struct key {
	unsigned int id;
	unsigned int len;		/* in bits, unless it is hashed */
	u64 place;			/* the spread hash, or the bits */
	union {
		__be64 bytes;
		s64 point[2];
	};
};

struct object {
	struct key key;
	u64 bit;			/* or 0, if the model does not know it */
	int refs;
	u32 due;			/* or 0 */
	bool counts;			/* it has a bit for each value; see op_counter.c */
};

/* The objects that a walk has met. */
struct tally {
	u64 objects;
	unsigned int keys;
	unsigned int ballast;
};

extern struct ctrie_ops object_ops;
extern struct key keys[KEYS];
extern u64 objects_of_key[KEYS + 1];
extern unsigned int ballast_count;

/* Without @paths the keys are a ladder of prefixes, which object.c draws. */
void objects_reset(const u8 *paths, enum ctrie_kind kind);
struct object *object_new(unsigned int key);
struct object *object_filler(u64 place, bool ballast);
bool object_has_key(const void *object, const void *key);
const struct object *next_ballast(const struct object *after);
u64 object_bit(const struct object *object);
u64 counter_bit(const struct object *object);
void object_release(void *object);
u64 objects_alive(void);
bool objects_all_released(void);

void tally_add(struct tally *tally, const struct object *object);
u64 tally_content(const struct tally *tally);

#endif /* _EXPLORER_OBJECT_H */
