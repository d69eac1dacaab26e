/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's allocators, as memory.c provides them. */
#ifndef _SHIM_SLAB_H
#define _SHIM_SLAB_H

typedef unsigned int __bitwise gfp_t;

#define __GFP_DIRECT_RECLAIM	0x01u
#define __GFP_NOFAIL		0x02u
#define __GFP_NOWARN		0x04u
#define __GFP_NOMEMALLOC	0x08u
#define __GFP_ACCOUNT		0x10u
#define __GFP_ZERO		0x20u
#define __GFP_HIGH		0x40u
#define __GFP_NORETRY		0x80u
#define GFP_NOWAIT		__GFP_NOWARN
#define GFP_ATOMIC		__GFP_HIGH
#define GFP_KERNEL		__GFP_DIRECT_RECLAIM

#define PAGE_SIZE		4096UL
#define totalram_pages()	BIT(18)
#define totalhigh_pages()	0
#define virt_to_head_page(p)	(p)

#define gfpflags_allow_blocking(gfp) (!!((gfp) & __GFP_DIRECT_RECLAIM))

struct kmem_cache *kmem_cache_create(const char *name, unsigned int size,
				     unsigned int align, unsigned int flags,
				     void (*ctor)(void *object));
void *kmem_cache_alloc(struct kmem_cache *cache, gfp_t gfp);
void kmem_cache_free(struct kmem_cache *cache, const void *p);
void kmem_cache_destroy(struct kmem_cache *cache);
void *kmalloc(size_t size, gfp_t gfp);

/* Caches are made anew for each schedule, and need no names. */
#define snprintf(name, ...)	(*(name) = 0)

#define kfree(p)		kmem_cache_free(NULL, p)
#define kzalloc(size, gfp)	kmalloc(size, (gfp) | __GFP_ZERO)
#define kvmalloc		kmalloc
#define kvmalloc_array(n, size, gfp) kmalloc((n) * (size), gfp)
#define kvcalloc(n, size, gfp)	kzalloc((n) * (size), gfp)
#define kvfree			kfree
#define KMEM_CACHE(type, flags)	kmem_cache_create(#type, sizeof(struct type), 0, flags, NULL)

static inline void *kmemdup(const void *from, size_t size, gfp_t gfp)
{
	void *copy = kmalloc(size, gfp);

	return copy ? memcpy(copy, from, size) : NULL;
}

/* One block, which is enough for the longest log here.  Only what was allocated may be used. */
#define GENRADIX_ROOM		96
#define GENRADIX(type)		typeof(type *)
#define genradix_ptr(radix, i)	(*(radix) + (i))
#define genradix_free(radix)	kfree(*(radix))

void *genradix_grow(void **block, size_t index, size_t size, gfp_t gfp);

#define genradix_ptr_alloc(radix, i, gfp)				\
({									\
	typeof(radix) __radix = (radix);				\
									\
	(typeof(*__radix))genradix_grow((void **)__radix, i, sizeof(**__radix), gfp); \
})

#endif /* _SHIM_SLAB_H */
