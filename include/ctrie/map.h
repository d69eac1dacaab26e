/* SPDX-License-Identifier: GPL-2.0 */
/* The handle behind a map, a snapshot or an edit. */
#ifndef _CTRIE_MAP_H
#define _CTRIE_MAP_H

#include <linux/atomic.h>
#include <linux/sched.h>
#include <ctrie/gcas.h>
#include <ctrie/node.h>

/**
 * struct ctrie - A map.
 * @anchor: Its root.
 * @ops: How it handles objects.
 * @readonly: It is a snapshot.
 * @target: If it is an edit, the map to apply it to.
 * @base: If it is an edit, the root's node when it began, with a reference.
 * @retries: Races lost.
 * @rcu: For ctrie_destroy().
 */
struct ctrie {
	struct ctrie_anchor anchor;
	const struct ctrie_ops *ops;
	bool readonly;
	struct ctrie *target;
	struct ctrie_node *base;
	atomic_long_t retries;
	struct rcu_head rcu;
};

/* These two need RCU, and return what is valid until the read section ends. */
static inline struct ctrie_inode *ctrie_root(struct ctrie *map)
{
	return &ctrie_rdcss_read(&map->anchor)->inode;
}

static inline struct ctrie_node *ctrie_read(struct ctrie *map,
					    struct ctrie_inode *inode)
{
	return ctrie_to_node(ctrie_gcas_read(&map->anchor, inode));
}

void ctrie_count_retry(struct ctrie *map);

/* A read-only view of @map, for the length of one call.  May be @map itself. */
static inline struct ctrie *ctrie_view_get(struct ctrie *map, gfp_t gfp)
{
	might_sleep_if(gfpflags_allow_blocking(gfp));
	return map->readonly ? map : ctrie_snapshot(map, gfp);
}

static inline void ctrie_view_put(struct ctrie *view, struct ctrie *map)
{
	if (view != map)
		ctrie_destroy(view);
}

/* A step in a long call: reschedule if the caller's @gfp says that it may. */
static inline void ctrie_relax(gfp_t gfp)
{
	if (gfpflags_allow_blocking(gfp))
		cond_resched();
}

#endif /* _CTRIE_MAP_H */
