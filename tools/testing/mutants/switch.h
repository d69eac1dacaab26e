/* SPDX-License-Identifier: GPL-2.0 */
/* What ./mechanical puts into the trie's sources.  $MUTANT chooses one at run time. */
#ifndef _MUTANTS_SWITCH_H
#define _MUTANTS_SWITCH_H

/* Mutant @number would make a difference here.  Is it the chosen one? */
bool mutant_strikes(unsigned int number);

/* Mutant @number makes @condition true, and the next makes it false. */
static inline bool mutant_forces(unsigned int number, bool condition)
{
	return condition != mutant_strikes(number + condition);
}

#endif /* _MUTANTS_SWITCH_H */
