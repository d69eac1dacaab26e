// SPDX-License-Identifier: GPL-2.0
/*
 * Short ways to make lists of networks, and to run the programs that use them.
 */
#include <arpa/inet.h>
#include <stdarg.h>
#include <sys/wait.h>

#include "net.h"

char output[8192];

struct network network(const char *text)
{
	const char *slash = strchrnul(text, '/');
	bool ipv6 = strchr(text, ':');
	struct in6_addr address;
	struct network net = {};

	EQ(inet_pton(ipv6 ? AF_INET6 : AF_INET, strndupa(text, slash - text), &address), 1);
	net.key[0] = 8 + (*slash ? atoi(slash + 1) : ipv6 ? 128 : 32);
	net.key[1] = ipv6 ? CTRIE_FAMILY_IPV6 : CTRIE_FAMILY_IPV4;
	net.len = CTRIE_PREFIX_SIZE(net.key[0]);
	memcpy(net.key + 2, &address, net.len - 2);
	return net;
}

int named_map(const char *name, int type)
{
	return OK(ctrie_create_typed(device, name, type, type == CTRIE_TYPE_POINTS));
}

int put_network(int fd, const char *text, const char *value)
{
	struct network net = network(text);

	return ctrie_put(fd, net.key, net.len, value, strlen(value));
}

int shell(const char *format, ...)
{
	char command[2048] = "exec 2>&1; ";
	size_t len = strlen(command);
	va_list args;
	FILE *pipe;
	int status;

	va_start(args, format);
	len += vsnprintf(command + len, sizeof(command) - len, format, args);
	va_end(args);
	LE(len, sizeof(command) - 1);
	pipe = popen(command, "r");
	TRUE(pipe);
	output[fread(output, 1, sizeof(output) - 1, pipe)] = 0;
	status = pclose(pipe);
	TRUE(WIFEXITED(status));
	return WEXITSTATUS(status);
}

bool show_output(void)
{
	char *rest = output, *line;

	while ((line = strsep(&rest, "\n")))
		printf("# %s\n", line);
	return true;
}
