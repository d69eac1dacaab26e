// SPDX-License-Identifier: GPL-2.0
/*
 * A text file as UTF-8, whatever its line ends, and in any encoding that a
 * byte-order mark announces.  iconv is no help here: its UTF-16 is a plug-in that
 * an initramfs lacks.  A line that has arrived is never held back for the next.
 */
#include <errno.h>
#include <unistd.h>

#include "text.h"

/* The least that a read has room for.  All of @raw fits in it, decoded. */
#define BLOCK	(64 * 1024)

static const struct mark {
	const char *bytes;
	unsigned int len, unit_size;
	bool big_endian;
} marks[] = {
	{ "\xff\xfe\0\0", 4, 4, false },
	{ "\0\0\xfe\xff", 4, 4, true },
	{ "\xff\xfe", 2, 2, false },
	{ "\xfe\xff", 2, 2, true },
	{ "", 0, 1, false },
};

static const unsigned char classes[256] = {
	['\n'] = SEEN_END, ['\r'] = SEEN_END,
	['\t'] = SEEN_TAB, [' '] = SEEN_SPACE, ['\\'] = SEEN_BACKSLASH,
	['#'] = SEEN_MARKER, ['/'] = SEEN_MARKER,
	[','] = SEEN_SEPARATOR, [';'] = SEEN_SEPARATOR | SEEN_MARKER,
	['['] = SEEN_UNUSUAL, ['('] = SEEN_UNUSUAL, ['{'] = SEEN_UNUSUAL,
	[0] = SEEN_UNUSUAL, [0x80 ... 0xff] = SEEN_UNUSUAL,
};

void lines_open(struct lines *lines, int fd)
{
	*lines = (struct lines){ .fd = fd, .longest = MAX_LINE };
}

void lines_close(struct lines *lines)
{
	free(lines->buffer);
}

static void stop(struct lines *lines, const char *damage)
{
	lines->ended = true;
	lines->damage = lines->damage ?: damage;
}

static size_t read_some(struct lines *lines, void *to, size_t room)
{
	ssize_t len;

	if (lines->before_read)
		lines->before_read(lines->data);
	len = TEMP_FAILURE_RETRY(read(lines->fd, to, room));
	if (len > 0)
		return len;
	stop(lines, len ? strerror(errno) : NULL);
	return 0;
}

static void read_raw(struct lines *lines)
{
	lines->raw_len += read_some(lines, lines->raw + lines->raw_len,
				    sizeof(lines->raw) - lines->raw_len);
}

static void drop_raw(struct lines *lines, size_t count)
{
	lines->raw_len -= count;
	memmove(lines->raw, lines->raw + count, lines->raw_len);
}

static void find_encoding(struct lines *lines)
{
	const struct mark *mark = marks;

	do
		read_raw(lines);
	while (!lines->ended && lines->raw_len < 4 && memchr("\xff\xfe", lines->raw[0], 3));

	while (mark->len > lines->raw_len || memcmp(lines->raw, mark->bytes, mark->len))
		mark++;
	drop_raw(lines, mark->len);
	lines->unit_size = mark->unit_size;
	lines->big_endian = mark->big_endian;
}

static uint32_t unit_at(const struct lines *lines, size_t at)
{
	unsigned int size = lines->unit_size, i;
	uint32_t unit = 0;

	for (i = 0; i < size; i++)
		unit = unit << 8 | lines->raw[at + (lines->big_endian ? i : size - 1 - i)];
	return unit;
}

/* Decode the whole characters of UTF-16 or UTF-32 that have been read. */
static void decode_wide(struct lines *lines)
{
	size_t size = lines->unit_size, at;
	bool bad = false;

	for (at = 0; at + size <= lines->raw_len; at += size) {
		uint32_t code = unit_at(lines, at), low;

		if (code >= 0xd800 && code <= 0xdfff) {
			if (at + 2 * size > lines->raw_len)
				break;
			at += size;
			low = unit_at(lines, at);
			bad = code > 0xdbff || low < 0xdc00 || low > 0xdfff;
			code = 0x10000 + ((code - 0xd800) << 10) + (low - 0xdc00);
		}
		bad |= code > 0x10ffff;
		if (bad)
			break;
		lines->filled += to_utf8(lines->buffer + lines->filled, code);
	}
	drop_raw(lines, at);
	if (bad || (lines->ended && lines->raw_len))
		stop(lines, size == 2 ? "the UTF-16 text is damaged or cut short" :
					"the UTF-32 text is damaged or cut short");
}

