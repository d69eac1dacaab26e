// SPDX-License-Identifier: GPL-2.0
/*
 * Records in user memory.  Small ones cross in bulk, through a kernel buffer.
 */
#include <linux/sizes.h>
#include <linux/slab.h>

#include <ctrie/chardev.h>

#define BULK_SIZE	((size_t)SZ_8K)

static_assert(CTRIE_RECORD_SIZE(CTRIE_KEY_MAX, 0, 0) <= BULK_SIZE);

/* Also makes sure, before anything is changed, that the outcome can be reported. */
int ctrie_buffer_get(struct ctrie_ioc_buffer *buffer, struct ctrie_ioc_buffer __user *arg)
{
	int err = ctrie_copy_in(buffer, arg);

	if (err)
		return err;
	return ctrie_buffer_report(arg, 0, 0, buffer->flags ? -EINVAL : 0);
}

/* Tell the process how far the call got.  Returns @err, or -EFAULT. */
int ctrie_buffer_report(struct ctrie_ioc_buffer __user *arg, size_t used, size_t count, int err)
{
	if (put_user(min_t(size_t, used, U32_MAX), &arg->used) || put_user(count, &arg->count))
		return -EFAULT;
	return err;
}

int ctrie_source_open(struct ctrie_source *source, struct ctrie_ioc_buffer __user *arg)
{
	struct ctrie_ioc_buffer buffer;
	int err = ctrie_buffer_get(&buffer, arg);

	if (err)
		return err;
	if (buffer.size > CTRIE_BATCH_MAX)
		return -E2BIG;
	*source = (struct ctrie_source){
		.data = u64_to_user_ptr(buffer.data),
		.size = buffer.size,
		.window = kmalloc(min_t(size_t, buffer.size, BULK_SIZE), CTRIE_GFP_USER),
	};
	return source->window ? 0 : -ENOMEM;
}

void ctrie_source_close(struct ctrie_source *source)
{
	kfree(source->window);
}

/* Returns these bytes if they are in the window, else NULL.  Offsets only grow. */
const void *ctrie_source_peek(const struct ctrie_source *source, size_t offset, size_t len)
{
	if (offset + len > source->start + source->len)
		return NULL;
	return source->window + (offset - source->start);
}

/* Move the window to @offset.  It ends early where the memory is bad. */
static int slide(struct ctrie_source *source, size_t offset)
{
	size_t len = min(source->size - offset, BULK_SIZE);

	source->start = offset;
	source->len = len - copy_from_user(source->window, source->data + offset, len);
	return ctrie_breathe();
}

/* Read and check the header at @offset.  On success its key is in the window too. */
int ctrie_source_record(struct ctrie_source *source, size_t offset, struct ctrie_record *record)
{
	const struct ctrie_record *header = ctrie_source_peek(source, offset, sizeof(*header));
	int err;

	if (source->size - offset < sizeof(*header))
		return -EINVAL;
	if (!header || header->key_len > source->start + source->len - offset - sizeof(*header)) {
		err = slide(source, offset);
		if (err)
			return err;
		header = ctrie_source_peek(source, offset, sizeof(*header));
		if (!header)
			return -EFAULT;
	}

	*record = *header;
	err = ctrie_record_check(record);
	if (err)
		return err;
	if (ctrie_record_size(record) > source->size - offset)
		return -EINVAL;
	return ctrie_source_peek(source, offset, sizeof(*header) + record->key_len) ? 0 : -EFAULT;
}

int ctrie_source_copy(struct ctrie_source *source, void *to, size_t offset, size_t len)
{
	const void *from = ctrie_source_peek(source, offset, len);

	if (!from)
		return copy_from_user(to, source->data + offset, len) ? -EFAULT : 0;
	memcpy(to, from, len);
	return 0;
}

int ctrie_sink_open(struct ctrie_sink *sink, struct ctrie_ioc_buffer __user *arg)
{
	struct ctrie_ioc_buffer buffer;
	int err = ctrie_buffer_get(&buffer, arg);

	if (err)
		return err;
	*sink = (struct ctrie_sink){
		.data = u64_to_user_ptr(buffer.data),
		.size = min_t(size_t, buffer.size, CTRIE_BATCH_MAX),
		.stage_room = min_t(size_t, buffer.size, BULK_SIZE),
	};
	sink->stage = kmalloc(sink->stage_room, CTRIE_GFP_USER);
	return sink->stage ? 0 : -ENOMEM;
}

/* Copy bytes out, after all before them.  The stage must be empty, or be @from. */
static int emit(struct ctrie_sink *sink, const void *from, size_t len)
{
	if (len && copy_to_user(sink->data + sink->flushed, from, len))
		return -EFAULT;
	sink->flushed += len;
	sink->staged = 0;
	sink->stage_room = min(sink->size - sink->flushed, BULK_SIZE);
	return 0;
}

/* Add a record if that can be done without sleeping. */
bool ctrie_sink_try(struct ctrie_sink *sink, const struct ctrie_parts *parts)
{
	const struct ctrie_record *record = &parts->record;
	size_t size = ctrie_record_size(record);
	u8 *to = sink->stage + sink->staged;
	u64 *end = (u64 *)(to + size);

	if (size > sink->stage_room - sink->staged)
		return false;

	if (record->flags)
		*--end = parts->ttl_ms;
	/* The padding first: the rest overwrites what is not padding. */
	end[-1] = 0;
	*(struct ctrie_record *)to = *record;
	to += sizeof(*record);
	if (record->key_len)
		memcpy(to, parts->key, record->key_len);
	if (record->value_len)
		memcpy(to + record->key_len, parts->value, record->value_len);
	if (record->expected_len)
		memcpy(to + record->key_len + record->value_len, parts->expected,
		       record->expected_len);
	sink->staged += size;
	sink->count++;
	return true;
}

/* Add a record.  Returns -ERANGE if the process's buffer has no room for it. */
int ctrie_sink_put(struct ctrie_sink *sink, const struct ctrie_parts *parts)
{
	const struct ctrie_record *record = &parts->record;
	static const u64 padding;
	size_t size;
	int err;

	if (likely(ctrie_sink_try(sink, parts)))
		return 0;

	size = ctrie_record_size(record);
	if (size > sink->size - sink->flushed - sink->staged) {
		sink->needed = size;
		return -ERANGE;
	}
	err = emit(sink, sink->stage, sink->staged) ?: ctrie_breathe();
	if (err || ctrie_sink_try(sink, parts))
		return err;

	sink->count++;
	return emit(sink, record, sizeof(*record)) ?:
	       emit(sink, parts->key, record->key_len) ?:
	       emit(sink, parts->value, record->value_len) ?:
	       emit(sink, parts->expected, record->expected_len) ?:
	       emit(sink, &padding, -sink->flushed % sizeof(padding)) ?:
	       emit(sink, &parts->ttl_ms, record->flags ? sizeof(parts->ttl_ms) : 0);
}

/*
 * Flush and report, after filling stopped with @err.  A full buffer is an error
 * only if it took nothing.  After a fault, @sink says that it took nothing.
 */
int ctrie_sink_close(struct ctrie_sink *sink, struct ctrie_ioc_buffer __user *arg, int err)
{
	if (err == -ERANGE && sink->count)
		err = 0;
	if (err != -EFAULT)
		err = emit(sink, sink->stage, sink->staged) ?: err;
	if (err == -EFAULT) {
		sink->flushed = 0;
		sink->count = 0;
	}
	kfree(sink->stage);
	return ctrie_buffer_report(arg, err == -ERANGE ? sink->needed : sink->flushed,
				   sink->count, err);
}
