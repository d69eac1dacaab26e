/* SPDX-License-Identifier: GPL-2.0 */
/*
 * trie/bulk/: calls that take an array of objects or keys.  The layers above may use
 * ctrie_put_batch() and the pace of long calls; the rest is for this folder.
 */
#ifndef _CTRIE_BULK_H
#define _CTRIE_BULK_H

#include <ctrie/trie.h>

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

/* lanes.c */
void ctrie_prefetch_items(struct ctrie *map, const struct ctrie_item *items,
			  unsigned int count);

/* Lookups that a batch keeps in flight. */
#define CTRIE_LANES	32

/* sort.c */
int ctrie_items_init(struct ctrie_item *items, const struct ctrie_ops *ops,
		     void *const *objects, size_t count, const struct ctrie_pace *pace);
int ctrie_items_sort(struct ctrie_item *items, struct ctrie_item *unsorted,
		     size_t count, const struct ctrie_ops *ops,
		     const struct ctrie_pace *pace);

/* build.c */
int ctrie_build_all(struct ctrie *map, struct ctrie_item *items, size_t count,
		    void *scratch, const struct ctrie_pace *pace);

/* batch.c */
int ctrie_put_each(struct ctrie *map, void *const *objects, size_t count, size_t *stored,
		   bool hold, const struct ctrie_pace *pace);
int ctrie_put_batch(struct ctrie *map, void **objects, size_t count,
		    size_t *stored, bool in_order, const struct ctrie_pace *pace);
int ctrie_fill(struct ctrie *map, void *const *objects, size_t count,
	       const struct ctrie_pace *pace);

#endif /* _CTRIE_BULK_H */
