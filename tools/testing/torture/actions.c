// SPDX-License-Identifier: GPL-2.0
/*
 * A world of four hashed maps, each with an invariant:
 *
 * The bank changes only by edits and publishing.  Its balances have a fixed sum.
 *
 * In the lanes, each actor puts keys of its own in order, and drops them in
 * order.  So at any instant each actor's keys are one unbroken run.
 *
 * The counters are raised by cmpxchg and harvested by take.  No count is lost.
 *
 * A guard leaves the watch only if another stays.  So it is never empty.
 */
#include <linux/slab.h>
#include "mix.h"

#define ACCOUNTS	256
#define MONEY		(ACCOUNTS / 2)
#define LANE_LENGTH	96
#define COUNTERS	80
#define GUARDS		2

/* Stored only in forks, so never to be seen in a map that they came from. */
#define POISON		(-1L)

static struct ctrie *bank, *lanes, *counters, *watch;
static atomic_long_t raised, harvested;

/* A snapshot that some later actor must find unchanged. */
struct keepsake {
	struct ctrie *snapshot;
	u64 digest;
};

static struct keepsake *shelf[8];

struct survey {
	long count, sum;
	u64 digest;
	struct run {
		u32 count, first, last;
	} runs[MAX_ACTORS];
};

static u64 lane_key(unsigned int lane, u32 number)
{
	return (u64)lane << 32 | number;
}

static int survey_item(void *object, void *data)
{
	struct item *item = object;
	struct survey *survey = data;
	struct run *run = &survey->runs[upper_32_bits(item->key) % MAX_ACTORS];
	u32 number = item->key;

	CHECK(item->value != POISON);
	survey->count++;
	survey->sum += item->value;
	survey->digest += scramble(scramble(item->key) + item->value);
	run->first = run->count++ ? min(run->first, number) : number;
	run->last = max(run->last, number);
	return 0;
}

static void survey_snapshot(struct ctrie *snapshot, struct survey *survey, gfp_t gfp)
{
	struct ctrie_iter iter;
	struct item *item;

	memset(survey, 0, sizeof(*survey));
	ctrie_for_each(&iter, snapshot, item)
		survey_item(item, survey);
	CHECK(ctrie_size(snapshot, gfp) == survey->count);
}

static void check_own_run(const struct survey *survey, const struct actor *actor)
{
	const struct run *run = &survey->runs[actor->lane];

	CHECK(run->count == actor->head - actor->tail);
	CHECK(!run->count || (run->first == actor->tail && run->last == actor->head - 1));
}

static void retire_keepsake(struct keepsake *keepsake, gfp_t gfp)
{
	struct survey survey;

	if (!keepsake)
		return;
	survey_snapshot(keepsake->snapshot, &survey, gfp);
	CHECK(survey.digest == keepsake->digest);
	ctrie_destroy(keepsake->snapshot);
	kfree(keepsake);
}

/* Take a snapshot of the bank or the lanes, check it, and shelve it. */
static int audit(struct actor *actor, struct ctrie *map)
{
	struct ctrie *snapshot = ctrie_snapshot(map, actor->gfp);
	struct keepsake *keepsake;
	struct survey survey;
	unsigned int i;

	if (IS_ERR(snapshot))
		return PTR_ERR(snapshot);
	survey_snapshot(snapshot, &survey, actor->gfp);
	if (map == bank) {
		CHECK(survey.sum == MONEY);
	} else {
		check_own_run(&survey, actor);
		for (i = 0; i < MAX_ACTORS; i++)
			CHECK(survey.runs[i].last - survey.runs[i].first + 1 ==
			      (survey.runs[i].count ?: 1));
	}
	if (!below(actor, 8))
		CHECK(!ctrie_validate(snapshot, NULL, actor->gfp));

	keepsake = kmalloc(sizeof(*keepsake), actor->gfp);
	if (!keepsake) {
		ctrie_destroy(snapshot);
		return -ENOMEM;
	}
	keepsake->snapshot = snapshot;
	keepsake->digest = survey.digest;
	retire_keepsake(xchg(&shelf[below(actor, ARRAY_SIZE(shelf))], keepsake), actor->gfp);
	return 0;
}

