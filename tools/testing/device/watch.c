// SPDX-License-Identifier: GPL-2.0
/*
 * Waiting for a map to change, and telling which map a descriptor holds.
 */
#include <poll.h>
#include <sys/epoll.h>
#include <time.h>

#include "harness.h"

/* poll() looks once more when it times out, so only a signal shows a lost wake-up. */
#define PATIENCE_S	30
#define RACE_S		2

static bool is_readable(int fd, int timeout)
{
	return OK(poll(&(struct pollfd){ .fd = fd, .events = POLLIN }, 1, timeout));
}

/* Run @write, which must be what makes the map readable. */
#define WAKES(write) do {			\
	close(OK(ctrie_watch(map)));		\
	EQ(is_readable(map, 0), false);		\
	OK(write);				\
	TRUE(is_readable(map, 0));		\
} while (0)

static int commit_keys(int count)
{
	int txn = OK(ctrie_begin(map));

	OK(fill(txn, 0, count, 1));
	EQ(is_readable(map, 0), false);
	return ctrie_commit(txn, NULL);
}

TEST(the_numbers_of_watching_never_change)
{
	EQ(CTRIE_IOC_WATCH, 0x4020c760);
	EQ(CTRIE_IOC_IDENTIFY, 0x8020c761);
	EQ(offsetof(struct ctrie_ioc_identity, id), 0);
}

TEST(each_kind_of_write_wakes_a_watcher)
{
	struct ctrie_op insert = text_op(CTRIE_OP_PUT, CTRIE_IF_ABSENT, "new", "1", NULL);

	WAKES(put(map, "k", "v"));
	WAKES(ctrie_drop(map, "k", 1));
	WAKES(fill(map, 0, 100, 1));
	WAKES(write_ops(map, &insert, 1));
	WAKES(commit_keys(1));
	WAKES(commit_keys(1000));
	WAKES(ctrie_clear(map));
	WAKES(ctrie_publish(map, OK(ctrie_create(device, NULL))));
	WAKES(ctrie_take(map));
	WAKES(ctrie_create_from(device, "taken", CTRIE_NEW_TAKE, map));
	OK(ctrie_link(device, "name", map));
	WAKES(ctrie_unlink(device, "name"));
}

TEST(reads_and_other_maps_leave_a_watcher_asleep)
{
	int snapshot, i;

	/* As any file is that has no poll(), until it is watched. */
	TRUE(is_readable(map, 0));
	OK(put(map, "k", "v"));
	snapshot = OK(ctrie_watch(map));
	HAS(snapshot, "k", "v");
	EQ(put(snapshot, "k", "w"), -EROFS);

	HAS(map, "k", "v");
	EQ(differences(snapshot, map), 0);
	for (i = 0; i < 200; i++) {
		int other = OK(ctrie_fork(map));

		close(OK(ctrie_watch(other)));
		OK(put(other, "k", "w"));
		close(other);
	}
	EQ(is_readable(map, 20), false);
}

TEST(each_descriptor_watches_for_itself)
{
	int reader = OK(ctrie_reopen(map, CTRIE_F_RDONLY));
	int snapshot = OK(ctrie_watch(reader));

	EQ(ctrie_fork(snapshot), -EPERM);
	OK(put(map, "k", "v"));
	OK(ctrie_watch(map));
	EQ(is_readable(map, 0), false);
	TRUE(is_readable(reader, 0));
	TRUE(is_readable(reader, 0));
}

TEST(a_watch_that_fails_forgets_no_change)
{
	long long max_maps = read_number(PARAMETERS "max_maps");
	int err;

	OK(ctrie_watch(map));
	OK(put(map, "k", "v"));
	EQ(call(map, CTRIE_IOC_WATCH, &(struct ctrie_ioc_args){ .fd = 1 }), -EINVAL);
	EQ(call(map, CTRIE_IOC_WATCH, NULL), -EFAULT);
	write_number(PARAMETERS "max_maps", 1);
	err = ctrie_watch(map);
	write_number(PARAMETERS "max_maps", max_maps);
	EQ(err, -EDQUOT);
	TRUE(is_readable(map, 0));
}

/* Each write waits until the watcher has seen the last, so none covers for a lost wake-up. */
static void write_in_step(int unused)
{
	int txn = OK(ctrie_begin(map)), round, spin;

	for (round = shared->count[0] + 1; !shared->stop; round++) {
		for (spin = round * 37 % 4000; spin; spin--)
			atomic_load(&shared->stop);
		if (round % 3)
			OK(put_int(map, 0, round));
		else
			OK(fill(txn, 0, 1, round) ?: ctrie_commit(txn, NULL));
		while (shared->count[0] < round && !shared->stop)
			;
	}
}

