// SPDX-License-Identifier: GPL-2.0
/*
 * ENOSPC means that the maps are full, and never that memory is about to be freed.
 */
#include <sys/wait.h>

#include "faults.h"

TEST(an_atomic_flood_that_outruns_grace_periods_is_not_told_that_the_maps_are_full)
{
	share_map();
	write_number(PARAMETERS "max_bytes", MIB);
	stall_grace_periods();
	EQ(rig(RIG_FLOOD, 1000), -ENOMEM);
	/* Nor if the garbage alone is over the limit. */
	write_number(PARAMETERS "max_bytes", MIB / 4);
	EQ(rig(RIG_PUT_ATOMIC, 0), -ENOMEM);
	RESUME();
	join();
	OK(rig(RIG_BARRIER, 0));
	OK(rig(RIG_PUT_ATOMIC, 0));
}

static void fill_the_limit(long limit)
{
	write_number(PARAMETERS "max_bytes", limit);
	EQ(fill(map, 0, limit, 0), -ENOSPC);
	OK(rig(RIG_BARRIER, 0));
}

static void put_on_second_cpu(int key)
{
	run_on_cpu(1);
	OK(ctrie_put(map, &key, sizeof(key), big, 16000));
	OK(rig(RIG_BARRIER, 0));
	run_on_cpu(0);
}

TEST(an_atomic_put_meets_max_bytes_whichever_cpu_used_the_memory)
{
	share_map();
	put_on_second_cpu(1);
	write_number(PARAMETERS "max_bytes", 20000);
	EQ(rig(RIG_FLOOD, 1), -ENOSPC);
	write_number(PARAMETERS "max_bytes", 36000);
	put_on_second_cpu(2);
	EQ(rig(RIG_FLOOD, 1), -ENOSPC);
}

/* The kernel's own counters account for a few of the calls. */
TEST(atomic_puts_near_max_bytes_use_no_counter_that_has_a_lock)
{
	int i;

	share_map();
	fill_the_limit(MIB / 16);
	count_calls("__percpu_counter_sum");
	count_calls("percpu_counter_add_batch");
	for (i = 0; i < 1000; i++)
		EQ(rig(RIG_FLOOD, 1), -ENOSPC);
	write_number(PARAMETERS "max_bytes", 64 * MIB);
	OK(rig(RIG_FLOOD, 1000));
	LE(rig(RIG_CALLS, 0), 500);
}

static void put_a_mebibyte(int unused)
{
	OK(ctrie_put(map, "new", 3, big, MIB));
}

static void leave_no_room_for_another(void)
{
	OK(rig(RIG_BARRIER, 0));
	write_number(PARAMETERS "max_bytes", 3 * MIB / 2);
	OK(ctrie_put(map, "old", 3, big, MIB));
}

/* Long enough for @child to have given up, if it only waited for grace periods. */
static void outlast_grace_periods(pid_t child)
{
	int i;

	for (i = 0; i < 16; i++) {
		OK(rig(RIG_GRACE_PERIOD, 0));
		EQ(waitpid(child, NULL, WNOHANG), 0);
	}
}

TEST(a_put_waits_for_the_worker_that_frees_large_values)
{
	int worker;

	leave_no_room_for_another();
	worker = hold_at("vfree_entries");
	OK(ctrie_drop(map, "old", 3));
	OK(rig(RIG_AWAIT_HELD, worker));
	outlast_grace_periods(spawn(put_a_mebibyte, 0));
	OK(rig(RIG_LET_GO, worker));
	join();
}

TEST(a_value_that_is_freed_while_a_put_looks_for_garbage_counts_as_room)
{
	int writer;

	leave_no_room_for_another();
	writer = hold_at("ctrie_usage");
	spawn(put_a_mebibyte, 0);
	OK(rig(RIG_AWAIT_HELD, writer));
	OK(ctrie_drop(map, "old", 3));
	while (OK(rig(RIG_GARBAGE, 0)) || usage().bytes > MIB)
		OK(rig(RIG_BARRIER, 0));
	OK(rig(RIG_LET_GO, writer));
	join();
}

static void commit(int txn)
{
	OK(ctrie_commit(txn, NULL));
}

/* A commit that loses its race is merged, and then a worker frees its log. */
static int hold_a_spent_log(int txn)
{
	int committer = hold_at("may_go_on"), worker = hold_at("ctrie_quota_remove_log");

	spawn(commit, txn);
	OK(rig(RIG_AWAIT_HELD, committer));
	OK(put(map, "other", ""));
	OK(rig(RIG_LET_GO, committer));
	join();
	OK(rig(RIG_AWAIT_HELD, worker));
	return worker;
}

static void add_drops(int count)
{
	OK(add_records(OK(ctrie_begin(map)), CTRIE_OP_DROP, CTRIE_ALWAYS, count));
}

TEST(a_log_waits_for_the_room_of_one_that_was_committed)
{
	int txn = OK(ctrie_begin(map)), worker;

	write_number(PARAMETERS "max_bytes", MIB / 2);
	EQ(add_records(txn, CTRIE_OP_DROP, CTRIE_ALWAYS, MIB), -ENOSPC);
	worker = hold_a_spent_log(txn);
	outlast_grace_periods(spawn(add_drops, 100));
	OK(rig(RIG_LET_GO, worker));
	join();
}
