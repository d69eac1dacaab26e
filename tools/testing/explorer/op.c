// SPDX-License-Identifier: GPL-2.0
/* What all operations share: finding their maps, and judging their errors. */
#include <ctrie/trie.h>
#include "bytes.h"
#include "weak.h"

struct handle handles[MAPS];

void handle_open(unsigned int letter, struct ctrie *map, bool readonly)
{
	struct handle *handle = &handles[letter];

	require(ctrie_is_readonly(map) == readonly, "a new map has the wrong mode");
	handle->map = map;
	handle->readonly = readonly;
	handle->claimed = true;
	handle->open = true;
	weak_send(letter);
	history_open(letter);
}

void handle_put(struct handle *handle)
{
	struct ctrie *map = handle->map;

	if (--handle->users || handle->open || !map)
		return;
	handle->map = NULL;
	history_call();
	if (handle->target)
		ctrie_cancel_edit(map);
	else
		ctrie_destroy(map);
	record(DESTROY, handle - handles);
}

/* Whether the call gave an error that any may give, and so must have no effect. */
bool op_refused(const struct op *op, long result)
{
	bool readonly = op->verb->flags & WRITES && handles[op->map].readonly;

	if (result < 0)
		trace("%-10s   = %s\n", current->name, strerror(-result));
	require((result == -EROFS) == readonly, "%s gives %ld on a %s map",
		op->verb->name, result, readonly ? "read-only" : "writable");
	if (result == -ENOMEM)
		require(current->refused || (policy.throttled && op_is_atomic(op)),
			"%s gives -ENOMEM though there is memory", op->verb->name);
	if (result == -EXFULL) {
		require(op_map(op)->max_keys, "a map without a limit is full");
		handles[op->map].refusals[current->id]++;
	}
	return result == -EROFS || result == -ENOMEM || result == -EXFULL;
}

static bool op_possible(const struct op *op)
{
	unsigned int flags = op->verb->flags;

	return handles[op->map].open &&
	       !(flags & READS_OTHER && !handles[op->other].open) &&
	       !(flags & MAKES_OTHER && handles[op->other].claimed);
}

static void op_print(const struct op *op)
{
	printf("%-10s %s %c", current->name, op->verb->name, 'A' + op->map);
	if (op->verb->flags & (READS_OTHER | MAKES_OTHER))
		putchar('A' + op->other);
	if (op->verb->flags & KEYED)
		putchar('a' + op->key);
	puts(op_is_atomic(op) ? " (atomic)" : "");
}

void op_run(const struct op *op)
{
	struct handle *handle = &handles[op->map], *other = &handles[op->other];
	unsigned int flags = op->verb->flags;
	bool writes;

	task_early_point("next", "the scenario");
	if (!op_possible(op))
		return;
	if (tracing)
		op_print(op);

	current->atomic = op_is_atomic(op) && !(flags & WAITS);
	current->may_wait = !exploring || policy.throttled || flags & WAITS;
	handle->users += !(flags & UNPINNED);
	handle->writes_begun += !!(flags & WRITES);
	other->users += !!(flags & READS_OTHER);
	other->claimed |= flags & MAKES_OTHER;
	current->op = op;
	current->ambushed = false;
	weak_receive(op->map);
	if (flags & READS_OTHER)
		weak_receive(op->other);
	history_enter();

	writes = flags & WRITES || handle->target;
	op->verb->run(op);
	if (writes)
		watchers_tell(op);

	require(!current->rcu_depth, "%s returns in a read section", op->verb->name);
	handle->writes_ended += !!(flags & WRITES);
	if (!(flags & UNPINNED))
		handle_put(handle);
	if (flags & READS_OTHER)
		handle_put(other);
	history_leave();
	current->atomic = false;
	current->starved = false;
	current->refused = false;
}

static const struct verb *const verb_tables[] = {
	key_verbs, map_verbs, walk_verbs, batch_verbs, txn_verbs, order_verbs, watch_verbs,
	rig_verbs, debt_verbs, side_verbs, bound_verbs, cost_verbs, edge_verbs, weak_verbs,
	counter_verbs, expiry_verbs, limit_verbs, NULL
};

const struct verb *verb_named(const char *name, size_t length)
{
	for (const struct verb *const *table = verb_tables; *table; table++)
		for (const struct verb *verb = *table; verb->name; verb++)
			if (verb->name[0] == name[0] &&
			    !strncmp(verb->name, name, length) && !verb->name[length])
				return verb;
	fail("no operation is named \"%.*s\"", (int)length, name);
}

const struct verb *verb_at_random(void)
{
	static const struct verb *urn[256];
	static unsigned int count;

	if (count)
		return urn[random_below(count)];
	for (const struct verb *const *table = verb_tables; *table; table++)
		for (const struct verb *verb = *table; verb->name; verb++)
			for (unsigned int i = 0; i < verb->weight; i++)
				urn[count++] = verb;
	return verb_at_random();
}
