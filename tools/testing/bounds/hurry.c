// SPDX-License-Identifier: GPL-2.0
/*
 * A flood races with the worker that frees its garbage.  By the wall clock, a host that
 * stopped the worker would use up its turn, so this test of the rig's runs here.
 */
#include "../faults/faults.h"

#define FIRST_SCAN	"/sys/module/rcutree/parameters/jiffies_till_first_fqs"

TEST(an_atomic_flood_has_its_garbage_freed_without_waiting_for_ticks)
{
	long long ticks = read_number(FIRST_SCAN);
	int refused = 0;

	share_map();
	write_number(PARAMETERS "max_bytes", 4 * MIB);
	write_number(FIRST_SCAN, 250);
	OK(rig(RIG_BARRIER, 0));
	for (int i = 0; i < 4000; i++)
		refused += !!rig(RIG_FLOOD, 1);
	write_number(FIRST_SCAN, ticks);
	printf("# %lld of 4000 puts were refused\n", LE(refused, 40));
}
