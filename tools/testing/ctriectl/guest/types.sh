# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2154,SC2059,SC2094
#
# Ordered, prefix and point maps.

# lists FORMAT ARGUMENT...: ctriectl prints what printf makes of FORMAT, in that order.
lists() {
	local wanted=$1

	shift
	prints "$(printf -- "$wanted")" "$@"
}

test_each_type_is_made_and_listed() {
	ctriectl create --type ordered o
	ctriectl create p --type=prefix
	ctriectl create --type points q
	ctriectl create --type points --dimensions 8 r
	ctriectl snapshot p s
	lists 'm\tmap\t0\no\tmap,ordered\t0\np\tmap,prefix\t0\nq\tmap,points,dimensions=2\t0
r\tmap,points,dimensions=8\t0\ns\tsnapshot,prefix\t0' list --long
	exits 0 list --json
	contains "$out" '"name":"r","snapshot":false,"pinned":false,"size":0,"type":"points","dimensions":8}'
	fails "use hash, ordered, prefix or points" create --type tree x
	fails "from 1 to 8" create --type points --dimensions 9 x
	fails "only for --type points" create --dimensions 2 x
	fails "bad map name" create --type prefix "a b"
}

test_a_verb_names_the_type_that_it_needs() {
	ctriectl create --type prefix p
	fails "--type ordered" range m a b
	fails "--type points" nearest p 1,2
	fails "--type prefix" match m 192.0.2.1
	fails "different types" diff m p
	fails "different types" publish p m
}

test_an_ordered_map_dumps_sorted_and_has_inclusive_ranges() {
	remake --type ordered
	file 'b\t2\nab\t3\n\\xff\t6\na\t1\na\\x00\t4\nc\t5\n'
	prints "" load m in
	lists 'a\t1\na\\x00\t4\nab\t3\nb\t2\nc\t5\n\\xff\t6' dump m
	lists 'ab\t3\nb\t2' range m ab b
	lists 'a\\x00\t4' range --escaped m 'a\x00' aa
	lists 'a\t1' range m "" a
	prints "" range m c a
	lists '[\n{"key":"c","value":"5"}\n]' range --json m bb d
	fails "ordered map is 512 bytes" put m "$(printf %0513d 0)" v
	rejects "a\t1\n$(printf %0513d 0)\t1\n" "2: the key is too long" load
}

test_the_tree_of_a_deep_map_is_drawn_whole() {
	remake --type ordered
	awk 'BEGIN { for (i = 0; i < 400; i++) { key = key "a"; print key "b" } }' |
		ctriectl load --keys m
	[ "$(figure max_depth m)" -gt 64 ]
	equal "$(ctriectl tree m | grep -o '[0-9]* entries' | awk '{ n += $1 } END { print n }')" 400
}

test_points_are_found_in_a_box_and_by_distance() {
	remake --type points
	file '12,-7\ta\n0, 0\tb\n-3,+4\tc\n9223372036854775807,-9223372036854775808\td\n'
	prints "" load m in
	prints a get m 12,-7
	lists '0,0\tb' nearest m 1,1
	lists '0,0\tb\n-3,4\tc\n12,-7\ta\n9223372036854775807,-9223372036854775808\td' nearest m 0,0 9
	lists '[\n{"key":"-3,4","value":"c"}\n]' --json nearest m -9,9
	for corners in "-3,0 0,4" "0,4 -3,0" "-3,4 0,0"; do
		# shellcheck disable=SC2086
		equal "$(ctriectl range m $corners | sort)" "$(printf -- '-3,4\tc\n0,0\tb')"
	done
	prints "" drop m -3,4
	exits 1 get m -3,4
}

test_a_malformed_point_is_an_error_that_names_the_cause() {
	remake --type points
	fails "fewer coordinates" put m 1 v
	fails "more coordinates" get m 1,2,3
	fails "whole numbers" nearest m 1.5,2
	fails "whole numbers" range m 1, 2,2
	fails "signed 64-bit" put m 9223372036854775808,0 v
	fails "COUNT must be a number from 1" nearest m 1,2 0
	rejects '1,2\ta\nx,2\tb\n' '2: "x,2": not a point' load
}

test_networks_are_printed_as_inet_ntop_does() {
	remake --type prefix
	file '192.0.2.0/24\ta\n2001:0DB8:0:0::/32\tb\n198.51.100.7\tc\n::1\td\n0.0.0.0/0\te\n::/0\tf\n'
	prints "" load --max-width 0 m in
	holds m '0.0.0.0/0\te\n192.0.2.0/24\ta\n198.51.100.7/32\tc\n2001:db8::/32\tb\n::/0\tf\n::1/128\td'
	prints '{"key":"2001:db8::/32","value":"b"}' get --json m 2001:db8:0::/32
	exits 1 get m 192.0.2.1
	equal "$(figure key_bytes m)" $((5 + 6 + 6 + 18 + 2 + 2))
}

