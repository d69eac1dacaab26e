// SPDX-License-Identifier: GPL-2.0
/* Watchers, who must be woken by any write that their last snapshot lacks. */
#include <ctrie/epoch.h>
#include "op.h"

#define MAX_GLANCES	32

static atomic_long_t epoch;

/* Whether each write is followed by ctrie_epoch_end(), though no script says so. */
static bool watched;

/* Watchers of A that would be asleep by now, unless their epoch is over. */
static struct glance {
	unsigned long begun;
	struct tally seen;
} glances[MAX_GLANCES];
static unsigned int glance_count;

void watchers_reset(void)
{
	epoch = 0;
	watched = false;
	glance_count = 0;
}

static void op_watched(const struct op *op)
{
	watched = true;
}

/* What a byte-string map does after each write. */
static void op_tell(const struct op *op)
{
	if (ctrie_epoch_end(&epoch))
		wake_up_var(&epoch);
}

void watchers_tell(const struct op *op)
{
	if (watched)
		op_tell(op);
}

static int add_to_tally(void *object, void *tally)
{
	tally_add(tally, object);
	return 0;
}

/* One turn of a watcher, which any program can have since it waits for nothing. */
static void op_look(const struct op *op)
{
	struct glance glance = {};
	struct ctrie *snapshot;

	if (!watched || op->map)
		return;
	glance.begun = ctrie_epoch_begin(&epoch);
	snapshot = ctrie_snapshot(op_map(op), op->gfp);
	if (op_refused(op, PTR_ERR_OR_ZERO(snapshot)))
		return;
	ctrie_iterate(snapshot, add_to_tally, &glance.seen);
	ctrie_destroy(snapshot);
	require(glance_count < MAX_GLANCES, "the scenario has too many watchers");
	glances[glance_count++] = glance;
}

/* A is quiet, and has this @content. */
void watchers_check(const struct tally *content)
{
	for (struct glance *glance = glances; glance < glances + glance_count; glance++)
		require(glance->seen.objects == content->objects ||
			ctrie_epoch_is_over(&epoch, glance->begun),
			"a watcher sleeps through a write");
}

/* Follow a map until it has the key.  A wake-up that is lost shows as a deadlock. */
static void op_watch(const struct op *op)
{
	for (;;) {
		unsigned long begun = ctrie_epoch_begin(&epoch);
		struct ctrie *snapshot = ctrie_snapshot(op_map(op), op->gfp);
		bool arrived = ctrie_get(snapshot, &keys[op->key]);

		ctrie_destroy(snapshot);
		if (arrived)
			return;
		wait_var_event_killable(&epoch, ctrie_epoch_is_over(&epoch, begun));
	}
}

static void op_unwatched(const struct op *op)
{
	require(!ctrie_epoch_end(&epoch), "a write wakes watchers though there are none");
	require(ctrie_epoch_is_over(&epoch, epoch), "one can wait for an epoch that no write ends");
}

const struct verb watch_verbs[] = {
	{ "watched",	op_watched },
	{ "look",	op_look },
	{ "tell",	op_tell },
	{ "watch",	op_watch,	KEYED | WAITS },
	{ "unwatched",	op_unwatched },
	{}
};
