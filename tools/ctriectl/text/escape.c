// SPDX-License-Identifier: GPL-2.0
/*
 * Any bytes as text that is safe on a terminal, and back.
 */
#include <ctype.h>

#include "text.h"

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

/* Returns how many bytes it wrote: at most 4. */
size_t to_utf8(char *text, uint32_t code)
{
	int more = code >= 0x10000 ? 3 : code >= 0x800 ? 2 : code >= 0x80;
	size_t len = 0;

	text[len++] = (more ? 0xff80 >> more : 0) | code >> 6 * more;
	while (more--)
		text[len++] = 0x80 | (code >> 6 * more & 0x3f);
	return len;
}

bool is_utf8(struct span text)
{
	size_t at, length;

	for (at = 0; at < text.len; at += length) {
		length = utf8_length((unsigned char *)text.text + at, text.len - at);
		if (!length)
			return false;
	}
	return true;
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

/* Writes 2 * @len digits, and no NUL. */
void to_hex(char *digits, const void *bytes, size_t len)
{
	const unsigned char *byte = bytes;

	for (; len--; byte++) {
		*digits++ = "0123456789abcdef"[*byte >> 4];
		*digits++ = "0123456789abcdef"[*byte & 15];
	}
}

static int hex_value(unsigned char digit)
{
	return isdigit(digit) ? digit - '0' : tolower(digit) - 'a' + 10;
}

/* Writes a byte for every two digits.  @bytes may be the digits' own memory. */
bool from_hex(void *bytes, struct span digits)
{
	const unsigned char *pair = (unsigned char *)digits.text;
	unsigned char *byte = bytes;

	for (; digits.len >= 2; digits.len -= 2, pair += 2) {
		if (!isxdigit(pair[0]) || !isxdigit(pair[1]))
			return false;
		*byte++ = hex_value(pair[0]) << 4 | hex_value(pair[1]);
	}
	return !digits.len;
}

/* Decimal digits and nothing else, unlike strtoull(), which also needs a NUL. */
bool parse_number(struct span text, uint64_t most, uint64_t *number)
{
	size_t i;

	*number = 0;
	for (i = 0; i < text.len; i++)
		if (!is_digit(text.text[i]) || __builtin_mul_overflow(*number, 10, number) ||
		    __builtin_add_overflow(*number, text.text[i] - '0', number))
			return false;
	return text.len && *number <= most;
}

/* A number of seconds, where 0 stands for no end. */
bool parse_ttl(struct span text, uint32_t *ttl)
{
	uint64_t seconds;
	bool good = parse_number(text, TTL_NEVER, &seconds);

	*ttl = seconds ?: TTL_NEVER;
	return good;
}

/* Decode in place.  Returns the new length, or -1 if an escape is bad. */
ssize_t unescape(char *text, size_t len)
{
	char *from = memchr(text, '\\', len), *end = text + len, *to;

	if (!from)
		return len;
	for (to = from; from < end; to++) {
		const char *letter;

		*to = *from++;
		if (*to != '\\')
			continue;
		letter = from < end ? memchr(letters, *from, strlen(letters)) : NULL;
		if (letter) {
			*to = specials[letter - letters];
			from++;
		} else if (end - from >= 3 && *from == 'x' &&
			   from_hex(to, (struct span){ from + 1, 2 })) {
			from += 3;
		} else {
			return -1;
		}
	}
	return to - text;
}
