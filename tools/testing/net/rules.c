// SPDX-License-Identifier: GPL-2.0
/*
 * The ctrie match, through iptables and ip6tables, nft and legacy.
 */
#include <netinet/in.h>
#include <sys/prctl.h>

#include <linux/capability.h>
#include <linux/netfilter/xt_ctrie.h>
#include <linux/netfilter_ipv4/ip_tables.h>

#include "net.h"

/* Two tests with one body, in which "kind" is the backend of iptables. */
#define TEST_EACH_KIND(name)				\
	static void test_##name(const char *kind);	\
	TEST(nft_##name) { test_##name("nft"); }	\
	TEST(legacy_##name) { test_##name("legacy"); }	\
	static void test_##name(const char *kind)

/* Replace the INPUT chain of both families.  Each line of @rules follows "-A INPUT". */
static void set_rules(const char *kind, const char *rules)
{
	FILE *file = fopen("/tmp/rules", "w");
	char *rest = strdupa(rules), *line;

	TRUE(file);
	fputs("*filter\n-A INPUT " PROBE_ANYWAY "\n", file);
	while ((line = strsep(&rest, "\n")) && *line)
		fprintf(file, "-A INPUT %s\n", line);
	fputs("COMMIT\n", file);
	OK(fclose(file));
	RUN("iptables-%s-restore /tmp/rules && ip6tables-%s-restore /tmp/rules", kind, kind);
}

/* nft frees its rules a moment after they are deleted. */
static void remove_rules(const char *kind)
{
	set_rules(kind, "");
	SOON(!read_number("/sys/module/xt_ctrie/refcnt"));
}

static void make_list(void)
{
	int list = named_map("list", CTRIE_TYPE_PREFIX);

	OK(put_network(list, "127.1.0.0/16", "DE"));
	OK(put_network(list, "127.1.2.0/24", "DEU"));
	OK(put_network(list, "127.1.2.3", ""));
	OK(put_network(list, "2001:db8:1::/48", "DE"));
	OK(put_network(list, "2001:db8:1:200::/56", "DEU"));
	OK(put_network(list, "2001:db8:1:203::1", ""));
}

/* @drops has an 'x' for each that is dropped of: not listed, DE, DEU, the empty value. */
static void expect(const char *drops)
{
	static const char * const sources[] = {
		"127.2.0.1", "127.1.1.1", "127.1.2.1", "127.1.2.3",
		"2001:db8:2::1", "2001:db8:1::1", "2001:db8:1:201::1", "2001:db8:1:203::1",
	};

	for (size_t i = 0; i < ARRAY_SIZE(sources); i++)
		EQ(!gets_through(sources[i]), drops[i % 4] == 'x');
}

/* Each case is a rule, which the map "case" turns on by listing every destination. */
TEST_EACH_KIND(options_choose_the_right_packets)
{
	static const struct {
		const char *options, *drops;
	} cases[] = {
		{ "--map list --src", ".xxx" },
		{ "--map list --dst", "...." },
		{ "! --map list --src", "x..." },
		{ "--map list ! --dst", "xxxx" },
		{ "--map list --src --value DE", ".x.." },
		{ "--map list --src --value \"\"", "...x" },
		{ "--map list --src ! --value DEU", ".x.x" },
		{ "--value DEU ! --src --map list", "xx.x" },
	};
	int choice = named_map("case", CTRIE_TYPE_PREFIX);
	char rules[1024], *end = rules;

	make_list();
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		end += sprintf(end, "-m ctrie --map case --dst --value %zu -m ctrie %s -j DROP\n",
			       i, cases[i].options);
	set_rules(kind, rules);
	expect("....");
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char number[] = { '0' + i, 0 };

		OK(put_network(choice, "127.0.0.1", number));
		OK(put_network(choice, "::/0", number));
		expect(cases[i].drops);
	}
	remove_rules(kind);
}

#define LONGEST "0123456789012345678901234567890123456789012345678901234567890123"
#define SAVED								\
	"-m ctrie --map list --src -j DROP\n"				\
	"-m ctrie ! --map list --dst ! --value \"say \\\"no\\\"\"\n"	\
	"-m ctrie --map list --src --value \"\"\n"			\
	"-m ctrie --map list --dst --value " LONGEST "\n"		\
	"-m ctrie --map list --src --value DE --count a --count-bytes b\n"

TEST_EACH_KIND(rules_survive_save_and_restore)
{
	make_list();
	named_map("a", CTRIE_TYPE_PREFIX);
	named_map("b", CTRIE_TYPE_PREFIX);
	set_rules(kind, SAVED);
	for (const char *six = ""; six; six = *six ? NULL : "6") {
		RUN("ip%stables-%s-save -f /tmp/saved && ip%stables-%s-restore /tmp/saved",
		    six, kind, six, kind);
		RUN("ip%stables-%s-save 2>&1 | %s", six, kind,
		    "sed -n '/ctrie/s/^-A INPUT //p'");
		TRUE(!strcmp(output, SAVED) || !show_output());
	}
	remove_rules(kind);
}

TEST_EACH_KIND(a_rule_loads_the_module_and_pins_it_and_its_map)
{
	static const char rule[] = "INPUT -m ctrie --map list --src -j DROP";

	make_list();
	shell("rmmod xt_ctrie");
	EQ(access("/sys/module/xt_ctrie", F_OK), -1);
	RUN("iptables-%s -A %s && iptables-%s -nL INPUT", kind, rule, kind);
	SAID("ctrie map list src");
	EQ(gets_through("127.1.1.1"), false);
	EQ(ctrie_unlink(device, "list"), -EBUSY);
	RUN("! rmmod xt_ctrie && ! rmmod ctrie");
	RUN("iptables-%s -D %s", kind, rule);
	EQ(gets_through("127.1.1.1"), true);
	SOON(!ctrie_unlink(device, "list"));
}

TEST_EACH_KIND(rules_hold_while_the_list_changes)
{
	named_map("list", CTRIE_TYPE_PREFIX);
	set_rules(kind, "-m ctrie --map list --src ! --value allow -j DROP");
	hold_under_churn(gets_through, NULL);
	remove_rules(kind);
}

static long long count_of(int fd, const char *text)
{
	struct network net = network(text);
	long long count;

	return ctrie_get(fd, net.key, net.len, &count, &(size_t){ sizeof(count) }) ?: count;
}

TEST_EACH_KIND(a_rule_counts_for_the_network_that_matched)
{
	const struct ctrie_settings small = { .max_keys = 4 };
	int packets = OK(ctrie_create_with(device, "packets", CTRIE_TYPE_PREFIX, 0, &small));
	int bytes = named_map("bytes", CTRIE_TYPE_PREFIX);

	make_list();
	OK(put_network(bytes, "127.1.2.0/24", "text"));
	set_rules(kind, "-m ctrie --map list --src --count packets --count-bytes bytes -j DROP");
	expect(".xxx");
	RUN("ctriectl dump list >/tmp/list && ctriectl clear list && ctriectl load list /tmp/list");
	expect(".xxx");

	EQ(count_of(packets, "127.1.0.0/16"), 2);
	EQ(count_of(packets, "127.1.2.0/24"), 2);
	EQ(count_of(packets, "2001:db8:1::/48"), 2);
	EQ(size_of(packets), 4);
	/* A probe is an empty datagram. */
	EQ(count_of(bytes, "127.1.0.0/16"), 2 * (20 + 8));
	EQ(count_of(bytes, "2001:db8:1:200::/56"), 2 * (40 + 8));
	EQ(ctrie_unlink(device, "bytes"), -EBUSY);
	remove_rules(kind);
	OK(ctrie_unlink(device, "bytes"));
}

TEST(a_wrong_rule_gets_a_message_that_says_why)
{
	static const struct {
		const char *options, *message;
	} cases[] = {
		{ "--map none --src", "no map is named \"none\"" },
		{ "--map hash --src", "\"hash\" is not a prefix map" },
		{ "--map a/b --src", "not a valid name" },
		{ "--map " LONGEST " --src", "at most 63 bytes" },
		{ "--map list", "--src or --dst is needed" },
		{ "--map list --src --dst", "cannot be used together" },
		{ "! --map list ! --src", "negated twice" },
		{ "--map list --src --value x" LONGEST, "at most 64 bytes" },
		{ "--map list --src --count none", "no map is named \"none\"" },
		{ "--map list --src --count-bytes hash", "\"hash\" is not a prefix map" },
		{ "--map list --src --count frozen", "\"frozen\" is a snapshot" },
		{ "--map list --src --count list", "--count needs a map of its own" },
		{ "! --map list --src --count none", "no network to count for" },
	};

	make_list();
	OK(ctrie_link(device, "hash", map));
	RUN("ctriectl snapshot list frozen");
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EQ(shell("iptables -A INPUT -m ctrie %s -j DROP", cases[i].options), 2);
		SAID(cases[i].message);
	}
}

