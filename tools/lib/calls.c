// SPDX-License-Identifier: GPL-2.0
/*
 * The functions of libctrie that are one ioctl each.
 */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "private.h"

int ctrie_open_device(unsigned int flags)
{
	int fd;

	if (flags & ~CTRIE_F_RDONLY)
		return -EINVAL;
	fd = open("/dev/ctrie", (flags ? O_RDONLY : O_RDWR) | O_CLOEXEC);
	return fd < 0 ? -errno : fd;
}

/* @to is zeroed already, and stays so if @name is NULL. */
static int copy_name(char *to, const char *name)
{
	if (name && !*name)
		return -EINVAL;
	if (name && strlen(name) > CTRIE_NAME_MAX)
		return -ENAMETOOLONG;
	if (name)
		memcpy(to, name, strlen(name));
	return 0;
}

static int call_with_name(int device, unsigned long request, const char *name,
			  struct ctrie_ioc_name args)
{
	return copy_name(args.name, name) ?: call(device, request, &args);
}

int ctrie_create(int device, const char *name)
{
	return ctrie_create_from(device, name, CTRIE_NEW_EMPTY, 0);
}

int ctrie_create_typed(int device, const char *name, unsigned int type, unsigned int dimensions)
{
	return ctrie_create_with(device, name, type, dimensions, &(struct ctrie_settings){});
}

static int create(int device, const char *name, struct ctrie_ioc_name args,
		  const struct ctrie_settings *settings)
{
	if (settings->flags & ~CTRIE_F_NO_EXPIRY)
		return -EINVAL;
	args.flags |= settings->flags;
	if (settings->ttl_ms || settings->max_keys)
		args.flags |= CTRIE_F_SETTINGS;
	args.ttl_ms = settings->ttl_ms;
	args.max_keys = settings->max_keys;
	return call_with_name(device, CTRIE_IOC_CREATE, name, args);
}

int ctrie_create_with(int device, const char *name, unsigned int type, unsigned int dimensions,
		      const struct ctrie_settings *settings)
{
	const struct ctrie_ioc_name args = { .type = type, .dimensions = dimensions };

	if (type > UINT16_MAX || dimensions > UINT16_MAX)
		return -EINVAL;
	return create(device, name, args, settings);
}

int ctrie_fork_with(int device, const char *name, int source, const struct ctrie_settings *settings)
{
	const struct ctrie_ioc_name args = {
		.how = CTRIE_NEW_FORK,
		.fd = source,
		.flags = CTRIE_F_SETTINGS,
	};

	return create(device, name, args, settings);
}

int ctrie_create_from(int device, const char *name, unsigned int how, int source)
{
	return call_with_name(device, CTRIE_IOC_CREATE, name,
			      (struct ctrie_ioc_name){ .how = how, .fd = source });
}

int ctrie_open(int device, const char *name, unsigned int flags)
{
	return call_with_name(device, CTRIE_IOC_OPEN, name,
			      (struct ctrie_ioc_name){ .flags = flags });
}

int ctrie_link(int device, const char *name, int map)
{
	return call_with_name(device, CTRIE_IOC_LINK, name, (struct ctrie_ioc_name){ .fd = map });
}

int ctrie_unlink(int device, const char *name)
{
	return call_with_name(device, CTRIE_IOC_UNLINK, name, (struct ctrie_ioc_name){});
}

int ctrie_hold(int device, int map)
{
	return call(device, CTRIE_IOC_HOLD, &(struct ctrie_ioc_args){ .fd = map });
}

int ctrie_open_held(int device, int number)
{
	return call(device, CTRIE_IOC_OPEN_HELD, &(struct ctrie_ioc_args){ .fd = number });
}

int ctrie_bind(int device, const char *name, unsigned int slot)
{
	struct ctrie_ioc_slot args = { .slot = slot };

	return copy_name(args.name, name) ?: call(device, CTRIE_IOC_BIND, &args);
}

int ctrie_unbind(int device, unsigned int slot)
{
	return call(device, CTRIE_IOC_UNBIND, &(struct ctrie_ioc_slot){ .slot = slot });
}

/* Returns the length of the array.  It may grow between two calls, hence the slack. */
static int fetch_array(int fd, unsigned long request, void **array)
{
	struct ctrie_ioc_buffer buffer = { .used = 4096 };
	int err;

	do {
		buffer.size = buffer.used + buffer.used / 8;
		*array = buffer.size < buffer.used ? NULL : malloc(buffer.size);
		if (!*array)
			return -ENOMEM;
		buffer.data = address(*array);
		err = call(fd, request, &buffer);
		if (!err)
			return buffer.count;
		free(*array);
		*array = NULL;
	} while (err == -ERANGE);
	return err;
}

int ctrie_list(int device, struct ctrie_ioc_name **names)
{
	void *array;
	int count = fetch_array(device, CTRIE_IOC_LIST, &array);

	*names = array;
	return count;
}

int ctrie_slots(int device, struct ctrie_ioc_slot **slots)
{
	void *array;
	int count = fetch_array(device, CTRIE_IOC_SLOTS, &array);

	*slots = array;
	return count;
}

