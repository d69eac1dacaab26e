// SPDX-License-Identifier: GPL-2.0
/*
 * A text file as lines of valid UTF-8, whatever its line ends, and in any
 * encoding that a byte-order mark announces.  iconv is no help here: its UTF-16
 * is a plug-in that an initramfs lacks.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "format.h"

/* The longest line that can be right: a change with every byte as \xHH. */
#define MAX_LINE	(4 * (CTRIE_KEY_MAX + CTRIE_VALUE_MAX) + 8)
#define MAX_CHARACTER	4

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

void lines_open(struct lines *lines, FILE *file)
{
	const struct mark *mark = marks;

	*lines = (struct lines){ .file = file };
	lines->start_len = fread(lines->start, 1, sizeof(lines->start), file);
	if (ferror(file))
		lines->error = strerror(errno);
	while (mark->len > lines->start_len || memcmp(lines->start, mark->bytes, mark->len))
		mark++;
	lines->start_used = mark->len;
	lines->unit_size = mark->unit_size;
	lines->big_endian = mark->big_endian;
}

void lines_close(struct lines *lines)
{
	free(lines->text);
}

static int next_byte(struct lines *lines)
{
	if (lines->start_used < lines->start_len)
		return lines->start[lines->start_used++];
	return getc_unlocked(lines->file);
}

static long bad_unit(struct lines *lines)
{
	lines->error = lines->unit_size == 2 ? "the UTF-16 text is damaged or cut short" :
					       "the UTF-32 text is damaged or cut short";
	return EOF;
}

static long next_unit(struct lines *lines)
{
	unsigned long unit = 0;
	unsigned int i;

	for (i = 0; i < lines->unit_size; i++) {
		unsigned int place = lines->big_endian ? lines->unit_size - 1 - i : i;
		int byte = next_byte(lines);

		if (byte == EOF)
			return i ? bad_unit(lines) : EOF;
		unit |= (unsigned long)byte << 8 * place;
	}
	return unit > 0x10ffff ? bad_unit(lines) : (long)unit;
}

/* Returns the next character of UTF-16 or UTF-32, or EOF. */
static long next_wide(struct lines *lines)
{
	long high = next_unit(lines), low;

	if (high < 0xd800 || high > 0xdfff)
		return high;
	low = next_unit(lines);
	if (high > 0xdbff || low < 0xdc00 || low > 0xdfff)
		return bad_unit(lines);
	return 0x10000 + ((high - 0xd800) << 10) + (low - 0xdc00);
}

static void append_utf8(struct lines *lines, long code)
{
	int more = code >= 0x10000 ? 3 : code >= 0x800 ? 2 : 1;

	lines->text[lines->len++] = (0xff80 >> more & 0xff) | code >> 6 * more;
	while (more--)
		lines->text[lines->len++] = 0x80 | (code >> 6 * more & 0x3f);
}

static bool grow(struct lines *lines)
{
	size_t room = 2 * lines->room + 64;
	char *text;

	if (lines->len > MAX_LINE) {
		lines->error = "too long: a key may have 4 KiB and a value 1 MiB";
		return false;
	}
	text = realloc(lines->text, room);
	if (!text) {
		lines->error = strerror(errno);
		return false;
	}
	lines->text = text;
	lines->room = room;
	return true;
}

/* Returns what ended the line: CR, LF or EOF. */
static long read_line(struct lines *lines)
{
	bool wide = lines->unit_size > 1;
	long code = wide ? next_wide(lines) : next_byte(lines);

	if (code == '\n' && lines->after_cr)
		code = wide ? next_wide(lines) : next_byte(lines);
	while (code != '\n' && code != '\r' && code != EOF) {
		if (lines->len + MAX_CHARACTER > lines->room && !grow(lines))
			break;
		if (wide && code >= 0x80)
			append_utf8(lines, code);
		else
			lines->text[lines->len++] = code;
		code = wide ? next_wide(lines) : next_byte(lines);
	}
	lines->after_cr = code == '\r';
	return code;
}

static const char *check_encoding(const unsigned char *text, size_t len)
{
	size_t at, length;

	if (len && memchr(text, 0, len))
		return "NUL byte: if this is UTF-16, save it as UTF-8; or else write \\x00";
	for (at = 0; at < len; at += length) {
		length = text[at] < 0x80 ? 1 : utf8_length(text + at, len - at);
		if (!length)
			return "not UTF-8: convert it, as with \"iconv -f CP1252\", or write \\xHH";
	}
	return NULL;
}

/* Returns false at the end of the file, or with @lines->error set. */
bool lines_next(struct lines *lines)
{
	long end;

	lines->len = 0;
	lines->number++;
	if (lines->error)
		return false;
	end = read_line(lines);
	if (ferror(lines->file))
		lines->error = strerror(errno);
	if (lines->error || (end == EOF && !lines->len))
		return false;

	/* On any line, since files get concatenated. */
	if (lines->len >= 3 && !memcmp(lines->text, BYTE_ORDER_MARK, 3)) {
		lines->len -= 3;
		memmove(lines->text, lines->text + 3, lines->len);
	}
	lines->error = check_encoding((unsigned char *)lines->text, lines->len);
	return !lines->error;
}