static int audit_bank(struct actor *actor)
{
	return audit(actor, bank);
}

static int audit_lanes(struct actor *actor)
{
	return audit(actor, lanes);
}

/* The bank */

static long balance(struct ctrie *map, u64 account)
{
	struct item *item = ctrie_get_held(map, &account);
	long value = item ? item->value : 0;

	item_release(item);
	return value;
}

/* Move some or all of one balance, in a private map.  An empty account goes. */
static int move_money(struct actor *actor, struct ctrie *map)
{
	u64 from = below(actor, ACCOUNTS), to = below(actor, ACCOUNTS);
	long have, amount;
	unsigned int i;
	int err;

	for (i = 0; i < ACCOUNTS && !balance(map, from); i++)
		from = (from + 1) % ACCOUNTS;
	have = balance(map, from);
	amount = 1 + below(actor, have);
	err = amount < have ? item_put(map, from, have - amount, actor->gfp) :
			      ctrie_drop(map, &from, NULL, actor->gfp);
	return err ?: item_put(map, to, balance(map, to) + amount, actor->gfp);
}

static int finish_edit(struct ctrie *edit, int err)
{
	if (!err)
		return ctrie_apply_edit(edit);
	ctrie_cancel_edit(edit);
	return err;
}

static int transfer(struct actor *actor)
{
	struct ctrie *edit = ctrie_begin_edit(bank, actor->gfp);

	return finish_edit(edit, PTR_ERR_OR_ZERO(edit) ?: move_money(actor, edit));
}

static int merge_transfer(struct actor *actor)
{
	struct ctrie *edit = ctrie_begin_edit(bank, actor->gfp);

	return finish_merge(actor, edit, PTR_ERR_OR_ZERO(edit) ?: move_money(actor, edit));
}

static int add_change(void *before, void *after, void *sum)
{
	*(long *)sum += (after ? ((struct item *)after)->value : 0) -
			(before ? ((struct item *)before)->value : 0);
	return 0;
}

static int publish(struct actor *actor)
{
	struct ctrie *fork = ctrie_fork(bank, actor->gfp);
	long gain = 0;
	int err;

	err = PTR_ERR_OR_ZERO(fork) ?: move_money(actor, fork) ?:
	      ctrie_diff(bank, fork, add_change, &gain, actor->gfp) ?:
	      ctrie_publish(bank, fork, actor->gfp);
	CHECK(!gain);
	ctrie_destroy(fork);
	return err;
}

/* The lanes */

/* Lengthen or shorten the actor's run by one key.  No other actor writes it. */
static int step_in(struct actor *actor, struct ctrie *map)
{
	u64 key = lane_key(actor->lane, actor->shrinking ? actor->tail : actor->head);
	struct item *item;
	void *old = NULL;
	int err;

	if (actor->shrinking) {
		err = ctrie_drop(map, &key, &old, actor->gfp);
		CHECK(err || ((struct item *)old)->key == key);
		actor->tail += !err;
	} else {
		item = item_new(key, 0, actor->gfp);
		err = item ? ctrie_insert(map, item, &old, actor->gfp) : -ENOMEM;
		if (err)
			item_release(item);
		actor->head += !err;
	}
	item_release(old);
	if (actor->head == actor->tail || actor->head - actor->tail == LANE_LENGTH)
		actor->shrinking = actor->head != actor->tail;
	return err;
}

static int step(struct actor *actor)
{
	return step_in(actor, lanes);
}

/* An edit that races writes to single keys: if it undid one, a run would break. */
static int leap(struct actor *actor)
{
	struct ctrie *edit = ctrie_begin_edit(lanes, actor->gfp);
	struct actor moved = *actor;
	int err;

	err = finish_edit(edit, PTR_ERR_OR_ZERO(edit) ?: step_in(&moved, edit) ?:
				step_in(&moved, edit));
	if (!err)
		*actor = moved;
	return err;
}

