// SPDX-License-Identifier: GPL-2.0
/*
 * The addresses, networks and ranges that stand in any text.  Of the syntax around
 * them this knows only words, comments, the quotes that keep a # from being one, and
 * the JSON of nftables.  It notes signs that the text means more than its addresses.
 */
#include <ctype.h>

#include "text.h"

/* No address is longer, and looking no further keeps the time linear. */
#define LONGEST		48
#define HEX		"0123456789abcdefABCDEF"

/* Words that may turn an entry's meaning around, and words that may narrow it. */
#define NEGATIONS	" except nomatch not unless del allow accept permit whitelist allowlist "
#define PORTS		" port ports sport dport dports dst_port tcp udp concat inet_service "

static char at(struct span text, size_t i)
{
	return i < text.len ? text.text[i] : 0;
}

static bool is_letter(char byte)
{
	return isalnum((unsigned char)byte) || byte == '_';
}

/* How much of @text is among @bytes? */
static size_t run_of(struct span text, const char *bytes)
{
	size_t len = 0;

	while (at(text, len) && strchr(bytes, text.text[len]))
		len++;
	return len;
}

/* Undo what keeps an address from being clicked, as in 192.0.2[.]1, or from being wrapped. */
void respell(struct span *line)
{
	static const char *const forms[][2] = {
		{ "[.]", "." }, { "(.)", "." }, { "{.}", "." }, { "[dot]", "." }, { "(dot)", "." },
		{ "[:]", ":" }, { "[://]", "://" }, { "[/]", "/" }, { NO_BREAK_SPACE, " " }, { "" },
	};
	struct span rest = *line;
	size_t i, len;

	for (line->len = 0; rest.len; rest = after(rest, strlen(forms[i][0]) ?: 1)) {
		i = strchr("[({\xc2", *rest.text) ? 0 : ARRAY_SIZE(forms) - 1;
		while (!begins(rest, forms[i][0]))
			i++;
		len = forms[i][1] ? strlen(forms[i][1]) : 1;
		memmove(line->text + line->len, forms[i][1] ?: rest.text, len);
		line->len += len;
	}
}

/* A full stop after an address is not part of it.  "::" alone is punctuation too. */
static size_t if_address(struct span text, size_t len)
{
	unsigned char address[16];
	unsigned int family;

	while (len && text.text[len - 1] == '.')
		len--;
	if (len < 3 && !(len == 2 && at(text, len) == '/'))
		return 0;
	return parse_address(before(text, text.text + len), &family, address) ? 0 : len;
}

/* The length of the address with which @text begins, or 0.  A colon may end one. */
static size_t address_length(struct span text, bool may_be_six)
{
	size_t len, colon = 0, colons = 0, six = 0;

	if (!isxdigit((unsigned char)at(text, 0)) && at(text, 0) != ':')
		return 0;
	for (len = 0; len < LONGEST; len++) {
		if (at(text, len) == ':')
			colon = colons++ ? colon : len;
		else if (!is_letter(at(text, len)) && at(text, len) != '.')
			break;
	}
	/* Eight pairs of digits are a hardware address. */
	if (may_be_six && colons > 1 && !(colons == 7 && len == 23 && colon == 2))
		six = if_address(text, len) ?:
		      at(text, len - 1) == ':' ? if_address(text, len - 1) : 0;
	return six ?: if_address(text, colons ? colon : len);
}

/* The length of a word, which dots and hyphens do not end. */
static size_t word_length(struct span text)
{
	size_t len = 0;

	while (is_letter(at(text, len)) || at(text, len) == '.' ||
	       (len && at(text, len) == '-' && is_letter(at(text, len + 1))))
		len++;
	return len;
}

