/* SPDX-License-Identifier: GPL-2.0 */
/*
 * ctrie: a lock-free map with constant-time snapshots.
 *
 * See Documentation/kernel-api.rst.  Each function is documented where it is
 * defined.  No function needs a lock, and none may be called from an NMI.
 */
#ifndef _LINUX_CTRIE_H
#define _LINUX_CTRIE_H

#include <linux/bug.h>
#include <linux/compiler.h>
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/rcupdate.h>
#include <linux/types.h>

/* Keys that may share one 64-bit hash.  Storing one more gives -E2BIG. */
#define CTRIE_MAX_COLLISIONS	1024

/* Nodes on the longest path of a hashed map: one for each 5 bits, then an L-node. */
#define CTRIE_MAX_PATH		14

/* The longest keys of the other kinds.  Storing a longer one gives -EMSGSIZE. */
#define CTRIE_MAX_KEY_BYTES	512
#define CTRIE_MAX_PREFIX_BITS	160

#define CTRIE_MAX_DIMENSIONS	8

struct ctrie;
struct ctrie_node;
struct ctrie_root;

/**
 * enum ctrie_kind - What a map's keys are.
 * @CTRIE_HASHED: Anything that can be hashed and compared.  They have no order.
 * @CTRIE_ORDERED: Strings of bytes, in memcmp() order, the shorter first.
 * @CTRIE_PREFIXES: Strings of bits, from the top bit of the first byte on.
 * @CTRIE_POINTS: Arrays of s64 coordinates.
 */
enum ctrie_kind {
	CTRIE_HASHED,
	CTRIE_ORDERED,
	CTRIE_PREFIXES,
	CTRIE_POINTS,
};

/**
 * struct ctrie_span - The content of a key.
 * @data: Its bytes, bits or coordinates, at any alignment.
 * @len: Bits for %CTRIE_PREFIXES, unused for %CTRIE_POINTS, and otherwise bytes.
 *	The rest of a prefix's last byte is ignored.
 */
struct ctrie_span {
	const void *data;
	size_t len;
};

/**
 * struct ctrie_ops - How a map handles its objects.
 * @hash_key: Hash a key.  Any of the 64 bits may carry the entropy.  Use a
 *	keyed hash such as siphash() if an adversary can choose the keys.
 * @object_key: Return an object's key, which must not change while any map
 *	holds the object.
 * @compare_object: Return true if the object has this key.
 * @hold_object: Take a reference on an object that has at least one already.
 * @release_object: Drop a reference.  A map drops its own a grace period after
 *	the object was last reachable through it, so this may free at once.
 * @kind: The kind of map.  Any but %CTRIE_HASHED has @key_span in place of
 *	@hash_key and @compare_object.
 * @dimensions: For %CTRIE_POINTS, 1 to %CTRIE_MAX_DIMENSIONS; otherwise 0.
 * @key_span: Return the content of a key.  A hashed map with long keys may have it
 *	too, to tell how many bytes the other methods read; that paces ctrie_merge_edit().
 * @object_bytes: Optional.  Return an object's memory, which then counts as the
 *	map's garbage while the object waits to be released.
 * @count_bytes: Optional.  Told of the memory of each node that is allocated for
 *	a map with these ops and, as a negative number, of each that is freed.
 *
 * An object is any pointer but NULL.  It needs no embedded linkage and may be
 * in many maps.  Leave both @hold_object and @release_object NULL for objects
 * that outlive the maps, or whose lifetime the caller tracks itself.
 *
 * No method may sleep or write to a map.  Each may be called from any context
 * in which the map is used, and @release_object from softirq context too.
 */
struct ctrie_ops {
	u64 (*hash_key)(const void *key);
	const void *(*object_key)(const void *object);
	bool (*compare_object)(const void *object, const void *key);
	void (*hold_object)(void *object);
	void (*release_object)(void *object);
	enum ctrie_kind kind;
	unsigned int dimensions;
	struct ctrie_span (*key_span)(const void *key);
	size_t (*object_bytes)(const void *object);
	void (*count_bytes)(long bytes);
};

