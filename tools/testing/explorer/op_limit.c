// SPDX-License-Identifier: GPL-2.0
/*
 * Maps with a limit on their keys.  Any write to one may be refused, and the model holds
 * it to having had no effect.  Whether it should have been is for a scenario to say.
 */
#include <ctrie/trie.h>
#include "bytes.h"

/* For the preparation: leave room for no more keys if a is named, for one if b is, and so on. */
static void op_limit(const struct op *op)
{
	long size = ctrie_size(op_map(op), GFP_KERNEL);

	require(!ctrie_set_limit(op_map(op), size, size + op->key ?: 1, GFP_KERNEL),
		"a map gets no limit");
}

/* Likewise, with a limit that the keys are past, as in a fork with settings of its own. */
static void op_overfill(const struct op *op)
{
	require(!ctrie_set_limit(op_map(op), ctrie_size(op_map(op), GFP_KERNEL), 1, GFP_KERNEL),
		"a map gets no limit");
}

/* As ctrie_bytes_publish().  Here only a map's own snapshots count as having its limit. */
static void op_import(const struct op *op)
{
	struct ctrie *map = op_map(op), *source = handles[op->other].map, *view;
	int err;

	if (map == source || handles[op->map].readonly)
		return;
	view = ctrie_view_get(source, op->gfp);
	if (op_refused(op, PTR_ERR_OR_ZERO(view)))
		return;
	err = ctrie_publish_counted(map, view, map->max_keys ? ctrie_size(view, op->gfp) : 0,
				    view->account == map->account, op->gfp);
	ctrie_view_put(view, source);
	if (op_refused(op, err))
		return;
	require(!err, "a publish gives %d", err);
	handles[op->map].inherits = true;
	record(CARRY, op->other);
	record(ASSIGN, op->map);
	expiry_expect(op, 0);
}

/* Since it last asked, this thread has met the limit so many @times. */
static void was_refused(const struct op *op, unsigned int times)
{
	u8 *refusals = &handles[op->map].refusals[current->id];

	require(*refusals >= times, "a write passes the limit");
	require(*refusals <= times, "a write that fits is refused");
	*refusals = 0;
}

static void op_admitted(const struct op *op)
{
	was_refused(op, 0);
}

static void op_refused_once(const struct op *op)
{
	was_refused(op, 1);
}

/* Of a quiet map. */
void limit_check(const struct handle *handle)
{
	struct ctrie *map = handle->map;
	long counted, size;

	if (!map->max_keys)
		return;
	size = ctrie_size(map, GFP_KERNEL);
	counted = ctrie_root_keys(ctrie_own_root(map));
	require(counted == size, "a map has %ld keys, and counts %ld", size, counted);
}

const struct verb limit_verbs[] = {
	{ "limit",	op_limit,	KEYED },
	{ "overfill",	op_overfill },
	{ "import",	op_import,	READS_OTHER | WRITES },
	{ "admitted",	op_admitted },
	{ "refused",	op_refused_once },
	{}
};
