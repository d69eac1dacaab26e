// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: threads STRUCTURE KEYS CORES WORKLOAD...
 *
 * Prints the elapsed nanoseconds per operation of each workload.  A workload is a
 * script that names each key at most once, so its answers do not depend on which
 * thread gets to which operation first.  They are worked out in an array.
 */
#include <linux/ctrie.h>
#include "threads.h"

/* Operations that a thread takes at a time, and between its quiescent states. */
#define STRIDE		256UL

#define SNAPSHOT_MICROSECONDS	1000

/* What runs beside a script, and for a reader, which of the two is timed. */
enum company { ALONE, READER, TIMED_READER, SNAPSHOTS };

static const struct workload {
	const char *name;
	unsigned int gets, stores;	/* in percent; the rest are drops */
	enum company company;
	bool fills;
} workloads[] = {
	{ "put", .fills = true },
	{ "get", 100, 0 },
	{ "overwrite", 0, 100 },
	{ "mixed", 90, 9 },
	{ "drop", 0, 0 },
	{ "get_beside_writer", 0, 100, TIMED_READER },
	{ "overwrite_beside_reader", 0, 100, READER },
	{ "overwrite_snapshots", 0, 100, SNAPSHOTS },
	{}
};

static const struct structure *structure;
static size_t keys;
static struct object *objects;		/* key i is in objects i and keys + i */
static struct object **model;		/* what the map holds, by key */
static size_t *order;
static struct op *script, *reads;
static size_t script_length;
static enum company company;
static pthread_barrier_t gate;

static struct {
	atomic_long_t taken;		/* operations of the script */
	atomic_long_t finished;		/* threads that have found none left */
	u64 reader_ns, reader_gets;
} progress ____cacheline_aligned_in_smp;

/* Never the same twice, since mix() is a bijection. */
static u64 random_u64(void)
{
	static u64 state;

	return mix(state += GOLDEN_RATIO_64);
}

static void make_objects(void)
{
	objects = aligned_alloc(sizeof(*objects), 2 * keys * sizeof(*objects));
	require(objects, "out of memory");
	model = kvcalloc(keys, sizeof(*model), GFP_KERNEL);
	order = kvcalloc(keys, sizeof(*order), GFP_KERNEL);
	script = kvcalloc(keys, sizeof(*script), GFP_KERNEL);
	reads = kvcalloc(keys, sizeof(*reads), GFP_KERNEL);
	for (size_t i = 0; i < keys; i++) {
		objects[i] = (struct object){ .key = random_u64(), .value = random_u64() };
		objects[keys + i] = (struct object){ .key = objects[i].key, .value = random_u64() };
		order[i] = i;
	}
}

static void shuffle(void)
{
	for (size_t i = keys - 1; i; i--)
		swap(order[i], order[random_u64() % (i + 1)]);
}

/* Add to the script, and do the same to the model.  A write has what it displaces in @or_else. */
static void plan_op(enum kind kind, size_t i)
{
	struct object *before = model[i];

	if (kind != GET)
		model[i] = kind == DROP ? NULL : &objects[before == &objects[i] ? keys + i : i];
	script[script_length++] = (struct op){ objects[i].key, model[i], before, kind };
}

static void plan_fill(void)
{
	script_length = 0;
	shuffle();
	for (size_t i = 0; i < keys; i++)
		if (!model[order[i]])
			plan_op(INSERT, order[i]);
}

static void plan_mix(unsigned int gets, unsigned int stores)
{
	script_length = 0;
	shuffle();
	for (size_t i = 0; i < keys; i++) {
		unsigned int percent = random_u64() % 100;

		plan_op(percent < gets ? GET : percent < gets + stores ? STORE : DROP, order[i]);
	}
}

/* A reader beside a writer may find either object of a key, but must find one. */
static void plan_reads(void)
{
	shuffle();
	for (size_t i = 0; i < keys; i++) {
		struct object *object = &objects[order[i]];

		reads[i] = (struct op){ object->key, object, object + keys, GET };
	}
}

static size_t run_stride(const struct op *ops, size_t at, size_t length)
{
	size_t count = min(STRIDE, length - at);

	structure->run(ops + at, count);
	cond_resched();
	return count;
}

static void run_script(void)
{
	size_t at;

	while ((at = atomic_long_add_return(STRIDE, &progress.taken) - STRIDE) < script_length)
		run_stride(script, at, script_length);
	atomic_long_inc(&progress.finished);
}

