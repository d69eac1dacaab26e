/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Counters that change in place, in objects that snapshots may share.
 *
 * An object that was stored in its map's present generation is in no snapshot yet, so it
 * may change.  Any other add seals the counter, and replaces its object with a new one.
 *
 * An add that began before a snapshot may land after it.  It then counts as before, which
 * holds only if nobody has seen the old value since.  So whoever reads a counter through
 * a map of another generation seals it first, and the late add fails.  So does whoever
 * needs the value to last: to compare it and then swap the object, or to lend a pointer.
 *
 * Each function takes a counter that the caller has just found in @map.  No generation
 * comes back, so if that is still the counter's afterwards, it was during the lookup.
 */
#ifndef _CTRIE_COUNTER_H
#define _CTRIE_COUNTER_H

#include <linux/atomic.h>
#include <linux/overflow.h>
#include <ctrie/advanced.h>

#define CTRIE_SEALED	1

/**
 * struct ctrie_counter - A number that is added to.
 * @gen: The generation in which it may change.
 * @base: What it began with.
 * @word: Twice what was added since, plus %CTRIE_SEALED once it can change no more.
 */
struct ctrie_counter {
	u64 gen;
	u64 base;
	atomic64_t word;
};

/* For an object that is about to be stored in @map.  Needs RCU. */
static inline void ctrie_counter_init(struct ctrie_counter *counter, struct ctrie *map, u64 value)
{
	counter->gen = ctrie_generation(map);
	counter->base = value;
	atomic64_set(&counter->word, 0);
}

static inline u64 ctrie_counter_value(const struct ctrie_counter *counter, s64 word)
{
	return counter->base + (word >> 1);
}

/* Returns the value, which is final. */
static inline u64 ctrie_counter_seal(struct ctrie_counter *counter)
{
	s64 word = atomic64_read(&counter->word);

	if (!(word & CTRIE_SEALED))
		word = atomic64_fetch_or(CTRIE_SEALED, &counter->word);
	return ctrie_counter_value(counter, word);
}

/* Needs RCU. */
static inline u64 ctrie_counter_read(struct ctrie_counter *counter, struct ctrie *map)
{
	if (counter->gen != ctrie_generation(map))
		return ctrie_counter_seal(counter);
	return ctrie_counter_value(counter, atomic64_read(&counter->word));
}

/* Call this before looking up a counter to add to. */
static inline void ctrie_counter_begin(void)
{
	/*
	 * An add to an object that was replaced counts as before that.  So the lookup must find
	 * each write that the caller has seen a sign of: pairs with the cmpxchg() in ctrie_gcas().
	 */
	smp_rmb();
}

/*
 * Add in place and give the @sum, or return false if it takes a new object.  Needs RCU.
 * Each further turn of the loop means that another add to this very counter has succeeded.
 */
static inline bool ctrie_counter_add(struct ctrie_counter *counter, struct ctrie *map, s64 amount,
				     u64 *sum)
{
	s64 twice, old, new;

	if (counter->gen != ctrie_generation(map) || check_add_overflow(amount, amount, &twice))
		return false;
	old = atomic64_read(&counter->word);
	do {
		if (old & CTRIE_SEALED || check_add_overflow(old, twice, &new))
			return false;
	} while (!atomic64_try_cmpxchg(&counter->word, &old, new));
	*sum = ctrie_counter_value(counter, new);
	return true;
}

#endif /* _CTRIE_COUNTER_H */
