// SPDX-License-Identifier: GPL-2.0
/*
 * The types of map: what each accepts, and what it refuses.
 */
#include "model.h"

/* The flags of ctrie_bytes_open(), which never change either. */
#define OPEN_CREATE		1
#define OPEN_AS(type, dimensions) (((type) + 1) << 4 | (dimensions) << 8)

#define WHATS	(CTRIE_QUERY_NEAREST + 1)
#define HOWS	(CTRIE_SEEK_CEILING + 1)

/* Zeros of @key_len bytes are a key of each. */
static const struct type {
	int type, dimensions, key_len;
	bool queries[WHATS], seeks[HOWS];
} types[] = {
	{ CTRIE_TYPE_HASH, 0, 1, {}, {} },
	{ CTRIE_TYPE_ORDERED, 0, 1, { 1, 1, 0, 0 }, { 0, 1, 1 } },
	{ CTRIE_TYPE_PREFIX, 0, 1, { 1, 1, 1, 0 }, { 1, 1, 1 } },
	{ CTRIE_TYPE_POINTS, 2, 16, { 1, 0, 0, 1 }, {} },
	{ CTRIE_TYPE_POINTS, 8, 64, { 1, 0, 0, 1 }, {} },
};

static const struct type *const types_end = types + ARRAY_SIZE(types);

static int create_with_a_key(const char *name, const struct type *type)
{
	int fd = OK(create_typed(name, type->type, type->dimensions));

	OK(ctrie_put(fd, big, type->key_len, big, sizeof(int) + type->key_len));
	return fd;
}

static void has_type(int fd, const struct type *type)
{
	struct ctrie_ioc_info info, described;

	memset(&described, 0xff, sizeof(described));
	OK(call(fd, CTRIE_IOC_DESCRIBE, &described));
	OK(ctrie_info(fd, &info));
	EQ(info.type, type->type);
	EQ(info.dimensions, type->dimensions);
	EQ(info.size, 1);
	info.size = 0;
	EQ(memcmp(&info, &described, sizeof(info)), 0);
}

TEST(a_map_tells_its_type_and_passes_it_on)
{
	struct ctrie_ioc_name *names;

	for (const struct type *type = types; type < types_end; type++) {
		int fd = create_with_a_key("m", type);

		has_type(fd, type);
		has_type(OK(ctrie_open(device, "m", CTRIE_F_RDONLY)), type);
		has_type(OK(ctrie_snapshot(fd)), type);
		has_type(OK(ctrie_create_from(device, NULL, CTRIE_NEW_FORK, fd)), type);
		has_type(OK(ctrie_take(fd)), type);
		EQ(ctrie_list(device, &names), 1);
		EQ(names->type, type->type);
		EQ(names->dimensions, type->dimensions);
		OK(ctrie_unlink(device, "m"));
	}
}

TEST(types_and_dimensions_that_do_not_exist_are_refused)
{
	struct ctrie_ioc_name name = { .name = "m", .type = CTRIE_TYPE_ORDERED };
	int fd = OK(create_typed("m", CTRIE_TYPE_ORDERED, 0));

	EQ(create_typed("", CTRIE_TYPE_POINTS + 1, 0), -EINVAL);
	EQ(create_typed("", CTRIE_TYPE_POINTS, 0), -EINVAL);
	EQ(create_typed("", CTRIE_TYPE_POINTS, CTRIE_DIMENSIONS_MAX + 1), -EINVAL);
	EQ(create_typed("", CTRIE_TYPE_HASH, 1), -EINVAL);
	EQ(create_typed("", CTRIE_TYPE_PREFIX, 1), -EINVAL);

	/* Only a new, empty map is given one. */
	EQ(call(device, CTRIE_IOC_OPEN, &name), -EINVAL);
	EQ(call(device, CTRIE_IOC_UNLINK, &name), -EINVAL);
	name.name[0] = 'n';
	name.fd = fd;
	EQ(call(device, CTRIE_IOC_LINK, &name), -EINVAL);
	name.how = CTRIE_NEW_FORK;
	EQ(call(device, CTRIE_IOC_CREATE, &name), -EINVAL);
	EQ(usage().names, 1);
}

