// SPDX-License-Identifier: GPL-2.0
/* Clients that are built in.  Initcalls do the work, and the cases judge it afterwards. */
#include <linux/ctrie_bytes.h>
#include <linux/init.h>
#include "fixture.h"

/* 0 or an error, for each way to make a map.  1 until the initcall has run. */
struct outcome {
	int created, built, opened;
};

static struct outcome early = { 1, 1, 1 }, core = { 1, 1, 1 };

/* An object is its own key. */
static u64 number_hash(const void *key)
{
	return *(const int *)key;
}

static const void *number_key(const void *object)
{
	return object;
}

static bool number_compare(const void *object, const void *key)
{
	return *(const int *)object == *(const int *)key;
}

static const struct ctrie_ops number_ops = {
	.hash_key = number_hash,
	.object_key = number_key,
	.compare_object = number_compare,
};

static int one = 1, two = 2;

static int __init use_map(struct ctrie *map)
{
	int err = PTR_ERR_OR_ZERO(map) ?: ctrie_put(map, &two, NULL, GFP_KERNEL);

	if (!err && ctrie_get(map, &two) != &two)
		err = -ENOENT;
	ctrie_destroy(map);
	ctrie_barrier();
	return err;
}

static int __init use_named_map(void)
{
	struct ctrie_bytes *map = ctrie_bytes_open("kunit-boot", CTRIE_BYTES_CREATE);
	int err;

	if (IS_ERR(map))
		return PTR_ERR(map);
	err = ctrie_bytes_put(map, &one, sizeof(one), &two, sizeof(two), GFP_KERNEL);
	ctrie_bytes_close(map);
	err = ctrie_bytes_unlink("kunit-boot") ?: err;
	/* Or its nodes may be freed while the first case counts on what is in use. */
	ctrie_barrier();
	return err;
}

static int __init use_maps(struct outcome *outcome)
{
	void *objects[] = { &one };

	outcome->created = use_map(ctrie_create(&number_ops, GFP_KERNEL));
	outcome->built = use_map(ctrie_from_array(&number_ops, objects, 1, GFP_KERNEL));
	if (IS_ENABLED(CONFIG_CTRIE_DEV))
		outcome->opened = use_named_map();
	return 0;
}

static int __init use_maps_early(void)
{
	return use_maps(&early);
}
early_initcall(use_maps_early);

static int __init use_maps_in_core(void)
{
	return use_maps(&core);
}
core_initcall(use_maps_in_core);

static void expect_outcome(struct kunit *test, const struct outcome *outcome, int expected)
{
	KUNIT_EXPECT_EQ(test, outcome->created, expected);
	KUNIT_EXPECT_EQ(test, outcome->built, expected);
	if (IS_ENABLED(CONFIG_CTRIE_DEV))
		KUNIT_EXPECT_EQ(test, outcome->opened, expected);
}

static void maps_work_in_a_core_initcall(struct kunit *test)
{
	expect_outcome(test, &core, 0);
}

static void an_early_initcall_is_refused(struct kunit *test)
{
	expect_outcome(test, &early, -ENODEV);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(maps_work_in_a_core_initcall),
	KUNIT_CASE(an_early_initcall_is_refused),
	{}
};

SUITE("boot", NULL, cases);
