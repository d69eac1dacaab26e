// SPDX-License-Identifier: GPL-2.0
/* Maps as wholes: their life, and the operations that take constant time. */
#include <linux/export.h>
#include <ctrie/trie.h>

/* What one call is taken to allocate, in pacing a cgroup. */
#define CTRIE_CALL_BYTES	512

/* What writes to @map add their garbage to. */
struct ctrie_debt *ctrie_debt_of(struct ctrie *map)
{
	return &map->account->writes;
}

/* No two maps ever have the same generation, and none has one twice.  Needs RCU. */
u64 ctrie_generation(struct ctrie *map)
{
	return ctrie_root(map)->gen;
}

/* Wait if a call on @map, which may be NULL, is about to add too much to @debt. */
static int ctrie_wait_turn(struct ctrie *map, struct ctrie_debt *debt, gfp_t gfp)
{
	ctrie_cgroup_pace(map ? ctrie_debt_of(map) : NULL, CTRIE_CALL_BYTES, gfp);
	return ctrie_throttle(debt, gfp);
}

/* What each write does first: wait if the map has too much garbage.  0, -EROFS or -ENOMEM. */
int ctrie_admit(struct ctrie *map, gfp_t gfp)
{
	if (ctrie_readonly(map))
		return -EROFS;
	return map->is_private ? 0 : ctrie_wait_turn(map, ctrie_debt_of(map), gfp);
}

static bool ctrie_ops_valid(const struct ctrie_ops *ops)
{
	if (!ops || !ops->object_key || !ops->hold_object != !ops->release_object)
		return false;
	if (ops->kind == CTRIE_POINTS ? !ops->dimensions || ops->dimensions > CTRIE_MAX_DIMENSIONS :
					ops->dimensions)
		return false;
	if (!ctrie_is_keyed(ops))
		return ops->hash_key && ops->compare_object;
	return (unsigned int)ops->kind <= CTRIE_POINTS && ops->key_span;
}

/**
 * ctrie_create() - Make an empty map.
 * @ops: How to handle its objects.  Must stay valid until the map and all that
 *	derive from it are destroyed, and ctrie_barrier() has returned.
 * @gfp: Allocation flags.
 *
 * Context: Any context that @gfp allows.
 * Return: The map; ERR_PTR(-EINVAL) if @ops lacks a method, has only one of
 * hold and release, or has a bad kind or number of dimensions; ERR_PTR(-ENOMEM); or
 * ERR_PTR(-ENODEV) if ctrie is built in and its pure_initcall() has not yet succeeded.
 */
struct ctrie *ctrie_create(const struct ctrie_ops *ops, gfp_t gfp)
{
	if (!ctrie_ops_valid(ops))
		return ERR_PTR(-EINVAL);
	if (!ctrie_wq)
		return ERR_PTR(-ENODEV);
	if (ctrie_wait_turn(NULL, &ctrie_orphans, gfp))
		return ERR_PTR(-ENOMEM);
	return ctrie_map_empty(ops, NULL, CTRIE_MAP, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_create);

/**
 * ctrie_destroy() - Free a map or a snapshot.
 * @map: The map.  NULL and error pointers are ignored.
 *
 * Returns at once, whatever the size: nodes are freed and objects released in
 * the background, after a grace period.  Snapshots and forks of @map live on.
 *
 * Threads that found @map in an RCU read section that is still open may go on
 * calling ctrie_get() and its variants, ctrie_empty(), ctrie_iterate() and the
 * queries that take no gfp until it ends.  All other calls on @map must have returned.
 *
 * Context: Any context.
 */
void ctrie_destroy(struct ctrie *map)
{
	if (IS_ERR_OR_NULL(map))
		return;
	if (map->depends)
		map->free_depends(map->depends);
	ctrie_map_retire(map);
}
EXPORT_SYMBOL_GPL(ctrie_destroy);

/**
 * ctrie_set_private() - Say whether the caller has a map to itself.
 * @map: A writable map or an edit.  No other call on it may be running.
 * @is_private: True if no other thread will use @map, or is still in an RCU read
 *	section in which it did; false before another does.
 *
 * Writes to a private map make no garbage and never wait for any: they free the
 * nodes and release the objects that they replace at once.  So an object that was
 * found in it is valid only until the next write, and so is a cursor in it; nor may
 * the function of ctrie_iterate() write to it.  Its snapshots and forks, and the map
 * that a private edit is applied to, are not private.
 *
 * Context: Any context.
 */
void ctrie_set_private(struct ctrie *map, bool is_private)
{
	map->is_private = is_private;
}
EXPORT_SYMBOL_GPL(ctrie_set_private);

/**
 * ctrie_snapshot() - Capture a map as it is at one instant.
 * @map: A map, a snapshot or an edit.
 * @gfp: Allocation flags.
 *
 * Takes constant time.  Afterwards writers copy each node that they first touch,
 * and the snapshot keeps the old nodes and objects until ctrie_destroy().
 *
 * Context: Any context that @gfp allows.
 * Return: A read-only map, or ERR_PTR(-ENOMEM).
 */
struct ctrie *ctrie_snapshot(struct ctrie *map, gfp_t gfp)
{
	if (ctrie_wait_turn(map, &map->account->snapshots, gfp))
		return ERR_PTR(-ENOMEM);
	return ctrie_clone(map, CTRIE_SNAPSHOT, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_snapshot);

/* A read-only view of @map, for the length of one call.  May be @map itself. */
struct ctrie *ctrie_view_get(struct ctrie *map, gfp_t gfp)
{
	might_sleep_if(gfpflags_allow_blocking(gfp));
	return ctrie_readonly(map) ? map : ctrie_snapshot(map, gfp);
}

void ctrie_view_put(struct ctrie *view, struct ctrie *map)
{
	if (view != map)
		ctrie_destroy(view);
}

/**
 * ctrie_fork() - Make an independent, writable copy of a map.
 * @map: A map, a snapshot or an edit.
 * @gfp: Allocation flags.
 *
 * Costs what ctrie_snapshot() does.  The two maps share their objects.
 *
 * Context: Any context that @gfp allows.
 * Return: The copy, or ERR_PTR(-ENOMEM).
 */
struct ctrie *ctrie_fork(struct ctrie *map, gfp_t gfp)
{
	if (ctrie_wait_turn(map, &ctrie_orphans, gfp))
		return ERR_PTR(-ENOMEM);
	return ctrie_clone(map, CTRIE_MAP, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_fork);

/* ctrie_take(), after ctrie_admit().  It waits for nothing but memory. */
struct ctrie *ctrie_take_admitted(struct ctrie *map, gfp_t gfp)
{
	struct ctrie *taken = ctrie_map_alloc(map->ops, map->account, CTRIE_SNAPSHOT, gfp);

