// SPDX-License-Identifier: GPL-2.0
/*
 * The ioctls that bind, unbind and list slots.
 */
#include "net.h"

static struct ctrie_ioc_slot listed[CTRIE_SLOTS];

static int list_slots(int fd)
{
	struct ctrie_ioc_buffer buffer = { .data = ADDRESS(listed), .size = sizeof(listed) };

	OK(call(fd, CTRIE_IOC_SLOTS, &buffer));
	EQ(buffer.used, buffer.count * sizeof(*listed));
	return buffer.count;
}

TEST(a_name_is_pinned_until_its_last_slot_lets_go)
{
	OK(ctrie_link(device, "one", map));
	OK(ctrie_create(device, "two"));
	EQ(list_slots(device), 0);
	OK(ctrie_bind(device, "one", CTRIE_SLOTS - 1));
	OK(ctrie_bind(device, "one", 0));
	OK(ctrie_bind(device, "one", 0));
	EQ(ctrie_unlink(device, "one"), -EBUSY);
	OK(ctrie_bind(device, "two", 0));
	EQ(list_slots(device), 2);
	EQ(listed[0].slot, 0);
	EQ(strcmp(listed[0].name, "two"), 0);
	EQ(listed[1].slot, CTRIE_SLOTS - 1);
	EQ(strcmp(listed[1].name, "one"), 0);
	EQ(ctrie_unlink(device, "one"), -EBUSY);
	OK(ctrie_unbind(device, CTRIE_SLOTS - 1));
	OK(ctrie_unlink(device, "one"));
	EQ(ctrie_unlink(device, "two"), -EBUSY);
	OK(ctrie_unbind(device, 0));
	EQ(ctrie_unbind(device, 0), -ENOENT);
}

TEST(a_bad_request_leaves_a_slot_as_it_was)
{
	struct ctrie_ioc_buffer small = { .data = ADDRESS(listed), .size = sizeof(*listed) - 1 };
	struct ctrie_ioc_buffer hole = { .data = ADDRESS(before_hole(8)), .size = sizeof(listed) };
	int reader = OK(ctrie_open_device(CTRIE_F_RDONLY));
	struct ctrie_ioc_slot args = { .name = "one" };

	OK(ctrie_link(device, "one", map));
	OK(ctrie_bind(device, "one", 0));
	EQ(ctrie_bind(device, "none", 0), -ENOENT);
	EQ(ctrie_bind(device, "", 0), -EINVAL);
	EQ(ctrie_bind(device, "one", CTRIE_SLOTS), -EINVAL);
	EQ(ctrie_unbind(device, CTRIE_SLOTS), -EINVAL);
	EQ(call(device, CTRIE_IOC_UNBIND, &args), -EINVAL);
	EQ(call(reader, CTRIE_IOC_BIND, &args), -EPERM);
	EQ(call(reader, CTRIE_IOC_UNBIND, &(struct ctrie_ioc_slot){}), -EPERM);
	EQ(call(device, CTRIE_IOC_BIND, before_hole(8) - 8), -EFAULT);
	args.flags = 1;
	EQ(call(device, CTRIE_IOC_BIND, &args), -EINVAL);
	args.flags = 0;
	args.reserved[2] = 1;
	EQ(call(device, CTRIE_IOC_BIND, &args), -EINVAL);
	args.reserved[2] = 0;
	memset(args.name, 'x', sizeof(args.name));
	EQ(call(device, CTRIE_IOC_BIND, &args), -ENAMETOOLONG);
	EQ(call(device, CTRIE_IOC_SLOTS, &small), -ERANGE);
	EQ(small.used, sizeof(*listed));
	EQ(call(device, CTRIE_IOC_SLOTS, &hole), -EFAULT);
	EQ(list_slots(reader), 1);
	EQ(strcmp(listed[0].name, "one"), 0);
	OK(ctrie_unbind(device, 0));
}

TEST(ctriectl_binds_lists_saves_and_unbinds)
{
	RUN("ctriectl create one && ctriectl bind one 7 && ctriectl list --long");
	SAID("slot=7");
	EQ(shell("ctriectl destroy one"), 2);
	RUN("ctriectl save >/tmp/saved && ctriectl unbind 7 && ctriectl destroy one");
	EQ(list_slots(device), 0);
	RUN("ctriectl restore /tmp/saved");
	EQ(list_slots(device), 1);
	EQ(listed[0].slot, 7);
	OK(ctrie_unbind(device, 7));
}
