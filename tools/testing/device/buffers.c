// SPDX-License-Identifier: GPL-2.0
/*
 * Batches and cursors, as raw buffers; and bad arguments of every kind.
 */
#include "harness.h"

struct pair {
	struct ctrie_record head;
	int key, value;
};

/* A get uses @value as padding. */
static struct pair pair(int op, int cond, int key)
{
	return (struct pair){ { op, cond, 0, 4, op == CTRIE_OP_PUT ? 4 : 0, 0 }, key, key };
}

static struct ctrie_ioc_buffer buffer_at(const void *data, size_t size)
{
	return (struct ctrie_ioc_buffer){ .data = ADDRESS(data), .size = size };
}

TEST(a_batch_stops_at_its_first_failure_and_says_where)
{
	static struct pair pairs[1000];
	struct ctrie_ioc_buffer in = buffer_at(pairs, sizeof(pairs));
	int i;

	for (i = 0; i < 1000; i++)
		pairs[i] = pair(CTRIE_OP_PUT, CTRIE_IF_ABSENT, i);
	OK(put_int(map, 700, 0));
	EQ(call(map, CTRIE_IOC_WRITE, &in), -EEXIST);
	EQ(in.count, 700);
	EQ(in.used, 700 * sizeof(*pairs));
	EQ(size_of(map), 701);

	for (i = 0; i < 1000; i++)
		pairs[i] = pair(CTRIE_OP_DROP, CTRIE_IF_PRESENT, i);
	EQ(call(map, CTRIE_IOC_WRITE, &in), -ENOENT);
	EQ(in.count, 701);
	EQ(size_of(map), 0);
}

TEST(a_batch_that_runs_into_bad_memory_says_how_far_it_got)
{
	struct pair *pairs = (struct pair *)before_hole(1) - 2;
	struct ctrie_ioc_buffer in = buffer_at(pairs, 3 * sizeof(*pairs));

	pairs[0] = pair(CTRIE_OP_PUT, CTRIE_ALWAYS, 0);
	pairs[1] = pair(CTRIE_OP_PUT, CTRIE_ALWAYS, 1);
	EQ(call(map, CTRIE_IOC_WRITE, &in), -EFAULT);
	EQ(in.count, 2);
	EQ(size_of(map), 2);
}

TEST(a_lookup_answers_as_many_keys_as_fit)
{
	static struct pair keys[1000], values[1000];
	struct ctrie_ioc_lookup lookup = {
		buffer_at(keys, sizeof(keys)), buffer_at(values, 601 * sizeof(*values) - 1)
	};
	int i;

	for (i = 0; i < 1000; i++) {
		keys[i] = pair(CTRIE_OP_GET, CTRIE_ALWAYS, i);
		OK(put_int(map, i, 5 * i));
	}
	OK(call(map, CTRIE_IOC_LOOKUP, &lookup));
	EQ(lookup.keys.count, 600);
	EQ(lookup.keys.used, 600 * sizeof(*keys));
	EQ(lookup.values.count, 600);
	for (i = 0; i < 600; i++) {
		struct pair answer = { { CTRIE_OP_GET, CTRIE_IF_PRESENT, 0, 0, 4, 0 }, 5 * i, 0 };

		EQ(memcmp(&values[i], &answer, sizeof(answer)), 0);
	}

	lookup.values.size = 8;
	EQ(call(map, CTRIE_IOC_LOOKUP, &lookup), -ERANGE);
	EQ(lookup.values.used, sizeof(*values));
	EQ(lookup.keys.count, 0);

	lookup.values.size = sizeof(values);
	keys[20].head.op = CTRIE_OP_DROP;
	EQ(call(map, CTRIE_IOC_LOOKUP, &lookup), -EINVAL);
	EQ(lookup.keys.count, 20);
	EQ(lookup.values.count, 20);
}

static int check_odd_absent(const struct ctrie_op *op, void *next)
{
	int key = EQ(int_at(op->key), (*(int *)next)++);

	EQ(op->cond, key % 2 ? CTRIE_IF_ABSENT : CTRIE_IF_PRESENT);
	if (key % 2 == 0)
		EQ(int_at(op->value), key);
	return 0;
}

TEST(get_many_reports_hits_and_misses_in_order)
{
	static struct ctrie_op ops[3000];
	static int keys[3000];
	int i, next = 0;

	for (i = 0; i < 3000; i++) {
		keys[i] = i;
		ops[i] = int_swap(&keys[i], NULL, NULL);
		if (i % 2 == 0)
			OK(put_int(map, i, i));
	}
	OK(ctrie_get_many(map, ops, 3000, check_odd_absent, &next));
	EQ(next, 3000);
}