static void run_reader(void)
{
	u64 gets = 0, began = ktime_get_ns();

	do {
		gets += run_stride(reads, gets % keys, keys);
	} while (!atomic_long_read(&progress.finished));
	progress.reader_ns = ktime_get_ns() - began;
	progress.reader_gets = gets;
}

/* One for each core.  A reader and its writer have the first two, and the others idle. */
static void worker(void *data)
{
	long core = (long)data;

	for (;;) {
		shim_offline(pthread_barrier_wait(&gate));
		if (!core || company == ALONE || company == SNAPSHOTS)
			run_script();
		else if (core == 1)
			run_reader();
		shim_offline(pthread_barrier_wait(&gate));
	}
}

/*
 * Each must have a write that came before it, and lack one that began after it.
 * Whenever a thread is not offline, it is as good as in a read section.
 */
static void take_snapshots(void)
{
	struct ctrie *snapshot = NULL;

	do {
		long recent = atomic_long_read(&progress.taken) - shim_cores * STRIDE;
		const struct op *early = &script[clamp(recent, 0, keys - 1)];
		bool landed = ctrie_get(trie, &early->key) == early->object;
		struct ctrie *last = snapshot;
		size_t late;

		snapshot = ctrie_snapshot(trie, GFP_KERNEL);
		require(!IS_ERR(snapshot), "a snapshot failed");
		late = atomic_long_read(&progress.taken);
		ctrie_destroy(last);
		shim_offline(usleep(SNAPSHOT_MICROSECONDS));
		require(!landed || ctrie_get(snapshot, &early->key) == early->object,
			"a snapshot lacks an earlier write");
		require(late >= keys ||
			ctrie_get(snapshot, &script[late].key) == script[late].or_else,
			"a snapshot has a later write");
	} while (!atomic_long_read(&progress.finished));
	ctrie_destroy(snapshot);
}

/* Returns the nanoseconds from its start until its garbage is freed. */
static u64 time_script(enum company beside, bool writes)
{
	u64 began = ktime_get_ns();

	company = beside;
	memset(&progress, 0, sizeof(progress));
	shim_offline(pthread_barrier_wait(&gate));
	if (company == SNAPSHOTS)
		take_snapshots();
	shim_offline(pthread_barrier_wait(&gate));
	if (writes)
		structure->drain();
	return ktime_get_ns() - began;
}

static void check_content(void)
{
	struct tally expected = {}, found = {};

	for (size_t i = 0; i < keys; i++)
		if (model[i])
			count_object(model[i], &expected);
	structure->walk(&found);
	require(!memcmp(&found, &expected, sizeof(found)), "the map has the wrong content");
}

static double measure(const struct workload *workload)
{
	u64 elapsed;

	plan_fill();
	if (!workload->fills) {
		structure->settle(keys);
		time_script(ALONE, true);
		structure->settle(keys);
		plan_mix(workload->gets, workload->stores);
	}
	if (workload->company == READER || workload->company == TIMED_READER) {
		require(shim_cores > 1, "%s needs two cores", workload->name);
		plan_reads();
	}
	elapsed = time_script(workload->company, workload->gets < 100);
	check_content();
	if (workload->company == TIMED_READER)
		return (double)progress.reader_ns / progress.reader_gets;
	return (double)elapsed / keys;
}

int main(int argc, char **argv)
{
	int cores;

	require(argc > 4, "usage: threads STRUCTURE KEYS CORES WORKLOAD...");
	structure = strcmp(argv[1], ctrie_structure.name) ? &lfht_structure : &ctrie_structure;
	require(!strcmp(argv[1], structure->name), "there is no structure %s", argv[1]);
	keys = strtoul(argv[2], NULL, 10);
	cores = strtol(argv[3], NULL, 10);
	require(keys > 1 && keys <= INT_MAX && cores > 0, "bad number of keys or cores");

	shim_init(cores, (cores + 2) * 64 * SZ_1M + keys * 256);
	make_objects();
	structure->create();
	pthread_barrier_init(&gate, NULL, cores + 1);
	for (long core = 0; core < cores; core++)
		shim_spawn(worker, (void *)core, core);

	for (int i = 4; i < argc; i++) {
		const struct workload *workload = workloads;

		while (workload->name && strcmp(workload->name, argv[i]))
			workload++;
		require(workload->name, "there is no workload %s", argv[i]);
		require(!workload->fills || i == 4, "put needs a new map, so it must come first");
		require(workload->company != SNAPSHOTS || trie, "only ctrie has snapshots");
		printf("%.3f\n", measure(workload));
	}
	/* Or a resize that is under way could never end, and exit() might wait for it. */
	urcu_qsbr_thread_offline();
	return 0;
}
