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
suite "released modules" modules-test named_maps blocklist
check the_released_ordered_sample_runs
check a_released_saved_file_restores_and_is_saved_the_same
cp released/bin/ctriectl /usr/bin/
cp released/lib/xtables/libxt_ctrie.so /usr/lib/*/xtables/
# Its examples, and a test of each verb that is new in it. All would take minutes.
export ONLY='\(example\|points_are\|inclusive\|diffs_of\|watch_prints\|slots_are\)'
suite "released ctriectl" guest/run guest/*.sh

rmmod ctrie && /usr/bin/modprobe ctrie_bpf
suite "released BPF programs" bpf-test each_kfunc
suite "released extension" iptables-test nft_options nft_rules_survive
check the_released_xdp_sample_drops_and_counts
check the_released_iptables_example_drops
exit $status
