// SPDX-License-Identifier: GPL-2.0
/* Random programs, under random circumstances. */
#include "trial.h"

#define MAX_THREAD_OPS	6

/* The objects that a trial can tell apart, less those of one more operation. */
#define MAX_OBJECTS	54

struct draft {
	unsigned int maps;		/* letters given out */
	unsigned int keys;		/* in use */
	unsigned int objects;		/* at most */
	bool waits;
	const char *const *theme;	/* the verbs of most operations, or NULL */
};

/* Among all verbs, these would seldom meet. */
#define THEME_VERBS	8

static const char *const ladder_theme[THEME_VERBS] = {
	"flip", "flip", "flip", "flip", "match", "covering", "floor", "ceiling",
};

static const char *const commit_theme[THEME_VERBS] = {
	"log", "log", "flip", "put", "edit", "clear", "publish", "take",
};

static const char *const watch_theme[THEME_VERBS] = {
	"look", "look", "look", "look", "put", "put", "flip", "log",
};

/* All of its operations: others would read a counter too late, or not tell the alarm. */
static const char *const bytes_theme[] = {
	"add", "add", "add", "add", "add", "add", "add_much", "sample", "sample", "get",
	"sample_match", "sample_floor", "sample_ceiling", "harvest", "ban", "overwrite", "remove",
	"lease", "lease", "renew", "expire", "expire", "expire_all", "put", "drop", "put_many",
	"log", "snapshot", "fork", "take", "clear", "import", "read", "diff", "destroy", "still",
	"prune", "prune", "prune_all",
};

/* Protocols whose races need several preemptions within a few steps. */
static const char *const focuses[] = {
	"ctrie_gcas_complete ctrie_gcas_help ctrie_rdcss_complete ctrie_rdcss_help",
	"ctrie_rdcss_complete ctrie_rdcss_close ctrie_withdraw ctrie_decide_by",
	"ctrie_stage_get refcount_inc_not_zero ctrie_catch_up ctrie_txn_merge ctrie_help",
	"ctrie_bin_borrow ctrie_bin_return ctrie_bin_replace RCU",
};

static const struct verb *named(const char *name)
{
	return verb_named(name, strlen(name));
}

static struct op *add_named(struct script *script, const char *name)
{
	return script_add(script, named(name));
}

/* Mostly the first map, where threads meet, or else the newest. */
static unsigned int random_map(const struct draft *draft)
{
	if (one_in(2))
		return 0;
	return one_in(2) ? draft->maps - 1 : random_below(draft->maps);
}

/* Most edits are written to and applied or merged. */
static void finish_edit(struct script *script, struct draft *draft, unsigned int edit)
{
	for (unsigned int n = random_below(3); n; n--) {
		struct op *op = add_named(script, one_in(2) ? "put" : "drop");

		op->map = edit;
		op->key = random_below(draft->keys);
		draft->objects++;
	}
	if (one_in(3)) {
		struct op *op = add_named(script, "depend");

		op->map = edit;
		op->key = random_below(draft->keys);
	}
	if (!one_in(4)) {
		struct op *op = add_named(script, one_in(2) ? "apply" : "merge");

		op->map = edit;
		op->gfp = choose_gfp();
	}
}

static const struct verb *random_verb(const struct draft *draft)
{
	if (draft->theme == bytes_theme)
		return named(bytes_theme[random_below(sizeof(bytes_theme) / sizeof(*bytes_theme))]);
	return draft->theme && !one_in(4) ? named(draft->theme[random_below(THEME_VERBS)]) :
					    verb_at_random();
}

static void add_random_op(struct script *script, struct draft *draft)
{
	const struct verb *verb = random_verb(draft);
	bool makes = verb->flags & MAKES_OTHER;
	struct op *op;

	if ((makes && draft->maps == MAPS) || draft->objects >= MAX_OBJECTS)
		return;
	op = script_add(script, verb);
	op->map = random_map(draft);
	/* With the first map gone, little else would happen. */
	if (!op->map && !strcmp(verb->name, "destroy"))
		op->map = draft->maps > 1 || one_in(4) ? random_below(draft->maps) : 1;
	op->other = makes ? draft->maps++ : random_below(draft->maps);
	op->key = random_below(draft->keys);
	/* On a ladder, it is the rungs that matter. */
	if (draft->theme == ladder_theme && !one_in(4))
		op->key = verb->flags & WRITES ? random_below(KEYS / 2) : 0;
	if (draft->theme == bytes_theme && !one_in(3))
		op->key = 0;
	op->gfp = choose_gfp();
	op->blind = one_in(6);
	draft->objects += !(verb->flags & KEYED) ? 0 : verb->flags & BATCH ? 7 : 1;
	draft->waits |= verb->flags & WAITS;
	if (!strcmp(verb->name, "edit"))
		finish_edit(script, draft, op->other);
}