/* The length of the "/24", "/255.255.255.0" or " - ADDRESS" with which @text begins, or 0. */
static size_t extent_length(struct span text)
{
	size_t lead = begins(text, "/") ? 1 : begins(text, "\\/") ? 2 : 0, len;

	if (lead) {
		text = after(text, lead);
		len = run_of(text, "0123456789.");
		/* A number that more of a path follows is no length. */
		if (!is_digit(at(text, 0)) || is_letter(at(text, len)) ||
		    run_of(after(text, len), "/?%~") || begins(after(text, len), "\\/") ||
		    (at(text, len) == '-' && is_letter(at(text, len + 1)) &&
		     !address_length(after(text, len + 1), true)))
			return 0;
		while (text.text[len - 1] == '.')
			len--;
		return lead + len;
	}
	lead = run_of(text, " \t");
	if (at(text, lead++) != '-')
		return 0;
	lead += run_of(after(text, lead), " \t");
	len = address_length(after(text, lead), true);
	return len ? lead + len : 0;
}

/* In "ip6:2001:db8::1" an address follows a label.  In "x2001:db8::1" none does. */
static bool labels_six(struct span label, struct span rest)
{
	return (label.len > 4 || run_of(label, HEX) < label.len) &&
	       (begins(rest, "::") || (run_of(before(rest, rest.text + !!rest.len), "23fF") &&
				       at(rest, 4) == ':'));
}

/* Such as 192.0.2.300, 192.000.002.001, 192.0.2.1-9, 192.0.2/24, 192.0.2.* and "192.0." */
static bool is_nearly_address(struct span word, char next)
{
	size_t dots = 0, i;

	for (i = 0; i < word.len; i++)
		dots += word.text[i] != '.' ? 0 : i + 1 < word.len ? 1 : 2;
	return dots + (next == '/') >= 3 && run_of(word, "0123456789.-") == word.len;
}

static void note_word(struct scan *scan, struct span word)
{
	struct context *file = &scan->file;
	char spaced[sizeof(file->label) + 2] = " ";
	size_t len = MIN(word.len, sizeof(file->label) - 1);

	if (file->joint && (is(word, "addr") || is(word, "len")))
		return;
	scan->malformed += !!file->half;
	file->half = 0;
	file->of_nft |= is(word, "nftables") && file->depth == 1 && scan->quoted;
	file->joint = !file->of_nft ? 0 : is(word, "prefix") ? '/' : is(word, "range") ? '-' : 0;
	if (file->joint)
		return;
	*(char *)mempcpy(file->label, word.text, len) = 0;
	*(char *)mempcpy(spaced + 1, word.text, len) = ' ';
	scan->negated |= !!strcasestr(NEGATIONS, spaced);
	file->qualified |= !!strcasestr(PORTS, spaced);
}

/* Pass over something that is no address. */
static void skip(struct scan *scan)
{
	struct span text = scan->rest;
	struct span word = { text.text, text.text[0] == '.' ? 0 : word_length(text) };
	size_t len = word.len ?: 1;
	bool in_word = scan->no_six || begins(text, "::");

	scan->after_word |= word.len;
	scan->malformed += is_nearly_address(word, at(text, word.len));
	if (isalpha((unsigned char)at(word, 0)))
		note_word(scan, word);
	/* As in "!192.0.2.1", "! -s" and "!=", but not at the end of a sentence or in a tag. */
	scan->negated |= *text.text == '!' && !scan->after_letter;
	scan->after_letter = word.len || strchr("<#", *text.text);
	scan->in_url &= !strchr(" \t\"',;<>|", *text.text);
	scan->no_six = false;
	if (begins(after(text, word.len), "://") || begins(after(text, word.len), ":\\/\\/")) {
		scan->in_url = true;
		len = word.len + 3;
	} else if (at(text, word.len) == ':') {
		len = word.len + 1;
		/* After a quote, as in JSON, a colon is only punctuation. */
		scan->no_six = !labels_six(word, after(text, len)) && (word.len || in_word);
	} else if (begins(text, "\\") && at(text, 1) && strchr("nrt\"\\", text.text[1])) {
		len = 2;
	} else if (begins(text, "\\u") && text.len >= 6 &&
		   run_of((struct span){ text.text + 2, 4 }, HEX) == 4) {
		len = 6;
	}
	scan->quoted ^= text.text[0] == '"';
	if (!scan->quoted)
		scan->file.depth += (*text.text == '{' || *text.text == '[') -
				    (*text.text == '}' || *text.text == ']');
	scan->after_text = !is_blank(text.text[len - 1]);
	scan->rest = after(text, len);
}

