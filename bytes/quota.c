// SPDX-License-Identifier: GPL-2.0
/*
 * The limits on what byte-string maps may use.
 *
 * Memory in use is what was added here, plus the trie's live nodes.  The nodes
 * are measured rather than estimated from the number of keys, because each fork
 * and snapshot can come to own a copy of them without a single new entry.
 *
 * Adding that up visits every CPU.  So a CPU that finds the limit far away gets
 * some credit, and looks again only when that is spent.
 */
#include <linux/highmem.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/percpu.h>
#include <linux/sizes.h>
#include <linux/vmalloc.h>

#include <ctrie/bytes.h>

#define CREDIT		SZ_512K
/* Credit that a write spends on the nodes that it may copy. */
#define NODE_ALLOWANCE	SZ_4K

static DEFINE_PER_CPU(long, added);
static DEFINE_PER_CPU(long, credit);
static atomic_t maps;

static unsigned long max_bytes;
static bool max_bytes_given;
/* What was in use when max_bytes was last set, which may be more. */
static unsigned long used_at_change;

static unsigned int max_maps = 16384;
module_param(max_maps, uint, 0644);
MODULE_PARM_DESC(max_maps, "Most byte-string maps and snapshots at a time (default: 16384)");

/* Returns the bytes that are allocated, and in @live a guess at those that will stay. */
static unsigned long bytes_used(unsigned long *live)
{
	struct ctrie_usage nodes;
	long bytes = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		bytes += data_race(per_cpu(added, cpu)); /* a moment old is good enough */
	bytes = max(bytes, 0L);
	ctrie_usage(&nodes);
	/* Not all garbage is nodes.  Rather guess high: a barrier then settles it. */
	*live = bytes + max(nodes.bytes - nodes.garbage / 4 * 3, 0L);
	return bytes + max(nodes.bytes, 0L);
}

static unsigned long bytes_live(void)
{
	unsigned long live;

	bytes_used(&live);
	return live;
}

static int set_max_bytes(const char *text, const struct kernel_param *param)
{
	unsigned long long bytes;
	char *end;
	int cpu;

	bytes = memparse(text, &end);
	if (end == text || !sysfs_streq(end, "") || bytes > LONG_MAX)
		return -EINVAL;

	WRITE_ONCE(used_at_change, bytes_live());
	WRITE_ONCE(max_bytes, bytes);
	max_bytes_given = true;
	for_each_possible_cpu(cpu)
		data_race(per_cpu(credit, cpu) = 0); /* a racing writer soon spends its own */
	return 0;
}

static const struct kernel_param_ops max_bytes_ops = {
	.set = set_max_bytes,
	.get = param_get_ulong,
};
module_param_cb(max_bytes, &max_bytes_ops, &max_bytes, 0644);
MODULE_PARM_DESC(max_bytes, "Most memory for byte-string maps, as in 512M (default: RAM / 4)");

/* Stores stop at the limit, by the guess.  All writes stop at the ceiling, by the fact. */
static bool fits(size_t bytes, enum ctrie_need need)
{
	u64 limit = READ_ONCE(max_bytes);
	u64 ceiling = 2 * max3(limit, (u64)READ_ONCE(used_at_change), (u64)SZ_512K);
	unsigned long live;
	u64 wanted = (u64)bytes_used(&live) + bytes;

	this_cpu_write(credit, wanted + (u64)CREDIT * num_online_cpus() <= limit ? CREDIT : 0);
	return wanted <= ceiling && (need == CTRIE_TO_TIDY || (u64)live + bytes <= limit);
}

/*
 * May the caller make one write, and allocate @bytes for it?  Returns 0 or
 * -ENOSPC.  It reserves nothing: each racing caller may overshoot by one entry.
 */
int ctrie_quota_admit(size_t bytes, enum ctrie_need need, gfp_t gfp)
{
	if (likely(this_cpu_sub_return(credit, bytes + NODE_ALLOWANCE) >= 0) || fits(bytes, need))
		return 0;
	if (!gfpflags_allow_blocking(gfp))
		return -ENOSPC;

	/* Dropped entries count until their grace period has passed. */
	ctrie_barrier();
	return fits(bytes, need) ? 0 : -ENOSPC;
}

/* Count memory that was allocated or, if @bytes is negative, freed. */
void ctrie_quota_add(long bytes)
{
	this_cpu_add(added, bytes);
}

/* Count the growth or the end of a genradix, whose nodes take up to a page. */
void ctrie_quota_resize(size_t from, size_t to)
{
	ctrie_quota_add(PAGE_ALIGN(to) - PAGE_ALIGN(from));
}

int ctrie_quota_add_map(void)
{
	if (atomic_inc_return(&maps) <= READ_ONCE(max_maps))
		return 0;
	atomic_dec(&maps);
	return -EDQUOT;
}

void ctrie_quota_remove_map(void)
{
	atomic_dec(&maps);
}

void ctrie_quota_usage(struct ctrie_ioc_usage *usage)
{
	usage->bytes = bytes_live();
	usage->max_bytes = READ_ONCE(max_bytes);
	usage->maps = atomic_read(&maps);
	usage->max_maps = READ_ONCE(max_maps);
}

void __init ctrie_quota_init(void)
{
	if (max_bytes_given)
		return;
	max_bytes = (totalram_pages() - totalhigh_pages()) / 4 * PAGE_SIZE;
	/* Large values live in vmalloc space, of which 32 bits leave little. */
	if (!IS_ENABLED(CONFIG_64BIT) && IS_ENABLED(CONFIG_MMU))
		max_bytes = min_t(unsigned long, max_bytes, VMALLOC_TOTAL / 4);
}
