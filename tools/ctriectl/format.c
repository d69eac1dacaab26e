// SPDX-License-Identifier: GPL-2.0
/*
 * The lines of dumps, key lists and diffs.
 */
#include <string.h>

#include "format.h"

struct span {
	char *text;
	size_t len;
};

static bool has(struct span span, char byte)
{
	return memchr(span.text, byte, span.len);
}

static struct span trimmed(struct span span)
{
	while (span.len && span.text[span.len - 1] == ' ')
		span.len--;
	while (span.len && span.text[0] == ' ')
		span = (struct span){ span.text + 1, span.len - 1 };
	return span;
}

static const char *no_tab(struct span line)
{
	if (has(line, ';'))
		return "no tab between key and value, but a semicolon: separate them with a tab";
	if (has(line, ','))
		return "no tab between key and value, but a comma: separate them with a tab";
	if (has(line, ' '))
		return "no tab between key and value, only spaces: use a tab, or else --keys";
	return "no tab between key and value: for a list of keys, use \"load --keys\"";
}

static const char *decode(struct span field, const void **bytes, size_t *len)
{
	ssize_t decoded = unescape(field.text, field.len);

	if (decoded < 0)
		return "bad escape: a backslash takes t, n, r or xHH, and is itself written \\\\";
	*bytes = field.text;
	*len = decoded;
	return NULL;
}

static const char *parse_key(struct span line, struct ctrie_op *op)
{
	if (has(line, '\t'))
		return "too many tabs: a key stands alone here, and a tab in it is written \\t";
	return decode(line, &op->key, &op->key_len);
}

/* People write these lists, not dump, and a stray space would make a key never match. */
static const char *parse_listed_key(struct span line, struct ctrie_op *op)
{
	return parse_key(trimmed(line), op);
}

static const char *parse_pair(struct span line, struct ctrie_op *op)
{
	char *tab = memchr(line.text, '\t', line.len);
	struct span key, value;

	if (!tab)
		return no_tab(line);
	key = (struct span){ line.text, tab - line.text };
	value = (struct span){ tab + 1, line.len - key.len - 1 };
	if (has(value, '\t'))
		return "too many tabs: one separates key and value, and any other is written \\t";
	return decode(key, &op->key, &op->key_len) ?: decode(value, &op->value, &op->value_len);
}

static const char *parse_change(struct span line, struct ctrie_op *op)
{
	struct span rest;

	if (line.text[0] != '+' && line.text[0] != '-')
		return "a change starts with + or -; for lines of KEY<tab>VALUE, use \"load\"";
	if (line.len < 2 || line.text[1] != '\t')
		return has(line, ',') || has(line, ';') ?
		       "no tab after the sign: use tabs between fields, not commas or semicolons" :
		       "no tab after the sign";
	rest = (struct span){ line.text + 2, line.len - 2 };
	if (line.text[0] == '-') {
		op->op = CTRIE_OP_DROP;
		return parse_key(rest, op);
	}
	return has(rest, '\t') ? parse_pair(rest, op) : "no tab between key and value";
}

/*
 * Read the next write, whose bytes last until the next call.  Returns false at
 * the end of the file, or with @lines->error set.
 */
bool read_op(struct lines *lines, enum format format, struct ctrie_op *op)
{
	static const char *(*const parsers[])(struct span line, struct ctrie_op *op) = {
		[FORMAT_PAIRS] = parse_pair,
		[FORMAT_KEYS] = parse_listed_key,
		[FORMAT_CHANGES] = parse_change,
	};
	struct span line;

	do {
		if (!lines_next(lines))
			return false;
		line = (struct span){ lines->text, lines->len };
	} while (!trimmed(line).len);

	*op = (struct ctrie_op){ .op = CTRIE_OP_PUT, .value = "" };
	lines->error = parsers[format](line, op);
	return !lines->error;
}

/* @format is that of a dump or of a diff. */
void print_op(FILE *out, enum format format, const struct ctrie_op *op)
{
	if (format == FORMAT_CHANGES)
		fputs_unlocked(op->op == CTRIE_OP_PUT ? "+\t" : "-\t", out);
	print_escaped(out, op->key, op->key_len);
	if (op->op == CTRIE_OP_PUT) {
		putc_unlocked('\t', out);
		print_escaped(out, op->value, op->value_len);
	}
	putc_unlocked('\n', out);
}
