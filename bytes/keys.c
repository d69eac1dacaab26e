// SPDX-License-Identifier: GPL-2.0
/*
 * Reading and writing one key of a byte-string map, for modules.
 */
#include <linux/export.h>
#include <linux/sched/mm.h>
#include <linux/unaligned/packed_struct.h>

#include <ctrie/bytes.h>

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
 * of ctrie_get().  Since the value must hold still, the next add to a counter has to copy
 * it; ctrie_bytes_read() spares it that.
 *
 * Context: Any context.  The caller must hold the RCU read lock.
 * Return: NULL if the key is absent or malformed.  Otherwise its value, even an empty
 * one, aligned to 8 bytes and valid until rcu_read_unlock().  Do not write to it.
 */
const void *ctrie_bytes_get(struct ctrie_bytes *map, const void *key,
			    size_t key_len, size_t *value_len)
{
	const struct ctrie_entry *entry = ctrie_entry_find(map, key, key_len);

	if (IS_ERR(entry))
		return NULL;
	if (value_len)
		*value_len = entry->value_len;
	return ctrie_entry_value(entry);
}
EXPORT_SYMBOL_GPL(ctrie_bytes_get);

/* @count is the value, if @entry is a counter. */
static __always_inline int copy_value(const struct ctrie_entry *entry, u64 count, void *buffer,
				      size_t size)
{
	if (!size)
		return entry->value_len;
	if (!buffer || entry->value_len > size)
		return buffer ? -ERANGE : -EINVAL;
	if (entry->value_len == sizeof(count))
		__put_unaligned_cpu64(entry->key.has_counter ? count : *(u64 *)entry->data, buffer);
	else
		memcpy(buffer, entry->data, entry->value_len);
	return entry->value_len;
}

static noinline int read_nearby(struct ctrie_bytes *map, unsigned int how, const void *key,
				size_t key_len, void *buffer, size_t size)
{
	int err = ctrie_seek_check(map->ops, how) ?: ctrie_key_check(map->ops, key, key_len, false);
	const struct ctrie_probe probe = ctrie_probe(key, key_len);
	const struct ctrie_entry *entry;
	u64 count = 0;

	if (err)
		return err;
	entry = ctrie_entry_seek(map->trie, how, &probe, &count);
	return entry ? copy_value(entry, count, buffer, size) : -ENOENT;
}

/**
 * ctrie_bytes_read() - Copy the value of a key, of its longest match, or of a neighbour.
 * @map: The map.
 * @how: %CTRIE_BYTES_EXACT, or as for ctrie_bytes_seek().
 * @key: The key.
 * @key_len: Its length.
 * @buffer: Receives the value.
 * @size: Its size, or 0 to ask only for the value's length.
 *
 * Its work is that of ctrie_bytes_get() or ctrie_bytes_seek(), and the copy.
 *
 * Context: Any context.  The caller must hold the RCU read lock.
 * Return: The value's length; -ERANGE if it does not fit; -EINVAL if there is a @size but
 * no @buffer; or an error of ctrie_bytes_seek().
 */
int ctrie_bytes_read(struct ctrie_bytes *map, unsigned int how, const void *key, size_t key_len,
		     void *buffer, size_t size)
{
	const struct ctrie_entry *entry;
	u64 count = 0;

	if (how != CTRIE_BYTES_EXACT)
		return read_nearby(map, how, key, key_len, buffer, size);
	entry = ctrie_entry_find(map, key, key_len);
	if (IS_ERR(entry))
		return PTR_ERR(entry);
	ctrie_entry_peek(entry, map->trie, &count);
	return copy_value(entry, count, buffer, size);
}
EXPORT_SYMBOL_GPL(ctrie_bytes_read);

/*
 * Call @write.  A caller that cannot block may be acting for no process at all, so as with
 * BPF's own maps, the map's maker pays for what is accounted.
 */
static __always_inline int write_as_maker(int (*write)(struct ctrie_bytes *, void *, gfp_t),
					  struct ctrie_bytes *map, void *what, gfp_t gfp)
{
	struct mem_cgroup *before;
	int err;

	if (ctrie_is_readonly(map->trie))
		return -EROFS;
	/* There the allocator's locks sleep, and a program can call bpf_preempt_disable(). */
	if (IS_ENABLED(CONFIG_PREEMPT_RT) && !preemptible())
		return -ENOMEM;
	if (gfpflags_allow_blocking(gfp) || !(gfp & __GFP_ACCOUNT))
		return write(map, what, gfp);
	before = set_active_memcg(map->memcg);
	err = write(map, what, gfp);
	set_active_memcg(before);
	return err;
}

