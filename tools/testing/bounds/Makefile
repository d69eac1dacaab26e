# SPDX-License-Identifier: GPL-2.0
include ../../lib/common.mk

sources := bounds.c expiry.c forks.c saving.c ../device/harness.c ../device/helpers.c

# This one works the rig of the faults suite.
sources += hurry.c ../faults/helpers.c

all: $(O)/bounds-test

$(O)/bounds-test: $(sources) meter/trial.h ../device/harness.h ../faults/faults.h \
		../faults/rig/calls.h $(libctrie_a)
	$(CC) $(flags) -Wno-missing-field-initializers $(LDFLAGS) -static -o $@ $(sources) \
		$(libctrie_a)
