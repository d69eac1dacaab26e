# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
#
# Sourced by tools/vm/kernel: Debian's kernels, and what builds for them. Packages
# are unpacked into the working directory and never installed, since installing
# even the headers would give the host a kernel to boot.

# use_host_lists: from here on, take the host's packages. Without an index of its own,
# each question can take apt a second.
use_host_lists() {
	mkdir -p "$cache"
	apt_options=(-o APT::Sandbox::User="$(id -un)" -o Dir::State::Status=/dev/null
		-o Dir::Cache="$cache" -o Dir::Cache::pkgcache=pkgcache.bin)
}

# The host's mirror of Debian.
mirror() {
	# shellcheck disable=SC2016 # apt expands these
	apt-get indextargets --format '$(RELEASE) $(REPO_URI)' | awk '$1 == "bookworm" && !n++ { print $2 }'
}

# use_lists ARCHITECTURE [SUITE]...: from here on, take packages of that architecture,
# from those suites or else the host's. The lists are private, and are kept for a week.
use_lists() {
	local lists=$cache/lists-$1${2:+-$2} address suite

	use_host_lists
	apt_options+=(-o APT::Architecture="$1" -o APT::Architectures="$1"
		-o Dir::State::Lists="$lists/apt" -o Dir::Cache="$lists")
	[ $# = 1 ] ||
		apt_options+=(-o Dir::Etc::SourceList="$lists/sources.list" -o Dir::Etc::SourceParts=-)
	(
		lock "$lists"
		[ -z "$(find "$lists/.updated" -mtime -7 2>/dev/null)" ] || exit 0
		mkdir -p "$lists/apt/partial"
		[ $# = 1 ] || [ -n "$(mirror)" ] || need --update
		address=$(mirror)
		for suite in "${@:2}"; do
			echo "deb $address $suite main"
		done >"$lists/sources.list"
		say "fetching Debian's package lists for $*"
		quietly apt-get "${apt_options[@]}" update --error-on=any && touch "$lists/.updated"
	) || say "going on with the old package lists"
	[ $# = 1 ] || apt_options+=(-t "$2")
}

# dependencies PACKAGE: those that are parts of a kernel.
dependencies() {
	apt-cache "${apt_options[@]}" depends "$1" 2>/dev/null | sed -n 's/^ *Depends: linux-/linux-/p'
}

available() {
	apt-cache "${apt_options[@]}" show "$1" 2>/dev/null | grep '^Filename:' >/dev/null
}

# unpack PACKAGE...
unpack() {
	local deb

	quietly apt-get "${apt_options[@]}" download "$@" ||
		die "the download failed; run \"apt-get update\", and remove $cache/lists-*"
	for deb in *.deb; do
		dpkg-deb -x "$deb" .
		rm "$deb"
	done
}

# unpack_kernel RELEASE: its image, modules and headers.
unpack_kernel() {
	local headers=linux-headers-$1 image=linux-image-$1 parts

	available "$image" || image+=-unsigned
	say "downloading Debian's kernel $1 (once)"
	mapfile -t parts < <({ dependencies "$headers" && dependencies "$image"; } |
		grep -E -- "-common(-rt)?$|-kbuild-|-(base|binary|modules)-[0-9]" | sort -u)
	unpack "$headers" "$image" "${parts[@]}"
	sed -i "s|\([ =]\)/usr/src/|\1$PWD/usr/src/|" "usr/src/$headers/Makefile"
	ln -sfn "usr/src/$headers" build
	ln -sf "$(find boot usr/lib/modules -type f -name 'vmlinuz*' 2>/dev/null)" image
	[ -e lib ] || ln -s usr/lib lib
}

# Have kbuild run the tools that were unpacked here.
prefer_own_tools() {
	sed -i "1i export PATH := $PWD/usr/bin:\$(PATH)" build/Makefile
}

# Its modules need the next Debian's compiler, and that needs a newer C library. The
# programs are told where it was unpacked, so they run without a chroot, or root.
unpack_latest() {
	local libraries=$PWD/usr/lib/x86_64-linux-gnu tools file

	unpack_kernel "$1"
	say "downloading its compiler (once)"
	apt_options+=(-t trixie)
	tools=$(sed -n 's/^CONFIG_CC_VERSION_TEXT=".*\(gcc-[0-9]*\) .*/\1/p' build/.config)
	tools=$(apt-get "${apt_options[@]}" --simulate --no-install-recommends install "$tools" \
		pahole libssl3t64 | awk '$1 == "Inst" && $2 !~ /san[0-9]$/ { print $2 }')
	# shellcheck disable=SC2086 # a list
	unpack $tools
	while read -r file; do
		patchelf --print-interpreter "$file" &>/dev/null || continue
		patchelf --set-interpreter "$libraries/ld-linux-x86-64.so.2" "$file"
		patchelf --force-rpath --set-rpath "$libraries" "$file"
	done < <(find usr/bin usr/libexec usr/lib/linux-kbuild-* -type f -perm -u+x)
	prefer_own_tools
}

# With a cross compiler, which if installed would remove gcc-multilib, and the guest's
# user space.
unpack_arm64() {
	local kbuild

	unpack_kernel "$1"
	unpack busybox-static libjson-c-dev libcsv-dev zlib1g-dev
	say "downloading a compiler for arm64 (once)"
	use_host_lists
	kbuild=(usr/lib/linux-kbuild-*)
	unpack "${kbuild[0]##*/}" {cpp,gcc}-12-aarch64-linux-gnu libgcc-12-dev-arm64-cross
	ln -sfn /usr/aarch64-linux-gnu usr/
	prefer_own_tools
}

unpack_busybox() {
	use_lists "$1"
	unpack busybox-static
}

# with_headers RELEASE: that one, or else the newest of its series and flavour. Debian signs
# a kernel some days after the headers of the one before have left the archive.
with_headers() {
	if available "linux-headers-$1"; then
		echo "$1"
	else
		apt-cache "${apt_options[@]}" pkgnames "linux-headers-${1%.*}." | sed 's/^linux-headers-//' |
			grep -E "[0-9]-${1##*[0-9]-}$" | sort -V | tail -n 1
	fi
}

# stock METAPACKAGE [FUNCTION]: print the directory of the kernel that it stands for.
stock() {
	local image release

	need build-essential libelf1
	image=$(dependencies "$1" | grep '^linux-image-') ||
		{ need --update && image=$(dependencies "$1" | grep '^linux-image-'); } ||
		die "apt does not know $1: the test kernels come from Debian 12"
	release=${image#linux-image-}
	[ -e "$cache/stock-$release/.complete" ] || release=$(with_headers "$release")
	cached "stock-$release" "${2-unpack_kernel}" "$release"
}
