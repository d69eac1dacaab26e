# SPDX-License-Identifier: GPL-2.0
include ../lib/common.mk

PKG_CONFIG ?= pkg-config
# The reader is many small steps in many files, and a load takes each for every line.
LTO ?= -flto=auto
objects := $(patsubst %.c,$(O)/ctl/%.o,$(wildcard *.c text/*.c))
program := $(DESTDIR)$(PREFIX)/bin/ctriectl
completion := $(DESTDIR)$(PREFIX)/share/bash-completion/completions/ctriectl
state := $(DESTDIR)$(PREFIX)/libexec/ctrie-state
UNITDIR ?= $(PREFIX)/lib/systemd/system
unit := $(DESTDIR)$(UNITDIR)/ctrie.service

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
	install -D systemd/ctrie-state "$(state)"
	sed 's|@PREFIX@|$(PREFIX)|' systemd/ctrie.service.in | install -D -m 644 /dev/stdin "$(unit)"

uninstall:
	$(RM) "$(program)" "$(completion)" "$(state)" "$(unit)"
