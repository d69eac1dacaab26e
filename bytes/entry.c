// SPDX-License-Identifier: GPL-2.0
/*
 * The objects of a byte-string map: a key and its value in one allocation.
 */
#include <linux/llist.h>
#include <linux/mm.h>
#include <linux/random.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>
#include <linux/workqueue.h>

#include <ctrie/bytes.h>
#include <ctrie/words.h>

/* The device's types and limits are the trie's. */
#define SAME(a, b)	static_assert((a) == (b))
SAME(CTRIE_TYPE_HASH, CTRIE_HASHED);
SAME(CTRIE_TYPE_ORDERED, CTRIE_ORDERED);
SAME(CTRIE_TYPE_PREFIX, CTRIE_PREFIXES);
SAME(CTRIE_TYPE_POINTS, CTRIE_POINTS);
SAME(CTRIE_ORDERED_KEY_MAX, CTRIE_MAX_KEY_BYTES);
SAME(CTRIE_PREFIX_BITS_MAX, CTRIE_MAX_PREFIX_BITS);
SAME(CTRIE_DIMENSIONS_MAX, CTRIE_MAX_DIMENSIONS);

/* Larger entries come straight from vmalloc, where the caller can sleep. */
#define MAX_CONTIGUOUS	(PAGE_SIZE << PAGE_ALLOC_COSTLY_ORDER)

/* Longer keys are hashed only once. */
#define LONG_KEY	64

/* One secret for all maps, so that any can be published into or compared with any. */
static siphash_key_t secret __read_mostly;

/* vfree() may sleep and a release may not, so such an entry waits for a worker. */
struct dead_entry {
	struct llist_node link;
	size_t bytes;
	bool counted;
};

static LLIST_HEAD(to_vfree);

static void vfree_entries(struct work_struct *work)
{
	struct dead_entry *dead, *next;

	llist_for_each_entry_safe(dead, next, llist_del_all(&to_vfree), link) {
		struct dead_entry was = *dead;

		vfree(dead);
		if (was.counted)
			ctrie_quota_add(-was.bytes);
		ctrie_debt_repay(&ctrie_late_frees, was.bytes);
	}
}

static DECLARE_WORK(vfree_work, vfree_entries);

static const struct ctrie_entry *entry_of(const struct ctrie_key *key)
{
	return container_of(key, struct ctrie_entry, key);
}

static const void *key_bytes(const struct ctrie_key *key)
{
	if (key->in_entry)
		return ctrie_entry_key(entry_of(key));
	return container_of(key, struct ctrie_probe, key)->bytes;
}

/* The bytes of an entry up to the end of its deadline, or of what comes before that. */
static size_t size_before_hash(const struct ctrie_key *key, u32 value_len)
{
	size_t size = sizeof(struct ctrie_entry) + value_len + key->len;

	if (likely(!key->has_counter && !key->has_deadline))
		return size;
	return ALIGN(size, sizeof(u64)) + key->has_counter * sizeof(struct ctrie_counter) +
	       key->has_deadline * sizeof(u64);
}

/*
 * A split hashes keys again, and so does a writer that helps a commit.  So that a write
 * of a short key never pays for long ones, an entry ends with the hash of a long key.
 */
static size_t entry_size(const struct ctrie_key *key, u32 value_len)
{
	return size_before_hash(key, value_len) + (key->len > LONG_KEY ? sizeof(u64) : 0);
}

static void *stored_hash(const struct ctrie_entry *entry)
{
	return (void *)entry + size_before_hash(&entry->key, entry->value_len);
}

static noinline u64 hash_bytes(const void *bytes, u32 len)
{
	return ctrie_hash_bytes(bytes, len, &secret);
}

/* Call once the key's bytes are in, and before the trie sees @entry. */
void ctrie_entry_finish(struct ctrie_entry *entry, const struct ctrie_ops *ops)
{
	if (entry->key.len > LONG_KEY && ops->kind == CTRIE_HASHED)
		__put_unaligned_cpu64(hash_bytes(ctrie_entry_key(entry), entry->key.len),
				      stored_hash(entry));
}

static u64 hash_key(const void *data)
{
	const struct ctrie_key *key = data;

	if (unlikely(key->len > LONG_KEY) && key->in_entry)
		return __get_unaligned_cpu64(stored_hash(entry_of(key)));
	return hash_bytes(key_bytes(key), key->len);
}

static const void *object_key(const void *object)
{
	const struct ctrie_entry *entry = object;

	return &entry->key;
}

