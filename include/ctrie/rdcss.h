/* SPDX-License-Identifier: GPL-2.0 */
/* RDCSS: replace the root I-node if its main node is the expected one. */
#ifndef _CTRIE_RDCSS_H
#define _CTRIE_RDCSS_H

#include <ctrie/compat.h>
#include <ctrie/inode.h>

enum ctrie_rdcss_status {
	CTRIE_RDCSS_UNDECIDED,
	CTRIE_RDCSS_SUCCEEDED,
	CTRIE_RDCSS_FAILED,
};

/**
 * struct ctrie_once - Lets at most one of several RDCSS succeed.
 * @done: One has.  It is set before the root moves, so the next descriptor fails.
 * @closed: None that is installed from now on may.
 */
struct ctrie_once {
	bool done;
	bool closed;
};

/**
 * struct ctrie_root - A root I-node, and the descriptor that installs it.
 * @inode: The I-node.
 * @gen: Its generation.
 * @old: The root that it is to replace.
 * @expected: The main node that @old must have, or NULL for any.
 * @once: If not NULL, a further condition.  Helpers read it as long as the rest.
 * @status: An &enum ctrie_rdcss_status.  It is decided once.
 * @hold_still: A lookup asks that no more GCAS begin under this root.  Never cleared.
 * @keys: If the map has a limit, the count of its keys; otherwise NULL.  All roots share one
 *	until the whole content is replaced, so a write that counts late still counts right.
 * @committed_keys: What commits and pruning have added to that, or taken.  It comes with their
 *	RDCSS, which a helper may make: a committer could return before that had changed @keys.
 */
struct ctrie_root {
	struct ctrie_inode inode;
	u64 gen;
	struct ctrie_root *old;
	struct ctrie_main *expected;
	struct ctrie_once *once;
	int status;
	bool hold_still;
	atomic_long_t *keys;
	long committed_keys;
};

/**
 * struct ctrie_anchor - Where a tree hangs.
 * @root: The root or, with bit 0 set, the descriptor of an RDCSS in progress.
 */
struct ctrie_anchor {
	struct ctrie_root __rcu *root;
};

static inline bool ctrie_is_descriptor(const struct ctrie_root *root)
{
	return (unsigned long)root & 1;
}

static inline struct ctrie_root *ctrie_mk_descriptor(struct ctrie_root *root)
{
	return (struct ctrie_root *)((unsigned long)root | 1);
}

static inline struct ctrie_root *ctrie_to_root(struct ctrie_root *descriptor)
{
	return (struct ctrie_root *)((unsigned long)descriptor & ~1UL);
}

void ctrie_root_init(struct ctrie_root *root, struct ctrie_main *main);
struct ctrie_root *ctrie_rdcss_help(struct ctrie_anchor *anchor, struct ctrie_root *new);
enum ctrie_rdcss_status ctrie_rdcss(struct ctrie_anchor *anchor,
				    struct ctrie_root *old,
				    struct ctrie_main *expected,
				    struct ctrie_root *new);
bool ctrie_rdcss_close(struct ctrie_anchor *anchor, struct ctrie_once *once);

#if IS_ENABLED(CONFIG_KUNIT)
int ctrie_rdcss_complete(struct ctrie_anchor *anchor, struct ctrie_root *new);
#endif

/* Return the root, first finishing any RDCSS in progress.  Needs RCU. */
static inline struct ctrie_root *ctrie_rdcss_read(struct ctrie_anchor *anchor)
{
	struct ctrie_root *root = ctrie_dereference(anchor->root);

	if (unlikely(ctrie_is_descriptor(root)))
		return ctrie_rdcss_help(anchor, ctrie_to_root(root));
	return root;
}

#endif /* _CTRIE_RDCSS_H */
