# SPDX-License-Identifier: GPL-2.0
include ../lib/common.mk

PKG_CONFIG ?= pkg-config
# iptables searches one directory, so that is the place for any system-wide prefix.
XTLIBDIR ?= $(or $(if $(filter /usr /usr/local,$(PREFIX)), \
		   $(shell $(PKG_CONFIG) --variable=xtlibdir xtables)),$(LIBDIR)/xtables)
extension := $(DESTDIR)$(strip $(XTLIBDIR))/libxt_ctrie.so

ifeq ($(shell $(PKG_CONFIG) --exists xtables && echo found),found)
all: $(O)/libxt_ctrie.so

install: all
	install -D -m 644 $(O)/libxt_ctrie.so "$(extension)"
else
all install:
	@echo "skipping libxt_ctrie.so: pkg-config does not find xtables" >&2
endif

$(O)/libxt_ctrie.so: libxt_ctrie.c $(top)/include/uapi/linux/netfilter/xt_ctrie.h $(libctrie_a)
	$(CC) $(flags) -Wno-missing-field-initializers $(LDFLAGS) -fPIC -shared \
		-Wl,--exclude-libs,ALL -o $@ $< $(libctrie_a) \
		$(shell $(PKG_CONFIG) --cflags --libs xtables)

uninstall:
	$(RM) "$(extension)"
