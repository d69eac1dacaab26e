/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the trie needs of the kernel, for real threads.  The compiler reads this
 * before each file.  plain.h and slab.h are the explorer's.
 */
#ifndef THREADS_SHIM_H
#define THREADS_SHIM_H

#include <unistd.h>
#include <urcu/uatomic.h>
#include <urcu/urcu-qsbr.h>
#include "plain.h"
#include "slab.h"

#define __read_mostly		__attr(section(".data.read_mostly"))
#define ____cacheline_aligned_in_smp __aligned(L1_CACHE_BYTES)
#define data_race(x)		(x)	/* no sanitizer looks */
#define OPTIMIZER_HIDE_VAR(x)	({ typeof(x) *__v = &(x); asm("" : "+r" (*__v)); })
#define barrier()		cmm_barrier()
#define cpu_relax()		caa_cpu_relax()
#define prefetch(p)		__builtin_prefetch(p)
#define prefetchw(p)		__builtin_prefetch(p, 1)

/* Only for a field of transactions, which are left out. */
#define siphash_key_t		u64

#define READ_ONCE(x)		CMM_ACCESS_ONCE(x)
#define WRITE_ONCE(x, value)	(CMM_ACCESS_ONCE(x) = (value))
#define smp_mb(...)		__atomic_thread_fence(__ATOMIC_SEQ_CST)	/* all */
#define smp_rmb(...)		__atomic_thread_fence(__ATOMIC_ACQUIRE)	/* loads */
#define smp_wmb(...)		__atomic_thread_fence(__ATOMIC_RELEASE)	/* stores */
#define smp_load_acquire(p)	__atomic_load_n(p, __ATOMIC_ACQUIRE)	/* pairs with the next */
#define smp_store_release(p, n)	__atomic_store_n(p, n, __ATOMIC_RELEASE) /* and the last */

/* These are all fully ordered, as on x86 they are in the kernel too. */
#define xchg			uatomic_xchg
#define cmpxchg			__sync_val_compare_and_swap

#define atomic_long_t		long
#define atomic_long_read(p)	READ_ONCE(*(p))
#define atomic_long_set(p, n)	WRITE_ONCE(*(p), n)
#define atomic_long_add_return(n, p) __sync_add_and_fetch(p, n)
#define atomic_long_add(n, p)	((void)atomic_long_add_return(n, p))
#define atomic_long_inc(p)	atomic_long_add(1, p)
#define atomic_long_fetch_or(bits, p) __sync_fetch_and_or(p, bits)
#define atomic_long_cmpxchg	cmpxchg

#define atomic64_t		s64
#define ATOMIC64_INIT(n)	(n)
#define atomic64_read		atomic_long_read
#define atomic64_read_acquire	smp_load_acquire
#define atomic64_set		atomic_long_set
#define atomic64_inc_return(p)	atomic_long_add_return(1, p)
#define atomic64_fetch_or	atomic_long_fetch_or
#define atomic64_cmpxchg	cmpxchg

static inline bool atomic64_try_cmpxchg(s64 *p, s64 *old, s64 new)
{
	s64 expected = *old;

	*old = cmpxchg(p, expected, new);
	return *old == expected;
}

#define refcount_t		int
#define REFCOUNT_INIT(n)	(n)
#define refcount_read		atomic_long_read
#define refcount_set		atomic_long_set
#define refcount_add		atomic_long_add
#define refcount_inc		atomic_long_inc
#define refcount_dec_and_test(p) (!atomic_long_add_return(-1, p))

/*
 * Nothing here can turn preemption off, so each thread counts as a CPU.  A
 * thread-local variable lies equally far from shim_anchor in all threads.
 */
extern __thread char shim_anchor;
extern unsigned long shim_anchors[];
extern int shim_threads, shim_cores;

#define DEFINE_PER_CPU(type, name) __thread typeof(type) name
#define per_cpu(name, cpu) \
	(*(typeof(name) *)((uintptr_t)&(name) - (uintptr_t)&shim_anchor + shim_anchors[cpu]))
