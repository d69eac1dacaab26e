// SPDX-License-Identifier: GPL-2.0
/*
 * The log of a transaction, and the commit that nobody disturbs: it runs the log on a
 * private draft of the map, whose root then replaces the map's.
 */
#include <linux/slab.h>
#include <ctrie/txn.h>

/* A log up to this long is run a second time before anyone is asked to help. */
#ifndef CTRIE_SHORT_LOG
#define CTRIE_SHORT_LOG		64
#endif

/* This many unconditional puts in a row are stored as a batch. */
#define CTRIE_SHORTEST_BATCH	4

struct ctrie_txn *ctrie_txn_alloc(struct ctrie *map, const struct ctrie_txn_ops *hooks,
				  gfp_t gfp)
{
	static const struct ctrie_txn_ops no_hooks;
	struct ctrie_txn *txn = kzalloc(sizeof(*txn), gfp);

	if (txn) {
		txn->account = ctrie_account_get(map->account);
		txn->hooks = hooks ?: &no_hooks;
	}
	return txn;
}

/* On success the log has taken over the references of @claim. */
int ctrie_txn_add(struct ctrie_txn *txn, const struct ctrie_claim *claim, gfp_t gfp)
{
	struct ctrie_claim *slot = genradix_ptr_alloc(&txn->claims, txn->count, gfp);

	if (!slot)
		return -ENOMEM;
	*slot = *claim;
	txn->count++;
	txn->writes |= claim->effect != CTRIE_KEEP;
	txn->guarded |= claim->condition != CTRIE_FIND_ANY;
	return 0;
}

static void ctrie_txn_clear(struct ctrie_txn *txn, gfp_t gfp)
{
	size_t i;

	for (i = 0; i < txn->count; i++) {
		ctrie_claim_destroy(ctrie_txn_claim(txn, i), txn->account->ops);
		ctrie_relax(gfp);
	}
	genradix_free(&txn->claims);
	if (txn->hooks->freed)
		txn->hooks->freed(txn->charge);
	ctrie_account_put(txn->account);
}

/* Free a transaction that no helper has seen. */
void ctrie_txn_free(struct ctrie_txn *txn, gfp_t gfp)
{
	ctrie_txn_clear(txn, gfp);
	kfree(txn);
}

static void ctrie_txn_reap(struct work_struct *work)
{
	struct ctrie_txn *txn = container_of(work, struct ctrie_txn, work);

	ctrie_txn_clear(txn, GFP_KERNEL);
	/*
	 * The last helper has left, but it may have installed a descriptor that names
	 * @txn->once, and whoever met that is covered only by a second grace period.
	 */
	kfree_rcu(txn, rcu);
}

static void ctrie_txn_expire(struct rcu_head *rcu)
{
	struct ctrie_txn *txn = container_of(rcu, struct ctrie_txn, rcu);

	if (txn->verdict)
		ctrie_node_put(txn->verdict, txn->account);
	INIT_WORK(&txn->work, ctrie_txn_reap);
	queue_work(ctrie_wq, &txn->work);
}

/* Free a transaction that no new helper can find, in the background. */
void ctrie_txn_free_later(struct ctrie_txn *txn)
{
	call_rcu_hurry(&txn->rcu, ctrie_txn_expire);
}

/* The number of unconditional puts from claim @first on. */
static size_t ctrie_plain_puts(struct ctrie_txn *txn, size_t first, gfp_t gfp)
{
	size_t i;

	for (i = first; i < txn->count; i++) {
		const struct ctrie_claim *claim = ctrie_txn_claim(txn, i);

		if (claim->effect != CTRIE_PUT || claim->condition != CTRIE_FIND_ANY)
			break;
		if (i % 1024 == 1023)
			ctrie_relax(gfp);
	}
	return i - first;
}

/* Run @count such claims as one batch, with @objects as room for their subjects. */
static int ctrie_run_batch(struct ctrie_txn *txn, struct ctrie *draft, size_t first,
			   void **objects, size_t count, gfp_t gfp)
{
	const struct ctrie_pace pace = { gfp, txn->hooks->check };
	size_t i, stored;
	int err;

	for (i = 0; i < count; i++) {
		objects[i] = ctrie_txn_claim(txn, first + i)->subject;
		ctrie_hold(draft->ops, objects[i]);
		if (i % 1024 == 1023)
			ctrie_relax(gfp);
	}
	err = ctrie_put_batch(draft, objects, count, &stored, false, &pace);
	for (i = stored; i < count; i++) {
		ctrie_release(draft->ops, objects[i]);
		ctrie_relax(gfp);
	}
	return err;
}

