// SPDX-License-Identifier: GPL-2.0
/*
 * A commit holds nobody up, and nobody keeps it from finishing.
 */
#include <sys/mman.h>

#include "faults.h"

#define KEYS	1000

/* So that no write has another reason to sleep or to fail. */
static void lift_limits(void)
{
	write_number(PARAMETERS "garbage_limit", 1024 * MIB);
	write_number(PARAMETERS "max_bytes", 1024 * MIB);
}

static void write_under_lock(int unused)
{
	while (!shared->stop) {
		int err = rig(RIG_PUT_NOFS, 0);

		if (err != -ENOMEM)
			shared->count[0] += !OK(err);
		usleep(100);
	}
}

static void keep_memory_full(int unused)
{
	while (!shared->stop) {
		OK(rig(RIG_CACHE, 0));
		shared->count[1]++;
		usleep(1000);
	}
}

TEST(a_writer_under_a_lock_that_reclaim_takes_never_waits_for_a_commit)
{
	int txn = OK(ctrie_begin(map)), round, reclaims = 0;

	share_map();
	OK(put(map, "not", "empty"));
	OK(rig(RIG_SHRINK, 0));
	spawn(write_under_lock, 0);
	await_count(0, 1);
	spawn(keep_memory_full, 0);
	await_count(1, 1);
	for (round = 0; round < 3 || reclaims < 20; round++) {
		OK(fill(txn, 0, 5 * KEYS, round));
		reclaims -= rig(RIG_RECLAIMS, 0);
		OK(ctrie_commit(txn, NULL));
		reclaims += rig(RIG_RECLAIMS, 0);
		EQ(rig(RIG_DEADLOCKS, 0), 0);
		EQ(get_int(map, 5 * KEYS - 1), round);
	}
	join();
}

static void hog(int cpu)
{
	run_on_cpu(cpu);
	while (!shared->stop)
		;
}

static void write_and_count_sleeps(int cpu)
{
	long before;

	run_on_cpu(cpu);
	OK(put(map, "k", ""));
	/* A page fault sleeps if another process has the page locked. */
	OK(mlockall(MCL_CURRENT));
	before = sleeps();
	overwrite(0);
	shared->count[1] = sleeps() - before;
}

/* Adds to count[2] how far the others, who count in count[0], got meanwhile. */
static void commit_at_nice(int txn, int nice)
{
	long before;

	await_count(0, shared->count[0] + 1);
	before = shared->count[0];
	set_nice(nice);
	OK(ctrie_commit(txn, NULL));
	set_nice(0);
	shared->count[2] += shared->count[0] - before;
}

TEST(a_writer_never_sleeps_for_a_commit_that_gets_little_cpu_time)
{
	int txn = OK(ctrie_begin(map)), round;

	lift_limits();
	spawn(write_and_count_sleeps, 1);
	spawn(hog, 0);
	run_on_cpu(0);
	for (round = 0; round < 3 || !shared->count[2]; round++) {
		OK(fill(txn, 0, KEYS, round));
		commit_at_nice(txn, 19);
		EQ(get_int(map, KEYS - 1), round);
	}
	join();
	EQ(shared->count[1], 0);
}

static void write_atomically(int cpu)
{
	run_on_cpu(cpu);
	while (!shared->stop)
		shared->count[0] += !OK(rig(RIG_PUT_ATOMIC, 0));
}

static void commit_beside_atomic_writer(int op)
{
	int txn = OK(ctrie_begin(map)), round;

	lift_limits();
	share_map();
	OK(fill(map, 0, 5 * KEYS, 0));
	spawn(write_atomically, 1);
	run_on_cpu(0);
	for (round = 0; round < 8 || shared->count[2] < 2000; round++) {
		OK(add_records(txn, op, CTRIE_IF_PRESENT, 5 * KEYS));
		commit_at_nice(txn, 0);
	}
	join();
}

TEST(an_atomic_writer_loses_no_write_to_a_commit)
{
	commit_beside_atomic_writer(CTRIE_OP_PUT);
}

TEST(an_atomic_writer_loses_no_write_to_a_commit_of_checks)
{
	commit_beside_atomic_writer(CTRIE_OP_CHECK);
}

TEST(a_commit_of_checks_reads_the_map_once)
{
	int txn = OK(ctrie_begin(map));

	spawn(overwrite, 0);
	while (shared->count[2] < 100) {
		struct ctrie_ioc_commit outcome = {};

		OK(add_records(txn, CTRIE_OP_CHECK, CTRIE_IF_ABSENT, 5 * KEYS));
		shared->count[2] -= shared->count[0];
		OK(call(txn, CTRIE_IOC_COMMIT, &outcome));
		shared->count[2] += shared->count[0];
		EQ(outcome.attempts, 1);
	}
	join();
}

/* Every other write is to a key of the transaction, though not to its last. */
static void write_all_over(int cpu)
{
	run_on_cpu(cpu);
	for (srand(cpu + 1); !shared->stop; shared->count[0]++)
		OK(put_int(map, rand() % (2 * KEYS) - KEYS - 1, 0));
}

TEST(a_commit_finishes_at_nice_19_beside_writers_at_full_speed)
{
	int txn = OK(ctrie_begin(map));

	OK(fill(txn, 0, KEYS, 7));
	spawn(write_all_over, 0);
	spawn(write_all_over, 1);
	await_count(0, KEYS);
	commit_at_nice(txn, 19);
	EQ(get_int(map, KEYS - 1), 7);
	join();
}

enum wipe { CLEAR, TAKE, PUBLISH };

/* Whatever it sees must be all of a commit, or none. */
static void wipe(int how)
{
	int other = OK(ctrie_create(device, NULL)), seen;

	OK(put(other, "from", "elsewhere"));
	for (run_on_cpu(1); !shared->stop; shared->count[0]++) {
		seen = OK(how == TAKE ? ctrie_take(map) : ctrie_snapshot(map));
		EQ(get_int(seen, 0), get_int(seen, KEYS - 1));
		shared->count[3] += get_int(seen, 0) >= 0;
		close(seen);
		if (how != TAKE)
			OK(how == CLEAR ? ctrie_clear(map) : ctrie_publish(map, other));
	}
}

static void commit_beside(enum wipe how)
{
	int txn = OK(ctrie_begin(map)), round;

	spawn(wipe, how);
	run_on_cpu(1);
	/* First on the same CPU, and then on the other.  Plain puts have a way of their own. */
	for (round = 0; round < 6 || !shared->count[2]; round++) {
		if (round % 2)
			OK(write_ops(txn, &(struct ctrie_op){
				.op = CTRIE_OP_CHECK, .cond = CTRIE_IF_ABSENT }, 1));
		OK(fill(txn, 0, KEYS, round));
		commit_at_nice(txn, 19);
		await_count(0, shared->count[0] + 2);
		if (round == 1)
			run_on_cpu(0);
	}
	join();
	/* Each commit ends up in exactly one take. */
	if (how == TAKE)
		EQ(shared->count[3], round);
}

TEST(a_commit_finishes_beside_a_loop_of_clears)
{
	commit_beside(CLEAR);
}

TEST(a_commit_finishes_beside_a_loop_of_takes)
{
	commit_beside(TAKE);
}

TEST(a_commit_finishes_beside_a_loop_of_publishes)
{
	commit_beside(PUBLISH);
}
