/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * /dev/ctrie: maps from byte strings to byte strings, with snapshots.
 *
 * See Documentation/ioctl.rst.  Structures are the same on 32 and 64 bits.
 * Pointers travel as 64-bit integers.  Reserved fields, unused fields and
 * unknown flags must be zero.  An ioctl that makes a descriptor returns it, with
 * close-on-exec set; CTRIE_IOC_HOLD returns a number; the others return 0.
 */
#ifndef _UAPI_LINUX_CTRIE_H
#define _UAPI_LINUX_CTRIE_H

#include <linux/ioctl.h>
#include <linux/types.h>

/* Fixed limits, and the error that exceeding each one gives. */
#define CTRIE_KEY_MAX		4096		/* EMSGSIZE */
#define CTRIE_VALUE_MAX		(1 << 20)	/* EFBIG */
#define CTRIE_BATCH_MAX		(16 << 20)	/* E2BIG: bytes of records in one call */
#define CTRIE_NAME_MAX		63		/* ENAMETOOLONG */
#define CTRIE_ORDERED_KEY_MAX	512		/* EMSGSIZE: a key of an ordered map */
#define CTRIE_PREFIX_BITS_MAX	160		/* EMSGSIZE */
#define CTRIE_DIMENSIONS_MAX	8		/* EINVAL */
#define CTRIE_NEAREST_MAX	65536		/* E2BIG: neighbours in one query */
#define CTRIE_SLOTS		1024		/* EINVAL: slots count from 0 */
#define CTRIE_TTL_MAX_MS	(0xffffffffULL * 1000)	/* EINVAL */

/*
 * Types of map, and their keys.  A malformed key gives EINVAL.
 *
 * A prefix is one byte that gives its length in bits, and then just the bytes
 * that hold them, top bit first.  Bits past the length must be 0 in a write, and
 * are ignored otherwise.  By convention the first 8 bits of a network are
 * CTRIE_FAMILY_*, and the address follows in network order.
 */
#define CTRIE_TYPE_HASH		0	/* any bytes, in no order */
#define CTRIE_TYPE_ORDERED	1	/* bytes in memcmp() order, the shorter first */
#define CTRIE_TYPE_PREFIX	2
#define CTRIE_TYPE_POINTS	3	/* a __s64 for each dimension, in host order */

#define CTRIE_PREFIX_SIZE(bits)	(1 + ((bits) + 7) / 8)
#define CTRIE_FAMILY_IPV4	4
#define CTRIE_FAMILY_IPV6	6

/* Which key CTRIE_IOC_SEEK finds for the one that it is given. */
#define CTRIE_SEEK_MATCH	0	/* the longest that it begins with */
#define CTRIE_SEEK_FLOOR	1	/* the greatest that is not above it */
#define CTRIE_SEEK_CEILING	2	/* the least that is not below it */

/* Which keys CTRIE_IOC_QUERY yields. */
#define CTRIE_QUERY_RANGE	0	/* from..to; of points, the box with these corners */
#define CTRIE_QUERY_WITHIN	1	/* those that begin with "from" */
#define CTRIE_QUERY_COVERING	2	/* those that "from" begins with, longest first */
#define CTRIE_QUERY_NEAREST	3	/* the points nearest to "from", nearest first */

/* What a record does. */
#define CTRIE_OP_GET		0
#define CTRIE_OP_PUT		1
#define CTRIE_OP_DROP		2
#define CTRIE_OP_CHECK		3	/* only tests its condition */

/* The condition of a write, and the error if it does not hold. */
#define CTRIE_ALWAYS		0	/* none: even dropping an absent key succeeds */
#define CTRIE_IF_ABSENT		1	/* EEXIST */
#define CTRIE_IF_PRESENT	2	/* ENOENT */
#define CTRIE_IF_EQUAL		3	/* ENOENT, or ESTALE if the value is another */

