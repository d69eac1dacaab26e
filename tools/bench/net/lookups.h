/* SPDX-License-Identifier: GPL-2.0 */
/* The memory that net-bench shares with its XDP programs. */
#ifndef LOOKUPS_H
#define LOOKUPS_H

#include <linux/types.h>

#define MAX_PREFIXES	500000

/* Counts that are taken are of so many of the addresses. */
#define SOURCES		4096

enum { PREFIX_SLOT, HASH_SLOT, COUNT_SLOT };

struct state {
	__u64 sum;		/* of the values found, each of which is 1 */
	__u32 next;
	__u32 count;
	__u32 addresses[MAX_PREFIXES];
};

#endif /* LOOKUPS_H */
