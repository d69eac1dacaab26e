// SPDX-License-Identifier: GPL-2.0
/* When keys expire, and what it costs.  A nanosecond is one instruction, or a while asleep. */
#include <poll.h>
#include "../device/harness.h"

#define HOUR	3600000

static long long read_clock(void)
{
	struct timespec now;

	OK(clock_gettime(CLOCK_BOOTTIME, &now));
	return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static int put_for(int fd, int key, uint64_t ttl_ms)
{
	struct ctrie_op op = int_swap(&key, &key, NULL);

	op.cond = CTRIE_ALWAYS;
	return ctrie_write_ttl(fd, &op, ttl_ms);
}

/* Returns the milliseconds from @start until the key is gone. */
static long await_drop(int key, long long start)
{
	alarm(60);
	for (;;) {
		close(OK(ctrie_watch(map)));
		if (get_int(map, key) == -ENOENT)
			return (read_clock() - start) / 1000000;
		OK(poll(&(struct pollfd){ .fd = map, .events = POLLIN }, 1, -1));
	}
}

TEST(a_key_goes_within_a_second_of_its_deadline)
{
	const struct ctrie_settings still = { .flags = CTRIE_F_NO_EXPIRY };
	int overdue = OK(ctrie_create_with(device, NULL, 0, 0, &still));
	long latest = 0;

	OK(put_for(overdue, 0, 1));
	OK(put_for(map, 1, HOUR));
	for (int ttl_ms = 1; ttl_ms < 1500; ttl_ms += 97) {
		long long start = read_clock();
		long late;

		OK(put_for(map, 0, ttl_ms));
		late = GE(await_drop(0, start) - ttl_ms, 0);
		latest = late > latest ? late : latest;
	}
	printf("# at most %lld ms late\n", LE(latest, 1000));
	OK(ctrie_publish(map, overdue));
	LE(await_drop(0, read_clock()), 1000);
}

static long context_switches(void)
{
	FILE *file = fopen("/proc/stat", "r");
	long count = -1;
	char line[4096];

	while (count < 0 && fgets(line, sizeof(line), file))
		count = strncmp(line, "ctxt ", 5) ? -1 : atol(line + 5);
	fclose(file);
	return OK(count);
}

static long switches_in(int seconds)
{
	long before = context_switches();

	sleep(seconds);
	return context_switches() - before;
}

/* Looking once a second would show, beside the little else that the kernel does. */
TEST(maps_with_nothing_due_wake_nobody)
{
	long idle = switches_in(30);

	for (int i = 0; i < 200; i++)
		OK(put_for(OK(ctrie_create(device, NULL)), 0, i % 2 ? HOUR : 1));
	sleep(3);
	LE(switches_in(30), idle + 20);
}
