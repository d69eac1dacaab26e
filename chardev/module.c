// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading. */
#include <linux/module.h>
#include <ctrie/alloc.h>
#include <ctrie/chardev.h>
#include <ctrie/reclaim.h>

#define CREATE_TRACE_POINTS
#include <trace/events/ctrie.h>

static int __init ctrie_init(void)
{
	int err;

	err = ctrie_alloc_init();
	if (err)
		return err;
	err = ctrie_hurry_init();
	if (err)
		goto exit_alloc;
	err = ctrie_reclaim_init();
	if (err)
		goto exit_hurry;
	ctrie_bytes_init();
	err = ctrie_chardev_init();
	if (err)
		goto exit_bytes;
	return 0;

exit_bytes:
	ctrie_bytes_exit();
	ctrie_reclaim_exit();
exit_hurry:
	ctrie_hurry_exit();
exit_alloc:
	ctrie_alloc_exit();
	return err;
}

static void __exit ctrie_exit(void)
{
	ctrie_chardev_exit();
	ctrie_slots_exit();
	ctrie_bytes_exit();
	ctrie_reclaim_exit();
	ctrie_hurry_exit();
	ctrie_alloc_exit();
}

/* If built in: after the misc class, and before the initcalls of clients. */
subsys_initcall_sync(ctrie_init);
module_exit(ctrie_exit);

MODULE_DESCRIPTION("Lock-free map with constant-time snapshots");
MODULE_LICENSE("GPL");
