/* SPDX-License-Identifier: GPL-2.0 */
/* A map from 8-byte keys to 8-byte values, reached by system calls. */
#ifndef SYSCALLS_H
#define SYSCALLS_H

#include <err.h>
#include <stddef.h>
#include <stdint.h>

/* Keys in one batched call. */
#define BATCH	1024

/* All but create() take its descriptor.  Each exits on an error. */
struct map_calls {
	const char *name;
	int (*create)(size_t capacity);
	void (*put)(int map, const uint64_t *keys, const uint64_t *values, size_t count);
	void (*get)(int map, const uint64_t *keys, uint64_t *values, size_t count);

	/* For at most BATCH keys.  get_batch may be NULL. */
	void (*put_batch)(int map, const uint64_t *keys, const uint64_t *values, size_t count);
	void (*get_batch)(int map, const uint64_t *keys, uint64_t *values, size_t count);

	/* Return the number of entries, and add entry_sum() of each to *sum. */
	size_t (*dump)(int map, uint64_t *sum);
};

extern const struct map_calls ctrie_calls, bpf_calls, bpf_noprealloc_calls;

static inline uint64_t entry_sum(uint64_t key, uint64_t value)
{
	return key * (value | 1);
}

static inline int checked(int result, const char *what)
{
	if (result < 0)
		err(1, "%s", what);
	return result;
}

#endif /* SYSCALLS_H */
