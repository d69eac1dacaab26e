# SPDX-License-Identifier: GPL-2.0
include ../../lib/common.mk
include $(top)/bpf/program.mk

all: $(O)/net-bench

$(O)/net-bench: main.c xdp.c counts.c packets.c $(wildcard *.h) $(libctrie_a) | $(O)/lookups.bpf.o
	$(CC) $(flags) $(LDFLAGS) -o $@ $(filter-out %.h,$^) -lbpf -pthread
