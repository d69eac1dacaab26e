// SPDX-License-Identifier: GPL-2.0
/*
 * Every query agrees with brute force, through the ioctls and through the functions
 * that modules call.  CTRIE_SEED in the environment makes other maps.
 */
#include "model.h"

static struct model model;
static struct answer wanted, got;

/* Returns the index of the record's key, and moves on to the next record. */
static int take_record(char **at)
{
	const struct ctrie_record *record = (void *)*at;
	const char *key = (void *)(record + 1), *value = key + record->key_len;
	int index = LE(OK(int_at(value)), model.count - 1);

	EQ(record->key_len, model.keys[index].len);
	EQ(memcmp(key, model.keys[index].bytes, record->key_len), 0);
	EQ(record->value_len, sizeof(index) + record->key_len);
	*at += CTRIE_RECORD_SIZE(record->key_len, record->value_len, 0);
	return index;
}

/* In pages of random sizes, and past a bad buffer now and then. */
static void read_cursor(int cursor)
{
	static uint64_t page[4096];
	struct ctrie_ioc_buffer out;
	char *at;

	got.count = 0;
	do {
		out = (struct ctrie_ioc_buffer){ .data = 8, .size = 1100 + random() % 30000 };
		if (random() % 8 == 0)
			TRUE(call(cursor, CTRIE_IOC_NEXT, &out) == -EFAULT || !out.count);
		out.data = ADDRESS(page);
		OK(call(cursor, CTRIE_IOC_NEXT, &out));
		for (at = (char *)page; at < (char *)page + out.used;)
			got.keys[LE(got.count++, MOST_KEYS - 1)] = take_record(&at);
	} while (out.count);
	close(cursor);
}

static void compare(const struct question *question, int most)
{
	bool left[MOST_KEYS] = {};
	int i;

	EQ(got.count, most < wanted.count ? most : wanted.count);
	for (i = 0; i < wanted.count; i++)
		left[wanted.keys[i]] = true;
	for (i = 0; i < got.count; i++) {
		TRUE(left[got.keys[i]]);
		left[got.keys[i]] = false;
		if (question->what == CTRIE_QUERY_NEAREST)
			EQ(compare_distances(&model, &question->from, got.keys[i],
					     wanted.keys[i]), 0);
		else if (model.type != CTRIE_TYPE_POINTS)
			EQ(got.keys[i], wanted.keys[i]);
	}
}

static int ask_client(enum client_function function, const struct question *question, int room)
{
	struct client_call arg = client_call_of(question, room);
	int ret = call_client(function, &arg);

	got.count = arg.count;
	memcpy(got.keys, arg.numbers, sizeof(got.keys));
	return ret;
}

static void check_query(int fd, const struct question *question)
{
	bool nearest = question->what == CTRIE_QUERY_NEAREST, all = random() % 3;
	int most = all && !(nearest && random() % 8) ? MOST_KEYS : 1 + random() % 20;
	struct ctrie_ioc_query query = query_of(question, most < MOST_KEYS || nearest ? most : 0);

	brute_force(&model, question, &wanted);
	shared->count[question->what] += !!wanted.count;
	read_cursor(OK(call(fd, CTRIE_IOC_QUERY, &query)));
	compare(question, most);
	EQ(OK(ask_client(CLIENT_COLLECT, question, most)), got.count);
	compare(question, most);
	if (nearest || question->what == CTRIE_QUERY_COVERING)
		return;

	EQ(ask_client(CLIENT_SCAN, question, most), wanted.count >= most);
	compare(question, most);
	query.count = 0;
	OK(call(fd, CTRIE_IOC_COUNT, &query));
	EQ(query.count, wanted.count);
	EQ(ask_client(CLIENT_COUNT, question, 0), wanted.count);
}

/* The answer is the first of a query's. */
static void check_seek(int fd, unsigned int how, const struct key *key)
{
	struct question question = { .from = *key, .to = *key };
	struct seek_buffers buffers;
	struct ctrie_ioc_seek seek = seek_of(&buffers, how, key);
	int ret = ask_client(CLIENT_SEEK, &(struct question){ .what = how, .from = *key }, 1);
	char *at = (char *)&buffers.out;

	question.what = how == CTRIE_SEEK_MATCH ? CTRIE_QUERY_COVERING : CTRIE_QUERY_RANGE;
	question.flags = how == CTRIE_SEEK_FLOOR ? CTRIE_F_NO_FROM | CTRIE_F_REVERSE :
			 how == CTRIE_SEEK_CEILING ? CTRIE_F_NO_TO : 0;
	brute_force(&model, &question, &wanted);
	EQ(ret, wanted.count ? 0 : -ENOENT);
	compare(&question, 1);

	OK(call(fd, CTRIE_IOC_SEEK, &seek));
	EQ(seek.lookup.values.count, 1);
	EQ(buffers.out.head.cond, wanted.count ? CTRIE_IF_PRESENT : CTRIE_IF_ABSENT);
	if (wanted.count)
		EQ(take_record(&at), wanted.keys[0]);
}

