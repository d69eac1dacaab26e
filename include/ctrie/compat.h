/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that differs between the kernels from 6.1 on, for the modules and their tests.
 * The code is written for the newest, and this gives the older ones what they lack.
 */
#ifndef _CTRIE_COMPAT_H
#define _CTRIE_COMPAT_H

#include <linux/export.h>
#include <linux/hrtimer.h>
#include <linux/rcupdate.h>
#include <linux/shrinker.h>
#include <linux/slab.h>
#include <linux/version.h>

#define CTRIE_BEFORE_LINUX(major, minor) \
	(LINUX_VERSION_MAJOR * 100 + LINUX_VERSION_PATCHLEVEL < (major) * 100 + (minor))

/* Early releases of Linux 6.1 lack it. */
#ifndef __uninitialized
#define __uninitialized
#endif

#if CTRIE_BEFORE_LINUX(6, 2)
#define call_rcu_hurry call_rcu
#endif

#if CTRIE_BEFORE_LINUX(6, 13)
#define hrtimer_setup(timer, fn, clock, mode)		\
do {							\
	struct hrtimer *__timer = (timer);		\
							\
	hrtimer_init(__timer, clock, mode);		\
	__timer->function = (fn);			\
} while (0)
#endif

/* The rest is for the tests. */

#if !CTRIE_BEFORE_LINUX(6, 2)
#include <kunit/visibility.h>
#else
/* The suites need a later KUnit, so nothing is exported for them. */
#define CTRIE_NO_EXPORT(...)
#define EXPORT_SYMBOL_IF_KUNIT CTRIE_NO_EXPORT
#if IS_ENABLED(CONFIG_KUNIT)
#define VISIBLE_IF_KUNIT
#else
#define VISIBLE_IF_KUNIT static
#endif
#endif

#if CTRIE_BEFORE_LINUX(6, 7)
static inline struct shrinker *shrinker_alloc(unsigned int flags, const char *name)
{
	return kzalloc(sizeof(struct shrinker), GFP_KERNEL);
}

static inline void shrinker_register(struct shrinker *shrinker)
{
	WARN_ON(register_shrinker(shrinker, "ctrie"));
}

static inline void shrinker_free(struct shrinker *shrinker)
{
	unregister_shrinker(shrinker);
	kfree(shrinker);
}
#endif

#if CTRIE_BEFORE_LINUX(6, 13)
#define CTRIE_IMPORT_NS(name) MODULE_IMPORT_NS(name)
#else
#define CTRIE_IMPORT_NS(name) MODULE_IMPORT_NS(#name)
#endif

/* The head of a function that generates the parameters of a KUnit case. */
#if CTRIE_BEFORE_LINUX(6, 18)
#define CTRIE_GENERATOR(name) const void *(name)(const void *prev, char *desc)
#else
#define CTRIE_GENERATOR(name) const void *(name)(struct kunit *test, const void *prev, char *desc)
#endif

/* Not where the allocator's locks sleep, nor where lockdep pretends that they do. */
#define CTRIE_HARDIRQ_MAY_ALLOCATE \
	(!IS_ENABLED(CONFIG_PREEMPT_RT) && !IS_ENABLED(CONFIG_PROVE_RAW_LOCK_NESTING))

#endif /* _CTRIE_COMPAT_H */
