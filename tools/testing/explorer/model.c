// SPDX-License-Identifier: GPL-2.0
/*
 * The check for linearizability: a search for an order of all steps that keeps
 * to real time, and in which the model gives every result that was seen.
 *
 * With weak memory a lookup may take effect before it is called, as the manual allows.
 * It still follows its thread's writes and snapshots, that thread's lookups of the same
 * keys or before an smp_rmb(), and all that came before its map was handed to it.  So may
 * an add in place, but that follows all of its thread's lookups.
 */
#include <ctrie/trie.h>
#include "op.h"

#define CALLERS		(MAX_THREADS + 1)
#define MAX_STEPS	256
#define MAX_BARRIERS	32
#define MAX_LOOKUPS	384

/* For the order of lookups, whether a map is empty is a key of its own. */
#define EMPTINESS	BIT(KEYS + 1)

/* Batches that overlap have millions of orders.  Most histories keep to the cache. */
#define FEW_DEAD_ENDS	BIT(12)
#define DEAD_ENDS	BIT(24)

struct caller {
	struct step steps[MAX_STEPS];
	unsigned int count;
	unsigned long entered;		/* its operation, or 0 */
	unsigned long called;		/* the trie */
	unsigned int fence;		/* so many steps come before its next lookup */
	unsigned int read_barriers;
};

/* A step that is not in its caller's order. */
struct lookup {
	struct step step;
	unsigned int caller, fence, read_barriers;
	unsigned int keys;
};

/* What left the maps in a step that returned before @horizon is not in @alive. */
struct barrier {
	unsigned long horizon;
	u64 alive;
};

/* All u64, to be hashed as an array. */
struct state {
	u64 content[MAPS];
	u64 base[MAPS];
	u64 open;
	u64 carried[CALLERS];
	u64 keys_seen[CALLERS];
	u64 done[CALLERS];
	u64 looked[MAX_LOOKUPS / 64];
};

static struct caller callers[CALLERS];
static struct barrier barriers[MAX_BARRIERS];
static struct lookup lookups[MAX_LOOKUPS];
static unsigned int barrier_count, lookup_count;
static unsigned long opened[MAPS];
static u64 stored_again, dead_ends[DEAD_ENDS], dead_end_count, salt;

void history_reset(void)
{
	for (int i = 0; i < CALLERS; i++) {
		callers[i].count = 0;
		callers[i].fence = 0;
	}
	lookup_count = 0;
	barrier_count = 0;
	stored_again = 0;
}

void history_enter(void)
{
	callers[current->id].entered = tick();
	history_call();
}

/* The steps that are added next began no earlier than now. */
void history_call(void)
{
	callers[current->id].called = tick();
}

void history_leave(void)
{
	callers[current->id].entered = 0;
}

void history_open(unsigned int map)
{
	opened[map] = tick();
}

void history_order_lookups(void)
{
	callers[current->id].read_barriers++;
}

static void print_objects(const char *label, u64 set)
{
	if (!set)
		return;
	printf(" %s", label);
	if (hweight64(set) > 32) {
		printf(~set ? " all but" : " all");
		set = ~set;
	}
	if (set & NO_OBJECT)
		printf(" none");
	for (int key = 0; key < KEYS; key++)
		for (u64 own = set & objects_of_key[key]; own; own &= own - 1)
			printf(" %c%d", 'a' + key, __ffs64(own));
	if (set & BALLAST)
		printf(" ballast");
}

static void print_step(const struct step *step)
{
	static const char *const names[] = {
		"sees key", "sees keys", "sees content", "sees size", "sees emptiness",
		"sees alive", "sets key", "creates", "copies", "takes", "begins edit",
		"applies edit", "merges edit", "fails to merge", "transacts", "destroys",
		"carries", "assigns", "differs", "collects", "has collected",
	};

	printf("%-10s   = %s, map %c", current->name, names[step->kind], 'A' + step->map);
	if (step->kind != SEE_KEYS)
		print_objects("among", step->among);
	print_objects("objects", step->objects);
	printf(step->count ? " count %ld\n" : "\n", step->count);
}

static unsigned long handed_over(unsigned int map)
{
	const struct caller *main = callers;

	return max(opened[map], main->steps[main->count - 1].returned + 1);
}

