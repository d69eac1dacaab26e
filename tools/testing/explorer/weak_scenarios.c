// SPDX-License-Identifier: GPL-2.0
/*
 * The scenarios that are searched with weak memory, where a load of an old value
 * counts against the bound.  No daemon starts until all threads wait, since a grace
 * period would bring every reader up to date, and threads are preempted only before
 * a store or after smp_mb().  THROTTLED lets any task preempt at any point.
 */
#include "trial.h"

#define APART		"put afhj, sink ah"	/* a and h are in two nodes below the root */
#define ANY_LOOKUP	"match g | ceiling f | floor g | iterate | size"

const struct scenario weak_scenarios[] = {
	/* What the manual promises of lookups */
	{ "a_read_barrier_orders_lookups", 3, { APART, "put ah", "get h, rmb, get a" } },
	{ "lookups_of_one_key_never_go_back", 3,
	  { APART, "put a, drop f | snapshot AB, put a | clear", "get aaa" } },
	{ "writes_are_fully_ordered", 3,
	  { APART, "put a, get h | clear, put a", "put h, get a | commit h, get a" } },
	{ "a_snapshot_holds_what_its_taker_has_seen", 3,
	  { APART ", fork AB", "put a, put Bh", "get Bh, snapshot AC, read C" } },

	/* GCAS and RDCSS */
	{ "a_write_and_a_snapshot_see_each_other", 3,
	  { "put ah |" APART, "put a", "snapshot AB, read B" } },
	{ "the_helper_of_a_write_sees_a_snapshot", 4,
	  { "put ah", "put a", "snapshot AB", "peek a" } },
	{ "the_helper_of_a_snapshot_sees_a_write", 4,
	  { "put ah", "snapshot AB", "put a", "peek a" } },
	{ "a_write_and_a_seal_see_each_other", 3, { "put afh, sink a", "put a", "put h" } },
	{ "the_helper_of_a_write_sees_a_seal", 4,
	  { "put afh, sink a", "put a", "put h", "peek a" } },
	{ "a_writer_that_finds_a_seal_sees_earlier_writes", 4,
	  { "put afh, sink a", "put a", "seal h", "put f | put h" }, IMPATIENT },
	{ "a_committer_learns_what_its_helper_did", 4,
	  { "put h", "quit a", "put h" }, AMBUSH },

	/* Lookups of several nodes */
	{ "a_match_sees_one_writer_in_order", 3,
	  { "put ace, sink a", "match a", "put h, drop a | put b, drop a" }, PREFIXES },
	{ "a_match_sees_two_writers_in_order", 3,
	  { "put abfghij, sink a, drop a", "drop b", "put a, get b", "match a | covering a" },
	  LADDER | PREFIXES },
	{ "a_neighbour_sees_writers_in_order", 4,
	  { "put acij, sink ai | put aeij, sink ai, put c, drop e", "ceiling e | floor g",
	    "put e, drop i | put g, drop c" }, ORDERED },
	{ "a_cached_size_vouches_for_those_below", 3,
	  { "put acegi, sink a, snapshot AB", "size B", "count Bb | count Bc" }, ORDERED },

	/* Two writers that only a lookup puts in order, and anything else */
	{ "any_reader_sees_two_writers_in_order", 2,
	  { "put acehij, sink ai",
	    "drop h | drop i | clear", "put g, get hi | drop a, get i",
	    ANY_LOOKUP " | get i, rmb, get g | insert h, get g" },
	  ORDERED | PREFIXES },

	/* Reclaiming and waiting */
	{ "writers_hand_a_bin_on", 3, { "put ah", "put aa", "put hh" }, ONE_CPU | REUSE },
	{ "a_watcher_and_a_writer_see_each_other", 3,
	  { "put h", "watch c", "put c, tell | commit c, tell" } },
	{ "a_watcher_sees_a_commit_that_a_helper_applied", 2,
	  { "put h", "watch c", "commit c, tell", "put h" }, AMBUSH },
	{ "garbage_that_is_gone_is_free", 3, { "owe", "repay", "seek_room" } },
	{ "a_debtor_is_woken_by_its_repayment", 3, { "owe", "await_debt", "roll_over" } },
	{ "a_drain_is_a_grace_period", 3, { "show", "hide", "drain", "glance" }, THROTTLED },
	{}
};
