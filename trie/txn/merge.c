// SPDX-License-Identifier: GPL-2.0
/*
 * Finishing a commit that has lost a race, without stopping anyone.
 *
 * The committer keeps its result and catches up: it takes a new snapshot, copies
 * what others have changed into the result, and tries the RDCSS again.  A round costs
 * the changes since the last, but a fast writer could outrun it.  So the map names
 * the commit as pending, and each write then does some of the catching up: more than
 * it has added, by the estimates of work.c.  The work is done in pieces.  A piece turns
 * one stage into the next and installs that by cmpxchg(), so nobody ever waits for a
 * thread that has stopped.  Every stage is valid, and all their RDCSS share one
 * &struct ctrie_once.
 *
 * A publish brings any number of keys in one step, so a loop of them could not be
 * caught up with.  It decides the commit instead: see ctrie_txn_overtaken().
 */
#include <linux/cpumask.h>
#include <linux/random.h>
#include <linux/slab.h>
#include <ctrie/txn.h>

#ifndef CTRIE_PIECE_WORK
/* The most work in a piece of several steps, and so what a small write does. */
#define CTRIE_PIECE_WORK	64000L
/* A write makes up for this many halves of the work that it has added. */
#define CTRIE_HELP_HALVES	3
#endif

/* Copying a stage, which has three handles. */
#define CTRIE_STAGE_WORK	(3 * CTRIE_ROOT_WORK)

/* More than any step takes. */
#define CTRIE_ANY_WORK		(LONG_MAX / 2)

/**
 * struct ctrie_piece - One thread's turn at catching up.
 * @txn: The transaction.
 * @map: Its map.
 * @stage: The stage that the thread is making.
 * @budget: The most work that the thread will do.
 * @spent: What it has done.
 * @gfp: Allocation flags.
 */
struct ctrie_piece {
	struct ctrie_txn *txn;
	struct ctrie *map;
	struct ctrie_stage *stage;
	long budget;
	long spent;
	gfp_t gfp;
};

/**
 * struct ctrie_stage - How far a commit has got.  It never changes once installed.
 * @ref: One for the transaction, and one for each thread that is copying it.
 * @base: A snapshot of the map in which the conditions hold.
 * @result: That, with the log's writes and the changes before @changes.
 * @target: The later snapshot that this round is for, or NULL between rounds.
 * @changes: A cursor from @base to @target.
 * @rcu: For those who have yet to find that @ref is zero.
 */
struct ctrie_stage {
	refcount_t ref;
	struct ctrie *base;
	struct ctrie *result;
	struct ctrie *target;
	struct ctrie_diff_iter changes;
	struct rcu_head rcu;
};

static u64 ctrie_txn_hash(const struct ctrie_txn *txn, const void *key)
{
	struct ctrie_place place __uninitialized;
	unsigned int i;
	u64 hash;

	ctrie_place_init(&place, txn->account->ops, key);
	if (place.kind == CTRIE_HASHED)
		return siphash_2u64(0, place.word, &txn->secret);
	for (i = 0, hash = place.len; i * 64 < place.len; i++)
		hash = siphash_2u64(hash, ctrie_place_word(&place, i), &txn->secret);
	return hash;
}

static struct ctrie_summary **ctrie_bucket(struct ctrie_txn *txn, u64 hash)
{
	return &genradix_ptr(&txn->summaries, (size_t)hash % txn->count)->bucket;
}

/* What the log does to the key of @object, or NULL.  A bucket has one key on average. */
static struct ctrie_summary *ctrie_summary_of(struct ctrie_txn *txn, const void *object)
{
	const struct ctrie_ops *ops = txn->account->ops;
	u64 hash = ctrie_txn_hash(txn, ops->object_key(object));
	struct ctrie_summary *summary;

	for (summary = *ctrie_bucket(txn, hash); summary; summary = summary->next)
		if (summary->hash == hash &&
		    ctrie_has_key(ops, object, ctrie_op_key(summary->guard, ops)))
			break;
	return summary;
}

/*
 * Sum up a log that has run without error, so its conditions on one key agree.  Only an
 * object can be compared with a key, so a bare key always gets a summary of its own.
 * That is harmless, as all bare ops come first and only ask for absence.
 */
