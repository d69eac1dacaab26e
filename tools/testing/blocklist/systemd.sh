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

test_the_units_fill_the_map_and_mark_packets_now_and_at_boot() {
	use_firewall
	no_feeds
	echo 127.66.1.0/24 >/etc/ctrie/blocked.allow
	echo /data/plain --keys >/etc/ctrie/blocked.feeds
	echo 127.66.0.0/16 >plain
	nft -f /usr/share/ctrie/drop.nft
	boot
	inside sh -ec "$(shown 'enable --now' | grep ^systemctl)"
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
