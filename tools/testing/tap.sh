# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Sourced by a test suite: call "check" for each test, and "finish" last.
# $tmp is a directory that lasts as long as the suite.

# shellcheck source=tools/scripts/lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/../scripts/lib.sh"

tap_count=0
tap_failed=0
tmp=$(mktemp -d)
trap 'rm -rf "$tmp"' EXIT

# check NAME COMMAND...: a test that passes if the command does. A function runs
# under "set -e", so each of its lines is an assertion. Output shows on failure.
check() {
	local name=$1 options=$- status

	shift
	set +e
	(
		set -eE
		trap 'echo "failed: $BASH_COMMAND" >&2' ERR
		"$@"
	) >"$tmp/.output" 2>&1
	status=$?
	[[ $options != *e* ]] || set -e

	tap_count=$((tap_count + 1))
	if [ $status = 0 ]; then
		echo "ok $tap_count - $name"
	else
		tap_failed=$((tap_failed + 1))
		echo "not ok $tap_count - $name"
		awk '{ print "# " $0 }' "$tmp/.output"
	fi
}

# exits STATUS COMMAND...: assert the status. Output is kept in $tmp/out and $tmp/err.
exits() {
	local expected=$1 status=0

	shift
	"$@" >"$tmp/out" 2>"$tmp/err" || status=$?
	[ $status = "$expected" ] && return
	tail -n 100 "$tmp/out" "$tmp/err"
	echo "status $status, expected $expected"
	return 1
}

finish() {
	echo "1..$tap_count"
	[ $tap_failed = 0 ]
}
