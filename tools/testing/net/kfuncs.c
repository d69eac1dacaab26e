// SPDX-License-Identifier: GPL-2.0
/*
 * What each kfunc does, and each of its errors.
 */
#include "programs.h"

static struct bpf_program *program;

static int with_bytes(enum kfunc kfunc, const void *key, size_t key_len, size_t value_len)
{
	request->kfunc = kfunc;
	request->key_len = key_len;
	request->value_len = value_len;
	if (key)
		memcpy(request->key, key, key_len);
	return run_program(program, "127.0.0.1", 1);
}

/* For a lookup, @value only gives the size of the buffer. */
static int with_text(enum kfunc kfunc, const char *key, const char *value)
{
	memcpy(request->value, value, strlen(value) + 1);
	return with_bytes(kfunc, key, strlen(key), strlen(value));
}

static int with_network(enum kfunc kfunc, const char *text, const char *value)
{
	struct network net = network(text);

	memcpy(request->value, value, strlen(value) + 1);
	return with_bytes(kfunc, net.key, net.len, strlen(value));
}

#define GAVE(text) EQ(strcmp((char *)request->value, text), 0)

static int bind_new(const char *name, int type)
{
	int fd = named_map(name, type);

	OK(ctrie_bind(device, name, 0));
	return fd;
}

static void check_gets_and_writes(void)
{
	int fd = bind_new("hash", CTRIE_TYPE_HASH);

	EQ(with_text(GET, "k", "....."), -ENOENT);
	EQ(with_text(REPLACE, "k", "no"), -ENOENT);
	EQ(with_text(CMPXCHG, "k", "oldnew"), -ENOENT);
	EQ(with_text(DROP, "k", ""), -ENOENT);
	EQ(with_text(INSERT, "k", "one"), 0);
	EQ(with_text(INSERT, "k", "no"), -EEXIST);
	HAS(fd, "k", "one");
	EQ(with_text(REPLACE, "k", "two"), 0);
	EQ(with_text(CMPXCHG, "k", "onesix"), -ESTALE);
	EQ(with_text(CMPXCHG, "k", "twosix!"), -EINVAL);
	EQ(with_text(CMPXCHG, "k", "twosix"), 0);
	HAS(fd, "k", "six");
	EQ(with_text(PUT, "k", ""), 0);
	EQ(with_text(GET, "k", "."), 0);

	OK(put(fd, "k", "ten"));
	EQ(with_text(GET, "k", "....."), 3);
	GAVE("ten..");
	EQ(with_text(GET, "k", ".."), -ERANGE);
	GAVE("..");
	EQ(with_text(GET, "k", ""), 3);
	EQ(with_text(MATCH, "k", "..."), -EOPNOTSUPP);
	EQ(with_text(ADD, "k", ""), -ERANGE);
	EQ(with_text(DROP, "k", ""), 0);
	EQ(size_of(fd), 0);

	request->amount = 5;
	EQ(with_text(ADD, "n", ""), 0);
	EQ(request->total, 5);
	request->amount = -7;
	EQ(with_text(ADD, "n", ""), 0);
	EQ(request->total, -2);
}

static void check_matches(void)
{
	int fd = bind_new("prefix", CTRIE_TYPE_PREFIX);

	OK(put_network(fd, "10.0.0.0/8", "wide"));
	EQ(with_network(PUT, "10.1.128.0/17", "thin"), 0);
	EQ(with_network(PUT, "10.1.129.0/17", "no"), -EINVAL);
	EQ(with_network(MATCH, "10.1.128.1", "...."), 4);
	GAVE("thin");
	EQ(with_network(MATCH, "10.1.127.1", "...."), 4);
	GAVE("wide");
	EQ(with_network(MATCH, "10.1.127.1", "..."), -ERANGE);
	EQ(with_network(MATCH, "11.0.0.0", ""), -ENOENT);
	EQ(with_network(MATCH, "a00::", ""), -ENOENT);
	EQ(with_network(GET, "10.1.128.1", ""), -ENOENT);
	EQ(with_network(GET, "10.0.0.0/8", ""), 4);

	fd = bind_new("ordered", CTRIE_TYPE_ORDERED);
	OK(put(fd, "/usr", "1"));
	EQ(with_text(MATCH, "/usr/lib", "."), -EOPNOTSUPP);
	EQ(with_text(GET, "/usr", "."), 1);
	GAVE("1");
}

