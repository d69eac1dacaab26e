/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Random maps that are not hashed, and their queries answered by brute force.
 */
#ifndef MODEL_H
#define MODEL_H

#include "client/queries.h"
#include "harness.h"

/* As the device takes it, with room for one that is too long. */
struct key {
	size_t len;
	unsigned char bytes[CTRIE_ORDERED_KEY_MAX + 1];
};

/* A key's value is its index here, and then the key again. */
struct model {
	int type, dimensions;
	int count;
	struct key keys[MOST_KEYS];
	bool present[MOST_KEYS];
};

struct question {
	unsigned int what, flags;
	struct key from, to;
};

/* Indices of keys */
struct answer {
	int count;
	int keys[MOST_KEYS];
};

enum shape { SPARSE, DENSE, CLUSTERED, NESTED, SHAPES };

int create_typed(const char *name, int type, int dimensions);

/* Most are of @shape, or close to a key of the model's. */
void random_key(const struct model *model, enum shape shape, struct key *key);

/* Write to both the model and @fd, a map or a transaction. */
void model_fill(struct model *model, int fd, enum shape shape, int count);
void model_thin(struct model *model, int fd);

/* In the order of the device, except that the points of a box have none. */
void brute_force(const struct model *model, const struct question *question,
		 struct answer *answer);

/* How the distances from @to of the keys at @a and @b compare. */
int compare_distances(const struct model *model, const struct key *to, int a, int b);

struct seek_buffers {
	struct {
		struct ctrie_record head;
		unsigned char bytes[3 * CTRIE_ORDERED_KEY_MAX];
	} in, out;
};

/* The arguments of the calls that ask. */
struct ctrie_ioc_query query_of(const struct question *question, int count);
struct ctrie_ioc_seek seek_of(struct seek_buffers *buffers, int how, const struct key *key);
struct client_call client_call_of(const struct question *question, int room);

/* One call through ctrie_queries.ko. */
int call_client(enum client_function function, struct client_call *arg);

#endif /* MODEL_H */
