# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2154,SC2059
#
# Feeds in any syntax, several at once, and less an allowlist. All are made up, and
# the helpers are those of lists.sh.

nets='192.0.2.0/24\t\n198.51.100.16/28\t'

# extracts COUNT FORMAT: --extract finds so many in the file "in", and gives this dump.
extracts() {
	exits 0 load --replace --extract m in
	equal "${err%% address*}" "ctriectl: in: found $1"
	equal "${err#*"$newline"}" ""
	holds m "$2"
}

# answers ADDRESS=VALUE...: an address alone has no match.
answers() {
	for pair; do
		equal "$(ctriectl match m "${pair%=*}" | cut -f1,3 | tr '\t' =)" \
			"$(echo "$pair" | grep '=')"
	done
}

test_extract_reads_feeds_in_any_syntax() {
	prefix_map
	for text in '{"at":"2020-02-02T11:22:33","a":[{"n":"x #1","p":"192.0.2.0/24"},
"198.51.100.16\\/28"]}' \
		'# not 10.0.0.0/8\nset s {\n\telements = { 192.0.2.0/24,\n198.51.100.16-198.51.100.31 }\n}\n' \
		'/ip firewall\nadd list=a address=192.0.2.0/24\nadd address=198.51.100.16/28 # 10.0.0.1\n' \
		'Caf\351:192.0.2.0-192.0.2.255\nA, B:198.51.100.16 - 198.51.100.31\n' \
		'192.0.2.0/255.255.255.0 198.51.100.16/28\n'; do
		file "$text"
		refused "line " --keys
		advised --extract "$nets"
		extracts 2 "$nets"
	done
}

test_extract_drops_ports_and_takes_nothing_from_longer_words() {
	prefix_map
	file '192.0.2.1:80\n[2001:db8::1]:443\nhttp://192.0.2.2/8\nip6:2001:db8::2\n\\u003c192.0.2.3.
"a\\n192.0.2.4"\nv1.2.3.4 1.2.3.4a a-1.2.3.4 1.2.3.4.example x2001:db8::3 2001:db8::3x std::face ::
11:22:33 00:11:22:33:44:55 00:11:22:33:44:55:66:77 1:2:3:4:5:6:7:8:9\n'
	extracts 6 '192.0.2.1/32\t\n192.0.2.2/32\t\n192.0.2.3/32\t\n192.0.2.4/32\t
2001:db8::1/128\t\n2001:db8::2/128\t'
	{ printf '["192.0.2.1",' && printf '%5000000s' '' && printf '"192.0.2.2"]'; } >in
	extracts 2 "$two"
	refused "takes no columns" --extract --csv
	remake
	refused "needs a map made with --type prefix" --extract
}

test_extract_says_what_it_may_have_missed() {
	prefix_map
	for case in 'nearly an address|a b ::1 192.0.2.300' 'nearly an address|a b ::1 192.0.2.1-9' \
		'nearly an address|a b ::1 192.0.2.*' 'nearly an address|a b ::1 1.2.3.4.5' \
		'nearly an address|a b ::1 192.0.2/24' 'a mask or a length|deny 192.0.2.0 0.0.0.255' \
		'the end of a range|from 192.0.2.1 to 192.0.2.9' \
		'bounds of networks|{"ip":"192.0.2.0","bits":24}' \
		'is in a comment|a b ::1\nNet #2:192.0.2.1' 'like HTML|<html>You are 192.0.2.1'; do
		file "${case#*|}\n"
		exits 0 load --replace --extract m in
		contains "$err" "${case%|*}"
		refused "line 1" --keys
		no_advice
	done
	file 'a 192.0.2.0/33\n'
	refused "from 0 to 32" --extract
	file '{"a":["192.0.2.0/24",\n"198.51'
	refused "the JSON is cut short" --extract
}

