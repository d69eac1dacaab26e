# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Sourced by the suites whose tests run in a guest.

# shellcheck source=tools/testing/tap.sh
. "$(dirname "${BASH_SOURCE[0]}")/../tap.sh"

# in_guest KERNEL ARGUMENT...: run tools/vm/run, and add the TAP that the guest
# prints to this suite's. That it ends well, kernel and all, is one more test.
in_guest() {
	local kernel=$1 line

	shift
	while IFS= read -r line; do
		case $line in
		1..*) ;;
		ok\ * | not\ ok\ *)
			tap_count=$((tap_count + 1))
			[[ $line == ok* ]] || tap_failed=$((tap_failed + 1))
			echo "${line%%ok *}ok $tap_count - $kernel: ${line#* - }"
			;;
		*) echo "# ${line#\# }" ;;
		esac
	done < <(
		"$top/tools/vm/run" --kernel "$kernel" "$@" 2>&1
		echo $? >"$tmp/status"
	)
	check "$kernel: the guest ends without a failure, a warning or a leak" \
		test "$(<"$tmp/status")" = 0
}
