// SPDX-License-Identifier: GPL-2.0
/* Linked into the explorer by ./mechanical.  A run that passes lists the mutants it reached. */
#include <stdlib.h>
#include "switch.h"

#define MAX_MUTANTS	4096

/* Far more than one schedule passes.  The explorer's watchdog would take seconds. */
#define MAX_SITES	20000000

struct program;

static bool reached[MAX_MUTANTS];
static unsigned int chosen, sites;

bool mutant_strikes(unsigned int number)
{
	require(++sites < MAX_SITES, "the schedule does not finish");
	reached[number] = true;
	return number == chosen;
}

void __real_trial_run(const struct program *program);

void __wrap_trial_run(const struct program *program)
{
	sites = 0;
	__real_trial_run(program);
}

static void __attr(constructor) choose_mutant(void)
{
	chosen = atoi(getenv("MUTANT") ?: "0");
}

static void __attr(destructor) list_reached(void)
{
	printf("reached:");
	for (unsigned int number = 0; number < MAX_MUTANTS; number++)
		if (reached[number])
			printf(" %u", number);
	putchar('\n');
}
