// SPDX-License-Identifier: GPL-2.0
/*
 * Any bytes as text that is safe on a terminal, and back.
 */
#include <ctype.h>
#include <string.h>

#include "format.h"

static const char specials[] = "\t\n\r\\";
static const char letters[] = "tnr\\";

/* Returns the length of the valid UTF-8 character at @bytes, or 0.  @len is not 0. */
size_t utf8_length(const unsigned char *bytes, size_t len)
{
	static const unsigned int least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	unsigned int code = bytes[0];
	size_t length, i;

	if (code < 0x80)
		return 1;
	length = code >= 0xf0 ? 4 : code >= 0xe0 ? 3 : 2;
	if (code < 0xc0 || code > 0xf4 || length > len)
		return 0;
	code &= 0x7f >> length;
	for (i = 1; i < length; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (bytes[i] & 0x3f);
	}
	if (code < least[length] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
		return 0;
	return length;
}

/* Is this valid UTF-8 character one of C0, DEL and C1? */
bool is_control(const unsigned char *character)
{
	return character[0] < 0x20 || character[0] == 0x7f ||
	       (character[0] == 0xc2 && character[1] < 0xa0);
}

/* Returns how many bytes from @bytes on can stand as they are. */
static size_t plain_length(const unsigned char *bytes, size_t len)
{
	size_t at = 0, length;

	while (at < len && bytes[at] != '\\') {
		length = utf8_length(bytes + at, len - at);
		if (!length || is_control(bytes + at))
			break;
		at += length;
	}
	return at;
}

void print_escaped(FILE *out, const void *bytes, size_t len)
{
	const unsigned char *at = bytes, *end = at + len;

	/* At the start of a line this character would be taken for a mark, and lost. */
	if (len >= 3 && !memcmp(at, BYTE_ORDER_MARK, 3)) {
		fputs("\\xef\\xbb\\xbf", out);
		at += 3;
	}
	while (at < end) {
		size_t plain = plain_length(at, end - at);
		const char *special;

		fwrite_unlocked(at, 1, plain, out);
		at += plain;
		if (at == end)
			break;
		special = memchr(specials, *at, strlen(specials));
		if (special)
			fprintf(out, "\\%c", letters[special - specials]);
		else
			fprintf(out, "\\x%02x", *at);
		at++;
	}
}

static int hex_value(unsigned char digit)
{
	return isdigit(digit) ? digit - '0' : tolower(digit) - 'a' + 10;
}

/* Decode in place.  Returns the new length, or -1 if an escape is bad. */
ssize_t unescape(char *text, size_t len)
{
	const char *from = memchr(text, '\\', len), *end = text + len;
	char *to;

	if (!from)
		return len;
	for (to = text + (from - text); from < end; to++) {
		const char *letter;

		*to = *from++;
		if (*to != '\\')
			continue;
		letter = from < end ? memchr(letters, *from, strlen(letters)) : NULL;
		if (letter) {
			*to = specials[letter - letters];
			from++;
		} else if (end - from >= 3 && from[0] == 'x' && isxdigit((unsigned char)from[1]) &&
			   isxdigit((unsigned char)from[2])) {
			*to = hex_value(from[1]) << 4 | hex_value(from[2]);
			from += 3;
		} else {
			return -1;
		}
	}
	return to - text;
}
