/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Maps as text, and text as writes.  Nothing here needs the device, prints a
 * message or exits.  A function that returns a string returns NULL, or the cause
 * of an error.  Each part uses only those above it.
 */
#ifndef CTRIECTL_TEXT_H
#define CTRIECTL_TEXT_H

#include <csv.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include <ctrie.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))

#define BYTE_ORDER_MARK	"\xef\xbb\xbf"
#define NO_BREAK_SPACE	"\xc2\xa0"
#define NO_MEMORY	"out of memory"
#define TOO_LONG	"too long: a key may have 4 KiB and a value 1 MiB"
#define CUT_SHORT	"the JSON is cut short"
#define KEY_TOO_LONG	"the key is too long: the limit is 4096 bytes"
#define VALUE_TOO_LONG	"the value is too long: the limit is 1 MiB (1048576 bytes)"

/* The longest line that can be right: a change with every byte as \xHH. */
#define MAX_LINE	(4 * (CTRIE_KEY_MAX + CTRIE_VALUE_MAX) + 8)
/* But a feed in JSON may be all one line. */
#define MAX_FREE_LINE	(256 << 20)

#define TTL_NEVER	UINT32_MAX

/* Some bytes, not terminated. */
struct span {
	char *text;
	size_t len;
};

static inline struct span span_of(char *string)
{
	return (struct span){ string, strlen(string) };
}

static inline struct span before(struct span span, const char *end)
{
	return (struct span){ span.text, end - span.text };
}

static inline struct span after(struct span span, size_t count)
{
	return (struct span){ span.text + count, span.len - count };
}

static inline char *find(struct span span, char byte)
{
	return span.len ? memchr(span.text, byte, span.len) : NULL;
}

static inline bool begins(struct span span, const char *start)
{
	return span.len >= strlen(start) && !memcmp(span.text, start, strlen(start));
}

static inline bool is(struct span span, const char *string)
{
	return span.len == strlen(string) && begins(span, string);
}

static inline bool is_blank(char byte)
{
	return byte == ' ' || byte == '\t';
}

static inline bool is_digit(char byte)
{
	return byte >= '0' && byte <= '9';
}

static inline struct span trimmed(struct span span)
{
	while (span.len && (is_blank(span.text[span.len - 1]) ||
			    (span.len > 1 && is(after(span, span.len - 2), NO_BREAK_SPACE))))
		span.len -= is_blank(span.text[span.len - 1]) ? 1 : 2;
	while (span.len && (is_blank(span.text[0]) || begins(span, NO_BREAK_SPACE)))
		span = after(span, is_blank(span.text[0]) ? 1 : 2);
	return span;
}

/* Take what comes before the next blanks from @rest.  It is empty at the end. */
static inline struct span next_word(struct span *rest)
{
	struct span word = trimmed(*rest);
	size_t len = 0;

	while (len < word.len && !is_blank(word.text[len]))
		len++;
	*rest = after(word, len);
	return (struct span){ word.text, len };
}

static inline bool is_comment(struct span line)
{
	return begins(line, "#") || begins(line, ";") || begins(line, "//");
}

/* Returns @array with room for @count elements; or NULL, and leaves it as it was. */
static inline void *with_room(void *array, size_t *room, size_t count, size_t size)
{
	if (count <= *room)
		return array;
	array = reallocarray(array, 2 * count + 1024, size);
	if (array)
		*room = 2 * count + 1024;
	return array;
}

/* escape.c: bytes as text */

size_t utf8_length(const unsigned char *bytes, size_t len);
size_t to_utf8(char *text, uint32_t code);
bool is_utf8(struct span text);
bool is_control(const unsigned char *character);
void print_escaped(FILE *out, const void *bytes, size_t len);
ssize_t unescape(char *text, size_t len);
void to_hex(char *digits, const void *bytes, size_t len);
bool from_hex(void *bytes, struct span digits);
bool parse_number(struct span text, uint64_t most, uint64_t *number);
bool parse_ttl(struct span text, uint32_t *ttl);

/* lines.c: a file, however it was saved, as UTF-8 */

/* What a line contains, so that the usual line is looked at only once. */
enum {
	SEEN_END = 1,
	SEEN_TAB = 2,
	SEEN_SPACE = 4,
	SEEN_BACKSLASH = 8,
	SEEN_UNUSUAL = 16,	/* NUL, an opening bracket, or not ASCII */
	SEEN_MARKER = 32,	/* # ; / */
	SEEN_SEPARATOR = 64,	/* , ; */
};

