/* SPDX-License-Identifier: GPL-2.0 */
#ifndef METER_H
#define METER_H

#include <linux/ctrie.h>
#include <linux/refcount.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>
#include "trial.h"

/* The trial that is running, and its map. */
extern struct trial trial;
extern struct ctrie *map;

/* main.c: a timer stands in for a second CPU */

extern u64 timer_work;

void timer_start(void (*action)(void), u64 gap);
void timer_stop(void);

/* keys.c */

struct object {
	refcount_t ref;
	size_t bytes;		/* what it claims to take */
	u32 len;
	u8 key[];
};

/*
 * A key is five bits of @lane, of @via up to @level, and of @slot, and then ten of
 * @number.  At level 0 there is just the lane.
 */
struct spot {
	unsigned int lane, via, level, slot, number;
};

extern struct ctrie_ops ops;
/* If set, the trie calls these as it reads an object and as it allocates a node. */
extern void (*on_object)(void);
extern void (*on_node)(void);

void ops_init(void);
struct object *object_at(struct spot spot);
struct object *object_copy(const struct object *object);
void store(struct ctrie *to, struct object *object);
void store_spine(struct ctrie *to, unsigned int lane, unsigned int via, unsigned int depth);

#define AT(...)	object_at((struct spot){ __VA_ARGS__ })

/* lookups.c */
void run_lookup(enum trial_name name);
void run_publishes(void);
void run_pop(void);

/* commits.c */
struct ctrie *edit_of(unsigned int keys);
void run_writer(void);
void run_backlog(void);
void run_garbage(void);
int start_packets(void);
void end_packets(void);

/* seals.c */
void run_sealer(void);

/* crowd.c */
int run_crowd(void);

#endif /* METER_H */
