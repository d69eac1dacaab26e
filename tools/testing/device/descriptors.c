// SPDX-License-Identifier: GPL-2.0
/*
 * The life and the rights of descriptors and names.
 */
#include <signal.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "harness.h"

TEST(only_root_may_open_the_device)
{
	struct stat status;

	OK(fstat(device, &status));
	EQ(status.st_mode & 0777, 0600);
	EQ(open("/dev/ctrie", O_WRONLY), -1);
	OK(setuid(65534));
	EQ(ctrie_open_device(CTRIE_F_RDONLY), -EACCES);
}

TEST(every_descriptor_is_closed_on_exec)
{
	const int fds[] = {
		device, map, ctrie_create(device, "m"), ctrie_open(device, "m", 0),
		ctrie_reopen(map, 0), ctrie_snapshot(map), ctrie_fork(map), ctrie_take(map),
		ctrie_begin(map), call(map, CTRIE_IOC_ITERATE, NO_ARGS),
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(fds); i++)
		EQ(fcntl(fds[i], F_GETFD), FD_CLOEXEC);
}

/* Send @fd, or receive one if it is negative. */
static int pass(int socket, int fd)
{
	struct cmsghdr *control = calloc(1, CMSG_SPACE(sizeof(fd)));
	struct msghdr message = {
		.msg_iov = &(struct iovec){ &(char){ 0 }, 1 }, .msg_iovlen = 1,
		.msg_control = control, .msg_controllen = CMSG_SPACE(sizeof(fd)),
	};

	control->cmsg_len = CMSG_LEN(sizeof(fd));
	control->cmsg_level = SOL_SOCKET;
	control->cmsg_type = SCM_RIGHTS;
	memcpy(CMSG_DATA(control), &fd, sizeof(fd));
	EQ(fd < 0 ? recvmsg(socket, &message, 0) : sendmsg(socket, &message, 0), 1);
	return int_at(CMSG_DATA(control));
}

static void receive_as_nobody(int socket)
{
	int received;

	close(device);
	OK(setuid(65534));
	received = OK(pass(socket, -1));
	HAS(received, "from", "root");
	OK(put(received, "from", "nobody"));
}

TEST(a_map_passes_over_a_unix_socket)
{
	int sockets[2], sent;

	OK(socketpair(AF_UNIX, SOCK_STREAM, 0, sockets));
	spawn(receive_as_nobody, sockets[1]);
	sent = OK(ctrie_create(device, NULL));
	OK(put(sent, "from", "root"));
	pass(sockets[0], sent);
	join();
	HAS(sent, "from", "nobody");
}

static void hold_things(int unused)
{
	int own = OK(ctrie_create(device, NULL));

	OK(fill(own, 0, 500, 0));
	OK(fill(OK(ctrie_begin(own)), 0, 500, 1));
	OK(call(own, CTRIE_IOC_DIFF, &(struct ctrie_ioc_args){ .fd = map }));
	shared->count[0]++;
	pause();
}

TEST(all_that_a_process_holds_is_freed_when_it_is_killed)
{
	pid_t child = spawn(hold_things, 0);
	int tries;

	await_count(0, 1);
	EQ(usage().maps, 4);
	GE(usage().bytes, 1000 * 32);
	OK(kill(child, SIGKILL));
	EQ(wait(NULL), child);
	EQ(usage().maps, 1);
	close(map);
	for (tries = 0; usage().bytes && tries < 6000; tries++)
		usleep(10000);
	EQ(usage().bytes, 0);
}

static void refuses_writes(int fd, int err)
{
	EQ(put(fd, "k", "changed"), err);
	EQ(ctrie_drop(fd, "k", 1), err);
	EQ(fill(fd, 0, 1, 0), err);
	EQ(ctrie_clear(fd), err);
	EQ(ctrie_take(fd), err);
	EQ(ctrie_publish(fd, map), err);
	EQ(ctrie_begin(fd), err);
	EQ(ctrie_create_from(device, "taken", CTRIE_NEW_TAKE, fd), err);
	HAS(fd, "k", "v");
}

TEST(a_snapshot_refuses_every_write)
{
	OK(put(map, "k", "v"));
	refuses_writes(OK(ctrie_snapshot(map)), -EROFS);
	OK(ctrie_create_from(device, "s", CTRIE_NEW_SNAPSHOT, map));
	refuses_writes(OK(ctrie_open(device, "s", 0)), -EROFS);
}

