// SPDX-License-Identifier: GPL-2.0
/*
 * Building a whole trie from sorted items.  Each node is made once, in its final
 * form, so nothing is copied and there is no garbage.
 */
#include <ctrie/bulk.h>

/* An I-node that has no node yet, and the items that are to lie below it. */
struct ctrie_stub {
	struct ctrie_inode *inode;
	u32 first;
	u32 count;
	u32 level;
};

/* Each stub has at least two items, so the room of the items is enough for all. */
static_assert(sizeof(struct ctrie_stub) <= 2 * sizeof(struct ctrie_item));

struct ctrie_builder {
	const struct ctrie_ops *ops;
	const struct ctrie_item *items;
	struct ctrie_stub *stubs;
	size_t stub_count;
	u64 gen;
	gfp_t gfp;
};

/* Of each slot, the items that could move down to a child. */
struct ctrie_layout {
	u32 first[CTRIE_FANOUT];
	u32 count[CTRIE_FANOUT];
	u32 bitmap;
	u32 entries;
};

static __always_inline unsigned int
ctrie_item_tag(const struct ctrie_builder *builder, u32 index, unsigned int level)
{
	struct ctrie_place place __uninitialized;

	ctrie_item_place(&place, builder->ops, &builder->items[index]);
	return ctrie_place_tag(&place, level);
}

