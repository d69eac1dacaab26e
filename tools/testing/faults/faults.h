/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Tests that users of ctrie cannot hurt each other.  They keep to the interfaces
 * of release 1.0.0, and judge by counts and states, since an emulated guest on a
 * busy host has no useful clock.
 */
#ifndef FAULTS_H
#define FAULTS_H

#include "../device/harness.h"
#include "rig/calls.h"

/* The first call opens the rig, so make it before any child needs it. */
int rig(enum rig_call request, unsigned long arg);

/* Name the test's map, and have the rig open it. */
void share_map(void);

/* Each returns once the stall has begun.  RESUME() fails if it has not lasted. */
void stall_grace_periods(void);
void stall_freeing(int keys);
#define RESUME() OK(rig(RIG_RESUME, 0))

/* The next caller of @function sleeps there.  Returns the number of this hold. */
int hold_at(const char *function);

/* Have RIG_CALLS count those of @function too. */
void count_calls(const char *function);

void run_on_cpu(int cpu);
void set_nice(int value);

/* How often this process has slept so far. */
long sleeps(void);

/* Wait until @child sleeps where only a fatal signal, if any, can wake it. */
void await_blocked(pid_t child);

/* Add records without a value to @txn, for the keys up to @end.  Returns the error. */
int add_records(int txn, int op, int cond, int end);

/* Overwrite a key with values of this size, counting in count[0], until told to stop. */
void overwrite(int size);

#endif /* FAULTS_H */
