# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2154
#
# The verbs on hashed maps, and the dump format.

test_keys_are_put_read_and_dropped() {
	exits 1 get m k
	equal "$out" ""
	prints "" put m k -5
	equal "$(ctriectl get m k && echo .)" "-5$newline."
	prints "" put m -- --empty ""
	prints "" get m -- --empty
	prints 2 size m
	prints "" drop m k
	exits 1 drop m k
	prints "" clear m
	prints 0 size m
}

test_conditions_that_are_not_met_give_status_1() {
	exits 1 put --if-present m k 1
	exits 0 put --if-absent m k 1
	exits 1 put --if-absent m k 2
	exits 1 put --if-value 2 m k 3
	exits 0 put m k 3 --if-value=1
	exits 1 drop --if-value "" m k
	exits 0 drop --if-value 3 m k
	fails "only one of" put --if-absent --if-present m k 1
}

test_any_value_comes_from_a_file_and_back() {
	head -c 1048576 /dev/urandom >in
	ctriectl put --file - m k <in
	ctriectl get --raw m k | cmp - in
	echo >>in
	fails "limit is 1 MiB" put --file in m k
	fails "No such file" put --file absent m k
	fails "either a VALUE or --file" put m k
	exits 0 put --escaped m 'a\x00b' '\xff\n'
	prints '\xff\n' get --escaped m 'a\x00b'
}

test_whole_maps_are_copied_moved_and_listed() {
	ctriectl put m k 1
	ctriectl snapshot m s
	ctriectl fork s f
	ctriectl put f k 2
	fails "exists" take m s
	ctriectl take m t
	prints "f${tab}map${tab}1
m${tab}map${tab}0
s${tab}snapshot${tab}1
t${tab}snapshot${tab}1" list --long
	ctriectl publish m f
	ctriectl destroy f
	prints "m${newline}s${newline}t" list
	holds m 'k\t2'
	holds s 'k\t1'
	fails "read-only" put s k 2
	fails "read-only" load --replace s /dev/null
}

test_applying_a_diff_makes_two_maps_equal() {
	file 'same\t1\nchanged\t1\ngone\t1\n'
	ctriectl load m in
	ctriectl create n
	file 'same\t1\nchanged\t2\nnew\\n\t\n'
	ctriectl load n in
	exits 1 diff m n
	equal "$(printf '%s\n' "$out" | sort)" "$(printf '+\tchanged\t2\n+\tnew\\n\t\n-\tgone')"
	ctriectl diff m n | ctriectl apply m
	prints "" diff m n
	file '-\tgone\n'
	prints "" apply m in
}

test_load_merges_unless_told_to_replace() {
	ctriectl put m old 1
	file 'a\t1\na\t2\n'
	ctriectl load m <in
	holds m 'a\t2\nold\t1'
	file 'x y \n z,\n'
	ctriectl load --replace --keys m - <in
	holds m 'x y\t\nz,\t'
}

test_a_dump_of_release_1_0_loads_and_comes_back_the_same() {
	ctriectl load m 1.0.dump
	ctriectl dump m | sort | cmp - 1.0.dump
	prints "$(printf 'return\rbackslash\134')" get m "tab${tab}newline$newline"
	equal "$(ctriectl get --raw m "bad utf-8" | xxd -p)" c08020eda08020f490808020e282
}

test_files_as_people_save_them_load_like_clean_ones() {
	for text in 'a\t1\r\nb\t\360\237\230\200\r\n' 'a\t1\rb\t\360\237\230\200\r' \
		'\357\273\277a\t1\n\357\273\277b\t\360\237\230\200\n' \
		'\n\na\t1\n  \n\r\nb\t\360\237\230\200' \
		'\377\376a\0\t\0001\0\r\0\n\0b\0\t\0=\330\0\336' \
		'\376\377\0a\0\t\0001\0\n\0b\0\t\330=\336\0\0\n'; do
		file "$text"
		prints "" load --replace m in
		holds m 'a\t1\nb\t\360\237\230\200'
	done
}

test_what_looks_like_a_bad_export_loads_with_a_warning() {
	file '"a"\t"1"\n'
	exits 0 load m in
	contains "$err" "every key is in quotes"
	file 'a \t1\n\t\n'
	exits 0 load m in
	contains "$err" "line 2: an empty key was stored"
	contains "$err" "line 1: a key was stored with the spaces around it"
	exits 0 load --replace m /dev/null
	contains "$err" 'is empty, and now so is "m"'
}

test_a_bad_line_is_named_and_changes_nothing() {
	ctriectl put m old 1
	rejects 'a\t1\r\n\r\nb\r\n' "3: no tab" load
	rejects 'a\t1\nb,2\n' "2: no tab between key and value, but a comma" load --replace
	rejects 'a;1,5\n' "1: no tab between key and value, but a semicolon" load
	rejects 'a\t1\t2\n' "1: too many tabs" load
	rejects 'a\nb\t2\n' "2: too many tabs" load --keys
	rejects 'a\tC:\\dir\n' "1: bad escape" load
	rejects 'caf\351\t1\n' "1: not UTF-8" load
	rejects 'a\0\t\0001\0' "1: NUL byte: if this is UTF-16" load
	rejects '\377\376a\0\t\0001' "1: the UTF-16 text is damaged" load
	rejects "a\t1\n\n$(printf %4097s k)\t1\n" "3: the key is too long" load
	rejects '-\told\na\t1\n' "2: a change starts with + or -" apply
	rejects '-\told\n+\ta\n' "2: no tab" apply
	tr "\0" k </dev/zero | fails "line 1: too long" load m
	fails "Is a directory" load m /tmp
	holds m 'old\t1'
}

