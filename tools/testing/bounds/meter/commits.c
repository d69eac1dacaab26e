// SPDX-License-Identifier: GPL-2.0
/* Commits beside one writer, which runs in the timer. */
#include <linux/ctrie_bytes.h>
#include <linux/sched.h>
#include "meter.h"

#define MOST_KEYS	64

/* An edit of a lane that no writer uses. */
struct ctrie *edit_of(unsigned int keys)
{
	struct ctrie *edit = ctrie_begin_edit(map, GFP_KERNEL);

	while (keys--)
		store(edit, AT(31, .number = keys));
	return edit;
}

static struct object *written[MOST_KEYS];

static void write_batch(void)
{
	static void *batch[MOST_KEYS];
	size_t i, count = trial.batch;

	for (i = 0; i < count; i++)
		batch[i] = object_copy(written[i]);
	trial.wrong += !!ctrie_put_many(map, batch, count, &i, GFP_ATOMIC);
	while (i < count)
		kfree(batch[i++]);
}

/* Each key of the batch is at the end of a path of its own. */
void run_writer(void)
{
	struct ctrie *edit;
	int i;

	for (i = 0; i < trial.batch; i++) {
		unsigned int lane = i / 4, via = i % 4 * 8;

		store_spine(map, lane, via, trial.depth);
		written[i] = AT(lane, via, trial.depth, via, 2);
	}
	edit = edit_of(300);
	write_batch();
	timer_start(write_batch, 300000);
	trial.wrong += !!ctrie_merge_edit(edit, GFP_KERNEL);
	timer_stop();
	for (i = 0; i < trial.batch; i++)
		kfree(written[i]);
}

static struct ctrie *rival;

static void note_work(u64 start)
{
	long work = ktime_get_ns() - start;

	trial.worst = max(trial.worst, work);
	trial.quiet = min(trial.quiet ?: work, work);
}

static void put_small(void)
{
	u64 start = ktime_get_ns();

	store(map, object_copy(written[0]));
	note_work(start);
}

/* The first node that a merge makes is in its draft, so it has yet to see these changes. */
static void get_ahead(void)
{
	on_node = NULL;
	trial.wrong += !!ctrie_apply_edit(rival);
	timer_start(put_small, 200000);
}

static int rewrite(void *object, void *count)
{
	int *seen = count;

	if (++*seen % 41 == 0)
		store(rival, object_copy(object));
	return 0;
}

void run_backlog(void)
{
	struct ctrie *edit;
	int i, seen = 0;

	store_spine(map, 0, 0, trial.depth);
	if (trial.put_depth)
		store_spine(map, 20, 0, trial.put_depth);
	edit = edit_of(100);
	written[0] = AT(20, 0, trial.put_depth, 0, 2);
	store(map, object_copy(written[0]));

	rival = ctrie_begin_edit(map, GFP_KERNEL);
	ctrie_set_private(rival, true);
	ctrie_iterate(map, rewrite, &seen);
	/* New keys, which split nodes. */
	for (i = 42; i < 200; i++)
		store(rival, AT(0, 0, trial.depth, 0, i));

	on_node = get_ahead;
	trial.wrong += !!ctrie_merge_edit(edit, GFP_KERNEL);
	timer_stop();
	kfree(written[0]);
}

/* The read section keeps the garbage from being freed before it is read. */
void run_garbage(void)
{
	struct object *large = AT(1);
	struct ctrie_usage usage;
	struct ctrie *edit;

	large->bytes = LARGE_OBJECT;
	store(map, large);
	edit = edit_of(0);
	ctrie_set_private(edit, trial.is_private);
	store(edit, AT(1));
	/* With another write, the merge is a transaction. */
	if (!trial.is_private)
		store(map, AT(2));
	ctrie_barrier();

	rcu_read_lock();
	trial.wrong += !!ctrie_merge_edit(edit, GFP_ATOMIC);
	ctrie_usage(&usage);
	rcu_read_unlock();
	trial.garbage = usage.garbage;
}

static struct ctrie_bytes *packets;

static void count_packet(void)
{
	u64 start = ktime_get_ns();

	trial.wrong += !!ctrie_bytes_put(packets, "counter", 7, &start, sizeof(start), GFP_ATOMIC);
	note_work(start);
}

int start_packets(void)
{
	struct ctrie_bytes *opened = ctrie_bytes_open("packets", 0);

	if (IS_ERR(opened))
		return PTR_ERR(opened);
	packets = opened;
	timer_start(count_packet, 200000);
	return 0;
}

void end_packets(void)
{
	timer_stop();
	if (packets)
		ctrie_bytes_close(packets);
	packets = NULL;
}