/* Life */
struct ctrie *ctrie_create(const struct ctrie_ops *ops, gfp_t gfp);
void ctrie_destroy(struct ctrie *map);
void ctrie_barrier(void);
void ctrie_set_private(struct ctrie *map, bool is_private);

/* One key */
void *ctrie_get(struct ctrie *map, const void *key);
void *ctrie_get_held(struct ctrie *map, const void *key);
size_t ctrie_get_many(struct ctrie *map, const void *const *keys,
		      void **objects, size_t count);
int __must_check ctrie_put(struct ctrie *map, void *object, void **old,
			   gfp_t gfp);
int __must_check ctrie_insert(struct ctrie *map, void *object, void **old,
			      gfp_t gfp);
int __must_check ctrie_replace(struct ctrie *map, void *object, void **old,
			       gfp_t gfp);
int __must_check ctrie_cmpxchg(struct ctrie *map, const void *key,
			       const void *expected, void *object, void **old,
			       gfp_t gfp);
int __must_check ctrie_drop(struct ctrie *map, const void *key, void **old,
			    gfp_t gfp);
int __must_check ctrie_put_many(struct ctrie *map, void **objects, size_t count,
				size_t *stored, gfp_t gfp);

/* Private to ctrie_get_fast(). */
void *__ctrie_candidate(struct ctrie *map, u64 hash);

/**
 * ctrie_get_fast() - Look up a key without indirect calls.
 * @map: The map.
 * @key: The key.
 * @ops: The address of the constant table that @map was created with.
 *
 * As ctrie_get(), but the compiler can inline the hash and the comparison.
 *
 * Context: Any context.  The caller must hold the RCU read lock.
 * Return: The object, valid until rcu_read_unlock(), or NULL.
 */
static __always_inline void *ctrie_get_fast(struct ctrie *map, const void *key,
					    const struct ctrie_ops *ops)
{
	void *object;

	if (ops->kind != CTRIE_HASHED)
		return ctrie_get(map, key);
	object = __ctrie_candidate(map, ops->hash_key(key));
	if (likely(!object || ops->compare_object(object, key)))
		return object;
	return ctrie_get(map, key);
}

/* The whole map, in constant time */
struct ctrie *ctrie_snapshot(struct ctrie *map, gfp_t gfp);
struct ctrie *ctrie_fork(struct ctrie *map, gfp_t gfp);
struct ctrie *ctrie_take(struct ctrie *map, gfp_t gfp);
int __must_check ctrie_clear(struct ctrie *map, gfp_t gfp);
int __must_check ctrie_publish(struct ctrie *map, struct ctrie *source,
			       gfp_t gfp);
bool ctrie_empty(struct ctrie *map);
bool ctrie_is_readonly(const struct ctrie *map);

/* Edit scripts */
struct ctrie *ctrie_begin_edit(struct ctrie *map, gfp_t gfp);
int __must_check ctrie_apply_edit(struct ctrie *edit);
int __must_check ctrie_edit_depend(struct ctrie *edit, const void *key,
				   size_t key_size, gfp_t gfp);
int __must_check ctrie_merge_edit(struct ctrie *edit, gfp_t gfp);
void ctrie_cancel_edit(struct ctrie *edit);

/* Walking */

/* Private: the ancestors that a walk remembers.  It finds the others again. */
#ifndef CTRIE_PATH_FRAMES
#define CTRIE_PATH_FRAMES	16
#endif

/* Private: a position in a depth-first walk over nodes. */
struct ctrie_path {
	struct ctrie *map;
	struct ctrie_root *root;
	int depth;
	int kept;
	u64 trail;
	u8 at[CTRIE_PATH_FRAMES];
	u32 unvisited[CTRIE_PATH_FRAMES];
	struct ctrie_node *nodes[CTRIE_PATH_FRAMES];
};

