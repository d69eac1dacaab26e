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
		'/ip firewall\nadd list=a address=192.0.2.0/24\nadd address=198.51.100.16/28 # 10.0.0.1\n'
	do
		file "$text"
		refused "line " --keys
		advised --extract "$nets"
		extracts 2 "$nets"
	done
	for text in 'Caf\351:192.0.2.0-192.0.2.255\nA, B:198.51.100.16 - 198.51.100.31\n' \
		'192.0.2.0/255.255.255.0 198.51.100.16/28\n'; do
		file "$text"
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
	no_advice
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

test_a_number_in_a_path_is_no_length() {
	prefix_map
	for url in 192.0.2.1/1/gate.php 192.0.2.1/24/ 192.0.2.1/8?a=b 192.0.2.1/2-old 192.0.2.1/4%%20 \
		'192.0.2.1\\/1\\/a' 'http:\\/\\/192.0.2.1\\/8' http://a:b@192.0.2.1/8 192.0.2.1:81/4/a; do
		file "url $url\nurl 192.0.2.2/32\n"
		extracts 2 "$two"
		refused "line 1" --keys
		no_advice
	done
}

test_advice_drops_no_negation_port_or_difference_between_addresses() {
	prefix_map
	for text in '!192.0.2.64/26\n192.0.2.0/24' 'deny 192.0.2.0/24;\nallow 192.0.2.7;' \
		'ALL: 192.0.2.0/255.255.255.0 EXCEPT 192.0.2.7' '-A IN ! -s 192.0.2.0/24 -j DROP' \
		'-A IN -s 192.0.2.1 -j DROP\n-A IN -s 192.0.2.2 -j ACCEPT' '192.0.2.0/24 nomatch'; do
		file "$text\n"
		refused "line 1" --keys
		no_advice
		warns "line " --extract
		contains "$err" "a negation or an exception"
	done
	for text in 'at 192.0.2.1:80' 'at [2001:db8::1]:80' '[{"ip":"192.0.2.1","port":80}]' \
		'day,ip,port\n1,192.0.2.1,80' 'src=192.0.2.1\ndst=198.51.100.2' \
		'{"ours":["192.0.2.0/24"],"bad":["198.51.100.0/24"]}' '10.0.0.5,10.0.0.9' \
		'sshd: 192.0.\nsshd: 198.51.100.1'; do
		file "$text\n"
		refused "line 1" --keys
		no_advice
	done
	warns "line 1: what is nearly an address" --extract
	file '192.0.2.0/24\n!192.0.2.64/26\n'
	refused 'a negation: take it out, and give the address to "load --except"' --keys
}

test_advice_names_a_second_column_of_addresses() {
	prefix_map
	file 'at,from,to\n10:20,192.0.2.1,198.51.100.1\n10:21,192.0.2.2,198.51.100.1\n'
	refused "; column 3 has addresses too; try" --keys
	advised "--csv --header --columns 2" "$two"
	file 'a,b,192.0.2.1\nc,d,192.0.2.2\n'
	refused "unchanged); try" --keys
	advised "--csv --columns 3" "$two"
}

test_the_json_of_nftables_keeps_its_lengths_and_ranges() {
	prefix_map
	text='{"nftables": [{"set": {"name": "s", "elem": [{"prefix": {"addr": "192.0.2.0", "len": 24}},
{"range": ["198.51.100.16", "198.51.100.31"]}, "2001:db8::1"]}}]}'
	for blank in ' ' '\n'; do
		echo "$text" | tr ' \n' "$blank$blank" >in
		extracts 3 "$nets\n2001:db8::1/128\t"
	done
	echo "$text" >in
	refused "line 1" --keys
	advised --extract "$nets\n2001:db8::1/128\t"
}

