/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The one ioctl of /dev/ctrie-queries, which opens the map "queried" as a module
 * would, and calls one function on it.  It returns what that function does.
 */
#ifndef CLIENT_QUERIES_H
#define CLIENT_QUERIES_H

#include <linux/types.h>

#define QUERIED		"queried"
#define MOST_KEYS	600

enum client_function {
	CLIENT_OPEN = 0x100,	/* returns the type, and above bit 8 the dimensions */
	CLIENT_SEEK,
	CLIENT_COLLECT,
	CLIENT_SCAN,		/* stops with 1 once it has found @room keys */
	CLIENT_COUNT,
};

/* A value is a 32-bit number and then a copy of the key, or else EBADMSG. */
struct client_call {
	__u32 open_flags;
	__u32 what, flags, room;
	__u32 from_len, to_len;
	__u8 from[520], to[520];
	__u32 count;
	__s32 numbers[MOST_KEYS];
};

#endif /* CLIENT_QUERIES_H */
