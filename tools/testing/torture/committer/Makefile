# SPDX-License-Identifier: GPL-2.0
include ../../../lib/common.mk

sources := committer.c ../../device/harness.c ../../device/helpers.c

all: $(O)/committer

$(O)/committer: $(sources) ../shared.h ../../device/harness.h $(libctrie_a)
	$(CC) $(flags) $(LDFLAGS) -static -o $@ $(sources) $(libctrie_a)
