// SPDX-License-Identifier: GPL-2.0
/* A minimal client of ctrie: accounts, a transfer between two, and an audit. */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/ctrie.h>
#include <linux/module.h>
#include <linux/refcount.h>
#include <linux/slab.h>

/* Objects: immutable, counted, and with no linkage in them. */
struct account {
	refcount_t ref;
	u32 id;
	long balance;
};

static u64 account_hash(const void *key)
{
	return *(const u32 *)key;
}

static const void *account_key(const void *object)
{
	return &((const struct account *)object)->id;
}

static bool account_compare(const void *object, const void *key)
{
	return ((const struct account *)object)->id == *(const u32 *)key;
}

static void account_hold(void *object)
{
	refcount_inc(&((struct account *)object)->ref);
}

static void account_release(void *object)
{
	if (refcount_dec_and_test(&((struct account *)object)->ref))
		kfree(object);
}

static const struct ctrie_ops account_ops = {
	.hash_key	= account_hash,
	.object_key	= account_key,
	.compare_object	= account_compare,
	.hold_object	= account_hold,
	.release_object	= account_release,
};

static struct ctrie *accounts;

/* Writing: the map takes over the reference, unless the put fails. */
static int set_balance(struct ctrie *map, u32 id, long balance)
{
	struct account *account = kmalloc(sizeof(*account), GFP_KERNEL);
	int err;

	if (!account)
		return -ENOMEM;
	refcount_set(&account->ref, 1);
	account->id = id;
	account->balance = balance;

	err = ctrie_put(map, account, NULL, GFP_KERNEL);
	if (err)
		account_release(account);
	return err;
}

/* Reading: the object is valid until the read section ends. */
static long get_balance(struct ctrie *map, u32 id)
{
	struct account *account;
	long balance;

	rcu_read_lock();
	account = ctrie_get(map, &id);
	balance = account ? account->balance : 0;
	rcu_read_unlock();
	return balance;
}

/* Editing: readers see both new balances, or neither. */
static int transfer(u32 from, u32 to, long amount)
{
	struct ctrie *edit;
	int err;

	do {
		edit = ctrie_begin_edit(accounts, GFP_KERNEL);
		if (IS_ERR(edit))
			return PTR_ERR(edit);
		err = set_balance(edit, from, get_balance(edit, from) - amount) ?:
		      set_balance(edit, to, get_balance(edit, to) + amount);
		if (err) {
			ctrie_cancel_edit(edit);
			return err;
		}
		err = ctrie_merge_edit(edit, GFP_KERNEL);
	} while (err == -EAGAIN);
	return err;
}

/* Walking: a snapshot holds still, so the loop could sleep. */
static long total(struct ctrie *snapshot)
{
	struct account *account;
	struct ctrie_iter iter;
	long sum = 0;

	ctrie_for_each(&iter, snapshot, account)
		sum += account->balance;
	return sum;
}

static int audit(void)
{
	struct ctrie *before;
	int err;

	err = set_balance(accounts, 1, 100) ?: set_balance(accounts, 2, 50);
	if (err)
		return err;
	before = ctrie_snapshot(accounts, GFP_KERNEL);
	if (IS_ERR(before))
		return PTR_ERR(before);

	err = transfer(1, 2, 30);
	if (!err && (total(before) != 150 || get_balance(before, 1) != 100 ||
		     get_balance(accounts, 1) != 70 ||
		     get_balance(accounts, 2) != 80))
		err = -EIO;
	if (!err)
		pr_info("account 1 has %ld, and had %ld of %ld in the snapshot\n",
			get_balance(accounts, 1), get_balance(before, 1),
			total(before));
	ctrie_destroy(before);
	return err;
}

/* Unloading: account_release() must not be called once this code is gone. */
static void minimal_exit(void)
{
	ctrie_destroy(accounts);
	ctrie_barrier();
}

static int __init minimal_init(void)
{
	int err;

	accounts = ctrie_create(&account_ops, GFP_KERNEL);
	if (IS_ERR(accounts))
		return PTR_ERR(accounts);
	err = audit();
	if (err)
		minimal_exit();
	return err;
}

module_init(minimal_init);
module_exit(minimal_exit);

MODULE_DESCRIPTION("A minimal client of ctrie");
MODULE_LICENSE("GPL");
