// SPDX-License-Identifier: GPL-2.0
/* Watchers, who must be woken by any write that their last snapshot lacks. */
#include <ctrie/epoch.h>
#include "op.h"

static atomic_long_t epoch;

static void op_unwatch(const struct op *op)
{
	epoch = 0;
}

/* What a byte-string map does after each write. */
static void op_tell(const struct op *op)
{
	if (ctrie_epoch_end(&epoch))
		wake_up_var(&epoch);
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
	{ "unwatch",	op_unwatch },
	{ "tell",	op_tell },
	{ "watch",	op_watch,	KEYED | WAITS },
	{ "unwatched",	op_unwatched },
	{}
};
