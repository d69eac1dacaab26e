// SPDX-License-Identifier: GPL-2.0
/*
 * /dev/ctrie: it makes maps and keeps their names and slots.  Opened for reading
 * only, it lists them and opens them read-only.  Each open file can also hold maps
 * for a process that works on more of them than it may have descriptors.
 */
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/xarray.h>

#include <ctrie/chardev.h>

static int create(const struct ctrie_ioc_name *args)
{
	struct ctrie_bytes *source = NULL;
	int fd;

	if (args->how > CTRIE_NEW_TAKE || (args->how == CTRIE_NEW_EMPTY && args->fd))
		return -EINVAL;
	if (args->how != CTRIE_NEW_EMPTY) {
		source = ctrie_map_from_fd(args->fd, FMODE_WRITE);
		if (IS_ERR(source))
			return PTR_ERR(source);
	}
	fd = ctrie_map_create(args, source);
	ctrie_bytes_release(source);
	return fd;
}

/* Does @args describe no more of a new map than @cmd can take? */
static bool describes_no_more(unsigned int cmd, const struct ctrie_ioc_name *args)
{
	bool empty = cmd == CTRIE_IOC_CREATE && args->how == CTRIE_NEW_EMPTY;
	bool fork = cmd == CTRIE_IOC_CREATE && args->how == CTRIE_NEW_FORK;
	u32 flags = CTRIE_F_RDONLY | (empty || fork ? CTRIE_F_SETTINGS | CTRIE_F_NO_EXPIRY : 0);

	if (args->flags & ~flags)
		return false;
	if ((args->type || args->dimensions) && !empty)
		return false;
	return !(args->ttl_ms || args->max_keys) || args->flags & CTRIE_F_SETTINGS;
}

/* A name can be opened for writing, so a read-only descriptor cannot get one. */
static int link(const struct ctrie_ioc_name *args)
{
	struct ctrie_bytes *map = ctrie_map_from_fd(args->fd, FMODE_WRITE);
	int err = PTR_ERR_OR_ZERO(map) ?: ctrie_name_create(args->name, map, CTRIE_NEW_EMPTY, NULL);

	ctrie_bytes_release(map);
	return err;
}

static int name_ioctl(struct file *file, unsigned int cmd, const void __user *arg)
{
	struct ctrie_ioc_name args;
	int err;

	err = ctrie_copy_in(&args, arg);
	if (err)
		return err;
	if (!describes_no_more(cmd, &args))
		return -EINVAL;
	if (!(file->f_mode & FMODE_WRITE) && !(cmd == CTRIE_IOC_OPEN && args.flags))
		return -EPERM;

	switch (cmd) {
	case CTRIE_IOC_CREATE:
		return create(&args);
	case CTRIE_IOC_OPEN:
		if (args.fd || args.how)
			return -EINVAL;
		return ctrie_map_open(ctrie_name_open(args.name), args.flags);
	case CTRIE_IOC_LINK:
		return args.how || args.flags ? -EINVAL : link(&args);
	default:
		return args.fd || args.how || args.flags ? -EINVAL : ctrie_bytes_unlink(args.name);
	}
}

static int slot_ioctl(struct file *file, unsigned int cmd, const void __user *arg)
{
	struct ctrie_ioc_slot args;
	int err;

	err = ctrie_copy_in(&args, arg);
	if (err)
		return err;
	if (args.flags)
		return -EINVAL;
	if (!(file->f_mode & FMODE_WRITE))
		return -EPERM;
	if (cmd == CTRIE_IOC_BIND)
		return ctrie_bind(args.slot, args.name);
	return args.name[0] ? -EINVAL : ctrie_unbind(args.slot);
}

static int list(unsigned int cmd, struct ctrie_ioc_buffer __user *arg)
{
	struct ctrie_ioc_buffer buffer;
	void *items;
	size_t size;
	u32 count;
	int err;

	err = ctrie_buffer_get(&buffer, arg);
	if (err)
		return err;
	if (cmd == CTRIE_IOC_LIST) {
		items = ctrie_names_list(&count);
		size = count * sizeof(struct ctrie_ioc_name);
	} else {
		items = ctrie_bindings_list(&count);
		size = count * sizeof(struct ctrie_ioc_slot);
	}
	if (!items)
		return -ENOMEM;
	if (size > buffer.size)
		err = ctrie_buffer_report(arg, size, 0, -ERANGE);
	else
		err = ctrie_copy_out(u64_to_user_ptr(buffer.data), items, size) ?:
		      ctrie_buffer_report(arg, size, count, 0);
	kvfree(items);
	return err;
}

