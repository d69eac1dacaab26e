// SPDX-License-Identifier: GPL-2.0
/*
 * libFuzzer target for all that ctriectl reads.  Beyond not crashing: whatever is
 * read survives being printed and read again, what is printed is safe on a
 * terminal, a file means the same with CRLF line ends or in UTF-16, the networks of
 * a range cover just that range, no key touches an exception, reading goes on after a bad
 * line, and what is advised loads.
 */
#include <assert.h>
#include <iconv.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "text.h"

static bool same(const void *a, size_t a_len, const void *b, size_t b_len)
{
	return a_len == b_len && (!a_len || !memcmp(a, b, a_len));
}

static int as_file(struct span text)
{
	int fd = memfd_create("input", 0);

	assert(pwrite(fd, text.text, text.len, 0) == (ssize_t)text.len);
	return fd;
}

static void stop_reading(struct reader *reader)
{
	close(reader->lines.fd);
	reader_close(reader);
}

static void reads_as(struct span text, const struct syntax *syntax, const struct ctrie_op *wanted)
{
	struct reader reader;
	struct record record;
	struct ctrie_op *op = &record.op;

	reader_open(&reader, as_file(text), syntax);
	assert(read_record(&reader, &record) && op->op == wanted->op);
	assert(same(op->key, op->key_len, wanted->key, wanted->key_len));
	assert(same(op->value, op->value_len, wanted->value, wanted->value_len));
	assert(!read_record(&reader, &record) && !reader.lines.error);
	stop_reading(&reader);
	free(text.text);
}

/* The C library converts, so that the decoder is checked against another's work. */
static struct span as_windows_saves(struct span text)
{
	struct span saved = { calloc(2, text.len + 2), 2 };
	size_t in_left = text.len - 1, out_left = 2 * text.len;
	char *out = saved.text + 2;
	static iconv_t to_utf16;

	to_utf16 = to_utf16 ?: iconv_open("UTF-16LE", "UTF-8");
	memcpy(saved.text, "\xff\xfe", 2);
	assert(!iconv(to_utf16, &text.text, &in_left, &out, &out_left));
	memcpy(out, "\r\0\n\0", 4);
	saved.len = out + 4 - saved.text;
	return saved;
}

static void survives(const struct notation *notation, const struct ctrie_op *op)
{
	struct syntax syntax = { .notation = *notation };
	struct ctrie_op spelled = *op;
	struct spelling room;
	struct span text;
	FILE *out;
	size_t i;

	if (spell(notation, &spelled, &room))
		return;
	syntax.format = op->op == CTRIE_OP_DROP || op->key_len % 2 ? FORMAT_CHANGES : FORMAT_PAIRS;
	out = open_memstream(&text.text, &text.len);
	print_op(out, syntax.format, &spelled, NULL);
	fclose(out);
	for (i = 0; i < text.len - 1; i++) {
		const unsigned char *byte = (unsigned char *)text.text + i;

		assert((*byte >= ' ' || *byte == '\t') && *byte != 0x7f);
		assert(byte[0] != 0xc2 || byte[1] >= 0xa0);
	}
	reads_as(as_windows_saves(text), &syntax, op);
	reads_as(text, &syntax, op);
}

static struct syntax choose_syntax(const uint8_t *choice)
{
	struct syntax syntax = {
		.format = (choice[0] & 3) % 3,
		.notation = { .type = choice[0] >> 2 & 3, .u64 = choice[0] >> 4 == 15 },
		.json = choice[1] & 1,
	};

	if (syntax.notation.type == CTRIE_TYPE_POINTS)
		syntax.notation.dimensions = 1 + (choice[0] >> 4) % CTRIE_DIMENSIONS_MAX;
	if (syntax.format == FORMAT_CHANGES) {
		syntax.batches = choice[1] & 2;
		return syntax;
	}
	syntax.extract = syntax.notation.type == CTRIE_TYPE_PREFIX && (choice[0] & 3) == 3;
	if (syntax.extract) {
		syntax.format = FORMAT_KEYS;
		return syntax;
	}
	syntax.csv = choice[1] & 2;
	syntax.comments = choice[1] & 4;
	syntax.header = choice[1] & 8;
	syntax.key_column = choice[1] >> 4 & 3;
	syntax.timed = choice[0] & 16 && syntax.format == FORMAT_PAIRS && !syntax.csv &&
		       !syntax.key_column && !syntax.notation.u64;
	if (syntax.key_column && syntax.format == FORMAT_PAIRS)
		syntax.value_column = choice[1] & 64 ? 3 : 1;
	if (syntax.key_column && choice[1] & 128 && !has_byte_keys(&syntax.notation))
		syntax.last_key_column = syntax.key_column + 1;
	if (syntax.notation.type == CTRIE_TYPE_PREFIX && choice[0] & 128) {
		syntax.mask_column = syntax.last_key_column;
		syntax.last_key_column = 0;
	}
	return syntax;
}

