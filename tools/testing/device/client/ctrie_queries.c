// SPDX-License-Identifier: GPL-2.0
/*
 * Lets the tests put their queries through the functions that modules call.
 */
#include <linux/ctrie_bytes.h>
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "queries.h"

static int note(const struct ctrie_bytes_item *item, void *data)
{
	struct client_call *call = data;
	const s32 *number = item->value;

	if (item->value_len != sizeof(*number) + item->key_len ||
	    !IS_ALIGNED((unsigned long)number, 8) || memcmp(number + 1, item->key, item->key_len))
		return -EBADMSG;
	call->numbers[call->count++] = *number;
	return call->count >= call->room;
}

static int seek(struct ctrie_bytes *map, struct client_call *call)
{
	struct ctrie_bytes_item item;
	int ret;

	rcu_read_lock();
	ret = ctrie_bytes_seek(map, call->what, call->from, call->from_len, &item) ?:
	      note(&item, call);
	rcu_read_unlock();
	return min(ret, 0);
}

static long collect(struct ctrie_bytes *map, const struct ctrie_bytes_query *query,
		    struct client_call *call)
{
	struct ctrie_bytes_item *items = kcalloc(call->room, sizeof(*items), GFP_KERNEL);
	long ret, i;

	if (!items)
		return -ENOMEM;
	rcu_read_lock();
	ret = ctrie_bytes_collect(map, query, items, call->room);
	for (i = 0; i < ret; i++)
		if (i >= call->room || note(&items[i], call) < 0)
			ret = -EBADMSG;
	rcu_read_unlock();
	kfree(items);
	return ret;
}

static long run(unsigned int function, struct client_call *call)
{
	const struct ctrie_bytes_query query = {
		call->what, call->flags, call->from, call->from_len, call->to, call->to_len
	};
	struct ctrie_bytes *map = ctrie_bytes_open(QUERIED, call->open_flags);
	long ret = -ENOTTY;

	if (IS_ERR(map))
		return PTR_ERR(map);
	call->count = 0;
	if (function == CLIENT_OPEN)
		ret = ctrie_bytes_type(map) | ctrie_bytes_dimensions(map) << 8;
	else if (function == CLIENT_SEEK)
		ret = seek(map, call);
	else if (function == CLIENT_COLLECT)
		ret = collect(map, &query, call);
	else if (function == CLIENT_SCAN)
		ret = ctrie_bytes_scan(map, &query, note, call);
	else if (function == CLIENT_COUNT)
		ret = ctrie_bytes_count(map, &query, GFP_KERNEL);
	ctrie_bytes_close(map);
	return ret;
}

static long queries_ioctl(struct file *file, unsigned int function, unsigned long arg)
{
	struct client_call *call = memdup_user((void __user *)arg, sizeof(*call));
	long ret = -EOVERFLOW;

	if (IS_ERR(call))
		return PTR_ERR(call);
	if (call->room <= MOST_KEYS && max(call->from_len, call->to_len) <= sizeof(call->from))
		ret = run(function, call);
	if (copy_to_user((void __user *)arg, call, sizeof(*call)))
		ret = -EFAULT;
	kfree(call);
	return ret;
}

static const struct file_operations queries_fops = {
	.owner = THIS_MODULE,
	.unlocked_ioctl = queries_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice queries = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "ctrie-queries",
	.fops = &queries_fops,
};

module_misc_device(queries);

MODULE_DESCRIPTION("Tests of the queries on maps that ctrie shares with modules");
MODULE_LICENSE("GPL");
