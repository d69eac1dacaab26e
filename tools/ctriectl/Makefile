# SPDX-License-Identifier: GPL-2.0
include ../lib/common.mk

PKG_CONFIG ?= pkg-config
objects := $(patsubst %.c,$(O)/ctl/%.o,$(wildcard *.c))
program := $(DESTDIR)$(PREFIX)/bin/ctriectl
completion := $(DESTDIR)$(PREFIX)/share/bash-completion/completions/ctriectl

all: $(O)/ctriectl

$(O)/ctl/%.o: %.c $(wildcard *.h) $(lib_headers) $(top)/dkms.conf
	@mkdir -p $(@D)
	$(CC) $(flags) -DVERSION='"$(version)"' $(shell $(PKG_CONFIG) --cflags json-c) -c -o $@ $<

$(O)/ctriectl: $(objects) $(libctrie_a)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(shell $(PKG_CONFIG) --libs json-c)

install: all
	install -D $(O)/ctriectl "$(program)"
	install -D -m 644 completion.sh "$(completion)"

uninstall:
	$(RM) "$(program)" "$(completion)"
