// SPDX-License-Identifier: GPL-2.0
/*
 * Handles, and replacing their roots.
 *
 * A root's node that is older than the root is frozen, with all below it: no
 * GCAS can succeed there, and the next one must replace that very node.  Maps
 * share content by holding references on such nodes.
 */
#include <linux/slab.h>
#include <ctrie/trie.h>

#define CREATE_TRACE_POINTS
#include <trace/events/ctrie.h>

#if IS_ENABLED(CONFIG_KUNIT)
EXPORT_TRACEPOINT_SYMBOL_GPL(ctrie_snapshot);
EXPORT_TRACEPOINT_SYMBOL_GPL(ctrie_commit);
EXPORT_TRACEPOINT_SYMBOL_GPL(ctrie_restart);
#endif

/* A root, with what it takes to free it once it is retired. */
struct ctrie_rcu_root {
	struct ctrie_root root;
	struct ctrie_account *account;
	struct ctrie_debt *debt;
	bool owns_keys;		/* it is the last root that has this count */
	struct rcu_head rcu;
};

static struct ctrie_rcu_root *ctrie_to_rcu_root(struct ctrie_root *root)
{
	return container_of(root, struct ctrie_rcu_root, root);
}

static struct ctrie_root *ctrie_root_alloc(gfp_t gfp)
{
	struct ctrie_rcu_root *outer = kzalloc(sizeof(*outer), gfp);

	return outer ? &outer->root : NULL;
}

/* Free a root that no thread can see, and drop its reference if it has one. */
static void ctrie_root_free(struct ctrie_root *root, struct ctrie_account *account)
{
	if (!root)
		return;
	if (ctrie_inode_get(&root->inode))
		ctrie_node_put(ctrie_inode_get(&root->inode), account);
	if (ctrie_to_rcu_root(root)->owns_keys)
		kfree(root->keys);
	kfree(ctrie_to_rcu_root(root));
}

static void ctrie_root_expire(struct rcu_head *rcu)
{
	struct ctrie_rcu_root *outer = container_of(rcu, struct ctrie_rcu_root, rcu);
	struct ctrie_account *account = outer->account;
	struct ctrie_debt *debt = outer->debt;

	ctrie_root_free(&outer->root, account);
	ctrie_debt_repay(debt, sizeof(*outer));
	ctrie_account_put(account);
}

/* @debt is one of those of the account of @map. */
static void ctrie_root_retire(struct ctrie_root *root, struct ctrie *map,
			      struct ctrie_debt *debt)
{
	struct ctrie_rcu_root *outer = ctrie_to_rcu_root(root);

	outer->account = ctrie_account_get(map->account);
	outer->debt = debt;
	ctrie_debt_add(debt, sizeof(*outer));
	call_rcu_hurry(&outer->rcu, ctrie_root_expire);
}

/*
 * Returns a handle without content, or NULL.  It shares
 * @account, unless its role is to have its own.
 */
struct ctrie *ctrie_map_alloc(const struct ctrie_ops *ops,
			      struct ctrie_account *account, enum ctrie_role role,
			      gfp_t gfp)
{
	struct ctrie *map = kzalloc(sizeof(*map), gfp);
	struct ctrie_root *root = map ? ctrie_root_alloc(gfp) : NULL;

	if (root)
		map->account = role == CTRIE_MAP ? ctrie_account_alloc(ops, gfp) :
						   ctrie_account_get(account);
	if (!root || !map->account) {
		ctrie_root_free(root, NULL);
		kfree(map);
		return NULL;
	}
	RCU_INIT_POINTER(map->anchor.root, root);
	map->ops = ops;
	map->role = role;
	return map;
}

/* Give a new handle its content, and the caller's reference on that frozen node. */
static void ctrie_map_adopt(struct ctrie *map, struct ctrie_node *node)
{
	ctrie_root_init(ctrie_own_root(map), &node->main);
}

/* Free a handle that no other thread can see. */
void ctrie_map_free(struct ctrie *map)
{
	struct ctrie_root *root = ctrie_own_root(map);

	if (map->max_keys)
		kfree(root->keys);
	ctrie_root_free(root, map->account);
	if (map->base)
		ctrie_node_put(map->base, map->account);
	ctrie_account_put(map->account);
	kfree(map);
}

