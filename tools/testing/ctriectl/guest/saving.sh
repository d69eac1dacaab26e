# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2154,SC2059
#
# save, restore, and what the systemd unit runs.

make_some_maps() {
	ctriectl load m 1.0.dump 2>/dev/null
	ctriectl snapshot m before
	ctriectl drop m plain
	ctriectl create --type ordered empty
	ctriectl create --type prefix nets
	printf '192.0.2.0/24\ta\n2001:db8::/32\tb\nbits:0a80/9\tc\n' | ctriectl load nets
	ctriectl create --type points --dimensions 3 space
	ctriectl put space 1,-2,3 here
}

test_names_kinds_and_content_survive_a_reboot() {
	make_some_maps
	wanted=$(everything)
	ctriectl save >saved
	reboot_module
	prints "" restore <saved
	equal "$(everything)" "$wanted"
	fails read-only put before k v
	ctriectl put m extra 1
	ctriectl destroy before
	ctriectl create before
	prints "" restore saved
	equal "$(everything)" "$wanted"
}

test_only_the_maps_named_are_saved_and_others_are_left_alone() {
	make_some_maps
	fails '"absent": no such map' save nets absent
	ctriectl save nets before >saved
	reboot_module
	ctriectl create other
	ctriectl restore saved
	prints "before${newline}nets${newline}other" list
	ctriectl dump before | sort | cmp - 1.0.dump
}

test_snapshots_share_their_memory_again() {
	ctriectl create --type ordered o
	for hour in 0 1 2 3 4 5 6 7; do
		for map in m o; do
			seq $((hour * 2)) $((5000 + hour)) | sed "s/^/$map/" >in
			ctriectl load --replace --keys $map in
			ctriectl snapshot $map $map$hour
		done
	done
	ctriectl save >saved
	[ "$(wc -l <saved)" -lt 10100 ]
	wanted=$(everything | md5sum)
	reboot_module
	ctriectl restore saved
	equal "$(everything | md5sum)" "$wanted"
	uses_less_than $((($(figure node_bytes m) + $(figure node_bytes o) + 10000 * 32) * 3 / 2))
}

# In 1.save, "services" is a second name of "ports".
test_two_names_of_one_map_can_get_two_saved_maps() {
	for map in ports services; do
		ctriectl create $map
		ctriectl put $map name $map
	done
	ctriectl save ports services >saved
	reboot_module
	ctriectl restore 1.save
	ctriectl bind services 0
	fails "second name of a map in use" restore saved
	ctriectl dump ports | grep ssh
	ctriectl unbind 0
	ctriectl restore saved
	prints ports get ports name
	prints services get services name
}

test_more_maps_than_descriptors_are_saved() {
	seq 100 | ctriectl load --keys m
	for i in $(seq 20); do
		ctriectl snapshot m "s$i"
		ctriectl fork m "f$i"
		ctriectl put "f$i" own "$i"
	done
	wanted=$(everything | md5sum)
	# shellcheck disable=SC3045 # the hard limit too
	ulimit -n 16
	ctriectl save >saved
	equal "$(grep -c '^+' saved)" 120
	reboot_module
	head -n -1 saved | fails "cut short (nothing was restored)" restore
	equal "$(figure maps)" 0
	# The second time, the maps exist.
	for i in 1 2; do
		prints "" restore saved
		equal "$(everything | md5sum)" "$wanted"
	done
}

# The maps between them are more than save compares a map with.
test_a_fork_is_saved_as_changes_from_a_distant_map() {
	seq 100 | ctriectl load --keys m
	for i in $(seq 8); do
		ctriectl create "other$i"
		ctriectl put "other$i" k "$i"
	done
	ctriectl fork m f
	equal "$(ctriectl save | tail -n 2 | head -n 1)" "map${tab}f${tab}hash${tab}0${tab}m"
}

# at_time SECONDS COMMAND...: run it with the clock that far from the present.
at_time() {
	local now

	now=$(date +%s)
	date -s @$((now + $1))
	shift
	"$@" || { date -s @"$now" && return 1; }
	date -s @"$now"
}

# has_life MAP LEAST MOST: its only key has so many seconds left.
has_life() {
	life=$(ctriectl dump --ttl "$1" | cut -f 3)
	[ "$life" -ge "$2" ] || equal "$life" "at least $2"
	[ "$life" -le "$3" ] || equal "$life" "at most $3"
}

test_a_clock_that_is_behind_prolongs_no_key() {
	ctriectl put --ttl 10m m k v
	ctriectl save >saved
	reboot_module
	at_time -200000000 sh -c 'cat saved | ctriectl restore'
	has_life m 480 600
	touch -d '2090-01-01 00:00' saved
	ctriectl restore saved
	has_life m 480 600
}

# 2.save has a key that ends with the year 2099.
test_a_file_of_version_2_is_as_old_as_its_last_change() {
	cp 2.save saved
	TZ=UTC touch -d '2099-12-31 23:50' saved
	ctriectl restore saved
	ctriectl drop bans 192.0.2.0/24
	has_life bans 480 600
}

test_version_3_of_the_saved_format_stays_readable() {
	prints "" restore guest/3.save
	has_life bans 480 600
	ctriectl clear bans
	equal "$(ctriectl save | head -n 1)" "ctrie-save${tab}2"
}

