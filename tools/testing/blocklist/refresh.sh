# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash

first='198.51.100.0/24\t\n2001:db8::/32\t\n203.0.113.9/32\t'

two_feeds() {
	no_feeds
	shown "the office" >/etc/ctrie/blocked.allow
	printf '%s\r\n' '# ours' '' '/data/plain --keys --min-keys 3 # daily' >/etc/ctrie/blocked.feeds
	printf %s '/data/json.gz --extract' >>/etc/ctrie/blocked.feeds
	printf '192.0.2.7\n198.51.100.0/24\n203.0.113.9\n' >plain
	echo '{"bad": ["2001:db8::/32", "127.0.0.1"]}' | gzip >json.gz
	ctrie-refresh blocked
}

# is_refused CAUSE: and the list, and the way back, are as they were.
is_refused() {
	ctrie-refresh blocked 2>said && return 1
	contains "$(cat said)" "$1"
	holds blocked "$first"
	equal "$(ctriectl list --long | cut -f1,3 | xargs)" "blocked 3 blocked.previous 0 m 0"
}

test_a_refresh_merges_feeds_less_the_allowlist_and_can_be_rolled_back() {
	two_feeds
	holds blocked "$first"
	printf '192.0.2.0/23\n10.0.0.1\n10.0.0.2\n' >plain
	ctrie-refresh blocked
	ctrie-refresh blocked
	holds blocked '10.0.0.1/32\t\n10.0.0.2/32\t\n192.0.3.0/24\t\n2001:db8::/32\t'
	sh -c "$(shown publish | grep publish)"
	holds blocked "$first"
}

test_a_bad_feed_or_allowlist_leaves_the_list_as_it_was() {
	two_feeds
	printf '10.0.0.1\n10.0.0.2\n' >plain
	is_refused "--min-keys asks for 3"
	echo 10.0.0.3 >>plain
	echo office >>/etc/ctrie/blocked.allow
	is_refused '"office"'
	: >/etc/ctrie/blocked.allow
	truncate -s 30 json.gz
	is_refused "cannot unpack /data/json.gz"
	echo '{"error": "slow down"}' | gzip >json.gz
	is_refused "no entries"
	rm plain
	is_refused "cannot fetch /data/plain"
	echo '# none' >/etc/ctrie/blocked.feeds
	is_refused "names no feed"
	rm /etc/ctrie/blocked.allow
	is_refused "cannot read /etc/ctrie/blocked.allow"
}

# serve STATUS LENGTH: answer one request with a list of 9 bytes.
serve() {
	printf 'HTTP/1.0 %s\r\nContent-Length: %s\r\n\r\n10.0.0.1\n' "$1" "$2" >answer
	# shellcheck disable=SC2016 # the server expands it
	nc -l -p 8080 -e sh -c 'while read -r line && [ ${#line} != 1 ]; do :; done; cat answer' &
	eventually sh -c 'netstat -ltn | grep :8080'
}

test_a_failed_or_cut_download_leaves_the_list_as_it_was() {
	two_feeds
	echo 'http://127.0.0.1:8080/list --keys' >/etc/ctrie/blocked.feeds
	serve "404 Not Found" 9
	is_refused "error: 404"
	serve "200 OK" 18
	is_refused "9 bytes remaining"
	serve "200 OK" 9
	ctrie-refresh blocked
	holds blocked '10.0.0.1/32\t'
}