static struct ctrie_debt *ctrie_handle_debt(struct ctrie *map)
{
	if (map->role == CTRIE_MAP)
		return &ctrie_orphans;
	return ctrie_readonly(map) ? &map->account->snapshots : &map->account->writes;
}

static long ctrie_handle_bytes(const struct ctrie *map)
{
	return sizeof(*map) + sizeof(struct ctrie_rcu_root) + map->displaced;
}

static void ctrie_map_expire(struct rcu_head *rcu)
{
	struct ctrie *map = container_of(rcu, struct ctrie, rcu);
	struct ctrie_account *account = ctrie_account_get(map->account);
	struct ctrie_debt *debt = ctrie_handle_debt(map);
	long bytes = ctrie_handle_bytes(map);

	ctrie_map_free(map);
	ctrie_debt_repay(debt, bytes);
	ctrie_account_put(account);
}

/*
 * Free @map after a grace period.  Its root then drops its node, and ctrie_reap() frees
 * whatever no other map shares.
 */
void ctrie_map_retire(struct ctrie *map)
{
	ctrie_debt_add(ctrie_handle_debt(map), ctrie_handle_bytes(map));
	call_rcu_hurry(&map->rcu, ctrie_map_expire);
}

void ctrie_count_retry(struct ctrie *map)
{
	atomic_long_inc(&map->retries);
	trace_ctrie_restart(map);
}

/* Give a new @root a count of its own.  Returns 0 or -ENOMEM. */
static int ctrie_root_count(struct ctrie_root *root, long keys, gfp_t gfp)
{
	root->keys = kmalloc(sizeof(*root->keys), gfp);
	if (!root->keys)
		return -ENOMEM;
	atomic_long_set(root->keys, keys);
	return 0;
}

/*
 * Let a new @map, which has @keys and which no other thread knows, have at most @max_keys.
 * A write past that gives -EXFULL.  It must get no edits, and no ctrie_publish().
 */
int ctrie_set_limit(struct ctrie *map, long keys, long max_keys, gfp_t gfp)
{
	int err = ctrie_root_count(ctrie_own_root(map), keys, gfp);

	if (!err)
		map->max_keys = max_keys;
	return err;
}

/* An empty node, frozen from the start since no root has generation 0. */
static struct ctrie_node *ctrie_empty_node(const struct ctrie_ops *ops, gfp_t gfp)
{
	struct ctrie_node *node = ctrie_alloc(ops, ctrie_bytes_for(0, 0, 0), gfp);

	if (node)
		ctrie_node_init(node, 0, 0, 0, 0, ctrie_is_keyed(ops));
	return node;
}

/* Give a new handle @node.  If that is NULL, free it and return ERR_PTR(-ENOMEM). */
static struct ctrie *ctrie_map_finish(struct ctrie *map, struct ctrie_node *node)
{
	if (!node) {
		ctrie_map_free(map);
		return ERR_PTR(-ENOMEM);
	}
	ctrie_map_adopt(map, node);
	return map;
}

struct ctrie *ctrie_map_empty(const struct ctrie_ops *ops,
			      struct ctrie_account *account, enum ctrie_role role,
			      gfp_t gfp)
{
	struct ctrie *map = ctrie_map_alloc(ops, account, role, gfp);

	return map ? ctrie_map_finish(map, ctrie_empty_node(ops, gfp)) : ERR_PTR(-ENOMEM);
}

/*
 * Give @map the root @new, if its root's node is @expected and @once allows; either
 * may be NULL.  Needs RCU.  Returns the old root, which is retired as part of @debt; or
 * NULL, and the caller keeps @new, but must not free it for a grace period.  A content
 * that is made from an @expected one goes on with its count of keys, plus @growth.
 */
static struct ctrie_root *ctrie_swap_root(struct ctrie *map, struct ctrie_node *expected,
					  struct ctrie_once *once, struct ctrie_root *new,
					  long growth, struct ctrie_debt *debt)
{
	enum ctrie_rdcss_status status;
	struct ctrie_root *old;

	new->once = once;
	for (;;) {
		old = ctrie_root(map);
		if (expected) {
			new->keys = old->keys;
			new->committed_keys = old->committed_keys + growth;
		}
		status = ctrie_rdcss(&map->anchor, old,
				     expected ? &expected->main : NULL, new);
		if (status != CTRIE_RDCSS_UNDECIDED)
			break;
		ctrie_count_retry(map);
	}
	if (status == CTRIE_RDCSS_FAILED)
		return NULL;
	trace_ctrie_snapshot(map, old->gen, new->gen);
	ctrie_to_rcu_root(old)->owns_keys = !expected;
	ctrie_root_retire(old, map, debt);
	return old;
}

