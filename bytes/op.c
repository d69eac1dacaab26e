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
	if (record->op > CTRIE_OP_CHECK || record->cond > CTRIE_IF_EQUAL)
		return -EINVAL;
	if (record->flags && (record->flags != CTRIE_F_TTL || record->op != CTRIE_OP_PUT))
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

const struct ctrie_hooks ctrie_entry_hooks = {
	.same = ctrie_same_value,
	.check = may_go_on,
	.freed = ctrie_quota_remove_log,
};

/*
 * @ttl_ms is for a record with %CTRIE_F_TTL.  The caller copies the bytes in, and calls
 * ctrie_op_destroy() in the end.
 */
int ctrie_entry_op_init(struct ctrie_op *op, struct ctrie_bytes *map,
			const struct ctrie_record *record, u64 ttl_ms, gfp_t gfp)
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
	struct ctrie_shape shape = { record->key_len, record->value_len };

	if (err || ttl_ms > CTRIE_TTL_MAX_MS)
		return err ?: -EINVAL;
	if (record->op == CTRIE_OP_PUT) {
		shape.deadline = ctrie_deadline(map, record->flags ? ttl_ms : CTRIE_TTL_DEFAULT);
		shape.to_store = true;
	}

	*op = (struct ctrie_op){
		.effect = effects[array_index_nospec(record->op, ARRAY_SIZE(effects))],
		.condition = conditions[array_index_nospec(record->cond, ARRAY_SIZE(conditions))],
	};
	op->subject = ctrie_entry_alloc(map, &shape, gfp);
	if (IS_ERR(op->subject))
		return PTR_ERR(op->subject);
	if (record->cond != CTRIE_IF_EQUAL)
		return 0;

	shape = (struct ctrie_shape){ .value_len = record->expected_len };
	op->expected = ctrie_entry_alloc(map, &shape, gfp);
	if (IS_ERR(op->expected)) {
		ctrie_entry_release(op->subject);
		return PTR_ERR(op->expected);
	}
	return 0;
}

/* Must be called once the bytes are in.  Is the key one that @map can have? */
int ctrie_entry_op_check(const struct ctrie_op *op, struct ctrie_bytes *map)
{
	struct ctrie_entry *entry = op->subject;

	ctrie_entry_finish(entry, map->ops);
	return ctrie_key_check(map->ops, ctrie_entry_key(entry), entry->key.len, true);
}

/* A put that succeeds gives @op's reference on its entry to @map. */
int ctrie_entry_op_apply(struct ctrie_op *op, struct ctrie_bytes *map, gfp_t gfp)
{
	int err = ctrie_entry_op_check(op, map);
	u32 due = ctrie_entry_due(op->subject);

	if (!err && op->effect == CTRIE_DROP)
		err = ctrie_quota_admit_drop(map->debt, gfp);
	err = err ?: ctrie_expiry_admit(map, op->subject, gfp);
	err = err ?: ctrie_op_apply(op, map->trie, &ctrie_entry_hooks, gfp);
	if (!err)
		ctrie_bytes_stored(map, due);
	return err;
}