test_ipset_list_reads_as_ipset_save_does() {
	prefix_map
	file 'Name: a\nType: hash:net\nRevision: 7\nHeader: family inet timeout 600\nSize in memory: 5
References: 0\nNumber of entries: 2\nMembers:\n192.0.2.0/23\n192.0.3.0/24 timeout 9 nomatch\n
Name: b\nType: bitmap:ip\nHeader: range 198.51.100.0-198.51.100.255 netmask 28\nMembers:
198.51.100.16\n'
	for option in --keys --extract; do
		warns "line 13: another set begins" $option
		holds m "$nets"
		equal "$(ctriectl dump --ttl m | awk '{ printf "%d", ($2 > 0) }')" 10
	done
	file 'create a hash:net\nflush a\nadd a 192.0.2.1\nadd a 192.0.2.2\n'
	loads "$two" --keys
	echo "flush a" >>in
	refused "line 5: a flush cannot" --keys
	no_advice
	for text in 'create a hash:ip,port\nadd a 192.0.2.1,tcp:80' 'Type: hash:net,iface\n192.0.2.1,lo'; do
		file "$text\n"
		refused "line 2: sets whose entries have a port or another part are not supported" --keys
		no_advice
		warns "line 2: an entry's port" --extract
	done
}

test_an_ipv4_address_in_ipv6_form_is_noticed() {
	prefix_map
	file '::ffff:192.0.2.1\n'
	warns "line 1: an address in ::ffff:0:0/96 matches no IPv4 packet" --keys
	holds m '::ffff:192.0.2.1/128\t'
	file '::ffff:192.0.2.1-::ffff:192.0.2.3\n'
	warns "line 1: an address in ::ffff:0:0/96" --extract
	answers 192.0.2.0 192.0.2.1= 192.0.2.3= ::ffff:192.0.2.2= 192.0.2.4
	mv in ours
	file '192.0.2.0/29\n'
	exits 0 load --replace --keys --except ours m in
	contains "$err" "ours: line 1: an address in ::ffff:0:0/96"
	holds m '192.0.2.0/32\t\n192.0.2.4/30\t'
	file '::ffff:0:0/96\n'
	extracts 1 '::ffff:0.0.0.0/96\t'
	file '::ffff:0:0/97\n'
	refused "--max-width" --extract --max-width 6
}

test_defanged_addresses_and_no_break_spaces_are_read() {
	prefix_map
	file '192.0.2[.]1\nhxxp[:]//192(.)0[dot]2{.}2/8\n'
	extracts 2 "$two"
	file '\302\240192.0.2[.]1\302\240\n\302\240\n192.0.2.2\302\240// a\n'
	loads "$two" --keys
	file '192.0.2.1\302\240\ta\302\240b\n'
	loads '192.0.2.1/32\ta\302\240b'
	file '192.0.2.1\342\200\213\n'
	refused '"192.0.2.1\xe2\x80\x8b": not an' --keys
}

test_a_packed_file_is_named() {
	prefix_map
	for case in 'xz|\3757zXZ\0\0' 'zstd|(\265/\375\n192.0.2.1\n' 'bzip2|BZh91AY&SY\n\377'; do
		file "${case#*|}"
		for option in --keys --extract --csv; do
			refused "line 1: compressed with ${case%%|*}" $option --max-errors 9
		done
	done
	remake
	file 'BZh91AY&SY\t1\n'
	loads 'BZh91AY&SY\t1'
}

test_a_json_entry_with_too_many_parts_is_refused() {
	{ printf '[{"key":"a","value":"b","more":[' && yes '{},' | head -n 70000; } >in
	refused "over 16384 objects" --json
	{ printf '[{"key":"a","value":"\\"' && printf '%070000d' 0 | tr 0 '{' && echo '"}]'; } >in
	prints "" load --json m in
}

test_networks_with_values_are_not_held_in_the_tool() {
	remake --type prefix --ttl 1h
	for replace in --replace --; do
		# 30 MB pass through a process that may have 16.
		seq 3000 | sed "s|^|192.0.2.0/27$tab$(printf %010000d 0)|" |
			sh -c "ulimit -d 16384; ctriectl load $replace m 2>/dev/null"
		prints 1 size m
	done
	file '192.0.2.0/27\tnarrow\t0\n192.0.2.1-192.0.2.200\twide\t0\n'
	for lines in 1 2; do
		head -n $lines in | prints "" load --ttl dumped m
		equal "$(ctriectl dump --ttl m | cut -f 3 | sort -u)" 0
	done
	answers 192.0.2.1=narrow 192.0.2.32=wide
}
