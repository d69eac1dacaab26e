// SPDX-License-Identifier: GPL-2.0
/*
 * Counters that change in place.  The model knows nothing of that: to it, each value of a
 * counter is an object of its own, and an add exchanges one for the next.
 *
 * A plain object's value is its bit.  Each add makes an object, and adds that one's bit,
 * so no value arises twice.  The first to see a value gives it the bit of one of those adds.
 */
#include <ctrie/counter.h>
#include <ctrie/txn.h>
#include "bytes.h"

/* The bits of all adds so far, and of those that stand for no value yet. */
static u64 adds, unused;
static u64 values[64];

static struct ctrie_counter *counter_of(const struct object *object)
{
	static struct ctrie_counter counters[64];

	return &counters[__ffs64(object->bit)];
}

void counters_reset(void)
{
	adds = 0;
	unused = 0;
}

static u64 bit_of(unsigned int key, u64 value)
{
	u64 bits = adds & objects_of_key[key];

	if (!(value & adds))
		return value ?: NO_OBJECT;
	for (u64 used = bits & ~unused; used; used &= used - 1)
		if (values[__ffs64(used)] == value)
			return used & -used;
	bits &= unused;
	require(bits, "a counter has had more values than adds");
	values[__ffs64(bits)] = value;
	unused &= ~(bits & -bits);
	return bits & -bits;
}

/* As ctrie_entry_value(), through which all other operations read a counter. */
u64 counter_bit(const struct object *object)
{
	return bit_of(object->key.id, ctrie_counter_seal(counter_of(object)));
}

/* As ctrie_entry_peek().  Needs RCU. */
static u64 peek_bit(struct object *object, struct ctrie *map)
{
	if (!object || !object->counts)
		return object_bit(object);
	return bit_of(object->key.id, ctrie_counter_read(counter_of(object), map));
}

static int replace_counter(const struct op *op, struct object *old, struct object *new,
			   s64 amount, u64 *sum)
{
	int err;

	*sum = amount + (!old ? 0 : old->counts ? ctrie_counter_seal(counter_of(old)) : old->bit);
	new->counts = true;
	new->due = old ? old->due : 0;
	rcu_read_lock();
	ctrie_counter_init(counter_of(new), op_map(op), *sum);
	rcu_read_unlock();
	err = ctrie_cmpxchg(op_map(op), &keys[op->key], old, new, NULL, op->gfp);
	if (!err && new->due)
		expiry_expect(op, new->due);
	return err;
}

/* As ctrie_bytes_add(), of a new bit and @more.  Returns whether that was in place. */
static bool add(const struct op *op, u64 more)
{
	struct object *old, *new = object_new(op->key);
	s64 amount = new->bit + more;
	bool added;
	u64 sum;
	int err;

	adds |= new->bit;
	unused |= new->bit;
	ctrie_counter_begin();
	do {
		rcu_read_lock();
		old = ctrie_get_held(op_map(op), &keys[op->key]);
		added = old && old->counts &&
			ctrie_counter_add(counter_of(old), op_map(op), amount, &sum);
		rcu_read_unlock();
		err = added ? 0 : replace_counter(op, old, new, amount, &sum);
		object_release(old);
	} while (err == -ESTALE);

	require(op_refused(op, err) || !err, "%s gives %d", op->verb->name, err);
	if (!err)
		record(SET_KEY, op->map, .key = op->key, .among = bit_of(op->key, sum - amount),
		       .objects = bit_of(op->key, sum), .early = added);
	if (err || added)
		object_release(new);
	return added;
}

static void op_add(const struct op *op)
{
	add(op, 0);
}

/* Two of the first amount overflow a counter's word, and so does one of the second. */
static void op_add_much(const struct op *op)
{
	add(op, BIT_ULL(61 + choose(2)));
}

static void op_add_in_place(const struct op *op)
{
	require(add(op, 0), "an add copies a counter that no snapshot has");
}

static u64 sample(const struct op *op)
{
	u64 bit;

	rcu_read_lock();
	bit = peek_bit(ctrie_get(op_map(op), &keys[op->key]), op_map(op));
	rcu_read_unlock();
	record(SEE_KEY, op->map, .key = op->key, .among = bit);
	history_call();
	return bit;
}

static void op_sample(const struct op *op)
{
	sample(op);
}

struct sampler {
	struct ctrie_reader reader;
	struct ctrie *map;
	struct object *object;
	u64 bit;
};

static void read_count(struct ctrie_reader *reader, void *object)
{
	struct sampler *sampler = container_of(reader, struct sampler, reader);

	sampler->object = object;
	sampler->bit = peek_bit(object, sampler->map);
}

