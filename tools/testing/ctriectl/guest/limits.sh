# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2154,SC2059
#
# Counters, keys that expire, and a map's limit on its keys.

# lives MAP KEY LEAST MOST: the seconds left are in that range.
lives() {
	local left

	left=$(ctriectl dump --ttl "$1" | awk -F '\t' -v key="$2" '$1 == key { print $3 }')
	[ "$left" -ge "$3" ] && [ "$left" -le "$4" ] && return
	echo "$2 has $left seconds left" && false
}

has_size() {
	prints "$2" size "$1"
}

test_add_counts_wraps_and_prints_the_sum() {
	prints 1 add m k
	prints 42 add m k 41
	prints 2 add m k -40
	prints 18446744073709551615 add m k -3
	prints 18446744073709551614 add m k 18446744073709551615
	prints '{"key":"k","value":"1"}' add --json m k +3
	prints 1 get --u64 m k
	for amount in 1.5 '' - --1 0x10 18446744073709551616; do
		fails "an amount is a whole number" add -- m k "$amount"
	done
	ctriectl put m text 12
	fails "not of 8 bytes" add m text
	prints 12 get m text
	ctriectl snapshot m s
	fails read-only add s k
	remake --type prefix
	prints 1 add m 192.0.2.1
	prints "192.0.2.1/32${tab}1" dump --u64 m
}