int ctrie_tree(int map, struct ctrie_ioc_node **nodes)
{
	void *array;
	int count = fetch_array(map, CTRIE_IOC_TREE, &array);

	*nodes = array;
	return count;
}

int ctrie_usage(int device, struct ctrie_ioc_usage *usage)
{
	return call(device, CTRIE_IOC_USAGE, usage);
}

int ctrie_get(int map, const void *key, size_t key_len, void *value, size_t *value_len)
{
	struct ctrie_ioc_item item = {
		.key = address(key),
		.key_len = key_len,
		.value = address(value),
		.value_len = *value_len < CTRIE_VALUE_MAX ? *value_len : CTRIE_VALUE_MAX,
	};
	int err = key_len > CTRIE_KEY_MAX ? -EMSGSIZE : call(map, CTRIE_IOC_GET, &item);

	if (!err || err == -ERANGE)
		*value_len = item.value_len;
	return err;
}

int ctrie_write(int map, const struct ctrie_op *op)
{
	struct ctrie_ioc_item item = {
		.key = address(op->key),
		.value = op->value_len ? address(op->value) : 0,
		.expected = op->expected_len ? address(op->expected) : 0,
		.key_len = op->key_len,
		.value_len = op->value_len,
		.expected_len = op->expected_len,
		.cond = op->cond,
	};

	if (op->op != CTRIE_OP_PUT && op->op != CTRIE_OP_DROP)
		return -EINVAL;
	return check_op(op) ?:
	       call(map, op->op == CTRIE_OP_PUT ? CTRIE_IOC_PUT : CTRIE_IOC_DROP, &item);
}

int ctrie_put(int map, const void *key, size_t key_len, const void *value, size_t value_len)
{
	const struct ctrie_op op = {
		.op = CTRIE_OP_PUT,
		.key = key,
		.key_len = key_len,
		.value = value,
		.value_len = value_len,
	};

	return ctrie_write(map, &op);
}

int ctrie_drop(int map, const void *key, size_t key_len)
{
	const struct ctrie_op op = {
		.op = CTRIE_OP_DROP,
		.cond = CTRIE_IF_PRESENT,
		.key = key,
		.key_len = key_len,
	};

	return ctrie_write(map, &op);
}

int ctrie_add(int map, const void *key, size_t key_len, int64_t amount, uint64_t *sum)
{
	struct ctrie_ioc_add add = { .key = address(key), .key_len = key_len, .amount = amount };
	int err = key_len > CTRIE_KEY_MAX ? -EMSGSIZE : call(map, CTRIE_IOC_ADD, &add);

	if (!err && sum)
		*sum = add.sum;
	return err;
}

int ctrie_begin(int map)
{
	return call(map, CTRIE_IOC_BEGIN, &(struct ctrie_ioc_args){});
}

int ctrie_commit(int txn, uint64_t *done)
{
	struct ctrie_ioc_commit outcome = {};
	int err = call(txn, CTRIE_IOC_COMMIT, &outcome);

	if (done)
		*done = outcome.done;
	return err;
}

int ctrie_reopen(int map, unsigned int flags)
{
	return call(map, CTRIE_IOC_REOPEN, &(struct ctrie_ioc_args){ .flags = flags });
}

int ctrie_snapshot(int map)
{
	return call(map, CTRIE_IOC_SNAPSHOT, &(struct ctrie_ioc_args){});
}

int ctrie_fork(int map)
{
	return call(map, CTRIE_IOC_FORK, &(struct ctrie_ioc_args){});
}

int ctrie_take(int map)
{
	return call(map, CTRIE_IOC_TAKE, &(struct ctrie_ioc_args){});
}

int ctrie_clear(int map)
{
	return call(map, CTRIE_IOC_CLEAR, &(struct ctrie_ioc_args){});
}

int ctrie_publish(int map, int source)
{
	return call(map, CTRIE_IOC_PUBLISH, &(struct ctrie_ioc_args){ .fd = source });
}

int ctrie_watch(int map)
{
	return call(map, CTRIE_IOC_WATCH, &(struct ctrie_ioc_args){});
}

int ctrie_info(int map, struct ctrie_ioc_info *info)
{
	return call(map, CTRIE_IOC_INFO, info);
}

/* After an upgrade, the module that is loaded may still be one that has only INFO. */
int ctrie_describe(int map, struct ctrie_ioc_info *info)
{
	int err = call(map, CTRIE_IOC_DESCRIBE, info);

	if (err == -ENOTTY)
		err = ctrie_info(map, info);
	info->size = 0;
	return err;
}

int ctrie_identify(int map, uint64_t *id)
{
	struct ctrie_ioc_identity identity = {};
	int err = call(map, CTRIE_IOC_IDENTIFY, &identity);

	*id = identity.id;
	return err;
}

int ctrie_stats(int map, struct ctrie_ioc_stats *stats)
{
	return call(map, CTRIE_IOC_STATS, stats);
}
