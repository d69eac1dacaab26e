// SPDX-License-Identifier: GPL-2.0
/*
 * Keys that expire.  How soon they go is for the suite whose clock counts instructions.
 */
#include <poll.h>

#include "model.h"

#define BRIEF	200
#define HOUR	3600000

static int put_for(int fd, int key, uint64_t ttl_ms)
{
	struct ctrie_op op = int_swap(&key, &key, NULL);

	op.cond = CTRIE_ALWAYS;
	return ctrie_write_ttl(fd, &op, ttl_ms);
}

static int with_lifetime(uint64_t ttl_ms)
{
	return OK(ctrie_create_with(device, NULL, 0, 0, &(struct ctrie_settings){ ttl_ms, 0, 0 }));
}

static int keep_ttl(const struct ctrie_op *op, uint64_t ttl_ms, void *ttls)
{
	((long long *)ttls)[int_at(op->key)] = ttl_ms;
	return 0;
}

/* The milliseconds left, 0, or -1 if the key is absent. */
static long long ttl_of(int fd, int key)
{
	long long ttls[16];

	ttls[key] = -1;
	OK(ctrie_dump_ttl(fd, keep_ttl, ttls));
	return ttls[key];
}

/* Returns once the kernel has dealt with all in @fd that was put for BRIEF before. */
static void outlive_brief(int fd)
{
	OK(put_for(fd, 15, BRIEF));
	SOON(get_int(fd, 15) == -ENOENT);
}

