// SPDX-License-Identifier: GPL-2.0
/*
 * A byte-string map: its life, and what modules may do with it.
 */
#include <linux/export.h>
#include <linux/memcontrol.h>
#include <linux/slab.h>

#include <ctrie/bytes.h>

static atomic64_t last_id = ATOMIC64_INIT(0);

/*
 * Returns a map without content, and one reference on it.  Filling it is a step
 * of its own, so that all else that can fail is done before a take.
 */
struct ctrie_bytes *ctrie_bytes_alloc(const struct ctrie_ops *ops)
{
	struct ctrie_bytes *map;
	int err;

	err = ctrie_entry_seed() ?: ctrie_quota_add_map();
	if (err)
		return ERR_PTR(err);
	map = kzalloc(sizeof(*map), CTRIE_GFP_USER);
	if (!map) {
		ctrie_quota_remove_map();
		return ERR_PTR(-ENOMEM);
	}
	kref_init(&map->refs);
	map->ops = ops;
	map->memcg = get_mem_cgroup_from_mm(current->mm);
	map->id = atomic64_inc_return(&last_id);
	return map;
}

static struct ctrie *make_trie(struct ctrie_bytes *map, u32 how, struct ctrie_bytes *source)
{
	switch (how) {
	case CTRIE_NEW_SNAPSHOT:
		return ctrie_snapshot(source->trie, CTRIE_GFP_USER);
	case CTRIE_NEW_FORK:
		return ctrie_fork(source->trie, CTRIE_GFP_USER);
	case CTRIE_NEW_TAKE:
		return ctrie_take_admitted(source->trie, CTRIE_GFP_USER);
	default:
		return ctrie_create(map->ops, CTRIE_GFP_USER);
	}
}

/* A take writes to @source, so the caller has called ctrie_admit() there. */
int ctrie_bytes_fill(struct ctrie_bytes *map, u32 how, struct ctrie_bytes *source)
{
	struct ctrie *trie = make_trie(map, how, source);

	if (IS_ERR(trie))
		return PTR_ERR(trie);
	map->trie = trie;
	map->debt = ctrie_debt_of(trie);
	if (how == CTRIE_NEW_TAKE)
		ctrie_bytes_changed(source);
	return 0;
}

/* Returns a reference on a snapshot of @map, which may be @map itself. */
struct ctrie_bytes *ctrie_bytes_freeze(struct ctrie_bytes *map)
{
	struct ctrie_bytes *snapshot;
	int err;

	if (ctrie_is_readonly(map->trie))
		return ctrie_bytes_hold(map);

	snapshot = ctrie_bytes_alloc(map->ops);
	if (IS_ERR(snapshot))
		return snapshot;
	err = ctrie_bytes_fill(snapshot, CTRIE_NEW_SNAPSHOT, map);
	if (err) {
		ctrie_bytes_release(snapshot);
		return ERR_PTR(err);
	}
	return snapshot;
}

static void free_map(struct kref *refs)
{
	struct ctrie_bytes *map = container_of(refs, struct ctrie_bytes, refs);

	if (map->trie)
		ctrie_destroy(map->trie);
	mem_cgroup_put(map->memcg);
	kfree_rcu(map, rcu);
	ctrie_quota_remove_map();
}

/* Accepts NULL and error pointers. */
void ctrie_bytes_release(struct ctrie_bytes *map)
{
	if (!IS_ERR_OR_NULL(map))
		kref_put(&map->refs, free_map);
}

u32 ctrie_bytes_flags(const struct ctrie_bytes *map)
{
	return (ctrie_is_readonly(map->trie) ? CTRIE_F_SNAPSHOT : 0) |
	       (READ_ONCE(map->pins) ? CTRIE_F_PINNED : 0);
}

/**
 * ctrie_bytes_type() - Tell what a map's keys are.
 * @map: The map.
 *
 * Context: Any context.
 * Return: One of ``CTRIE_TYPE_*``.
 */
unsigned int ctrie_bytes_type(const struct ctrie_bytes *map)
{
	return map->ops->kind;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_type);

/**
 * ctrie_bytes_dimensions() - Tell how many coordinates a map's points have.
 * @map: The map.
 *
 * Context: Any context.
 * Return: Their number, or 0 for another type of map.
 */
unsigned int ctrie_bytes_dimensions(const struct ctrie_bytes *map)
{
	return map->ops->dimensions;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_dimensions);

/**
 * ctrie_bytes_memcg() - Tell who should pay for a write that no process asked for.
 * @map: The map.
 *
 * Give it to set_active_memcg() around a write with %__GFP_ACCOUNT.
 *
 * Context: Any context.
 * Return: The memory cgroup of the process that made @map, valid as long as @map
 * may be written; or NULL in a kernel without them.
 */
struct mem_cgroup *ctrie_bytes_memcg(const struct ctrie_bytes *map)
{
	return map->memcg;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_memcg);

/**
 * ctrie_bytes_check_key() - Tell a malformed key from one that is merely absent.
 * @map: The map.
 * @key: A key to look up.
 * @key_len: Its length.
 *
 * Context: Any context.
 * Return: 0 if it suits this type of map; otherwise -EINVAL or -EMSGSIZE.
 */
