# SPDX-License-Identifier: GPL-2.0
include ../../lib/common.mk

objects := $(patsubst %.c,$(O)/device/%.o,$(wildcard *.c))

all: $(O)/device-test

$(O)/device/%.o: %.c $(wildcard *.h client/*.h) $(lib_headers)
	@mkdir -p $(@D)
	$(CC) $(flags) -c -o $@ $<

$(O)/device-test: $(objects) $(libctrie_a)
	$(CC) $(CFLAGS) $(LDFLAGS) -static -o $@ $^