static int usage(struct ctrie_ioc_usage __user *arg)
{
	struct ctrie_ioc_usage usage = {};

	ctrie_quota_usage(&usage);
	ctrie_names_usage(&usage);
	return ctrie_copy_out(arg, &usage, sizeof(usage));
}

/* Returns the map's number in @held.  One map can be held many times, hence the limit. */
static int hold(struct xarray *held, struct ctrie_bytes *map)
{
	struct ctrie_ioc_usage usage;
	u32 number;
	int err;

	if (IS_ERR(map))
		return PTR_ERR(map);
	ctrie_quota_usage(&usage);
	err = xa_alloc(held, &number, map, XA_LIMIT(1, min_t(u32, usage.max_maps, INT_MAX)),
		       CTRIE_GFP_USER);
	if (!err)
		return number;
	ctrie_bytes_release(map);
	return err == -EBUSY ? -EDQUOT : err;
}

/* A held map is opened with the device's mode, so it must have come with no less. */
static int held_ioctl(struct file *file, unsigned int cmd, const void __user *arg)
{
	bool writable = file->f_mode & FMODE_WRITE;
	struct xarray *held = file->private_data;
	struct ctrie_ioc_args args;
	struct ctrie_bytes *map;
	int err;

	err = ctrie_copy_in(&args, arg);
	if (err)
		return err;
	if (args.flags)
		return -EINVAL;
	if (cmd == CTRIE_IOC_HOLD)
		return hold(held, ctrie_map_from_fd(args.fd, writable ? FMODE_WRITE : FMODE_READ));

	/* Only device_release() drops a held map, so this one cannot go meanwhile. */
	map = xa_load(held, args.fd);
	return map ? ctrie_map_open(ctrie_bytes_hold(map), writable ? 0 : CTRIE_F_RDONLY) : -ENOENT;
}

static long device_ioctl(struct file *file, unsigned int cmd, unsigned long address)
{
	void __user *arg = (void __user *)address;

	switch (cmd) {
	case CTRIE_IOC_CREATE:
	case CTRIE_IOC_OPEN:
	case CTRIE_IOC_LINK:
	case CTRIE_IOC_UNLINK:
		return name_ioctl(file, cmd, arg);
	case CTRIE_IOC_BIND:
	case CTRIE_IOC_UNBIND:
		return slot_ioctl(file, cmd, arg);
	case CTRIE_IOC_LIST:
	case CTRIE_IOC_SLOTS:
		return list(cmd, arg);
	case CTRIE_IOC_USAGE:
		return usage(arg);
	case CTRIE_IOC_HOLD:
	case CTRIE_IOC_OPEN_HELD:
		return held_ioctl(file, cmd, arg);
	default:
		return -ENOTTY;
	}
}

/* Every ioctl can lead to reading a map, so each needs the right to read. */
static int device_open(struct inode *inode, struct file *file)
{
	struct xarray *held;

	if (!(file->f_mode & FMODE_READ))
		return -EINVAL;
	held = kmalloc(sizeof(*held), CTRIE_GFP_USER);
	if (!held)
		return -ENOMEM;
	xa_init_flags(held, XA_FLAGS_ALLOC1 | XA_FLAGS_ACCOUNT);
	file->private_data = held;
	return nonseekable_open(inode, file);
}

static int device_release(struct inode *inode, struct file *file)
{
	struct xarray *held = file->private_data;
	struct ctrie_bytes *map;
	unsigned long number;

	xa_for_each(held, number, map) {
		ctrie_bytes_release(map);
		cond_resched();
	}
	xa_destroy(held);
	kfree(held);
	return 0;
}

static const struct file_operations device_fops = {
	.owner = THIS_MODULE,
	.open = device_open,
	.release = device_release,
	.unlocked_ioctl = device_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "ctrie",
	.fops = &device_fops,
	.mode = 0600,
};

int __init ctrie_chardev_init(void)
{
	return misc_register(&device);
}

void ctrie_chardev_exit(void)
{
	misc_deregister(&device);
}
