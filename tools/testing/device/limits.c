// SPDX-License-Identifier: GPL-2.0
/*
 * The limits on sizes, numbers and memory.
 */
#include <sched.h>
#include <signal.h>
#include <sys/wait.h>

#include "model.h"

TEST(each_limit_has_an_errno_of_its_own)
{
	struct ctrie_ioc_item key = { .key = ADDRESS(big), .key_len = CTRIE_KEY_MAX + 1 };
	struct ctrie_ioc_item value = { .value = ADDRESS(big), .value_len = CTRIE_VALUE_MAX + 1 };
	struct ctrie_ioc_lookup batch = { .keys.size = CTRIE_BATCH_MAX + 1 };

	EQ(call(map, CTRIE_IOC_PUT, &key), -EMSGSIZE);
	EQ(call(map, CTRIE_IOC_GET, &key), -EMSGSIZE);
	EQ(call(map, CTRIE_IOC_DROP, &key), -EMSGSIZE);
	EQ(call(map, CTRIE_IOC_PUT, &value), -EFBIG);
	EQ(call(map, CTRIE_IOC_WRITE, &batch.keys), -E2BIG);
	EQ(call(map, CTRIE_IOC_LOOKUP, &batch), -E2BIG);

	write_number(PARAMETERS "max_names", 1);
	OK(ctrie_create(device, "a"));
	EQ(ctrie_create(device, "b"), -EMLINK);
	OK(ctrie_unlink(device, "a"));
	OK(ctrie_create(device, "b"));

	write_number(PARAMETERS "max_maps", 4);
	OK(ctrie_snapshot(map));
	EQ(ctrie_fork(map), -EDQUOT);
	EQ(call(map, CTRIE_IOC_ITERATE, NO_ARGS), -EDQUOT);

	write_number(PARAMETERS "max_bytes", MIB);
	EQ(ctrie_put(map, "k", 1, big, MIB), -ENOSPC);
	EQ(size_of(map), 0);
}

static void fill_up(int fd, long limit)
{
	write_number(PARAMETERS "max_bytes", limit);
	EQ(fill(fd, 0, limit, 0), -ENOSPC);
	GE(usage().bytes, limit - limit / 8);
	LE(usage().bytes, limit + limit / 8);
}

TEST(a_full_map_can_be_dumped_dropped_from_cleared_and_destroyed)
{
	struct ctrie_op drop = int_swap(&(int){ 1 }, NULL, &(int){ 0 });
	int empty = OK(ctrie_snapshot(map)), txn = OK(ctrie_begin(map)), key;

	OK(ctrie_link(device, "m", map));
	fill_up(map, MIB / 16);
	EQ(differences(empty, map), size_of(map));
	OK(write_ops(txn, &drop, 1));
	OK(ctrie_commit(txn, NULL));
	for (key = 2; key < 200; key++)
		OK(ctrie_drop(map, &key, sizeof(key)));
	OK(put(map, "room", "again"));

	write_number(PARAMETERS "max_bytes", 0);
	EQ(put(map, "k", "v"), -ENOSPC);
	OK(ctrie_drop(map, "room", 4));
	OK(ctrie_clear(map));
	OK(ctrie_unlink(device, "m"));
	fill_up(map, MIB / 16);
}

TEST(lowering_the_limit_far_below_the_use_still_allows_drops)
{
	int key;

	for (key = 0; key < 4; key++)
		OK(ctrie_put(map, &key, sizeof(key), big, MIB));
	write_number(PARAMETERS "max_bytes", 1);
	for (key = 0; key < 4; key++)
		OK(ctrie_drop(map, &key, sizeof(key)));
}

TEST(overwritten_values_do_not_count_against_the_limit)
{
	int i;

	write_number(PARAMETERS "max_bytes", 3 * MIB);
	for (i = 0; i < 12; i++)
		OK(ctrie_put(map, "k", 1, big, MIB));
}

TEST(snapshots_and_transactions_count_against_the_limit)
{
	int snapshot;

	write_number(PARAMETERS "max_bytes", 3 * MIB / 2);
	OK(ctrie_put(map, "k", 1, big, MIB));
	snapshot = OK(ctrie_take(map));
	EQ(ctrie_put(map, "k", 1, big, MIB), -ENOSPC);
	close(snapshot);
	OK(ctrie_put(map, "k", 1, big, MIB));
	OK(ctrie_clear(map));
	fill_up(OK(ctrie_begin(map)), MIB / 16);
}

