# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash

test_nft_drops_marked_packets_after_a_flush_and_a_reload() {
	use_firewall
	ctrie-filter mark blocked 0x10000000
	printf '127.66.0.0/16\n2001:db8::66\n' | ctriectl load --keys blocked
	{ echo flush ruleset && shown include; } >nftables.conf
	nft -f nftables.conf
	nft list ruleset >listed
	nft flush ruleset
	fates 127.66.0.1=arrives
	nft -f listed
	fates 127.66.0.1=dropped 127.77.0.1=arrives 2001:db8::66=dropped 2001:db8::77=arrives
	ctrie-filter remove blocked
	fates 127.66.0.1=arrives 2001:db8::66=arrives
	ctriectl destroy blocked
}

test_marks_add_up_and_each_map_has_one_rule() {
	use_firewall
	ctrie-filter mark a 1
	ctrie-filter mark a 1
	ctrie-filter mark ab 2
	ctriectl put a 127.66.0.0/16 ""
	ctriectl put ab 127.66.0.1 ""
	nft 'table ip t { chain c { type filter hook input priority 0; meta mark 3 drop; }; }'
	fates 127.66.0.1=dropped 127.66.0.2=arrives
	equal "$(iptables-legacy -t raw -S | grep -c ctrie)" 2
	ctrie-filter remove a
	equal "$(iptables-legacy -t raw -S | grep -o 'map [a-z]*')" "map ab"
	ctrie-filter drop m 2>said && exit 1
	contains "$(cat said)" '"m"'
}

test_a_rule_of_iptables_nft_survives_neither_as_the_manual_warns() {
	use_firewall
	ctriectl create --type prefix blocked
	ctriectl put blocked 127.66.0.0/16 ""
	iptables-nft -A INPUT -m ctrie --map blocked --src -j DROP
	nft list ruleset >listed
	nft flush ruleset
	nft -f listed && exit 1
	fates 127.66.0.1=arrives
}

test_the_rest_of_nftables_conf_loads_once_the_package_is_removed() {
	use_firewall
	{ echo 'table inet ours {}' && shown include; } >nftables.conf
	mv /usr/share/ctrie away
	nft -f nftables.conf || true
	mv away /usr/share/ctrie
	equal "$(nft list tables)" "table inet ours"
}

test_two_maps_that_share_a_bit_are_warned_of() {
	use_firewall
	equal "$(ctrie-filter mark a 0x10000000 2>&1; ctrie-filter mark b 1 2>&1)" ""
	contains "$(ctrie-filter mark c 0x10000002 2>&1)" 'warning: "a" sets 0x10000000 too'
}

test_a_kernel_without_legacy_tables_is_named_as_the_cause() {
	use_firewall
	module=$(find /lib/modules -name iptable_raw.ko)
	[ ! -e /sys/module/iptable_raw ] || rmmod iptable_raw
	mv "$module" away.ko
	out=$(ctrie-filter mark a 1 2>&1) || out="$out: failed"
	mv away.ko "$module"
	contains "$out" "PREEMPT_RT kernels have no legacy tables"
	contains "$out" "ctrie-iptables(8): failed"
}
