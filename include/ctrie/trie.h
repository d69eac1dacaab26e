/* SPDX-License-Identifier: GPL-2.0 */
/*
 * trie/ and ctrie_core.c: handles and their roots, and reading or writing one key.
 * The layers above may use all that is declared here, in node.h and in key.h.
 */
#ifndef _CTRIE_TRIE_H
#define _CTRIE_TRIE_H

#include <ctrie/memory.h>

/**
 * struct ctrie_pending - A commit that has lost a race, as writers know it.
 * @help: Does what ctrie_help() is asked to, in its read section.
 * @overtaken: Told that the content @before was discarded in one step.
 */
struct ctrie_pending {
	void (*help)(struct ctrie_pending *pending, struct ctrie *map, const void *key,
		     const void *object, unsigned int keys, gfp_t gfp);
	void (*overtaken)(struct ctrie_pending *pending, struct ctrie *map,
			  struct ctrie_node *before);
};

/**
 * enum ctrie_role - What a handle is.
 * @CTRIE_MAP: A writable map with an account of its own.
 * @CTRIE_SNAPSHOT: A read-only one.
 * @CTRIE_DRAFT: A writable copy that is meant to replace a map's content.
 */
enum ctrie_role {
	CTRIE_MAP,
	CTRIE_SNAPSHOT,
	CTRIE_DRAFT,
};

/**
 * struct ctrie - A map.
 * @anchor: Its root.
 * @ops: How it handles objects.
 * @pending: The commit that its writers are to help, or NULL.
 * @account: Whose garbage it makes, with a reference.
 * @role: What it is.
 * @is_private: One thread has it to itself.
 * @target: If it is an edit, the map to apply it to.
 * @base: If ctrie_draft() made it, the root's node when it began, with a reference.
 * @depends: If it is an edit, the keys that it depends on, or NULL.
 * @free_depends: Its destructor.
 * @displaced: If it is a private draft, the bytes of the objects that it has replaced
 *	or dropped.  @base keeps those, so they are garbage once the draft is destroyed.
 * @max_keys: Its limit, or 0.
 * @growth: If it is a draft of a map with a limit, how many more keys it has than that.
 * @replacements: Counts clears, takes and publishes.
 * @retries: Races lost.
 * @rcu: For ctrie_destroy().
 */
struct ctrie {
	struct ctrie_anchor anchor;
	const struct ctrie_ops *ops;
	struct ctrie_pending __rcu *pending;
	struct ctrie_account *account;
	enum ctrie_role role;
	bool is_private;
	struct ctrie *target;
	struct ctrie_node *base;
	struct ctrie_txn *depends;
	void (*free_depends)(struct ctrie_txn *depends);
	long displaced;
	long max_keys;
	long growth;
	atomic_long_t replacements;
	atomic_long_t retries;
	struct rcu_head rcu;
};

static inline bool ctrie_readonly(const struct ctrie *map)
{
	return map->role == CTRIE_SNAPSHOT;
}

/* These need RCU, and return what is valid until the read section ends. */
static inline struct ctrie_root *ctrie_root(struct ctrie *map)
{
	return ctrie_rdcss_read(&map->anchor);
}

static inline struct ctrie_node *ctrie_top(struct ctrie *map, struct ctrie_root *root)
{
	return ctrie_to_node(ctrie_gcas_read(&map->anchor, &root->gen, &root->inode));
}

static inline struct ctrie_node *ctrie_child(struct ctrie *map, const struct ctrie_node *node,
					     unsigned int slot)
{
	return ctrie_to_node(ctrie_gcas_read(&map->anchor, &node->main.gen,
					     ctrie_node_inode(node, slot)));
}

/* A lookup of several nodes starts over this often before it asks for a still tree. */
#define CTRIE_LOOKUP_PATIENCE	2

/*
 * Such a lookup keeps the @root that it began with, and calls this each time that a
 * write makes it start over.  Writers then end that root's generation before their
 * next GCAS, which freezes the lookup's tree as it was at an instant of the call.  So
 * it starts over CTRIE_LOOKUP_PATIENCE times, and once for each write under way then.
 */
static inline void ctrie_lookup_lost(struct ctrie_root *root, unsigned int *losses)
{
	if (++*losses == CTRIE_LOOKUP_PATIENCE)
		WRITE_ONCE(root->hold_still, true);
}

/* The keys of a map with a limit, but for writes that have yet to count theirs. */
static inline long ctrie_root_keys(const struct ctrie_root *root)
{
	return atomic_long_read(root->keys) + root->committed_keys;
}

/* The root of a map that no other thread changes. */
static inline struct ctrie_root *ctrie_own_root(struct ctrie *map)
{
	return rcu_dereference_protected(map->anchor.root, true);
}

/* root.c: none of these waits for garbage */
struct ctrie *ctrie_map_alloc(const struct ctrie_ops *ops,
			      struct ctrie_account *account, enum ctrie_role role,
			      gfp_t gfp);
void ctrie_map_free(struct ctrie *map);
void ctrie_map_retire(struct ctrie *map);
struct ctrie *ctrie_map_empty(const struct ctrie_ops *ops,
			      struct ctrie_account *account, enum ctrie_role role,
			      gfp_t gfp);
struct ctrie *ctrie_map_of(struct ctrie *map, struct ctrie_node *node,
			   enum ctrie_role role, gfp_t gfp);
struct ctrie *ctrie_clone(struct ctrie *map, enum ctrie_role role, gfp_t gfp);
struct ctrie *ctrie_draft(struct ctrie *map, gfp_t gfp);
int ctrie_assign(struct ctrie *map, struct ctrie *source, long keys, struct ctrie *taken,
		 gfp_t gfp);
