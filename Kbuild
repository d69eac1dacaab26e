# SPDX-License-Identifier: GPL-2.0

ifneq ($(KBUILD_EXTMOD),)
CONFIG_CTRIE := m
endif

subdir-ccflags-y += -I$(src)/include

# The modules that stand on this one.  Each decides whether the kernel allows it.
CTRIE_CLIENTS := bpf/ netfilter/

obj-$(CONFIG_CTRIE) += ctrie.o $(CTRIE_CLIENTS)

# From the bottom layer up
ctrie-y := ctrie_rdcss.o ctrie_gcas.o ctrie_core.o
ctrie-y += $(addprefix trie/, key.o node.o search.o alloc.o garbage.o reap.o reclaim.o)
ctrie-y += $(addprefix trie/, root.o map.o lookup.o commit.o path.o scan.o walk.o diff.o)
ctrie-y += $(addprefix trie/, sort.o build.o batch.o bulk.o inspect.o validate.o)
ctrie-y += $(addprefix trie/, claim.o txn.o stake.o work.o merge.o edit.o)
ctrie-y += trie/hurry.o
ctrie-$(CONFIG_MEMCG) += trie/cgroup.o
ctrie-y += $(addprefix ordered/, range.o prefix.o box.o nearest.o)
ctrie-y += $(addprefix bytes/, quota.o entry.o action.o watch.o map.o query.o txn.o)
ctrie-y += $(addprefix bytes/, names.o slots.o)
ctrie-y += $(addprefix chardev/, buffer.o keys.o lookup.o inspect.o query.o cursor.o txn.o map.o)
ctrie-y += ctrie_chardev.o chardev/module.o
