# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2154,SC2059
#
# Lists in the shapes in which they are published. All are made up.

two='192.0.2.1/32\t\n192.0.2.2/32\t'

# loads FORMAT ARGUMENT...: the file "in" replaces "m" without a word, and gives this dump.
loads() {
	local wanted=$1

	shift
	prints "" load --replace "$@" m in
	holds m "$wanted"
}

# warns TEXT ARGUMENT...
warns() {
	local wanted=$1

	shift
	exits 0 load --replace "$@" m in
	contains "$err" "warning: in: $wanted"
	equal "$(echo "$err" | grep -c -F -e "$wanted")" 1
}

# advised OPTIONS FORMAT: the last message advised these, and its command gives this dump.
advised() {
	local command=${err#*; try: }

	command=${command%%"$newline"*}
	equal "$command" "ctriectl load --replace $1 m in"
	sh -c "$command" 2>/tmp/err
	holds m "$2"
}

no_advice() {
	case $err in *try:*) echo "advice in: $err" && false ;; esac
}

# refused CAUSE ARGUMENT...: and the old list is kept.
refused() {
	local cause=$1 old

	shift
	old=$(ctriectl dump m)
	fails "$cause" load --replace "$@" m in
	equal "$(ctriectl dump m)" "$old"
}

prefix_map() {
	remake --type prefix
	ctriectl put m 203.0.113.0/24 old
}

test_a_prefix_map_skips_comments_and_remarks() {
	prefix_map
	for text in '# A list\n#\n# Count: 2\n192.0.2.1\n192.0.2.2\n' \
		'// A list\n192.0.2.1\n  // by Ren\351\n192.0.2.2 // last\n' \
		'; A list\n192.0.2.1 ; CASE-17\n192.0.2.2\t# again\n' \
		'192.0.2.1;CASE-17\n192.0.2.2#again'; do
		file "$text"
		loads "$two" --keys
	done
}

test_other_maps_store_comments_and_warn() {
	file '# A list\n#\nant\n; more\n// still more\n*.bee\n'
	warns "line 1: what looks like a comment was stored (4 lines in all)" --keys
	holds m '#\t\n# A list\t\n*.bee\t\n// still more\t\n; more\t\nant\t'
	advised "--comments --keys" '*.bee\t\nant\t'
	file 'ant#1\nbee ; CASE-17\ncow # again\n'
	warns "line 2: what looks like a comment was stored (2 lines in all)" --keys
	advised "--comments --keys" 'ant#1\t\nbee\t\ncow\t'
	file '\\x23ant\n'
	loads '#ant\t' --keys
}

test_ranges_become_the_fewest_networks() {
	prefix_map
	file '198.51.100.0/24\n192.0.2.1-192.0.2.9\n2001:db8::ffff - 2001:db8::1:1 # six\n'
	loads '192.0.2.1/32\t\n192.0.2.2/31\t\n192.0.2.4/30\t\n192.0.2.8/31\t\n198.51.100.0/24\t
2001:db8::1:0/127\t\n2001:db8::ffff/128\t' --keys
	exits 0 match m 192.0.2.9
	exits 1 match m 192.0.2.0 192.0.2.10
	file '0.0.0.0-255.255.255.255\tall\n'
	loads '0.0.0.0/0\tall' --max-width 0
	file '192.0.2.0 - 192.0.2.3   XX\n'
	loads '192.0.2.0/30\tXX' --columns 1,2
	file '"192.0.2.0","192.0.2.3","XX"\n'
	refused "line 1"
	advised "--csv --columns 1-2,3" '192.0.2.0/30\tXX'
	file '192.0.2.9-192.0.2.1\n'
	refused "ends before it begins" --keys
	file '192.0.2.9-::1\n'
	refused "one end of the range is IPv4" --keys
}

test_a_table_of_scores_under_comments_loads() {
	file '# Scores\n# who\thow bad\n192.0.2.1\t9\n192.0.2.2\t3\n'
	refused "line 1: no tab"
	advised --comments '192.0.2.1\t9\n192.0.2.2\t3'
	refused "line 2: too many tabs" --keys
	advised --comments '192.0.2.1\t9\n192.0.2.2\t3'
	prefix_map
	loads '192.0.2.1/32\t9\n192.0.2.2/32\t3'
}

