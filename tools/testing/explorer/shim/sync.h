/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Shared accesses.  All tasks are coroutines of one thread, so each access is a
 * plain one, behind a point at which the scheduler may run another task.
 */
#ifndef _SHIM_SYNC_H
#define _SHIM_SYNC_H

void task_point(const char *access, const char *function);
void task_count_point(const char *access, const char *function);
void task_after_store(const char *function);
void task_might_sleep(const char *function);
void task_resched(const char *function);
int task_cpu(void);
void *percpu_copy(void *variable, int cpu);

#define SHARED(access, expression) ({ task_point(access, __func__); expression; })

#include "order.h"

static __always_inline int refcount_change(int *ref, int by, const char *function)
{
	if (strncmp(function, "ctrie_account_", strlen("ctrie_account_")))
		task_point(by > 0 ? "get" : "put", function);
	else
		task_count_point(by > 0 ? "get" : "put", function);
	require(*ref > 0, "%s() changes a reference count of zero", function);
	WEAK(weak_update(ref, *ref, *ref + by, by > 0 ? NO_RETURN : RELEASE));
	*ref += by;
	if (!*ref)
		WEAK(weak_fence(ACQUIRE));
	return *ref;
}

#define refcount_t		int
#define REFCOUNT_INIT(n)	(n)
#define refcount_set(p, n)	(*(p) = (n))
#define refcount_read(p)	READ_ONCE(*(p))
#define refcount_inc(p)		refcount_change(p, 1, __func__)
#define refcount_add(n, p)	refcount_change(p, n, __func__)
#define refcount_dec_and_test(p) (!refcount_change(p, -1, __func__))

static inline bool refcount_inc_not_zero(int *ref)
{
	task_point("get", __func__);
	if (*ref)
		WEAK(weak_update(ref, *ref, *ref + 1, RELAXED));
	return *ref && ++*ref;
}

#define might_sleep_if(yes)	((yes) ? task_might_sleep(__func__) : (void)0)
#define cond_resched()		task_resched(__func__)

extern char __start_percpu[], __stop_percpu[];

#define SHIM_CPUS		2
#define num_online_cpus()	4	/* each thread may work as if it had one */
#define DEFINE_PER_CPU(type, name) typeof(type)(name)__attr(section("percpu"))
#define per_cpu_ptr(p, cpu)	((typeof(p))percpu_copy(p, cpu))
#define per_cpu(name, cpu)	(*per_cpu_ptr(&(name), cpu))
#define raw_cpu_ptr(p)		per_cpu_ptr(p, task_cpu())
#define raw_cpu_read(name)	SHARED("load", per_cpu(name, task_cpu()))
#define raw_cpu_write(name, n)	SHARED("own store", per_cpu(name, task_cpu()) = (n))
#define this_cpu_add(name, n)	(per_cpu(name, task_cpu()) += (n))

/* What one CPU does to its own variables is in order, and orders nothing else. */
#define this_cpu_xchg(name, n)						\
({									\
	typeof(name) *__own = raw_cpu_ptr(&(name)), __value = (n);	\
									\
	SHARED("xchg", swap(*__own, __value));				\
	task_after_store(__func__);					\
	__value;							\
})

#define for_each_possible_cpu(cpu) \
	for (int *__cpu = ({ typeof(cpu) *__c = &(cpu); *__c = 0; __c; }); \
	     *__cpu < SHIM_CPUS; ++*__cpu)

struct llist_node {
	struct llist_node *next;
};

struct llist_head {
	struct llist_node *first;
};

static inline bool llist_add(struct llist_node *node, struct llist_head *head)
{
	return !UPDATE(task_point("add", __func__), &head->first, false, NULL,
		       (node->next = __seen, node), FULL_ORDER, (void)0);
}

#define llist_del_all(head)	xchg(&(head)->first, NULL)
#define llist_entry		container_of

#define llist_for_each_entry(pos, first, member)			\
	for (struct llist_node *__at = (first); __at && ({		\
		typeof(pos) *__pos = &(pos);				\
									\
		*__pos = llist_entry(__at, typeof(**__pos), member);	\
	}); __at = __at->next)

/* The link after the current one is kept here, so @spare only gives the type. */
#define llist_for_each_entry_safe(pos, spare, first, member)		\
	for (struct llist_node *__at = (first), *__next; \
	     __at && (__next = __at->next,				\
		      (pos) = llist_entry(__at, typeof(*(spare)), member)); \
	     __at = __next)

struct rcu_head {
	struct rcu_head *next;
	void (*func)(struct rcu_head *head);
	unsigned long queued;
	void *block;
};

void rcu_read_lock(void);
void rcu_read_unlock(void);
bool rcu_read_lock_any_held(void);
void call_rcu_hurry(struct rcu_head *head, void (*func)(struct rcu_head *head));
void synchronize_rcu(void);
void rcu_barrier(void);

/* In place of trie/memory/hurry.c: any grace period here may be as short as can be. */
#define ctrie_call_rcu		call_rcu_hurry
#define ctrie_rcu_barrier	rcu_barrier
static inline void ctrie_hurry(void) {}
static inline int ctrie_hurry_init(void) { return 0; }
static inline void ctrie_hurry_exit(void) {}

void rcu_free_block(void *block, size_t offset);

#define kfree_rcu(p, member)						\
({									\
	typeof(p) __block = (p);					\
									\
	rcu_free_block(__block, offsetof(typeof(*__block), member));	\
})

void var_prepare(void *var);
void var_wait(const char *function);
void wake_up_var(void *var);

/* No wake-up is made up, so one that is missing shows. */
#define wait_var_event_killable(var, condition)				\
({									\
	while (var_prepare(var), !(condition))				\
		var_wait(__func__);					\
	0;								\
})

#define RCU_INITIALIZER(p)	(p)
#define RCU_INIT_POINTER(p, to)	((p) = (to))
#define unrcu_pointer(p)	(p)
#define rcu_access_pointer(p)	READ_ONCE(p)
#define rcu_dereference_protected(p, ...) (p)
#define rcu_dereference_check(p, ok) \
	({ require(ok, "%s() follows a pointer outside RCU", __func__); READ_ONCE(p); })

struct work_struct {
	void (*func)(struct work_struct *work);
	struct work_struct *next;
	unsigned long queued;		/* when, or 0 if it is not */
	bool delayed;
};

struct delayed_work {
	struct work_struct work;
};

struct workqueue_struct;

bool queue_work(struct workqueue_struct *wq, struct work_struct *work);
void flush_workqueue(struct workqueue_struct *wq);
void cancel_delayed_work_sync(struct delayed_work *dwork);

/* There is one queue, and a delay lasts as long as the scheduler likes. */
#define alloc_workqueue(...)		((struct workqueue_struct *)1)
#define destroy_workqueue(wq)		flush_workqueue(wq)
#define INIT_WORK(work, func)		(*(work) = (struct work_struct){ func })
#define INIT_DELAYED_WORK(dwork, func)	\
	((dwork)->work = (struct work_struct){ func, .delayed = true })
#define queue_delayed_work(wq, dwork, ...) queue_work(wq, &(dwork)->work)

#endif /* _SHIM_SYNC_H */
