# SPDX-License-Identifier: GPL-2.0
include ../../lib/common.mk

all: $(O)/geodata-test

$(O)/geodata-test: $(wildcard *.c) geodata.h $(libctrie_a)
	$(CC) $(flags) $(LDFLAGS) -o $@ $(filter-out %.h,$^)