test_a_bad_download_never_replaces_a_list_of_networks() {
	prefix_map
	for text in '' '; Gone away\n; Sorry\n'; do
		file "$text"
		refused "has no entries; if that is meant, add --min-keys 0" --keys
	done
	file '<!DOCTYPE html>\n<html><body>Slow down</body>\n</html>\n'
	refused "line 1: this looks like HTML" --keys
	no_advice
	file '{"error":"slow down"}'
	refused "line 1: this looks like JSON" --keys
	no_advice
	refused "has no entries" --extract
	file '192.0.2.1\n192.0.'
	refused 'line 2: "192.0.": not an IPv4' --keys
	echo 192.0.2.1 | gzip >in
	refused "pipe it through zcat" --keys
	zcat <in | prints "" load --keys m
	file ''
	loads '' --keys --min-keys 0
}

test_a_bad_download_into_another_map_warns_or_misses_min_keys() {
	file '<html>\n<body>Slow down</body>\n</html>\n'
	warns "line 1: this looks like HTML, as from a download that failed (3 lines" --keys
	no_advice
	refused "has 3 keys, and --min-keys asks for 4" --keys --min-keys 4
	refused "this looks like HTML"
	no_advice
	file '; Gone away\n; Sorry\n'
	warns "line 1: what looks like a comment" --keys
	no_advice
	refused "has 0 keys" --keys --comments --min-keys 1
	file ''
	refused "has 0 keys" --min-keys 1
	file 'ant\nant\nbee\n'
	fails "has 2 keys" load --keys --min-keys 3 m in
	exits 0 load --keys --min-keys 2 m in
}

test_odd_addresses_are_refused_with_their_line() {
	prefix_map
	file '192.000.002.001\n::1\n'
	refused 'line 1: "192.000.002.001": leading zeros are ambiguous' --keys
	no_advice
	for line in 192.0.2.1192.0.2.2 '192.0.2.1 192.0.2.2' '192.0.2.1;192.0.2.2' 192.0.2.0//24 \
		fe80::1%%lo 3221225985 example.org; do
		file "::1\n$line\n"
		refused "line 2: " --keys
	done
	file '::1\n'
	loads '::1/128\t' --keys
}

test_a_hosts_file_gives_its_names() {
	file '# Hosts\n0.0.0.0 ant.example\n0.0.0.0  bee.example # new\n0.0.0.0 cow.example\n'
	warns "line 2: what looks like columns was stored as one key (2 lines in all)" --keys
	advised "--comments --columns 2" 'ant.example\t\nbee.example\t\ncow.example\t'
	file 'a,1,x\na,2,y\n'
	refused "too many columns" --csv
	no_advice
}

test_lines_that_overwrite_each_other_are_counted() {
	file '0.0.0.0\tant.example\n\n0.0.0.0\tbee.example\n0.0.0.0\tcow.example\n'
	warns "line 3: an earlier line with the same key was overwritten (2 lines in all)"
	holds m '0.0.0.0\tcow.example'
	exits 0 load m in
	contains "$err" "line 3: an earlier line with the same key was overwritten (2 lines in all)"
	file '0.0.0.0\tdog.example\n'
	prints "" load m in
	{ seq 20000 && seq 19001 21000; } >in
	warns "line 20001: an earlier line with the same key was overwritten (1000 lines" --keys
	ctriectl clear m
	exits 0 load --keys m in
	contains "$err" "line 20001: an earlier line with the same key was overwritten (1000 lines"
}

test_aligned_columns_load() {
	file '# Ports\nant\t\t1/tcp\nant\t\t1/udp\nbee   2/tcp\tb\t# old\ncow\t\t3/tcp\n'
	for option in -- --keys; do
		refused "in: line" $option
		advised "--comments --columns 1,2" 'ant\t1/udp\nbee\t2/tcp\ncow\t3/tcp'
	done
	loads '1/tcp\tant\n1/udp\tant\n2/tcp\tbee\n3/tcp\tcow' --comments --columns 2,1
	refused "line 2: too few columns" --comments --columns 1,3
	refused "--columns takes" --columns 0
	refused "--columns takes" --columns 1,2,3
	refused "only the key's column" --keys --columns 1,2
}

