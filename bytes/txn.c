// SPDX-License-Identifier: GPL-2.0
/*
 * Transactions on byte-string maps: what their logs cost.  The trie does the rest.
 * An empty log is NULL.
 */
#include <ctrie/bytes.h>

/* The memory that an action keeps in a log, and that max_bytes does not count. */
static size_t pending_bytes(const struct ctrie_claim *action)
{
	return sizeof(*action) +
	       (action->effect == CTRIE_PUT ? 0 : ctrie_entry_bytes(action->subject)) +
	       (action->expected ? ctrie_entry_bytes(action->expected) : 0);
}

/* On success the log takes over @action's references, and leaves it empty. */
int ctrie_log_add(struct ctrie_txn **log, struct ctrie_bytes *map, struct ctrie_claim *action)
{
	size_t bytes = pending_bytes(action);
	int err;

	if (!*log)
		*log = ctrie_txn_alloc(map->trie, &ctrie_action_ops, CTRIE_GFP_USER);
	if (!*log)
		return -ENOMEM;
	err = ctrie_action_check(action, map->trie) ?: ctrie_quota_add_pending(bytes);
	if (err)
		return err;
	err = ctrie_txn_add(*log, action, CTRIE_GFP_USER);
	if (err) {
		ctrie_quota_spend_pending(bytes);
		ctrie_quota_remove_pending(bytes);
		return err;
	}
	(*log)->charge += bytes;
	*action = (struct ctrie_claim){};
	return 0;
}

/* Apply all of @log to @map or none of it.  Either way @log is empty afterwards. */
int ctrie_log_commit(struct ctrie_txn **log, struct ctrie_bytes *map,
		     struct ctrie_ioc_commit *outcome)
{
	struct ctrie_outcome result = {};
	int err = 0;

	if (*log) {
		ctrie_quota_spend_pending((*log)->charge);
		err = ctrie_txn_commit(*log, map->trie, &result, CTRIE_GFP_USER);
	}
	/* A commit is fully ordered, even if a helper applied it. */
	ctrie_bytes_changed(map);
	*log = NULL;
	outcome->done = result.done;
	outcome->attempts = result.runs;
	return err;
}

void ctrie_log_discard(struct ctrie_txn *log)
{
	if (!log)
		return;
	ctrie_quota_spend_pending(log->charge);
	ctrie_txn_free(log, GFP_KERNEL);
}
