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

# feeds LINE...: and an empty allowlist.
feeds() {
	no_feeds
	: >/etc/ctrie/blocked.allow
	printf '%s\n' "$@" >/etc/ctrie/blocked.feeds
}

# lives KEY LEAST MOST: its seconds left.
lives() {
	ctriectl dump --ttl blocked | tee /dev/stderr |
		awk -F '\t' "\$1 == \"$1\" && \$3 >= $2 && \$3 <= $3" | grep .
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
	cp /etc/ctrie/blocked.allow allowed
	echo office >>/etc/ctrie/blocked.allow
	is_refused '"office"'
	mv allowed /etc/ctrie/blocked.allow
	rm plain
	truncate -s 30 json.gz
	is_refused "cannot unpack /data/json.gz"
	echo '{"error": "slow down"}' | gzip >json.gz
	is_refused "no entries"
	contains "$(cat said)" "cannot fetch /data/plain"
	echo '# none' >/etc/ctrie/blocked.feeds
	is_refused "names no feed"
	rm /etc/ctrie/blocked.allow
	is_refused "cannot read /etc/ctrie/blocked.allow"
}

test_a_dead_feed_holds_up_neither_the_allowlist_nor_other_feeds() {
	feeds '/data/one --keys' '/data/two --keys'
	printf '10.0.0.1\n10.0.0.2\n10.0.0.3\n' >one
	echo 10.0.1.1 >two
	ctrie-refresh blocked
	rm one
	echo 10.0.0.1 >/etc/ctrie/blocked.allow
	echo 10.0.1.2 >two
	ctrie-refresh blocked && exit 1
	holds blocked '10.0.0.2/32\t\n10.0.0.3/32\t\n10.0.1.2/32\t'

	# As after a reboot. The copy also has what the allowlist had taken out.
	ctriectl destroy blocked
	echo 10.0.0.2 >/etc/ctrie/blocked.allow
	ctrie-refresh blocked && exit 1
	holds blocked '10.0.0.1/32\t\n10.0.0.3/32\t\n10.0.1.2/32\t'

	rm -r /var/cache/ctrie
	echo 10.0.0.3 >/etc/ctrie/blocked.allow
	ctrie-refresh blocked && exit 1
	holds blocked '10.0.0.1/32\t\n10.0.1.2/32\t'
}

test_a_key_lives_as_long_as_its_longest_feed_says_even_if_that_is_dead() {
	feeds '/data/ever --keys' '/data/day --keys --ttl 1d' '/data/hour --keys --ttl 1h'
	echo 10.0.0.1 >ever
	printf '10.0.0.1\n10.0.0.2\n' >day
	printf '10.0.0.2\n10.0.0.3\n' >hour
	ctrie-refresh blocked 2>said
	grep warning said && exit 1
	lives 10.0.0.1/32 0 0
	lives 10.0.0.2/32 86000 86400
	lives 10.0.0.3/32 3200 3600

	rm day hour
	touch -d @$(($(date +%s) - 7200)) /var/cache/ctrie/blocked.good/*
	ctrie-refresh blocked && exit 1
	holds blocked '10.0.0.1/32\t\n10.0.0.2/32\t'
	lives 10.0.0.2/32 78800 79200
}

test_a_feed_without_a_lifetime_gets_that_of_the_map() {
	feeds '/data/plain --keys'
	echo 10.0.0.1 >plain
	ctriectl create --type prefix --ttl 1h blocked
	ctrie-refresh blocked
	lives 10.0.0.1/32 3200 3600
}

test_packed_feeds_are_known_by_their_magic_and_must_be_whole() {
	feeds '/data/by-gzip --keys' '/data/by-xz --keys' '/data/by-zstd --keys' '/data/by-bzip2 --keys'
	for packer in gzip:1 xz:2 zstd:3 bzip2:4; do
		echo "10.0.0.${packer#*:}" | "${packer%:*}" >"by-${packer%:*}"
	done
	ctrie-refresh blocked
	holds blocked '10.0.0.1/32\t\n10.0.0.2/32\t\n10.0.0.3/32\t\n10.0.0.4/32\t'
	for packed in by-*; do
		truncate -s $(($(wc -c <"$packed") - 1)) "$packed"
	done
	ctrie-refresh blocked 2>said && exit 1
	equal "$(grep -c 'cannot unpack' said)" 4
}

# serve STATUS [HEADER]: answer one request with the file "body".
serve() {
	printf '%s\r\n' "HTTP/1.0 $1" ${2+"$2"} '' | cat - body >answer
	# shellcheck disable=SC2016 # the server expands it
	nc -l -p 8080 -e sh -c 'while read -r line && [ ${#line} != 1 ]; do echo "$line"; done >request
		cat /proc/[0-9]*/cmdline >running 2>/dev/null; cat answer' &
	eventually sh -c 'netstat -ltn | grep :8080'
}

