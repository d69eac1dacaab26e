// SPDX-License-Identifier: GPL-2.0
/*
 * Writes to one key.  Put, insert, replace, cmpxchg and drop differ only in
 * their condition.  Each descends once, reading only, and makes a plan, which
 * trie/plan.c carries out.  If a tomb or a full node is in the way, it plans the
 * contraction or the split instead, and descends again.
 */
#include <linux/export.h>
#include <ctrie/trie.h>

/* Follow @plan->place to the node that is to hold its entry, and return its tag. */
static unsigned int ctrie_descend(struct ctrie *map, struct ctrie_plan *plan)
{
	struct ctrie_root *root = ctrie_root(map);
	struct ctrie_node *child, *node = ctrie_top(map, root);
	unsigned int level = 0;

	plan->root = root;
	plan->gen = root->gen;
	plan->inode = &root->inode;
	plan->parent_gen = &root->gen;
	plan->top = node;
	plan->obstacle = NULL;
	for (plan->depth = 0;; plan->depth++, node = child) {
		unsigned int tag = ctrie_place_tag(plan->place, level);
		bool open;

		plan->node = node;
		if (!ctrie_node_passes(node, tag))
			return tag;
		/* A sealed node is about to be replaced: see ctrie_follow_parent(). */
		open = likely(plan->patient) ? ctrie_node_gen(node) == plan->gen :
					       ctrie_gcas_is_open(&node->main, plan->gen);
		child = ctrie_child(map, node, ctrie_tag_slot(tag));

		/* A tomb, or a shortcut, is changed by replacing the parent. */
		if (ctrie_node_is_tomb(child) ||
		    ctrie_leaves_shortcut(child, plan->place, level)) {
			plan->obstacle = child;
			return tag;
		}
		if (open) {
			plan->inode = ctrie_node_inode(node, ctrie_tag_slot(tag));
			plan->parent_gen = &node->main.gen;
			plan->top = child;
		}
		level = ctrie_child_level(child, level);
	}
}

/* Plan @kind on the slot of @tag, so far without any change. */
static void ctrie_plan(struct ctrie_plan *plan, enum ctrie_plan_kind kind, unsigned int tag)
{
	plan->kind = kind;
	plan->slot = ctrie_tag_slot(tag);
	plan->change = (struct ctrie_change){
		.splices = &plan->splice,
		.bitmap = plan->node->bitmap,
	};
}

/* Have the node absorb the tomb in the slot of @tag. */
static int ctrie_contract(struct ctrie *map, struct ctrie_plan *plan,
			  struct ctrie_spares *spares, unsigned int tag)
{
	const struct ctrie_node *tomb = plan->obstacle;
	struct ctrie_place place __uninitialized;

	ctrie_plan(plan, CTRIE_CONTRACT, tag);
	if (!tomb->bitmap) {
		plan->splice = (struct ctrie_splice){ .object = ctrie_node_objects(tomb)[0] };
		ctrie_place_object(&place, map->ops, plan->splice.object);
		plan->splice.tag = ctrie_place_tag(&place, plan->node->level);
		plan->splice.at = ctrie_node_position(plan->node, plan->splice.tag);
		plan->change.count = 1;
		plan->change.bitmap &= ~(1U << plan->slot);
	}
	return ctrie_carry_out(map, plan, spares) ?: -EAGAIN;
}

/* Make room in the full node at the end of the path. */
static int ctrie_split(struct ctrie *map, struct ctrie_plan *plan,
		       struct ctrie_spares *spares)
{
	if (ctrie_node_is_lnode(plan->node))
		return -E2BIG;
	ctrie_plan(plan, CTRIE_SPLIT, 0);
	ctrie_node_plan_split(plan->node, &plan->change);
	plan->slot = ctrie_tag_slot(plan->splice.tag);
	return ctrie_carry_out(map, plan, spares) ?: -EAGAIN;
}

/* Return the key's object or NULL.  Without an obstacle, @at is its index. */
static void *ctrie_find(struct ctrie *map, const struct ctrie_plan *plan,
			const void *key, unsigned int tag, unsigned int *at)
{
	struct ctrie_node *node = plan->obstacle;

	if (likely(!node)) {
		ctrie_node_prefetch(plan->node);
		return ctrie_node_lookup(plan->node, map->ops, plan->place, key, tag, at);
	}
	if (node->keyed)
		return ctrie_find_below(map, node, plan->place);
	return ctrie_node_lookup(node, map->ops, plan->place, key,
				 ctrie_place_tag(plan->place, node->level), at);
}

