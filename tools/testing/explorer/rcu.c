// SPDX-License-Identifier: GPL-2.0
/*
 * RCU and workqueues that promise no more than the kernel's.  A callback may run
 * as soon as the read sections that were open at call_rcu() have ended.  Each
 * CPU's callbacks and each work item have a daemon of their own.
 */
#include "task.h"

struct callbacks {
	struct rcu_head *first, **last;
	unsigned long running;		/* when that one was queued, or 0 */
};

static struct callbacks callbacks[SHIM_CPUS];
static struct work_struct *works[MAX_TASKS];
static unsigned int work_count, readers;

void rcu_read_lock(void)
{
	if (!current->rcu_depth) {
		task_early_point("lock", "RCU");
		current->rcu_since = tick();
		readers |= BIT(current->id);
	}
	current->rcu_depth++;
}

void rcu_read_unlock(void)
{
	require(current->rcu_depth, "a read section ends twice");
	if (--current->rcu_depth)
		return;
	readers &= ~BIT(current->id);
	task_wake();
	task_point("unlocked", "RCU");
}

bool rcu_read_lock_any_held(void)
{
	return current->rcu_depth;
}

static bool grace_period_over(void *since)
{
	for (unsigned int set = readers; set; set &= set - 1)
		if (tasks[__ffs(set)].rcu_since < *(unsigned long *)since)
			return false;
	return true;
}

void call_rcu(struct rcu_head *head, void (*func)(struct rcu_head *head))
{
	struct callbacks *list;

	task_point("call_rcu", "RCU");
	list = &callbacks[task_cpu()];
	*head = (struct rcu_head){ .func = func, .queued = tick() };
	*list->last = head;
	list->last = &head->next;
	task_wake();
	task_point("queued", "RCU");
}

static bool callback_ready(void *data)
{
	struct callbacks *list = data;

	return list->first && grace_period_over(&list->first->queued);
}

static void run_callback(void *data)
{
	struct callbacks *list = data;
	struct rcu_head *head;

	task_wait(callback_ready, list);
	head = list->first;
	list->first = head->next;
	if (!list->first)
		list->last = &list->first;
	list->running = head->queued;
	head->func(head);
	list->running = 0;
	task_wake();
}

void rcu_init(void)
{
	for (int cpu = 0; cpu < SHIM_CPUS; cpu++) {
		callbacks[cpu].last = &callbacks[cpu].first;
		task_daemon(cpu ? "softirq 1" : "softirq 0", cpu, run_callback,
			    &callbacks[cpu])->atomic = true;
	}
}

static void before_waiting(const char *function)
{
	task_might_sleep(function);
	require(current->may_wait, "an operation waits for others, in %s()", function);
	task_point("wait", function);
}

static void wait_from_now(bool (*over)(void *since), const char *function)
{
	unsigned long now;

	before_waiting(function);
	now = tick();
	task_wait(over, &now);
}

void synchronize_rcu(void)
{
	wait_from_now(grace_period_over, __func__);
}

static bool callbacks_done(void *data)
{
	unsigned long since = *(unsigned long *)data;

	for (struct callbacks *list = callbacks; list < callbacks + SHIM_CPUS; list++)
		if ((list->running && list->running < since) ||
		    (list->first && list->first->queued < since))
			return false;
	return true;
}

void rcu_barrier(void)
{
	wait_from_now(callbacks_done, __func__);
}

static bool work_pending(void *data)
{
	struct work_struct *work = data;

	return work->queued != work->started;
}

static void run_work(void *data)
{
	struct work_struct *work = data;

	task_wait(work_pending, work);
	work->started = work->queued;
	work->func(work);
	work->finished = work->started;
	task_wake();
}

void work_init(struct work_struct *work, void (*func)(struct work_struct *work),
	       bool delayed)
{
	*work = (struct work_struct){ .func = func, .delayed = delayed };
	for (unsigned int i = 0; i < work_count; i++)
		if (works[i] == work)
			return;
	task_daemon(delayed ? "sweeper" : work_count ? "reaper 1" : "reaper 0",
		    work_count % SHIM_CPUS, run_work, work)->timer = delayed;
	works[work_count++] = work;
}

bool queue_work(struct workqueue_struct *wq, struct work_struct *work)
{
	task_point("queue_work", "a workqueue");
	if (work_pending(work))
		return false;
	work->queued = tick();
	task_wake();
	return true;
}

/* A flush does not wait for delayed work whose timer has yet to fire. */
static bool works_done(void *data)
{
	unsigned long since = *(unsigned long *)data;

	for (unsigned int i = 0; i < work_count; i++) {
		struct work_struct *work = works[i];

		if (work->started != work->finished && work->started < since)
			return false;
		if (work_pending(work) && !work->delayed && work->queued < since)
			return false;
	}
	return true;
}

void flush_workqueue(struct workqueue_struct *wq)
{
	wait_from_now(works_done, __func__);
}

void cancel_delayed_work_sync(struct delayed_work *dwork)
{
	dwork->work.queued = dwork->work.started;
	wait_from_now(works_done, __func__);
}