/* A key that the map has or had, or one like them; a prefix may have stray bits. */
static void any_key(enum shape shape, struct key *key)
{
	if (model.count && random() % 2)
		*key = model.keys[random() % model.count];
	else
		random_key(&model, shape, key);
	if (model.type == CTRIE_TYPE_PREFIX && key->bytes[0] % 8 && random() % 2)
		key->bytes[key->len - 1] |= 0xff >> key->bytes[0] % 8;
}

static void ask_at_random(int fd, enum shape shape)
{
	struct question question = { CTRIE_QUERY_RANGE, random() % 2 * CTRIE_F_REVERSE, {}, {} };

	any_key(shape, &question.from);
	any_key(shape, &question.to);
	if (model.type == CTRIE_TYPE_POINTS) {
		check_query(fd, &question);
		question.what = CTRIE_QUERY_NEAREST;
		question.flags = 0;
		check_query(fd, &question);
		return;
	}

	question.what = CTRIE_QUERY_WITHIN;
	check_query(fd, &question);
	question.what = CTRIE_QUERY_RANGE;
	question.flags |= (random() % 8 ? 0 : CTRIE_F_NO_FROM) | (random() % 8 ? 0 : CTRIE_F_NO_TO);
	check_query(fd, &question);
	check_seek(fd, CTRIE_SEEK_FLOOR, &question.from);
	check_seek(fd, CTRIE_SEEK_CEILING, &question.to);
	if (model.type == CTRIE_TYPE_PREFIX) {
		question.what = CTRIE_QUERY_COVERING;
		question.flags = 0;
		check_query(fd, &question);
		check_seek(fd, CTRIE_SEEK_MATCH, &question.to);
	}
}

/* All of @fd, and then some parts. */
static void check_map(int fd, enum shape shape, int rounds)
{
	const struct question all = { .flags = CTRIE_F_NO_FROM | CTRIE_F_NO_TO };
	int i;

	if (model.type == CTRIE_TYPE_POINTS)
		for (wanted.count = i = 0; i < model.count; wanted.count += model.present[i++])
			wanted.keys[wanted.count] = i;
	else
		brute_force(&model, &all, &wanted);
	read_cursor(OK(call(fd, CTRIE_IOC_ITERATE, NO_ARGS)));
	compare(&all, MOST_KEYS);
	EQ(size_of(fd), wanted.count);

	OK(ctrie_link(device, QUERIED, fd));
	while (rounds--)
		ask_at_random(fd, shape);
	OK(ctrie_unlink(device, QUERIED));
}

/* A map that is loaded at once or key by key, thinned out, and refilled. */
static void check_life_of_map(int type, int dimensions, enum shape shape, bool load)
{
	static struct model earlier;
	int fd = OK(create_typed("", type, dimensions)), txn = OK(ctrie_begin(fd)), snapshot;

	model = (struct model){ .type = type, .dimensions = dimensions };
	check_map(fd, shape, 1);
	model_fill(&model, load ? txn : fd, shape, MOST_KEYS * 2 / 3);
	OK(ctrie_commit(txn, NULL));
	check_map(fd, shape, 5);
	earlier = model;
	snapshot = OK(ctrie_snapshot(fd));

	model_thin(&model, load ? fd : txn);
	OK(ctrie_commit(txn, NULL));
	check_map(fd, shape, 3);
	model_fill(&model, fd, (shape + 1) % SHAPES, MOST_KEYS / 4);
	check_map(fd, shape, 3);

	model = earlier;
	check_map(snapshot, shape, 3);
	closefrom(fd);
}

/* @dimensions has a digit for each shape. */
static void check_type(int type, const char *dimensions)
{
	long seed = setting("CTRIE_SEED", 1);
	int shape;

	srandom(seed);
	/* Also opens the client, below the descriptors that each round closes. */
	EQ(call_client(CLIENT_OPEN, &(struct client_call){}), -ENOENT);
	for (shape = 0; shape < SHAPES; shape++)
		check_life_of_map(type, dimensions[(shape + seed) % SHAPES] - '0', shape,
				  (shape + seed / SHAPES) % 2);
	/* Or else the questions miss the keys, and test little. */
	GE(shared->count[CTRIE_QUERY_RANGE], 5);
}

TEST(queries_on_ordered_maps_agree_with_brute_force)
{
	check_type(CTRIE_TYPE_ORDERED, "0000");
	GE(shared->count[CTRIE_QUERY_WITHIN], 5);
}

TEST(queries_on_prefix_maps_agree_with_brute_force)
{
	check_type(CTRIE_TYPE_PREFIX, "0000");
	GE(shared->count[CTRIE_QUERY_WITHIN], 5);
	GE(shared->count[CTRIE_QUERY_COVERING], 5);
}

TEST(queries_on_points_in_few_dimensions_agree_with_brute_force)
{
	check_type(CTRIE_TYPE_POINTS, "1232");
}

TEST(queries_on_points_in_many_dimensions_agree_with_brute_force)
{
	check_type(CTRIE_TYPE_POINTS, "8457");
}