/* Give the caller the object that decided its write, with a reference. */
static void ctrie_report(struct ctrie *map, struct ctrie_write *write,
			 void *found)
{
	if (write->old && found) {
		ctrie_hold(map->ops, found);
		*write->old = found;
	}
}

/* One descent, under RCU.  Returns -EAGAIN if it takes another. */
static int ctrie_try_write(struct ctrie *map, struct ctrie_write *write,
			   struct ctrie_plan *plan, struct ctrie_spares *spares)
{
	unsigned int at = 0, tag = ctrie_descend(map, plan);
	bool tomb = plan->obstacle && ctrie_node_is_tomb(plan->obstacle);
	atomic_long_t *keys = plan->root->keys;
	void *found;
	int err;

	if (write->done)
		return tomb ? ctrie_contract(map, plan, spares, tag) : 0;

	found = ctrie_find(map, plan, write->key, tag, &at);
	err = ctrie_test(write->condition, found, write->expected);
	if (err || (!found && !write->object)) {
		ctrie_report(map, write, found);
		return err;
	}
	if (unlikely(keys) && !found && ctrie_root_keys(plan->root) >= map->max_keys) {
		/*
		 * The count may have puts that came after a commit, which an old root lacks.
		 * Pairs with the cmpxchg() of such a put.
		 */
		smp_rmb();
		return ctrie_root(map) == plan->root ? -EXFULL : -EAGAIN;
	}

	if (tomb)
		return ctrie_contract(map, plan, spares, tag);
	if (!found && !plan->obstacle && !ctrie_node_room(plan->node))
		return ctrie_split(map, plan, spares);

	ctrie_plan(plan, plan->obstacle ? CTRIE_DIVERGE : CTRIE_STORE, tag);
	plan->splice = (struct ctrie_splice){ at, !!found, tag, write->object };
	plan->change.count = !plan->obstacle;
	if (write->join && !keys)
		write->join(write, plan, map->ops);

	err = ctrie_carry_out(map, plan, spares);
	if (err)
		return err;
	if (unlikely(keys) && !found != !write->object)
		atomic_long_add(found ? -1 : 1, keys);
	ctrie_report(map, write, found);
	write->done = true;
	if (unlikely(rcu_access_pointer(map->pending)))
		ctrie_help(map, write->key, write->object, 1 + write->joined, spares->gfp);
	if (likely(!plan->made_tomb))
		return 0;

	/* Whoever makes a tomb sees to it that the path is clear of them. */
	ctrie_hold(map->ops, found);
	write->dropped = found;
	return -EAGAIN;
}

/*
 * Carry out @write, whose key is at @place, after ctrie_admit().  It descends once for
 * each split and contraction on its path, and again for each race that it loses.
 */
int ctrie_write_at(struct ctrie *map, struct ctrie_write *write,
		   const struct ctrie_place *place, gfp_t gfp)
{
	bool may_block = gfpflags_allow_blocking(gfp);
	struct ctrie_spares spares = {
		.ops = map->ops,
		.gfp = may_block ? ctrie_gfp_in_rcu(gfp) : gfp,
	};
	struct ctrie_plan plan __uninitialized;
	int err;

	plan.place = place;
	plan.patient = CTRIE_SEAL_PATIENCE > 0;
	ctrie_alloc_warm_up(gfp);
	do {
		plan.retired.node = NULL;
		rcu_read_lock();
		err = ctrie_try_write(map, write, &plan, &spares);
		rcu_read_unlock();
		if (map->is_private && plan.retired.node)
			ctrie_expire(&plan.retired);
		if (err == -ENOMEM && may_block)
			err = ctrie_spares_refill(&spares, gfp) ?: -EAGAIN;
		else if (err == -EBUSY)	/* a lookup has asked for a still tree */
			err = ctrie_new_generation(map, gfp) ?: -EAGAIN;
		/* After any error, since callers go round too when a condition has failed. */
		if (unlikely(err))
			ctrie_relax(gfp);
	} while (err == -EAGAIN);
	ctrie_spares_free(&spares);
	if (unlikely(write->dropped))
		ctrie_release(map->ops, write->dropped);

	/* A tomb left for want of memory goes with the next write to reach it. */
	return write->done ? 0 : err;
}

int ctrie_write(struct ctrie *map, struct ctrie_write *write, gfp_t gfp)
{
	struct ctrie_place place __uninitialized;

	if (write->old)
		*write->old = NULL;
	if (ctrie_readonly(map))
		return -EROFS;
	if (write->condition == CTRIE_FIND_SAME && write->object &&
	    !ctrie_has_key(map->ops, write->object, write->key))
		return -EINVAL;
	ctrie_place_init(&place, map->ops, write->key);
	if (write->object && ctrie_place_too_long(&place))
		return -EMSGSIZE;
	return ctrie_admit(map, gfp) ?: ctrie_write_at(map, write, &place, gfp);
}