static void add_preparation(struct script *script, struct draft *draft)
{
	for (unsigned int key = 0; key < draft->keys; key++)
		if (!one_in(3))
			add_named(script, "put")->key = key;
	draft->objects = script->count;
	for (unsigned int n = random_below(3); n; n--)
		add_named(script, "sink")->key = random_below(draft->keys);
	if (one_in(3))
		add_named(script, "fill")->key = random_below(draft->keys);
	if (draft->theme == bytes_theme) {
		if (one_in(2))
			add_named(script, "limit")->key = random_below(4);
		add_named(script, "expire");
		add_named(script, "add");
		draft->objects++;
	}
	if (draft->theme == watch_theme) {
		add_named(script, "watched");
		add_named(script, "look");
	}
	for (unsigned int n = random_below(4); n; n--)
		add_random_op(script, draft);
	if (draft->theme == commit_theme) {
		add_named(script, "log")->interlude = random_below(WHILE_PENDING + 1);
		draft->objects += MAX_CLAIMS;
	}
}

static void random_policy(const struct program *program, const struct draft *draft)
{
	policy = (struct policy){};
	policy.switch_odds = 2 << random_below(6);
	policy.migrate_odds = one_in(4) ? 4 : 0;
	policy.one_cpu = one_in(2);
	policy.slow_timer = one_in(2);
	policy.slow_daemons = one_in(4);
	policy.reuse_memory = one_in(3);
	policy.faults = one_in(6);
	policy.throttled = one_in(12);
	policy.ambush = one_in(2);
	if (one_in(4)) {
		policy.focus = focuses[random_below(sizeof(focuses) / sizeof(*focuses))];
		policy.switch_odds = 2 << random_below(3);
	}
	piece_work = one_in(2) ? SMALL_PIECE : LARGE_PIECE;
	seal_patience = random_below(3);
	help_halves = one_in(3) ? 3 : 0;

	/* A barrier and the throttle wait for other tasks by design. */
	if (draft->waits || policy.throttled || one_in(3))
		return;
	policy.frozen = one_in(5) ? FIRST_DAEMON + random_below(MAX_TASKS - FIRST_DAEMON) :
				    1 + random_below(program->threads);
	policy.frozen_at = random_below(policy.frozen >= FIRST_DAEMON ? 16 : one_in(2) ? 100 : 600);
}

void program_at_random(struct program *program)
{
	struct draft draft = { .maps = 1, .keys = 2 + random_below(KEYS - 1) };
	unsigned int turns = random_below(BIT(PATH_BITS)) | random_below(BIT(PATH_BITS));
	static u8 paths[KEYS];

	for (int key = 0; key < KEYS; key++)
		paths[key] = random_below(BIT(PATH_BITS)) & turns;
	program->paths = paths;
	program->kind = one_in(3) ? CTRIE_HASHED : random_below(CTRIE_POINTS + 1);
	if (one_in(8)) {
		draft = (struct draft){ .maps = 1, .keys = KEYS, .theme = ladder_theme };
		program->paths = NULL;
		program->kind = CTRIE_PREFIXES;
	} else if (one_in(7)) {
		draft.theme = commit_theme;
	} else if (one_in(6)) {
		draft.theme = bytes_theme;
	} else if (one_in(10)) {
		draft.theme = watch_theme;
	}
	program->threads = 2 + random_below(MAX_THREADS - 1);
	for (int i = 0; i <= MAX_THREADS; i++)
		program->scripts[i].count = 0;

	add_preparation(program->scripts, &draft);
	for (unsigned int round = 1 + random_below(MAX_THREAD_OPS); round; round--)
		for (unsigned int i = 1; i <= program->threads; i++)
			add_random_op(&program->scripts[i], &draft);
	random_policy(program, &draft);
}