test_a_column_of_ends_masks_or_lengths_is_never_lost_in_silence() {
	prefix_map
	file '192.0.2.0\t192.0.2.255\n198.51.100.16\t198.51.100.31\n'
	warns "line 1: what looks like the end of a range"
	advised "--columns 1-2" "$nets"
	refused "line 1" --keys
	advised "--columns 1-2" "$nets"
	file '192.0.2.0 255.255.255.0\n198.51.100.16 255.255.255.240\n'
	for columns in 1 1,2 1-2; do
		warns "line 1: what looks like a mask" --columns $columns
		advised "--columns 1/2" "$nets"
	done
	file '192.0.2.0\t0.0.0.255\n'
	warns "line 1: what looks like a mask"
	no_advice
	file '192.0.2.0;24\n198.51.100.16;28\n'
	for option in --keys --csv; do
		warns "line 1: what looks like a mask or a length" $option
		advised "--csv --columns 1/2" "$nets"
	done
	file '/24 a 192.0.2.0\n28 b 198.51.100.16\n'
	loads '192.0.2.0/24\ta\n198.51.100.16/28\tb' --columns 3/1,2
	refused "too few columns" --columns 3/4
	file '192.0.2.0/24\t198.51.100.16/28\n'
	warns "line 1: the network in the next column"
	advised --extract "$nets"
	file '192.0.2.1\t192.0.2.254\n192.0.2.2\t192.0.2.254\n'
	loads '192.0.2.1/32\t192.0.2.254\n192.0.2.2/32\t192.0.2.254'
}

test_a_table_with_a_bad_line_is_not_advised_to_drop_its_values() {
	prefix_map
	file '192.0.2.0/24\tspam\n192.0.2.1\tallow\ngone\n'
	refused "line 3"
	no_advice
}

test_masks_and_integer_ranges_load() {
	prefix_map
	file '192.0.2.0/255.255.255.0\n3325256720-3325256735\n'
	loads "$nets" --keys
	for line in 192.0.2.0/255.0.255.0 192.0.2.0/0.0.0.255 192.0.2.1/0.0.0.0 80-443 \
		3221225984-4294967296 192.0.2.0-3221226239; do
		file "$line\n"
		refused "line 1" --keys
	done
	file '"0","16777215","-"\n"3221225984","3221226239","XX"\n'
	refused "line 1" --keys
	advised "--csv --columns 1-2,3" '0.0.0.0/8\t-\n192.0.2.0/24\tXX'
}

test_a_remark_in_the_value_of_a_network_is_noticed() {
	prefix_map
	file '192.0.2.1\tok # desk\n192.0.2.2\tok \n'
	warns "line 1: a value was stored with a remark, or with spaces around it (2 lines"
	advised --comments '192.0.2.1/32\tok\n192.0.2.2/32\tok'
	file '192.0.2.1,ok # desk\n192.0.2.2,#f00\n'
	loads '192.0.2.1/32\tok\n192.0.2.2/32\t#f00' --csv --comments
}

test_the_narrower_range_wins_in_either_order() {
	prefix_map
	printf '192.0.2.1-192.0.2.200\twide\n' >wide
	printf '192.0.2.0/27\tnarrow\n' >narrow
	for files in "wide narrow" "narrow wide"; do
		# shellcheck disable=SC2086
		prints "" load --replace m $files
		answers 192.0.2.0=narrow 192.0.2.1=narrow 192.0.2.31=narrow 192.0.2.32=wide
	done
}

test_a_list_that_is_cut_within_a_length_is_refused() {
	prefix_map
	file '192.0.2.0/24\n198.51.100.16/2'
	refused "looks cut short" --keys --max-errors 5
	refused "looks cut short" --extract
	file '192.0.2.0,24\n198.51.100.16,2'
	refused "looks cut short" --csv --columns 1/2
	file '192.0.2.0/24\n198.51.100.16/28'
	loads "$nets" --keys
	file '192.0.2.9/24\tv'
	warns "line 1: host bits"
}

test_nomatch_makes_a_hole_in_its_own_set_only() {
	prefix_map
	file 'create a hash:net\nadd a 192.0.2.64/26 nomatch\nadd a 192.0.2.0/24\nadd a 192.0.2.70\n'
	for option in --keys --extract; do
		exits 0 load --replace $option m in
		answers 192.0.2.1= 192.0.2.65 192.0.2.70= 192.0.2.100 192.0.2.128=
	done
	echo "add a 192.0.2.0/25" >other
	prints "" load --replace m in other
	answers 192.0.2.65=
}

