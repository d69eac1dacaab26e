# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317,SC3040
#
# Runs in the guest, where /data/released and /data/current are installed trees.
set -o pipefail
status=0

check() {
	(
		set -e
		"$1"
	)
	# shellcheck disable=SC2181 # "if" would turn "set -e" off
	[ $? = 0 ] || { printf 'not ' && status=1; }
	echo "ok - $1"
}

# suite LABEL COMMAND...
suite() {
	local label=$1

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

check the_released_minimal_sample_runs
check a_released_dump_loads_and_comes_back_the_same
check random_bytes_survive_a_released_dump_and_a_current_load

cp released/bin/ctriectl /usr/bin/ctriectl
suite "released library" env LD_LIBRARY_PATH=/data/released/lib device-test
suite "current library" env LD_LIBRARY_PATH=/data/current/lib device-test
suite "released ctriectl" env LD_LIBRARY_PATH=/data/released/lib sh cases.sh
exit $status
