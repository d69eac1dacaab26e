/* SPDX-License-Identifier: GPL-2.0 */
/* A trial is one program under one schedule.  Scenarios yield the programs. */
#ifndef _EXPLORER_TRIAL_H
#define _EXPLORER_TRIAL_H

#include "op.h"

#define MAX_OPS		48

/* The work of a piece of a commit: hardly a round, or more than any here. */
#define SMALL_PIECE	16000
#define LARGE_PIECE	90000

struct script {
	struct op ops[MAX_OPS];
	unsigned int count;
};

struct program {
	const u8 *paths;		/* of the keys, or NULL for a ladder */
	enum ctrie_kind kind;
	unsigned int threads;
	struct script scripts[MAX_THREADS + 1];	/* the first runs beforehand */
};

/* See struct policy. */
enum scenario_flags {
	ONE_CPU		= BIT(0),	/* and bins stay open, to be shared */
	REUSE		= BIT(1),
	FAULTS		= BIT(2),
	THROTTLED	= BIT(3),
	HOUNDED		= BIT(4),	/* thread 2 runs after each step of thread 1 */
	CALM		= BIT(5),
	ANY_GFP		= BIT(6),	/* and not only GFP_KERNEL */
	AMBUSH		= BIT(7),
	PIECEMEAL	= BIT(8),	/* a piece of a commit is only a few steps */
	FROZEN		= BIT(9),	/* thread 1 stops at each of its steps in turn */
	OUTRUN		= BIT(10),	/* thread 1 has time for a snapshot, not a commit */
	LADDER		= BIT(11),	/* the keys are prefixes at every depth */
	RACED		= BIT(12),	/* the threads run in the preparation's last commit... */
	SUSPENDED	= BIT(13),	/* ...or once that is pending; see enum interlude */
	SCARCE		= BIT(14),
	WEAK_MEMORY	= BIT(15),	/* as all in weak_scenarios.c */

	/* The kinds of map to try, if not only hashed ones. */
	HASHED		= BIT(16 + CTRIE_HASHED),
	ORDERED		= BIT(16 + CTRIE_ORDERED),
	PREFIXES	= BIT(16 + CTRIE_PREFIXES),
	POINTS		= BIT(16 + CTRIE_POINTS),
	ANY_KIND	= HASHED | ORDERED | PREFIXES | POINTS,

	IMPATIENT	= BIT(20),	/* no writer waits for a sealer */
};

/*
 * A script is a list of operations such as "put a, snapshot AB, drop Bab".
 * Capitals name the maps, by default A, which exists from the start.  Small
 * letters name keys, and the operation is repeated for each.  Semicolons divide
 * a script into parts, and bars a part into alternatives, all of which are tried.
 * So is each of the keys a to e for the letters x and y, and of f to j for u and v.
 */
struct scenario {
	const char *name;
	unsigned int bound;		/* on preemptions and failed allocations */
	const char *scripts[MAX_THREADS + 1];
	unsigned int flags;
	const char *focus;		/* see struct policy */
};

/* Ends with an empty entry. */
extern const struct scenario scenarios[], weak_scenarios[], bytes_scenarios[];

struct op *script_add(struct script *script, const struct verb *verb);
gfp_t choose_gfp(void);
void program_from_scenario(struct program *program, const struct scenario *scenario);
void program_at_random(struct program *program);
void trial_run_threads(void);
void trial_run(const struct program *program);

#endif /* _EXPLORER_TRIAL_H */
