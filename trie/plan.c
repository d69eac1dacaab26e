// SPDX-License-Identifier: GPL-2.0
/*
 * Carrying out a plan: build the copies, install them by one GCAS, and settle the
 * references.
 *
 * The I-nodes of a node that is copied must be frozen, so it is sealed first if its
 * generation has not ended.  If the I-node that holds it is frozen too, the same GCAS
 * renews the path: it replaces each node up to the first I-node that is not.  Being
 * frozen, that part can be walked again, so a path of any length needs no array.  But a
 * parent that another writer has sealed is first left to that writer.
 */
#include <linux/slab.h>
#include <ctrie/trie.h>
#include <trace/events/ctrie.h>

struct ctrie_spare {
	struct ctrie_spare *next;
	unsigned int bytes;
};

static void ctrie_spares_give(struct ctrie_spares *spares, void *memory, unsigned int bytes)
{
	struct ctrie_spare *spare = memory;

	*spare = (struct ctrie_spare){ spares->list, bytes };
	spares->list = spare;
}

/* A spare of this size, or else new memory, or NULL. */
static void *ctrie_spares_take(struct ctrie_spares *spares, unsigned int bytes)
{
	struct ctrie_spare **link, *spare;

	for (link = &spares->list; (spare = *link); link = &spare->next) {
		if (spare->bytes == bytes) {
			*link = spare->next;
			return spare;
		}
	}
	spares->wanted = bytes;
	return ctrie_alloc(spares->ops, bytes, spares->gfp);
}

/* A bin for ctrie_bin_return(), or NULL. */
static struct ctrie_bin *ctrie_spares_bin(struct ctrie_spares *spares)
{
	struct ctrie_bin *bin = ctrie_bin_borrow();

	if (!bin)
		swap(bin, spares->bin);
	spares->wanted = 0;
	return bin ?: ctrie_bin_alloc(spares->gfp);
}

/* Outside RCU, allocate what the try that gave -ENOMEM could not. */
int ctrie_spares_refill(struct ctrie_spares *spares, gfp_t gfp)
{
	void *memory;

	if (!spares->wanted) {
		spares->bin = ctrie_bin_alloc(gfp);
		return spares->bin ? 0 : -ENOMEM;
	}
	memory = ctrie_alloc(spares->ops, spares->wanted, gfp);
	if (!memory)
		return -ENOMEM;
	ctrie_spares_give(spares, memory, spares->wanted);
	return 0;
}

void ctrie_spares_free(struct ctrie_spares *spares)
{
	while (unlikely(spares->list)) {
		struct ctrie_spare *spare = spares->list;

		spares->list = spare->next;
		ctrie_free(spares->ops, spare, spare->bytes);
	}
	if (unlikely(spares->bin))
		kfree(spares->bin);
}

static bool ctrie_adds_child(const struct ctrie_plan *plan)
{
	return plan->kind == CTRIE_SPLIT || plan->kind == CTRIE_DIVERGE;
}

/* The slot by which the path leaves @node, or a copy of it. */
static unsigned int ctrie_plan_slot(const struct ctrie_plan *plan, const struct ctrie_node *node)
{
	return ctrie_tag_slot(ctrie_place_tag(plan->place, node->level));
}

/* The child of a node on the path that is copied, and so is frozen. */
static struct ctrie_node *ctrie_plan_child(const struct ctrie_plan *plan,
					   const struct ctrie_node *node)
{
	return ctrie_frozen_child(node, ctrie_plan_slot(plan, node));
}

/* The new nodes form a chain.  Return the I-node in @built that leads on, or NULL. */
static struct ctrie_inode *ctrie_built_link(const struct ctrie_plan *plan,
					    const struct ctrie_node *built)
{
	if (built->level < plan->node->level)
		return ctrie_node_inode(built, ctrie_plan_slot(plan, built));
	if (built->level == plan->node->level && ctrie_adds_child(plan))
		return ctrie_node_inode(built, plan->slot);
	return NULL;
}

static struct ctrie_node *ctrie_built_child(const struct ctrie_plan *plan,
					    const struct ctrie_node *built)
{
	struct ctrie_inode *link = ctrie_built_link(plan, built);

	return link ? ctrie_inode_get(link) : NULL;
}