TEST(maps_of_different_types_do_not_mix)
{
	for (const struct type *type = types; type < types_end; type++) {
		for (const struct type *other = types; other < types_end; other++) {
			int fd = create_with_a_key("", type), wanted = type == other ? 0 : -EINVAL;
			struct ctrie_ioc_args args = { .fd = create_with_a_key("", other) };
			int ret = call(fd, CTRIE_IOC_DIFF, &args);

			EQ(ret < 0 ? ret : 0, wanted);
			EQ(ctrie_publish(fd, args.fd), wanted);
			has_type(fd, type);
			closefrom(fd);
		}
	}
}

static int open_in_module(unsigned int flags)
{
	return call_client(CLIENT_OPEN, &(struct client_call){ .open_flags = flags });
}

TEST(a_module_creates_a_type_of_map_or_insists_on_it)
{
	for (const struct type *type = types; type < types_end; type++) {
		int described = type->type | type->dimensions << 8;

		EQ(open_in_module(OPEN_AS(type->type, type->dimensions)), -ENOENT);
		EQ(open_in_module(OPEN_CREATE | OPEN_AS(type->type, type->dimensions)), described);
		EQ(open_in_module(OPEN_CREATE), described);
		for (const struct type *other = types; other < types_end; other++)
			EQ(open_in_module(OPEN_CREATE | OPEN_AS(other->type, other->dimensions)),
			   other == type ? described : -EINVAL);
		OK(ctrie_unlink(device, QUERIED));
	}
	EQ(open_in_module(OPEN_CREATE | OPEN_AS(CTRIE_TYPE_POINTS, 0)), -EINVAL);
	EQ(open_in_module(OPEN_CREATE | OPEN_AS(CTRIE_TYPE_POINTS, 9)), -EINVAL);
	EQ(open_in_module(OPEN_CREATE | OPEN_AS(CTRIE_TYPE_POINTS + 1, 0)), -EINVAL);
	EQ(usage().names, 0);
}

/* The device and a module must give the same error, or none. */
static int try_query(int fd, const struct question *question)
{
	struct ctrie_ioc_query query = query_of(question, 1);
	struct client_call arg = client_call_of(question, 1);
	int ret = call(fd, CTRIE_IOC_QUERY, &query), err = ret < 0 ? ret : close(ret);
	bool is_list = question->what >= CTRIE_QUERY_COVERING;

	EQ(call_client(CLIENT_COLLECT, &arg), err ?: 1);
	query.count = 0;
	EQ(call(fd, CTRIE_IOC_COUNT, &query), is_list ? -EINVAL : err);
	EQ(call_client(CLIENT_COUNT, &arg), is_list ? -EINVAL : err ?: 1);
	EQ(call_client(CLIENT_SCAN, &arg), is_list ? -EINVAL : err ?: 1);
	return err;
}

static int try_seek(int fd, unsigned int how, const struct key *key)
{
	struct client_call arg = client_call_of(&(struct question){ .what = how, .from = *key }, 1);
	struct seek_buffers buffers;
	struct ctrie_ioc_seek seek = seek_of(&buffers, how, key);

	return EQ(call(fd, CTRIE_IOC_SEEK, &seek), call_client(CLIENT_SEEK, &arg));
}

TEST(a_map_answers_only_the_queries_of_its_type)
{
	unsigned int i;

	for (const struct type *type = types; type < types_end; type++) {
		struct question question = { .from.len = type->key_len, .to.len = type->key_len };
		int fd = OK(ctrie_reopen(create_with_a_key(QUERIED, type), CTRIE_F_RDONLY));

		for (i = 0; i <= WHATS; i++) {
			question.what = i;
			EQ(try_query(fd, &question), i < WHATS && type->queries[i] ? 0 : -EINVAL);
		}
		for (i = 0; i <= HOWS; i++)
			EQ(try_seek(fd, i, &question.from),
			   i < HOWS && type->seeks[i] ? 0 : -EINVAL);
		OK(ctrie_unlink(device, QUERIED));
	}
}

