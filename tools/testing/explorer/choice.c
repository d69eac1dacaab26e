// SPDX-License-Identifier: GPL-2.0
/*
 * Two sources of choices: a depth-first search that runs the scenario again for
 * each sequence of them, and a random generator.
 *
 * The search takes every option of choose(), but leaves option 0 of deviate()
 * only a bounded number of times in one schedule.  Its seed lists the choices
 * that were not 0, as "POSITION.OPTION,...".
 */
#include <stdlib.h>
#include "choice.h"

#define MAX_CHOICES	BIT(18)

struct choice {
	u16 taken;
	u16 options;	/* that the bound leaves open */
};

bool tracing;

static struct choice choices[MAX_CHOICES];
static unsigned int made, scripted, deviations, max_deviations;
static u64 random_seed, random_state;
static bool searching;

void search_start(unsigned int bound)
{
	searching = true;
	max_deviations = bound;
	made = 0;
	scripted = 0;
	deviations = 0;
}

/* Prepare the next schedule, if there is one. */
bool search_next(void)
{
	require(made >= scripted, "the scenario is not deterministic");
	while (made && choices[made - 1].taken + 1 >= choices[made - 1].options)
		made--;
	if (!made)
		return false;
	choices[made - 1].taken++;
	scripted = made;
	made = 0;
	deviations = 0;
	return true;
}

/* Prepare the schedule of @seed, in a new process.  False if it is malformed. */
bool search_load(const char *seed)
{
	search_start(UINT_MAX);
	while (*seed) {
		char *end;
		unsigned long at = strtoul(seed, &end, 10);

		if (*end != '.' || at < scripted || at >= MAX_CHOICES)
			return false;
		choices[at].taken = strtoul(end + 1, &end, 10);
		scripted = at + 1;
		seed = end + (*end == ',');
	}
	return true;
}

static unsigned int take(unsigned int options, bool open)
{
	struct choice *choice = &choices[made];

	if (options == 1)
		return 0;
	require(made < MAX_CHOICES, "the schedule does not end");
	if (made++ >= scripted)
		choice->taken = 0;
	require(choice->taken < options, "the seed does not fit this build");
	choice->options = open ? options : 1;
	return choice->taken;
}

unsigned int choose(unsigned int options)
{
	return searching ? take(options, true) : random_below(options);
}

unsigned int deviate(unsigned int options)
{
	unsigned int taken = take(options, deviations < max_deviations);

	deviations += !!taken;
	return taken;
}

void random_start(u64 seed)
{
	searching = false;
	random_seed = seed;
	random_state = seed * seed * GOLDEN_RATIO_64 + seed;
}

/* A counter through a mixing function: the C library's may change by version. */
unsigned int random_below(unsigned int limit)
{
	u64 x = random_state += GOLDEN_RATIO_64;

	x = (x ^ x >> 32) * GOLDEN_RATIO_64;
	x = (x ^ x >> 29) * GOLDEN_RATIO_64;
	return (x >> 32) * limit >> 32;
}

void print_seed(void)
{
	const char *comma = "";

	if (!searching) {
		printf("%llu", random_seed);
		return;
	}
	for (unsigned int i = 0; i < made; i++) {
		if (choices[i].taken) {
			printf("%s%u.%u", comma, i, choices[i].taken);
			comma = ",";
		}
	}
}
