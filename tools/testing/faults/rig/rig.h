/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RIG_H
#define RIG_H

#include <linux/ctrie.h>
#include <linux/ctrie_bytes.h>
#include <linux/jiffies.h>

#include "calls.h"

#define PATIENCE	(RIG_PATIENCE_S * HZ)

/* The groups of calls.h */
long own_call(unsigned int call, unsigned long arg);
long stall_call(unsigned int call);
long probe_call(unsigned int call, unsigned long arg);
long pressure_call(unsigned int call);

int own_start(void);
void own_stop(void);
void stall_start(void);
void stall_if_freeing(void);
void probes_stop(void);
void pressure_start(void);
void pressure_stop(void);

int put_under_cache_lock(struct ctrie_bytes *map);

#endif /* RIG_H */