test_a_load_that_does_not_fit_changes_nothing() {
	ctriectl put m old 1
	printf 'a\t1\n\nb\t%0200000d\nc\t1\n' 0 >in
	parameter max_bytes 100K
	fails "line 3: the maps are full" load m in
	fails max_bytes load --replace m in
	holds m 'old\t1'
}

test_a_load_that_is_killed_changes_nothing() {
	ctriectl put m old 1
	mkfifo pipe
	for option in -- --replace; do
		ctriectl load $option m pipe &
		# More than the pipe and one batch hold, so some has reached the kernel.
		exec 3>pipe
		yes "k$tab$(printf %01000d 0)" | head -n 300 >&3
		kill -9 $!
		wait $! || true
		exec 3>&-
		holds m 'old\t1'
	done
	exits 0 stats
	contains "$out" "${newline}maps${tab}1$newline"
}

test_json_is_safe_for_any_bytes() {
	prints "[]" dump --json m
	ctriectl snapshot m s
	ctriectl put --escaped m 'é"\x00' '\xff\x7f'
	prints '{"key":"é\"\u0000","value_hex":"ff7f"}' --json get --escaped m 'é"\x00'
	prints "[$newline$out$newline]" --json dump m
	exits 1 diff --json m s
	contains "$out" '{"key":"é\"\u0000","old_hex":"ff7f"}'
	prints '{"size":1}' size --json m
	exits 0 list --json
	contains "$out" '{"name":"m","snapshot":false,"pinned":false,"size":1},'
	exits 0 stats --json m
	contains "$out" '{"entries":1,"key_bytes":4,"value_bytes":2,'
	exits 0 tree --json m
	contains "$out" '{"kind":"branch","depth":0,'
}

test_control_characters_never_reach_a_terminal() {
	ctriectl put --escaped m '\x1b[2J' '\xc2\x9b\x07'
	on_terminal "ctriectl dump m; ctriectl get m $(printf "'\033[2J'")
		ctriectl --json dump m; ctriectl size $(printf "'\033x'") || true"
	contains "$out" '\x1b[2J'"$tab"'\xc2\x9b\x07'
	contains "$out" '"\x1bx": bad map name'
	equal "$(printf %s "$out" | tr -d ' -~\t\r\n')" ""
}

test_a_long_load_shows_progress_on_a_terminal_only() {
	# The padding is more than a pipe holds, so the first key is read before the pause.
	echo 'echo k; printf "%100000s\n" ""; sleep 1; echo j' >slow
	on_terminal "sh slow | ctriectl load --keys m"
	contains "$out" "ctriectl: committing 2 lines"
	sh slow | prints "" load --keys m
}

test_a_failed_write_to_stdout_is_reported_once() {
	ctriectl create --type ordered big
	seq 5000 | ctriectl load --keys big
	ctriectl put big k "$(seq 5000)"
	ctriectl create --type ordered none
	ctriectl create --type prefix nets
	ctriectl put nets ::/0 "$(seq 5000)"
	ctriectl create --type points dots
	ctriectl put dots 1,2 v
	for command in "dump big" "dump --json big" "get big k" "range big 0 9" "diff none big" \
		"watch big" "watch m" save "save m" "tree big" "match nets ::1" "nearest dots 0,0" \
		list "size m" stats --help --version; do
		status=0
		# shellcheck disable=SC2086
		err=$(ctriectl $command 2>&1 >/dev/full) || status=$?
		equal "$command: $status $err" \
			"$command: 2 ctriectl: cannot write to standard output: No space left on device"
	done
	err=$(ulimit -f 1 && ctriectl save 2>&1 >saved) || equal $? 2
	equal "$err" "ctriectl: cannot write to standard output: File too large"
}

test_errors_say_what_to_do() {
	fails 'make it with "ctriectl create"' get absent k
	fails "a map of that name exists" create m
	fails "bad map name" create "a b"
	fails "limit is 63" create "$(printf %064d 0)"
	fails "unknown verb" frobnicate
	fails "usage: ctriectl get MAP KEY" get m
	fails "unknown option" get --replace m k
	parameter max_names 1
	fails max_names create n
	parameter max_maps 1
	fails max_maps dump m
	err=$(su nobody -c "ctriectl list" 2>&1) || equal $? 2
	contains "$err" "permission denied; run as root"
	rmmod ctrie
	fails "modprobe ctrie" list
}

test_the_examples_in_the_manual_page_do_what_they_show() {
	ctriectl destroy m
	sed -n '/^Examples/,/^See also/s/^    //p' ctriectl.rst >shown
	transcript shown
}

test_the_example_of_the_library_renames_a_key() {
	ctriectl put m old 1
	ctriectl put m used 2
	contains "$(./rename m old used 2>&1)" "exists"
	./rename m old new
	holds m 'new\t1\nused\t2'
}