static int ctrie_store(struct ctrie *map, void *object,
		       enum ctrie_condition condition, void **old, gfp_t gfp)
{
	struct ctrie_write write = {
		.object = object,
		.condition = condition,
		.old = old,
	};

	if (!object) {
		if (old)
			*old = NULL;
		return -EINVAL;
	}
	write.key = map->ops->object_key(object);
	return ctrie_write(map, &write, gfp);
}

/**
 * ctrie_put() - Store an object, replacing any that has the same key.
 * @map: The map.
 * @object: The object.  On success the map takes over the caller's reference;
 *	on any error the caller keeps it.
 * @old: If not NULL, receives the object that was replaced, with a reference
 *	that the caller must release; or NULL, if there was none or on error.
 * @gfp: Allocation flags.  If they allow blocking, the call also waits when
 *	the map has too much garbage; if not, it may then get -ENOMEM.
 *
 * An error leaves the map's content as it was.  Contention is never an error.
 *
 * Context: Any context that @gfp allows.
 * Return: 0; -EROFS for a snapshot; -EINVAL if @object is NULL; -E2BIG if
 * %CTRIE_MAX_COLLISIONS other keys have the same hash; -EMSGSIZE if the key is
 * too long for its kind of map; or -ENOMEM.
 */
int ctrie_put(struct ctrie *map, void *object, void **old, gfp_t gfp)
{
	return ctrie_store(map, object, CTRIE_FIND_ANY, old, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_put);

/**
 * ctrie_insert() - Store an object if its key is absent.
 * @map: The map.
 * @object: As for ctrie_put().
 * @old: If not NULL, receives on -EEXIST the object that has the key, with a
 *	reference that the caller must release; otherwise NULL.
 * @gfp: As for ctrie_put().
 *
 * Context: Any context that @gfp allows.
 * Return: 0, -EEXIST, or an error of ctrie_put().
 */
int ctrie_insert(struct ctrie *map, void *object, void **old, gfp_t gfp)
{
	return ctrie_store(map, object, CTRIE_FIND_NONE, old, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_insert);

/**
 * ctrie_replace() - Store an object if its key is present.
 * @map: The map.
 * @object: As for ctrie_put().
 * @old: As for ctrie_put().
 * @gfp: As for ctrie_put().
 *
 * Context: Any context that @gfp allows.
 * Return: 0, -ENOENT, or an error of ctrie_put().
 */
int ctrie_replace(struct ctrie *map, void *object, void **old, gfp_t gfp)
{
	return ctrie_store(map, object, CTRIE_FIND_SOME, old, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_replace);

/**
 * ctrie_cmpxchg() - Store or drop, if a key has exactly the expected object.
 * @map: The map.
 * @key: The key.
 * @expected: The object that the key must have, or NULL if it must be absent.
 *	It is compared by address, so keep it from being freed meanwhile.
 * @object: As for ctrie_put(), or NULL to drop the key.
 * @old: If not NULL, receives on success and on -ESTALE the object that the key
 *	had, if any, with a reference that the caller must release; else NULL.
 * @gfp: As for ctrie_put().
 *
 * Context: Any context that @gfp allows.
 * Return: 0; -ESTALE if the key does not have @expected; -EINVAL if @object has
 * another key; or another error of ctrie_put().
 */
int ctrie_cmpxchg(struct ctrie *map, const void *key, const void *expected,
		  void *object, void **old, gfp_t gfp)
{
	struct ctrie_write write = {
		.key = key,
		.object = object,
		.condition = CTRIE_FIND_SAME,
		.expected = expected,
		.old = old,
	};

	return ctrie_write(map, &write, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_cmpxchg);

/**
 * ctrie_drop() - Remove a key.
 * @map: The map.
 * @key: The key.  It may lie in the very object that is removed.
 * @old: As for ctrie_put().
 * @gfp: As for ctrie_put().  Nodes are immutable, so a drop allocates too.
 *
 * Context: Any context that @gfp allows.
 * Return: 0, -ENOENT, -EROFS or -ENOMEM.
 */
int ctrie_drop(struct ctrie *map, const void *key, void **old, gfp_t gfp)
{
	struct ctrie_write write = {
		.key = key,
		.condition = CTRIE_FIND_SOME,
		.old = old,
	};

	return ctrie_write(map, &write, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_drop);
