# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
#
# Sourced by tools/vm/run: assemble the guest's files in the directory $root.

add_skeleton() {
	mkdir -p "$root"/{bin,data,dev,etc,host,lib/drivers,proc,run,sys,tmp,usr/bin,usr/lib}
	chmod 1777 "$root/tmp"
	cp "$top/tools/vm/init" "$root/init"
	cp "$top/tools/vm/unload" "$root/bin/"
	printf '%s\n' root:x:0:0::/data:/bin/sh nobody:x:65534:65534::/tmp:/bin/sh \
		>"$root/etc/passwd"
	printf '%s\n' root:x:0: nogroup:x:65534: >"$root/etc/group"
	case $kernel in
	i386) cp "$("$top/tools/vm/kernel" busybox-i386)/bin/busybox" "$root/bin/" ;;
	arm64) cp "$kernel_dir/bin/busybox" "$root/bin/" ;;
	*) add_file "$(command -v busybox)" /bin ;;
	esac
}

# Some stock kernels have the drivers of the host's streams as modules. They are
# numbered in the order in which they load.
add_drivers() {
	local name file count=0

	for name in virtio{_ring,,_pci_legacy_dev,_pci_modern_dev,_pci,_console}; do
		for file in "$kernel_dir"/lib/modules/*/kernel/drivers/*/"$name".ko*; do
			[ ! -e "$file" ] || xz -dcf "$file" >"$root/lib/drivers/$count-$name.ko"
		done
		count=$((count + 1))
	done
}

# add_libraries FILE: the shared libraries of the programs in or under FILE.
add_libraries() {
	local library

	{ find -L "$1" -type f -perm -u+x -exec ldd {} + 2>/dev/null || true; } |
		sed -n 's|^\t\(.* => \)\?\(/.*\) (0x.*|\2|p' | sort -u | while read -r library; do
		case $library in
		/lib* | /usr/lib*) install -D "$library" "$root$library" ;;
		*) cp "$library" "$root/usr/lib/" ;;
		esac
	done
}

# add_file FILE GUEST_DIRECTORY
add_file() {
	cp -RL --preserve=mode --remove-destination -- "$1" "$root$2/"
	add_libraries "$(realpath -- "$1")"
}

# add_modules [DIR [TO]]
add_modules() {
	local paths path

	paths=$("$top/tools/vm/build" "$kernel" "${@:1:1}") || die "${1:-ctrie.ko} does not build"
	while read -r path; do
		[ -z "$path" ] || cp "$path" "${2:-$root/data}/"
	done <<<"$paths"
}

# make_tool DIR: as make_program, for build/tools.
make_tool() (
	lock "$top/build/tools"
	make_program "${kernel-}" "$top/$1" "$top/build/tools" || die "$1 does not build"
)

add_ctriectl() {
	local output

	need build-essential pkgconf libjson-c-dev libcsv-dev zlib1g-dev
	output=$(make_tool tools/ctriectl)
	(lock "$top/build/tools" && add_file "$output/ctriectl" /usr/bin)
}

pack_initramfs() {
	(cd "$root" && find . -print0 | cpio --quiet -0 -o -H newc -R 0:0)
}
