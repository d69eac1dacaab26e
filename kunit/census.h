/* SPDX-License-Identifier: GPL-2.0 */
/* The queries of maps that are not hashed, each compared with brute force. */
#ifndef _CTRIE_KUNIT_CENSUS_H
#define _CTRIE_KUNIT_CENSUS_H

#include "fixture.h"

/* A map, and the item or NULL that it should have for each of the first @keys. */
struct census {
	struct ctrie *map;
	struct item *const *items;
	unsigned int keys;
};

/* The keys from @from to @to, those that begin with @from, or a box's two corners. */
struct region {
	enum { RANGE, WITHIN, BOX } shape;
	const u64 *from, *to;
};

/* These work in any context, unless their flags say otherwise. */
long brute_count(const struct census *census, const struct region *region);
long count_region(struct ctrie *map, const struct region *region, gfp_t gfp);
bool cursor_agrees(const struct census *census, const struct region *region, unsigned int flags);
bool neighbours_agree(const struct census *census, u64 probe);
bool covering_agrees(const struct census *census, u64 probe, void **objects, size_t room);
bool nearest_agree(const struct census *census, u64 probe, void **objects, size_t count,
		   unsigned int flags);

void expect_queries(struct kunit *test, struct ctrie *map, unsigned int keys,
		    unsigned int probes);

#endif /* _CTRIE_KUNIT_CENSUS_H */
