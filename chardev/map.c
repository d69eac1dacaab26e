// SPDX-License-Identifier: GPL-2.0
/*
 * The descriptor of a map.  Holding it is the right to use that map and nothing
 * else.  Without FMODE_WRITE it yields only descriptors that lack it too.
 */
#include <linux/anon_inodes.h>
#include <linux/file.h>
#include <linux/module.h>
#include <linux/poll.h>

#include <ctrie/chardev.h>

static const struct file_operations map_fops;

/* Returns a reference on the map behind @fd, which must be open for @mode. */
struct ctrie_bytes *ctrie_map_from_fd(int fd, fmode_t mode)
{
	struct file *file = fget(fd);
	struct ctrie_bytes *map;

	if (!file)
		return ERR_PTR(-EBADF);
	if (file->f_op != &map_fops)
		map = ERR_PTR(-EBADF);
	else if (!(file->f_mode & mode))
		map = ERR_PTR(-EPERM);
	else
		map = ctrie_bytes_hold(file->private_data);
	fput(file);
	return map;
}

static int access_mode(u32 flags)
{
	return flags & CTRIE_F_RDONLY ? O_RDONLY : O_RDWR;
}

/* Returns a descriptor, which takes over the caller's reference.  An error drops it. */
int ctrie_map_open(struct ctrie_bytes *map, u32 flags)
{
	int fd;

	if (IS_ERR(map))
		return PTR_ERR(map);
	fd = anon_inode_getfd("[ctrie]", &map_fops, map, access_mode(flags) | O_CLOEXEC);
	if (fd < 0)
		ctrie_bytes_release(map);
	return fd;
}

/* Its type and its settings are those of @source, unless @args has others. */
static struct ctrie_bytes *new_map(const struct ctrie_ioc_name *args, struct ctrie_bytes *source)
{
	const struct ctrie_ops *ops = ctrie_entry_ops(args->type, args->dimensions);
	struct ctrie_bytes_settings settings = { args->ttl_ms, args->max_keys };
	struct ctrie_bytes *map;

	if (IS_ERR(ops))
		return ERR_CAST(ops);
	if (source && !(args->flags & CTRIE_F_SETTINGS))
		settings = source->settings;
	map = ctrie_bytes_alloc(source ? source->ops : ops, &settings);
	if (!IS_ERR(map) && args->flags & CTRIE_F_NO_EXPIRY)
		ctrie_expiry_stop(map);
	return map;
}

static struct file *new_file(struct ctrie_bytes *map, u32 flags)
{
	struct file *file;

	if (IS_ERR(map))
		return ERR_CAST(map);
	file = anon_inode_getfile("[ctrie]", &map_fops, map, access_mode(flags));
	if (IS_ERR(file))
		ctrie_bytes_release(map);
	return file;
}

static int fill(struct ctrie_bytes *map, const char *name, u32 how, struct ctrie_bytes *source)
{
	int err = how == CTRIE_NEW_TAKE ? ctrie_admit(source->trie, CTRIE_GFP_USER) : 0;

	if (err)
		return err;
	return *name ? ctrie_name_create(name, map, how, source) :
		       ctrie_bytes_fill(map, how, source);
}

/*
 * Returns a descriptor of a new map, anonymous if the name is empty.  The content
 * comes last, since what a take removes from @source could not be put back.
 */
int ctrie_map_create(const struct ctrie_ioc_name *args, struct ctrie_bytes *source)
{
	int fd = get_unused_fd_flags(O_CLOEXEC);
	struct file *file;
	int err;

	if (fd < 0)
		return fd;
	file = new_file(new_map(args, source), args->flags);
	err = PTR_ERR_OR_ZERO(file) ?: fill(file->private_data, args->name, args->how, source);
	if (!err) {
		fd_install(fd, file);
		return fd;
	}
	if (!IS_ERR(file))
		fput(file);
	put_unused_fd(fd);
	return err;
}

static int create_from(struct ctrie_bytes *source, u32 how, u32 flags)
{
	return ctrie_map_create(&(struct ctrie_ioc_name){ .how = how, .flags = flags }, source);
}

static int may_write(struct file *file)
{
	struct ctrie_bytes *map = file->private_data;

	if (!(file->f_mode & FMODE_WRITE))
		return -EPERM;
	return ctrie_is_readonly(map->trie) ? -EROFS : 0;
}

static u32 file_flags(struct file *file)
{
	return file->f_mode & FMODE_WRITE ? 0 : CTRIE_F_RDONLY;
}

/* A file's position is the epoch that it waits on.  Nothing else reads or moves it. */
static int watch(struct file *file, u32 flags)
{
	struct ctrie_bytes *map = file->private_data;
	unsigned long epoch = ctrie_epoch_begin(&map->epoch);
	int fd = create_from(map, CTRIE_NEW_SNAPSHOT, flags);

	if (fd >= 0)
		WRITE_ONCE(file->f_pos, epoch);
	return fd;
}

static __poll_t map_poll(struct file *file, poll_table *table)
{
	if (ctrie_watch_poll(file->private_data, READ_ONCE(file->f_pos), file, table))
		return DEFAULT_POLLMASK;
	return EPOLLOUT | EPOLLWRNORM;
}