/* Put the chain from @node on, which may be unfinished, back into @spares. */
static void ctrie_unbuild(const struct ctrie_plan *plan, struct ctrie_spares *spares,
			  struct ctrie_node *node)
{
	while (node) {
		struct ctrie_node *next = ctrie_built_child(plan, node);

		ctrie_spares_give(spares, node, ctrie_node_bytes(node));
		node = next;
	}
}

/* Copy @node, with those of its children that stay. */
static __always_inline struct ctrie_node *
ctrie_build_copy(struct ctrie *map, const struct ctrie_plan *plan, struct ctrie_spares *spares,
		 const struct ctrie_node *node, const struct ctrie_change *change)
{
	struct ctrie_node *copy = ctrie_spares_take(spares, ctrie_copy_bytes(node, change));
	u32 slots = node->bitmap & change->bitmap;

	if (!copy)
		return NULL;
	ctrie_node_copy(copy, node, change, plan->gen);
	while (slots) {
		unsigned int slot = ctrie_pop_slot(&slots);

		ctrie_inode_set(ctrie_node_inode(copy, slot), ctrie_child(map, node, slot));
	}
	return copy;
}

/* Build the leaf that takes the entries of a split slot. */
static struct ctrie_node *ctrie_build_split(const struct ctrie_plan *plan,
					    struct ctrie_spares *spares)
{
	void **objects = ctrie_node_objects(plan->node) + plan->splice.at;
	unsigned int i, count = plan->splice.remove, level = plan->node->level + 1;
	struct ctrie_place first __uninitialized, last __uninitialized;
	struct ctrie_node *leaf;

	for (i = 0; i < count; i++)
		prefetch(objects[i]);
	ctrie_place_hash(&first, 0);
	if (plan->node->keyed) {
		/* It goes straight to where its keys part. */
		ctrie_place_object(&first, spares->ops, objects[0]);
		ctrie_place_object(&last, spares->ops, objects[count - 1]);
		level = ctrie_place_common(&first, &last, 0) / CTRIE_SLOT_BITS;
	}
	leaf = ctrie_spares_take(spares, ctrie_bytes_for(0, count, plan->node->keyed ?
						       ctrie_stem_bytes(level) : 0));
	if (leaf)
		ctrie_node_fill(ctrie_node_format(leaf, plan->gen, 0, count, level, &first),
				objects, spares->ops);
	return leaf;
}

/* Build the node at the level where the key leaves the shortcut. */
static struct ctrie_node *ctrie_build_diverge(const struct ctrie_plan *plan,
					      struct ctrie_spares *spares)
{
	struct ctrie_place stem __uninitialized;
	unsigned int level, slot;
	struct ctrie_node *node;

	ctrie_stem_place(&stem, plan->obstacle);
	level = ctrie_place_common(&stem, plan->place, 0) / CTRIE_SLOT_BITS;
	slot = ctrie_tag_slot(ctrie_key_tag(&stem, level));
	node = ctrie_spares_take(spares, ctrie_bytes_for(1, 1, ctrie_stem_bytes(level)));
	if (!node)
		return NULL;
	ctrie_node_format(node, plan->gen, 1U << slot, 1, level, plan->place);
	ctrie_inode_set(ctrie_node_inode(node, slot), ctrie_plan_child(plan, plan->node));
	ctrie_node_set(node, 0, ctrie_key_tag(plan->place, level), plan->splice.object);
	return node;
}

/* Build the chain of new nodes from the top down, and return its top or NULL. */
static struct ctrie_node *ctrie_build(struct ctrie *map, struct ctrie_plan *plan,
				      struct ctrie_spares *spares)
{
	struct ctrie_inode top, *link = &top;
	struct ctrie_node *old, *new;

	for (old = plan->top; old != plan->node; old = ctrie_plan_child(plan, old)) {
		struct ctrie_change renewal = { .bitmap = old->bitmap };

		new = ctrie_build_copy(map, plan, spares, old, &renewal);
		ctrie_inode_set(link, new);
		if (!new)
			goto fail;
		link = ctrie_built_link(plan, new);
	}
	new = ctrie_build_copy(map, plan, spares, old, &plan->change);
	ctrie_inode_set(link, new);
	if (!new)
		goto fail;
	plan->made_tomb = ctrie_node_is_tomb(new);

