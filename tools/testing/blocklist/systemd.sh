# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash

# The guest's own process 1 stays, so systemd is that of a namespace.
boot() {
	container=other unshare --pid --mount --fork --mount-proc \
		/lib/systemd/systemd --unit=basic.target >>systemd.log 2>&1 &
	container=$!
	eventually inside systemctl is-active basic.target
}

inside() {
	nsenter -t "$(xargs <"/proc/$container/task/$container/children")" -m -p "$@"
}

power_off() {
	inside systemctl --force exit || true
	wait "$container" || true
}

new_machine() {
	use_firewall
	no_feeds
	rm -rf /etc/systemd/system
	mkdir -p /etc/systemd/system
	echo 127.66.1.0/24 >/etc/ctrie/blocked.allow
	echo /data/plain --keys >/etc/ctrie/blocked.feeds
	echo 127.66.0.0/16 >plain
}

property() {
	inside systemctl show --value --property "$2" "$1"
}

# is UNIT STATE
is() {
	equal "$(property "$1" SubState)" "$2"
}

test_the_units_fill_the_map_and_mark_packets_now_and_at_boot() {
	new_machine
	nft -f /usr/share/ctrie/drop.nft
	boot
	inside sh -ec "$(shown 'enable --now' | grep '^systemctl.*\(refresh\|mark\)')"
	eventually ctriectl size blocked.previous
	fates 127.66.0.1=dropped 127.66.1.1=arrives
	contains "$(inside systemctl show -p TimersMonotonic ctrie-refresh@blocked.timer)" USec=4h
	inside systemctl stop ctrie-mark@blocked
	fates 127.66.0.1=arrives
	power_off

	ctriectl destroy blocked
	ctriectl destroy blocked.previous
	boot
	eventually ctriectl size blocked.previous
	fates 127.66.0.1=dropped
	eventually sh -c '! ctriectl size blocked.refreshing'
	rm plain
	inside systemctl restart ctrie-refresh@blocked && exit 1
	fates 127.66.0.1=dropped
	power_off
}

test_the_unit_that_drops_needs_no_mark_and_takes_over_from_the_one_that_marks() {
	new_machine
	boot
	inside systemctl start ctrie-mark@blocked
	inside sh -ec "$(shown ctrie-drop@)"
	ctriectl put blocked 127.66.0.0/16 ""
	fates 127.66.0.1=dropped 127.77.0.1=arrives
	equal "$(iptables-legacy -t raw -S | grep -o -e '-j .*')" "-j DROP"
	inside systemctl stop ctrie-drop@blocked
	fates 127.66.0.1=arrives
	power_off
}

test_a_reload_of_systemd_fetches_nothing_and_a_refresh_has_a_time_out() {
	new_machine
	boot
	inside systemctl enable --now ctrie-refresh@blocked.timer
	eventually ctriectl size blocked.previous
	eventually is ctrie-refresh@blocked dead
	last=$(property ctrie-refresh@blocked.timer LastTriggerUSecMonotonic)
	inside systemctl daemon-reload
	contains "$(property ctrie-refresh@blocked.timer NextElapseUSecMonotonic)" 4h
	equal "$(property ctrie-refresh@blocked.timer LastTriggerUSecMonotonic)" "$last"
	equal "$(property ctrie-refresh@blocked TimeoutStartUSec)" 1h
	power_off
}

test_a_failed_refresh_is_tried_again_and_again() {
	new_machine
	mkdir /etc/systemd/system/ctrie-retry@.timer.d /etc/systemd/system/ctrie-refresh@.service.d
	printf '[Timer]\nOnActiveSec=\nOnActiveSec=4\n' >/etc/systemd/system/ctrie-retry@.timer.d/soon.conf
	printf '[Service]\nExecStopPost=/bin/sh -c "echo >>/data/runs"\n' \
		>/etc/systemd/system/ctrie-refresh@.service.d/count.conf
	mv plain later
	boot
	inside systemctl start ctrie-refresh@blocked.timer
	# shellcheck disable=SC2016 # that shell expands it
	eventually sh -c '[ $(wc -l <runs) -ge 2 ]'
	mv later plain
	eventually ctriectl match blocked 127.66.0.1
	eventually is ctrie-retry@blocked.timer dead
	power_off
}

test_neither_a_retry_nor_a_reboot_undoes_a_roll_back() {
	new_machine
	ctrie-refresh blocked
	echo 127.77.0.0/16 >plain
	echo /data/dead >>/etc/ctrie/blocked.feeds
	boot
	inside systemctl enable --now ctrie-refresh@blocked.timer
	eventually ctriectl match blocked 127.77.0.1
	eventually is ctrie-refresh@blocked failed
	inside sh -ec "$(shown publish | grep -v less)"
	is ctrie-retry@blocked.timer dead
	power_off
	boot
	is ctrie-refresh@blocked.timer dead
	exits 1 match blocked 127.77.0.1
	power_off
}

# Debian 13's firewalld has no /dev/ctrie.
test_a_firewall_in_a_sandbox_gets_its_maps_before_each_start() {
	new_machine
	mkdir -p /etc/firewalld
	echo '<rule chain="INPUT">-m ctrie --map f --src -j DROP</rule>' >/etc/firewalld/direct.xml
	printf '%s\n' '[Service]' Type=oneshot RemainAfterExit=yes PrivateDevices=yes \
		'ExecStart=/bin/sh -c "test ! -e /dev/ctrie"' >/etc/systemd/system/firewalld.service
	boot
	for verb in start restart; do
		inside systemctl $verb firewalld
		ctriectl destroy f
	done
	power_off
}
