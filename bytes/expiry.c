// SPDX-License-Identifier: GPL-2.0
/*
 * Keys that expire.  No lookup reads the clock: a worker drops what is due, as any writer
 * would.  round.c has that done, and here is when it runs.
 *
 * Deadlines are in nanoseconds of CLOCK_BOOTTIME, so setting the clock moves none, and time
 * asleep counts.  A map has at most one pass in each tick, and no timer while nothing is due.
 */
#include <linux/ktime.h>
#include <linux/sched/mm.h>

#include <ctrie/bytes.h>

/* Not ctrie_wq: a pass may wait for the work that frees its garbage. */
static struct workqueue_struct *expiry_wq;

/* The deadline of a key that is written to @map now, or 0.  @ttl_ms may be CTRIE_TTL_DEFAULT. */
u64 ctrie_deadline(struct ctrie_bytes *map, u64 ttl_ms)
{
	if (ttl_ms == CTRIE_TTL_DEFAULT)
		ttl_ms = map->settings.ttl_ms;
	return ttl_ms ? ktime_get_boot_fast_ns() + ttl_ms * NSEC_PER_MSEC : 0;
}

/* What is left of its life, rounded up: at least 1, or 0 if it has no deadline. */
u64 ctrie_entry_ttl_ms(const struct ctrie_entry *entry)
{
	u64 deadline = ctrie_entry_deadline(entry);
	s64 left;

	if (!deadline)
		return 0;
	left = deadline - ktime_get_boot_fast_ns();
	return left > 0 ? DIV_ROUND_UP_ULL(left, NSEC_PER_MSEC) : 1;
}

/* Call this after a write of a key that is @due, and a full barrier.  Any context. */
void ctrie_expiry_expect(struct ctrie_bytes *map, u32 due)
{
	struct ctrie_expiry *expiry = &map->expiry;

	/* As in watch.c, the writer may hold any lock. */
	if (!expiry->stopped && ctrie_alarm_lower(&expiry->alarm, due))
		irq_work_queue(&expiry->kick);
}

/* Has a pass been owed for half a tick?  Soon after that, a key is a second late. */
bool ctrie_expiry_is_late(struct ctrie_bytes *map)
{
	u32 since = READ_ONCE(map->expiry.owed_since);

	return since != CTRIE_NEVER &&
	       ktime_get_boot_fast_ns() >> (CTRIE_TICK_SHIFT - 1) > 2 * (u64)since;
}

/*
 * Many CPUs can add keys faster than one worker drops them.  So while it is late, a new key
 * with a deadline comes in only for each two that have gone.  May @entry be stored?  Returns
 * 0, -EINTR, or -ENOMEM for a caller that cannot wait.
 */
int ctrie_expiry_admit(struct ctrie_bytes *map, const struct ctrie_entry *entry, gfp_t gfp)
{
	atomic_long_t *credit = &map->expiry.credit;

	if (likely(!entry->key.has_deadline || !ctrie_expiry_is_late(map)) ||
	    ctrie_get(map->trie, &entry->key))
		return 0;
	while (atomic_long_read(credit) <= 0 && ctrie_expiry_is_late(map)) {
		/* The worker may enter reclaim, and so need a lock of one that must not. */
		if ((current_gfp_context(gfp) & GFP_KERNEL) != GFP_KERNEL)
			return -ENOMEM;
		schedule_timeout_killable(1);
		if (fatal_signal_pending(current))
			return -EINTR;
	}
	atomic_long_sub(2, credit);
	return 0;
}

/* Only this sets the timer, and it never runs twice at once.  A round's end queues it again. */
static void work_on_expiry(struct work_struct *work)
{
	struct ctrie_bytes *map = container_of(work, struct ctrie_bytes, expiry.work);
	u32 now = ktime_get_boottime_ns() >> CTRIE_TICK_SHIFT, next;
	struct ctrie_expiry *expiry = &map->expiry;

	if (READ_ONCE(expiry->stopped))
		return;
	if (ctrie_expiry_is_due(expiry, now))
		ctrie_make_round(map, expiry_wq, now);
	next = max(READ_ONCE(expiry->alarm), now + 1);
	/* If it is still due, its kin are in a round that it must wait for. */
	if (ctrie_expiry_is_due(expiry, now))
		WRITE_ONCE(expiry->owed_since, min(READ_ONCE(expiry->owed_since), now));
	else if (!READ_ONCE(expiry->in_round))
		WRITE_ONCE(expiry->owed_since, next);
	if (next != CTRIE_NEVER)
		hrtimer_start(&expiry->timer, ns_to_ktime((u64)next << CTRIE_TICK_SHIFT),
			      HRTIMER_MODE_ABS);
}

static void kicked(struct irq_work *kick)
{
	queue_work(expiry_wq, &container_of(kick, struct ctrie_expiry, kick)->work);
}

static enum hrtimer_restart rung(struct hrtimer *timer)
{
	queue_work(expiry_wq, &container_of(timer, struct ctrie_expiry, timer)->work);
	return HRTIMER_NORESTART;
}

void ctrie_expiry_start(struct ctrie_expiry *expiry)
{
	expiry->alarm = CTRIE_NEVER;
	expiry->owed_since = CTRIE_NEVER;
	atomic_long_set(&expiry->credit, CTRIE_EXPIRY_CREDIT);
	INIT_LIST_HEAD(&expiry->kin);
	init_irq_work(&expiry->kick, kicked);
	INIT_WORK(&expiry->work, work_on_expiry);
	hrtimer_setup(&expiry->timer, rung, CLOCK_BOOTTIME, HRTIMER_MODE_ABS);
}

/* From now on no key of the map expires.  Nobody may be writing to it.  May sleep. */
void ctrie_expiry_stop(struct ctrie_bytes *map)
{
	struct ctrie_expiry *expiry = &map->expiry;

	WRITE_ONCE(expiry->stopped, true);
	if (!expiry->timed)
		return;
	ctrie_kin_leave(map);
	irq_work_sync(&expiry->kick);
	cancel_work_sync(&expiry->work);
	/* That may have set the timer, and this may have queued it again. */
	hrtimer_cancel(&expiry->timer);
	cancel_work_sync(&expiry->work);
}

int __init ctrie_expiry_init(void)
{
	expiry_wq = alloc_workqueue("ctrie_expiry", WQ_UNBOUND, 0);
	return expiry_wq ? 0 : -ENOMEM;
}

void ctrie_expiry_exit(void)
{
	destroy_workqueue(expiry_wq);
}