static int ctrie_summarize(struct ctrie_txn *txn, const struct ctrie_pace *pace)
{
	int err = 0;
	size_t i;

	get_random_bytes(&txn->secret, sizeof(txn->secret));
	for (i = 0; i < txn->count && !err; i++)
		err = genradix_ptr_alloc(&txn->summaries, i, pace->gfp) ?
		      ctrie_pause(pace, i + 1) : -ENOMEM;
	for (i = 0; i < txn->count && !err; err = ctrie_pause(pace, ++i)) {
		const struct ctrie_op *op = ctrie_txn_op(txn, i);
		struct ctrie_summary *summary;

		summary = op->bare ? NULL : ctrie_summary_of(txn, op->subject);
		if (!summary) {
			summary = genradix_ptr(&txn->summaries, i);
			summary->hash = ctrie_txn_hash(txn, ctrie_op_key(op, txn->account->ops));
			summary->guard = op;
			summary->next = *ctrie_bucket(txn, summary->hash);
			*ctrie_bucket(txn, summary->hash) = summary;
		}
		/* After a write, a condition concerns only that write. */
		if (!summary->writes && op->condition > summary->guard->condition)
			summary->guard = op;
		summary->writes |= op->effect != CTRIE_KEEP;
	}
	return err;
}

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
	result->growth = old->result->growth;
	new->changes = old->changes;
	if (target)
		ctrie_diff_move(&new->changes, base, target);
	return new;
}

/*
 * Returns the current stage with a reference, or NULL if the commit is over.  It tries
 * again only if a whole piece was installed, and its stage dropped, between two loads.
 */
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
	return !READ_ONCE(txn->once.done) && !READ_ONCE(txn->decided_by);
}

/* Have the committer decide by running its log on the frozen @node, without effect. */
static void ctrie_decide_by(struct ctrie_txn *txn, struct ctrie_node *node)
{
	/* The caller's read section keeps @node counted, and @txn from expiring. */
	if (!cmpxchg(&txn->decided_by, NULL, node))
		refcount_inc(&node->ref);
}

/*
 * May the piece take a step of this much @work?  Returns 0; -EAGAIN if that is for the
 * next piece, as a large step has one to itself; or -EBUSY if it is for another thread.
 */
static int ctrie_may_step(const struct ctrie_piece *piece, long work)
{
	if (piece->spent + work > piece->budget)
		return -EBUSY;
	return piece->spent && piece->spent + work > CTRIE_PIECE_WORK ? -EAGAIN : 0;
}

static int ctrie_spend(struct ctrie_piece *piece, long work)
{
	int err = ctrie_may_step(piece, work);

	if (!err)
		piece->spent += work;
	return err;
}

/* Carry one change by another writer over into the result, unless the log overrides it. */
static int ctrie_copy_change(struct ctrie_piece *piece, void *before, void *after)
{
	const struct ctrie_summary *summary = ctrie_summary_of(piece->txn, after ?: before);
	int err = summary ? ctrie_op_test(summary->guard, after, piece->txn->hooks) : 0;
	struct ctrie *result = piece->stage->result;

	if (err) {
		rcu_read_lock();
		ctrie_decide_by(piece->txn, ctrie_visit_root(piece->stage->target));
		rcu_read_unlock();
		return err;
	}
	if (summary && summary->writes) {
		result->growth -= !!after - !!before;
		return 0;
	}
	if (!after)
		return ctrie_drop(result, result->ops->object_key(before), NULL, piece->gfp);

	ctrie_hold(result->ops, after);
	err = ctrie_put(result, after, NULL, piece->gfp);
	if (err)
		ctrie_release(result->ops, after);
	return err;
}

static int ctrie_begin_round(struct ctrie_piece *piece)
{
	struct ctrie_stage *stage = piece->stage;
	int err = ctrie_spend(piece, CTRIE_ROOT_WORK);
	struct ctrie *target;

	if (err)
		return err;
	target = ctrie_clone(piece->map, CTRIE_SNAPSHOT, piece->gfp);
	if (IS_ERR(target))
		return PTR_ERR(target);
	stage->target = target;
	return ctrie_diff_init(&stage->changes, stage->base, target);
}

