// SPDX-License-Identifier: GPL-2.0
/* Edits that are merged while others write. */
#include "nodes.h"

/* An edit overwrites the keys below EDITED, and its rivals write the next MANY. */
#define EDITED	(2 * MANY)

struct contest {
	struct ctrie *map, *edit;
	struct item *sign;		/* what the edit gives key 0 */
	struct item *items[EDITED + MANY];	/* what the map should have once merged */
	unsigned int writes;
	int err;

	/* For outrun(): what to do once the merge is pending, and its committer stopped. */
	void (*then)(struct contest *contest);
	bool stopped;
};

static struct contest *start(struct kunit *test)
{
	struct contest *contest = kunit_kzalloc(test, sizeof(*contest), GFP_KERNEL);
	u64 key;

	KUNIT_ASSERT_NOT_NULL(test, contest);
	contest->map = built_map_of(test, EDITED + MANY);
	contest->edit = own(test, ctrie_begin_edit(contest->map, GFP_KERNEL));
	for (key = 0; key < EDITED + MANY; key++)
		contest->items[key] = key < EDITED ? must_put(test, contest->edit, key) :
						     lookup(contest->map, key);
	contest->sign = contest->items[0];
	return contest;
}

static void rival_puts(struct contest *contest, u64 key)
{
	contest->items[key] = item_new(key);
	contest->err |= ctrie_put(contest->map, contest->items[key], NULL, GFP_ATOMIC);
}

static void rival_writes(struct contest *contest)
{
	rival_puts(contest, EDITED + contest->writes++ % MANY);
}

static bool is_merged(struct contest *contest)
{
	return lookup(contest->map, 0) == contest->sign;
}

static int merge(struct kunit *test, struct contest *contest)
{
	int err;

	disown(test, contest->edit);
	err = ctrie_merge_edit(contest->edit, GFP_KERNEL);
	cancel_interrupt();
	KUNIT_EXPECT_EQ(test, contest->err, 0);
	return err;
}

/* The rivals' writes all stand, and the edit's all do or none does. */
static void expect_result(struct kunit *test, struct contest *contest, bool merged)
{
	u64 key;

	for (key = 0; key < EDITED + MANY; key++)
		KUNIT_ASSERT_EQ_MSG(test, lookup(contest->map, key) == contest->items[key],
				    merged || key >= EDITED, "key %llu", key);
	KUNIT_EXPECT_NULL(test, rcu_access_pointer(contest->map->pending));
	expect_range(test, contest->map, 0, EDITED + MANY);
}

static void a_merge_keeps_what_others_wrote(struct kunit *test)
{
	struct contest *contest = start(test);

	while (contest->writes < MANY)
		rival_writes(contest);
	KUNIT_EXPECT_EQ(test, merge(test, contest), 0);
	expect_result(test, contest, true);
}

static void a_write_to_a_changed_key_defeats_a_merge(struct kunit *test)
{
	struct contest *contest = start(test);

	must_put(test, contest->map, EDITED - 1);
	KUNIT_EXPECT_EQ(test, merge(test, contest), -EAGAIN);
	expect_result(test, contest, false);
}

static void depend_on(struct kunit *test, struct contest *contest, u64 key)
{
	KUNIT_ASSERT_EQ(test, ctrie_edit_depend(contest->edit, &key, sizeof(key), GFP_KERNEL), 0);
}

static void a_write_to_a_key_that_was_read_defeats_a_merge(struct kunit *test)
{
	struct contest *contest = start(test);

	depend_on(test, contest, EDITED);
	rival_puts(contest, EDITED);
	KUNIT_EXPECT_EQ(test, merge(test, contest), -EAGAIN);
	expect_result(test, contest, false);
}

static void a_key_that_is_as_it_was_defeats_no_merge(struct kunit *test)
{
	struct contest *contest = start(test);

	depend_on(test, contest, EDITED + MANY);
	must_put(test, contest->map, EDITED + MANY);
	drop_range(test, contest->map, EDITED + MANY, EDITED + MANY + 1);
	KUNIT_EXPECT_EQ(test, merge(test, contest), 0);
	expect_result(test, contest, true);
}

/* Write each time that the committer takes a reference, so that it loses every race. */
static void outrun(void *data)
{
	struct contest *contest = data;

	if (contest->then && rcu_access_pointer(contest->map->pending)) {
		contest->stopped = true;
		contest->then(contest);
	} else if (contest->writes < 100 * EDITED) {
		rival_writes(contest);
		interrupt_once(AT_HOLD, outrun, contest);
	}
}

static int merge_outrun(struct kunit *test, struct contest *contest,
			void (*then)(struct contest *contest))
{
	int err;

	contest->then = then;
	rival_writes(contest);
	interrupt_once(AT_HOLD, outrun, contest);
	err = merge(test, contest);
	KUNIT_EXPECT_EQ(test, contest->stopped, !!then);
	return err;
}

