// SPDX-License-Identifier: GPL-2.0
/*
 * Storing many objects.  A batch is sorted, so that those for one leaf follow each
 * other and can share one GCAS.  If there is no memory for that, it goes one by one.
 */
#include <linux/export.h>
#include <linux/slab.h>
#include <ctrie/bulk.h>

/* A batch pauses, and is admitted, once for this many objects. */
#define CTRIE_BATCH_TURN	64

/* The indexes of items fit in 32 bits, and all their memory in kvmalloc(). */
#define CTRIE_BATCH_LIMIT	(INT_MAX / 4 / sizeof(struct ctrie_item))

/* A write, the @count @items after it that may share its copy, and room for their splices. */
struct ctrie_group {
	struct ctrie_write write;
	const struct ctrie_item *items;
	size_t count;
	struct ctrie_splice splices[CTRIE_NODE_CAPACITY];
};

struct ctrie_sorted {
	struct ctrie_group group;
	struct ctrie_item items[];	/* and as many again, for scratch */
};

/* Does a key at @place belong among the entries of the node of @plan? */
static bool ctrie_lands_in(const struct ctrie_plan *plan, const struct ctrie_place *place)
{
	const struct ctrie_node *node = plan->node;
	unsigned int stem = node->level * CTRIE_SLOT_BITS;

	if (node->keyed ? ctrie_node_common(node, place, 0) < stem :
			  stem && (place->word ^ plan->place->word) >> (64 - stem))
		return false;
	return !ctrie_node_passes(node, ctrie_place_tag(place, node->level));
}

/* Add to @plan, which stores one object, as many of the group as its copy can take. */
static void ctrie_group_join(struct ctrie_write *write, struct ctrie_plan *plan,
			     const struct ctrie_ops *ops)
{
	struct ctrie_group *group = container_of(write, struct ctrie_group, write);
	struct ctrie_splice *last = group->splices;
	struct ctrie_node *node = plan->node;
	u64 last_word = plan->place->word;
	unsigned int room;

	write->joined = 0;
	if (plan->kind != CTRIE_STORE || ctrie_node_is_lnode(node))
		return;
	room = ctrie_node_room(node) - !plan->splice.remove;
	*last = plan->splice;

	for (; write->joined < group->count; write->joined++) {
		const struct ctrie_item *item = &group->items[write->joined];
		struct ctrie_place place __uninitialized;
		unsigned int tag, at;
		bool found;

		/* Splices go in order, and no two are for one key. */
		ctrie_item_place(&place, ops, item);
		if (!ctrie_lands_in(plan, &place) ||
		    (node->keyed ? ctrie_object_order(ops, last->object, &place, false) >= 0 :
				   last_word >= place.word))
			break;
		tag = ctrie_place_tag(&place, node->level);
		found = ctrie_node_lookup(node, ops, &place, ops->object_key(item->object),
					  tag, &at);
		if (at < last->at + last->remove || (!found && !room))
			break;
		room -= !found;
		last_word = place.word;
		*++last = (struct ctrie_splice){ at, found, tag, item->object };
	}
	plan->change.splices = group->splices;
	plan->change.count += write->joined;
}

/* Store @items in their order, and count in @stored those that are. */
static int ctrie_put_items(struct ctrie *map, struct ctrie_sorted *sorted, size_t count,
			   size_t *stored, const struct ctrie_pace *pace)
{
	const struct ctrie_item *items = sorted->items;
	struct ctrie_group *group = &sorted->group;
	size_t i = 0, admitted = 0, fetched = 0;
	int err;

	while (i < count) {
		struct ctrie_place place __uninitialized;

		if (i >= admitted) {
			admitted = i + CTRIE_BATCH_TURN;
			err = ctrie_pause(pace, 0) ?: ctrie_admit(map, pace->gfp);
			if (err)
				return err;
		}
		if (i >= fetched && !ctrie_is_keyed(map->ops)) {
			fetched = min_t(size_t, i + CTRIE_LANES, count);
			ctrie_prefetch_items(map, items + i, fetched - i);
		}
		group->write = (struct ctrie_write){
			.key = map->ops->object_key(items[i].object),
			.object = items[i].object,
			.join = ctrie_group_join,
		};
		group->items = items + i + 1;
		group->count = count - i - 1;
		ctrie_item_place(&place, map->ops, &items[i]);
		err = ctrie_write_at(map, &group->write, &place, pace->gfp);
		if (err)
			return err;
		i += 1 + group->write.joined;
		*stored = i;
	}
	return 0;
}

