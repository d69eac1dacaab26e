/* SPDX-License-Identifier: GPL-2.0 */
/* The handle behind a map, a snapshot or an edit. */
#ifndef _CTRIE_MAP_H
#define _CTRIE_MAP_H

#include <linux/atomic.h>
#include <ctrie/gcas.h>
#include <ctrie/reclaim.h>

struct ctrie_txn;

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
 * @pending: The transaction that its writers are to help, or NULL.
 * @account: Whose garbage it makes, with a reference.
 * @role: What it is.
 * @is_private: One thread has it to itself.
 * @target: If it is an edit, the map to apply it to.
 * @base: If it is an edit, the root's node when it began, with a reference.
 * @depends: If it is an edit, the keys that it depends on, or NULL.
 * @displaced: If it is a private draft, the bytes of the objects that it has replaced
 *	or dropped.  @base keeps those, so they are garbage once the draft is destroyed.
 * @replacements: Counts clears, takes and publishes.
 * @retries: Races lost.
 * @rcu: For ctrie_destroy().
 */
struct ctrie {
	struct ctrie_anchor anchor;
	const struct ctrie_ops *ops;
	struct ctrie_txn __rcu *pending;
	struct ctrie_account *account;
	enum ctrie_role role;
	bool is_private;
	struct ctrie *target;
	struct ctrie_node *base;
	struct ctrie_txn *depends;
	long displaced;
	atomic_long_t replacements;
	atomic_long_t retries;
	struct rcu_head rcu;
};

static inline bool ctrie_readonly(const struct ctrie *map)
{
	return map->role == CTRIE_SNAPSHOT;
}

/* These two need RCU, and return what is valid until the read section ends. */
static inline struct ctrie_inode *ctrie_root(struct ctrie *map)
{
	return &ctrie_rdcss_read(&map->anchor)->inode;
}

static inline struct ctrie_node *ctrie_read(struct ctrie *map,
					    struct ctrie_inode *inode)
{
	return ctrie_to_node(ctrie_gcas_read(&map->anchor, inode));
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

/* The root of a map that no other thread changes. */
static inline struct ctrie_root *ctrie_own_root(struct ctrie *map)
{
	return rcu_dereference_protected(map->anchor.root, true);
}

/* trie/root.c: none of these waits for garbage */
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
int ctrie_assign(struct ctrie *map, struct ctrie *source, struct ctrie *taken,
		 gfp_t gfp);
bool ctrie_move_root(struct ctrie *map, struct ctrie_node *expected,
		     struct ctrie *draft);
int ctrie_assign_once(struct ctrie *map, struct ctrie_node *expected,
		      struct ctrie *draft, struct ctrie_once *once, gfp_t gfp);
int ctrie_new_generation(struct ctrie *map, gfp_t gfp);
void ctrie_count_retry(struct ctrie *map);

/* trie/lookup.c */
void *ctrie_get_below(struct ctrie *map, struct ctrie_node *top, const void *key);

/* trie/map.c */
struct ctrie *ctrie_take_admitted(struct ctrie *map, gfp_t gfp);

/* trie/inspect.c */
int ctrie_stats_add(const struct ctrie_node_info *info, void *data);

/* trie/merge.c */
void ctrie_help(struct ctrie *map, const void *key, const void *object,
		unsigned int keys, gfp_t gfp);
void ctrie_txn_overtaken(struct ctrie_txn *txn, struct ctrie *map,
			 struct ctrie_node *before);

/* trie/txn.c */
void ctrie_txn_free_later(struct ctrie_txn *txn);

/* What each write does first: wait if the map has too much garbage.  0, -EROFS or -ENOMEM. */
static inline int ctrie_admit(struct ctrie *map, gfp_t gfp)
{
	if (ctrie_readonly(map))
		return -EROFS;
	return map->is_private ? 0 : ctrie_throttle(map->account, &map->account->writes, gfp);
}

/* A read-only view of @map, for the length of one call.  May be @map itself. */
static inline struct ctrie *ctrie_view_get(struct ctrie *map, gfp_t gfp)
{
	might_sleep_if(gfpflags_allow_blocking(gfp));
	return ctrie_readonly(map) ? map : ctrie_snapshot(map, gfp);
}

static inline void ctrie_view_put(struct ctrie *view, struct ctrie *map)
{
	if (view != map)
		ctrie_destroy(view);
}

#endif /* _CTRIE_MAP_H */
