# SPDX-License-Identifier: GPL-2.0
#
# Builds $(O)/threads from the trie's own sources.  The linker drops the functions
# that nothing calls, and with them the need for the sources that are left out.
TRIE	:= ../../..
O	?= $(TRIE)/build/bench
OUT	:= $(O)/threads.objects
SOURCES	:= $(addprefix $(TRIE)/ctrie_,rdcss.c gcas.c core.c) \
	   $(filter-out %/cgroup.c %/hurry.c,$(wildcard $(addprefix $(TRIE)/trie/, \
		*.c memory/*.c walk/*.c)))
HEADERS	:= $(wildcard $(addprefix $(TRIE)/include/,linux/ctrie.h trace/*/*.h ctrie/*.h))
OBJECTS	:= $(SOURCES:$(TRIE)/%.c=$(OUT)/src/%.o) $(patsubst %.c,$(OUT)/%.o,$(wildcard *.c))

# The kernel patches these instructions in at boot.
FLAGS_x86_64 := -mpopcnt -mprfchw

FLAGS := -std=gnu11 -O2 -Wall -fno-strict-aliasing -fno-strict-overflow -fno-pie \
	 -ftls-model=local-exec -ffunction-sections $(FLAGS_$(shell uname -m)) -MMD -MP \
	 -D_GNU_SOURCE -include shim.h -iquote $(TRIE)/tools/testing/explorer/shim \
	 -I$(TRIE)/include -idirafter $(OUT)/include '-DEXPORT_SYMBOL_GPL(name)=' $(CFLAGS)

$(O)/threads: $(OBJECTS)
	$(CC) $(CFLAGS) -no-pie -pthread -Wl,--gc-sections -o $@ $^ \
		-lmimalloc -lurcu-cds -lurcu-qsbr

$(OUT)/src/%.o: $(TRIE)/%.c Makefile | $(OUT)/include
	mkdir -p $(@D)
	$(CC) $(FLAGS) -c -o $@ $<

$(OUT)/%.o: %.c Makefile | $(OUT)/include
	$(CC) $(FLAGS) -c -o $@ $<

# An empty file for each of the kernel's headers.
$(OUT)/include: $(SOURCES) $(HEADERS)
	for name in $$(sed -n 's|^#include <\(.*/.*\)>|$@/\1|p' $^ | sort -u); do \
		[ -e $$name ] || install -Dm644 /dev/null $$name; done
	touch $@

-include $(OBJECTS:.o=.d)