static void stays_read_only(int fd)
{
	struct ctrie_ioc_info info;
	char path[32];

	refuses_writes(fd, -EPERM);
	EQ(ctrie_fork(fd), -EPERM);
	EQ(ctrie_link(device, "new", fd), -EPERM);
	EQ(ctrie_create_from(device, "new", CTRIE_NEW_SNAPSHOT, fd), -EPERM);
	EQ(ctrie_create_from(device, NULL, CTRIE_NEW_FORK, fd), -EPERM);
	EQ(ctrie_unlink(fd, "m"), -ENOTTY);
	OK(ctrie_info(fd, &info));
	TRUE(info.flags & CTRIE_F_RDONLY);

	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	EQ(open(path, O_RDWR), -1);
	fcntl(fd, F_SETFL, O_RDWR);
	EQ(ctrie_clear(fd), -EPERM);
}

TEST(a_read_only_descriptor_cannot_be_made_to_write_or_name)
{
	int reader = OK(ctrie_reopen(map, CTRIE_F_RDONLY));

	OK(put(map, "k", "v"));
	OK(ctrie_link(device, "m", map));
	stays_read_only(reader);
	stays_read_only(OK(ctrie_reopen(reader, 0)));
	stays_read_only(OK(ctrie_snapshot(reader)));
	stays_read_only(OK(ctrie_open(device, "m", CTRIE_F_RDONLY)));
}

TEST(a_read_only_device_lists_and_reads_and_no_more)
{
	int reader = OK(ctrie_open_device(CTRIE_F_RDONLY));
	struct ctrie_ioc_name *names;

	OK(put(map, "k", "v"));
	OK(ctrie_link(device, "m", map));
	EQ(ctrie_list(reader, &names), 1);
	HAS(OK(ctrie_open(reader, "m", CTRIE_F_RDONLY)), "k", "v");
	EQ(ctrie_open(reader, "m", 0), -EPERM);
	EQ(ctrie_create(reader, NULL), -EPERM);
	EQ(ctrie_link(reader, "n", map), -EPERM);
	EQ(ctrie_unlink(reader, "m"), -EPERM);
}

TEST(a_name_keeps_a_map_alive_and_so_does_a_descriptor)
{
	OK(put(map, "k", "v"));
	OK(ctrie_link(device, "m", map));
	close(map);
	EQ(ctrie_create(device, "m"), -EEXIST);
	map = OK(ctrie_open(device, "m", 0));
	OK(ctrie_unlink(device, "m"));
	EQ(ctrie_unlink(device, "m"), -ENOENT);
	EQ(ctrie_open(device, "m", 0), -ENOENT);
	HAS(map, "k", "v");
}

TEST(names_are_checked_and_listed)
{
	static const char *const bad[] = { "a b", "-a", "a/b", "a\n", "\xe9", "" };
	struct ctrie_ioc_name *names, endless = {};
	struct ctrie_ioc_buffer none = {};
	char name[CTRIE_NAME_MAX + 1];
	int i;

	for (i = 0; i < (int)ARRAY_SIZE(bad); i++)
		EQ(ctrie_create(device, bad[i]), -EINVAL);
	memset(endless.name, 'a', sizeof(endless.name));
	EQ(call(device, CTRIE_IOC_CREATE, &endless), -ENAMETOOLONG);

	for (i = 0; i < 100; i++) {
		snprintf(name, sizeof(name), "aZ_.:-%057d", i);
		close(OK(ctrie_create_from(device, name, CTRIE_NEW_SNAPSHOT, map)));
	}
	EQ(call(device, CTRIE_IOC_LIST, &none), -ERANGE);
	EQ(none.used, 100 * sizeof(*names));
	EQ(ctrie_list(device, &names), 100);
	EQ(strcmp(names[99].name, name), 0);
	EQ(names[99].flags, CTRIE_F_SNAPSHOT);
}

TEST(a_take_that_fails_takes_nothing)
{
	OK(put(map, "k", "v"));
	OK(ctrie_create(device, "used"));
	EQ(ctrie_create_from(device, "used", CTRIE_NEW_TAKE, map), -EEXIST);
	write_number(PARAMETERS "max_names", 1);
	EQ(ctrie_create_from(device, "new", CTRIE_NEW_TAKE, map), -EMLINK);
	write_number(PARAMETERS "max_maps", 2);
	EQ(ctrie_take(map), -EDQUOT);
	OK(setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 3, 3 }));
	EQ(ctrie_take(map), -EMFILE);
	HAS(map, "k", "v");
}
