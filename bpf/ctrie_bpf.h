/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The kfuncs of ctrie_bpf.ko, for XDP, tc and cgroup programs.
 * See Documentation/bpf.rst.  Include this after vmlinux.h, if you use that.
 *
 * A slot names a map: "ctriectl bind MAP SLOT".  Keys and values must be in
 * writable memory, such as the stack.  Outside XDP, a buffer or a total must not be
 * in the packet, which others may share.  Any call may give these errors:
 *
 *	-EBADF		the slot is empty
 *	-EINVAL		the key is malformed, or a pointer is NULL and its size is not 0
 *	-EMSGSIZE	the key is too long
 *
 * A write may also give -EROFS, -EFBIG, -ENOSPC or -ENOMEM, or -EXFULL for a new key in a map
 * that has its most, and then changed nothing.  A put gives the key the map's lifetime.
 */
#ifndef _CTRIE_BPF_H
#define _CTRIE_BPF_H

#ifndef __VMLINUX_H__
#include <linux/types.h>
#endif

#ifdef __bpf__
#include <bpf/bpf_helpers.h>
#define __ctrie_kfunc __ksym
#else
#define __ctrie_kfunc
#endif

/*
 * Copy the value of a key, or of the longest key that it begins with, and return
 * the value's length, which may be 0.  A size of 0 asks for that alone.  Errors: -ENOENT;
 * -ERANGE if the value does not fit; -EOPNOTSUPP for a match in any but a prefix map.
 */
int bpf_ctrie_get(__u32 slot, const void *key, __u32 key__sz,
		  void *value__nullable, __u32 value__sz) __ctrie_kfunc;
int bpf_ctrie_match(__u32 slot, const void *key, __u32 key__sz,
		    void *value__nullable, __u32 value__sz) __ctrie_kfunc;

/* Give a key a value: always, only if absent (-EEXIST), only if present (-ENOENT). */
int bpf_ctrie_put(__u32 slot, const void *key, __u32 key__sz,
		  const void *value__nullable, __u32 value__sz) __ctrie_kfunc;
int bpf_ctrie_insert(__u32 slot, const void *key, __u32 key__sz,
		     const void *value__nullable, __u32 value__sz) __ctrie_kfunc;
int bpf_ctrie_replace(__u32 slot, const void *key, __u32 key__sz,
		      const void *value__nullable, __u32 value__sz) __ctrie_kfunc;

/*
 * @values is the expected value and then the new one, of equal lengths.  Errors:
 * -ENOENT; -ESTALE if the key has another value; -EINVAL if the size is odd.
 */
int bpf_ctrie_cmpxchg(__u32 slot, const void *key, __u32 key__sz,
		      const void *values, __u32 values__sz) __ctrie_kfunc;

/*
 * Add to a counter atomically, and give the sum unless @total__nullable is NULL.
 * A counter is a __u64 in host order, which wraps; an absent key counts as 0.
 * The key keeps its deadline.  Only its first add after a snapshot allocates.
 * Errors: -ERANGE if the key's value is not of 8 bytes.
 */
int bpf_ctrie_add(__u32 slot, const void *key, __u32 key__sz,
		  __s64 amount, __u64 *total__nullable) __ctrie_kfunc;

/* Remove a key.  Errors: -ENOENT. */
int bpf_ctrie_drop(__u32 slot, const void *key, __u32 key__sz) __ctrie_kfunc;

/* As in <linux/ctrie.h>, which cannot be included beside vmlinux.h. */
#define CTRIE_FAMILY_IPV4	4
#define CTRIE_FAMILY_IPV6	6

/* An address as the key of a prefix map. */
struct ctrie_ipv4_key {
	__u8 bits;
	__u8 family;
	__u8 address[4];
};

struct ctrie_ipv6_key {
	__u8 bits;
	__u8 family;
	__u8 address[16];
};

/* @address is in network order, as in a packet. */
static inline void ctrie_ipv4_key(struct ctrie_ipv4_key *key, const void *address)
{
	key->bits = 8 + 32;
	key->family = CTRIE_FAMILY_IPV4;
	__builtin_memcpy(key->address, address, sizeof(key->address));
}

static inline void ctrie_ipv6_key(struct ctrie_ipv6_key *key, const void *address)
{
	key->bits = 8 + 128;
	key->family = CTRIE_FAMILY_IPV6;
	__builtin_memcpy(key->address, address, sizeof(key->address));
}

#endif /* _CTRIE_BPF_H */
