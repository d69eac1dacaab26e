// SPDX-License-Identifier: GPL-2.0
/*
 * The descriptor of a transaction: it collects writes until a commit.  Closing
 * it, or dying, discards them.
 */
#include <linux/anon_inodes.h>
#include <linux/module.h>
#include <linux/slab.h>

#include <ctrie/chardev.h>

struct txn {
	struct mutex lock;	/* protects @log */
	struct ctrie_log log;
	struct ctrie_bytes *map;
};

static int commit(struct txn *txn, struct ctrie_ioc_commit __user *arg)
{
	struct ctrie_ioc_commit outcome;
	int err;

	err = ctrie_copy_in(&outcome, arg);
	if (err)
		return err;
	if (outcome.flags)
		return -EINVAL;
	/* Find out now, not after the map has changed, if the outcome cannot be told. */
	outcome = (struct ctrie_ioc_commit){};
	if (copy_to_user(arg, &outcome, sizeof(outcome)))
		return -EFAULT;

	err = ctrie_log_commit(&txn->log, txn->map, &outcome);
	return ctrie_copy_out(arg, &outcome, sizeof(outcome)) ?: err;
}

static long txn_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	struct txn *txn = file->private_data;
	long err;

	if (cmd != CTRIE_IOC_WRITE && cmd != CTRIE_IOC_COMMIT)
		return -ENOTTY;
	if (mutex_lock_killable(&txn->lock))
		return -EINTR;
	if (cmd == CTRIE_IOC_WRITE)
		err = ctrie_ioctl_write(txn->map, &txn->log, (void __user *)arg);
	else
		err = commit(txn, (void __user *)arg);
	mutex_unlock(&txn->lock);
	return err;
}

static void free_txn(struct txn *txn)
{
	ctrie_log_discard(&txn->log);
	ctrie_bytes_release(txn->map);
	mutex_destroy(&txn->lock);
	kfree(txn);
}

static int txn_release(struct inode *inode, struct file *file)
{
	free_txn(file->private_data);
	return 0;
}

static void txn_show_fdinfo(struct seq_file *out, struct file *file)
{
	struct txn *txn = file->private_data;

	ctrie_show_fdinfo(out, txn->map);
}

static const struct file_operations txn_fops = {
	.owner = THIS_MODULE,
	.release = txn_release,
	.unlocked_ioctl = txn_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
	.show_fdinfo = txn_show_fdinfo,
};

int ctrie_txn_open(struct ctrie_bytes *map)
{
	struct txn *txn = kzalloc(sizeof(*txn), CTRIE_GFP_USER);
	int fd;

	if (!txn)
		return -ENOMEM;
	mutex_init(&txn->lock);
	txn->map = ctrie_bytes_hold(map);
	fd = anon_inode_getfd("[ctrie-txn]", &txn_fops, txn, O_RDWR | O_CLOEXEC);
	if (fd < 0)
		free_txn(txn);
	return fd;
}
