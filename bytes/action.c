// SPDX-License-Identifier: GPL-2.0
/*
 * One conditional write, whether it comes from a module, an ioctl, a batch or
 * a transaction.  Its condition compares the values of entries.
 */
#include <linux/nospec.h>

#include <ctrie/bytes.h>

/* Is this a well-formed record of any operation, and within the limits? */
int ctrie_record_check(const struct ctrie_record *record)
{
	if (record->op > CTRIE_OP_CHECK || record->cond > CTRIE_IF_EQUAL || record->flags)
		return -EINVAL;
	if (record->value_len && record->op != CTRIE_OP_PUT)
		return -EINVAL;
	if (record->expected_len && record->cond != CTRIE_IF_EQUAL)
		return -EINVAL;
	if (record->key_len > CTRIE_KEY_MAX)
		return -EMSGSIZE;
	if (record->value_len > CTRIE_VALUE_MAX || record->expected_len > CTRIE_VALUE_MAX)
		return -EFBIG;
	return 0;
}

/* A commit's entries are paid for, but the nodes that it copies are not. */
static int may_go_on(void)
{
	return ctrie_breathe() ?: ctrie_quota_admit_drop(NULL, CTRIE_GFP_USER);
}

const struct ctrie_txn_ops ctrie_action_ops = {
	.same = ctrie_same_value,
	.check = may_go_on,
	.freed = ctrie_quota_remove_pending,
};

/* The caller copies the bytes in, and calls ctrie_claim_destroy() in the end. */
int ctrie_action_init(struct ctrie_claim *action, struct ctrie *trie,
		      const struct ctrie_record *record, gfp_t gfp)
{
	static const u8 effects[] = {
		[CTRIE_OP_PUT] = CTRIE_PUT,
		[CTRIE_OP_DROP] = CTRIE_DROP,
		[CTRIE_OP_CHECK] = CTRIE_KEEP,
	};
	static const u8 conditions[] = {
		[CTRIE_ALWAYS] = CTRIE_FIND_ANY,
		[CTRIE_IF_ABSENT] = CTRIE_FIND_NONE,
		[CTRIE_IF_PRESENT] = CTRIE_FIND_SOME,
		[CTRIE_IF_EQUAL] = CTRIE_FIND_SAME,
	};
	int err = record->op == CTRIE_OP_GET ? -EINVAL : ctrie_record_check(record);

	if (err)
		return err;

	*action = (struct ctrie_claim){
		.effect = effects[array_index_nospec(record->op, ARRAY_SIZE(effects))],
		.condition = conditions[array_index_nospec(record->cond, ARRAY_SIZE(conditions))],
	};
	action->subject = ctrie_entry_alloc(trie, record->key_len, record->value_len,
					    record->op == CTRIE_OP_PUT, gfp);
	if (IS_ERR(action->subject))
		return PTR_ERR(action->subject);
	if (record->cond != CTRIE_IF_EQUAL)
		return 0;

	action->expected = ctrie_entry_alloc(trie, 0, record->expected_len, false, gfp);
	if (IS_ERR(action->expected)) {
		ctrie_entry_release(action->subject);
		return PTR_ERR(action->expected);
	}
	return 0;
}

/* Must be called once the bytes are in.  Is the key one that @trie can have? */
int ctrie_action_check(const struct ctrie_claim *action, struct ctrie *trie)
{
	struct ctrie_entry *entry = action->subject;

	ctrie_entry_finish(entry, trie->ops);
	return ctrie_key_check(trie->ops, ctrie_entry_key(entry), entry->key.len, true);
}

/* A put that succeeds gives @action's reference on its entry to @trie. */
int ctrie_action_apply(struct ctrie_claim *action, struct ctrie *trie, gfp_t gfp)
{
	int err = ctrie_action_check(action, trie);

	if (!err && action->effect == CTRIE_DROP)
		err = ctrie_quota_admit_drop(trie, gfp);
	return err ?: ctrie_claim_apply(action, trie, &ctrie_action_ops, gfp);
}
