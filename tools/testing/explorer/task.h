/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Tasks: the main one, which prepares and checks a schedule; the threads of the
 * scenario, numbered from 1; and the daemons that run RCU callbacks and work.
 */
#ifndef _EXPLORER_TASK_H
#define _EXPLORER_TASK_H

#include "choice.h"

#define MAX_THREADS	4
#define FIRST_DAEMON	(MAX_THREADS + 1)
#define MAX_TASKS	(FIRST_DAEMON + 2 * SHIM_CPUS + 1)

/* More than the steps of a thread that the search is to stop at each of. */
#define MAX_FROZEN_AT	900

struct task {
	const char *name;
	int id;
	int cpu;
	void (*body)(void *data);
	void *data;
	bool timer;		/* it runs delayed work */

	void *context[5];
	bool (*ready)(void *data);
	void *ready_data;
	void *awaited;		/* until wake_up_var() on it */
	unsigned int steps;
	unsigned int retries;		/* races lost since it last rescheduled */
	bool skip_point;

	unsigned int rcu_depth;
	unsigned long rcu_since;
	bool atomic;		/* it must not sleep */
	bool may_wait;		/* for other tasks */

	/* In its current operation: */
	bool starved;		/* every allocation fails */
	const struct op *op;
	bool ambushed;
	bool refused;		/* one has failed with the caller's own flags */
};

/* The circumstances of one schedule.  Odds are one in so many; 0 is never. */
struct policy {
	bool one_cpu;		/* the threads share a CPU */
	bool slow_timer;	/* delayed work does not start at once */
	bool slow_daemons;	/* nor does any daemon */
	bool reuse_memory;	/* freed addresses come back at once */
	bool faults;		/* allocations may fail */
	bool scarce;		/* those that may not sleep do */
	bool calm;		/* nothing is preempted */
	bool throttled;		/* the garbage limit is tiny */
	bool ambush;		/* each transaction loses its first race */
	bool weak;		/* loads may return old values */
	bool sparse;		/* only threads preempt, and only at stores and barriers */
	unsigned int burst;	/* steps of thread 2 after each turn of thread 1... */
	unsigned int turn;	/* ...which has this many */
	int frozen;		/* this task stops until the threads are done... */
	unsigned int frozen_at;	/* ...after so many steps */
	const char *focus;	/* if set, names the functions in which to preempt */

	/* Only for random schedules: */
	unsigned int switch_odds;
	unsigned int migrate_odds;
};

extern struct policy policy;
extern struct task *current;
extern struct task tasks[MAX_TASKS];
extern bool exploring;

/* A time that is later than every one before. */
unsigned long tick(void);

struct task *task_daemon(const char *name, int cpu, void (*body)(void *data),
			 void *data);
void task_wait(bool (*ready)(void *data), void *data);
void task_wake(void);
void task_early_point(const char *access, const char *function);
bool task_running(int thread);
bool task_sleeps(int thread);

void tasks_init(void);
void tasks_explore(unsigned int threads, void (*body)(int thread));
void tasks_drain(void);

void rcu_init(void);

struct block {
	const u64 *start;
	size_t size;
};

struct block memory_block(const void *p);
void memory_reset(void);
unsigned long memory_failures(void);

#endif /* _EXPLORER_TASK_H */
