// SPDX-License-Identifier: GPL-2.0
/*
 * Userspace's side of the map that shared.h describes.  It runs transactions for as
 * long as the command in $ACTORS, which loads the module, takes.
 */
#include "../../device/harness.h"
#include "../shared.h"

#define BALANCE		1000000
#define SCRATCH		1000	/* the first of the keys that a load writes */
#define LOAD		300

enum { RAISED, TRANSFERS, LOADS, REFUSED, TAKEN };

static int counts, brief;

static void add_to(int txn, int key, int amount)
{
	int old = OK(get_int(map, key)), new = old + amount;
	struct ctrie_op swap = int_swap(&key, &new, &old);

	OK(write_ops(txn, &swap, 1));
}

static void transfer(int seed)
{
	int txn = OK(ctrie_begin(map));

	for (srand(seed); !shared->stop;) {
		int from = rand() % SHARED_ACCOUNTS, raise = rand() % 2, err;

		/* No balance strays far in the time that a run takes. */
		add_to(txn, from, -1);
		add_to(txn, (from + 1 + rand() % (SHARED_ACCOUNTS - 1)) % SHARED_ACCOUNTS, 1);
		if (raise)
			add_to(txn, KEY_TOTAL, 1);
		err = ctrie_commit(txn, NULL);
		shared->count[err == -ESTALE ? REFUSED : TRANSFERS + OK(err)]++;
		shared->count[RAISED] += raise && !err;
	}
}

/* Long enough to lose its race, so that the actors must help it. */
static void load(int unused)
{
	int txn = OK(ctrie_begin(map)), round;

	for (round = 1; !shared->stop; round++) {
		add_to(txn, SCRATCH, 1);
		OK(fill(txn, SCRATCH + 1, SCRATCH + LOAD, round));
		OK(ctrie_commit(txn, NULL));
		shared->count[LOADS]++;
	}
}

static void check_snapshot(void)
{
	int snapshot = OK(ctrie_snapshot(map)), account, sum = 0;

	for (account = 0; account < SHARED_ACCOUNTS; account++)
		sum += OK(get_int(snapshot, account));
	EQ(sum, SHARED_ACCOUNTS * BALANCE);
	EQ(get_int(snapshot, SCRATCH + rand() % LOAD), OK(get_int(snapshot, SCRATCH)));
	close(snapshot);
}

static void audit_and_shrink(int unused)
{
	while (!shared->stop) {
		int snapshot = OK(ctrie_snapshot(counts));
		long long first = add_up(OK(ctrie_reopen(snapshot, 0)));

		check_snapshot();
		shared->count[TAKEN] += add_up(OK(ctrie_take(counts)));
		EQ(add_up(snapshot), first);
		write_number("/proc/sys/vm/drop_caches", 2);
		usleep(100000);
	}
}

/* All but the keys that were renewed go, and the limit is then just what it was. */
static void check_brief(void)
{
	int key;
	struct ctrie_op lasting = int_swap(&key, &key, NULL);

	for (key = 0; key < 2 * BRIEF_KEYS; key++)
		SOON(count_at(brief, key) == -ENOENT);
	for (key = KEY_OWN(0); key > KEY_OWN(64); key--)
		ctrie_drop(brief, &key, sizeof(key));
	EQ(size_of(brief), 0);
	for (key = 0; key <= BRIEF_KEYS; key++)
		EQ(ctrie_write_ttl(brief, &lasting, 0), key < BRIEF_KEYS ? 0 : -EXFULL);
}

TEST(transactions_and_the_writers_of_a_module_lose_nothing_to_each_other)
{
	OK(ctrie_link(device, SHARED_MAP, map));
	counts = OK(ctrie_create(device, COUNTS_MAP));
	brief = OK(ctrie_create_with(device, BRIEF_MAP, 0, 0,
				     &(struct ctrie_settings){ 1, BRIEF_KEYS, 0 }));
	OK(fill(map, 0, SHARED_ACCOUNTS, BALANCE));
	OK(fill(map, SCRATCH, SCRATCH + LOAD, 0));
	OK(put_int(map, KEY_TOTAL, 0));
	/* Keeps each dropping of caches out of the kernel's log. */
	write_number("/proc/sys/vm/drop_caches", 4);

	spawn(transfer, 1);
	spawn(transfer, 2);
	spawn(load, 0);
	spawn(audit_and_shrink, 0);
	EQ(system(getenv("ACTORS") ?: "false"), 0);
	join();

	check_snapshot();
	EQ(get_int(map, KEY_TOTAL), shared->count[RAISED] + OK(get_int(map, KEY_RAISED)));
	EQ(shared->count[TAKEN] + add_up(counts), get_int(map, KEY_ADDED));
	check_brief();
	printf("%lld transfers and %lld loads committed, %ld refused\n",
	       GE(shared->count[TRANSFERS], 1), GE(shared->count[LOADS], 1),
	       (long)shared->count[REFUSED]);
}
