// SPDX-License-Identifier: GPL-2.0
/*
 * Putting a batch of objects in the order of the trie.  Of objects with one key the
 * last must stay last, which sort() does not promise.
 */
#include <linux/log2.h>
#include <linux/slab.h>
#include <ctrie/bulk.h>

/* How many objects early the first is fetched. */
#define CTRIE_SORT_AHEAD	16

/* Runs up to this long are sorted by insertion. */
#define CTRIE_SORT_RUN		16

#define CTRIE_BUCKET_BITS	17

/* Find the place of object number @i, in a pass over them all; or say why it has none. */
static __always_inline int
ctrie_place_next(struct ctrie_place *place, const struct ctrie_ops *ops, void *const *objects,
		 size_t i, size_t count, const struct ctrie_pace *pace)
{
	size_t ahead;

	for (ahead = i ? i + CTRIE_SORT_AHEAD : 0;
	     ahead <= i + CTRIE_SORT_AHEAD && ahead < count; ahead++)
		prefetch(objects[ahead]);
	if (!objects[i])
		return -EINVAL;
	ctrie_place_object(place, ops, objects[i]);
	return ctrie_place_too_long(place) ? -EMSGSIZE : ctrie_pause(pace, i + 1);
}

/* Fill in @count items, at least one.  Returns 0, or why an object is refused. */
int ctrie_items_init(struct ctrie_item *items, const struct ctrie_ops *ops,
		     void *const *objects, size_t count, const struct ctrie_pace *pace)
{
	struct ctrie_place common = {}, place __uninitialized;
	size_t i;
	int err;

	/* The bits that all keys begin with would sort nothing. */
	for (i = 0; i < count && ctrie_is_keyed(ops); i++) {
		err = ctrie_place_next(&place, ops, objects, i, count, pace);
		if (err)
			return err;
		if (!i)
			common = place;
		common.len = ctrie_place_common(&common, &place, 0);
	}
	for (i = 0; i < count; i++) {
		err = ctrie_place_next(&place, ops, objects, i, count, pace);
		if (err)
			return err;
		items[i].word = common.len ? ctrie_place_window(&place, common.len, 64) :
					     place.word;
		items[i].object = objects[i];
	}
	return 0;
}

static noinline bool ctrie_key_after(const struct ctrie_ops *ops, void *a, void *b)
{
	struct ctrie_place place __uninitialized;

	ctrie_place_object(&place, ops, b);
	return ctrie_object_order(ops, a, &place, false) > 0;
}

static bool ctrie_item_after(const struct ctrie_ops *ops, const struct ctrie_item *a,
			     const struct ctrie_item *b)
{
	if (likely(a->word != b->word) || !ctrie_is_keyed(ops))
		return a->word > b->word;
	return ctrie_key_after(ops, a->object, b->object);
}

static void ctrie_insertion_sort(struct ctrie_item *items, size_t count,
				 const struct ctrie_ops *ops)
{
	size_t i, at;

	for (i = 1; i < count; i++) {
		struct ctrie_item item = items[i];

		for (at = i; at && ctrie_item_after(ops, &items[at - 1], &item); at--)
			items[at] = items[at - 1];
		items[at] = item;
	}
}

/* Merge the @first items with the rest, both sorted.  @spare has room for @first. */
static int ctrie_merge_runs(struct ctrie_item *items, size_t first, size_t count,
			    struct ctrie_item *spare, const struct ctrie_ops *ops,
			    const struct ctrie_pace *pace)
{
	size_t left = 0, right = first, to = 0;
	int err = 0;

	if (!ctrie_item_after(ops, &items[first - 1], &items[first]))
		return 0;
	memcpy(spare, items, first * sizeof(*items));
	while (left < first && !err) {
		if (right < count && ctrie_item_after(ops, &spare[left], &items[right]))
			items[to++] = items[right++];
		else
			items[to++] = spare[left++];
		err = ctrie_pause(pace, to);
	}
	return err;
}

static int ctrie_merge_sort(struct ctrie_item *items, size_t count,
			    struct ctrie_item *spare, const struct ctrie_ops *ops,
			    const struct ctrie_pace *pace)
{
	size_t i, run = CTRIE_SORT_RUN;
	int err = 0;

	for (i = 0; i < count && !err; i += run) {
		ctrie_insertion_sort(items + i, min(run, count - i), ops);
		err = ctrie_pause(pace, i + run);
	}
	for (; run < count; run *= 2)
		for (i = 0; i + run < count && !err; i += 2 * run)
			err = ctrie_merge_runs(items + i, run, min(2 * run, count - i),
					       spare, ops, pace) ?:
			      ctrie_pause(pace, i + 2 * run);
	return err;
}

/*
 * Sort @unsorted, which is spoiled, into @items.  Their top bits deal them into
 * buckets, which for hashes leaves next to nothing to do.
 */
int ctrie_items_sort(struct ctrie_item *items, struct ctrie_item *unsorted,
		     size_t count, const struct ctrie_ops *ops,
		     const struct ctrie_pace *pace)
{
	unsigned int bits = min_t(unsigned int, ilog2(count | 2), CTRIE_BUCKET_BITS);
	size_t i, start = 0, buckets = BIT(bits);
	int err = 0;
	u32 *next;

	next = kvcalloc(buckets, sizeof(*next), ctrie_gfp_optional(pace->gfp));
	if (!next)
		return -ENOMEM;
	for (i = 0; i < count && !err; err = ctrie_pause(pace, ++i))
		next[unsorted[i].word >> (64 - bits)]++;
	for (i = 0; i < buckets; i++) {
		start += next[i];
		next[i] = start - next[i];
	}
	for (i = 0; i < count && !err; err = ctrie_pause(pace, ++i))
		items[next[unsorted[i].word >> (64 - bits)]++] = unsorted[i];

	for (i = 0, start = 0; i < buckets && !err; start = next[i++]) {
		if (next[i] - start > 1)
			err = ctrie_merge_sort(items + start, next[i] - start, unsorted,
					       ops, pace);
		err = err ?: ctrie_pause(pace, i + 1);
	}
	kvfree(next);
	return err;
}
