// SPDX-License-Identifier: GPL-2.0
/* Expiry in maps that share their nodes.  The clock stands still unless the guest works. */
#include "../device/harness.h"

#define KEYS	10000
#define DUE	(KEYS / 25)
#define FORKS	100
#define TTL_S	5

static int forks[FORKS];

/* Some keys in each leaf are due after TTL_S, and as many a second later. */
static void fill_with_deadlines(int fd)
{
	OK(fill(fd, DUE, KEYS, 0));
	for (int key = 0; key < DUE; key++) {
		struct ctrie_op op = int_swap(&key, &key, NULL);

		OK(ctrie_write_ttl(fd, &op, (TTL_S + key % 2) * 1000));
	}
}

static long long settled_bytes(void)
{
	sleep(1);
	return usage().bytes;
}

static void await_deadlines(void)
{
	sleep(TTL_S + 2);
}

static void all_have_expired(int extra)
{
	for (int i = 0; i < FORKS; i++)
		EQ(size_of(forks[i]), KEYS - DUE + extra);
}

TEST(forks_go_on_sharing_their_nodes_when_keys_expire)
{
	long long before;

	fill_with_deadlines(map);
	for (int i = 0; i < FORKS; i++) {
		forks[i] = OK(i % 2 ? ctrie_fork(map) : ctrie_create(device, NULL));
		OK(i % 2 ? 0 : ctrie_publish(forks[i], map));
		OK(put_int(forks[i], -1 - i, 0));
	}
	before = settled_bytes();
	await_deadlines();
	all_have_expired(1);
	printf("# %lld bytes before, and %lld after\n", before, settled_bytes());
	LE(usage().bytes, before);
}

TEST(full_forks_get_rid_of_their_keys)
{
	fill_with_deadlines(map);
	for (int i = 0; i < FORKS; i++)
		forks[i] = OK(ctrie_fork(map));
	write_number(PARAMETERS "max_bytes", settled_bytes());
	EQ(put_int(map, -1, 0), -ENOSPC);
	await_deadlines();
	all_have_expired(0);
	settled_bytes();
	OK(put_int(map, -1, 0));
}

/* Each is made when the others have dropped their keys, so it can share no copy with them. */
static int fork_overdue_snapshot(int count)
{
	int snapshot;

	fill_with_deadlines(map);
	snapshot = OK(ctrie_snapshot(map));
	await_deadlines();
	for (int i = 0; i < count; i++) {
		forks[i] = OK(ctrie_fork(snapshot));
		usleep(20000);
	}
	return snapshot;
}

TEST(expiry_in_forks_of_a_snapshot_leaves_room_for_others)
{
	int snapshot, other = OK(ctrie_create(device, NULL));

	write_number(PARAMETERS "max_bytes", 2 * MIB);
	snapshot = fork_overdue_snapshot(FORKS);
	LE(settled_bytes(), 2 * MIB * 13 / 16);
	OK(fill(other, 0, 1000, 0));
	EQ(size_of(map), KEYS - DUE);

	close(snapshot);
	sleep(2);
	all_have_expired(0);
}

TEST(a_full_fork_gets_rid_of_its_own_keys_beside_a_snapshot)
{
	int fd, key = 0;
	const struct ctrie_op op = int_swap(&key, &key, NULL);

	OK(ctrie_write_ttl(map, &op, 3600000));
	fd = OK(ctrie_fork(map));
	OK(ctrie_snapshot(map));
	write_number(PARAMETERS "max_bytes", MIB / 2);
	for (key = 1; !ctrie_write_ttl(fd, &op, TTL_S * 1000); key++)
		;
	GE(key, KEYS / 2);
	await_deadlines();
	EQ(size_of(fd), 1);
}

TEST(what_expiry_adds_in_forks_is_charged_to_their_cgroup)
{
	long long used = settled_bytes(), charged;

	enter_cgroup(0);
	fork_overdue_snapshot(FORKS / 4);
	used = GE(settled_bytes() - used, 3 * MIB / 2);
	charged = cgroup_bytes();
	printf("# %lld bytes are used, and %lld charged\n", used, charged);
	GE(charged, used * 3 / 4);
}
