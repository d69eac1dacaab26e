// SPDX-License-Identifier: GPL-2.0
/*
 * Transactions: a log of actions that is run on an edit of the map, and so
 * takes effect whole or not at all.
 *
 * An edit fails to apply if the map was written meanwhile, and the log is run
 * again.  After a few such losses the commit stops new writes from starting.
 * Those under way can each spoil one more attempt, and then it must win.  The
 * log is in kernel memory by then, so no page fault can prolong their wait.
 */
#include <ctrie/bytes.h>

#define OPTIMISTIC_ATTEMPTS	2

/* On success the log takes over @action's references, and leaves it empty. */
int ctrie_log_add(struct ctrie_log *log, struct ctrie_action *action)
{
	struct ctrie_action *slot;

	slot = genradix_ptr_alloc(&log->actions, log->count, CTRIE_GFP_USER);
	if (!slot)
		return -ENOMEM;
	ctrie_quota_resize(log->count * sizeof(*slot), (log->count + 1) * sizeof(*slot));
	*slot = *action;
	*action = (struct ctrie_action){};
	log->count++;
	return 0;
}

void ctrie_log_clear(struct ctrie_log *log)
{
	size_t i;

	for (i = 0; i < log->count; i++) {
		ctrie_action_destroy(genradix_ptr(&log->actions, i));
		cond_resched();
	}
	genradix_free(&log->actions);
	ctrie_quota_resize(log->count * sizeof(struct ctrie_action), 0);
	log->count = 0;
}

/* The log keeps its own reference on the entry, for the next attempt. */
static int replay(const struct ctrie_action *logged, struct ctrie *edit)
{
	struct ctrie_action action = *logged;
	int err;

	/* The entry is paid for, but the nodes that the edit copies are not. */
	err = ctrie_breathe() ?: ctrie_quota_admit(0, CTRIE_TO_TIDY, CTRIE_GFP_USER);
	if (err)
		return err;
	ctrie_entry_hold(action.entry);
	err = ctrie_action_apply(&action, edit, CTRIE_GFP_USER);
	ctrie_entry_release(action.entry);
	return err;
}

static int attempt(struct ctrie_log *log, struct ctrie_bytes *map,
		   struct ctrie_ioc_commit *outcome)
{
	struct ctrie *edit = ctrie_begin_edit(map->trie, CTRIE_GFP_USER);

	outcome->attempts++;
	outcome->done = 0;
	if (IS_ERR(edit))
		return PTR_ERR(edit);

	for (; outcome->done < log->count; outcome->done++) {
		int err = replay(genradix_ptr(&log->actions, (size_t)outcome->done), edit);

		if (err) {
			ctrie_cancel_edit(edit);
			return err;
		}
	}
	return ctrie_apply_edit(edit);
}

static int commit_exclusively(struct ctrie_log *log, struct ctrie_bytes *map,
			      struct ctrie_ioc_commit *outcome)
{
	int err;

	if (mutex_lock_killable(&map->commit_lock))
		return -EINTR;
	WRITE_ONCE(map->exclusive, true);
	do {
		err = attempt(log, map, outcome);
	} while (err == -EAGAIN);
	WRITE_ONCE(map->exclusive, false);
	mutex_unlock(&map->commit_lock);
	return err;
}

/* Apply all of @log to @map or none of it.  Either way @log is empty afterwards. */
int ctrie_log_commit(struct ctrie_log *log, struct ctrie_bytes *map,
		     struct ctrie_ioc_commit *outcome)
{
	int err = log->count ? -EAGAIN : 0;

	while (err == -EAGAIN && outcome->attempts < OPTIMISTIC_ATTEMPTS)
		err = ctrie_bytes_wait_turn(map, CTRIE_GFP_USER) ?: attempt(log, map, outcome);
	if (err == -EAGAIN)
		err = commit_exclusively(log, map, outcome);
	ctrie_log_clear(log);
	return err;
}