/* Likewise, with the content of a @draft. */
static bool ctrie_swap_draft(struct ctrie *map, struct ctrie_node *expected,
			     struct ctrie_once *once, struct ctrie_root *new,
			     const struct ctrie *draft)
{
	struct ctrie_root *old;

	rcu_read_lock();
	old = ctrie_swap_root(map, expected, once, new, draft->growth, &map->account->writes);
	rcu_read_unlock();
	return old;
}

/* If @map is frozen, return its top node with a reference; otherwise NULL. */
static struct ctrie_node *ctrie_get_frozen(struct ctrie *map)
{
	struct ctrie_root *root;
	struct ctrie_node *node;

	/*
	 * A snapshot must hold every write that its taker has seen, and all before
	 * it, though no RDCSS may follow.  This keeps the load of the root behind the
	 * taker's lookups, pairing with the cmpxchg() that installs in ctrie_gcas().
	 */
	smp_mb();
	rcu_read_lock();
	root = ctrie_root(map);
	node = ctrie_top(map, root);
	if (ctrie_node_gen(node) != root->gen)
		refcount_inc(&node->ref);
	else
		node = NULL;
	rcu_read_unlock();
	return node;
}

/*
 * Move @map, with the content that it has, to a new generation under @root.  That
 * is used up either way.  Returns the top node with a reference, or NULL if a
 * write came first.
 */
static struct ctrie_node *ctrie_end_generation(struct ctrie *map,
					       struct ctrie_root *root)
{
	struct ctrie_debt *debt = &map->account->snapshots;
	struct ctrie_node *node;

	rcu_read_lock();
	node = ctrie_top(map, ctrie_root(map));
	ctrie_root_init(root, &node->main);
	if (ctrie_swap_root(map, node, NULL, root, 0, debt)) {
		refcount_add(2, &node->ref);	/* for @root, and for the caller */
	} else {
		/* Helpers may still read the descriptor, but not this. */
		ctrie_inode_set(&root->inode, NULL);
		ctrie_root_retire(root, map, debt);
		ctrie_count_retry(map);
		node = NULL;
	}
	rcu_read_unlock();
	return node;
}

/*
 * Freeze the content of @map, and return its top node with a reference for the
 * caller; or NULL, for want of memory.
 *
 * A map that is frozen already is left alone.  So a loop of snapshots cannot
 * starve a writer: it ends a generation only after a write has succeeded.
 */
static struct ctrie_node *ctrie_freeze(struct ctrie *map, gfp_t gfp)
{
	struct ctrie_node *node;

	while (!(node = ctrie_get_frozen(map))) {
		struct ctrie_root *root = ctrie_root_alloc(gfp);

		if (!root)
			return NULL;
		node = ctrie_end_generation(map, root);
		if (node)
			break;
		ctrie_relax(gfp);
	}
	return node;
}

/* Try once to end the generation of @map, frozen or not.  Returns 0 or -ENOMEM. */
int ctrie_new_generation(struct ctrie *map, gfp_t gfp)
{
	struct ctrie_root *root = ctrie_root_alloc(gfp);
	struct ctrie_node *node;

	if (!root)
		return -ENOMEM;
	node = ctrie_end_generation(map, root);
	if (node)
		ctrie_node_put(node, map->account);
	return 0;
}

/* Returns a new handle with the content of @map, or ERR_PTR(-ENOMEM). */
struct ctrie *ctrie_clone(struct ctrie *map, enum ctrie_role role, gfp_t gfp)
{
	struct ctrie *clone = ctrie_map_alloc(map->ops, map->account, role, gfp);

	return clone ? ctrie_map_finish(clone, ctrie_freeze(map, gfp)) : ERR_PTR(-ENOMEM);
}

/* Likewise, with a frozen top @node that the caller has a reference on. */
struct ctrie *ctrie_map_of(struct ctrie *map, struct ctrie_node *node,
			   enum ctrie_role role, gfp_t gfp)
{
	struct ctrie *handle = ctrie_map_alloc(map->ops, map->account, role, gfp);

