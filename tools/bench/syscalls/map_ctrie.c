// SPDX-License-Identifier: GPL-2.0
/* A map of /dev/ctrie.  Packing and unpacking records is part of its cost. */
#include <fcntl.h>
#include <linux/ctrie.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include "syscalls.h"

#define CALL(fd, request, argument) checked(ioctl(fd, request, argument), #request)

/* A record with a key or a value, and one with both. */
struct single {
	struct ctrie_record header;
	uint64_t word;
};

struct pair {
	struct ctrie_record header;
	uint64_t key;
	uint64_t value;
};

static struct pair pairs[BATCH];

static struct ctrie_ioc_buffer buffer(void *data, size_t size)
{
	return (struct ctrie_ioc_buffer){ .data = (uintptr_t)data, .size = size };
}

static int create(size_t capacity)
{
	int device = checked(open("/dev/ctrie", O_RDWR), "/dev/ctrie");
	struct ctrie_ioc_name anonymous = {};
	int map = CALL(device, CTRIE_IOC_CREATE, &anonymous);

	(void)capacity;
	close(device);
	return map;
}

static void each(unsigned long request, int map, const uint64_t *keys,
		 const uint64_t *values, size_t count)
{
	struct ctrie_ioc_item item = { .key_len = sizeof(*keys), .value_len = sizeof(*values) };

	for (size_t i = 0; i < count; i++) {
		item.key = (uintptr_t)&keys[i];
		item.value = (uintptr_t)&values[i];
		checked(ioctl(map, request, &item), "ioctl");
	}
}

static void put(int map, const uint64_t *keys, const uint64_t *values, size_t count)
{
	each(CTRIE_IOC_PUT, map, keys, values, count);
}

static void get(int map, const uint64_t *keys, uint64_t *values, size_t count)
{
	each(CTRIE_IOC_GET, map, keys, values, count);
}

static void put_batch(int map, const uint64_t *keys, const uint64_t *values, size_t count)
{
	struct ctrie_ioc_buffer records = buffer(pairs, count * sizeof(*pairs));
	const struct ctrie_record header = {
		.op = CTRIE_OP_PUT,
		.key_len = sizeof(*keys),
		.value_len = sizeof(*values),
	};

	for (size_t i = 0; i < count; i++)
		pairs[i] = (struct pair){ header, keys[i], values[i] };
	CALL(map, CTRIE_IOC_WRITE, &records);
}

static void get_batch(int map, const uint64_t *keys, uint64_t *values, size_t count)
{
	const struct ctrie_record header = { .op = CTRIE_OP_GET, .key_len = sizeof(*keys) };
	static struct single questions[BATCH], answers[BATCH];
	struct ctrie_ioc_lookup lookup = {
		.keys = buffer(questions, count * sizeof(*questions)),
		.values = buffer(answers, count * sizeof(*answers)),
	};

	for (size_t i = 0; i < count; i++)
		questions[i] = (struct single){ header, keys[i] };
	CALL(map, CTRIE_IOC_LOOKUP, &lookup);
	if (lookup.values.used != lookup.values.size)
		errx(1, "CTRIE_IOC_LOOKUP missed a key");
	for (size_t i = 0; i < count; i++)
		values[i] = answers[i].word;
}

static size_t dump(int map, uint64_t *sum)
{
	struct ctrie_ioc_args no_args = {};
	int cursor = CALL(map, CTRIE_IOC_ITERATE, &no_args);
	struct ctrie_ioc_buffer records;
	size_t count = 0;

	do {
		records = buffer(pairs, sizeof(pairs));
		CALL(cursor, CTRIE_IOC_NEXT, &records);
		for (size_t i = 0; i < records.count; i++)
			*sum += entry_sum(pairs[i].key, pairs[i].value);
		count += records.count;
	} while (records.count);
	close(cursor);
	return count;
}

const struct map_calls ctrie_calls = {
	.name = "ctrie",
	.create = create,
	.put = put,
	.get = get,
	.put_batch = put_batch,
	.get_batch = get_batch,
	.dump = dump,
};
