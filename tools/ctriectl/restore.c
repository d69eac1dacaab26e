// SPDX-License-Identifier: GPL-2.0
/*
 * The verb that brings saved maps back.  All are built without names first, and
 * get them only when the whole file has proved good and nothing stands in the way.
 */
#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "ctriectl.h"

#define UNCHANGED	" (nothing was restored)"

struct restored {
	char name[CTRIE_NAME_MAX + 1];
	struct map map;
	int link;		/* the index of the map whose second name this is, or -1 */
	uint64_t old_id;	/* of the map that has the name now */
	enum { NAME, RENAME, REFILL, KEEP } action;
};

struct restoring {
	const char *path;
	struct lines lines;
	int device;
	struct restored *maps;
	int count;
	bool filling;		/* the last map, through @fill */
	struct fill fill;
	int slots[CTRIE_SLOTS];	/* one more than the index of a map, or 0 */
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

static int find_map(const struct restoring *restoring, const char *name)
{
	int i = restoring->count;

	while (i-- && strcmp(restoring->maps[i].name, name))
		;
	return i;
}

static int earlier_map(const struct restoring *restoring, const char *name)
{
	int i = find_map(restoring, name);

	if (i < 0)
		fail(restoring, "the file is damaged: it refers to a map that it does not have");
	return i;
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
	restoring->filling = false;
	map = &restoring->maps[restoring->count - 1].map;
	check(restoring, fill_commit(&restoring->fill));
	settings = map->settings;
	settings.flags = map->flags & CTRIE_F_SNAPSHOT ? CTRIE_F_NO_EXPIRY : 0;
	fd = ctrie_fork_with(restoring->device, NULL, map->fd, &settings);
	/* A module that knows no settings has made an ordinary map already. */
	if (fd != -EINVAL || settings.ttl_ms || settings.max_keys)
		replace_fd(restoring, map, fd == -EINVAL ? -ENOTTY : fd);
	if (map->flags & CTRIE_F_SNAPSHOT)
		replace_fd(restoring, map, ctrie_snapshot(map->fd));
}

/* A key that is overdue gets the shortest life, and so stays only in a snapshot. */
static void add_change(struct restoring *restoring, const struct saved_line *saved)
{
	int64_t left = saved->deadline ? saved->deadline - wall_clock_ms() : 0;
	uint64_t ttl_ms = MIN((uint64_t)MAX(left, 1), CTRIE_TTL_MAX_MS);

	check(restoring, fill_add(&restoring->fill, &saved->op, saved->deadline ? &ttl_ms : NULL));
}

static void start_map(struct restoring *restoring, const struct saved_line *saved)
{
	int other = *saved->other ? earlier_map(restoring, saved->other) : -1;
	struct restored *new;
	struct map *map;

	if (find_map(restoring, saved->name) >= 0)
		fail(restoring, "the file is damaged: it has a name twice");
	new = reallocarray(restoring->maps, restoring->count + 1, sizeof(*new));
	restoring->maps = allocated(new);
	new = &restoring->maps[restoring->count++];
	*new = (struct restored){ .link = saved->kind == SAVED_LINK ? other : -1 };
	memcpy(new->name, saved->name, sizeof(new->name));
	map = &new->map;
	if (saved->kind == SAVED_LINK) {
		*map = restoring->maps[other].map;
		return;
	}

	if (other >= 0 && !same_type(&saved->notation, &restoring->maps[other].map.notation))
		fail(restoring, "the file is damaged: a map is based on one of another type");
	map->notation = saved->notation;
	map->settings = saved->settings;
	map->flags = saved->kind == SAVED_SNAPSHOT ? CTRIE_F_SNAPSHOT : 0;
	map->fd = check(restoring, other >= 0 ? fork_draft(restoring->maps[other].map.fd) :
						create_draft(&map->notation, 0));
	check(restoring, fill_start(&restoring->fill, map->fd, true));
	restoring->filling = true;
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
		if (saved.kind == SAVED_SLOT)
			restoring->slots[saved.slot] = earlier_map(restoring, saved.other) + 1;
		else if (saved.kind != SAVED_END)
			start_map(restoring, &saved);
	} while (saved.kind != SAVED_END);
}

/* Is the map under this name to get other content already, through another name? */
static bool is_spoken_for(const struct restoring *restoring, const struct restored *new)
{
	const struct restored *other;

	for (other = restoring->maps; new->old_id && other < new; other++)
		if (other->action == REFILL && other->old_id == new->old_id &&
		    other->map.fd != new->map.fd)
			return true;
	return false;
}

