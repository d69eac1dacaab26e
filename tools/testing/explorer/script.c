// SPDX-License-Identifier: GPL-2.0
/* Reading a scenario's scripts. */
#include <ctype.h>
#include "trial.h"

/* Longer than a snapshot and its destruction take. */
#define MAX_BURST	32

/* a to d collide; e parts from them at depth 2, f and g at 1, the rest at 0. */
static const u8 scenario_paths[KEYS] = { 0, 0, 0, 0, 1, 2, 3, 4, 5, 6 };

/* The keys that u to y stand for in this program, plus one; or 0 until they are met. */
static u8 variables['y' - 'u' + 1];

struct op *script_add(struct script *script, const struct verb *verb)
{
	struct op *op = &script->ops[script->count];

	require(script->count++ < MAX_OPS, "a script is too long");
	*op = (struct op){ verb, .gfp = GFP_KERNEL };
	return op;
}

gfp_t choose_gfp(void)
{
	gfp_t gfp = choose(2) ? GFP_ATOMIC : GFP_KERNEL;

	return choose(2) ? gfp | __GFP_ACCOUNT : gfp;
}

static unsigned int read_key(char letter)
{
	if (letter < 'u')
		return letter - 'a';
	if (!variables[letter - 'u'])
		variables[letter - 'u'] = 1 + (letter < 'x' ? KEYS / 2 : 0) + choose(KEYS / 2);
	return variables[letter - 'u'] - 1;
}

/* Read one operation, and return what follows it. */
static const char *read_op(struct script *script, const char *text, gfp_t gfp)
{
	const char *name = text;
	struct op *op;

	while (islower(*text) || *text == '_')
		text++;
	op = script_add(script, verb_named(name, text - name));
	op->gfp = gfp;
	text += *text == ' ';
	if (isupper(*text))
		op->map = *text++ - 'A';
	if (isupper(*text))
		op->other = *text++ - 'A';
	if (islower(*text))
		op->key = read_key(*text++);
	for (; islower(*text); text++) {
		struct op *again = script_add(script, op->verb);

		*again = *op;
		again->key = read_key(*text);
	}
	return text;
}

/* Read one alternative of the part at @text, and return the next part. */
static const char *read_part(struct script *script, const char *text, gfp_t gfp)
{
	const char *alternatives[64] = { text }, *end;
	unsigned int count = 1;

	for (end = text; *end && *end != ';'; end++)
		if (*end == '|')
			alternatives[count++] = end + 1;
	for (text = alternatives[choose(count)]; text < end && *text != '|';)
		text = *text == ' ' || *text == ',' ? text + 1 : read_op(script, text, gfp);
	return end + !!*end;
}

void program_from_scenario(struct program *program, const struct scenario *scenario)
{
	unsigned int flags = scenario->flags, kinds = (flags & ANY_KIND ?: HASHED) / HASHED;

	policy = (struct policy){
		.one_cpu = flags & ONE_CPU,
		.slow_timer = flags & ONE_CPU,
		.reuse_memory = flags & REUSE,
		.faults = flags & FAULTS,
		.scarce = flags & SCARCE,
		.calm = flags & CALM,
		.throttled = flags & THROTTLED,
		.ambush = flags & AMBUSH,
		.burst = flags & HOUNDED ? 1 + choose(MAX_BURST) : 0,
		.turn = 1,
		.frozen = !!(flags & FROZEN),
		.focus = scenario->focus,
	};
	if (flags & OUTRUN) {
		policy.turn = MAX_BURST;
		policy.burst = 2 * MAX_BURST + 7 * choose(MAX_BURST);
	}
	if (policy.frozen) {
		policy.frozen_at = choose(MAX_FROZEN_AT / 20) * 20;
		policy.frozen_at += choose(20);
	}
	seal_patience = flags & IMPATIENT ? 0 : 2;
	piece_work = flags & PIECEMEAL ? SMALL_PIECE : LARGE_PIECE;
	for (unsigned int skip = choose(hweight32(kinds)); skip; skip--)
		kinds &= kinds - 1;
	program->kind = __ffs(kinds);
	program->paths = flags & LADDER ? NULL : scenario_paths;
	memset(variables, 0, sizeof(variables));
	for (unsigned int i = 0; i <= MAX_THREADS && scenario->scripts[i]; i++) {
		gfp_t gfp = i && flags & ANY_GFP ? choose_gfp() : GFP_KERNEL;

		program->threads = i;
		program->scripts[i].count = 0;
		for (const char *text = scenario->scripts[i]; *text;)
			text = read_part(&program->scripts[i], text, gfp);
	}
	if (flags & (RACED | SUSPENDED))
		program->scripts[0].ops[program->scripts[0].count - 1].interlude =
			flags & RACED && (!(flags & SUSPENDED) || choose(2)) ? WHILE_RUNNING :
									       WHILE_PENDING;
}
