// SPDX-License-Identifier: GPL-2.0
/*
 * The lines of dumps, key lists and diffs.
 */
#include "text.h"

static const char *no_tab(struct span line)
{
	if (find(line, ';'))
		return "no tab between key and value, but a semicolon";
	if (find(line, ','))
		return "no tab between key and value, but a comma";
	if (find(line, ' '))
		return "no tab between key and value, only spaces";
	return "no tab between key and value";
}

static const char *decode(struct span *field)
{
	ssize_t len = unescape(field->text, field->len);

	if (len < 0)
		return "bad escape: a backslash takes t, n, r or xHH, and is itself written \\\\";
	field->len = len;
	return NULL;
}

static const char *split_key(struct span line, unsigned int seen, struct row *row)
{
	row->key = line;
	if (seen & SEEN_TAB && find(line, '\t'))
		return "too many tabs: a key stands alone here, and a tab in it is written \\t";
	return NULL;
}

/*
 * People write these lists, and a stray space would make a key never match.  The
 * dump of such a list ends each line with a tab.
 */
static struct span listed_key(struct span line)
{
	struct span key = trimmed(line);

	return find(before(line, key.text), '\t') ? line : key;
}

/* Fields are short, so one loop beats two calls of memchr(). */
static const char *split_pair(struct span line, struct row *row)
{
	size_t tabs = 0, tab = 0, i;

	for (i = 0; i < line.len; i++) {
		if (line.text[i] == '\t') {
			tab = i;
			tabs++;
		}
	}
	if (!tabs)
		return no_tab(line);
	if (tabs > 1)
		return "too many tabs: one separates key and value, and any other is written \\t";
	row->key = (struct span){ line.text, tab };
	row->value = after(line, tab + 1);
	return NULL;
}

static const char *split_change(struct span line, unsigned int seen, struct row *row)
{
	if (!begins(line, "+") && !begins(line, "-"))
		return "a change starts with + or -; for lines of KEY<tab>VALUE, use \"load\"";
	if (line.len < 2 || line.text[1] != '\t')
		return seen & SEEN_SEPARATOR ?
		       "no tab after the sign: use tabs between fields, not commas or semicolons" :
		       "no tab after the sign";
	if (line.text[0] == '+')
		return split_pair(after(line, 2), row);
	row->op = CTRIE_OP_DROP;
	return split_key(after(line, 2), seen, row);
}

/* @row starts as a put of nothing.  Escapes are decoded in place. */
const char *split_line(enum format format, struct span line, unsigned int seen, struct row *row)
{
	const char *error = format == FORMAT_PAIRS ? split_pair(line, row) :
			    format == FORMAT_KEYS ? split_key(listed_key(line), seen, row) :
						    split_change(line, seen, row);

	if (error || !(seen & SEEN_BACKSLASH))
		return error;
	return decode(&row->key) ?: decode(&row->value);
}

/* Take a tab and a number off the end of @line. */
bool take_last_number(struct span *line, uint64_t most, uint64_t *number)
{
	char *tab = line->len ? memrchr(line->text, '\t', line->len) : NULL;

	if (!tab || !parse_number(after(*line, tab + 1 - line->text), most, number))
		return false;
	*line = before(*line, tab);
	return true;
}

/* @format is that of a dump or of a diff.  A @number makes one more column. */
void print_op(FILE *out, enum format format, const struct ctrie_op *op, const uint64_t *number)
{
	if (format == FORMAT_CHANGES)
		fputs_unlocked(op->op == CTRIE_OP_PUT ? "+\t" : "-\t", out);
	print_escaped(out, op->key, op->key_len);
	if (op->op == CTRIE_OP_PUT) {
		putc_unlocked('\t', out);
		print_escaped(out, op->value, op->value_len);
	}
	if (number)
		fprintf(out, "\t%ju", (uintmax_t)*number);
	putc_unlocked('\n', out);
}
