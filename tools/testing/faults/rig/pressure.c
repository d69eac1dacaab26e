// SPDX-License-Identifier: GPL-2.0
/*
 * A cache of pages that takes all free memory.  Its shrinker takes a lock, so a
 * write under that lock needs GFP_NOFS.  The cache gives way to the OOM killer, so
 * that a failure is counted and kills nobody.
 */
#include <linux/delay.h>
#include <linux/mm.h>
#include <linux/oom.h>
#include <linux/shrinker.h>
#include <linux/swap.h>

#include "rig.h"

static DEFINE_MUTEX(cache_lock);
static DEFINE_SPINLOCK(pages_lock);
static LIST_HEAD(pages);
static struct shrinker *shrinker;
static struct task_struct *watched;
static atomic_t writes, reclaims, deadlocks, ooms;

/* Takes what is free down to the lowest watermark, and reclaims nothing. */
static void take_free_pages(struct list_head *list)
{
	struct page *page;

	while ((page = alloc_page(__GFP_NOWARN | __GFP_NOMEMALLOC))) {
		list_add(&page->lru, list);
		cond_resched();
	}
}

static void grow(bool leave_holes)
{
	struct page *page, *next;
	LIST_HEAD(taken);

	take_free_pages(&taken);
	list_for_each_entry_safe(page, next, &taken, lru) {
		if (leave_holes && page_to_pfn(page) % 2) {
			list_del(&page->lru);
			__free_page(page);
		}
	}
	spin_lock(&pages_lock);
	list_splice(&taken, &pages);
	spin_unlock(&pages_lock);
}

static unsigned long give_back(unsigned long most)
{
	unsigned long count;

	for (count = 0; count < most; count++) {
		struct page *page;

		spin_lock(&pages_lock);
		page = list_first_entry_or_null(&pages, struct page, lru);
		if (page)
			list_del(&page->lru);
		spin_unlock(&pages_lock);
		if (!page)
			break;
		__free_page(page);
	}
	return count;
}

int put_under_cache_lock(struct ctrie_bytes *map)
{
	int err;

	mutex_lock(&cache_lock);
	/* __GFP_HIGH, since the cache leaves it nothing else. */
	err = ctrie_bytes_put(map, "rig", 3, "", 0,
			      GFP_NOFS | __GFP_HIGH | __GFP_NORETRY | __GFP_NOWARN);
	mutex_unlock(&cache_lock);
	atomic_inc(&writes);
	return err;
}

/* Let a whole write pass, so that it is no matter of luck who gets the lock first. */
static bool writer_moves(void)
{
	unsigned long deadline = jiffies + PATIENCE;
	int goal = atomic_read(&writes) + 2;

	while (atomic_read(&writes) < goal && time_before(jiffies, deadline))
		usleep_range(200, 400);
	return atomic_read(&writes) >= goal;
}

/* Help from kswapd would keep the watched task out of reclaim. */
static unsigned long count_pages(struct shrinker *unused, struct shrink_control *control)
{
	return current_is_kswapd() || !(control->gfp_mask & __GFP_FS) ? 0 : totalram_pages();
}

static unsigned long scan_pages(struct shrinker *unused, struct shrink_control *control)
{
	unsigned long freed;

	if (current == watched && !atomic_read(&deadlocks)) {
		atomic_inc(&reclaims);
		if (writer_moves()) {
			mutex_lock(&cache_lock);
			mutex_unlock(&cache_lock);
		} else {
			atomic_inc(&deadlocks);
		}
	}
	freed = give_back(control->nr_to_scan);
	mm_account_reclaimed_pages(freed);
	return freed;
}

static int start_shrinker(void)
{
	if (shrinker)
		return -EBUSY;
	shrinker = shrinker_alloc(0, "ctrie-rig");
	if (!shrinker)
		return -ENOMEM;
	shrinker->count_objects = count_pages;
	shrinker->scan_objects = scan_pages;
	shrinker->batch = SWAP_CLUSTER_MAX;
	shrinker_register(shrinker);
	return 0;
}

static int give_way(struct notifier_block *block, unsigned long unused, void *freed)
{
	if (current == watched)
		atomic_inc(&ooms);
	*(unsigned long *)freed += give_back(ULONG_MAX);
	return NOTIFY_OK;
}

static struct notifier_block oom_notifier = { .notifier_call = give_way };

long pressure_call(unsigned int call)
{
	switch (call) {
	case RIG_SHRINK:
		watched = current;
		return start_shrinker();
	case RIG_FRAGMENT:
		watched = current;
		grow(true);
		return 0;
	case RIG_CACHE:
		grow(false);
		return 0;
	case RIG_RECLAIMS:
		return atomic_read(&reclaims);
	case RIG_DEADLOCKS:
		return atomic_read(&deadlocks);
	default:
		return atomic_read(&ooms);
	}
}

void pressure_start(void)
{
	atomic_set(&reclaims, 0);
	atomic_set(&deadlocks, 0);
	atomic_set(&ooms, 0);
	register_oom_notifier(&oom_notifier);
}

void pressure_stop(void)
{
	shrinker_free(shrinker);
	shrinker = NULL;
	unregister_oom_notifier(&oom_notifier);
	give_back(ULONG_MAX);
	watched = NULL;
}
