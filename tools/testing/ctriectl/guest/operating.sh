# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2154,SC2059,SC2094
#
# Refreshing, watching and mirroring maps.

test_a_refresh_costs_memory_by_its_changes() {
	seq 10000 | ctriectl load --replace --keys m
	ctriectl snapshot m hour0
	whole=$(figure key_bytes m)
	limit=$(($(figure node_bytes m) + 10000 * 32 + whole))
	for hour in 1 2 3 4 5; do
		seq $((1 + hour)) $((10000 + hour)) | ctriectl load --replace --keys m
		ctriectl snapshot m hour$hour
	done
	uses_less_than $((limit * 3 / 2))
	exits 1 diff hour4 hour5
	equal "$(echo "$out" | sort)" "$(printf '+\t10005\t\n-\t5')"
}

test_a_refresh_needs_no_more_room_than_old_and_new() {
	ctriectl put m old 1
	parameter max_maps 2
	seq 3 | prints "" load --replace --keys m
	parameter max_maps 100
	parameter max_bytes 2M
	yes "k$tab$(printf %01000d 0)" | head -n 5000 | exits 0 load --replace m
	prints 1 size m
}

test_create_if_absent_accepts_only_the_same_kind() {
	ctriectl put m k v
	prints "" create --if-absent m
	prints v get m k
	fails "of another kind: map;" create --if-absent --type prefix m
	prints "" create --if-absent --type points --dimensions 3 p
	prints "" create --if-absent --type points --dimensions 3 p
	fails "map,points,dimensions=3" create --if-absent --type points p
	ctriectl snapshot m s
	fails "of another kind: snapshot" create --if-absent s
	fails "bad map name" create --if-absent "a b"
}

holds_map() {
	grep -q "^ctrie-name:$tab$2\$" /proc/"$1"/fdinfo/*
}

test_a_load_into_a_map_that_was_destroyed_fails() {
	rm -f pipe
	mkfifo pipe
	for verb in "load --keys" "load --replace --keys" apply; do
		for again in "ctriectl create m" true; do
			ctriectl create --if-absent m
			# shellcheck disable=SC2086
			ctriectl $verb m pipe 2>said &
			exec 3>pipe
			eventually holds_map $! m
			ctriectl destroy m
			$again
			[ "$verb" = apply ] && printf '+\tk\tv\n' >&3 || echo k >&3
			exec 3>&-
			ends_with 2 $!
			contains "$(cat said)" "the map was destroyed meanwhile"
			[ "$again" = true ] || prints 0 size m
		done
	done
}

printed() {
	equal "$(cat seen && echo .)" "$(printf -- "$1.")"
}

test_watch_prints_the_content_and_then_each_change() {
	ctriectl put m a 1
	ctriectl watch m >seen 2>said &
	wanted='+\ta\t1\n\n'
	eventually printed "$wanted"
	ctriectl snapshot m s
	for step in 'put m a 2:+\ta\t2' 'drop m a:-\ta' 'publish m s:+\ta\t1' 'take m t:-\ta' \
		'load --replace m in:+\tb\t1' 'clear m:-\tb' 'load m in:+\tb\t1'; do
		file 'b\t1\n'
		# shellcheck disable=SC2086
		ctriectl ${step%:*}
		wanted="$wanted${step#*:}\n\n"
		eventually printed "$wanted"
	done
	ctriectl destroy m
	ends_with 2 $!
	contains "$(cat said)" "the map was destroyed"
}

switches() {
	grep ctxt_switches /proc/"$1"/status
}

test_watch_sleeps_while_nothing_changes() {
	ctriectl put m a 1
	ctriectl create other
	ctriectl watch --from-now m >seen &
	eventually printed '\n'
	eventually grep '^State:.*sleeping' /proc/$!/status
	# The switch is counted a moment after the state is set.
	sleep 0.3
	before=$(switches $!)
	ctriectl put other a 1
	ctriectl dump m
	sleep 0.3
	equal "$(switches $!)" "$before"
	grep '^State:.*sleeping' /proc/$!/status
}

test_watch_ends_when_its_reader_does() {
	ctriectl put m a 1
	equal "$(timeout 20 sh -c 'ctriectl watch m; echo $? >status' | head -n 1)" "+${tab}a${tab}1"
	equal "$(cat status)" 0
}

mirror_through() {
	ctriectl watch "$2" m | "$1" | ctriectl apply --batches --replace "$2" mirror
}

slowly() {
	sleep 1
	cat
}

# In each state of the source all keys have the same value, and there are 300 or none.
test_a_mirror_shows_only_states_that_the_source_had() {
	ctriectl create mirror
	ctriectl put mirror stale 1
	mirror_through slowly -- &
	eventually ctriectl diff m mirror
	round=0
	while [ $((round += 1)) -le 25 ]; do
		seq $round $((round + 299)) | sed "s/\$/$tab$round/" | ctriectl load --replace m
		state=$(ctriectl dump mirror | cut -f2 | uniq -c | awk '{ print $1 }')
		[ -z "$state" ] || equal "$state" 300
	done
	eventually ctriectl diff m mirror
	ctriectl destroy m
}

test_the_mirror_of_an_empty_map_is_emptied_at_once() {
	ctriectl create mirror
	for option in -- --json; do
		ctriectl put mirror stale 1
		mirror_through cat $option &
		eventually ctriectl diff m mirror
	done
}

test_a_slow_reader_loses_nothing() {
	ctriectl create mirror
	mirror_through slowly --json &
	for round in 1 2 3 4 5; do
		seq ${round}000 $((round + 3))000 | ctriectl load --keys m
		ctriectl drop m ${round}007
	done
	eventually ctriectl diff m mirror
	ctriectl destroy m
}

test_a_batch_that_is_cut_short_is_not_applied() {
	file '+\ta\t1\n\n+\tb\t2\n-\ta\n\n+\tc\t3\n+\td\t4'
	fails 'the middle of a batch ("m" is as the last whole batch left it)' apply --batches m in
	holds m 'b\t2'
	fails "ends before its first batch" apply --batches --replace m /dev/null
	prints "" apply --batches m /dev/null
	fails "only with --batches" apply --replace m /dev/null
	prints "" apply m in
	holds m 'b\t2\nc\t3\nd\t4'
}

test_a_first_batch_with_too_few_keys_replaces_nothing() {
	remake --type prefix
	ctriectl put m ::/0 old
	file '\n'
	fails "the first batch has no entries" apply --batches --replace m in
	file '+\t::1\ta\n+\t::1\tb\n+\t::2\tc\n-\t::2\n\n-\t::1\n\n'
	fails "has 1 key, and --min-keys asks for 2" apply --batches --replace --min-keys 2 m in
	fails "only with --batches --replace" apply --min-keys 2 m in
	holds m '::/0\told'
	prints "" apply --batches --replace m in
	ctriectl put m ::/0 old
	echo | prints "" apply --batches --replace --min-keys 0 m
	prints 0 size m
}

test_apply_says_when_it_is_waiting_for_the_end_of_a_watch() {
	: >said
	{ printf '+\ta\t1\n\n' && eventually grep -e "add --batches" said; } | ctriectl apply m 2>said
	contains "$(cat said)" "add --batches"
}

test_the_example_of_the_library_follows_a_map() {
	./follow m >seen &
	eventually sh -c 'ctriectl put m k $$ && grep -x k seen'
}
