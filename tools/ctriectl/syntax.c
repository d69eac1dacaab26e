// SPDX-License-Identifier: GPL-2.0
/*
 * The options that say how to read a file: from the command line, and back.
 */
#include <limits.h>

#include "ctriectl.h"

/* Take a column's number from the start of @text.  Returns 0 if there is none. */
static unsigned int take_column(char **text)
{
	struct span digits = { *text, strspn(*text, "0123456789") };
	uint64_t column;

	*text += digits.len;
	return parse_number(digits, INT_MAX, &column) ? column : 0;
}

static void columns_option(char *text, const struct map *map, struct syntax *syntax)
{
	bool good;

	syntax->key_column = take_column(&text);
	good = syntax->key_column;
	if (*text == '-') {
		text++;
		syntax->last_key_column = take_column(&text);
		good &= syntax->last_key_column > syntax->key_column;
		if (has_byte_keys(&map->notation))
			die("only a point or a range of addresses can be made of several columns");
	} else if (*text == '/') {
		text++;
		syntax->mask_column = take_column(&text);
		good &= syntax->mask_column && syntax->mask_column != syntax->key_column;
		need_type(map, CTRIE_TYPE_PREFIX, "--columns A/B");
	}
	if (*text == ',') {
		text++;
		syntax->value_column = take_column(&text);
		good &= !!syntax->value_column;
		if (syntax->format == FORMAT_KEYS)
			die("--keys stores no values, so give --columns only the key's column");
	}
	if (!good || *text)
		die("--columns takes the key's column and perhaps the value's, as in 2 or 1,3");
	syntax->format = syntax->value_column ? FORMAT_PAIRS : FORMAT_KEYS;
}

static char separator_option(char *text)
{
	if (!strcmp(text, "\\t"))
		return '\t';
	if (strlen(text) != 1 || strchr("\"'\r\n", *text) || *text & 0x80)
		die("--separator takes one ASCII character that is no quote, or \\t");
	return *text;
}

static void width_option(char *text, struct syntax *syntax)
{
	char *comma = strchr(text, ',');
	uint64_t four, six = syntax->max_width[1];

	if (!parse_number(comma ? before(span_of(text), comma) : span_of(text), 32, &four) ||
	    (comma && !parse_number(span_of(comma + 1), 128, &six)))
		die("--max-width takes prefix lengths for IPv4 and perhaps IPv6, as in 6,4");
	syntax->max_width[0] = four;
	syntax->max_width[1] = four || comma ? six : 0;
	syntax->refuses_wide = true;
}

struct syntax syntax_options(const struct command *command, const struct map *map)
{
	char *const *options = command->options;
	struct syntax syntax = {
		.format = options[OPT_KEYS] || options[OPT_EXTRACT] ? FORMAT_KEYS : FORMAT_PAIRS,
		.notation = map->notation,
		.comments = options[OPT_COMMENTS],
		.header = options[OPT_HEADER],
		.csv = options[OPT_CSV] || options[OPT_SEPARATOR],
		.json = options[OPT_JSON],
		.extract = options[OPT_EXTRACT],
		.timed = options[OPT_TTL] && !strcmp(options[OPT_TTL], "dumped"),
		.batches = options[OPT_BATCHES],
	};

	if (!strcmp(command->verb, "apply")) {
		syntax.format = FORMAT_CHANGES;
		return syntax;
	}
	/* Lists of countries and of bogons have nothing wider. */
	syntax.max_width[0] = 6;
	syntax.max_width[1] = 4;
	if (syntax.timed && (syntax.format != FORMAT_PAIRS || syntax.csv || options[OPT_COLUMNS]))
		die("--ttl dumped reads what \"dump --ttl\" printed, and no other kind of list");
	if (syntax.extract) {
		need_type(map, CTRIE_TYPE_PREFIX, "--extract");
		if (syntax.csv || syntax.header || options[OPT_COLUMNS])
			die("--extract reads all of the text, so it takes no columns or header");
	}
	if (options[OPT_MAX_WIDTH]) {
		need_type(map, CTRIE_TYPE_PREFIX, "--max-width");
		width_option(options[OPT_MAX_WIDTH], &syntax);
	}
	if (options[OPT_COLUMNS])
		columns_option(options[OPT_COLUMNS], map, &syntax);
	if (options[OPT_SEPARATOR])
		syntax.separator = separator_option(options[OPT_SEPARATOR]);
	return syntax;
}

/* Print the options that make @syntax, each after a space. */
void print_syntax(FILE *out, const struct syntax *syntax)
{
	if (syntax->batches)
		fputs(" --batches", out);
	if (syntax->notation.u64)
		fputs(" --u64", out);
	if (syntax->json)
		fputs(" --json", out);
	if (syntax->comments)
		fputs(" --comments", out);
	if (syntax->csv)
		fputs(" --csv", out);
	if (syntax->separator)
		fprintf(out, " --separator '%c'", syntax->separator);
	if (syntax->header)
		fputs(" --header", out);
	if (syntax->key_column)
		fprintf(out, " --columns %u", syntax->key_column);
	else if (syntax->format == FORMAT_KEYS)
		fputs(syntax->extract ? " --extract" : " --keys", out);
	if (syntax->last_key_column)
		fprintf(out, "-%u", syntax->last_key_column);
	if (syntax->mask_column)
		fprintf(out, "/%u", syntax->mask_column);
	if (syntax->value_column)
		fprintf(out, ",%u", syntax->value_column);
}
