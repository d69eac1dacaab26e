// SPDX-License-Identifier: GPL-2.0
/*
 * Coroutines, and the scheduler that picks one at each shared access.
 *
 * Left alone, a thread runs to its end, and a daemon runs the moment that it has
 * work: so grace periods end as early as they may.  Anything else is a
 * preemption, which the search bounds and random schedules make by chance.
 */
#include <stdlib.h>
#include <ucontext.h>
#include "task.h"
#include "weak.h"

#define STACK_BYTES	(256 * 1024)
#define THREAD_MASK	(BIT(FIRST_DAEMON) - 2)

/* Far more than any thread needs, unless it spins. */
#define MAX_STEPS	30000

int piece_work, help_halves;
unsigned int seal_patience;
struct policy policy;
struct task tasks[MAX_TASKS] = { { .name = "main", .may_wait = true } };
struct task *current = tasks;
bool exploring;

/* Sets of tasks. */
static unsigned int runnable = BIT(0), waiting, woken, unfinished;

static unsigned int task_count = 1, burst_steps;
static int last_thread;
static void (*thread_body)(int thread);

unsigned long tick(void)
{
	static unsigned long now;

	return ++now;
}

/*
 * swapcontext() makes a system call, and ASan hooks both it and longjmp().  It
 * leaves the compiler's own pair alone, as this file is not instrumented.
 */
static noinline void resume(struct task *task)
{
	current = task;
	__builtin_longjmp(task->context, 1);
}

static noinline void switch_to(struct task *task)
{
	if (!__builtin_setjmp(current->context))
		resume(task);
}

static int nth_task(unsigned int set, unsigned int n)
{
	while (n--)
		set &= set - 1;
	return __ffs(set);
}

/* The task among @able that runs unless it is preempted; -1 if any thread may. */
static int natural_task(unsigned int able)
{
	if (current->id >= FIRST_DAEMON && able & BIT(current->id))
		return current->id;
	if (able & woken)
		return __ffs(able & woken);
	if (policy.burst)
		last_thread = burst_steps++ % (policy.burst + policy.turn) < policy.turn ? 1 : 2;
	if (able & THREAD_MASK & BIT(last_thread))
		return last_thread;
	return able & THREAD_MASK ? -1 : __ffs(able);
}

static unsigned int able_tasks(void)
{
	unsigned int frozen = BIT(policy.frozen), able = runnable;

	if (policy.frozen && tasks[policy.frozen].steps >= policy.frozen_at &&
	    unfinished & ~frozen)
		able &= ~frozen;
	require(able, "deadlock: no task can run");
	return able;
}

static int pick_task(const char *function)
{
	bool in_focus = !policy.focus || strstr(policy.focus, function);
	unsigned int able = able_tasks(), others, n;
	int id;

	if (!exploring)
		return __ffs(able);

	id = natural_task(able);
	if (id < 0)
		id = nth_task(able & THREAD_MASK,
			      choose(hweight32(able & THREAD_MASK)));
	others = able & ~BIT(id) & (policy.sparse ? THREAD_MASK : ~0U);
	if (others && !policy.calm && (in_focus || one_in(policy.switch_odds ? 32 : 0))) {
		n = hweight32(others);
		if (!policy.switch_odds)
			n = deviate(n + 1);
		else
			n = one_in(policy.switch_odds) ? 1 + random_below(n) : 0;
		if (n) {
			id = nth_task(others, n - 1);
			woken = 0;
		}
	}
	woken &= ~BIT(id);
	if (id < FIRST_DAEMON)
		last_thread = id;
	return id;
}

static void schedule(const char *function)
{
	struct task *next = &tasks[pick_task(function)];

	if (next != current)
		switch_to(next);
}

/* Between these, a load of an old value does much of what a preemption would. */
static bool is_sparse_point(const char *access)
{
	return !strcmp(access, "cmpxchg") || !strcmp(access, "store") || !strcmp(access, "fenced");
}

void task_point(const char *access, const char *function)
{
	if (!exploring)
		return;
	if (policy.sparse ? !is_sparse_point(access) : current->skip_point) {
		current->skip_point = false;
	} else {
		/* In a burst, all but thread 1 go on for as long as it does. */
		require(++current->steps < MAX_STEPS ||
			(policy.burst && current->id != 1),
			"%s does not finish: it spins in %s()", current->name,
			function);
		schedule(function);
	}
	trace("%-10s     %s in %s\n", current->name, access, function);
}

/* Does @function use counters only for the limit on garbage, or for statistics? */
static bool only_keeps_count(const char *function)
{
	static const char *const prefixes[] = {
		"ctrie_debt_", "ctrie_account_", "ctrie_garbage_", "ctrie_throttle",
		"ctrie_count_retry", NULL
	};

	for (const char *const *prefix = prefixes; *prefix; prefix++)
		if (!strncmp(function, *prefix, strlen(*prefix)))
			return true;
	return false;
}

