// SPDX-License-Identifier: GPL-2.0
/* The classic shapes, as a test of weak.c itself. */
#include "task.h"
#include "weak.h"

#define MAX_LOADS	8

/* On preemptions and old values.  No outcome that is possible needs more than two. */
#define BOUND		4

/*
 * A thread is a list of accesses, each a letter and then one of the words x, y and z:
 *
 *	W  store 1			R  load
 *	P  store 1, as a release	A  load, as an acquire
 *	C  cmpxchg() from 0 to 1	F  cmpxchg() that fails
 *	I  atomic_long_inc()		N  store a pointer to x, as a release
 *	D  load a pointer; if set, load through it
 *
 * or one of: mb, rmb, wmb, lock, unlock, sync (RCU's).  The outcome lists what the
 * loads return, thread by thread, with 1 for any pointer.
 */
static const struct shape {
	const char *name;
	bool possible;
	const char *outcome;
	const char *threads[MAX_THREADS];
} shapes[] = {
	{ "message_passing_holds_with_barriers", false, "10", { "Wx wmb Wy", "Ry rmb Rx" } },
	{ "message_passing_holds_with_release_and_acquire", false, "10", { "Wx Py", "Ay Rx" } },
	{ "message_passing_fails_without_a_write_barrier", true, "10", { "Wx Wy", "Ry mb Rx" } },
	{ "message_passing_fails_without_a_read_barrier", true, "10", { "Wx mb Wy", "Ry Rx" } },
	{ "store_buffering_holds_with_barriers", false, "00", { "Wx mb Ry", "Wy mb Rx" } },
	{ "store_buffering_holds_with_cmpxchg", false, "00", { "Cx Ry", "Wy Cz Rx" } },
	{ "store_buffering_fails_with_one_barrier", true, "00", { "Wx mb Ry", "Wy Rx" } },
	{ "store_buffering_fails_with_lesser_barriers", true, "00",
	  { "Wx mb Ry", "Wy wmb rmb Rx" } },
	{ "iriw_holds_with_barriers", false, "1010", { "Wx", "Wy", "Rx mb Ry", "Ry mb Rx" } },
	{ "iriw_fails_without_barriers", true, "1010", { "Cx", "Cy", "Rx Ry", "Ry Rx" } },
	{ "iriw_fails_with_read_barriers", true, "1010",
	  { "Cx", "Cy", "Rx rmb Ry", "Ry rmb Rx" } },
	{ "a_release_passes_on_what_was_read", false, "110", { "Wx", "Rx Py", "Ry rmb Rx" } },
	{ "a_relaxed_store_passes_on_nothing", true, "110", { "Wx", "Rx Wy", "Ry rmb Rx" } },
	{ "a_cmpxchg_orders_only_what_its_task_has_seen", true, "010",
	  { "Cx Ry", "Cy", "Ry rmb Rx" } },
	{ "a_failed_cmpxchg_orders_nothing", true, "00", { "Wx mb Ry", "Wy Fz Rx" } },
	{ "an_increment_orders_nothing", true, "00", { "Wx mb Ry", "Wy Iz Rx" } },
	{ "loads_of_one_word_never_go_back", false, "10", { "Wx", "Rx Rx" } },
	{ "a_pointer_orders_the_loads_through_it", false, "10", { "Wx Nz", "Dz" } },
	{ "a_pointer_orders_no_other_load", true, "110", { "Wx Wy Nz", "Dz Ry" } },
	{ "a_grace_period_waits_for_who_missed_a_store", false, "10",
	  { "Wx sync Wy", "lock Ry Rx unlock" } },
	{ "a_grace_period_sees_the_stores_of_readers", false, "00",
	  { "Wx sync Ry", "lock Wy Rx unlock" } },
	{ "a_read_section_alone_orders_nothing", true, "10",
	  { "Wx mb Wy", "lock Ry unlock lock Rx unlock" } },
	{}
};

static const struct shape *running;
static char loads[MAX_THREADS][MAX_LOADS];
static long *words[3];

static long loaded(long value)
{
	strcat(loads[current->id - 1], value ? "1" : "0");
	return value;
}

static void access_word(char how, long *word)
{
	switch (how) {
	case 'W':
		WRITE_ONCE(*word, 1);
		break;
	case 'P':
	case 'N':
		/* With 'A' or 'D'. */
		smp_store_release(word, how == 'P' ? 1 : (long)words[0]);
		break;
	case 'C':
	case 'F':
		cmpxchg(word, how == 'F' ? 2 : 0, 1);
		break;
	case 'I':
		atomic_long_inc(word);
		break;
	case 'A':
		/* With 'P'. */
		loaded(smp_load_acquire(word));
		break;
	default:
		word = (long *)loaded(READ_ONCE(*word));
		if (how == 'D' && word)
			loaded(READ_ONCE(*word));
	}
}

static void run_thread(int thread)
{
	current->may_wait = true;
	for (const char *at = running->threads[thread - 1]; *at; at += *at == ' ') {
		if (*at == 'm' || *at == 'r' || *at == 'w')
			weak_fence(*at == 'm' ? FULL_ORDER : *at == 'r' ? ACQUIRE : RELEASE);
		else if (*at == 'l')
			rcu_read_lock();
		else if (*at == 'u')
			rcu_read_unlock();
		else if (*at == 's')
			synchronize_rcu();
		else
			access_word(at[0], words[at[1] - 'x']);
		at += strcspn(at, " ");
	}
}

static bool shows_outcome(void)
{
	char outcome[sizeof(loads)] = "";
	unsigned int threads = 0;

	while (threads < MAX_THREADS && running->threads[threads])
		threads++;
	memset(loads, 0, sizeof(loads));
	for (int i = 0; i < 3; i++)
		words[i] = kzalloc(sizeof(long), GFP_KERNEL);
	tasks_explore(threads, run_thread);
	for (int i = 0; i < 3; i++)
		kfree(words[i]);
	memory_reset();
	for (unsigned int i = 0; i < threads; i++)
		strcat(outcome, loads[i]);
	return !strcmp(outcome, running->outcome);
}

/* The name of shape @n, or NULL after the last. */
const char *shape_name(unsigned int n)
{
	return shapes[n].name;
}

/* Returns the number of schedules. */
unsigned long shape_check(unsigned int n)
{
	unsigned long schedules = 0;

	running = &shapes[n];
	policy = (struct policy){ .weak = true };
	tasks_drain();
	search_start(BOUND);
	do {
		schedules++;
		if (shows_outcome()) {
			require(running->possible, "the loads return %s", running->outcome);
			return schedules;
		}
	} while (search_next());
	require(!running->possible, "the loads never return %s", running->outcome);
	return schedules;
}