static long long now_ms(void)
{
	struct timespec now;

	OK(clock_gettime(CLOCK_BOOTTIME, &now));
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

TEST(a_key_goes_after_its_deadline_as_a_drop_that_wakes_a_watcher)
{
	long long first = now_ms(), start, left;
	int snapshot;

	OK(put_for(map, 1, 0));
	OK(put_for(map, 2, HOUR));
	/* The watch must begin before the deadline, however long the host stops the guest. */
	for (;;) {
		start = now_ms();
		OK(put_for(map, 0, 1000));
		snapshot = OK(ctrie_watch(map));
		if (!get_int(snapshot, 0))
			break;
		GE(now_ms() - start, 1000);
	}
	alarm(30);
	EQ(poll(&(struct pollfd){ .fd = map, .events = POLLIN }, 1, -1), 1);
	GE(now_ms() - start, 1000);
	EQ(get_int(map, 0), -ENOENT);
	EQ(differences(snapshot, map), 1);
	EQ(size_of(map), 2);

	outlive_brief(map);
	EQ(ttl_of(snapshot, 0), 1);
	EQ(ttl_of(map, 1), 0);
	left = LE(ttl_of(map, 2), HOUR - 1000);
	GE(left, HOUR - (now_ms() - first) - 1);
}

TEST(keys_of_each_type_of_map_expire)
{
	static struct model models[CTRIE_TYPE_POINTS + 1];
	int fds[ARRAY_SIZE(models)];

	for (int type = 0; type <= CTRIE_TYPE_POINTS; type++) {
		struct model *model = &models[type];
		struct ctrie_batch *batch;
		int lasting;

		model->type = type ?: CTRIE_TYPE_ORDERED;
		model->dimensions = type == CTRIE_TYPE_POINTS ? 2 : 0;
		lasting = OK(create_typed("", type, model->dimensions));
		model_fill(model, lasting, CLUSTERED, 400);
		fds[type] = OK(ctrie_fork(lasting));
		batch = ctrie_batch_new(fds[type]);
		for (int i = 0; i < model->count; i++)
			ctrie_batch_add_ttl(batch, &(struct ctrie_op){
				.op = CTRIE_OP_PUT,
				.key = model->keys[i].bytes,
				.key_len = model->keys[i].len,
			}, i % 3 ? 1 + i * 2 : i % 2 * HOUR);
		OK(ctrie_batch_flush(batch));
		ctrie_batch_free(batch);
	}
	for (int type = 0; type <= CTRIE_TYPE_POINTS; type++) {
		const struct model *model = &models[type];

		SOON(size_of(fds[type]) <= (model->count + 2) / 3);
		for (int i = 0; i < model->count; i++)
			EQ(ctrie_get(fds[type], model->keys[i].bytes, model->keys[i].len, NULL,
				     &(size_t){ 0 }), i % 3 ? -ENOENT : 0);
	}
}

TEST(a_put_starts_the_lifetime_again_and_an_add_does_not)
{
	int fd = with_lifetime(HOUR), txn = OK(ctrie_begin(fd));
	const int64_t zero = 0;
	int key = 3;

	OK(put_for(fd, 0, BRIEF));
	OK(put_int(fd, 0, 0));
	OK(put_for(fd, 1, BRIEF));
	OK(put_for(fd, 1, 0));
	EQ(add_int(fd, 2, 1), 1);
	OK(ctrie_write_ttl(fd, &(struct ctrie_op){ CTRIE_OP_PUT, 0, &key, 4, &zero, 8, "", 0 },
			   HOUR / 2));
	EQ(add_int(fd, 3, 1), 1);
	OK(fill(txn, 4, 5, 0) ?: put_for(txn, 5, BRIEF) ?: ctrie_commit(txn, NULL));
	SOON(get_int(fd, 5) == -ENOENT);

	GE(ttl_of(fd, 0), HOUR / 2 + 1);
	EQ(ttl_of(fd, 1), 0);
	GE(ttl_of(fd, 2), HOUR / 2 + 1);
	verify(ttl_of(fd, 3), 2, HOUR / 2, __FILE__, __LINE__);
	GE(ttl_of(fd, 4), HOUR / 2 + 1);
}

static void count_and_take_snapshots(int fd)
{
	long long last = 0, count;

	while (!shared->stop) {
		count = OK(add_int(fd, 0, 1));
		shared->count[0] += count <= last;
		last = count;
		if (count % 3 == 0)
			close(OK(ctrie_snapshot(fd)));
	}
}

TEST(a_counter_expires_while_it_is_added_to)
{
	spawn(count_and_take_snapshots, with_lifetime(BRIEF));
	alarm(60);
	await_count(0, 3);
	join();
}

/* Its key is due by the time of each pass, and then it renews that for good. */
static void renew_late(int key)
{
	for (int i = 0; !shared->stop; i++) {
		OK(put_for(map, key, 1));
		usleep(i % 7 * 300);
		OK(put_for(map, key, HOUR));
		for (int reads = 0; reads < 20; reads++)
			EQ(get_int(map, key), key);
	}
}

TEST(a_key_that_was_renewed_with_the_same_value_stays)
{
	spawn(renew_late, 0);
	spawn(renew_late, 1);
	for (int i = 0; i < 3; i++)
		outlive_brief(map);
	join();
}

TEST(forks_and_publishes_bring_their_deadlines_along)
{
	const struct ctrie_settings still = { HOUR, 9, CTRIE_F_NO_EXPIRY };
	int draft = OK(ctrie_create_with(device, NULL, 0, 0, &still)), snapshot, fork;
	struct ctrie_ioc_info info;

	OK(put_for(draft, 0, 1));
	OK(put_int(draft, 1, 1));
	outlive_brief(map);
	EQ(ttl_of(draft, 0), 1);

	snapshot = OK(ctrie_snapshot(draft));
	fork = OK(ctrie_fork(snapshot));
	OK(ctrie_publish(map, snapshot));
	SOON(size_of(map) == 1 && size_of(fork) == 1);
	EQ(size_of(snapshot), 2);
	GE(ttl_of(map, 1), 2);

	OK(ctrie_describe(fork, &info));
	TRUE(info.ttl_ms == HOUR && info.max_keys == 9 && info.flags == CTRIE_F_TTL);
	OK(ctrie_describe(map, &info));
	TRUE(!info.ttl_ms && !info.max_keys);
	fork = OK(ctrie_fork_with(device, NULL, fork, &(struct ctrie_settings){}));
	OK(ctrie_describe(fork, &info));
	TRUE(!info.ttl_ms && !info.max_keys);
}

TEST(another_deadline_is_a_difference_only_if_asked_for)
{
	long long ttls[2] = { -1, -1 };
	int before;

	OK(put_for(map, 0, HOUR) ?: put_for(map, 1, HOUR));
	before = OK(ctrie_snapshot(map));
	OK(put_for(map, 0, 0));
	EQ(differences(before, map), 0);
	OK(ctrie_diff_ttl(before, map, keep_ttl, ttls));
	TRUE(ttls[0] == 0 && ttls[1] == -1);
}

TEST(lifetimes_are_checked)
{
	struct ctrie_op drop = text_op(CTRIE_OP_DROP, CTRIE_ALWAYS, "k", NULL, NULL);
	struct ctrie_settings too_long = { .ttl_ms = CTRIE_TTL_MAX_MS + 1 };
	struct ctrie_record cut = { .op = CTRIE_OP_PUT, .flags = CTRIE_F_TTL };

	EQ(put_for(map, 0, CTRIE_TTL_MAX_MS + 1), -EINVAL);
	EQ(ctrie_write_ttl(map, &drop, 1), -EINVAL);
	EQ(ctrie_create_with(device, NULL, 0, 0, &too_long), -EINVAL);
	EQ(call(map, CTRIE_IOC_WRITE,
		&(struct ctrie_ioc_buffer){ .data = ADDRESS(&cut), .size = sizeof(cut) }), -EINVAL);
	EQ(size_of(map), 0);
	OK(put_for(map, 0, CTRIE_TTL_MAX_MS));
	outlive_brief(map);
	GE(ttl_of(map, 0), CTRIE_TTL_MAX_MS - HOUR);
}

TEST(a_map_can_go_while_its_keys_do)
{
	__u64 before = usage().bytes;

	for (int i = 0; i < 12; i++) {
		int fd = with_lifetime(1);

		OK(fill(fd, 0, 500, 0));
		usleep(i * 9000);
		close(fd);
	}
	SOON(usage().bytes <= before);
}
