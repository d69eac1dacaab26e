/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Tests of /dev/ctrie, to be run as root in a guest.  Each runs in a process of
 * its own.  A failed check ends that process, from a helper or a child too.
 */
#ifndef HARNESS_H
#define HARNESS_H

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include <ctrie.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))
#define PARAMETERS "/sys/module/ctrie/parameters/"
#define MIB (1024 * 1024)

void add_test(const char *name, void (*run)(void));

#define TEST(name)							\
	static void test_##name(void);						\
	static void __attribute__((constructor)) add_##name(void)	\
	{								\
		add_test(#name, test_##name);				\
	}								\
	static void test_##name(void)

/* Each yields the value that it checked, which must be in a range. */
long long verify(long long got, long long least, long long most, const char *file, int line);
long long verify_equal(long long got, long long wanted, const char *file, int line);

#define EQ(got, wanted)	verify_equal(got, wanted, __FILE__, __LINE__)
#define GE(got, least)	verify(got, least, LLONG_MAX, __FILE__, __LINE__)
#define LE(got, most)	verify(got, LLONG_MIN, most, __FILE__, __LINE__)
#define OK(got)		GE(got, 0)
#define TRUE(got)	EQ(!!(got), true)

void skip(const char *why);

/* Open for each test: the device, and an empty anonymous map. */
extern int device, map;

/* Zeroed memory that a test shares with its children. */
extern struct shared {
	atomic_bool stop;
	atomic_long count[5];
} *shared;

/* Run @fn(@arg) in a child; wait until a child has counted; stop and reap them all. */
pid_t spawn(void (*fn)(int arg), int arg);
void await_count(int index, long least);
void join(void);

/* An ioctl with a negative errno as its error. */
int call(int fd, unsigned long request, const void *arg);
#define ADDRESS(pointer) ((__u64)(uintptr_t)(pointer))
#define NO_ARGS (&(struct ctrie_ioc_args){})

/* Set each byte from @first to @end in turn, in an argument that is otherwise good. */
void refuses_bytes(int fd, unsigned long request, void *arg, size_t first, size_t end);

/* Returns the end of @size usable bytes, after which no memory is mapped. */
char *before_hole(size_t size);
void *read_only_copy(const void *bytes, size_t size);

/* Zeros: one more than the longest value has. */
extern char big[CTRIE_VALUE_MAX + 1];

/* Keys and values that are text.  get() returns "(absent)" for an absent key. */
struct ctrie_op text_op(int op, int cond, const char *key, const char *value, const char *old);
int put(int fd, const char *key, const char *value);
const char *get(int fd, const char *key);
#define HAS(fd, key, value) EQ(strcmp(get(fd, key), value), 0)

/* Keys and values that are ints. */
int put_int(int fd, int key, int value);
int get_int(int fd, int key);
int int_at(const void *bytes);
struct ctrie_op int_swap(const int *key, const int *value, const int *old);
/* Give the keys from @first up to @end one value.  @fd may be a transaction. */
int fill(int fd, int first, int end, int value);
int write_ops(int fd, const struct ctrie_op *ops, size_t count);

/* Counters, whose keys are ints.  Each returns the count, which is not negative, or the error. */
long long add_int(int fd, int key, long long amount);
long long count_at(int fd, int key);
/* The sum of all counters in @fd, which is closed. */
long long add_up(int fd);

/* Some things happen a moment after the call that brings them about. */
#define SOON(condition)	({						\
	for (time_t end = time(NULL) + 30; !(condition); usleep(20000))	\
		LE(time(NULL), end);					\
})

long size_of(int fd);
int differences(int from, int to);
struct ctrie_ioc_usage usage(void);
/* A number from the environment. */
long setting(const char *name, long otherwise);
long long read_number(const char *path);
void write_number(const char *path, long long number);

/* Move to a new memory cgroup, with a limit unless it is 0; and read what it holds. */
void enter_cgroup(long limit);
long long cgroup_bytes(void);

/*
 * That figure may be too high by this much: each CPU charges MEMCG_CHARGE_BATCH pages
 * ahead, and up to a page more for slabs.  So a difference may be off either way.
 */
#define CGROUP_ERROR	(sysconf(_SC_NPROCESSORS_ONLN) * (64 + 1) * getpagesize())

#endif /* HARNESS_H */