	if (!handle)
		return ERR_PTR(-ENOMEM);
	refcount_inc(&node->ref);
	ctrie_map_adopt(handle, node);
	return handle;
}

/* Likewise, a draft that remembers its base. */
struct ctrie *ctrie_draft(struct ctrie *map, gfp_t gfp)
{
	struct ctrie *draft = ctrie_clone(map, CTRIE_DRAFT, gfp);

	if (IS_ERR(draft))
		return draft;
	/* The reference keeps any other node from taking the same address. */
	draft->base = ctrie_inode_get(&ctrie_own_root(draft)->inode);
	refcount_inc(&draft->base->ref);
	return draft;
}

/* A root for @map that owns the content of @source, or none if that is NULL. */
static struct ctrie_root *ctrie_root_from(struct ctrie *map, struct ctrie *source,
					  gfp_t gfp)
{
	struct ctrie_root *root = ctrie_root_alloc(gfp);
	struct ctrie_node *node;

	if (!root)
		return NULL;
	node = source ? ctrie_freeze(source, gfp) : ctrie_empty_node(map->ops, gfp);
	if (!node) {
		ctrie_root_free(root, NULL);
		return NULL;
	}
	ctrie_root_init(root, &node->main);
	return root;
}

/*
 * Make up to the pending commit, if there is one, for a write of @keys keys of one node:
 * of @key, which got @object or NULL.  Without a @key, only the root was replaced.
 *
 * It is all in one read section, so a helper never sleeps, and looks at no object later
 * than a grace period after the commit has returned.
 */
void ctrie_help(struct ctrie *map, const void *key, const void *object, unsigned int keys,
		gfp_t gfp)
{
	struct ctrie_pending *pending;

	rcu_read_lock();
	pending = ctrie_dereference(map->pending);
	if (pending)
		pending->help(pending, map, key, object, keys, ctrie_gfp_in_rcu(gfp));
	rcu_read_unlock();
}

/*
 * Replace the content of @map by that of @source, or by none if it is NULL.  Only a map
 * with a limit needs to know how many @keys that has.  If @taken is a new handle, it gets
 * the old content.  Returns 0 or -ENOMEM.
 */
int ctrie_assign(struct ctrie *map, struct ctrie *source, long keys, struct ctrie *taken,
		 gfp_t gfp)
{
	struct ctrie_root *old, *root = ctrie_root_from(map, source, gfp);
	struct ctrie_pending *pending;
	struct ctrie_node *before;

	if (!root || (map->max_keys && ctrie_root_count(root, keys, gfp))) {
		ctrie_root_free(root, map->account);
		return -ENOMEM;
	}
	atomic_long_inc(&map->replacements);

	rcu_read_lock();
	pending = ctrie_dereference(map->pending);
	old = ctrie_swap_root(map, NULL, NULL, root, 0, &map->account->writes);
	before = ctrie_top(map, old);
	if (taken) {
		refcount_inc(&before->ref);
		ctrie_map_adopt(taken, before);
	}
	/* What is taken would show that it lacks the commit. */
	if (pending && taken)
		ctrie_help(map, NULL, NULL, 1, gfp);
	else if (pending)
		pending->overtaken(pending, map, before);
	rcu_read_unlock();
	return 0;
}

/*
 * If the top node of @map is @expected, move the root of @draft there, after which
 * @draft can only be destroyed.  The root keeps its generation, so its nodes need
 * no copy.  Can be tried once for each draft.
 */
bool ctrie_move_root(struct ctrie *map, struct ctrie_node *expected,
		     struct ctrie *draft)
{
	bool moved = ctrie_swap_draft(map, expected, NULL, ctrie_own_root(draft), draft);

	if (moved)
		RCU_INIT_POINTER(draft->anchor.root, NULL);
	return moved;
}

/*
 * If the top node of @map is @expected and @once allows, give it the content of
 * @draft, which can go on being written.  Returns 0, -EAGAIN or -ENOMEM.
 */
int ctrie_assign_once(struct ctrie *map, struct ctrie_node *expected,
		      struct ctrie *draft, struct ctrie_once *once, gfp_t gfp)
{
	struct ctrie_root *root = ctrie_root_from(map, draft, gfp);

	if (!root)
		return -ENOMEM;
	if (ctrie_swap_draft(map, expected, once, root, draft))
		return 0;
	ctrie_root_retire(root, map, &map->account->writes);
	return -EAGAIN;
}
