/* SPDX-License-Identifier: GPL-2.0 */
/*
 * trie/walk/: reading many keys, by depth-first walks without recursion.  The layers
 * above may use all that is declared here.
 *
 * The nodes of a snapshot are valid as long as it is.  To walk a live map, hold the
 * RCU read lock throughout.
 *
 * A path is a stack of frames, one for each node.  A tree may be hundreds deep, so only
 * the last CTRIE_PATH_FRAMES are kept, in a ring; in a hashed map that is all.  When the
 * ring runs empty below the root, ctrie_path_up() fills it by a new descent.  For that a
 * path keeps the root that it began with: the map's next may have another content.
 */
#ifndef _CTRIE_WALK_H
#define _CTRIE_WALK_H

#include <ctrie/trie.h>

/*
 * ctrie_child() and ctrie_top() for callers outside RCU.  Even a snapshot needs the lock: a
 * late writer may install a node in one of its I-nodes, only to abort and free it.
 */
static inline struct ctrie_node *ctrie_visit(struct ctrie *map, const struct ctrie_node *node,
					     unsigned int slot)
{
	struct ctrie_node *child;

	rcu_read_lock();
	child = ctrie_child(map, node, slot);
	rcu_read_unlock();
	return child;
}

static inline struct ctrie_node *ctrie_visit_root(struct ctrie *map)
{
	struct ctrie_node *node;

	rcu_read_lock();
	node = ctrie_top(map, ctrie_root(map));
	rcu_read_unlock();
	return node;
}

static inline unsigned int ctrie_frame(int depth)
{
	return (unsigned int)depth % CTRIE_PATH_FRAMES;
}

static inline struct ctrie_node *ctrie_path_node(const struct ctrie_path *path)
{
	return path->nodes[ctrie_frame(path->depth)];
}

/* The slots of the deepest node whose children are still to come. */
static inline u32 *ctrie_path_unvisited(struct ctrie_path *path)
{
	return &path->unvisited[ctrie_frame(path->depth)];
}

static inline struct ctrie_node *ctrie_path_push(struct ctrie_path *path,
						 struct ctrie_node *node)
{
	unsigned int frame = ctrie_frame(++path->depth);

	path->nodes[frame] = node;
	path->unvisited[frame] = node->bitmap;
	path->kept = min(path->kept + 1, CTRIE_PATH_FRAMES);
	/* A digest of all nodes so far.  Each step is a bijection. */
	path->trail = ctrie_spread(path->trail ^ (unsigned long)node);
	path->trail ^= path->trail >> 32;
	return node;
}

/* Have @path go on in @map, which is a snapshot or else stays in a read section. */
static inline void ctrie_path_attach(struct ctrie_path *path, struct ctrie *map)
{
	path->map = map;
	rcu_read_lock();
	path->root = ctrie_root(map);
	rcu_read_unlock();
}

/* Make @path a walk of @map that is at its end. */
static inline void ctrie_path_init(struct ctrie_path *path, struct ctrie *map)
{
	ctrie_path_attach(path, map);
	path->depth = -1;
	path->kept = 0;
	path->trail = 0;
}

static inline struct ctrie_node *ctrie_path_top(struct ctrie_path *path)
{
	struct ctrie_node *node;

	rcu_read_lock();
	node = ctrie_top(path->map, path->root);
	rcu_read_unlock();
	return node;
}

static inline struct ctrie_node *ctrie_path_first(struct ctrie_path *path,
						  struct ctrie *map)
{
	ctrie_path_init(path, map);
	return ctrie_path_push(path, ctrie_path_top(path));
}

/* Step into a child of the deepest node. */
static inline struct ctrie_node *ctrie_path_enter(struct ctrie_path *path,
						  unsigned int slot)
{
	*ctrie_path_unvisited(path) &= ~(1U << slot);
	return ctrie_path_push(path, ctrie_visit(path->map, ctrie_path_node(path), slot));
}

/* Step into the next child of the deepest node, or return NULL. */
static inline struct ctrie_node *ctrie_path_down(struct ctrie_path *path)
{
	u32 unvisited = *ctrie_path_unvisited(path);

	if (!unvisited)
		return NULL;
	path->at[ctrie_frame(path->depth)] = __ffs(unvisited);
	return ctrie_path_enter(path, __ffs(unvisited));
}

/* Does the ring lack the parent of the deepest node, so that going up takes a descent? */
static inline bool ctrie_path_must_seek(const struct ctrie_path *path)
{
	return path->depth && path->kept == 1;
}

/* The slot by which ctrie_path_down() left the node at @depth. */
static inline unsigned int ctrie_path_slot(const struct ctrie_path *path,
					   unsigned int depth)
{
	return path->at[ctrie_frame(depth)];
}

/* path.c */
void ctrie_path_seek(struct ctrie_path *path, const struct ctrie_place *bound,
		     enum ctrie_side side, bool reverse);
bool ctrie_path_up(struct ctrie_path *path, bool reverse);
void ctrie_path_prefetch(struct ctrie_path *path, bool reverse);
struct ctrie_node *ctrie_path_next(struct ctrie_path *path);

/* scan.c: the entries of a map that is not hashed, in order */
void ctrie_scan_init(struct ctrie_iter *iter, struct ctrie *map, unsigned int flags);
void ctrie_scan_start(struct ctrie_iter *iter, const struct ctrie_place *low,
		      const struct ctrie_place *high, enum ctrie_side high_side);
void ctrie_scan_rewind(struct ctrie_iter *iter);
void *ctrie_scan_next(struct ctrie_iter *iter);

/* walk.c */
unsigned long ctrie_count(struct ctrie *snapshot, gfp_t gfp);
unsigned long ctrie_count_below(struct ctrie *snapshot, const struct ctrie_node *node,
				u32 slots);

/* diff.c */
static inline bool ctrie_diff_is_over(const struct ctrie_diff_iter *iter)
{
	return iter->path.depth < 0;
}

void *ctrie_diff_suspect(struct ctrie_diff_iter *iter);
bool ctrie_diff_judge(const struct ctrie_diff_iter *iter, void *suspect, void **before,
		      void **after);
void ctrie_diff_advance(struct ctrie_diff_iter *iter);
void ctrie_diff_move(struct ctrie_diff_iter *iter, struct ctrie *from, struct ctrie *to);

#endif /* _CTRIE_WALK_H */