static void add_lookup(const struct step *step, unsigned int keys)
{
	const struct caller *caller = &callers[current->id];
	struct lookup *lookup = &lookups[lookup_count];

	require(lookup_count++ < MAX_LOOKUPS, "the scenario has too many lookups");
	*lookup = (struct lookup){ *step, current->id, caller->fence, caller->read_barriers, keys };
	lookup->step.called = handed_over(step->map);
	lookup->step.returned = tick();
}

static void add_key_lookup(u8 map, u8 key, u64 among)
{
	add_lookup(&(struct step){ SEE_KEY, map, .key = key, .among = among }, BIT(key));
}

/* Whether @step is one or more lookups, which are then added. */
static bool add_lookups(const struct step *step)
{
	unsigned int keys = 0;

	switch (step->kind) {
	case SEE_KEY:
		add_lookup(step, BIT(step->key));
		return true;
	case SET_KEY:
		/* A cmpxchg of nothing for nothing changes no map. */
		if (step->among != NO_OBJECT || step->objects)
			return false;
		add_key_lookup(step->map, step->key, NO_OBJECT);
		return true;
	case SEE_EMPTY:
		add_lookup(step, EMPTINESS);
		return true;
	case SEE_KEYS:
		for (keys = step->among; keys; keys &= keys - 1)
			add_key_lookup(step->map, __ffs(keys),
				       (step->objects & objects_of_key[__ffs(keys)]) ?: NO_OBJECT);
		return true;
	case SEE_CONTENT:
		/* Only a snapshot shows all. */
		if (!~step->among)
			return false;
		for (int key = 0; key <= BALLAST_KEY; key++)
			keys |= step->among & objects_of_key[key] ? BIT(key) : 0;
		add_lookup(step, keys);
		return true;
	default:
		return false;
	}
}

/* Whether @step is a write that changes a shared map, or takes a snapshot of one. */
static bool is_fully_ordered(const struct step *step)
{
	const struct handle *handle = &handles[step->map];

	if (step->kind == CREATE || step->kind == DESTROY || step->kind == COLLECT ||
	    step->kind == COLLECTED)
		return false;
	/* A map is compared with itself without a snapshot. */
	if ((step->kind == CARRY || step->kind == DIFFER) && current->op->map == current->op->other)
		return false;
	return !handle->readonly && !(handle->map && handle->map->is_private);
}

void history_add(const struct step *step)
{
	struct caller *caller = &callers[current->id];
	struct step *copy = &caller->steps[caller->count];

	if (tracing)
		print_step(step);
	if (weak_memory && add_lookups(step))
		return;
	require(caller->count++ < MAX_STEPS, "the scenario has too many steps");
	*copy = *step;
	copy->called = weak_memory && step->early ? handed_over(step->map) : caller->called;
	copy->returned = tick();
	if (weak_memory && is_fully_ordered(step))
		caller->fence = caller->count;
}

/* Every operation that began before this time has ended. */
unsigned long history_horizon(void)
{
	unsigned long horizon = tick();

	for (int i = 0; i < CALLERS; i++)
		if (callers[i].entered)
			horizon = min(horizon, callers[i].entered);
	return horizon;
}

/* ctrie_barrier() has returned.  @horizon is from when it was called. */
void history_barrier(unsigned long horizon)
{
	require(barrier_count < MAX_BARRIERS, "the scenario has too many barriers");
	barriers[barrier_count++] = (struct barrier){ horizon, objects_alive() };
}

/* These may leave the maps and come back, so no barrier need release them. */
void history_stored_again(u64 objects)
{
	stored_again |= objects;
}

static u64 held_objects(const struct state *state)
{
	u64 held = 0;

	for (u64 open = state->open; open; open &= open - 1)
		held |= state->content[__ffs64(open)] | state->base[__ffs64(open)];
	for (int i = 0; i < CALLERS; i++)
		held |= state->carried[i];
	return held;
}

static bool key_matches(const struct step *step, u64 content)
{
	return (content & objects_of_key[step->key] ?: NO_OBJECT) & step->among;
}

static bool keys_match(const struct step *step, u64 content, u64 *seen)
{
	for (int key = 0; key <= BALLAST_KEY; key++)
		if (!((content ^ step->objects) & objects_of_key[key]))
			*seen |= BIT(key);
	if (step->among & ~*seen)
		return false;
	*seen = 0;
	return true;
}

