// SPDX-License-Identifier: GPL-2.0
/*
 * One round of expiry: the passes over all maps that may share nodes, for one tick.
 *
 * A map whose keys expire is kin to its forks and snapshots, and to the maps that it is
 * published into.  Passes of their own would copy the shared nodes once for each.  So the
 * first worker to wake makes the passes of them all, and trie/bulk/prune.c shares the copies.
 *
 * In the end that frees more than it takes, unless a snapshot keeps the old nodes, or a map
 * is so busy that it must drop its keys one by one.  Copies that may add to the memory must
 * leave room for other maps' writes, and fit in their cgroup; or else the keys wait.  But a
 * full map must get rid of its keys.  So one map may always copy a node: the one that made it,
 * and the eldest, in case that one is gone.
 */
#include <linux/mutex.h>
#include <linux/sched/mm.h>
#include <linux/wait.h>

#include <ctrie/bytes.h>

/* For all lists of kin, and who is in a round.  No pass runs under it. */
static DEFINE_MUTEX(kin_lock);
static DECLARE_WAIT_QUEUE_HEAD(round_ended);

/**
 * struct round - The passes of one tick.
 * @maps: Those that have something due.
 * @eldest: The first that was made, of all the kin whose keys expire.
 * @several: There are others whose keys do.
 * @kept: There are some whose keys do not, and so keep the old nodes.
 */
struct round {
	struct list_head maps;
	struct ctrie_bytes *eldest;
	bool several;
	bool kept;
};

/**
 * struct map_pass - A pass over a byte-string map.
 * @pass: What the trie knows of it.
 * @map: The map.
 * @may_add: Its copies may stay beside the old nodes.
 * @told: The drops that have earned their credit.
 */
struct map_pass {
	struct ctrie_pass pass;
	struct ctrie_bytes *map;
	bool may_add;
	unsigned long told;
};

/* @map has got the content of @source; or, if that is NULL, one without deadlines. */
void ctrie_kin_join(struct ctrie_bytes *map, struct ctrie_bytes *source)
{
	mutex_lock(&kin_lock);
	rcu_read_lock();
	WRITE_ONCE(map->expiry.own_since, source ? ctrie_generation(map->trie) : 0);
	rcu_read_unlock();
	list_del_init(&map->expiry.kin);
	if (source)
		list_add_tail(&map->expiry.kin, &source->expiry.kin);
	mutex_unlock(&kin_lock);
}

/* For a map that has stopped.  Afterwards no other map's worker uses it. */
void ctrie_kin_leave(struct ctrie_bytes *map)
{
	ctrie_kin_join(map, NULL);
	/* Pairs with smp_store_release() in end_round(). */
	wait_event(round_ended, !smp_load_acquire(&map->expiry.in_round));
}

static struct ctrie_bytes *next_of_kin(struct ctrie_bytes *map)
{
	return list_next_entry(map, expiry.kin);
}

static bool expires(struct ctrie_bytes *map)
{
	return !ctrie_is_readonly(map->trie) && !READ_ONCE(map->expiry.stopped);
}

/* Fills in @round, unless the kin of @first are in one already. */
static void begin_round(struct round *round, struct ctrie_bytes *first, u32 now)
{
	struct ctrie_bytes *map = first;

	do {
		if (map->expiry.in_round)
			return;
	} while ((map = next_of_kin(map)) != first);

	do {
		struct ctrie_expiry *expiry = &map->expiry;

		if (!expires(map)) {
			round->kept = true;
			continue;
		}
		round->several |= !!round->eldest;
		if (!round->eldest || map->id < round->eldest->id)
			round->eldest = map;
		if (!ctrie_expiry_is_due(expiry, now))
			continue;
		WRITE_ONCE(expiry->in_round, true);
		WRITE_ONCE(expiry->last_pass, now);
		WRITE_ONCE(expiry->owed_since, min(READ_ONCE(expiry->owed_since), now));
		list_add_tail(&expiry->turn, &round->maps);
	} while ((map = next_of_kin(map)) != first);
}

static void end_round(struct round *round, struct workqueue_struct *wq)
{
	struct ctrie_expiry *expiry, *next;

	list_for_each_entry_safe(expiry, next, &round->maps, turn) {
		queue_work(wq, &expiry->work);
		/* The map may be freed after this.  Pairs with ctrie_kin_leave(). */
		smp_store_release(&expiry->in_round, false);
	}
	wake_up_all(&round_ended);
}

static int may_drop(struct ctrie_pass *pass)
{
	struct map_pass *own = container_of(pass, struct map_pass, pass);

	cond_resched();
	if (READ_ONCE(own->map->expiry.stopped))
		return -EINTR;
	if (own->may_add && !ctrie_quota_has_room_to_spare())
		return -ENOSPC;
	return ctrie_quota_admit_drop(own->map->debt, pass->gfp);
}

static void has_dropped(struct ctrie_pass *pass)
{
	struct map_pass *own = container_of(pass, struct map_pass, pass);

	atomic_long_add(pass->dropped - own->told, &own->map->expiry.credit);
	own->told = pass->dropped;
	ctrie_bytes_changed(own->map);
}

static void make_pass(const struct round *round, struct ctrie_bytes *map,
		      struct ctrie_heirs *heirs, u32 now)
{
	/* A full cgroup must not have a process killed for a worker's sake. */
	const gfp_t charged = CTRIE_GFP_USER | __GFP_NORETRY;
	struct mem_cgroup *before = set_active_memcg(map->memcg);
	struct ctrie_expiry *expiry = &map->expiry;
	struct map_pass own = {
		.pass = { map->trie, ctrie_entry_due, may_drop, has_dropped, now },
		.map = map,
	};

	if (heirs) {
		/* With __GFP_HIGH, the charge may pass the limit until the old nodes go. */
		own.may_add = round->kept;
		own.pass.gfp = own.may_add ? charged : charged | __GFP_HIGH;
		ctrie_prune(&own.pass, heirs);
	}
	/* If that has succeeded, this only sets the alarm. */
	own.may_add = true;
	own.pass.gfp = charged;
	if (map == round->eldest || ctrie_drop_due(&own.pass, &expiry->alarm)) {
		own.may_add = false;
		own.pass.gfp = GFP_KERNEL | __GFP_NOWARN;
		own.pass.since = map == round->eldest ? 0 : READ_ONCE(expiry->own_since);
		ctrie_drop_due(&own.pass, &expiry->alarm);
	}
	set_active_memcg(before);
	WRITE_ONCE(expiry->owed_since, max(READ_ONCE(expiry->alarm), now + 1));
	atomic_long_set(&expiry->credit, CTRIE_EXPIRY_CREDIT);
}

/*
 * Make the passes that are due @now among @map and its kin, and queue the work of each on @wq
 * afterwards.  It does nothing while another worker is making such a round.
 */
void ctrie_make_round(struct ctrie_bytes *map, struct workqueue_struct *wq, u32 now)
{
	struct round round = { LIST_HEAD_INIT(round.maps) };
	struct ctrie_heirs *heirs = NULL;

	mutex_lock(&kin_lock);
	begin_round(&round, map, now);
	mutex_unlock(&kin_lock);

	if (round.several)
		heirs = ctrie_heirs_alloc(map->trie, GFP_KERNEL | __GFP_NOWARN);
	list_for_each_entry(map, &round.maps, expiry.turn)
		make_pass(&round, map, heirs, now);
	ctrie_heirs_free(heirs, GFP_KERNEL);

	mutex_lock(&kin_lock);
	end_round(&round, wq);
	mutex_unlock(&kin_lock);
}
