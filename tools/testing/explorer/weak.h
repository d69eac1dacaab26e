/* SPDX-License-Identifier: GPL-2.0 */
/* Weak memory, as the explorer's own files see it.  shim/order.h has the accesses. */
#ifndef _EXPLORER_WEAK_H
#define _EXPLORER_WEAK_H

#include "model.h"

/*
 * Ways by which code outside the trie orders one task after another.  The first
 * are the letters of the maps, which a program would publish to its other threads.
 */
enum channel {
	TO_GRACE_PERIOD = MAPS,
	TO_READERS,
	TO_WORKQUEUE,
	CHANNELS
};

void weak_reset(void);
void weak_forget(const void *start, size_t size);
void weak_send(enum channel channel);
void weak_receive(enum channel channel);

/* shapes.c */
const char *shape_name(unsigned int n);
unsigned long shape_check(unsigned int n);

#endif /* _EXPLORER_WEAK_H */
