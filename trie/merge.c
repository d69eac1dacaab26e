// SPDX-License-Identifier: GPL-2.0
/*
 * Finishing a commit that has lost a race, without stopping anyone.
 *
 * The committer keeps its result and catches up: it takes a new snapshot, copies
 * what others have changed into the result, and tries the RDCSS again.  A round costs
 * the changes since the last, but a fast writer could outrun it.  So the map names
 * the commit as pending, and each write first does a piece of the catching up, which
 * is far more than it adds.  A piece turns one stage into the next and installs that
 * by cmpxchg(), so nobody ever waits for a thread that has stopped.  Every stage is
 * valid, and all their RDCSS share one &struct ctrie_once.
 *
 * A publish brings any number of keys in one step, so a loop of them could not be
 * caught up with.  It decides the commit instead: see ctrie_txn_overtaken().
 */
#include <linux/slab.h>
#include <ctrie/alloc.h>
#include <ctrie/path.h>
#include <ctrie/txn.h>

/* The work of one piece, in steps of a diff, and what else counts against it. */
#ifndef CTRIE_PIECE_WORK
#define CTRIE_PIECE_WORK	1024
#define CTRIE_ROUND_WORK	64
#endif
#define CTRIE_CHANGE_WORK	2

/**
 * struct ctrie_stage - How far a commit has got.  It never changes once installed.
 * @ref: One for the transaction, and one for each thread that is copying it.
 * @base: A snapshot of the map in which the conditions hold.
 * @result: That, with the log's writes and the changes before @changes.
 * @target: The later snapshot that this round is for, or NULL between rounds.
 * @changes: A cursor from @base to @target.
 * @before: With @after, a change that @changes is past but @result lacks.
 * @after: See @before.
 * @rcu: For those who have yet to find that @ref is zero.
 */
struct ctrie_stage {
	refcount_t ref;
	struct ctrie *base;
	struct ctrie *result;
	struct ctrie *target;
	struct ctrie_diff_iter changes;
	void *before;
	void *after;
	struct rcu_head rcu;
};

static void ctrie_stage_put(struct ctrie_stage *stage)
{
	if (!stage || !refcount_dec_and_test(&stage->ref))
		return;
	ctrie_destroy(stage->base);
	ctrie_destroy(stage->result);
	ctrie_destroy(stage->target);
	kfree_rcu(stage, rcu);
}

/* Returns a stage or NULL.  Either way it takes over the maps, which may be errors. */
static struct ctrie_stage *ctrie_stage_new(struct ctrie *base, struct ctrie *result,
					   struct ctrie *target, gfp_t gfp)
{
	struct ctrie_stage *stage = NULL;

	if (!IS_ERR(base) && !IS_ERR(result) && !IS_ERR(target))
		stage = kzalloc(sizeof(*stage), gfp);
	if (!stage) {
		ctrie_destroy(base);
		ctrie_destroy(result);
		ctrie_destroy(target);
		return NULL;
	}
	refcount_set(&stage->ref, 1);
	stage->base = base;
	stage->result = result;
	stage->target = target;
	return stage;
}

/* Returns a stage for the caller to work on, or NULL. */
static struct ctrie_stage *ctrie_stage_copy(const struct ctrie_stage *old, gfp_t gfp)
{
	struct ctrie *base = ctrie_clone(old->base, CTRIE_SNAPSHOT, gfp);
	struct ctrie *result = ctrie_clone(old->result, CTRIE_DRAFT, gfp);
	struct ctrie *target = old->target ? ctrie_clone(old->target, CTRIE_SNAPSHOT, gfp) : NULL;
	struct ctrie_stage *new = ctrie_stage_new(base, result, target, gfp);

	if (!new)
		return NULL;
	ctrie_set_private(result, true);
	new->changes = old->changes;
	new->before = old->before;
	new->after = old->after;
	ctrie_diff_move(&new->changes, base, target);
	return new;
}

/* Returns the current stage with a reference, or NULL if the commit is over. */
static struct ctrie_stage *ctrie_stage_get(struct ctrie_txn *txn)
{
	struct ctrie_stage *stage;