TEST(a_cursor_loses_nothing_to_short_or_bad_buffers)
{
	struct ctrie_ioc_buffer out, good = buffer_at(NULL, 7 * sizeof(struct pair));
	int cursor, copy = OK(ctrie_create(device, NULL)), total = 0;
	char *hole = before_hole(1);

	OK(fill(map, 0, 300, 9));
	cursor = OK(call(map, CTRIE_IOC_ITERATE, NO_ARGS));
	good.data = ADDRESS(hole - good.size);
	while (total < 300) {
		out = buffer_at(hole - 8, 8);
		EQ(call(cursor, CTRIE_IOC_NEXT, &out), -ERANGE);
		EQ(out.used, sizeof(struct pair));
		out = buffer_at(hole - 8, 100);
		EQ(call(cursor, CTRIE_IOC_NEXT, &out), -EFAULT);
		EQ(out.count, 0);
		EQ(call(cursor, CTRIE_IOC_NEXT, read_only_copy(&good, sizeof(good))), -EFAULT);

		OK(call(cursor, CTRIE_IOC_NEXT, &good));
		total += GE(good.count, 1);
		out = buffer_at(hole - good.size, good.used);
		OK(call(copy, CTRIE_IOC_WRITE, &out));
	}
	OK(call(cursor, CTRIE_IOC_NEXT, &good));
	EQ(good.count, 0);
	EQ(differences(map, copy), 0);
}

TEST(padding_is_zero_and_nothing_is_written_past_it)
{
	static char value[9001], bytes[16384];
	static const size_t lens[] = { 0, 1, 6, 7, 8, sizeof(value) };
	struct ctrie_ioc_buffer out = buffer_at(bytes, sizeof(bytes));
	size_t i, at;

	memset(value, 'v', sizeof(value));
	for (i = 0; i < ARRAY_SIZE(lens); i++) {
		OK(ctrie_put(map, "k", 1, value, lens[i]));
		memset(bytes, '?', sizeof(bytes));
		OK(call(call(map, CTRIE_IOC_ITERATE, NO_ARGS), CTRIE_IOC_NEXT, &out));
		EQ(out.used, CTRIE_RECORD_SIZE(1, lens[i], 0));
		for (at = sizeof(struct ctrie_record) + 1 + lens[i]; at < out.used + 8; at++)
			EQ(bytes[at], at < out.used ? 0 : '?');
	}
}

static int add_to_batch(const struct ctrie_op *op, void *batch)
{
	return ctrie_batch_add(batch, op);
}

static int patch(int target, int from, int to)
{
	int txn = OK(ctrie_begin(target));
	struct ctrie_batch *batch = ctrie_batch_new(txn);

	OK(ctrie_diff(from, to, add_to_batch, batch));
	OK(ctrie_batch_flush(batch));
	return ctrie_commit(txn, NULL);
}

TEST(a_diff_is_a_patch_that_notices_conflicts)
{
	int base, edited;

	OK(fill(map, 0, 1000, 1));
	base = OK(ctrie_snapshot(map));
	edited = OK(ctrie_fork(map));
	OK(fill(edited, 0, 100, 1));
	EQ(differences(base, edited), 0);
	OK(fill(edited, 990, 1010, 2));
	OK(ctrie_drop(edited, &(int){ 5 }, sizeof(int)));
	EQ(differences(base, edited), 21);

	OK(put_int(map, 5, 3));
	EQ(patch(map, base, edited), -ESTALE);
	EQ(differences(base, map), 1);
	OK(put_int(map, 5, 1));
	OK(patch(map, base, edited));
	EQ(differences(map, edited), 0);
}

TEST(malformed_records_are_refused)
{
	static const struct {
		struct ctrie_record head;
		int size, err;
	} cases[] = {
		{ { .op = CTRIE_OP_GET }, 16, -EINVAL },
		{ { .op = 4 }, 16, -EINVAL },
		{ { .op = CTRIE_OP_PUT, .cond = 4 }, 16, -EINVAL },
		{ { .op = CTRIE_OP_PUT, .flags = 1 }, 16, -EINVAL },
		{ { .op = CTRIE_OP_PUT }, 15, -EINVAL },
		{ { .op = CTRIE_OP_PUT, .key_len = 1 }, 17, -EINVAL },
		{ { .op = CTRIE_OP_PUT, .value_len = 9 }, 24, -EINVAL },
		{ { .op = CTRIE_OP_PUT, .expected_len = 1 }, 24, -EINVAL },
		{ { .op = CTRIE_OP_DROP, .value_len = 1 }, 24, -EINVAL },
		{ { .op = CTRIE_OP_PUT, .key_len = -8 }, 24, -EMSGSIZE },
		{ { .op = CTRIE_OP_PUT, .key_len = 8, .value_len = -8 }, 24, -EFBIG },
		{ { .op = CTRIE_OP_PUT, .cond = CTRIE_IF_EQUAL, .expected_len = -1 }, 24, -EFBIG },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		struct ctrie_ioc_buffer in = buffer_at(&cases[i], cases[i].size);

		EQ(call(map, CTRIE_IOC_WRITE, &in), cases[i].err);
		EQ(in.count, 0);
	}
	EQ(size_of(map), 0);
}

