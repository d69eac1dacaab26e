// SPDX-License-Identifier: GPL-2.0
/*
 * Dropping the objects whose time has come.  Time is whatever the caller counts it in.
 *
 * A pass walks a snapshot.  Its nodes are frozen, so each can remember when the first
 * object below it is due, and later passes skip it until then.  So a pass costs what has
 * been written since the last, and what is due; and no key takes any memory for it.
 *
 * The caller learns when to make a pass from an alarm, which only a pass raises:
 *
 *	writer				pass
 *	------				----
 *	store an object, by cmpxchg()	raise the alarm to CTRIE_NEVER
 *	full barrier			full barrier
 *	lower the alarm to its time	take a snapshot, and lower the alarm to what stays
 *
 * This is store buffering: the snapshot has the object, or its writer finds the alarm raised.
 */
#include <linux/prefetch.h>
#include <ctrie/bulk.h>
#include <ctrie/walk.h>

/*
 * Call this after storing an object that is @due.  Returns true if the next pass has
 * thereby come nearer.  It goes round again only if another has just moved the alarm.
 */
bool ctrie_alarm_lower(u32 *alarm, u32 due)
{
	u32 old = READ_ONCE(*alarm), seen;

	for (; due < old; old = seen) {
		seen = cmpxchg(alarm, old, due);
		if (seen == old)
			return true;
	}
	return false;
}

/* About the garbage of a drop, without its object. */
#define CTRIE_DROP_BYTES	512

/*
 * Writers that cannot wait may keep the map above its share of garbage for as long as they
 * like.  If the pass then waited before each drop, as other writes do, it would get one done in
 * a grace period.  So it asks only when it has made a quarter of a share itself.
 */
static int ctrie_drop_object(struct ctrie_pass *pass, void *object, void **found)
{
	const struct ctrie_ops *ops = pass->map->ops;
	struct ctrie_write write = {
		.key = ops->object_key(object),
		.condition = CTRIE_FIND_SAME,
		.expected = object,
		.old = found,
	};
	struct ctrie_place place __uninitialized;

	pass->garbage += CTRIE_DROP_BYTES + (ops->object_bytes ? ops->object_bytes(object) : 0);
	if (pass->garbage > ctrie_garbage_share() / 4) {
		pass->garbage = 0;
		return ctrie_write(pass->map, &write, pass->gfp);
	}
	ctrie_place_init(&place, ops, write.key);
	return ctrie_write_at(pass->map, &write, &place, pass->gfp);
}

/*
 * Drop the very object that was judged, since an equal one may have been renewed.  If the
 * key has another, judge that: a copy keeps its time, and may be copied before each pass.
 */
static int ctrie_drop_if_due(struct ctrie_pass *pass, void *object)
{
	const struct ctrie_ops *ops = pass->map->ops;
	void *found;
	int err;

	ctrie_hold(ops, object);
	do {
		found = NULL;
		err = pass->check(pass) ?: ctrie_drop_object(pass, object, &found);
		ctrie_release(ops, object);
		object = found;
	} while (err == -ESTALE && object && pass->due(object) <= pass->now);
	if (object)
		ctrie_release(ops, object);
	if (err)
		return err == -ESTALE ? 0 : err;
	pass->dropped++;
	pass->tell(pass);
	return 0;
}

/* Note a time that the snapshot has in *@first, and in *@next if it is still to come. */
static void ctrie_note(const struct ctrie_pass *pass, u32 due, u32 *first, u32 *next)
{
	*first = min(*first, due);
	if (due > pass->now)
		*next = min(*next, due);
}

static u32 ctrie_child_due(struct ctrie *snapshot, const struct ctrie_node *node, unsigned int slot)
{
	return READ_ONCE(ctrie_visit(snapshot, node, slot)->due);
}

/* Drop what is due among the entries of @node, whose children are done, and tell it. */
static int ctrie_pass_node(struct ctrie_pass *pass, struct ctrie *snapshot,
			   struct ctrie_node *node, u32 *next)
{
	void **objects = ctrie_node_objects(node);
	u32 slots = node->bitmap, first = CTRIE_NEVER;
	unsigned int i;
	int err = 0;

	for (i = 0; i < node->count; i++)
		prefetch(objects[i]);
	while (slots)
		ctrie_note(pass, ctrie_child_due(snapshot, node, ctrie_pop_slot(&slots)), &first,
			   next);
	for (i = 0; i < node->count && !err; i++) {
		u32 due = pass->due(objects[i]);

		ctrie_note(pass, due, &first, next);
		if (due > pass->now)
			continue;
		if (ctrie_node_gen(node) < pass->since)
			*next = pass->now;
		else
			err = ctrie_drop_if_due(pass, objects[i]);
	}
	/* All who race to store it have one value. */
	if (!err)
		WRITE_ONCE(node->due, first);
	return err;
}

static int ctrie_pass_tree(struct ctrie_pass *pass, struct ctrie *snapshot, u32 *next)
{
	struct ctrie_path path;
	int err = 0;

	ctrie_path_first(&path, snapshot);
	while (path.depth >= 0 && !err) {
		struct ctrie_node *node = ctrie_path_node(&path);
		u32 *unvisited = ctrie_path_unvisited(&path);

		if (*unvisited == node->bitmap)
			ctrie_prefetch_children(node);
		if (!*unvisited) {
			err = ctrie_pass_node(pass, snapshot, node, next);
			ctrie_path_up(&path, false);
			ctrie_relax(pass->gfp);
		} else if (ctrie_child_due(snapshot, node, __ffs(*unvisited)) <= pass->now) {
			ctrie_path_down(&path);
		} else {
			ctrie_pop_slot(unvisited);
		}
	}
	return err;
}

/*
 * Drop from @pass->map all that is due, and set @alarm to when more will be.  After an
 * error that is at once.  All maps that share nodes must agree on when an object is due.
 */
int ctrie_drop_due(struct ctrie_pass *pass, u32 *alarm)
{
	struct ctrie *snapshot;
	u32 next = CTRIE_NEVER;
	int err;

	/* A snapshot begins with a full barrier, which pairs with the writer's cmpxchg(). */
	WRITE_ONCE(*alarm, CTRIE_NEVER);
	snapshot = ctrie_snapshot(pass->map, pass->gfp);
	err = PTR_ERR_OR_ZERO(snapshot) ?: ctrie_pass_tree(pass, snapshot, &next);
	ctrie_destroy(snapshot);
	ctrie_alarm_lower(alarm, err ? pass->now : next);
	return err;
}
