// SPDX-License-Identifier: GPL-2.0
/*
 * The verbs that get, put, add to and drop one key.
 */
#include "ctriectl.h"

/* One byte more than fits, so that a file that is too long is refused, not cut. */
static char value_buffer[CTRIE_VALUE_MAX + 1];

static void value_argument(const struct command *command, char *text, const void **value,
			   size_t *len, uint64_t *number)
{
	const char *error;

	*value = text;
	*len = decode_argument(command, text);
	error = command->options[OPT_U64] ? parse_u64(value, len, number) : NULL;
	if (error)
		die("%s", error);
}

/* The result is valid until the next call. */
static struct ctrie_op parse_op(const struct command *command, const struct map *map,
				unsigned int code)
{
	static uint64_t expected;
	static struct key key;
	char *const *options = command->options;
	struct ctrie_op op = { .op = code };

	key_argument(command, map, command->args[1], &key, &op);
	if (!!options[OPT_IF_ABSENT] + !!options[OPT_IF_PRESENT] + !!options[OPT_IF_VALUE] > 1)
		die("give only one of --if-absent, --if-present and --if-value");
	if (options[OPT_IF_VALUE]) {
		op.cond = CTRIE_IF_EQUAL;
		value_argument(command, options[OPT_IF_VALUE], &op.expected, &op.expected_len,
			       &expected);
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

static void print_value(const struct command *command, const struct map *map, struct ctrie_op op)
{
	struct spelling room;

	spell_or_die(map, &op, &room);
	if (command->options[OPT_JSON]) {
		json_print(op_as_json(json_new(), &op), "\n");
		return;
	}
	if (isatty(STDOUT_FILENO) || command->options[OPT_ESCAPED])
		print_escaped(stdout, op.value, op.value_len);
	else
		fwrite(op.value, 1, op.value_len, stdout);
	if (!command->options[OPT_RAW])
		putchar('\n');
}

int do_get(const struct command *command)
{
	struct map map = open_map(command, 0, CTRIE_F_RDONLY);
	struct ctrie_op op = parse_op(command, &map, CTRIE_OP_PUT);
	int err;

	op.value = value_buffer;
	op.value_len = sizeof(value_buffer);
	err = ctrie_get(map.fd, op.key, op.key_len, value_buffer, &op.value_len);
	if (!err)
		print_value(command, &map, op);
	return outcome(err, map.name);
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
	const char *path = command->options[OPT_PATH];
	char *value = command->args[2];
	struct ctrie_op op;
	struct map map;
	uint64_t number;
	int err;

	if (!value == !path)
		die("put takes either a VALUE or --file; see \"ctriectl put --help\"");
	if (path && command->options[OPT_U64])
		die("--file takes bytes as they are, so it does not go with --u64");
	map = open_map(command, 0, 0);
	op = parse_op(command, &map, CTRIE_OP_PUT);
	if (value) {
		value_argument(command, value, &op.value, &op.value_len, &number);
	} else {
		op.value = value_buffer;
		op.value_len = read_value(path);
	}
	if (!command->options[OPT_TTL])
		return outcome(ctrie_write(map.fd, &op), map.name);
	err = ctrie_write_ttl(map.fd, &op, in_ms(ttl_argument(command->options[OPT_TTL])));
	/* All else was checked, so such a module knows no lifetimes. */
	return outcome(err == -EINVAL ? -ENOTTY : err, map.name);
}

static uint64_t amount_argument(char *text)
{
	uint64_t size;

	if (!parse_number(span_of(text + (*text == '-' || *text == '+')), UINT64_MAX, &size))
		die("an amount is a whole number of up to 64 bits, as in 5 or -5; not \"%s\"",
		    printable(text));
	return *text == '-' ? -size : size;
}

int do_add(const struct command *command)
{
	uint64_t amount = command->args[2] ? amount_argument(command->args[2]) : 1, sum;
	struct map map = open_map(command, 0, 0);
	struct ctrie_op op = parse_op(command, &map, CTRIE_OP_PUT);
	int err = ctrie_add(map.fd, op.key, op.key_len, amount, &sum);

	if (err == -ERANGE)
		die("\"%s\": the key's value is not of 8 bytes; \"put --u64\" makes a counter",
		    map.name);
	must(err, map.name);
	map.notation.u64 = true;
	op.value = &sum;
	op.value_len = sizeof(sum);
	print_value(command, &map, op);
	return STATUS_DONE;
}

int do_drop(const struct command *command)
{
	struct map map = open_map(command, 0, 0);
	struct ctrie_op op = parse_op(command, &map, CTRIE_OP_DROP);

	return outcome(ctrie_write(map.fd, &op), map.name);
}
