# SPDX-License-Identifier: GPL-2.0

ifneq ($(KBUILD_EXTMOD),)
CONFIG_CTRIE := m
endif

ccflags-y += -I$(src)/include

obj-$(CONFIG_CTRIE) += ctrie.o

# The trie, from the bottom layer up
ctrie-y := ctrie_rdcss.o ctrie_gcas.o ctrie_node.o ctrie_alloc.o ctrie_reclaim.o
ctrie-y += ctrie_map.o ctrie_lookup.o ctrie_commit.o ctrie_core.o
ctrie-y += ctrie_walk.o ctrie_diff.o ctrie_bulk.o ctrie_inspect.o

# Byte-string maps, then /dev/ctrie
ctrie-y += ctrie_bytes_quota.o ctrie_bytes_entry.o ctrie_bytes_action.o ctrie_bytes.o
ctrie-y += ctrie_bytes_txn.o ctrie_bytes_names.o
ctrie-y += ctrie_chardev_buffer.o ctrie_chardev_keys.o ctrie_chardev_inspect.o
ctrie-y += ctrie_chardev_cursor.o ctrie_chardev_txn.o ctrie_chardev_map.o ctrie_chardev.o

ctrie-y += ctrie_module.o
