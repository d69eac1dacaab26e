// SPDX-License-Identifier: GPL-2.0
/*
 * Queries of byte-string maps that are not hashed.
 */
#include <linux/export.h>

#include <ctrie/bytes.h>

static bool has_order(const struct ctrie_ops *ops)
{
	return ops->kind == CTRIE_ORDERED || ops->kind == CTRIE_PREFIXES;
}

int ctrie_seek_check(const struct ctrie_ops *ops, unsigned int how)
{
	if (how == CTRIE_SEEK_MATCH)
		return ops->kind == CTRIE_PREFIXES ? 0 : -EINVAL;
	return how <= CTRIE_SEEK_CEILING && has_order(ops) ? 0 : -EINVAL;
}

static __always_inline struct ctrie_entry *seek(struct ctrie *trie, unsigned int how,
						const struct ctrie_key *key,
						struct ctrie_reader *reader)
{
	if (how == CTRIE_SEEK_MATCH)
		return ctrie_match_reading(trie, key, reader);
	return how == CTRIE_SEEK_FLOOR ? ctrie_first_in(trie, NULL, key, CTRIE_REVERSE, reader) :
					 ctrie_first_in(trie, key, NULL, 0, reader);
}

struct count_reader {
	struct ctrie_reader reader;
	struct ctrie *trie;
	u64 *count;
};

static void read_count(struct ctrie_reader *reader, void *entry)
{
	struct count_reader *own = container_of(reader, struct count_reader, reader);

	if (own->count)
		ctrie_entry_peek(entry, own->trie, own->count);
	else
		ctrie_entry_value(entry);
}

/*
 * The caller has checked @how and the key, and holds the RCU read lock.  If the answer is a
 * counter, @count receives its value; or, if that is NULL, it is sealed.
 */
struct ctrie_entry *ctrie_entry_seek(struct ctrie *trie, unsigned int how,
				     const struct ctrie_probe *probe, u64 *count)
{
	struct ctrie_entry *entry = seek(trie, how, &probe->key, NULL);
	struct count_reader own __uninitialized;

	if (likely(!entry || !entry->key.has_counter))
		return entry;
	/* Read afterwards, it might have a count that it got only once another was the answer. */
	own = (struct count_reader){ { read_count }, trie, count };
	return seek(trie, how, &probe->key, &own.reader);
}

/* The flags that such a map takes in such a query, or -EINVAL if it has no answer. */
static int allowed_flags(const struct ctrie_ops *ops, unsigned int what)
{
	switch (what) {
	case CTRIE_QUERY_RANGE:
		if (has_order(ops))
			return CTRIE_F_REVERSE | CTRIE_F_NO_FROM | CTRIE_F_NO_TO;
		return ops->kind == CTRIE_POINTS ? CTRIE_F_REVERSE : -EINVAL;
	case CTRIE_QUERY_WITHIN:
		return has_order(ops) ? CTRIE_F_REVERSE : -EINVAL;
	case CTRIE_QUERY_COVERING:
		return ops->kind == CTRIE_PREFIXES ? 0 : -EINVAL;
	case CTRIE_QUERY_NEAREST:
		return ops->kind == CTRIE_POINTS ? 0 : -EINVAL;
	default:
		return -EINVAL;
	}
}

static int check_bound(const struct ctrie_ops *ops, bool used, const void *key, size_t len)
{
	if (used)
		return ctrie_key_check(ops, key, len, false);
	return len ? -EINVAL : 0;
}

int ctrie_query_check(const struct ctrie_ops *ops, const struct ctrie_bytes_query *query)
{
	int allowed = allowed_flags(ops, query->what);

	if (allowed < 0 || query->flags & ~allowed)
		return -EINVAL;
	return check_bound(ops, !(query->flags & CTRIE_F_NO_FROM), query->from, query->from_len) ?:
	       check_bound(ops, query->what == CTRIE_QUERY_RANGE && !(query->flags & CTRIE_F_NO_TO),
			   query->to, query->to_len);
}

/* The bounds of a query as keys of the trie, or NULL where it has none. */
struct bounds {
	struct ctrie_probe probes[2];
	const struct ctrie_key *from, *to;
};

