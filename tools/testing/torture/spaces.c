// SPDX-License-Identifier: GPL-2.0
/* The keys of the maps that are not hashed, and their writers.  See spaces.h. */
#include <linux/random.h>
#include "spaces.h"

/* A key's state: these two flags, and above them a count of its writes. */
#define PRESENT		1
#define CLAIMED		2
#define WRITTEN		4

#define KEYS_AT_ONCE	6

struct space_key space_keys[SPACES * SPACE_KEYS];
struct ctrie *spaces[SPACES];

static atomic_t states[SPACES * SPACE_KEYS];
static atomic_t tides[SPACES][2];

static const void *space_key_of(const void *object)
{
	return &space_keys[((const struct item *)object)->key];
}

static struct ctrie_span space_key_span(const void *data)
{
	const struct space_key *key = data;

	return (struct ctrie_span){ key->bytes, key->len };
}

#define SPACE_OPS(its_kind, its_dimensions) {	\
	.object_key = space_key_of,		\
	.hold_object = item_hold,		\
	.release_object = item_release,		\
	.kind = its_kind,			\
	.dimensions = its_dimensions,		\
	.key_span = space_key_span,		\
}

static const struct ctrie_ops space_ops[SPACES] = {
	[ORDERED] = SPACE_OPS(CTRIE_ORDERED, 0),
	[PREFIXES] = SPACE_OPS(CTRIE_PREFIXES, 0),
	[POINTS] = SPACE_OPS(CTRIE_POINTS, DIMENSIONS),
};

static void flip(struct space_key *key, unsigned int bit)
{
	key->bytes[bit / 8] ^= 0x80 >> bit % 8;
}

/* The crowds part half-way along a stem of @stem bytes, and differ in the byte after it. */
static void make_strings(struct space_key *keys, unsigned int stem, unsigned int unit)
{
	unsigned int i, stray;

	get_random_bytes(keys[0].bytes, stem);
	for (i = 0; i < SPACE_KEYS; i++) {
		memcpy(keys[i].bytes, keys[0].bytes, i ? stem : 0);
		keys[i].len = (stem + 1) * 8 / unit;
		if (i < 2 * CROWD) {
			keys[i].bytes[stem] = i % CROWD * 3;
			if (i >= CROWD)
				flip(&keys[i], stem * 4 + 1);
			continue;
		}
		/* Half of the strays end inside the stem, and half turn off it. */
		stray = (i - 2 * CROWD) / 2;
		if (i % 2)
			keys[i].len = stray * (stem * 8 / unit) / (STRAYS / 2);
		else
			flip(&keys[i], stray * stem * 8 / (STRAYS / 2));
	}
}

/* Small enough for squared distances to fit in 64 bits. */
static void make_points(struct space_key *keys)
{
	static const s64 centres[2][DIMENSIONS] = {
		{ -(1 << 28), 1 << 20, 0 }, { -(1 << 28), 1 << 20, 1 << 14 }
	};
	unsigned int i, stray;

	for (i = 0; i < SPACE_KEYS; i++) {
		memcpy(keys[i].point, centres[i / CROWD % 2], sizeof(centres[0]));
		if (i < 2 * CROWD) {
			keys[i].point[0] += i % 4;
			keys[i].point[1] += i % CROWD / 4 % 5;
			keys[i].point[2] += i % CROWD / 20;
			continue;
		}
		stray = i - 2 * CROWD;
		keys[i].point[stray % DIMENSIONS] += (stray % 2 ? -9LL : 9LL) << stray / DIMENSIONS;
	}
}

bool spaces_create(void)
{
	unsigned int space;

	make_strings(&space_keys[ORDERED * SPACE_KEYS], 40, 8);
	make_strings(&space_keys[PREFIXES * SPACE_KEYS], 18, 1);
	make_points(&space_keys[POINTS * SPACE_KEYS]);
	for (space = 0; space < SPACES; space++) {
		spaces[space] = ctrie_create(&space_ops[space], GFP_KERNEL);
		if (IS_ERR(spaces[space]))
			return false;
	}
	return true;
}