/* Take the next address, network or range.  If there is none, @scan->rest is a comment. */
static struct span scan_next(struct scan *scan, bool *bare)
{
	while (scan->rest.len && (scan->quoted || scan->after_text || !is_comment(scan->rest))) {
		struct span text = scan->rest;
		size_t len = address_length(text, !scan->no_six), more = 0;

		if (scan->file.half && scan->file.joint == '/')
			len = run_of(text, "0123456789");
		/* What follows the host of a URL is a path. */
		if (len && !scan->in_url)
			more = extent_length(after(text, len));
		if (!len || (!more && at(text, len) == '-' && is_letter(at(text, len + 1)))) {
			skip(scan);
			continue;
		}
		*bare = !more;
		len += more;
		scan->rest = after(text, len);
		scan->file.qualified |= scan->in_url || run_of(scan->rest, "/\\") ||
					run_of(after(scan->rest, begins(scan->rest, "]")), ":") ||
					(at(text, len) == '#' && is_digit(at(text, len + 1)));
		scan->after_text = at(text, len) != '#' || is_digit(at(text, len + 1));
		return before(text, scan->rest.text);
	}
	return (struct span){};
}

bool begins_with_address(struct span text)
{
	return address_length(text, true);
}

/* Note what the rest of a line holds that was not taken. */
static void end_line(struct reader *reader)
{
	struct scan *scan = &reader->scan;
	struct span line = trimmed(reader->lines.line);
	bool bare;

	if (scan->malformed)
		survey_note(&reader->survey, DOUBT_MALFORMED, reader->line);
	if (scan->negated && scan->count)
		survey_note(&reader->survey, DOUBT_NEGATION, reader->line);
	scan->file.qualified |= scan->negated;
	if (!scan->count && scan->rest.len && !is_comment(line)) {
		struct scan remark = { .rest = scan->rest, .quoted = true };

		if (scan_next(&remark, &bare).len)
			survey_note(&reader->survey, DOUBT_IN_REMARK, reader->line);
	}
	*scan = (struct scan){ .file = scan->file };
}

/* nft writes {"prefix": {"addr": A, "len": N}} and {"range": [A, B]}, perhaps on many lines. */
static struct span next_item(struct reader *reader, bool *bare)
{
	struct context *file = &reader->scan.file;
	struct span item;

	while ((item = scan_next(&reader->scan, bare)).len && file->joint && item.len <= LONGEST) {
		size_t start = file->half;

		memcpy(reader->joined + start, item.text, item.len);
		reader->joined[start + item.len] = file->joint;
		file->half = start ? 0 : item.len + 1;
		if (start) {
			file->joint = 0;
			*bare = false;
			return (struct span){ reader->joined, start + item.len };
		}
	}
	return item;
}

/* Take the next key from the line that @reader->scan is at. */
enum found extract_row(struct reader *reader)
{
	struct scan *scan = &reader->scan;
	struct survey *survey = &reader->survey;
	bool bare;
	struct span item = next_item(reader, &bare);
	char *escape = find(item, '\\'), *label = scan->file.labels[!!find(item, ':')];

	if (!item.len) {
		end_line(reader);
		return FOUND_NOTHING;
	}
	scan->file.mixed |= !*scan->file.label || (*label && strcmp(label, scan->file.label)) ||
			    (scan->count && scan->file.depth <= 0);
	memcpy(label, scan->file.label, sizeof(scan->file.label));
	/* JSON may write a slash as \/ */
	if (escape) {
		memmove(item.text + 1, item.text, escape - item.text);
		item = after(item, 1);
	}
	if (bare)
		survey_bare(survey, item, reader->line);
	/* Only two addresses on a line make a pair, and not if they are a list in brackets. */
	if (scan->count++ && bare && (scan->file.depth <= 0 || scan->after_word))
		survey_beside(survey, scan->count == 2 ? scan->last : span_of(""), item,
			      reader->line);
	scan->last = item;
	scan->after_word = false;
	reader->row.key = item;
	return FOUND_WRITE;
}
