# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Sourced in the guest, where ctrie.ko is not yet loaded. Each test is a load and
# an unload of both modules.

# The test of the shared map runs inside a program that commits to that map.
load_torture() {
	if [ "$1" = test=shared ]; then
		ACTORS="insmod ctrie_torture.ko $*" committer >/tmp/tap || { cat /tmp/tap && return 1; }
		grep committed /tmp/tap
	else
		insmod ctrie_torture.ko "$@"
	fi
}

# torture PARAMETER...: run one test, and print what it reported.
torture() {
	local passed=N

	dmesg -c >/dev/null
	insmod ctrie.ko || return
	if load_torture "$@"; then
		read -r passed </sys/module/ctrie_torture/parameters/passed
		rmmod ctrie_torture || passed=N
	fi
	rmmod ctrie || passed=N
	dmesg | sed -n 's/^[^]]*] torture: //p'
	[ "$passed" = Y ]
}

uptime_seconds() {
	cut -d. -f1 /proc/uptime
}

# mix_for SECONDS TEST...: the tests in turn, in rounds of five seconds with varying threads.
mix_for() {
	local end test round=0

	end=$(($(uptime_seconds) + $1))
	shift
	while [ $round = 0 ] || [ "$(uptime_seconds)" -lt $end ]; do
		for test; do
			echo "$test:"
			torture test="$test" seconds=5 threads=$((2 << (round + round / 3) % 3)) || return
			round=$((round + 1))
		done
	done
	echo "$round rounds"
}

# Each CPU keeps a part of the count to itself until it is asked.
slab_kib() {
	[ ! -e /proc/sys/vm/stat_refresh ] || echo 1 >/proc/sys/vm/stat_refresh
	awk '$1 == "Slab:" { print $2 }' /proc/meminfo
}

# garbage_for SECONDS: the garbage test, after which the slabs must have shrunk.
garbage_for() {
	local before after

	before=$(slab_kib)
	torture test=garbage seconds="$1" || return
	after=$(slab_kib)
	echo "slab memory: $before KiB before, $after KiB after"
	[ $((after - before)) -le 2048 ]
}
