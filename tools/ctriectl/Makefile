# SPDX-License-Identifier: GPL-2.0
include ../lib/common.mk

PKG_CONFIG ?= pkg-config
# The reader is many small steps in many files, and a load takes each for every line.
LTO ?= -flto=auto
objects := $(patsubst %.c,$(O)/ctl/%.o,$(wildcard *.c text/*.c))
program := $(DESTDIR)$(PREFIX)/bin/ctriectl
completion := $(DESTDIR)$(PREFIX)/share/bash-completion/completions/ctriectl
libexec := $(DESTDIR)$(PREFIX)/libexec
scripts := ctrie-state ctrie-rules ctrie-reload
UNITDIR ?= $(PREFIX)/lib/systemd/system
units := $(DESTDIR)$(UNITDIR)
firewalls := netfilter-persistent ufw firewalld

# $(call install_unit,TEMPLATE,NAME)
install_unit = sed 's|@PREFIX@|$(PREFIX)|' systemd/$1 | install -D -m 644 /dev/stdin "$(units)/$2"

all: $(O)/ctriectl

$(O)/ctl/%.o: %.c $(wildcard *.h text/*.h) $(lib_headers) $(top)/dkms.conf Makefile
	@mkdir -p $(@D)
	$(CC) $(flags) $(LTO) -DVERSION='"$(version)"' $(shell $(PKG_CONFIG) --cflags json-c zlib) \
		-c -o $@ $<

$(O)/ctriectl: $(objects) $(libctrie_a)
	$(CC) $(CFLAGS) $(LTO) $(LDFLAGS) -o $@ $^ $(shell $(PKG_CONFIG) --libs json-c zlib) -lcsv

install: all
	install -D $(O)/ctriectl "$(program)"
	install -D -m 644 completion.sh "$(completion)"
	install -D -t "$(libexec)" $(addprefix systemd/,$(scripts))
	$(call install_unit,ctrie.service.in,ctrie.service)
	for name in $(firewalls); do \
		$(call install_unit,firewall.conf.in,$$name.service.d/ctrie.conf) || exit; \
	done

uninstall:
	$(RM) "$(program)" "$(completion)" $(foreach name,$(scripts),"$(libexec)/$(name)")
	$(RM) "$(units)/ctrie.service"
	for name in $(firewalls); do \
		$(RM) "$(units)/$$name.service.d/ctrie.conf"; \
		rmdir "$(units)/$$name.service.d" 2>/dev/null || true; \
	done
