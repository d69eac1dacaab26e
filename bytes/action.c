// SPDX-License-Identifier: GPL-2.0
/*
 * One conditional write, whether it comes from a module, an ioctl, a batch or
 * a transaction.  The trie compares objects; this compares their values.
 */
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

/* Allocate an action.  The caller copies the bytes in, and destroys it in the end. */
int ctrie_action_init(struct ctrie_action *action, const struct ctrie_record *record, gfp_t gfp)
{
	enum ctrie_need need = record->op == CTRIE_OP_PUT ? CTRIE_TO_STORE : CTRIE_TO_TIDY;
	int err = record->op == CTRIE_OP_GET ? -EINVAL : ctrie_record_check(record);

	if (err)
		return err;

	*action = (struct ctrie_action){ .op = record->op, .cond = record->cond };
	action->entry = ctrie_entry_alloc(record->key_len, record->value_len, need, gfp);
	if (IS_ERR(action->entry))
		return PTR_ERR(action->entry);
	if (record->cond != CTRIE_IF_EQUAL)
		return 0;

	action->expected = ctrie_entry_alloc(0, record->expected_len, CTRIE_TO_TIDY, gfp);
	if (IS_ERR(action->expected)) {
		ctrie_entry_release(action->entry);
		return PTR_ERR(action->expected);
	}
	return 0;
}

void ctrie_action_destroy(struct ctrie_action *action)
{
	ctrie_entry_release(action->entry);
	ctrie_entry_release(action->expected);
}

static int test_condition(const struct ctrie_action *action, const struct ctrie_entry *found)
{
	if (action->cond == CTRIE_ALWAYS)
		return 0;
	if (action->cond == CTRIE_IF_ABSENT)
		return found ? -EEXIST : 0;
	if (!found)
		return -ENOENT;
	if (action->cond == CTRIE_IF_EQUAL && !ctrie_same_value(found, action->expected))
		return -ESTALE;
	return 0;
}

static int check(const struct ctrie_action *action, struct ctrie *trie)
{
	int err;

	rcu_read_lock();
	err = test_condition(action, ctrie_get(trie, &action->entry->key));
	rcu_read_unlock();
	return err;
}

/*
 * Swap the very entry whose value was found equal.  The reference on it keeps its
 * address from being reused.  If it was replaced meanwhile, judge its successor.
 */
static int swap_if_equal(const struct ctrie_action *action, struct ctrie *trie, gfp_t gfp)
{
	struct ctrie_entry *new = action->op == CTRIE_OP_PUT ? action->entry : NULL;
	const struct ctrie_key *key = &action->entry->key;
	bool raced;
	int err;

	do {
		struct ctrie_entry *found = ctrie_get_held(trie, key);

		raced = false;
		err = test_condition(action, found);
		if (!err) {
			err = ctrie_cmpxchg(trie, key, found, new, NULL, gfp);
			raced = err == -ESTALE;
		}
		ctrie_entry_release(found);
	} while (raced);
	return err;
}

static int put(const struct ctrie_action *action, struct ctrie *trie, gfp_t gfp)
{
	switch (action->cond) {
	case CTRIE_IF_ABSENT:
		return ctrie_insert(trie, action->entry, NULL, gfp);
	case CTRIE_IF_PRESENT:
		return ctrie_replace(trie, action->entry, NULL, gfp);
	case CTRIE_IF_EQUAL:
		return swap_if_equal(action, trie, gfp);
	default:
		return ctrie_put(trie, action->entry, NULL, gfp);
	}
}

static int drop(const struct ctrie_action *action, struct ctrie *trie, gfp_t gfp)
{
	int err;

	if (action->cond == CTRIE_IF_ABSENT)
		return check(action, trie);
	if (action->cond == CTRIE_IF_EQUAL)
		return swap_if_equal(action, trie, gfp);
	err = ctrie_drop(trie, &action->entry->key, NULL, gfp);
	return err == -ENOENT ? test_condition(action, NULL) : err;
}

/* A put that succeeds gives @action's reference on its entry to @trie. */
int ctrie_action_apply(struct ctrie_action *action, struct ctrie *trie, gfp_t gfp)
{
	int err;

	if (action->op == CTRIE_OP_CHECK)
		return check(action, trie);
	if (action->op == CTRIE_OP_DROP)
		return drop(action, trie, gfp);
	err = put(action, trie, gfp);
	if (!err)
		action->entry = NULL;
	return err;
}
