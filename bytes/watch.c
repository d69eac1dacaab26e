// SPDX-License-Identifier: GPL-2.0
/*
 * Waiting for a map to change.  epoch.h has the protocol, and here are the queues.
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

/* Any context. */
void ctrie_watch_wake(struct ctrie_bytes *map)
{
	irq_work_queue(&queue_of(map)->wake);
}

/* Has @epoch ended? */
bool ctrie_watch_poll(struct ctrie_bytes *map, unsigned long epoch, struct file *file,
		      struct poll_table_struct *table)
{
	/*
	 * The queue's lock orders this with wake_watchers(): either that finds us on
	 * the queue, or the load below finds the epoch that it was called for.
	 */
	poll_wait(file, &queue_of(map)->watchers, table);
	return ctrie_epoch_is_over(&map->epoch, epoch);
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
