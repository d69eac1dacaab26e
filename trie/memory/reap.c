// SPDX-License-Identifier: GPL-2.0
/*
 * References on nodes.  One whose count reaches zero goes to the worker of an
 * account, since it may be the top of millions.
 */
#include <linux/prefetch.h>
#include <linux/slab.h>
#include <ctrie/memory.h>

/* A dead tree is added to a debt, and taken off it, this much at a time. */
#define CTRIE_REAP_STEP		(64 << 10)

struct workqueue_struct *ctrie_wq __read_mostly;

static void ctrie_prefetch_objects(const struct ctrie_node *node)
{
	unsigned int i;

	for (i = 0; i < node->count; i++)
		prefetchw(ctrie_node_objects(node)[i]);
}

/*
 * Take a reference on the children in @slots and on the objects of @node, for a copy that
 * has succeeded in this read section while @node lives on.  Leave out the entries
 * that the splices of @but_entries remove, unless that is NULL.
 */
void ctrie_node_share(const struct ctrie_node *node, const struct ctrie_ops *ops, u32 slots,
		      const struct ctrie_change *but_entries)
{
	unsigned int i, next = 0, splices = but_entries ? but_entries->count : 0;

	ctrie_prefetch_children(node);
	if (ops->hold_object)
		ctrie_prefetch_objects(node);
	while (slots)
		refcount_inc(&ctrie_frozen_child(node, ctrie_pop_slot(&slots))->ref);
	for (i = 0; ops->hold_object && i < node->count;) {
		if (next < splices && but_entries->splices[next].at == i)
			i += but_entries->splices[next++].remove;
		else
			ops->hold_object(ctrie_node_objects(node)[i++]);
	}
}

/* Let go of the children of a dead node.  List those that die after it, and sum their bytes. */
static long ctrie_list_dead(struct ctrie_node *node)
{
	long bytes = 0;
	u32 slots;

	ctrie_prefetch_children(node);
	for (slots = node->bitmap; slots;) {
		struct ctrie_inode *inode = ctrie_node_inode(node, ctrie_pop_slot(&slots));
		struct ctrie_node *below = ctrie_inode_get(inode);

		/* A tree that was left unfinished lacks some. */
		if (below && refcount_dec_and_test(&below->ref)) {
			below->dead.next = node->dead.next;
			node->dead.next = &below->dead;
			bytes += ctrie_node_bytes(below);
		}
	}
	return bytes;
}

/* First find all that is dead, so that it counts as garbage; then free it. */
static void ctrie_reap(struct work_struct *work)
{
	struct ctrie_account *account = container_of(work, struct ctrie_account, reap);
	struct llist_node *dead = llist_del_all(&account->dead);
	const struct ctrie_ops *ops = account->ops;
	struct ctrie_node *node, *next;
	unsigned int i;
	long bytes = 0;

	llist_for_each_entry(node, dead, dead) {
		bytes += ctrie_list_dead(node);
		if (bytes && (bytes >= CTRIE_REAP_STEP || !node->dead.next)) {
			ctrie_debt_add(&account->writes, bytes);
			bytes = 0;
		}
		cond_resched();
	}
	llist_for_each_entry_safe(node, next, dead, dead) {
		if (ops->release_object) {
			ctrie_prefetch_objects(node);
			for (i = 0; i < node->count; i++)
				ops->release_object(ctrie_node_objects(node)[i]);
		}
		dead = node->dead.next;	/* NULL for the last */
		bytes += ctrie_node_bytes(node);
		ctrie_free(ops, node, ctrie_node_bytes(node));
		if (bytes >= CTRIE_REAP_STEP || !dead) {
			ctrie_debt_repay(&account->writes, bytes);
			bytes = 0;
		}
		cond_resched();
	}
	ctrie_account_put(account);
}

/* Free a tree that was never published, and may be unfinished.  Releases nothing. */
void ctrie_tree_discard(struct ctrie_node *top, const struct ctrie_ops *ops, gfp_t gfp)
{
	struct llist_node *next = &top->dead;

	top->dead.next = NULL;
	while (next) {
		struct ctrie_node *node = llist_entry(next, struct ctrie_node, dead);

		ctrie_list_dead(node);
		next = node->dead.next;
		ctrie_free(ops, node, ctrie_node_bytes(node));
		ctrie_relax(gfp);
	}
}

/* Drop a reference on @node that no thread has followed for a grace period. */
void ctrie_node_put(struct ctrie_node *node, struct ctrie_account *account)
{
	if (!refcount_dec_and_test(&node->ref))
		return;
	ctrie_debt_add(&account->writes, ctrie_node_bytes(node));
	llist_add(&node->dead, &account->dead);

	/* Even if the list was not empty: ctrie_barrier() needs it queued now. */
	if (!queue_work(ctrie_wq, &ctrie_account_get(account)->reap))
		ctrie_account_put(account);
}

/* Returns an account with one reference, or NULL. */
struct ctrie_account *ctrie_account_alloc(const struct ctrie_ops *ops, gfp_t gfp)
{
	struct ctrie_account *account = kzalloc(sizeof(*account), gfp);

	if (account) {
		account->ops = ops;
		refcount_set(&account->ref, 1);
		INIT_WORK(&account->reap, ctrie_reap);
	}
	return account;
}

void ctrie_account_put(struct ctrie_account *account)
{
	if (refcount_dec_and_test(&account->ref))
		kfree(account);
}