struct lines {
	struct span line;	/* without its end; valid until the next call */
	unsigned int seen;
	char end;		/* CR, LF, or 0 if the file just stopped */
	unsigned long number;
	size_t longest;		/* MAX_LINE, unless it is changed */
	const char *error;
	void (*before_read)(void *data);	/* if set, runs before each read, which may block */
	void *data;
	bool ended;		/* nothing is left to read from @fd */
	int fd;
	/* private: */
	char *buffer;
	size_t room, at, filled;
	const char *damage;	/* why it ended, if not at the end of the file */
	unsigned char raw[4096];	/* read, but not decoded yet */
	size_t raw_len;
	unsigned int unit_size;	/* 0 until the encoding is known */
	bool big_endian;
};

void lines_open(struct lines *lines, int fd);
bool lines_next(struct lines *lines);
const char *packer_of(struct span text);
const char *check_encoding(struct span text, unsigned int seen);
struct span lines_peek(struct lines *lines, size_t wanted);
void lines_skip(struct lines *lines, size_t count);
void lines_close(struct lines *lines);

/* networks.c: the keys of prefix maps */

/* A key whose text is not its bytes. */
struct key {
	union {
		unsigned char bytes[CTRIE_PREFIX_SIZE(CTRIE_PREFIX_BITS_MAX)];
		int64_t coordinates[CTRIE_DIMENSIONS_MAX];
	};
	size_t len;
	bool had_host_bits;
};

#define KEY_TEXT_SIZE	(CTRIE_DIMENSIONS_MAX * sizeof("-9223372036854775808"))

/* The addresses of a range that are still to be covered; none if @family is 0. */
struct range {
	unsigned int family;
	unsigned char first[16], last[16];
};

static inline unsigned int address_size(unsigned int family)
{
	return family == CTRIE_FAMILY_IPV4 ? 4 : 16;
}

const char *parse_address(struct span text, unsigned int *family, unsigned char *address);
int mask_length(const unsigned char *mask, bool inverted);
const char *parse_prefix(struct span text, struct key *key);
const char *parse_range(struct span text, bool surely, struct range *range);
void next_network(struct range *range, struct key *key);
double public_share(unsigned int family, const unsigned char *address, unsigned int bits);
const char *prefix_from_bpf(struct span bytes, struct key *key);
size_t spell_prefix(char *text, const void *key, size_t len);

/* overlaps.c: networks that depend on each other */

enum role {
	ROLE_KEY,
	ROLE_NOMATCH,		/* a hole in the wider networks of its set */
	ROLE_EXCEPTION,		/* a hole in everything */
};

/* A write, and what else its file says of it. */
struct record {
	struct ctrie_op op;
	uint32_t ttl;		/* its lifetime in seconds; TTL_NEVER; or 0 if not given */
	/* Only overlaps_add() needs these: */
	enum role role;
	uint32_t set;		/* which set of ipset has it, counted from 1; or 0 */
	const struct range *range;	/* the whole of which it is a part, if any */
};

typedef int record_fn(const struct record *record, void *data);

/* It starts zeroed. */
struct overlaps {
	size_t count;
	bool rewrites;		/* the keys that come out may not be those that went in */
	/* private: */
	bool has_nomatch;
	struct net *nets;
	uint32_t *words;
	size_t room, words_used, words_room;
};

const char *overlaps_add(struct overlaps *overlaps, const struct record *record);
const char *overlaps_finish(struct overlaps *overlaps);
int overlaps_for_each(struct overlaps *overlaps, record_fn *visit, void *data);
void overlaps_free(struct overlaps *overlaps);

/* notation.c: the keys and values of any map */

struct notation {
	unsigned int type;
	unsigned int dimensions;
	bool u64;		/* values are 8-byte numbers */
};

/* Room for the text of one record. */
struct spelling {
	char key[KEY_TEXT_SIZE];
	char value[24], expected[24];
};

static inline bool has_byte_keys(const struct notation *notation)
{
	return notation->type == CTRIE_TYPE_HASH || notation->type == CTRIE_TYPE_ORDERED;
}

const char *type_name(unsigned int type);
bool parse_type(struct span name, unsigned int *type);
const char *parse_key(const struct notation *notation, struct span text, struct key *key,
		      struct ctrie_op *op);
const char *parse_u64(const void **value, size_t *len, uint64_t *number);
const char *spell(const struct notation *notation, struct ctrie_op *op, struct spelling *room);

/* format.c: the lines of dumps, key lists and diffs */

enum format {
	FORMAT_PAIRS,		/* KEY<tab>VALUE */
	FORMAT_KEYS,		/* KEY */
	FORMAT_CHANGES,		/* +<tab>KEY<tab>VALUE and -<tab>KEY */
};

/* A write whose key and value are still text, unless the file gave their very bytes. */
struct row {
	unsigned int op;
	struct span key, value;
	bool binary, binary_value;
	enum role role;		/* these three are as in a record */
	uint32_t ttl, set;
};

