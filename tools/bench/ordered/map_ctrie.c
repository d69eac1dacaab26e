// SPDX-License-Identifier: GPL-2.0
/* ctrie, through its exported API.  All queries are made on the live map. */
#include <linux/ctrie.h>
#include <linux/ctrie_bytes.h>
#include "ordered.h"

#define BENCH_NAME	"bench"

static const void *object_key(const void *object)
{
	return &((const struct bench_object *)object)->key;
}

/* A point's length is not looked at. */
static struct ctrie_span plain_span(const void *key)
{
	return (struct ctrie_span){ key, sizeof(__be64) };
}

static struct ctrie_span prefix_span(const void *opaque)
{
	const union bench_key *key = opaque;

	return (struct ctrie_span){ key->prefix.address, key->prefix.bits };
}

/* There is one map at a time. */
static void *create(enum ctrie_kind kind)
{
	static struct ctrie_ops ops;

	ops = (struct ctrie_ops){
		.kind = kind,
		.dimensions = kind == CTRIE_POINTS ? bench_width : 0,
		.object_key = object_key,
		.key_span = kind == CTRIE_PREFIXES ? prefix_span : plain_span,
	};
	return ctrie_create(&ops, GFP_KERNEL);
}

static void *create_ordered(void)
{
	return create(CTRIE_ORDERED);
}

static void *create_prefixes(void)
{
	return create(CTRIE_PREFIXES);
}

static void *create_points(void)
{
	return create(CTRIE_POINTS);
}

static void destroy(void *map)
{
	ctrie_destroy(map);
}

static int insert(void *map, struct bench_object *object)
{
	return ctrie_insert(map, object, NULL, GFP_KERNEL);
}

static u64 get(void *map, const struct bench_record *query)
{
	return bench_value(ctrie_get(map, &query->key));
}

static u64 scan(void *map, const struct bench_record *query)
{
	struct bench_object *object;
	struct ctrie_iter iter;
	u64 answer = 0;

	if (!ctrie_iter_range(&iter, map, &query->key, &query->end, 0))
		while ((object = ctrie_iter_next(&iter)))
			answer = bench_in_order(answer, object->value);
	return answer;
}

/* Each structure's match makes its own kind of key from an address, as for a packet. */
static u64 match(void *map, const struct bench_record *query)
{
	union bench_key key = query->key;

	return bench_value(ctrie_match(map, &key));
}

static u64 box(void *map, const struct bench_record *query)
{
	struct bench_object *object;
	struct ctrie_iter iter;
	u64 answer = 0;

	if (!ctrie_iter_box(&iter, map, &query->key, &query->end, 0))
		while ((object = ctrie_iter_next(&iter)))
			answer += object->value;
	return answer;
}

static u64 nearest(void *map, const struct bench_record *query)
{
	void *objects[BENCH_NEIGHBOURS];
	long count = ctrie_nearest(map, &query->key, objects, BENCH_NEIGHBOURS, 0);
	u64 answer = 0;

	while (count-- > 0)
		answer += bench_value(objects[count]);
	return answer;
}

#define BENCH_CTRIE(kind, ...)					\
const struct bench_structure bench_ctrie_##kind = {		\
	.name = "ctrie",					\
	.create = create_##kind,				\
	.destroy = destroy,					\
	.drain = ctrie_barrier,					\
	.insert = insert,					\
	.ask = { [BENCH_GET] = get, __VA_ARGS__ },		\
}

BENCH_CTRIE(ordered, [BENCH_SCAN] = scan);
BENCH_CTRIE(prefixes, [BENCH_MATCH] = match);
BENCH_CTRIE(points, [BENCH_BOX] = box, [BENCH_NEAREST] = nearest);

/* A byte-string map copies keys and values into entries of its own, as a BPF map does. */
struct network {
	u8 bits;
	u8 family;
	u8 address[16];
};

static size_t make_network(struct network *network, const union bench_key *key)
{
	network->bits = BITS_PER_BYTE + key->prefix.bits;
	network->family = bench_width == 4 ? CTRIE_FAMILY_IPV4 : CTRIE_FAMILY_IPV6;
	memcpy(network->address, key->prefix.address, sizeof(network->address));
	return CTRIE_PREFIX_SIZE(network->bits);
}

static void *bytes_create(void)
{
	return ctrie_bytes_open(BENCH_NAME,
				CTRIE_BYTES_CREATE | CTRIE_BYTES_EXCL | CTRIE_BYTES_PREFIX);
}

static void bytes_destroy(void *map)
{
	ctrie_bytes_close(map);
	WARN_ON(ctrie_bytes_unlink(BENCH_NAME));
}

static int bytes_insert(void *map, struct bench_object *object)
{
	struct network key;
	size_t len = make_network(&key, &object->key);

	return ctrie_bytes_put(map, &key, len, &object->value, sizeof(object->value), GFP_KERNEL);
}

static u64 bytes_get(void *map, const struct bench_record *query)
{
	struct network key;
	size_t value_len, len = make_network(&key, &query->key);
	const u64 *value = ctrie_bytes_get(map, &key, len, &value_len);

	return IS_ERR_OR_NULL(value) ? 0 : *value;
}

static u64 bytes_match(void *map, const struct bench_record *query)
{
	struct ctrie_bytes_item item;
	struct network key;
	size_t len = make_network(&key, &query->key);

	return ctrie_bytes_seek(map, CTRIE_SEEK_MATCH, &key, len, &item) ?
	       0 : *(const u64 *)item.value;
}

const struct bench_structure bench_ctrie_bytes = {
	.name = "ctrie_bytes",
	.create = bytes_create,
	.destroy = bytes_destroy,
	.drain = ctrie_barrier,
	.insert = bytes_insert,
	.ask = { [BENCH_GET] = bytes_get, [BENCH_MATCH] = bytes_match },
};

static void *hashed_create(void)
{
	return ctrie_bytes_open(BENCH_NAME, CTRIE_BYTES_CREATE | CTRIE_BYTES_EXCL);
}

static int hashed_insert(void *map, struct bench_object *object)
{
	return ctrie_bytes_put(map, &object->key, sizeof(__be64), &object->value,
			       sizeof(object->value), GFP_KERNEL);
}

static int hashed_first_add(void *map, struct bench_object *object)
{
	return ctrie_bytes_add(map, &object->key, sizeof(__be64), 0, NULL, GFP_KERNEL);
}

static u64 hashed_get(void *map, const struct bench_record *query)
{
	const u64 *value = ctrie_bytes_get(map, &query->key, sizeof(__be64), NULL);

	return value ? *value : 0;
}

static u64 hashed_add(void *map, const struct bench_record *query)
{
	u64 sum;

	return ctrie_bytes_add(map, &query->key, sizeof(__be64), query->amount, &sum, GFP_NOWAIT) ?
	       0 : sum;
}

const struct bench_structure bench_ctrie_hashed_bytes = {
	.name = "ctrie_bytes",
	.create = hashed_create,
	.destroy = bytes_destroy,
	.drain = ctrie_barrier,
	.insert = hashed_insert,
	.first_add = hashed_first_add,
	.ask = { [BENCH_GET] = hashed_get, [BENCH_ADD] = hashed_add },
};
