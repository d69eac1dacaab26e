// SPDX-License-Identifier: GPL-2.0
/* ctriectl's save and restore of many maps.  A nanosecond is one instruction. */
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include "../device/harness.h"

#define FEW		200
#define FILE_NAME	"/tmp/saved"

enum { SAVE, RESTORE_OVER, RESTORE, STEPS };

static pid_t start(const char *verb)
{
	pid_t child = OK(fork());

	if (!child) {
		TRUE(strcmp(verb, "save") ? freopen(FILE_NAME, "r", stdin) :
					    freopen(FILE_NAME, "w", stdout));
		OK(execlp("ctriectl", "ctriectl", verb, NULL));
	}
	return child;
}

/* Returns thousands of instructions, those in the kernel too. */
static long finish(pid_t child)
{
	struct rusage used;
	int status;

	EQ(wait4(child, &status, 0, &used), child);
	EQ(status, 0);
	return (used.ru_utime.tv_sec + used.ru_stime.tv_sec) * 1000000 +
	       used.ru_utime.tv_usec + used.ru_stime.tv_usec;
}

static const char *name_of(int i)
{
	static char name[32];

	sprintf(name, "customer-%06d", i);
	return name;
}

/* Of each four names, one is a map, and the others its fork, its snapshot and its second name. */
static void make_maps(int count)
{
	const struct ctrie_settings settings = { .ttl_ms = 3600000 };

	for (int i = 0; i < count; i += 4) {
		int fd = OK(ctrie_create_with(device, name_of(i), 0, 0, &settings));

		OK(fill(fd, i, i + 8, 0));
		close(OK(ctrie_create_from(device, name_of(i + 1), CTRIE_NEW_FORK, fd)));
		close(OK(ctrie_create_from(device, name_of(i + 2), CTRIE_NEW_SNAPSHOT, fd)));
		OK(ctrie_link(device, name_of(i + 3), fd));
		OK(put_int(fd, i, 1));
		close(fd);
	}
}

static void remove_maps(int count)
{
	for (int i = 0; i < count; i++)
		OK(ctrie_unlink(device, name_of(i)));
}

static void measure(int count, long cost[STEPS])
{
	make_maps(count);
	cost[SAVE] = finish(start("save"));
	cost[RESTORE_OVER] = finish(start("restore"));
	remove_maps(count);
	cost[RESTORE] = finish(start("restore"));
	remove_maps(count);
}

TEST(ten_times_the_maps_take_at_most_twelve_times_as_long_to_save_and_restore)
{
	static const char *const steps[] = { "save", "restore over the same", "restore" };
	long few[STEPS], many[STEPS];

	measure(FEW, few);
	measure(10 * FEW, many);
	for (int step = 0; step < STEPS; step++)
		printf("# %s: %ld and %ld thousand instructions\n", steps[step], few[step],
		       many[step]);
	for (int step = 0; step < STEPS; step++)
		LE(many[step], 12 * few[step]);
}

/* The guest has one CPU, which this process takes as soon as the first map is refilled. */
TEST(a_signal_does_not_stop_a_restore_half_way)
{
	const struct sched_param urgent = { .sched_priority = 1 };
	pid_t child;
	int first;

	make_maps(FEW);
	finish(start("save"));
	first = OK(ctrie_open(device, name_of(0), 0));
	OK(ctrie_unlink(device, name_of(FEW - 1)));
	OK(ctrie_watch(first));
	OK(sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &urgent));
	child = start("restore");
	OK(poll(&(struct pollfd){ .fd = first, .events = POLLIN }, 1, -1));
	EQ(ctrie_open(device, name_of(FEW - 1), 0), -ENOENT);
	OK(kill(child, SIGTERM));
	finish(child);
	OK(ctrie_open(device, name_of(FEW - 1), 0));
}
