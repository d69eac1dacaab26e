// SPDX-License-Identifier: GPL-2.0
/*
 * Slab fault injection.  Where a case needs a failure to come, it passes
 * __GFP_ACCOUNT, which keeps the trie from using a spare node.
 */
#include <linux/debugfs.h>
#include <linux/fault-inject.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <ctrie/trie.h>
#include "model.h"

#if defined(CONFIG_FAILSLAB) && defined(CONFIG_FAULT_INJECTION_DEBUG_FS)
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

/*
 * failslab has no interface but debugfs, and a kernel with no init has nobody to
 * mount and write that.  So find the variable that stands behind a file.
 */
static void *failslab_variable(struct kunit *test, const char *name)
{
	struct dentry *dir = debugfs_lookup("failslab", NULL);
	struct dentry *file = dir ? debugfs_lookup(name, dir) : NULL;
	void *variable = file ? d_inode(file)->i_private : NULL;

	dput(file);
	dput(dir);
	KUNIT_ASSERT_NOT_NULL_MSG(test, variable, "debugfs lacks failslab/%s", name);
	return variable;
}

static struct {
	struct fault_attr *attr, usual;
	bool *ignore_wait, usually_ignore_wait;
} failslab;

static void restore_failslab(void *unused)
{
	/* First, or every task's allocations would fail once the filter is off. */
	WRITE_ONCE(failslab.attr->probability, failslab.usual.probability);
	WRITE_ONCE(failslab.attr->task_filter, failslab.usual.task_filter);
	failslab.attr->verbose = failslab.usual.verbose;
	atomic_set(&failslab.attr->times, atomic_read(&failslab.usual.times));
	*failslab.ignore_wait = failslab.usually_ignore_wait;
}

/* Have failslab fail each allocation of a task that asks for it, whatever its flags. */
static void need_faults(struct kunit *test)
{
	unsigned long *probability = failslab_variable(test, "probability");
	void *probe;

	failslab.attr = container_of(probability, struct fault_attr, probability);
	failslab.ignore_wait = failslab_variable(test, "ignore-gfp-wait");
	failslab.usual = *failslab.attr;
	failslab.usually_ignore_wait = *failslab.ignore_wait;
	KUNIT_ASSERT_EQ(test, kunit_add_action(test, restore_failslab, NULL), 0);

	*failslab.ignore_wait = false;
	WRITE_ONCE(failslab.attr->task_filter, true);
	failslab.attr->verbose = 0;
	atomic_set(&failslab.attr->times, -1);
	WRITE_ONCE(*probability, 100);

	fail_allocation(0, true);
	probe = kmalloc(1, GFP_KERNEL);
	fail_allocation(0, false);
	kfree(probe);
	KUNIT_ASSERT_NULL(test, probe);
}
#else
static void fail_allocation(unsigned int nth, bool and_later)
{
}

static bool failure_is_pending(void)
{
	return false;
}

static void need_faults(struct kunit *test)
{
	kunit_skip(test, "needs CONFIG_FAILSLAB and CONFIG_FAULT_INJECTION_DEBUG_FS");
}
#endif

static void stop_failing(void)
{
	fail_allocation(0, false);
}

/* Try each step with more and more memory, until it has enough. */
static void starve_model(struct kunit *test, gfp_t gfp)
{
	struct model *m;
	unsigned int nth;
	int err;

	need_faults(test);
	m = model_start(test, gfp, map_ops->kind == CTRIE_HASHED ? 60 : 20);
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
	starve_model(test, GFP_ATOMIC);
}

static void failed_sleeping_calls_change_nothing(struct kunit *test)
{
	starve_model(test, GFP_KERNEL);
}

static void failed_sleeping_calls_change_no_shortcut(struct kunit *test)
{
	use_spelling(&comb);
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
	KUNIT_EXPECT_GE(test, nth, CTRIE_MAX_PATH + 1);
	return errors;
}