TEST(src_is_an_address_again_in_the_next_rule)
{
	make_list();
	RUN("printf '*filter\\n%s\\n%s\\nCOMMIT\\n' | iptables-restore && iptables -S",
	    "-A INPUT --src 127.9.0.1 -m ctrie --map list --dst", "-A INPUT --src 127.9.0.2");
	SAID("-s 127.9.0.1/32 -m ctrie --map list --dst\n-A INPUT -s 127.9.0.2/32\n");
	remove_rules("nft");
}

TEST(owning_a_network_namespace_is_not_enough)
{
	if (access("/proc/self/ns/user", F_OK))
		skip("the kernel has no user namespaces");
	make_list();
	RUN("unshare -Urn iptables -A INPUT -j DROP");
	RUN("! unshare -Urn iptables -A INPUT -m ctrie --map list --src");
	SAID("not permitted");
	RUN("unshare -n iptables -A INPUT -m ctrie --map list --src");
	SOON(!ctrie_unlink(device, "list"));
}

/* Root of the host enters a container's network, and the container's own root its users too. */
#define HOST		"nsenter -t %d -n "
#define CONTAINER	"nsenter -t %d -n -U "
#define HOSTS_RULE	"INPUT -m ctrie --map list --src -j DROP"

static pid_t start_container(void)
{
	FILE *pipe = popen("exec unshare -Urn sh -c 'echo $$; exec sleep 100'", "r");
	pid_t pid;

	TRUE(pipe);
	EQ(fscanf(pipe, "%d", &pid), 1);
	return pid;
}

