// SPDX-License-Identifier: GPL-2.0
/*
 * Slab fault injection.  kunit/run sets failslab up to fail each allocation of
 * a task that asks for it, whatever its flags.  Where a case needs a failure to
 * come, it passes __GFP_ACCOUNT, which keeps the trie from using a spare node.
 */
#include <linux/sched.h>
#include <linux/slab.h>
#include "model.h"

#ifdef CONFIG_FAULT_INJECTION
/* Fail this task's @nth allocation from now, and perhaps all later ones.  0 is none. */
static void fail_allocation(unsigned int nth, bool and_later)
{
	current->make_it_fail = and_later;
	WRITE_ONCE(current->fail_nth, nth);
}

static bool failure_is_pending(void)
{
	return READ_ONCE(current->fail_nth);
}
#else
static void fail_allocation(unsigned int nth, bool and_later)
{
}

static bool failure_is_pending(void)
{
	return false;
}
#endif

static void stop_failing(void)
{
	fail_allocation(0, false);
}

static void need_faults(struct kunit *test)
{
	void *probe;

	fail_allocation(0, true);
	probe = kmalloc(1, GFP_KERNEL);
	stop_failing();
	kfree(probe);
	if (probe)
		kunit_skip(test, "needs failslab");
}

/* Try each step with more and more memory, until it has enough. */
static void starve_model(struct kunit *test, gfp_t gfp)
{
	struct model *m;
	unsigned int nth;
	int err;

	need_faults(test);
	m = model_start(test, gfp, 60);
	m->starved = true;
	while (model_choose(m)) {
		for (nth = 1; !m->failure; nth += 1 + nth / 8 * (nth / 8)) {
			fail_allocation(nth, true);
			err = model_step(m);
			stop_failing();
			if (err != -ENOMEM)
				break;
			model_compare(m, m->it);
		}
	}
	model_finish(test, m);
}

static void failed_atomic_calls_change_nothing(struct kunit *test)
{
	use_placement(place_mixed);
	starve_model(test, GFP_ATOMIC);
}

static void failed_sleeping_calls_change_nothing(struct kunit *test)
{
	starve_model(test, GFP_KERNEL);
}

/* An L-node's path after a snapshot is the most that one write allocates. */
static struct ctrie *deepest_map(struct kunit *test)
{
	need_faults(test);
	use_placement(place_constant);
	return map_of(test, MANY);
}

/*
 * The kernel's own allocations are numbered too, such as a new slab's cgroup
 * table.  One that comes only sometimes can absorb the failure, so try again.
 */
#define TRIES	6

/* Put key 0 into forks, failing its 1st, 2nd... allocation.  Count the errors. */
static unsigned int fail_each_allocation(struct kunit *test, gfp_t gfp)
{
	struct ctrie *map = deepest_map(test);
	unsigned int nth, errors = 0;
	bool spared = false;

	for (nth = 1; !spared; nth++) {
		int try, err = 0;

		for (try = 0; try < TRIES && !err && !spared; try++) {
			struct ctrie *fork = fork_of(test, map);

			fail_allocation(nth, false);
			err = put_key(fork, 0, gfp | __GFP_ACCOUNT);
			spared = failure_is_pending();
			stop_failing();
			KUNIT_ASSERT_TRUE(test, !err || err == -ENOMEM);
			KUNIT_ASSERT_EQ(test, lookup(fork, 0) == lookup(map, 0), !!err);
		}
		errors += !!err;
	}
	KUNIT_EXPECT_GE(test, nth, 2 * CTRIE_MAX_PATH);
	return errors;
}

static void an_atomic_write_fails_cleanly_at_each_allocation(struct kunit *test)
{
	KUNIT_EXPECT_GE(test, fail_each_allocation(test, GFP_ATOMIC), 2 * CTRIE_MAX_PATH - 1);
}

static void a_sleeping_write_survives_any_one_failure(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, fail_each_allocation(test, GFP_KERNEL), 0);
}

static void start_failing(void *unused)
{
	fail_allocation(0, true);
}

static void a_drop_stands_though_its_contraction_fails(struct kunit *test)
{
	struct ctrie *map = deepest_map(test);
	u64 key = 1;
	void *old;
	int err;

	drop_range(test, map, 2, MANY);
	interrupt_once(AT_HOLD, start_failing, NULL);
	err = ctrie_drop(map, &key, &old, GFP_KERNEL_ACCOUNT);
	stop_failing();
	KUNIT_ASSERT_EQ(test, err, 0);
	item_release(old);
	KUNIT_EXPECT_EQ(test, stats_of(test, map).tombs, 1);
	expect_range(test, map, 0, 1);

	drop_range(test, map, 0, 1);
	expect_as_new(test, map);
}

static void readers_allocate_nothing(struct kunit *test)
{
	struct ctrie *map = deepest_map(test), *snapshot = snapshot_of(test, map);
	struct ctrie_iter iter;
	u64 value = MANY - 1;
	const void *key = &value;
	bool spared;
	long met = 0;
	void *object;

	fail_allocation(1, false);
	met += !!ctrie_get(map, key) + ctrie_get_many(map, &key, &object, 1) + !ctrie_empty(map);
	met += ctrie_estimate_size(map) + ctrie_size(snapshot, GFP_KERNEL);
	ctrie_iterate(map, count_object, &met);
	ctrie_for_each(&iter, snapshot, object)
		met++;
	spared = failure_is_pending();
	stop_failing();
	KUNIT_EXPECT_TRUE(test, spared);
	KUNIT_EXPECT_EQ(test, met, 3 + 4 * MANY);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_SLOW(failed_atomic_calls_change_nothing),
	KUNIT_CASE_SLOW(failed_sleeping_calls_change_nothing),
	KUNIT_CASE(an_atomic_write_fails_cleanly_at_each_allocation),
	KUNIT_CASE(a_sleeping_write_survives_any_one_failure),
	KUNIT_CASE(a_drop_stands_though_its_contraction_fails),
	KUNIT_CASE(readers_allocate_nothing),
	{}
};

SUITE("nomem", fixture_init, cases);
