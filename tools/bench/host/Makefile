# SPDX-License-Identifier: GPL-2.0
O	?= ../../../build/bench

all: $(O)/make_set $(O)/rtree

# GCC sees uninitialised values in Boost's R*-tree.
$(O)/rtree: WARNINGS := -Wno-maybe-uninitialized

$(O)/%: %.cpp ../ordered/record.h
	mkdir -p $(O)
	$(CXX) -std=c++17 -O2 -DNDEBUG -Wall -Wextra $(WARNINGS) -o $@ $<
