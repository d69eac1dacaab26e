/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* The "ctrie" match of iptables and ip6tables.  See Documentation/iptables.rst. */
#ifndef _UAPI_XT_CTRIE_H
#define _UAPI_XT_CTRIE_H

#include <linux/ctrie.h>
#include <linux/types.h>

#define XT_CTRIE_VALUE_MAX	64

#define XT_CTRIE_DST		(1U << 0)	/* look up the destination, not the source */
#define XT_CTRIE_INVERT		(1U << 1)	/* negate the whole match */
#define XT_CTRIE_VALUE		(1U << 2)	/* the longest match must have the value */
#define XT_CTRIE_OTHER_VALUE	(1U << 3)	/* with that: any value but this one */

struct ctrie_bytes;

/**
 * struct xt_ctrie_mtinfo - Revision 0 of the match.
 * @name: The name of a prefix map, then a NUL.
 * @value: The value, for %XT_CTRIE_VALUE.
 * @value_len: Its length; otherwise 0.
 * @flags: Any of ``XT_CTRIE_*``.
 * @map: Used by the kernel alone.
 */
struct xt_ctrie_mtinfo {
	char name[CTRIE_NAME_MAX + 1];
	__u8 value[XT_CTRIE_VALUE_MAX];
	__u32 value_len;
	__u32 flags;
	struct ctrie_bytes *map __attribute__((aligned(8)));
};

/* What revision 1 can add, to the key of the network that has matched. */
enum {
	XT_CTRIE_PACKETS,
	XT_CTRIE_BYTES,
	XT_CTRIE_COUNTS
};

/**
 * struct xt_ctrie_mtinfo_v1 - Revision 1, which begins as revision 0 does.
 * @name: As in revision 0.
 * @value: Likewise.
 * @value_len: Likewise.
 * @flags: Likewise, but a match that counts cannot be negated.
 * @count_names: The names of other prefix maps to count in, or empty ones.
 * @map: Used by the kernel alone.
 * @count_maps: Likewise.
 */
struct xt_ctrie_mtinfo_v1 {
	char name[CTRIE_NAME_MAX + 1];
	__u8 value[XT_CTRIE_VALUE_MAX];
	__u32 value_len;
	__u32 flags;
	char count_names[XT_CTRIE_COUNTS][CTRIE_NAME_MAX + 1];
	struct ctrie_bytes *map __attribute__((aligned(8)));
	struct {
		struct ctrie_bytes *map __attribute__((aligned(8)));
	} count_maps[XT_CTRIE_COUNTS];
};

#endif /* _UAPI_XT_CTRIE_H */
