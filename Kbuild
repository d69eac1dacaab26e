# SPDX-License-Identifier: GPL-2.0

ifneq ($(KBUILD_EXTMOD),)
CONFIG_CTRIE := m
# Unless make's command line says CONFIG_CTRIE_DEV=n.
CONFIG_CTRIE_DEV := y
ccflags-$(CONFIG_CTRIE_DEV) += -DCONFIG_CTRIE_DEV=1
else
obj-$(CONFIG_CTRIE_KUNIT_TEST) += kunit/
endif

subdir-ccflags-y += -I$(src)/include

# The modules that stand on this one.  Each decides whether the kernel allows it.
CTRIE_CLIENTS := bpf/ netfilter/

obj-$(CONFIG_CTRIE) += ctrie.o $(if $(filter y,$(CONFIG_CTRIE_DEV)),$(CTRIE_CLIENTS))

# From the bottom up: each file calls only those before it, which "make lint" checks.
ctrie-y := ctrie_rdcss.o ctrie_gcas.o
ctrie-y += $(addprefix trie/memory/, alloc.o hurry.o garbage.o reap.o reclaim.o)
ctrie-y += $(if $(CONFIG_MEMCG),trie/memory/cgroup.o)
ctrie-y += $(addprefix trie/, key.o node.o search.o root.o map.o lookup.o plan.o) ctrie_core.o
ctrie-y += $(addprefix trie/walk/, path.o scan.o walk.o diff.o inspect.o validate.o)
ctrie-y += $(addprefix trie/bulk/, lanes.o sort.o build.o batch.o bulk.o due.o prune.o)
ctrie-y += $(addprefix trie/txn/, op.o log.o work.o merge.o commit.o edit.o)
ctrie-y += $(addprefix ordered/, range.o prefix.o box.o nearest.o)
ifeq ($(CONFIG_CTRIE_DEV),y)
ctrie-y += $(addprefix bytes/, quota.o entry.o watch.o round.o expiry.o op.o map.o query.o)
ctrie-y += $(addprefix bytes/, keys.o log.o names.o bindings.o)
ctrie-y += $(addprefix chardev/, buffer.o keys.o lookup.o inspect.o query.o cursor.o txn.o map.o)
ctrie-y += ctrie_chardev.o
endif
ctrie-y += chardev/module.o