test_lifetimes_have_units_and_show_only_when_asked_for() {
	for ttl in 90 90s 10m 4h 7d 0; do
		ctriectl put --ttl $ttl m $ttl v
	done
	lives m 90 30 90
	lives m 90s 30 90
	lives m 10m 540 600
	lives m 4h 14340 14400
	lives m 7d 604740 604800
	lives m 0 0 0
	for ttl in '' m -1 1.5 10x 1h30 1e3s 0x1s 1..5h 4294967295 49711d dumped; do
		fails "--ttl takes" put --ttl "$ttl" m bad v
	done
	for ttl in 1w=604800 3h59m58.5s=14399 1.5h=5400 1m60000ms=120; do
		ctriectl put --ttl "${ttl%=*}" m k v
		lives m k $((${ttl#*=} - 60)) "${ttl#*=}"
	done
	ctriectl drop m k
	exits 1 put --ttl 5 --if-absent m 0 other
	holds m '0\tv\n10m\tv\n4h\tv\n7d\tv\n90\tv\n90s\tv\n'
	contains "$(ctriectl dump --ttl --json m)" '{"key":"0","value":"v","ttl":0}'
	ctriectl snapshot m before
	ctriectl put --ttl 1d m 0 v
	prints "" diff before m
}

# Fails if the host stopped the guest for so long that the key had gone unseen.
catch_a_brief_key() {
	ctriectl destroy s || true
	ctriectl put --ttl 2 m 192.0.2.1 narrow && ctriectl snapshot m s &&
		ctriectl get s 192.0.2.1 && grep narrow seen
}

test_an_expired_key_is_a_drop_to_a_watcher_and_stays_in_a_snapshot() {
	remake --type prefix
	ctriectl put m 192.0.2.0/24 wide
	ctriectl watch m >seen &
	eventually grep wide seen
	eventually catch_a_brief_key
	eventually has_size m 1
	eventually grep "^-${tab}192.0.2.1/32" seen
	prints "192.0.2.1${tab}192.0.2.0/24${tab}wide" match m 192.0.2.1
	lives s 192.0.2.1/32 1 1
	ctriectl publish m s
	eventually has_size m 1
}

test_a_line_then_the_option_then_the_map_says_how_long_a_key_lives() {
	remake --type prefix --ttl 1h
	file 'create a hash:net timeout 600\nadd a 10.0.0.1\nadd a 10.0.0.2 timeout 0
add a 10.0.0.3 timeout 200\ncreate b hash:net\nadd b 10.0.0.4\n'
	for replace in "" --replace; do
		exits 0 load $replace m in
		lives m 10.0.0.1/32 540 600
		lives m 10.0.0.2/32 0 0
		lives m 10.0.0.3/32 140 200
		lives m 10.0.0.4/32 3540 3600
		exits 0 load $replace --ttl 2h m in
		lives m 10.0.0.3/32 140 200
		lives m 10.0.0.4/32 7140 7200
	done
	ctriectl add m 10.0.0.5
	lives m 10.0.0.5/32 3540 3600
}

test_a_replacing_load_renews_keys_that_did_not_change() {
	seq 10 >in
	ctriectl load --keys --ttl 2 m in
	ctriectl fork m timed
	ctriectl fork m left
	ctriectl load --replace --keys m in
	ctriectl load --replace --keys --ttl 1h timed in
	eventually has_size left 0
	has_size m 10
	has_size timed 10
	lives m 7 0 0
	lives timed 7 3540 3600
}

test_a_dump_with_lifetimes_loads_again() {
	ctriectl create --ttl 7d copy
	ctriectl put --ttl 1h m a 12
	ctriectl put m b ""
	for json in "" --json; do
		ctriectl dump --ttl $json m | prints "" load --replace --ttl dumped $json copy
		prints "" diff m copy
		lives copy a 3540 3600
		lives copy b 0 0
	done
	rejects 'a\t12\n' "1: no third column" load --ttl dumped
	rejects 'a\t1\t12\n' "1: too many tabs" load
	fails "no other kind of list" load --keys --ttl dumped m in
}

test_a_full_map_refuses_whole_and_says_why() {
	remake --max-keys 3 --ttl 10m
	seq 3 | ctriectl load --keys m
	seq 2 5 >in
	ctriectl create big
	ctriectl load --keys big in
	for command in "put m 4 v" "add m 4" "load --keys m in" "load --replace --keys m in" \
		"publish m big"; do
		# shellcheck disable=SC2086
		fails --max-keys $command
	done
	holds m '1\t\n2\t\n3\t\n'
	ctriectl put m 1 v
	seq 7 9 | prints "" load --replace --keys m
	ctriectl destroy big

	prints "m${tab}map,ttl=600,max-keys=3${tab}3" list --long
	contains "$(ctriectl list --json)" '"ttl":600,"max_keys":3'
	equal "$(figure ttl m) $(figure max_keys m)" "600 3"
	prints "" create --if-absent m
	prints "" create --if-absent --ttl 600 m
	fails "another kind: map,ttl=600,max-keys=3" create --if-absent --max-keys 4 m
	fails "from 1 to" create --max-keys 0 other
}

test_a_list_far_over_the_limit_is_refused_before_it_fills_memory() {
	parameter max_bytes 4M
	for type in hash prefix; do
		remake --type $type --max-keys 100
		for replace in --replace --; do
			seq 200000 | awk '{ printf "::%x:%x\tv\n", $1 / 65536, $1 % 65536 }' |
				fails --max-keys load $replace m
			for _ in 1 2 3 4 5; do seq 100 | sed 's/^/::/'; done >in
			exits 0 load --keys $replace m in
			has_size m 100
		done
	done
	{ seq 500 | sed "s/.*/+$tab::1:&${tab}v/" && seq 500 | sed "s/^/-$tab::1:/"; } >in
	prints "" apply m in
	seq 500 | sed 's/^/::1:/' >in
	echo ::1:0/112 >ours
	prints "" load --keys --except ours m in
}

test_save_keeps_settings_and_deadlines_and_time_goes_on() {
	ctriectl put --ttl 1h m k v
	ctriectl put m k v
	equal "$(ctriectl save | head -n 1)" "ctrie-save${tab}1"

	remake --ttl 1d --max-keys 4
	ctriectl put --ttl 1h m hour v
	ctriectl put --ttl 0 m ever v
	ctriectl put m day v
	ctriectl snapshot m s
	ctriectl put --ttl 0 m day v
	wanted=$(ctriectl list --long | cut -f 1,2)
	ctriectl save >saved
	equal "$(head -n 1 saved | cut -f 1,2)" "ctrie-save${tab}3"
	reboot_module
	ctriectl create m
	now=$(date +%s)
	date -s @$((now + 7200))
	prints "" restore saved
	date -s @"$now"

	equal "$(ctriectl list --long | cut -f 1,2)" "$wanted"
	eventually has_size m 2
	lives m day 0 0
	lives m ever 0 0
	lives s hour 1 1
	lives s day 79100 79202
}

test_a_map_in_use_is_restored_with_its_own_settings() {
	printf 'a\t1\nb\t2\n' | ctriectl load m
	ctriectl save >saved
	remake --max-keys 1
	ctriectl bind m 0
	fails "was saved with more keys (nothing was restored)" restore saved
	ctriectl unbind 0
	remake --max-keys 2
	ctriectl bind m 0
	exits 0 restore saved
	contains "$err" "it stays a map,max-keys=2"
	has_size m 2
}

test_version_2_of_the_saved_format_stays_readable() {
	prints "" restore 2.save
	contains "$(ctriectl list --long)" "bans${tab}map,prefix,ttl=600,max-keys=1000,pinned,slot=2"
	lives bans 192.0.2.0/24 0 0
	lives bans 2001:db8::1/128 1000000000 4294967295
}

test_the_library_sample_locks_out_a_user() {
	equal "$(./attempt ann && ./attempt ann && ./attempt ann && ./attempt bob)" ""
	equal "$(./attempt ann)" "ann is locked out for 60 minutes"
}
