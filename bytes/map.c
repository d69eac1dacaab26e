// SPDX-License-Identifier: GPL-2.0
/*
 * A byte-string map as a whole: its life, and replacing or visiting its content.
 */
#include <linux/export.h>
#include <linux/memcontrol.h>
#include <linux/slab.h>

#include <ctrie/bytes.h>

static atomic64_t last_id = ATOMIC64_INIT(0);

/*
 * Returns a map without content, and one reference on it.  Filling it is a step
 * of its own, so that all else that can fail is done before a take.
 */
struct ctrie_bytes *ctrie_bytes_alloc(const struct ctrie_ops *ops,
				      const struct ctrie_bytes_settings *settings)
{
	struct ctrie_bytes *map;
	int err;

	if (settings->ttl_ms > CTRIE_TTL_MAX_MS)
		return ERR_PTR(-EINVAL);
	err = ctrie_entry_seed() ?: ctrie_quota_add_map();
	if (err)
		return ERR_PTR(err);
	map = kzalloc(sizeof(*map), CTRIE_GFP_USER);
	if (!map) {
		ctrie_quota_remove_map();
		return ERR_PTR(-ENOMEM);
	}
	kref_init(&map->refs);
	map->ops = ops;
	map->settings = *settings;
	ctrie_expiry_start(&map->expiry);
	map->memcg = get_mem_cgroup_from_mm(current->mm);
	map->id = atomic64_inc_return(&last_id);
	return map;
}

static struct ctrie *make_trie(struct ctrie_bytes *map, u32 how, struct ctrie_bytes *source)
{
	switch (how) {
	case CTRIE_NEW_SNAPSHOT:
		return ctrie_snapshot(source->trie, CTRIE_GFP_USER);
	case CTRIE_NEW_FORK:
		return ctrie_fork(source->trie, CTRIE_GFP_USER);
	case CTRIE_NEW_TAKE:
		return ctrie_take_admitted(source->trie, CTRIE_GFP_USER);
	default:
		return ctrie_create(map->ops, CTRIE_GFP_USER);
	}
}

/* May the content that was just captured from @source have keys with deadlines? */
static bool is_timed(const struct ctrie_bytes *source)
{
	/* Pairs with the cmpxchg() by which the first of them came. */
	smp_rmb();
	return READ_ONCE(source->expiry.timed);
}

static int set_limit(struct ctrie_bytes *map)
{
	long keys = ctrie_size(map->trie, CTRIE_GFP_USER);

	if (keys < 0)
		return keys;
	return ctrie_set_limit(map->trie, keys, min_t(u64, map->settings.max_keys, LONG_MAX),
			       CTRIE_GFP_USER);
}

/* A take writes to @source, so the caller has called ctrie_admit() there. */
int ctrie_bytes_fill(struct ctrie_bytes *map, u32 how, struct ctrie_bytes *source)
{
	struct ctrie *trie = make_trie(map, how, source);
	int err;

	if (IS_ERR(trie))
		return PTR_ERR(trie);
	map->trie = trie;
	map->debt = ctrie_debt_of(trie);
	map->expiry.timed = source && is_timed(source);
	if (how == CTRIE_NEW_TAKE)
		ctrie_bytes_changed(source);
	err = map->settings.max_keys && !ctrie_is_readonly(trie) ? set_limit(map) : 0;
	if (err || !map->expiry.timed)
		return err;
	ctrie_kin_join(map, source);
	if (!ctrie_is_readonly(trie))
		ctrie_expiry_expect(map, 0);
	return 0;
}

/* As ctrie_publish().  @map keeps its settings, and the keys their deadlines. */
int ctrie_bytes_publish(struct ctrie_bytes *map, struct ctrie_bytes *source)
{
	struct ctrie *view;
	bool timed;
	long keys;
	int err;

	if (map == source)
		return 0;
	view = ctrie_view_get(source->trie, CTRIE_GFP_USER);
	if (IS_ERR(view))
		return PTR_ERR(view);
	timed = is_timed(source);
	if (timed)
		WRITE_ONCE(map->expiry.timed, true);
	keys = map->settings.max_keys ? ctrie_size(view, CTRIE_GFP_USER) : 0;
	/* What another map holds under the same limit, as a restored copy does, this one may. */
	err = ctrie_publish_counted(map->trie, view, keys,
				    source->settings.max_keys == map->settings.max_keys,
				    CTRIE_GFP_USER);
	ctrie_view_put(view, source->trie);
	if (err)
		return err;
	if (READ_ONCE(map->expiry.timed))
		ctrie_kin_join(map, timed ? source : NULL);
	ctrie_bytes_stored(map, timed ? 0 : CTRIE_NEVER);
	return 0;
}

