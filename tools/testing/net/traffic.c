// SPDX-License-Identifier: GPL-2.0
/*
 * Find out whether a packet is dropped, without a time-out.  A second packet,
 * which nothing drops, follows it through the same CPU's queue.
 */
#include <arpa/inet.h>
#include <sched.h>

#include "net.h"

/* One family's sockets.  Only one process at a time can have them. */
struct sockets {
	int sender;
	int receivers[2];
	union {
		struct sockaddr any;
		struct sockaddr_in in;
		struct sockaddr_in6 in6;
	} to[2];
};

void stay_on_cpu(int cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	OK(sched_setaffinity(0, sizeof(set), &set));
}

static void open_sockets(struct sockets *s, int family)
{
	const struct timeval patience = { .tv_sec = 30 };
	const int on = 1;

	stay_on_cpu(sched_getcpu());
	s->sender = OK(socket(family, SOCK_DGRAM | SOCK_CLOEXEC, 0));
	OK(setsockopt(s->sender, IPPROTO_IP, IP_FREEBIND, &on, sizeof(on)));
	for (int i = 0; i < 2; i++) {
		int fd = OK(socket(family, SOCK_DGRAM | SOCK_CLOEXEC, 0));

		s->to[i].in.sin_family = family;
		s->to[i].in.sin_port = htons(PROBE_PORT + i);
		if (family == AF_INET)
			s->to[i].in.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
		else
			s->to[i].in6.sin6_addr = in6addr_loopback;
		OK(setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience)));
		OK(bind(fd, &s->to[i].any, sizeof(s->to[i])));
		s->receivers[i] = fd;
	}
}

static void send_from(struct sockets *s, const struct network *source)
{
	union {
		struct cmsghdr header;
		char bytes[CMSG_SPACE(sizeof(struct in6_pktinfo))];
	} control = {};
	struct msghdr message = {
		.msg_name = s->to,
		.msg_namelen = sizeof(*s->to),
		.msg_control = &control,
	};
	void *info = CMSG_DATA(&control.header);

	if (source->key[1] == CTRIE_FAMILY_IPV4) {
		control.header.cmsg_len = CMSG_LEN(sizeof(struct in_pktinfo));
		control.header.cmsg_level = IPPROTO_IP;
		control.header.cmsg_type = IP_PKTINFO;
		memcpy(&((struct in_pktinfo *)info)->ipi_spec_dst, source->key + 2, 4);
	} else {
		control.header.cmsg_len = CMSG_LEN(sizeof(struct in6_pktinfo));
		control.header.cmsg_level = IPPROTO_IPV6;
		control.header.cmsg_type = IPV6_PKTINFO;
		memcpy(&((struct in6_pktinfo *)info)->ipi6_addr, source->key + 2, 16);
	}
	message.msg_controllen = control.header.cmsg_len;
	OK(sendmsg(s->sender, &message, 0));
}

bool gets_through(const char *source)
{
	static struct sockets families[2];
	struct network from = network(source);
	bool ipv6 = from.key[1] == CTRIE_FAMILY_IPV6;
	struct sockets *s = &families[ipv6];

	if (!s->sender)
		open_sockets(s, ipv6 ? AF_INET6 : AF_INET);
	send_from(s, &from);
	OK(sendto(s->sender, NULL, 0, 0, &s->to[1].any, sizeof(s->to[1])));
	OK(recv(s->receivers[1], NULL, 0, 0));
	if (!recv(s->receivers[0], NULL, 0, MSG_DONTWAIT))
		return true;
	EQ(errno, EAGAIN);
	return false;
}
