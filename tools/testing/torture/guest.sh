# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Sourced in the guest, where ctrie.ko is not yet loaded. Each test is a load and
# an unload of both modules.

# torture PARAMETER...: run one test, and print what it reported.
torture() {
	local passed=N

	dmesg -c >/dev/null
	insmod ctrie.ko || return
	if insmod ctrie_torture.ko "$@"; then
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

# mix_for SECONDS: the mixed test in rounds of five seconds, with varying threads.
mix_for() {
	local end round=0

	end=$(($(uptime_seconds) + $1))
	while [ $round -lt 2 ] || [ "$(uptime_seconds)" -lt $end ]; do
		torture test=mix seconds=5 threads=$((2 << round % 3)) || return
		round=$((round + 1))
	done
	echo "$round rounds"
}

slab_kib() {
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
