// SPDX-License-Identifier: GPL-2.0
/* Edits: forks that take the place of their map's content. */
#include <linux/export.h>
#include <linux/slab.h>
#include <ctrie/txn.h>

/**
 * ctrie_begin_edit() - Begin a change of many keys that takes effect at once.
 * @map: The map.  It must outlive a call that applies or merges the edit.
 * @gfp: Allocation flags.
 *
 * The edit is a fork of @map: read and write it with the ordinary functions, then
 * pass it to ctrie_apply_edit(), ctrie_merge_edit() or ctrie_cancel_edit().
 *
 * Context: Any context that @gfp allows.
 * Return: The edit, ERR_PTR(-EROFS) or ERR_PTR(-ENOMEM).
 */
struct ctrie *ctrie_begin_edit(struct ctrie *map, gfp_t gfp)
{
	int err = ctrie_admit(map, gfp);
	struct ctrie *edit;

	if (err)
		return ERR_PTR(err);
	edit = ctrie_draft(map, gfp);
	if (!IS_ERR(edit))
		edit->target = map;
	return edit;
}
EXPORT_SYMBOL_GPL(ctrie_begin_edit);

/**
 * ctrie_apply_edit() - Make an edit the content of its map, and free it.
 * @edit: The edit.  Every other call on it must have returned.
 *
 * Readers see all of the edit or none of it.  Allocates nothing, and cannot fail
 * if the caller has kept other writers out since ctrie_begin_edit().  Readers
 * and snapshots do not disturb it.
 *
 * Context: Any context.
 * Return: 0; or -EAGAIN if the map was written meanwhile or is being merged into, and
 * the edit has been cancelled; or -EINVAL if @edit is not an edit, and nothing has
 * been done.
 */
int ctrie_apply_edit(struct ctrie *edit)
{
	bool applied;

	if (!edit->target)
		return -EINVAL;

	/* It cannot help a pending commit, so it must not get ahead of one. */
	applied = !rcu_access_pointer(edit->target->pending) &&
		  ctrie_move_root(edit->target, edit->base, edit);
	ctrie_destroy(edit);
	return applied ? 0 : -EAGAIN;
}
EXPORT_SYMBOL_GPL(ctrie_apply_edit);

static int ctrie_edit_txn(struct ctrie *edit, gfp_t gfp)
{
	if (!edit->depends)
		edit->depends = ctrie_txn_alloc(edit, NULL, gfp);
	edit->free_depends = ctrie_txn_free_later;
	return edit->depends ? 0 : -ENOMEM;
}

/* Log that a key still has @before, and is to get @after if @effect is a put. */
static int ctrie_log_change(struct ctrie *edit, enum ctrie_effect effect,
			    void *before, void *after, gfp_t gfp)
{
	struct ctrie_op op = {
		.subject = after ?: before,
		.expected = before,
		.effect = effect,
		.condition = before ? CTRIE_FIND_SAME : CTRIE_FIND_NONE,
	};
	int err = ctrie_txn_add(edit->depends, &op, 0, gfp);

	if (err)
		return err;
	ctrie_hold(edit->ops, op.subject);
	if (before)
		ctrie_hold(edit->ops, before);
	return 0;
}

static int ctrie_log_absent(struct ctrie *edit, const void *key, size_t size, gfp_t gfp)
{
	struct ctrie_op op = {
		.subject = kmemdup(key, size, gfp),
		.effect = CTRIE_KEEP,
		.condition = CTRIE_FIND_NONE,
		.bare = true,
	};
	int err = op.subject ? ctrie_txn_add(edit->depends, &op, 0, gfp) : -ENOMEM;

	if (err)
		kfree(op.subject);
	return err;
}

/**
 * ctrie_edit_depend() - Make the merge of an edit depend on a key that it read.
 * @edit: The edit.  Calls of this function on it must not overlap.
 * @key: The key, which may be absent.
 * @key_size: The number of bytes at @key, which are copied.  Anything that they
 *	point to must stay valid until a grace period after the edit has ended.
 * @gfp: Allocation flags.
 *
 * ctrie_merge_edit() will fail unless the key has, in the map, the very object
 * that it had when the edit began, or is absent as it was then.
 *
 * Context: Any context that @gfp allows.
 * Return: 0, -EINVAL if @edit is not an edit, or -ENOMEM.
 */
