/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the suites share: counted objects, ways to place keys in the trie, and
 * the check, after every case, that references and nodes have balanced.
 */
#ifndef _CTRIE_KUNIT_FIXTURE_H
#define _CTRIE_KUNIT_FIXTURE_H

#include <kunit/test.h>
#include <linux/atomic.h>
#include <linux/ctrie.h>
#include <ctrie/compat.h>
#include "spelling.h"

/* Enough keys to split nodes, however they are placed. */
#define MANY	140

/* Items come from a pool and are never reused, so a dead one can be examined. */
struct item {
	u64 key;
	atomic_t refs;
};

/* The two tables have the same methods. */
extern const struct ctrie_ops item_ops, other_ops;

/* The ops of the maps that a case makes: @item_ops, until it uses a spelling. */
extern const struct ctrie_ops *map_ops;

struct item *item_new(u64 key);
void item_release(void *object);
void **array_of(struct kunit *test, size_t count);
void **items_of(struct kunit *test, u64 from, u64 to);
void release_items(void *const *items, size_t count);
long nodes_made(void);

static inline int refs(const struct item *item)
{
	return atomic_read(&item->refs);
}

/* A placement gives each key its hash, as the trie sees it after spreading. */
typedef u64 (*placement_t)(u64 key);

u64 place_exactly(u64 key);
u64 place_scattered(u64 key);
u64 place_constant(u64 key);
u64 place_mixed(u64 key);
void use_placement(placement_t place);
void use_spelling(const struct spelling *spelling);

/* A layout is a placement or a spelling.  These generate sets of them. */
CTRIE_GENERATOR(hashed_layouts);
CTRIE_GENERATOR(usual_layouts);
CTRIE_GENERATOR(spelled_layouts);
CTRIE_GENERATOR(a_layout_of_each_kind);
int fixture_init(struct kunit *test);

/* Cases that run once for each layout of a set.  Others start with scattered keys. */
#define HASHED_CASE(fn)		KUNIT_CASE_PARAM(fn, hashed_layouts)
#define PLACED_CASE(fn)		KUNIT_CASE_PARAM(fn, usual_layouts)
#define SPELLED_CASE(fn)	KUNIT_CASE_PARAM(fn, spelled_layouts)
#define EACH_KIND_CASE(fn)	KUNIT_CASE_PARAM(fn, a_layout_of_each_kind)

#define SUITE(topic, init_case, cases)			\
	static struct kunit_suite suite = {		\
		.name = "ctrie_" topic,			\
		.init = init_case,			\
		.test_cases = cases,			\
	};						\
	kunit_test_suite(suite)

/*
 * A write compares keys after it has read its path and before it commits, and
 * holds the old object after it has committed and before it contracts.  In
 * a map that is not hashed, a split or a contraction counts as comparing.
 */
enum moment {
	AT_COMPARE,
	AT_HOLD,
	AT_RELEASE,
};

void interrupt_once(enum moment moment, void (*fn)(void *data), void *data);

static inline void cancel_interrupt(void)
{
	interrupt_once(AT_COMPARE, NULL, NULL);
}

/* These maps are destroyed when the case ends, unless it does so sooner. */
struct ctrie *own(struct kunit *test, struct ctrie *map);
void disown(struct kunit *test, struct ctrie *map);
void destroy_now(struct kunit *test, struct ctrie *map);
struct ctrie *map_of(struct kunit *test, u64 count);
struct ctrie *built_map_of(struct kunit *test, u64 count);

static inline struct ctrie *snapshot_of(struct kunit *test, struct ctrie *map)
{
	return own(test, ctrie_snapshot(map, GFP_KERNEL));
}

static inline struct ctrie *fork_of(struct kunit *test, struct ctrie *map)
{
	return own(test, ctrie_fork(map, GFP_KERNEL));
}

/* The key is on the stack, so that no lookup can succeed by its address. */
static inline struct item *lookup(struct ctrie *map, u64 key)
{
	return ctrie_get(map, &key);
}

static inline int drop_key(struct ctrie *map, u64 key)
{
	return ctrie_drop(map, &key, NULL, GFP_KERNEL);
}

typedef int (*store_t)(struct ctrie *map, void *object, void **old, gfp_t gfp);

int store_key(store_t store, struct ctrie *map, u64 key, void **old, gfp_t gfp);

static inline int put_key(struct ctrie *map, u64 key, gfp_t gfp)
{
	return store_key(ctrie_put, map, key, NULL, gfp);
}

/* A range includes @from and excludes @to. */
struct item *must_put(struct kunit *test, struct ctrie *map, u64 key);
void put_range(struct kunit *test, struct ctrie *map, u64 from, u64 to);
void drop_range(struct kunit *test, struct ctrie *map, u64 from, u64 to);
void expect_range(struct kunit *test, struct ctrie *map, u64 from, u64 to);
void expect_valid(struct kunit *test, struct ctrie *map);
void expect_old(struct kunit *test, void *old, const struct item *expected);
void expect_as_new(struct kunit *test, struct ctrie *map);
struct ctrie_stats stats_of(struct kunit *test, struct ctrie *map);
int count_object(void *object, void *counter);
int count_change(void *before, void *after, void *counter);

static inline long garbage(void)
{
	struct ctrie_usage usage;

	ctrie_usage(&usage);
	return usage.garbage;
}

static inline struct ctrie_usage settled_usage(void)
{
	struct ctrie_usage usage;

	ctrie_barrier();
	ctrie_usage(&usage);
	return usage;
}

#endif /* _CTRIE_KUNIT_FIXTURE_H */
