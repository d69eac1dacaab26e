// SPDX-License-Identifier: GPL-2.0
/* The scenarios that are searched exhaustively.  trial.h has the notation. */
#include "trial.h"

/* Shapes, in every one of which a is present and c is absent. */
#define FLAT		"put ah"
#define BRANCH		"put afh, sink a"	/* dropping a or f makes a tomb */
#define BRANCHES	"put afhj, sink ah"	/* and so does dropping h or j */
#define CHAIN		"put ae, sink a"	/* the same, twice over */
#define COLLIDING	"put abh, sink a"	/* a and b are in an L-node */
#define FULL		"put a, fill a"		/* c splits the root */
#define FULL_BELOW	"put afh, sink a, fill a"

#define ANY_SHAPE	FLAT "|" BRANCHES "|" CHAIN "|" COLLIDING "|" FULL "|" FULL_BELOW
#define MAYBE_SHARED	"; | snapshot AB"

#define ANY_WRITE	"put a | put c | insert c | replace a | drop a | swap a |" \
			"evict a | restore a | gc a | clear | take AC |" \
			"edit AC, drop Ca, put Cc, apply C | fork AC, put Cc, publish AC"
#define ANY_READ	"get a | peek a | get_many a | iterate | to_array | size | empty |" \
			"estimate | stats | validate | snapshot AD, read D | destroy A |" \
			"fork AD, drop Da, diff AD"
#define ANY_RIVAL	"put a | insert c | drop a | drop f | clear | take AE | barrier |" \
			"edit AE, put Ea, apply E"

/*
 * Shapes for the other kinds.  Of the prefixes, h is the empty one, d covers a to g,
 * and b covers a, c and e.  a and c part at their very ends, and e and g earlier.
 */
#define SHORTCUT	"put aci, sink a"	/* e and g leave the way to a and c */
#define FORKED		"put aceg, sink a, drop g" /* dropping e leaves a lone child */
#define NESTED		"put abcdegi, sink a"
#define DEEP		"put abcdefghij, sink a, fill a, sink a"

#define ANY_KEYED_SHAPE	"| put a |" SHORTCUT "|" FORKED "|" NESTED "|" DEEP "|" FULL
#define ANY_KEYED_WRITE	"put e | put b | put d | put h | drop a | drop e | drop b | put_many a |" \
			"drop abcdefghij"
#define ANY_QUERY	"floor e | floor j | ceiling b | ceiling g | ends | match a | match e |" \
			"covering c | range b | within d | count b | nearest e | iterate |" \
			"size | validate | snapshot AD, range Dh, nearest Dg"

#define ANY_COMMIT	"commit a | guarded a | exchange a | audit a"
#define ANY_MERGE	"edit AB, put Ba, depend Bbc, put h, merge B |" \
			"edit AB, put Bac, put h, merge B"
#define ANY_HELPER	"mark, put e | mark, drop b | mark, put_many a | mark, gc b |" \
			"mark, clear | mark, publish AB | mark, take AC | mark, commit e |" \
			"edit AC, put Ce, mark, merge C"
#define ANY_BYSTANDER	"put a, put h, get a | drop b, put b, read | clear, put b |" \
			"take AC, put b | commit b, snapshot AC | edit AC, put Ch, merge C"
#define ANY_OPERATION	ANY_WRITE "|" ANY_READ "| put_many a | drop b | put h | barrier |" \
			"drain | scratch ACa | edit AC, put Ch, merge C | guarded a | audit a"

/* Nodes at every level, also below an empty root, or one shortcut; and x and y, there or not. */
#define ANY_LADDER	"put afghij, sink a | put aghij, sink a | put aj, sink a"
#define ANY_RUNGS	"; | flip x; | flip y"

/* The way from j to f, its ceiling, goes up more nodes than a tiny path keeps. */
#define LADDER_UP	"put abcdefj, sink a, fill a, drop j"