int ctrie_edit_depend(struct ctrie *edit, const void *key, size_t key_size,
		      gfp_t gfp)
{
	void *before;

	if (!edit->target)
		return -EINVAL;
	if (ctrie_edit_txn(edit, gfp))
		return -ENOMEM;
	before = ctrie_get_below(edit, edit->base, key);
	return before ? ctrie_log_change(edit, CTRIE_KEEP, before, NULL, gfp) :
			ctrie_log_absent(edit, key, key_size, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_edit_depend);

/* Add an op to @edit->depends for each key that the edit has changed. */
static int ctrie_log_changes(struct ctrie *edit, gfp_t gfp)
{
	struct ctrie *base = ctrie_map_of(edit, edit->base, CTRIE_SNAPSHOT, gfp);
	struct ctrie *result = ctrie_clone(edit, CTRIE_SNAPSHOT, gfp);
	struct ctrie_diff_iter iter;
	void *before, *after;
	int err;

	err = PTR_ERR_OR_ZERO(base) ?: PTR_ERR_OR_ZERO(result) ?:
	      ctrie_edit_txn(edit, gfp) ?: ctrie_diff_init(&iter, base, result);
	while (!err && ctrie_diff_next(&iter, &before, &after, gfp))
		err = ctrie_log_change(edit, after ? CTRIE_PUT : CTRIE_DROP, before, after, gfp);
	ctrie_destroy(result);
	ctrie_destroy(base);
	return err;
}

/**
 * ctrie_merge_edit() - Make an edit's changes in its map, and free it.
 * @edit: The edit.  Every other call on it must have returned.
 * @gfp: Allocation flags.  If they allow blocking, the call reschedules.
 *
 * Unlike ctrie_apply_edit(), keeps what others have written meanwhile.  A key has
 * changed if it has another object, by address, than when the edit began.  All of
 * the edit's changes take effect at one instant, or none does.
 *
 * No writer waits for this call, and none can keep it from finishing: once it has
 * lost a race, each write to the map does a part of its work.
 *
 * Context: Any context that @gfp allows.
 * Return: 0.  -EINVAL if @edit is not an edit, and nothing has been done.  Or, with
 * the edit cancelled: -EAGAIN if others have changed a key that it changed or that
 * was given to ctrie_edit_depend(); or -E2BIG or -ENOMEM as for ctrie_put().
 */
int ctrie_merge_edit(struct ctrie *edit, gfp_t gfp)
{
	struct ctrie_outcome outcome;
	int err = 0;

	if (!edit->target)
		return -EINVAL;
	/* The long way, an edit helps a pending transaction as much as it hinders. */
	if (rcu_access_pointer(edit->target->pending) ||
	    !ctrie_move_root(edit->target, edit->base, edit)) {
		err = ctrie_log_changes(edit, gfp);
		if (!err) {
			err = ctrie_txn_commit(edit->depends, edit->target, &outcome, gfp);
			edit->depends = NULL;
		}
	}
	ctrie_destroy(edit);
	return ctrie_is_unmet(err) ? -EAGAIN : err;
}
EXPORT_SYMBOL_GPL(ctrie_merge_edit);

/**
 * ctrie_cancel_edit() - Discard an edit.
 * @edit: The edit.  NULL and error pointers are ignored, and so is a map that
 *	is not an edit, with a warning.
 *
 * The objects that were stored in it are released after a grace period.
 *
 * Context: Any context.
 */
void ctrie_cancel_edit(struct ctrie *edit)
{
	if (!IS_ERR_OR_NULL(edit) && !WARN_ON_ONCE(!edit->target))
		ctrie_destroy(edit);
}
EXPORT_SYMBOL_GPL(ctrie_cancel_edit);
