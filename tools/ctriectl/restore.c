// SPDX-License-Identifier: GPL-2.0
/*
 * The verb that brings saved maps back.  All are built without names first, and
 * get them only when the whole file has proved good and nothing stands in the way.
 */
#include <search.h>
#include <signal.h>
#include <sys/stat.h>

#include "ctriectl.h"

#define UNCHANGED	" (nothing was restored)"

struct restored {
	char name[CTRIE_NAME_MAX + 1];	/* first, for by_name() */
	struct map map;		/* its descriptor is open only while it is filled */
	int held;
	struct restored *next;
	const struct restored *link;	/* the map whose second name this is */
	uint64_t old_id;	/* of the map that has the name now */
	enum { NAME, RENAME, REFILL, KEEP } action;
};

struct restoring {
	const char *path;
	struct lines lines;
	int device;
	uint64_t modified;	/* the time of the file, or 0 */
	struct restored *maps, **end;
	void *names, *refilled;	/* trees of @maps */
	struct restored *filling;
	struct fill fill;
	const struct restored *slots[CTRIE_SLOTS];
	bool has_slots;
};

static void fail(const struct restoring *restoring, const char *cause)
{
	die("%s: line %lu: %s" UNCHANGED, input_name(restoring->path), restoring->lines.number,
	    cause);
}

static int check(const struct restoring *restoring, int ret)
{
	if (ret < 0)
		fail(restoring, explain(ret));
	return ret;
}

static const struct restored *earlier_map(const struct restoring *restoring, const char *name)
{
	struct restored **found = tfind(name, &restoring->names, by_name);

	if (!found)
		fail(restoring, "the file is damaged: it refers to a map that it does not have");
	return *found;
}

static void replace_fd(const struct restoring *restoring, struct map *map, int fd)
{
	check(restoring, fd);
	close(map->fd);
	map->fd = fd;
}

/* Only now does the map get its limit, which racing writers may have passed. */
static void finish_map(struct restoring *restoring)
{
	struct ctrie_settings settings;
	struct map *map;
	int fd;

	if (!restoring->filling)
		return;
	map = &restoring->filling->map;
	check(restoring, fill_commit(&restoring->fill));
	settings = map->settings;
	settings.flags = map->flags & CTRIE_F_SNAPSHOT ? CTRIE_F_NO_EXPIRY : 0;
	fd = ctrie_fork_with(restoring->device, NULL, map->fd, &settings);
	/* A module that knows no settings has made an ordinary map already. */
	if (fd != -EINVAL || settings.ttl_ms || settings.max_keys)
		replace_fd(restoring, map, fd == -EINVAL ? -ENOTTY : fd);
	if (map->flags & CTRIE_F_SNAPSHOT)
		replace_fd(restoring, map, ctrie_snapshot(map->fd));
	restoring->filling->held = check(restoring, hold_map(restoring->device, map->fd));
	restoring->filling = NULL;
}

/*
 * A key that is overdue gets the shortest life, and so stays only in a snapshot.  A clock that
 * is not set yet would add years to the others, so it never counts as earlier than the save.
 */
static void add_change(struct restoring *restoring, const struct saved_line *saved)
{
	uint64_t saved_at = saved->version > 2 ? saved->saved_at : restoring->modified;
	uint64_t now = saved->deadline ? clock_ms(CLOCK_REALTIME) : 0;
	int64_t left = saved->deadline - MAX(now, saved_at);
	uint64_t ttl_ms = MIN((uint64_t)MAX(left, 1), CTRIE_TTL_MAX_MS);

	check(restoring, fill_add(&restoring->fill, &saved->op, saved->deadline ? &ttl_ms : NULL));
}

static void start_map(struct restoring *restoring, const struct saved_line *saved)
{
	const struct restored *other = *saved->other ? earlier_map(restoring, saved->other) : NULL;
	struct restored *new = allocated(calloc(1, sizeof(*new)));
	struct map *map = &new->map;

	memcpy(new->name, saved->name, sizeof(new->name));
	if (*(void **)allocated(tsearch(new, &restoring->names, by_name)) != new)
		fail(restoring, "the file is damaged: it has a name twice");
	*restoring->end = new;
	restoring->end = &new->next;
	if (saved->kind == SAVED_LINK) {
		new->link = other;
		new->held = other->held;
		*map = other->map;
		return;
	}

	if (other && !same_type(&saved->notation, &other->map.notation))
		fail(restoring, "the file is damaged: a map is based on one of another type");
	map->notation = saved->notation;
	map->settings = saved->settings;
	map->flags = saved->kind == SAVED_SNAPSHOT ? CTRIE_F_SNAPSHOT : 0;
	map->fd = check(restoring, other ? open_held(restoring->device, other->held) :
					   create_draft(&map->notation, 0));
	if (other)
		replace_fd(restoring, map, fork_draft(map->fd));
	check(restoring, fill_start(&restoring->fill, map->fd, true));
	restoring->filling = new;
}

static void read_file(struct restoring *restoring)
{
	struct saved_line saved = {};
	const char *error;

	do {
		error = read_saved(&restoring->lines, &saved);
		if (error)
			fail(restoring, error);
		if (saved.kind == SAVED_CHANGE) {
			add_change(restoring, &saved);
			continue;
		}
		finish_map(restoring);
		restoring->has_slots |= saved.kind == SAVED_SLOT;
		if (saved.kind == SAVED_SLOT)
			restoring->slots[saved.slot] = earlier_map(restoring, saved.other);
		else if (saved.kind != SAVED_END)
			start_map(restoring, &saved);
	} while (saved.kind != SAVED_END);
}

