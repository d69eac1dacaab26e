// SPDX-License-Identifier: GPL-2.0
/*
 * The released ABI, in numbers.  Lines may be added here, and never changed.
 */
#include "harness.h"

#define AT(type, field, offset) EQ(offsetof(struct type, field), offset)

TEST(ioctl_numbers_never_change)
{
	EQ(CTRIE_IOC_CREATE, 0x4060c700);
	EQ(CTRIE_IOC_OPEN, 0x4060c701);
	EQ(CTRIE_IOC_LINK, 0x4060c702);
	EQ(CTRIE_IOC_UNLINK, 0x4060c703);
	EQ(CTRIE_IOC_LIST, 0xc020c704);
	EQ(CTRIE_IOC_USAGE, 0x8040c705);
	EQ(CTRIE_IOC_GET, 0xc030c710);
	EQ(CTRIE_IOC_PUT, 0x4030c711);
	EQ(CTRIE_IOC_DROP, 0x4030c712);
	EQ(CTRIE_IOC_LOOKUP, 0xc040c713);
	EQ(CTRIE_IOC_WRITE, 0xc020c714);
	EQ(CTRIE_IOC_SEEK, 0xc060c715);
	EQ(CTRIE_IOC_ADD, 0xc030c716);
	EQ(CTRIE_IOC_REOPEN, 0x4020c720);
	EQ(CTRIE_IOC_SNAPSHOT, 0x4020c721);
	EQ(CTRIE_IOC_FORK, 0x4020c722);
	EQ(CTRIE_IOC_TAKE, 0x4020c723);
	EQ(CTRIE_IOC_CLEAR, 0x4020c724);
	EQ(CTRIE_IOC_PUBLISH, 0x4020c725);
	EQ(CTRIE_IOC_INFO, 0x8020c730);
	EQ(CTRIE_IOC_STATS, 0x8080c731);
	EQ(CTRIE_IOC_TREE, 0xc020c732);
	EQ(CTRIE_IOC_DESCRIBE, 0x8020c733);
	EQ(CTRIE_IOC_COUNT, 0xc040c734);
	EQ(CTRIE_IOC_ITERATE, 0x4020c740);
	EQ(CTRIE_IOC_DIFF, 0x4020c741);
	EQ(CTRIE_IOC_NEXT, 0xc020c742);
	EQ(CTRIE_IOC_QUERY, 0x4040c743);
	EQ(CTRIE_IOC_BEGIN, 0x4020c750);
	EQ(CTRIE_IOC_COMMIT, 0xc020c751);
}

