// SPDX-License-Identifier: GPL-2.0
/*
 * libFuzzer target for the text format.  Beyond not crashing: any bytes survive
 * being printed and read, what is printed is safe on a terminal, and a file
 * means the same with CRLF line ends or in UTF-16.
 */
#include <assert.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "format.h"

struct text {
	char *bytes;
	size_t len;
};

static bool same(const void *a, size_t a_len, const void *b, size_t b_len)
{
	return a_len == b_len && (!a_len || !memcmp(a, b, a_len));
}

static void start_reading(struct lines *lines, struct text text)
{
	lines_open(lines, fmemopen(text.bytes, text.len, "r"));
}

static void stop_reading(struct lines *lines)
{
	fclose(lines->file);
	lines_close(lines);
}

static void reads_as(struct text text, enum format format, const struct ctrie_op *wanted)
{
	struct lines lines;
	struct ctrie_op op;

	start_reading(&lines, text);
	assert(read_op(&lines, format, &op) && op.op == wanted->op);
	assert(same(op.key, op.key_len, wanted->key, wanted->key_len));
	assert(same(op.value, op.value_len, wanted->value, wanted->value_len));
	assert(!read_op(&lines, format, &op) && !lines.error);
	stop_reading(&lines);
	free(text.bytes);
}

/* The C library converts, so that the decoder is checked against another's work. */
static struct text as_windows_saves(struct text text)
{
	struct text saved = { calloc(2, text.len + 2), 2 };
	size_t in_left = text.len - 1, out_left = 2 * text.len;
	char *out = saved.bytes + 2;
	static iconv_t to_utf16;

	to_utf16 = to_utf16 ?: iconv_open("UTF-16LE", "UTF-8");
	memcpy(saved.bytes, "\xff\xfe", 2);
	assert(!iconv(to_utf16, &text.bytes, &in_left, &out, &out_left));
	memcpy(out, "\r\0\n\0", 4);
	saved.len = out + 4 - saved.bytes;
	return saved;
}

static void survives(enum format format, const struct ctrie_op *op)
{
	struct text text;
	FILE *out = open_memstream(&text.bytes, &text.len);
	size_t i;

	print_op(out, format, op);
	fclose(out);
	for (i = 0; i < text.len - 1; i++) {
		const unsigned char *byte = (unsigned char *)text.bytes + i;

		assert((*byte >= ' ' || *byte == '\t') && *byte != 0x7f);
		assert(byte[0] != 0xc2 || byte[1] >= 0xa0);
	}
	reads_as(as_windows_saves(text), format, op);
	reads_as(text, format, op);
}

/* The build gives this the name that libFuzzer calls. */
int fuzz_one_input(const uint8_t *data, size_t size)
{
	struct ctrie_op op;
	struct lines lines;

	if (size < 2)
		return 0;
	/* The first byte chooses the format, and where a key ends. */
	start_reading(&lines, (struct text){ (char *)data + 1, size - 1 });
	while (read_op(&lines, data[0] % 3, &op))
		assert(op.key_len + op.value_len <= 2 * size);
	assert(!lines.error || (*lines.error && lines.number <= size));
	stop_reading(&lines);

	op = (struct ctrie_op){ .op = CTRIE_OP_PUT, .key = data + 1, .key_len = data[0] % size };
	op.value = data + 1 + op.key_len;
	op.value_len = size - 1 - op.key_len;
	survives(data[0] & 1 ? FORMAT_CHANGES : FORMAT_PAIRS, &op);
	if (data[0] & 2)
		survives(FORMAT_CHANGES, &(struct ctrie_op){
			.op = CTRIE_OP_DROP, .key = data + 1, .key_len = size - 1 });
	return 0;
}
