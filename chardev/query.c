// SPDX-License-Identifier: GPL-2.0
/*
 * Queries from user memory.
 */
#include <linux/slab.h>

#include <ctrie/chardev.h>

/* Returns a query that has been checked, for the caller to kfree(); or an error pointer. */
struct ctrie_user_query *ctrie_query_get(struct ctrie_bytes *map,
					 const struct ctrie_ioc_query __user *arg)
{
	struct ctrie_user_query *copy;
	struct ctrie_ioc_query args;
	int err = ctrie_copy_in(&args, arg);
	bool has_to;

	if (err)
		return ERR_PTR(err);
	has_to = args.what == CTRIE_QUERY_RANGE && !(args.flags & CTRIE_F_NO_TO);
	if ((args.to && !has_to) || (args.from && args.flags & CTRIE_F_NO_FROM))
		return ERR_PTR(-EINVAL);
	if (args.from_len > CTRIE_KEY_MAX || args.to_len > CTRIE_KEY_MAX)
		return ERR_PTR(-EMSGSIZE);

	copy = kmalloc(struct_size(copy, keys, args.from_len + args.to_len), CTRIE_GFP_USER);
	if (!copy)
		return ERR_PTR(-ENOMEM);
	copy->count = args.count;
	copy->query = (struct ctrie_bytes_query){
		.what = args.what,
		.flags = args.flags,
		.from = copy->keys,
		.from_len = args.from_len,
		.to = copy->keys + args.from_len,
		.to_len = args.to_len,
	};
	if (copy_from_user(copy->keys, u64_to_user_ptr(args.from), args.from_len) ||
	    (has_to && copy_from_user(copy->keys + args.from_len, u64_to_user_ptr(args.to),
				      args.to_len)))
		err = -EFAULT;
	else
		err = ctrie_query_check(map->ops, &copy->query);
	if (!err)
		return copy;
	kfree(copy);
	return ERR_PTR(err);
}

long ctrie_ioctl_count(struct ctrie_bytes *map, struct ctrie_ioc_query __user *arg)
{
	struct ctrie_user_query *query = ctrie_query_get(map, arg);
	long count;
	u64 result;

	if (IS_ERR(query))
		return PTR_ERR(query);
	count = query->count ? -EINVAL : ctrie_bytes_count(map, &query->query, CTRIE_GFP_USER);
	kfree(query);
	result = count;
	return count < 0 ? count : ctrie_copy_out(&arg->count, &result, sizeof(result));
}
