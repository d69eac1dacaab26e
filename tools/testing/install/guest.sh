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
	mkdir -p /new/dev /new/proc /new/sys /new/run /new/tmp /new/var/tmp /new/var/log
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
	echo "$1" >/new/visit
	cat >/new/etc/systemd/system/visit.service <<-EOF
		[Unit]
		Wants=netfilter-persistent.service
		After=netfilter-persistent.service
		SuccessAction=exit
		FailureAction=exit
		[Service]
		Type=oneshot
		ExecStart=sh -e /visit
		StandardOutput=truncate:/output
		StandardError=truncate:/errors
	EOF
	container=other unshare --pid --mount --fork --mount-proc=/new/proc \
		chroot /new /lib/systemd/systemd --unit=visit.service >&2
	cat /new/errors >&2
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
# upgrade OLD_TAR NEW_TAR: beneath the old unit and modules, and a live rule. DKMS cannot
# run here, so the modules that it built come from NEW_TAR.
upgrade() {
	enter "$1"
	mkdir /new/next
	tar -xf "$2" -C /new/next srv usr/lib/modules
	inside 'systemctl --quiet enable ctrie'
	# shellcheck disable=SC2016 # the container expands it
	under_systemd 'ctriectl --version
		ctriectl create map
		seq 3000 | sed "s/.*/&\t#&/" | ctriectl load map
		ctriectl snapshot map before
		ctriectl put map 7 changed
		ctriectl dump map >/map.dump
		/usr/libexec/ctrie-state save
		ctriectl create --type prefix list
		ctriectl put list 127.66.0.0/16 "saved by the upgrade"
		iptables -A INPUT -m ctrie --map list --src -j DROP
		modprobe ctrie_bpf

		dpkg --no-triggers --install /next/srv/ctriectl_*.deb >&2
		rm -r /usr/lib/modules && mv /next/usr/lib/modules /usr/lib/
		ctriectl --version
		grep -o "saved by.*" /var/lib/ctrie/maps
		old=$(stat -c %i /sys/module/ctrie)
		/next/srv/upgrade
		[ "$(stat -c %i /sys/module/ctrie)" = "$old" ] || echo a new module
		test -e /sys/module/ctrie_bpf
		ctriectl size before
		ctriectl diff before map || true
		ctriectl put before 7 changed 2>/dev/null || echo read-only
		ctriectl create loaded
		ctriectl load loaded /map.dump
		ctriectl diff loaded map && echo same
		ctriectl put list 127.66.0.0/16 "saved at shutdown"'
	echo "iptables: $(fate 127.66.0.1), $(fate 127.77.0.1)"
	power_off
	under_systemd 'ctriectl get list 127.66.0.0/16
		ctriectl put list 127.66.0.0/16 "saved by the removal"
		dpkg --no-triggers --remove ctriectl >&2'
	grep -o "saved by.*" /new/var/lib/ctrie/maps
}

# What a reboot would do to the kernel, which the container shares.
power_off() {
	inside 'iptables -F'
	for name in ctrie_bpf xt_ctrie ctrie; do
		[ ! -e /sys/module/$name ] || unload $name
	done
}

# boot LABEL: print the states of the two units, and what the firewall then does.
boot() {
	states=$(under_systemd 'systemctl is-active ctrie netfilter-persistent | xargs')
	echo "$1: $states, listed $(fate 127.66.0.1), other $(fate 127.55.0.1), rest $(fate 127.77.0.1)"
	power_off
}

boot_with_losses() {
	local state=/new/var/lib/ctrie module

	# shellcheck disable=SC2016 # the chroot expands it
	inside 'for deb in /srv/*-persistent_*.deb; do
			dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink -C /
		done
		systemctl --quiet enable ctrie
		modprobe ctrie
		ctriectl create --type prefix list
		ctriectl put list 127.66.0.0/16 ""
		/usr/libexec/ctrie-state save
		iptables -A INPUT -m ctrie --map list --src -j DROP
		iptables -A INPUT -s 127.55.0.1 -j DROP
		mkdir -p /etc/iptables
		iptables-save >/etc/iptables/rules.v4'
	power_off
	boot "nothing lost"
	mv $state/maps good
	rm $state/maps.previous
	echo rubbish >$state/maps
	boot "file damaged"
	rm $state/maps
	boot "file lost"
	cp good $state/maps
	module=$(find /new/usr/lib/modules -name 'ctrie.ko*')
	mv "$module" "$module.away"
	boot "module lost"
	mv "$module.away" "$module"
	boot "all is back"
}
