/* SPDX-License-Identifier: GPL-2.0 */
/* All that varies between two schedules comes from here, so a seed replays one. */
#ifndef _EXPLORER_CHOICE_H
#define _EXPLORER_CHOICE_H

/* Set when replaying. */
extern bool tracing;

#define trace(...) (unlikely(tracing) ? (void)printf(__VA_ARGS__) : (void)0)

void search_start(unsigned int bound);
bool search_next(void);
bool search_load(const char *seed);
unsigned int choose(unsigned int options);
unsigned int deviate(unsigned int options);

void random_start(u64 seed);
unsigned int random_below(unsigned int limit);

static inline bool one_in(unsigned int odds)
{
	return odds && !random_below(odds);
}

void print_seed(void);

#endif /* _EXPLORER_CHOICE_H */
