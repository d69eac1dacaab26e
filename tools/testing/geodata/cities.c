// SPDX-License-Identifier: GPL-2.0
/* Cities crowd together, and lie on both sides of 0 in each dimension. */
#include <unistd.h>
#include "geodata.h"

#define QUERIES		2000
#define MOST_NEAREST	40

/* 180 degrees is a little over 1 << 24. */
#define WORLD_BITS	26

struct city {
	__s64 at[2];
	bool present;
};

static struct city cities[ROOM];
static size_t count;

static void read_cities(void)
{
	FILE *file = open_data("cities");

	while (count < ROOM && fscanf(file, "%lld,%lld%*[^\n] ",
				      &cities[count].at[0], &cities[count].at[1]) == 2)
		count++;
	if (!feof(file) || !count)
		errx(1, "the cities cannot be read to their end");
	fclose(file);
}

static void write_some(int map, unsigned int op, int percent)
{
	struct ctrie_batch *batch = ctrie_batch_new(map);

	for (size_t i = 0; i < count; i++) {
		if (lrand48() % 100 < percent) {
			write_key(batch, op, cities[i].at, sizeof(cities[i].at), i);
			cities[i].present = op == CTRIE_OP_PUT;
		}
	}
	end_batch(batch);
}

/* Of any order of magnitude, from 0 to more than the world. */
static __s64 draw_length(void)
{
	return lrand48() % (1 << lrand48() % (WORLD_BITS + 1));
}

static void ask_box(int map, struct test *test)
{
	const struct city *centre = &cities[lrand48() % count];
	__s64 low[] = { centre->at[0] - draw_length(), centre->at[1] - draw_length() };
	__s64 high[] = { centre->at[0] + draw_length(), centre->at[1] + draw_length() };

	for (size_t i = 0; i < count; i++) {
		const __s64 *at = cities[i].at;

		if (cities[i].present && low[0] <= at[0] && at[0] <= high[0] &&
		    low[1] <= at[1] && at[1] <= high[1])
			add(&wanted, i);
	}
	ask(map, &(struct ctrie_query){
		.what = CTRIE_QUERY_RANGE,
		.from = low, .from_len = sizeof(low),
		.to = high, .to_len = sizeof(high),
	});
	sort_found();
	if (judge(test))
		printf("# from %lld,%lld to %lld,%lld\n",
		       low[0], low[1], high[0], high[1]);
}

static void ask_nearest(int map, struct test *test)
{
	const struct city *near = &cities[lrand48() % count];
	__s64 point[] = { near->at[0] + draw_length() - draw_length(),
			  near->at[1] + draw_length() - draw_length() };
	size_t neighbours = 1 + lrand48() % MOST_NEAREST;
	static __s64 distances[ROOM];

	for (size_t i = 0; i < count; i++) {
		__s64 x = cities[i].at[0] - point[0], y = cities[i].at[1] - point[1];

		distances[i] = cities[i].present ? x * x + y * y : INT64_MAX;
	}
	ask(map, &(struct ctrie_query){
		.what = CTRIE_QUERY_NEAREST,
		.from = point, .from_len = sizeof(point),
		.count = neighbours,
	});

	/* Take the nearest that is left, each time.  Of equals, the map may choose. */
	for (size_t rank = 0; rank < neighbours; rank++) {
		size_t best = rank < found.count && found.at[rank] < count ? found.at[rank] : 0;

		for (size_t i = 0; i < count; i++)
			if (distances[i] < distances[best])
				best = i;
		add(&wanted, best);
		distances[best] = INT64_MAX;
	}
	if (judge(test))
		printf("# near %lld,%lld\n", point[0], point[1]);
}

static void check(int map, const char *when)
{
	struct test box = { .name = "a box agrees with brute force" };
	struct test nearest = { .name = "nearest agrees with brute force, nearest first" };

	for (int i = 0; i < QUERIES; i++) {
		ask_box(map, &box);
		ask_nearest(map, &nearest);
	}
	report(&box, when);
	report(&nearest, when);
}

void test_cities(void)
{
	int map = new_map(CTRIE_TYPE_POINTS, 2);

	read_cities();
	write_some(map, CTRIE_OP_PUT, 100);
	check(map, "on all the cities");
	write_some(map, CTRIE_OP_DROP, 70);
	check(map, "after most are dropped");
	close(map);
}
