// SPDX-License-Identifier: GPL-2.0
/*
 * RCU and workqueues that promise no more than the kernel's.  A callback may run
 * as soon as the read sections that were open at call_rcu() have ended.  Each
 * CPU's callbacks have a daemon of their own.  Two workers share the queued work,
 * and a third has the delayed work.
 *
 * With weak memory, a grace period begins only when a daemon gets to it.  It is a
 * full barrier, for the readers that it does not wait for and for those that it does.
 */
#include "task.h"
#include "weak.h"

struct callbacks {
	struct rcu_head *first, **last;
	unsigned long running;		/* when that one was queued, or 0 */
};

static struct callbacks callbacks[SHIM_CPUS];
static unsigned int readers;

#define WORKERS	3

static struct worker {
	struct work_struct *running;	/* only compared: the work may free itself */
	unsigned long queued;		/* when that was */
} workers[WORKERS];

static struct work_struct *queue;

void rcu_read_lock(void)
{
	if (!current->rcu_depth) {
		task_early_point("lock", "RCU");
		current->rcu_since = tick();
		readers |= BIT(current->id);
		weak_receive(TO_READERS);
	}
	current->rcu_depth++;
}

void rcu_read_unlock(void)
{
	require(current->rcu_depth, "a read section ends twice");
	if (--current->rcu_depth)
		return;
	readers &= ~BIT(current->id);
	weak_send(TO_GRACE_PERIOD);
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

static void grace_period(void)
{
	unsigned long now = tick();

	weak_receive(TO_GRACE_PERIOD);
	WEAK(weak_fence(FULL_ORDER));
	weak_send(TO_READERS);
	task_wait(grace_period_over, &now);
	weak_receive(TO_GRACE_PERIOD);
	WEAK(weak_fence(FULL_ORDER));
}

void call_rcu_hurry(struct rcu_head *head, void (*func)(struct rcu_head *head))
{
	struct callbacks *list;

	task_point("call_rcu", "RCU");
	weak_send(TO_GRACE_PERIOD);
	list = &callbacks[task_cpu()];
	*head = (struct rcu_head){ .func = func, .queued = tick(), .block = head->block };
	*list->last = head;
	list->last = &head->next;
	task_wake();
	task_point("queued", "RCU");
}

static void free_block(struct rcu_head *head)
{
	kfree(head->block);
}

void rcu_free_block(void *block, size_t offset)
{
	struct rcu_head *head = block + offset;

	head->block = block;
	call_rcu_hurry(head, free_block);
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
	WEAK(grace_period());
	head->func(head);
	weak_send(TO_GRACE_PERIOD);
	list->running = 0;
	task_wake();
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
	before_waiting(__func__);
	grace_period();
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
	weak_receive(TO_GRACE_PERIOD);
}

void var_prepare(void *var)
{
	current->awaited = var;
	WEAK(weak_fence(FULL_ORDER));
}

static bool is_woken(void *task)
{
	return !((struct task *)task)->awaited;
}

void var_wait(const char *function)
{
	before_waiting(function);
	task_wait(is_woken, current);
}

/* A barrier only if it wakes a task. */
void wake_up_var(void *var)
{
	for (struct task *task = tasks; task < tasks + MAX_TASKS; task++) {
		if (task->awaited == var) {
			task->awaited = NULL;
			WEAK(weak_fence(FULL_ORDER));
		}
	}
	task_wake();
}

/* The link to the work that @worker can run next, or to NULL.  None runs twice at once. */
static struct work_struct **next_work(const struct worker *worker)
{
	bool delayed = worker == &workers[WORKERS - 1];
	struct work_struct **link;

	for (link = &queue; *link; link = &(*link)->next)
		if ((*link)->delayed == delayed &&
		    *link != workers[0].running && *link != workers[1].running)
			break;
	return link;
}

/* The second worker is only for what the first is too busy for. */
static bool has_work(void *worker)
{
	return *next_work(worker) && (worker != &workers[1] || workers[0].running);
}

static void run_work(void *data)
{
	struct work_struct **link, *work;
	struct worker *worker = data;

	task_wait(has_work, worker);
	link = next_work(worker);
	work = *link;
	*link = work->next;
	*worker = (struct worker){ work, work->queued };
	work->queued = 0;
	task_wake();
	weak_receive(TO_WORKQUEUE);
	work->func(work);
	weak_send(TO_WORKQUEUE);
	worker->running = NULL;
	task_wake();
}

bool queue_work(struct workqueue_struct *wq, struct work_struct *work)
{
	struct work_struct **link = &queue;

	task_point("queue_work", "a workqueue");
	if (work->queued)
		return false;
	weak_send(TO_WORKQUEUE);
	while (*link)
		link = &(*link)->next;
	work->queued = tick();
	work->next = NULL;
	*link = work;
	task_wake();
	return true;
}

/* A flush does not wait for delayed work whose timer has yet to fire. */
static bool works_done(void *data)
{
	unsigned long since = *(unsigned long *)data;

	for (struct worker *worker = workers; worker < workers + WORKERS; worker++)
		if (worker->running && worker->queued < since)
			return false;
	for (struct work_struct *work = queue; work; work = work->next)
		if (!work->delayed && work->queued < since)
			return false;
	return true;
}

void flush_workqueue(struct workqueue_struct *wq)
{
	wait_from_now(works_done, __func__);
	weak_receive(TO_WORKQUEUE);
}

void cancel_delayed_work_sync(struct delayed_work *dwork)
{
	struct work_struct **link = &queue;

	while (*link && *link != &dwork->work)
		link = &(*link)->next;
	if (*link)
		*link = dwork->work.next;
	dwork->work.queued = 0;
	wait_from_now(works_done, __func__);
}

void rcu_init(void)
{
	static const char *const names[WORKERS] = { "worker 0", "worker 1", "sweeper" };

	for (int cpu = 0; cpu < SHIM_CPUS; cpu++) {
		callbacks[cpu].last = &callbacks[cpu].first;
		task_daemon(cpu ? "softirq 1" : "softirq 0", cpu, run_callback,
			    &callbacks[cpu])->atomic = true;
	}
	for (int i = 0; i < WORKERS; i++) {
		struct task *task = task_daemon(names[i], i % SHIM_CPUS, run_work, &workers[i]);

		task->timer = i == WORKERS - 1;
		task->may_wait = true;
	}
}