/* Read once more.  What is buffered may move, and a newline always follows it. */
static void fill(struct lines *lines)
{
	size_t kept = lines->filled - lines->at;
	char *buffer = with_room(lines->buffer, &lines->room, kept + BLOCK + 1, 1);

	if (!buffer) {
		stop(lines, NO_MEMORY);
		return;
	}
	if (lines->at)
		memmove(buffer, buffer + lines->at, kept);
	lines->buffer = buffer;
	lines->at = 0;
	lines->filled = kept;
	if (!lines->unit_size)
		find_encoding(lines);
	else if (lines->unit_size > 1)
		read_raw(lines);
	else
		lines->filled += read_some(lines, lines->buffer + lines->filled, BLOCK);

	if (lines->unit_size > 1) {
		decode_wide(lines);
	} else if (lines->raw_len) {
		memcpy(lines->buffer, lines->raw, lines->raw_len);
		lines->filled = lines->raw_len;
		lines->raw_len = 0;
	}
	lines->buffer[lines->filled] = '\n';
}

/* Returns all that is buffered: at least @wanted bytes, unless the file ends first. */
struct span lines_peek(struct lines *lines, size_t wanted)
{
	while (lines->filled - lines->at < wanted && !lines->ended)
		fill(lines);
	if (lines->at == lines->filled) {
		lines->error = lines->error ?: lines->damage;
		return span_of("");
	}
	return (struct span){ lines->buffer + lines->at, lines->filled - lines->at };
}

/* Pass over bytes that were peeked at.  @number counts the lines that they end. */
void lines_skip(struct lines *lines, size_t count)
{
	while (count--)
		lines->number += lines->buffer[lines->at++] == '\n';
}

/* Returns the length of the line at @at, reading as far as that needs. */
static size_t scan(struct lines *lines)
{
	unsigned int seen = 0, class;
	size_t len = 0;

	for (;;) {
		const unsigned char *text = (unsigned char *)lines->buffer + lines->at;

		for (; !((class = classes[text[len]]) & SEEN_END); len++)
			seen |= class;
		if (lines->at + len < lines->filled || lines->ended || len > lines->longest)
			break;
		fill(lines);
	}
	lines->seen = seen;
	return len;
}

/* Returns false at the end of the file, or with @lines->error set. */
bool lines_next(struct lines *lines)
{
	size_t len;

	lines->number++;
	if (lines->end == '\r' && begins(lines_peek(lines, 1), "\n"))
		lines->at++;
	if (lines->error || (lines->at == lines->filled && !lines_peek(lines, 1).len)) {
		lines->line = span_of("");
		return false;
	}

	len = scan(lines);
	lines->line = (struct span){ lines->buffer + lines->at, len };
	lines->at += len;
	lines->end = lines->at < lines->filled ? lines->buffer[lines->at++] : 0;
	if (len > lines->longest)
		lines->error = lines->longest == MAX_LINE ? TOO_LONG : "the line is over 256 MiB";
	else if (!lines->end)
		lines->error = lines->damage;

	/* On any line, since files get concatenated. */
	if (lines->seen & SEEN_UNUSUAL && begins(lines->line, BYTE_ORDER_MARK))
		lines->line = after(lines->line, 3);
	return !lines->error;
}

/* If @text begins as a packed file does, returns what to say. */
const char *packer_of(struct span text)
{
	static const char *const packers[][2] = {
		{ "\x1f\x8b", "compressed with gzip: pipe it through zcat" },
		{ "\3757zXZ", "compressed with xz: pipe it through xzcat" },
		{ "(\xb5/\xfd", "compressed with zstd: pipe it through zstdcat" },
		{ "BZh", "compressed with bzip2: pipe it through bzcat" },
		{ "PK\3\4", "a zip archive or a workbook: unpack it, or save it as CSV" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(packers); i++)
		if (begins(text, packers[i][0]))
			return packers[i][1];
	return NULL;
}

/* Apart from reading, because a comment may be in any encoding. */
const char *check_encoding(struct span text, unsigned int seen)
{
	if (!(seen & SEEN_UNUSUAL) || (!find(text, 0) && is_utf8(text)))
		return NULL;
	return packer_of(text) ?: find(text, 0) ?
	       "NUL byte: if this is UTF-16, save it as UTF-8; in a dump write \\x00" :
	       "not UTF-8: convert it, as by \"iconv -f CP1252 -t UTF-8\"";
}