static void an_atomic_write_fails_cleanly_at_each_allocation(struct kunit *test)
{
	KUNIT_EXPECT_GE(test, fail_each_allocation(test, GFP_ATOMIC), CTRIE_MAX_PATH);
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

static void queries_allocate_nothing(struct kunit *test)
{
	struct ctrie *map = built_map_of(test, MANY);
	void **items = array_of(test, MANY), **objects = array_of(test, MANY);
	struct census census = { map, (struct item **)items, MANY };
	u64 from = 5, to = 20, key;
	bool agree, spared;

	need_faults(test);
	for (key = 0; key < MANY; key++)
		items[key] = lookup(map, key);
	fail_allocation(1, false);
	if (map_ops->kind == CTRIE_POINTS)
		agree = cursor_agrees(&census, &(struct region){ BOX, &from, &to }, 0) &&
			nearest_agree(&census, MANY, objects, MANY, 0);
	else
		agree = cursor_agrees(&census, &(struct region){ RANGE }, 0) &&
			neighbours_agree(&census, to) &&
			(map_ops->kind == CTRIE_ORDERED ||
			 covering_agrees(&census, to, objects, MANY));
	spared = failure_is_pending();
	stop_failing();
	KUNIT_EXPECT_TRUE(test, agree);
	KUNIT_EXPECT_TRUE(test, spared);
}

/* The allocation to fail after the @nth: each of the first few, and then ever fewer. */
static unsigned int next_failure(unsigned int nth)
{
	return nth + 1 + nth / 4;
}

static void a_path_of_hundreds_of_nodes_is_renewed_whole_or_not_at_all(struct kunit *test)
{
	const u64 key = SPELLED_KEYS - 1;
	struct ctrie *map, *snapshot;
	unsigned int nth = 0, depth;
	int err = -ENOMEM;
	long nodes;

	need_faults(test);
	use_spelling(&nested);
	map = built_map_of(test, SPELLED_KEYS);
	snapshot = snapshot_of(test, map);
	depth = stats_of(test, snapshot).max_depth;
	KUNIT_ASSERT_GT(test, depth, 400);
	nodes = settled_usage().nodes;
	while (err == -ENOMEM) {
		nth = next_failure(nth);
		KUNIT_ASSERT_PTR_EQ(test, lookup(map, key), lookup(snapshot, key));
		KUNIT_ASSERT_EQ(test, settled_usage().nodes, nodes);
		fail_allocation(nth, true);
		err = ctrie_drop(map, &key, NULL, nth % 2 ? GFP_ATOMIC : GFP_KERNEL);
		stop_failing();
	}
	KUNIT_EXPECT_EQ(test, err, 0);
	/* One allocation for each level, and more if a checker such as kmemleak adds its own. */
	KUNIT_EXPECT_GT(test, nth, depth);
	expect_range(test, map, 0, key);
}

static void from_array_takes_all_or_nothing(struct kunit *test)
{
	struct ctrie *map = ERR_PTR(-ENOMEM);
	unsigned int nth, i;
	void **items;

	need_faults(test);
	items = items_of(test, 0, 2 * MANY);
	for (nth = 1; map == ERR_PTR(-ENOMEM); nth = next_failure(nth)) {
		ctrie_barrier();
		for (i = 0; i < 2 * MANY; i++)
			KUNIT_ASSERT_EQ(test, refs(items[i]), 1);
		fail_allocation(nth, true);
		map = ctrie_from_array(map_ops, items, 2 * MANY, GFP_KERNEL);
		stop_failing();
	}
	expect_range(test, own(test, map), 0, 2 * MANY);
}

static void from_array_does_without_room_to_sort(struct kunit *test)
{
	unsigned int nth, built = 0;

	need_faults(test);
	for (nth = 1; nth < 10; nth++) {
		void **items = items_of(test, 0, 20);
		struct ctrie *map;

		fail_allocation(nth, false);
		map = ctrie_from_array(map_ops, items, 20, GFP_KERNEL);
		built += !IS_ERR(map) && !failure_is_pending();
		stop_failing();
		if (IS_ERR(map))
			release_items(items, 20);
		else
			expect_range(test, own(test, map), 0, 20);
	}
	KUNIT_EXPECT_GT(test, built, 0);
}

/* Write before each step of a merge, until it has lost twice and is pending. */
static void outrun(void *data)
{
	struct ctrie *map = data;

	if (rcu_access_pointer(map->pending))
		return;
	put_key(map, MANY, GFP_ATOMIC);
	interrupt_once(AT_HOLD, outrun, map);
}

static void a_contested_merge_is_whole_or_not_at_all(struct kunit *test)
{
	unsigned int nth;
	int err = -ENOMEM;

	need_faults(test);
	for (nth = 1; err == -ENOMEM; nth++) {
		struct ctrie *map = map_of(test, 3), *edit = ctrie_begin_edit(map, GFP_KERNEL);

		put_range(test, own(test, edit), 3, 5);
		must_put(test, map, MANY);
		disown(test, edit);
		interrupt_once(AT_HOLD, outrun, map);
		fail_allocation(nth, true);
		err = ctrie_merge_edit(edit, GFP_KERNEL);
		stop_failing();
		cancel_interrupt();
		drop_range(test, map, MANY, MANY + 1);
		expect_range(test, map, 0, err ? 3 : 5);
	}
	KUNIT_EXPECT_EQ(test, err, 0);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_PARAM_ATTR(failed_atomic_calls_change_nothing, a_layout_of_each_kind,
			      { .speed = KUNIT_SPEED_SLOW }),
	KUNIT_CASE_SLOW(failed_sleeping_calls_change_nothing),
	KUNIT_CASE_SLOW(failed_sleeping_calls_change_no_shortcut),
	KUNIT_CASE(an_atomic_write_fails_cleanly_at_each_allocation),
	KUNIT_CASE(a_sleeping_write_survives_any_one_failure),
	KUNIT_CASE(a_drop_stands_though_its_contraction_fails),
	KUNIT_CASE(readers_allocate_nothing),
	SPELLED_CASE(queries_allocate_nothing),
	KUNIT_CASE(a_path_of_hundreds_of_nodes_is_renewed_whole_or_not_at_all),
	EACH_KIND_CASE(from_array_takes_all_or_nothing),
	KUNIT_CASE(from_array_does_without_room_to_sort),
	KUNIT_CASE(a_contested_merge_is_whole_or_not_at_all),
	{}
};

SUITE("nomem", fixture_init, cases);