static void bounds_init(struct bounds *bounds, const struct ctrie_bytes_query *query)
{
	bounds->probes[0] = ctrie_probe(query->from, query->from_len);
	bounds->probes[1] = ctrie_probe(query->to, query->to_len);
	bounds->from = query->flags & CTRIE_F_NO_FROM ? NULL : &bounds->probes[0].key;
	bounds->to = query->flags & CTRIE_F_NO_TO ? NULL : &bounds->probes[1].key;
}

/* Set @iter to a checked query that is no list.  It keeps only the keys' bytes. */
void ctrie_query_start(struct ctrie_iter *iter, struct ctrie *trie, const struct ctrie_ops *ops,
		       const struct ctrie_bytes_query *query, unsigned int flags)
{
	struct bounds bounds;

	bounds_init(&bounds, query);
	if (query->flags & CTRIE_F_REVERSE)
		flags |= CTRIE_REVERSE;
	if (query->what == CTRIE_QUERY_WITHIN)
		ctrie_iter_within(iter, trie, bounds.from, flags);
	else if (ops->kind == CTRIE_POINTS)
		ctrie_iter_box(iter, trie, bounds.from, bounds.to, flags);
	else
		ctrie_iter_range(iter, trie, bounds.from, bounds.to, flags);
}

/* Answer a checked query that is a list.  Returns the number of @entries. */
long ctrie_query_list(struct ctrie *trie, const struct ctrie_bytes_query *query,
		      void **entries, size_t room, unsigned int flags)
{
	const struct ctrie_probe probe = ctrie_probe(query->from, query->from_len);

	if (query->what == CTRIE_QUERY_COVERING)
		return ctrie_covering(trie, &probe.key, entries, room);
	return ctrie_nearest(trie, &probe.key, entries, room, flags);
}

static struct ctrie_bytes_item item_of(const struct ctrie_entry *entry)
{
	return (struct ctrie_bytes_item){
		ctrie_entry_key(entry), entry->key.len, ctrie_entry_value(entry), entry->value_len
	};
}

/**
 * ctrie_bytes_seek() - Find the longest match for a key, or a neighbour.
 * @map: A map of prefixes or, for a neighbour, an ordered one.
 * @how: One of ``CTRIE_SEEK_*``.
 * @key: The key.
 * @key_len: Its length.
 * @item: Receives what was found, which is valid until rcu_read_unlock().
 *
 * It takes no lock and allocates nothing.  The answer was true at one instant.
 * Its work is that of ctrie_match(), ctrie_floor() or ctrie_ceiling(); twice, if it
 * finds a counter, whose next add then has to copy it.
 *
 * Context: Any context.  The caller must hold the RCU read lock.
 * Return: 0; -ENOENT; -EINVAL for another type of map or a malformed key; -EMSGSIZE.
 */
int ctrie_bytes_seek(struct ctrie_bytes *map, unsigned int how, const void *key,
		     size_t key_len, struct ctrie_bytes_item *item)
{
	int err = ctrie_seek_check(map->ops, how) ?: ctrie_key_check(map->ops, key, key_len, false);
	const struct ctrie_probe probe = ctrie_probe(key, key_len);
	const struct ctrie_entry *entry;

	if (err)
		return err;
	entry = ctrie_entry_seek(map->trie, how, &probe, NULL);
	if (!entry)
		return -ENOENT;
	*item = item_of(entry);
	return 0;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_seek);

/**
 * ctrie_bytes_collect() - Find the first answers to a query.
 * @map: The map.
 * @query: The query.  A range without bounds yields the first keys, or the last.
 * @items: Receives the answers, which are valid until rcu_read_unlock().
 * @room: The length of @items, and so the number of nearest points.
 *
 * It takes no lock and allocates nothing.  A key that is written meanwhile may or may
 * not be among the answers.  It reads one path for each answer; but in a map of points
 * also each point that nearly qualifies, which at worst is all of them.
 *
 * Context: Any context.  The caller must hold the RCU read lock.
 * Return: The number of answers; -EINVAL for a query that such a map cannot answer, or
 * a malformed key; or -EMSGSIZE.
 */