/* Whether a step that only looks can happen now. */
static bool model_sees(struct state *state, int caller, const struct step *step)
{
	u64 content = state->content[step->map];

	switch (step->kind) {
	case SEE_KEY:
		return key_matches(step, content);
	case SEE_KEYS:
		return keys_match(step, content, &state->keys_seen[caller]);
	case SEE_CONTENT:
		return (content & step->among) == step->objects;
	case SEE_SIZE:
		return step->count == hweight64(content & step->among & ~BALLAST) +
				      (content & BALLAST ? step->objects : 0);
	case SEE_EMPTY:
		return step->count == !content;
	case SEE_ALIVE:
		return step->objects == held_objects(state);
	default:
		return false;
	}
}

/* All objects of the keys that any of @objects has, or that are in @keys. */
static u64 same_keys(u64 objects, u64 keys)
{
	for (int key = 0; key <= BALLAST_KEY; key++)
		if (objects & objects_of_key[key] || keys & BIT(key))
			objects |= objects_of_key[key];
	return objects;
}

static bool model_merges(struct state *state, const struct step *step)
{
	u64 base = state->base[step->map], edit = state->content[step->map];
	u64 *target = &state->content[step->other], changed = same_keys(base ^ edit, 0);
	bool conflict = (*target ^ base) & same_keys(changed, step->among);

	state->open &= ~BIT(step->map);
	if (!conflict)
		*target = (*target & ~changed) | (edit & changed);
	return conflict == (step->kind == MERGE_FAILS);
}

static bool model_transacts(u64 *content, const struct step *step)
{
	u64 draft = *content;
	int i;

	for (i = 0; i < MAX_CLAIMS && step->claims[i].among; i++) {
		const struct model_claim *claim = &step->claims[i];

		if (!((draft & objects_of_key[claim->key] ?: NO_OBJECT) & claim->among))
			return i == step->count;
		if (claim->object != NO_OBJECT)
			draft = (draft & ~objects_of_key[claim->key]) | claim->object;
	}
	*content = draft;
	return i == step->count;
}

/* Carry out any other step.  If it cannot happen now, @state is spoiled. */
static bool model_does(struct state *state, int caller, const struct step *step)
{
	u64 *content = &state->content[step->map], was = *content;
	u64 carried = state->carried[caller];

	state->carried[caller] = 0;
	switch (step->kind) {
	case SET_KEY:
		*content = (was & ~objects_of_key[step->key]) | step->objects;
		return key_matches(step, was);
	case CREATE:
		*content = step->objects;
		state->open |= BIT(step->map);
		return true;
	case COPY:
	case TAKE:
	case BEGIN_EDIT:
		*content = step->kind == TAKE ? 0 : was;
		state->content[step->other] = was;
		state->base[step->other] = step->kind == BEGIN_EDIT ? was : 0;
		state->open |= BIT(step->other);
		return true;
	case APPLY_EDIT:
		if (state->content[step->other] != state->base[step->map])
			return false;
		state->content[step->other] = was;
		state->open &= ~BIT(step->map);
		return true;
	case MERGE_EDIT:
	case MERGE_FAILS:
		return model_merges(state, step);
	case TRANSACT:
		return model_transacts(content, step);
	case DESTROY:
		/* The content stays, for readers that found the map under RCU. */
		state->open &= ~BIT(step->map);
		return true;
	case CARRY:
		state->carried[caller] = was;
		return true;
	case ASSIGN:
		*content = carried;
		return true;
	case DIFFER:
		return step->among == (carried & ~was) && step->objects == (was & ~carried);
	case COLLECT:
		state->carried[caller] = carried | (was & step->objects);
		*content = was & ~step->objects;
		return true;
	case COLLECTED:
		return step->count < 0 || step->count == hweight64(carried);
	default:
		return false;
	}
}

static bool barriers_allow(const struct state *before, const struct state *after,
			   const struct step *step)
{
	u64 overdue = 0;

	for (unsigned int i = 0; i < barrier_count; i++)
		if (step->returned < barriers[i].horizon)
			overdue |= barriers[i].alive & ~stored_again;
	return !overdue || !(overdue & held_objects(before) & ~held_objects(after));
}

static const struct step *next_step(const struct state *state, int caller)
{
	u64 done = state->done[caller];

	return done < callers[caller].count ? &callers[caller].steps[done] : NULL;
}

static bool has_looked(const struct state *state, unsigned int lookup)
{
	return state->looked[lookup / 64] & BIT_ULL(lookup % 64);
}

