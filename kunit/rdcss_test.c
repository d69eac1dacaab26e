// SPDX-License-Identifier: GPL-2.0
/* Each outcome of RDCSS. */
#include "nodes.h"

static int swap_root(struct stage *stage, struct ctrie_main *expected)
{
	guard(rcu)();
	return ctrie_rdcss(&stage->anchor, &stage->root, expected, &stage->next);
}

static struct ctrie_root *read_root(struct stage *stage)
{
	guard(rcu)();
	return ctrie_rdcss_read(&stage->anchor);
}

/* What the owner of a staged descriptor does when it runs again. */
static int resume_owner(struct stage *stage)
{
	guard(rcu)();
	return ctrie_rdcss_complete(&stage->anchor, &stage->next);
}

static void each_root_has_a_later_generation(struct kunit *test)
{
	struct stage *stage = test->priv;

	KUNIT_EXPECT_GT(test, stage->root.gen, 0);
	KUNIT_EXPECT_GT(test, stage->next.gen, stage->root.gen);
}

static void succeeds_on_the_expected_node(struct kunit *test)
{
	struct stage *stage = test->priv;

	KUNIT_EXPECT_EQ(test, swap_root(stage, &stage->top), CTRIE_RDCSS_SUCCEEDED);
	EXPECT_HOLDS(test, stage->anchor.root, &stage->next);
}

static void succeeds_on_any_node_if_none_is_expected(struct kunit *test)
{
	struct stage *stage = test->priv;

	stage_gcas(&stage->root.inode, &stage->new);
	KUNIT_EXPECT_EQ(test, swap_root(stage, NULL), CTRIE_RDCSS_SUCCEEDED);
	EXPECT_HOLDS(test, stage->anchor.root, &stage->next);
}

static void fails_on_another_node(struct kunit *test)
{
	struct stage *stage = test->priv;

	KUNIT_EXPECT_EQ(test, swap_root(stage, &stage->old), CTRIE_RDCSS_FAILED);
	EXPECT_HOLDS(test, stage->anchor.root, &stage->root);
}

static void fails_on_a_pending_node_and_leaves_it_pending(struct kunit *test)
{
	struct stage *stage = test->priv;

	stage_gcas(&stage->root.inode, &stage->new);
	KUNIT_EXPECT_EQ(test, swap_root(stage, &stage->top), CTRIE_RDCSS_FAILED);
	EXPECT_HOLDS(test, stage->anchor.root, &stage->root);
	EXPECT_HOLDS(test, stage->root.inode.main, ctrie_mk_undecided(&stage->new));
}

static void is_undecided_if_the_root_has_moved(struct kunit *test)
{
	struct stage *stage = test->priv;
	struct ctrie_root rival;

	ctrie_root_init(&rival, &stage->top);
	RCU_INIT_POINTER(stage->anchor.root, &rival);
	KUNIT_EXPECT_EQ(test, swap_root(stage, &stage->top), CTRIE_RDCSS_UNDECIDED);
	EXPECT_HOLDS(test, stage->anchor.root, &rival);
}

static void reader_completes_a_descriptor(struct kunit *test)
{
	struct stage *stage = test->priv;

	stage_descriptor(stage, &stage->top);
	KUNIT_EXPECT_PTR_EQ(test, read_root(stage), &stage->next);
	EXPECT_HOLDS(test, stage->anchor.root, &stage->next);
}

static void reader_rolls_back_a_stale_descriptor(struct kunit *test)
{
	struct stage *stage = test->priv;

	stage_descriptor(stage, &stage->old);
	KUNIT_EXPECT_PTR_EQ(test, read_root(stage), &stage->root);
	EXPECT_HOLDS(test, stage->anchor.root, &stage->root);
}

static void reader_follows_a_decision_already_made(struct kunit *test)
{
	struct stage *stage = test->priv;

	stage_descriptor(stage, &stage->top);
	stage->next.status = CTRIE_RDCSS_FAILED;
	KUNIT_EXPECT_PTR_EQ(test, read_root(stage), &stage->root);

	stage_descriptor(stage, &stage->old);
	stage->next.status = CTRIE_RDCSS_SUCCEEDED;
	KUNIT_EXPECT_PTR_EQ(test, read_root(stage), &stage->next);
}

static void late_owner_reports_the_success_of_its_helper(struct kunit *test)
{
	struct stage *stage = test->priv;

	stage_descriptor(stage, &stage->top);
	read_root(stage);
	stage_gcas(&stage->root.inode, &stage->new);
	KUNIT_EXPECT_EQ(test, resume_owner(stage), CTRIE_RDCSS_SUCCEEDED);
	EXPECT_HOLDS(test, stage->anchor.root, &stage->next);
}

static void late_owner_reports_the_failure_of_its_helper(struct kunit *test)
{
	struct stage *stage = test->priv;

	stage_descriptor(stage, &stage->old);
	read_root(stage);
	RCU_INIT_POINTER(stage->root.inode.main, &stage->old);
	KUNIT_EXPECT_EQ(test, resume_owner(stage), CTRIE_RDCSS_FAILED);
	EXPECT_HOLDS(test, stage->anchor.root, &stage->root);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(each_root_has_a_later_generation),
	KUNIT_CASE(succeeds_on_the_expected_node),
	KUNIT_CASE(succeeds_on_any_node_if_none_is_expected),
	KUNIT_CASE(fails_on_another_node),
	KUNIT_CASE(fails_on_a_pending_node_and_leaves_it_pending),
	KUNIT_CASE(is_undecided_if_the_root_has_moved),
	KUNIT_CASE(reader_completes_a_descriptor),
	KUNIT_CASE(reader_rolls_back_a_stale_descriptor),
	KUNIT_CASE(reader_follows_a_decision_already_made),
	KUNIT_CASE(late_owner_reports_the_success_of_its_helper),
	KUNIT_CASE(late_owner_reports_the_failure_of_its_helper),
	{}
};

SUITE("rdcss", stage_init, cases);
