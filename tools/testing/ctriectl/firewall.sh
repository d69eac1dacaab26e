# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2154
#
# What keeps a firewall up at boot and through an upgrade. For guest/run, in a guest
# with iptables and BPF.

rules=/etc/iptables/rules.v4

# fates TEXT: of packets from the networks 127.1, 127.2 and 127.3.
fates() {
	equal "$(for net in 1 2 3; do
		ping -c 1 -W 1 -I 127.$net.0.1 127.0.0.1 >/dev/null && echo arrives || echo dropped
	done | xargs)" "$1"
}

# shellcheck disable=SC2317 # called by a trap
clean_up() {
	/usr/bin/ip link set dev lo xdp off
	iptables -F
	iptables-legacy -F
	for module in xt_ctrie ctrie_bpf; do
		[ ! -e /sys/module/$module ] || eventually rmmod $module
	done
}

write_rules() {
	trap clean_up EXIT
	mkdir -p /etc/iptables /var/tmp
	cat >$rules <<-'EOF'
		*filter
		-A INPUT -s 127.1.0.0/16 -m ctrie --map blocked --src -j DROP
		-A INPUT -s 127.2.0.0/16 -m ctrie ! --map allowed --src --value "a \" b" -j DROP
		-A INPUT -s 127.3.0.0/16 -j DROP
		COMMIT
	EOF
}

make_maps() {
	ctriectl create --type prefix blocked
	ctriectl put blocked 127.1.0.0/16 ""
	ctriectl create --type prefix allowed
	ctriectl put allowed 127.2.0.0/16 'a " b'
}

test_a_missing_map_costs_the_firewall_no_other_rule() {
	write_rules
	iptables-restore $rules && exit 1
	ctrie-rules netfilter-persistent && exit 1
	contains "$(dmesg | tail)" 'the map "allowed" is missing'
	iptables-restore $rules
	fates "arrives dropped dropped"
	ctriectl put blocked 127.1.0.0/16 ""
	ctrie-rules netfilter-persistent
	prints 1 size blocked
}

test_a_missing_module_costs_the_firewall_no_other_rule() {
	write_rules
	rmmod ctrie
	extra=/lib/modules/$(uname -r)/extra
	mv "$extra" "$extra.away"
	out=$(ctrie-rules netfilter-persistent 2>&1; iptables-restore $rules 2>&1) || true
	mv "$extra.away" "$extra"
	contains "$out" "loaded $rules as if all maps were empty"
	fates "arrives dropped dropped"
}

test_the_maps_of_ufw_and_firewalld_are_provided() {
	write_rules
	mkdir -p /etc/ufw /etc/firewalld
	printf '%s\n' '# -m ctrie --map unused' '-A x --match ctrie --src --map=u' >/etc/ufw/before.rules
	echo '<rule chain="INPUT">-m ctrie --map f --src -j DROP</rule>' >/etc/firewalld/direct.xml
	ctrie-rules ufw && exit 1
	ctrie-rules firewalld && exit 1
	prints "f${newline}m${newline}u" list
}

test_a_reload_keeps_maps_limits_and_live_rules() {
	write_rules
	make_maps
	ctriectl bind blocked 0
	parameter max_names 77
	/usr/bin/modprobe ctrie_bpf
	iptables-restore $rules
	iptables-legacy -A OUTPUT -m ctrie --map blocked --src --value other
	wanted=$(everything; iptables -S; iptables-legacy -S)
	old=$(stat -c %i /sys/module/ctrie)

	/usr/bin/ip link set dev lo xdp obj blocklist.bpf.o sec xdp
	ctrie-reload 2>said && exit 1
	contains "$(cat said)" "detach it first"
	/usr/bin/ip link set dev lo xdp off

	ctrie-reload
	[ "$(stat -c %i /sys/module/ctrie)" != "$old" ]
	[ -e /sys/module/ctrie_bpf ]
	equal "$(everything; iptables -S; iptables-legacy -S)" "$wanted"
	equal "$(cat /sys/module/ctrie/parameters/max_names)" 77
	fates "dropped arrives dropped"
}

test_a_reload_that_is_held_up_puts_the_rules_back() {
	write_rules
	make_maps
	iptables-restore $rules
	wanted=$(iptables -S)
	unshare -n sh -c 'iptables -A INPUT -m ctrie --map blocked --src && ! nsenter -t 1 -n ctrie-reload' \
		2>said
	contains "$(cat said)" "another network namespace"
	equal "$(iptables -S)" "$wanted"
}

# iptables-legacy-restore holds the lock from a table's first line to its last.
test_a_reload_waits_for_the_lock_of_iptables() {
	write_rules
	make_maps
	iptables-legacy-restore $rules
	wanted=$(iptables-legacy -S)
	{ echo '*filter' && sleep 120; } | iptables-legacy-restore &
	holder=$!
	eventually grep FLOCK /proc/locks
	ctrie-reload &
	eventually grep -e '-> FLOCK' /proc/locks
	kill $holder
	wait $!
	equal "$(iptables-legacy -S)" "$wanted"
}

# The sample's windows may change once meanwhile, and each passes 100 packets.
test_the_xdp_sample_limits_a_source_that_finds_the_map_of_counts_full() {
	trap clean_up EXIT
	/usr/bin/modprobe ctrie_bpf
	ctriectl create --type prefix --max-keys 1 counts
	ctriectl add counts 192.0.2.1
	ctriectl bind counts 1
	ctriectl create --type prefix bans
	ctriectl bind bans 2
	/usr/bin/ip link set dev lo xdp obj blocklist.bpf.o sec xdp
	passed=$(ping -q -c 150 -i 0.01 -W 1 -I 127.1.0.1 127.1.0.1 | awk '/received/ { print $4 }')
	echo "$passed of 150 requests and their replies passed"
	[ "$passed" -ge 49 ]
	[ "$passed" -le 100 ]
	ping -c 1 -I 127.2.0.1 127.2.0.1
	prints 0 size bans
}
