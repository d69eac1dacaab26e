// SPDX-License-Identifier: GPL-2.0
/*
 * Memory counts until it is freed, and nobody is killed for memory that will be.
 */
#include "faults.h"

#define CGROUP_MAX	(8 * MIB)

/* One round of a workload, and about how much garbage that leaves. */
static void (*workload)(int size);
static int round_bytes;

static void work_in_cgroup(int size)
{
	int round;

	enter_cgroup(CGROUP_MAX);
	shared->count[0]++;
	await_count(1, 1);
	for (round = 0; round < 3 * CGROUP_MAX / round_bytes; round++)
		workload(size);
}

/*
 * The kernel retries a charge for a while before it kills, and a grace period may
 * end meanwhile.  So the cgroup first fills up during a stall, and then runs freely.
 */
static void cgroup_survives(void (*fn)(int size), int size, int bytes)
{
	pid_t child;

	workload = fn;
	round_bytes = bytes;
	write_number(PARAMETERS "garbage_limit", 64 * MIB);
	child = spawn(work_in_cgroup, size);
	await_count(0, 1);
	stall_grace_periods();
	shared->count[1]++;
	await_blocked(child);
	RESUME();
	join();
}

static void put_values(int fd, int count, int size)
{
	while (count--)
		OK(ctrie_put(fd, &count, sizeof(count), big, size));
}

static void put_one(int size)
{
	put_values(map, 1, size);
}

TEST(a_cgroup_survives_overwriting_a_value_of_a_mebibyte)
{
	cgroup_survives(put_one, MIB, MIB);
}

TEST(a_cgroup_survives_overwriting_a_value_of_16000_bytes)
{
	cgroup_survives(put_one, 16000, 16000);
}

/* Here the garbage is mostly nodes. */
TEST(a_cgroup_survives_overwriting_a_small_value)
{
	OK(fill(map, 0, 40, 0));
	cgroup_survives(put_one, 4, 512);
}

static void create_fill_and_close(int size)
{
	int fd = OK(ctrie_create(device, NULL));

	put_values(fd, MIB / size, size);
	close(fd);
}

TEST(a_cgroup_survives_a_loop_of_create_fill_and_close)
{
	cgroup_survives(create_fill_and_close, 16000, MIB);
}

static void fill_and_wipe(int size)
{
	int empty = OK(ctrie_snapshot(map));

	put_values(map, MIB / size, size);
	OK(ctrie_clear(map));
	put_values(map, MIB / size, size);
	close(OK(ctrie_take(map)));
	put_values(map, MIB / size, size);
	OK(ctrie_publish(map, empty));
	close(empty);
}

TEST(a_cgroup_survives_a_loop_of_fill_and_clear_take_or_publish)
{
	cgroup_survives(fill_and_wipe, 16000, 3 * MIB);
}

static void commit_one(int size)
{
	const struct ctrie_op op = { .op = CTRIE_OP_PUT, .value = big, .value_len = size };
	int txn = OK(ctrie_begin(map));

	OK(write_ops(txn, &op, 1));
	OK(ctrie_commit(txn, NULL));
	close(txn);
}

TEST(a_cgroup_survives_a_loop_of_commits)
{
	cgroup_survives(commit_one, MIB / 4, MIB / 4);
}

TEST(large_values_count_until_they_are_freed)
{
	long long before, counted;
	int round;

	OK(rig(RIG_BARRIER, 0));
	enter_cgroup(0);
	before = cgroup_bytes();
	for (round = 0; round < 2; round++) {
		put_values(map, 32, MIB);
		GE(cgroup_bytes() - before, 32 * MIB - CGROUP_ERROR);
		OK(ctrie_clear(map));
		/* Both only fall, so the one that is read later must be the less. */
		do {
			counted = usage().bytes;
			LE(cgroup_bytes() - before, counted + 4 * MIB);
		} while (counted > MIB);
	}
}

TEST(large_values_count_against_garbage_limit)
{
	stall_grace_periods();
	write_number(PARAMETERS "garbage_limit", 2 * MIB);
	write_number(PARAMETERS "max_bytes", 64 * MIB);
	await_blocked(spawn(overwrite, MIB / 4));
	LE(shared->count[0], 16);
	RESUME();
	join();
}

TEST(all_of_a_dead_tree_counts_against_garbage_limit)
{
	stall_freeing(40000);
	GE(rig(RIG_GARBAGE, 0), GE(rig(RIG_NODE_BYTES, 0), MIB / 4) / 2);
	write_number(PARAMETERS "garbage_limit", MIB / 32);
	EQ(rig(RIG_OWN_FLOOD, 1), -ENOMEM);
	RESUME();
}

TEST(values_of_several_pages_need_no_contiguous_memory)
{
	static const int sizes[] = { 5000, 8200, 16400, 32000 };
	size_t i;

	OK(rig(RIG_FRAGMENT, 0));
	for (i = 0; i < ARRAY_SIZE(sizes); i++)
		put_values(OK(ctrie_fork(map)), 4 * MIB / sizes[i], sizes[i]);
	EQ(rig(RIG_OOMS, 0), 0);
}
