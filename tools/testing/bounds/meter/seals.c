// SPDX-License-Identifier: GPL-2.0
/* Puts to a leaf, while the timer writes an entry of that leaf's parent. */
#include <linux/sched.h>
#include "meter.h"

/* Far less than a put takes. */
#define GAP	1000

static struct object *written;

static void overwrite(void)
{
	store(map, object_copy(written));
}

static void put_or_drop(void)
{
	if (trial.turns % 2)
		trial.wrong += !!ctrie_drop(map, written, NULL, GFP_ATOMIC);
	else
		overwrite();
}

/* How many puts of @own end while the timer has its turns at @other, which this frees. */
static long puts_beside(const struct object *own, struct object *other)
{
	long puts = 0;

	written = other;
	/* Freeing would take most of the time between the turns, and by fits and starts. */
	ctrie_barrier();
	rcu_read_lock();
	timer_start(trial.drops ? put_or_drop : overwrite, GAP);
	while (READ_ONCE(trial.turns) < MOST_TURNS) {
		store(map, object_copy(own));
		puts++;
	}
	rcu_read_unlock();
	timer_stop();
	kfree(other);
	return puts;
}

void run_sealer(void)
{
	struct object *own = AT(10, 0, trial.depth, 0, 2);
	int i;

	store_spine(map, 10, 0, trial.depth);
	store_spine(map, 20, 0, trial.depth);
	/* Split the slot of @own off, if it is not yet. */
	for (i = 42; i < 66; i++)
		store(map, AT(10, 0, trial.depth, 0, i));
	store(map, AT(10, 0, trial.depth, 16));
	trial.puts_apart = puts_beside(own, AT(20, 0, trial.depth, 0, 100));
	trial.puts_below = puts_beside(own, AT(10, 0, trial.depth, 31));
	kfree(own);
}