/* Private: a key, as the bits that steer a descent. */
struct ctrie_place {
	u64 word;
	const u8 *data;
	unsigned int len;
	u8 kind;
	u8 woven[CTRIE_MAX_DIMENSIONS * sizeof(s64)];
};

/* Private: what a cursor that goes in order has besides its path. */
struct ctrie_scan {
	u64 run;
	unsigned int flags;
	u8 start_side, end_side;
	u64 (*sift)(const struct ctrie_scan *scan, const struct ctrie_ops *ops,
		    const struct ctrie_node *node, u64 entries, u32 *children);
	const void *corners[2];
	struct ctrie_place start, end;
};

/**
 * struct ctrie_iter - A cursor.
 *
 * It owns nothing, so it may be abandoned at any time, and a copy made by
 * assignment resumes from the same place.  It is valid as long as its snapshot or,
 * if a query began it on a live map, until the RCU read section ends.
 */
struct ctrie_iter {
	/* private: */
	void *const *next;
	void *const *end;
	struct ctrie_path path;
	struct ctrie_scan scan;
};

int ctrie_iter_init(struct ctrie_iter *iter, struct ctrie *snapshot);
void *ctrie_iter_next(struct ctrie_iter *iter);

/* Private to ctrie_for_each(). */
static inline struct ctrie_iter *__ctrie_iter_start(struct ctrie_iter *iter,
						    struct ctrie *snapshot)
{
	WARN_ON_ONCE(ctrie_iter_init(iter, snapshot));
	return iter;
}

/**
 * ctrie_for_each() - Loop over the objects of a snapshot.
 * @iter: A pointer to a &struct ctrie_iter.
 * @snapshot: A read-only map.  A writable one warns, and yields nothing.
 * @object: The loop variable.  Each object is valid as long as @snapshot.
 *
 * Context: Any context.  The body may sleep, write to other maps and break.
 */
#define ctrie_for_each(iter, snapshot, object)				\
	for (struct ctrie_iter *__iter = __ctrie_iter_start(iter, snapshot); \
	     ((object) = ctrie_iter_next(__iter));)

int ctrie_iterate(struct ctrie *map, int (*fn)(void *object, void *data),
		  void *data);
long ctrie_size(struct ctrie *map, gfp_t gfp);
unsigned long ctrie_estimate_size(struct ctrie *map);
int ctrie_diff(struct ctrie *from, struct ctrie *to,
	       int (*fn)(void *before, void *after, void *data), void *data,
	       gfp_t gfp);

/**
 * struct ctrie_diff_iter - A cursor over the differences between two snapshots.
 *
 * Like a &struct ctrie_iter it owns nothing, and may be copied or abandoned.
 */
struct ctrie_diff_iter {
	/* private: */
	struct ctrie_path path;
	struct ctrie *other;
	const struct ctrie_node *peers[CTRIE_PATH_FRAMES];
	unsigned int at, peer_at;
	bool adding;
};

int ctrie_diff_init(struct ctrie_diff_iter *iter, struct ctrie *from,
		    struct ctrie *to);
bool ctrie_diff_next(struct ctrie_diff_iter *iter, void **before, void **after,
		     gfp_t gfp);
long ctrie_gc(struct ctrie *map, bool (*keep)(void *object, void *data),
	      void *data, gfp_t gfp);
struct ctrie *ctrie_from_array(const struct ctrie_ops *ops,
			       void *const *objects, size_t count, gfp_t gfp);
long ctrie_to_array(struct ctrie *map, void **objects, size_t room, gfp_t gfp);

/* Maps that are not hashed */

/* Flags of the queries */
#define CTRIE_REVERSE		0x1U	/* from the last key to the first */
#define CTRIE_MAY_SLEEP		0x2U	/* reschedule in a long search of a snapshot */

void *ctrie_first(struct ctrie *map);
void *ctrie_last(struct ctrie *map);
void *ctrie_floor(struct ctrie *map, const void *key);
void *ctrie_ceiling(struct ctrie *map, const void *key);
int ctrie_iter_range(struct ctrie_iter *iter, struct ctrie *map,
		     const void *from, const void *to, unsigned int flags);
