# SPDX-License-Identifier: GPL-2.0
include common.mk

soname := libctrie.so.1
shared := libctrie.so.$(version)
libdir := $(DESTDIR)$(LIBDIR)
includedir := $(DESTDIR)$(PREFIX)/include

all: $(O)/$(shared) $(libctrie_a)

$(O)/$(shared): $(lib_objects) libctrie.map
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(soname),--version-script,libctrie.map \
		-o $@ $(lib_objects)

install: all
	install -d "$(libdir)/pkgconfig" "$(includedir)/linux"
	install -m 644 $(O)/$(shared) $(libctrie_a) "$(libdir)"
	ln -sf $(shared) "$(libdir)/$(soname)"
	ln -sf $(soname) "$(libdir)/libctrie.so"
	install -m 644 ctrie.h "$(includedir)"
	install -m 644 $(top)/include/uapi/linux/ctrie.h "$(includedir)/linux"
	sed -e 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(version)|' \
		libctrie.pc.in >"$(libdir)/pkgconfig/libctrie.pc"
	chmod 644 "$(libdir)/pkgconfig/libctrie.pc"

uninstall:
	for file in $(shared) $(soname) libctrie.so libctrie.a pkgconfig/libctrie.pc; do \
		$(RM) "$(libdir)/$$file"; \
	done
	$(RM) "$(includedir)/ctrie.h" "$(includedir)/linux/ctrie.h"
