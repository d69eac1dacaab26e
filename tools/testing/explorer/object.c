// SPDX-License-Identifier: GPL-2.0
/* Objects whose every method checks that they have not been freed. */
#include "object.h"
#include "task.h"

#define MAX_FILLERS	1024

/* Undoes ctrie_spread(). */
#define UNSPREAD	0x0e217c1e66c88cc3ULL
static_assert(GOLDEN_RATIO_64 * UNSPREAD == 1);

struct key keys[KEYS];
u64 objects_of_key[KEYS + 1];
unsigned int ballast_count;

static struct object objects[63], fillers[MAX_FILLERS];
static unsigned int object_count, filler_count, unreleased;

/* Fill in what the trie reads.  A point's 64 bits are the lowest of its woven ones. */
static struct key make_key(unsigned int id, u64 place, unsigned int len)
{
	struct key key = { id, len, len < 64 ? place & ~(~0ULL >> len) : place };

	if (object_ops.kind != CTRIE_POINTS) {
		key.bytes = cpu_to_be64(key.place);
		return key;
	}
	for (int bit = 0; bit < 64; bit++)
		key.point[bit % 2] = key.point[bit % 2] << 1 | (place >> (63 - bit) & 1);
	return key;
}

static u64 turn_bits(u8 path, const unsigned int *levels)
{
	u64 place = 0;

	for (int turn = 0; turn < PATH_TURNS; turn++)
		if (path >> (PATH_TURNS - 1 - turn) & 1)
			place |= (CTRIE_FANOUT - 1ULL) <<
				 (64 - (levels[turn] + 1) * CTRIE_SLOT_BITS);
	return place;
}

/*
 * Keys that are not hashed leave room for shortcuts between their turns.  The even
 * ones part only at their ends, beyond any tag.  The odd ones are cut short.
 */
static struct key key_on_path(unsigned int id, u8 path)
{
	static const unsigned int close[] = { 0, 1, 2 }, apart[] = { 0, 2, 5 };
	static const u8 bytes[] = { 3, 1, 4, 0, 5 }, slots[] = { 3, 1, 4, 0, 6 };
	unsigned int len = 48;

	if (object_ops.kind == CTRIE_HASHED)
		return make_key(id, turn_bits(path, close) |
				    (u64)(path >> PATH_TURNS) << (64 - CTRIE_TAG_BITS - 2), 64);
	if (id % 2 && object_ops.kind == CTRIE_ORDERED)
		len = bytes[id / 2] * 8;
	if (id % 2 && object_ops.kind == CTRIE_PREFIXES)
		len = slots[id / 2] * CTRIE_SLOT_BITS + id / 5 * (CTRIE_SLOT_BITS / 2);
	return make_key(id, turn_bits(path, apart) | (u64)id << 16, len);
}

/*
 * Each of the prefixes b to e covers the address a, and stays in the node at its own
 * level.  The address beside it parts from a there, and so keeps that node in being.
 *
 *	b - c - d - e - a
 *	f   g   h   i   j
 */
static struct key key_on_ladder(unsigned int id)
{
	unsigned int level = (id - 1) % 4;

	if (id == 0 || id == KEYS - 1)
		return make_key(id, (u64)id << 16, 48);
	if (id < KEYS / 2)
		return make_key(id, 0, level * CTRIE_SLOT_BITS + level % 2 * (CTRIE_SLOT_BITS / 2));
	return make_key(id, (CTRIE_FANOUT - 1ULL) << (64 - (level + 1) * CTRIE_SLOT_BITS), 48);
}

void objects_reset(const u8 *paths, enum ctrie_kind kind)
{
	object_ops.kind = kind;
	object_ops.object_bytes = NULL;
	object_ops.dimensions = kind == CTRIE_POINTS ? 2 : 0;
	for (unsigned int key = 0; key < KEYS; key++) {
		keys[key] = paths ? key_on_path(key, paths[key]) : key_on_ladder(key);
		objects_of_key[key] = 0;
	}
	objects_of_key[BALLAST_KEY] = BALLAST;
	object_count = 1;
	filler_count = 0;
	ballast_count = 0;
}

/* The caller has the one reference. */
struct object *object_new(unsigned int key)
{
	struct object *object = &objects[object_count];

