# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317,SC3040
#
# Usage: guest.sh VERSION
#
# Runs in the guest, where /data/released and /data/current are installed trees.
set -o pipefail
version=$1
status=0

check() {
	(
		set -e
		"$1"
	)
	# shellcheck disable=SC2181 # "if" would turn "set -e" off
	[ $? = 0 ] || { printf 'not ' && status=1; }
	echo "ok - $version: $1"
}

# suite LABEL COMMAND...
suite() {
	local label="$version: $1"

	shift
	"$@" | sed "s/^\(\(not \)\?ok [0-9]* - \)/\1$label: /" || status=1
}

the_released_minimal_sample_runs() {
	insmod ctrie_minimal.ko
	rmmod ctrie_minimal
	dmesg | grep -c "account 1 has 70, and had 100 of 150 in the snapshot" >/dev/null
}

a_released_dump_loads_and_comes_back_the_same() {
	ctriectl create stored
	ctriectl load stored 1.0.dump 2>/dev/null
	ctriectl dump stored | sort | cmp - 1.0.dump
	ctriectl destroy stored
}

random_bytes_survive_a_released_dump_and_a_current_load() {
	ctriectl create from
	ctriectl create to
	head -c 100000 /dev/urandom | released/bin/ctriectl put --file - from random
	released/bin/ctriectl dump from | ctriectl load to
	ctriectl diff from to
	ctriectl destroy from
	ctriectl destroy to
}

the_released_ordered_sample_runs() {
	insmod ctrie_ordered.ko
	rmmod ctrie_ordered
	[ "$(dmesg | sed -n 's/.*ctrie_ordered: \(in range\|longest match\|near\): //p' | xargs)" = \
		"banana cherry 192.0.2.0/24 well origin" ]
}

a_released_saved_file_restores_and_is_saved_the_same() {
	ctriectl restore 1.save
	ctriectl save | cmp - 1.save
	released/bin/ctriectl save | cmp - 1.save
}

everything() {
	ctriectl list --long
	for map in $(ctriectl list); do
		ctriectl dump "$map" | sort
	done
}

# lives MAP KEY LEAST MOST: in seconds.
lives() {
	ctriectl dump --ttl "$1" | awk -F '\t' -v key="$2" -v least="$3" -v most="$4" '
		$1 == key { good = $3 >= least && $3 <= most } END { exit !good }'
}

what_the_release_saves_in_format_2_is_restored_whole() {
	ctriectl restore 2.save
	lives bans 2001:db8::1/128 1000000000 4294967295
	ctriectl put --ttl 1h bans 198.51.100.0/24 hour
	ctriectl snapshot bans earlier
	ctriectl drop bans 192.0.2.0/24
	ctriectl create --ttl 1d counts
	ctriectl add counts key 7 >/dev/null
	everything >wanted
	released/bin/ctriectl save >saved
	[ "$(head -n 1 saved | cut -f 2)" = 2 ]
	rmmod ctrie
	insmod ctrie.ko
	ctriectl restore saved
	everything | cmp - wanted
	lives bans 198.51.100.0/24 3000 3600
	lives earlier 192.0.2.0/24 0 0
	lives counts key 85800 86400
}

the_released_xdp_sample_drops_and_counts() {
	transcript bpf.shown
	/usr/bin/ip link set dev lo xdp off
}

the_released_iptables_example_drops() {
	transcript iptables.shown
	iptables -F
}

check the_released_minimal_sample_runs
check a_released_dump_loads_and_comes_back_the_same
check random_bytes_survive_a_released_dump_and_a_current_load
[ ! -e ctrie_queries.ko ] || insmod ctrie_queries.ko
suite "released library" env LD_LIBRARY_PATH=/data/released/lib device-test
suite "current library" env LD_LIBRARY_PATH=/data/current/lib device-test

export LD_LIBRARY_PATH=/data/released/lib
if [ "$version" = 1.0.0 ]; then
	cp released/bin/ctriectl /usr/bin/
	suite "released ctriectl" sh cases.sh
	exit $status
fi

rmmod ctrie_queries
if [ "$version" = 1.1.0 ]; then
	modules='named_maps blocklist' rules='nft_options nft_rules_survive'
	# Its examples, and a test of each verb that is new in it. All would take minutes.
	verbs='example\|points_are\|inclusive\|diffs_of\|watch_prints\|slots_are'
else
	modules=named_maps rules='nft_options nft_rules_survive nft_a_rule_counts'
	verbs='examples_in\|add_counts\|lifetimes\|a_full_map\|save_keeps\|locks_out'
fi
# shellcheck disable=SC2086 # each word chooses tests
suite "released modules" modules-test $modules
check the_released_ordered_sample_runs
check a_released_saved_file_restores_and_is_saved_the_same
[ ! -e 2.save ] || check what_the_release_saves_in_format_2_is_restored_whole
cp released/bin/ctriectl /usr/bin/
cp released/lib/xtables/libxt_ctrie.so /usr/lib/*/xtables/
suite "released ctriectl" env ONLY="\\($verbs\\)" guest/run guest/*.sh

rmmod ctrie && /usr/bin/modprobe ctrie_bpf
suite "released BPF programs" bpf-test each_kfunc
# shellcheck disable=SC2086
suite "released extension" iptables-test $rules
check the_released_xdp_sample_drops_and_counts
check the_released_iptables_example_drops
exit $status
