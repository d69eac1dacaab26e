// SPDX-License-Identifier: GPL-2.0
/*
 * Working the rig, and watching processes.
 */
#include <sched.h>
#include <sys/resource.h>

#include "faults.h"

int rig(enum rig_call request, unsigned long arg)
{
	static int fd;

	if (!fd)
		fd = OK(open(RIG_DEVICE, O_RDWR | O_CLOEXEC));
	return call(fd, request, (void *)arg);
}

void share_map(void)
{
	OK(ctrie_link(device, RIG_MAP, map));
	OK(rig(RIG_OPEN, 0));
}

static void await_stall(void)
{
	while (!OK(rig(RIG_STALLED, 0)))
		usleep(1000);
}

static void read_on(int unused)
{
	set_nice(19);
	OK(rig(RIG_STALL_READING, 0));
}

void stall_grace_periods(void)
{
	OK(rig(RIG_BARRIER, 0));
	spawn(read_on, 0);
	await_stall();
}

void stall_freeing(int keys)
{
	OK(rig(RIG_OWN_FILL, keys));
	OK(rig(RIG_BARRIER, 0));
	OK(rig(RIG_STALL_FREEING, 0));
	OK(rig(RIG_OWN_CLEAR, 0));
	await_stall();
}

int hold_at(const char *function)
{
	return OK(rig(RIG_HOLD_AT, (unsigned long)function));
}

void count_calls(const char *function)
{
	OK(rig(RIG_COUNT_AT, (unsigned long)function));
}

void run_on_cpu(int cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	OK(sched_setaffinity(0, sizeof(set), &set));
}

void set_nice(int value)
{
	OK(setpriority(PRIO_PROCESS, 0, value));
}

long sleeps(void)
{
	struct rusage now;

	OK(getrusage(RUSAGE_SELF, &now));
	return now.ru_nvcsw;
}

static char state_of(pid_t child)
{
	char path[32], state;
	FILE *file;

	snprintf(path, sizeof(path), "/proc/%d/stat", child);
	file = fopen(path, "r");
	TRUE(file);
	EQ(fscanf(file, "%*d %*s %c", &state), 1);
	fclose(file);
	return state;
}

/* A moment's wait for some lock of the kernel's does not count. */
void await_blocked(pid_t child)
{
	int seen = 0;

	while (seen < 10) {
		EQ(rig(RIG_STALLED, 0), 1);
		EQ(shared->stop, false);
		seen = state_of(child) == 'D' ? seen + 1 : 0;
		usleep(2000);
	}
}

int add_records(int txn, int op, int cond, int end)
{
	struct ctrie_batch *batch = ctrie_batch_new(txn);
	int key = 0, err;
	const struct ctrie_op record = {
		.op = op, .cond = cond, .key = &key, .key_len = sizeof(key)
	};

	while (key < end && !ctrie_batch_add(batch, &record))
		key++;
	err = ctrie_batch_flush(batch);
	ctrie_batch_free(batch);
	return err;
}

void overwrite(int size)
{
	while (!shared->stop) {
		OK(ctrie_put(map, "k", 1, big, size));
		shared->count[0]++;
	}
}
