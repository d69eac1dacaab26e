// SPDX-License-Identifier: GPL-2.0
/*
 * An open map: what it is, whether it still has its name, and its keys as arguments.
 */
#include "ctriectl.h"

/* @fd may be the error of the call that was to open the map. */
struct map describe_map(const char *name, int fd)
{
	struct ctrie_ioc_info info;

	must(ctrie_describe(must(fd, name), &info), name);
	if (info.type > CTRIE_TYPE_POINTS)
		die("\"%s\": this ctriectl is too old to know the map's type", name);
	return (struct map){
		name, fd, info.flags, { info.type, info.dimensions, false },
		{ info.ttl_ms, info.max_keys, 0 }
	};
}

/* Open the map that argument number @arg names. */
struct map open_map(const struct command *command, unsigned int arg, unsigned int flags)
{
	const char *name = command->args[arg];
	struct map map = describe_map(name, ctrie_open(open_device(flags), name, flags));

	map.notation.u64 = command->options[OPT_U64];
	return map;
}

uint64_t size_of(int fd, const char *name)
{
	struct ctrie_ioc_info info;

	must(ctrie_info(fd, &info), name);
	return info.size;
}

/* As "list --long" shows it.  Valid until the next call but one. */
const char *kind_of(const struct map *map)
{
	const struct notation *notation = &map->notation;
	static char texts[2][96];
	static unsigned int calls;
	char *text = texts[calls++ % 2];
	char *end = stpcpy(text, map->flags & CTRIE_F_SNAPSHOT ? "snapshot" : "map");

	if (notation->type != CTRIE_TYPE_HASH)
		end += sprintf(end, ",%s", type_name(notation->type));
	if (notation->dimensions)
		end += sprintf(end, ",dimensions=%u", notation->dimensions);
	if (map->settings.ttl_ms)
		end += sprintf(end, ",ttl=%llu", in_seconds(map->settings.ttl_ms));
	if (map->settings.max_keys)
		sprintf(end, ",max-keys=%u", map->settings.max_keys);
	return text;
}

bool same_type(const struct notation *a, const struct notation *b)
{
	return a->type == b->type && a->dimensions == b->dimensions;
}

void need_same_type(const struct map *a, const struct map *b)
{
	if (!same_type(&a->notation, &b->notation))
		die("\"%s\" (%s) and \"%s\" (%s) are of different types; use dump and load",
		    a->name, kind_of(a), b->name, kind_of(b));
}

void need_type(const struct map *map, unsigned int type, const char *what)
{
	if (map->notation.type != type)
		die("\"%s\" is of type %s, and %s needs a map made with --type %s", map->name,
		    type_name(map->notation.type), what, type_name(type));
}

bool same_settings(const struct ctrie_settings *a, const struct ctrie_settings *b)
{
	return a->ttl_ms == b->ttl_ms && a->max_keys == b->max_keys;
}

/*
 * Returns a map in which to prepare content: it has no name and no limit, and no key expires
 * in it.  A module that refuses such settings has neither limits nor expiry.
 */
int create_draft(const struct notation *notation, uint64_t ttl_ms)
{
	const struct ctrie_settings settings = { ttl_ms, 0, CTRIE_F_NO_EXPIRY };
	int device = open_device(0);
	int fd = ctrie_create_with(device, NULL, notation->type, notation->dimensions, &settings);

	if (fd == -EINVAL)
		fd = ctrie_create_typed(device, NULL, notation->type, notation->dimensions);
	return fd;
}

/* Likewise, with the content of @source. */
int fork_draft(int source)
{
	const struct ctrie_settings settings = { .flags = CTRIE_F_NO_EXPIRY };
	int fd = ctrie_fork_with(open_device(0), NULL, source, &settings);

	return fd == -EINVAL ? ctrie_fork(source) : fd;
}

/* Does the name still lead to this very map?  An old module can only say that it exists. */
bool still_named(const struct map *map)
{
	int now = ctrie_open(open_device(CTRIE_F_RDONLY), map->name, CTRIE_F_RDONLY);
	uint64_t id, id_now;
	bool same;

	if (now == -ENOENT)
		return false;
	must(now, map->name);
	same = ctrie_identify(map->fd, &id) || ctrie_identify(now, &id_now) || id == id_now;
	close(now);
	return same;
}

/* Returns the length of the bytes that @text stands for, which replace it. */
size_t decode_argument(const struct command *command, char *text)
{
	ssize_t len = strlen(text);

	if (command->options[OPT_ESCAPED])
		len = unescape(text, len);
	if (len < 0)
		die("bad escape in an argument: a backslash takes t, n, r, xHH or a backslash");
	return len;
}

/* Make the argument @text the key of @op, which may then point into @key. */
void key_argument(const struct command *command, const struct map *map, char *text,
		  struct key *key, struct ctrie_op *op)
{
	struct span span = { text, decode_argument(command, text) };
	const char *error = parse_key(&map->notation, span, key, op);
	char cleared[KEY_TEXT_SIZE];

	if (error)
		die("%s%s", quoted(span), error);
	if (key->had_host_bits) {
		spell_prefix(cleared, op->key, op->key_len);
		say("warning: %s has host bits, which were cleared: %s", printable_span(span),
		    cleared);
	}
}

/* A visitor that tells whether there is anything to visit. */
int stop_at_once(const struct ctrie_op *op, void *data)
{
	return 1;
}

/* Returns an array to free(), which ends with an empty name.  An old module has no slots. */
struct ctrie_ioc_slot *list_slots(void)
{
	struct ctrie_ioc_slot *slots;
	int count = ctrie_slots(open_device(CTRIE_F_RDONLY), &slots);

	count = count == -ENOTTY ? 0 : must(count, "/dev/ctrie");
	slots = allocated(reallocarray(slots, count + 1, sizeof(*slots)));
	slots[count].name[0] = 0;
	return slots;
}

/* Trade @fd for a number.  A module that cannot hold maps makes do with @fd itself. */
int hold_map(int device, int fd)
{
	int held = fd < 0 ? fd : ctrie_hold(device, fd);

	if (held >= 0)
		close(fd);
	return held == -ENOTTY ? fd : held;
}

int open_held(int device, int held)
{
	int fd = ctrie_open_held(device, held);

	return fd == -ENOTTY ? ctrie_reopen(held, 0) : fd;
}

/* For qsort() and tsearch(), of anything that begins with a name. */
int by_name(const void *a, const void *b)
{
	return strcmp(a, b);
}
