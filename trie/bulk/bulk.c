// SPDX-License-Identifier: GPL-2.0
/* Operations on many objects, made of the ones on single keys and cursors. */
#include <linux/export.h>
#include <ctrie/bulk.h>

/**
 * ctrie_gc() - Remove the objects that a function does not want kept.
 * @map: The map.
 * @keep: Called once for each object in a snapshot of @map.  It may write to
 *	any map, and sleep if @gfp allows blocking.
 * @data: For @keep.
 * @gfp: As for ctrie_put().  If they allow blocking, the call reschedules.
 *
 * Runs beside other writers, and removes only the very object that was judged:
 * one that has replaced it meanwhile stays.  Each removal is atomic.  To make
 * them all at once, collect in an edit.
 *
 * Context: Any context that @gfp allows.
 * Return: The number of objects removed; -EROFS; or -ENOMEM, in which case some
 * may have been.
 */
long ctrie_gc(struct ctrie *map, bool (*keep)(void *object, void *data),
	      void *data, gfp_t gfp)
{
	struct ctrie *snapshot;
	struct ctrie_iter iter;
	long removed = 0;
	void *object;
	int err;

	if (ctrie_readonly(map))
		return -EROFS;
	snapshot = ctrie_snapshot(map, gfp);
	if (IS_ERR(snapshot))
		return PTR_ERR(snapshot);

	ctrie_for_each(&iter, snapshot, object) {
		ctrie_relax(gfp);
		if (keep(object, data))
			continue;
		err = ctrie_cmpxchg(map, map->ops->object_key(object), object,
				    NULL, NULL, gfp);
		if (err && err != -ESTALE) {
			removed = err;
			break;
		}
		removed += !err;
	}
	ctrie_destroy(snapshot);
	return removed;
}
EXPORT_SYMBOL_GPL(ctrie_gc);

/**
 * ctrie_from_array() - Make a map from an array of objects.
 * @ops: As for ctrie_create().
 * @objects: The objects.  Of several with one key, the last stays.  On success
 *	the map takes over the caller's references on all of them; on any error
 *	the caller keeps them all.
 * @count: Their number.
 * @gfp: As for ctrie_put().  If they allow blocking, the call reschedules.
 *
 * Sorts the objects, in 32 bytes of passing memory for each, and then makes each node
 * once.  To load a map that is in use, pass the result to ctrie_publish().
 *
 * Context: Any context that @gfp allows.
 * Return: The map, or an error of ctrie_create() or ctrie_put() as ERR_PTR().
 */
struct ctrie *ctrie_from_array(const struct ctrie_ops *ops,
			       void *const *objects, size_t count, gfp_t gfp)
{
	struct ctrie *map = ctrie_create(ops, gfp);
	const struct ctrie_pace pace = { gfp };
	size_t stored = 0;
	int err;

	if (IS_ERR(map) || !count)
		return map;

	ctrie_set_private(map, true);
	err = ctrie_fill(map, objects, count, &pace);
	/* No memory to sort in.  Until all are stored, the caller keeps its references. */
	if (err == -ENOMEM)
		err = ctrie_put_each(map, objects, count, &stored, true, &pace);
	while (!err && stored) {
		ctrie_release(ops, objects[--stored]);
		ctrie_relax(gfp);
	}
	ctrie_set_private(map, false);
	if (!err)
		return map;
	ctrie_destroy(map);
	return ERR_PTR(err);
}
EXPORT_SYMBOL_GPL(ctrie_from_array);

/**
 * ctrie_to_array() - Copy out the objects that a map has at one instant.
 * @map: The map.
 * @objects: Receives them, each with a reference that the caller must release.
 * @room: The length of @objects.  To get it right, use ctrie_size() and this
 *	function on one snapshot.
 * @gfp: Allocation flags.  If they allow blocking, the call reschedules.
 *
 * Context: Any context that @gfp allows.
 * Return: The number of objects; or, with none copied, -ENOSPC or -ENOMEM.
 */
long ctrie_to_array(struct ctrie *map, void **objects, size_t room, gfp_t gfp)
{
	struct ctrie *view = ctrie_view_get(map, gfp);
	struct ctrie_iter iter;
	void *object;
	long count;

	if (IS_ERR(view))
		return PTR_ERR(view);

	count = ctrie_size(view, gfp);
	if ((size_t)count > room) {
		count = -ENOSPC;
	} else {
		ctrie_for_each(&iter, view, object) {
			ctrie_relax(gfp);
			ctrie_hold(map->ops, object);
			*objects++ = object;
		}
	}
	ctrie_view_put(view, map);
	return count;
}
EXPORT_SYMBOL_GPL(ctrie_to_array);
