# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash

# start_jail BANTIME [SETTING]: Debian's jail for sshd, set up as the manual says.
start_jail() {
	use_firewall
	mkdir -p /var/log /var/run/fail2ban
	: >/var/log/auth.log
	rm -f /etc/fail2ban/action.d/ctrie.conf /var/run/fail2ban/*
	sh -c "$(shown action.d)"
	printf '[DEFAULT]\ndbfile = None\nlogtarget = STDOUT\n' >/etc/fail2ban/fail2ban.local
	shown banaction >/etc/fail2ban/jail.local
	printf '%s\n' '[sshd]' enabled=true backend=polling maxretry=1 ignoreself=false usedns=no \
		"bantime=$1" "${2-}" >>/etc/fail2ban/jail.local
	fail2ban-server -f start &
	server=$!
	eventually sh -c 'ip6tables-legacy -t raw -S | grep f2b-sshd'
}

# offend ADDRESS...: the filter takes lines of one process to be about one address.
offend() {
	local address pid=0

	for address; do
		pid=$((pid + 1))
		echo "$(date '+%b %e %T') guest sshd[$pid]: Failed password for root from $address port 9 ssh2"
	done >>/var/log/auth.log
	for address; do
		eventually ctriectl get f2b-sshd "$address"
	done
}

# A key with a deadline would go while fail2ban, which has prolonged the ban, thinks it there.
test_a_log_line_drops_packets_until_fail2ban_itself_ends_the_ban() {
	start_jail 600
	fates 127.66.0.1=arrives 2001:db8::66=arrives
	offend 127.66.0.1 2001:db8::66
	nft flush ruleset
	fates 127.66.0.1=dropped 2001:db8::66=dropped 127.77.0.1=arrives 2001:db8::77=arrives
	equal "$(ctriectl dump --ttl f2b-sshd | cut -f3 | xargs)" "0 0"
	fail2ban-client unban --all
	fates 127.66.0.1=arrives 2001:db8::66=arrives
}

test_the_kernel_can_end_bans_too_and_a_start_ends_those_left_over() {
	ctriectl create --type prefix f2b-sshd
	ctriectl put f2b-sshd 127.77.0.1 ""
	start_jail 600 'banaction=ctrie[ttl=7d]'
	offend 127.66.0.1
	holds f2b-sshd '127.66.0.1/32\t'
	left=$(ctriectl dump --ttl f2b-sshd | cut -f3)
	equal $(((left + 999) / 1000)) 605
}

test_a_time_that_is_too_long_for_the_kernel_still_bans() {
	start_jail 9999999999 'banaction=ctrie[ttl=9999999999]'
	offend 127.66.0.1
	fates 127.66.0.1=dropped
}

test_fail2ban_bans_for_ever_mends_its_rules_unbans_and_leaves_nothing() {
	start_jail -1
	iptables-legacy -t raw -F
	offend 127.66.0.1 127.66.0.2
	fail2ban-client unban 127.66.0.2
	fates 127.66.0.1=dropped 127.66.0.2=arrives
	kill $server
	wait $server
	prints m list
	fates 127.66.0.1=arrives
}
