// SPDX-License-Identifier: GPL-2.0
/*
 * Random ioctls from several processes on the same maps, cursors and
 * transactions.  Arguments start out valid, so as to get deep, and are then often
 * damaged.  CTRIE_SEED and CTRIE_CALLS in the environment make other runs.
 */
#include "model.h"

#define PROCESSES	4
#define SHARED_FDS	7

static const unsigned long requests[] = {
	CTRIE_IOC_CREATE, CTRIE_IOC_OPEN, CTRIE_IOC_LINK, CTRIE_IOC_UNLINK, CTRIE_IOC_LIST,
	CTRIE_IOC_USAGE, CTRIE_IOC_GET, CTRIE_IOC_PUT, CTRIE_IOC_DROP, CTRIE_IOC_LOOKUP,
	CTRIE_IOC_WRITE, CTRIE_IOC_REOPEN, CTRIE_IOC_SNAPSHOT, CTRIE_IOC_FORK, CTRIE_IOC_TAKE,
	CTRIE_IOC_CLEAR, CTRIE_IOC_PUBLISH, CTRIE_IOC_INFO, CTRIE_IOC_STATS, CTRIE_IOC_TREE,
	CTRIE_IOC_ITERATE, CTRIE_IOC_DIFF, CTRIE_IOC_NEXT, CTRIE_IOC_BEGIN, CTRIE_IOC_COMMIT,
	CTRIE_IOC_SEEK, CTRIE_IOC_DESCRIBE, CTRIE_IOC_COUNT, CTRIE_IOC_QUERY, CTRIE_IOC_ADD,
};

union argument {
	struct ctrie_ioc_item item;
	struct ctrie_ioc_add add;
	struct ctrie_ioc_lookup lookup;
	struct ctrie_ioc_seek seek;
	struct ctrie_ioc_query query;
	struct ctrie_ioc_buffer buffer;
	struct ctrie_ioc_args args;
	struct ctrie_ioc_name name;
	struct ctrie_ioc_stats stats;
};

/* The first few are inherited by all processes, and never closed. */
static int fds[20];
/* Both end at a hole. */
static char *input, *output;
#define AREA	65536

static unsigned int below(unsigned int bound)
{
	return random() % bound;
}

static unsigned int any_length(void)
{
	return below(below(16) ? 3 : below(4) ? 200 : 40000);
}

/* Returns a length, often a point's.  Often it writes a prefix instead, of 2 bytes. */
static unsigned int any_key(unsigned char *bytes)
{
	unsigned int len = below(2) ? any_length() : below(2) ? 8 : 2;

	if (len == 2) {
		bytes[0] = below(4) ? 8 : 1 + below(8);
		bytes[1] = random() << (8 - bytes[0]);
	}
	return len;
}

static void damage(void *bytes, size_t size)
{
	if (size && !below(5))
		((unsigned char *)bytes)[below(size)] = below(2) ? random() : 0xff;
}

static struct ctrie_ioc_buffer any_records(bool gets)
{
	size_t size = 0, count = below(below(2) ? 40 : 3);

	while (count--) {
		struct ctrie_record record = {};

		if (size + sizeof(record) + 2 > AREA)
			break;
		record.key_len = any_key((void *)input + size + sizeof(record));
		if (!gets) {
			record.op = below(2) ? CTRIE_OP_PUT : 2 + below(2);
			record.cond = below(8) ? 0 : below(4);
			record.value_len = record.op == CTRIE_OP_PUT ? any_length() : 0;
			record.expected_len = record.cond == CTRIE_IF_EQUAL ? any_length() : 0;
		}
		record.flags = record.op == CTRIE_OP_PUT && !below(4) ? CTRIE_F_TTL : 0;
		memcpy(input + size, &record, sizeof(record));
		size += CTRIE_RECORD_SIZE(record.key_len, record.value_len, record.expected_len);
		if (record.flags && size < AREA)
			*(__u64 *)(input + size) = below(500);
		size += record.flags ? sizeof(__u64) : 0;
	}
	damage(input, size < AREA ? size : AREA);
	return (struct ctrie_ioc_buffer){ .data = ADDRESS(input), .size = size };
}

