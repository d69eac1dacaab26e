# SPDX-License-Identifier: GPL-2.0
#
# Included by the top Makefile: what is installed, and where.

RELEASE	= $(or $(shell cut -s -d'"' -f2 '$(KDIR)/include/generated/utsrelease.h'), \
	       $(error no kernel headers in $(KDIR): set KDIR))
MODDIR	= $(DESTDIR)/lib/modules/$(RELEASE)/extra/ctrie
HDRDIR	= $(DESTDIR)$(PREFIX)/include/ctrie-kernel
MANDIR	= $(DESTDIR)$(PREFIX)/share/man/man8
DATADIR	= $(DESTDIR)$(PREFIX)/share/ctrie
# DKMS looks here whatever the prefix.
SRCDIR	= $(DESTDIR)/usr/src/ctrie-$(VERSION)
DEPMOD	= $(if $(DESTDIR),,depmod $(RELEASE))

# $(call copy,FROM,FILES,TO): install files with their paths below FROM.
copy = (cd $1 && find $2 -type f ! -name '*.mod.c' -exec install -D -m 644 {} '$3/{}' ';')

install: install-module install-headers install-tools ## all of it, under PREFIX= and DESTDIR=

install-module: module ## the module and its symbols, for one kernel
	install -D -m 644 -t '$(MODDIR)' build/module/ctrie.ko build/module/Module.symvers
	$(DEPMOD)

install-headers:
	$(call copy,include,linux uapi,$(HDRDIR))

install-tools: tools man ## the library, tool, manual page and completion
	+@$(call userspace,install)
	install -D -m 644 -t '$(MANDIR)' build/docs/ctriectl.8
	install -D -m 644 -t '$(DATADIR)' tools/udev/60-ctrie.rules
	$(if $(DESTDIR),,-ldconfig)

install-dkms: install-headers ## the module's source, for DKMS to build
	$(call copy,.,dkms.conf Kbuild ctrie_*.c trie ordered bytes chardev include,$(SRCDIR))
	install -D -t '$(SRCDIR)/tools/scripts' tools/scripts/dkms-post-build

uninstall: uninstall-tools uninstall-module ## undo "make install"
	rm -rf '$(HDRDIR)'

uninstall-module:
	rm -rf '$(MODDIR)'
	$(DEPMOD)

uninstall-tools:
	+@$(call userspace,uninstall)
	rm -rf '$(MANDIR)/ctriectl.8' '$(DATADIR)'
	$(if $(DESTDIR),,-ldconfig)

uninstall-dkms:
	rm -rf '$(SRCDIR)' '$(HDRDIR)'

.PHONY: install install-module install-headers install-tools install-dkms \
	uninstall uninstall-module uninstall-tools uninstall-dkms
