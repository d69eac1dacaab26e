# SPDX-License-Identifier: GPL-2.0
#
# Included by the top Makefile: what is installed, and where.

RELEASE	= $(or $(shell cut -s -d'"' -f2 '$(KDIR)/include/generated/utsrelease.h'), \
	       $(error no kernel headers in $(KDIR): set KDIR))
MODDIR	= $(DESTDIR)/lib/modules/$(RELEASE)/extra/ctrie
HDRDIR	= $(DESTDIR)$(PREFIX)/include/ctrie-kernel
MANDIR	= $(DESTDIR)$(PREFIX)/share/man
BPFHDR	= $(DESTDIR)$(PREFIX)/include/ctrie_bpf.h
DATADIR	= $(DESTDIR)$(PREFIX)/share/ctrie
# DKMS looks here whatever the prefix.
SRCDIR	= $(DESTDIR)/usr/src/ctrie-$(VERSION)
DEPMOD	= $(if $(DESTDIR),,depmod $(RELEASE))

# $(call copy,FROM,FILES,TO): install files with their paths below FROM.
copy = (cd $1 && find $2 -type f ! -name '*.mod.c' -exec install -D -m 644 {} '$3/{}' ';')

install: install-module install-headers install-tools ## all of it, under PREFIX= and DESTDIR=

install-module: module ## the modules and their symbols, for one kernel
	modules=$$($(MODULES)) && \
		install -D -m 644 -t '$(MODDIR)' build/module/Module.symvers $$modules
	$(DEPMOD)

install-headers:
	$(call copy,include,linux uapi,$(HDRDIR))

install-tools: tools man ## the library, tools, BPF header and manual pages
	+@$(call userspace,install)
	install -D -m 644 -t '$(MANDIR)/man7' $(filter %.7,$(MANUALS))
	install -D -m 644 -t '$(MANDIR)/man8' $(filter %.8,$(MANUALS))
	install -D -m 644 bpf/ctrie_bpf.h '$(BPFHDR)'
	install -D -m 644 -t '$(DATADIR)' samples/xdp/blocklist.bpf.c
	install -D -m 644 -t '$(DATADIR)' tools/udev/60-ctrie.rules
	$(if $(DESTDIR),,-ldconfig)

install-dkms: install-headers ## the modules' source, for DKMS to build
	$(call copy,.,dkms.conf Kbuild ctrie_*.c trie ordered bytes chardev include,$(SRCDIR))
	$(call copy,.,bpf/Kbuild bpf/*.[ch] netfilter/Kbuild netfilter/*.c,$(SRCDIR))
	install -D -t '$(SRCDIR)/tools/scripts' tools/scripts/dkms-post-build tools/scripts/why-not

uninstall: uninstall-tools uninstall-module ## undo "make install"
	rm -rf '$(HDRDIR)'

uninstall-module:
	rm -rf '$(MODDIR)'
	$(DEPMOD)

uninstall-tools:
	$(if $(DESTDIR),,-'$(PREFIX)/libexec/ctrie-state' try-save)
	+@$(call userspace,uninstall)
	rm -f $(foreach page,$(notdir $(MANUALS)),'$(MANDIR)'/man[78]/$(page))
	rm -rf '$(BPFHDR)' '$(DATADIR)'
	$(if $(DESTDIR),,-ldconfig)

uninstall-dkms:
	rm -rf '$(SRCDIR)' '$(HDRDIR)'

.PHONY: install install-module install-headers install-tools install-dkms \
	uninstall uninstall-module uninstall-tools uninstall-dkms
