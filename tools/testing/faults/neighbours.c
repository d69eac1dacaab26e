// SPDX-License-Identifier: GPL-2.0
/*
 * The limits fall on whoever used the memory.
 */
#include "faults.h"

/* Each kind of call that makes garbage. */
static void use_map(void)
{
	int txn = OK(ctrie_begin(map)), copy;

	OK(fill(map, 0, 20, 1));
	OK(rig(RIG_PUT_ATOMIC, 0));
	OK(ctrie_drop(map, "rig", 3));
	OK(fill(txn, 10, 30, 2));
	OK(ctrie_commit(txn, NULL));
	close(txn);
	close(OK(ctrie_snapshot(map)));
	copy = OK(ctrie_fork(map));
	close(OK(ctrie_take(map)));
	OK(ctrie_publish(map, copy));
	EQ(size_of(map), 30);
	OK(ctrie_clear(map));
	close(copy);
}

TEST(a_flood_is_refused_and_other_maps_do_not_wait_for_its_garbage)
{
	share_map();
	write_number(PARAMETERS "garbage_limit", 2 * MIB);
	stall_grace_periods();
	EQ(rig(RIG_OWN_FLOOD, 1000000), -ENOMEM);
	use_map();
	RESUME();
	join();
}

static void flood(int cpu)
{
	run_on_cpu(cpu);
	while (!shared->stop) {
		int err = rig(RIG_OWN_FLOOD, 100);

		if (err != -ENOMEM)
			OK(err);
	}
}

TEST(a_writer_seldom_sleeps_beside_a_flood_on_another_map)
{
	long before, crowded = 0, i;

	write_number(PARAMETERS "garbage_limit", MIB / 4);
	OK(rig(RIG_OWN_FLOOD, 1));
	spawn(flood, 1);
	run_on_cpu(0);
	before = sleeps();
	/* Only the calls that find the limit passed show anything. */
	for (i = 0; crowded < 2000; i++) {
		crowded += rig(RIG_GARBAGE, 0) > MIB / 4;
		OK(put_int(map, 0, i));
		LE(sleeps() - before, 100 + i / 20);
	}
	join();
}

static void owner_can_put_and_drop(void)
{
	OK(put(map, "k", "v"));
	OK(ctrie_drop(map, "k", 1));
}

TEST(open_diffs_hold_little_memory_and_leave_the_owner_its_room)
{
	struct ctrie_ioc_args empty = { .fd = OK(ctrie_snapshot(map)) };
	int reader = OK(ctrie_reopen(map, CTRIE_F_RDONLY)), i;
	long long before;

	write_number(PARAMETERS "max_bytes", 4 * MIB);
	OK(fill(map, 0, 25000, 0));
	OK(rig(RIG_BARRIER, 0));
	enter_cgroup(0);
	before = cgroup_bytes();
	for (i = 0; i < 18; i++) {
		struct ctrie_ioc_buffer page = { .data = ADDRESS(big), .size = 4096 };

		OK(call(OK(call(reader, CTRIE_IOC_DIFF, &empty)), CTRIE_IOC_NEXT, &page));
		GE(page.count, 1);
	}
	owner_can_put_and_drop();
	LE(cgroup_bytes() - before, MIB);
}

static void hoard_records(int op, int cond)
{
	int txn = OK(ctrie_begin(map));

	OK(rig(RIG_BARRIER, 0));
	write_number(PARAMETERS "max_bytes", MIB);
	EQ(add_records(txn, op, cond, MIB), -ENOSPC);
	owner_can_put_and_drop();
}

TEST(an_uncommitted_transaction_of_checks_leaves_the_owner_its_room)
{
	hoard_records(CTRIE_OP_CHECK, CTRIE_IF_ABSENT);
}

TEST(an_uncommitted_transaction_of_drops_leaves_the_owner_its_room)
{
	hoard_records(CTRIE_OP_DROP, CTRIE_ALWAYS);
}

TEST(the_trie_of_a_module_does_not_count_against_max_bytes)
{
	OK(rig(RIG_BARRIER, 0));
	write_number(PARAMETERS "max_bytes", MIB / 4);
	OK(rig(RIG_OWN_FILL, 80000));
	GE(rig(RIG_NODE_BYTES, 0), MIB);
	owner_can_put_and_drop();
	LE(usage().bytes, MIB / 16);
}