TEST(a_log_has_a_pool_of_its_own_and_gives_it_back)
{
	const struct ctrie_op check = { .op = CTRIE_OP_CHECK, .key = big, .key_len = 4000 };
	int txn = OK(ctrie_begin(map)), err;

	write_number(PARAMETERS "max_bytes", 0);
	do
		err = write_ops(txn, &check, 1);
	while (!err && usage().pending_bytes <= MIB);
	EQ(err, -ENOSPC);
	GE(usage().pending_bytes, MIB / 2 - MIB / 16);
	LE(usage().pending_bytes, MIB / 2);
	OK(ctrie_commit(txn, NULL));
	OK(write_ops(txn, &check, 1));
	close(txn);
	while (usage().pending_bytes)
		usleep(1000);
}

TEST(the_queries_of_a_reader_are_limited_and_leave_transactions_their_room)
{
	const struct question question = { .what = CTRIE_QUERY_NEAREST, .from.len = 8 };
	int points = OK(create_typed("", CTRIE_TYPE_POINTS, 1)), txn = OK(ctrie_begin(map));
	int reader = OK(ctrie_reopen(points, CTRIE_F_RDONLY)), count, ret;

	write_number(PARAMETERS "max_bytes", 2 * MIB);
	for (count = CTRIE_NEAREST_MAX; count; count /= 16) {
		struct ctrie_ioc_query query = query_of(&question, count);

		while ((ret = call(reader, CTRIE_IOC_QUERY, &query)) >= 0)
			LE(usage().pending_bytes, 2 * MIB);
		EQ(ret, -ENOSPC);
	}
	OK(fill(txn, 0, 100, 0));
	OK(ctrie_commit(txn, NULL));
}

/* A drop stores nothing, yet makes a fork copy nodes. */
TEST(drops_in_many_forks_cannot_escape_the_limit)
{
	int forks, key, err = 0;

	fill_up(map, MIB / 8);
	/* Again, now that earlier tests' garbage is gone: it would raise the reserve. */
	write_number(PARAMETERS "max_bytes", MIB / 8);
	for (forks = 0; !err; forks++) {
		int copy = OK(ctrie_fork(map));

		LE(forks, 500);
		for (key = 0; key < 20 && !err; key++)
			err = ctrie_drop(copy, &key, sizeof(key));
	}
	EQ(err, -ENOSPC);
	LE(usage().bytes, MIB + MIB / 8);
	OK(ctrie_clear(map));
}

TEST(memory_is_charged_to_the_cgroup_of_the_writer)
{
	long long before;
	int key;

	enter_cgroup(0);
	before = cgroup_bytes();
	for (key = 0; key < 514; key++)
		OK(ctrie_put(map, &key, sizeof(key), big, key < 2 ? MIB : 4000));
	/* 2 MiB from vmalloc, and as much from slabs. */
	GE(cgroup_bytes() - before, 2 * MIB + 512 * 4000 - CGROUP_ERROR);
}

static void write_longest_batch(int count)
{
	struct { struct ctrie_record head; int key, value; } *records;
	struct ctrie_ioc_buffer in = { .size = count * sizeof(*records) };
	int i;

	records = calloc(count, sizeof(*records));
	for (i = 0; i < count; i++) {
		records[i].head = (struct ctrie_record){ CTRIE_OP_PUT, 0, 0, 4, 4, 0 };
		records[i].key = i;
	}
	in.data = ADDRESS(records);
	OK(call(map, CTRIE_IOC_WRITE, &in));
}

TEST(a_fatal_signal_ends_a_long_batch)
{
	const int count = CTRIE_BATCH_MAX / 24;
	cpu_set_t one = {};
	pid_t child;

	/* On another CPU, the batch could end while the host keeps this one waiting. */
	CPU_SET(0, &one);
	OK(sched_setaffinity(0, sizeof(one), &one));
	child = spawn(write_longest_batch, count);
	while (get_int(map, 0) == -ENOENT)
		EQ(shared->stop, false);
	OK(kill(child, SIGKILL));
	EQ(wait(NULL), child);
	LE(size_of(map), count - 1);
}
