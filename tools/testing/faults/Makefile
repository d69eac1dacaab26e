# SPDX-License-Identifier: GPL-2.0
#
# TREE is where the library and the headers come from.
TREE ?= ../../..
include $(TREE)/tools/lib/common.mk

sources := $(wildcard *.c) ../device/harness.c ../device/helpers.c

all: $(O)/faults-test

$(O)/faults-test: $(sources) faults.h rig/calls.h ../device/harness.h $(libctrie_a)
	$(CC) $(flags) $(LDFLAGS) -static -o $@ $(sources) $(libctrie_a)