/* The log keeps its own reference on the subject, for another run. */
static int ctrie_run_claim(struct ctrie_txn *txn, struct ctrie *draft, size_t index, gfp_t gfp)
{
	const struct ctrie_pace pace = { gfp, txn->hooks->check };
	struct ctrie_claim claim = *ctrie_txn_claim(txn, index);
	int err = ctrie_pause(&pace, 0);

	if (err)
		return err;
	if (claim.effect == CTRIE_PUT)
		ctrie_hold(draft->ops, claim.subject);
	err = ctrie_claim_apply(&claim, draft, txn->hooks, gfp);
	if (err && claim.effect == CTRIE_PUT)
		ctrie_release(draft->ops, claim.subject);
	return err;
}

/* Run the log on @draft, which becomes private.  @done is as in &struct ctrie_outcome. */
int ctrie_txn_run(struct ctrie_txn *txn, struct ctrie *draft, size_t *done, gfp_t gfp)
{
	size_t singly = 0;	/* no batch begins before this claim */
	int err = 0;

	ctrie_set_private(draft, true);
	for (*done = 0; *done < txn->count && !err;) {
		size_t count = *done < singly ? 0 : ctrie_plain_puts(txn, *done, gfp);
		void **objects = NULL;

		if (count >= CTRIE_SHORTEST_BATCH)
			objects = kvmalloc_array(count, sizeof(*objects), ctrie_gfp_optional(gfp));
		if (objects) {
			err = ctrie_run_batch(txn, draft, *done, objects, count, gfp);
			*done += err ? 0 : count;
			kvfree(objects);
		} else {
			singly = max(singly, *done + count);
			err = ctrie_run_claim(txn, draft, *done, gfp);
			*done += !err;
		}
	}
	return err;
}

/* A log owes a pending commit for each key that it writes, as single writes do. */
static void ctrie_txn_give_way(struct ctrie_txn *txn, struct ctrie *map, gfp_t gfp)
{
	size_t i;

	for (i = 0; i < txn->count && rcu_access_pointer(map->pending); i++) {
		const struct ctrie_claim *claim = ctrie_txn_claim(txn, i);

		if (claim->effect != CTRIE_KEEP)
			ctrie_help(map, ctrie_claim_key(claim, map->ops), claim->subject, 1, gfp);
		ctrie_relax(gfp);
	}
}

/* Returns a copy of @map on which the log has run, for the caller to destroy; or an error. */
static struct ctrie *ctrie_txn_draft(struct ctrie_txn *txn, struct ctrie *map,
				     struct ctrie_outcome *outcome, gfp_t gfp)
{
	struct ctrie *draft = txn->writes ? ctrie_draft(map, gfp) : ctrie_snapshot(map, gfp);
	int err;

	if (IS_ERR(draft))
		return draft;
	outcome->runs++;
	err = ctrie_txn_run(txn, draft, &outcome->done, gfp);
	if (!err)
		return draft;
	ctrie_destroy(draft);
	return ERR_PTR(err);
}

/*
 * Apply all of @txn to @map or none of it, and free it.  Returns 0, the error of a
 * condition that failed, or another error of a write.
 */
int ctrie_txn_commit(struct ctrie_txn *txn, struct ctrie *map,
		     struct ctrie_outcome *outcome, gfp_t gfp)
{
	int err = txn->writes ? ctrie_admit(map, gfp) : 0;
	bool done = err || !txn->count;

	*outcome = (struct ctrie_outcome){};
	if (!done)
		ctrie_txn_give_way(txn, map, gfp);

	/* At most twice. */
	while (!done) {
		long replacements = atomic_long_read(&map->replacements);
		struct ctrie *draft = ctrie_txn_draft(txn, map, outcome, gfp);
		bool run_again;

		err = PTR_ERR_OR_ZERO(draft);
		done = err || !txn->writes || ctrie_move_root(map, draft->base, draft);
		/* After a lost race: is it cheaper to start over than to catch up? */
		run_again = outcome->runs == 1 &&
			    (txn->count <= CTRIE_SHORT_LOG ||
			     replacements != atomic_long_read(&map->replacements));
		if (!done && !run_again)
			return ctrie_txn_merge(txn, map, draft, outcome, gfp);
		ctrie_destroy(draft);
	}
	ctrie_txn_free(txn, gfp);
	return err;
}