static void loads(struct span text, const struct syntax *syntax)
{
	struct reader reader;
	struct record record;

	reader_open(&reader, as_file(text), syntax);
	while (read_record(&reader, &record))
		;
	assert(!reader.lines.error);
	stop_reading(&reader);
}

static bool covers(const unsigned char *wide, const unsigned char *narrow)
{
	unsigned int bit;

	for (bit = 0; bit < wide[0]; bit++)
		if (bit >= narrow[0] || (wide[1 + bit / 8] ^ narrow[1 + bit / 8]) & 0x80 >> bit % 8)
			return false;
	return true;
}

static int avoids(const struct record *record, void *data)
{
	const struct key *exception = data;

	assert(!covers(record->op.key, exception->bytes));
	assert(!covers(exception->bytes, record->op.key));
	return 0;
}

/* The second network of a list is made an exception. */
static void hold(struct overlaps *overlaps, struct record *record, struct key *exception)
{
	if (overlaps->count == 1) {
		record->role = ROLE_EXCEPTION;
		record->set = 0;
		memcpy(exception->bytes, record->op.key, record->op.key_len);
	}
	assert(!overlaps_add(overlaps, record));
}

static void read_list(struct span text, struct syntax syntax)
{
	struct overlaps overlaps = {};
	struct key exception;
	struct reader reader;
	struct record record;
	enum found found;

	reader_open(&reader, as_file(text), &syntax);
	while ((found = read_record(&reader, &record)) || reader.skippable) {
		if (reader.skippable)
			reader_skip(&reader);
		if (found != FOUND_WRITE)
			continue;
		assert(record.role != ROLE_KEY ||
		       survey_line_of(&reader.survey, reader.survey.writes - 1) == reader.line);
		if (reader.survey.writes <= 3)
			survives(&syntax.notation, &record.op);
		if (syntax.notation.type == CTRIE_TYPE_PREFIX)
			hold(&overlaps, &record, &exception);
	}
	if (overlaps.count > 1)
		assert(!overlaps_finish(&overlaps) &&
		       !overlaps_for_each(&overlaps, avoids, &exception));
	overlaps_free(&overlaps);
	assert(!reader.lines.error || (*reader.lines.error && reader.line <= text.len + 1));
	assert(!survey_finish(&reader.survey, false) && reader.survey.keys <= reader.survey.writes);
	if (text.len % 4 == 0 && advise(&reader, 0, &syntax, &(unsigned int){ 0 }))
		loads(text, &syntax);
	stop_reading(&reader);
}

static void read_saved_maps(struct span text)
{
	struct saved_line saved = {};
	struct lines lines;

	lines_open(&lines, as_file(text));
	while (!read_saved(&lines, &saved) && saved.kind != SAVED_END)
		if (saved.kind == SAVED_CHANGE && lines.number < 5)
			survives(&saved.notation, &saved.op);
	close(lines.fd);
	lines_close(&lines);
}

static uint64_t as_number(const unsigned char *address)
{
	return (uint64_t)address[0] << 24 | address[1] << 16 | address[2] << 8 | address[3];
}

static void cover_range(const unsigned char *first, const unsigned char *last)
{
	struct range range = { .family = CTRIE_FAMILY_IPV4 };
	uint64_t next = as_number(first), size;
	unsigned char address[16];
	unsigned int bits;
	struct key key;

	memcpy(range.first, first, 4);
	memcpy(range.last, last, 4);
	for (; range.family; next += size) {
		next_network(&range, &key);
		assert(ctrie_key_network(key.bytes, key.len, address, &bits) == CTRIE_FAMILY_IPV4);
		size = 1ULL << (32 - bits);
		assert(as_number(address) == next && !key.had_host_bits);
		assert(next % (2 * size) || next + 2 * size - 1 > as_number(last));
	}
	assert(next == as_number(last) + 1);
}

/* The build gives this the name that libFuzzer calls.  Two bytes choose the options. */
int fuzz_one_input(const uint8_t *data, size_t size)
{
	struct ctrie_op op = { .op = CTRIE_OP_PUT };
	struct span text;

	if (size < 3)
		return 0;
	text = (struct span){ (char *)data + 2, size - 2 };
	read_list(text, choose_syntax(data));
	read_saved_maps(text);
	if (size >= 8 && memcmp(data, data + 4, 4) <= 0)
		cover_range(data, data + 4);

	op.key = text.text;
	op.key_len = data[0] % (text.len + 1);
	op.value = text.text + op.key_len;
	op.value_len = text.len - op.key_len;
	survives(&(struct notation){}, &op);
	return 0;
}
