# SPDX-License-Identifier: GPL-2.0
include ../../lib/common.mk

$(O)/expiry: expiry.c $(libctrie_a)
	$(CC) $(flags) $(LDFLAGS) -static -o $@ $^
