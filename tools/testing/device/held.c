// SPDX-License-Identifier: GPL-2.0
/*
 * Maps that an open device holds, with no descriptor or name.
 */
#include "harness.h"

TEST(the_numbers_of_holding_never_change)
{
	EQ(CTRIE_IOC_HOLD, 0x4020c780);
	EQ(CTRIE_IOC_OPEN_HELD, 0x4020c781);
}

TEST(a_held_map_lives_until_its_device_is_closed)
{
	int own = OK(ctrie_open_device(0)), fd = OK(ctrie_create(own, NULL));
	int number = OK(ctrie_hold(own, fd));

	OK(put(fd, "k", "v"));
	close(fd);
	EQ(usage().maps, 2);
	EQ(usage().names, 0);
	EQ(ctrie_open_held(device, number), -ENOENT);
	fd = OK(ctrie_open_held(own, number));
	EQ(fcntl(fd, F_GETFD), FD_CLOEXEC);
	HAS(fd, "k", "v");
	OK(put(fd, "k", "w"));
	close(fd);
	EQ(usage().maps, 2);
	close(own);
	EQ(usage().maps, 1);
}

TEST(a_held_map_gives_no_new_right)
{
	int reader = OK(ctrie_open_device(CTRIE_F_RDONLY));
	int view = OK(ctrie_reopen(map, CTRIE_F_RDONLY));

	EQ(ctrie_hold(device, view), -EPERM);
	EQ(put(OK(ctrie_open_held(reader, OK(ctrie_hold(reader, view)))), "k", "v"), -EPERM);
	EQ(put(OK(ctrie_open_held(reader, OK(ctrie_hold(reader, map)))), "k", "v"), -EPERM);
}

TEST(only_maps_are_held_and_only_so_many)
{
	int own = OK(ctrie_open_device(0)), most = usage().max_maps, last = 0;
	struct ctrie_ioc_args args = { .fd = map };

	EQ(ctrie_hold(own, own), -EBADF);
	EQ(ctrie_hold(own, -1), -EBADF);
	EQ(ctrie_hold(own, OK(ctrie_begin(map))), -EBADF);
	EQ(call(own, CTRIE_IOC_HOLD, before_hole(8) - 8), -EFAULT);
	refuses_bytes(own, CTRIE_IOC_HOLD, &args, sizeof(args.fd), sizeof(args));
	while (most--)
		last = OK(ctrie_hold(own, map));
	EQ(ctrie_hold(own, map), -EDQUOT);
	args.fd = last;
	refuses_bytes(own, CTRIE_IOC_OPEN_HELD, &args, sizeof(args.fd), sizeof(args));
	EQ(ctrie_open_held(own, last + 1), -ENOENT);
	EQ(ctrie_open_held(own, 0), -ENOENT);
	EQ(ctrie_open_held(own, -1), -ENOENT);
}
