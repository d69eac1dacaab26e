# SPDX-License-Identifier: GPL-2.0
#
# Builds build/explorer/$(GEOMETRY)/explorer from the trie's own sources.

GEOMETRY ?= tiny

CC	:= gcc
TRIE	:= ../../..
OUT	:= $(TRIE)/build/explorer/$(GEOMETRY)
SOURCES	:= $(addprefix $(TRIE)/ctrie_,rdcss.c gcas.c core.c) \
	   $(filter-out %/cgroup.c %/hurry.c,$(wildcard $(addprefix $(TRIE)/, \
		trie/*.c trie/*/*.c ordered/*.c)))
HEADERS	:= $(TRIE)/include/linux/ctrie.h $(TRIE)/include/trace/events/ctrie.h \
	   $(wildcard $(TRIE)/include/ctrie/*.h)
OBJECTS	:= $(SOURCES:$(TRIE)/%.c=$(OUT)/src/%.o) $(patsubst %.c,$(OUT)/%.o,$(wildcard *.c))

SANITIZE_tiny	 := -fsanitize=address
SANITIZE_shipped := -fsanitize=address,undefined -fno-sanitize-recover=all
SANITIZE	 := $(SANITIZE_$(GEOMETRY))

DEFINES_tiny := -DCTRIE_SLOT_BITS=1 -DCTRIE_GROUP_BITS=1 -DCTRIE_NODE_CAPACITY=4 \
		-DCTRIE_LNODE_DEPTH=3 -DCTRIE_BIN_ROOM=3 -DCTRIE_PATH_FRAMES=4

FLAGS := -std=gnu11 -O2 -g -Wall -fno-strict-aliasing -fno-strict-overflow \
	 -fcf-protection=none -MMD -MP -include shim/kernel.h -I$(TRIE)/include \
	 -idirafter $(OUT)/include -DGEOMETRY='"$(GEOMETRY)"' '-DEXPORT_SYMBOL_GPL(name)=' \
	 $(DEFINES_$(GEOMETRY)) $(CFLAGS)

$(OUT)/explorer: $(OBJECTS)
	$(CC) $(SANITIZE) $(CFLAGS) -no-pie -static-libasan -static-libubsan -o $@ $^

# These touch none of the trie's memory, or do so behind ASan's back.
$(patsubst %,$(OUT)/%.o,choice memory model random script task weak): private SANITIZE :=

$(OUT)/src/%.o: $(TRIE)/%.c Makefile | $(OUT)/include/.made
	mkdir -p $(@D)
	$(CC) $(FLAGS) $(SANITIZE) -c -o $@ $<

$(OUT)/%.o: %.c Makefile | $(OUT)/include/.made
	$(CC) $(FLAGS) $(SANITIZE) -c -o $@ $<

$(OUT)/include/.made: $(SOURCES) $(HEADERS)
	sed -n 's|^#include <\(.*/.*\)>|$(@D)/\1|p' $^ | sort -u | \
		while read -r name; do [ -e "$$name" ] || install -Dm644 /dev/null "$$name"; done
	touch $@

# The trie's files, from its top directory.
.PHONY: sources
sources:
	@echo $(patsubst $(TRIE)/%,%,$(SOURCES) $(HEADERS))

-include $(OBJECTS:.o=.d)
