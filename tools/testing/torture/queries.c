// SPDX-License-Identifier: GPL-2.0
/*
 * A world of maps that are not hashed.  Each query, on a live map or a snapshot,
 * must agree with brute force about every key that stood still meanwhile.
 */
#include "spaces.h"

#define NEIGHBOURS	5

/* One query and its answer.  Too large for the stack of an interrupt. */
static struct query {
	struct actor *actor;
	unsigned int space;
	struct ctrie *map;
	const struct space_key *a, *b;
	struct space_key low, high;
	bool reverse;
	struct watch watch;
	struct ctrie_iter iter;
	void *objects[SPACE_KEYS];
	const struct space_key *found[SPACE_KEYS];
	unsigned int count;
	DECLARE_BITMAP(seen, SPACE_KEYS);
} queries[MAX_ACTORS];

static unsigned int bits_of(const struct query *query, const struct space_key *key)
{
	return query->space == ORDERED ? key->len * 8 : key->len;
}

static bool bit_at(const struct space_key *key, unsigned int bit)
{
	return key->bytes[bit / 8] & 0x80 >> bit % 8;
}

/* Compare as many bits as both keys have. */
static int compare_start(const struct query *query, const struct space_key *a,
			 const struct space_key *b)
{
	unsigned int bits = min(bits_of(query, a), bits_of(query, b)), bit;
	int order = memcmp(a->bytes, b->bytes, bits / 8);

	for (bit = bits / 8 * 8; !order && bit < bits; bit++)
		order = bit_at(a, bit) - bit_at(b, bit);
	return order;
}

static int compare(const struct query *query, const struct space_key *a,
		   const struct space_key *b)
{
	return compare_start(query, a, b) ?: (int)a->len - (int)b->len;
}

static u64 distance(const struct space_key *a, const struct space_key *b)
{
	u64 sum = 0;
	int i;

	for (i = 0; i < DIMENSIONS; i++)
		sum += (a->point[i] - b->point[i]) * (a->point[i] - b->point[i]);
	return sum;
}

/* Which keys each query must find */

static bool in_bounds(const struct query *query, const struct space_key *key)
{
	return (!query->a || compare(query, query->a, key) <= 0) &&
	       (!query->b || compare(query, key, query->b) <= 0);
}

static bool is_within(const struct query *query, const struct space_key *key)
{
	return key->len >= query->a->len && !compare_start(query, key, query->a);
}

static bool covers(const struct query *query, const struct space_key *key)
{
	return key->len <= query->a->len && !compare_start(query, key, query->a);
}

static bool covers_best(const struct query *query, const struct space_key *key)
{
	return covers(query, key) && (!query->count || key->len >= query->found[0]->len);
}

static bool in_box(const struct query *query, const struct space_key *key)
{
	int i;

	for (i = 0; i < DIMENSIONS; i++)
		if (key->point[i] < query->low.point[i] || key->point[i] > query->high.point[i])
			return false;
	return true;
}

/* Of points that tie for the last place, any will do. */
static bool is_near(const struct query *query, const struct space_key *key)
{
	return query->count < NEIGHBOURS ||
	       test_bit(key - space_keys - query->watch.first, query->seen) ||
	       distance(key, query->a) < distance(query->found[NEIGHBOURS - 1], query->a);
}

/* On success, enters an RCU read section. */
static struct query *begin(struct actor *actor, unsigned int space)
{
	struct query *query = &queries[actor->lane];

	query->actor = actor;
	query->space = space;
	query->a = &space_keys[space * SPACE_KEYS + below(actor, SPACE_KEYS)];
	query->b = &space_keys[space * SPACE_KEYS + below(actor, SPACE_KEYS)];
	query->reverse = below(actor, 2);
	query->count = 0;
	bitmap_zero(query->seen, SPACE_KEYS);

	watch_begin(&query->watch, space);
	query->map = spaces[space];
	if (!below(actor, 3) && (CTRIE_HARDIRQ_MAY_ALLOCATE || !in_hardirq()))
		query->map = ctrie_snapshot(query->map, actor->gfp);
	if (IS_ERR(query->map))
		return ERR_CAST(query->map);
	if (ctrie_is_readonly(query->map))
		watch_end(&query->watch);
	rcu_read_lock();
	return query;
}

static void note(struct query *query, const struct item *item)
{
	if (item && CHECK(item->key - query->watch.first < SPACE_KEYS) &&
	    CHECK(!__test_and_set_bit(item->key - query->watch.first, query->seen)))
		query->found[query->count++] = &space_keys[item->key];
}

static void note_cursor(struct query *query, int err)
{
	struct item *item;

	while (CHECK(!err) && (item = ctrie_iter_next(&query->iter)) && !torture_failed())
		note(query, item);
}

static void note_objects(struct query *query, long count)
{
	long i;

	CHECK(count >= 0);
	for (i = 0; i < count; i++)
		note(query, query->objects[i]);
}

static void check_order(const struct query *query, bool reverse)
{
	unsigned int i;

	for (i = 1; i < query->count; i++)
		CHECK((compare(query, query->found[i - 1], query->found[i]) > 0) == reverse);
}

