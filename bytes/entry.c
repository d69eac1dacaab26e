// SPDX-License-Identifier: GPL-2.0
/*
 * The objects of a byte-string map: a key and its value in one allocation.
 */
#include <linux/llist.h>
#include <linux/mm.h>
#include <linux/random.h>
#include <linux/siphash.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>
#include <linux/workqueue.h>

#include <ctrie/bytes.h>

/* Larger entries come from vmalloc, where the caller can sleep. */
#define MAX_CONTIGUOUS	(PAGE_SIZE << PAGE_ALLOC_COSTLY_ORDER)

/* One secret for all maps, so that any can be published into or compared with any. */
static siphash_key_t secret __read_mostly;

/* vfree() may sleep and a release may not, so such entries wait here for a worker. */
static LLIST_HEAD(to_vfree);

static void vfree_entries(struct work_struct *work)
{
	struct llist_node *node, *next;

	llist_for_each_safe(node, next, llist_del_all(&to_vfree))
		vfree(node);
}

static DECLARE_WORK(vfree_work, vfree_entries);

static const void *key_bytes(const struct ctrie_key *key)
{
	if (key->in_entry)
		return ctrie_entry_key(container_of(key, struct ctrie_entry, key));
	return container_of(key, struct ctrie_probe, key)->bytes;
}

static u64 hash_key(const void *data)
{
	const struct ctrie_key *key = data;

	return siphash(key_bytes(key), key->len, &secret);
}

static const void *object_key(const void *object)
{
	const struct ctrie_entry *entry = object;

	return &entry->key;
}

static bool compare_object(const void *object, const void *data)
{
	const struct ctrie_entry *entry = object;
	const struct ctrie_key *key = data;

	return entry->key.len == key->len &&
	       !memcmp(ctrie_entry_key(entry), key_bytes(key), key->len);
}

const struct ctrie_ops ctrie_entry_ops = {
	.hash_key = hash_key,
	.object_key = object_key,
	.compare_object = compare_object,
	.hold_object = ctrie_entry_hold,
	.release_object = ctrie_entry_release,
};

static size_t footprint(size_t size, bool virtual)
{
	return virtual ? PAGE_ALIGN(size) : kmalloc_size_roundup(size);
}

/* Returns an entry for the caller to fill and release, or an error pointer. */
struct ctrie_entry *ctrie_entry_alloc(u32 key_len, u32 value_len, enum ctrie_need need, gfp_t gfp)
{
	size_t size = sizeof(struct ctrie_entry) + key_len + value_len;
	bool virtual = size > MAX_CONTIGUOUS && gfpflags_allow_blocking(gfp);
	size_t bytes = footprint(size, virtual);
	struct ctrie_entry *entry;
	int err;

	err = ctrie_quota_admit(bytes, need, gfp);
	if (err)
		return ERR_PTR(err);
	entry = virtual ? __vmalloc(size, gfp) : kmalloc(size, gfp);
	if (!entry)
		return ERR_PTR(-ENOMEM);
	ctrie_quota_add(bytes);

	refcount_set(&entry->refs, 1);
	entry->value_len = value_len;
	entry->key.len = key_len;
	entry->key.in_entry = true;
	return entry;
}

/* The caller holds the RCU read lock, and gets no reference. */
struct ctrie_entry *ctrie_entry_find(struct ctrie *trie, const void *key, u32 key_len)
{
	const struct ctrie_probe probe = { .key.len = key_len, .bytes = key };

	return ctrie_get_fast(trie, &probe.key, &ctrie_entry_ops);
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
	bool virtual;
	size_t size;

	if (!entry || !refcount_dec_and_test(&entry->refs))
		return;

	size = sizeof(*entry) + entry->key.len + entry->value_len;
	virtual = size > MAX_CONTIGUOUS && is_vmalloc_addr(entry);
	ctrie_quota_add(-footprint(size, virtual));
	if (!virtual)
		kfree(entry);
	else if (llist_add(object, &to_vfree))
		schedule_work(&vfree_work);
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