/* Flags.  Each structure says which it takes. */
#define CTRIE_F_RDONLY		(1U << 0)	/* the descriptor is read-only */
#define CTRIE_F_SNAPSHOT	(1U << 1)	/* the map is a snapshot */
#define CTRIE_F_PINNED		(1U << 2)	/* a kernel module has the map open */
#define CTRIE_F_REVERSE		(1U << 3)	/* from the last key to the first */
#define CTRIE_F_NO_FROM		(1U << 4)	/* the range has no lower bound */
#define CTRIE_F_NO_TO		(1U << 5)	/* the range has no upper bound */
#define CTRIE_F_TTL		(1U << 6)	/* keys come with their lifetimes */
#define CTRIE_F_SETTINGS	(1U << 8)	/* the new map has settings of its own */
#define CTRIE_F_NO_EXPIRY	(1U << 9)	/* keys outlive their deadlines in this map */

/* What CTRIE_IOC_CREATE makes. */
#define CTRIE_NEW_EMPTY		0
#define CTRIE_NEW_SNAPSHOT	1
#define CTRIE_NEW_FORK		2
#define CTRIE_NEW_TAKE		3

/* Kinds of node. */
#define CTRIE_NODE_BRANCH	0
#define CTRIE_NODE_COLLISION	1
#define CTRIE_NODE_TOMB		2

/**
 * struct ctrie_ioc_item - One key, to get, put or drop.
 * @key: Address of the key.
 * @value: Address of the value to put, or of the buffer that a get fills.
 * @expected: Address of the value that %CTRIE_IF_EQUAL compares with.
 * @key_len: Length of the key, which may be 0.
 * @value_len: Length of the value.  A get takes the buffer's size here and
 *	returns the value's length, also with ERANGE.
 * @expected_len: Length of the expected value.
 * @cond: The condition of a put or a drop.
 * @flags: None yet.
 * @reserved: Zero.
 */
struct ctrie_ioc_item {
	__aligned_u64 key;
	__aligned_u64 value;
	__aligned_u64 expected;
	__u32 key_len;
	__u32 value_len;
	__u32 expected_len;
	__u32 cond;
	__u32 flags;
	__u32 reserved;
};

/**
 * struct ctrie_ioc_add - An addition to a counter, which is a __u64 in host order.
 * @key: Address of the key.  If it is absent it counts as 0, and gets the map's lifetime.
 * @amount: What to add.  The sum wraps.
 * @sum: Returns the sum.
 * @key_len: Length of the key.
 * @flags: None yet.
 * @reserved: Zero.
 *
 * A value that is not of 8 bytes gives ERANGE.
 */
struct ctrie_ioc_add {
	__aligned_u64 key;
	__s64 amount;
	__aligned_u64 sum;
	__u32 key_len;
	__u32 flags;
	__aligned_u64 reserved[2];
};

/**
 * struct ctrie_record - The header of one record in a buffer.
 * @op: One of ``CTRIE_OP_*``.
 * @cond: %CTRIE_ALWAYS or one of ``CTRIE_IF_*``.
 * @flags: %CTRIE_F_TTL, in a put.
 * @key_len: Length of the key.
 * @value_len: Length of the value.
 * @expected_len: Length of the expected value.
 *
 * The key, the value and the expected value follow with no gaps, then padding
 * up to a multiple of 8 bytes: CTRIE_RECORD_SIZE() in all.  With %CTRIE_F_TTL one
 * more __u64 follows: the key's lifetime in milliseconds, or 0 for no end.  A put
 * without it gives the key the map's lifetime.
 */
struct ctrie_record {
	__u8 op;
	__u8 cond;
	__u16 flags;
	__u32 key_len;
	__u32 value_len;
	__u32 expected_len;
};

#define CTRIE_RECORD_SIZE(key_len, value_len, expected_len) \
	((sizeof(struct ctrie_record) + (key_len) + (value_len) + (expected_len) + 7) / 8 * 8)

