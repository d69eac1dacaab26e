// SPDX-License-Identifier: GPL-2.0
/*
 * One key at a time, and whole maps, without concurrency.
 */
#include "harness.h"

TEST(a_key_is_put_overwritten_and_dropped)
{
	HAS(map, "k", "(absent)");
	OK(put(map, "k", "one"));
	HAS(map, "k", "one");
	OK(put(map, "k", "two"));
	HAS(map, "k", "two");
	EQ(size_of(map), 1);
	OK(ctrie_drop(map, "k", 1));
	EQ(ctrie_drop(map, "k", 1), -ENOENT);
	EQ(size_of(map), 0);
}

static int count_empty_values(const struct ctrie_op *op, void *count)
{
	*(int *)count += op->cond != CTRIE_IF_ABSENT && !op->value_len;
	return 0;
}

TEST(an_empty_value_is_not_an_absent_key)
{
	struct ctrie_op keys[] = { { .key = "k", .key_len = 1 }, { .key = "j", .key_len = 1 } };
	struct ctrie_op insert = text_op(CTRIE_OP_PUT, CTRIE_IF_ABSENT, "k", "v", NULL);
	struct ctrie_op swap = text_op(CTRIE_OP_PUT, CTRIE_IF_EQUAL, "k", "", "");
	int empty = OK(ctrie_snapshot(map)), seen = 0;

	EQ(ctrie_write(map, &swap), -ENOENT);
	OK(put(map, "k", ""));
	HAS(map, "k", "");
	EQ(ctrie_write(map, &insert), -EEXIST);
	OK(ctrie_write(map, &swap));
	EQ(differences(empty, map), 1);
	OK(ctrie_get_many(map, keys, 2, count_empty_values, &seen));
	OK(ctrie_for_each(map, count_empty_values, &seen));
	EQ(seen, 2);
}

TEST(keys_that_differ_only_in_trailing_nuls_are_distinct)
{
	static const char nuls[16];
	size_t i, value, len = sizeof(value);

	for (i = 0; i < sizeof(nuls); i++)
		OK(ctrie_put(map, nuls, i, &i, sizeof(i)));
	for (i = 0; i < sizeof(nuls); i++) {
		OK(ctrie_get(map, nuls, i, &value, &len));
		EQ(value, i);
	}
}

static unsigned char pattern[CTRIE_VALUE_MAX + CTRIE_KEY_MAX];

/* The value is the part of the pattern that starts at the key's length. */
static int check_pattern(const struct ctrie_op *op, void *bytes)
{
	EQ(memcmp(op->key, pattern, op->key_len), 0);
	EQ(memcmp(op->value, pattern + op->key_len, op->value_len), 0);
	*(long *)bytes -= op->value_len;
	return 0;
}

TEST(keys_and_values_of_every_size_come_back_by_every_route)
{
	static const size_t key_lens[] = { 0, 1, 7, 8, 9, 63, 64, 65, 1000, 4095, 4096, 2, 3 };
	static const size_t value_lens[] = {
		64, 65, 0, 63, 1, 8176, 8169, 32752, 32768, 3, CTRIE_VALUE_MAX, 100001, 7
	};
	static unsigned char value[CTRIE_VALUE_MAX];
	struct ctrie_op ops[ARRAY_SIZE(key_lens)];
	int batched = OK(ctrie_create(device, NULL));
	long bytes = 0;
	size_t i, len;

	for (i = 0; i < sizeof(pattern); i++)
		pattern[i] = i * 7 + i / 251;
	for (i = 0; i < ARRAY_SIZE(ops); i++) {
		ops[i] = (struct ctrie_op){
			.op = CTRIE_OP_PUT, .key = pattern, .key_len = key_lens[i],
			.value = pattern + key_lens[i], .value_len = value_lens[i],
		};
		OK(ctrie_write(map, &ops[i]));
		len = sizeof(value);
		OK(ctrie_get(map, pattern, key_lens[i], value, &len));
		EQ(len, value_lens[i]);
		EQ(memcmp(value, ops[i].value, len), 0);
		bytes += 2 * len;
	}
	OK(write_ops(batched, ops, ARRAY_SIZE(ops)));
	EQ(differences(map, batched), 0);
	OK(ctrie_get_many(batched, ops, ARRAY_SIZE(ops), check_pattern, &bytes));
	OK(ctrie_for_each(batched, check_pattern, &bytes));
	EQ(bytes, 0);
}

