// SPDX-License-Identifier: GPL-2.0
/* The steps of the model that query a map that is not hashed. */
#include "model.h"

static const struct census *census_of(struct model *m)
{
	m->census = (struct census){ m->it->map, m->it->content.items, MODEL_KEYS };
	return &m->census;
}

/* Half of the probes are keys that no member ever has. */
static u64 probe(const struct model *m)
{
	return m->key + (m->dice & 1) * MODEL_KEYS;
}

static u64 second_probe(const struct model *m)
{
	return (m->dice >> 16) % SPELLED_KEYS;
}

static unsigned int sleep_flag(const struct model *m)
{
	return gfpflags_allow_blocking(m->gfp) ? CTRIE_MAY_SLEEP : 0;
}

/* Now and then a range lacks a bound. */
static struct region range_of(const struct model *m, const u64 *bounds)
{
	return (struct region){
		RANGE, m->dice & 0x1c ? &bounds[0] : NULL, m->dice & 0xe0 ? &bounds[1] : NULL
	};
}

static int walk(struct model *m, struct region region)
{
	CHECK(m, cursor_agrees(census_of(m), &region,
			       sleep_flag(m) | (m->dice & 2 ? CTRIE_REVERSE : 0)));
	return 0;
}

static int count(struct model *m, struct region region)
{
	long result = count_region(m->it->map, &region, m->gfp);

	CHECK(m, result >= 0 || !m->it->readonly);
	return model_outcome(m, result, brute_count(census_of(m), &region));
}

int op_neighbours(struct model *m)
{
	CHECK(m, neighbours_agree(census_of(m), probe(m)));
	return 0;
}

int op_range(struct model *m)
{
	u64 bounds[] = { probe(m), second_probe(m) };

	return walk(m, range_of(m, bounds));
}

int op_within(struct model *m)
{
	u64 prefix = probe(m) >> m->dice % 7;

	return walk(m, (struct region){ WITHIN, &prefix });
}

int op_count_range(struct model *m)
{
	u64 bounds[] = { probe(m), second_probe(m) };

	return count(m, range_of(m, bounds));
}

int op_count_within(struct model *m)
{
	u64 prefix = probe(m) >> m->dice % 7;

	return count(m, (struct region){ WITHIN, &prefix });
}

int op_match(struct model *m)
{
	size_t room = m->dice & 6 ? m->dice >> 8 & 7 : CTRIE_MAX_PREFIX_BITS + 1;

	CHECK(m, covering_agrees(census_of(m), probe(m), m->objects, room));
	return 0;
}

int op_box(struct model *m)
{
	u64 corners[] = { probe(m), second_probe(m) };

	return walk(m, (struct region){ BOX, &corners[0], &corners[1] });
}

int op_nearest(struct model *m)
{
	size_t wanted = m->dice & 14 ? m->dice >> 8 & 15 : MODEL_KEYS;

	CHECK(m, nearest_agree(census_of(m), probe(m), m->objects, wanted, sleep_flag(m)));
	return 0;
}
