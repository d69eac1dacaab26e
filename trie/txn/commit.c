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

/* Learn by how many keys @draft has outgrown its base.  Returns 0, -EXFULL or -ENOMEM. */
static int ctrie_measure(struct ctrie *draft, struct ctrie *map, gfp_t gfp)
{
	struct ctrie *base = ctrie_map_of(map, draft->base, CTRIE_SNAPSHOT, gfp);
	long after = PTR_ERR_OR_ZERO(base) ?: ctrie_size(draft, gfp);

	if (after >= 0)
		draft->growth = after - ctrie_size(base, gfp);
	ctrie_destroy(base);
	if (after < 0)
		return after;
	return draft->growth > 0 && after > map->max_keys ? -EXFULL : 0;
}

/*
 * Run the log once, and return 0 or its error.  If it has lost a race, *@lost is the draft
 * on which it ran, which the caller then owns; otherwise NULL.
 */
static int ctrie_txn_try(struct ctrie_txn *txn, struct ctrie *map, struct ctrie **lost,
			 struct ctrie_outcome *outcome, gfp_t gfp)
{
	struct ctrie *draft = txn->writes ? ctrie_draft(map, gfp) : ctrie_snapshot(map, gfp);
	int err;

	*lost = NULL;
	if (IS_ERR(draft))
		return PTR_ERR(draft);
	outcome->runs++;
	err = ctrie_txn_run(txn, draft, &outcome->done, gfp);
	if (!err && txn->writes && map->max_keys)
		err = ctrie_measure(draft, map, gfp);
	if (!err && txn->writes && !ctrie_move_root(map, draft->base, draft))
		*lost = draft;
	else
		ctrie_destroy(draft);
	return err;
}

/*
 * Apply all of @txn to @map or none of it, and free it.  Returns 0, the error of a
 * condition that failed, or another error of a write.
 */
int ctrie_txn_commit(struct ctrie_txn *txn, struct ctrie *map, struct ctrie_outcome *outcome,
		     gfp_t gfp)
{
	int err = txn->writes ? ctrie_admit(map, gfp) : 0;
	struct ctrie *lost;
	long replacements;

	*outcome = (struct ctrie_outcome){};
	if (err || !txn->count)
		goto free;
	ctrie_txn_give_way(txn, map, gfp);
	replacements = atomic_long_read(&map->replacements);
	err = ctrie_txn_try(txn, map, &lost, outcome, gfp);

	/* Starting over can be cheaper than catching up. */
	if (lost && (txn->count <= CTRIE_SHORT_LOG ||
		     replacements != atomic_long_read(&map->replacements))) {
		ctrie_destroy(lost);
		err = ctrie_txn_try(txn, map, &lost, outcome, gfp);
	}
	if (lost)
		return ctrie_txn_merge(txn, map, lost, outcome, gfp);
free:
	ctrie_txn_free(txn, gfp);
	return err;
}