struct timed_op {
	const struct ctrie_bytes_op *op;
	u16 flags;
	u64 ttl_ms;
};

static int write_op(struct ctrie_bytes *map, void *what, gfp_t gfp)
{
	const struct timed_op *timed = what;
	const struct ctrie_bytes_op *op = timed->op;
	const struct ctrie_record record = {
		.op = op->op,
		.cond = op->cond,
		.flags = timed->flags,
		.key_len = min_t(size_t, op->key_len, U32_MAX),
		.value_len = min_t(size_t, op->value_len, U32_MAX),
		.expected_len = min_t(size_t, op->expected_len, U32_MAX),
	};
	struct ctrie_entry *entry, *expected;
	struct ctrie_op write;
	int err;

	err = ctrie_entry_op_init(&write, map, &record, timed->ttl_ms, gfp);
	if (err)
		return err;
	entry = write.subject;
	expected = write.expected;
	memcpy(ctrie_entry_key(entry), op->key, op->key_len);
	memcpy(entry->data, op->value, op->value_len);
	if (expected)
		memcpy(expected->data, op->expected, op->expected_len);

	err = ctrie_entry_op_apply(&write, map, gfp);
	ctrie_op_destroy(&write, map->ops);
	return err;
}

/**
 * ctrie_bytes_write() - Put or drop a key, if a condition holds.
 * @map: The map.
 * @op: What to do.  Its bytes are copied.
 * @gfp: Allocation flags.  With %__GFP_ACCOUNT, unless they allow blocking, the memory is
 *	charged to the cgroup of the process that made @map.
 *
 * A put gives the key the map's lifetime, from now on.
 *
 * It copies the bytes, and makes one write of the trie: that never waits for a
 * transaction, but may do a piece of one's work.  %CTRIE_IF_EQUAL compares and writes
 * again for each write of the same key that gets in between.
 *
 * Context: Any context that @gfp allows.
 * Return: 0; -EEXIST, -ENOENT or -ESTALE if the condition does not hold; -EROFS
 * for a snapshot; -EMSGSIZE, -EFBIG or -ENOSPC past the limit on the key, the
 * value or all memory; -EXFULL for a new key in a map that has its most; -EINTR if
 * killed while waiting for memory; -EINVAL; -ENOMEM, also if @gfp does not allow
 * waiting for garbage that is in the way, or for expiry that is late.
 * After an error the map is as it was.
 */
