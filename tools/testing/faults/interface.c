// SPDX-License-Identifier: GPL-2.0
/*
 * Parameters, pinned names, and the cost of statistics.
 */
#include "faults.h"

static void refuses(const char *parameter, const char *text)
{
	int fd = OK(open(parameter, O_WRONLY));

	write_number(parameter, 123456);
	if (write(fd, text, strlen(text)) >= 0 || read_number(parameter) != 123456) {
		printf("# \"%s\" made %s %lld\n", text, parameter, read_number(parameter));
		TRUE(false);
	}
	TRUE(errno == EINVAL || errno == ERANGE);
	close(fd);
}

TEST(parameters_refuse_bad_values_and_stay_as_they_were)
{
	static const char *const parameters[] = {
		PARAMETERS "max_bytes", PARAMETERS "garbage_limit",
		PARAMETERS "max_maps", PARAMETERS "max_names",
	};
	static const char *const bad[] = {
		"\n", "many", "-1", "16E", "K", "1x", "1 2", "1.5M", "1MM", "17E", "16385P",
		"17179869184G", "18446744073709551616", "18446744073709551617",
		"0x10000000000000000",
	};
	size_t i, j;

	for (i = 0; i < ARRAY_SIZE(parameters); i++)
		for (j = 0; j < ARRAY_SIZE(bad); j++)
			refuses(parameters[i], bad[j]);
	refuses(PARAMETERS "max_maps", "4294967296");
	refuses(PARAMETERS "max_names", "4294967296");
}

TEST(a_module_pins_only_the_name_that_it_opened)
{
	OK(ctrie_link(device, "older", map));
	share_map();
	OK(ctrie_link(device, "newer", map));
	OK(ctrie_unlink(device, "older"));
	OK(ctrie_unlink(device, "newer"));
	EQ(ctrie_unlink(device, RIG_MAP), -EBUSY);
}

/* Probes count the calls of each exported function that begins a walk. */
TEST(statistics_take_one_walk)
{
	struct ctrie_ioc_stats stats;

	OK(fill(map, 0, 1000, 0));
	count_calls("ctrie_inspect");
	count_calls("ctrie_iter_init");
	count_calls("ctrie_iterate");
	count_calls("ctrie_size");
	OK(ctrie_stats(map, &stats));
	EQ(rig(RIG_CALLS, 0), 1);
	EQ(stats.entries, 1000);
	EQ(stats.value_bytes, 1000 * sizeof(int));
}
