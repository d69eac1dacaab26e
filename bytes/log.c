// SPDX-License-Identifier: GPL-2.0
/* Transactions on byte-string maps: what their logs cost.  The trie does the rest. */
#include <ctrie/bytes.h>

/* The memory that an op keeps in a log, and that max_bytes does not count. */
static size_t logged_bytes(const struct ctrie_op *op)
{
	return sizeof(*op) +
	       (op->effect == CTRIE_PUT ? 0 : ctrie_entry_bytes(op->subject)) +
	       (op->expected ? ctrie_entry_bytes(op->expected) : 0);
}

/* On success the log takes over @op's references, and leaves it empty. */
int ctrie_log_add(struct ctrie_log *log, struct ctrie_bytes *map, struct ctrie_op *op)
{
	size_t bytes = logged_bytes(op);
	int err;

	if (!log->txn) {
		log->txn = ctrie_txn_alloc(map->trie, &ctrie_entry_hooks, CTRIE_GFP_USER);
		log->due = CTRIE_NEVER;
	}
	if (!log->txn)
		return -ENOMEM;
	err = ctrie_entry_op_check(op, map) ?: ctrie_quota_add_log(bytes);
	if (err)
		return err;
	err = ctrie_txn_add(log->txn, op, bytes, CTRIE_GFP_USER);
	if (err) {
		ctrie_quota_spend_log(bytes);
		ctrie_quota_remove_log(bytes);
		return err;
	}
	log->bytes += bytes;
	log->due = min(log->due, ctrie_entry_due(op->subject));
	*op = (struct ctrie_op){};
	return 0;
}

/* Apply all of @log to @map or none of it.  Either way @log is empty afterwards. */
int ctrie_log_commit(struct ctrie_log *log, struct ctrie_bytes *map,
		     struct ctrie_ioc_commit *outcome)
{
	struct ctrie_outcome result = {};
	int err;

	ctrie_quota_spend_log(log->bytes);
	err = log->txn ? ctrie_txn_commit(log->txn, map->trie, &result, CTRIE_GFP_USER) : 0;
	/* A commit is fully ordered, even if a helper applied it. */
	ctrie_bytes_stored(map, log->txn && !err ? log->due : CTRIE_NEVER);
	*log = (struct ctrie_log){};
	outcome->done = result.done;
	outcome->attempts = result.runs;
	return err;
}

void ctrie_log_discard(struct ctrie_log *log)
{
	ctrie_quota_spend_log(log->bytes);
	if (log->txn)
		ctrie_txn_free(log->txn, GFP_KERNEL);
}