const char *split_line(enum format format, struct span line, unsigned int seen, struct row *row);
bool take_last_number(struct span *line, uint64_t most, uint64_t *number);
void print_op(FILE *out, enum format format, const struct ctrie_op *op, const uint64_t *number);

/* saved.c: the file of "save" and "restore" */

#define SAVE_MAGIC	"ctrie-save"
#define SAVE_END	"end\t%08lx"
#define NAME_CHARACTERS	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.:-"

enum saved_kind {
	SAVED_END,
	SAVED_SLOT,
	SAVED_LINK,
	/* A change may follow these. */
	SAVED_MAP,
	SAVED_SNAPSHOT,
	SAVED_CHANGE,
};

struct saved_line {
	enum saved_kind kind;
	char name[CTRIE_NAME_MAX + 1];
	char other[CTRIE_NAME_MAX + 1];	/* the earlier map that it refers to, if any */
	struct notation notation;
	struct ctrie_settings settings;
	unsigned int slot, version;
	struct ctrie_op op;
	uint64_t deadline;	/* of @op, in milliseconds since 1970; or 0 */
	uint64_t saved_at;	/* the time of the save in those units, from version 3 on */
	/* private: */
	struct key key;
	unsigned long crc;
};

const char *read_saved(struct lines *lines, struct saved_line *saved);

/* survey.c: what may be wrong with a file that loads */

enum doubt {
	DOUBT_SAVED,
	DOUBT_JSON,
	DOUBT_HTML,
	DOUBT_IPSET,
	DOUBT_COMMENTS,
	DOUBT_COLUMNS,
	DOUBT_HEADER,
	DOUBT_NO_HEADER,
	DOUBT_QUOTES,
	DOUBT_REMARKS,
	DOUBT_MASKS,
	DOUBT_ENDS,
	DOUBT_NETWORKS,
	DOUBT_EDGES,
	DOUBT_MALFORMED,
	DOUBT_IN_REMARK,
	DOUBT_NEGATION,
	DOUBT_PARTS,
	DOUBT_WIDE,
	/* Those above suggest that the file should be read in another way. */
	DOUBT_EMPTY_KEY,
	DOUBT_PADDED_KEY,
	DOUBT_HOST_BITS,
	DOUBT_MAPPED,
	DOUBT_SETS,
	DOUBT_OVERWRITTEN,
	DOUBT_OVERLAPS,
	NR_DOUBTS
};

struct tally {
	unsigned long count, first_line;
	unsigned long against;	/* it is dropped unless @count outweighs this */
};

struct survey {
	struct tally doubts[NR_DOUBTS];
	uint64_t rows, writes;	/* a range is one row */
	uint64_t values;	/* writes with a value that is not empty */
	uint64_t keys;		/* distinct ones; set by survey_finish() */
	uint64_t masks;		/* bare addresses that look like masks */
	bool has_ranges;
	bool joins_ends;	/* the column beside the key is read as the end of a range */
	bool has_ends;		/* and it looks like that; set by survey_finish() */
	/* private: */
	struct mark *marks;
	size_t room;
	unsigned long first_mask;
	uint64_t round_ends;	/* rows that would span whole blocks of four addresses */
	uint64_t numbers;	/* values that begin with a digit */
	unsigned char last_end[16];
	bool html, has_zero;
};

bool opens_page(struct span line);
void survey_note(struct survey *survey, enum doubt doubt, unsigned long line);
void survey_tag(struct survey *survey, struct span text, unsigned long line);
void survey_line(struct survey *survey, const struct lines *lines, bool whole_key);
void survey_text(struct survey *survey, const struct ctrie_op *op, unsigned long line);
void survey_field(struct survey *survey, struct span value, unsigned long line);
void survey_beside(struct survey *survey, struct span key, struct span beside, unsigned long line);
void survey_bare(struct survey *survey, struct span text, unsigned long line);
const char *survey_write(struct survey *survey, const struct ctrie_op *op, unsigned long line);
unsigned long survey_line_of(const struct survey *survey, uint64_t write);
const char *survey_finish(struct survey *survey, bool different);
void survey_free(struct survey *survey);

/* How to read a file.  Columns count from 1, and are 0 if none was chosen. */
struct syntax {
	enum format format;
	struct notation notation;
	bool comments, header, csv, json, batches, extract;
	bool exceptions;	/* the file is that of --except */
	bool timed;		/* each entry has the seconds that are left of its life */
	bool refuses_wide;	/* an entry over @max_width is an error, and not only a doubt */
	unsigned int max_width[2];	/* as the length of an IPv4 and an IPv6 prefix; or 0 */
	char separator;
	unsigned int key_column, last_key_column, mask_column, value_column;
};

static inline bool skips_comments(const struct syntax *syntax)
{
	return syntax->comments || syntax->notation.type == CTRIE_TYPE_PREFIX;
}