/* It reports a round just before it watches again, so that the next write races with that. */
static void watch_in_step(int epoll)
{
	time_t end = time(NULL) + RACE_S;
	long least = shared->count[0] + 20;
	struct epoll_event event;

	while (time(NULL) < end || shared->count[0] < least) {
		int snapshot = OK(ctrie_watch(map)), round = get_int(snapshot, 0);

		close(snapshot);
		alarm(PATIENCE_S);
		if (round > shared->count[0])
			shared->count[0] = round;
		else if (epoll >= 0)
			EQ(epoll_wait(epoll, &event, 1, -1), 1);
		else
			TRUE(is_readable(map, -1));
	}
}

TEST(no_wake_up_is_lost_to_a_racing_write)
{
	int epoll = OK(epoll_create1(0));

	OK(put_int(map, 0, 0));
	spawn(write_in_step, 0);
	watch_in_step(-1);
	OK(epoll_ctl(epoll, EPOLL_CTL_ADD, map, &(struct epoll_event){ EPOLLIN | EPOLLET, {} }));
	watch_in_step(epoll);
	join();
	printf("# %ld rounds\n", shared->count[0]);
}

TEST(a_write_from_a_timer_wakes_a_watcher)
{
	int ticks, i;

	OK(put(map, "greeting", "hello"));
	OK(ctrie_create_from(device, "input", CTRIE_NEW_SNAPSHOT, map));
	EQ(system("insmod ctrie_client.ko"), 0);
	ticks = OK(ctrie_open(device, "ticks", 0));
	alarm(PATIENCE_S);
	for (i = 0; i < 20; i++) {
		close(OK(ctrie_watch(ticks)));
		TRUE(is_readable(ticks, -1));
	}
	EQ(system("rmmod ctrie_client"), 0);
}

static uint64_t id_of(int fd)
{
	uint64_t id;

	OK(ctrie_identify(fd, &id));
	return GE(id, 1);
}

TEST(a_map_that_is_made_again_has_another_identity)
{
	int first = OK(ctrie_create(device, "name"));
	uint64_t id = id_of(first);

	EQ(id_of(OK(ctrie_open(device, "name", CTRIE_F_RDONLY))), id);
	TRUE(id_of(OK(ctrie_snapshot(first))) != id);
	OK(ctrie_publish(first, map));
	EQ(id_of(first), id);
	OK(ctrie_unlink(device, "name"));
	TRUE(id_of(OK(ctrie_create(device, "name"))) != id);
	EQ(call(map, CTRIE_IOC_IDENTIFY, NULL), -EFAULT);
}

static void fdinfo_is(int fd, int of_map, const char *rest)
{
	char path[64], text[1024] = "", wanted[256];
	int file;

	sprintf(path, "/proc/self/fdinfo/%d", fd);
	file = OK(open(path, O_RDONLY));
	OK(read(file, text, sizeof(text) - 1));
	close(file);
	sprintf(wanted, "ctrie-id:\t%llu\n%s", (unsigned long long)id_of(of_map), rest);
	EQ(strcmp(strstr(text, "ctrie-id") ?: "", wanted), 0);
}

TEST(fdinfo_says_which_map_a_descriptor_holds)
{
	int points = OK(ctrie_create_typed(device, "one", CTRIE_TYPE_POINTS, 3));
	int snapshot = OK(ctrie_snapshot(map));

	OK(ctrie_link(device, "two", points));
	fdinfo_is(points, points, "ctrie-type:\tpoints\nctrie-dimensions:\t3\nctrie-snapshot:\t0\n"
		  "ctrie-name:\tone\nctrie-name:\ttwo\n");
	fdinfo_is(OK(ctrie_begin(map)), map,
		  "ctrie-type:\thash\nctrie-dimensions:\t0\nctrie-snapshot:\t0\n");
	fdinfo_is(OK(call(snapshot, CTRIE_IOC_ITERATE, NO_ARGS)), snapshot,
		  "ctrie-type:\thash\nctrie-dimensions:\t0\nctrie-snapshot:\t1\n");
	OK(ctrie_unlink(device, "one"));
	OK(ctrie_unlink(device, "two"));
	fdinfo_is(points, points,
		  "ctrie-type:\tpoints\nctrie-dimensions:\t3\nctrie-snapshot:\t0\n");
}