TEST(constants_never_change)
{
	EQ(CTRIE_KEY_MAX, 4096);
	EQ(CTRIE_VALUE_MAX, 1048576);
	EQ(CTRIE_BATCH_MAX, 16777216);
	EQ(CTRIE_NAME_MAX, 63);
	EQ(CTRIE_OP_GET, 0);
	EQ(CTRIE_OP_PUT, 1);
	EQ(CTRIE_OP_DROP, 2);
	EQ(CTRIE_OP_CHECK, 3);
	EQ(CTRIE_ALWAYS, 0);
	EQ(CTRIE_IF_ABSENT, 1);
	EQ(CTRIE_IF_PRESENT, 2);
	EQ(CTRIE_IF_EQUAL, 3);
	EQ(CTRIE_F_RDONLY, 1);
	EQ(CTRIE_F_SNAPSHOT, 2);
	EQ(CTRIE_F_PINNED, 4);
	EQ(CTRIE_NEW_EMPTY, 0);
	EQ(CTRIE_NEW_SNAPSHOT, 1);
	EQ(CTRIE_NEW_FORK, 2);
	EQ(CTRIE_NEW_TAKE, 3);
	EQ(CTRIE_NODE_BRANCH, 0);
	EQ(CTRIE_NODE_COLLISION, 1);
	EQ(CTRIE_NODE_TOMB, 2);
	EQ(CTRIE_RECORD_SIZE(0, 0, 0), 16);
	EQ(CTRIE_RECORD_SIZE(1, 3, 4), 24);
	EQ(CTRIE_RECORD_SIZE(2, 3, 4), 32);

	EQ(CTRIE_ORDERED_KEY_MAX, 512);
	EQ(CTRIE_PREFIX_BITS_MAX, 160);
	EQ(CTRIE_DIMENSIONS_MAX, 8);
	EQ(CTRIE_NEAREST_MAX, 65536);
	EQ(CTRIE_TYPE_HASH, 0);
	EQ(CTRIE_TYPE_ORDERED, 1);
	EQ(CTRIE_TYPE_PREFIX, 2);
	EQ(CTRIE_TYPE_POINTS, 3);
	EQ(CTRIE_PREFIX_SIZE(0), 1);
	EQ(CTRIE_PREFIX_SIZE(8), 2);
	EQ(CTRIE_PREFIX_SIZE(9), 3);
	EQ(CTRIE_FAMILY_IPV4, 4);
	EQ(CTRIE_FAMILY_IPV6, 6);
	EQ(CTRIE_SEEK_MATCH, 0);
	EQ(CTRIE_SEEK_FLOOR, 1);
	EQ(CTRIE_SEEK_CEILING, 2);
	EQ(CTRIE_QUERY_RANGE, 0);
	EQ(CTRIE_QUERY_WITHIN, 1);
	EQ(CTRIE_QUERY_COVERING, 2);
	EQ(CTRIE_QUERY_NEAREST, 3);
	EQ(CTRIE_F_REVERSE, 8);
	EQ(CTRIE_F_NO_FROM, 16);
	EQ(CTRIE_F_NO_TO, 32);

	EQ(CTRIE_F_TTL, 64);
	EQ(CTRIE_F_SETTINGS, 256);
	EQ(CTRIE_F_NO_EXPIRY, 512);
	EQ(CTRIE_TTL_MAX_MS, 4294967295000);
}

