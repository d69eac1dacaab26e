/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Marked accesses and barriers.  Memory always holds the latest value.  While
 * weak_memory is set, weak.c hears of each access, and may give a load an older one.
 */
#ifndef _SHIM_ORDER_H
#define _SHIM_ORDER_H

enum order {
	RELAXED		= 0,
	ACQUIRE		= BIT(0),
	RELEASE		= BIT(1),
	FULL_ORDER	= BIT(2),
	NO_RETURN	= BIT(3),	/* not even smp_rmb() orders its load */
};

extern bool weak_memory;

u64 weak_load(const void *p, u64 latest, enum order order);
void weak_store(const void *p, u64 old, u64 new, enum order order);
void weak_lead(void);
u64 weak_compare(const void *p, u64 latest, u64 expected);
void weak_update(const void *p, u64 old, u64 new, enum order order);
void weak_fence(enum order order);

#define WEAK(call)	(unlikely(weak_memory) ? (call) : (void)0)

#define smp_mb(...)	WEAK((weak_fence(FULL_ORDER), task_point("fenced", __func__)))	/* all */
#define smp_rmb(...)	WEAK(weak_fence(ACQUIRE))	/* loads */
#define smp_wmb(...)	WEAK(weak_fence(RELEASE))	/* stores */

#define PEEK(p, order)							\
({									\
	__auto_type __from = (p);					\
	__auto_type __got = *__from;					\
									\
	unlikely(weak_memory) ? (typeof(__got))weak_load(__from, (u64)__got, order) : __got; \
})

#define POKE(p, value, order)						\
({									\
	__auto_type __to = (p);						\
	typeof(*__to) __put = (value);					\
									\
	WEAK(weak_store(__to, (u64)*__to, (u64)__put, order));		\
	*__to = __put;							\
})

#define READ_ONCE(x)		SHARED("load", PEEK(&(x), RELAXED))
#define WRITE_ONCE(x, value)	SHARED("store", POKE(&(x), value, RELAXED))

/* Pairs with smp_store_release(). */
#define smp_load_acquire(p)	SHARED("load", PEEK(p, ACQUIRE))

/* Pairs with the above. */
#define smp_store_release(p, value) SHARED("store", POKE(p, value, RELEASE))

/*
 * Behind @point, store @new, which may depend on __seen, the value that is returned.
 * If @compares, only in place of @old, and a failure is a mere load.  Other tasks
 * may run between the barriers of a fully ordered one and its store.
 */
#define UPDATE(point, p, compares, old, new, order, after)		\
({									\
	typeof(p) __p = (p);						\
	typeof(*__p) __old = (old), __seen;				\
	enum { __order = (order), __compares = (compares) };		\
									\
	if (__order & FULL_ORDER)					\
		WEAK(weak_lead());					\
	point;								\
	__seen = *__p;							\
	if (unlikely(weak_memory) && __compares)			\
		__seen = (typeof(__seen))weak_compare(__p, (u64)__seen, (u64)__old); \
	if (!__compares || __seen == __old) {				\
		*__p = (new);						\
		WEAK(weak_update(__p, (u64)__seen, (u64)*__p, (int)__order)); \
		after;							\
		if (__order & FULL_ORDER)				\
			WEAK(weak_fence(FULL_ORDER));			\
	}								\
	__seen;								\
})

#define EXCHANGE(access, p, compares, old, new, order)			\
({									\
	typeof(p) __word = (p);						\
	typeof(*__word) __new = (new);					\
									\
	UPDATE(task_point(access, __func__), __word, compares, old, __new, order, \
	       task_after_store(__func__));				\
})

#define xchg(p, new)		EXCHANGE("xchg", p, false, 0, new, FULL_ORDER)
#define xchg_relaxed(p, new)	EXCHANGE("xchg", p, false, 0, new, RELAXED)
#define cmpxchg(p, old, new)	EXCHANGE("cmpxchg", p, true, old, new, FULL_ORDER)
#define cmpxchg_release(p, old, new) EXCHANGE("cmpxchg", p, true, old, new, RELEASE)
#define cmpxchg_relaxed(p, old, new) EXCHANGE("cmpxchg", p, true, old, new, RELAXED)

#define ADD(point, p, n, order)						\
({									\
	long __by = (n);						\
									\
	UPDATE(point, p, false, 0, __seen + __by, order, (void)0) + __by; \
})

#define atomic64_t		u64
#define atomic_long_t		long
#define ATOMIC64_INIT(n)	(n)
#define atomic64_inc_return(p)	ADD(task_point("add", __func__), p, 1, FULL_ORDER)

#define COUNT_BY(n, p, order)	ADD(task_count_point("add", __func__), p, n, order)

#define atomic_long_add_return(n, p) COUNT_BY(n, p, FULL_ORDER)
#define atomic_long_add_return_relaxed(n, p) COUNT_BY(n, p, RELAXED)
#define atomic_long_add(n, p)	((void)COUNT_BY(n, p, NO_RETURN))
#define atomic_long_inc(p)	atomic_long_add(1, p)
#define atomic_long_read(p)	({ task_count_point("load", __func__); PEEK(p, RELAXED); })
#define atomic_long_set(p, n)	(*(p) = (n))

#define atomic_long_cmpxchg	cmpxchg
#define atomic_long_cmpxchg_relaxed cmpxchg_relaxed

#define FETCH_OR(bits, p, order) \
	UPDATE(task_point("or", __func__), p, false, 0, __seen | (bits), order, (void)0)

#define atomic_long_fetch_or(bits, p) FETCH_OR(bits, p, FULL_ORDER)
#define atomic_long_fetch_or_relaxed(bits, p) FETCH_OR(bits, p, RELAXED)

#define atomic64_set		atomic_long_set
#define atomic64_read(p)	READ_ONCE(*(p))
#define atomic64_fetch_or	atomic_long_fetch_or

#define TRY_EXCHANGE(p, old, new, order)				\
({									\
	typeof(old) __hope = (old);					\
	typeof(*__hope) __was = *__hope;				\
									\
	*__hope = EXCHANGE("cmpxchg", p, true, __was, new, order);	\
	*__hope == __was;						\
})

#define atomic64_try_cmpxchg(p, old, new) TRY_EXCHANGE(p, old, new, FULL_ORDER)
#define atomic64_try_cmpxchg_relaxed(p, old, new) TRY_EXCHANGE(p, old, new, RELAXED)

#endif /* _SHIM_ORDER_H */
