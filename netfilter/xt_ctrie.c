// SPDX-License-Identifier: GPL-2.0
/*
 * An xtables match: is a packet's address in a network of a prefix map?
 *
 * Each rule has its map open, so the name cannot come to mean another map.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/capability.h>
#include <linux/ctrie_bytes.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/list.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/netfilter/x_tables.h>
#include <linux/slab.h>
#include <net/net_namespace.h>
#include <uapi/linux/netfilter/xt_ctrie.h>

#define KNOWN_FLAGS (XT_CTRIE_DST | XT_CTRIE_INVERT | XT_CTRIE_VALUE | XT_CTRIE_OTHER_VALUE)

#define USER_SIZE offsetof(struct xt_ctrie_mtinfo, map)

/*
 * Names are the machine's, so owning a network namespace is not enough to use one.
 * But each change to a legacy table submits all its rules again, those of the host
 * too.  So a container may repeat a match for as long as it has one just like it,
 * which tells it nothing new.  A table's old rules outlast the check of its new ones.
 */
struct grant {
	struct list_head list;
	const struct net *net;
	unsigned long rules;
	u8 family;
	u8 info[USER_SIZE];
};

static DEFINE_MUTEX(grants_lock);
static LIST_HEAD(grants);

static bool value_fits(const struct xt_ctrie_mtinfo *info, const struct ctrie_bytes_item *item)
{
	bool same;

	if (!(info->flags & XT_CTRIE_VALUE))
		return true;
	same = item->value_len == info->value_len &&
	       !memcmp(item->value, info->value, info->value_len);
	return same != !!(info->flags & XT_CTRIE_OTHER_VALUE);
}

/* Netfilter calls its hooks under the RCU read lock, which is all a lookup needs. */
static __always_inline bool match(const struct xt_ctrie_mtinfo *info, u8 family,
				  const void *source, const void *destination, size_t size)
{
	u8 key[2 + sizeof(struct in6_addr)];
	struct ctrie_bytes_item item;
	bool found;

	key[0] = BITS_PER_BYTE * (1 + size);
	key[1] = family;
	memcpy(key + 2, info->flags & XT_CTRIE_DST ? destination : source, size);
	found = !ctrie_bytes_seek(info->map, CTRIE_SEEK_MATCH, key, 2 + size, &item) &&
		value_fits(info, &item);
	return found != !!(info->flags & XT_CTRIE_INVERT);
}

static bool ctrie_mt4(const struct sk_buff *skb, struct xt_action_param *par)
{
	const struct iphdr *ip = ip_hdr(skb);

	return match(par->matchinfo, CTRIE_FAMILY_IPV4, &ip->saddr, &ip->daddr, sizeof(ip->saddr));
}

static bool ctrie_mt6(const struct sk_buff *skb, struct xt_action_param *par)
{
	const struct ipv6hdr *ip = ipv6_hdr(skb);

	return match(par->matchinfo, CTRIE_FAMILY_IPV6, &ip->saddr, &ip->daddr, sizeof(ip->saddr));
}

static bool well_formed(const struct xt_ctrie_mtinfo *info)
{
	if (info->flags & ~KNOWN_FLAGS || !memchr(info->name, 0, sizeof(info->name)))
		return false;
	if (info->flags & XT_CTRIE_VALUE)
		return info->value_len <= sizeof(info->value);
	return !info->value_len && !(info->flags & XT_CTRIE_OTHER_VALUE);
}

static struct grant *find_grant(const struct net *net, u8 family, const void *info)
{
	struct grant *grant;

	lockdep_assert_held(&grants_lock);
	list_for_each_entry(grant, &grants, list)
		if (grant->net == net && grant->family == family &&
		    !memcmp(grant->info, info, USER_SIZE))
			return grant;
	return NULL;
}

static struct grant *new_grant(const struct net *net, u8 family, const void *info)
{
	struct grant *grant;