int ctrie_bytes_check_key(const struct ctrie_bytes *map, const void *key, size_t key_len)
{
	return ctrie_key_check(map->ops, key, key_len, false);
}
EXPORT_SYMBOL_GPL(ctrie_bytes_check_key);

/**
 * ctrie_bytes_get() - Look up a key.
 * @map: The map.
 * @key: The key.
 * @key_len: Its length.
 * @value_len: Receives the length of the value, if there is one.  May be NULL.
 *
 * It takes no lock, allocates nothing, and never waits for a writer.  Its work is that
 * of ctrie_get().
 *
 * Context: Any context.  The caller must hold the RCU read lock.
 * Return: NULL if the key is absent or malformed.  Otherwise its value, even an empty
 * one, aligned to 8 bytes and valid until rcu_read_unlock().  Do not write to it.
 */
const void *ctrie_bytes_get(struct ctrie_bytes *map, const void *key,
			    size_t key_len, size_t *value_len)
{
	const struct ctrie_entry *entry;

	if (ctrie_key_check(map->ops, key, key_len, false))
		return NULL;
	entry = ctrie_entry_find(map, key, key_len);
	if (!entry)
		return NULL;
	if (value_len)
		*value_len = entry->value_len;
	return entry->data;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_get);

/**
 * ctrie_bytes_write() - Put or drop a key, if a condition holds.
 * @map: The map.
 * @op: What to do.  Its bytes are copied.
 * @gfp: Allocation flags.
 *
 * It copies the bytes, and makes one write of the trie: that never waits for a
 * transaction, but may do a piece of one's work.  %CTRIE_IF_EQUAL compares and writes
 * again for each write of the same key that gets in between.
 *
 * Context: Any context that @gfp allows.
 * Return: 0; -EEXIST, -ENOENT or -ESTALE if the condition does not hold; -EROFS
 * for a snapshot; -EMSGSIZE, -EFBIG or -ENOSPC past the limit on the key, the
 * value or all memory; -EINTR if killed while waiting for memory; -EINVAL;
 * -ENOMEM, also if @gfp does not allow waiting for garbage that is in the way.
 * After an error the map is as it was.
 */
int ctrie_bytes_write(struct ctrie_bytes *map, const struct ctrie_bytes_op *op, gfp_t gfp)
{
	const struct ctrie_record record = {
		.op = op->op,
		.cond = op->cond,
		.key_len = min_t(size_t, op->key_len, U32_MAX),
		.value_len = min_t(size_t, op->value_len, U32_MAX),
		.expected_len = min_t(size_t, op->expected_len, U32_MAX),
	};
	struct ctrie_entry *entry, *expected;
	struct ctrie_op write;
	int err;

	if (ctrie_is_readonly(map->trie))
		return -EROFS;
	err = ctrie_entry_op_init(&write, map, &record, gfp);
	if (err)
		return err;
	entry = write.subject;
	expected = write.expected;
	memcpy(ctrie_entry_key(entry), op->key, op->key_len);
	memcpy(entry->data, op->value, op->value_len);
	if (expected)
		memcpy(expected->data, op->expected, op->expected_len);

	err = ctrie_entry_op_apply(&write, map, gfp);
	ctrie_bytes_changed(map);
	ctrie_op_destroy(&write, map->ops);
	return err;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_write);

/**
 * ctrie_bytes_clear() - Remove all keys at once, in constant time.
 * @map: The map.
 * @gfp: Allocation flags.
 *
 * Context: Any context that @gfp allows.
 * Return: 0, -EROFS or -ENOMEM.
 */
int ctrie_bytes_clear(struct ctrie_bytes *map, gfp_t gfp)
{
	int err = ctrie_clear(map->trie, gfp);

	ctrie_bytes_changed(map);
	return err;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_clear);

/**
 * ctrie_bytes_iterate() - Visit each key that a map has at this instant.
 * @map: The map.
 * @fn: Called for each key, in order if the map has one.  It may sleep and write to
 *	@map, and returns non-zero to stop.
 * @data: Passed to @fn.
 *
 * Context: Process context.  May sleep.
 * Return: 0, what @fn stopped with, or -EDQUOT or -ENOMEM if no snapshot could
 * be made.
 */
int ctrie_bytes_iterate(struct ctrie_bytes *map,
			int (*fn)(const void *key, size_t key_len, const void *value,
				  size_t value_len, void *data),
			void *data)
{
	struct ctrie_bytes *snapshot = ctrie_bytes_freeze(map);
	const struct ctrie_entry *entry;
	struct ctrie_iter iter;
	int ret = 0;

	if (IS_ERR(snapshot))
		return PTR_ERR(snapshot);
	ctrie_for_each(&iter, snapshot->trie, entry) {
		ret = fn(ctrie_entry_key(entry), entry->key.len, entry->data,
			 entry->value_len, data);
		if (ret)
			break;
		cond_resched();
	}
	ctrie_bytes_release(snapshot);
	return ret;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_iterate);