	if (ctrie_adds_child(plan)) {
		link = ctrie_built_link(plan, new);
		new = plan->kind == CTRIE_SPLIT ? ctrie_build_split(plan, spares) :
						  ctrie_build_diverge(plan, spares);
		ctrie_inode_set(link, new);
		if (!new)
			goto fail;
	} else if (plan->kind == CTRIE_CONTRACT && plan->obstacle->bitmap) {
		/* No descent of a writer enters a tomb, so its I-node is as good as frozen. */
		ctrie_inode_set(ctrie_node_inode(new, plan->slot),
				ctrie_frozen_child(plan->obstacle, __ffs(plan->obstacle->bitmap)));
	}
	return ctrie_inode_get(&top);

fail:
	ctrie_unbuild(plan, spares, ctrie_inode_get(&top));
	return NULL;
}

/* The change whose splices remove entries of @node for good, or NULL. */
static const struct ctrie_change *ctrie_lost_entries(const struct ctrie_plan *plan,
						     const struct ctrie_node *node)
{
	return node == plan->node && plan->kind == CTRIE_STORE ? &plan->change : NULL;
}

/* Say what becomes of the last replaced @node that the map itself holds. */
static void ctrie_choose_fate(const struct ctrie_plan *plan, const struct ctrie_ops *ops,
			      const struct ctrie_node *node, struct ctrie_retired *retired)
{
	const struct ctrie_change *change = ctrie_lost_entries(plan, node);
	unsigned int i;

	if (ctrie_node_gen(node) != plan->gen) {
		retired->fate = CTRIE_UNSHARE;
	} else if (!change || !ops->release_object) {
		retired->fate = CTRIE_FREE;
	} else if (change->count == 1) {
		retired->fate = plan->splice.remove ? CTRIE_FREE_AND_RELEASE : CTRIE_FREE;
		retired->object = ctrie_node_object(node, plan->splice.at);
	} else {
		retired->fate = CTRIE_FREE_AND_RELEASE_MANY;
		retired->entries = 0;
		for (i = 0; i < change->count; i++)
			if (change->splices[i].remove)
				retired->entries |= BIT_ULL(change->splices[i].at);
	}
}

/* The memory of the objects that a plan displaces. */
static u32 ctrie_displaced_bytes(const struct ctrie_plan *plan, const struct ctrie_ops *ops)
{
	const struct ctrie_change *change = ctrie_lost_entries(plan, plan->node);
	void **objects = ctrie_node_objects(plan->node);
	unsigned int i;
	u64 bytes = 0;

	for (i = 0; change && i < change->count; i++)
		if (change->splices[i].remove)
			bytes += ops->object_bytes(objects[change->splices[i].at]);
	return min_t(u64, bytes, INT_MAX);
}

/* Describe @node as garbage that owns nothing.  The caller adds that to a bin, or expires it. */
static void ctrie_retire(struct ctrie_retired *retired, struct ctrie *map, struct ctrie_node *node)
{
	retired->node = node;
	retired->account = map->account;
	retired->fate = CTRIE_FREE;
	retired->chained = false;
	retired->bytes = ctrie_node_bytes(node);
	retired->debt = retired->bytes + sizeof(*retired);
}

/*
 * After the GCAS, settle the references, and say in @retired what is left to do.  The
 * replaced nodes form a chain too.  Those of this generation come first, and the new
 * nodes inherit their references.  The rest keep theirs, for other maps.
 */
static void ctrie_settle(struct ctrie *map, const struct ctrie_plan *plan,
			 struct ctrie_retired *retired)
{
	struct ctrie_node *last = plan->kind == CTRIE_CONTRACT ? plan->obstacle : plan->node;
	struct ctrie_node *node = plan->top, *held = node;
	unsigned int renewed = 0;

	ctrie_retire(retired, map, node);
	for (;;) {
		u32 lost = node == last ? 0 : 1U << ctrie_plan_slot(plan, node);
		bool shared = ctrie_node_gen(node) != plan->gen;
		struct ctrie_node *next;

		if (shared)
			ctrie_node_share(node, map->ops, node->bitmap & ~lost,
					 ctrie_lost_entries(plan, node));
		if (likely(!lost))
			break;
		next = ctrie_plan_child(plan, node);
		if (!shared) {
			ctrie_node_fan(node)->lost = lost;
			retired->chained = true;
			held = next;
		}
		renewed += node != plan->node;
		node = next;
		/* A shared node dies too, if its snapshots are gone. */
		retired->debt += ctrie_node_bytes(node);
	}
	ctrie_choose_fate(plan, map->ops, held, retired);
	if (map->ops->object_bytes) {
		u32 bytes = ctrie_displaced_bytes(plan, map->ops);

		retired->debt += bytes;
		if (map->is_private && map->base)
			map->displaced += bytes;
	}
	/* Despite its released name, this traces a GCAS and no transaction. */
	trace_ctrie_commit(map, plan->gen, plan->depth, renewed);
}

