// SPDX-License-Identifier: GPL-2.0
/* The scenarios of counters, expiry and the limit on keys.  trial.h has the notation. */
#include "trial.h"

#define COUNTING	"put h, add a"
#define APART		"put afhj, sink ah"	/* a and h are in two nodes below the root */

/* Of the prefixes, h is the empty one, d covers a to g, and b covers a, c and e. */
#define COVERED		"put ceh, sink c, add d"

#define ANY_CAPTURE	"snapshot AB | fork AB | take AB"
#define ANY_SAMPLE	"sample a | get a | sample Ba | get Ba"

/* Leaves at each depth, which in the last are more than a path keeps. */
#define ANY_DEPTH	"put ah |" APART "| put abeh, sink a | put afghij, sink a"

#define ANY_PEER	"snapshot AC, read C | expire | prune BA | destroy B"

#define FULL		"put ah, limit a"
#define NEARLY_FULL	"put ah, limit b"

/* What a write does to the number of keys in those. */
#define ONE_MORE	"put c | insert c | add c | commit c | fork AC, put Cc, import AC"
#define NO_MORE		"put a | add a | swap a | commit a | commit i | audit a | drop c |" \
			"fork AD, import AD"
#define ONE_LESS	"drop a | evict a | lease a, expire | commit f, drop f | take AB, put h |" \
			"clear, put h | fork AB, drop Ba, import AB"