	rcu_read_lock();
	do
		stage = ctrie_dereference(txn->stage);
	while (stage && !refcount_inc_not_zero(&stage->ref));
	rcu_read_unlock();
	return stage;
}

static bool ctrie_txn_is_open(struct ctrie_txn *txn)
{
	return !READ_ONCE(txn->once.done) && !READ_ONCE(txn->verdict);
}

/* Have the committer decide by running its log on the frozen @node, without effect. */
static void ctrie_give_verdict(struct ctrie_txn *txn, struct ctrie_node *node)
{
	/* The caller's read section keeps @node counted, and @txn from expiring. */
	if (!cmpxchg(&txn->verdict, NULL, node))
		refcount_inc(&node->ref);
}

/* Carry one change by another writer over into the result, unless the log overrides it. */
static int ctrie_copy_change(struct ctrie_txn *txn, struct ctrie_stage *stage, gfp_t gfp)
{
	const struct ctrie_stake *stake = ctrie_stake_find(txn, stage->after ?: stage->before);
	const struct ctrie_ops *ops = stage->result->ops;
	int err = stake ? ctrie_claim_test(stake->guard, stage->after, txn->hooks) : 0;

	if (err) {
		rcu_read_lock();
		ctrie_give_verdict(txn, ctrie_visit_root(stage->target));
		rcu_read_unlock();
		return err;
	}
	if (stake && stake->writes)
		return 0;
	if (!stage->after)
		return ctrie_drop(stage->result, ops->object_key(stage->before), NULL, gfp);

	ctrie_hold(ops, stage->after);
	err = ctrie_put(stage->result, stage->after, NULL, gfp);
	if (err)
		ctrie_release(ops, stage->after);
	return err;
}

static int ctrie_begin_round(struct ctrie_stage *stage, struct ctrie *map, gfp_t gfp)
{
	struct ctrie *target = ctrie_clone(map, CTRIE_SNAPSHOT, gfp);

	if (IS_ERR(target))
		return PTR_ERR(target);
	stage->target = target;
	return ctrie_diff_init(&stage->changes, stage->base, target);
}

/* The result has caught up with the target: apply it, if the map has not moved on. */
static int ctrie_end_round(struct ctrie_txn *txn, struct ctrie_stage *stage,
			   struct ctrie *map, gfp_t gfp)
{
	struct ctrie_node *expected = ctrie_visit_root(stage->target);
	int err;

	ctrie_destroy(stage->base);
	stage->base = stage->target;
	stage->target = NULL;
	if (ctrie_visit_root(map) != expected)
		return 0;
	err = ctrie_assign_once(map, expected, stage->result, &txn->once, gfp);
	return err == -EAGAIN ? 0 : err;
}

/* Do one piece of the work.  What it got done before an error is kept. */
static int ctrie_catch_up(struct ctrie_txn *txn, struct ctrie *map, gfp_t gfp)
{
	struct ctrie_stage *old = ctrie_stage_get(txn), *new;
	int work, limit = CTRIE_PIECE_WORK, err = 0;

	if (!old)
		return 0;
	new = ctrie_stage_copy(old, gfp);
	if (!new) {
		ctrie_stage_put(old);
		return -ENOMEM;
	}
	for (work = 0; work < limit && !err && ctrie_txn_is_open(txn); work++) {
		if (new->before || new->after) {
			err = ctrie_copy_change(txn, new, gfp);
			if (err)
				break;
			work += CTRIE_CHANGE_WORK;
		}
		/* A step replaces that change by the next, if it finds one. */
		if (!new->target) {
			err = ctrie_begin_round(new, map, gfp);
			work += CTRIE_ROUND_WORK;
		} else if (!ctrie_diff_step(&new->changes, &new->before, &new->after)) {
			err = ctrie_end_round(txn, new, map, gfp);
		}
		/* One write at the end of a very long path adds two walks of it. */
		limit = max(limit, CTRIE_PIECE_WORK + 4 * new->changes.path.forgotten);
	}
	/* Publishes @new to ctrie_stage_get(), unless another piece came first. */
	ctrie_stage_put(ctrie_cas(&txn->stage, old, new) ? old : new);
	ctrie_stage_put(old);
	return err;
}

