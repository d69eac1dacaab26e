// SPDX-License-Identifier: GPL-2.0
/*
 * The verbs that make, replace, bind and remove whole maps.
 */
#include "ctriectl.h"

static struct notation type_options(const struct command *command)
{
	char *type = command->options[OPT_TYPE], *dimensions = command->options[OPT_DIMENSIONS];
	struct notation notation = {};

	if (type && !parse_type(span_of(type), &notation.type))
		die("unknown type \"%s\": use hash, ordered, prefix or points", printable(type));
	if (notation.type == CTRIE_TYPE_POINTS)
		notation.dimensions = dimensions ? number_argument(dimensions, "--dimensions", 1,
								   CTRIE_DIMENSIONS_MAX) : 2;
	else if (dimensions)
		die("--dimensions is only for --type points");
	return notation;
}

/* Those that the options do not give are as in @otherwise. */
static struct ctrie_settings setting_options(const struct command *command,
					     struct ctrie_settings otherwise)
{
	char *ttl = command->options[OPT_TTL], *max_keys = command->options[OPT_MAX_KEYS];

	if (ttl)
		otherwise.ttl_ms = in_ms(ttl_argument(ttl));
	if (max_keys)
		otherwise.max_keys = number_argument(max_keys, "--max-keys", 1, UINT32_MAX);
	return otherwise;
}

int do_create(const struct command *command)
{
	struct ctrie_settings settings = setting_options(command, (struct ctrie_settings){});
	struct notation wanted = type_options(command);
	const char *name = command->args[0];
	int device = open_device(0), fd;
	struct map map;

	/* Go round again if it is destroyed between the two calls. */
	do {
		fd = ctrie_create_with(device, name, wanted.type, wanted.dimensions, &settings);
		/* This tells a bad name from a module that knows no types or settings. */
		if (fd == -EINVAL && ctrie_open(device, name, 0) != -EINVAL)
			fd = -ENOTTY;
		if (fd >= 0 || !command->options[OPT_IF_ABSENT]) {
			must(fd, name);
			return STATUS_DONE;
		}
		map.fd = ctrie_open(device, name, 0);
	} while (fd == -EEXIST && map.fd == -ENOENT);

	map = describe_map(name, map.fd < 0 ? fd : map.fd);
	settings = setting_options(command, map.settings);
	if (map.flags & CTRIE_F_SNAPSHOT || !same_type(&map.notation, &wanted) ||
	    !same_settings(&map.settings, &settings))
		die("\"%s\" exists, but is of another kind: %s; destroy it, or choose another name",
		    name, kind_of(&map));
	return STATUS_DONE;
}

int do_destroy(const struct command *command)
{
	must(ctrie_unlink(open_device(0), command->args[0]), command->args[0]);
	return STATUS_DONE;
}

int do_clear(const struct command *command)
{
	must(ctrie_clear(open_map(command, 0, 0).fd), command->args[0]);
	return STATUS_DONE;
}

int do_derive(const struct command *command)
{
	unsigned int how = !strcmp(command->verb, "snapshot") ? CTRIE_NEW_SNAPSHOT :
			   !strcmp(command->verb, "fork") ? CTRIE_NEW_FORK : CTRIE_NEW_TAKE;
	const char *old = command->args[0], *new = command->args[1];
	int ret = ctrie_create_from(open_device(0), new, how, open_map(command, 0, 0).fd);

	must(ret, ret == -EROFS ? old : new);
	return STATUS_DONE;
}

int do_publish(const struct command *command)
{
	struct map map = open_map(command, 0, 0);
	struct map source = open_map(command, 1, CTRIE_F_RDONLY);

	need_same_type(&map, &source);
	must(ctrie_publish(map.fd, source.fd), map.name);
	return STATUS_DONE;
}

int do_bind(const struct command *command)
{
	unsigned int slot = number_argument(command->args[1], "a slot", 0, CTRIE_SLOTS - 1);

	must(ctrie_bind(open_device(0), command->args[0], slot), command->args[0]);
	return STATUS_DONE;
}

int do_unbind(const struct command *command)
{
	unsigned int slot = number_argument(command->args[0], "a slot", 0, CTRIE_SLOTS - 1);
	int err = ctrie_unbind(open_device(0), slot);

	if (err == -ENOENT)
		die("slot %u is empty; \"ctriectl list --long\" shows those that are bound", slot);
	must(err, "/dev/ctrie");
	return STATUS_DONE;
}
