// SPDX-License-Identifier: GPL-2.0
/*
 * The functions of libctrie that pack and unpack buffers of records.
 */
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "private.h"

/* Bytes of records in one system call, unless a single record is larger. */
#define PAGE	(64 * 1024)

struct buffer {
	char *data;
	size_t size;
	size_t used;
};

struct ctrie_batch {
	struct buffer pending;
	uint64_t done;
	int target;
	int err;
};

/* One of the two functions is called for each record. */
struct visitor {
	ctrie_visit_fn *plain;
	ctrie_visit_ttl_fn *timed;
	void *data;
};

static inline int reserve(struct buffer *buffer, size_t size)
{
	char *data;

	if (size < PAGE)
		size = PAGE;
	if (size <= buffer->size)
		return 0;
	data = realloc(buffer->data, size);
	if (!data)
		return -ENOMEM;
	buffer->data = data;
	buffer->size = size;
	return 0;
}

static size_t record_size(const struct ctrie_op *op)
{
	return CTRIE_RECORD_SIZE(op->key_len, op->value_len, op->expected_len);
}

static char *append(char *to, const void *from, size_t len)
{
	return len ? mempcpy(to, from, len) : to;
}

/* @ttl_ms may be NULL. */
static inline int pack(struct buffer *buffer, const struct ctrie_op *op, const uint64_t *ttl_ms)
{
	const struct ctrie_record record = {
		.op = op->op,
		.cond = op->cond,
		.flags = ttl_ms ? CTRIE_F_TTL : 0,
		.key_len = op->key_len,
		.value_len = op->value_len,
		.expected_len = op->expected_len,
	};
	int err = check_op(op) ?: reserve(buffer, buffer->used + record_size(op) + sizeof(*ttl_ms));
	char *to;

	if (err)
		return err;
	to = buffer->data + buffer->used;
	buffer->used += record_size(op);
	/* The padding first: a fixed size is one store. */
	memset(buffer->data + buffer->used - 8, 0, 8);
	to = append(to, &record, sizeof(record));
	to = append(to, op->key, op->key_len);
	to = append(to, op->value, op->value_len);
	append(to, op->expected, op->expected_len);
	if (ttl_ms) {
		memcpy(buffer->data + buffer->used, ttl_ms, sizeof(*ttl_ms));
		buffer->used += sizeof(*ttl_ms);
	}
	return 0;
}

static uint64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_BOOTTIME, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

/* A visitor may be slow, so take off the time @since the kernel wrote the lifetime. */
static uint64_t life_left(const char *stored, uint64_t since)
{
	uint64_t ttl_ms, passed = now_ms() - since;

	memcpy(&ttl_ms, stored, sizeof(ttl_ms));
	return ttl_ms > passed ? ttl_ms - passed : 1;
}

/* Visit the records that the kernel wrote.  With @keys, they are answers to those. */
static int unpack(const struct buffer *buffer, const struct ctrie_op *keys,
		  const struct visitor *visitor)
{
	uint64_t began = visitor->timed ? now_ms() : 0;
	size_t offset = 0;
	int ret = 0;

	while (!ret && offset < buffer->used) {
		const struct ctrie_record *record = (const void *)(buffer->data + offset);
		const char *key = (const char *)(record + 1);
		struct ctrie_op op = {
			.op = record->op,
			.cond = record->cond,
			.key = key,
			.key_len = record->key_len,
			.value = key + record->key_len,
			.value_len = record->value_len,
			.expected = key + record->key_len + record->value_len,
			.expected_len = record->expected_len,
		};
		uint64_t ttl_ms = 0;

		offset += record_size(&op);
		if (record->flags & CTRIE_F_TTL) {
			ttl_ms = life_left(buffer->data + offset, began);
			offset += sizeof(ttl_ms);
		}
		if (keys) {
			op.key = keys->key;
			op.key_len = keys++->key_len;
		}
		ret = visitor->timed ? visitor->timed(&op, ttl_ms, visitor->data) :
				       visitor->plain(&op, visitor->data);
	}
	return ret;
}

/* Make a call that fills @out, which is part of @arg, growing @buffer as needed. */
static int fill(int fd, unsigned long request, void *arg, struct ctrie_ioc_buffer *out,
		struct buffer *buffer)
{
	int err;

	do {
		err = reserve(buffer, out->used);
		if (err)
			return err;
		out->data = address(buffer->data);
		out->size = buffer->size;
		err = call(fd, request, arg);
	} while (err == -ERANGE);
	buffer->used = out->used;
	return err;
}

static int drain(int cursor, struct visitor visitor)
{
	struct ctrie_ioc_buffer out = {};
	struct buffer buffer = {};
	int ret;

	if (cursor < 0)
		return cursor;
	do {
		ret = fill(cursor, CTRIE_IOC_NEXT, &out, &out, &buffer) ?:
		      unpack(&buffer, NULL, &visitor);
	} while (!ret && out.count);
	free(buffer.data);
	close(cursor);
	return ret;
}

/* A module that knows no lifetimes refuses the flag, and has none to tell. */
static int walk(int map, unsigned long request, int other, struct visitor visitor)
{
	struct ctrie_ioc_args args = { .fd = other, .flags = visitor.timed ? CTRIE_F_TTL : 0 };
	int cursor = call(map, request, &args);

	if (cursor == -EINVAL && args.flags)
		cursor = call(map, request, &(struct ctrie_ioc_args){ .fd = other });
	return drain(cursor, visitor);
}

int ctrie_for_each(int map, ctrie_visit_fn *visit, void *data)
{
	return walk(map, CTRIE_IOC_ITERATE, 0, (struct visitor){ visit, NULL, data });
}