static struct ctrie_ioc_buffer any_room(void)
{
	return (struct ctrie_ioc_buffer){
		.data = ADDRESS(output + below(AREA)), .size = below(below(2) ? 100 : AREA / 2)
	};
}

static struct ctrie_ioc_item any_item(unsigned long request)
{
	char *key = input + below(64);
	struct ctrie_ioc_item item = { .key = ADDRESS(key), .key_len = any_key((void *)key) };

	if (request != CTRIE_IOC_DROP) {
		item.value = ADDRESS(output + below(AREA));
		item.value_len = any_length();
	}
	if (request != CTRIE_IOC_GET)
		item.cond = below(4);
	if (item.cond == CTRIE_IF_EQUAL) {
		item.expected = ADDRESS(output + below(AREA));
		item.expected_len = any_length();
	}
	return item;
}

static struct ctrie_ioc_query any_query(unsigned long request)
{
	struct ctrie_ioc_query query = { .what = below(2) ? CTRIE_QUERY_RANGE : below(4) };

	query.flags = below(2) ? 0 : below(8) * CTRIE_F_REVERSE;
	query.count = request == CTRIE_IOC_QUERY ? any_length() : 0;
	if (!(query.flags & CTRIE_F_NO_FROM)) {
		query.from = ADDRESS(input);
		query.from_len = any_key((void *)input);
	}
	if (query.what == CTRIE_QUERY_RANGE && !(query.flags & CTRIE_F_NO_TO)) {
		query.to = ADDRESS(input + 8);
		query.to_len = below(2) ? query.from_len : any_key((void *)input + 8);
	}
	return query;
}

static int any_fd(void)
{
	return fds[below(ARRAY_SIZE(fds))];
}

static void make_argument(union argument *arg, unsigned long request)
{
	memset(arg, 0, sizeof(*arg));
	if (request == CTRIE_IOC_LOOKUP || request == CTRIE_IOC_SEEK) {
		arg->lookup = (struct ctrie_ioc_lookup){ any_records(true), any_room() };
		arg->seek.how = below(3);
	} else if (request == CTRIE_IOC_QUERY || request == CTRIE_IOC_COUNT) {
		arg->query = any_query(request);
	} else if (_IOC_SIZE(request) == sizeof(arg->name)) {
		arg->name.name[0] = "\0abc"[below(4)];
		arg->name.how = request == CTRIE_IOC_CREATE ? below(4) : 0;
		arg->name.fd = arg->name.how || request == CTRIE_IOC_LINK ? any_fd() : 0;
		arg->name.type = request == CTRIE_IOC_CREATE && !arg->name.how ? below(4) : 0;
		arg->name.dimensions = arg->name.type == CTRIE_TYPE_POINTS;
		if (request == CTRIE_IOC_CREATE && arg->name.how % 2 == 0 && below(2)) {
			arg->name.flags = CTRIE_F_SETTINGS;
			arg->name.ttl_ms = below(2) * below(500);
			arg->name.max_keys = below(2) * below(20);
		}
	} else if (request == CTRIE_IOC_ADD) {
		arg->add.key = ADDRESS(input);
		arg->add.key_len = any_key((void *)input);
		arg->add.amount = (__u64)random() << below(40);
	} else if (_IOC_SIZE(request) == sizeof(arg->item)) {
		arg->item = any_item(request);
	} else if (request == CTRIE_IOC_WRITE) {
		arg->buffer = any_records(false);
	} else if (request == CTRIE_IOC_PUBLISH || request == CTRIE_IOC_DIFF) {
		arg->args.fd = any_fd();
		arg->args.flags = request == CTRIE_IOC_DIFF ? below(2) * CTRIE_F_TTL : 0;
	} else if (request == CTRIE_IOC_LIST || request == CTRIE_IOC_TREE ||
		   request == CTRIE_IOC_NEXT) {
		arg->buffer = any_room();
	}
}