/* Get past one node of the diff, or one key.  After an error it is still to come. */
static int ctrie_go_on(struct ctrie_piece *piece)
{
	struct ctrie_diff_iter *changes = &piece->stage->changes;
	void *before, *after, *suspect = ctrie_diff_suspect(changes);
	long work = ctrie_step_work(changes, suspect);
	int err = ctrie_may_step(piece, work);
	bool changed;

	changed = !err && suspect && ctrie_diff_judge(changes, suspect, &before, &after);
	if (changed)
		work += ctrie_change_work(piece->stage->result, suspect,
					  piece->budget - piece->spent - work) +
			ctrie_value_work(piece->txn, after);
	err = ctrie_spend(piece, work);
	if (!err && changed)
		err = ctrie_copy_change(piece, before, after);
	if (!err)
		ctrie_diff_advance(changes);
	return err;
}

/* The result has caught up with the target: apply it, if the map has not moved on. */
static int ctrie_end_round(struct ctrie_piece *piece)
{
	struct ctrie_stage *stage = piece->stage;
	struct ctrie_node *expected = ctrie_visit_root(stage->target);
	int err = ctrie_spend(piece, CTRIE_ROOT_WORK);

	if (err)
		return err;
	ctrie_destroy(stage->base);
	stage->base = stage->target;
	stage->target = NULL;
	if (ctrie_visit_root(piece->map) != expected)
		return 0;
	err = ctrie_assign_once(piece->map, expected, stage->result, &piece->txn->once,
				piece->gfp);
	return err == -EAGAIN ? 0 : err;
}

/*
 * Do one piece of the work, and take it from *@budget.  Returns 0, -EBUSY if the next
 * step is beyond that, or the error of a change.  What it got done before is kept.
 */
static int ctrie_catch_up(struct ctrie_txn *txn, struct ctrie *map, long *budget, gfp_t gfp)
{
	struct ctrie_piece piece = { txn, map, .budget = *budget, .gfp = gfp };
	struct ctrie_stage *old = ctrie_stage_get(txn);
	int err;

	*budget -= CTRIE_STAGE_WORK;
	if (!old)
		return 0;
	piece.stage = ctrie_stage_copy(old, gfp);
	err = piece.stage ? 0 : -ENOMEM;
	while (!err && ctrie_txn_is_open(txn) && rcu_access_pointer(txn->stage) == old) {
		if (!piece.stage->target)
			err = ctrie_begin_round(&piece);
		else if (!ctrie_diff_is_over(&piece.stage->changes))
			err = ctrie_go_on(&piece);
		else
			err = ctrie_end_round(&piece);
	}
	/*
	 * Publishes the stage to ctrie_stage_get(), unless another piece came first.  A
	 * step that was too large is left to another thread, whose piece must not lose.
	 */
	if (piece.spent && ctrie_cas(&txn->stage, old, piece.stage))
		ctrie_stage_put(old);	/* the transaction's reference */
	else
		ctrie_stage_put(piece.stage);
	ctrie_stage_put(old);
	*budget -= piece.spent;
	return err == -EAGAIN ? 0 : err;
}

static void ctrie_withdraw(struct ctrie_txn *txn, struct ctrie *map)
{
	ctrie_cas(&map->pending, &txn->pending, (struct ctrie_pending *)NULL);
}

/*
 * The work that a write has added: another round and, in it, its @keys.  The log may
 * have made those dearer to reach.
 */
static s64 ctrie_added_work(struct ctrie_txn *txn, struct ctrie *map, const void *key,
			    const void *object, unsigned int keys)
{
	struct ctrie_stage *stage = ctrie_dereference(txn->stage);
	s64 each = ctrie_value_work(txn, object);

	if (key && stage)
		each += max(ctrie_write_work(map, key), ctrie_write_work(stage->result, key));
	return CTRIE_STAGE_WORK + 2 * CTRIE_ROOT_WORK + each * keys;
}

/*
 * Of helpers that work at once only one gets on, so each stays until all have made up.
 * Its budget grows with their number; it has one more half, as its last step may not fit;
 * and it is at least a piece.  That bounds the loop.  Without memory it just helps less.
 *
 * Any number of helpers can lie preempted.  Those that work are one on each CPU, and an
 * interrupt may take turns with one of them.
 */
