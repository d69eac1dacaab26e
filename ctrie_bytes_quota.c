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

static unsigned long bytes_used(void)
{
	struct ctrie_usage nodes;
	long bytes;
	int cpu;

	ctrie_usage(&nodes);
	/* Not all garbage is nodes.  Guess high here: a barrier then settles it. */
	bytes = max(nodes.bytes - nodes.garbage / 4 * 3, 0L);
	for_each_possible_cpu(cpu)
		bytes += data_race(per_cpu(added, cpu)); /* a moment old is good enough */
	return max(bytes, 0L);
}

static int set_max_bytes(const char *text, const struct kernel_param *param)
{
	unsigned long long bytes;
	char *end;
	int cpu;

	bytes = memparse(text, &end);
	if (end == text || !sysfs_streq(end, "") || bytes > LONG_MAX)
		return -EINVAL;

	/* At load time nothing is in use, and the trie cannot be asked yet. */
	if (atomic_read(&maps))
		WRITE_ONCE(used_at_change, bytes_used());
	else
		WRITE_ONCE(used_at_change, 0);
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

static bool fits(size_t bytes, enum ctrie_need need)
{
	u64 wanted = (u64)bytes_used() + bytes;
	u64 limit = READ_ONCE(max_bytes);

	this_cpu_write(credit, wanted + (u64)CREDIT * num_online_cpus() <= limit ? CREDIT : 0);
	if (need == CTRIE_TO_TIDY)
		limit = 2 * max3(limit, (u64)READ_ONCE(used_at_change), (u64)SZ_512K);
	return wanted <= limit;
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

/* Count the growth or the end of an array that is allocated by the page. */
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
	usage->bytes = bytes_used();
	usage->max_bytes = READ_ONCE(max_bytes);
	usage->maps = atomic_read(&maps);
	usage->max_maps = READ_ONCE(max_maps);
}

void __init ctrie_quota_init(void)
{
	if (!max_bytes_given)
		max_bytes = (totalram_pages() - totalhigh_pages()) / 4 * PAGE_SIZE;
}
