# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Sourced by the project's scripts: where things are, and how to report.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
# shellcheck disable=SC2034
cache=${XDG_CACHE_HOME:-$HOME/.cache}/ctrie

say() {
	echo "${0##*/}: $*" >&2
}

die() {
	say "$@"
	exit "${die_status:-2}"
}

need() {
	"$top/tools/scripts/need" "$@"
}

# Print the comment that opens the calling script, from its "Usage:" on.
usage() {
	sed -n '/^# shellcheck /d; /^# Usage:/,/^[^#]/s/^# \?//p' "$0"
}

# lock PATH: hold PATH.lock until this shell, or subshell, ends.
lock() {
	local fd

	mkdir -p "${1%/*}"
	exec {fd}>"$1.lock"
	flock -w 5 "$fd" && return
	say "waiting for another process to finish ${1##*/}"
	flock "$fd"
}

# quietly COMMAND...: show the command's output, on stderr, only if it fails.
quietly() {
	local output

	output=$("$@" 2>&1) && return
	echo "$output" >&2
	return 1
}

# make_program KERNEL DIR OUTPUT [VARIABLE=VALUE]...: build DIR for that kernel's guest, in or
# below OUTPUT, and print the directory. For arm64 it is linked statically.
make_program() {
	local output=$3 variables=() arm64

	if [ "$1" = arm64 ]; then
		arm64=$("$top/tools/vm/kernel" arm64)/usr || return
		output+=/arm64
		variables=(CC="$arm64/bin/aarch64-linux-gnu-gcc-12" LTO=
			AR=aarch64-linux-gnu-ar LDFLAGS="-static -L$arm64/lib/aarch64-linux-gnu")
	fi
	MAKEFLAGS='' quietly make -j"$(nproc)" -C "$2" O="$output" "${variables[@]}" "${@:4}" &&
		echo "$output"
}