static void ctrie_txn_help(struct ctrie_pending *pending, struct ctrie *map, const void *key,
			   const void *object, unsigned int keys, gfp_t gfp)
{
	struct ctrie_txn *txn = container_of(pending, struct ctrie_txn, pending);
	s64 owed = ctrie_added_work(txn, map, key, object, keys) / 2;
	long budget, helpers = atomic_long_add_return(1, &txn->helpers);

	owed *= CTRIE_HELP_HALVES * min_t(long, helpers, num_online_cpus() + 1) + 1;
	budget = min_t(s64, max_t(s64, owed, CTRIE_PIECE_WORK), CTRIE_ANY_WORK);
	while (budget > 0 && ctrie_txn_is_open(txn))
		if (ctrie_catch_up(txn, map, &budget, gfp))
			break;
	atomic_long_add(-1, &txn->helpers);
	if (!ctrie_txn_is_open(txn))
		ctrie_withdraw(txn, map);
}

/*
 * The content @before of @map was discarded in one step, while a commit was pending.
 * That can be said to have come just before: nobody could tell, and only its
 * conditions are left to judge.  Needs the RCU read section in which @pending was found,
 * before that step.
 */
static void ctrie_txn_overtaken(struct ctrie_pending *pending, struct ctrie *map,
				struct ctrie_node *before)
{
	struct ctrie_txn *txn = container_of(pending, struct ctrie_txn, pending);

	ctrie_decide_by(txn, before);
	ctrie_withdraw(txn, map);
}

static int ctrie_judge(struct ctrie_txn *txn, struct ctrie *map, struct ctrie_node *node,
		       struct ctrie_outcome *outcome, gfp_t gfp)
{
	struct ctrie *draft;
	int err;

	if (!txn->guarded)
		return 0;
	draft = ctrie_map_of(map, node, CTRIE_DRAFT, gfp);
	err = PTR_ERR_OR_ZERO(draft) ?: ctrie_txn_run(txn, draft, &outcome->done, gfp);
	outcome->runs++;
	ctrie_destroy(draft);
	return err;
}

/* Work on the commit until it is decided, or fails for a reason of the committer's. */
static int ctrie_pursue(struct ctrie_txn *txn, struct ctrie *map, gfp_t gfp)
{
	const struct ctrie_pace pace = { gfp, txn->hooks->check };
	int err = ctrie_summarize(txn, &pace);

	txn->pending = (struct ctrie_pending){ ctrie_txn_help, ctrie_txn_overtaken };
	while (!err && ctrie_txn_is_open(txn)) {
		long budget = CTRIE_ANY_WORK;

		/* One commit is pending at a time.  This publishes it to ctrie_help(). */
		if (rcu_access_pointer(map->pending) != &txn->pending &&
		    !ctrie_cas(&map->pending, (struct ctrie_pending *)NULL, &txn->pending))
			ctrie_help(map, NULL, NULL, 1, gfp);
		err = ctrie_pause(&pace, 0) ?: ctrie_catch_up(txn, map, &budget, gfp);
		if (!err && ctrie_txn_is_open(txn))
			err = ctrie_admit(map, gfp);
	}
	return err;
}

/* Finish the commit of @txn from the @draft that has lost.  This frees both. */
int ctrie_txn_merge(struct ctrie_txn *txn, struct ctrie *map, struct ctrie *draft,
		    struct ctrie_outcome *outcome, gfp_t gfp)
{
	struct ctrie *base = ctrie_map_of(map, draft->base, CTRIE_SNAPSHOT, gfp);
	struct ctrie_stage *stage = ctrie_stage_new(base, draft, NULL, gfp);
	struct ctrie_node *decided_by;
	bool applied;
	int err;

	RCU_INIT_POINTER(txn->stage, stage);
	err = stage ? ctrie_pursue(txn, map, gfp) : -ENOMEM;

	/* A helper may have applied it even after ctrie_decide_by(), or an error. */
	applied = ctrie_rdcss_close(&map->anchor, &txn->once);
	ctrie_withdraw(txn, map);
	/*
	 * Stands in for that helper's cmpxchg(), pairing with ctrie_epoch_begin().  No test
	 * can tell, since retiring the stage's maps happens to be fully ordered too.
	 */
	ctrie_stage_put(unrcu_pointer(xchg(&txn->stage, NULL)));

	decided_by = READ_ONCE(txn->decided_by);
	if (applied)
		err = 0;
	else if (decided_by)
		err = ctrie_judge(txn, map, decided_by, outcome, gfp);
	ctrie_txn_free_later(txn);
	return err;
}
