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
int task_cpu(void);
void *percpu_copy(void *variable, int cpu);

#define SHARED(access, expression) ({ task_point(access, __func__); expression; })

#define READ_ONCE(x)		SHARED("load", x)
#define WRITE_ONCE(x, value)	SHARED("store", (x) = (value))
#define smp_mb(...)		((void)0)	/* all accesses are in order */
#define smp_rmb(...)		((void)0)

/* Store @new if @when holds of __seen, the value that is returned. */
#define EXCHANGE(access, p, when, new)					\
({									\
	typeof(p) __p = (p);						\
	typeof(*__p) __new = (new), __seen = SHARED(access, *__p);	\
									\
	if (when) {							\
		*__p = __new;						\
		task_after_store(__func__);				\
	}								\
	__seen;								\
})

#define xchg(p, new)		EXCHANGE("xchg", p, true, new)
#define cmpxchg(p, old, new)						\
({									\
	typeof(p) __word = (p);						\
	typeof(*__word) __old = (old);					\
									\
	EXCHANGE("cmpxchg", __word, __seen == __old, new);			\
})

#define atomic64_t		u64
#define atomic_long_t		long
#define ATOMIC64_INIT(n)	(n)
#define atomic64_inc_return(p)	SHARED("add", ++*(p))

/* These only keep count, and the search would drown in their orders. */
#define COUNTED(access, expression) ({ task_count_point(access, __func__); expression; })

#define atomic_long_add_return(n, p) COUNTED("add", *(p) += (n))
#define atomic_long_add(n, p)	((void)atomic_long_add_return(n, p))
#define atomic_long_inc(p)	atomic_long_add(1, p)
#define atomic_long_read(p)	COUNTED("load", *(p))

#define atomic_long_cmpxchg	cmpxchg

static inline long atomic_long_fetch_or(long bits, long *word)
{
	long seen = SHARED("or", *word);

	*word |= bits;
	return seen;
}

static __always_inline int refcount_change(int *ref, int by, const char *function)
{
	if (strncmp(function, "ctrie_account_", strlen("ctrie_account_")))
		task_point(by > 0 ? "get" : "put", function);
	else
		task_count_point(by > 0 ? "get" : "put", function);
	require(*ref > 0, "%s() changes a reference count of zero", function);
	return *ref += by;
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
	return *ref && ++*ref;
}

#define might_sleep_if(yes)	((yes) ? task_might_sleep(__func__) : (void)0)
#define cond_resched()		task_might_sleep(__func__)

extern char __start_percpu[], __stop_percpu[];

#define SHIM_CPUS		2
#define DEFINE_PER_CPU(type, name) typeof(type)(name)__attr(section("percpu"))
#define per_cpu_ptr(p, cpu)	((typeof(p))percpu_copy(p, cpu))
#define per_cpu(name, cpu)	(*per_cpu_ptr(&(name), cpu))
#define raw_cpu_ptr(p)		per_cpu_ptr(p, task_cpu())
#define raw_cpu_read(name)	READ_ONCE(per_cpu(name, task_cpu()))
#define raw_cpu_write(name, n)	WRITE_ONCE(per_cpu(name, task_cpu()), n)
#define this_cpu_xchg(name, n)	xchg(raw_cpu_ptr(&(name)), n)
#define this_cpu_add(name, n)	(per_cpu(name, task_cpu()) += (n))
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
	node->next = READ_ONCE(head->first);
	head->first = node;
	return !node->next;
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

/* In place of trie/hurry.c: any grace period here may be as short as can be. */
#define ctrie_call_rcu		call_rcu_hurry
#define ctrie_rcu_barrier	rcu_barrier
static inline void ctrie_hurry(void) {}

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
