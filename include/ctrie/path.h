/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Depth-first walks over nodes, without recursion.
 *
 * Each node is read once, and slots divide the keys, so a walk meets no key
 * twice.  The nodes of a snapshot are valid as long as it is.  To walk a live
 * map, hold the RCU read lock throughout.
 */
#ifndef _CTRIE_PATH_H
#define _CTRIE_PATH_H

#include <ctrie/map.h>

/*
 * ctrie_read() for callers outside RCU.  Even a snapshot needs the lock: a late
 * writer may install a node in one of its I-nodes, only to abort and free it.
 */
static inline struct ctrie_node *ctrie_visit(struct ctrie *map,
					     struct ctrie_inode *inode)
{
	struct ctrie_node *node;

	rcu_read_lock();
	node = ctrie_read(map, inode);
	rcu_read_unlock();
	return node;
}

static inline struct ctrie_node *ctrie_visit_root(struct ctrie *map)
{
	struct ctrie_node *node;

	rcu_read_lock();
	node = ctrie_read(map, ctrie_root(map));
	rcu_read_unlock();
	return node;
}

static inline struct ctrie_node *ctrie_path_push(struct ctrie_path *path,
						 struct ctrie_node *node)
{
	path->depth++;
	path->nodes[path->depth] = node;
	path->unvisited[path->depth] = node->bitmap;
	return node;
}

static inline struct ctrie_node *ctrie_path_first(struct ctrie_path *path,
						  struct ctrie *map)
{
	path->map = map;
	path->depth = -1;
	return ctrie_path_push(path, ctrie_visit_root(map));
}

/* Step into the next child of the deepest node, or return NULL. */
static inline struct ctrie_node *ctrie_path_down(struct ctrie_path *path)
{
	struct ctrie_inode **children;
	u32 *unvisited = &path->unvisited[path->depth];

	if (!*unvisited)
		return NULL;
	children = ctrie_node_children(path->nodes[path->depth]);
	return ctrie_path_push(path, ctrie_visit(path->map,
						 children[ctrie_pop_slot(unvisited)]));
}

/* The slot that the path takes out of its node at @depth. */
static inline unsigned int ctrie_path_slot(const struct ctrie_path *path,
					   unsigned int depth)
{
	return __fls(path->nodes[depth]->bitmap & ~path->unvisited[depth]);
}

struct ctrie_node *ctrie_path_next(struct ctrie_path *path);

#endif /* _CTRIE_PATH_H */