/* The first of the items from @low to before @high whose tag is @tag or more. */
static u32 ctrie_bisect_items(const struct ctrie_builder *builder, u32 low, u32 high,
			      unsigned int level, unsigned int tag)
{
	while (low < high) {
		u32 middle = low + (high - low) / 2;

		if (ctrie_item_tag(builder, middle, level) < tag)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Give children to the fullest slots, as splits would, until the rest fits. */
static void ctrie_lay_out(const struct ctrie_builder *builder,
			  const struct ctrie_stub *stub, struct ctrie_layout *layout)
{
	unsigned int slot, children, residents = ctrie_is_keyed(builder->ops) ? CTRIE_SLOT_BITS : 0;
	u32 at = stub->first, end = at + stub->count;

	for (slot = 0; slot < CTRIE_FANOUT; slot++) {
		if (residents)
			at = ctrie_bisect_items(builder, at, end, stub->level,
						ctrie_slot_tag(slot) + residents);
		layout->first[slot] = at;
		at = ctrie_bisect_items(builder, at, end, stub->level, ctrie_slot_tag(slot + 1));
		layout->count[slot] = at - layout->first[slot];
	}
	for (children = 0; layout->entries + children > CTRIE_NODE_CAPACITY; children++) {
		unsigned int fullest = __ffs(~layout->bitmap);

		for (slot = fullest; slot < CTRIE_FANOUT; slot++)
			if (!(layout->bitmap >> slot & 1) &&
			    layout->count[slot] > layout->count[fullest])
				fullest = slot;
		layout->bitmap |= 1U << fullest;
		layout->entries -= layout->count[fullest];
	}
}

/* The level of a child of a node at @level: the next, or where its keys part. */
static unsigned int ctrie_stub_level(const struct ctrie_builder *builder, u32 first,
				     u32 count, unsigned int level)
{
	struct ctrie_place a __uninitialized, b __uninitialized;

	if (!ctrie_is_keyed(builder->ops))
		return level + 1;
	ctrie_item_place(&a, builder->ops, &builder->items[first]);
	ctrie_item_place(&b, builder->ops, &builder->items[first + count - 1]);
	return ctrie_place_common(&a, &b, 0) / CTRIE_SLOT_BITS;
}

static void ctrie_add_stubs(struct ctrie_builder *builder, struct ctrie_node *node,
			    const struct ctrie_layout *layout)
{
	u32 slots = node->bitmap;

	while (slots) {
		unsigned int slot = ctrie_pop_slot(&slots);
		u32 first = layout->first[slot], count = layout->count[slot];

		builder->stubs[builder->stub_count++] = (struct ctrie_stub){
			ctrie_node_inode(node, slot), first, count,
			ctrie_stub_level(builder, first, count, node->level)
		};
	}
}

/* Give @stub its node, and list the stubs of that node's children. */
static int ctrie_build_node(struct ctrie_builder *builder, struct ctrie_stub stub)
{
	bool keyed = ctrie_is_keyed(builder->ops);
	struct ctrie_layout layout __uninitialized;
	struct ctrie_place key __uninitialized;
	u32 i, slots, at = stub.first;
	struct ctrie_node *node;

	layout.bitmap = 0;
	layout.entries = stub.count;
	if (stub.count > CTRIE_NODE_CAPACITY && (keyed || stub.level < CTRIE_LNODE_DEPTH))
		ctrie_lay_out(builder, &stub, &layout);
	if (layout.entries > CTRIE_MAX_COLLISIONS)
		return -E2BIG;
	node = ctrie_alloc(builder->ops,
			   ctrie_bytes_for(layout.bitmap, layout.entries,
					   keyed ? ctrie_stem_bytes(stub.level) : 0),
			   builder->gfp);
	if (!node)
		return -ENOMEM;
	ctrie_item_place(&key, builder->ops, &builder->items[at]);
	ctrie_node_format(node, builder->gen, layout.bitmap, layout.entries, stub.level, &key);
	ctrie_inode_set(stub.inode, node);

	for (i = 0, slots = layout.bitmap; i < layout.entries; i++, at++) {
		while (slots && at == layout.first[__ffs(slots)])
			at += layout.count[ctrie_pop_slot(&slots)];
		ctrie_node_set(node, i, ctrie_item_tag(builder, at, stub.level),
			       builder->items[at].object);
	}
	ctrie_add_stubs(builder, node, &layout);
	return 0;
}

/*
 * Of the items with one key, keep the last.  Returns how many are kept, in order at
 * the front, or an error.  The objects of the others lie behind them.
 */
static long ctrie_drop_repeats(struct ctrie_item *items, size_t count,
			       const struct ctrie_ops *ops, const struct ctrie_pace *pace)
{
	/* Equal keys sort together, but a hash may have other keys between them. */
	size_t i, back, kept = 0, reach = ctrie_is_keyed(ops) ? 1 : CTRIE_MAX_COLLISIONS;
	int err = 0;

	for (i = 0; i < count && !err; err = err ?: ctrie_pause(pace, ++i)) {
		struct ctrie_item *same = NULL;

		for (back = 1; !same && back <= min(kept, reach); back++) {
			struct ctrie_item *earlier = &items[kept - back];

			if (earlier->word != items[i].word)
				break;
			if (ctrie_has_key(ops, earlier->object, ops->object_key(items[i].object)))
				same = earlier;
		}
		if (!same && back > CTRIE_MAX_COLLISIONS)
			err = -E2BIG;
		if (!same)
			same = &items[kept++];
		swap(*same, items[i]);
	}
	return err ?: (long)kept;
}

/*
 * Make the sorted @items the content of @map, which is private and empty.  @scratch
 * is as large as they.  On success the map has taken over the references on all
 * their objects, and on any error on none.
 */
int ctrie_build_all(struct ctrie *map, struct ctrie_item *items, size_t count,
		    void *scratch, const struct ctrie_pace *pace)
{
	struct ctrie_root *root = ctrie_own_root(map);
	struct ctrie_builder builder = { map->ops, items, scratch, 0, root->gen, pace->gfp };
	long kept = ctrie_drop_repeats(items, count, map->ops, pace);
	struct ctrie_inode top = {};
	size_t i;
	int err;

	if (kept < 0)
		return kept;
	err = ctrie_build_node(&builder, (struct ctrie_stub){ &top, 0, kept, 0 });
	for (i = 0; !err && builder.stub_count; i += CTRIE_NODE_CAPACITY)
		err = ctrie_pause(pace, i) ?:
		      ctrie_build_node(&builder, builder.stubs[--builder.stub_count]);

	if (err) {
		if (ctrie_inode_get(&top))
			ctrie_tree_discard(ctrie_inode_get(&top), map->ops, pace->gfp);
		return err;
	}
	ctrie_node_put(ctrie_inode_get(&root->inode), map->account);
	root->inode = top;
	for (i = kept; i < count; i++) {
		ctrie_release(map->ops, items[i].object);
		ctrie_relax(pace->gfp);
	}
	return 0;
}
