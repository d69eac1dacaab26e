// SPDX-License-Identifier: GPL-2.0
/*
 * The verb that writes maps to a file.  Each is written as its changes from the
 * most similar one before it, so that they share memory again when restored.
 */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

#include "ctriectl.h"

/* The first entries of two maps tell how alike they are, and the likest few are compared. */
#define SKETCH_SIZE	32
#define CANDIDATES	4

struct saved {
	struct map map;		/* its descriptor is a snapshot */
	uint64_t id, size;
	unsigned int sketch_len;
	uint32_t sketch[SKETCH_SIZE];	/* hashes of entries, sorted */
};

struct saving {
	FILE *out;
	unsigned long crc;
	struct saved *maps;
	int count, version;
	const struct notation *notation;	/* of the map that is being written */
};

/* This must not exit, since exiting flushes the stream, and so calls it again. */
static ssize_t write_summed(void *data, const char *bytes, size_t len)
{
	struct saving *saving = data;

	saving->crc = crc32_z(saving->crc, (const void *)bytes, len);
	fwrite(bytes, 1, len, stdout);
	return len;
}

static int add_to_sketch(const struct ctrie_op *op, void *data)
{
	uint32_t hash = crc32_z(crc32_z(0, op->key, op->key_len), op->value, op->value_len);
	struct saved *saved = data;
	unsigned int i;

	for (i = saved->sketch_len++; i && saved->sketch[i - 1] > hash; i--)
		saved->sketch[i] = saved->sketch[i - 1];
	saved->sketch[i] = hash;
	return saved->sketch_len == SKETCH_SIZE;
}

static int likeness(const struct saved *a, const struct saved *b)
{
	unsigned int i = 0, j = 0;
	int shared = 0;

	while (i < a->sketch_len && j < b->sketch_len) {
		uint32_t x = a->sketch[i], y = b->sketch[j];

		shared += x == y;
		i += x <= y;
		j += y <= x;
	}
	return shared;
}

/* Returns how many there are: the likest maps before @saved, and of equals the latest. */
static int find_candidates(const struct saving *saving, const struct saved *saved,
			   const struct saved **candidates)
{
	int scores[CANDIDATES + 1], count = 0, score, i;
	const struct saved *other;

	for (other = saving->maps; other < saved; other++) {
		if (!same_type(&other->map.notation, &saved->map.notation))
			continue;
		score = likeness(other, saved);
		for (i = count; i && scores[i - 1] <= score; i--) {
			scores[i] = scores[i - 1];
			candidates[i] = candidates[i - 1];
		}
		scores[i] = score;
		candidates[i] = other;
		count += count < CANDIDATES;
	}
	return count;
}

static int count_down(const struct ctrie_op *op, uint64_t ttl_ms, void *data)
{
	uint64_t *left = data;

	return !--*left;
}

/* Returns NULL if no map is fewer changes away than the empty one. */
static const struct saved *choose_base(const struct saving *saving, const struct saved *saved)
{
	const struct saved *candidates[CANDIDATES + 1], *base = NULL;
	int count = find_candidates(saving, saved, candidates), i;
	uint64_t fewest = saved->size, left;

	for (i = 0; i < count && fewest; i++) {
		left = fewest;
		must(ctrie_diff_ttl(candidates[i]->map.fd, saved->map.fd, count_down, &left),
		     saved->map.name);
		if (left)
			base = candidates[i];
		fewest -= left;
	}
	return base;
}

static int write_op(const struct ctrie_op *op, uint64_t ttl_ms, void *data)
{
	uint64_t deadline = ttl_ms ? wall_clock_ms() + ttl_ms : 0;
	struct saving *saving = data;
	struct ctrie_op text = *op;
	struct spelling room;

	spell(saving->notation, &text, &room);
	print_op_and(saving->out, FORMAT_CHANGES, &text,
		     saving->version > 1 && op->op == CTRIE_OP_PUT ? &deadline : NULL);
	check_stdout();
	return 0;
}

