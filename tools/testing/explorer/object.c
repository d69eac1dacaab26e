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

void objects_reset(const u8 *paths)
{
	for (unsigned int key = 0; key < KEYS; key++) {
		keys[key] = (struct key){ .id = key };
		for (int turn = 0; turn < PATH_TURNS; turn++)
			if (paths[key] >> (PATH_TURNS - 1 - turn) & 1)
				keys[key].place |= (CTRIE_FANOUT - 1ULL) <<
						   (64 - (turn + 1) * CTRIE_SLOT_BITS);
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

/* An object with a key of its own, to give the trie a shape. */
struct object *object_filler(u64 place, bool ballast)
{
	struct object *object = &fillers[filler_count];

	require(filler_count < MAX_FILLERS, "the scenario has too many fillers");
	*object = (struct object){
		{ BALLAST_KEY + filler_count, place }, ballast ? BALLAST : 0, 1
	};
	ballast_count += ballast;
	filler_count++;
	unreleased++;
	return object;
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
	return object->bit;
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

static bool compare_object(const void *object, const void *key)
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
}

static void object_hold(void *object)
{
	object_count_by(object, 1);
}

void object_release(void *object)
{
	if (object)
		object_count_by(object, -1);
}

const struct ctrie_ops object_ops = {
	.hash_key = hash_key,
	.object_key = object_key,
	.compare_object = compare_object,
	.hold_object = object_hold,
	.release_object = object_release,
};

u64 objects_alive(void)
{
	u64 alive = 0;

	for (unsigned int i = 1; i < object_count; i++)
		alive |= objects[i].refs ? objects[i].bit : 0;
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
