/* SPDX-License-Identifier: GPL-2.0 */
/* What a test asks of the meter, and what it gets.  Work is in instructions. */
#ifndef TRIAL_H
#define TRIAL_H

#define METER	"/dev/ctrie_meter"

/* Each is the number of an ioctl. */
enum trial_name {
	TRIAL_MATCH = 0x100,	/* this and the next five: one lookup beside a writer */
	TRIAL_COVERING,
	TRIAL_CEILING,
	TRIAL_FLOOR,
	TRIAL_FIRST,
	TRIAL_LAST,
	TRIAL_PUBLISHES,	/* floors of a map that is always one of two */
	TRIAL_POP,		/* drops by the key in the object itself */
	TRIAL_WRITER,		/* a merge beside a writer of deep keys */
	TRIAL_BACKLOG,		/* small puts beside a merge that has much to catch up with */
	TRIAL_GARBAGE,		/* a merge that replaces an object of LARGE_OBJECT bytes */
	TRIAL_SEALER,		/* puts to a leaf beside a writer of its parent */
	TRIAL_CROWD,		/* a merge beside writers that all run at once */
	TRIAL_PACKETS,		/* begin small puts to the map named "packets" */
	TRIAL_END_PACKETS,
};

#define LARGE_OBJECT	(1024 * 1024)

/* A writer gives up after this many turns, so that what it has starved can end. */
#define MOST_TURNS	1000

struct trial {
	/* The map */
	int kind;
	int depth;
	int width;		/* children of each node on the way down */
	int padding;		/* bytes added to each deep key */
	/* The writers */
	int writers;		/* threads */
	int preempted;		/* all of them but one */
	int batch;		/* keys in each turn */
	int drops;		/* every other turn */
	int is_private;
	int put_depth;		/* of the small puts */

	long quiet;		/* the work of the call without a writer */
	long interrupted;	/* with a writer's interrupts, but not its writes */
	long worst;		/* the most in one call */
	long turns;		/* that the writers had */
	long wrong;		/* answers, tombs that were left, or writes that failed */
	long garbage;
	long puts_apart;	/* beside a writer of another leaf */
	long puts_below;	/* beside a writer of their parent */
};

#endif /* TRIAL_H */