static void write_map(struct saving *saving, struct saved *saved)
{
	const struct map *map = &saved->map;
	struct ctrie_ioc_info info;
	const struct saved *base;

	must(ctrie_info(map->fd, &info), map->name);
	saved->size = info.size;
	must(ctrie_for_each(map->fd, add_to_sketch, saved), map->name);
	for (base = saving->maps; base < saved; base++) {
		if (saved->id && base->id == saved->id) {
			fprintf(saving->out, "link\t%s\t%s\n", map->name, base->map.name);
			return;
		}
	}

	base = choose_base(saving, saved);
	fprintf(saving->out, "%s\t%s\t%s\t%u\t%s",
		map->flags & CTRIE_F_SNAPSHOT ? "snapshot" : "map", map->name,
		type_name(map->notation.type), map->notation.dimensions,
		base ? base->map.name : "-");
	if (saving->version > 1)
		fprintf(saving->out, "\t%ju\t%u", (uintmax_t)map->settings.ttl_ms,
			map->settings.max_keys);
	putc('\n', saving->out);
	saving->notation = &map->notation;
	must(base ? ctrie_diff_ttl(base->map.fd, map->fd, write_op, saving) :
		    ctrie_dump_ttl(map->fd, write_op, saving), map->name);
}

static int has_deadline(const struct ctrie_op *op, uint64_t ttl_ms, void *data)
{
	return !!ttl_ms;
}

/* The oldest version of the format that can say all, so that older releases can read it. */
static int choose_version(const struct saving *saving)
{
	int i;

	for (i = 0; i < saving->count; i++) {
		const char *name = saving->maps[i].map.name;
		struct map map = describe_map(name, saving->maps[i].map.fd);

		if (map.settings.ttl_ms || map.settings.max_keys ||
		    (map.flags & CTRIE_F_TTL &&
		     must(ctrie_dump_ttl(map.fd, has_deadline, NULL), name)))
			return 2;
	}
	return 1;
}

static bool is_argument(const struct command *command, const char *name)
{
	char **arg;

	for (arg = command->args; *arg; arg++)
		if (!strcmp(*arg, name))
			return true;
	return false;
}

static bool is_saved(const struct saving *saving, const char *name)
{
	int i;

	for (i = 0; i < saving->count; i++)
		if (!strcmp(saving->maps[i].map.name, name))
			return true;
	return false;
}

/* Freeze the map, if it is wanted, is still there, and has these snapshot @flags. */
static void freeze(struct saving *saving, const struct command *command, int device,
		   const struct ctrie_ioc_name *name, unsigned int flags)
{
	struct saved *saved = &saving->maps[saving->count];
	int fd;

	if ((name->flags & CTRIE_F_SNAPSHOT) != flags ||
	    (command->count && !is_argument(command, name->name)))
		return;
	fd = ctrie_open(device, name->name, CTRIE_F_RDONLY);
	if (fd == -ENOENT)
		return;
	saved->map = describe_map(name->name, must(fd, name->name));
	ctrie_identify(fd, &saved->id);
	if (!(saved->map.flags & CTRIE_F_SNAPSHOT)) {
		saved->map.fd = must(ctrie_snapshot(fd), name->name);
		close(fd);
	}
	saving->count++;
}

int do_save(const struct command *command)
{
	int device = open_device(CTRIE_F_RDONLY), count, slot_count, i;
	struct ctrie_ioc_name *names;
	struct ctrie_ioc_slot *slots;
	struct saving saving = {};
	char **arg;

	allow_many_maps();
	count = must(ctrie_list(device, &names), "/dev/ctrie");
	saving.maps = allocated(calloc(count + 1, sizeof(*saving.maps)));
	/* Snapshots, oldest first, and then what is live: the order in which content arose. */
	for (i = 0; i < count; i++)
		freeze(&saving, command, device, &names[i], CTRIE_F_SNAPSHOT);
	for (i = 0; i < count; i++)
		freeze(&saving, command, device, &names[i], 0);
	for (arg = command->args; *arg; arg++)
		must(is_saved(&saving, *arg) ? 0 : -ENOENT, *arg);
	slot_count = list_slots(device, &slots);

	saving.out = allocated(fopencookie(&saving, "w",
					   (cookie_io_functions_t){ .write = write_summed }));
	saving.version = choose_version(&saving);
	fprintf(saving.out, SAVE_MAGIC "\t%d\n", saving.version);
	for (i = 0; i < saving.count; i++)
		write_map(&saving, &saving.maps[i]);
	for (i = 0; i < slot_count; i++)
		if (is_saved(&saving, slots[i].name))
			fprintf(saving.out, "slot\t%u\t%s\n", slots[i].slot, slots[i].name);
	fclose(saving.out);
	printf(SAVE_END "\n", saving.crc);

	free(saving.maps);
	free(slots);
	free(names);
	return STATUS_DONE;
}
