# SPDX-License-Identifier: GPL-2.0
include ../../lib/common.mk
include $(top)/bpf/program.mk

vpath %.c ../device
objects = $(patsubst %,$(O)/net/%.o,harness helpers lists traffic churn $1)

all: $(O)/bpf-test $(O)/bpf-stock-test $(O)/programs.bpf.o $(O)/iptables-test

$(O)/net/%.o: %.c $(wildcard *.h) ../device/harness.h $(lib_headers)
	@mkdir -p $(@D)
	$(CC) $(flags) -c -o $@ $<

$(O)/bpf-test: $(call objects,slots programs kfuncs hooks) $(libctrie_a)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lbpf

# With the tests that need more than the debug kernel is configured for.
$(O)/bpf-stock-test: $(call objects,slots programs kfuncs contexts hooks) $(libctrie_a)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lbpf

$(O)/iptables-test: $(call objects,rules) $(libctrie_a)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^