void spaces_destroy(void)
{
	unsigned int space;

	for (space = 0; space < SPACES; space++)
		ctrie_destroy(spaces[space]);
}

void watch_begin(struct watch *watch, unsigned int space)
{
	unsigned int i;

	watch->first = space * SPACE_KEYS;
	for (i = 0; i < SPACE_KEYS; i++)
		watch->states[i] = atomic_read(&states[watch->first + i]);
	/* Pairs with atomic_set_release() in let_go(). */
	smp_rmb();
}

void watch_end(struct watch *watch)
{
	unsigned int i;

	/* Pairs with atomic_fetch_or() in claim(). */
	smp_rmb();
	for (i = 0; i < SPACE_KEYS; i++) {
		u32 state = atomic_read(&states[watch->first + i]);
		bool still = state == watch->states[i] && !(state & CLAIMED);

		__assign_bit(i, watch->present, still && state & PRESENT);
		__assign_bit(i, watch->absent, still && !(state & PRESENT));
	}
}

/* Keys that one actor has to itself, and what it means to make of each. */
struct claim {
	unsigned int space, count;
	u64 keys[KEYS_AT_ONCE];
	bool wanted[KEYS_AT_ONCE];
};

static void claim(struct actor *actor, struct claim *own)
{
	unsigned int i, group = below(actor, 5) / 2;

	own->space = below(actor, SPACES);
	own->count = 0;
	for (i = 0; i < KEYS_AT_ONCE; i++) {
		unsigned int tide = group < 2 ? atomic_fetch_inc(&tides[own->space][group]) : 0;
		u64 key = own->space * SPACE_KEYS + group * CROWD +
			  (group < 2 ? tide % CROWD : below(actor, STRAYS));

		if (atomic_fetch_or(CLAIMED, &states[key]) & CLAIMED)
			continue;
		own->keys[own->count] = key;
		/* Few strays at a time, so that the shortcuts are long. */
		own->wanted[own->count++] = group < 2 ? tide / CROWD % 2 == 0 : !below(actor, 4);
	}
}

static int let_go(const struct claim *own, int err)
{
	unsigned int i;

	for (i = 0; i < own->count; i++) {
		atomic_t *state = &states[own->keys[i]];
		bool present;

		rcu_read_lock();
		present = ctrie_get(spaces[own->space], &space_keys[own->keys[i]]);
		rcu_read_unlock();
		CHECK(err || present == own->wanted[i]);
		/* Pairs with smp_rmb() in watch_begin(). */
		atomic_set_release(state, (atomic_read(state) & -WRITTEN) + WRITTEN + present);
	}
	return err;
}

static int write_claimed(struct actor *actor, const struct claim *own, struct ctrie *map,
			 bool in_batch)
{
	unsigned int i, batched = 0;
	u64 batch[KEYS_AT_ONCE];
	int err = 0;

	for (i = 0; i < own->count && !err; i++) {
		u64 key = own->keys[i];

		if (own->wanted[i] && in_batch)
			batch[batched++] = key;
		else if (own->wanted[i])
			err = item_put(map, key, 0, actor->gfp);
		else if (atomic_read(&states[key]) & PRESENT)
			err = ctrie_drop(map, &space_keys[key], NULL, actor->gfp);
	}
	return err ?: items_put(map, batch, batched, actor->gfp);
}

static int write_directly(struct actor *actor, bool in_batch)
{
	struct claim own;

	claim(actor, &own);
	return let_go(&own, write_claimed(actor, &own, spaces[own.space], in_batch));
}

int write_singly(struct actor *actor)
{
	return write_directly(actor, false);
}

int write_in_batch(struct actor *actor)
{
	return write_directly(actor, true);
}

int write_by_merge(struct actor *actor)
{
	struct ctrie *edit;
	struct claim own;
	int err;

	claim(actor, &own);
	edit = ctrie_begin_edit(spaces[own.space], actor->gfp);
	err = PTR_ERR_OR_ZERO(edit) ?: write_claimed(actor, &own, edit, below(actor, 2));
	err = finish_merge(actor, edit, err);
	CHECK(err != -EAGAIN);
	return let_go(&own, err);
}