#define raw_cpu_ptr(p)		(p)
#define raw_cpu_read(name)	(name)
#define raw_cpu_write(name, n)	((name) = (n))
#define this_cpu_add(name, n)	((name) += (n))
#define this_cpu_xchg(name, n)	({ typeof(name) __new = (n); swap(name, __new); __new; })
#define num_online_cpus()	((unsigned int)shim_cores)

#define for_each_possible_cpu(cpu) \
	for (int *__cpu = &(cpu), __left = READ_ONCE(shim_threads); (*__cpu = --__left) >= 0;)

struct llist_node {
	struct llist_node *next;
};

struct llist_head {
	struct llist_node *first;
};

bool llist_add(struct llist_node *node, struct llist_head *head);

#define llist_del_all(head)	xchg(&(head)->first, NULL)
#define llist_entry		container_of

#define LLIST_SET(to, node, member) \
	({ typeof(to) __to = (to); *__to = llist_entry(node, typeof(**__to), member); })

/* @step is how the next link is found, once the body has run. */
#define LLIST_LOOP(pos, first, member, step)					\
	for (struct llist_node *__at = (first), *__next __attr(unused);		\
	     __at && (__next = __at->next, LLIST_SET(&(pos), __at, member));	\
	     __at = (step))
#define llist_for_each_entry(pos, first, member) LLIST_LOOP(pos, first, member, __at->next)
#define llist_for_each_entry_safe(pos, spare, first, member) \
	LLIST_LOOP(pos, first, member, ((void)sizeof(spare), __next))

/* As in a kernel without preemption: a read section is free, and ends by the next of these. */
#define cond_resched		urcu_qsbr_quiescent_state
#define might_sleep_if(yes)	((void)(yes))
#define rcu_read_lock		barrier
#define rcu_read_unlock		barrier
#define synchronize_rcu		urcu_qsbr_synchronize_rcu

#define RCU_INITIALIZER(p)	(p)
#define RCU_INIT_POINTER	WRITE_ONCE
#define unrcu_pointer(p)	(p)
#define rcu_access_pointer	READ_ONCE
#define rcu_dereference_check(p, ...) READ_ONCE(p)
#define rcu_dereference_protected(p, ...) (p)

/* shim.c stands in for trie/memory/hurry.c, which serves only writers that cannot wait. */
#define call_rcu_hurry		ctrie_call_rcu

/* The statement is one that waits, so grace periods must not wait for it. */
#define shim_offline(statement)	\
	({ urcu_qsbr_thread_offline(); statement; urcu_qsbr_thread_online(); })

#define wake_up_var(var)	((void)(var))
#define wait_var_event_killable(var, condition) \
	({ (void)(var); while (!(condition)) shim_offline(usleep(200)); 0; })

struct work_struct {
	void (*func)(struct work_struct *work);
	struct llist_node node;
	int pending;
};

struct delayed_work {
	struct work_struct work;
};

struct workqueue_struct *shim_workqueue(int core);
bool shim_queue(struct workqueue_struct *wq, struct work_struct *work, long jiffies);
void flush_workqueue(struct workqueue_struct *wq);

#define HZ			250
#define SHIM_ANY_CORE		(-1)
#define alloc_workqueue(...)	shim_workqueue(SHIM_ANY_CORE)
#define destroy_workqueue	flush_workqueue
#define INIT_WORK(work, fn)	(*(work) = (struct work_struct){ .func = fn })
#define INIT_DELAYED_WORK(dwork, fn) INIT_WORK(&(dwork)->work, fn)
#define queue_work(wq, work)	shim_queue(wq, work, 0)
#define queue_delayed_work(wq, dwork, jiffies) shim_queue(wq, &(dwork)->work, jiffies)
#define cancel_delayed_work_sync(dwork) ((void)(dwork))	/* the trie is never unloaded */

void shim_init(int cores, size_t heap_bytes);
void shim_spawn(void (*fn)(void *data), void *data, int core);
u64 ktime_get_ns(void);

#endif /* THREADS_SHIM_H */
