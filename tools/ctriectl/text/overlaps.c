// SPDX-License-Identifier: GPL-2.0
/*
 * Networks whose keys depend on each other, and so are held until all are read.
 *
 * A map answers with the longest prefix, but a list means the narrowest entry, and a
 * wide range has small networks at its ends.  Nor can a key say "no match", so what
 * covers an exception is split around it.  One descent through the bits of the keys
 * settles both.  It sorts as it goes, in place, and looks at a key once for each bit.
 */
#include "text.h"

#define KEY_SIZE	CTRIE_PREFIX_SIZE(CTRIE_PREFIX_BITS_MAX)
#define WIDTH_SIZE	(KEY_SIZE - 1)

struct net {
	unsigned char key[KEY_SIZE];	/* its number of bits, and then those */
	unsigned char role;
	unsigned char listed_bits;	/* before it was split */
	bool of_range;
	uint32_t order;
	uint32_t payload;		/* an index into @words */
};

/* Neighbours in the list share this if they can.  A range's width follows its value. */
struct payload {
	uint32_t ttl, set, value_len;
	unsigned char value[];
};

/* What a place in the descent inherits from the networks that cover it. */
struct place {
	unsigned char key[KEY_SIZE];
	const struct net *winner;
	bool owed;		/* no key gives it the winner's value yet */
};

struct descent {
	const struct overlaps *overlaps;
	record_fn *visit;	/* or else the result is added to @into */
	void *data;
	struct overlaps *into;
};

static struct payload *payload_of(const struct overlaps *overlaps, const struct net *net)
{
	return (struct payload *)&overlaps->words[net->payload];
}

static bool append(struct overlaps *overlaps, const struct net *net)
{
	struct net *nets = with_room(overlaps->nets, &overlaps->room, overlaps->count + 1,
				     sizeof(*nets));

	if (!nets)
		return false;
	overlaps->nets = nets;
	nets[overlaps->count++] = *net;
	return true;
}

/* A width is the last key less the first, as if keys had all the bits that they can. */
static void measure_range(const struct range *range, unsigned char *width)
{
	int i = address_size(range->family), borrow = 0;

	memset(width, 0xff, WIDTH_SIZE);
	while (i--) {
		int difference = range->last[i] - range->first[i] - borrow;

		width[1 + i] = difference;
		borrow = difference < 0;
	}
	width[0] = 0;
}

static void measure(const struct overlaps *overlaps, const struct net *net, unsigned char *width)
{
	const struct payload *payload = payload_of(overlaps, net);
	int i;

	if (net->of_range) {
		memcpy(width, payload->value + payload->value_len, WIDTH_SIZE);
		return;
	}
	for (i = 0; i < WIDTH_SIZE; i++)
		width[i] = 0xff >> MIN(MAX(net->listed_bits - 8 * i, 0), 8);
}

/* Give @net a payload.  Returns false if there is no memory. */
static bool add_payload(struct overlaps *overlaps, const struct record *record, struct net *net)
{
	size_t len = record->op.value_len, used = overlaps->words_used;
	size_t count = howmany(sizeof(struct payload) + len + net->of_range * WIDTH_SIZE,
			       sizeof(uint32_t));
	uint32_t *words = used + count > UINT32_MAX ? NULL :
		with_room(overlaps->words, &overlaps->words_room, used + count, sizeof(*words));
	struct payload *payload;

	if (!words)
		return false;
	overlaps->words = words;
	net->payload = used;
	words[used + count - 1] = 0;
	payload = payload_of(overlaps, net);
	*payload = (struct payload){ record->ttl, record->set, len };
	memcpy(payload->value, record->op.value, len);
	if (net->of_range)
		measure_range(record->range, payload->value + len);

	if (count <= used && !memcmp(payload, &words[used - count], count * sizeof(*words)))
		net->payload -= count;
	else
		overlaps->words_used += count;
	return true;
}

const char *overlaps_add(struct overlaps *overlaps, const struct record *record)
{
	struct net net = {
		.role = record->role,
		.listed_bits = *(const unsigned char *)record->op.key,
		.of_range = record->range,
		.order = overlaps->count,
	};

	memcpy(net.key, record->op.key, record->op.key_len);
	if (overlaps->count == UINT32_MAX || !add_payload(overlaps, record, &net) ||
	    !append(overlaps, &net))
		return NO_MEMORY;
	overlaps->has_nomatch |= record->role == ROLE_NOMATCH;
	overlaps->rewrites |= record->role != ROLE_KEY || record->range;
	return NULL;
}

/* An exception always wins, then the narrower entry, and then the later one. */
static bool beats(const struct overlaps *overlaps, const struct net *a, const struct net *b)
{
	unsigned char a_width[WIDTH_SIZE], b_width[WIDTH_SIZE];
	int wider;

	if (!b || a->role == ROLE_EXCEPTION || b->role == ROLE_EXCEPTION)
		return !b || a->role == ROLE_EXCEPTION;
	measure(overlaps, a, a_width);
	measure(overlaps, b, b_width);
	wider = memcmp(a_width, b_width, WIDTH_SIZE);
	return wider ? wider < 0 : a->order > b->order;
}

