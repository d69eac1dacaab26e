/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel's types and macros that do not depend on how threads run.  The
 * benchmark's shim in tools/bench/threads/ uses this file too, and slab.h.
 */
#ifndef _SHIM_PLAIN_H
#define _SHIM_PLAIN_H

#include <assert.h>
#include <endian.h>
#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <linux/const.h>
#include <linux/types.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s64 s64;

#define U32_MAX			UINT_MAX
#define U64_MAX			ULLONG_MAX
#define SZ_1M			BIT(20)
#define SZ_16M			BIT(24)

#define __attr(...)		__attribute__((__VA_ARGS__))
#define __aligned(n)		__attr(aligned(n))
#define __printf(f, a)		__attr(format(printf, f, a))
#define __must_check		__attr(warn_unused_result)
#define __noreturn		__attr(noreturn)
#define noinline		__attr(__noinline__)
#define __force
#define __rcu
#define likely(x)		__builtin_expect(!!(x), 1)
#define unlikely(x)		__builtin_expect(!!(x), 0)

#define BIT(n)			(1UL << (n))
#define BIT_ULL(n)		(1ULL << (n))
#define GENMASK_ULL(high, low)	((~0ULL << (low)) & (~0ULL >> (63 - (high))))
#define DIV_ROUND_UP(n, d)	__KERNEL_DIV_ROUND_UP(n, d)
#define round_up(x, to)		({ typeof(x) __m = (to) - 1; ((x) + __m) & ~__m; })
#define min(a, b)		({ typeof(a) __a = (a), __b = (b); __a < __b ? __a : __b; })
#define max(a, b)		({ typeof(a) __c = (a), __d = (b); __c > __d ? __c : __d; })
#define clamp(x, low, high)	min(max(x, low), high)
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define max_t(type, a, b)	max((type)(a), (type)(b))
#define container_of(p, type, member) ((type *)((char *)(p) - offsetof(type, member)))
#define check_add_overflow	__builtin_add_overflow
#define __ffs(x)		__builtin_ctzl(x)
#define __ffs64(x)		__builtin_ctzll(x)
#define __fls(x)		(63 - __builtin_clzll(x))
#define fls64(x)		({ u64 __w = (x); __w ? __fls(__w) + 1 : 0; })
#define ilog2(x)		__fls(x)
#define hweight32(x)		__builtin_popcount(x)
#define hweight64(x)		__builtin_popcountll(x)
#define cpu_to_le16(x)		htole16(x)
#define le16_to_cpu(x)		le16toh(x)
#define le64_to_cpu(x)		le64toh(x)
#define cpu_to_be64(x)		htobe64(x)
#define be64_to_cpu(x)		be64toh(x)
#define GOLDEN_RATIO_64		0x61c8864680b583ebULL

#define swap(a, b)							\
({									\
	typeof(a) *__x = &(a), *__y = &(b), __t = *__x;			\
									\
	*__x = *__y;							\
	*__y = __t;							\
})

#define L1_CACHE_BYTES		64

static inline u64 __get_unaligned_cpu64(const void *p)
{
	u64 word;

	memcpy(&word, p, sizeof(word));
	return word;
}

static inline u64 mul_u64_u64_shr(u64 a, u64 b, unsigned int shift)
{
	return (__uint128_t)a * b >> shift;
}

#define IS_ENABLED(...)		0

#define ERR_PTR(err)		((void *)(long)(err))
#define PTR_ERR(p)		((long)(p))
#define IS_ERR(p)		((unsigned long)(p) >= -4095UL)

static inline bool IS_ERR_OR_NULL(const void *p)
{
	return !p || IS_ERR(p);
}

static inline int PTR_ERR_OR_ZERO(const void *p)
{
	return IS_ERR(p) ? PTR_ERR(p) : 0;
}

/* Report what went wrong, and exit. */
void __noreturn __printf(1, 2) fail(const char *format, ...);

#define require(ok, ...)	(likely(ok) ? (void)0 : fail(__VA_ARGS__))
#define WARN(bad, ...)		({ require(!(bad), __VA_ARGS__); false; })
#define WARN_ON_ONCE(bad)	WARN(bad, "warning in %s()", __func__)

#define MODULE_PARM_DESC(...)
#define module_param_named(name, value, ...) extern unsigned long param_##name __attr(alias(#value))

#define TP_PROTO(...)		(__VA_ARGS__)
#define TRACE_EVENT(name, proto, ...) static inline void trace_##name proto {}

/* This is no version of the kernel. */
#define _CTRIE_COMPAT_H
#define __uninitialized
#define VISIBLE_IF_KUNIT static
#define SHIM_NOTHING(...)
#define EXPORT_SYMBOL_IF_KUNIT SHIM_NOTHING

#endif /* _SHIM_PLAIN_H */
