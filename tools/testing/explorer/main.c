// SPDX-License-Identifier: GPL-2.0
/* The command line, and the report of a failure.  ./run is the front end. */
#include <sanitizer/asan_interface.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/time.h>
#include <unistd.h>
#include "trial.h"
#include "weak.h"

#define EXIT_FOUND	1
#define EXIT_USAGE	2

/* CPU time after which a schedule is taken to loop without a shared access. */
#define STUCK_SECONDS	10

/* One random schedule in so many has weak memory. */
#define WEAK_SHARE	8

static const char *test_name;
static unsigned long schedules;
static struct program program;

/* Stacks are switched behind its back, and memory.c finds the leaks. */
const char *__asan_default_options(void)
{
	return "detect_leaks=0:detect_stack_use_after_return=0:handle_abort=1";
}

static void report_seed(void)
{
	printf("seed: %s:%s:", GEOMETRY, test_name);
	print_seed();
	putchar('\n');
	fflush(stdout);
}

void fail(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	printf("failure: ");
	vprintf(format, args);
	putchar('\n');
	va_end(args);
	report_seed();
	_exit(EXIT_FOUND);
}

static void watchdog(int signal)
{
	static unsigned long last = ULONG_MAX;

	require(schedules != last, "%s does not finish", current->name);
	last = schedules;
}

static void start(void)
{
	struct itimerval timer = { { STUCK_SECONDS }, { STUCK_SECONDS } };

	setlinebuf(stdout);
	__sanitizer_set_death_callback(report_seed);
	signal(SIGVTALRM, watchdog);
	setitimer(ITIMER_VIRTUAL, &timer, NULL);

	memory_reset();
	tasks_init();
	rcu_init();
}

static void run_random(u64 seed)
{
	test_name = "random";
	random_start(seed);
	program_at_random(&program);
	policy.weak = seed % WEAK_SHARE == WEAK_SHARE - 1;
	trial_run(&program);
	schedules++;
}

static bool is_in(const struct scenario *table, const struct scenario *scenario)
{
	while (table->name && table != scenario)
		table++;
	return table->name;
}

/* Those of scenarios.c, bytes_scenarios.c and weak_scenarios.c.  The last gives NULL. */
static const struct scenario *next_scenario(const struct scenario *scenario)
{
	if (scenario[1].name)
		return scenario + 1;
	if (is_in(scenarios, scenario))
		return bytes_scenarios;
	return is_in(bytes_scenarios, scenario) ? weak_scenarios : NULL;
}

static void run_scenario(const struct scenario *scenario)
{
	test_name = scenario->name;
	program_from_scenario(&program, scenario);
	policy.weak = scenario->flags & WEAK_MEMORY || is_in(weak_scenarios, scenario);
	policy.slow_daemons |= policy.weak;
	policy.sparse = policy.weak && !policy.throttled;
	trial_run(&program);
	schedules++;
}

/* @deeper is added to the bound, which stays 0 or above 0 as it was. */
static void search(const struct scenario *scenario, int deeper)
{
	search_start(scenario->bound ? max((int)scenario->bound + deeper, 1) : 0);
	do
		run_scenario(scenario);
	while (search_next());
}

static const struct scenario *find_scenario(const char *name)
{
	for (const struct scenario *each = scenarios; each; each = next_scenario(each))
		if (!strcmp(each->name, name))
			return each;
	fprintf(stderr, "no scenario is named \"%s\"\n", name);
	exit(EXIT_USAGE);
}

static bool replay(const char *name, const char *seed)
{
	char *end;

	tracing = true;
	if (strcmp(name, "random")) {
		if (!search_load(seed))
			return false;
		run_scenario(find_scenario(name));
		return true;
	}
	u64 number = strtoull(seed, &end, 10);

	if (!*seed || *end)
		return false;
	run_random(number);
	return true;
}

static bool check_shape(const char *name)
{
	for (unsigned int n = 0; shape_name(n); n++) {
		if (!strcmp(shape_name(n), name)) {
			test_name = name;
			schedules = shape_check(n);
			return true;
		}
	}
	return false;
}

static bool run_command(const char *command, const char *first, const char *second)
{
	if (!strcmp(command, "replay"))
		return replay(first, second);

	if (!strcmp(command, "random")) {
		u64 seed = strtoull(first, NULL, 10);

		for (u64 count = strtoull(second, NULL, 10); count; count--)
			run_random(seed++);
	} else if (!strcmp(command, "weak")) {
		u64 seed = strtoull(first, NULL, 10) / WEAK_SHARE * WEAK_SHARE - 1;

		for (u64 count = strtoull(second, NULL, 10); count; count--)
			run_random(seed += WEAK_SHARE);
	} else if (strcmp(command, "search")) {
		return false;
	} else if (strcmp(first, "all")) {
		search(find_scenario(first), atoi(second));
	} else {
		for (const struct scenario *each = scenarios; each; each = next_scenario(each))
			search(each, atoi(second));
	}
	return true;
}

int main(int argc, char **argv)
{
	if (argc == 2 && !strcmp(argv[1], "list")) {
		for (const struct scenario *each = scenarios; each; each = next_scenario(each))
			puts(each->name);
		return 0;
	}

	if (argc == 2 && !strcmp(argv[1], "shapes")) {
		for (unsigned int n = 0; shape_name(n); n++)
			puts(shape_name(n));
		return 0;
	}

	start();
	if (argc == 3 ? strcmp(argv[1], "shape") || !check_shape(argv[2]) :
			argc != 4 || !run_command(argv[1], argv[2], argv[3])) {
		fprintf(stderr, "usage: %s list | shapes\n"
			"\t| shape SHAPE\n"
			"\t| search SCENARIO|all EXTRA-PREEMPTIONS\n"
			"\t| random|weak FIRST-SEED COUNT\n"
			"\t| replay SCENARIO|random CHOICES\n", argv[0]);
		return EXIT_USAGE;
	}
	printf("%lu schedules\n", schedules);
	return 0;
}
