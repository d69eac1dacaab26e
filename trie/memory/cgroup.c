// SPDX-License-Identifier: GPL-2.0
/*
 * Keeping a cgroup from being killed for its garbage.
 *
 * Garbage stays charged until it is freed, and reclaim cannot hurry that.  It is
 * no use to react when an allocation of ours fails: the one that finds the cgroup
 * full may be a page fault.  So within an eighth of its limit, a cgroup waits for
 * garbage to be freed each time that it has allocated a sixty-fourth.
 */
#include <linux/hash.h>
#include <linux/memcontrol.h>
#include <ctrie/memory.h>

#define CTRIE_PACE_BITS		6

/* Bytes since the last wait.  Cgroups that share a counter only trade waits. */
static atomic_long_t ctrie_paces[1 << CTRIE_PACE_BITS];

/**
 * struct ctrie_squeeze - The fullest cgroup that the caller is in.
 * @room: Pages left under its limit.
 * @limit: That limit.
 * @pace: Its counter, or NULL if no cgroup is near its limit.
 */
struct ctrie_squeeze {
	long room;
	unsigned long limit;
	atomic_long_t *pace;
};

static struct ctrie_squeeze ctrie_find_squeeze(size_t bytes)
{
	struct ctrie_squeeze squeeze = { .room = LONG_MAX };
	struct mem_cgroup *memcg;

	rcu_read_lock();
	for (memcg = mem_cgroup_from_task(current); memcg; memcg = parent_mem_cgroup(memcg)) {
		unsigned long limit = READ_ONCE(memcg->memory.max);
		long room;

		if (limit == PAGE_COUNTER_MAX)
			continue;
		room = limit - page_counter_read(&memcg->memory);
		if (room < squeeze.room && room <= (long)(limit / 8 + bytes / PAGE_SIZE))
			squeeze = (struct ctrie_squeeze){
				room, limit, &ctrie_paces[hash_ptr(memcg, CTRIE_PACE_BITS)]
			};
	}
	rcu_read_unlock();
	return squeeze;
}

void __ctrie_cgroup_pace(struct ctrie_debt *debt, size_t bytes)
{
	struct ctrie_squeeze before, now;

	if (mem_cgroup_disabled())
		return;
	now = ctrie_find_squeeze(bytes);
	if (likely(!now.pace) ||
	    atomic_long_add_return(bytes, now.pace) / PAGE_SIZE < now.limit / 64)
		return;
	atomic_long_set(now.pace, 0);

	/* Go on for as long as it helps, as it does while a tree of ours is freed. */
	do {
		before = now;
		if (ctrie_drain(debt))
			return;
		now = ctrie_find_squeeze(bytes);
	} while (now.pace && now.room > before.room);
}
