// SPDX-License-Identifier: GPL-2.0
/* Usage: geodata-test SEED, beside the files of tools/scripts/geodata.  It prints TAP. */
#include <unistd.h>
#include "geodata.h"

struct list found, wanted;

static unsigned int tests, failures;

int must(int result, const char *what)
{
	if (result < 0)
		errx(1, "%s: %s", what, strerror(-result));
	return result;
}

FILE *open_data(const char *name)
{
	FILE *file = fopen(name, "r");

	if (!file)
		err(1, "%s", name);
	return file;
}

int new_map(unsigned int type, unsigned int dimensions)
{
	int device = must(ctrie_open_device(0), "/dev/ctrie");
	int map = must(ctrie_create_typed(device, NULL, type, dimensions), "create");

	close(device);
	return map;
}

void write_key(struct ctrie_batch *batch, unsigned int op, const void *key, size_t key_len,
	       uint32_t index)
{
	struct ctrie_op write = { .op = op, .key = key, .key_len = key_len };

	if (op == CTRIE_OP_PUT) {
		write.value = &index;
		write.value_len = sizeof(index);
	}
	must(ctrie_batch_add(batch, &write), "write");
}

void end_batch(struct ctrie_batch *batch)
{
	must(ctrie_batch_flush(batch), "write");
	ctrie_batch_free(batch);
}

int add_found(const struct ctrie_op *op, void *unused)
{
	uint32_t index = UINT32_MAX;

	if (op->cond == CTRIE_IF_ABSENT)
		return 0;
	if (op->value_len == sizeof(index))
		memcpy(&index, op->value, sizeof(index));
	add(&found, index);
	return 0;
}

void ask(int map, const struct ctrie_query *query)
{
	must(ctrie_query(map, query, add_found, NULL), "query");
}

static int compare_indexes(const void *a, const void *b)
{
	const uint32_t *left = a, *right = b;

	return (*left > *right) - (*left < *right);
}

void sort_found(void)
{
	qsort(found.at, found.count, sizeof(found.at[0]), compare_indexes);
}

/* Compare the two lists, and empty them.  True for a test's first wrong answer. */
bool judge(struct test *test)
{
	bool wrong = found.count != wanted.count ||
		     memcmp(found.at, wanted.at, found.count * sizeof(found.at[0]));

	test->asked++;
	test->nonempty += !!wanted.count;
	test->wrong += wrong;
	if (wrong && test->wrong == 1)
		printf("# %s: %zu keys for %zu, or other ones\n", test->name, found.count,
		       wanted.count);
	found.count = 0;
	wanted.count = 0;
	return wrong && test->wrong == 1;
}

void report(const struct test *test, const char *when)
{
	bool ok = !test->wrong && test->nonempty > test->asked / 10;

	failures += !ok;
	printf("%sok %u - %s, %s\n", ok ? "" : "not ", ++tests, test->name, when);
	if (!ok)
		printf("# of %zu answers %zu were wrong, and %zu should not be empty\n",
		       test->asked, test->wrong, test->nonempty);
}

int main(int argc, char **argv)
{
	if (argc != 2)
		errx(2, "usage: geodata-test SEED");
	srand48(strtol(argv[1], NULL, 10));
	test_prefixes();
	test_cities();
	printf("1..%u\n", tests);
	return !!failures;
}
