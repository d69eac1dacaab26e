/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of net-bench share.  It runs as root in a guest. */
#ifndef NET_H
#define NET_H

#include <stddef.h>
#include <stdint.h>

struct prefix {
	uint32_t bits;
	uint32_t address;	/* in network order; with @bits, the key of an LPM trie */
};

/* The list, and a random address of each of its prefixes, in random order. */
extern struct prefix *prefixes;
extern uint32_t *addresses;
extern uint32_t count;

/* Exit unless @result is at least 0.  Returns it. */
long must(long result, const char *what);
#define MUST(call) must(call, #call)

/* The first is its program's or namespace's, and the second how it is reported. */
struct name {
	const char *own;
	const char *reported;
};

/* Print what @fn says that one operation costs, for each of @names in turn, for many rounds. */
void sample(const struct name *names, long (*fn)(int i, int operations), int operations);

/* xdp.c */
extern struct bpf_object *object;
extern struct state *state;

/* Make a map for the programs, and return its descriptor. */
int bound_map(const char *name, int slot);
/* Returns the nanoseconds of one run. */
long run_program(const char *name, int operations);

void bench_counts(int operations);
void bench_xdp(int operations);
void bench_packets(int operations);

#endif /* NET_H */
