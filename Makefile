# SPDX-License-Identifier: GPL-2.0
#
# The project's commands; "make help" lists them. The module's own rules are in
# Kbuild. All output goes under build/.

KDIR	?= /lib/modules/$(shell uname -r)/build
PREFIX	?= /usr/local
LIBDIR	?= $(PREFIX)/lib

VERSION	:= $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)
BUILD	:= $(CURDIR)/build
NEED	:= tools/scripts/need

MAKEFLAGS += --no-print-directory
.NOTPARALLEL:
.DELETE_ON_ERROR:

all: module tools man ## the modules, library, tools and manual pages

KBUILD_VARIABLES := $(foreach v,ARCH CROSS_COMPILE LLVM CC KCFLAGS W C V, \
		      $(if $(filter command,$(origin $v)),'$v=$($v)'))
# Builds what is stale, and prints the modules' paths.
MODULES = tools/scripts/kbuild '$(KDIR)' build/module . $(KBUILD_VARIABLES)

module: ## the modules, in build/module/, for the running kernel or KDIR=
	@$(NEED) build-essential libelf1 pahole
	@$(MODULES)

# $(call userspace,TARGET)
userspace = $(foreach dir,lib ctriectl iptables blocklist,$(MAKE) -C tools/$(dir) \
	      O='$(BUILD)/tools' PREFIX='$(PREFIX)' LIBDIR='$(LIBDIR)' DESTDIR='$(DESTDIR)' $1 &&) true

tools: ## libctrie, ctriectl and the iptables extension, in build/tools/
	@$(NEED) build-essential pkgconf libjson-c-dev libcsv-dev zlib1g-dev
	@$(NEED) libxtables-dev
	@mkdir -p build/tools
	+@$(call userspace)

demo: ## watch a snapshot hold still and a list drop packets, in a guest with a stock kernel
	@tools/demo

test: ## the test suites, in guests; SUITE= chooses some, and V=1 shows each test
	@tools/testing/run $(SUITE)

test-kernels: ## the suites on the newest kernel, PREEMPT_RT and arm64
	@tools/testing/run --from tools/testing/kernels/suites $(SUITE)

test-kunit: ## the kernel's kunit.py in a tree with ctrie built in, in UML and in QEMU
	@tools/testing/run tools/testing/kernels/kunit

test-blocklist: ## the blocklist's recipes, also under systemd and fail2ban
	@tools/testing/run tools/testing/blocklist/run

lint: ## the static checks; CHECK= chooses some
	@tools/scripts/lint $(CHECK)

mutants: ## plant faults in the trie and see each one caught
	@$(NEED) build-essential python3
	@tools/testing/mutants/run

mechanical: ## the same with each statement and condition of its concurrent files
	@$(NEED) build-essential python3
	@tools/testing/mutants/mechanical

coverage: ## the share of the trie's branches that the explorer takes
	@$(NEED) build-essential python3
	@tools/testing/mutants/coverage

explore: ## the schedule explorer, with one more preemption and more random schedules
	@tools/testing/explorer/run --long

torture: ## a long stress run under KASAN and under KCSAN
	@tools/testing/torture/run

bench: ## time ctrie beside the kernel's other maps
	@tools/bench/run

cross: ## compile for arm64, 32-bit x86 and Linux 6.1, without warnings
	@tools/testing/run tools/testing/install/cross

test-32bit: ## KUnit in a 32-bit guest
	@kunit/run --kernel i386

test-install: ## install on a fresh Debian, from packages and from a clone
	@tools/testing/run tools/testing/install/run

docs: man ## the manual, in build/docs/html/
	@$(NEED) perl python3-sphinx graphviz
	@tools/vm/kernel source >/dev/null
	/usr/bin/python3 -m sphinx -q -E -W --keep-going -b html \
		-d build/docs/doctrees Documentation build/docs/html

MANUALS := $(addprefix build/docs/,ctriectl.8 ctrie-bpf.7 ctrie-iptables.8)

man: $(MANUALS)

build/docs/ctriectl.8: Documentation/ctriectl.rst
build/docs/ctrie-bpf.7: Documentation/bpf.rst
build/docs/ctrie-iptables.8: Documentation/iptables.rst
$(MANUALS):
	@$(NEED) python3-docutils
	@mkdir -p $(@D)
	rst2man --halt=warning $< $@

deb: ## Debian packages, in build/deb/
	@tools/scripts/deb

include tools/scripts/install.mk

clean: ## remove build/; kernels stay in ~/.cache/ctrie
	rm -rf build

help: ## this list
	@sed -n 's/^\([a-z0-9-]*\):.* ## /\1\t/p' $(MAKEFILE_LIST) | expand -t 18

.PHONY: all module tools demo test test-kernels lint mutants torture bench cross test-32bit \
	mechanical coverage explore test-install test-kunit test-blocklist docs man deb clean help