TEST_EACH_KIND(a_container_changes_its_table_around_a_rule_of_the_host)
{
	pid_t pid, other;

	if (access("/proc/self/ns/user", F_OK))
		skip("the kernel has no user namespaces");
	make_list();
	named_map("secret", CTRIE_TYPE_PREFIX);
	pid = start_container();
	other = start_container();
	RUN(HOST "iptables-%s -A " HOSTS_RULE, pid, kind);
	RUN(CONTAINER "iptables-%s -A INPUT -s 127.9.0.1 -j DROP", pid, kind);
	RUN(CONTAINER "sh -c 'iptables-%s-save | iptables-%s-restore'", pid, kind, kind);
	RUN(CONTAINER "iptables-%s -S", pid, kind);
	SAID("-A " HOSTS_RULE "\n-A INPUT -s 127.9.0.1/32 -j DROP\n");

	RUN("! " CONTAINER "iptables-%s -A INPUT -m ctrie --map secret --src", pid, kind);
	RUN("! " CONTAINER "iptables-%s -A INPUT -m ctrie --map list --src --value DE", pid, kind);
	RUN("! " CONTAINER "ip6tables-%s -A " HOSTS_RULE, pid, kind);
	RUN("! " CONTAINER "iptables-%s -A " HOSTS_RULE, other, kind);
	RUN(HOST "iptables-%s -D " HOSTS_RULE, pid, kind);
	SOON(!read_number("/sys/module/xt_ctrie/refcnt"));
	RUN("! " CONTAINER "iptables-%s -A " HOSTS_RULE, pid, kind);
}

/* Its children are as root in a container that has no user namespace. */
static void act_as_network_admin(int nft)
{
	const char *kind = nft ? "nft" : "legacy";

	OK(prctl(PR_CAPBSET_DROP, CAP_SYS_ADMIN));
	RUN("iptables-%s -A INPUT -m ctrie --map list --dst", kind);
	RUN("iptables-%s-save | iptables-%s-restore", kind, kind);
	RUN("! iptables-%s -A INPUT -m ctrie --map list --src --count other", kind);
	RUN("! iptables-%s -A INPUT -m ctrie --map list --src --count-bytes other", kind);
	RUN("! iptables-%s -A INPUT -m ctrie --map list --dst --count counts", kind);
	shared->count[0]++;
}