static long derive(struct file *file, unsigned int cmd, const void __user *arg)
{
	struct ctrie_bytes *map = file->private_data;
	struct ctrie_ioc_args args;
	u32 flags;
	int err;

	err = ctrie_copy_in(&args, arg);
	if (err)
		return err;
	if (args.fd || args.flags & ~CTRIE_F_RDONLY)
		return -EINVAL;
	flags = args.flags | file_flags(file);

	switch (cmd) {
	case CTRIE_IOC_REOPEN:
		return ctrie_map_open(ctrie_bytes_hold(map), flags);
	case CTRIE_IOC_SNAPSHOT:
		return create_from(map, CTRIE_NEW_SNAPSHOT, flags);
	case CTRIE_IOC_WATCH:
		return watch(file, flags);
	case CTRIE_IOC_FORK:
		/* A writable fork would let a mere reader fill the memory. */
		if (!(file->f_mode & FMODE_WRITE))
			return -EPERM;
		return create_from(map, CTRIE_NEW_FORK, flags);
	default:
		return may_write(file) ?: create_from(map, CTRIE_NEW_TAKE, flags);
	}
}

static long with_other_map(struct file *file, unsigned int cmd, const void __user *arg)
{
	struct ctrie_bytes *map = file->private_data, *other;
	struct ctrie_ioc_args args;
	int ret;

	ret = ctrie_copy_in(&args, arg);
	if (ret)
		return ret;
	if (args.flags && cmd != CTRIE_IOC_DIFF)
		return -EINVAL;
	other = ctrie_map_from_fd(args.fd, FMODE_READ);
	if (IS_ERR(other))
		return PTR_ERR(other);

	if (cmd == CTRIE_IOC_DIFF)
		ret = ctrie_cursor_open(map, other, args.flags);
	else
		ret = may_write(file) ?: ctrie_bytes_publish(map, other);
	ctrie_bytes_release(other);
	return ret;
}

static int iterate(struct ctrie_bytes *map, const void __user *arg)
{
	struct ctrie_ioc_args args;

	return ctrie_copy_in(&args, arg) ?:
	       args.fd ? -EINVAL : ctrie_cursor_open(map, NULL, args.flags);
}

static int no_args(const void __user *arg)
{
	int zeroed = check_zeroed_user(arg, sizeof(struct ctrie_ioc_args));

	return zeroed > 0 ? 0 : zeroed ?: -EINVAL;
}

static long other_ioctl(struct file *file, unsigned int cmd, void __user *arg)
{
	struct ctrie_bytes *map = file->private_data;

	switch (cmd) {
	case CTRIE_IOC_DROP:
		return may_write(file) ?: ctrie_ioctl_op(map, CTRIE_OP_DROP, arg);
	case CTRIE_IOC_ADD:
		return may_write(file) ?: ctrie_ioctl_add(map, arg);
	case CTRIE_IOC_LOOKUP:
		return ctrie_ioctl_lookup(map, arg);
	case CTRIE_IOC_WRITE:
		return may_write(file) ?: ctrie_ioctl_write(map, NULL, arg);
	case CTRIE_IOC_REOPEN:
	case CTRIE_IOC_SNAPSHOT:
	case CTRIE_IOC_FORK:
	case CTRIE_IOC_TAKE:
	case CTRIE_IOC_WATCH:
		return derive(file, cmd, arg);
	case CTRIE_IOC_CLEAR:
		return may_write(file) ?: no_args(arg) ?: ctrie_bytes_clear(map, CTRIE_GFP_USER);
	case CTRIE_IOC_PUBLISH:
	case CTRIE_IOC_DIFF:
		return with_other_map(file, cmd, arg);
	case CTRIE_IOC_INFO:
	case CTRIE_IOC_DESCRIBE:
		return ctrie_ioctl_info(map, file_flags(file), cmd == CTRIE_IOC_INFO, arg);
	case CTRIE_IOC_IDENTIFY:
		return ctrie_ioctl_identify(map, arg);
	case CTRIE_IOC_SEEK:
		return ctrie_ioctl_seek(map, arg);
	case CTRIE_IOC_QUERY:
		return ctrie_query_open(map, arg);
	case CTRIE_IOC_COUNT:
		return ctrie_ioctl_count(map, arg);
	case CTRIE_IOC_STATS:
		return ctrie_ioctl_stats(map, arg);
	case CTRIE_IOC_TREE:
		return ctrie_ioctl_tree(map, arg);
	case CTRIE_IOC_ITERATE:
		return iterate(map, arg);
	case CTRIE_IOC_BEGIN:
		return may_write(file) ?: no_args(arg) ?: ctrie_txn_open(map);
	default:
		return -ENOTTY;
	}
}

static long map_ioctl(struct file *file, unsigned int cmd, unsigned long address)
{
	void __user *arg = (void __user *)address;

	if (cmd == CTRIE_IOC_GET)
		return ctrie_ioctl_get(file->private_data, arg);
	if (cmd == CTRIE_IOC_PUT)
		return may_write(file) ?: ctrie_ioctl_op(file->private_data, CTRIE_OP_PUT, arg);
	return other_ioctl(file, cmd, arg);
}

static int map_release(struct inode *inode, struct file *file)
{
	ctrie_bytes_release(file->private_data);
	return 0;
}

static void map_show_fdinfo(struct seq_file *out, struct file *file)
{
	ctrie_show_fdinfo(out, file->private_data);
}

static const struct file_operations map_fops = {
	.owner = THIS_MODULE,
	.release = map_release,
	.unlocked_ioctl = map_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
	.poll = map_poll,
	.show_fdinfo = map_show_fdinfo,
};