test_a_cut_or_damaged_file_is_refused_whole() {
	ctriectl put m k v
	ctriectl create s
	ctriectl save >saved
	ctriectl destroy s
	ctriectl put m k old
	whole=$(cat saved)$newline
	start=
	while [ "$start" != "$whole" ]; do
		rest=${whole#"$start"}
		for text in "$start" "${start}0${rest#?}"; do
			printf %s "$text" >in
			[ "$text" = "$whole" ] || fails "nothing was restored" restore in
		done
		start=${whole%"${rest#?}"}
	done
	cat saved saved | fails "something follows its end" restore
	sed '1s/1/4/' saved | fails "needs a newer ctriectl" restore
	fails 'not a file that "save" wrote' restore 1.0.dump
	parameter max_names 1
	fails "max_names (nothing was restored)" restore saved
	prints m list
	holds m 'k\told'
}

# unit ExecStart|ExecStop: run that line of the unit as systemd would.
unit() {
	mkdir -p /tmp/state
	STATE_DIRECTORY=/tmp/state sh -c "$(sed -n "s|^$1=.*/|./|p" ctrie.service)"
}

test_the_unit_restores_at_boot_what_it_saved_at_shutdown() {
	rm -rf /tmp/state
	unit ExecStart
	for boot in 1 2; do
		ctriectl put m boot $boot
		unit ExecStop
		reboot_module
		unit ExecStart
		prints $boot get m boot
	done
	equal "$(stat -c %a /tmp/state/maps)" 600
	ctriectl restore /tmp/state/maps.previous
	prints 1 get m boot
}

test_a_failed_save_or_restore_keeps_the_last_good_file() {
	rm -rf /tmp/state
	seq 1000 | ctriectl load --keys m
	unit ExecStop
	cp /tmp/state/maps good
	ctriectl put m more 1
	# shellcheck disable=SC3045
	(ulimit -f 1 && unit ExecStop) && exit 1
	cmp good /tmp/state/maps
	rmmod ctrie
	unit ExecStop && exit 1
	cmp good /tmp/state/maps

	insmod ctrie.ko max_names=0
	unit ExecStart && exit 1
	unit ExecStop && exit 1
	cmp good /tmp/state/maps
	reboot_module
	unit ExecStart
	prints 1000 size m
	unit ExecStop
}

# Save a map "m" and a prefix map "nets" as the unit does, and copy the file to "good".
shut_down() {
	rm -rf /tmp/state
	ctriectl put m k v
	ctriectl create --type prefix nets
	ctriectl put nets 192.0.2.0/24 first
	unit ExecStop
	cp /tmp/state/maps good
}

# As a reboot does.
forget() {
	rm -f /run/ctrie-state
	reboot_module
}

keeps_the_file() {
	unit ExecStop && exit 1
	cmp good /tmp/state/maps
}

test_no_save_replaces_a_file_whose_restore_never_began() {
	shut_down
	forget
	ctriectl create other
	keeps_the_file
	grep other /tmp/state/maps.new
}

# This guest has nothing for modprobe to load.
test_no_save_replaces_the_file_after_modprobe_failed() {
	shut_down
	rmmod ctrie
	{ unit ExecStartPre && unit ExecStart; } && exit 1
	insmod ctrie.ko
	keeps_the_file
}

test_no_save_replaces_a_file_that_was_out_of_reach_at_the_start() {
	shut_down
	forget
	rm /tmp/state/maps
	unit ExecStart
	cp good /tmp/state/maps
	keeps_the_file
}

test_after_a_reload_a_save_needs_the_maps_back() {
	shut_down
	reboot_module
	keeps_the_file
	ctriectl create --type prefix nets
	ctriectl create m
	ctriectl put m k v
	keeps_the_file
	ctriectl restore good
	unit ExecStop
	ctriectl destroy nets
	unit ExecStop
	forget
	unit ExecStart
	prints m list
}

test_a_failed_restore_leaves_older_or_empty_maps_for_the_rules() {
	shut_down
	ctriectl put nets 192.0.2.0/24 second
	unit ExecStop
	sed -i s/second/damage/ /tmp/state/maps
	cp /tmp/state/maps good
	forget
	unit ExecStart && exit 1
	prints first get nets 192.0.2.0/24
	keeps_the_file

	rm /tmp/state/maps.previous
	forget
	unit ExecStart 2>said && exit 1
	contains "$(cat said)" '"nets" is left empty'
	prints "nets${tab}map,prefix${tab}0" list --long
	keeps_the_file

	ctriectl bind nets 0
	sed -i s/damage/second/ /tmp/state/maps
	unit ExecStart
	prints second get nets 192.0.2.0/24
	unit ExecStop
}

test_a_package_saves_only_where_the_unit_is_in_use() {
	rm -rf /tmp/state /run/ctrie-state
	export STATE_DIRECTORY=/tmp/state
	./ctrie-state try-save
	[ ! -e /tmp/state ]
	unit ExecStart
	ctriectl put m k v
	./ctrie-state try-save
	ctriectl save | cmp - /tmp/state/maps
}