/* Each kfunc from @first on gives @error for this key, or for the last one if it is NULL. */
static void all_give(int error, enum kfunc first, const void *key, size_t key_len)
{
	for (enum kfunc kfunc = first; kfunc < KFUNCS; kfunc++)
		EQ(with_bytes(kfunc, key, key_len, 2), error);
}

static void check_errors(void)
{
	int fd = bind_new("lengths", CTRIE_TYPE_PREFIX);
	struct network net = network("10.0.0.1");

	all_give(-EINVAL, GET, net.key, net.len - 1);
	all_give(-EINVAL, GET, net.key, net.len + 1);
	all_give(-EINVAL, GET, net.key, 0);
	EQ(size_of(fd), 0);

	OK(put_network(fd, "10.0.0.1", "ab"));
	request->null_value = true;
	for (enum kfunc kfunc = GET; kfunc < CMPXCHG; kfunc++)
		EQ(with_bytes(kfunc, net.key, net.len, 2), -EINVAL);
	EQ(with_bytes(MATCH, net.key, net.len, 0), 2);
	request->null_value = false;

	OK(ctrie_create_from(device, "frozen", CTRIE_NEW_SNAPSHOT, fd));
	OK(ctrie_bind(device, "frozen", 0));
	EQ(with_network(MATCH, "10.0.0.1", ".."), 2);
	net = network("10.0.0.2");
	all_give(-EROFS, PUT, net.key, net.len);

	OK(ctrie_bind(device, "ordered", 0));
	EQ(with_bytes(GET, NULL, CTRIE_ORDERED_KEY_MAX + 1, 0), -EMSGSIZE);
	all_give(-EMSGSIZE, PUT, NULL, CTRIE_ORDERED_KEY_MAX + 1);
	OK(ctrie_bind(device, "hash", 0));
	EQ(with_bytes(GET, NULL, CTRIE_KEY_MAX + 1, 0), -EMSGSIZE);
	all_give(-EMSGSIZE, PUT, NULL, CTRIE_KEY_MAX + 1);
	bind_new("points", CTRIE_TYPE_POINTS);
	EQ(with_bytes(PUT, NULL, 8, 0), 0);
	EQ(with_bytes(MATCH, NULL, 8, 0), -EOPNOTSUPP);
	EQ(with_bytes(GET, NULL, 7, 0), -EINVAL);
	all_give(-EINVAL, PUT, NULL, 7);

	write_number(PARAMETERS "max_bytes", 1);
	EQ(with_text(ADD, "a point!", ""), -ENOSPC);
	request->slot = CTRIE_SLOTS;
	all_give(-EBADF, GET, "k", 1);
	request->slot = 0;
	OK(ctrie_unbind(device, 0));
	all_give(-EBADF, GET, "k", 1);
}

/* One test, since loading a program takes seconds under KASAN. */
TEST(each_kfunc_does_its_job_and_gives_its_errors)
{
	program = load_program("call");
	EQ(with_bytes(GET, "k", 1, 0), -EBADF);
	check_gets_and_writes();
	check_matches();
	check_errors();
}

static bool null_was_blamed;

static int read_log(enum libbpf_print_level level, const char *format, va_list args)
{
	char *text;

	TRUE(vasprintf(&text, format, args) >= 0);
	null_was_blamed |= !!strstr(text, "Possibly NULL pointer");
	free(text);
	return 0;
}

TEST(a_null_key_is_refused_by_the_verifier_or_by_the_call)
{
	int fd;

	libbpf_set_print(read_log);
	program = try_program("call_with_null");
	if (!program) {
		TRUE(null_was_blamed);
		return;
	}
	fd = bind_new("hash", CTRIE_TYPE_HASH);
	all_give(-EINVAL, GET, "key", 3);
	request->null_value = true;
	EQ(with_bytes(CMPXCHG, "key", 3, 2), -EINVAL);
	EQ(size_of(fd), 0);
	OK(ctrie_unbind(device, 0));
}
