/* SPDX-License-Identifier: GPL-2.0 */
/* Writes to one key, and to many. */
#ifndef _CTRIE_WRITE_H
#define _CTRIE_WRITE_H

#include <ctrie/commit.h>

/* What a write must find under its key, from the weakest demand to the strongest. */
enum ctrie_condition {
	CTRIE_FIND_ANY,
	CTRIE_FIND_NONE,
	CTRIE_FIND_SOME,
	CTRIE_FIND_SAME,
};

/**
 * struct ctrie_item - One object of a batch.
 * @word: Its spread hash; or 64 bits of its key, from where the batch's differ.
 * @object: The object.
 */
struct ctrie_item {
	u64 word;
	void *object;
};

static inline void ctrie_item_place(struct ctrie_place *place,
				    const struct ctrie_ops *ops,
				    const struct ctrie_item *item)
{
	if (ctrie_is_keyed(ops))
		ctrie_place_object(place, ops, item->object);
	else
		ctrie_place_hash(place, item->word);
}

/**
 * struct ctrie_group - The items that follow a write, and may share its copy.
 * @items: The items.
 * @count: Their number.
 * @joined: How many did, from the first on.
 * @splices: Room for the write and for them.
 */
struct ctrie_group {
	const struct ctrie_item *items;
	size_t count;
	unsigned int joined;
	struct ctrie_splice splices[CTRIE_NODE_CAPACITY];
};

/**
 * struct ctrie_write - A write in progress.
 * @key: The key.
 * @object: The object to store, or NULL to drop the key.
 * @condition: When to do so.
 * @expected: The object that %CTRIE_FIND_SAME asks for.
 * @old: Where the caller wants the object that was found, or NULL.
 * @group: Further stores, or NULL.
 * @done: The write has taken effect, and only tombs remain to be contracted.
 * @dropped: Meanwhile the object that it dropped, with a reference: @key may lie in it.
 */
struct ctrie_write {
	const void *key;
	void *object;
	enum ctrie_condition condition;
	const void *expected;
	void **old;
	struct ctrie_group *group;
	bool done;
	void *dropped;
};

/**
 * struct ctrie_pace - How a long call may allocate and pause.
 * @gfp: The caller's flags.
 * @check: If not NULL, is called now and then.  An error from it ends the call.
 */
struct ctrie_pace {
	gfp_t gfp;
	int (*check)(void);
};

/* Step number @step of a long call.  Returns 0, or the error to end it with. */
static inline int ctrie_pause(const struct ctrie_pace *pace, size_t step)
{
	if (step % 256)
		return 0;
	ctrie_relax(pace->gfp);
	return pace->check ? pace->check() : 0;
}

/* For memory that speeds a call up, and that it can do without. */
static inline gfp_t ctrie_gfp_optional(gfp_t gfp)
{
	return (gfp & ~__GFP_NOFAIL) | __GFP_NORETRY | __GFP_NOWARN | __GFP_NOMEMALLOC;
}

/* ctrie_core.c */
int ctrie_write_at(struct ctrie *map, struct ctrie_write *write,
		   const struct ctrie_place *place, gfp_t gfp);

/* trie/lookup.c */
void *ctrie_find_below(struct ctrie *map, struct ctrie_node *node,
		       const struct ctrie_place *place);
void ctrie_prefetch_items(struct ctrie *map, const struct ctrie_item *items,
			  unsigned int count);

/* Lookups that a batch keeps in flight. */
#define CTRIE_LANES	32

/* trie/sort.c */
int ctrie_items_init(struct ctrie_item *items, const struct ctrie_ops *ops,
		     void *const *objects, size_t count, const struct ctrie_pace *pace);
int ctrie_items_sort(struct ctrie_item *items, struct ctrie_item *unsorted,
		     size_t count, const struct ctrie_ops *ops,
		     const struct ctrie_pace *pace);

/* trie/build.c */
int ctrie_build_all(struct ctrie *map, struct ctrie_item *items, size_t count,
		    void *scratch, const struct ctrie_pace *pace);

/* trie/batch.c */
void ctrie_group_join(struct ctrie_group *group, struct ctrie_plan *plan,
		      const struct ctrie_ops *ops);
int ctrie_put_batch(struct ctrie *map, void **objects, size_t count,
		    size_t *stored, bool in_order, const struct ctrie_pace *pace);
int ctrie_fill(struct ctrie *map, void *const *objects, size_t count,
	       const struct ctrie_pace *pace);

#endif /* _CTRIE_WRITE_H */