	if (!taken)
		return ERR_PTR(-ENOMEM);
	if (ctrie_assign(map, NULL, 0, taken, gfp)) {
		ctrie_map_free(taken);
		return ERR_PTR(-ENOMEM);
	}
	return taken;
}

/**
 * ctrie_take() - Snapshot a map and clear it, in one step.
 * @map: The map.
 * @gfp: Allocation flags.
 *
 * Every concurrent write lands either in the snapshot or in the emptied map.
 * Takes constant time.
 *
 * Context: Any context that @gfp allows.
 * Return: A read-only map, ERR_PTR(-EROFS) or ERR_PTR(-ENOMEM).
 */
struct ctrie *ctrie_take(struct ctrie *map, gfp_t gfp)
{
	int err = ctrie_admit(map, gfp);

	return err ? ERR_PTR(err) : ctrie_take_admitted(map, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_take);

/**
 * ctrie_clear() - Remove all objects, in one step.
 * @map: The map.
 * @gfp: Allocation flags.
 *
 * Takes constant time: the objects are released in the background.
 *
 * Context: Any context that @gfp allows.
 * Return: 0, -EROFS or -ENOMEM.
 */
int ctrie_clear(struct ctrie *map, gfp_t gfp)
{
	return ctrie_admit(map, gfp) ?: ctrie_assign(map, NULL, 0, NULL, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_clear);

/* Racing writes can take a map past its limit.  It may still get a content that is no larger. */
static bool ctrie_may_hold(struct ctrie *map, long keys)
{
	bool may;

	if (keys <= map->max_keys)
		return true;
	rcu_read_lock();
	may = keys <= ctrie_root_keys(ctrie_root(map));
	rcu_read_unlock();
	return may;
}

/* ctrie_publish(), of a snapshot with @keys if @map has a limit.  -EXFULL, unless by @force. */
int ctrie_publish_counted(struct ctrie *map, struct ctrie *source, long keys, bool force, gfp_t gfp)
{
	if (ctrie_readonly(map))
		return -EROFS;
	if (map->ops != source->ops)
		return -EINVAL;
	if (map == source)
		return 0;
	if (!force && !ctrie_may_hold(map, keys))
		return -EXFULL;
	return ctrie_admit(map, gfp) ?: ctrie_assign(map, source, keys, NULL, gfp);
}

/**
 * ctrie_publish() - Replace a map's content by another's, in one step.
 * @map: The map to change.
 * @source: A map or a snapshot with the same ops.  It is not changed.
 * @gfp: Allocation flags.
 *
 * Readers of @map see all of the old content or all of the new.  @source is
 * captured at one instant of the call, and @map changes at a later one.  Takes
 * constant time.  Publishing a map to itself does nothing.
 *
 * Context: Any context that @gfp allows.
 * Return: 0, -EROFS, -EINVAL if the ops differ, or -ENOMEM.
 */
int ctrie_publish(struct ctrie *map, struct ctrie *source, gfp_t gfp)
{
	return ctrie_publish_counted(map, source, 0, false, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_publish);

/**
 * ctrie_is_readonly() - Tell a snapshot from a writable map.
 * @map: The map.
 *
 * Context: Any context.
 * Return: True if writes to @map give -EROFS.
 */
bool ctrie_is_readonly(const struct ctrie *map)
{
	return ctrie_readonly(map);
}
EXPORT_SYMBOL_GPL(ctrie_is_readonly);
