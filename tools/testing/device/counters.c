// SPDX-License-Identifier: GPL-2.0
/*
 * Counters, which change in place and yet hold still in snapshots.
 */
#include <poll.h>

#include "harness.h"

#define RACE_S	2

TEST(an_add_starts_at_zero_and_wraps)
{
	uint64_t sum, want = 0;
	static const int64_t amounts[] = {
		1, -2, INT64_MAX, INT64_MAX, 5, INT64_MIN, INT64_MAX / 2, INT64_MAX / 2, 3, 0,
		INT64_MIN / 2, INT64_MIN / 2, -1
	};

	for (size_t i = 0; i < ARRAY_SIZE(amounts); i++) {
		OK(ctrie_add(map, big, 3000, amounts[i], &sum));
		want += amounts[i];
		EQ(sum, want);
	}
	EQ(size_of(map), 1);
}

TEST(an_add_takes_any_value_of_8_bytes_and_no_other)
{
	const int64_t seven = 7;
	int key = 1;

	OK(ctrie_put(map, &key, sizeof(key), &seven, sizeof(seven)));
	EQ(add_int(map, 1, 1), 8);
	EQ(add_int(map, 1, 1), 9);
	OK(put_int(map, 1, 5));
	EQ(add_int(map, 1, 1), -ERANGE);
	EQ(get_int(map, 1), 5);

	EQ(add_int(OK(ctrie_snapshot(map)), 2, 1), -EROFS);
	EQ(add_int(OK(ctrie_reopen(map, CTRIE_F_RDONLY)), 2, 1), -EPERM);
	EQ(add_int(OK(ctrie_create_typed(device, NULL, CTRIE_TYPE_POINTS, 1)), 2, 1), -EINVAL);
	EQ(ctrie_add(map, big, CTRIE_KEY_MAX + 1, 1, NULL), -EMSGSIZE);
	EQ(ctrie_add(map, before_hole(1), 1, 1, NULL), -EFAULT);
	EQ(call(map, CTRIE_IOC_ADD, read_only_copy(big, sizeof(struct ctrie_ioc_add))), -EFAULT);
	EQ(size_of(map), 1);
}

TEST(no_copy_of_a_map_sees_later_adds)
{
	int snapshot, fork, published = OK(ctrie_create(device, NULL));

	add_int(map, 0, 1);
	EQ(add_int(map, 0, 1), 2);
	snapshot = OK(ctrie_snapshot(map));
	add_int(map, 0, 1);
	EQ(add_int(map, 0, 1), 4);
	fork = OK(ctrie_fork(map));
	EQ(add_int(fork, 0, 100), 104);
	add_int(map, 0, 1);
	EQ(add_int(map, 0, 1), 6);
	OK(ctrie_publish(published, map));
	EQ(add_int(map, 0, 1), 7);
	EQ(add_int(published, 0, 10), 16);

	EQ(count_at(snapshot, 0), 2);
	EQ(count_at(fork, 0), 104);
	EQ(count_at(map, 0), 7);
	EQ(differences(snapshot, map), 1);
}

static int keep_count(const struct ctrie_op *op, void *count)
{
	EQ(op->value_len, 8);
	memcpy(count, op->value, 8);
	return 0;
}

