# SPDX-License-Identifier: GPL-2.0
#
# Needs clang and libbpf's headers.  Output goes to $(O).

top := ../..
O ?= $(top)/build/tools

include $(top)/bpf/program.mk

all: $(O)/blocklist.bpf.o
