// SPDX-License-Identifier: GPL-2.0
/*
 * kfuncs that read and write the maps in slots; ctrie_bpf.h describes them.
 *
 * Each call reads its slot once, so it acts on one map even while that is
 * rebound.  It takes the RCU read lock itself, as XDP programs run without.
 * The verifier checks sizes, but may let a pointer be NULL whatever its size.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/bpf.h>
#include <linux/btf.h>
#include <linux/btf_ids.h>
#include <linux/cleanup.h>
#include <linux/ctrie_bytes.h>
#include <linux/module.h>

#include "ctrie_bpf.h"

static bool missing(const void *bytes, size_t size)
{
	return !bytes && size;
}

/* As for BPF's own maps, the map's maker pays, and the kernel's reserves are left alone. */
#define GFP_PROGRAM	(GFP_NOWAIT | __GFP_ACCOUNT)

static __always_inline int read_slot(u32 slot, unsigned int how, const void *key, u32 key_len,
				     void *buffer, u32 size)
{
	struct ctrie_bytes *map;
	int ret;

	if (missing(key, key_len))
		return -EINVAL;
	/* A program has the lock already, but not the callback of its bpf_wq. */
	guard(rcu)();
	map = ctrie_bytes_slot(slot);
	if (!map)
		return -EBADF;
	ret = ctrie_bytes_read(map, how, key, key_len, buffer, size);
	if (ret == -EINVAL && how == CTRIE_SEEK_MATCH && ctrie_bytes_type(map) != CTRIE_TYPE_PREFIX)
		return -EOPNOTSUPP;
	return ret;
}

static int write_slot(u32 slot, const struct ctrie_bytes_op *op)
{
	struct ctrie_bytes *map;

	if (missing(op->key, op->key_len) || missing(op->value, op->value_len))
		return -EINVAL;
	guard(rcu)();
	map = ctrie_bytes_slot(slot);
	return map ? ctrie_bytes_write(map, op, GFP_PROGRAM) : -EBADF;
}

static int put_if(u8 cond, u32 slot, const void *key, u32 key_len, const void *value, u32 len)
{
	return write_slot(slot, &(struct ctrie_bytes_op){
		.op = CTRIE_OP_PUT,
		.cond = cond,
		.key = key,
		.key_len = key_len,
		.value = value,
		.value_len = len,
	});
}

__bpf_kfunc_start_defs();

__bpf_kfunc int bpf_ctrie_get(u32 slot, const void *key, u32 key__sz,
			      void *value__nullable, u32 value__sz)
{
	return read_slot(slot, CTRIE_BYTES_EXACT, key, key__sz, value__nullable, value__sz);
}

__bpf_kfunc int bpf_ctrie_match(u32 slot, const void *key, u32 key__sz,
				void *value__nullable, u32 value__sz)
{
	return read_slot(slot, CTRIE_SEEK_MATCH, key, key__sz, value__nullable, value__sz);
}

__bpf_kfunc int bpf_ctrie_put(u32 slot, const void *key, u32 key__sz,
			      const void *value__nullable, u32 value__sz)
{
	return put_if(CTRIE_ALWAYS, slot, key, key__sz, value__nullable, value__sz);
}

__bpf_kfunc int bpf_ctrie_insert(u32 slot, const void *key, u32 key__sz,
				 const void *value__nullable, u32 value__sz)
{
	return put_if(CTRIE_IF_ABSENT, slot, key, key__sz, value__nullable, value__sz);
}

__bpf_kfunc int bpf_ctrie_replace(u32 slot, const void *key, u32 key__sz,
				  const void *value__nullable, u32 value__sz)
{
	return put_if(CTRIE_IF_PRESENT, slot, key, key__sz, value__nullable, value__sz);
}

__bpf_kfunc int bpf_ctrie_cmpxchg(u32 slot, const void *key, u32 key__sz,
				  const void *values, u32 values__sz)
{
	u32 len = values__sz / 2;

	if (values__sz % 2 || missing(values, values__sz))
		return -EINVAL;
	return write_slot(slot, &(struct ctrie_bytes_op){
		.op = CTRIE_OP_PUT,
		.cond = CTRIE_IF_EQUAL,
		.key = key,
		.key_len = key__sz,
		.value = values + len,
		.value_len = len,
		.expected = values,
		.expected_len = len,
	});
}

__bpf_kfunc int bpf_ctrie_add(u32 slot, const void *key, u32 key__sz,
			      s64 amount, u64 *total__nullable)
{
	struct ctrie_bytes *map;

	if (missing(key, key__sz))
		return -EINVAL;
	guard(rcu)();
	map = ctrie_bytes_slot(slot);
	if (!map)
		return -EBADF;
	return ctrie_bytes_add(map, key, key__sz, amount, total__nullable, GFP_PROGRAM);
}

__bpf_kfunc int bpf_ctrie_drop(u32 slot, const void *key, u32 key__sz)
{
	return write_slot(slot, &(struct ctrie_bytes_op){
		.op = CTRIE_OP_DROP,
		.cond = CTRIE_IF_PRESENT,
		.key = key,
		.key_len = key__sz,
	});
}

__bpf_kfunc_end_defs();

BTF_KFUNCS_START(kfunc_ids)
BTF_ID_FLAGS(func, bpf_ctrie_get)
BTF_ID_FLAGS(func, bpf_ctrie_match)
BTF_ID_FLAGS(func, bpf_ctrie_put)
BTF_ID_FLAGS(func, bpf_ctrie_insert)
BTF_ID_FLAGS(func, bpf_ctrie_replace)
BTF_ID_FLAGS(func, bpf_ctrie_cmpxchg)
BTF_ID_FLAGS(func, bpf_ctrie_add)
BTF_ID_FLAGS(func, bpf_ctrie_drop)
BTF_KFUNCS_END(kfunc_ids)

/*
 * If this module's BTF is missing, or was made for another kernel, registering
 * does nothing and returns 0.  Only with good BTF does the kernel look at a set,
 * and refuse one that names type 0, which is no function.
 */
static bool __init kernel_has_our_btf(void)
{
	static struct btf_id_set8 ids = { .cnt = 1, .flags = BTF_SET8_KFUNCS, .pairs = { {} } };
	static const struct btf_kfunc_id_set probe = { .owner = THIS_MODULE, .set = &ids };

	return register_btf_kfunc_id_set(BPF_PROG_TYPE_XDP, &probe) == -EINVAL;
}

/* There is nothing to undo: the sets go with the BTF, and each program pins the module. */
static int __init ctrie_bpf_init(void)
{
	static const struct btf_kfunc_id_set set = { .owner = THIS_MODULE, .set = &kfunc_ids };

	if (!kernel_has_our_btf()) {
		pr_err("no BTF for this kernel: rebuild the module, and keep its .BTF section\n");
		return -ENOEXEC;
	}
	return register_btf_kfunc_id_set(BPF_PROG_TYPE_XDP, &set) ?:
	       register_btf_kfunc_id_set(BPF_PROG_TYPE_SCHED_CLS, &set) ?:
	       register_btf_kfunc_id_set(BPF_PROG_TYPE_SCHED_ACT, &set) ?:
	       register_btf_kfunc_id_set(BPF_PROG_TYPE_CGROUP_SKB, &set);
}

static void __exit ctrie_bpf_exit(void)
{
}

/* If built in: once the kernel's own BTF can be parsed. */
late_initcall(ctrie_bpf_init);
module_exit(ctrie_bpf_exit);

MODULE_DESCRIPTION("ctrie maps for BPF programs");
MODULE_LICENSE("GPL");
