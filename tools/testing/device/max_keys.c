// SPDX-License-Identifier: GPL-2.0
/*
 * A map's own limit on its keys.
 */
#include "harness.h"

#define MOST	100
#define RACE_S	2

static int limited(uint64_t ttl_ms)
{
	const struct ctrie_settings settings = { ttl_ms, MOST, 0 };

	return OK(ctrie_create_with(device, NULL, 0, 0, &settings));
}

/* See that just so many more keys fit, and remove them again. */
static void has_room_for(int fd, int keys)
{
	int key;

	for (key = 1000; key < 1000 + keys; key++)
		OK(put_int(fd, key, 0));
	EQ(put_int(fd, key, 0), -EXFULL);
	while (key-- > 1000)
		OK(ctrie_drop(fd, &key, sizeof(key)));
}

TEST(a_full_map_refuses_new_keys_and_changes_old_ones)
{
	int fd = limited(0), before, key = 1;

	EQ(add_int(fd, 0, 1), 1);
	EQ(fill(fd, 1, MOST + 50, 0), -EXFULL);
	EQ(size_of(fd), MOST);
	before = OK(ctrie_snapshot(fd));
	EQ(put_int(fd, -1, 0), -EXFULL);
	EQ(add_int(fd, -1, 1), -EXFULL);
	EQ(differences(before, fd), 0);

	EQ(add_int(fd, 0, 1), 2);
	OK(fill(fd, 1, MOST, 1));
	has_room_for(fd, 0);
	OK(ctrie_drop(fd, &key, sizeof(key)));
	has_room_for(fd, 1);
	has_room_for(OK(ctrie_fork(fd)), 1);
	has_room_for(OK(ctrie_fork(before)), 0);
	OK(ctrie_take(fd));
	has_room_for(fd, MOST);
	OK(fill(fd, 0, MOST, 0));
	OK(ctrie_clear(fd));
	has_room_for(fd, MOST);
}

TEST(expiry_makes_room)
{
	int fd = limited(1);

	OK(fill(fd, 0, MOST, 0));
	SOON(!size_of(fd));
	SOON(!fill(fd, MOST, 2 * MOST, 0));
}

TEST(a_commit_or_publish_that_would_exceed_the_limit_is_refused_whole)
{
	int fd = limited(0), txn = OK(ctrie_begin(fd)), before, key = 0;
	const struct ctrie_op drop = { .op = CTRIE_OP_DROP, .key = &key, .key_len = sizeof(key) };

	OK(fill(txn, 0, MOST - 10, 0) ?: ctrie_commit(txn, NULL));
	before = OK(ctrie_snapshot(fd));
	EQ(fill(txn, 0, MOST + 1, 1) ?: ctrie_commit(txn, NULL), -EXFULL);
	OK(fill(map, 0, MOST + 1, 1));
	EQ(ctrie_publish(fd, map), -EXFULL);
	EQ(differences(before, fd), 0);
	has_room_for(fd, 10);

	/* Only its end counts. */
	OK(fill(txn, 0, MOST + 1, 1) ?: write_ops(txn, &drop, 1) ?: ctrie_commit(txn, NULL));
	has_room_for(fd, 0);
	OK(ctrie_publish(fd, before));
	has_room_for(fd, 10);
}

TEST(a_fork_may_begin_over_its_limit_and_can_then_only_shrink)
{
	int fd, txn, key = 0;

	OK(fill(map, 0, 3, 0));
	fd = OK(ctrie_fork_with(device, NULL, map, &(struct ctrie_settings){ .max_keys = 2 }));
	txn = OK(ctrie_begin(fd));
	OK(fill(txn, 0, 3, 1) ?: ctrie_commit(txn, NULL));
	OK(ctrie_drop(fd, &key, sizeof(key)));
	has_room_for(fd, 0);
}

static int racing;

static void put_and_drop(int seed)
{
	for (srandom(seed); !shared->stop; shared->count[0]++) {
		int key = random() % (2 * MOST);
		int err = random() % 3 ? put_int(racing, key, 0) : ctrie_drop(racing, &key, 4);

		TRUE(!err || err == -EXFULL || err == -ENOENT);
	}
}

/* Long enough that a lost race is merged, and not run again. */
static void commit_at_random(int seed)
{
	int txn = OK(ctrie_begin(racing)), keys[80], err;
	struct ctrie_op ops[ARRAY_SIZE(keys)];

	for (srandom(seed); !shared->stop; shared->count[1]++) {
		for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
			keys[i] = random() % (2 * MOST);
			ops[i] = int_swap(&keys[i], random() % 2 ? &keys[i] : NULL, NULL);
			ops[i].cond = CTRIE_ALWAYS;
		}
		err = write_ops(txn, ops, ARRAY_SIZE(ops)) ?: ctrie_commit(txn, NULL);
		TRUE(!err || err == -EXFULL);
	}
}

TEST(the_count_does_not_drift_when_writes_race)
{
	time_t end = time(NULL) + RACE_S;

	racing = limited(0);
	OK(fill(map, 0, MOST / 2, 0));
	spawn(put_and_drop, 1);
	spawn(put_and_drop, 2);
	spawn(commit_at_random, 3);
	while (time(NULL) < end) {
		await_count(1, shared->count[1] + 2);
		OK(random() % 2 ? ctrie_publish(racing, map) : ctrie_clear(racing));
	}
	await_count(1, shared->count[1] + 30);
	join();
	for (int key = 0; key < MOST; key++)
		ctrie_drop(racing, &key, sizeof(key));
	has_room_for(racing, MOST - size_of(racing));
}
