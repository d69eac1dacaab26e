# SPDX-License-Identifier: GPL-2.0
#
# Included by the Makefile of each program that uses libctrie, two or more levels
# down.  Output goes to $(O).  A program links $(libctrie_a).

lib := $(patsubst %/,%,$(dir $(lastword $(MAKEFILE_LIST))))
top := $(lib)/../..
O ?= $(top)/build/tools
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
CFLAGS ?= -O2 -g

version := $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' $(top)/dkms.conf)
flags = -std=gnu11 -D_GNU_SOURCE -Wall -Wextra -Wshadow -Wmissing-prototypes \
	-Wno-unused-parameter -I$(lib) -I$(top)/include/uapi $(CPPFLAGS) $(CFLAGS)

lib_headers := $(wildcard $(lib)/*.h) $(top)/include/uapi/linux/ctrie.h
lib_objects := $(patsubst $(lib)/%.c,$(O)/lib/%.o,$(wildcard $(lib)/*.c))
libctrie_a := $(O)/libctrie.a

.DELETE_ON_ERROR:
.PHONY: all install uninstall
all:

$(O)/lib/%.o: $(lib)/%.c $(lib_headers)
	@mkdir -p $(@D)
	$(CC) $(flags) -fPIC -c -o $@ $<

$(libctrie_a): $(lib_objects)
	$(RM) $@
	$(AR) rcs $@ $^
