/* SPDX-License-Identifier: GPL-2.0 */
/* Each key's value in a map is its index in an array, which brute force goes through. */
#ifndef GEODATA_H
#define GEODATA_H

#include <ctrie.h>
#include <err.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* More than either file has lines. */
#define ROOM	4000000

/* The indexes that a query gave, or should give. */
struct list {
	uint32_t at[ROOM];
	size_t count;
};

extern struct list found, wanted;

/* A test passes if none of its answers was wrong, and enough of them were not empty. */
struct test {
	const char *name;
	size_t asked, wrong, nonempty;
};

int must(int result, const char *what);
FILE *open_data(const char *name);
int new_map(unsigned int type, unsigned int dimensions);
void write_key(struct ctrie_batch *batch, unsigned int op, const void *key, size_t key_len,
	       uint32_t index);
void end_batch(struct ctrie_batch *batch);
int add_found(const struct ctrie_op *op, void *unused);
void ask(int map, const struct ctrie_query *query);
void sort_found(void);
bool judge(struct test *test);
void report(const struct test *test, const char *when);

void test_prefixes(void);
void test_cities(void);

static inline void add(struct list *list, uint32_t index)
{
	if (list->count == ROOM)
		errx(1, "an answer does not end");
	list->at[list->count++] = index;
}

#endif /* GEODATA_H */