const struct scenario bytes_scenarios[] = {
	/* Counters */
	{ "an_add_copies_once_after_a_snapshot", 0,
	  { "| put a |" APART "; add a, add_in_place a;"
	    "| snapshot AB | fork AB, add Ba | commit h | get a | fork AB, import AB;"
	    "add a, sample a, add_in_place a, put h, add_in_place a, sample Ba, add Ba" } },
	{ "a_counter_wraps", 0, { "add a, add_much aaa, add a, sample a, add_much aaa" } },
	{ "adds_lose_no_count", 2,
	  { "put h |" COUNTING "|" COUNTING ", snapshot AB", "add a", "add a, sample a" } },
	{ "an_add_lands_on_one_side_of_a_write", 2,
	  { COUNTING, "add a", "overwrite a | remove a | clear | get a; sample a, add a" } },
	{ "a_late_add_changes_nothing_that_was_seen", 2,
	  { COUNTING, "add a", ANY_CAPTURE ";" ANY_SAMPLE "| add a | add Ba; sample Ba" } },
	{ "a_late_add_is_in_both_maps_or_in_neither", 2,
	  { COUNTING ", create AB", "add a",
	    "import BA, sample Ba | snapshot AC, import AC, sample a | fork AC, diff CA" } },
	{ "a_late_reader_agrees_with_a_late_add", 2,
	  { COUNTING, "add a", "sample a", "take AB, sample Ba" } },
	{ "a_count_that_was_compared_stays", 2, { COUNTING, "add a", "harvest a" } },
	{ "a_commit_sees_every_add_to_its_keys", 1,
	  { COUNTING, "ban a | commit a | commit h", "add a | add aa" }, AMBUSH | PIECEMEAL },
	{ "a_commit_that_is_overtaken_sees_every_add", 1,
	  { COUNTING, "ban a", "add a", "clear | take AB, sample Ba" }, AMBUSH },
	{ "a_match_has_the_count_of_its_instant", 2,
	  { COVERED, "sample_match a", "put b, add d | add d, add a, add d" }, PREFIXES },
	{ "a_neighbour_has_the_count_of_its_instant", 2,
	  { "put aci, sink a, add c", "sample_floor g | sample_ceiling b",
	    "put eb, add c | add c, put e, add e" }, ORDERED },

	/* Expiry */
	{ "a_pass_drops_what_is_due_at_any_depth", 0,
	  { ANY_DEPTH "; | expire; lease x | renew x; lease u | renew u;"
	    "expire, rests, lease y, expire, rests, expire_all, rests" },
	  LADDER | PREFIXES | HASHED },
	{ "maps_share_what_a_pass_has_learnt", 1,
	  { APART ", lease a, renew h, fork AB", "expire, swept",
	    "expire B, swept B | expire_all B, swept B" }, REUSE },
	{ "a_renewed_key_is_not_dropped", 2,
	  { "put h, lease a", "expire, swept", "renew a | put a | drop a, renew a" } },
	{ "a_key_that_is_added_to_is_not_missed", 2,
	  { "put h, lease a, add a", "expire, swept", "add a" } },
	{ "a_key_that_is_copied_again_and_again_is_not_missed", 0,
	  { "put h, lease a, add a", "expire, swept",
	    "add a, get a, add a, get a, add a, get a, add a, get a, add a, get a, add a" },
	  HOUNDED },
	{ "the_alarm_misses_no_key", 2,
	  { "put h |" APART "; expire", "expire", "lease a | renew a" } },
	{ "a_writer_learns_that_it_has_set_the_alarm", 0, { "hasten" } },
	{ "writers_lower_the_alarm_together", 2, { "put h, expire", "lease a", "renew h" } },
	{ "a_pass_may_meet_any_other_content", 1,
	  { APART ", lease a, fork AB, renew h, expire", "lease f, expire",
	    "import AB | take AC | commit h | fork AC, expire C, swept C" }, AMBUSH },
	{ "a_pass_that_fails_is_due_again", 2,
	  { APART "; lease ah, renew f | expire, lease af", "expire | expire_none" },
	  FAULTS | ANY_GFP | CALM | ONE_CPU },
	{ "a_pass_may_leave_inherited_nodes_alone", 0,
	  { APART ", lease a, fork AB, lease Bh, expire_own B, expire B, swept B" } },
	{ "a_pass_waits_only_for_its_own_garbage", 0,
	  { APART ", lease ah; expire_flooded | heavy, expire_paced; swept" } },

	/* Expiry in maps that share nodes */
	{ "pruning_drops_what_is_due_at_any_depth", 0,
	  { ANY_DEPTH "; | expire; | limit a; lease x | lease acx | lease abcde; lease u | renew u;"
	    "fork AB; prune AB | prune_all AB | prune_none AB, prune AB;"
	    "shares AB, swept, swept B, put x, read, read B" },
	  LADDER | PREFIXES | HASHED },
	{ "pruning_drops_what_a_pass_has_found_due_later", 0,
	  { APART ", renew a, expire, fork AB, prune_all AB, swept, swept B" } },
	{ "pruning_leaves_no_tomb", 0,
	  { "put abcdefghij, sink a | put abcdefghij, sink a, fill a, sink a | put aceg, sink a;"
	    "| lease ab; | lease c; | lease d; | lease e; | lease fg; | lease hij;"
	    "fork AB, prune AB, shares AB, swept, read B" }, ANY_KIND },
	{ "forks_that_differ_share_the_rest", 0,
	  { "put acfhj, sink ah, lease c, fork AB; put Bh | lease Bh; prune AB | prune BA;"
	    "shares AB, swept, swept B" } },
	{ "pruning_loses_no_write", 1,
	  { APART ", lease a; | limit b; fork AB", "prune AB",
	    "put f | renew a | drop a | add a | put Bc | clear | commit h |" ANY_PEER }, AMBUSH },
	{ "pruning_gives_way_to_a_writer", 0,
	  { APART ", lease a, fork AB", "prune AB", "pester" }, HOUNDED | REUSE },
	{ "pruning_may_find_no_memory", 2,
	  { APART ", lease ah, fork AB", "prune AB" }, FAULTS | ANY_GFP | CALM | ONE_CPU },

	/* The limit */
	{ "a_full_map_takes_no_new_key", 0,
	  { FULL "|" APART ", limit a; | snapshot AB;"
	    ONE_MORE "| put_many c | load a; refused;" NO_MORE "; admitted" } },
	{ "a_drop_makes_room_for_one_key", 0,
	  { FULL ";" ONE_LESS ";" ONE_MORE "; admitted, put d, refused" } },
	{ "a_batch_is_counted_key_by_key", 0,
	  { "limit c | put a, limit b | put ae, limit a;"
	    "put_many a | load a; refused, clear, put ab, admitted" }, HASHED | PREFIXES },
	{ "a_map_that_is_past_its_limit_can_be_changed", 0,
	  { "put abh, overfill; put a | commit a | drop h; admitted, put c, refused" } },
	{ "the_count_of_keys_does_not_drift", 1,
	  { NEARLY_FULL ", fork AB, drop Ba", "put c | drop a | commit c | commit f",
	    "put c | drop a | snapshot AC | clear | take AC | import AB | commit a" } },
	{ "the_count_of_keys_outlives_its_writers", 2,
	  { NEARLY_FULL, "put c | drop a", "snapshot AB, clear | clear, clear" } },
	{ "a_commit_counts_what_it_overrides", 0,
	  { "put ah, limit d, fork AB; commit a | commit c | commit i | load a",
	    "flip x; | flip y | clear | take AC | import AB; | finish h" },
	  RACED | SUSPENDED | PIECEMEAL | CALM },
	{ "a_commit_is_counted_once", 1,
	  { "put ah, limit d, commit c", "put d | drop a", "finish h" }, SUSPENDED },
	{ "a_commit_is_counted_when_it_returns", 2,
	  { "put h, limit b", "commit c, put d, refused", "put h" }, AMBUSH },
	{ "a_commit_has_made_room_when_it_returns", 2,
	  { "put ace, limit a", "commit a, put d, admitted", "put e" }, AMBUSH },
	{ "racing_snapshots_count_a_commit_once", 1,
	  { "put ah, limit d, commit c, put h", "snapshot AB", "snapshot AC" } },
	{ "a_publish_knows_what_a_commit_has_dropped", 0,
	  { "put ace, fork AB, overfill, commit a, import AB, refused" } },
	{ "a_slow_put_does_not_count_what_a_commit_has_dropped", 1,
	  { "put ace, limit b", "put d, admitted", "commit a, put g" } },
	{ "a_map_that_is_past_its_limit_can_go_back_but_not_grow", 0,
	  { "put abh, fork AC, overfill;"
	    "snapshot AB, drop a, import AB | import AC | drop Ca, import AC;"
	    "admitted, put Cade, import AC, refused" } },
	{ "a_count_of_keys_may_find_no_memory", 2,
	  { NEARLY_FULL ", fork AB", "clear | take AC | import AB | commit c" },
	  AMBUSH | FAULTS | ANY_GFP | CALM | ONE_CPU },

	/* With weak memory, as in weak_scenarios.c */
	{ "an_add_follows_what_its_thread_has_seen", 3,
	  { APART ", add a", "overwrite a, put h", "get h, add a" }, WEAK_MEMORY },
	{ "an_add_is_ordered_before_what_follows", 3,
	  { APART ", add ah", "add a, sample h", "add h, sample a | put h, sample a" },
	  WEAK_MEMORY },
	{ "an_add_and_a_snapshot_see_each_other", 3,
	  { COUNTING, "add a", ANY_CAPTURE "; sample Ba", "sample aa" }, WEAK_MEMORY },
	{ "a_seek_reads_its_count_in_order", 3,
	  { COVERED, "sample_match a | sample_floor a",
	    "put b, add d | add d, put h, add d" }, WEAK_MEMORY | PREFIXES },
	{ "a_seek_reads_no_count_from_before_its_answer", 3,
	  { COVERED ", put a", "sample_match a | sample_floor a", "add d, drop a" },
	  WEAK_MEMORY | PREFIXES },
	{ "a_pass_and_a_writer_see_each_other", 3,
	  { APART ", lease f; | snapshot AB", "expire", "lease a | renew a" }, WEAK_MEMORY },
	{ "an_heir_is_whole_when_it_is_found", 2,
	  { APART ", put c, lease a, fork AB", "prune AB", "get f, get Bc | put f" }, WEAK_MEMORY },
	{ "a_put_that_finds_the_map_full_has_its_root", 2,
	  { "put ace, limit b", "put d, admitted", "commit a, put g" }, WEAK_MEMORY },
	{ "a_new_count_of_keys_comes_with_its_root", 2,
	  { NEARLY_FULL, "put c | drop a", "clear | snapshot AB | commit c" }, WEAK_MEMORY },
	{}
};
