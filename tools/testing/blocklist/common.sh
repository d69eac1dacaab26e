# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# What the parts share. They are for tools/testing/ctriectl/guest/run, and use its helpers.

PATH=$PATH:/usr/libexec

# shown TEXT: the manual's example that has it.
shown() {
	awk -v RS= -v text="$1" '/^    / && index($0, text)' /usr/share/ctrie/blocklist.rst |
		sed 's/^    //' | grep .
}

# fates ADDRESS=FATE...: of a packet from each to the loopback.
fates() {
	local pair from to

	for pair; do
		from=${pair%=*} to=127.0.0.1
		case $from in *:*) to=::1 ;; esac
		case $(ping -c 1 -W 1 -I "$from" $to) in
		*" 1 packets received"*) equal "$from=arrives" "$pair" || return ;;
		*" 0 packets received"*) equal "$from=dropped" "$pair" || return ;;
		*) return 1 ;;
		esac
	done
}

# shellcheck disable=SC2317 # called by a trap
clear_firewall() {
	nft flush ruleset
	iptables-legacy -t raw -F
	ip6tables-legacy -t raw -F
	[ ! -e /sys/module/xt_ctrie ] || eventually rmmod xt_ctrie
}

use_firewall() {
	trap clear_firewall EXIT
	for host in 66 77; do
		grep -q "^20010db80*$host " /proc/net/if_inet6 || ip address add 2001:db8::$host dev lo
	done
}

no_feeds() {
	rm -rf /etc/ctrie /var/cache/ctrie
	mkdir /etc/ctrie
}
