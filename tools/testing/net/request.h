/* SPDX-License-Identifier: GPL-2.0 */
/* The memory that the tests share with their BPF programs. */
#ifndef REQUEST_H
#define REQUEST_H

#include <linux/types.h>

enum kfunc { GET, MATCH, PUT, INSERT, REPLACE, CMPXCHG, ADD, DROP, KFUNCS };

#define REQUEST_BYTES	5000

struct request {
	__u32 kfunc;
	__u32 slot;
	__u32 key_len;
	__u32 value_len;
	__u32 null_value;
	__u32 pull;		/* the program "stamp" first makes the packet its own */
	__s64 amount;
	__u64 total;
	__u64 dropped;		/* packets, by the tc filter */
	__u64 added;		/* successes of the programs that count */
	__s32 error;		/* their last failure */
	__u32 done;		/* they will not run again */
	__u8 key[REQUEST_BYTES];
	__u8 value[REQUEST_BYTES];
};

#ifdef __bpf__
/* The kernel's own kfuncs. */
__ksym void bpf_preempt_disable(void);
__ksym void bpf_preempt_enable(void);
#endif

#endif /* REQUEST_H */
