// SPDX-License-Identifier: GPL-2.0
/*
 * Each allocation of a call fails in turn, on each type of map.
 */
#include "model.h"

enum attempt {
	SWAP, ADD, BATCH, COMMIT, LOAD, PUBLISH, FORK, TAKE, DIFF, BEGIN, QUERY, LIST, COUNT, SEEK,
	ATTEMPTS
};

static struct model model;
static struct ctrie_settings settings;

/* What the attempt works on, made afresh each time. */
static int target, txn, other;

static int ask(unsigned long request, unsigned int what, int count)
{
	const struct question question = { what, 0, model.keys[0], model.keys[1] };
	struct ctrie_ioc_query query = query_of(&question, count);

	return call(target, request, &query);
}

static int attempt(enum attempt what)
{
	const struct ctrie_op swap = {
		CTRIE_OP_PUT, CTRIE_IF_EQUAL, model.keys[0].bytes, model.keys[0].len, "5", 1, "0", 1
	};
	struct seek_buffers buffers;
	struct ctrie_ioc_seek seek = seek_of(&buffers, CTRIE_SEEK_FLOOR, &model.keys[0]);

	switch (what) {
	case SWAP:
		return ctrie_write(target, &swap);
	case ADD:
		return ctrie_add(target, "\x0a\xff\xc0", 3, 1, NULL);
	case PUBLISH:
		return ctrie_publish(target, other);
	case FORK:
		return ctrie_create_from(device, "taken", CTRIE_NEW_FORK, target);
	case BATCH:
		return write_ops(target, &swap, 1);
	case COMMIT:
	case LOAD:
		return ctrie_commit(txn, NULL);
	case TAKE:
		return ctrie_create_from(device, "taken", CTRIE_NEW_TAKE, target);
	case DIFF:
		return call(target, CTRIE_IOC_DIFF, &(struct ctrie_ioc_args){ .fd = other });
	case BEGIN:
		return ctrie_begin(target);
	case QUERY:
		return ask(CTRIE_IOC_QUERY, CTRIE_QUERY_RANGE, 0);
	case LIST:
		return ask(CTRIE_IOC_QUERY, model.dimensions ? CTRIE_QUERY_NEAREST :
			   CTRIE_QUERY_COVERING, 2);
	case COUNT:
		return ask(CTRIE_IOC_COUNT, CTRIE_QUERY_RANGE, 0);
	default:
		return call(target, CTRIE_IOC_SEEK, &seek);
	}
}

/* Returns true if the call made an @nth allocation. */
static bool fail_allocation(enum attempt what, int nth)
{
	int control = OK(open("/proc/self/fail-nth", O_RDWR)), before, ret, i;
	char left[16] = "";

	target = OK(ctrie_fork_with(device, NULL, other, &settings));
	txn = OK(ctrie_begin(target));
	OK(what == LOAD ? ctrie_clear(target) :
	   ctrie_put(target, model.keys[0].bytes, model.keys[0].len, "0", 1));
	for (i = 0; i < (what == LOAD ? model.count : 3); i++)
		OK(write_ops(txn, &(struct ctrie_op){
			.op = CTRIE_OP_PUT, .key = model.keys[i].bytes, .key_len = model.keys[i].len
		}, 1));
	before = OK(ctrie_snapshot(target));
	OK(dprintf(control, "%d", nth));
	ret = attempt(what);
	/* This copy out of the kernel can be the one that fails, which means "no" too. */
	if (pread(control, left, sizeof(left) - 1, 0) < 0)
		left[0] = '1';
	while (write(control, "0", 1) < 0)
		;

	/* A fault in reporting the outcome comes after the write. */
	if (ret < 0 && ret != -EFAULT) {
		EQ(ret, -ENOMEM);
		EQ(differences(before, target), 0);
		EQ(usage().names, 0);
	}
	ctrie_unlink(device, "taken");
	closefrom(control);
	return !atoi(left);
}

/* The attempts from @first up to @end, on a map of more than one node. */
static void fail_allocations(int type, enum attempt first, enum attempt end)
{
	int nth;

	model = (struct model){ .type = type ?: CTRIE_TYPE_ORDERED };
	model.dimensions = type == CTRIE_TYPE_POINTS ? 2 : 0;
	other = OK(create_typed("", type, model.dimensions));
	while (model.count < 70)
		model_fill(&model, other, CLUSTERED, 1);
	for (; first < end; first++) {
		for (nth = 1; fail_allocation(first, nth); nth++)
			;
		GE(nth, 3);
	}
}

TEST(a_failed_allocation_leaves_the_map_as_it_was)
{
	if (access("/proc/self/fail-nth", F_OK))
		skip("this kernel has no fault injection");
	write_number("/sys/kernel/debug/failslab/ignore-gfp-wait", 0);
	write_number("/sys/kernel/debug/failslab/verbose", 0);
	write_number("/sys/kernel/debug/fail_usercopy/verbose", 0);
	fail_allocations(CTRIE_TYPE_HASH, SWAP, QUERY);
	settings = (struct ctrie_settings){ .ttl_ms = 3600000, .max_keys = 1000 };
	fail_allocations(CTRIE_TYPE_PREFIX, SWAP, ATTEMPTS);
	fail_allocations(CTRIE_TYPE_POINTS, QUERY, SEEK);
	while (usage().pending_bytes)
		usleep(1000);
}
