// SPDX-License-Identifier: GPL-2.0
/* Queries of maps that are not hashed.  Each is turned into a claim about keys. */
#include "bytes.h"

#define MAX_ANSWERS	(KEYS + CTRIE_NODE_CAPACITY + 1)

/* Which keys a query is for, and in what order it wants them. */
struct query {
	const struct key *from, *to;
	bool (*wants)(const struct query *query, const struct key *key);
	bool reverse;
	bool by_distance;
};

static bool is_kind(enum ctrie_kind kind)
{
	return object_ops.kind == kind;
}

static bool has_order(void)
{
	return is_kind(CTRIE_ORDERED) || is_kind(CTRIE_PREFIXES);
}

static bool sorts_before(const struct key *a, const struct key *b)
{
	return a->place != b->place ? a->place < b->place : a->len < b->len;
}

static bool begins_with(const struct key *key, const struct key *prefix)
{
	return prefix->len <= key->len &&
	       (!prefix->len || !((key->place ^ prefix->place) >> (64 - prefix->len)));
}

static unsigned __int128 distance(const struct key *a, const struct key *b)
{
	__int128 x = a->point[0] - b->point[0], y = a->point[1] - b->point[1];

	return x * x + y * y;
}

static bool comes_before(const struct query *query, const struct key *a, const struct key *b)
{
	if (query->by_distance)
		return distance(query->from, a) < distance(query->from, b);
	return query->reverse ? sorts_before(b, a) : sorts_before(a, b);
}

static bool in_range(const struct query *query, const struct key *key)
{
	return !(query->from && sorts_before(key, query->from)) &&
	       !(query->to && sorts_before(query->to, key));
}

static bool is_within(const struct query *query, const struct key *key)
{
	return begins_with(key, query->from);
}

static bool covers(const struct query *query, const struct key *key)
{
	return begins_with(query->from, key);
}

static bool in_box(const struct query *query, const struct key *key)
{
	for (int i = 0; i < 2; i++)
		if (key->point[i] < min(query->from->point[i], query->to->point[i]) ||
		    key->point[i] > max(query->from->point[i], query->to->point[i]))
			return false;
	return true;
}

static bool is_any(const struct query *query, const struct key *key)
{
	return true;
}

/* Is @key one that the query wants, and sooner than @last if that is given? */
static bool is_due(const struct query *query, const struct key *key, const struct key *last)
{
	return query->wants(query, key) && (!last || comes_before(query, key, last));
}

static unsigned int ballast_due(const struct query *query, const struct key *last)
{
	unsigned int count = 0;

	for (const struct object *each = next_ballast(NULL); each; each = next_ballast(each))
		count += is_due(query, &each->key, last);
	return count;
}

static u64 objects_of(unsigned int set)
{
	u64 objects = 0;

	for (; set; set &= set - 1)
		objects |= objects_of_key[__ffs(set)];
	return objects;
}

static unsigned int keys_due(const struct query *query, const struct key *last)
{
	unsigned int set = 0;

	for (int key = 0; key < KEYS; key++)
		set |= is_due(query, &keys[key], last) << key;
	return set;
}

/* Record @count answers where @room would fit: true of one @instant, or key by key. */
static void answered(const struct op *op, const struct query *query, void **answers,
		     long count, long room, bool instant)
{
	const struct key *last = count == room ? object_ops.object_key(answers[room - 1]) : NULL;
	unsigned int due = ballast_due(query, last), among = keys_due(query, last), met = 0;
	struct tally tally = {};

	for (long i = 0; i < count; i++) {
		const struct object *object = answers[i], *earlier = answers[i ? i - 1 : 0];

		require(query->wants(query, &object->key), "%s gives a wrong key", op->verb->name);
		require(!comes_before(query, &object->key, &earlier->key),
			"%s gives keys out of order", op->verb->name);
		tally_add(&tally, object);
		met += object->bit == BALLAST && is_due(query, &object->key, last);
	}
	require(!tally.ballast || met == due, "%s misses an untouched key", op->verb->name);
	among |= tally.keys | (due || tally.ballast ? BIT(BALLAST_KEY) : 0);
	record(instant ? SEE_CONTENT : SEE_KEYS, op->map, .objects = tally.objects,
	       .among = instant ? objects_of(among) : among);
}

static void found(const struct op *op, const struct query *query, void *object)
{
	answered(op, query, &object, !!object, 1, true);
	history_call();
}

void seek_found(const struct op *op, enum seek how, void *object)
{
	const struct key *key = &keys[op->key];
	const struct query queries[] = {
		[SEEK_MATCH] = { key, NULL, covers, .reverse = true },
		[SEEK_FLOOR] = { NULL, key, in_range, .reverse = true },
		[SEEK_CEILING] = { key, NULL, in_range },
	};

	found(op, &queries[how], object);
}

