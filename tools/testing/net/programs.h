/* SPDX-License-Identifier: GPL-2.0 */
/* Loading and running programs.bpf.c through libbpf. */
#ifndef PROGRAMS_H
#define PROGRAMS_H

#include <bpf/libbpf.h>

#include "net.h"
#include "request.h"

extern struct request *request;

/* An object that would load this one program. */
struct bpf_object *open_program(const char *name);
/* Load this one program, for as long as the test's process lives. */
struct bpf_program *load_program(const char *name);
/* The same, but returns NULL if the verifier refuses it. */
struct bpf_program *try_program(const char *name);
/* Run it on a packet from @source, and return what the last run did. */
int run_program(struct bpf_program *program, const char *source, int times);

#endif /* PROGRAMS_H */
