// SPDX-License-Identifier: GPL-2.0
/*
 * rename MAP OLD NEW: move a value to another key.  No reader ever sees both
 * keys or neither, and no concurrent write to OLD is lost.
 */
#include <ctrie.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static int try_rename(int map, const char *old, const char *new)
{
	static char value[CTRIE_VALUE_MAX];
	size_t len = sizeof(value);
	struct ctrie_batch *batch;
	int txn, err;

	err = ctrie_get(map, old, strlen(old), value, &len);
	if (err)
		return err;
	txn = ctrie_begin(map);
	if (txn < 0)
		return txn;

	batch = ctrie_batch_new(txn);
	if (batch) {
		ctrie_batch_add(batch, &(struct ctrie_op){
			.op = CTRIE_OP_DROP, .key = old, .key_len = strlen(old),
			.cond = CTRIE_IF_EQUAL, .expected = value, .expected_len = len });
		ctrie_batch_add(batch, &(struct ctrie_op){
			.op = CTRIE_OP_PUT, .key = new, .key_len = strlen(new),
			.cond = CTRIE_IF_ABSENT, .value = value, .value_len = len });
	}
	err = batch ? ctrie_batch_flush(batch) : -ENOMEM;
	if (!err)
		err = ctrie_commit(txn, NULL);
	ctrie_batch_free(batch);
	close(txn);
	return err;
}

int main(int argc, char **argv)
{
	int device, map, err;

	if (argc != 4) {
		fputs("usage: rename MAP OLD NEW\n", stderr);
		return 2;
	}
	device = ctrie_open_device(0);
	map = device < 0 ? device : ctrie_open(device, argv[1], 0);
	do {
		err = map < 0 ? map : try_rename(map, argv[2], argv[3]);
	} while (err == -ESTALE);
	if (err)
		fprintf(stderr, "rename: %s\n", strerror(-err));
	return !!err;
}
