# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
#
# Sourced by tools/vm/run: what --with puts in the guest. These are Debian's own
# programs, and ctrie's modules where modprobe and the kernel find them.

# add_programs NAME...: to the guest's /usr/bin.
add_programs() {
	local name

	for name; do
		add_file "$(PATH=$PATH:/usr/sbin:/sbin command -v "$name")" /usr/bin
	done
}

# add_stock_modules NAME...: those that the kernel has as modules, and what they need.
# They are unpacked here, which is far quicker than in the emulator.
add_stock_modules() {
	local stock=$kernel_dir/lib/modules/$release/kernel name file needs

	[ -d "$stock" ] || return 0
	for name; do
		[ ! -e "$module_dir/kernel/$name.ko" ] || continue
		file=$(find "$stock" -name "${name//[-_]/[-_]}.ko*")
		[ -n "$file" ] || continue
		xz -dcf "$file" >"$module_dir/kernel/$name.ko"
		IFS=, read -ra needs < <(/sbin/modinfo -F depends "$module_dir/kernel/$name.ko") || true
		add_stock_modules "${needs[@]//-/_}"
	done
}

with_bpf() {
	local output

	need iproute2 pahole clang libbpf-dev
	add_modules "$top/bpf" "$module_dir/extra"
	add_stock_modules sch_ingress cls_bpf act_bpf
	add_programs ip tc
	output=$(make_tool samples/xdp)
	cp "$output/blocklist.bpf.o" "$root/data/"
}

with_iptables() {
	local output extensions family kind verb

	need iptables libxtables-dev
	add_modules "$top/netfilter" "$module_dir/extra"
	add_stock_modules crc32c_generic nft_compat ip{,6}table_{filter,raw} xt_tcpudp xt_mark
	add_programs xtables-{nft,legacy}-multi
	for family in iptables ip6tables; do
		for verb in '' -save -restore; do
			ln -sf xtables-nft-multi "$root/usr/bin/$family$verb"
			for kind in nft legacy; do
				ln -sf "xtables-$kind-multi" "$root/usr/bin/$family-$kind$verb"
			done
		done
	done
	output=$(make_tool tools/iptables)
	extensions=$(pkg-config --variable=xtlibdir xtables)
	mkdir -p "$root$extensions"
	cp "$extensions"/libxt_{standard,tcp,udp,set}.so "$output/libxt_ctrie.so" "$root$extensions/"
}

with_sets() {
	need ipset nftables
	add_stock_modules nf_tables xt_set ip_set_hash_net
	add_programs ipset nft
}

# add_clients NAME...
add_clients() {
	local name release module_dir

	[ $# != 0 ] || return 0
	need kmod
	release=$(cut -d'"' -f2 "$kernel_dir/build/include/generated/utsrelease.h")
	module_dir=$root/lib/modules/$release
	mkdir -p "$module_dir"/{kernel,extra} "$root/sbin"
	cp "$root/data/ctrie.ko" "$module_dir/extra/"
	for name; do
		"with_$name"
	done
	touch "$module_dir"/modules.{order,builtin,builtin.modinfo}
	/sbin/depmod -b "$root" "$release"
	add_programs modprobe dash
	ln -s /usr/bin/modprobe "$root/sbin/"
	# busybox's shell would run its own ip, tc and modprobe, whatever the PATH.
	ln -s /usr/bin/dash "$root/bin/sh"
	echo 'alias ip=/usr/bin/ip tc=/usr/bin/tc modprobe=/usr/bin/modprobe' >"$root/etc/shrc"
}