bool ctrie_move_root(struct ctrie *map, struct ctrie_node *expected,
		     struct ctrie *draft);
int ctrie_assign_once(struct ctrie *map, struct ctrie_node *expected,
		      struct ctrie *draft, struct ctrie_once *once, gfp_t gfp);
int ctrie_new_generation(struct ctrie *map, gfp_t gfp);
void ctrie_count_retry(struct ctrie *map);
void ctrie_help(struct ctrie *map, const void *key, const void *object, unsigned int keys,
		gfp_t gfp);

/* lookup.c */
void *ctrie_get_below(struct ctrie *map, struct ctrie_node *top, const void *key);
void *ctrie_find_below(struct ctrie *map, struct ctrie_node *node,
		       const struct ctrie_place *place);

/* plan.c: one change to one node, with the renewal of the path to it */

/**
 * enum ctrie_plan_kind - What a plan does to a node.
 * @CTRIE_STORE: Adds, replaces or removes entries.
 * @CTRIE_SPLIT: Moves the entries of a slot down into a new child.
 * @CTRIE_DIVERGE: Splits the shortcut to a child.  A new node takes that child,
 *	and the entry whose key leaves the shortcut.
 * @CTRIE_CONTRACT: Replaces a tomb by its entry or child.
 */
enum ctrie_plan_kind {
	CTRIE_STORE,
	CTRIE_SPLIT,
	CTRIE_DIVERGE,
	CTRIE_CONTRACT,
};

/* A write looks this often for the copy of a sealed parent, before it makes one itself. */
#ifndef CTRIE_SEAL_PATIENCE
#define CTRIE_SEAL_PATIENCE	32
#endif

/**
 * struct ctrie_plan - A change, and the path that leads to it.
 * @place: What chose the path.
 * @patient: A sealed node on it is left for its sealer to replace, and not renewed.
 * @root: The root, which is read once.
 * @gen: Its generation.
 * @inode: The deepest I-node on the path that is not frozen; if @patient, but by a seal.
 * @parent_gen: The generation in its parent.
 * @top: Its main node.  The nodes from there to @node are to be replaced.
 * @node: The node to change.  It may be @top.
 * @obstacle: The child of @node at which the descent stopped, because it is a tomb
 *	or @place leaves the shortcut to it; or NULL.
 * @depth: The depth of @node.
 * @kind: What to do.
 * @slot: The slot of @node whose child changes, unless @kind is %CTRIE_STORE.
 * @change: How the copy of @node differs.
 * @splice: The first splice of @change, or the entry that diverges.
 * @made_tomb: Set by ctrie_carry_out().
 * @retired: Likewise, if it retires a node.
 */
struct ctrie_plan {
	const struct ctrie_place *place;
	bool patient;
	struct ctrie_root *root;
	u64 gen;
	struct ctrie_inode *inode;
	const u64 *parent_gen;
	struct ctrie_node *top;
	struct ctrie_node *node;
	struct ctrie_node *obstacle;
	unsigned int depth;
	enum ctrie_plan_kind kind;
	unsigned int slot;
	struct ctrie_change change;
	struct ctrie_splice splice;
	bool made_tomb;
	struct ctrie_retired retired;
};

/**
 * struct ctrie_spares - Memory for a plan, kept from one try to the next.
 * @ops: Whose it is.
 * @gfp: The flags to use in a read section.
 * @wanted: The size that the last try could not get, or 0 for a bin.
 * @list: Nodes.
 * @bin: A spare bin, or NULL.
 */
struct ctrie_spares {
	const struct ctrie_ops *ops;
	gfp_t gfp;
	unsigned int wanted;
	struct ctrie_spare *list;
	struct ctrie_bin *bin;
};

int ctrie_spares_refill(struct ctrie_spares *spares, gfp_t gfp);
void ctrie_spares_free(struct ctrie_spares *spares);
int ctrie_carry_out(struct ctrie *map, struct ctrie_plan *plan, struct ctrie_spares *spares);

/* ctrie_core.c */

/**
 * struct ctrie_write - A write in progress.
 * @key: The key.
 * @object: The object to store, or NULL to drop the key.
 * @condition: When to do so.
 * @expected: The object that %CTRIE_FIND_SAME asks for.
 * @old: Where the caller wants the object that was found, or NULL.
 * @join: If not NULL, adds further stores to its plan, and counts them in @joined.
 * @joined: Their number.
 * @done: The write has taken effect, and only tombs remain to be contracted.
 * @dropped: Meanwhile the object that it dropped, with a reference: @key may lie in it.
 */
struct ctrie_write {
	const void *key;
	void *object;
	enum ctrie_condition condition;
	const void *expected;
	void **old;
	void (*join)(struct ctrie_write *write, struct ctrie_plan *plan,
		     const struct ctrie_ops *ops);
	unsigned int joined;
	bool done;
	void *dropped;
};

/* Returns 0 if @found, which may be NULL, meets the condition; or else its error. */
static inline int ctrie_test(enum ctrie_condition condition, const void *found,
			     const void *expected)
{
	if (condition == CTRIE_FIND_NONE)
		return found ? -EEXIST : 0;
	if (condition == CTRIE_FIND_SOME)
		return found ? 0 : -ENOENT;
	return condition == CTRIE_FIND_SAME && found != expected ? -ESTALE : 0;
}

int ctrie_write_at(struct ctrie *map, struct ctrie_write *write,
		   const struct ctrie_place *place, gfp_t gfp);
int ctrie_write(struct ctrie *map, struct ctrie_write *write, gfp_t gfp);

#endif /* _CTRIE_TRIE_H */
