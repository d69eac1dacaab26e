// SPDX-License-Identifier: GPL-2.0
/* Each outcome of GCAS. */
#include "nodes.h"

static int gcas(struct stage *stage, struct ctrie_inode *inode,
		struct ctrie_main *old, struct ctrie_main *new)
{
	const u64 *gen = inode == &stage->child ? &stage->top.gen : &stage->root.gen;

	guard(rcu)();
	return ctrie_gcas(&stage->anchor, gen, inode, old, new);
}

static int write_child(struct stage *stage)
{
	return gcas(stage, &stage->child, &stage->old, &stage->new);
}

static struct ctrie_main *read_child(struct stage *stage, struct ctrie_anchor *from)
{
	guard(rcu)();
	return ctrie_gcas_read(from, &stage->top.gen, &stage->child);
}

/* Whether the owner of a staged GCAS finds it committed when it runs again. */
static bool resume_owner(struct stage *stage)
{
	guard(rcu)();
	return ctrie_gcas_complete(&stage->anchor, &stage->top.gen, &stage->child, &stage->new) !=
	       &stage->old;
}

static void end_generation(struct stage *stage)
{
	RCU_INIT_POINTER(stage->anchor.root, &stage->next);
}

static void expect_committed(struct kunit *test, struct stage *stage)
{
	EXPECT_HOLDS(test, stage->child.main, &stage->new);
}

static void expect_rolled_back(struct kunit *test, struct stage *stage)
{
	EXPECT_HOLDS(test, stage->child.main, &stage->old);
}

static void commits_in_the_live_generation(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, write_child(test->priv), CTRIE_GCAS_SUCCEEDED);
	expect_committed(test, test->priv);
}

static void loses_to_an_earlier_write(struct kunit *test)
{
	struct stage *stage = test->priv;

	gcas(stage, &stage->child, &stage->old, &stage->newer);
	KUNIT_EXPECT_EQ(test, write_child(stage), CTRIE_GCAS_LOST);
	EXPECT_HOLDS(test, stage->child.main, &stage->newer);
}

static void aborts_once_the_generation_has_ended(struct kunit *test)
{
	end_generation(test->priv);
	KUNIT_EXPECT_EQ(test, write_child(test->priv), CTRIE_GCAS_ABORTED);
	expect_rolled_back(test, test->priv);
}

static void abort_restores_the_last_committed_node(struct kunit *test)
{
	struct stage *stage = test->priv;

	write_child(stage);
	end_generation(stage);
	KUNIT_EXPECT_EQ(test, gcas(stage, &stage->child, &stage->new, &stage->newer),
			CTRIE_GCAS_ABORTED);
	expect_committed(test, stage);
}

static void reader_commits_a_pending_node(struct kunit *test)
{
	struct stage *stage = test->priv;

	stage_gcas(&stage->child, &stage->new);
	KUNIT_EXPECT_PTR_EQ(test, read_child(stage, &stage->anchor), &stage->new);
	expect_committed(test, stage);
}

static void reader_fails_a_pending_node_of_an_ended_generation(struct kunit *test)
{
	struct stage *stage = test->priv;

	stage_gcas(&stage->child, &stage->new);
	end_generation(stage);
	KUNIT_EXPECT_PTR_EQ(test, read_child(stage, &stage->anchor), &stage->old);
	expect_rolled_back(test, stage);
}

static void aborts_below_a_seal(struct kunit *test)
{
	struct stage *stage = test->priv;

	KUNIT_EXPECT_TRUE(test, ctrie_gcas_is_open(&stage->top, stage->root.gen));
	ctrie_gcas_seal(&stage->top, stage->root.gen);
	KUNIT_EXPECT_FALSE(test, ctrie_gcas_is_open(&stage->top, stage->root.gen));
	KUNIT_EXPECT_EQ(test, write_child(stage), CTRIE_GCAS_ABORTED);
	expect_rolled_back(test, stage);
}

static void a_sealed_node_can_be_replaced(struct kunit *test)
{
	struct stage *stage = test->priv;

	ctrie_gcas_seal(&stage->top, stage->root.gen);
	KUNIT_EXPECT_EQ(test, gcas(stage, &stage->root.inode, &stage->top, &stage->new),
			CTRIE_GCAS_SUCCEEDED);
}