/* By itself, in a batch, and in a transaction. */
static int write_by_route(int route, const struct ctrie_op *op)
{
	int txn, err;

	if (route == 0)
		return ctrie_write(map, op);
	if (route == 1)
		return write_ops(map, op, 1);
	txn = OK(ctrie_begin(map));
	OK(write_ops(txn, op, 1));
	err = ctrie_commit(txn, NULL);
	close(txn);
	return err;
}

static void try_condition(int route, int code, int cond, const char *before, int wanted)
{
	struct ctrie_op op = text_op(code, cond, "k", code == CTRIE_OP_PUT ? "new" : NULL,
				     cond == CTRIE_IF_EQUAL ? "old" : NULL);

	OK(before ? put(map, "k", before) : ctrie_clear(map));
	EQ(write_by_route(route, &op), wanted);
	if (wanted || code == CTRIE_OP_CHECK)
		HAS(map, "k", before ?: "(absent)");
	else
		HAS(map, "k", code == CTRIE_OP_PUT ? "new" : "(absent)");
}

TEST(a_write_happens_exactly_if_its_condition_holds)
{
	static const char *const befores[] = { NULL, "old", "olD", "older" };
	static const int results[][ARRAY_SIZE(befores)] = {
		[CTRIE_ALWAYS] = { 0, 0, 0, 0 },
		[CTRIE_IF_ABSENT] = { 0, -EEXIST, -EEXIST, -EEXIST },
		[CTRIE_IF_PRESENT] = { -ENOENT, 0, 0, 0 },
		[CTRIE_IF_EQUAL] = { -ENOENT, 0, -ESTALE, -ESTALE },
	};
	size_t cond, i;
	int route, code;

	for (route = 0; route < 3; route++)
		for (code = CTRIE_OP_PUT; code <= (route ? CTRIE_OP_CHECK : CTRIE_OP_DROP); code++)
			for (cond = 0; cond < ARRAY_SIZE(results); cond++)
				for (i = 0; i < ARRAY_SIZE(befores); i++)
					try_condition(route, code, cond, befores[i],
						      results[cond][i]);
}

TEST(a_short_buffer_is_left_alone_and_told_the_size)
{
	char value[8] = "-------";
	size_t len = 4;

	OK(put(map, "k", "hello"));
	EQ(ctrie_get(map, "k", 1, value, &len), -ERANGE);
	EQ(len, 5);
	EQ(strcmp(value, "-------"), 0);
	len = sizeof(value);
	OK(ctrie_get(map, "k", 1, value, &len));
	EQ(strcmp(value, "hello--"), 0);
}

TEST(snapshots_and_forks_are_independent_of_their_map)
{
	int snapshot, forked;

	OK(put(map, "k", "before"));
	snapshot = OK(ctrie_snapshot(map));
	forked = OK(ctrie_fork(snapshot));
	OK(put(map, "k", "map"));
	OK(put(forked, "k", "fork"));
	HAS(map, "k", "map");
	close(map);
	HAS(snapshot, "k", "before");
	HAS(forked, "k", "fork");
}

TEST(take_and_publish_move_whole_contents)
{
	int taken;

	OK(fill(map, 0, 500, 1));
	taken = OK(ctrie_take(map));
	EQ(size_of(map), 0);
	EQ(size_of(taken), 500);
	OK(put(map, "other", ""));
	OK(ctrie_publish(map, taken));
	EQ(differences(map, taken), 0);
	OK(ctrie_clear(map));
	EQ(size_of(map), 0);
	EQ(size_of(taken), 500);
}

TEST(stats_and_tree_describe_the_same_nodes)
{
	unsigned long entries = 0, bytes = 0, children = 0;
	struct ctrie_ioc_buffer none = {};
	struct ctrie_ioc_stats stats;
	struct ctrie_ioc_node *nodes;
	int count, i;

	OK(fill(map, 0, 3000, 0));
	OK(put(map, "k", "value"));
	OK(ctrie_stats(map, &stats));
	EQ(stats.entries, 3001);
	EQ(stats.key_bytes, 3000 * 4 + 1);
	EQ(stats.value_bytes, 3000 * 4 + 5);
	GE(stats.max_depth, 1);

	count = EQ(ctrie_tree(map, &nodes), stats.branches + stats.collisions + stats.tombs);
	for (i = 0; i < count; i++) {
		LE(nodes[i].depth, i ? nodes[i - 1].depth + 1 : 0);
		entries += nodes[i].entries;
		bytes += nodes[i].bytes;
		children += nodes[i].children;
	}
	EQ(entries, 3001);
	EQ(bytes, stats.node_bytes);
	EQ(children, count - 1);
	EQ(call(map, CTRIE_IOC_TREE, &none), -ERANGE);
	EQ(none.used, count * sizeof(*nodes));
}