/**
 * struct ctrie_ioc_buffer - Memory that the kernel reads or fills.
 * @data: Its address.
 * @size: Its size in bytes.
 * @flags: None yet.
 * @used: Returns the bytes consumed or filled; with ERANGE, the bytes needed.
 * @count: Returns the number of elements consumed or filled.
 * @reserved: Zero.
 */
struct ctrie_ioc_buffer {
	__aligned_u64 data;
	__u32 size;
	__u32 flags;
	__u32 used;
	__u32 count;
	__aligned_u64 reserved;
};

/**
 * struct ctrie_ioc_lookup - Many keys to get.
 * @keys: %CTRIE_OP_GET records, each with a key only.
 * @values: Receives a %CTRIE_OP_GET record without a key for each.  Its cond is
 *	%CTRIE_IF_PRESENT and it has the value, or its cond is %CTRIE_IF_ABSENT.
 */
struct ctrie_ioc_lookup {
	struct ctrie_ioc_buffer keys;
	struct ctrie_ioc_buffer values;
};

/**
 * struct ctrie_ioc_seek - Many keys to find a match or a neighbour for.
 * @lookup: As for %CTRIE_IOC_LOOKUP, but an answer has the key that was found.
 * @how: One of ``CTRIE_SEEK_*``.
 * @reserved: Zero.
 */
struct ctrie_ioc_seek {
	struct ctrie_ioc_lookup lookup;
	__u32 how;
	__u32 reserved[7];
};

/**
 * struct ctrie_ioc_query - Some of the keys of a map that is not hashed.
 * @from: Address of a key: the lower bound, prefix or point.
 * @to: Address of the upper bound of a range.  Both bounds are inclusive.
 * @from_len: Length of @from.
 * @to_len: Length of @to.
 * @what: One of ``CTRIE_QUERY_*``.
 * @flags: %CTRIE_F_REVERSE, for a range or within.  %CTRIE_F_NO_FROM and
 *	%CTRIE_F_NO_TO, for a range that is not a box.
 * @count: The most keys to yield; 0 for all, except of the nearest.
 *	%CTRIE_IOC_COUNT takes 0 here, and returns the number of keys.
 * @reserved: Zero.
 */
struct ctrie_ioc_query {
	__aligned_u64 from;
	__aligned_u64 to;
	__u32 from_len;
	__u32 to_len;
	__u32 what;
	__u32 flags;
	__aligned_u64 count;
	__aligned_u64 reserved[3];
};

/**
 * struct ctrie_ioc_args - The argument of the ioctls that need little or none.
 * @fd: The other map, for %CTRIE_IOC_PUBLISH and %CTRIE_IOC_DIFF.  The map, for
 *	%CTRIE_IOC_HOLD; and the number that it returned, for %CTRIE_IOC_OPEN_HELD.
 * @flags: %CTRIE_F_RDONLY, for the ioctls that return a map.  %CTRIE_F_TTL, for
 *	%CTRIE_IOC_ITERATE and %CTRIE_IOC_DIFF: the record of a key that has a deadline
 *	has what is left of its life, at least 1; and another deadline is a difference.
 * @reserved: Zero.
 */
struct ctrie_ioc_args {
	__s32 fd;
	__u32 flags;
	__aligned_u64 reserved[3];
};

/**
 * struct ctrie_ioc_name - A map's name, and what to do with it.
 * @name: Letters, digits and ``_.:-``, not starting with ``-``, then a NUL.
 *	Empty to create an anonymous map.
 * @fd: The map to link, or to make the new one from.
 * @how: One of ``CTRIE_NEW_*``, for %CTRIE_IOC_CREATE.
 * @flags: %CTRIE_F_RDONLY, to create or open.  For an empty map or a fork,
 *	%CTRIE_F_SETTINGS; and %CTRIE_F_NO_EXPIRY, if it is to prepare another's content.
 *	%CTRIE_IOC_LIST returns %CTRIE_F_SNAPSHOT, %CTRIE_F_PINNED and %CTRIE_F_TTL.
 * @reserved: Zero.
 * @ttl_ms: The lifetime of keys that are written without one, or 0 for no end.
 * @max_keys: The most keys, or 0 for no limit: EXFULL.  These two are the settings, and
 *	need %CTRIE_F_SETTINGS.  Without that a new map has those of its source, or none.
 *	%CTRIE_IOC_LIST returns them.
 * @type: One of ``CTRIE_TYPE_*``, to create an empty map.  %CTRIE_IOC_LIST
 *	returns it.
 * @dimensions: Likewise, for %CTRIE_TYPE_POINTS.
 */
