/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What byte-string maps make of the trie: counters, expiry and a limit on keys.  bytes/
 * is not compiled, so these operations call the trie as it does.
 */
#ifndef _EXPLORER_BYTES_H
#define _EXPLORER_BYTES_H

#include "op.h"

enum seek {
	SEEK_MATCH,
	SEEK_FLOOR,
	SEEK_CEILING,
};

/* Each ends with an empty entry. */
extern const struct verb counter_verbs[], expiry_verbs[], limit_verbs[];

/* op_order.c */
void seek_found(const struct op *op, enum seek how, void *object);

/* op_counter.c */
void counters_reset(void);

/* op_expiry.c */
void expiry_expect(const struct op *op, u32 due);
void expiry_check(const struct handle *handle);

/* op_limit.c */
void limit_check(const struct handle *handle);

#endif /* _EXPLORER_BYTES_H */
