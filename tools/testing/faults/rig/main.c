// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's side of the tests.  It uses only what release 1.0.0 exports.
 */
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>

#include "rig.h"

static atomic_t busy;
static struct ctrie_bytes *shared;

static int open_shared(void)
{
	struct ctrie_bytes *map = shared ? ERR_PTR(-EBUSY) : ctrie_bytes_open(RIG_MAP, 0);

	if (!IS_ERR(map))
		shared = map;
	return PTR_ERR_OR_ZERO(map);
}

static int flood(unsigned long count)
{
	static const char value[8000];
	int err = 0;

	while (!err && count--) {
		err = ctrie_bytes_put(shared, "rig", 3, value, sizeof(value),
				      GFP_ATOMIC | __GFP_NOWARN);
		cond_resched();
	}
	return err;
}

static long rig_ioctl(struct file *file, unsigned int call, unsigned long arg)
{
	struct ctrie_usage usage;

	switch (call) {
	case RIG_OPEN:
		return open_shared();
	case RIG_PUT_ATOMIC:
		return shared ? ctrie_bytes_put(shared, "rig", 3, "", 0, GFP_ATOMIC) : -EBADF;
	case RIG_PUT_KEY:
		return shared ? ctrie_bytes_put(shared, &(int){ arg }, sizeof(int), "", 0,
						GFP_ATOMIC) : -EBADF;
	case RIG_PUT_NOFS:
		return shared ? put_under_cache_lock(shared) : -EBADF;
	case RIG_FLOOD:
		return shared ? flood(arg) : -EBADF;
	case RIG_OWN_FILL ... RIG_OWN_CLEAR:
		return own_call(call, arg);
	case RIG_STALL_READING ... RIG_RESUME:
		return stall_call(call);
	case RIG_COUNT_AT ... RIG_LET_GO:
		return probe_call(call, arg);
	case RIG_SHRINK ... RIG_OOMS:
		return pressure_call(call);
	case RIG_GRACE_PERIOD:
		synchronize_rcu();
		return 0;
	case RIG_BARRIER:
		ctrie_barrier();
		return 0;
	case RIG_NODE_BYTES:
	case RIG_GARBAGE:
		ctrie_usage(&usage);
		return call == RIG_GARBAGE ? usage.garbage : usage.bytes;
	default:
		return -ENOTTY;
	}
}

static int rig_open(struct inode *inode, struct file *file)
{
	int err;

	if (atomic_xchg(&busy, 1))
		return -EBUSY;
	/* The garbage of the test before must not count against this one. */
	ctrie_barrier();
	err = own_start();
	if (err) {
		atomic_set(&busy, 0);
		return err;
	}
	stall_start();
	pressure_start();
	return 0;
}

static int rig_release(struct inode *inode, struct file *file)
{
	stall_call(RIG_RESUME);
	probes_stop();
	pressure_stop();
	own_stop();
	if (shared)
		ctrie_bytes_close(shared);
	shared = NULL;
	ctrie_barrier();
	atomic_set(&busy, 0);
	return 0;
}

static const struct file_operations rig_fops = {
	.owner = THIS_MODULE,
	.open = rig_open,
	.release = rig_release,
	.unlocked_ioctl = rig_ioctl,
};

static struct miscdevice rig = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "ctrie-rig",
	.fops = &rig_fops,
};

module_misc_device(rig);

MODULE_DESCRIPTION("A neighbour for the tests of how ctrie keeps its users apart");
MODULE_LICENSE("GPL");
