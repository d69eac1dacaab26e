// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading. */
#include <linux/module.h>
#include <ctrie/chardev.h>

/* All that the exported functions need. */
static int __init ctrie_maps_init(void)
{
	int err = ctrie_memory_init();

	if (err || !IS_ENABLED(CONFIG_CTRIE_DEV))
		return err;
	err = ctrie_bytes_init();
	if (err)
		ctrie_memory_exit();
	return err;
}

#ifdef MODULE
static void ctrie_maps_exit(void)
{
	if (IS_ENABLED(CONFIG_CTRIE_DEV)) {
		ctrie_bindings_exit();
		ctrie_bytes_exit();
	}
	ctrie_memory_exit();
}

static int __init ctrie_init(void)
{
	int err = ctrie_maps_init();

	if (err || !IS_ENABLED(CONFIG_CTRIE_DEV))
		return err;
	err = ctrie_chardev_init();
	if (err)
		ctrie_maps_exit();
	return err;
}

static void __exit ctrie_exit(void)
{
	if (IS_ENABLED(CONFIG_CTRIE_DEV))
		ctrie_chardev_exit();
	ctrie_maps_exit();
}

module_init(ctrie_init);
module_exit(ctrie_exit);
#else
/*
 * Clients may be linked before lib/, so take the level before their core_initcall().
 * No earlier: the default limits are shares of memory, not all of which is counted then.
 */
pure_initcall(ctrie_maps_init);

#ifdef CONFIG_CTRIE_DEV
/* After the misc class.  If this fails the maps stay, as clients may have some by now. */
subsys_initcall_sync(ctrie_chardev_init);
#endif
#endif

MODULE_DESCRIPTION("Lock-free map with constant-time snapshots");
MODULE_LICENSE("GPL");
