// SPDX-License-Identifier: GPL-2.0
/*
 * The limits on what byte-string maps may use.
 *
 * Their entries and nodes count from when they are allocated until they are freed,
 * garbage included.  A put must fit under max_bytes.  A drop stores nothing, but may
 * have to copy nodes, so it may go on to twice that.  A map's own garbage may take
 * no more than the room that is left, so it is the map's own writers who wait for it.
 * Transactions' logs have a separate pool of the same size, and so never stand in the
 * way of a write.  The lists that queries keep, which any reader can make, have a third.
 */
#include <linux/ctype.h>
#include <linux/highmem.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/percpu.h>
#include <linux/sizes.h>
#include <linux/smp.h>
#include <linux/vmalloc.h>
#include <linux/wait_bit.h>

#include <ctrie/bytes.h>

/* A CPU keeps less than this to itself, and all together less than this part of max_bytes. */
#define MOST_UNTOLD	((unsigned long)SZ_64K)
#define UNTOLD_PART	64

/* However low max_bytes is set, drops and the pool go by at least this. */
#define LEAST_LIMIT	((unsigned long)SZ_512K)

/* A writer that cannot wait hurries once its map's garbage is this part of the room. */
#define HURRY_PART	16

/* How often a write that does not fit waits for garbage before it is refused. */
#define WAITS		4

/*
 * The bytes in use are @told plus each CPU's @untold.  A percpu_counter would take a
 * lock in the packet path, and on Linux 6.1 without SMP it is not safe from interrupts.
 */
static atomic_long_t told ____cacheline_aligned_in_smp;
static DEFINE_PER_CPU(long, untold);
static long untold_limit __read_mostly;

/* The bytes of open logs, of those that are being committed or freed, and of lists. */
static atomic_long_t logged, spent, listed;
static atomic_t maps;

struct ctrie_debt ctrie_late_frees;

static unsigned long max_bytes;
static bool max_bytes_given;
/* What was in use when max_bytes was last set, which may be more. */
static unsigned long used_at_change;

static unsigned int max_maps = 16384;
module_param(max_maps, uint, 0644);
MODULE_PARM_DESC(max_maps, "Most byte-string maps and snapshots at a time (default: 16384)");

static void tell(void *unused)
{
	/* Until the addition, nobody can see these bytes. */
	preempt_disable();
	atomic_long_add(this_cpu_xchg(untold, 0), &told);
	preempt_enable();
}

/* Count memory that was allocated or, if @bytes is negative, has been freed. */
void ctrie_quota_add(long bytes)
{
	long sum = this_cpu_add_return(untold, bytes);

	if (unlikely(abs(sum) >= READ_ONCE(untold_limit)))
		tell(NULL);
}

/* Exact, unless another CPU is just telling. */
static long sum_used(void)
{
	long sum = atomic_long_read(&told);
	int cpu;

	for_each_possible_cpu(cpu)
		/* A sum that races with updates is as good as any. */
		sum += data_race(per_cpu(untold, cpu));
	return max(sum, 0L);
}

static void set_limit(unsigned long bytes)
{
	WRITE_ONCE(untold_limit, min(bytes / UNTOLD_PART / num_possible_cpus(), MOST_UNTOLD));
	on_each_cpu(tell, NULL, true);
	WRITE_ONCE(used_at_change, sum_used());
	WRITE_ONCE(max_bytes, bytes);
}

/* As memparse(), which does not notice an overflow. */
static int parse_size(const char *text, unsigned long *size)
{
	static const char units[] = "KMGTPE";
	size_t len = strcspn(text, "\n");
	unsigned int shift = 0;
	const char *unit;
	char digits[32];
	u64 number;

	if (kstrtou64(text, 0, &number)) {
		unit = len ? strchr(units, toupper(text[len - 1])) : NULL;
		if (!unit || len > sizeof(digits) || !sysfs_streq(text + len, ""))
			return -EINVAL;
		strscpy(digits, text, len);
		if (kstrtou64(digits, 0, &number))
			return -EINVAL;
		shift = 10 * (unit - units + 1);
	}
	if (number > (u64)LONG_MAX >> shift)
		return -EINVAL;
	*size = number << shift;
	return 0;
}

static int set_max_bytes(const char *text, const struct kernel_param *param)
{
	unsigned long bytes;
	int err = parse_size(text, &bytes);

	if (err)
		return err;
	set_limit(bytes);
	max_bytes_given = true;
	return 0;
}

static const struct kernel_param_ops max_bytes_ops = {
	.set = set_max_bytes,
	.get = param_get_ulong,
};
module_param_cb(max_bytes, &max_bytes_ops, &max_bytes, 0644);
MODULE_PARM_DESC(max_bytes, "Most memory for byte-string maps, as in 512M (default: RAM / 4)");

/* What is left under @limit, or lacks.  Only a caller that can sleep asks the other CPUs. */
static s64 room_under(s64 limit, gfp_t gfp)
{
	s64 room = limit - max(atomic_long_read(&told) + this_cpu_read(untold), 0L);

	if (!gfpflags_allow_blocking(gfp) || likely(abs(room) > MOST_UNTOLD * num_possible_cpus()))
		return room;
	return limit - sum_used();
}