/* No structure has padding, so the offsets and the size fix each width too. */
TEST(structure_layouts_never_change)
{
	EQ(sizeof(struct ctrie_ioc_item), 48);
	AT(ctrie_ioc_item, key, 0);
	AT(ctrie_ioc_item, value, 8);
	AT(ctrie_ioc_item, expected, 16);
	AT(ctrie_ioc_item, key_len, 24);
	AT(ctrie_ioc_item, value_len, 28);
	AT(ctrie_ioc_item, expected_len, 32);
	AT(ctrie_ioc_item, cond, 36);
	AT(ctrie_ioc_item, flags, 40);
	AT(ctrie_ioc_item, reserved, 44);

	EQ(sizeof(struct ctrie_ioc_add), 48);
	AT(ctrie_ioc_add, key, 0);
	AT(ctrie_ioc_add, amount, 8);
	AT(ctrie_ioc_add, sum, 16);
	AT(ctrie_ioc_add, key_len, 24);
	AT(ctrie_ioc_add, flags, 28);
	AT(ctrie_ioc_add, reserved, 32);

	EQ(sizeof(struct ctrie_record), 16);
	AT(ctrie_record, op, 0);
	AT(ctrie_record, cond, 1);
	AT(ctrie_record, flags, 2);
	AT(ctrie_record, key_len, 4);
	AT(ctrie_record, value_len, 8);
	AT(ctrie_record, expected_len, 12);

	EQ(sizeof(struct ctrie_ioc_buffer), 32);
	AT(ctrie_ioc_buffer, data, 0);
	AT(ctrie_ioc_buffer, size, 8);
	AT(ctrie_ioc_buffer, flags, 12);
	AT(ctrie_ioc_buffer, used, 16);
	AT(ctrie_ioc_buffer, count, 20);
	AT(ctrie_ioc_buffer, reserved, 24);

	EQ(sizeof(struct ctrie_ioc_lookup), 64);
	AT(ctrie_ioc_lookup, keys, 0);
	AT(ctrie_ioc_lookup, values, 32);

	EQ(sizeof(struct ctrie_ioc_seek), 96);
	AT(ctrie_ioc_seek, lookup, 0);
	AT(ctrie_ioc_seek, how, 64);
	AT(ctrie_ioc_seek, reserved, 68);

	EQ(sizeof(struct ctrie_ioc_query), 64);
	AT(ctrie_ioc_query, from, 0);
	AT(ctrie_ioc_query, to, 8);
	AT(ctrie_ioc_query, from_len, 16);
	AT(ctrie_ioc_query, to_len, 20);
	AT(ctrie_ioc_query, what, 24);
	AT(ctrie_ioc_query, flags, 28);
	AT(ctrie_ioc_query, count, 32);
	AT(ctrie_ioc_query, reserved, 40);

	EQ(sizeof(struct ctrie_ioc_args), 32);
	AT(ctrie_ioc_args, fd, 0);
	AT(ctrie_ioc_args, flags, 4);
	AT(ctrie_ioc_args, reserved, 8);

	EQ(sizeof(struct ctrie_ioc_name), 96);
	AT(ctrie_ioc_name, name, 0);
	AT(ctrie_ioc_name, fd, 64);
	AT(ctrie_ioc_name, how, 68);
	AT(ctrie_ioc_name, flags, 72);
	AT(ctrie_ioc_name, reserved, 76);
	AT(ctrie_ioc_name, ttl_ms, 80);
	AT(ctrie_ioc_name, max_keys, 88);
	AT(ctrie_ioc_name, type, 92);
	AT(ctrie_ioc_name, dimensions, 94);

	EQ(sizeof(struct ctrie_ioc_usage), 64);
	AT(ctrie_ioc_usage, bytes, 0);
	AT(ctrie_ioc_usage, max_bytes, 8);
	AT(ctrie_ioc_usage, maps, 16);
	AT(ctrie_ioc_usage, max_maps, 20);
	AT(ctrie_ioc_usage, names, 24);
	AT(ctrie_ioc_usage, max_names, 28);
	AT(ctrie_ioc_usage, reserved, 32);
	AT(ctrie_ioc_usage, pending_bytes, 56);

	EQ(sizeof(struct ctrie_ioc_info), 32);
	AT(ctrie_ioc_info, size, 0);
	AT(ctrie_ioc_info, flags, 8);
	AT(ctrie_ioc_info, reserved, 12);
	AT(ctrie_ioc_info, ttl_ms, 16);
	AT(ctrie_ioc_info, max_keys, 24);
	AT(ctrie_ioc_info, type, 28);
	AT(ctrie_ioc_info, dimensions, 30);

	EQ(sizeof(struct ctrie_ioc_stats), 128);
	AT(ctrie_ioc_stats, entries, 0);
	AT(ctrie_ioc_stats, key_bytes, 8);
	AT(ctrie_ioc_stats, value_bytes, 16);
	AT(ctrie_ioc_stats, node_bytes, 24);
	AT(ctrie_ioc_stats, branches, 32);
	AT(ctrie_ioc_stats, collisions, 40);
	AT(ctrie_ioc_stats, tombs, 48);
	AT(ctrie_ioc_stats, retries, 56);
	AT(ctrie_ioc_stats, min_depth, 64);
	AT(ctrie_ioc_stats, max_depth, 68);
	AT(ctrie_ioc_stats, reserved, 72);

	EQ(sizeof(struct ctrie_ioc_node), 40);
	AT(ctrie_ioc_node, generation, 0);
	AT(ctrie_ioc_node, kind, 8);
	AT(ctrie_ioc_node, depth, 12);
	AT(ctrie_ioc_node, slot, 16);
	AT(ctrie_ioc_node, children, 20);
	AT(ctrie_ioc_node, entries, 24);
	AT(ctrie_ioc_node, bytes, 28);
	AT(ctrie_ioc_node, reserved, 32);

	EQ(sizeof(struct ctrie_ioc_commit), 32);
	AT(ctrie_ioc_commit, done, 0);
	AT(ctrie_ioc_commit, attempts, 8);
	AT(ctrie_ioc_commit, flags, 12);
	AT(ctrie_ioc_commit, reserved, 16);
}