int ctrie_iter_within(struct ctrie_iter *iter, struct ctrie *map,
		      const void *prefix, unsigned int flags);
long ctrie_count_range(struct ctrie *map, const void *from, const void *to,
		       gfp_t gfp);
long ctrie_count_within(struct ctrie *map, const void *prefix, gfp_t gfp);
void *ctrie_match(struct ctrie *map, const void *key);
long ctrie_covering(struct ctrie *map, const void *key, void **objects,
		    size_t room);
int ctrie_iter_box(struct ctrie_iter *iter, struct ctrie *map, const void *low,
		   const void *high, unsigned int flags);
long ctrie_nearest(struct ctrie *map, const void *point, void **objects,
		   size_t count, unsigned int flags);

/* Diagnosis */

/**
 * struct ctrie_stats - The shape of a map at one instant.
 * @entries: Objects.
 * @inodes: I-nodes, the root among them.  Each holds one of the next three.
 * @cnodes: C-nodes.
 * @lnodes: L-nodes, which hold keys whose whole hash collides.
 * @tombs: Tombs that wait for their parent to absorb them.
 * @bytes: Memory of these nodes, shared or not.  Objects are not included.
 * @retries: Times that an operation on this map lost a race and started again.
 * @min_depth: Depth of the shallowest entry.  The root is at depth 0.
 * @max_depth: Depth of the deepest entry.
 */
struct ctrie_stats {
	unsigned long entries;
	unsigned long inodes;
	unsigned long cnodes;
	unsigned long lnodes;
	unsigned long tombs;
	unsigned long bytes;
	unsigned long retries;
	unsigned int min_depth;
	unsigned int max_depth;
};

/**
 * enum ctrie_node_kind - The kinds of main node.
 * @CTRIE_CNODE: Branches on 5 bits of the hash or key, and holds entries.
 * @CTRIE_LNODE: Holds entries whose whole hash collides.
 * @CTRIE_TOMB: Holds the last entry or child of a subtree.
 */
enum ctrie_node_kind {
	CTRIE_CNODE,
	CTRIE_LNODE,
	CTRIE_TOMB,
};

/**
 * struct ctrie_node_info - One node, as ctrie_inspect() reports it.
 * @kind: Its kind.
 * @depth: Its depth.  Its parent is the last node reported at @depth - 1.
 * @slot: Its slot in the parent, 0 to 31.  0 for the root.
 * @children: The number of its children.
 * @entries: The number of its own entries.
 * @bytes: Its memory, with the I-nodes that lie in it.
 * @generation: The generation that made it.
 * @objects: The objects of its @entries, valid during the callback.
 */
struct ctrie_node_info {
	enum ctrie_node_kind kind;
	unsigned int depth;
	unsigned int slot;
	unsigned int children;
	unsigned int entries;
	unsigned int bytes;
	u64 generation;
	void *const *objects;
};

/**
 * struct ctrie_usage - Memory of all maps together.
 * @nodes: Nodes that are allocated, garbage included.
 * @bytes: Their memory.
 * @garbage: What counts against the garbage limit: nodes that wait for a grace
 *	period or for their turn to be freed, even those that a snapshot will keep,
 *	and the records of them.  So it is not simply a part of @bytes.
 */
struct ctrie_usage {
	long nodes;
	long bytes;
	long garbage;
};

int ctrie_stats(struct ctrie *map, struct ctrie_stats *stats, gfp_t gfp);
unsigned long ctrie_retries(const struct ctrie *map);
int ctrie_inspect(struct ctrie *map,
		  int (*fn)(const struct ctrie_node_info *info, void *data),
		  void *data, gfp_t gfp);
int ctrie_validate(struct ctrie *map, const char **broken, gfp_t gfp);
void ctrie_usage(struct ctrie_usage *usage);

#endif /* _LINUX_CTRIE_H */
