# SPDX-License-Identifier: GPL-2.0
#
# Included by the Makefiles in this tree that compile BPF programs.

CLANG ?= clang

# The BPF target has no <asm/types.h>, so it borrows the host's.
$(O)/%.bpf.o: %.bpf.c $(wildcard *.h) $(top)/bpf/ctrie_bpf.h
	@mkdir -p $(@D)
	$(CLANG) -target bpf -O2 -g -Wall -I$(top)/bpf \
		-idirafter /usr/include/$(shell $(CC) -print-multiarch) -c -o $@ $<