test_the_output_of_ipset_save_loads_into_a_prefix_map() {
	file 'create bad hash:ip family inet timeout 0\nadd bad 192.0.2.1
add bad 192.0.2.2 timeout 9 comment "a nomatch # b"\n'
	warns 'line 1: this looks like "ipset save"' --keys
	contains "$err" "--type prefix"
	prefix_map
	loads "$two" --keys
	loads "$two"
	file 'create a hash:ip netmask 24\nadd a 192.0.2.0\ncreate b hash:net family inet6\nadd b ::1\n'
	warns "line 3: another set begins" --keys
	holds m '192.0.2.0/24\t\n::1/128\t'
	file 'create a hash:net timeout 60 comment\nadd a 192.0.2.1 comment "Ren\351"\nadd a 192.0.2.2\n'
	loads "$two"
	file 'create a hash:net\nadd a 192.0.2.1 timeout soon\n'
	refused 'line 2: a timeout must be' --keys
	file 'create a hash:ip,port\nadd a 192.0.2.1,tcp:80\n'
	refused "line 2: " --keys
}

test_json_loads_and_is_advised() {
	file '[{"key":"ant","value":"1"},{"key":"bee","value":"2"}]\n'
	warns "line 1: this looks like JSON" --keys
	advised --json 'ant\t1\nbee\t2'
	refused "this looks like JSON"
	advised --json 'ant\t1\nbee\t2'
	file '\357\273\277[\r\n\t"ant",\r\n\t"b\\u00e9e"\r\n]'
	refused "line 2: a string alone" --json
	advised "--json --keys" 'ant\t\nbée\t'
	ctriectl load --replace m 1.0.dump 2>/dev/null
	ctriectl dump --json m >in
	ctriectl clear m
	prints "" load --json m in
	ctriectl dump m | sort | cmp - 1.0.dump
}

