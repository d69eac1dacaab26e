/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LIBCTRIE_PRIVATE_H
#define LIBCTRIE_PRIVATE_H

#include <errno.h>
#include <sys/ioctl.h>

#include "ctrie.h"

static inline int call(int fd, unsigned long request, void *arg)
{
	int ret = ioctl(fd, request, arg);

	return ret < 0 ? -errno : ret;
}

static inline __u64 address(const void *pointer)
{
	return (uintptr_t)pointer;
}

/* Refuse what the narrower fields of the ABI would truncate. */
static inline int check_op(const struct ctrie_op *op)
{
	if (op->op > CTRIE_OP_CHECK || op->cond > CTRIE_IF_EQUAL)
		return -EINVAL;
	if (op->key_len > CTRIE_KEY_MAX)
		return -EMSGSIZE;
	return op->value_len > CTRIE_VALUE_MAX || op->expected_len > CTRIE_VALUE_MAX ? -EFBIG : 0;
}

#endif /* LIBCTRIE_PRIVATE_H */
