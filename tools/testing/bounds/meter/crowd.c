// SPDX-License-Identifier: GPL-2.0
/*
 * A commit beside many writers that all run at once.  On one CPU they take short turns:
 * all are real-time threads, and the one whose turn it is has the higher priority.  So
 * they change places by preemption, which a read section allows.  Either they stand in for
 * as many CPUs, or all but the last lie preempted in the middle of helping.
 */
#include <linux/kthread.h>
#include <linux/sched.h>
#if __has_include("ctrie/trie.h")
#include <ctrie/trie.h>
#else
#include <ctrie/map.h>	/* release 1.1.0 */
#endif
#include "meter.h"

#define MOST_WRITERS	64
#define TURN		10000

/* More than a put takes before it helps, and less than a piece of that. */
#define LONG_TURN	30000

static struct member {
	struct task_struct *task;
	struct object *object;
	u64 work;		/* in its finished turns */
} members[MOST_WRITERS + 1];

static struct member *running;
static u64 turn_start;
static bool over;

static void pass_turn(void)
{
	struct member *next = running - members < trial.writers ? running + 1 : members;

	running->work += ktime_get_ns() - turn_start;
	running = next;
	sched_set_fifo(next->task);
	sched_set_fifo_low(current);
	turn_start = ktime_get_ns();
}

static u64 turn_length(void)
{
	if (!trial.preempted || running == members)
		return TURN;
	return running - members < trial.writers ? LONG_TURN : U64_MAX;
}

static void take_turns(void)
{
	if (!over && in_task() && current == running->task &&
	    ktime_get_ns() - turn_start > turn_length())
		pass_turn();
}

static u64 work_of(const struct member *member)
{
	return member->work + ktime_get_ns() - turn_start;
}

static int write_on(void *data)
{
	struct member *self = data;

	turn_start = ktime_get_ns();
	while (!READ_ONCE(over) && trial.turns < MOST_TURNS) {
		bool helps = rcu_access_pointer(map->pending) &&
			     (!trial.preempted || self - members == trial.writers);
		u64 start = work_of(self);

		store(map, object_copy(self->object));
		if (READ_ONCE(over))
			break;
		if (helps) {
			trial.worst = max_t(long, trial.worst, work_of(self) - start);
			trial.turns++;
		}
		/* Until then it is enough that the commit loses its races. */
		if (!rcu_access_pointer(map->pending))
			pass_turn();
	}
	WRITE_ONCE(over, true);
	while (!kthread_should_stop())
		schedule_timeout_interruptible(1);
	return 0;
}

/* Each writer has a leaf of its own, so that they lose races only in helping. */
int run_crowd(void)
{
	struct ctrie *edit;
	int i, err = 0, more_cpus = trial.preempted ? 0 : trial.writers;

	if (trial.writers < 1 || trial.writers > MOST_WRITERS)
		return -EINVAL;
	for (i = 0; i < 4; i++)
		store_spine(map, i, 0, trial.depth);
	edit = edit_of(100);
	store(map, AT(20));

	over = false;
	running = members;
	members[0] = (struct member){ current };
	for (i = 1; i <= trial.writers && !err; i++) {
		members[i] = (struct member){
			.task = kthread_create(write_on, &members[i], "ctrie_crowd"),
			.object = AT(i % 4, 0, trial.depth - 1, 1 + i / 4, 0),
		};
		err = PTR_ERR_OR_ZERO(members[i].task);
	}
	sched_set_fifo(current);
	for (i = 1; i <= trial.writers && !err; i++) {
		sched_set_fifo_low(members[i].task);
		wake_up_process(members[i].task);
	}

	turn_start = ktime_get_ns();
	on_object = err ? NULL : take_turns;
	atomic_add(more_cpus, &__num_online_cpus);
	trial.wrong += !!ctrie_merge_edit(edit, GFP_ATOMIC);
	atomic_sub(more_cpus, &__num_online_cpus);
	WRITE_ONCE(over, true);
	on_object = NULL;
	sched_set_normal(current, 0);

	for (i = 1; i <= trial.writers; i++) {
		if (!IS_ERR_OR_NULL(members[i].task))
			kthread_stop(members[i].task);
		kfree(members[i].object);
		members[i] = (struct member){};
	}
	return err;
}