struct ctrie_ioc_name {
	char name[CTRIE_NAME_MAX + 1];
	__s32 fd;
	__u32 how;
	__u32 flags;
	__u32 reserved[1];
	__aligned_u64 ttl_ms;
	__u32 max_keys;
	__u16 type;
	__u16 dimensions;
};

/**
 * struct ctrie_ioc_slot - A number by which BPF programs know a named map.
 * @name: The map's name.  Empty for %CTRIE_IOC_UNBIND.
 * @slot: Below %CTRIE_SLOTS.
 * @flags: None yet.
 * @reserved: Zero.
 */
struct ctrie_ioc_slot {
	char name[CTRIE_NAME_MAX + 1];
	__u32 slot;
	__u32 flags;
	__aligned_u64 reserved[3];
};

/**
 * struct ctrie_ioc_usage - What all maps use, and the adjustable limits.
 * @bytes: Memory of entries and nodes, until they are really freed.
 * @max_bytes: Its limit: ENOSPC.
 * @maps: Maps and snapshots, named or not.
 * @max_maps: Their limit: EDQUOT.
 * @names: Names.
 * @max_names: Their limit: EMLINK.
 * @reserved: Returns zero.
 * @pending_bytes: Memory of transactions and queries, apart from what they put.
 */
struct ctrie_ioc_usage {
	__aligned_u64 bytes;
	__aligned_u64 max_bytes;
	__u32 maps;
	__u32 max_maps;
	__u32 names;
	__u32 max_names;
	__aligned_u64 reserved[3];
	__aligned_u64 pending_bytes;
};

/**
 * struct ctrie_ioc_info - What a descriptor refers to.
 * @size: The number of keys, exact as of one instant.
 * @flags: Any of %CTRIE_F_RDONLY, %CTRIE_F_SNAPSHOT and %CTRIE_F_PINNED; and
 *	%CTRIE_F_TTL, if some key may have a deadline.
 * @reserved: Returns zero.
 * @ttl_ms: As in &struct ctrie_ioc_name.
 * @max_keys: Likewise.
 * @type: One of ``CTRIE_TYPE_*``.
 * @dimensions: For %CTRIE_TYPE_POINTS; otherwise 0.
 *
 * %CTRIE_IOC_DESCRIBE takes constant time, since it leaves @size 0.
 */
struct ctrie_ioc_info {
	__aligned_u64 size;
	__u32 flags;
	__u32 reserved[1];
	__aligned_u64 ttl_ms;
	__u32 max_keys;
	__u16 type;
	__u16 dimensions;
};

/**
 * struct ctrie_ioc_identity - Which map a descriptor refers to.
 * @id: A number that no other map has had since the module was loaded.  Not 0.
 * @reserved: Returns zero.
 */
struct ctrie_ioc_identity {
	__aligned_u64 id;
	__aligned_u64 reserved[3];
};

/**
 * struct ctrie_ioc_stats - The content and shape of a map at one instant.
 * @entries: Keys.
 * @key_bytes: Their lengths, added up.
 * @value_bytes: Their values' lengths, added up.
 * @node_bytes: Memory of the nodes, shared with other maps or not.
 * @branches: Nodes that branch on the hash or key.
 * @collisions: Nodes of keys whose whole hash collides.
 * @tombs: Nodes that wait for their parent to absorb them.
 * @retries: Operations on the map that lost a race and started again.
 * @min_depth: Depth of the shallowest key.  The root is at depth 0.
 * @max_depth: Depth of the deepest key.
 * @reserved: Returns zero.
 */
