# SPDX-License-Identifier: GPL-2.0
#
# What Documentation/blocklist.rst uses.  Nothing is built, and nothing goes into /etc.

PREFIX ?= /usr/local
UNITDIR ?= $(PREFIX)/lib/systemd/system
libexec := $(DESTDIR)$(PREFIX)/libexec
share := $(DESTDIR)$(PREFIX)/share/ctrie
scripts := ctrie-filter ctrie-refresh
units := ctrie-drop@.service ctrie-mark@.service ctrie-refresh@.service ctrie-refresh@.timer \
	ctrie-retry@.timer ../ctriectl/systemd/ctrie-rules@.service
data := drop.nft fail2ban.conf ../../Documentation/blocklist.rst

# $(call fill_in,FILES,DIRECTORY)
fill_in = for file in $1; do \
		sed 's|@PREFIX@|$(PREFIX)|' $$file | \
			install -D -m 644 /dev/stdin "$2/$${file\#\#*/}" || exit; \
	done

.PHONY: all install uninstall
all:

install:
	install -D -t "$(libexec)" $(scripts)
	$(call fill_in,$(units),$(DESTDIR)$(UNITDIR))
	$(call fill_in,$(data),$(share))

uninstall:
	$(RM) $(foreach name,$(scripts),"$(libexec)/$(name)")
	$(RM) $(foreach name,$(notdir $(units)),"$(DESTDIR)$(UNITDIR)/$(name)")
	$(RM) $(foreach name,$(notdir $(data)),"$(share)/$(name)")
