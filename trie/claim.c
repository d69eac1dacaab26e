// SPDX-License-Identifier: GPL-2.0
/* One conditional write, whose condition may compare the values of objects. */
#include <linux/slab.h>
#include <ctrie/txn.h>

/* Returns 0 if @found, which may be NULL, meets the condition; or else its error. */
int ctrie_claim_test(const struct ctrie_claim *claim, const void *found,
		     const struct ctrie_txn_ops *hooks)
{
	if (claim->condition == CTRIE_FIND_ANY)
		return 0;
	if (claim->condition == CTRIE_FIND_NONE)
		return found ? -EEXIST : 0;
	if (!found)
		return -ENOENT;
	if (claim->condition == CTRIE_FIND_SOME || found == claim->expected)
		return 0;
	return hooks->same && hooks->same(found, claim->expected) ? 0 : -ESTALE;
}

static int ctrie_claim_check(const struct ctrie_claim *claim, struct ctrie *map,
			     const struct ctrie_txn_ops *hooks)
{
	int err;

	rcu_read_lock();
	err = ctrie_claim_test(claim, ctrie_get(map, ctrie_claim_key(claim, map->ops)), hooks);
	rcu_read_unlock();
	return err;
}

/*
 * Swap the very object that was found to be the same.  The reference on it keeps its
 * address from being reused.  If it was replaced meanwhile, judge its successor.
 */
static int ctrie_swap_if_same(const struct ctrie_claim *claim, struct ctrie *map,
			      const struct ctrie_txn_ops *hooks, gfp_t gfp)
{
	void *new = claim->effect == CTRIE_PUT ? claim->subject : NULL;
	const void *key = ctrie_claim_key(claim, map->ops);
	bool raced;
	int err;

	do {
		void *found = ctrie_get_held(map, key);

		raced = false;
		err = ctrie_claim_test(claim, found, hooks);
		if (!err) {
			err = ctrie_cmpxchg(map, key, found, new, NULL, gfp);
			raced = err == -ESTALE;
		}
		if (found)
			ctrie_release(map->ops, found);
	} while (raced);
	return err;
}

static int ctrie_claim_write(const struct ctrie_claim *claim, struct ctrie *map,
			     const struct ctrie_txn_ops *hooks, gfp_t gfp)
{
	int err;

	if (claim->condition == CTRIE_FIND_SAME)
		return ctrie_swap_if_same(claim, map, hooks, gfp);
	if (claim->effect == CTRIE_DROP) {
		err = ctrie_drop(map, ctrie_claim_key(claim, map->ops), NULL, gfp);
		return err == -ENOENT ? ctrie_claim_test(claim, NULL, hooks) : err;
	}
	if (claim->condition == CTRIE_FIND_NONE)
		return ctrie_insert(map, claim->subject, NULL, gfp);
	if (claim->condition == CTRIE_FIND_SOME)
		return ctrie_replace(map, claim->subject, NULL, gfp);
	return ctrie_put(map, claim->subject, NULL, gfp);
}

/* A put that succeeds gives the claim's reference on its subject to @map. */
int ctrie_claim_apply(struct ctrie_claim *claim, struct ctrie *map,
		      const struct ctrie_txn_ops *hooks, gfp_t gfp)
{
	int err;

	if (claim->effect == CTRIE_KEEP ||
	    (claim->effect == CTRIE_DROP && claim->condition == CTRIE_FIND_NONE))
		return ctrie_claim_check(claim, map, hooks);
	err = ctrie_claim_write(claim, map, hooks, gfp);
	if (!err && claim->effect == CTRIE_PUT)
		claim->subject = NULL;
	return err;
}

/* Drop the references that @claim still has. */
void ctrie_claim_destroy(struct ctrie_claim *claim, const struct ctrie_ops *ops)
{
	if (claim->bare)
		kfree(claim->subject);
	else if (claim->subject)
		ctrie_release(ops, claim->subject);
	if (claim->expected)
		ctrie_release(ops, claim->expected);
}