/* Returns the objects as items, sorted unless @in_order, for kvfree(); or an error. */
static struct ctrie_sorted *ctrie_sort(const struct ctrie_ops *ops, void *const *objects,
				       size_t count, bool in_order,
				       const struct ctrie_pace *pace)
{
	struct ctrie_sorted *sorted;
	struct ctrie_item *unsorted;
	int err;

	if (count > CTRIE_BATCH_LIMIT)
		return ERR_PTR(-ENOMEM);
	sorted = kvmalloc(sizeof(*sorted) + 2 * count * sizeof(*unsorted),
			  ctrie_gfp_optional(pace->gfp));
	if (!sorted)
		return ERR_PTR(-ENOMEM);
	unsorted = in_order ? sorted->items : sorted->items + count;
	err = ctrie_items_init(unsorted, ops, objects, count, pace);
	if (!err && !in_order)
		err = ctrie_items_sort(sorted->items, unsorted, count, ops, pace);
	if (!err)
		return sorted;
	kvfree(sorted);
	return ERR_PTR(err);
}

/*
 * Build @map, which is private and empty, from at least one object.  On success it
 * has taken over the references on all of them, and on any error on none.
 */
int ctrie_fill(struct ctrie *map, void *const *objects, size_t count,
	       const struct ctrie_pace *pace)
{
	struct ctrie_sorted *sorted = ctrie_sort(map->ops, objects, count, false, pace);
	int err;

	if (IS_ERR(sorted))
		return PTR_ERR(sorted);
	err = ctrie_build_all(map, sorted->items, count, sorted->items + count, pace);
	kvfree(sorted);
	return err;
}

/* Put one by one, from *@stored on.  With @hold, the caller keeps its references too. */
int ctrie_put_each(struct ctrie *map, void *const *objects, size_t count, size_t *stored,
		   bool hold, const struct ctrie_pace *pace)
{
	int err = 0;

	while (*stored < count && !err) {
		err = ctrie_pause(pace, *stored) ?:
		      ctrie_put(map, objects[*stored], NULL, pace->gfp);
		if (!err && hold)
			ctrie_hold(map->ops, objects[*stored]);
		*stored += !err;
	}
	return err;
}

/* ctrie_put_many(), or with @in_order ctrie_put_in_order(). */
int ctrie_put_batch(struct ctrie *map, void **objects, size_t count,
		    size_t *stored, bool in_order, const struct ctrie_pace *pace)
{
	struct ctrie_sorted *sorted;
	size_t i;
	int err;

	*stored = 0;
	if (count < 2 || ctrie_readonly(map))
		return ctrie_put_each(map, objects, count, stored, false, pace);
	if (map->is_private && ctrie_empty(map) && !ctrie_fill(map, objects, count, pace)) {
		*stored = count;
		return 0;
	}

	/* A bad object, too, is left for ctrie_put() to refuse in its turn. */
	sorted = ctrie_sort(map->ops, objects, count, in_order, pace);
	if (IS_ERR(sorted))
		return ctrie_put_each(map, objects, count, stored, false, pace);
	err = ctrie_put_items(map, sorted, count, stored, pace);
	for (i = 0; err && i < count; i++)
		objects[i] = sorted->items[i].object;
	kvfree(sorted);
	return err;
}

/**
 * ctrie_put_many() - Store a batch of objects.
 * @map: The map.
 * @objects: The objects.  Of several with one key, the last stays.
 * @count: Their number.
 * @stored: Receives how many were stored.  The map has taken over the caller's
 *	references on that many, from the first on, and the caller keeps the rest.
 *	To make that so, an error may rearrange @objects; the rest can be retried.
 * @gfp: As for ctrie_put().  If they allow blocking, the call reschedules.
 *
 * Like a loop of ctrie_put(), but overlaps the cache misses, and copies a leaf once
 * for all the objects that fall in it.  Each store is atomic, but they take effect
 * in no particular order.  An empty private map is built as by ctrie_from_array().
 *
 * Context: Any context that @gfp allows.
 * Return: 0, or an error of ctrie_put().
 */
int ctrie_put_many(struct ctrie *map, void **objects, size_t count,
		   size_t *stored, gfp_t gfp)
{
	const struct ctrie_pace pace = { gfp };

	return ctrie_put_batch(map, objects, count, stored, false, &pace);
}
EXPORT_SYMBOL_GPL(ctrie_put_many);

/* As ctrie_put_many(), but no object takes effect before an earlier one. */
int ctrie_put_in_order(struct ctrie *map, void **objects, size_t count, size_t *stored, gfp_t gfp)
{
	const struct ctrie_pace pace = { gfp };

	return ctrie_put_batch(map, objects, count, stored, true, &pace);
}