/* As ctrie_entry_seek(). */
static void seek(const struct op *op, enum seek how)
{
	struct sampler sampler = { { read_count }, op_map(op) };
	const struct key *key = &keys[op->key];
	struct object *object, seen;

	if (object_ops.kind != CTRIE_PREFIXES &&
	    (object_ops.kind != CTRIE_ORDERED || how == SEEK_MATCH))
		return;
	rcu_read_lock();
	if (how == SEEK_MATCH)
		object = ctrie_match_reading(sampler.map, key, &sampler.reader);
	else if (how == SEEK_FLOOR)
		object = ctrie_first_in(sampler.map, NULL, key, CTRIE_REVERSE, &sampler.reader);
	else
		object = ctrie_first_in(sampler.map, key, NULL, 0, &sampler.reader);
	if (object) {
		require(object == sampler.object, "the answer is not what was last read");
		seen = (struct object){ object->key, sampler.bit, object->refs };
	}
	seek_found(op, how, object ? &seen : NULL);
	rcu_read_unlock();
}

static void op_sample_match(const struct op *op)
{
	seek(op, SEEK_MATCH);
}

static void op_sample_floor(const struct op *op)
{
	seek(op, SEEK_FLOOR);
}

static void op_sample_ceiling(const struct op *op)
{
	seek(op, SEEK_CEILING);
}

/* A write that does not ask for the old object, and so seals nothing. */
static void write_blindly(struct op op, const char *name)
{
	op.blind = true;
	verb_named(name, strlen(name))->run(&op);
}

static void op_overwrite(const struct op *op)
{
	write_blindly(*op, "put");
}

static void op_remove(const struct op *op)
{
	write_blindly(*op, "drop");
}

static bool have_one_value(const void *a, const void *b)
{
	return object_bit(a) == object_bit(b);
}

static int ambush(void)
{
	if (policy.ambush && !current->ambushed) {
		current->ambushed = true;
		rewrite(op_map(current->op), current->op->gfp);
	}
	return 0;
}

static const struct ctrie_hooks by_value = { .same = have_one_value, .check = ambush };

/* An op on condition that the key has the value that is @seen. */
static struct ctrie_op if_equal(const struct op *op, enum ctrie_effect effect, u64 seen)
{
	struct object *expected = object_new(op->key);

	expected->bit = seen;
	return (struct ctrie_op){ object_new(op->key), expected, effect, CTRIE_FIND_SAME };
}

/* Drop a key if it still has the count that was just read. */
static void op_harvest(const struct op *op)
{
	u64 seen = sample(op);
	struct ctrie_op drop;
	int err;

	if (seen == NO_OBJECT || handles[op->map].readonly)
		return;
	drop = if_equal(op, CTRIE_DROP, seen);
	err = ctrie_op_apply(&drop, op_map(op), &by_value, op->gfp);
	if (!op_refused(op, err))
		record(err ? SEE_KEY : SET_KEY, op->map, .key = op->key,
		       .among = err ? ~seen : seen);
	ctrie_op_destroy(&drop, &object_ops);
}

/* Commit a put of the next key, on that same condition. */
static void op_ban(const struct op *op)
{
	struct step step = { TRANSACT, op->map };
	unsigned int next = (op->key + 1) % KEYS;
	struct ctrie_outcome outcome;
	struct ctrie_op log[2];
	u64 seen = sample(op);
	struct ctrie_txn *txn;
	int err;

	if (seen == NO_OBJECT)
		return;
	txn = ctrie_txn_alloc(op_map(op), &by_value, op->gfp);
	if (!txn)
		return;
	log[0] = if_equal(op, CTRIE_KEEP, seen);
	log[1] = (struct ctrie_op){ object_new(next), NULL, CTRIE_PUT };
	step.claims[0] = (struct model_claim){ op->key, seen, NO_OBJECT };
	step.claims[1] = (struct model_claim){ next, ~0ULL, object_bit(log[1].subject) };
	for (int i = 0; i < 2; i++)
		if (txn->count < i || ctrie_txn_add(txn, &log[i], 0, op->gfp))
			ctrie_op_destroy(&log[i], &object_ops);
	if (txn->count < 2) {
		ctrie_txn_free(txn, op->gfp);
		return;
	}
	handles[op->map].inherits = true;
	err = ctrie_txn_commit(txn, op_map(op), &outcome, op->gfp);
	step.count = outcome.done;
	if (!op_refused(op, err))
		history_add(&step);
}

const struct verb counter_verbs[] = {
	{ "add",		op_add,			KEYED | WRITES },
	{ "add_much",		op_add_much,		KEYED | WRITES },
	{ "add_in_place",	op_add_in_place,	KEYED | WRITES },
	{ "sample",		op_sample,		KEYED },
	{ "sample_match",	op_sample_match,	KEYED },
	{ "sample_floor",	op_sample_floor,	KEYED },
	{ "sample_ceiling",	op_sample_ceiling,	KEYED },
	{ "overwrite",		op_overwrite,		KEYED | WRITES },
	{ "remove",		op_remove,		KEYED | WRITES },
	{ "harvest",		op_harvest,		KEYED | WRITES | BATCH },
	{ "ban",		op_ban,			KEYED | WRITES | BATCH },
	{}
};