/* What the search for addresses has seen of the whole file. */
struct context {
	long depth;		/* the brackets that are open */
	char label[16];		/* the start of the last word */
	char labels[2][16];	/* that before the last IPv4 and the last IPv6 address */
	bool mixed;		/* the text does not seem to say the same of every address */
	bool qualified;		/* it has a negation, a port or a path, which no key can have */
	bool of_nft;		/* it is the JSON of nftables */
	char joint;		/* there, / within a "prefix" and - within a "range" */
	size_t half;		/* the length of their first address, if it has come */
};

/* How far a line has been searched for addresses. */
struct scan {
	struct span rest, last;
	unsigned long count, malformed;
	struct context file;
	bool quoted, in_url, negated;
	bool after_text;	/* no blank comes before @rest, so it begins no comment */
	bool after_letter;	/* or after the start of a tag or of "#!" */
	bool after_word;	/* there was one since the @last address */
	bool no_six;		/* @rest continues a word that has colons */
};

struct csv {
	struct csv_parser parser;
	char separator;		/* 0 until the first row */
	bool in_row;
	unsigned int filled;	/* the number of the last field that is not empty */
	size_t row_size;
	char *kept[2];		/* the key and the value: libcsv reuses its buffer */
};

struct json {
	struct json_tokener *tokener;
	struct json_object *entry;
	char *bytes[2];		/* of the key and the value, unless they are strings */
	char last;		/* [ or a comma, } after an entry, and 0 outside an array */
};

enum found {
	FOUND_NOTHING,		/* the end of the file, or an error */
	FOUND_WRITE,
	FOUND_BREAK,		/* the end of a batch */
};

struct reader {
	struct syntax syntax;
	struct lines lines;	/* has the error, if any */
	struct survey survey;
	unsigned long line;	/* where the last write, or the error, begins */
	struct span culprit;	/* the text that the error is about, if it helps */
	bool skippable;		/* the error is only that of one row */
	bool looks_like_json, reads_json, looks_saved;
	uint32_t last_set;	/* the sets of ipset are numbered on from this */
	bool has_quotes;	/* a row of CSV began with one */
	/* private: */
	bool started;
	bool wants_header;	/* it is still to be skipped */
	bool owes_ipv4;		/* @key is an IPv4-mapped network, and its IPv4 form is next */
	struct row row;
	struct key key;
	struct range range, whole_range;
	double width;		/* the public_share() of the row's networks so far */
	struct scan scan;
	uint64_t number;
	char joined[KEY_TEXT_SIZE];
	char beside[48];	/* the field of the mask, or else the one after the key */
	unsigned int fields;
	void *sets;
	struct set *listed;	/* the one that "ipset list" is printing */
	struct csv csv;
	struct json json;
};

/* extract.c: the addresses in any text; it leaves its result in @reader->row */

bool begins_with_address(struct span text);
void respell(struct span *line);
enum found extract_row(struct reader *reader);

/* columns.c: rows of fields */

bool pick_field(struct reader *reader, struct span field);
const char *end_fields(struct reader *reader);
struct span without_remark(struct span line, bool of_address);
struct span tidy_value(struct reader *reader, struct span value);
const char *split_columns(struct reader *reader, struct span line);
bool skip_header(struct reader *reader, struct span key);

/* csv.c, json.c and ipset.c: these leave their result in @reader->row */

void open_csv(struct reader *reader);
enum found next_csv_row(struct reader *reader);
void close_csv(struct reader *reader);
bool begins_like_json(struct lines *lines);
enum found next_json_row(struct reader *reader);
void close_json(struct reader *reader);
bool is_ipset(struct span line);
bool is_for_ipset(const struct reader *reader, struct span line);
enum found read_ipset(struct reader *reader, struct span line);

/* reader.c: a file as writes */

void reader_open(struct reader *reader, int fd, const struct syntax *syntax);
enum found read_record(struct reader *reader, struct record *record);
void reader_skip(struct reader *reader);
void reader_close(struct reader *reader);

/* advice.c: a better way to read a file */

bool advise(const struct reader *reader, off_t start, struct syntax *better, unsigned int *rival);

/* Record the cause, if there is one, and say what a reader then returns. */
static inline enum found unless(struct reader *reader, const char *error)
{
	reader->lines.error = reader->lines.error ?: error;
	return reader->lines.error ? FOUND_NOTHING : FOUND_WRITE;
}

/* The same for a cause that spoils only this row.  Which is the header must not be in doubt. */
static inline enum found unless_bad(struct reader *reader, const char *error)
{
	if (error && !reader->lines.error)
		reader->skippable = strcmp(error, NO_MEMORY) && !reader->looks_saved &&
				    !reader->wants_header;
	return unless(reader, error);
}

#endif /* CTRIECTL_TEXT_H */
