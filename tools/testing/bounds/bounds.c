// SPDX-License-Identifier: GPL-2.0
/* The bounds on work that Documentation/using.rst states, in instructions. */
#include <sched.h>
#include "../device/harness.h"
#include "meter/trial.h"

#define SMALL_PUT	150000

/* A lookup reads its nodes once, twice more before it asks for a still tree, and then again. */
#define MOST_PASSES	4

static const char *const kinds[] = { "hashed", "ordered", "prefixes", "points" };

/* Nearly the deepest that each kind can be, but that ordered keys go further. */
static const int depths[] = { 9, 34, 28, 34 };

static struct trial run(enum trial_name name, struct trial trial)
{
	int meter = OK(open(METER, O_RDONLY));

	OK(call(meter, name, &trial));
	close(meter);
	EQ(trial.wrong, 0);
	return trial;
}

static void lookup_is_bounded(enum trial_name name, const char *call_name, int kind)
{
	for (int depth = 6; depth <= 24; depth *= 2) {
		struct trial got = run(name, (struct trial){ kind, depth });

		printf("# %s, depth %d: %ld alone, %ld interrupted, %ld beside a writer\n",
		       call_name, depth, got.quiet, got.interrupted, got.worst);
		GE(got.turns, 1);
		LE(got.worst, MOST_PASSES * got.interrupted);
	}
}

TEST(a_writer_cannot_prolong_a_match)
{
	lookup_is_bounded(TRIAL_MATCH, "match", CTRIE_TYPE_PREFIX);
	lookup_is_bounded(TRIAL_COVERING, "covering", CTRIE_TYPE_PREFIX);
}

TEST(a_writer_cannot_prolong_the_search_for_a_neighbour)
{
	lookup_is_bounded(TRIAL_CEILING, "ceiling", CTRIE_TYPE_ORDERED);
	lookup_is_bounded(TRIAL_FLOOR, "floor", CTRIE_TYPE_PREFIX);
	lookup_is_bounded(TRIAL_FIRST, "first", CTRIE_TYPE_ORDERED);
	lookup_is_bounded(TRIAL_LAST, "last", CTRIE_TYPE_ORDERED);
}

TEST(a_deep_neighbour_is_of_one_content)
{
	run(TRIAL_PUBLISHES, (struct trial){ CTRIE_TYPE_ORDERED, 20 });
}

TEST(a_drop_may_use_the_key_in_its_object)
{
	run(TRIAL_POP, (struct trial){ CTRIE_TYPE_ORDERED, 30, .is_private = true });
}

TEST(a_writer_of_a_parent_starves_no_writer_of_its_children)
{
	for (int kind = 0; kind <= CTRIE_TYPE_POINTS; kind++) {
		for (int variant = 0; variant < 4; variant++) {
			struct trial got = run(TRIAL_SEALER, (struct trial){
				kind, variant / 2 ? 8 : 1, .drops = variant % 2
			});

			printf("# %s, depth %d, %s: %ld puts, and %ld apart\n", kinds[kind],
			       got.depth, got.drops ? "puts and drops" : "overwrites",
			       got.puts_below, got.puts_apart);
			GE(got.puts_apart, 20);
			GE(got.puts_below, got.puts_apart / 4);
		}
	}
}

static void merge_ends(enum trial_name name, struct trial trial)
{
	struct trial got = run(name, trial);

	printf("# %s, depth %d, %d at once: merged after %ld turns", kinds[got.kind], got.depth,
	       got.batch ?: got.writers, got.turns);
	printf(got.worst ? "; the worst put took %ld\n" : "\n", got.worst);
	GE(got.turns, 2);
	LE(got.turns, MOST_TURNS - 1);
}

TEST(a_commit_ends_beside_a_writer_of_batches)
{
	for (int kind = 0; kind <= CTRIE_TYPE_POINTS; kind++)
		merge_ends(TRIAL_WRITER, (struct trial){ kind, kind ? 14 : 9, .batch = 64 });
}

TEST(a_commit_ends_beside_a_writer_of_a_deep_key)
{
	for (int kind = 0; kind <= CTRIE_TYPE_POINTS; kind++)
		merge_ends(TRIAL_WRITER, (struct trial){ kind, depths[kind], 31, .batch = 1 });
	merge_ends(TRIAL_WRITER, (struct trial){ CTRIE_TYPE_ORDERED, 400, .batch = 1 });
}

TEST(a_commit_ends_beside_many_helpers_at_once)
{
	/* A pause for ordinary threads would count as a writer's work. */
	write_number("/proc/sys/kernel/sched_rt_runtime_us", -1);
	for (int kind = 0; kind <= CTRIE_TYPE_POINTS; kind++)
		for (int writers = 16; writers <= 64; writers *= 4)
			merge_ends(TRIAL_CROWD, (struct trial){ kind, 2, 31, .writers = writers });
}