static int by_old_id(const void *a, const void *b)
{
	const struct restored *x = a, *y = b;

	return (x->old_id > y->old_id) - (x->old_id < y->old_id);
}

/* Racing writers may have taken a map past its limit.  One that is in use must take that back. */
static bool fits(const struct map *old, const struct restored *new, int content)
{
	if (!old->settings.max_keys ||
	    (old->flags & CTRIE_F_PINNED && old->settings.max_keys == new->map.settings.max_keys))
		return true;
	return size_of(content, new->name) <= old->settings.max_keys;
}

/* A map that can be refilled stays the same map, so that whoever has it open sees the content. */
static void choose_action(struct restoring *restoring, struct restored *new)
{
	int fd = ctrie_open(restoring->device, new->name, 0), content;
	struct restored **rival;
	struct map old;
	bool alike, taken;

	new->action = NAME;
	if (fd == -ENOENT)
		return;
	old = describe_map(new->name, fd);
	alike = same_type(&old.notation, &new->map.notation) &&
		!((old.flags ^ new->map.flags) & CTRIE_F_SNAPSHOT);
	ctrie_identify(fd, &new->old_id);
	content = must(open_held(restoring->device, new->held), new->name);
	/* Is the map under this name to get other content already, through another name? */
	rival = tfind(new, &restoring->refilled, by_old_id);
	taken = new->old_id && rival && (*rival)->held != new->held;

	if (alike && !taken && !(old.flags & CTRIE_F_SNAPSHOT) && fits(&old, new, content) &&
	    (old.flags & CTRIE_F_PINNED || same_settings(&old.settings, &new->map.settings)))
		new->action = REFILL;
	else if (!(old.flags & CTRIE_F_PINNED))
		new->action = RENAME;
	else if (taken)
		die("\"%s\" is a second name of a map in use, but was saved as another" UNCHANGED,
		    new->name);
	else if (!fits(&old, new, content))
		die("\"%s\" is in use as a %s, and was saved with more keys" UNCHANGED, new->name,
		    kind_of(&old));
	else if (alike && !must(ctrie_diff(fd, content, stop_at_once, NULL), new->name))
		new->action = KEEP;
	else
		die("\"%s\" is in use as a %s, so it cannot become the saved %s" UNCHANGED,
		    new->name, kind_of(&old), kind_of(&new->map));
	if (new->action != RENAME && !same_settings(&old.settings, &new->map.settings))
		say("warning: \"%s\" is in use, so it stays a %s, though it was saved as a %s",
		    new->name, kind_of(&old), kind_of(&new->map));
	if (new->action == REFILL)
		allocated(tsearch(new, &restoring->refilled, by_old_id));
	close(content);
	close(fd);
}

static void plan(struct restoring *restoring)
{
	struct ctrie_ioc_slot *slots = NULL;
	struct ctrie_ioc_usage usage;

	must(ctrie_usage(restoring->device, &usage), "/dev/ctrie");
	for (struct restored *new = restoring->maps; new; new = new->next) {
		choose_action(restoring, new);
		usage.names += new->action == NAME;
		if ((new->action == NAME || new->action == RENAME) && usage.names > usage.max_names)
			die("%s" UNCHANGED, explain(-EMLINK));
	}
	if (restoring->has_slots && ctrie_slots(restoring->device, &slots) == -ENOTTY)
		die("%s" UNCHANGED, explain(-ENOTTY));
	free(slots);
}

static int install(int device, const struct restored *new)
{
	int content, fd, err;

	if (new->action == KEEP)
		return 0;
	/* A second name follows the first, which may lead to a map that was refilled. */
	content = new->link && new->action != REFILL ? ctrie_open(device, new->link->name, 0) :
						       open_held(device, new->held);
	if (content < 0)
		return content;
	if (new->action == REFILL) {
		fd = ctrie_open(device, new->name, 0);
		err = fd < 0 ? fd : ctrie_publish(fd, content);
		if (fd >= 0)
			close(fd);
	} else {
		err = new->action == RENAME ? ctrie_unlink(device, new->name) : 0;
		err = err ?: ctrie_link(device, new->name, content);
	}
	close(content);
	return err;
}

static bool failed(int err, const struct restored *new, const char *what)
{
	if (err)
		say("\"%s\" was not %s: %s", new->name, what, explain(err));
	return err;
}

int do_restore(const struct command *command)
{
	struct restoring restoring = {
		.path = command->args[0], .device = open_device(0), .end = &restoring.maps
	};
	int input = fileno(open_input(restoring.path)), failures = 0;
	const struct restored *new;
	struct stat file;
	sigset_t all;

	if (!fstat(input, &file) && S_ISREG(file.st_mode) && file.st_mtime > 0)
		restoring.modified = file.st_mtime * 1000ULL + file.st_mtim.tv_nsec / 1000000;
	lines_open(&restoring.lines, input);
	read_file(&restoring);
	lines_close(&restoring.lines);
	plan(&restoring);

	/* There is no way back now.  So signals must wait, and after a failure the others go on. */
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
	for (new = restoring.maps; new; new = new->next)
		failures += failed(install(restoring.device, new), new, "restored");
	for (int slot = 0; slot < CTRIE_SLOTS; slot++) {
		new = restoring.slots[slot];
		if (!new)
			continue;
		failures += failed(ctrie_bind(restoring.device, new->name, slot), new, "bound");
	}
	return failures ? STATUS_ERROR : STATUS_DONE;
}
