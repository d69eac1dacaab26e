# SPDX-License-Identifier: GPL-2.0

ifneq ($(KBUILD_EXTMOD),)
CONFIG_CTRIE := m
endif

ccflags-y += -I$(src)/include

obj-$(CONFIG_CTRIE) += ctrie.o

# From the bottom layer up
ctrie-y := ctrie_rdcss.o ctrie_gcas.o ctrie_core.o
ctrie-y += $(addprefix trie/, node.o alloc.o reclaim.o map.o lookup.o commit.o)
ctrie-y += $(addprefix trie/, walk.o diff.o bulk.o inspect.o)
ctrie-y += $(addprefix bytes/, quota.o entry.o action.o map.o txn.o names.o)
ctrie-y += $(addprefix chardev/, buffer.o keys.o inspect.o cursor.o txn.o map.o)
ctrie-y += ctrie_chardev.o chardev/module.o