/* No other actor writes these keys, so the merge has no reason to fail. */
static int merge_leap(struct actor *actor)
{
	struct ctrie *edit = ctrie_begin_edit(lanes, actor->gfp);
	unsigned int steps = 1 + below(actor, 8);
	int err = PTR_ERR_OR_ZERO(edit);
	struct actor moved = *actor;

	while (!err && steps--)
		err = step_in(&moved, edit);
	err = finish_merge(actor, edit, err);
	CHECK(err != -EAGAIN);
	if (!err)
		*actor = moved;
	return err;
}

/* Give some of the actor's keys new objects, in one batch. */
static int refresh(struct actor *actor)
{
	u32 i, count = min_t(u32, actor->head - actor->tail, MAX_BATCH);
	struct item *before;
	u64 keys[MAX_BATCH];
	int err;

	if (!count)
		return -EAGAIN;
	for (i = 0; i < count; i++)
		keys[i] = lane_key(actor->lane,
				   actor->tail + below(actor, actor->head - actor->tail));
	before = ctrie_get_held(lanes, &keys[0]);
	err = items_put(lanes, keys, count, actor->gfp);
	rcu_read_lock();
	CHECK(before && (err || ctrie_get(lanes, &keys[0]) != before));
	rcu_read_unlock();
	item_release(before);
	return err;
}

/* Look up the actor's own keys, whose presence it knows, among others' keys. */
static int look_up(struct actor *actor)
{
	u32 i, number = actor->tail - 2 + below(actor, actor->head - actor->tail + 1);
	const void *keys[8];
	void *found[8];
	u64 values[8];

	for (i = 0; i < ARRAY_SIZE(keys); i++) {
		values[i] = lane_key(i % 2 ? below(actor, MAX_ACTORS) : actor->lane, number + i);
		keys[i] = &values[i];
	}
	rcu_read_lock();
	ctrie_get_many(lanes, keys, found, ARRAY_SIZE(keys));
	for (i = 0; i < ARRAY_SIZE(keys); i++) {
		struct item *item = found[i];

		CHECK(!item || (item->key == values[i] && item->value != POISON));
		if (i % 2)
			continue;
		CHECK(!!item == (number + i - actor->tail < actor->head - actor->tail));
		CHECK(ctrie_get_fast(lanes, keys[i], &crowded_ops) == item);
	}
	rcu_read_unlock();
	return 0;
}

static int walk_live(struct actor *actor)
{
	struct survey survey = {};

	ctrie_iterate(lanes, survey_item, &survey);
	check_own_run(&survey, actor);
	CHECK(actor->head == actor->tail || (!ctrie_empty(lanes) && ctrie_estimate_size(lanes)));
	return 0;
}

static bool keep_most(void *object, void *actor)
{
	return below(actor, 64);
}

static int spoil_fork(struct actor *actor)
{
	struct ctrie *fork = ctrie_fork(lanes, actor->gfp);
	u64 key = lane_key(actor->lane, actor->tail);
	int err;

	err = PTR_ERR_OR_ZERO(fork) ?: item_put(fork, key, POISON, actor->gfp);
	CHECK(err || balance(fork, key) == POISON);
	if (!err && below(actor, 2))
		err = min(ctrie_gc(fork, keep_most, actor, actor->gfp), 0L);
	else if (!err)
		err = ctrie_clear(fork, actor->gfp);
	ctrie_destroy(fork);
	return err;
}

/* The counters */

static int raise(struct actor *actor)
{
	u64 key = below(actor, below(actor, 2) ? COUNTERS : 1);
	struct item *seen = ctrie_get_held(counters, &key);
	struct item *item = item_new(key, seen ? seen->value + 1 : 1, actor->gfp);
	int err = item ? ctrie_cmpxchg(counters, &key, seen, item, NULL, actor->gfp) : -ENOMEM;

	item_release(seen);
	if (err)
		item_release(item);
	else
		atomic_long_inc(&raised);
	return err == -ESTALE ? -EAGAIN : err;
}