long ctrie_bytes_collect(struct ctrie_bytes *map, const struct ctrie_bytes_query *query,
			 struct ctrie_bytes_item *items, size_t room)
{
	long i, count = ctrie_query_check(map->ops, query);
	const struct ctrie_entry *entry;
	void **entries = (void **)items;
	struct ctrie_iter iter;

	if (count)
		return count;
	if (ctrie_query_is_list(query)) {
		/* The entries fit in the front of @items, which is filled from the back. */
		count = ctrie_query_list(map->trie, query, entries, room, 0);
		for (i = count; i--;)
			items[i] = item_of(entries[i]);
		return count;
	}
	ctrie_query_start(&iter, map->trie, map->ops, query, 0);
	while (count < room && (entry = ctrie_iter_next(&iter)))
		items[count++] = item_of(entry);
	return count;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_collect);

/**
 * ctrie_bytes_scan() - Visit each answer that a query has at this instant.
 * @map: The map.
 * @query: A %CTRIE_QUERY_RANGE or a %CTRIE_QUERY_WITHIN.
 * @fn: Called for each.  It may sleep and write to @map, and returns non-zero to stop.
 * @data: Passed to @fn.
 *
 * Context: Process context.  May sleep.
 * Return: As ctrie_bytes_iterate(), or an error of ctrie_bytes_collect().
 */
int ctrie_bytes_scan(struct ctrie_bytes *map, const struct ctrie_bytes_query *query,
		     int (*fn)(const struct ctrie_bytes_item *item, void *data), void *data)
{
	int ret = ctrie_query_is_list(query) ? -EINVAL : ctrie_query_check(map->ops, query);
	struct ctrie_bytes *snapshot = ret ? ERR_PTR(ret) : ctrie_bytes_freeze(map);
	const struct ctrie_entry *entry;
	struct ctrie_iter iter;

	if (IS_ERR(snapshot))
		return PTR_ERR(snapshot);
	ctrie_query_start(&iter, snapshot->trie, map->ops, query, CTRIE_MAY_SLEEP);
	while (!ret && (entry = ctrie_iter_next(&iter))) {
		struct ctrie_bytes_item item = item_of(entry);

		ret = fn(&item, data);
	}
	ctrie_bytes_release(snapshot);
	return ret;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_scan);

static long count_box(struct ctrie_bytes *map, const struct ctrie_bytes_query *query, gfp_t gfp)
{
	struct ctrie *view = ctrie_view_get(map->trie, gfp);
	bool may_sleep = gfpflags_allow_blocking(gfp);
	struct ctrie_iter iter;
	long count = 0;

	if (IS_ERR(view))
		return PTR_ERR(view);
	ctrie_query_start(&iter, view, map->ops, query, may_sleep ? CTRIE_MAY_SLEEP : 0);
	while (ctrie_iter_next(&iter)) {
		if (may_sleep && fatal_signal_pending(current)) {
			count = -EINTR;
			break;
		}
		count++;
	}
	ctrie_view_put(view, map->trie);
	return count;
}

/**
 * ctrie_bytes_count() - Count the answers that a query has at this instant.
 * @map: The map.
 * @query: A %CTRIE_QUERY_RANGE or a %CTRIE_QUERY_WITHIN.
 * @gfp: Allocation flags.  If they allow blocking, the call reschedules, and
 *	a fatal signal ends it.
 *
 * It costs what ctrie_count_range() does; but the points in a box are visited.  Either
 * may read the whole map.
 *
 * Context: Any context that @gfp allows.
 * Return: The number, -ENOMEM, -EINTR, or an error of ctrie_bytes_collect().
 */
long ctrie_bytes_count(struct ctrie_bytes *map, const struct ctrie_bytes_query *query,
		       gfp_t gfp)
{
	int err = ctrie_query_is_list(query) ? -EINVAL : ctrie_query_check(map->ops, query);
	struct bounds bounds;

	if (err)
		return err;
	bounds_init(&bounds, query);
	if (query->what == CTRIE_QUERY_WITHIN)
		return ctrie_count_within(map->trie, bounds.from, gfp);
	if (map->ops->kind == CTRIE_POINTS)
		return count_box(map, query, gfp);
	return ctrie_count_range(map->trie, bounds.from, bounds.to, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_bytes_count);
