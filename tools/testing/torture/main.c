// SPDX-License-Identifier: GPL-2.0
/*
 * Loading the module runs one test, which must leave no object or node behind.
 * The verdict is the parameter "passed", as insmod may retry a load that fails.
 */
#include <linux/completion.h>
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/sched/task.h>
#include "torture.h"

static char *test = "";
module_param(test, charp, 0444);
MODULE_PARM_DESC(test, "scale, destroy, clear, mix, queries, shared or garbage");

unsigned int torture_keys = 1 << 20;
module_param_named(keys, torture_keys, uint, 0444);
MODULE_PARM_DESC(keys, "Keys for scale, destroy and clear");

unsigned int torture_threads = 4;
module_param_named(threads, torture_threads, uint, 0444);
MODULE_PARM_DESC(threads, "Threads, up to " __stringify(MAX_THREADS));

unsigned int torture_seconds = 5;
module_param_named(seconds, torture_seconds, uint, 0444);
MODULE_PARM_DESC(seconds, "Duration of the tests that take no keys");

static bool passed;
module_param(passed, bool, 0444);
MODULE_PARM_DESC(passed, "The verdict");

static atomic_t failures;

bool torture_check(bool holds, const char *file, int line, const char *claim)
{
	if (!holds && atomic_inc_return(&failures) <= 10)
		report("%s:%d: expected %s", kbasename(file), line, claim);
	return holds;
}

bool torture_failed(void)
{
	return atomic_read(&failures);
}

void check_valid(struct ctrie *map)
{
	const char *broken;

	if (!CHECK(!ctrie_validate(map, &broken, GFP_KERNEL)))
		report("validate: %s", broken ?: "no memory");
}

struct thread {
	struct task_struct *task;
	struct completion done;
	void (*fn)(unsigned int thread);
	unsigned int number;
};

static int thread_main(void *data)
{
	struct thread *thread = data;

	thread->fn(thread->number);
	complete(&thread->done);
	return 0;
}

/* Call @fn in each of @count threads, and wait for them all. */
void run_threads(unsigned int count, void (*fn)(unsigned int thread))
{
	static struct thread threads[MAX_THREADS];
	struct thread *thread;

	for (thread = threads; thread < threads + count; thread++) {
		thread->fn = fn;
		thread->number = thread - threads;
		init_completion(&thread->done);
		thread->task = kthread_create(thread_main, thread, "torture/%u", thread->number);
		if (!CHECK(!IS_ERR(thread->task)))
			break;
		get_task_struct(thread->task);
		wake_up_process(thread->task);
	}
	while (thread-- > threads) {
		/* One long sleep would look like a hung task. */
		while (!wait_for_completion_timeout(&thread->done, HZ))
			;
		kthread_stop(thread->task);
		put_task_struct(thread->task);
	}
}

/* The shared map outlives its test, but not ctrie.ko, whose caches must end up empty. */
static void run(void (*fn)(void))
{
	struct ctrie_usage before, after;

	ctrie_barrier();
	ctrie_usage(&before);
	fn();
	if (fn == torture_shared)
		return;
	ctrie_barrier();
	ctrie_usage(&after);
	CHECK(after.nodes == before.nodes);
	CHECK(after.bytes == before.bytes);
	CHECK(!after.garbage);
	CHECK(!items_alive());
}

static int __init ctrie_torture_init(void)
{
	static const struct {
		const char *name;
		void (*fn)(void);
	} tests[] = {
		{ "scale", torture_scale },
		{ "destroy", torture_destroy },
		{ "clear", torture_clear },
		{ "mix", torture_mix },
		{ "queries", torture_queries },
		{ "shared", torture_shared },
		{ "garbage", torture_garbage },
	};
	unsigned int i;

	if (!torture_threads || torture_threads > MAX_THREADS || torture_keys < 1024)
		return -EINVAL;
	for (i = 0; i < ARRAY_SIZE(tests); i++) {
		if (!strcmp(test, tests[i].name)) {
			run(tests[i].fn);
			passed = !torture_failed();
			return 0;
		}
	}
	return -EINVAL;
}

static void __exit ctrie_torture_exit(void)
{
}

module_init(ctrie_torture_init);
module_exit(ctrie_torture_exit);

MODULE_DESCRIPTION("Stress tests of ctrie");
MODULE_LICENSE("GPL");
