// SPDX-License-Identifier: GPL-2.0
/*
 * Short ways for tests to say common things.
 */
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "harness.h"

#define CGROUPS	"/sys/fs/cgroup/"

char big[CTRIE_VALUE_MAX + 1];

int call(int fd, unsigned long request, const void *arg)
{
	int ret = ioctl(fd, request, arg);

	return ret < 0 ? -errno : ret;
}

void refuses_bytes(int fd, unsigned long request, void *arg, size_t first, size_t end)
{
	unsigned char *bytes = arg;

	for (; first < end; first++) {
		bytes[first] = 0x80;
		EQ(call(fd, request, arg), -EINVAL);
		bytes[first] = 0;
	}
}

char *before_hole(size_t size)
{
	size_t page = getpagesize(), rounded = (size + page - 1) / page * page;
	char *start = mmap(NULL, rounded + page, PROT_READ | PROT_WRITE,
			   MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	OK(mprotect(start + rounded, page, PROT_NONE));
	return start + rounded;
}

void *read_only_copy(const void *bytes, size_t size)
{
	void *page = memcpy(before_hole(size) - getpagesize(), bytes, size);

	OK(mprotect(page, size, PROT_READ));
	return page;
}

struct ctrie_op text_op(int op, int cond, const char *key, const char *value, const char *old)
{
	return (struct ctrie_op){
		op, cond, key, strlen(key), value, strlen(value ?: ""), old, strlen(old ?: "")
	};
}

int put(int fd, const char *key, const char *value)
{
	return ctrie_put(fd, key, strlen(key), value, strlen(value));
}

const char *get(int fd, const char *key)
{
	static char value[256];
	size_t len = sizeof(value) - 1;
	int err = ctrie_get(fd, key, strlen(key), value, &len);

	if (err == -ENOENT)
		return "(absent)";
	OK(err);
	value[len] = 0;
	return value;
}

int put_int(int fd, int key, int value)
{
	return ctrie_put(fd, &key, sizeof(key), &value, sizeof(value));
}

/* Returns the value, which is not negative, or the error. */
int get_int(int fd, int key)
{
	int value;
	size_t len = sizeof(value);

	return ctrie_get(fd, &key, sizeof(key), &value, &len) ?: value;
}

int int_at(const void *bytes)
{
	int value;

	memcpy(&value, bytes, sizeof(value));
	return value;
}

/* A put of @value, or else a drop, if the key has @old, or else is absent. */
struct ctrie_op int_swap(const int *key, const int *value, const int *old)
{
	return (struct ctrie_op){
		value ? CTRIE_OP_PUT : CTRIE_OP_DROP, old ? CTRIE_IF_EQUAL : CTRIE_IF_ABSENT,
		key, sizeof(*key), value, value ? sizeof(*value) : 0, old, old ? sizeof(*old) : 0
	};
}

static int finish(struct ctrie_batch *batch)
{
	int err = ctrie_batch_flush(batch);

	ctrie_batch_free(batch);
	return err;
}

int fill(int fd, int first, int end, int value)
{
	struct ctrie_batch *batch = ctrie_batch_new(fd);
	struct ctrie_op op = int_swap(&first, &value, NULL);

	op.cond = CTRIE_ALWAYS;
	while (first < end && !ctrie_batch_add(batch, &op))
		first++;
	return finish(batch);
}

int write_ops(int fd, const struct ctrie_op *ops, size_t count)
{
	struct ctrie_batch *batch = ctrie_batch_new(fd);

	while (count--)
		ctrie_batch_add(batch, ops++);
	return finish(batch);
}

/* The faults suite is also built on the libraries of releases 1.0.0 and 1.1.0. */
#ifdef CTRIE_TTL_MAX_MS
long long add_int(int fd, int key, long long amount)
{
	uint64_t sum = 0;

	return ctrie_add(fd, &key, sizeof(key), amount, &sum) ?: (long long)sum;
}
#endif

long long count_at(int fd, int key)
{
	long long count;
	size_t len = sizeof(count);

	return ctrie_get(fd, &key, sizeof(key), &count, &len) ?: count;
}

static int add_value(const struct ctrie_op *op, void *sum)
{
	__u64 count;

	EQ(op->value_len, sizeof(count));
	memcpy(&count, op->value, sizeof(count));
	*(long long *)sum += count;
	return 0;
}

long long add_up(int fd)
{
	long long sum = 0;

	OK(ctrie_for_each(fd, add_value, &sum));
	close(fd);
	return sum;
}

long size_of(int fd)
{
	struct ctrie_ioc_info info;

	OK(ctrie_info(fd, &info));
	return info.size;
}

static int count_one(const struct ctrie_op *op, void *count)
{
	++*(int *)count;
	return 0;
}

int differences(int from, int to)
{
	int count = 0;

	OK(ctrie_diff(from, to, count_one, &count));
	return count;
}

struct ctrie_ioc_usage usage(void)
{
	struct ctrie_ioc_usage now;

	OK(ctrie_usage(device, &now));
	return now;
}

long setting(const char *name, long otherwise)
{
	return getenv(name) ? atol(getenv(name)) : otherwise;
}

long long read_number(const char *path)
{
	int fd = OK(open(path, O_RDONLY));
	char text[32] = "";

	GE(read(fd, text, sizeof(text) - 1), 1);
	close(fd);
	return atoll(text);
}

void write_number(const char *path, long long number)
{
	int fd = OK(open(path, O_WRONLY));

	OK(dprintf(fd, "%lld", number));
	close(fd);
}

static const char *in_cgroup(const char *file)
{
	static char path[64];

	snprintf(path, sizeof(path), CGROUPS "%d/%s", getpgrp(), file);
	return path;
}

void enter_cgroup(long limit)
{
	int control = OK(open(CGROUPS "cgroup.subtree_control", O_WRONLY));

	OK(dprintf(control, "+memory"));
	close(control);
	OK(mkdir(in_cgroup(""), 0700));
	if (limit)
		write_number(in_cgroup("memory.max"), limit);
	write_number(in_cgroup("cgroup.procs"), getpid());
}

long long cgroup_bytes(void)
{
	return read_number(in_cgroup("memory.current"));
}
