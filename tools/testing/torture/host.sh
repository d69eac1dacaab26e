# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034 # the variables are for the suites
#
# Sourced by the suites of this directory.

# shellcheck source=tools/testing/tap.sh
. "$(dirname "${BASH_SOURCE[0]}")/../tap.sh"

# parse_options ARGUMENT...: set $kernels, $seconds and $tests, if they are given.
parse_options() {
	while [ $# -gt 0 ]; do
		case $1 in
		-h | --help) usage && exit ;;
		--kernel) kernels=${2-} ;;
		--test) tests=${2-} ;;
		--seconds) [[ ${2-} =~ ^[1-9][0-9]{0,5}$ ]] || die "--seconds takes a number"
			seconds=$2 ;;
		*) die "unknown option \"$1\"; --help tells more" ;;
		esac
		[ -n "${2-}" ] || die "$1 needs a value"
		shift 2
	done
}

boot() {
	local here=$top/tools/testing/torture

	"$top/tools/vm/run" --kernel "$1" --no-load --module "$here" --add "$here/guest.sh" \
		"${@:3}" -- ". ./guest.sh && $2" >"$tmp/report"
}

# in_guest NAME KERNEL COMMAND [OPTION]...: a test in a guest of its own, with its figures.
in_guest() {
	# A kernel's first build takes minutes, so let its progress show.
	"$top/tools/vm/kernel" "$2" >/dev/null
	check "$1" boot "${@:2}"
	sed 's/^/# /' "$tmp/report"
}