static __always_inline bool has_key(const struct ctrie_entry *entry, const void *key, u32 len)
{
	return entry->key.len == len && ctrie_same_bytes(ctrie_entry_key(entry), key, len);
}

static bool compare_object(const void *object, const void *data)
{
	const struct ctrie_key *key = data;

	return has_key(object, key_bytes(key), key->len);
}

static struct ctrie_span whole_span(const void *data)
{
	const struct ctrie_key *key = data;

	return (struct ctrie_span){ key_bytes(key), key->len };
}

/* A BPF program's key can change after it was checked, so its length is bounded again. */
static struct ctrie_span prefix_span(const void *data)
{
	const struct ctrie_key *key = data;
	const u8 *bytes = key_bytes(key);
	u32 bits = READ_ONCE(bytes[0]);

	return (struct ctrie_span){ bytes + 1, min_t(u32, bits, (key->len - 1) * 8) };
}

#define ENTRY_OPS(...) {			\
	.object_key = object_key,		\
	.hold_object = ctrie_entry_hold,	\
	.release_object = ctrie_entry_release,	\
	.object_bytes = ctrie_entry_bytes,	\
	.count_bytes = ctrie_quota_add,		\
	__VA_ARGS__				\
}

#define POINT_OPS(n) ENTRY_OPS(.kind = CTRIE_POINTS, .dimensions = (n), .key_span = whole_span)

static const struct ctrie_ops all_ops[] = {
	ENTRY_OPS(.hash_key = hash_key, .compare_object = compare_object, .key_span = whole_span),
	ENTRY_OPS(.kind = CTRIE_ORDERED, .key_span = whole_span),
	ENTRY_OPS(.kind = CTRIE_PREFIXES, .key_span = prefix_span),
	POINT_OPS(1), POINT_OPS(2), POINT_OPS(3), POINT_OPS(4),
	POINT_OPS(5), POINT_OPS(6), POINT_OPS(7), POINT_OPS(8),
};

/* The ops of that type of map, or ERR_PTR(-EINVAL). */
const struct ctrie_ops *ctrie_entry_ops(unsigned int type, unsigned int dimensions)
{
	const struct ctrie_ops *ops;

	for (ops = all_ops; ops < all_ops + ARRAY_SIZE(all_ops); ops++)
		if (ops->kind == type && ops->dimensions == dimensions)
			return ops;
	return ERR_PTR(-EINVAL);
}

static int check_prefix(const u8 *key, size_t len, bool writing)
{
	if (!len || len != CTRIE_PREFIX_SIZE(key[0]))
		return -EINVAL;
	if (key[0] > CTRIE_PREFIX_BITS_MAX)
		return -EMSGSIZE;
	return writing && key[0] % 8 && (u8)(key[len - 1] << key[0] % 8) ? -EINVAL : 0;
}

/* Is this a key of such a map?  No other may be given to its trie. */
int ctrie_key_check(const struct ctrie_ops *ops, const void *key, size_t len, bool writing)
{
	switch (ops->kind) {
	case CTRIE_ORDERED:
		return len > CTRIE_ORDERED_KEY_MAX ? -EMSGSIZE : 0;
	case CTRIE_PREFIXES:
		return check_prefix(key, len, writing);
	case CTRIE_POINTS:
		return len == ops->dimensions * sizeof(s64) ? 0 : -EINVAL;
	default:
		return len > CTRIE_KEY_MAX ? -EMSGSIZE : 0;
	}
}

/* Make a counter's value final, and fill it in.  All who race to do so store the same. */
void ctrie_entry_seal(const struct ctrie_entry *entry)
{
	u64 count = ctrie_counter_seal(ctrie_entry_counter(entry)), *value = (u64 *)entry->data;

	if (READ_ONCE(*value) != count)
		WRITE_ONCE(*value, count);
}

bool ctrie_same_value(const void *a, const void *b)
{
	const struct ctrie_entry *one = a, *other = b;

	return one->value_len == other->value_len &&
	       !memcmp(ctrie_entry_value(one), ctrie_entry_value(other), one->value_len);
}

static size_t footprint(size_t size, bool virtual)
{
	return virtual ? PAGE_ALIGN(size) : kmalloc_size_roundup(size);
}

/* The memory that an entry takes. */
size_t ctrie_entry_bytes(const void *object)
{
	const struct ctrie_entry *entry = object;
	size_t size = entry_size(&entry->key, entry->value_len);

	return footprint(size, size > PAGE_SIZE && is_vmalloc_addr(entry));
}

/* Contiguous pages are only a preference, for a caller that can sleep. */
static struct ctrie_entry *allocate(size_t size, gfp_t gfp)
{
	struct ctrie_entry *entry = NULL;

