// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading. */
#include <linux/module.h>
#include <ctrie/chardev.h>

static int __init ctrie_init(void)
{
	int err = ctrie_memory_init();

	if (err)
		return err;
	err = ctrie_bytes_init();
	if (!err) {
		err = ctrie_chardev_init();
		if (err)
			ctrie_bytes_exit();
	}
	if (err)
		ctrie_memory_exit();
	return err;
}

static void __exit ctrie_exit(void)
{
	ctrie_chardev_exit();
	ctrie_bindings_exit();
	ctrie_bytes_exit();
	ctrie_memory_exit();
}

/* If built in: after the misc class, and before the initcalls of clients. */
subsys_initcall_sync(ctrie_init);
module_exit(ctrie_exit);

MODULE_DESCRIPTION("Lock-free map with constant-time snapshots");
MODULE_LICENSE("GPL");