/* By every way in which a key reaches a map. */
static void refuses_key(const struct type *type, const struct key *key, int err)
{
	struct ctrie_op op = { .op = CTRIE_OP_PUT, .key = key->bytes, .key_len = key->len };
	int fd = create_with_a_key(QUERIED, type), txn = OK(ctrie_begin(fd));
	struct question question = { .from = *key, .to.len = type->key_len };
	size_t len = 0;

	EQ(ctrie_get(fd, key->bytes, key->len, NULL, &len), err);
	EQ(ctrie_get_many(fd, &op, 1, NULL, NULL), err);
	EQ(ctrie_drop(fd, key->bytes, key->len), err);
	for (; op.op <= CTRIE_OP_CHECK; op.op++) {
		EQ(write_ops(fd, &op, 1), err);
		EQ(write_ops(txn, &op, 1), err);
	}
	EQ(ctrie_put(fd, key->bytes, key->len, "", 0), err);
	EQ(try_query(fd, &question), err);
	question.from = question.to;
	question.to = *key;
	EQ(try_query(fd, &question), err);
	if (type->seeks[CTRIE_SEEK_FLOOR])
		EQ(try_seek(fd, CTRIE_SEEK_FLOOR, key), err);

	OK(ctrie_commit(txn, NULL));
	EQ(size_of(fd), 1);
	OK(ctrie_unlink(device, QUERIED));
}

TEST(malformed_and_overlong_keys_are_refused_everywhere)
{
	const struct type *prefix = &types[CTRIE_TYPE_PREFIX], *points = &types[CTRIE_TYPE_POINTS];

	refuses_key(&types[CTRIE_TYPE_ORDERED], &(struct key){ CTRIE_ORDERED_KEY_MAX + 1, {} },
		    -EMSGSIZE);
	refuses_key(prefix, &(struct key){ 0, {} }, -EINVAL);
	refuses_key(prefix, &(struct key){ 2, { 0 } }, -EINVAL);
	refuses_key(prefix, &(struct key){ 2, { 9 } }, -EINVAL);
	refuses_key(prefix, &(struct key){ 1, { 255 } }, -EINVAL);
	refuses_key(prefix, &(struct key){ 22, { CTRIE_PREFIX_BITS_MAX + 1 } }, -EMSGSIZE);
	refuses_key(points, &(struct key){ 0, {} }, -EINVAL);
	refuses_key(points, &(struct key){ 15, {} }, -EINVAL);
	refuses_key(points, &(struct key){ 24, {} }, -EINVAL);
}

TEST(bits_past_the_end_of_a_prefix_are_refused_in_a_write_and_ignored_in_a_get)
{
	int fd = OK(create_typed("", CTRIE_TYPE_PREFIX, 0));
	size_t len = 0;

	EQ(ctrie_put(fd, "\x04\xa1", 2, "", 0), -EINVAL);
	OK(ctrie_put(fd, "\x04\xa0", 2, "", 0));
	OK(ctrie_get(fd, "\x04\xaf", 2, NULL, &len));
	EQ(ctrie_get(fd, "\x05\xa0", 2, NULL, &len), -ENOENT);
	EQ(ctrie_drop(fd, "\x04\xa1", 2), -EINVAL);
	EQ(size_of(fd), 1);
}