test_no_excepted_address_matches_what_was_loaded() {
	prefix_map
	file '192.0.2.0/24\twide\n192.0.2.64/26\tnarrow\n192.0.2.70\thost\n2001:db8::/126\tsix\n'
	printf '# desks\n192.0.2.64-192.0.2.95\n' >four
	echo 2001:db8::1 >six
	loads '192.0.2.0/26\twide\n192.0.2.128/25\twide\n192.0.2.96/27\tnarrow
2001:db8::/128\tsix\n2001:db8::2/127\tsix' --except four --except six
	refused 'cannot read "absent"' --except four --except absent
	echo desk >bad
	refused 'bad: line 1: "desk"' --except bad --max-errors 1
	refused "has 4 keys" --except four --except six --min-keys 5
	fails "only once" load --except - m </dev/null
	file '2001:db8::/127\n'
	refused "no tab" --except six
	advised "--except six --keys" '2001:db8::/128\t'
	remake
	refused "needs a map made with --type prefix" --except six
}

test_several_files_load_as_one() {
	printf 'a\t1\nb\t1' >one
	printf 'b\t2\nc\t2\n' >two
	file 'd,3\n'
	prints "" load --replace --min-keys 3 m one - <two
	fails "the lists have 3 keys" load --min-keys 4 m one two
	fails 'cannot read "absent"' load --replace m one absent
	fails 'in: line 1: no tab' load --replace m one in
	contains "$err" "this file reads as: load --csv"
	holds m 'a\t1\nb\t2\nc\t2'
	exits 0 load --replace m one /dev/null
	contains "$err" "/dev/null has no entries"
	holds m 'a\t1\nb\t1'
}

test_max_errors_skips_so_many_bad_lines_and_names_them() {
	prefix_map
	file '192.0.2.1\ngone\n192.0.2.2\n192.0.2.300\n'
	refused 'line 2: "gone"' --keys
	no_advice
	refused 'line 4: one bad line too many' --keys --max-errors 1
	fails 'line 4: one bad line too many' load --keys --max-errors 3 m in in
	warns 'line 2 was skipped: "gone"' --keys --max-errors 2
	contains "$err" "line 4 was skipped"
	holds m "$two"
	remake
	file "a,1\nb\nc\"x,2\nd,\351\ne,1,2\n$(printf %04097d 0),1\nf,2\n"
	warns "line 6 was skipped: the key is too long" --csv --max-errors 5
	holds m 'a\t1\nf\t2'
	file 'a,1\nb,"2\nc,3\n'
	refused "a quote is not closed" --csv --max-errors 5
	file '[{"key":"a"},\n{"key":"b","value":"1"}]'
	warns "line 1 was skipped" --json --max-errors 1
	holds m 'b\t1'
	file '[{"key":"b","value":"1"},'
	refused "cut short" --json --max-errors 5
}

test_a_load_of_saved_maps_advises_restore() {
	ctriectl put m k v
	ctriectl save >in
	refused "try: ctriectl restore in" --max-errors 9
}

test_an_entry_that_covers_much_of_the_internet_warns_or_is_refused() {
	prefix_map
	for entry in 0.0.0.0/0 16.0.0.0/5 20.0.0.0-24.0.0.0 0.0.0.0/0.0.0.0 2000::/3 ::/0 \
		2800::-3801::; do
		file "192.0.2.0/24\n$entry\n"
		for option in --keys --extract; do
			refused "line 2: \"$entry\": it covers more" $option --max-width 6 --max-errors 9
			no_advice
			warns "line 2: this covers much of the internet" $option
			no_advice
		done
		prints "" load --keys --max-width 0 m in
	done
	file '20.0.0.0/6\n20.0.0.1-24.0.0.0\n2000::/4\n224.0.0.0/3\n::/3\n4000::/2\n8000::/1\n'
	exits 0 load --keys --max-width 6,4 m in
	file '10.0.0.0/7\n127.0.0.0/8\n2001:db8::/32\n'
	prints "" load --keys --max-width 8,32 m in
	refused "line 1" --keys --max-width 9
	refused "line 3" --keys --max-width 0,33
	refused "no tab" --max-width 8
	advised "--max-width 8 --keys" '10.0.0.0/7\t\n127.0.0.0/8\t\n2001:db8::/32\t'
	for width in '' 33 6,129 '6,' /6 6,4,2; do
		refused "--max-width takes" --keys --max-width "$width"
	done
}
