// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's side of the tests in shared.c.  Loading it checks the exported
 * functions, and fails if they are wrong.  Then a timer writes to the map "ticks".
 */
#include <linux/ctrie_bytes.h>
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/rcupdate.h>
#include <linux/timer.h>

static struct ctrie_bytes *ticks;
static struct timer_list timer;
static bool failed;

static int written, refused;
module_param(written, int, 0444);
module_param(refused, int, 0444);

static void expect(long got, long wanted, int line)
{
	if (got != wanted) {
		pr_err("ctrie_client: line %d: got %ld, wanted %ld\n", line, got, wanted);
		failed = true;
	}
}

#define EXPECT(got, wanted) expect(got, wanted, __LINE__)

static bool has(struct ctrie_bytes *map, const char *key, const char *wanted)
{
	const void *value;
	size_t len;
	bool same;

	rcu_read_lock();
	value = ctrie_bytes_get(map, key, strlen(key), &len);
	same = value && IS_ALIGNED((unsigned long)value, 8) && len == strlen(wanted) &&
	       !memcmp(value, wanted, len);
	rcu_read_unlock();
	return same;
}

static int copy_entry(const void *key, size_t key_len, const void *value, size_t value_len,
		      void *to)
{
	return ctrie_bytes_put(to, key, key_len, value, value_len, GFP_KERNEL);
}

static void check_names(void)
{
	EXPECT(PTR_ERR(ctrie_bytes_open("absent", 0)), -ENOENT);
	EXPECT(PTR_ERR(ctrie_bytes_open("input", CTRIE_BYTES_CREATE | CTRIE_BYTES_EXCL)), -EEXIST);
	EXPECT(PTR_ERR(ctrie_bytes_open("input", CTRIE_BYTES_EXCL)), -EINVAL);
	EXPECT(PTR_ERR(ctrie_bytes_open("input", BIT(9))), -EINVAL);
	EXPECT(PTR_ERR(ctrie_bytes_open("a b", CTRIE_BYTES_CREATE)), -EINVAL);
	EXPECT(ctrie_bytes_unlink("ticks"), -EBUSY);
}

static void check_writes(struct ctrie_bytes *map)
{
	struct ctrie_bytes_op swap = {
		.op = CTRIE_OP_PUT, .cond = CTRIE_IF_EQUAL, .key = "k", .key_len = 1,
		.value = "new", .value_len = 3, .expected = "old", .expected_len = 3,
	};

	EXPECT(ctrie_bytes_write(map, &swap, GFP_KERNEL), -ENOENT);
	EXPECT(ctrie_bytes_put(map, "k", 1, "old", 3, GFP_ATOMIC), 0);
	EXPECT(ctrie_bytes_write(map, &swap, GFP_KERNEL), 0);
	EXPECT(ctrie_bytes_write(map, &swap, GFP_KERNEL), -ESTALE);
	EXPECT(has(map, "k", "new"), true);
	EXPECT(ctrie_bytes_drop(map, "k", 1, GFP_KERNEL), 0);
	EXPECT(ctrie_bytes_drop(map, "k", 1, GFP_KERNEL), -ENOENT);

	EXPECT(ctrie_bytes_put(map, "k", 1, NULL, 0, GFP_KERNEL), 0);
	EXPECT(has(map, "k", ""), true);
	EXPECT(ctrie_bytes_clear(map, GFP_KERNEL), 0);
	EXPECT(has(map, "k", ""), false);

	swap.key_len = SIZE_MAX / 2 + 2;
	EXPECT(ctrie_bytes_write(map, &swap, GFP_KERNEL), -EMSGSIZE);
}

static void check_counts(void)
{
	const struct ctrie_bytes_settings settings = { .ttl_ms = 3600000, .max_keys = 1 };
	const struct ctrie_bytes_op brief = { .op = CTRIE_OP_PUT, .key = "k", .key_len = 1 };
	struct ctrie_bytes *map = ctrie_bytes_open_with("counts", CTRIE_BYTES_CREATE, &settings);
	const u64 *lent;
	u64 sum, copy;
	int turns;

	EXPECT(PTR_ERR_OR_ZERO(map), 0);
	if (IS_ERR(map))
		return;
	EXPECT(ctrie_bytes_add(map, "k", 1, 5, NULL, GFP_KERNEL), 0);
	EXPECT(ctrie_bytes_add(map, "k", 1, -1, &sum, GFP_ATOMIC) ?: sum, 4);
	EXPECT(ctrie_bytes_add(map, "l", 1, 1, NULL, GFP_KERNEL), -EXFULL);

	rcu_read_lock();
	lent = ctrie_bytes_get(map, "k", 1, NULL);
	EXPECT(ctrie_bytes_add(map, "k", 1, 1, NULL, GFP_ATOMIC), 0);
	EXPECT(lent ? *lent : 0, 4);
	EXPECT(ctrie_bytes_read(map, CTRIE_BYTES_EXACT, "k", 1, &copy, 7), -ERANGE);
	EXPECT(ctrie_bytes_read(map, CTRIE_BYTES_EXACT, "k", 1, &copy, 8), 8);
	EXPECT(copy, 5);
	rcu_read_unlock();

	EXPECT(ctrie_bytes_write_ttl(map, &brief, 1, GFP_KERNEL), 0);
	for (turns = 0; turns < 1000 && has(map, "k", ""); turns++)
		msleep(30);
	EXPECT(has(map, "k", ""), false);
	ctrie_bytes_close(map);
	EXPECT(ctrie_bytes_unlink("counts"), 0);
}

/* "input" is a snapshot that the test made.  It gets a copy back in "output". */
static void check_sharing(void)
{
	struct ctrie_bytes *input = ctrie_bytes_open("input", 0);
	struct ctrie_bytes *output = ctrie_bytes_open("output", CTRIE_BYTES_CREATE);

	EXPECT(IS_ERR(input) || IS_ERR(output), false);
	if (!failed) {
		check_writes(output);
		EXPECT(has(input, "greeting", "hello"), true);
		EXPECT(ctrie_bytes_iterate(input, copy_entry, output), 0);
		EXPECT(ctrie_bytes_iterate(output, copy_entry, input), -EROFS);
	}
	if (!IS_ERR(input))
		ctrie_bytes_close(input);
	if (!IS_ERR(output))
		ctrie_bytes_close(output);
}

static void tick(struct timer_list *unused)
{
	int next = written + 1;
	int err = ctrie_bytes_put(ticks, "tick", 4, &next, sizeof(next), GFP_ATOMIC);

	if (err)
		WRITE_ONCE(refused, refused + 1);
	else
		WRITE_ONCE(written, next);
	mod_timer(&timer, jiffies + 1);
}

static int __init client_init(void)
{
	ticks = ctrie_bytes_open("ticks", CTRIE_BYTES_CREATE | CTRIE_BYTES_EXCL);
	if (IS_ERR(ticks))
		return PTR_ERR(ticks);
	check_names();
	check_counts();
	check_sharing();
	if (failed) {
		ctrie_bytes_close(ticks);
		return -EINVAL;
	}
	timer_setup(&timer, tick, 0);
	mod_timer(&timer, jiffies);
	return 0;
}

static void __exit client_exit(void)
{
	timer_delete_sync(&timer);
	ctrie_bytes_close(ticks);
}

module_init(client_init);
module_exit(client_exit);

MODULE_DESCRIPTION("Tests of the byte-string maps that ctrie shares with modules");
MODULE_LICENSE("GPL");