test_a_failed_or_cut_download_leaves_the_list_as_it_was() {
	two_feeds
	echo 'http://127.0.0.1:8080/list --keys' >/etc/ctrie/blocked.feeds
	echo 10.0.0.1 >body
	serve "404 Not Found"
	is_refused "error: 404"
	serve "200 OK" "Content-Length: 18"
	is_refused "9 bytes remaining"
	echo 10.0.0.1 | gzip | head -c -8 >body
	serve "200 OK" "Content-Encoding: gzip"
	is_refused "cannot unpack"
	echo 10.0.0.1 | xz | gzip >body
	serve "200 OK" "Content-Encoding: gzip"
	ctrie-refresh blocked
	holds blocked '10.0.0.1/32\t'
}

test_a_server_cannot_make_a_refresh_wait_a_day() {
	feeds 'http://127.0.0.1:8080/list --keys'
	: >body
	serve "429 Too Many Requests" "Retry-After: 86400"
	ctrie-refresh blocked 2>said && exit 1
	contains "$(cat said)" "error: 429"
}

test_a_feed_has_a_limit_as_fetched_and_as_unpacked() {
	feeds 'http://127.0.0.1:8080/list --keys' '/data/bomb --keys' '/data/fits --keys'
	{ yes "#$(printf %01022d 0)" | head -c $(((1 << 20) - 10)) && printf '\n10.0.0.1\n'; } >fits
	{ cat fits && echo; } >body
	gzip <body >bomb
	serve "200 OK"
	MAX_FEED_MIB=1 ctrie-refresh blocked 2>said && exit 1
	equal "$(grep -c 'more than 1 MiB' said)" 2
	holds blocked '10.0.0.1/32\t'
}

test_the_secrets_of_a_url_reach_only_the_server() {
	feeds '# ours' 'http://me:secret@127.0.0.1:8080/secret?key=secret --keys' \
		'me:secret@127.0.0.1/list'
	echo 10.0.0.1 >body
	serve "200 OK"
	ctrie-refresh blocked >said 2>&1 && exit 1
	grep secret said && exit 1
	contains "$(cat said)" "cannot fetch the feed of line 3"
	contains "$(cat request)" "GET /secret?key=secret "
	contains "$(cat request)" "Basic $(printf me:secret | base64)"
	grep -q curl running
	grep -c key=secret running && exit 1
	holds blocked '10.0.0.1/32\t'
}

test_a_url_may_not_list_much_of_the_internet_unless_its_line_says_so() {
	feeds 'file:///data/half --keys' 'file:///data/wide --keys --max-width 3' '/data/ours --keys'
	echo 128.0.0.0/1 >half
	echo 16.0.0.0/4 >wide
	echo 32.0.0.0/4 >ours
	ctrie-refresh blocked 2>said && exit 1
	contains "$(cat said)" "cannot load the feed of line 1"
	holds blocked '16.0.0.0/4\t\n32.0.0.0/4\t'
}