const struct scenario scenarios[] = {
	/* One thread */
	{ "every_operation_agrees_with_the_model", 0,
	  { ANY_SHAPE MAYBE_SHARED, ANY_WRITE "| put_many a;" ANY_READ } },
	{ "colliding_keys_stay_distinct", 0,
	  { COLLIDING MAYBE_SHARED,
	    "put abca, insert ad, replace bd, swap c, drop a, get abcd, drop bcdh, empty" } },
	{ "a_large_batch_keeps_the_last_object_of_each_key", 0, { "bulk" }, ANY_KIND },
	{ "objects_need_not_be_counted", 0, { "uncounted a" }, ANY_KIND },
	{ "bad_arguments_change_nothing", 0, { FLAT ", misuse ac" }, ANY_KIND },
	{ "a_range_may_be_open", 0, { NESTED ", halves acgi" }, ORDERED | PREFIXES },

	/* Writers */
	{ "one_of_two_inserts_wins", 3, { FLAT, "insert c", "insert c" } },
	{ "a_helped_write_applies_once", 2, { FLAT, "put a", "get a", "put a" } },
	{ "exchanges_lose_no_update", 2, { BRANCH, "swap a", "swap a | evict a" } },
	{ "a_split_loses_no_write", 2,
	  { FULL "|" FULL_BELOW, "put c", "put a | drop a | insert d" } },
	{ "a_contraction_loses_no_write", 2,
	  { CHAIN, "drop a", "put e | drop e | put c | put h" } },
	{ "a_lost_contraction_frees_nothing", 2,
	  { BRANCHES, "drop a", "drop h | put f" } },
	{ "writers_share_a_collision_node", 2, { COLLIDING, "drop a", "insert c | drop b" } },
	{ "readers_see_into_tombs", 2,
	  { CHAIN, "drop a", "peek e | get_many a | iterate | empty | size" } },
	{ "an_op_tests_and_writes_in_one_step", 1,
	  { FLAT, "single a", "put a | put ha | flip a | flip aa" } },
	{ "a_write_that_may_sleep_reschedules_when_it_retries", 2,
	  { BRANCH, "put a, relaxed", "put a | put h | snapshot AB" } },
	{ "gc_spares_a_newer_object", 2, { BRANCH, "gc a", "put a" } },

	/* Seals.  In BRANCH, h is an entry of the node that has the I-node for a. */
	{ "a_seal_loses_no_write_below", 2, { BRANCH, "put h | drop h", "put a | drop a" } },
	{ "a_write_below_a_seal_has_one_outcome", 2,
	  { BRANCH, "put h", "put a", "put f | get a | snapshot AB, read B" } },
	{ "nested_seals_lose_no_write", 2,
	  { "put afgh, sink a", "put h", "put f | drop g", "put a" }, HASHED | PREFIXES },
	{ "any_operation_may_meet_seals", 0,
	  { ANY_SHAPE "; | snapshot AB, put h | snapshot AB, put f; seal a",
	    ANY_WRITE "| put_many a; | snapshot AD, read D | match a" }, HASHED | PREFIXES },
	{ "writers_replace_sealed_nodes_once", 1,
	  { CHAIN ", put h; | snapshot AB, put h; seal a", "put a | drop a", "put e | put h" } },
	{ "any_allocation_may_fail_below_seals", 2,
	  { CHAIN "|" FULL_BELOW "; seal a", "put c | drop a; put a" },
	  FAULTS | CALM | ONE_CPU | HASHED | PREFIXES },
	{ "a_node_that_a_seal_fails_outlives_all_who_met_it", 2,
	  { BRANCH, "insert c", "put hc", "get a" } },
	{ "a_match_is_not_fooled_by_a_replaced_parent", 1,
	  { "put afghij, sink a, put ce, drop a", "match a", "put f, drop ce" },
	  LADDER | PREFIXES },
	{ "a_neighbour_is_not_fooled_by_one_node_that_stays", 1,
	  { "put acfghij, sink a, drop fgi", "ceiling i", "put f, drop h" }, LADDER | PREFIXES },
	{ "a_write_follows_its_parent_to_a_copy", 2,
	  { BRANCH MAYBE_SHARED ", put h", "put a | drop a",
	    "put hh | put h, put f | put h, drop f" } },
	{ "a_write_follows_its_parent_into_no_tomb", 2,
	  { FORKED, "put a", "drop e | put g, drop eg" }, PREFIXES },
	{ "a_stopped_sealer_stops_nobody", 0,
	  { BRANCH "|" CHAIN ", put h", "put h | drop a", "put a, put e, match a, read" },
	  FROZEN | PREFIXES },

	/* Snapshots */
	{ "a_write_lands_on_one_side_of_a_snapshot", 2,
	  { FLAT "|" BRANCH, "put a", "snapshot AB, read B" } },
	{ "a_snapshot_reader_commits_no_write", 3, { BRANCH, "put a", "snapshot AB, get Baa" } },
	{ "helpers_from_two_maps_agree", 2,
	  { BRANCH, "put a", "snapshot AB, get Ba", "get a" } },
	{ "a_helped_snapshot_reports_success", 2,
	  { FLAT, "snapshot AB", "snapshot AC | put a", "peek a" } },
	{ "a_path_is_renewed_in_one_generation", 2,
	  { CHAIN MAYBE_SHARED, "put a", "snapshot AC, put e" } },
	{ "a_reader_takes_no_root_or_node_that_fails", 3,
	  { BRANCH ", edit AB, put Ba, put f", "snapshot AC, apply B | put a, put a", "get a",
	    "| snapshot AD" },
	  0, "ctrie_rdcss_complete ctrie_rdcss_help ctrie_gcas_complete ctrie_gcas_help" },
	{ "a_snapshot_keeps_its_tomb", 2,
	  { CHAIN, "drop a", "snapshot AB, size B, read B | fork AB, drop Be" } },
	{ "a_fork_shares_nothing_mutable", 2, { BRANCH, "fork AB, put Ba", "put fa" } },
	{ "take_loses_no_write", 2, { FLAT "|" BRANCH, "take AB", "put a | take AC" } },
	{ "clear_is_one_step", 2, { BRANCH, "clear", "put a, get f | snapshot AB" } },
	{ "publish_is_one_step", 2,
	  { BRANCH ", fork AB, put Bf", "publish AB", "put a | put Ba | publish BA | iterate" } },
	{ "cached_sizes_stay_exact", 2, { CHAIN, "size, size", "put c | size" } },
	{ "diff_sees_two_instants", 2, { BRANCH ", snapshot AB", "diff BA", "drop a" } },
	{ "a_diff_decides_a_late_write", 2,
	  { BRANCH ", snapshot AB, put h", "put a", "snapshot AC, diff BC, read C" } },
	{ "snapshots_cannot_starve_a_writer", 0,
	  { ANY_SHAPE, "put c | drop a | gc a | clear | take AB | edit AB, put Ba, apply B",
	    "hound" }, HOUNDED },

	/* Edits */
	{ "an_edit_is_all_or_nothing", 2,
	  { BRANCH ", edit AB, put Baf", "apply B", "put a | get af | snapshot AC, read C" } },
	{ "an_edit_misses_no_write", 2, { BRANCH, "edit AB, apply B", "put a" } },
	{ "snapshots_do_not_disturb_an_edit", 3, { FLAT, "edit AB, apply B", "snapshot AC" } },
	{ "one_of_two_edits_wins", 2,
	  { FLAT ", edit AB, edit AC, put Ba, put Ch", "apply B", "apply C", "peek a" } },
	{ "an_edit_is_not_fooled_by_a_reused_address", 2,
	  { FLAT ", edit AB, put Ba", "put hhh", "apply B" }, REUSE },

	/* Commits that survive other writes */
	{ "a_merge_keeps_other_writes", 1,
	  { BRANCH ", edit AB, put Ba, drop Bf, depend Bc, put h", "merge B",
	    "put j, put h | put a | insert c | drop f | clear | take AC" } },
	{ "a_helper_applies_a_commit_once", 1,
	  { FLAT, "commit a", "put h, put a | put a, get a", "put h" }, AMBUSH },
	{ "a_stale_helper_applies_nothing", 2, { "put h", "commit a", "drop a" }, AMBUSH },
	{ "a_commit_is_not_applied_again_to_the_same_content", 1,
	  { FLAT, "commit a", "snapshot AB, finish h, get a, publish AB" }, AMBUSH },
	{ "a_commit_sees_every_change_to_its_keys", 1,
	  { "put abh", ANY_COMMIT, "put a | drop a | put b | drop b, put h | insert c, put h" },
	  AMBUSH | PIECEMEAL },
	{ "a_commit_is_overtaken_in_one_step", 1,
	  { "put abh, fork AB, drop Bb", "commit a | guarded a",
	    "clear | publish AB | take AC, read C | take AC, put b, take AD" },
	  AMBUSH | PIECEMEAL },
	{ "a_root_forgets_the_commit_that_made_it", 0,
	  { "put h, edit AB, put Bh, commit Ba, barrier, apply B, get a" }, AMBUSH },
	{ "two_commits_take_turns", 1,
	  { "put abh", "exchange a", "exchange a | commit b" }, AMBUSH },
	{ "a_stopped_committer_stops_nobody", 0,
	  { "put abh |" BRANCH ", put b", "commit a | guarded a",
	    ANY_BYSTANDER }, AMBUSH | FROZEN },
	{ "writers_finish_the_commit_of_one_that_has_stopped", 0,
	  { "put abh", "commit a", "finish h" }, AMBUSH | FROZEN | PIECEMEAL },
	{ "writers_cannot_starve_a_commit", 0,
	  { "put abh", ANY_COMMIT "| edit AB, put Ba, merge B", "pester" },
	  OUTRUN | REUSE | HASHED | PREFIXES },
	{ "replacements_cannot_starve_a_commit", 0,
	  { "side", "commit_aside", "publish_aside | take_aside" },
	  OUTRUN | REUSE | PIECEMEAL },
	{ "a_commit_may_fail_at_any_allocation", 1,
	  { "put abh", ANY_COMMIT "|" ANY_MERGE "| edit AB, depend Bc | depend Aa" },
	  AMBUSH | FAULTS | ANY_GFP | CALM | ONE_CPU | HASHED | ORDERED },
	{ "a_commit_that_gives_up_is_not_applied", 2, { "put h", "quit a", "put h" }, AMBUSH },
	{ "a_committer_that_is_killed_stops", 0, { FLAT, "killed a | killed_load a" } },
	{ "a_log_may_name_a_key_again_and_again", 0,
	  { "put h | put ah; sequence a", "put a | put aa | flip a | flip aa | clear" },
	  RACED | SUSPENDED | PIECEMEAL | CALM },

	/* Beside a pending commit */
	{ "any_operation_may_meet_a_pending_commit", 1,
	  { "put abh; exchange a", "finish h", ANY_OPERATION },
	  SUSPENDED | HASHED | PREFIXES },
	{ "any_operation_may_meet_a_piece_of_a_commit", 1,
	  { "put abh; exchange a", "finish h", ANY_OPERATION }, SUSPENDED | PIECEMEAL },
	{ "any_operation_may_meet_a_commit_between_pieces", 0,
	  { "put abh, sink a; exchange a | guarded a | commit a", ANY_OPERATION ";" ANY_OPERATION },
	  SUSPENDED | PIECEMEAL | CALM },
	{ "any_query_may_meet_a_pending_commit", 1,
	  { SHORTCUT ", load e", "finish h", ANY_QUERY }, SUSPENDED | PREFIXES },
	{ "any_write_may_meet_a_committer_at_any_step", 0,
	  { "put abh", "exchange a", ANY_WRITE "| put h" }, AMBUSH | FROZEN },
	{ "every_write_helps_a_pending_commit", 0,
	  { "put abh, fork AB, commit a", ANY_HELPER "; helped" }, SUSPENDED | PIECEMEAL | CALM },
	{ "a_commit_stays_pending_when_another_ends", 0,
	  { "put abh, sink a, commit a", "mark; commit e | guarded e | exchange e; helped" },
	  SUSPENDED | AMBUSH | SCARCE | CALM },
	{ "one_of_two_decisions_stands", 2,
	  { "put abh, guarded a", "clear | drop b", "clear" }, SUSPENDED },
	{ "a_clear_overtakes_no_later_commit", 2,
	  { "put h", "clear", "put h, commit a" },
	  AMBUSH, "ctrie_root_retire RCU ctrie_stage_get" },
	{ "a_helper_may_fail_at_any_allocation", 2,
	  { "put abh; commit a | guarded a", "put e, drop h, put j" },
	  RACED | SUSPENDED | FAULTS | CALM },
	{ "a_piece_may_fail_at_any_allocation", 1,
	  { "put abh, sink a; commit a | guarded a", "put e, drop h, put j" },
	  SUSPENDED | PIECEMEAL | FAULTS | CALM },

	/* Watchers */
	{ "a_watcher_misses_no_write", 2,
	  { "put h", "watch c", "put a, tell, put c, tell | commit c, tell" } },
	{ "only_one_write_pays_for_a_watcher", 0,
	  { "unwatched, put c, watch c, tell, unwatched" } },
	{ "a_slow_writer_brings_no_epoch_back", 1,
	  { "watched, put h, look", "put a, look", "put c, look, put e" } },
	{ "watchers_share_an_epoch", 1,
	  { "put h", "watch c", "watch a", "put a, tell", "put c, tell" } },

	/* Batches */
	{ "a_batch_loses_no_write", 2, { FLAT "|" FULL, "put_many a", "drop a | snapshot AB" } },
	{ "a_private_map_frees_nothing_of_others", 1,
	  { BRANCH "|" COLLIDING "| put h", "scratch ABa", "peek a, drop a, destroy A | clear" },
	  HASHED | PREFIXES },

	/* Ordered keys, prefixes and points */
	{ "every_query_agrees_with_brute_force", 0,
	  { ANY_KEYED_SHAPE MAYBE_SHARED, ANY_KEYED_WRITE ";" ANY_QUERY },
	  ORDERED | PREFIXES | POINTS },
	{ "a_split_shortcut_loses_no_write", 2,
	  { SHORTCUT, "put e", "put g | put a | drop a | snapshot AB, read B" }, PREFIXES },
	{ "a_lone_child_comes_up_whole", 2,
	  { FORKED, "drop e", "put g | drop a | put a | get a | snapshot AB, read B" }, PREFIXES },
	{ "the_last_keys_go_like_any_other", 2,
	  { "put ac, sink a", "drop a", "drop c, put c | drop a | empty" }, PREFIXES },
	{ "a_covered_address_always_matches", 2,
	  { "put cdeh, sink c", "match a | covering a", "put a, drop d | put b, drop dh" },
	  PREFIXES },
	{ "prefixes_come_and_go_at_any_two_depths", 1,
	  { ANY_LADDER ANY_RUNGS, "match a | covering a", "flip xy" }, LADDER | PREFIXES },
	{ "neighbours_come_and_go_at_any_two_depths", 1,
	  { "put aj, sink a; | flip u; | flip v", "ceiling i | floor f", "flip uv" },
	  LADDER | PREFIXES },
	{ "a_neighbour_is_true_of_one_instant", 2,
	  { "put acgi, sink a | put aeij, sink ai, put c, drop e", "ceiling e | floor e | ends",
	    "put e, drop gc | put j, drop ai | put e, drop i" }, ORDERED },
	{ "live_cursors_miss_no_key_that_stays", 1,
	  { NESTED "|" DEEP, "range h | nearest e | iterate", ANY_KEYED_WRITE },
	  PREFIXES | POINTS },
	{ "any_allocation_may_fail_on_a_shortcut", 2,
	  { SHORTCUT "|" FORKED "|" DEEP "|" FULL MAYBE_SHARED,
	    ANY_KEYED_WRITE "| from_array ACa | count b" },
	  FAULTS | ANY_GFP | CALM | ONE_CPU | PREFIXES },

	/* Bounds on work */
	{ "writers_cannot_starve_a_lookup", 0,
	  { "put cdeh, sink c |" DEEP ", drop ab", "match a | covering a | ceiling e | ends",
	    "pester" }, HOUNDED | REUSE | PREFIXES },
	{ "writers_cannot_starve_a_lookup_that_finds_its_path_again", 0,
	  { LADDER_UP, "ceiling j", "pester" }, HOUNDED | REUSE | LADDER | PREFIXES },
	{ "a_lookup_that_asks_for_a_still_tree_is_true_of_one_instant", 0,
	  { "put cdeh, sink c" MAYBE_SHARED, "match a | covering a | floor a | ceiling b",
	    "put hhh; | snapshot AC; put a, drop d, put d, drop a, put b, drop dh" },
	  HOUNDED | PREFIXES },
	{ "a_writer_may_have_no_memory_to_stand_aside", 2,
	  { "put ah, ask", "put a | drop a | put_many a" },
	  FAULTS | ANY_GFP | CALM | ONE_CPU | PREFIXES },
	{ "writers_stand_aside_together", 2,
	  { "put ah, ask", "put a, asked", "put h | snapshot AB | edit AB, apply B" }, PREFIXES },
	{ "a_lookup_asks_no_later_root_to_hold_still", 4,
	  { "put ah", "match a | ceiling a", "put hh, snapshot AB, moved" },
	  PREFIXES, "ctrie_still_current ctrie_gcas_read the scenario" },
	/* To split a node of points is more than a small piece, and so left to the committer. */
	{ "a_write_helps_enough_and_not_much_more", 0, { "backlog" }, HASHED | ORDERED | PREFIXES },
	{ "a_small_write_leaves_a_large_step_to_the_committer", 0, { "burden" } },
	{ "a_write_copies_one_node_at_any_depth", 0, { "local" }, ORDERED | PREFIXES | POINTS },
	{ "a_batch_copies_a_node_once", 0, { "grouped" }, ANY_KIND },
	{ "a_split_goes_straight_to_where_keys_part", 0, { "alike" }, ORDERED | PREFIXES | POINTS },
	{ "a_diff_of_any_depth_skips_what_is_shared", 0, { "comb" }, ORDERED | PREFIXES | POINTS },
	{ "a_path_is_found_again_in_its_own_content", 1,
	  { "put afghij, sink a, fork AB, drop Baf, drop Aij |" LADDER_UP ", fork AB, put Bfj",
	    "ceiling u | floor u | ceiling x", "publish AB" }, LADDER | PREFIXES },
	{ "a_drop_may_use_the_key_in_its_object", 0, { "pop" } },

	/* Reclamation */
	{ "a_snapshot_may_go_at_any_moment", 2,
	  { BRANCH ", snapshot AB", "destroy B", "put a | drop a | peek Ba" } },
	{ "a_fork_outlives_its_parent", 2,
	  { BRANCH, "fork AB, drop Ba", "destroy A | put a, destroy A" } },
	{ "two_maps_unshare_one_node", 2, { BRANCHES ", fork AB", "put a", "put Bf | drop Bh" } },
	{ "a_reader_keeps_what_it_found", 2,
	  { BRANCH MAYBE_SHARED ", destroy B", "peek a | get a", "drop a | clear | destroy A" } },
	{ "an_account_outlives_all_that_it_is_owed", 1,
	  { BRANCH MAYBE_SHARED, ANY_WRITE "| commit a; destroy C", "destroy A, destroy B" },
	  AMBUSH | THROTTLED },
	{ "a_descriptor_outlives_all_who_met_it", 3,
	  { FLAT ", edit AB, put Ba", "apply B | clear | snapshot AC | commit a",
	    "peek a", "put h" },
	  0, "ctrie_rdcss_complete" },
	{ "a_log_outlives_all_who_met_its_descriptor", 4,
	  { "put h", "quit a", "put h", "peek h" },
	  AMBUSH, "ctrie_rdcss_complete ambush_and_quit" },
	{ "a_stage_outlives_all_who_met_it", 4,
	  { "put abh, commit a", "put h", "put b" }, SUSPENDED | PIECEMEAL,
	  "ctrie_stage_get refcount_inc_not_zero ctrie_stage_put ctrie_catch_up" },
	{ "writers_share_a_bin", 2, { FLAT, "put aaa", "put hh" }, ONE_CPU | REUSE },
	{ "a_barrier_waits_for_every_release", 2,
	  { FLAT MAYBE_SHARED, "destroy B, put a, barrier", "put h | barrier" }, ONE_CPU },
	{ "a_drain_ends", 1, { FLAT, "put a, drain", "clear, drain" }, THROTTLED },
	{ "a_drain_waits_for_all_that_its_map_owes", 2,
	  { BRANCH, "put a | clear; drain, settled" }, ONE_CPU },
	{ "displaced_objects_count_as_garbage", 0,
	  { "put ah |" BRANCHES "|" COLLIDING "; | snapshot AB; barrier, heavy;"
	    "put a | put c | drop a | put_many a | commit a | edit AC, drop Ca, apply C;"
	    "weigh" } },
	{ "maps_that_share_a_bin_owe_only_their_own", 0,
	  { "put a, create AB, put Ba, barrier, light, put a, put Ba, weigh" } },
	{ "a_wait_for_garbage_ends_while_others_add_more", 0,
	  { "borrow", "await", "revolve" }, HOUNDED | THROTTLED },
	{ "a_committer_waits_for_its_garbage", 0,
	  { "put h, barrier, paced a" }, AMBUSH },
	{ "maps_share_the_limit_on_garbage", 0, { "crowd, crowd" } },
	{ "garbage_stays_within_its_limit", 0, { "flood" } },
	{ "throttled_writers_finish", 2, { FLAT, "put aa", "snapshot AB, put h" }, THROTTLED },

	/* Everything against everything */
	{ "any_two_operations_are_linearizable", 1,
	  { BRANCH "|" FULL MAYBE_SHARED, ANY_WRITE, ANY_RIVAL "|" ANY_READ } },

	/* Allocation failure */
	{ "any_allocation_may_fail", 3,
	  { ANY_SHAPE MAYBE_SHARED,
	    ANY_WRITE "|" ANY_READ "| create AC | publish AB | diff BA" },
	  FAULTS | ANY_GFP | CALM | ONE_CPU },
	{ "any_allocation_may_fail_in_a_batch", 2,
	  { ANY_SHAPE MAYBE_SHARED, "put_many a | from_array ACa" },
	  FAULTS | ANY_GFP | CALM | ONE_CPU },
	{ "a_writer_that_may_sleep_needs_no_other_memory", 1,
	  { BRANCH "|" FULL MAYBE_SHARED, "put c | drop a | put_many a", "put h" },
	  SCARCE | ONE_CPU | HASHED | PREFIXES },
	{ "no_write_goes_under_a_root_that_is_to_hold_still", 0,
	  { FORKED "|" FULL MAYBE_SHARED "; still", "put g | drop a | put_many a; moved" },
	  ORDERED | PREFIXES },
	{ "a_generation_may_be_hard_to_end_for_a_lookup", 1,
	  { FORKED ", still", "put g | drop e", "put a | still | snapshot AB" },
	  FAULTS | PREFIXES },
	{ "an_allocation_may_fail_in_a_race", 2,
	  { CHAIN, "drop a", "snapshot AB | put e" }, FAULTS },
	{}
};
