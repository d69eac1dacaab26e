// SPDX-License-Identifier: GPL-2.0
/*
 * The verbs that get, put and drop one key.
 */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "ctriectl.h"
#include "format.h"

/* One byte more than fits, so that a file that is too long is refused, not cut. */
static char value_buffer[CTRIE_VALUE_MAX + 1];

/* Returns the length of the bytes that @text stands for, which replace it. */
static size_t decode(const struct command *command, char *text)
{
	ssize_t len = strlen(text);

	if (command->options[OPT_ESCAPED])
		len = unescape(text, len);
	if (len < 0)
		die("bad escape in an argument: a backslash takes t, n, r, xHH or a backslash");
	return len;
}

static struct ctrie_op parse_op(const struct command *command, unsigned int code)
{
	char *const *options = command->options;
	struct ctrie_op op = {
		.op = code,
		.key = command->args[1],
		.key_len = decode(command, command->args[1]),
	};

	if (!!options[OPT_IF_ABSENT] + !!options[OPT_IF_PRESENT] + !!options[OPT_IF_VALUE] > 1)
		die("give only one of --if-absent, --if-present and --if-value");
	if (options[OPT_IF_VALUE]) {
		op.cond = CTRIE_IF_EQUAL;
		op.expected = options[OPT_IF_VALUE];
		op.expected_len = decode(command, options[OPT_IF_VALUE]);
	} else if (options[OPT_IF_ABSENT]) {
		op.cond = CTRIE_IF_ABSENT;
	} else if (options[OPT_IF_PRESENT] || code == CTRIE_OP_DROP) {
		op.cond = CTRIE_IF_PRESENT;
	}
	return op;
}

static int outcome(int err, const char *name)
{
	if (err != -ENOENT && err != -EEXIST && err != -ESTALE)
		return must(err, name);
	say("\"%s\": %s", name, err == -ENOENT ? "no such key" :
				err == -EEXIST ? "the key exists" : "the key has another value");
	return STATUS_NO;
}

static void print_value(const struct command *command, const struct ctrie_op *op, size_t len)
{
	bool terminal = isatty(STDOUT_FILENO);

	if (command->options[OPT_JSON]) {
		struct json_object *object = json_new();

		json_add_bytes(object, "key", op->key, op->key_len);
		json_add_bytes(object, "value", value_buffer, len);
		json_print(object);
		return;
	}
	if (terminal || command->options[OPT_ESCAPED])
		print_escaped(stdout, value_buffer, len);
	else
		fwrite(value_buffer, 1, len, stdout);
	if (!command->options[OPT_RAW])
		putchar('\n');
}

int do_get(const struct command *command)
{
	struct ctrie_op op = parse_op(command, CTRIE_OP_GET);
	int map = open_map(command->args[0], CTRIE_F_RDONLY);
	size_t len = sizeof(value_buffer);
	int err = ctrie_get(map, op.key, op.key_len, value_buffer, &len);

	if (!err)
		print_value(command, &op, len);
	return outcome(err, command->args[0]);
}

static size_t read_value(const char *path)
{
	FILE *file = open_input(path);
	size_t len = fread(value_buffer, 1, sizeof(value_buffer), file);
	int err = errno;

	if (ferror(file))
		die("cannot read \"%s\": %s", printable(path), strerror(err));
	return len;
}

int do_put(const struct command *command)
{
	struct ctrie_op op = parse_op(command, CTRIE_OP_PUT);
	const char *path = command->options[OPT_PATH];
	char *value = command->args[2];
	int map;

	if (!value == !path)
		die("put takes either a VALUE or --file; see \"ctriectl put --help\"");
	map = open_map(command->args[0], 0);
	op.value = value ?: value_buffer;
	op.value_len = value ? decode(command, value) : read_value(path);
	return outcome(ctrie_write(map, &op), command->args[0]);
}

int do_drop(const struct command *command)
{
	struct ctrie_op op = parse_op(command, CTRIE_OP_DROP);

	return outcome(ctrie_write(open_map(command->args[0], 0), &op), command->args[0]);
}