struct ctrie_ioc_stats {
	__aligned_u64 entries;
	__aligned_u64 key_bytes;
	__aligned_u64 value_bytes;
	__aligned_u64 node_bytes;
	__aligned_u64 branches;
	__aligned_u64 collisions;
	__aligned_u64 tombs;
	__aligned_u64 retries;
	__u32 min_depth;
	__u32 max_depth;
	__aligned_u64 reserved[7];
};

/**
 * struct ctrie_ioc_node - One node.  %CTRIE_IOC_TREE lists them in pre-order.
 * @generation: The generation that made it.
 * @kind: One of ``CTRIE_NODE_*``.  More may come.
 * @depth: Its depth.  Its parent is the last node listed at @depth - 1.
 * @slot: Its slot in the parent.
 * @children: The number of its children.
 * @entries: The number of its own keys.
 * @bytes: Its memory.
 * @reserved: Returns zero.
 */
struct ctrie_ioc_node {
	__aligned_u64 generation;
	__u32 kind;
	__u32 depth;
	__u32 slot;
	__u32 children;
	__u32 entries;
	__u32 bytes;
	__aligned_u64 reserved;
};

/**
 * struct ctrie_ioc_commit - The outcome of a transaction.
 * @done: Returns the number of records applied or, after an error, the index
 *	of the record that failed, counting from 0.
 * @attempts: Returns how often the records were run.
 * @flags: None yet.
 * @reserved: Zero.
 */
struct ctrie_ioc_commit {
	__aligned_u64 done;
	__u32 attempts;
	__u32 flags;
	__aligned_u64 reserved[2];
};

#define CTRIE_IOC_MAGIC		0xC7

/* On /dev/ctrie */
#define CTRIE_IOC_CREATE	_IOW(CTRIE_IOC_MAGIC, 0x00, struct ctrie_ioc_name)
#define CTRIE_IOC_OPEN		_IOW(CTRIE_IOC_MAGIC, 0x01, struct ctrie_ioc_name)
#define CTRIE_IOC_LINK		_IOW(CTRIE_IOC_MAGIC, 0x02, struct ctrie_ioc_name)
#define CTRIE_IOC_UNLINK	_IOW(CTRIE_IOC_MAGIC, 0x03, struct ctrie_ioc_name)
#define CTRIE_IOC_LIST		_IOWR(CTRIE_IOC_MAGIC, 0x04, struct ctrie_ioc_buffer)
#define CTRIE_IOC_USAGE		_IOR(CTRIE_IOC_MAGIC, 0x05, struct ctrie_ioc_usage)

/* On a map: keys.  CTRIE_IOC_WRITE also adds records to a transaction. */
#define CTRIE_IOC_GET		_IOWR(CTRIE_IOC_MAGIC, 0x10, struct ctrie_ioc_item)
#define CTRIE_IOC_PUT		_IOW(CTRIE_IOC_MAGIC, 0x11, struct ctrie_ioc_item)
#define CTRIE_IOC_DROP		_IOW(CTRIE_IOC_MAGIC, 0x12, struct ctrie_ioc_item)
#define CTRIE_IOC_LOOKUP	_IOWR(CTRIE_IOC_MAGIC, 0x13, struct ctrie_ioc_lookup)
#define CTRIE_IOC_WRITE		_IOWR(CTRIE_IOC_MAGIC, 0x14, struct ctrie_ioc_buffer)
#define CTRIE_IOC_SEEK		_IOWR(CTRIE_IOC_MAGIC, 0x15, struct ctrie_ioc_seek)
#define CTRIE_IOC_ADD		_IOWR(CTRIE_IOC_MAGIC, 0x16, struct ctrie_ioc_add)