test_host_bits_are_cleared_with_a_warning() {
	remake --type prefix
	exits 0 put m 192.0.2.77/26 a
	contains "$err" "has host bits, which were cleared: 192.0.2.64/26"
	file '10.0.0.0/8\n2001:db8::1/64\n172.16.0.1/12\n'
	exits 0 load --keys m in
	contains "$err" "line 2: host bits were cleared (2 lines in all)"
	holds m '10.0.0.0/8\t\n172.16.0.0/12\t\n192.0.2.64/26\ta\n2001:db8::/64\t'
}

test_a_malformed_network_is_an_error_that_names_the_cause() {
	remake --type prefix
	fails "from 0 to 32" put m 192.0.2.0/33 v
	fails "from 0 to 128" put m ::/129 v
	fails "from 0 to 32" get m 192.0.2.0/
	fails "leading zeros" match m 192.0.02.1
	fails "not an IPv4 or IPv6 address" match m 192.0.2
	fails "not an IPv4 or IPv6 address" drop m 192.0.2.256
	fails "take ranges" put m 192.0.2.1-192.0.2.9 v
}

test_match_prints_the_longest_prefix_in_the_order_given() {
	remake --type prefix
	file '10.0.0.0/8\twide\n10.1.0.0/16\tnarrow\n2001:db8::/32\tsix\n'
	ctriectl load m in
	lists '10.1.2.3\t10.1.0.0/16\tnarrow\n2001:db8::5\t2001:db8::/32\tsix\n10.2.0.1\t10.0.0.0/8\twide' \
		match m 10.1.2.3 192.0.2.1 2001:db8::5 10.2.0.1
	exits 1 match m 192.0.2.1 a00::1
	equal "$out$err" ""
	exits 1 match m </dev/null
	file '# asked\r\n10.2.0.1 # first\r\n\r\n11.0.0.1\r\n'
	lists '[\n{"address":"10.2.0.1","key":"10.0.0.0/8","value":"wide"}\n]' match --json m <in
	file '10.2.0.1\nnonsense\n'
	exits 2 match m <in
	contains "$err" 'line 2: "nonsense": not an IPv4'
	awk 'BEGIN { for (i = 0; i < 3000; i++) print 10 + i % 2 ".1." int(i / 256) "." i % 256 }' >in
	equal "$(ctriectl match m <in | cut -f1)" "$(grep '^10' in)"
}

test_match_answers_a_pipe_line_by_line() {
	remake --type prefix
	ctriectl put m ::/0 all
	{ echo ::1 && eventually grep all answers && echo ::2; } | ctriectl match m >answers
	equal "$(cut -f1 answers)" "::1$newline::2"
}

test_a_prefix_that_is_no_network_dumps_and_loads_again() {
	remake --type prefix
	file "bits:/0\ta\nbits:0400000000ff/48\tb\nbits:0a80/9\tc\nbits:$(printf %040d 7)/160\td\n"
	prints "" load m in
	equal "$(ctriectl dump m | sort)" "$(sort in)"
	ctriectl dump --json m >json
	prints "" load --replace --json m json
	equal "$(ctriectl dump m | sort)" "$(sort in)"
	fails "padded with 0" put m bits:0a81/9 v
}

test_diffs_of_each_type_apply() {
	for type in "ordered a b" "prefix 10.0.0.0/8 ::1" "points 1,-2 3,4"; do
		# shellcheck disable=SC2086
		set -- $type
		for option in -- --json; do
			remake --type "$1"
			ctriectl put m "$2" gone
			ctriectl create --type "$1" n
			ctriectl put n "$3" new
			ctriectl diff $option m n | ctriectl apply $option m
			prints "" diff m n
			ctriectl destroy n
		done
	done
}

test_counters_are_read_and_written_in_decimal() {
	prints "" put --u64 m k 258
	equal "$(ctriectl get --raw m k | xxd -p)" 0201000000000000
	prints "" put --u64 --if-value 258 m k 18446744073709551615
	prints 18446744073709551615 get --u64 m k
	file 'j\t7\n'
	prints "" load --u64 --replace m in
	lists 'j\t7' dump --u64 m
	rejects 'j\t-1\n' "1: with --u64 a value is a whole number" load --u64
	ctriectl put m j short
	fails "not 8 bytes long" dump --u64 m
}

test_the_example_of_the_library_finds_routes() {
	equal "$(./routes 192.0.2.7)" "takes 192.0.2.0/24 via office
is in 192.0.2.0/24 via office
is in 0.0.0.0/0 via uplink"
}