static void op_floor(const struct op *op)
{
	const struct key *key = &keys[op->key];

	rcu_read_lock();
	if (has_order())
		seek_found(op, SEEK_FLOOR, ctrie_floor(op_map(op), key));
	else
		require(!ctrie_floor(op_map(op), key), "a map without an order has a floor");
	rcu_read_unlock();
}

static void op_ceiling(const struct op *op)
{
	rcu_read_lock();
	if (has_order())
		seek_found(op, SEEK_CEILING, ctrie_ceiling(op_map(op), &keys[op->key]));
	rcu_read_unlock();
}

static void op_ends(const struct op *op)
{
	rcu_read_lock();
	if (has_order()) {
		found(op, &(struct query){ .wants = is_any }, ctrie_first(op_map(op)));
		found(op, &(struct query){ .wants = is_any, .reverse = true },
		      ctrie_last(op_map(op)));
	}
	rcu_read_unlock();
}

static void op_match(const struct op *op)
{
	rcu_read_lock();
	if (is_kind(CTRIE_PREFIXES))
		seek_found(op, SEEK_MATCH, ctrie_match(op_map(op), &keys[op->key]));
	rcu_read_unlock();
}

static void op_covering(const struct op *op)
{
	struct query query = { &keys[op->key], NULL, covers, .reverse = true };
	void *answers[KEYS];
	long count;

	rcu_read_lock();
	count = ctrie_covering(op_map(op), query.from, answers, KEYS);
	require((count == -EINVAL) == !is_kind(CTRIE_PREFIXES), "covering gives %ld", count);
	if (count >= 0)
		answered(op, &query, answers, count, KEYS, true);
	rcu_read_unlock();
}

/* Walk a cursor forwards, and then one backwards. */
static void scan(const struct op *op, struct query query)
{
	void *answers[MAX_ANSWERS];
	struct ctrie_iter iter;
	long count;
	int err;

	for (int flags = 0; flags <= CTRIE_REVERSE; flags += CTRIE_REVERSE) {
		query.reverse = flags;
		history_call();
		rcu_read_lock();
		if (query.wants == in_box)
			err = ctrie_iter_box(&iter, op_map(op), query.from, query.to, flags);
		else if (query.wants == is_within)
			err = ctrie_iter_within(&iter, op_map(op), query.from, flags);
		else
			err = ctrie_iter_range(&iter, op_map(op), query.from, query.to, flags);
		require(err == (query.wants == in_box || has_order() ? 0 : -EINVAL),
			"%s gives %d", op->verb->name, err);
		for (count = 0; count < MAX_ANSWERS && (answers[count] = ctrie_iter_next(&iter));)
			count++;
		if (!err)
			answered(op, &query, answers, count, MAX_ANSWERS + 1, false);
		rcu_read_unlock();
	}
}

/* From the key that is named to the one seven on; of points, the box between. */
static struct query range_of(const struct op *op)
{
	return (struct query){
		&keys[op->key], &keys[(op->key + 7) % KEYS],
		is_kind(CTRIE_POINTS) ? in_box : in_range
	};
}

static void op_range(const struct op *op)
{
	scan(op, range_of(op));
}

static void op_within(const struct op *op)
{
	scan(op, (struct query){ &keys[op->key], NULL, is_within });
}

static void counted(const struct op *op, const struct query *query, long count)
{
	if (!op_refused(op, count))
		record(SEE_SIZE, op->map, .among = objects_of(keys_due(query, NULL)),
		       .objects = ballast_due(query, NULL), .count = count);
	history_call();
}

static void op_count(const struct op *op)
{
	struct query query = range_of(op);

	if (!has_order())
		return;
	counted(op, &query, ctrie_count_range(op_map(op), query.from, query.to, op->gfp));
	query.wants = is_within;
	counted(op, &query, ctrie_count_within(op_map(op), query.from, op->gfp));
}

static void op_nearest(const struct op *op)
{
	struct query query = { &keys[op->key], NULL, is_any, .by_distance = true };
	void *answers[3];
	long count;

	rcu_read_lock();
	count = ctrie_nearest(op_map(op), query.from, answers, 3, 0);
	require((count == -EINVAL) == !is_kind(CTRIE_POINTS), "nearest gives %ld", count);
	if (count >= 0)
		answered(op, &query, answers, count, 3, false);
	rcu_read_unlock();
}

const struct verb order_verbs[] = {
	{ "floor",	op_floor,	KEYED,	3 },
	{ "ceiling",	op_ceiling,	KEYED,	3 },
	{ "ends",	op_ends,	0,	1 },
	{ "match",	op_match,	KEYED,	4 },
	{ "covering",	op_covering,	KEYED,	2 },
	{ "range",	op_range,	KEYED,	3 },
	{ "within",	op_within,	KEYED,	1 },
	{ "count",	op_count,	KEYED,	1 },
	{ "nearest",	op_nearest,	KEYED,	3 },
	{}
};