/* A damaged address could be this program's own, so those only become invalid. */
static void damage_argument(union argument *arg, unsigned long request)
{
	union argument before = *arg;

	damage(arg, _IOC_SIZE(request));
	if (!(_IOC_DIR(request) & _IOC_READ))
		return;
	if (request == CTRIE_IOC_GET && arg->item.value != before.item.value)
		arg->item.value = 1;
	if ((request == CTRIE_IOC_LOOKUP || request == CTRIE_IOC_SEEK) &&
	    arg->lookup.values.data != before.lookup.values.data)
		arg->lookup.values.data = 1;
	if (arg->buffer.data != before.buffer.data)
		arg->buffer.data = 1;
}

static bool is_documented(int err)
{
	static const int errors[] = {
		E2BIG, EBADF, EDQUOT, EEXIST, EFAULT, EFBIG, EINVAL, EMLINK, EMSGSIZE, ENAMETOOLONG,
		ENOENT, ENOSPC, ENOTTY, EPERM, ERANGE, EROFS, ESTALE, EXFULL,
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(errors); i++)
		if (err == errors[i])
			return true;
	printf("# error %d\n", err);
	return false;
}

static void call_at_random(int seed)
{
	unsigned long succeeded = 0, all = (1UL << ARRAY_SIZE(requests)) - 1;
	long calls;

	srandom(seed);
	for (calls = setting("CTRIE_CALLS", 2000); calls > 0 || succeeded != all; calls--) {
		unsigned int which = below(ARRAY_SIZE(requests)), slot;
		unsigned long request = requests[which];
		union argument arg;
		int ret;

		/* Each must succeed in the end, or the arguments are too wild to test much. */
		GE(calls, -20000);
		make_argument(&arg, request);
		damage_argument(&arg, request);
		ret = call(_IOC_NR(request) < 0x10 && below(8) ? device : any_fd(), request, &arg);
		TRUE(ret >= 0 || is_documented(-ret));
		succeeded |= (unsigned long)(ret >= 0) << which;
		if (ret > 0) {
			slot = SHARED_FDS + below(ARRAY_SIZE(fds) - SHARED_FDS);
			close(fds[slot]);
			fds[slot] = ret;
		}
	}
}

TEST(random_ioctls_from_several_processes_get_documented_errors)
{
	long seed = setting("CTRIE_SEED", 1);
	size_t i;

	input = before_hole(AREA) - AREA;
	output = before_hole(AREA) - AREA;
	for (i = 0; i < AREA; i++)
		input[i] = random();
	OK(fill(map, 0, 300, 0));
	for (i = 0; i < ARRAY_SIZE(fds); i++)
		fds[i] = OK(i == 0 ? ctrie_begin(map) :
			    i == 1 ? call(map, CTRIE_IOC_ITERATE, NO_ARGS) : ctrie_reopen(map, 0));
	for (i = CTRIE_TYPE_ORDERED; i <= CTRIE_TYPE_POINTS; i++) {
		static struct model model;

		model = (struct model){ .type = i, .dimensions = i == CTRIE_TYPE_POINTS };
		fds[SHARED_FDS - i] = OK(create_typed("", model.type, model.dimensions));
		model_fill(&model, fds[SHARED_FDS - i], CLUSTERED, 200);
	}
	write_number(PARAMETERS "max_bytes", 4 << 20);
	write_number(PARAMETERS "max_maps", 32);

	for (i = 0; i < PROCESSES; i++)
		spawn(call_at_random, seed * PROCESSES + i);
	join();
	OK(ctrie_clear(map));
	EQ(size_of(map), 0);
}
