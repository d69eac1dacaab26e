// SPDX-License-Identifier: GPL-2.0
/*
 * Measures calls of the public API, for a guest of one CPU whose clock counts
 * instructions.  It runs one trial at a time, and leaves the judging to the tests.
 */
#include <linux/fs.h>
#include <linux/hrtimer.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/uaccess.h>
#include <ctrie/compat.h>
#include "meter.h"

struct trial trial;
struct ctrie *map;

/* What the timer's actions have taken together. */
u64 timer_work;

static struct hrtimer timer;
static void (*timer_action)(void);
static u64 timer_gap;

static enum hrtimer_restart tick(struct hrtimer *unused)
{
	u64 start = ktime_get_ns();

	timer_action();
	WRITE_ONCE(timer_work, timer_work + ktime_get_ns() - start);
	WRITE_ONCE(trial.turns, trial.turns + 1);
	hrtimer_set_expires(&timer, ktime_add_ns(ktime_get(), timer_gap));
	return trial.turns < MOST_TURNS ? HRTIMER_RESTART : HRTIMER_NORESTART;
}

/* Call @action each time that the CPU has had @gap instructions for other things. */
void timer_start(void (*action)(void), u64 gap)
{
	timer_action = action;
	timer_gap = gap;
	trial.turns = 0;
	hrtimer_start(&timer, ns_to_ktime(gap), HRTIMER_MODE_REL);
}

void timer_stop(void)
{
	hrtimer_cancel(&timer);
}

static int run_on_map(unsigned int name)
{
	int err = 0;

	ops_init();
	map = ctrie_create(&ops, GFP_KERNEL);
	if (IS_ERR(map))
		return PTR_ERR(map);
	if (name <= TRIAL_LAST)
		run_lookup(name);
	else if (name == TRIAL_PUBLISHES)
		run_publishes();
	else if (name == TRIAL_POP)
		run_pop();
	else if (name == TRIAL_WRITER)
		run_writer();
	else if (name == TRIAL_BACKLOG)
		run_backlog();
	else if (name == TRIAL_GARBAGE)
		run_garbage();
	else if (name == TRIAL_SEALER)
		run_sealer();
	else
		err = run_crowd();
	err = err ?: ctrie_validate(map, NULL, GFP_KERNEL);
	ctrie_destroy(map);
	ctrie_barrier();
	return err;
}

static long meter_ioctl(struct file *file, unsigned int name, unsigned long arg)
{
	void __user *to = (void __user *)arg;
	int err = 0;

	if (name < TRIAL_MATCH || name > TRIAL_END_PACKETS)
		return -ENOTTY;
	if (name == TRIAL_END_PACKETS)
		end_packets();
	else if (copy_from_user(&trial, to, sizeof(trial)))
		err = -EFAULT;
	else
		err = name == TRIAL_PACKETS ? start_packets() : run_on_map(name);
	return err ?: copy_to_user(to, &trial, sizeof(trial)) ? -EFAULT : 0;
}

static int meter_release(struct inode *inode, struct file *file)
{
	end_packets();
	return 0;
}

static const struct file_operations meter_fops = {
	.owner = THIS_MODULE,
	.unlocked_ioctl = meter_ioctl,
	.release = meter_release,
};

static struct miscdevice meter = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "ctrie_meter",
	.fops = &meter_fops,
};

static int __init meter_init(void)
{
	hrtimer_setup(&timer, tick, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
	return misc_register(&meter);
}

static void __exit meter_exit(void)
{
	misc_deregister(&meter);
}

module_init(meter_init);
module_exit(meter_exit);

MODULE_DESCRIPTION("Counts the instructions of calls to ctrie");
MODULE_LICENSE("GPL");