	if (size <= PAGE_SIZE || !gfpflags_allow_blocking(gfp))
		return kmalloc(size, gfp);
	if (size <= MAX_CONTIGUOUS)
		entry = kmalloc(size, ctrie_gfp_optional(gfp));
	return entry ?: __vmalloc(size, gfp);
}

/* Returns an entry for the caller to fill and release, or an error pointer. */
struct ctrie_entry *ctrie_entry_alloc(struct ctrie_bytes *map, const struct ctrie_shape *shape,
				      gfp_t gfp)
{
	const struct ctrie_key key = {
		.len = shape->key_len,
		.in_entry = true,
		.counted = shape->to_store,
		.has_deadline = shape->deadline,
		.has_counter = shape->counter,
	};
	size_t size = entry_size(&key, shape->value_len);
	size_t bytes = footprint(size, size > MAX_CONTIGUOUS && gfpflags_allow_blocking(gfp));
	int err = key.counted ? ctrie_quota_admit_store(map->debt, bytes, gfp) : 0;
	struct ctrie_entry *entry;

	if (err)
		return ERR_PTR(err);
	ctrie_cgroup_pace(map->debt, bytes, gfp);
	entry = allocate(size, gfp);
	if (!entry)
		return ERR_PTR(-ENOMEM);

	refcount_set(&entry->refs, 1);
	entry->value_len = shape->value_len;
	entry->key = key;
	if (key.has_deadline) {
		*ctrie_entry_deadline_at(entry) = shape->deadline;
		if (!READ_ONCE(map->expiry.timed))
			WRITE_ONCE(map->expiry.timed, true);
	}
	if (key.counted)
		ctrie_quota_add(size > PAGE_SIZE ? ctrie_entry_bytes(entry) : bytes);
	return entry;
}

static noinline struct ctrie_entry *find_by_probe(struct ctrie_bytes *map, const void *key,
						  size_t key_len)
{
	const struct ctrie_probe probe = ctrie_probe(key, key_len);
	int err = ctrie_key_check(map->ops, key, key_len, false);

	return err ? ERR_PTR(err) : ctrie_get(map->trie, &probe.key) ?: ERR_PTR(-ENOENT);
}

/*
 * Returns the entry without a reference, ERR_PTR(-ENOENT), or what is wrong with the key.
 * Needs RCU.  Each packet comes this way, so it is ctrie_get_fast() without even a probe.
 */
struct ctrie_entry *ctrie_entry_find(struct ctrie_bytes *map, const void *key, size_t key_len)
{
	struct ctrie_entry *entry;

	if (map->ops == &all_ops[0] && key_len <= CTRIE_KEY_MAX) {
		entry = __ctrie_candidate(map->trie, ctrie_hash_bytes(key, key_len, &secret));
		if (!entry)
			return ERR_PTR(-ENOENT);
		if (likely(has_key(entry, key, key_len)))
			return entry;
	}
	return find_by_probe(map, key, key_len);
}

void ctrie_entry_hold(void *object)
{
	struct ctrie_entry *entry = object;

	refcount_inc(&entry->refs);
}

/* Accepts NULL.  Any context. */
void ctrie_entry_release(void *object)
{
	struct ctrie_entry *entry = object;
	struct dead_entry dead;

	if (!entry || !refcount_dec_and_test(&entry->refs))
		return;

	dead = (struct dead_entry){
		.bytes = ctrie_entry_bytes(entry),
		.counted = entry->key.counted,
	};
	if (dead.bytes <= PAGE_SIZE || !is_vmalloc_addr(entry)) {
		kfree(entry);
		if (dead.counted)
			ctrie_quota_add(-dead.bytes);
		return;
	}
	ctrie_debt_add(&ctrie_late_frees, dead.bytes);
	memcpy(object, &dead, sizeof(dead));
	if (llist_add(object, &to_vfree))
		queue_work(ctrie_wq, &vfree_work);
}

/* Call before making a map.  At load time the kernel may have no entropy yet. */
int ctrie_entry_seed(void)
{
	static DEFINE_MUTEX(lock);
	static bool seeded;

	if (wait_for_random_bytes())
		return -EINTR;
	mutex_lock(&lock);
	if (!seeded)
		get_random_bytes(&secret, sizeof(secret));
	seeded = true;
	mutex_unlock(&lock);
	return 0;
}

/* Wait until the entries of all destroyed maps are freed. */
void ctrie_entry_exit(void)
{
	ctrie_barrier();
	flush_work(&vfree_work);
}