static void ctrie_withdraw(struct ctrie_txn *txn, struct ctrie *map)
{
	ctrie_cas(&map->pending, txn, (struct ctrie_txn *)NULL);
}

/*
 * Do a piece of the work of the commit that is pending on @map.  It is all in one
 * read section, so a helper never sleeps, and looks at no object later than a grace
 * period after the commit has returned.  Without memory it just helps less.
 */
void ctrie_help(struct ctrie *map, gfp_t gfp)
{
	struct ctrie_txn *txn;

	rcu_read_lock();
	txn = ctrie_dereference(map->pending);
	if (txn && ctrie_txn_is_open(txn))
		ctrie_catch_up(txn, map, ctrie_gfp_in_rcu(gfp));
	if (txn && !ctrie_txn_is_open(txn))
		ctrie_withdraw(txn, map);
	rcu_read_unlock();
}

/*
 * The content @before of @map was discarded in one step, while @txn was pending.  The
 * commit can be said to have come just before that: nobody could tell, and only its
 * conditions are left to judge.  Needs the RCU read section in which @txn was found,
 * before that step.
 */
void ctrie_txn_overtaken(struct ctrie_txn *txn, struct ctrie *map,
			 struct ctrie_node *before)
{
	ctrie_give_verdict(txn, before);
	ctrie_withdraw(txn, map);
}

static int ctrie_judge(struct ctrie_txn *txn, struct ctrie *map, struct ctrie_node *verdict,
		       struct ctrie_outcome *outcome, gfp_t gfp)
{
	struct ctrie *draft;
	int err;

	if (!txn->guarded)
		return 0;
	draft = ctrie_map_of(map, verdict, CTRIE_DRAFT, gfp);
	err = PTR_ERR_OR_ZERO(draft) ?: ctrie_txn_run(txn, draft, &outcome->done, gfp);
	outcome->runs++;
	ctrie_destroy(draft);
	return err;
}

/* Work on the commit until it is decided, or fails for a reason of the committer's. */
static int ctrie_pursue(struct ctrie_txn *txn, struct ctrie *map, gfp_t gfp)
{
	const struct ctrie_pace pace = { gfp, txn->hooks->check };
	int err = 0;

	while (!err && ctrie_txn_is_open(txn)) {
		/* One commit is pending at a time.  This publishes it to ctrie_help(). */
		if (rcu_access_pointer(map->pending) != txn &&
		    !ctrie_cas(&map->pending, (struct ctrie_txn *)NULL, txn))
			ctrie_help(map, gfp);
		err = ctrie_pause(&pace, 0) ?: ctrie_catch_up(txn, map, gfp);
		if (!err && ctrie_txn_is_open(txn))
			err = ctrie_throttle(map->account, &map->account->writes, gfp);
	}
	return err;
}

/* Finish the commit of @txn from the @draft that has lost, which this takes over. */
int ctrie_txn_merge(struct ctrie_txn *txn, struct ctrie *map, struct ctrie *draft,
		    struct ctrie_outcome *outcome, gfp_t gfp)
{
	struct ctrie *base = ctrie_map_of(map, draft->base, CTRIE_SNAPSHOT, gfp);
	struct ctrie_stage *stage = ctrie_stage_new(base, draft, NULL, gfp);
	struct ctrie_node *verdict;
	bool applied;
	int err;

	RCU_INIT_POINTER(txn->stage, stage);
	err = !stage ? -ENOMEM : ctrie_txn_index(txn, gfp) ?: ctrie_pursue(txn, map, gfp);

	/* A helper may have applied it even after a verdict, or an error. */
	applied = ctrie_rdcss_close(&map->anchor, &txn->once);
	ctrie_withdraw(txn, map);
	ctrie_stage_put(unrcu_pointer(xchg(&txn->stage, NULL)));
	ctrie_destroy(txn->index);

	verdict = READ_ONCE(txn->verdict);
	if (applied)
		return 0;
	return verdict ? ctrie_judge(txn, map, verdict, outcome, gfp) : err;
}