static int end(struct query *query,
	       bool (*selects)(const struct query *query, const struct space_key *key))
{
	unsigned int i;

	rcu_read_unlock();
	if (!ctrie_is_readonly(query->map))
		watch_end(&query->watch);
	for (i = 0; i < SPACE_KEYS; i++) {
		const struct space_key *key = &space_keys[query->watch.first + i];

		if (test_bit(i, query->seen))
			CHECK(selects(query, key) && !test_bit(i, query->watch.absent));
		else
			CHECK(!test_bit(i, query->watch.present) || !selects(query, key));
	}
	if (ctrie_is_readonly(query->map)) {
		if (!below(query->actor, 4))
			CHECK(!ctrie_validate(query->map, NULL, query->actor->gfp));
		ctrie_destroy(query->map);
	}
	return 0;
}

static int scan(struct actor *actor, bool within)
{
	struct query *query = begin(actor, below(actor, 2) ? ORDERED : PREFIXES);
	unsigned int flags;

	if (IS_ERR(query))
		return PTR_ERR(query);
	flags = query->reverse ? CTRIE_REVERSE : 0;
	note_cursor(query, within ? ctrie_iter_within(&query->iter, query->map, query->a, flags) :
		    ctrie_iter_range(&query->iter, query->map, query->a, query->b, flags));
	check_order(query, query->reverse);
	if (ctrie_is_readonly(query->map))
		CHECK((within ? ctrie_count_within(query->map, query->a, GFP_ATOMIC) :
		       ctrie_count_range(query->map, query->a, query->b, GFP_ATOMIC)) ==
		      query->count);
	return end(query, within ? is_within : in_bounds);
}

static int scan_range(struct actor *actor)
{
	return scan(actor, false);
}

static int scan_within(struct actor *actor)
{
	return scan(actor, true);
}

/* What it finds must be the only key in the range from there to what it was given. */
static int seek(struct actor *actor)
{
	struct query *query = begin(actor, below(actor, 2) ? ORDERED : PREFIXES);
	const struct space_key *key, *found;

	if (IS_ERR(query))
		return PTR_ERR(query);
	key = below(actor, 8) ? query->a : NULL;
	if (query->reverse)
		note(query, key ? ctrie_floor(query->map, key) : ctrie_last(query->map));
	else
		note(query, key ? ctrie_ceiling(query->map, key) : ctrie_first(query->map));
	found = query->count ? query->found[0] : NULL;
	query->a = query->reverse ? found : key;
	query->b = query->reverse ? key : found;
	return end(query, in_bounds);
}

static int match(struct actor *actor)
{
	struct query *query = begin(actor, PREFIXES);

	if (IS_ERR(query))
		return PTR_ERR(query);
	if (query->reverse) {
		note(query, ctrie_match(query->map, query->a));
		return end(query, covers_best);
	}
	note_objects(query, ctrie_covering(query->map, query->a, query->objects, SPACE_KEYS));
	check_order(query, true);
	return end(query, covers);
}

static int scan_box(struct actor *actor)
{
	struct query *query = begin(actor, POINTS);
	int i;

	if (IS_ERR(query))
		return PTR_ERR(query);
	for (i = 0; i < DIMENSIONS; i++) {
		query->low.point[i] = min(query->a->point[i], query->b->point[i]) - below(actor, 3);
		query->high.point[i] = max(query->a->point[i], query->b->point[i]);
	}
	note_cursor(query, ctrie_iter_box(&query->iter, query->map, &query->low, &query->high, 0));
	return end(query, in_box);
}

static int find_nearest(struct actor *actor)
{
	struct query *query = begin(actor, POINTS);
	unsigned int i;

	if (IS_ERR(query))
		return PTR_ERR(query);
	note_objects(query, ctrie_nearest(query->map, query->a, query->objects, NEIGHBOURS, 0));
	for (i = 1; i < query->count; i++)
		CHECK(distance(query->found[i - 1], query->a) <=
		      distance(query->found[i], query->a));
	return end(query, is_near);
}

static bool world_create(void)
{
	return spaces_create() && routes_create();
}

static void world_audit(struct actor *actors)
{
	struct watch *watch = &queries[0].watch;
	unsigned int space;

	for (space = 0; space < SPACES; space++) {
		check_valid(spaces[space]);
		watch_begin(watch, space);
		watch_end(watch);
		CHECK(ctrie_size(spaces[space], GFP_KERNEL) ==
		      bitmap_weight(watch->present, SPACE_KEYS));
	}
}

static void world_destroy(void)
{
	spaces_destroy();
	routes_destroy();
}

void torture_queries(void)
{
	static const struct world world = {
		world_create, world_audit, world_destroy, {
			{ "write_singly", write_singly, 8 },
			{ "write_in_batch", write_in_batch, 4 },
			{ "write_by_merge", write_by_merge, 4 },
			{ "scan_range", scan_range, 2, ONLY_READS },
			{ "scan_within", scan_within, 2, ONLY_READS },
			{ "seek", seek, 3, ONLY_READS },
			{ "match", match, 3, ONLY_READS },
			{ "scan_box", scan_box, 2, ONLY_READS },
			{ "find_nearest", find_nearest, 2, ONLY_READS },
			{ "hand_over", hand_over, 6 },
			{ "route", route, 6, ONLY_READS },
		}
	};

	act_out(&world);
}
