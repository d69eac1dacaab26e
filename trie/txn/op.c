// SPDX-License-Identifier: GPL-2.0
/* One conditional write, whose condition may compare the values of objects. */
#include <linux/slab.h>
#include <ctrie/txn.h>

/* As ctrie_test(), but the same value will do, and an absent key has none to compare. */
int ctrie_op_test(const struct ctrie_op *op, const void *found, const struct ctrie_hooks *hooks)
{
	int err = ctrie_test(op->condition, found, op->expected);

	if (err != -ESTALE)
		return err;
	if (!found)
		return -ENOENT;
	return hooks->same && hooks->same(found, op->expected) ? 0 : err;
}

/*
 * Test what the key has and, if @write is not NULL, swap that very object.  The reference
 * keeps its address from being reused.  If it was replaced meanwhile, test its successor.
 */
static int ctrie_test_and_swap(const struct ctrie_op *op, struct ctrie *map,
			       struct ctrie_write *write, const struct ctrie_hooks *hooks,
			       gfp_t gfp)
{
	bool raced;
	int err;

	do {
		void *found = ctrie_get_held(map, ctrie_op_key(op, map->ops));

		raced = false;
		err = ctrie_op_test(op, found, hooks);
		if (!err && write) {
			write->expected = found;
			err = ctrie_write(map, write, gfp);
			raced = err == -ESTALE;
		}
		if (found)
			ctrie_release(map->ops, found);
	} while (raced);
	return err;
}

/* A put that succeeds gives the op's reference on its subject to @map. */
int ctrie_op_apply(struct ctrie_op *op, struct ctrie *map, const struct ctrie_hooks *hooks,
		   gfp_t gfp)
{
	struct ctrie_write write = {
		.key = ctrie_op_key(op, map->ops),
		.object = op->effect == CTRIE_PUT ? op->subject : NULL,
		.condition = op->condition,
	};
	int err;

	if (op->effect == CTRIE_KEEP || (!write.object && op->condition == CTRIE_FIND_NONE))
		return ctrie_test_and_swap(op, map, NULL, hooks, gfp);
	err = op->condition == CTRIE_FIND_SAME ? ctrie_test_and_swap(op, map, &write, hooks, gfp) :
						 ctrie_write(map, &write, gfp);
	if (!err && write.object)
		op->subject = NULL;
	return err;
}

/* Drop the references that @op still has. */
void ctrie_op_destroy(struct ctrie_op *op, const struct ctrie_ops *ops)
{
	if (op->bare)
		kfree(op->subject);
	else if (op->subject)
		ctrie_release(ops, op->subject);
	if (op->expected)
		ctrie_release(ops, op->expected);
}
