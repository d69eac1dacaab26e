// SPDX-License-Identifier: GPL-2.0
/* The log of a transaction: its life, and running it on a private draft. */
#include <linux/slab.h>
#include <ctrie/txn.h>

/* This many unconditional puts in a row are stored as a batch. */
#define CTRIE_SHORTEST_BATCH	4

struct ctrie_txn *ctrie_txn_alloc(struct ctrie *map, const struct ctrie_hooks *hooks, gfp_t gfp)
{
	static const struct ctrie_hooks no_hooks;
	struct ctrie_txn *txn = kzalloc(sizeof(*txn), gfp);

	if (txn) {
		txn->account = ctrie_account_get(map->account);
		txn->hooks = hooks ?: &no_hooks;
	}
	return txn;
}

/* On success the log has taken over the references of @op. */
int ctrie_txn_add(struct ctrie_txn *txn, const struct ctrie_op *op, size_t charge, gfp_t gfp)
{
	struct ctrie_op *last = genradix_ptr_alloc(&txn->log, txn->count, gfp);

	if (!last)
		return -ENOMEM;
	*last = *op;
	txn->charge += charge;
	txn->count++;
	txn->writes |= op->effect != CTRIE_KEEP;
	txn->guarded |= op->condition != CTRIE_FIND_ANY;
	return 0;
}

static void ctrie_txn_clear(struct ctrie_txn *txn, gfp_t gfp)
{
	size_t i;

	for (i = 0; i < txn->count; i++) {
		ctrie_op_destroy(ctrie_txn_op(txn, i), txn->account->ops);
		ctrie_relax(gfp);
	}
	genradix_free(&txn->log);
	genradix_free(&txn->summaries);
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

	if (txn->decided_by)
		ctrie_node_put(txn->decided_by, txn->account);
	INIT_WORK(&txn->work, ctrie_txn_reap);
	queue_work(ctrie_wq, &txn->work);
}

/* Free a transaction that no new helper can find, in the background. */
void ctrie_txn_free_later(struct ctrie_txn *txn)
{
	call_rcu_hurry(&txn->rcu, ctrie_txn_expire);
}

/* The number of unconditional puts from op @first on. */
static size_t ctrie_plain_puts(struct ctrie_txn *txn, size_t first, gfp_t gfp)
{
	size_t i;

	for (i = first; i < txn->count; i++) {
		const struct ctrie_op *op = ctrie_txn_op(txn, i);

		if (op->effect != CTRIE_PUT || op->condition != CTRIE_FIND_ANY)
			break;
		if (i % 1024 == 1023)
			ctrie_relax(gfp);
	}
	return i - first;
}

/* Run @count such ops as one batch, with @objects as room for their subjects. */
static int ctrie_run_batch(struct ctrie_txn *txn, struct ctrie *draft, size_t first,
			   void **objects, size_t count, gfp_t gfp)
{
	const struct ctrie_pace pace = { gfp, txn->hooks->check };
	size_t i, stored;
	int err;

	for (i = 0; i < count; i++) {
		objects[i] = ctrie_txn_op(txn, first + i)->subject;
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
static int ctrie_run_op(struct ctrie_txn *txn, struct ctrie *draft, size_t index, gfp_t gfp)
{
	const struct ctrie_pace pace = { gfp, txn->hooks->check };
	struct ctrie_op op = *ctrie_txn_op(txn, index);
	int err = ctrie_pause(&pace, 0);

	if (err)
		return err;
	if (op.effect == CTRIE_PUT)
		ctrie_hold(draft->ops, op.subject);
	err = ctrie_op_apply(&op, draft, txn->hooks, gfp);
	if (err && op.effect == CTRIE_PUT)
		ctrie_release(draft->ops, op.subject);
	return err;
}

/* Run the log on @draft, which becomes private.  @done is as in &struct ctrie_outcome. */
int ctrie_txn_run(struct ctrie_txn *txn, struct ctrie *draft, size_t *done, gfp_t gfp)
{
	size_t singly = 0;	/* no batch begins before this op */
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
			err = ctrie_run_op(txn, draft, *done, gfp);
			*done += !err;
		}
	}
	return err;
}
