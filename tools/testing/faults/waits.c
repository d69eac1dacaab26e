// SPDX-License-Identifier: GPL-2.0
/*
 * A wait can be killed, holds no lock that others need, and is for nothing but the
 * caller's own garbage.
 */
#include <signal.h>
#include <sys/wait.h>

#include "faults.h"

static void kill_once_blocked(pid_t child)
{
	await_blocked(child);
	OK(kill(child, SIGKILL));
	EQ(waitpid(child, NULL, 0), child);
}

static void waiter_can_be_killed(const char *limit, int size)
{
	stall_grace_periods();
	write_number(limit, MIB / 2);
	kill_once_blocked(spawn(overwrite, size));
	RESUME();
	join();
}

TEST(a_writer_that_waits_at_garbage_limit_can_be_killed)
{
	waiter_can_be_killed(PARAMETERS "garbage_limit", 0);
}

TEST(a_writer_that_waits_at_max_bytes_can_be_killed)
{
	waiter_can_be_killed(PARAMETERS "max_bytes", MIB / 8);
}

TEST(a_put_over_max_bytes_does_not_wait_for_another_map_to_be_freed)
{
	int i;

	stall_freeing(1000);
	write_number(PARAMETERS "max_bytes", MIB / 2);
	EQ(ctrie_put(map, "k", 1, big, MIB), -ENOSPC);
	/* These fit, once the value before has been freed. */
	for (i = 0; i < 8; i++)
		OK(ctrie_put(map, "k", 1, big, MIB / 8));
	RESUME();
}

TEST(a_writer_at_garbage_limit_does_not_wait_for_another_map_to_be_freed)
{
	long before;

	stall_freeing(1000);
	write_number(PARAMETERS "garbage_limit", MIB / 64);
	for (before = sleeps(); sleeps() - before < 5;)
		OK(fill(map, 0, 100, 0));
	RESUME();
}

static void take_under_a_name(int unused)
{
	OK(ctrie_create_from(device, "taken", CTRIE_NEW_TAKE, map));
}

TEST(names_can_be_used_while_a_take_waits_for_its_garbage)
{
	struct ctrie_ioc_name *names;
	int other = OK(ctrie_create(device, "other"));

	stall_grace_periods();
	OK(fill(map, 0, 2000, 0));
	write_number(PARAMETERS "garbage_limit", MIB / 16);
	await_blocked(spawn(take_under_a_name, 0));

	GE(ctrie_list(device, &names), 1);
	OK(ctrie_open(device, "other", 0));
	OK(ctrie_link(device, "alias", other));
	OK(ctrie_unlink(device, "other"));
	GE(usage().names, 1);
	RESUME();
	join();
}

/* Nothing expires in releases 1.0.0 and 1.1.0. */
#ifdef CTRIE_TTL_MAX_MS
static void unlink_timed(int unused)
{
	OK(ctrie_unlink(device, "timed"));
}

TEST(names_can_be_used_while_an_unlink_waits_for_the_expiry_of_its_map)
{
	/* A pass waits only once its own garbage is a good part of the limit. */
	const struct ctrie_op brief = {
		.op = CTRIE_OP_PUT, .key = "k", .key_len = 1, .value = big, .value_len = MIB / 32
	};
	int timed = OK(ctrie_create(device, "timed")), hold = hold_at("work_on_expiry");

	count_calls("ctrie_debt_wait");
	OK(ctrie_write_ttl(timed, &brief, 1));
	OK(rig(RIG_AWAIT_HELD, hold));
	/* The child that stalls would keep the map. */
	OK(close(timed));
	stall_grace_periods();
	timed = OK(ctrie_open(device, "timed", 0));
	OK(fill(timed, 0, 2000, 0));
	write_number(PARAMETERS "garbage_limit", MIB / 16);
	OK(rig(RIG_LET_GO, hold));
	SOON(rig(RIG_CALLS, 0) > 0);
	OK(close(timed));
	await_blocked(spawn(unlink_timed, 0));

	EQ(ctrie_open(device, "timed", 0), -ENOENT);
	RESUME();
	join();
}
#endif

/* Release 1.0.0 has no queries. */
#ifdef CTRIE_IOC_COUNT
static void count_all(int points)
{
	const __s64 low = 0, high = LLONG_MAX;
	struct ctrie_ioc_query box = {
		.what = CTRIE_QUERY_RANGE,
		.from = ADDRESS(&low),
		.from_len = sizeof(low),
		.to = ADDRESS(&high),
		.to_len = sizeof(high),
	};

	OK(call(points, CTRIE_IOC_COUNT, &box));
}

/* Kill @fn at its first call of @step, and return how many more it makes. */
static long steps_after_kill(void (*fn)(int fd), int fd, const char *step)
{
	int hold = hold_at(step);
	pid_t child = spawn(fn, fd);

	OK(rig(RIG_AWAIT_HELD, hold));
	OK(kill(child, SIGKILL));
	count_calls(step);
	OK(rig(RIG_LET_GO, hold));
	EQ(waitpid(child, NULL, 0), child);
	return rig(RIG_CALLS, 0);
}

TEST(a_count_of_the_points_in_a_box_can_be_killed)
{
	struct ctrie_ioc_name line = { .type = CTRIE_TYPE_POINTS, .dimensions = 1 };
	int points = OK(call(device, CTRIE_IOC_CREATE, &line));
	__s64 x;

	for (x = 0; x < 1000; x++)
		OK(ctrie_put(points, &x, sizeof(x), "", 0));
	EQ(steps_after_kill(count_all, points, "ctrie_iter_next"), 1);
}
#endif
