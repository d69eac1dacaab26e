// SPDX-License-Identifier: GPL-2.0
/*
 * A list goes back and forth between two versions, in each way that it can change.
 */
#include "net.h"

#define SECONDS		1
#define LEAST_FLIPS	4
#define LEAST_TURNS	60

enum { A, B };
enum { ROUNDS };

/*
 * From A to B the steps are taken downwards, and back upwards.  In this order each
 * version between the two also agrees with both, so they may be single writes.
 */
static const struct step {
	const char *network, *value;
	int version;
} steps[] = {
	{ "127.1.2.0/24", "", B },
	{ "127.1.0.0/16", "", A },
	{ "127.2.0.0/16", "", A },
	{ "127.2.2.0/24", "allow", A },
	{ "2001:db8:1:200::/56", "", B },
	{ "2001:db8:1::/48", "", A },
	{ "2001:db8:2::/48", "", A },
	{ "2001:db8:2:200::/56", "allow", A },
};

static const char * const on_both[] = { "127.3.0.1", "2001:db8:3::1" };
static const char * const blocked[] = {
	"127.1.2.3", "2001:db8:1:203::1", "127.3.0.1", "2001:db8:3::1"
};

static const char * const allowed[] = {
	"127.2.2.3", "2001:db8:2:203::1", "127.3.0.2", "2001:db8:3::2"
};

static const char * const names[] = { "a", "b" };
static void (*rebind_to)(const char *name);
static int list, versions[2];

static void make_version(int version)
{
	int fd = named_map(names[version], CTRIE_TYPE_PREFIX);

	for (size_t i = 0; i < ARRAY_SIZE(on_both); i++)
		OK(put_network(fd, on_both[i], ""));
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++)
		if (steps[i].version == version)
			OK(put_network(fd, steps[i].network, steps[i].value));
	versions[version] = fd;
	RUN("ctriectl dump %s >/tmp/%s", names[version], names[version]);
}

/* @fd is the list, or a transaction on it. */
static void step_to(int fd, int version)
{
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		const struct step *step = &steps[version == B ? i : ARRAY_SIZE(steps) - 1 - i];
		struct network net = network(step->network);
		struct ctrie_op op = { .op = CTRIE_OP_DROP, .key = net.key, .key_len = net.len };

		if (step->version == version) {
			op.op = CTRIE_OP_PUT;
			op.value = step->value;
			op.value_len = strlen(step->value);
		}
		OK(write_ops(fd, &op, 1));
	}
}

/* Each turn ends at A.  Single writes are the hardest on a reader, so most are those. */
static void change(int unused)
{
	int txn = OK(ctrie_begin(list));

	stay_on_cpu(1);
	while (!shared->stop) {
		for (int i = 0; i < 20; i++)
			step_to(list, i % 2 ? A : B);
		for (int version = B; version >= A; version--) {
			step_to(txn, version);
			OK(ctrie_commit(txn, NULL));
		}
		OK(ctrie_publish(list, versions[B]));
		OK(ctrie_publish(list, versions[A]));
		if (shared->count[ROUNDS] % 32 == 1)
			RUN("for v in b a; do ctriectl load --replace list /tmp/$v || exit; done");
		if (rebind_to && shared->count[ROUNDS] % 8 == 0) {
			rebind_to(names[B]);
			rebind_to("list");
		}
		shared->count[ROUNDS]++;
	}
}

/* Split and contract the nodes around those networks, even while "change" waits. */
static void add_noise(int unused)
{
	stay_on_cpu(1);
	for (unsigned int turn = 0; !shared->stop; turn++) {
		struct network net = network("127.1.0.0/24");

		net.key[3] += turn % 2;
		net.key[4] = 3 + turn / 2 % 40;
		if (turn / 80 % 2)
			ctrie_drop(list, net.key, net.len);
		else
			OK(ctrie_put(list, net.key, net.len, NULL, 0));
		if (turn % 16 == 0)
			usleep(1000);
	}
}

void hold_under_churn(bool (*passes)(const char *source), void (*rebind)(const char *name))
{
	int flips = 0, turns = 0;
	bool open = false;
	time_t end;

	list = OK(ctrie_open(device, "list", 0));
	rebind_to = rebind;
	make_version(A);
	make_version(B);
	OK(ctrie_publish(list, versions[A]));
	spawn(change, 0);
	spawn(add_noise, 0);
	stay_on_cpu(0);

	end = time(NULL) + SECONDS;
	while (time(NULL) < end || turns < LEAST_TURNS || flips < LEAST_FLIPS ||
	       shared->count[ROUNDS] < 2) {
		EQ(shared->stop, false);
		for (size_t i = 0; i < ARRAY_SIZE(blocked); i++) {
			EQ(passes(blocked[i]), false);
			EQ(passes(allowed[i]), true);
		}
		/* See the filter follow the list. */
		if (passes(ONLY_ON_ONE) != open) {
			open = !open;
			flips++;
		}
		turns++;
	}
	join();
	printf("# %d turns saw %d flips\n", turns, flips);
}
