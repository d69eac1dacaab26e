// SPDX-License-Identifier: GPL-2.0
/*
 * Committing a transaction.  Its log runs on a private draft of the map, whose root then
 * replaces the map's.  If another write came first, merge.c takes over.
 */
#include <ctrie/txn.h>

/* A log up to this long is run a second time before anyone is asked to help. */
#ifndef CTRIE_SHORT_LOG
#define CTRIE_SHORT_LOG		64
#endif

/* A log owes a pending commit for each key that it writes, as single writes do. */
static void ctrie_txn_give_way(struct ctrie_txn *txn, struct ctrie *map, gfp_t gfp)
{
	size_t i;

	for (i = 0; i < txn->count && rcu_access_pointer(map->pending); i++) {
		const struct ctrie_op *op = ctrie_txn_op(txn, i);

		if (op->effect != CTRIE_KEEP)
			ctrie_help(map, ctrie_op_key(op, map->ops), op->subject, 1, gfp);
		ctrie_relax(gfp);
	}
}

/*
 * Returns NULL if the log has taken effect, or an error.  If it has lost a race, returns
 * the draft on which it ran, which the caller then owns.
 */
static struct ctrie *ctrie_txn_try(struct ctrie_txn *txn, struct ctrie *map,
				   struct ctrie_outcome *outcome, gfp_t gfp)
{
	struct ctrie *draft = txn->writes ? ctrie_draft(map, gfp) : ctrie_snapshot(map, gfp);
	int err;

	if (IS_ERR(draft))
		return draft;
	outcome->runs++;
	err = ctrie_txn_run(txn, draft, &outcome->done, gfp);
	if (!err && txn->writes && !ctrie_move_root(map, draft->base, draft))
		return draft;
	ctrie_destroy(draft);
	return ERR_PTR(err);
}

/*
 * Apply all of @txn to @map or none of it, and free it.  Returns 0, the error of a
 * condition that failed, or another error of a write.
 */
int ctrie_txn_commit(struct ctrie_txn *txn, struct ctrie *map, struct ctrie_outcome *outcome,
		     gfp_t gfp)
{
	struct ctrie *lost = ERR_PTR(txn->writes ? ctrie_admit(map, gfp) : 0);
	long replacements;

	*outcome = (struct ctrie_outcome){};
	if (lost || !txn->count)
		goto free;
	ctrie_txn_give_way(txn, map, gfp);
	replacements = atomic_long_read(&map->replacements);
	lost = ctrie_txn_try(txn, map, outcome, gfp);

	/* Starting over can be cheaper than catching up. */
	if (!IS_ERR_OR_NULL(lost) && (txn->count <= CTRIE_SHORT_LOG ||
				      replacements != atomic_long_read(&map->replacements))) {
		ctrie_destroy(lost);
		lost = ctrie_txn_try(txn, map, outcome, gfp);
	}
	if (!IS_ERR_OR_NULL(lost))
		return ctrie_txn_merge(txn, map, lost, outcome, gfp);
free:
	ctrie_txn_free(txn, gfp);
	return PTR_ERR_OR_ZERO(lost);
}
