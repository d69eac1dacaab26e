/* SPDX-License-Identifier: GPL-2.0 */
/* For the suites that look behind the API. */
#ifndef _CTRIE_KUNIT_NODES_H
#define _CTRIE_KUNIT_NODES_H

#include <ctrie/walk.h>
#include "fixture.h"

struct listed_node {
	struct ctrie_inode *inode;
	struct ctrie_node *node;
	unsigned int depth;
};

struct node_list {
	unsigned int count;
	struct listed_node nodes[];
};

struct node_list *nodes_below_root(struct kunit *test, struct ctrie *snapshot);

/*
 * A tree without entries, for staging GCAS and RDCSS by hand.  At first @anchor
 * holds @root, whose node is @top; @child, whose parent that is, holds @old.
 * @next is a root of a later generation that shares @top.
 */
struct stage {
	struct ctrie_anchor anchor;
	struct ctrie_root root, next;
	struct ctrie_inode child;
	struct ctrie_main top, old, new, newer;
};

int stage_init(struct kunit *test);
void stage_descriptor(struct stage *stage, struct ctrie_main *expected);
void stage_gcas(struct ctrie_inode *inode, struct ctrie_main *new);

#define EXPECT_HOLDS(test, cell, value) \
	KUNIT_EXPECT_PTR_EQ(test, rcu_access_pointer(cell), value)

#endif /* _CTRIE_KUNIT_NODES_H */