/*
 * The parent of @plan->top is sealed.  To start over, or to race the sealer with a copy of
 * that parent, takes longer than the sealer's next write does, so a loop of those would win
 * every time.  But the sealer's copy has the same children, and what was built for one of
 * them is still good.  Aim @plan at that copy, or return false if it must be made again.
 */
static noinline bool ctrie_follow_parent(struct ctrie *map, struct ctrie_plan *plan)
{
	unsigned int turns;

	for (turns = 0; turns < CTRIE_SEAL_PATIENCE; turns++) {
		struct ctrie_node *parent, *node = ctrie_top(map, plan->root);
		unsigned int slot;

		do {
			parent = node;
			if (parent->level >= plan->top->level || ctrie_node_is_tomb(parent))
				return false;
			slot = ctrie_plan_slot(plan, parent);
			if (!ctrie_node_branches(parent, slot))
				return false;
			node = ctrie_child(map, parent, slot);
		} while (node != plan->top);

		plan->inode = ctrie_node_inode(parent, slot);
		plan->parent_gen = &parent->main.gen;
		if (READ_ONCE(*plan->parent_gen) == plan->gen)
			return true;
		cpu_relax();
	}
	plan->patient = false;	/* the sealer has stopped, or given up */
	return false;
}

/**
 * ctrie_carry_out() - Carry out a plan.
 * @map: The map.
 * @plan: The plan, made in this RCU read section.
 * @spares: Memory to use first, and the place for any that is left over.
 *
 * Context: Under the RCU read lock.
 * Return: 0: the map has taken over the caller's references on the new objects,
 * unless they came from a tomb.  If the map is private, the caller must pass
 * @plan->retired to ctrie_expire().  -EAGAIN: plan again.  -ENOMEM: plan again
 * after ctrie_spares_refill().  -EBUSY: plan again after ctrie_new_generation().
 */
int ctrie_carry_out(struct ctrie *map, struct ctrie_plan *plan, struct ctrie_spares *spares)
{
	struct ctrie_retired *retired = &plan->retired;
	enum ctrie_gcas_result result = CTRIE_GCAS_LOST;
	struct ctrie_bin *bin;
	struct ctrie_node *top;

	/* See ctrie_lookup_lost().  No lookup in a hashed map has several nodes. */
	if (plan->node->keyed && unlikely(READ_ONCE(plan->root->hold_still)))
		return -EBUSY;
	if (plan->node->bitmap && !map->is_private && ctrie_node_gen(plan->node) == plan->gen)
		ctrie_gcas_seal(&plan->node->main, plan->gen);
	top = ctrie_build(map, plan, spares);
	if (!top)
		return -ENOMEM;
	if (map->is_private) {
		ctrie_inode_set(plan->inode, top);
		ctrie_settle(map, plan, retired);
		return 0;
	}
	bin = ctrie_spares_bin(spares);
	if (!bin) {
		ctrie_unbuild(plan, spares, top);
		return -ENOMEM;
	}

	plan->patient = true;
	if (likely(READ_ONCE(*plan->parent_gen) == plan->gen) || ctrie_follow_parent(map, plan))
		result = ctrie_gcas(&map->anchor, plan->parent_gen, plan->inode, &plan->top->main,
				    &top->main);
	if (likely(result == CTRIE_GCAS_SUCCEEDED)) {
		ctrie_settle(map, plan, retired);
	} else if (result == CTRIE_GCAS_ABORTED) {
		/* Others have seen the top copy, but nothing below it. */
		ctrie_unbuild(plan, spares, ctrie_built_child(plan, top));
		ctrie_retire(retired, map, top);
	} else {
		ctrie_unbuild(plan, spares, top);
	}
	if (result != CTRIE_GCAS_LOST)
		ctrie_bin_add(bin, retired);
	ctrie_bin_return(bin);
	if (likely(result == CTRIE_GCAS_SUCCEEDED))
		return 0;
	ctrie_count_retry(map);
	return -EAGAIN;
}
