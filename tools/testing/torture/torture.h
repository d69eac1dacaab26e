/* SPDX-License-Identifier: GPL-2.0 */
/* What the stress tests share.  They need no KUnit, so they run on any kernel. */
#ifndef _CTRIE_TORTURE_H
#define _CTRIE_TORTURE_H

#include <linux/ctrie.h>
#include <linux/hash.h>
#include <linux/printk.h>
#include <linux/refcount.h>
#include <linux/stringify.h>

#define MAX_THREADS	8
#define MAX_BATCH	16

/* The module's parameters. */
extern unsigned int torture_keys, torture_threads, torture_seconds;

void torture_scale(void);
void torture_destroy(void);
void torture_clear(void);
void torture_mix(void);
void torture_queries(void);
void torture_shared(void);
void torture_garbage(void);

#define report(format, ...)	pr_info("torture: " format "\n", ##__VA_ARGS__)

bool torture_check(bool holds, const char *file, int line, const char *claim);
bool torture_failed(void);

/* Fails the test unless @claim holds, and returns whether it does.  Any context. */
#define CHECK(claim)	torture_check(claim, __FILE__, __LINE__, #claim)

void run_threads(unsigned int count, void (*fn)(unsigned int thread));
void check_valid(struct ctrie *map);

/* A bijection, so that no two keys collide unless a test makes them. */
static inline u64 scramble(u64 key)
{
	key *= GOLDEN_RATIO_64;
	return key ^ key >> 32;
}

/* The last release frees an item at once, so KASAN sees any use after it. */
struct item {
	u64 key;
	long value;
	refcount_t refs;
};

/* With @crowded_ops, hashes share long prefixes and collide often. */
extern const struct ctrie_ops item_ops, crowded_ops;

struct item *item_new(u64 key, long value, gfp_t gfp);
const void *item_key(const void *object);
void item_hold(void *object);
void item_release(void *object);
int item_put(struct ctrie *map, u64 key, long value, gfp_t gfp);
int items_put(struct ctrie *map, const u64 *keys, size_t count, gfp_t gfp);
long items_alive(void);

#endif /* _CTRIE_TORTURE_H */