/* Whether all that must come before lookup @n has. */
static bool may_look(const struct state *state, unsigned int n)
{
	const struct lookup *lookup = &lookups[n];

	while (n--) {
		const struct lookup *earlier = &lookups[n];

		if (earlier->caller == lookup->caller && !has_looked(state, n) &&
		    (earlier->read_barriers != lookup->read_barriers ||
		     (earlier->step.map == lookup->step.map && earlier->keys & lookup->keys)))
			return false;
	}
	return true;
}

/* Whether the lookups that @caller made before @step have all been taken. */
static bool follows_lookups(const struct state *state, int caller, const struct step *step)
{
	for (unsigned int i = 0; i < lookup_count && lookups[i].step.returned < step->returned; i++)
		if (lookups[i].caller == caller && !has_looked(state, i))
			return false;
	return true;
}

static bool take_lookups(struct state *state, unsigned long limit)
{
	bool progress = false;

	for (unsigned int i = 0; i < lookup_count; i++) {
		const struct lookup *lookup = &lookups[i];

		if (!has_looked(state, i) && lookup->step.called <= limit &&
		    state->done[lookup->caller] >= lookup->fence &&
		    model_sees(state, lookup->caller, &lookup->step) && may_look(state, i)) {
			state->looked[i / 64] |= BIT_ULL(i % 64);
			progress = true;
		}
	}
	return progress;
}

/* The earliest return of a step to come: none that is called later can be next. */
static unsigned long deadline(const struct state *state)
{
	unsigned long first = ULONG_MAX;

	for (int i = 0; i < CALLERS; i++) {
		const struct step *step = next_step(state, i);

		if (step)
			first = min(first, step->returned);
	}
	for (unsigned int i = 0; i < lookup_count; i++)
		if (!has_looked(state, i))
			return min(first, lookups[i].step.returned);
	return first;
}

/* A step that only looks loses nothing by coming as early as it can. */
static unsigned long take_looks(struct state *state)
{
	unsigned long limit;
	bool progress;

	do {
		limit = deadline(state);
		progress = take_lookups(state, limit);
		for (int i = 0; i < CALLERS; i++) {
			const struct step *step = next_step(state, i);

			if (step && step->called < limit && model_sees(state, i, step)) {
				state->done[i]++;
				progress = true;
			}
		}
	} while (progress);
	return limit;
}

static u64 hash_state(const struct state *state)
{
	u64 hash = salt;

	for (const u64 *word = (const u64 *)state; word < (const u64 *)(state + 1); word++) {
		hash = (hash ^ *word) * GOLDEN_RATIO_64;
		hash ^= hash >> 32;
	}
	return hash;
}

/* Where a state is remembered, until another takes its place. */
static u64 *dead_end(u64 hash)
{
	return &dead_ends[dead_end_count < FEW_DEAD_ENDS ? hash % FEW_DEAD_ENDS : hash % DEAD_ENDS];
}

static bool linearize(struct state *state)
{
	unsigned long limit = take_looks(state);
	u64 hash;

	if (limit == ULONG_MAX)
		return true;
	hash = hash_state(state);
	if (*dead_end(hash) == hash)
		return false;

	for (int i = 0; i < CALLERS; i++) {
		const struct step *step = next_step(state, i);
		struct state next;

		if (!step || step->called > limit ||
		    (step->early && !follows_lookups(state, i, step)))
			continue;
		next = *state;
		next.done[i]++;
		if (model_does(&next, i, step) && barriers_allow(state, &next, step) &&
		    linearize(&next))
			return true;
	}
	*dead_end(hash) = hash;
	dead_end_count++;
	return false;
}

static bool linearizable(void)
{
	dead_end_count = 0;
	salt = tick() * GOLDEN_RATIO_64;
	return linearize(&(struct state){});
}

void history_check(void)
{
	struct caller *main = callers;

	if (linearizable())
		return;

	/* Leave out one demand after another, to say which was not met. */
	barrier_count = 0;
	require(!linearizable(), "ctrie_barrier() returned before a release that was due");
	for (struct step *step = main->steps; step < main->steps + main->count; step++)
		if (step->kind == SEE_ALIVE)
			*step = (struct step){ SEE_CONTENT, .returned = step->returned };
	require(!linearizable(), "the objects still held are not those of the maps");
	fail("the history is not linearizable");
}
