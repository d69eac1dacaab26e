// SPDX-License-Identifier: GPL-2.0
/*
 * Transactions: all or nothing, isolated, and sure to finish.
 */
#include <signal.h>
#include <sys/wait.h>

#include "harness.h"

#define ACCOUNTS	8
#define BALANCE		1000

TEST(a_transaction_shows_only_once_committed)
{
	int txn = OK(ctrie_begin(map)), abandoned = OK(ctrie_begin(map));
	uint64_t done;

	OK(fill(abandoned, 0, 10, 9));
	close(abandoned);
	OK(fill(txn, 0, 500, 1));
	OK(fill(txn, 400, 600, 2));
	EQ(size_of(map), 0);
	OK(put(map, "meanwhile", "kept"));
	OK(ctrie_commit(txn, &done));
	EQ(done, 700);
	EQ(size_of(map), 601);
	EQ(get_int(map, 0), 1);
	EQ(get_int(map, 450), 2);
	HAS(map, "meanwhile", "kept");
}

TEST(a_failed_condition_undoes_the_transaction_and_is_named)
{
	const struct ctrie_op ops[] = {
		text_op(CTRIE_OP_DROP, CTRIE_IF_PRESENT, "a", NULL, NULL),
		text_op(CTRIE_OP_PUT, CTRIE_IF_ABSENT, "a", "2", NULL),
		text_op(CTRIE_OP_CHECK, CTRIE_IF_EQUAL, "a", NULL, "2"),
		text_op(CTRIE_OP_CHECK, CTRIE_IF_PRESENT, "b", NULL, NULL),
	};
	int txn = OK(ctrie_begin(map));
	uint64_t done;

	OK(put(map, "a", "1"));
	OK(write_ops(txn, ops, 4));
	EQ(ctrie_commit(txn, &done), -ENOENT);
	EQ(done, 3);
	HAS(map, "a", "1");

	/* It starts afresh after each commit. */
	OK(write_ops(txn, ops, 3));
	OK(ctrie_commit(txn, &done));
	EQ(done, 3);
	HAS(map, "a", "2");
}

static void transfer(int seed)
{
	int txn = OK(ctrie_begin(map));

	for (srand(seed); !shared->stop;) {
		int from = rand() % ACCOUNTS, to = (from + 1 + rand() % (ACCOUNTS - 1)) % ACCOUNTS;
		int had[] = { OK(get_int(map, from)), OK(get_int(map, to)) };
		int has[] = { had[0] - !!had[0], had[1] + !!had[0] };
		const struct ctrie_op ops[] = {
			int_swap(&from, &has[0], &had[0]), int_swap(&to, &has[1], &had[1])
		};
		int err;

		OK(write_ops(txn, ops, 2));
		err = ctrie_commit(txn, NULL);
		if (err != -ESTALE)
			shared->count[0] += !OK(err);
	}
}

static int add_value(const struct ctrie_op *op, void *sum)
{
	*(int *)sum += int_at(op->value);
	return 0;
}

TEST(concurrent_transfers_keep_their_sum_in_every_dump)
{
	OK(fill(map, 0, ACCOUNTS, BALANCE));
	spawn(transfer, 1);
	spawn(transfer, 2);
	while (shared->count[0] < 400 && !shared->stop) {
		int sum = 0;

		OK(ctrie_for_each(map, add_value, &sum));
		EQ(sum, ACCOUNTS * BALANCE);
	}
	join();
}

/* A commit that overwrote one of these writes would make the next swap fail. */
static void count_steadily(int key)
{
	int old, new = 0;

	OK(put_int(map, key, new));
	while (!shared->stop) {
		struct ctrie_op swap = int_swap(&key, &new, &old);

		old = new++;
		OK(ctrie_write(map, &swap));
		shared->count[0]++;
	}
}

TEST(a_commit_finishes_under_a_steady_writer_and_loses_none_of_its_writes)
{
	int txn = OK(ctrie_begin(map)), round, raced = 0;

	spawn(count_steadily, -1);
	for (round = 0; raced < 3; round++) {
		struct ctrie_ioc_commit outcome = {};
		long before;

		OK(fill(txn, 0, 600, round));
		await_count(0, shared->count[0] + 1);
		before = shared->count[0];
		OK(call(txn, CTRIE_IOC_COMMIT, &outcome));
		raced += shared->count[0] > before + 1;
		LE(outcome.attempts, 3);
		EQ(get_int(map, 599), round);
	}
	await_count(0, shared->count[0] + 1);
	join();
}

static void commit_often(int keys)
{
	int txn = OK(ctrie_begin(map)), round;

	for (round = 1;; round++) {
		OK(fill(txn, 0, keys, round));
		shared->count[1]++;
		OK(ctrie_commit(txn, NULL));
	}
}

TEST(a_committer_that_is_killed_leaves_the_map_whole_and_writable)
{
	int round;

	OK(fill(map, 0, 300, 0));
	spawn(count_steadily, -1);
	for (round = 0; round < 6; round++) {
		long before = shared->count[1];
		pid_t child = spawn(commit_often, 300);

		await_count(1, before + 1);
		usleep(100 << 2 * round);
		OK(kill(child, SIGKILL));
		EQ(waitpid(child, NULL, 0), child);
		EQ(get_int(map, 299), get_int(map, 0));
		OK(fill(map, 0, 300, 0));
	}
	join();
}
