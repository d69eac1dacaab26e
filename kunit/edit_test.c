// SPDX-License-Identifier: GPL-2.0
/* Edit scripts. */
#include "fixture.h"

/* An edit of a map of the keys below MANY, which moves them all up by 10. */
static struct ctrie *shift(struct kunit *test, struct ctrie *map)
{
	struct ctrie *edit = own(test, ctrie_begin_edit(map, GFP_KERNEL));

	drop_range(test, edit, 0, 10);
	put_range(test, edit, MANY, MANY + 10);
	return edit;
}

static int apply(struct kunit *test, struct ctrie *edit)
{
	disown(test, edit);
	return ctrie_apply_edit(edit);
}

static void an_edit_shows_only_once_applied(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY), *edit = shift(test, map);

	expect_range(test, edit, 10, MANY + 10);
	expect_range(test, map, 0, MANY);
	KUNIT_EXPECT_EQ(test, apply(test, edit), 0);
	expect_range(test, map, 10, MANY + 10);
}

static void the_map_goes_on_from_an_applied_edit(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);

	KUNIT_EXPECT_EQ(test, apply(test, shift(test, map)), 0);
	drop_range(test, map, 10, MANY + 10);
	expect_as_new(test, map);
}

static void cancel_releases_what_the_edit_stored(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY), *edit = shift(test, map);
	struct item *stored = lookup(edit, MANY);

	disown(test, edit);
	ctrie_cancel_edit(edit);
	ctrie_barrier();
	KUNIT_EXPECT_EQ(test, refs(stored), 0);
	expect_range(test, map, 0, MANY);
}

static void a_write_at_any_depth_defeats_an_edit(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY), *edit = shift(test, map);
	struct item *written = must_put(test, map, 51);

	KUNIT_EXPECT_EQ(test, apply(test, edit), -EAGAIN);
	KUNIT_EXPECT_PTR_EQ(test, lookup(map, 51), written);
	expect_range(test, map, 0, MANY);
}

static void clear_defeats_an_edit(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY), *edit = shift(test, map);

	KUNIT_EXPECT_EQ(test, ctrie_clear(map, GFP_KERNEL), 0);
	KUNIT_EXPECT_EQ(test, apply(test, edit), -EAGAIN);
	expect_as_new(test, map);
}

static void of_two_edits_the_first_applied_wins(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	struct ctrie *loser = shift(test, map), *winner = shift(test, map);
	struct item *stored = lookup(winner, MANY);

	KUNIT_EXPECT_EQ(test, apply(test, winner), 0);
	KUNIT_EXPECT_EQ(test, apply(test, loser), -EAGAIN);
	KUNIT_EXPECT_PTR_EQ(test, lookup(map, MANY), stored);
}

static void snapshots_and_refused_writes_defeat_no_edit(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY), *edit = shift(test, map);
	struct ctrie *snapshot = snapshot_of(test, map);

	must_put(test, fork_of(test, map), 0);
	KUNIT_EXPECT_EQ(test, store_key(ctrie_insert, map, 0, NULL, GFP_KERNEL), -EEXIST);
	KUNIT_EXPECT_EQ(test, drop_key(map, MANY), -ENOENT);
	KUNIT_EXPECT_EQ(test, apply(test, edit), 0);
	expect_range(test, snapshot, 0, MANY);
}

static void a_snapshot_of_an_edit_outlives_it(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY), *edit = shift(test, map);
	struct ctrie *snapshot = snapshot_of(test, edit);

	KUNIT_EXPECT_EQ(test, apply(test, edit), 0);
	drop_range(test, map, 10, MANY);
	ctrie_barrier();
	expect_range(test, snapshot, 10, MANY + 10);
}

static void edits_nest(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);
	struct ctrie *outer = own(test, ctrie_begin_edit(map, GFP_KERNEL));

	KUNIT_EXPECT_EQ(test, apply(test, shift(test, outer)), 0);
	expect_range(test, map, 0, MANY);
	KUNIT_EXPECT_EQ(test, apply(test, outer), 0);
	expect_range(test, map, 10, MANY + 10);
}

static void only_an_edit_can_be_applied(struct kunit *test)
{
	struct ctrie *map = map_of(test, MANY);

	KUNIT_EXPECT_EQ(test, ctrie_apply_edit(map), -EINVAL);
	KUNIT_EXPECT_EQ(test, ctrie_apply_edit(fork_of(test, shift(test, map))), -EINVAL);
	expect_range(test, map, 0, MANY);
}

static struct kunit_case cases[] = {
	PLACED_CASE(an_edit_shows_only_once_applied),
	PLACED_CASE(the_map_goes_on_from_an_applied_edit),
	KUNIT_CASE(cancel_releases_what_the_edit_stored),
	PLACED_CASE(a_write_at_any_depth_defeats_an_edit),
	KUNIT_CASE(clear_defeats_an_edit),
	KUNIT_CASE(of_two_edits_the_first_applied_wins),
	KUNIT_CASE(snapshots_and_refused_writes_defeat_no_edit),
	KUNIT_CASE(a_snapshot_of_an_edit_outlives_it),
	KUNIT_CASE(edits_nest),
	KUNIT_CASE(only_an_edit_can_be_applied),
	{}
};

SUITE("edit", fixture_init, cases);