TEST(a_query_refuses_flags_and_fields_that_it_does_not_use)
{
	int fd = create_with_a_key(QUERIED, &types[CTRIE_TYPE_PREFIX]);
	struct question question = { .from.len = 1, .to.len = 1 };
	struct ctrie_ioc_query query = query_of(&question, 0);
	struct ctrie_ioc_seek seek = {};

	refuses_bytes(fd, CTRIE_IOC_QUERY, &query, 24, 32);
	refuses_bytes(fd, CTRIE_IOC_QUERY, &query, 40, 64);
	refuses_bytes(fd, CTRIE_IOC_COUNT, &query, 24, 64);
	refuses_bytes(fd, CTRIE_IOC_SEEK, &seek, 56, 96);
	for (query.flags = 1; query.flags <= CTRIE_F_NO_TO; query.flags *= 2)
		if (query.flags != CTRIE_F_REVERSE)
			EQ(call(fd, CTRIE_IOC_QUERY, &query), -EINVAL);
	query.flags = 0;
	query.what = CTRIE_QUERY_WITHIN;
	EQ(call(fd, CTRIE_IOC_QUERY, &query), -EINVAL);

	question.what = CTRIE_QUERY_WITHIN;
	question.flags = CTRIE_F_NO_FROM;
	EQ(try_query(fd, &question), -EINVAL);
	question.what = CTRIE_QUERY_COVERING;
	question.flags = CTRIE_F_REVERSE;
	EQ(try_query(fd, &question), -EINVAL);
}

TEST(a_box_needs_both_corners_and_the_nearest_need_a_count)
{
	int fd = create_with_a_key(QUERIED, &types[CTRIE_TYPE_POINTS]);
	struct question question = { .flags = CTRIE_F_NO_TO, .from.len = 16 };
	struct ctrie_ioc_query query;

	EQ(try_query(fd, &question), -EINVAL);
	question = (struct question){ .what = CTRIE_QUERY_NEAREST, .from.len = 16 };
	query = query_of(&question, 0);
	EQ(call(fd, CTRIE_IOC_QUERY, &query), -EINVAL);
	query.count = CTRIE_NEAREST_MAX;
	OK(call(fd, CTRIE_IOC_QUERY, &query));
	query.count++;
	EQ(call(fd, CTRIE_IOC_QUERY, &query), -E2BIG);
	query.count = (1ULL << 32) + 1;
	EQ(call(fd, CTRIE_IOC_QUERY, &query), -E2BIG);
}

TEST(queries_survive_bad_pointers)
{
	int fd = create_with_a_key("", &types[CTRIE_TYPE_ORDERED]);
	struct ctrie_ioc_query query = { .from_len = 2, .flags = CTRIE_F_NO_TO };
	char *edge = before_hole(1) - 1;

	query.from = ADDRESS(edge);
	EQ(call(fd, CTRIE_IOC_QUERY, &query), -EFAULT);
	EQ(call(fd, CTRIE_IOC_COUNT, &query), -EFAULT);
	query.from_len = -1;
	EQ(call(fd, CTRIE_IOC_QUERY, &query), -EMSGSIZE);
	query.from_len = 1;
	EQ(call(fd, CTRIE_IOC_COUNT, read_only_copy(&query, sizeof(query))), -EFAULT);
	EQ(call(fd, CTRIE_IOC_QUERY, edge), -EFAULT);
	EQ(call(fd, CTRIE_IOC_SEEK, edge), -EFAULT);
	EQ(call(fd, CTRIE_IOC_DESCRIBE, edge), -EFAULT);
}

TEST(a_seek_answers_many_keys_in_order_as_far_as_they_fit)
{
	static struct {
		struct ctrie_record head;
		unsigned char key, value, padding[6];
	} in[200], out[150];
	struct ctrie_ioc_seek seek = {
		.lookup.keys = { .data = ADDRESS(in), .size = sizeof(in) },
		.lookup.values = { .data = ADDRESS(out), .size = sizeof(out) },
		.how = CTRIE_SEEK_FLOOR,
	};
	int fd = OK(create_typed("", CTRIE_TYPE_ORDERED, 0));
	size_t i;

	for (i = 0; i < ARRAY_SIZE(in); i++) {
		in[i].head.key_len = 1;
		in[i].key = i;
		if (i % 10 == 0)
			OK(ctrie_put(fd, &in[i].key, 1, &(char){ i / 10 }, 1));
	}
	OK(call(fd, CTRIE_IOC_SEEK, &seek));
	EQ(seek.lookup.keys.count, ARRAY_SIZE(out));
	EQ(seek.lookup.values.used, sizeof(out));
	for (i = 0; i < ARRAY_SIZE(out); i++) {
		EQ(out[i].key, i / 10 * 10);
		EQ(out[i].value, i / 10);
	}
}