/* On a map: the whole, in constant time.  The first four return a map. */
#define CTRIE_IOC_REOPEN	_IOW(CTRIE_IOC_MAGIC, 0x20, struct ctrie_ioc_args)
#define CTRIE_IOC_SNAPSHOT	_IOW(CTRIE_IOC_MAGIC, 0x21, struct ctrie_ioc_args)
#define CTRIE_IOC_FORK		_IOW(CTRIE_IOC_MAGIC, 0x22, struct ctrie_ioc_args)
#define CTRIE_IOC_TAKE		_IOW(CTRIE_IOC_MAGIC, 0x23, struct ctrie_ioc_args)
#define CTRIE_IOC_CLEAR		_IOW(CTRIE_IOC_MAGIC, 0x24, struct ctrie_ioc_args)
#define CTRIE_IOC_PUBLISH	_IOW(CTRIE_IOC_MAGIC, 0x25, struct ctrie_ioc_args)

/* On a map: questions */
#define CTRIE_IOC_INFO		_IOR(CTRIE_IOC_MAGIC, 0x30, struct ctrie_ioc_info)
#define CTRIE_IOC_STATS		_IOR(CTRIE_IOC_MAGIC, 0x31, struct ctrie_ioc_stats)
#define CTRIE_IOC_TREE		_IOWR(CTRIE_IOC_MAGIC, 0x32, struct ctrie_ioc_buffer)
#define CTRIE_IOC_DESCRIBE	_IOR(CTRIE_IOC_MAGIC, 0x33, struct ctrie_ioc_info)
#define CTRIE_IOC_COUNT		_IOWR(CTRIE_IOC_MAGIC, 0x34, struct ctrie_ioc_query)

/* ITERATE, DIFF and QUERY on a map return a cursor.  NEXT on it gives records, then none. */
#define CTRIE_IOC_ITERATE	_IOW(CTRIE_IOC_MAGIC, 0x40, struct ctrie_ioc_args)
#define CTRIE_IOC_DIFF		_IOW(CTRIE_IOC_MAGIC, 0x41, struct ctrie_ioc_args)
#define CTRIE_IOC_NEXT		_IOWR(CTRIE_IOC_MAGIC, 0x42, struct ctrie_ioc_buffer)
#define CTRIE_IOC_QUERY		_IOW(CTRIE_IOC_MAGIC, 0x43, struct ctrie_ioc_query)

/* BEGIN on a map returns a transaction, which takes WRITE and COMMIT. */
#define CTRIE_IOC_BEGIN		_IOW(CTRIE_IOC_MAGIC, 0x50, struct ctrie_ioc_args)
#define CTRIE_IOC_COMMIT	_IOWR(CTRIE_IOC_MAGIC, 0x51, struct ctrie_ioc_commit)

/* On a map.  WATCH returns a snapshot; poll() then waits until the map may differ from it. */
#define CTRIE_IOC_WATCH		_IOW(CTRIE_IOC_MAGIC, 0x60, struct ctrie_ioc_args)
#define CTRIE_IOC_IDENTIFY	_IOR(CTRIE_IOC_MAGIC, 0x61, struct ctrie_ioc_identity)

/* On /dev/ctrie: slots.  BIND replaces what the slot held.  SLOTS lists the bound ones. */
#define CTRIE_IOC_BIND		_IOW(CTRIE_IOC_MAGIC, 0x70, struct ctrie_ioc_slot)
#define CTRIE_IOC_UNBIND	_IOW(CTRIE_IOC_MAGIC, 0x71, struct ctrie_ioc_slot)
#define CTRIE_IOC_SLOTS		_IOWR(CTRIE_IOC_MAGIC, 0x72, struct ctrie_ioc_buffer)

/* On /dev/ctrie.  HOLD keeps a map until this open file is closed, with no descriptor or name. */
#define CTRIE_IOC_HOLD		_IOW(CTRIE_IOC_MAGIC, 0x80, struct ctrie_ioc_args)
#define CTRIE_IOC_OPEN_HELD	_IOW(CTRIE_IOC_MAGIC, 0x81, struct ctrie_ioc_args)

#endif /* _UAPI_LINUX_CTRIE_H */