/* Returns a reference on a snapshot of @map, which may be @map itself. */
struct ctrie_bytes *ctrie_bytes_freeze(struct ctrie_bytes *map)
{
	struct ctrie_bytes *snapshot;
	int err;

	if (ctrie_is_readonly(map->trie))
		return ctrie_bytes_hold(map);

	snapshot = ctrie_bytes_alloc(map->ops, &map->settings);
	if (IS_ERR(snapshot))
		return snapshot;
	err = ctrie_bytes_fill(snapshot, CTRIE_NEW_SNAPSHOT, map);
	if (err) {
		ctrie_bytes_release(snapshot);
		return ERR_PTR(err);
	}
	return snapshot;
}

static void free_map(struct kref *refs)
{
	struct ctrie_bytes *map = container_of(refs, struct ctrie_bytes, refs);

	ctrie_expiry_stop(map);
	if (map->trie)
		ctrie_destroy(map->trie);
	mem_cgroup_put(map->memcg);
	kfree_rcu(map, rcu);
	ctrie_quota_remove_map();
}

/* Accepts NULL and error pointers.  May sleep. */
void ctrie_bytes_release(struct ctrie_bytes *map)
{
	if (!IS_ERR_OR_NULL(map))
		kref_put(&map->refs, free_map);
}

u32 ctrie_bytes_flags(const struct ctrie_bytes *map)
{
	return (ctrie_is_readonly(map->trie) ? CTRIE_F_SNAPSHOT : 0) |
	       (READ_ONCE(map->pins) ? CTRIE_F_PINNED : 0) |
	       (READ_ONCE(map->expiry.timed) ? CTRIE_F_TTL : 0);
}

/**
 * ctrie_bytes_type() - Tell what a map's keys are.
 * @map: The map.
 *
 * Context: Any context.
 * Return: One of ``CTRIE_TYPE_*``.
 */
unsigned int ctrie_bytes_type(const struct ctrie_bytes *map)
{
	return map->ops->kind;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_type);

/**
 * ctrie_bytes_dimensions() - Tell how many coordinates a map's points have.
 * @map: The map.
 *
 * Context: Any context.
 * Return: Their number, or 0 for another type of map.
 */
unsigned int ctrie_bytes_dimensions(const struct ctrie_bytes *map)
{
	return map->ops->dimensions;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_dimensions);

/**
 * ctrie_bytes_clear() - Remove all keys at once, in constant time.
 * @map: The map.
 * @gfp: Allocation flags.
 *
 * Context: Any context that @gfp allows.
 * Return: 0, -EROFS or -ENOMEM.
 */
int ctrie_bytes_clear(struct ctrie_bytes *map, gfp_t gfp)
{
	int err = ctrie_clear(map->trie, gfp);

	ctrie_bytes_changed(map);
	return err;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_clear);

/**
 * ctrie_bytes_iterate() - Visit each key that a map has at this instant.
 * @map: The map.
 * @fn: Called for each key, in order if the map has one.  It may sleep and write to
 *	@map, and returns non-zero to stop.
 * @data: Passed to @fn.
 *
 * Context: Process context.  May sleep.
 * Return: 0, what @fn stopped with, or -EDQUOT or -ENOMEM if no snapshot could
 * be made.
 */
int ctrie_bytes_iterate(struct ctrie_bytes *map,
			int (*fn)(const void *key, size_t key_len, const void *value,
				  size_t value_len, void *data),
			void *data)
{
	struct ctrie_bytes *snapshot = ctrie_bytes_freeze(map);
	const struct ctrie_entry *entry;
	struct ctrie_iter iter;
	int ret = 0;

	if (IS_ERR(snapshot))
		return PTR_ERR(snapshot);
	ctrie_for_each(&iter, snapshot->trie, entry) {
		ret = fn(ctrie_entry_key(entry), entry->key.len, ctrie_entry_value(entry),
			 entry->value_len, data);
		if (ret)
			break;
		cond_resched();
	}
	ctrie_bytes_release(snapshot);
	return ret;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_iterate);