static void a_large_merge_finishes_beside_a_faster_writer(struct kunit *test)
{
	struct contest *contest = start(test);

	KUNIT_EXPECT_EQ(test, merge_outrun(test, contest, NULL), 0);
	KUNIT_EXPECT_GT(test, contest->writes, EDITED);
	KUNIT_EXPECT_LT(test, contest->writes, 100 * EDITED);
	expect_result(test, contest, true);
}

/* If the committer then merged again, it would undo the last write. */
static void finish_and_overwrite(struct contest *contest)
{
	unsigned int i;

	for (i = 0; i < MANY / 2 && !is_merged(contest); i++)
		rival_writes(contest);
	contest->err |= !is_merged(contest);
	rival_puts(contest, 1);
}

static void writers_finish_a_stopped_merge_once(struct kunit *test)
{
	struct contest *contest = start(test);

	KUNIT_EXPECT_EQ(test, merge_outrun(test, contest, finish_and_overwrite), 0);
	expect_result(test, contest, true);
}

/* The next write is not helped, as if it had begun before the merge was pending. */
static void slip_in(struct contest *contest, u64 key)
{
	struct ctrie_pending *pending = rcu_replace_pointer(contest->map->pending, NULL, true);

	contest->err |= put_key(contest->map, key, GFP_ATOMIC);
	rcu_assign_pointer(contest->map->pending, pending);
}

static void write_an_edited_key(struct contest *contest)
{
	slip_in(contest, EDITED - 1);
}

static void a_late_write_to_a_changed_key_defeats_a_merge(struct kunit *test)
{
	struct contest *contest = start(test);

	KUNIT_EXPECT_EQ(test, merge_outrun(test, contest, write_an_edited_key), -EAGAIN);
	expect_result(test, contest, false);
}

static void add_an_absent_key(struct contest *contest)
{
	slip_in(contest, EDITED + MANY);
}

static void a_late_write_to_an_absent_key_that_was_read_defeats_a_merge(struct kunit *test)
{
	struct contest *contest = start(test);

	depend_on(test, contest, EDITED + MANY);
	KUNIT_EXPECT_EQ(test, merge_outrun(test, contest, add_an_absent_key), -EAGAIN);
	drop_range(test, contest->map, EDITED + MANY, EDITED + MANY + 1);
	expect_result(test, contest, false);
}

/* Far more changes than one piece of help catches up with. */
#define BACKLOG	2000

static void make_backlog(struct contest *contest)
{
	u64 key;

	for (key = 0; key < BACKLOG; key++)
		slip_in(contest, EDITED + MANY + key);
}

static void clear_past_a_backlog(struct contest *contest)
{
	make_backlog(contest);
	contest->err |= ctrie_clear(contest->map, GFP_ATOMIC);
}

static void a_merge_comes_just_before_the_clear_that_overtakes_it(struct kunit *test)
{
	struct contest *contest = start(test);

	KUNIT_EXPECT_EQ(test, merge_outrun(test, contest, clear_past_a_backlog), 0);
	expect_as_new(test, contest->map);
}

static void put_many_past_a_backlog(struct contest *contest)
{
	static void *batch[BACKLOG];
	size_t i;

	make_backlog(contest);
	for (i = 0; i < BACKLOG; i++)
		batch[i] = item_new(EDITED + MANY + i);
	contest->err |= ctrie_put_many(contest->map, batch, BACKLOG, &i, GFP_ATOMIC);
	contest->err |= !is_merged(contest);
}

static void a_batch_helps_a_merge_more_than_it_hinders(struct kunit *test)
{
	struct contest *contest = start(test);

	KUNIT_EXPECT_EQ(test, merge_outrun(test, contest, put_many_past_a_backlog), 0);
	KUNIT_EXPECT_EQ(test, ctrie_size(contest->map, GFP_KERNEL), EDITED + MANY + BACKLOG);
}

static struct kunit_case cases[] = {
	EACH_KIND_CASE(a_merge_keeps_what_others_wrote),
	KUNIT_CASE(a_write_to_a_changed_key_defeats_a_merge),
	KUNIT_CASE(a_write_to_a_key_that_was_read_defeats_a_merge),
	KUNIT_CASE(a_key_that_is_as_it_was_defeats_no_merge),
	EACH_KIND_CASE(a_large_merge_finishes_beside_a_faster_writer),
	KUNIT_CASE(writers_finish_a_stopped_merge_once),
	EACH_KIND_CASE(a_late_write_to_a_changed_key_defeats_a_merge),
	KUNIT_CASE(a_late_write_to_an_absent_key_that_was_read_defeats_a_merge),
	KUNIT_CASE(a_merge_comes_just_before_the_clear_that_overtakes_it),
	KUNIT_CASE(a_batch_helps_a_merge_more_than_it_hinders),
	{}
};

SUITE("merge", fixture_init, cases);
