// SPDX-License-Identifier: GPL-2.0
/*
 * Waiting for a map to change.
 *
 * A map's epoch is odd while it is watched.  A watcher makes it odd, takes a
 * snapshot, and sleeps until the epoch has moved on.  A writer that finds it odd
 * after its write makes it even, and wakes the watchers; so only one write for each
 * snapshot pays for that, and all others pay one load and an untaken branch.
 *
 *	watcher					writer
 *	-------					------
 *	set the epoch's low bit			install the write, by cmpxchg()
 *	full barrier				full barrier
 *	take a snapshot				load the epoch
 *
 * This is store buffering, so one side at least sees the other: the snapshot has the
 * write, or the writer finds the epoch odd, or finds that another has moved it on.
 */
#include <linux/irq_work.h>
#include <linux/poll.h>

#include <ctrie/bytes.h>

/*
 * Maps share a few queues, which outlive them all: a wake-up may be on its way when a
 * map is freed.  It goes through irq_work because a writer may hold any lock, those
 * of the scheduler too.
 */
static struct queue {
	wait_queue_head_t watchers;
	struct irq_work wake;
} queues[64];

static struct queue *queue_of(const struct ctrie_bytes *map)
{
	return &queues[(size_t)map->id % ARRAY_SIZE(queues)];
}

static void wake_watchers(struct irq_work *work)
{
	wake_up_poll(&container_of(work, struct queue, wake)->watchers, EPOLLIN | EPOLLRDNORM);
}

/* The slow path of ctrie_bytes_changed(), which found the odd @epoch.  Any context. */
void ctrie_watch_end(struct ctrie_bytes *map, long epoch)
{
	/*
	 * Whoever wins wakes the watchers of this epoch.  The barrier after a
	 * cmpxchg() that succeeds puts the new epoch before the wake-up, and so
	 * before the load in ctrie_watch_poll().
	 */
	if (atomic_long_cmpxchg(&map->epoch, epoch, (unsigned long)epoch + 1) == epoch)
		irq_work_queue(&queue_of(map)->wake);
}

/* Returns the epoch to wait on.  The caller takes its snapshot afterwards. */
unsigned long ctrie_watch_begin(struct ctrie_bytes *map)
{
	/* Fully ordered, also if the bit is set.  Pairs with ctrie_bytes_changed(). */
	return atomic_long_fetch_or(CTRIE_WATCHED, &map->epoch) | CTRIE_WATCHED;
}

/* Has @epoch ended?  One that is even was never begun, and counts as ended. */
bool ctrie_watch_poll(struct ctrie_bytes *map, unsigned long epoch, struct file *file,
		      struct poll_table_struct *table)
{
	/*
	 * The queue's lock orders this with wake_watchers(): either that finds us on
	 * the queue, or the load below finds the epoch that it was called for.
	 */
	poll_wait(file, &queue_of(map)->watchers, table);
	return !(epoch & CTRIE_WATCHED) || atomic_long_read(&map->epoch) != epoch;
}

void __init ctrie_watch_init(void)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(queues); i++) {
		init_waitqueue_head(&queues[i].watchers);
		init_irq_work(&queues[i].wake, wake_watchers);
	}
}

void ctrie_watch_exit(void)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(queues); i++)
		irq_work_sync(&queues[i].wake);
}
