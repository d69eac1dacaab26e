// SPDX-License-Identifier: GPL-2.0
/* The three kinds of map that are not hashed.  It logs what it finds. */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/ctrie.h>
#include <linux/module.h>

/* Objects: these are static, so no map needs to count them. */
struct thing {
	struct ctrie_span key;
	const char *name;
};

static const void *thing_key(const void *object)
{
	return &((const struct thing *)object)->key;
}

static struct ctrie_span key_span(const void *key)
{
	return *(const struct ctrie_span *)key;
}

static const struct ctrie_ops word_ops = {
	.kind = CTRIE_ORDERED,
	.object_key = thing_key,
	.key_span = key_span,
};

static const struct ctrie_ops network_ops = {
	.kind = CTRIE_PREFIXES,
	.object_key = thing_key,
	.key_span = key_span,
};

static const struct ctrie_ops place_ops = {
	.kind = CTRIE_POINTS,
	.dimensions = 2,
	.object_key = thing_key,
	.key_span = key_span,
};

/* Ranges: a cursor in a live map needs RCU, and one in a snapshot does not. */
static void list_words(struct ctrie *words)
{
	const struct ctrie_span from = { "b", 1 }, to = { "cherry", 6 };
	const struct thing *thing;
	struct ctrie_iter iter;

	rcu_read_lock();
	ctrie_iter_range(&iter, words, &from, &to, 0);
	while ((thing = ctrie_iter_next(&iter)))
		pr_info("in range: %s\n", thing->name);
	rcu_read_unlock();
}

static void route(struct ctrie *networks)
{
	const struct ctrie_span address = { (u8[]){ 192, 0, 2, 200 }, 32 };
	const struct thing *thing;

	rcu_read_lock();
	thing = ctrie_match(networks, &address);
	pr_info("longest match: %s\n", thing ? thing->name : "none");
	rcu_read_unlock();
}

static void look_around(struct ctrie *places)
{
	const struct ctrie_span here = { (s64[]){ 10, -5 } };
	void *nearest[2];
	long i, count;

	rcu_read_lock();
	count = ctrie_nearest(places, &here, nearest, ARRAY_SIZE(nearest), 0);
	for (i = 0; i < count; i++)
		pr_info("near: %s\n", ((struct thing *)nearest[i])->name);
	rcu_read_unlock();
}

/* Data */
static struct thing words[] = {
	{ { "cherry", 6 }, "cherry" },
	{ { "apple", 5 }, "apple" },
	{ { "banana", 6 }, "banana" },
};

static struct thing networks[] = {
	{ { NULL, 0 }, "default" },
	{ { (u8[]){ 192, 0, 2 }, 24 }, "192.0.2.0/24" },
	{ { (u8[]){ 192, 0, 2, 0 }, 25 }, "192.0.2.0/25" },
};

static struct thing places[] = {
	{ { (s64[]){ 0, 0 } }, "origin" },
	{ { (s64[]){ 12, -7 } }, "well" },
	{ { (s64[]){ -40, 9 } }, "mill" },
};

static int __init show(const struct ctrie_ops *ops, struct thing *things,
		       void (*query)(struct ctrie *map))
{
	void *objects[] = { &things[0], &things[1], &things[2] };
	struct ctrie *map = ctrie_from_array(ops, objects, ARRAY_SIZE(objects), GFP_KERNEL);

	if (IS_ERR(map))
		return PTR_ERR(map);
	query(map);
	ctrie_destroy(map);
	return 0;
}

static int __init ordered_init(void)
{
	int err = show(&word_ops, words, list_words) ?: show(&network_ops, networks, route) ?:
		  show(&place_ops, places, look_around);

	ctrie_barrier();
	return err;
}

static void __exit ordered_exit(void)
{
}

module_init(ordered_init);
module_exit(ordered_exit);

MODULE_DESCRIPTION("Example of ctrie's ordered maps, prefixes and points");
MODULE_LICENSE("GPL");
