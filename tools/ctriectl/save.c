// SPDX-License-Identifier: GPL-2.0
/*
 * The verb that writes maps to a file.  Each is written as its changes from the
 * most similar one before it, so that they share memory again when restored.
 */
#include <search.h>
#include <zlib.h>

#include "ctriectl.h"

/* The first entries of two maps tell how alike they are, and the likest few are compared. */
#define SKETCH_SIZE	33
#define CANDIDATES	4

struct saved {
	struct map map;		/* its descriptor, a snapshot, is open only while it is written */
	uint64_t id;
	int held;
	const struct saved *link;	/* the map whose second name this is */
	const struct saved *scored_for;
	unsigned int sketch_len;
	uint32_t sketch[SKETCH_SIZE];	/* hashes of its type and of entries, sorted */
};

struct saving {
	FILE *out;
	unsigned long crc;
	uint64_t booted;	/* by the wall clock, read once: setting it must move no deadline */
	struct saved *maps;
	int device, count, version;
	void *wanted, *names, *ids;		/* trees */
	struct saved *(*latest)[CANDIDATES];	/* for each hash, maps whose sketches have it */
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

/* Without @op it adds the type, so that maps with no entry in common still find each other. */
static int add_to_sketch(const struct ctrie_op *op, void *data)
{
	struct saved *saved = data;
	uint32_t hash = saved->map.notation.type << 8 | saved->map.notation.dimensions;
	unsigned int i;

	if (op)
		hash = crc32_z(crc32_z(hash, op->key, op->key_len), op->value, op->value_len);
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

static struct saved **latest_with(const struct saving *saving, uint32_t hash)
{
	return saving->latest[hash % ((size_t)saving->count * SKETCH_SIZE)];
}

/*
 * Returns how many there are: the likest maps before @saved, and of equals the latest.  To score
 * all would take quadratic time, so only the latest few that share each of its hashes are.
 */
static int find_candidates(const struct saving *saving, const struct saved *saved,
			   const struct saved **candidates)
{
	int64_t scores[CANDIDATES + 1], score;
	struct saved *other;
	int count = 0, i;

	for (unsigned int at = 0; at < saved->sketch_len * CANDIDATES; at++) {
		other = latest_with(saving, saved->sketch[at / CANDIDATES])[at % CANDIDATES];
		if (!other || other->scored_for == saved ||
		    !same_type(&other->map.notation, &saved->map.notation))
			continue;
		other->scored_for = saved;
		score = (int64_t)likeness(other, saved) * saving->count + (other - saving->maps);
		for (i = count; i && scores[i - 1] < score; i--) {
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

/* Visit the changes from @base, or from an empty map, to @map. */
static void walk_changes(const struct saving *saving, const struct saved *base,
			 const struct map *map, ctrie_visit_ttl_fn *visit, void *data)
{
	int fd = base ? must(open_held(saving->device, base->held), map->name) : -1;

	must(base ? ctrie_diff_ttl(fd, map->fd, visit, data) : ctrie_dump_ttl(map->fd, visit, data),
	     map->name);
	if (base)
		close(fd);
}

/* Returns NULL if no map is fewer changes away than the empty one.  @saved can then be a base. */
static const struct saved *choose_base(const struct saving *saving, struct saved *saved)
{
	const struct saved *candidates[CANDIDATES + 1], *base = NULL;
	uint64_t fewest = size_of(saved->map.fd, saved->map.name), left;
	int count;

	add_to_sketch(NULL, saved);
	must(ctrie_for_each(saved->map.fd, add_to_sketch, saved), saved->map.name);
	count = find_candidates(saving, saved, candidates);
	for (int i = 0; i < count && fewest; i++) {
		left = fewest;
		walk_changes(saving, candidates[i], &saved->map, count_down, &left);
		if (left)
			base = candidates[i];
		fewest -= left;
	}
	for (unsigned int i = 0; i < saved->sketch_len; i++) {
		struct saved **latest = latest_with(saving, saved->sketch[i]);

		memmove(latest + 1, latest, (CANDIDATES - 1) * sizeof(*latest));
		*latest = saved;
	}
	return base;
}

static int write_op(const struct ctrie_op *op, uint64_t ttl_ms, void *data)
{
	struct saving *saving = data;
	uint64_t deadline = ttl_ms ? saving->booted + clock_ms(CLOCK_BOOTTIME) + ttl_ms : 0;
	struct ctrie_op text = *op;
	struct spelling room;

	spell(saving->notation, &text, &room);
	print_op(saving->out, FORMAT_CHANGES, &text,
		 saving->version > 1 && op->op == CTRIE_OP_PUT ? &deadline : NULL);
	check_stdout();
	return 0;
}

static void write_map(struct saving *saving, struct saved *saved)
{
	struct map *map = &saved->map;
	const struct saved *base;

	if (saved->link) {
		fprintf(saving->out, "link\t%s\t%s\n", map->name, saved->link->map.name);
		return;
	}
	map->fd = must(open_held(saving->device, saved->held), map->name);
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
	walk_changes(saving, base, map, write_op, saving);
	close(map->fd);
}

static int by_id(const void *a, const void *b)
{
	const struct saved *x = a, *y = b;

	return (x->id > y->id) - (x->id < y->id);
}

static int has_deadline(const struct ctrie_op *op, uint64_t ttl_ms, void *data)
{
	return !!ttl_ms;
}

/* The oldest version of the format that can say all of @fd, so that older releases can read it. */
static int version_for(const char *name, int fd)
{
	struct map map = describe_map(name, fd);

	if (map.flags & CTRIE_F_TTL && must(ctrie_dump_ttl(fd, has_deadline, NULL), name))
		return 3;
	return map.settings.ttl_ms || map.settings.max_keys ? 2 : 1;
}

/* Freeze the map, if it is wanted, is still there, and has these snapshot @flags. */
static void freeze(struct saving *saving, const struct ctrie_ioc_name *listed, unsigned int flags)
{
	struct saved *saved = &saving->maps[saving->count], **first;
	const char *name = listed->name;
	int fd, version;

	if ((listed->flags & CTRIE_F_SNAPSHOT) != flags ||
	    (saving->wanted && !tfind(name, &saving->wanted, by_name)))
		return;
	fd = ctrie_open(saving->device, name, CTRIE_F_RDONLY);
	if (fd == -ENOENT)
		return;
	saved->map = describe_map(name, fd);
	saving->count++;
	allocated(tsearch(name, &saving->names, by_name));
	ctrie_identify(fd, &saved->id);
	first = allocated(tsearch(saved, &saving->ids, by_id));
	if (saved->id && *first != saved) {
		saved->link = *first;
		close(fd);
		return;
	}
	if (!(saved->map.flags & CTRIE_F_SNAPSHOT)) {
		fd = must(ctrie_snapshot(fd), name);
		close(saved->map.fd);
	}
	version = version_for(name, fd);
	saving->version = MAX(saving->version, version);
	saved->held = must(hold_map(saving->device, fd), name);
}

int do_save(const struct command *command)
{
	struct saving saving = { .device = open_device(CTRIE_F_RDONLY), .version = 1 };
	struct ctrie_ioc_name *names;
	struct ctrie_ioc_slot *slots;
	int count, i;
	uint64_t now;
	char **arg;

	for (arg = command->args; *arg; arg++)
		allocated(tsearch(*arg, &saving.wanted, by_name));
	count = must(ctrie_list(saving.device, &names), "/dev/ctrie");
	saving.maps = allocated(calloc(count + 1, sizeof(*saving.maps)));
	saving.latest = allocated(calloc(count + 1, SKETCH_SIZE * sizeof(*saving.latest)));
	/* Snapshots, oldest first, and then what is live: the order in which content arose. */
	for (i = 0; i < count; i++)
		freeze(&saving, &names[i], CTRIE_F_SNAPSHOT);
	for (i = 0; i < count; i++)
		freeze(&saving, &names[i], 0);
	for (arg = command->args; *arg; arg++)
		must(tfind(*arg, &saving.names, by_name) ? 0 : -ENOENT, *arg);
	slots = list_slots();

	saving.out = allocated(fopencookie(&saving, "w",
					   (cookie_io_functions_t){ .write = write_summed }));
	/* Deadlines are saved by the wall clock, so that they pass while the machine is off. */
	now = clock_ms(CLOCK_REALTIME);
	saving.booted = now - clock_ms(CLOCK_BOOTTIME);
	fprintf(saving.out, SAVE_MAGIC "\t%d", saving.version);
	if (saving.version > 2)
		fprintf(saving.out, "\t%ju", (uintmax_t)now);
	putc('\n', saving.out);
	for (i = 0; i < saving.count; i++)
		write_map(&saving, &saving.maps[i]);
	for (i = 0; *slots[i].name; i++)
		if (tfind(slots[i].name, &saving.names, by_name))
			fprintf(saving.out, "slot\t%u\t%s\n", slots[i].slot, slots[i].name);
	fclose(saving.out);
	printf(SAVE_END "\n", saving.crc);
	return STATUS_DONE;
}
