# SPDX-License-Identifier: GPL-2.0
O	?= ../../../build/bench
UAPI	:= ../../../include/uapi
SOURCES	:= main.c map_ctrie.c map_bpf.c

$(O)/syscalls: $(SOURCES) syscalls.h $(UAPI)/linux/ctrie.h
	mkdir -p $(O)
	$(CC) -O2 -Wall -Wextra -I$(UAPI) -o $@ $(SOURCES)