	if (!capable(CAP_NET_ADMIN))
		return ERR_PTR(-EPERM);
	grant = kzalloc(sizeof(*grant), GFP_KERNEL_ACCOUNT);
	if (!grant)
		return ERR_PTR(-ENOMEM);
	grant->net = net;
	grant->family = family;
	memcpy(grant->info, info, USER_SIZE);
	list_add(&grant->list, &grants);
	return grant;
}

/* Only the namespaces of containers keep grants. */
static int get_grant(const struct net *net, u8 family, const void *info)
{
	struct grant *grant;

	if (net->user_ns == &init_user_ns)
		return capable(CAP_NET_ADMIN) ? 0 : -EPERM;

	mutex_lock(&grants_lock);
	grant = find_grant(net, family, info) ?: new_grant(net, family, info);
	if (!IS_ERR(grant))
		grant->rules++;
	mutex_unlock(&grants_lock);
	return PTR_ERR_OR_ZERO(grant);
}

static void put_grant(const struct net *net, u8 family, const void *info)
{
	struct grant *grant;

	mutex_lock(&grants_lock);
	grant = find_grant(net, family, info);
	if (grant && !--grant->rules) {
		list_del(&grant->list);
		kfree(grant);
	}
	mutex_unlock(&grants_lock);
}

static int open_map(struct xt_ctrie_mtinfo *info)
{
	struct ctrie_bytes *map;

	if (!well_formed(info))
		return -EINVAL;

	map = ctrie_bytes_open(info->name, 0);
	if (IS_ERR(map)) {
		pr_info_ratelimited("no map is named \"%*pE\"\n",
				    (int)strlen(info->name), info->name);
		/* iptables would take -ENOENT to mean that there is no such match. */
		return -EINVAL;
	}
	if (ctrie_bytes_type(map) != CTRIE_TYPE_PREFIX) {
		pr_info_ratelimited("\"%s\" is not a prefix map\n", info->name);
		ctrie_bytes_close(map);
		return -EINVAL;
	}
	info->map = map;
	return 0;
}

static int ctrie_mt_check(const struct xt_mtchk_param *par)
{
	int err = get_grant(par->net, par->match->family, par->matchinfo);

	if (err)
		return err;
	err = open_map(par->matchinfo);
	if (err)
		put_grant(par->net, par->match->family, par->matchinfo);
	return err;
}

/* No packet can reach the rule any more. */
static void ctrie_mt_destroy(const struct xt_mtdtor_param *par)
{
	const struct xt_ctrie_mtinfo *info = par->matchinfo;

	put_grant(par->net, par->match->family, info);
	ctrie_bytes_close(info->map);
}

#define CTRIE_MATCH(nfproto, function) {			\
	.name = "ctrie",					\
	.family = nfproto,					\
	.match = function,					\
	.checkentry = ctrie_mt_check,				\
	.destroy = ctrie_mt_destroy,				\
	.matchsize = sizeof(struct xt_ctrie_mtinfo),		\
	.usersize = USER_SIZE,					\
	.me = THIS_MODULE,					\
}

static struct xt_match matches[] __read_mostly = {
	CTRIE_MATCH(NFPROTO_IPV4, ctrie_mt4),
	CTRIE_MATCH(NFPROTO_IPV6, ctrie_mt6),
};

static int __init ctrie_mt_init(void)
{
	return xt_register_matches(matches, ARRAY_SIZE(matches));
}

static void __exit ctrie_mt_exit(void)
{
	xt_unregister_matches(matches, ARRAY_SIZE(matches));
}

module_init(ctrie_mt_init);
module_exit(ctrie_mt_exit);

MODULE_DESCRIPTION("Xtables: match addresses against a ctrie prefix map");
MODULE_LICENSE("GPL");
MODULE_ALIAS("ipt_ctrie");
MODULE_ALIAS("ip6t_ctrie");