static bool fits(const struct map *old, const struct restored *new)
{
	struct ctrie_ioc_info info;

	if (!old->settings.max_keys)
		return true;
	must(ctrie_info(new->map.fd, &info), new->name);
	return info.size <= old->settings.max_keys;
}

/* A map that can be refilled stays the same map, so that whoever has it open sees the content. */
static void choose_action(const struct restoring *restoring, struct restored *new)
{
	int fd = ctrie_open(restoring->device, new->name, 0);
	struct map old;
	bool alike, taken;

	new->action = NAME;
	if (fd == -ENOENT)
		return;
	old = describe_map(new->name, must(fd, new->name));
	alike = same_type(&old.notation, &new->map.notation) &&
		!((old.flags ^ new->map.flags) & CTRIE_F_SNAPSHOT);
	ctrie_identify(fd, &new->old_id);
	taken = is_spoken_for(restoring, new);

	if (alike && !taken && !(old.flags & CTRIE_F_SNAPSHOT) && fits(&old, new) &&
	    (old.flags & CTRIE_F_PINNED || same_settings(&old.settings, &new->map.settings)))
		new->action = REFILL;
	else if (!(old.flags & CTRIE_F_PINNED))
		new->action = RENAME;
	else if (taken)
		die("\"%s\" is a second name of a map in use, but was saved as another" UNCHANGED,
		    new->name);
	else if (!fits(&old, new))
		die("\"%s\" is in use as a %s, and was saved with more keys" UNCHANGED, new->name,
		    kind_of(&old));
	else if (alike && !must(ctrie_diff(fd, new->map.fd, stop_at_once, NULL), new->name))
		new->action = KEEP;
	else
		die("\"%s\" is in use as a %s, so it cannot become the saved %s" UNCHANGED,
		    new->name, kind_of(&old), kind_of(&new->map));
	if (new->action != RENAME && !same_settings(&old.settings, &new->map.settings))
		say("warning: \"%s\" is in use, so it stays a %s, though it was saved as a %s",
		    new->name, kind_of(&old), kind_of(&new->map));
	close(fd);
}

static void plan(struct restoring *restoring)
{
	struct ctrie_ioc_slot *slots;
	struct ctrie_ioc_usage usage;
	int i;

	must(ctrie_usage(restoring->device, &usage), "/dev/ctrie");
	for (i = 0; i < restoring->count; i++) {
		choose_action(restoring, &restoring->maps[i]);
		if (restoring->maps[i].action == NAME && usage.names++ >= usage.max_names)
			die("%s" UNCHANGED, explain(-EMLINK));
	}
	for (i = 0; i < CTRIE_SLOTS && !restoring->slots[i]; i++)
		;
	if (i == CTRIE_SLOTS)
		return;
	if (ctrie_slots(restoring->device, &slots) == -ENOTTY)
		die("%s" UNCHANGED, explain(-ENOTTY));
	free(slots);
}

static int install(const struct restoring *restoring, const struct restored *new)
{
	int device = restoring->device, fd, err;

	if (new->action == KEEP)
		return 0;
	if (new->action == REFILL) {
		fd = ctrie_open(device, new->name, 0);
		err = fd < 0 ? fd : ctrie_publish(fd, new->map.fd);
	} else {
		/* A second name follows the first, which may lead to a map that was refilled. */
		fd = new->link < 0 ? ctrie_reopen(new->map.fd, 0) :
				     ctrie_open(device, restoring->maps[new->link].name, 0);
		err = fd < 0 ? fd : new->action == RENAME ? ctrie_unlink(device, new->name) : 0;
		err = err ?: ctrie_link(device, new->name, fd);
	}
	if (fd >= 0)
		close(fd);
	return err;
}

int do_restore(const struct command *command)
{
	struct restoring restoring = { .path = command->args[0], .device = open_device(0) };
	int status = STATUS_DONE, i, err;

	allow_many_maps();
	lines_open(&restoring.lines, fileno(open_input(restoring.path)));
	read_file(&restoring);
	lines_close(&restoring.lines);
	plan(&restoring);

	/* Only a race can fail now, and there is no way back, so the others go on. */
	for (i = 0; i < restoring.count + CTRIE_SLOTS; i++) {
		int slot = i - restoring.count, index = slot < 0 ? i : restoring.slots[slot] - 1;

		if (index < 0)
			continue;
		err = slot < 0 ? install(&restoring, &restoring.maps[index]) :
				 ctrie_bind(restoring.device, restoring.maps[index].name, slot);
		if (err) {
			say("\"%s\" was not %s: %s", restoring.maps[index].name,
			    slot < 0 ? "restored" : "bound", explain(err));
			status = STATUS_ERROR;
		}
	}
	free(restoring.maps);
	return status;
}
