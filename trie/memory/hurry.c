// SPDX-License-Identifier: GPL-2.0
/*
 * Short grace periods, for writers that cannot wait for their garbage.
 *
 * An ordinary grace period takes several ticks, and RCU hurries only for a flood of
 * callbacks, which bins hide from it.  So when such a writer is on its way to being
 * refused, its next bin goes to a worker that expedites one.  That interrupts the
 * other busy CPUs, which is why it is not the rule.
 */
#include <linux/percpu.h>
#include <ctrie/memory.h>

/* One for each CPU, so that freeing keeps up with them all.  Any CPU may use any. */
struct ctrie_rush {
	bool wanted;
	struct llist_head callbacks;
	struct work_struct work;
};

static DEFINE_PER_CPU(struct ctrie_rush, ctrie_rushes);

/* Not ctrie_wq, whose own work waits for this. */
static struct workqueue_struct *ctrie_hurry_wq;

static void ctrie_run_rush(struct work_struct *work)
{
	struct ctrie_rush *rush = container_of(work, struct ctrie_rush, work);
	struct llist_node *node, *next, *first = llist_del_all(&rush->callbacks);

	if (first)
		synchronize_rcu_expedited();
	llist_for_each_safe(node, next, first) {
		struct rcu_head *head = (struct rcu_head *)node;

		/* As RCU would call it. */
		local_bh_disable();
		head->func(head);
		local_bh_enable();
		cond_resched();
	}
}

/* Hurry the next ctrie_call_rcu() of this CPU.  A hint, so races are harmless. */
void ctrie_hurry(void)
{
	raw_cpu_write(ctrie_rushes.wanted, true);
}

/* As call_rcu(), but only ctrie_rcu_barrier() waits for it. */
void ctrie_call_rcu(struct rcu_head *head, rcu_callback_t func)
{
	struct ctrie_rush *rush = raw_cpu_ptr(&ctrie_rushes);

	/* With interrupts off, the caller may hold a lock that waking a worker takes. */
	if (likely(!data_race(rush->wanted)) || irqs_disabled()) {
		call_rcu_hurry(head, func);
		return;
	}
	WRITE_ONCE(rush->wanted, false);
	head->func = func;
	llist_add((struct llist_node *)head, &rush->callbacks);
	queue_work(ctrie_hurry_wq, &rush->work);
}

void ctrie_rcu_barrier(void)
{
	flush_workqueue(ctrie_hurry_wq);
	rcu_barrier();
}

int ctrie_hurry_init(void)
{
	int cpu;

	for_each_possible_cpu(cpu)
		INIT_WORK(&per_cpu(ctrie_rushes, cpu).work, ctrie_run_rush);
	ctrie_hurry_wq = alloc_workqueue("ctrie_hurry",
					 WQ_UNBOUND | WQ_HIGHPRI | WQ_MEM_RECLAIM, 0);
	return ctrie_hurry_wq ? 0 : -ENOMEM;
}

void ctrie_hurry_exit(void)
{
	destroy_workqueue(ctrie_hurry_wq);
}
