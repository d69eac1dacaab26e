/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CTRIECTL_H
#define CTRIECTL_H

#include <err.h>
#include <stdbool.h>
#include <stdio.h>

#include <ctrie.h>
#include <json.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))

/* What a verb returns, and the program exits with. */
enum {
	STATUS_DONE,
	STATUS_NO,		/* key absent, condition not met, or maps differ */
	STATUS_ERROR,
};

enum option_id {
	OPT_ESCAPED,
	OPT_PATH,
	OPT_HELP,
	OPT_IF_ABSENT,
	OPT_IF_PRESENT,
	OPT_IF_VALUE,
	OPT_JSON,
	OPT_KEYS,
	OPT_LONG,
	OPT_RAW,
	OPT_REPLACE,
	OPT_VERSION,
	NR_OPTIONS
};

/* What follows the verb.  Whatever was not given is NULL. */
struct command {
	char *args[3];
	char *options[NR_OPTIONS];
};

/* report.c: messages, and opening things or saying why not */

#define say(...) (progress_end(), warnx(__VA_ARGS__))
#define die(...) (progress_end(), errx(STATUS_ERROR, __VA_ARGS__))

const char *printable(const char *text);
const char *explain(int err);
void progress(const char *what, unsigned long lines);
void progress_end(void);
int must(int ret, const char *name);
void check_stdout(void);
int open_device(unsigned int flags);
int open_map(const char *name, unsigned int flags);
FILE *open_input(const char *path);

/* json.c */

struct json_object *json_new(void);
void json_add(struct json_object *object, const char *name, struct json_object *value);
void json_add_bytes(struct json_object *object, const char *name, const void *bytes, size_t len);
void json_print(struct json_object *object);
void json_print_element(struct json_object *object, size_t index);
void json_end_array(size_t count);

/* The verbs: maps.c, keys.c, load.c and show.c */

int do_create(const struct command *command);
int do_destroy(const struct command *command);
int do_clear(const struct command *command);
int do_snapshot(const struct command *command);
int do_fork(const struct command *command);
int do_take(const struct command *command);
int do_publish(const struct command *command);

int do_get(const struct command *command);
int do_put(const struct command *command);
int do_drop(const struct command *command);

int do_load(const struct command *command);
int do_apply(const struct command *command);

int do_list(const struct command *command);
int do_size(const struct command *command);
int do_dump(const struct command *command);
int do_diff(const struct command *command);
int do_stats(const struct command *command);
int do_tree(const struct command *command);

#endif /* CTRIECTL_H */
