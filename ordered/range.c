// SPDX-License-Identifier: GPL-2.0
/* Neighbours and ranges in the order of keys, for ordered maps and maps of prefixes. */
#include <ctrie/ordered.h>

/* Returns @place, or NULL for no @key. */
static const struct ctrie_place *ctrie_bound(struct ctrie_place *place, struct ctrie *map,
					     const void *key)
{
	if (!key)
		return NULL;
	ctrie_place_key(place, map->ops, key);
	return place;
}

static int ctrie_iter_between(struct ctrie_iter *iter, struct ctrie *map, const void *from,
			      const void *to, enum ctrie_side side, unsigned int flags)
{
	struct ctrie_place low __uninitialized, high __uninitialized;

	ctrie_scan_init(iter, map, flags);
	if (!ctrie_has_order(map->ops) || flags & ~(CTRIE_REVERSE | CTRIE_MAY_SLEEP))
		return -EINVAL;
	ctrie_scan_start(iter, ctrie_bound(&low, map, from), ctrie_bound(&high, map, to), side);
	return 0;
}

/**
 * ctrie_iter_range() - Set a cursor to the keys between two bounds.
 * @iter: The cursor, for ctrie_iter_next().
 * @map: An ordered map, or one of prefixes.
 * @from: The least key to yield, or NULL for no bound.
 * @to: The greatest, or NULL.  Both must stay valid while the cursor is used.
 * @flags: %CTRIE_REVERSE to go from @to down to @from, and %CTRIE_MAY_SLEEP.
 *
 * In a snapshot the cursor is like any other.  In a live map it is valid only in
 * the RCU read section that the caller holds, and sees what ctrie_iterate() would.
 *
 * Context: Any context.
 * Return: 0; or -EINVAL for another kind of map or an unknown flag, and the cursor
 * is at its end.
 */
int ctrie_iter_range(struct ctrie_iter *iter, struct ctrie *map,
		     const void *from, const void *to, unsigned int flags)
{
	return ctrie_iter_between(iter, map, from, to, CTRIE_AFTER, flags);
}
EXPORT_SYMBOL_GPL(ctrie_iter_range);

/**
 * ctrie_iter_within() - Set a cursor to the keys that begin with a prefix.
 * @iter: As for ctrie_iter_range().
 * @map: An ordered map, or one of prefixes.
 * @prefix: A key, which is included.  It must stay valid while the cursor is used.
 * @flags: As for ctrie_iter_range().
 *
 * Context: Any context.
 * Return: As ctrie_iter_range().
 */
int ctrie_iter_within(struct ctrie_iter *iter, struct ctrie *map,
		      const void *prefix, unsigned int flags)
{
	return ctrie_iter_between(iter, map, prefix, prefix, CTRIE_PAST, flags);
}
EXPORT_SYMBOL_GPL(ctrie_iter_within);

/*
 * The first object of a range.  The search reads several nodes, which must all have
 * been current at one instant.  They were if a second search reads the same ones,
 * since within a read section no I-node goes back to an earlier node.  If it reads
 * others, another follows, as often as ctrie_lookup_lost() says.
 */
void *ctrie_first_in(struct ctrie *map, const void *from, const void *to, unsigned int flags,
		     struct ctrie_reader *reader)
{
	struct ctrie_iter iter __uninitialized;
	unsigned int losses = 0;
	void *object;
	bool alone;

	rcu_read_lock();
	alone = ctrie_iter_range(&iter, map, from, to, flags) || ctrie_readonly(map);
	object = ctrie_scan_next(&iter);
	ctrie_show(reader, object);
	for (; !alone; ctrie_lookup_lost(iter.path.root, &losses)) {
		u64 trail = iter.path.trail;

		/* Keeps the searches apart; pairs with the cmpxchg() in ctrie_gcas(). */
		smp_rmb();
		ctrie_scan_rewind(&iter);
		object = ctrie_scan_next(&iter);
		if (likely(iter.path.trail == trail))
			break;
		ctrie_show(reader, object);
	}
	rcu_read_unlock();
	return object;
}

/**
 * ctrie_ceiling() - Find the least key that is not below a given one.
 * @map: An ordered map, or one of prefixes.
 * @key: The key.
 *
 * The answer was true at one instant of the call, and lives as ctrie_get()'s does.
 *
 * Context: Any context.
 * Return: The object; or NULL if there is none, or for another kind of map.
 */