static int emit(const struct descent *descent, const struct place *place)
{
	const struct payload *payload = payload_of(descent->overlaps, place->winner);
	struct net net = *place->winner;

	if (descent->into) {
		memcpy(net.key, place->key, KEY_SIZE);
		return !append(descent->into, &net);
	}
	return descent->visit(&(struct record){
		.op.op = CTRIE_OP_PUT,
		.op.key = place->key, .op.key_len = CTRIE_PREFIX_SIZE(place->key[0]),
		.op.value = payload->value, .op.value_len = payload->value_len,
		.ttl = payload->ttl,
	}, descent->data);
}

static void swap(struct net *a, struct net *b)
{
	struct net kept = *a;

	*a = *b;
	*b = kept;
}

/* @nets are all that lie within @place. */
static int descend(const struct descent *descent, struct place place, struct net *nets,
		   size_t count)
{
	size_t own = 0, zeros = 0, i;
	unsigned int depth, byte, bit;
	bool has_holes = false;
	int ret;

	if (!count)
		return place.owed ? emit(descent, &place) : 0;
	if (count == 1 && !place.owed)
		memcpy(place.key, nets->key, KEY_SIZE);
	depth = place.key[0];
	byte = 1 + depth / 8;
	bit = 0x80 >> depth % 8;

	/* First those that end here, then those whose next bit is 0, and then the rest. */
	for (i = 0; i < count; i++) {
		if (nets[i].key[0] == depth) {
			swap(&nets[i], &nets[zeros]);
			swap(&nets[zeros++], &nets[own++]);
			continue;
		}
		has_holes |= nets[i].role != ROLE_KEY;
		if (!(nets[i].key[byte] & bit))
			swap(&nets[i], &nets[zeros++]);
	}
	for (i = 0; i < own; i++) {
		if (beats(descent->overlaps, &nets[i], place.winner))
			place.winner = &nets[i];
		place.owed = place.winner->role == ROLE_KEY;
	}
	if (own && place.winner->role == ROLE_EXCEPTION)
		return 0;
	if (place.owed && !has_holes) {
		ret = emit(descent, &place);
		if (ret)
			return ret;
		place.owed = false;
	}
	if (own == count)
		return 0;

	place.key[0]++;
	ret = descend(descent, place, nets + own, zeros - own);
	place.key[byte] |= bit;
	return ret ?: descend(descent, place, nets + zeros, count - zeros);
}

static int by_set(const void *a, const void *b, void *overlaps)
{
	uint32_t a_set = payload_of(overlaps, a)->set, b_set = payload_of(overlaps, b)->set;

	return (a_set > b_set) - (a_set < b_set);
}

/* A "nomatch" makes a hole only in its own set, so each set is first settled alone. */
const char *overlaps_finish(struct overlaps *overlaps)
{
	struct overlaps settled = {};
	struct descent descent = { overlaps, .into = &settled };
	struct net *nets = overlaps->nets;
	size_t first, end;
	bool failed = false;

	if (!overlaps->has_nomatch)
		return NULL;
	qsort_r(nets, overlaps->count, sizeof(*nets), by_set, overlaps);
	for (first = 0; first < overlaps->count && !failed; first = end) {
		end = first + 1;
		if (!payload_of(overlaps, &nets[first])->set) {
			failed = !append(&settled, &nets[first]);
			continue;
		}
		while (end < overlaps->count && !by_set(&nets[first], &nets[end], overlaps))
			end++;
		failed = descend(&descent, (struct place){}, nets + first, end - first);
	}
	free(nets);
	overlaps->nets = settled.nets;
	overlaps->count = settled.count;
	return failed ? NO_MEMORY : NULL;
}

/* Visit the keys to write.  Unless @overlaps->rewrites, they are as they were added. */
int overlaps_for_each(struct overlaps *overlaps, record_fn *visit, void *data)
{
	struct descent descent = { overlaps, visit, data, NULL };
	struct place place = {};
	size_t i;
	int ret = 0;

	if (overlaps->rewrites)
		return descend(&descent, place, overlaps->nets, overlaps->count);
	for (i = 0; i < overlaps->count && !ret; i++) {
		place.winner = &overlaps->nets[i];
		memcpy(place.key, place.winner->key, KEY_SIZE);
		ret = emit(&descent, &place);
	}
	return ret;
}

/* Only @overlaps->rewrites is left. */
void overlaps_free(struct overlaps *overlaps)
{
	free(overlaps->nets);
	free(overlaps->words);
	*overlaps = (struct overlaps){ .rewrites = overlaps->rewrites };
}