test_json_that_is_cut_or_foreign_is_refused() {
	whole='[{"key":"a"}, "b"]'
	for size in $(seq $((${#whole} - 1))); do
		printf "%.${size}s" "$whole" >in
		fails "cut short" load --replace --json --keys m in
	done
	file '[\n{"key":"a","value":"1"},\n{"key":"b","value":2}]'
	refused "line 3: a key or a value is a string" --json
	file '[{"key":"a","value":"1"} {"key":"b","value":"2"}]'
	refused "a comma or a ] must follow" --json
	file '// Made up\n[]'
	refused "does not begin like JSON" --json
	no_advice
	file '[{"name":"a"}]'
	refused 'no "key"' --json
	file '[{"key":"caf\351","value":""}]'
	refused "not UTF-8" --json
	file '[{"key":"a","old":"1"}]'
	refused 'use "apply"' --json
}

test_json_as_an_output_option_still_lets_a_dump_load() {
	file '[{"a":1}]\tlist\nant\t1\n'
	loads '[{"a":1}]\tlist\nant\t1' --json
}

test_the_dump_of_a_bpf_map_loads() {
	file '[{"key":["0x07","0x00"],"value":["0xff","0x41"],"formatted":{"key":7,"value":1}}]'
	warns "line 1: this looks like JSON" --keys
	advised --json '\\x07\\x00\t\\xffA'
	file '[{"key":["0x07"],"values":[{"cpu":0,"value":["0x01"]}]}]'
	refused "for each CPU" --json
	prefix_map
	file '[{"key":["0x18","0x00","0x00","0x00","0xc0","0x00","0x02","0x00"],"value":["0x41"]},
{"key":["0xc6","0x33","0x64","0x01"],"value":[]}]'
	loads '192.0.2.0/24\tA\n198.51.100.1/32\t' --json
}

# bpf_key BYTE...: the file "in" is bpftool's dump of one such key.
bpf_key() {
	file "[{\"key\":[$(printf '"0x%s",' "$@" | sed 's/,$//')],\"value\":[]}]"
}

test_an_lpm_key_with_padding_is_not_taken_for_an_ipv6_address() {
	prefix_map
	for key in '18 00 00 00 c0 00 02 00 00 00 00 00 00 00 00 00' \
		'18 00 00 00 c0 00 02 07 02 00 00 00 00 00 00 00' \
		'58 00 00 00 02 00 00 00 00 00 00 00 c0 00 02 00' \
		'00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00'; do
		# shellcheck disable=SC2086
		bpf_key $key
		refused "an LPM trie's length and a struct" --json
	done
	bpf_key 20 01 0d b8 00 00 00 00 00 00 00 00 00 00 00 00
	loads '2001:db8::/128\t' --json
	bpf_key 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 01
	loads '::1/128\t' --json
	bpf_key 26 00 00 00 00 00 00 00 00 00 00 00 00 00 00 01
	loads '2600::1/128\t' --json
}

test_a_spreadsheet_loads() {
	file '"who";"legs"\r\n"ant; red";"6"\r\n;\r\n"the ""bee""";"6"\r\n"two\r\nlines";0\r\n'
	wanted='ant; red\t6\nthe "bee"\t6\ntwo\\nlines\t0'
	refused "line 1: no tab between key and value, but a semicolon"
	advised "--csv --header" "$wanted"
	warns "line 1: what looks like a header was stored" --csv
	advised "--csv --header" "$wanted"
	for text in 'a,C:\\d\n"b,c",x;y\n' 'a\tC:\\d\nb,c\tx;y\n' 'sep=|\na|C:\\d\nb,c|x;y\n' \
		'a , C:\\d,\n\n"b,c" ,"x;y",'; do
		file "$text"
		loads 'a\tC:\\\\d\nb,c\tx;y' --csv
	done
	file 'a;1,5\nb;2,5\n'
	refused "both commas and semicolons" --csv
	advised "--csv --separator ';'" 'a\t1,5\nb\t2,5'
	file 'a,1,x\nb,2,y\n'
	refused "line 1: too many columns" --csv
	advised "--csv --columns 1,2" 'a\t1\nb\t2'
	file 'a,1\nb,"2\nc,3\n'
	refused "line 2: a quote is not closed" --csv
	file 'a,1\nb"x,2\n'
	refused "line 2: a stray quote" --csv
	file 'Animals,\nwho,legs\nant,6\n'
	refused "line 1: too few columns for the header" --csv --header
	warns "line 1: what looks like a header was stored (2 lines in all)" --csv
	prefix_map
	file 'who,network\nant,192.0.2.0/24\n'
	refused 'line 2: "ant": not an IPv4' --csv --header
	advised "--csv --header --columns 2,1" '192.0.2.0/24\tant'
}

test_the_options_work_on_every_type() {
	for type in "ordered k" "prefix 192.0.2.0/24" "points 1,-2"; do
		key=${type#* }
		remake --type "${type% *}"
		file "# made up\nvalue key\nv $key # remark\n"
		loads "$key\tv" --comments --header --columns 2,1 --min-keys 1
		file "key,value\n\"$key\",v\n"
		loads "$key\tv" --csv --header
		ctriectl dump --json m >in
		loads "$key\tv" --json
		refused "has 1 key," --json --min-keys 2
	done
	file 'x,y,name\n1,-2,v\n'
	refused "line 1"
	advised "--csv --header --columns 1-2,3" '1,-2\tv'
	file '1,2\ta\n3,4\tb\n'
	warns "line 1: what looks like an entry was skipped as the header" --header
}

test_the_dump_of_a_list_of_keys_loads_as_one() {
	file '192.0.2.1\t\n192.0.2.2\t\n'
	loads '192.0.2.1\t\n192.0.2.2\t' --keys
	prefix_map
	loads "$two" --keys
	file '192.0.2.1\n192.0.2.2\n'
	refused "line 1: no tab"
	advised --keys "$two"
}

test_advice_is_a_command_only_for_a_named_file() {
	{ echo "# Numbers" && seq 1000; } >in
	# shellcheck disable=SC2002 # it must be a pipe
	err=$(cat in | ctriectl load --replace m 2>&1) || equal $? 2
	contains "$err" "no tab"
	no_advice
	fails "this file reads as: load --comments --keys" load --replace m <in
	no_advice
	echo a,1 >"it's a \\list"
	exits 2 load m "it's a \\list"
	sh -c "${err#*; try: }"
	prints 1 get m a
}

test_a_dump_with_one_bad_line_gets_no_advice() {
	file 'ant\t1\nbee\ncow\t3\n'
	refused "line 2: no tab"
	no_advice
}

test_json_keeps_surrogate_pairs_apart_and_refuses_halves() {
	file '["\\ud876\\udc00","\\ud877\\udc00","\\\\ud800"]'
	loads '\\\\ud800\t\n\360\255\240\200\t\n\360\255\260\200\t' --json --keys
	for half in 'ud800' 'udc00' 'ud800\\u0041'; do
		file "[\"\\\\$half\"]"
		refused "half of a surrogate pair" --json --keys
	done
}

test_a_whole_number_may_have_a_fraction_of_zeros() {
	remake --type points
	file '12.0,-7.00,3.0\n'
	prints "" load --csv --columns 1-2,3 --u64 m in
	prints 3 get --u64 m 12,-7
	for number in 12.5 12.000 12. .0; do
		file "$number,1\n"
		refused "not a point" --keys
	done
}