static int harvest(struct actor *actor)
{
	struct ctrie *taken = ctrie_take(counters, actor->gfp);
	struct survey survey;

	if (IS_ERR(taken))
		return PTR_ERR(taken);
	survey_snapshot(taken, &survey, actor->gfp);
	atomic_long_add(survey.sum, &harvested);
	ctrie_destroy(taken);
	return 0;
}

/* The watch */

/* Two guards that leave at once write different keys: only the dependence stops one. */
static int change_guard(struct actor *actor)
{
	struct ctrie *edit = ctrie_begin_edit(watch, actor->gfp);
	u64 guard = below(actor, GUARDS), other = (guard + 1) % GUARDS;
	int err;

	if (IS_ERR(edit))
		return PTR_ERR(edit);
	CHECK(!ctrie_empty(edit));
	if (balance(edit, guard) && balance(edit, other))
		err = ctrie_edit_depend(edit, &other, sizeof(other), actor->gfp) ?:
		      ctrie_drop(edit, &guard, NULL, actor->gfp);
	else
		err = item_put(edit, guard, 1, actor->gfp);
	return finish_merge(actor, edit, err);
}

static bool world_create(void)
{
	u64 account;

	bank = ctrie_create(&item_ops, GFP_KERNEL);
	lanes = ctrie_create(&crowded_ops, GFP_KERNEL);
	counters = ctrie_create(&item_ops, GFP_KERNEL);
	watch = ctrie_create(&item_ops, GFP_KERNEL);
	if (IS_ERR(bank) || IS_ERR(lanes) || IS_ERR(counters) || IS_ERR(watch))
		return false;
	for (account = 0; account < MONEY; account++)
		if (item_put(bank, account, 1, GFP_KERNEL))
			return false;
	return !item_put(watch, 0, 1, GFP_KERNEL);
}

/* Every account is settled, and the lanes empty. */
static void world_audit(struct actor *actors)
{
	struct ctrie_stats stats;
	struct actor *actor;

	CHECK(!audit_bank(actors));
	CHECK(!harvest(actors));
	CHECK(atomic_long_read(&harvested) == atomic_long_read(&raised));
	check_valid(bank);
	check_valid(lanes);

	for (actor = actors; actor < actors + MAX_ACTORS; actor++) {
		actor->gfp = GFP_KERNEL;
		actor->shrinking = true;
		while (actor->head != actor->tail && CHECK(!step(actor)))
			;
	}
	CHECK(!ctrie_stats(lanes, &stats, GFP_KERNEL));
	CHECK(!stats.entries && stats.inodes == 1);
	report("%lu retries in the lanes", stats.retries);
}

/* The shelved snapshots outlive their maps. */
static void world_destroy(void)
{
	unsigned int i;

	ctrie_destroy(bank);
	ctrie_destroy(lanes);
	ctrie_destroy(counters);
	ctrie_destroy(watch);
	ctrie_barrier();
	for (i = 0; i < ARRAY_SIZE(shelf); i++)
		retire_keepsake(shelf[i], GFP_KERNEL);
}

void torture_mix(void)
{
	static const struct world world = {
		world_create, world_audit, world_destroy, {
			{ "step", step, 40 },
			{ "leap", leap, 4 },
			{ "merge_leap", merge_leap, 4 },
			{ "refresh", refresh, 2 },
			{ "look_up", look_up, 12, ONLY_READS },
			{ "walk_live", walk_live, 1, ONLY_READS },
			{ "spoil_fork", spoil_fork, 1 },
			{ "audit_lanes", audit_lanes, 2 },
			{ "transfer", transfer, 6 },
			{ "merge_transfer", merge_transfer, 6 },
			{ "publish", publish, 1 },
			{ "audit_bank", audit_bank, 2 },
			{ "raise", raise, 28 },
			{ "harvest", harvest, 1 },
			{ "change_guard", change_guard, 10 },
		}
	};

	act_out(&world);
}
