/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The text format of dumps and diffs.  Nothing here needs the device.
 */
#ifndef CTRIECTL_FORMAT_H
#define CTRIECTL_FORMAT_H

#include <stdbool.h>
#include <stdio.h>
#include <sys/types.h>

#include <ctrie.h>

#define BYTE_ORDER_MARK	"\xef\xbb\xbf"

/* escape.c: bytes as text */

size_t utf8_length(const unsigned char *bytes, size_t len);
bool is_control(const unsigned char *character);
void print_escaped(FILE *out, const void *bytes, size_t len);
ssize_t unescape(char *text, size_t len);

/* lines.c: a file, however it was saved, as lines of UTF-8 */

struct lines {
	FILE *file;
	char *text;		/* the line, without its end; not terminated */
	size_t len;
	unsigned long number;
	const char *error;
	/* private: */
	size_t room;
	unsigned char start[4];	/* read to look for a byte-order mark */
	unsigned int start_len, start_used;
	unsigned int unit_size;
	bool big_endian;
	bool after_cr;
};

void lines_open(struct lines *lines, FILE *file);
bool lines_next(struct lines *lines);
void lines_close(struct lines *lines);

/* format.c: lines as writes */

enum format {
	FORMAT_PAIRS,		/* KEY<tab>VALUE */
	FORMAT_KEYS,		/* KEY */
	FORMAT_CHANGES,		/* +<tab>KEY<tab>VALUE and -<tab>KEY */
};

bool read_op(struct lines *lines, enum format format, struct ctrie_op *op);
void print_op(FILE *out, enum format format, const struct ctrie_op *op);

#endif /* CTRIECTL_FORMAT_H */
