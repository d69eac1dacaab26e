# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tap.sh sets $top and $tmp
#
# Sourced after tap.sh, by the suites that run Documentation/first-steps.rst.

# blocks FIRST LAST: the page's console blocks with those numbers, without their indent.
blocks() {
	awk -v first="$1" -v last="$2" '
		/^[^ ]/ { inside = /code-block:: console/ && ++n >= first && n <= last }
		inside && sub(/^   /, "")' "$top/Documentation/first-steps.rst"
}

# follows FIRST LAST: run their commands in one shell; each must succeed and print what is shown.
# A command goes on in the lines that are indented further.
follows() {
	blocks "$@" >"$tmp/shown"
	grep '^\$ ' "$tmp/shown"
	sed -n 's/^\$ //p; /^      /p' "$tmp/shown" >"$tmp/commands"
	(cd "$top" && TMPDIR=$tmp exits 0 env -u MAKEFLAGS -u MAKELEVEL bash -eo pipefail "$tmp/commands")
	grep -Ev '^(\$ |      )' "$tmp/shown" | diff - "$tmp/out"
}
