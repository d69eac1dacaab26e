// SPDX-License-Identifier: GPL-2.0
/* One schedule from start to end, with the checks that follow every one. */
#include <ctrie/memory.h>
#include "bytes.h"
#include "trial.h"

static const struct program *running;
static bool threads_ran;

static void run_script(int thread)
{
	const struct script *script = &running->scripts[thread];

	for (unsigned int i = 0; i < script->count; i++)
		op_run(&script->ops[i]);
}

struct survey {
	struct tally tally;
	unsigned int tombs;
};

static int survey_node(const struct ctrie_node_info *info, void *data)
{
	struct survey *survey = data;

	/* By its own count: only a hashed map may have a chain of lone children. */
	survey->tombs += info->depth && info->entries + info->children == 1 &&
			 (info->entries || object_ops.kind != CTRIE_HASHED);
	for (unsigned int i = 0; i < info->entries; i++)
		tally_add(&survey->tally, info->objects[i]);
	return 0;
}

static void check_map(const struct handle *handle)
{
	struct ctrie *view = ctrie_snapshot(handle->map, GFP_KERNEL);
	struct survey survey = {};
	const char *broken;

	require(!IS_ERR(view), "no snapshot of a quiet map");
	require(!ctrie_validate(view, &broken, GFP_KERNEL), "validate: %s", broken);
	ctrie_inspect(view, survey_node, &survey, GFP_KERNEL);
	require(!survey.tombs || handle->inherits || memory_failures(),
		"a tomb is left after all writers have returned");
	record(SEE_CONTENT, handle - handles, .among = ~0ULL,
	       .objects = tally_content(&survey.tally));
	ctrie_destroy(view);
	if (handle == handles)
		watchers_check(&survey.tally);
	expiry_check(handle);
	limit_check(handle);
}

/* Given time, and no barrier, all that no map holds is freed, and nothing else. */
static void check_maps(void)
{
	struct ctrie_usage usage;

	tasks_drain();
	ctrie_usage(&usage);
	require(!usage.garbage, "%ld bytes of garbage stay", usage.garbage);
	history_call();
	record(SEE_ALIVE, .objects = objects_alive());
	for (struct handle *handle = handles; handle < handles + MAPS; handle++)
		if (handle->open)
			check_map(handle);
	history_check();
}

static void check_teardown(void)
{
	struct ctrie_usage usage;

	for (struct handle *handle = handles; handle < handles + MAPS; handle++)
		ctrie_destroy(handle->map);
	ctrie_barrier();
	ctrie_usage(&usage);
	require(!usage.nodes && !usage.bytes && !usage.garbage,
		"%ld nodes, %ld bytes and %ld of garbage outlive all maps",
		usage.nodes, usage.bytes, usage.garbage);
	require(objects_all_released(), "an object outlives all maps");
	ctrie_memory_exit();
	tasks_drain();
	memory_reset();
}

/* Once in a trial: after the preparation, or sooner if that asks for it. */
void trial_run_threads(void)
{
	if (threads_ran)
		return;
	threads_ran = true;
	/* Each piece of garbage from the preparation would multiply the search. */
	if (!policy.switch_odds || one_in(2))
		tasks_drain();

	param_garbage_limit = policy.throttled ? 1 : LONG_MAX;
	tasks_explore(running->threads, run_script);
	param_garbage_limit = LONG_MAX;
}

void trial_run(const struct program *program)
{
	running = program;
	threads_ran = false;
	param_garbage_limit = LONG_MAX;
	require(!ctrie_memory_init(), "the trie does not load");
	tasks_drain();
	memset(handles, 0, sizeof(handles));
	objects_reset(program->paths, program->kind);
	counters_reset();
	watchers_reset();
	history_reset();

	history_call();
	handle_open(0, ctrie_create(&object_ops, GFP_KERNEL), false);
	record(CREATE);
	run_script(0);
	trial_run_threads();

	check_maps();
	check_teardown();
}
