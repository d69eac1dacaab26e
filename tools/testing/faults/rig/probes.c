// SPDX-License-Identifier: GPL-2.0
/*
 * Counting the calls of a function, or holding its next caller there to force a race.
 * A probe may not sleep, so it sends the caller on a detour that does.
 */
#include <linux/kprobes.h>
#include <linux/uaccess.h>

#include "rig.h"

static struct hold {
	struct kprobe probe;
	char function[64];
	struct task_struct *task;
	struct completion reached, released;
} holds[RIG_PROBES];

static atomic_t on_detour, calls;

/* Stands in for a function of at most one argument, whose caller can sleep. */
static long detour(long argument)
{
	struct hold *hold = holds;
	long (*function)(long argument);
	long result;

	while (READ_ONCE(hold->task) != current)
		hold++;
	function = (void *)hold->probe.addr;
	WRITE_ONCE(hold->task, ERR_PTR(-EALREADY));
	complete(&hold->reached);
	wait_for_completion(&hold->released);
	result = function(argument);
	atomic_dec(&on_detour);
	return result;
}

static int divert(struct kprobe *probe, struct pt_regs *regs)
{
	struct hold *hold = container_of(probe, struct hold, probe);

	if (cmpxchg(&hold->task, NULL, current))
		return 0;
	atomic_inc(&on_detour);
	instruction_pointer_set(regs, (unsigned long)detour);
	return 1;
}

static int count(struct kprobe *probe, struct pt_regs *regs)
{
	atomic_inc(&calls);
	return 0;
}

/* A probe that has this is never made a jump, which would ignore the diversion. */
static void after_probe(struct kprobe *probe, struct pt_regs *regs, unsigned long flags)
{
}

static int probe_at(const char __user *function, kprobe_pre_handler_t handler)
{
	struct hold *hold = holds;

	while (hold->probe.symbol_name)
		if (++hold == holds + RIG_PROBES)
			return -EBUSY;
	if (strncpy_from_user(hold->function, function, sizeof(hold->function) - 1) < 0)
		return -EFAULT;
	init_completion(&hold->reached);
	init_completion(&hold->released);
	hold->probe.symbol_name = hold->function;
	hold->probe.pre_handler = handler;
	hold->probe.post_handler = after_probe;
	return register_kprobe(&hold->probe) ?: hold - holds;
}

long probe_call(unsigned int call, unsigned long arg)
{
	if (call == RIG_COUNT_AT || call == RIG_HOLD_AT)
		return probe_at((const char __user *)arg, call == RIG_HOLD_AT ? divert : count);
	if (call == RIG_CALLS)
		return atomic_read(&calls);
	if (arg >= RIG_PROBES || !holds[arg].probe.symbol_name)
		return -EINVAL;
	if (call == RIG_AWAIT_HELD)
		return wait_for_completion_timeout(&holds[arg].reached, PATIENCE) ? 0 : -ETIMEDOUT;
	complete_all(&holds[arg].released);
	return 0;
}

void probes_stop(void)
{
	size_t i;

	for (i = 0; i < RIG_PROBES && holds[i].probe.symbol_name; i++) {
		unregister_kprobe(&holds[i].probe);
		complete_all(&holds[i].released);
	}
	while (atomic_read(&on_detour))
		schedule_timeout_uninterruptible(1);
	memset(holds, 0, sizeof(holds));
	atomic_set(&calls, 0);
}