/* Each wait is for a grace period, for vfree(), and for the trees in @debt but no other's. */
static int wait_for_room(struct ctrie_debt *debt, s64 limit)
{
	struct ctrie_usage usage;
	int waits;

	for (waits = 0; waits < WAITS; waits++) {
		if (ctrie_drain(debt) || ctrie_debt_wait(&ctrie_late_frees, 0))
			return -EINTR;
		ctrie_usage(&usage);
		/*
		 * What no longer counts as garbage must count as room.  Pairs with the
		 * first atomic in ctrie_debt_repay().  The explorer does not build this
		 * file, and tests that pair on a copy of these lines.
		 */
		smp_rmb();
		if (room_under(limit, GFP_KERNEL) >= 0)
			return 0;
		if (!usage.garbage)
			break;
	}
	return -ENOSPC;
}

/* For a caller that cannot wait: is it garbage that took the room, or are the maps full? */
static int why_no_room(s64 limit, gfp_t gfp)
{
	long garbage = ctrie_garbage_bytes();

	/* As in wait_for_room(), it pairs with the first atomic in ctrie_debt_repay(). */
	smp_rmb();
	return limit >= 0 && room_under(limit, gfp) >= -garbage ? -ENOMEM : -ENOSPC;
}

/* It reserves nothing: each racing caller may overshoot by one write. */
static int admit(struct ctrie_debt *debt, s64 limit, gfp_t gfp)
{
	long owed = debt ? atomic_long_read(&debt->owed) : 0;
	s64 room = room_under(limit, gfp);

	if (!gfpflags_allow_blocking(gfp) && (s64)owed * HURRY_PART > room)
		ctrie_hurry();
	if (likely(room >= 0 && owed <= room))
		return 0;
	if (!gfpflags_allow_blocking(gfp))
		return why_no_room(limit, gfp);
	if (room >= 0)
		return ctrie_debt_wait(debt, room / 2);
	return wait_for_room(debt, limit);
}

/* May a put to the map with this @debt allocate @bytes?  0, -ENOSPC, -ENOMEM or -EINTR. */
int ctrie_quota_admit_store(struct ctrie_debt *debt, size_t bytes, gfp_t gfp)
{
	return admit(debt, (s64)READ_ONCE(max_bytes) - bytes, gfp);
}

/* Are @bytes sure to fit under max_bytes? */
bool ctrie_quota_has_room(size_t bytes)
{
	return room_under((s64)READ_ONCE(max_bytes) - bytes, GFP_KERNEL) >= 0;
}

/* Is a quarter of max_bytes free?  Memory that nobody has asked for must leave that much. */
bool ctrie_quota_has_room_to_spare(void)
{
	return ctrie_quota_has_room(READ_ONCE(max_bytes) / 4);
}

/* As ctrie_quota_admit_store(), may a write copy nodes?  A private one has no @debt. */
int ctrie_quota_admit_drop(struct ctrie_debt *debt, gfp_t gfp)
{
	u64 half = max3(READ_ONCE(max_bytes), READ_ONCE(used_at_change), LEAST_LIMIT);

	return admit(debt, min_t(u64, 2 * half, S64_MAX), gfp);
}

static unsigned long pool_size(void)
{
	return max(READ_ONCE(max_bytes), LEAST_LIMIT);
}

static int take(atomic_long_t *pool, size_t bytes)
{
	if (atomic_long_add_return(bytes, pool) <= pool_size())
		return 0;
	atomic_long_sub(bytes, pool);
	return -ENOSPC;
}

static bool spent_logs_fit(void)
{
	unsigned long bytes = atomic_long_read(&spent);

	return !bytes || bytes + atomic_long_read(&logged) <= pool_size();
}

/*
 * Take @bytes from the pool of the logs.  Only open logs can fill it: spent ones are
 * waited for.  Returns 0, -ENOSPC or -EINTR.
 */
int ctrie_quota_add_log(size_t bytes)
{
	int err = take(&logged, bytes);

	if (err || !wait_var_event_killable(&spent, spent_logs_fit()))
		return err;
	atomic_long_sub(bytes, &logged);
	return -EINTR;
}

/* These bytes will be removed without any further call of their owner's. */
void ctrie_quota_spend_log(size_t bytes)
{
	atomic_long_add(bytes, &spent);
	atomic_long_sub(bytes, &logged);
}

/* They must have been spent. */
void ctrie_quota_remove_log(size_t bytes)
{
	/*
	 * Fully ordered: pairs with set_current_state() in ctrie_quota_add_log().
	 * The explorer tests only the same pair in ctrie_debt_repay().
	 */
	atomic_long_sub_return(bytes, &spent);
	wake_up_var(&spent);
}

/* Likewise, from the pool of the lists.  Returns 0 or -ENOSPC. */
int ctrie_quota_add_list(size_t bytes)
{
	return take(&listed, bytes);
}

void ctrie_quota_remove_list(size_t bytes)
{
	atomic_long_sub(bytes, &listed);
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
	usage->bytes = sum_used();
	usage->pending_bytes = atomic_long_read(&logged) + atomic_long_read(&spent) +
			       atomic_long_read(&listed);
	usage->max_bytes = READ_ONCE(max_bytes);
	usage->maps = atomic_read(&maps);
	usage->max_maps = READ_ONCE(max_maps);
}

void __init ctrie_quota_init(void)
{
	unsigned long bytes = (totalram_pages() - totalhigh_pages()) / 4 * PAGE_SIZE;

	/* Large values live in vmalloc space, of which 32 bits leave little. */
	if (!IS_ENABLED(CONFIG_64BIT) && IS_ENABLED(CONFIG_MMU))
		bytes = min_t(unsigned long, bytes, VMALLOC_TOTAL / 4);
	kernel_param_lock(THIS_MODULE);
	set_limit(max_bytes_given ? max_bytes : bytes);
	kernel_param_unlock(THIS_MODULE);
}
