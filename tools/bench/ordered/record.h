/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A set of keys and queries, as host/make_set.cpp writes it for the kernel's maps and for
 * Boost's.  It is a directory of arrays of records.  The file "put" has the keys, in the
 * order of insertion, with their values.  Each other file has one workload's queries.
 */
#ifndef BENCH_RECORD_H
#define BENCH_RECORD_H

#include <linux/types.h>

#define BENCH_NEIGHBOURS	10

union bench_key {
	__be64 number;
	struct {
		__u32 bits;
		__u8 address[16];
	} prefix;
	__s64 point[3];
};

/*
 * The answer to a query is the sum of the values that it finds, none of which is 0.
 * That to a scan depends on their order too, and that to an add is the new value.
 */
struct bench_record {
	union bench_key key;
	union {
		union bench_key end;	/* of a scan or a box, inclusive */
		__s64 amount;		/* to add */
	};
	__u64 answer;
};

static inline __u64 bench_in_order(__u64 answer, __u64 value)
{
	return 3 * answer + value;
}

#endif /* BENCH_RECORD_H */
