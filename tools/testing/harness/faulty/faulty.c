// SPDX-License-Identifier: GPL-2.0
/* Commits the fault that its parameter names, for tools/vm/run to notice. */
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/string.h>

static char *fault = "";
module_param(fault, charp, 0);
MODULE_PARM_DESC(fault, "warn, use-after-free, leak or pin");

static char *block;

/* Zeroed, or what is left of the slab's free list leads from each block to the next. */
static void allocate(void)
{
	WRITE_ONCE(block, kzalloc(64, GFP_KERNEL));
}

static int __init faulty_init(void)
{
	int i;

	if (!strcmp(fault, "warn")) {
		WARN_ON(1);
	} else if (!strcmp(fault, "use-after-free")) {
		allocate();
		kfree(block);
		pr_info("read %d\n", *READ_ONCE(block));
	} else if (!strcmp(fault, "leak")) {
		/* Several, as a stale pointer on some stack may hide one. */
		for (i = 0; i < 16; i++)
			allocate();
	} else if (!strcmp(fault, "pin")) {
		__module_get(THIS_MODULE);
	} else {
		return -EINVAL;
	}
	return 0;
}
module_init(faulty_init);

static void __exit faulty_exit(void)
{
}
module_exit(faulty_exit);

MODULE_DESCRIPTION("Deliberate faults, to test ctrie's guest runner");
MODULE_LICENSE("GPL");
