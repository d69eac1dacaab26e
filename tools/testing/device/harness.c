// SPDX-License-Identifier: GPL-2.0
/*
 * device-test [PART OF A NAME]...: run the tests, and print TAP.
 */
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>

#include "harness.h"

#define SKIPPED		77

/* Seconds.  It ends a hang: under KASAN on a busy host, a good test can take two minutes. */
#define TIME_LIMIT	360

static struct test {
	const char *name;
	void (*run)(void);
} tests[128];
static size_t test_count;

int device, map;
struct shared *shared;

void add_test(const char *name, void (*run)(void))
{
	LE(test_count + 1, ARRAY_SIZE(tests));
	tests[test_count++] = (struct test){ name, run };
}

long long verify(long long got, long long least, long long most, const char *file, int line)
{
	if (got >= least && got <= most)
		return got;
	printf("# %s:%d: wanted %s%lld, got %lld", file, line,
	       least == most ? "" : got < least ? "at least " : "at most ",
	       got < least ? least : most, got);
	printf(got < 0 && got > -200 ? " (%s)\n" : "\n", strerror(-got));
	if (shared)
		shared->stop = true;
	_exit(1);
}

long long verify_equal(long long got, long long wanted, const char *file, int line)
{
	return verify(got, wanted, wanted, file, line);
}

void skip(const char *why)
{
	printf("# %s\n", why);
	_exit(SKIPPED);
}

pid_t spawn(void (*fn)(int arg), int arg)
{
	pid_t child = OK(fork());

	if (!child) {
		fn(arg);
		_exit(0);
	}
	return child;
}

void await_count(int index, long least)
{
	while (shared->count[index] < least) {
		EQ(shared->stop, false);
		usleep(1000);
	}
}

void join(void)
{
	int status;

	shared->stop = true;
	while (wait(&status) > 0)
		EQ(status, 0);
}

static int run_alone(const struct test *test)
{
	pid_t child = OK(fork());
	int status;

	if (!child) {
		setpgid(0, 0);
		alarm(TIME_LIMIT);
		shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE,
			      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
		map = OK(ctrie_create(device, NULL));
		test->run();
		_exit(0);
	}
	EQ(waitpid(child, &status, 0), child);
	kill(-child, SIGKILL);
	while (wait(NULL) > 0)
		;
	if (WIFSIGNALED(status))
		printf("# %s\n", strsignal(WTERMSIG(status)));
	return WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}

/* Undo what a test did.  Returns false if it leaked. */
static bool restore(const struct ctrie_ioc_usage *initial, long long garbage_limit)
{
	struct ctrie_ioc_name *names;
	int count = OK(ctrie_list(device, &names)), tries = 20000;
	struct ctrie_ioc_usage now;

	while (count--)
		ctrie_unlink(device, names[count].name);
	free(names);
	write_number(PARAMETERS "max_bytes", initial->max_bytes);
	write_number(PARAMETERS "max_maps", initial->max_maps);
	write_number(PARAMETERS "max_names", initial->max_names);
	write_number(PARAMETERS "garbage_limit", garbage_limit);
	/* Until they are freed, its maps would take the next test's room. */
	for (now = usage(); !now.maps && now.bytes > initial->bytes && tries--; now = usage())
		usleep(5000);
	if (!now.maps && now.bytes <= initial->bytes)
		return true;
	printf("# %u maps and %llu bytes are left\n", now.maps, now.bytes);
	return false;
}

static bool has_any(const char *name, char **parts)
{
	while (*parts && !strstr(name, *parts))
		parts++;
	return *parts;
}

int main(int argc, char **argv)
{
	long long garbage_limit = read_number(PARAMETERS "garbage_limit");
	struct ctrie_ioc_usage initial;
	int count = 0, failures = 0;
	size_t i;

	setvbuf(stdout, NULL, _IOLBF, 0);
	OK(prctl(PR_SET_CHILD_SUBREAPER, 1));
	device = OK(ctrie_open_device(0));
	initial = usage();
	/* The tests remove all names, which must not be anyone else's. */
	EQ(initial.maps, 0);

	for (i = 0; i < test_count; i++) {
		time_t began = time(NULL);
		int status;
		bool good;

		if (argc > 1 && !has_any(tests[i].name, argv + 1))
			continue;
		status = run_alone(&tests[i]);
		good = restore(&initial, garbage_limit) && (!status || status == SKIPPED);
		failures += !good;
		printf("%sok %d - %zu-bit %s%s\n", good ? "" : "not ", ++count, 8 * sizeof(long),
		       tests[i].name, status == SKIPPED ? " # SKIP" : "");
		if (time(NULL) - began > 2)
			printf("# took %ld s\n", (long)(time(NULL) - began));
	}
	printf("1..%d\n", count);
	return failures || !count;
}