	require(object_count < 63, "the scenario has too many objects");
	*object = (struct object){ keys[key], BIT_ULL(object_count), 1 };
	objects_of_key[key] |= object->bit;
	object_count++;
	unreleased++;
	return object;
}

/* An object with a key of its own at or near @place, to give the trie a shape. */
struct object *object_filler(u64 place, bool ballast)
{
	struct object *object = &fillers[filler_count];

	require(filler_count < MAX_FILLERS, "the scenario has too many fillers");
	if (object_ops.kind != CTRIE_HASHED)
		place |= filler_count + 1;
	else if (CTRIE_LNODE_DEPTH * CTRIE_SLOT_BITS < CTRIE_TAG_BITS)
		place ^= (filler_count % 4ULL) << (64 - CTRIE_TAG_BITS - 2);
	*object = (struct object){
		make_key(BALLAST_KEY + filler_count, place, 64), ballast ? BALLAST : 0, 1
	};
	ballast_count += ballast;
	filler_count++;
	unreleased++;
	return object;
}

/* The first piece of ballast, given NULL; or the next; or NULL. */
const struct object *next_ballast(const struct object *after)
{
	for (after = after ? after + 1 : fillers; after < fillers + filler_count; after++)
		if (after->bit)
			return after;
	return NULL;
}

static void check_alive(const struct object *object)
{
	require(object->refs > 0, "an object is used after its last release");
}

u64 object_bit(const struct object *object)
{
	if (!object)
		return NO_OBJECT;
	check_alive(object);
	return object->counts ? counter_bit(object) : object->bit;
}

static u64 hash_key(const void *key)
{
	return ((const struct key *)key)->place * UNSPREAD;
}

static const void *object_key(const void *data)
{
	const struct object *object = data;

	check_alive(object);
	return &object->key;
}

static struct ctrie_span key_span(const void *data)
{
	const struct key *key = data;

	return (struct ctrie_span){
		&key->bytes, object_ops.kind == CTRIE_ORDERED ? key->len / 8 : key->len
	};
}

bool object_has_key(const void *object, const void *key)
{
	const struct key *own = object_key(object), *other = key;

	return own->id == other->id;
}

/* Counting a node's worth of ballast would add many points, all alike. */
static void object_count_by(struct object *object, int by)
{
	if (object->key.id < KEYS)
		task_point(by > 0 ? "hold" : "release", "an object");
	check_alive(object);
	object->refs += by;
	unreleased -= !object->refs;
	/* The trie reads a key's bits without calling a method. */
	if (!object->refs)
		object->key.bytes = ~object->key.bytes;
}

static void object_hold(void *object)
{
	object_count_by(object, 1);
}

static void object_put(void *object)
{
	object_count_by(object, -1);
}

void object_release(void *object)
{
	if (object)
		object_put(object);
}

struct ctrie_ops object_ops = {
	.hash_key = hash_key,
	.object_key = object_key,
	.compare_object = object_has_key,
	.key_span = key_span,
	.hold_object = object_hold,
	.release_object = object_put,
};

u64 objects_alive(void)
{
	u64 alive = 0;

	for (unsigned int i = 1; i < object_count; i++)
		alive |= objects[i].refs ? object_bit(&objects[i]) : 0;
	for (unsigned int i = 0; i < filler_count; i++)
		alive |= fillers[i].refs ? fillers[i].bit : 0;
	return alive;
}

bool objects_all_released(void)
{
	return !unreleased;
}

void tally_add(struct tally *tally, const struct object *object)
{
	u64 bit = object_bit(object);

	if (!object)
		return;
	require(bit, "a walk meets a key that was dropped");
	if (bit == BALLAST) {
		tally->ballast++;
	} else {
		require(!(tally->keys & BIT(object->key.id)), "a walk meets a key twice");
		tally->keys |= BIT(object->key.id);
	}
	tally->objects |= bit;
}

/* For a walk that went to the end. */
u64 tally_content(const struct tally *tally)
{
	require(!tally->ballast || tally->ballast == ballast_count,
		"a walk meets %u of %u untouched keys", tally->ballast, ballast_count);
	return tally->objects;
}