TEST(each_kind_of_reader_sees_what_was_added_in_place)
{
	const struct ctrie_op key = { .key = "\x08\x01", .key_len = 2 };
	const struct ctrie_op longer = { .key = "\x10\x01\x01", .key_len = 3 };
	const struct ctrie_query covering = { CTRIE_QUERY_COVERING, 0, longer.key, 3, NULL, 0, 0 };
	int fd = OK(ctrie_create_typed(device, NULL, CTRIE_TYPE_PREFIX, 0));
	int empty = OK(ctrie_snapshot(fd)), txn = OK(ctrie_begin(fd));
	uint64_t sum, seen;
	struct ctrie_op same = { CTRIE_OP_PUT, CTRIE_IF_EQUAL, key.key, 2, &sum, 8, &sum, 8 };

#define SEES(read) do {					\
	OK(ctrie_add(fd, key.key, 2, 1, NULL));		\
	OK(ctrie_add(fd, key.key, 2, 1, &sum));		\
	seen = sum - 1;					\
	OK(read);					\
	EQ(seen, sum);					\
} while (0)
	SEES(ctrie_get(fd, key.key, 2, &seen, &(size_t){ 8 }));
	SEES(ctrie_get_many(fd, &key, 1, keep_count, &seen));
	SEES(ctrie_seek_many(fd, CTRIE_SEEK_MATCH, &longer, 1, keep_count, &seen));
	SEES(ctrie_seek_many(fd, CTRIE_SEEK_FLOOR, &longer, 1, keep_count, &seen));
	SEES(ctrie_query(fd, &covering, keep_count, &seen));
	SEES(ctrie_for_each(fd, keep_count, &seen));
	SEES(ctrie_diff(empty, fd, keep_count, &seen));
	SEES((seen++, ctrie_write(fd, &same)));
	SEES((seen++, write_ops(txn, &same, 1) ?: ctrie_commit(txn, NULL)));
}

TEST(an_add_in_place_needs_no_memory)
{
	const struct ctrie_op key = { .key = "k", .key_len = 1 };
	uint64_t seen;

	OK(ctrie_add(map, "k", 1, 1, NULL));
	write_number(PARAMETERS "max_bytes", 1);
	EQ(ctrie_add(map, "other", 5, 1, NULL), -ENOSPC);
	for (int i = 0; i < 100; i++) {
		OK(ctrie_add(map, "k", 1, 1, NULL));
		OK(ctrie_get(map, "k", 1, &seen, &(size_t){ 8 }));
		OK(ctrie_get_many(map, &key, 1, keep_count, &seen));
	}
	EQ(seen, 101);
}

TEST(an_add_wakes_a_watcher)
{
	add_int(map, 0, 1);
	for (int i = 0; i < 3; i++) {
		add_int(map, 0, 1);
		close(OK(ctrie_watch(map)));
		EQ(poll(&(struct pollfd){ .fd = map, .events = POLLIN }, 1, 0), 0);
		add_int(map, 0, 1);
		EQ(poll(&(struct pollfd){ .fd = map, .events = POLLIN }, 1, 0), 1);
	}
}

static void keep_adding(int unused)
{
	for (int i = 0; !shared->stop; i++) {
		OK(add_int(map, i / 8 % 3, 1));
		shared->count[0]++;
	}
}

/* It moves a count of 1 from one key to another, by the values that it has read. */
static void keep_moving(int unused)
{
	int txn = OK(ctrie_begin(map)), keys[] = { 0, 1 };

	while (!shared->stop) {
		long long old[] = { count_at(map, 0), count_at(map, 1) };
		long long new[] = { old[0] - 1, old[1] + 1 };

		if (old[0] < 1 || old[1] < 0)
			continue;
		for (int i = 0; i < 2; i++)
			OK(write_ops(txn, &(struct ctrie_op){
				CTRIE_OP_PUT, CTRIE_IF_EQUAL, &keys[i], 4, &new[i], 8, &old[i], 8
			}, 1));
		shared->count[1] += !ctrie_commit(txn, NULL);
	}
}

TEST(snapshots_hold_still_and_takes_lose_no_count_while_others_add)
{
	time_t end = time(NULL) + RACE_S;
	long long taken = 0;

	spawn(keep_adding, 0);
	spawn(keep_adding, 0);
	spawn(keep_moving, 0);
	for (int round = 0; time(NULL) < end || round < 50 || !shared->count[1]; round++) {
		int snapshot = OK(ctrie_snapshot(map));
		long long first = add_up(OK(ctrie_reopen(snapshot, 0)));

		await_count(0, shared->count[0] + 5);
		EQ(add_up(snapshot), first);
		if (round % 4 == 0)
			taken += add_up(OK(ctrie_take(map)));
	}
	join();
	EQ(taken + add_up(map), shared->count[0]);
}
