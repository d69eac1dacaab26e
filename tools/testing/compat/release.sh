# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # $top is from lib.sh
#
# Sourced by the suites that need a release, which comes from git history.

# use_release VERSION: the one that $release, $release_commit and the functions
# below stand for. It is 1.0.0 at first.
use_release() {
	case $1 in
	1.0.0) release_commit=bf7cc1370aba4fcb58eca0dfd83a82986131e8cc ;;
	1.1.0) release_commit=cdb105c6d32f8f870950eb075932de5f978da098 ;;
	1.2.0) release_commit=f7f614b9737a9bf1a201616942fb3f389f22affa ;;
	*) die "there is no release $1" ;;
	esac
	release=$top/build/release-${release_commit:0:7}
}
use_release 1.0.0

has_release() {
	git -C "$top" cat-file -e "$release_commit^{commit}" 2>/dev/null
}

# Put the release's sources in $release, unless they are there.
unpack_release() (
	lock "$release"
	[ ! -d "$release" ] || exit 0
	rm -rf "$release.new" && mkdir "$release.new" &&
		git -C "$top" archive "$release_commit" | tar -x -C "$release.new" &&
		mv "$release.new" "$release"
)

# build_on_release KERNEL DIR: as tools/vm/build, but with the release's headers.
build_on_release() {
	"$release/tools/scripts/kbuild" "$("$top/tools/vm/kernel" "$1")/build" \
		"$release/build/$1" "$2" CONFIG_DEBUG_INFO_BTF_MODULES=
}