TEST_EACH_KIND(a_rule_that_counts_takes_more_than_the_network)
{
	make_list();
	named_map("counts", CTRIE_TYPE_PREFIX);
	named_map("other", CTRIE_TYPE_PREFIX);
	set_rules(kind, "-m ctrie --map list --src --count counts");
	spawn(act_as_network_admin, !strcmp(kind, "nft"));
	await_count(0, 1);
	join();
	remove_rules(kind);
}

/* Give the legacy table back to the kernel, with @info in its first rule's match. */
static int resubmit(const struct xt_ctrie_mtinfo_v1 *info)
{
	int sock = OK(socket(AF_INET, SOCK_RAW, IPPROTO_RAW));
	struct ipt_getinfo table = { .name = "filter" };
	socklen_t len = sizeof(table);
	struct ipt_get_entries *old;
	struct ipt_replace *new;

	OK(getsockopt(sock, IPPROTO_IP, IPT_SO_GET_INFO, &table, &len));
	len = sizeof(*old) + table.size;
	old = alloca(len);
	*old = (struct ipt_get_entries){ .name = "filter", .size = table.size };
	OK(getsockopt(sock, IPPROTO_IP, IPT_SO_GET_ENTRIES, old, &len));

	new = alloca(sizeof(*new) + table.size);
	*new = (struct ipt_replace){
		.name = "filter",
		.valid_hooks = table.valid_hooks,
		.num_entries = table.num_entries,
		.size = table.size,
		.num_counters = table.num_entries,
		.counters = alloca(table.num_entries * sizeof(*new->counters)),
	};
	memcpy(new->hook_entry, table.hook_entry, sizeof(table.hook_entry));
	memcpy(new->underflow, table.underflow, sizeof(table.underflow));
	memcpy(new->entries, old->entrytable, table.size);
	len = sizeof(struct ipt_entry) + sizeof(struct xt_entry_match);
	EQ(ADDRESS(((typeof(info))((char *)old->entrytable + len))->map), 0);
	memcpy((char *)new->entries + len, info, sizeof(*info));
	return setsockopt(sock, IPPROTO_IP, IPT_SO_SET_REPLACE, new, sizeof(*new) + table.size) ?
	       -errno : 0;
}

TEST(the_kernel_checks_a_rule_itself)
{
	static const struct xt_ctrie_mtinfo_v1 bad[] = {
		{ .name = "none" },
		{ .name = "hash" },
		{ .name = LONGEST },
		{ .name = "list", .flags = 1 << 4 },
		{ .name = "list", .flags = XT_CTRIE_OTHER_VALUE },
		{ .name = "list", .value_len = 1 },
		{ .name = "list", .flags = XT_CTRIE_VALUE, .value_len = XT_CTRIE_VALUE_MAX + 1 },
		{ .name = "list", .count_names = { "list" } },
		{ .name = "list", .count_names = { "other", "other" } },
		{ .name = "list", .count_names = { "", "frozen" } },
		{ .name = "list", .count_names = { "other", LONGEST } },
		{ .name = "list", .count_names = { "other" }, .flags = XT_CTRIE_INVERT },
	};

	make_list();
	OK(ctrie_link(device, "hash", map));
	named_map("other", CTRIE_TYPE_PREFIX);
	RUN("ctriectl snapshot list frozen");
	RUN("iptables-legacy -I INPUT -m ctrie --map list --dst -j DROP");
	OK(resubmit(&(struct xt_ctrie_mtinfo_v1){ .name = "list" }));
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		EQ(resubmit(&bad[i]), -EINVAL);
	EQ(gets_through("127.1.1.1"), false);
	RUN("iptables-legacy -F && dmesg | tail -n 20");
	OK(ctrie_unlink(device, "other"));
	SAID("no map is named \"none\"");
	SAID("\"hash\" is not a prefix map");
}
