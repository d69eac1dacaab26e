# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Sourced in the guest, which is given the new Debian's files and uses only those.
set -e

# enter TAR: make its files those of "inside".
enter() {
	rm -f ctrie.ko /usr/bin/ctriectl
	mkdir -p /new
	mount -t tmpfs tmpfs /new
	tar -xf "$1" -C /new
	mkdir -p /new/dev /new/proc /new/sys /new/run /new/tmp
	mount --bind /dev /new/dev
	mount --bind /proc /new/proc
	mount --rbind /sys /new/sys
	# The kernel asks for modules outside the chroot.
	mkdir -p /sbin
	printf '#!/bin/sh\nexec /bin/chroot /new /sbin/modprobe "$@"\n' >/sbin/modprobe
	chmod +x /sbin/modprobe
}

inside() {
	PATH=/usr/local/bin:/usr/bin:/usr/sbin /bin/chroot /new /bin/sh -ec "$1"
}

# under_systemd 'COMMAND': boot that Debian as a container, run it, and shut down.
under_systemd() {
	cat >/new/etc/systemd/system/visit.service <<-EOF
		[Unit]
		SuccessAction=exit
		FailureAction=exit
		[Service]
		Type=oneshot
		ExecStart=sh -ec '$1'
		StandardOutput=truncate:/output
	EOF
	container=other unshare --pid --mount --fork --mount-proc=/new/proc \
		chroot /new /lib/systemd/systemd --unit=visit.service >&2
	cat /new/output
}

fate() {
	ping -c 1 -W 1 -I "$1" 127.0.0.1 >/dev/null && echo arrives || echo dropped
}

use_everything() {
	inside 'modprobe ctrie
		ctriectl create map
		printf "colour\tred\n" | ctriectl load map
		ctriectl snapshot map before
		ctriectl put map colour blue
		ctriectl dump map
		/home/user/client/program
		insmod /home/user/client/ctrie_minimal.ko
		rmmod ctrie_minimal

		ctriectl create --type prefix list
		echo 127.66.0.0/16 | ctriectl load --keys list
		iptables -A INPUT -m ctrie --map list --src -j DROP'
	echo "iptables: $(fate 127.66.0.1), $(fate 127.77.0.1)"
	inside 'iptables -F
		modprobe ctrie_bpf
		ctriectl bind list 0
		ip link set dev lo xdp obj /home/user/client/blocklist.bpf.o sec xdp'
	echo "XDP: $(fate 127.66.0.1), $(fate 127.77.0.1)"
	inside 'ip link set dev lo xdp off'
	unload ctrie_bpf xt_ctrie ctrie

	inside 'systemctl is-enabled ctrie || systemctl --quiet enable ctrie'
	under_systemd 'ctriectl create kept; ctriectl put kept over reboot'
	unload ctrie
	under_systemd 'ctriectl dump kept'
}

# A rule's or a program's last references are dropped a moment after it.
unload() {
	local name

	for name; do
		timeout 20 sh -c "until rmmod $name 2>/dev/null; do sleep 0.2; done"
	done
}

# upgrade OLD_TAR NEW_TAR: the old module stays loaded while the files are replaced.
upgrade() {
	enter "$1"
	inside 'modprobe ctrie
		ctriectl --version
		ctriectl create map
		seq 3000 | sed "s/.*/&\t#&/" | ctriectl load map
		ctriectl snapshot map before
		ctriectl put map 7 changed
		ctriectl dump map >/map.dump'
	tar -xf "$2" -C /new
	inside 'ctriectl --version
		/upgrade
		ctriectl create --type ordered only-in-the-new-module
		ctriectl size before
		ctriectl diff before map || true
		ctriectl put before 7 changed 2>/dev/null || echo read-only
		ctriectl create loaded
		ctriectl load loaded /map.dump
		ctriectl diff loaded map && echo same'
}