TEST(helpers_that_lie_preempted_make_no_put_dear)
{
	write_number("/proc/sys/kernel/sched_rt_runtime_us", -1);
	for (int kind = 0; kind <= CTRIE_TYPE_POINTS; kind++) {
		struct trial got = run(TRIAL_CROWD, (struct trial){
			kind, 2, 31, .writers = 64, .preempted = true
		});

		printf("# %s: %ld puts, of up to %ld\n", kinds[kind], got.turns, got.worst);
		GE(got.turns, 1);
		LE(got.turns, MOST_TURNS - 1);
		LE(got.worst, SMALL_PUT);
	}
}

/* A put that did not help at all would prove nothing. */
static void put_was_small(const struct trial *got)
{
	printf("%ld puts of %ld to %ld\n", got->turns, got->quiet, got->worst);
	GE(got->worst, 2 * got->quiet);
	LE(got->worst, SMALL_PUT);
}

static void backlog_costs_little(struct trial trial)
{
	struct trial got = run(TRIAL_BACKLOG, trial);

	printf("# %s, depth %d, padding %d: ", kinds[got.kind], got.depth, got.padding);
	put_was_small(&got);
	LE(got.turns, MOST_TURNS - 1);
}

TEST(a_small_put_is_cheap_beside_a_merge_of_any_shape)
{
	for (int kind = 0; kind <= CTRIE_TYPE_POINTS; kind++) {
		backlog_costs_little((struct trial){ kind, 2, 31, .put_depth = 5 });
		backlog_costs_little((struct trial){ kind, depths[kind] });
	}
	backlog_costs_little((struct trial){ CTRIE_TYPE_ORDERED, 4, 31, .padding = 500 });
	backlog_costs_little((struct trial){ CTRIE_TYPE_ORDERED, 100 });
	backlog_costs_little((struct trial){ CTRIE_TYPE_POINTS, 95 });
}

static void add(int to, struct ctrie_op op, int first, int count)
{
	struct ctrie_batch *batch = ctrie_batch_new(to);
	static char key[CTRIE_KEY_MAX];

	op.key = key;
	for (int i = first; i < first + count; i++) {
		memcpy(key + op.key_len - sizeof(i), &i, sizeof(i));
		OK(ctrie_batch_add(batch, &op));
	}
	OK(ctrie_batch_flush(batch));
	ctrie_batch_free(batch);
}

/* It interrupts the other commit in its first run. */
static void reload(int txn)
{
	OK(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 1 }));
	usleep(2000);
	OK(ctrie_commit(txn, NULL));
}

/* One commit checks that some keys are unchanged, while another stores them again. */
static void reload_costs_little(int keys, size_t key_len, size_t value_len)
{
	const struct ctrie_op store = { CTRIE_OP_PUT, .key_len = key_len, big, value_len };
	int named = OK(ctrie_create(device, "packets")), meter = OK(open(METER, O_RDONLY));
	int checks = OK(ctrie_begin(named)), stores = OK(ctrie_begin(named));
	struct trial got = {};

	add(named, store, 0, keys);
	add(stores, store, 0, keys);
	add(checks, (struct ctrie_op){
		CTRIE_OP_CHECK, CTRIE_IF_EQUAL, NULL, key_len, NULL, 0, big, value_len
	}, 0, keys);
	add(checks, (struct ctrie_op){ CTRIE_OP_PUT, CTRIE_IF_ABSENT, .key_len = 8 }, keys, 5000);

	OK(call(meter, TRIAL_PACKETS, &got));
	spawn(reload, stores);
	OK(ctrie_commit(checks, NULL));
	join();
	OK(call(meter, TRIAL_END_PACKETS, &got));
	OK(ctrie_unlink(device, "packets"));

	printf("# %d keys of %zu bytes, values of %zu: ", keys, key_len, value_len);
	EQ(got.wrong, 0);
	LE(got.turns, MOST_TURNS - 1);
	put_was_small(&got);
}

TEST(a_small_put_is_cheap_beside_a_commit_of_many_keys)
{
	reload_costs_little(400, 8, 8);
}

TEST(a_small_put_is_cheap_beside_a_commit_of_long_keys)
{
	reload_costs_little(400, CTRIE_KEY_MAX, 8);
}

TEST(a_small_put_is_cheap_beside_a_commit_of_large_values)
{
	reload_costs_little(10, 8, CTRIE_VALUE_MAX);
}

TEST(what_a_transaction_replaces_is_garbage)
{
	GE(run(TRIAL_GARBAGE, (struct trial){}).garbage, LARGE_OBJECT);
}

TEST(what_a_private_edit_replaces_is_garbage)
{
	GE(run(TRIAL_GARBAGE, (struct trial){ .is_private = true }).garbage, LARGE_OBJECT);
}
