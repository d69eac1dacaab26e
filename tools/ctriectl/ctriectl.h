/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CTRIECTL_H
#define CTRIECTL_H

#include <err.h>
#include <errno.h>
#include <time.h>
#include <unistd.h>

#include <json.h>

#include "text/text.h"

/* What a verb returns, and the program exits with. */
enum {
	STATUS_DONE,
	STATUS_NO,		/* key absent, condition not met, or maps differ */
	STATUS_ERROR,
};

enum option_id {
	OPT_BATCHES,
	OPT_COLUMNS,
	OPT_COMMENTS,
	OPT_CSV,
	OPT_DIMENSIONS,
	OPT_ESCAPED,
	OPT_EXCEPT,
	OPT_EXTRACT,
	OPT_PATH,
	OPT_FROM_NOW,
	OPT_HEADER,
	OPT_HELP,
	OPT_IF_ABSENT,
	OPT_IF_PRESENT,
	OPT_IF_VALUE,
	OPT_JSON,
	OPT_KEYS,
	OPT_LONG,
	OPT_MAX_ERRORS,
	OPT_MAX_KEYS,
	OPT_MAX_WIDTH,
	OPT_MIN_KEYS,
	OPT_RAW,
	OPT_REPLACE,
	OPT_SEPARATOR,
	OPT_SHOW_TTL,
	OPT_TTL,
	OPT_TYPE,
	OPT_U64,
	OPT_VERSION,
	NR_OPTIONS
};

/* The verb and what follows it.  Whatever was not given is NULL. */
struct command {
	const char *verb;
	char **args;
	unsigned int count, exception_count;
	char *options[NR_OPTIONS];
	char **exceptions;	/* the value of each --except, and then NULL */
};

/* Rounded up, since 0 means never. */
static inline unsigned long long in_seconds(uint64_t ms)
{
	return (ms + 999) / 1000;
}

static inline uint64_t in_ms(uint32_t ttl)
{
	return ttl == TTL_NEVER ? 0 : ttl * 1000ULL;
}

static inline uint64_t clock_ms(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

/* report.c: messages, and opening things or saying why not */

#define say(...) (progress_end(), warnx(__VA_ARGS__))
#define die(...) (progress_end(), errx(STATUS_ERROR, __VA_ARGS__))

const char *printable_span(struct span text);
const char *printable(const char *text);
const char *quoted(struct span text);
const char *explain(int err);
void progress(const char *what, unsigned long lines);
void progress_end(void);
int must(int ret, const char *name);
void *allocated(void *pointer);
uint64_t number_argument(char *text, const char *what, uint64_t least, uint64_t most);
uint32_t ttl_argument(char *text);
const char *input_name(const char *path);
void check_stdout(void);
int open_device(unsigned int flags);
FILE *open_input(const char *path);

/* map.c: an open map, and how its keys are written */

struct map {
	const char *name;
	int fd;
	unsigned int flags;
	struct notation notation;
	struct ctrie_settings settings;
};

struct map describe_map(const char *name, int fd);
struct map open_map(const struct command *command, unsigned int arg, unsigned int flags);
uint64_t size_of(int fd, const char *name);
const char *kind_of(const struct map *map);
bool same_type(const struct notation *a, const struct notation *b);
void need_same_type(const struct map *a, const struct map *b);
void need_type(const struct map *map, unsigned int type, const char *what);
bool same_settings(const struct ctrie_settings *a, const struct ctrie_settings *b);
int create_draft(const struct notation *notation, uint64_t ttl_ms);
int fork_draft(int source);
bool still_named(const struct map *map);
size_t decode_argument(const struct command *command, char *text);
void key_argument(const struct command *command, const struct map *map, char *text,
		  struct key *key, struct ctrie_op *op);
int stop_at_once(const struct ctrie_op *op, void *data);
struct ctrie_ioc_slot *list_slots(void);
int hold_map(int device, int fd);
int open_held(int device, int held);
int by_name(const void *a, const void *b);

/* json.c */

struct json_object *json_new(void);
void json_add(struct json_object *object, const char *name, struct json_object *value);
void json_add_bytes(struct json_object *object, const char *name, const void *bytes, size_t len);
void json_print(struct json_object *object, const char *end);

/* listing.c: records on standard output */

struct listing {
	const struct map *map;
	enum format format;
	bool json, with_ttl;
	size_t count;
};

struct listing start_listing(const struct command *command, const struct map *map,
			     enum format format);
void spell_or_die(const struct map *map, struct ctrie_op *op, struct spelling *room);
struct json_object *op_as_json(struct json_object *object, const struct ctrie_op *op);
void list_object(struct listing *listing, struct json_object *object);
int list_op(const struct ctrie_op *op, void *listing);
int list_timed_op(const struct ctrie_op *op, uint64_t ttl_ms, void *listing);
void end_listing(const struct listing *listing);

/* fill.c: many writes that show all at once */

struct fill {
	uint64_t done;		/* after an error, the index of the write that failed */
	/* private: */
	struct ctrie_batch *batch;
	int map, txn;
	uint64_t committed, budget;
};

int fill_start(struct fill *fill, int map, bool anonymous);
int fill_add(struct fill *fill, const struct ctrie_op *op, const uint64_t *ttl_ms);
int fill_flush(struct fill *fill);
int fill_commit(struct fill *fill);
int publish_changes(int map, int source);

/* syntax.c: the options that say how to read a file */

struct syntax syntax_options(const struct command *command, const struct map *map);
void print_syntax(FILE *out, const struct syntax *syntax);

/* warnings.c: what is said about a file that is loaded */

struct input {
	const struct command *command;
	const char *path;
	struct reader reader;
	off_t start;		/* the file's offset; negative for a pipe */
	unsigned long batches;	/* those that are committed */
	/* private: */
	FILE *skipped;		/* what will be said of bad lines, if the load succeeds */
	struct span skipped_text;
};

void refuse(const struct input *input, unsigned long line, const char *cause);
void refuse_all(const struct input *first, const char *cause);
void refuse_text(const struct input *input, const char *lead);
void note_skipped(struct input *input);
void warn_of_doubts(struct input *input);

/* The verbs: maps.c, keys.c, query.c, load.c, watch.c, save.c, restore.c and show.c */

int do_create(const struct command *command);
int do_destroy(const struct command *command);
int do_clear(const struct command *command);
int do_derive(const struct command *command);
int do_publish(const struct command *command);
int do_bind(const struct command *command);
int do_unbind(const struct command *command);

int do_get(const struct command *command);
int do_put(const struct command *command);
int do_add(const struct command *command);
int do_drop(const struct command *command);

int do_range(const struct command *command);
int do_nearest(const struct command *command);
int do_match(const struct command *command);

int do_load(const struct command *command);
int do_watch(const struct command *command);
int do_save(const struct command *command);
int do_restore(const struct command *command);

int do_list(const struct command *command);
int do_size(const struct command *command);
int do_dump(const struct command *command);
int do_diff(const struct command *command);
int do_stats(const struct command *command);
int do_tree(const struct command *command);

#endif /* CTRIECTL_H */