/* The search would drown in the orders of those, so it stops there only under that limit. */
void task_count_point(const char *access, const char *function)
{
	current->retries += !strcmp(function, "ctrie_count_retry");
	if (exploring && (policy.throttled || policy.switch_odds || !only_keeps_count(function)))
		task_point(access, function);
}

/* A point that stands in for the next one, as nothing shared lies between. */
void task_early_point(const char *access, const char *function)
{
	task_point(access, function);
	current->skip_point = exploring;
}

/* Random schedules also come between an exchange and the plain code after it. */
void task_after_store(const char *function)
{
	if (policy.switch_odds)
		task_point("stored", function);
}

void task_might_sleep(const char *function)
{
	require(!current->rcu_depth, "%s() may sleep in a read section", function);
	require(!current->atomic, "%s() may sleep in atomic context", function);
}

void task_resched(const char *function)
{
	task_might_sleep(function);
	current->retries = 0;
}

int task_cpu(void)
{
	if (exploring && current->id < FIRST_DAEMON && one_in(policy.migrate_odds))
		current->cpu = random_below(SHIM_CPUS);
	return current->cpu;
}

/* Sleep until @ready.  Whoever makes it true calls task_wake(). */
void task_wait(bool (*ready)(void *data), void *data)
{
	while (!ready(data)) {
		current->ready = ready;
		current->ready_data = data;
		current->skip_point = false;
		runnable &= ~BIT(current->id);
		waiting |= BIT(current->id);
		if (!exploring)
			task_wake();
		schedule(__func__);
	}
}

void task_wake(void)
{
	for (unsigned int set = waiting; set; set &= set - 1) {
		struct task *task = &tasks[__ffs(set)];

		if (!task->ready(task->ready_data))
			continue;
		waiting &= ~BIT(task->id);
		runnable |= BIT(task->id);
		if (task->id >= FIRST_DAEMON && !policy.slow_daemons &&
		    !(task->timer && policy.slow_timer))
			woken |= BIT(task->id);
	}
}

bool task_running(int thread)
{
	return unfinished & BIT(thread);
}

bool task_sleeps(int thread)
{
	return waiting & BIT(thread);
}

static void thread_main(void *unused)
{
	thread_body(current->id);
	require(policy.switch_odds || policy.frozen != current->id ||
		current->steps < MAX_FROZEN_AT, "%s was not stopped at every step", current->name);
	require(!current->rcu_depth, "%s ends in a read section", current->name);
	unfinished &= ~BIT(current->id);
	runnable &= ~BIT(current->id);
	if (!unfinished) {
		exploring = false;
		weak_memory = false;
		runnable |= BIT(0);
	}
	task_wake();
	schedule(__func__);
}

static void task_main(void)
{
	switch_to(tasks);
	for (;;)
		current->body(current->data);
}

static struct task *task_create(const char *name, void (*body)(void *data),
				void *data)
{
	struct task *task = &tasks[task_count];
	static ucontext_t start;

	require(task_count < MAX_TASKS, "too many tasks");
	*task = (struct task){
		.name = name,
		.id = task_count++,
		.body = body,
		.data = data,
	};
	getcontext(&start);
	start.uc_stack.ss_sp = malloc(STACK_BYTES);
	start.uc_stack.ss_size = STACK_BYTES;
	require(start.uc_stack.ss_sp, "no memory for a stack");
	makecontext(&start, task_main, 0);
	current = task;
	if (!__builtin_setjmp(tasks[0].context))
		setcontext(&start);
	return task;
}

/* @body is called over and over, and waits when it has nothing to do. */
struct task *task_daemon(const char *name, int cpu, void (*body)(void *data),
			 void *data)
{
	struct task *task = task_create(name, body, data);

	task->cpu = cpu;
	runnable |= BIT(task->id);
	return task;
}

void tasks_init(void)
{
	static const char *const names[MAX_THREADS] = {
		"thread 1", "thread 2", "thread 3", "thread 4",
	};

	for (int i = 0; i < MAX_THREADS; i++)
		task_create(names[i], thread_main, NULL);
}

/* Run @body in each of the @threads, under one schedule. */
void tasks_explore(unsigned int threads, void (*body)(int thread))
{
	if (!threads)
		return;
	for (int id = 1; id < task_count; id++) {
		tasks[id].steps = 0;
		tasks[id].retries = 0;
		tasks[id].skip_point = false;
		tasks[id].awaited = NULL;
		if (id < FIRST_DAEMON)
			tasks[id].cpu = policy.one_cpu ? 0 : id % SHIM_CPUS;
	}
	thread_body = body;
	last_thread = 0;
	burst_steps = 0;
	woken = 0;
	unfinished = BIT(threads + 1) - 2;
	runnable = (runnable | unfinished) & ~BIT(0);
	exploring = true;
	weak_memory = policy.weak;
	if (weak_memory)
		weak_reset();
	schedule(__func__);
}

static bool daemons_idle(void *unused)
{
	return !(runnable >> FIRST_DAEMON);
}

/* Let time pass until no daemon has anything left to do. */
void tasks_drain(void)
{
	task_wait(daemons_idle, NULL);
}
