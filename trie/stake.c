// SPDX-License-Identifier: GPL-2.0
/*
 * An index of a log by key, so that a helper can judge another's write in constant
 * time, however many claims the key has.  It is a map from hashes to lists of stakes.
 */
#include <linux/random.h>
#include <linux/slab.h>
#include <ctrie/txn.h>

static u64 ctrie_stake_hash(const void *key)
{
	return *(const u64 *)key;
}

static const void *ctrie_stake_key(const void *object)
{
	return &((const struct ctrie_stake *)object)->hash;
}

static bool ctrie_stake_compare(const void *object, const void *key)
{
	return ((const struct ctrie_stake *)object)->hash == *(const u64 *)key;
}

/* An index is only added to and is never copied, so it has the only reference. */
static void ctrie_stake_hold(void *object)
{
	WARN_ON_ONCE(1);
}

static void ctrie_stake_release(void *object)
{
	struct ctrie_stake *stake, *next;

	for (stake = object; stake; stake = next) {
		next = stake->next;
		kfree(stake);
	}
}

static const struct ctrie_ops ctrie_stake_ops = {
	.hash_key = ctrie_stake_hash,
	.object_key = ctrie_stake_key,
	.compare_object = ctrie_stake_compare,
	.hold_object = ctrie_stake_hold,
	.release_object = ctrie_stake_release,
};

static u64 ctrie_txn_hash(const struct ctrie_txn *txn, const void *key)
{
	struct ctrie_place place __uninitialized;
	unsigned int i;
	u64 hash;

	ctrie_place_init(&place, txn->account->ops, key);
	if (place.kind == CTRIE_HASHED)
		return place.word;
	for (i = 0, hash = place.len; i * 64 < place.len; i++)
		hash = siphash_2u64(hash, ctrie_place_word(&place, i), &txn->secret);
	return hash;
}

/* The stake on the key of @object, or NULL.  Needs RCU, or to be the committer. */
struct ctrie_stake *ctrie_stake_find(struct ctrie_txn *txn, const void *object)
{
	const struct ctrie_ops *ops = txn->account->ops;
	u64 hash = ctrie_txn_hash(txn, ops->object_key(object));
	struct ctrie_stake *stake = ctrie_get(txn->index, &hash);

	while (stake && !ctrie_has_key(ops, object, ctrie_claim_key(stake->claim, ops)))
		stake = stake->next;
	return stake;
}

static struct ctrie_stake *ctrie_stake_add(struct ctrie_txn *txn,
					   const struct ctrie_claim *claim, gfp_t gfp)
{
	struct ctrie_stake *last, *stake = kzalloc(sizeof(*stake), gfp);

	if (!stake)
		return NULL;
	stake->hash = ctrie_txn_hash(txn, ctrie_claim_key(claim, txn->account->ops));
	stake->claim = claim;
	last = ctrie_get(txn->index, &stake->hash);
	if (last) {
		while (last->next)
			last = last->next;
		last->next = stake;
	} else if (ctrie_put(txn->index, stake, NULL, gfp)) {
		kfree(stake);
		return NULL;
	}
	return stake;
}

/*
 * Index a log that has run without error, so its conditions on one key agree.  Only
 * an object can be compared with a key, so a bare key always gets a stake of its own.
 * That is harmless, as all bare claims come first and only ask for absence.
 */
int ctrie_txn_index(struct ctrie_txn *txn, gfp_t gfp)
{
	const struct ctrie_pace pace = { gfp, txn->hooks->check };
	int err = 0;
	size_t i;

	txn->index = ctrie_map_empty(&ctrie_stake_ops, NULL, CTRIE_MAP, gfp);
	if (IS_ERR(txn->index))
		return PTR_ERR(txn->index);
	ctrie_set_private(txn->index, true);
	get_random_bytes(&txn->secret, sizeof(txn->secret));

	for (i = 0; i < txn->count && !err; err = ctrie_pause(&pace, ++i)) {
		const struct ctrie_claim *claim = ctrie_txn_claim(txn, i);
		struct ctrie_stake *stake;

		stake = claim->bare ? NULL : ctrie_stake_find(txn, claim->subject);
		stake = stake ?: ctrie_stake_add(txn, claim, gfp);
		if (!stake)
			return -ENOMEM;
		/* After a write, a condition concerns only that write. */
		if (!stake->writes && (!stake->guard || claim->condition > stake->guard->condition))
			stake->guard = claim;
		stake->writes |= claim->effect != CTRIE_KEEP;
	}
	return err;
}