int ctrie_bytes_write(struct ctrie_bytes *map, const struct ctrie_bytes_op *op, gfp_t gfp)
{
	return write_as_maker(write_op, map, &(struct timed_op){ op }, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_bytes_write);

/**
 * ctrie_bytes_write_ttl() - Put a key that expires, if a condition holds.
 * @map: The map.
 * @op: A put.
 * @ttl_ms: The key's lifetime, up to %CTRIE_TTL_MAX_MS; or 0 for no end, whatever the map's.
 * @gfp: As for ctrie_bytes_write().
 *
 * Context: Any context that @gfp allows.
 * Return: As ctrie_bytes_write().
 */
int ctrie_bytes_write_ttl(struct ctrie_bytes *map, const struct ctrie_bytes_op *op, u64 ttl_ms,
			  gfp_t gfp)
{
	return write_as_maker(write_op, map, &(struct timed_op){ op, CTRIE_F_TTL, ttl_ms }, gfp);
}
EXPORT_SYMBOL_GPL(ctrie_bytes_write_ttl);

struct addition {
	struct ctrie_probe probe;
	s64 amount;
	u64 sum;
};

/* Needs RCU. */
static __always_inline bool add_in_place(struct ctrie_bytes *map, struct ctrie_entry *entry,
					 s64 amount, u64 *sum)
{
	return !IS_ERR_OR_NULL(entry) && entry->key.has_counter &&
	       ctrie_counter_add(ctrie_entry_counter(entry), map->trie, amount, sum);
}

/* Put a new counter in the place of @old, which may be NULL.  -ESTALE: that is gone. */
static int replace_counter(struct ctrie_bytes *map, struct ctrie_entry *old, struct addition *add,
			   gfp_t gfp)
{
	const struct ctrie_shape shape = {
		.key_len = add->probe.key.len,
		.value_len = sizeof(add->sum),
		.deadline = old ? ctrie_entry_deadline(old) :
				  ctrie_deadline(map, CTRIE_TTL_DEFAULT),
		.counter = true,
		.to_store = true,
	};
	struct ctrie_entry *new;
	u32 due;
	int err;

	if (old && old->value_len != sizeof(add->sum))
		return -ERANGE;
	new = ctrie_entry_alloc(map, &shape, gfp);
	if (IS_ERR(new))
		return PTR_ERR(new);
	add->sum = add->amount + (old ? *(const u64 *)ctrie_entry_value(old) : 0);
	memcpy(new->data, &add->sum, sizeof(add->sum));
	memcpy(ctrie_entry_key(new), add->probe.bytes, shape.key_len);
	ctrie_entry_finish(new, map->ops);
	rcu_read_lock();
	ctrie_counter_init(ctrie_entry_counter(new), map->trie, add->sum);
	rcu_read_unlock();
	due = ctrie_entry_due(new);

	/* A BPF program's key can have changed since it was checked. */
	err = ctrie_key_check(map->ops, ctrie_entry_key(new), shape.key_len, true) ?:
	      ctrie_expiry_admit(map, new, gfp) ?:
	      ctrie_cmpxchg(map->trie, &new->key, old, new, NULL, gfp);
	if (err)
		ctrie_entry_release(new);
	else
		ctrie_bytes_stored(map, due);
	return err;
}

/* Each further turn of the loop means that another write of this very key has succeeded. */
static int add_by_copy(struct ctrie_bytes *map, void *what, gfp_t gfp)
{
	struct addition *add = what;
	struct ctrie_entry *old;
	bool added;
	int err;

	do {
		rcu_read_lock();
		old = ctrie_get_held(map->trie, &add->probe.key);
		added = add_in_place(map, old, add->amount, &add->sum);
		rcu_read_unlock();
		err = added ? 0 : replace_counter(map, old, add, gfp);
		ctrie_entry_release(old);
	} while (err == -ESTALE);
	return err;
}

static noinline int add_slowly(struct ctrie_bytes *map, const void *key, size_t key_len, s64 amount,
			       u64 *sum, gfp_t gfp)
{
	struct addition add = { ctrie_probe(key, key_len), amount };
	int err = ctrie_key_check(map->ops, key, key_len, true) ?:
		  write_as_maker(add_by_copy, map, &add, gfp);

	if (!err && sum)
		*sum = add.sum;
	return err;
}

/**
 * ctrie_bytes_add() - Add to a counter, atomically.
 * @map: The map.
 * @key: The key.  Its value is a u64 in host order; an absent key counts as 0.
 * @key_len: Its length.
 * @amount: What to add.  The sum wraps.
 * @sum: Receives the sum.  May be NULL.
 * @gfp: As for ctrie_bytes_write().
 *
 * If the key was added to since the last snapshot, this is a lookup and one cmpxchg(), and
 * allocates nothing.  Otherwise it is a put, as it also is once the value has been lent by
 * ctrie_bytes_get() or a query, or compared by %CTRIE_IF_EQUAL.  The key keeps its deadline;
 * a new one gets the map's lifetime.
 *
 * An add in place follows the caller's earlier loads and writes to maps, and precedes all
 * that comes after it.  To have it follow other stores too, put smp_mb() before it.
 *
 * Context: Any context that @gfp allows.
 * Return: 0, -ERANGE if the key's value is not of 8 bytes, or as ctrie_bytes_write().
 */
int ctrie_bytes_add(struct ctrie_bytes *map, const void *key, size_t key_len, s64 amount,
		    u64 *sum, gfp_t gfp)
{
	/* Only a prefix can be good for a lookup and not for a write. */
	int err = map->ops->kind == CTRIE_PREFIXES ? ctrie_key_check(map->ops, key, key_len, true) :
						     0;
	bool added;
	u64 total;

	if (err)
		return err;
	ctrie_counter_begin();
	/*
	 * No watcher needs waking: its snapshot has the add, or makes it take a copy.
	 * This kind of read section is inline, where rcu_read_lock() may be two calls.
	 */
	rcu_read_lock_sched();
	added = add_in_place(map, ctrie_entry_find(map, key, key_len), amount, &total);
	rcu_read_unlock_sched();
	if (unlikely(!added))
		return add_slowly(map, key, key_len, amount, sum, gfp);
	if (sum)
		*sum = total;
	return 0;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_add);
