/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the tests of BPF programs and of iptables rules share.  They use the
 * harness of the device's tests.  Packets go to the guest's loopback address only.
 */
#ifndef NET_H
#define NET_H

#include "../device/harness.h"

/* lists.c */

struct network {
	__u8 key[18];
	size_t len;
};

/* @text is an address, with or without a length. */
struct network network(const char *text);
int named_map(const char *name, int type);
int put_network(int fd, const char *text, const char *value);

/* Returns the exit status of a shell command, and keeps all that it printed in @output. */
int shell(const char *format, ...);
extern char output[];

#define RUN(...)	TRUE(!shell(__VA_ARGS__) || !show_output())
#define SAID(text)	TRUE(strstr(output, text) || !show_output())
bool show_output(void);

/* traffic.c */

/* Packets to the port after this one must never be dropped. */
#define PROBE_PORT	7000
#define PROBE_ANYWAY	"-p udp --dport 7001 -j ACCEPT"

void stay_on_cpu(int cpu);
/* Does a packet from @source to 127.0.0.1 or ::1 arrive? */
bool gets_through(const char *source);

/* churn.c */

/*
 * While the map "list" changes without pause, hold @passes to what all its versions
 * agree on.  A network is blocked unless its value is "allow".  If @rebind is given,
 * it is told at times to make the filter use the map of another name.
 */
void hold_under_churn(bool (*passes)(const char *source), void (*rebind)(const char *name));

/* The one source that it asks about and the versions disagree on. */
#define ONLY_ON_ONE	"127.1.1.1"

#endif /* NET_H */