void *ctrie_ceiling(struct ctrie *map, const void *key)
{
	return ctrie_first_in(map, key, NULL, 0, NULL);
}
EXPORT_SYMBOL_GPL(ctrie_ceiling);

/**
 * ctrie_floor() - Find the greatest key that is not above a given one.
 * @map: An ordered map, or one of prefixes.
 * @key: The key.
 *
 * Context: Any context.
 * Return: As ctrie_ceiling().
 */
void *ctrie_floor(struct ctrie *map, const void *key)
{
	return ctrie_first_in(map, NULL, key, CTRIE_REVERSE, NULL);
}
EXPORT_SYMBOL_GPL(ctrie_floor);

/**
 * ctrie_first() - Find the least key.
 * @map: An ordered map, or one of prefixes.
 *
 * Context: Any context.
 * Return: As ctrie_ceiling().
 */
void *ctrie_first(struct ctrie *map)
{
	return ctrie_ceiling(map, NULL);
}
EXPORT_SYMBOL_GPL(ctrie_first);

/**
 * ctrie_last() - Find the greatest key.
 * @map: An ordered map, or one of prefixes.
 *
 * Context: Any context.
 * Return: As ctrie_ceiling().
 */
void *ctrie_last(struct ctrie *map)
{
	return ctrie_floor(map, NULL);
}
EXPORT_SYMBOL_GPL(ctrie_last);

/* The keys before a side of @key, in a snapshot whose sizes are cached. */
static long ctrie_rank(struct ctrie *view, const void *key, enum ctrie_side side)
{
	struct ctrie_node *node = ctrie_visit_root(view);
	struct ctrie_place bound __uninitialized;
	unsigned int known = 0;
	long rank = 0;

	ctrie_place_key(&bound, view->ops, key);
	for (;;) {
		struct ctrie_cut cut = ctrie_node_cut(node, view->ops, &bound, side, known);

		rank += cut.at + ctrie_count_below(view, node, cut.before);
		if (!cut.across)
			return rank;
		known = node->level;
		node = ctrie_visit(view, node, __ffs(cut.across));
	}
}

static long ctrie_count_between(struct ctrie *map, const void *from, const void *to,
				enum ctrie_side side, gfp_t gfp)
{
	struct ctrie *view = ctrie_has_order(map->ops) ? ctrie_view_get(map, gfp) :
							 ERR_PTR(-EINVAL);
	long count;

	if (IS_ERR(view))
		return PTR_ERR(view);
	count = ctrie_count(view, gfp);
	/* A size that another thread cached vouches for all below it: pairs with ctrie_count(). */
	smp_rmb();
	if ((unsigned long)count > U32_MAX) {
		count = -EOVERFLOW;
	} else {
		count = to ? ctrie_rank(view, to, side) : count;
		count = max(count - (from ? ctrie_rank(view, from, CTRIE_BEFORE) : 0), 0L);
	}
	ctrie_view_put(view, map);
	return count;
}

/**
 * ctrie_count_range() - Count the keys between two bounds.
 * @map: An ordered map, or one of prefixes.
 * @from: The least key to count, or NULL for no bound.
 * @to: The greatest, or NULL.
 * @gfp: As for ctrie_size().
 *
 * Costs what ctrie_size() does, and then two descents.
 *
 * Context: Any context that @gfp allows.
 * Return: As ctrie_size(); -EINVAL for another kind of map; or -EOVERFLOW if the map
 * has 2^32 keys or more.
 */
long ctrie_count_range(struct ctrie *map, const void *from, const void *to,
		       gfp_t gfp)
{
	return ctrie_count_between(map, from, to, CTRIE_AFTER, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_count_range);

/**
 * ctrie_count_within() - Count the keys that begin with a prefix.
 * @map: An ordered map, or one of prefixes.
 * @prefix: A key, which is included.
 * @gfp: As for ctrie_size().
 *
 * Context: Any context that @gfp allows.
 * Return: As ctrie_count_range().
 */
long ctrie_count_within(struct ctrie *map, const void *prefix, gfp_t gfp)
{
	return ctrie_count_between(map, prefix, prefix, CTRIE_PAST, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_count_within);
