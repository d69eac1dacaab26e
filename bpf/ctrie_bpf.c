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
#include <linux/sched/mm.h>

#include "ctrie_bpf.h"

static bool missing(const void *bytes, size_t size)
{
	return !bytes && size;
}

static int copy_value(void *buffer, u32 size, const void *value, size_t len)
{
	if (!size)
		return len;
	if (!buffer)
		return -EINVAL;
	if (len > size)
		return -ERANGE;
	memcpy(buffer, value, len);
	return len;
}

/* As for BPF's own maps, the map's maker pays, and the kernel's reserves are left alone. */
static int write_map(struct ctrie_bytes *map, const struct ctrie_bytes_op *op)
{
	struct mem_cgroup *before;
	int err;

	/* There the allocator's locks sleep, and a program can call bpf_preempt_disable(). */
	if (IS_ENABLED(CONFIG_PREEMPT_RT) && !preemptible())
		return -ENOMEM;
	before = set_active_memcg(ctrie_bytes_memcg(map));
	err = ctrie_bytes_write(map, op, GFP_NOWAIT | __GFP_ACCOUNT);
	set_active_memcg(before);
	return err;
}

static int write_slot(u32 slot, const struct ctrie_bytes_op *op)
{
	struct ctrie_bytes *map;

	if (missing(op->key, op->key_len) || missing(op->value, op->value_len))
		return -EINVAL;
	guard(rcu)();
	map = ctrie_bytes_slot(slot);
	return map ? write_map(map, op) : -EBADF;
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
	struct ctrie_bytes *map;
	const void *value;
	size_t len;

	if (missing(key, key__sz))
		return -EINVAL;
	guard(rcu)();
	map = ctrie_bytes_slot(slot);
	if (!map)
		return -EBADF;
	value = ctrie_bytes_get(map, key, key__sz, &len);
	if (!value)
		return ctrie_bytes_check_key(map, key, key__sz) ?: -ENOENT;
	return copy_value(value__nullable, value__sz, value, len);
}

__bpf_kfunc int bpf_ctrie_match(u32 slot, const void *key, u32 key__sz,
				void *value__nullable, u32 value__sz)
{
	struct ctrie_bytes_item item;
	struct ctrie_bytes *map;
	int err;

	if (missing(key, key__sz))
		return -EINVAL;
	guard(rcu)();
	map = ctrie_bytes_slot(slot);
	if (!map)
		return -EBADF;
	err = ctrie_bytes_seek(map, CTRIE_SEEK_MATCH, key, key__sz, &item);
	if (err == -EINVAL && ctrie_bytes_type(map) != CTRIE_TYPE_PREFIX)
		return -EOPNOTSUPP;
	return err ?: copy_value(value__nullable, value__sz, item.value, item.value_len);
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

/*
 * The sum is stored only if the key still has the value that was read, or is still
 * absent.  So an addition is in what a take removes or in what it leaves, never in
 * both.  Should the value have gone and come back meanwhile, the sum is still right.
 * Each further turn of the loop means that another write of this very key has succeeded.
 */
__bpf_kfunc int bpf_ctrie_add(u32 slot, const void *key, u32 key__sz,
			      s64 amount, u64 *total__nullable)
{
	struct ctrie_bytes *map;
	u64 sum;
	int err;

	if (missing(key, key__sz))
		return -EINVAL;
	guard(rcu)();
	map = ctrie_bytes_slot(slot);
	if (!map)
		return -EBADF;
	do {
		size_t len = 0;
		const u64 *old = ctrie_bytes_get(map, key, key__sz, &len);
		const struct ctrie_bytes_op op = {
			.op = CTRIE_OP_PUT,
			.cond = old ? CTRIE_IF_EQUAL : CTRIE_IF_ABSENT,
			.key = key,
			.key_len = key__sz,
			.value = &sum,
			.value_len = sizeof(sum),
			.expected = old,
			.expected_len = len,
		};

		if (old && len != sizeof(sum))
			return -ERANGE;
		sum = (old ? *old : 0) + amount;
		err = write_map(map, &op);
	} while (err == -ESTALE || err == -EEXIST || err == -ENOENT);

	if (!err && total__nullable)
		*total__nullable = sum;
	return err;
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