int ctrie_dump_ttl(int map, ctrie_visit_ttl_fn *visit, void *data)
{
	return walk(map, CTRIE_IOC_ITERATE, 0, (struct visitor){ NULL, visit, data });
}

int ctrie_diff(int from, int to, ctrie_visit_fn *visit, void *data)
{
	return walk(from, CTRIE_IOC_DIFF, to, (struct visitor){ visit, NULL, data });
}

int ctrie_diff_ttl(int from, int to, ctrie_visit_ttl_fn *visit, void *data)
{
	return walk(from, CTRIE_IOC_DIFF, to, (struct visitor){ NULL, visit, data });
}

static int ask(int map, unsigned long request, const struct ctrie_query *query, uint64_t *count)
{
	struct ctrie_ioc_query args = {
		.from = query->from_len ? address(query->from) : 0,
		.to = query->to_len ? address(query->to) : 0,
		.from_len = query->from_len,
		.to_len = query->to_len,
		.what = query->what,
		.flags = query->flags,
		.count = query->count,
	};
	int ret;

	if (query->from_len > CTRIE_KEY_MAX || query->to_len > CTRIE_KEY_MAX)
		return -EMSGSIZE;
	ret = call(map, request, &args);
	if (!ret && count)
		*count = args.count;
	return ret;
}

int ctrie_query(int map, const struct ctrie_query *query, ctrie_visit_fn *visit, void *data)
{
	return drain(ask(map, CTRIE_IOC_QUERY, query, NULL), (struct visitor){ visit, NULL, data });
}

int ctrie_count(int map, const struct ctrie_query *query, uint64_t *count)
{
	return ask(map, CTRIE_IOC_COUNT, query, count);
}

static int pack_keys(struct buffer *buffer, const struct ctrie_op *keys, size_t count)
{
	int err = 0;

	for (buffer->used = 0; !err && count && buffer->used < PAGE / 2; count--, keys++) {
		const struct ctrie_op get = { .key = keys->key, .key_len = keys->key_len };

		err = pack(buffer, &get, NULL);
	}
	return err;
}

/* @request is a LOOKUP, which reads only the first member of a seek, or a SEEK. */
static int look_up(int map, unsigned long request, unsigned int how, const struct ctrie_op *keys,
		   size_t count, ctrie_visit_fn *visit, void *data)
{
	const struct visitor visitor = { visit, NULL, data };
	struct buffer questions = {}, answers = {};
	int ret = 0;

	while (!ret && count) {
		struct ctrie_ioc_seek seek = { .how = how };
		struct ctrie_ioc_lookup *lookup = &seek.lookup;

		ret = pack_keys(&questions, keys, count);
		if (ret)
			break;
		lookup->keys.data = address(questions.data);
		lookup->keys.size = questions.used;
		ret = fill(map, request, &seek, &lookup->values, &answers) ?:
		      unpack(&answers, request == CTRIE_IOC_LOOKUP ? keys : NULL, &visitor);
		keys += lookup->keys.count;
		count -= lookup->keys.count;
	}
	free(questions.data);
	free(answers.data);
	return ret;
}

int ctrie_get_many(int map, const struct ctrie_op *keys, size_t count,
		   ctrie_visit_fn *visit, void *data)
{
	return look_up(map, CTRIE_IOC_LOOKUP, 0, keys, count, visit, data);
}

int ctrie_seek_many(int map, unsigned int how, const struct ctrie_op *keys, size_t count,
		    ctrie_visit_fn *visit, void *data)
{
	return look_up(map, CTRIE_IOC_SEEK, how, keys, count, visit, data);
}

struct ctrie_batch *ctrie_batch_new(int target)
{
	struct ctrie_batch *batch = calloc(1, sizeof(*batch));

	if (batch)
		batch->target = target;
	return batch;
}

int ctrie_batch_flush(struct ctrie_batch *batch)
{
	struct ctrie_ioc_buffer in = {
		.data = address(batch->pending.data),
		.size = batch->pending.used,
	};

	if (!batch->err && in.size) {
		batch->err = call(batch->target, CTRIE_IOC_WRITE, &in);
		batch->done += in.count;
		batch->pending.used = 0;
	}
	return batch->err;
}

static inline int add(struct ctrie_batch *batch, const struct ctrie_op *op, const uint64_t *ttl_ms)
{
	int err;

	if (batch->err || batch->pending.used + record_size(op) + sizeof(*ttl_ms) > PAGE) {
		if (ctrie_batch_flush(batch))
			return batch->err;
	}
	err = pack(&batch->pending, op, ttl_ms);
	/* Send what came before, so that the count of those done points at this one. */
	if (err && !ctrie_batch_flush(batch))
		batch->err = err;
	return batch->err;
}

int ctrie_batch_add(struct ctrie_batch *batch, const struct ctrie_op *op)
{
	return add(batch, op, NULL);
}

int ctrie_batch_add_ttl(struct ctrie_batch *batch, const struct ctrie_op *op, uint64_t ttl_ms)
{
	return add(batch, op, &ttl_ms);
}

int ctrie_write_ttl(int map, const struct ctrie_op *op, uint64_t ttl_ms)
{
	struct ctrie_batch batch = { .target = map };
	int err = add(&batch, op, &ttl_ms) ?: ctrie_batch_flush(&batch);

	free(batch.pending.data);
	return err;
}

uint64_t ctrie_batch_done(const struct ctrie_batch *batch)
{
	return batch->done;
}

void ctrie_batch_free(struct ctrie_batch *batch)
{
	if (batch)
		free(batch->pending.data);
	free(batch);
}