TEST(bad_pointers_change_nothing)
{
	struct pair record = pair(CTRIE_OP_PUT, CTRIE_ALWAYS, 1);
	struct ctrie_ioc_buffer in = buffer_at(&record, sizeof(record));
	struct ctrie_op swap = text_op(CTRIE_OP_PUT, CTRIE_IF_EQUAL, "k", "x", "value");
	struct ctrie_ioc_item wide = { .key = ADDRESS("k") | 1ULL << 63, .key_len = 1 };
	int txn = OK(ctrie_begin(map));
	char *edge = before_hole(1) - 1;
	size_t len = 5;

	OK(put(map, "k", "value"));
	EQ(ctrie_put(map, edge, 2, "v", 1), -EFAULT);
	EQ(ctrie_put(map, "k", 1, edge, 2), -EFAULT);
	EQ(ctrie_drop(map, edge, 2), -EFAULT);
	EQ(ctrie_get(map, edge, 2, NULL, &len), -EFAULT);
	EQ(ctrie_get(map, edge, 100, NULL, &len), -EFAULT);
	EQ(ctrie_get(map, "k", 1, edge, &len), -EFAULT);
	swap.expected = edge;
	EQ(ctrie_write(map, &swap), -EFAULT);
	EQ(call(map, CTRIE_IOC_PUT, &wide), -EFAULT);
	*edge = 0;
	EQ(call(map, CTRIE_IOC_CLEAR, edge), -EFAULT);
	EQ(call(map, CTRIE_IOC_TAKE, edge), -EFAULT);

	/* Nothing is done whose outcome could not be reported. */
	EQ(call(map, CTRIE_IOC_WRITE, read_only_copy(&in, sizeof(in))), -EFAULT);
	OK(call(txn, CTRIE_IOC_WRITE, &in));
	EQ(call(txn, CTRIE_IOC_COMMIT, read_only_copy(NO_ARGS, sizeof(*NO_ARGS))), -EFAULT);
	HAS(map, "k", "value");
	EQ(size_of(map), 1);
}

TEST(unknown_flags_and_reserved_fields_are_refused)
{
	static const unsigned long with_args[] = {
		CTRIE_IOC_REOPEN, CTRIE_IOC_SNAPSHOT, CTRIE_IOC_FORK, CTRIE_IOC_TAKE,
		CTRIE_IOC_CLEAR, CTRIE_IOC_ITERATE, CTRIE_IOC_BEGIN,
	};
	struct ctrie_ioc_name name = { .name = "m" };
	struct ctrie_ioc_args other = { .fd = map };
	char zeros[128] = {};
	size_t i;

	OK(put(map, "", "kept"));
	for (i = 0; i < ARRAY_SIZE(with_args); i++)
		refuses_bytes(map, with_args[i], zeros, 0, 32);
	refuses_bytes(map, CTRIE_IOC_PUBLISH, &other, 4, 32);
	refuses_bytes(map, CTRIE_IOC_DIFF, &other, 4, 32);
	refuses_bytes(map, CTRIE_IOC_GET, zeros, 32, 48);
	refuses_bytes(map, CTRIE_IOC_PUT, zeros, 32, 48);
	refuses_bytes(map, CTRIE_IOC_DROP, zeros, 28, 48);
	refuses_bytes(map, CTRIE_IOC_ADD, zeros, 28, 48);
	refuses_bytes(map, CTRIE_IOC_WRITE, zeros, 12, 16);
	refuses_bytes(map, CTRIE_IOC_WRITE, zeros, 24, 32);
	refuses_bytes(map, CTRIE_IOC_LOOKUP, zeros, 56, 64);
	refuses_bytes(ctrie_begin(map), CTRIE_IOC_COMMIT, zeros, 12, 32);
	refuses_bytes(device, CTRIE_IOC_CREATE, &name, 64, 96);
	refuses_bytes(device, CTRIE_IOC_OPEN, &name, 64, 96);
	refuses_bytes(device, CTRIE_IOC_LINK, &name, 68, 96);
	refuses_bytes(device, CTRIE_IOC_UNLINK, &name, 64, 96);
	HAS(map, "", "kept");
	EQ(usage().names, 0);

	EQ(call(device, CTRIE_IOC_GET, zeros), -ENOTTY);
	EQ(call(map, CTRIE_IOC_CREATE, zeros), -ENOTTY);
	EQ(call(map, CTRIE_IOC_GET + (8 << _IOC_SIZESHIFT), zeros), -ENOTTY);
	EQ(ctrie_publish(map, device), -EBADF);
	EQ(ctrie_publish(map, -1), -EBADF);
}