static void reader_of_another_tree_never_commits(struct kunit *test)
{
	struct stage *stage = test->priv;
	struct ctrie_anchor snapshot = { RCU_INITIALIZER(&stage->next) };

	stage_gcas(&stage->child, &stage->new);
	KUNIT_EXPECT_PTR_EQ(test, read_child(stage, &snapshot), &stage->old);
	KUNIT_EXPECT_FALSE(test, resume_owner(stage));
	expect_rolled_back(test, stage);
}

static void late_owner_reports_a_commit_that_was_overwritten(struct kunit *test)
{
	struct stage *stage = test->priv;

	stage_gcas(&stage->child, &stage->new);
	gcas(stage, &stage->child, read_child(stage, &stage->anchor), &stage->newer);
	end_generation(stage);
	KUNIT_EXPECT_TRUE(test, resume_owner(stage));
	EXPECT_HOLDS(test, stage->child.main, &stage->newer);
}

static void late_owner_of_a_failure_sees_past_a_later_write(struct kunit *test)
{
	struct stage *stage = test->priv;

	stage_gcas(&stage->child, &stage->new);
	end_generation(stage);
	read_child(stage, &stage->anchor);
	stage_gcas(&stage->child, &stage->newer);
	KUNIT_EXPECT_FALSE(test, resume_owner(stage));
	EXPECT_HOLDS(test, stage->child.main, ctrie_mk_undecided(&stage->newer));
}

static void below_the_root_finishes_a_descriptor_and_aborts(struct kunit *test)
{
	struct stage *stage = test->priv;

	stage_descriptor(stage, &stage->top);
	KUNIT_EXPECT_EQ(test, write_child(stage), CTRIE_GCAS_ABORTED);
	KUNIT_EXPECT_EQ(test, stage->next.status, CTRIE_RDCSS_SUCCEEDED);
	EXPECT_HOLDS(test, stage->anchor.root, &stage->next);
	expect_rolled_back(test, stage);
}

static void at_the_root_defeats_a_descriptor_and_commits(struct kunit *test)
{
	struct stage *stage = test->priv;

	stage_descriptor(stage, &stage->top);
	KUNIT_EXPECT_EQ(test, gcas(stage, &stage->root.inode, &stage->top, &stage->new),
			CTRIE_GCAS_SUCCEEDED);
	KUNIT_EXPECT_EQ(test, stage->next.status, CTRIE_RDCSS_FAILED);
	EXPECT_HOLDS(test, stage->anchor.root, &stage->root);
}

static void at_the_root_yields_to_a_decided_descriptor(struct kunit *test)
{
	struct stage *stage = test->priv;

	stage_descriptor(stage, &stage->top);
	stage->next.status = CTRIE_RDCSS_SUCCEEDED;
	KUNIT_EXPECT_EQ(test, gcas(stage, &stage->root.inode, &stage->top, &stage->new),
			CTRIE_GCAS_ABORTED);
	EXPECT_HOLDS(test, stage->root.inode.main, &stage->top);
	EXPECT_HOLDS(test, stage->anchor.root, &stage->next);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(commits_in_the_live_generation),
	KUNIT_CASE(loses_to_an_earlier_write),
	KUNIT_CASE(aborts_once_the_generation_has_ended),
	KUNIT_CASE(abort_restores_the_last_committed_node),
	KUNIT_CASE(reader_commits_a_pending_node),
	KUNIT_CASE(reader_fails_a_pending_node_of_an_ended_generation),
	KUNIT_CASE(aborts_below_a_seal),
	KUNIT_CASE(a_sealed_node_can_be_replaced),
	KUNIT_CASE(reader_of_another_tree_never_commits),
	KUNIT_CASE(late_owner_reports_a_commit_that_was_overwritten),
	KUNIT_CASE(late_owner_of_a_failure_sees_past_a_later_write),
	KUNIT_CASE(below_the_root_finishes_a_descriptor_and_aborts),
	KUNIT_CASE(at_the_root_defeats_a_descriptor_and_commits),
	KUNIT_CASE(at_the_root_yields_to_a_decided_descriptor),
	{}
};

SUITE("gcas", stage_init, cases);
