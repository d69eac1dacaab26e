// SPDX-License-Identifier: GPL-2.0
/*
 * An xtables match: is a packet's address in a network of a prefix map?
 *
 * Each rule has its maps open, so a name cannot come to mean another map.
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

/* The revisions are alike up to there, so that part of either is read as of revision 0. */
static_assert(offsetof(struct xt_ctrie_mtinfo, map) ==
	      offsetof(struct xt_ctrie_mtinfo_v1, count_names));

/*
 * Names are the machine's, so owning a network namespace is not enough to use one.  Nor
 * is CAP_NET_ADMIN enough to write to a map: containers get that, but not the device.
 * But each change to a legacy table submits all its rules again, those of the host
 * too.  So a container may repeat a match for as long as it has one just like it,
 * which tells it nothing new.  A table's old rules outlast the check of its new ones.
 */
struct grant {
	struct list_head list;
	const struct net *net;
	unsigned long rules;
	const struct xt_match *match;
	u8 info[];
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
static __always_inline bool match(const struct xt_ctrie_mtinfo *info, struct ctrie_bytes *map,
				  const struct sk_buff *skb, u8 family,
				  struct ctrie_bytes_item *item)
{
	bool destination = info->flags & XT_CTRIE_DST, found;
	u8 key[2 + sizeof(struct in6_addr)];
	size_t size;

	if (family == NFPROTO_IPV4) {
		size = sizeof(struct in_addr);
		key[1] = CTRIE_FAMILY_IPV4;
		memcpy(key + 2, destination ? &ip_hdr(skb)->daddr : &ip_hdr(skb)->saddr, size);
	} else {
		size = sizeof(struct in6_addr);
		key[1] = CTRIE_FAMILY_IPV6;
		memcpy(key + 2, destination ? &ipv6_hdr(skb)->daddr : &ipv6_hdr(skb)->saddr, size);
	}
	key[0] = BITS_PER_BYTE * (1 + size);
	found = !ctrie_bytes_seek(map, CTRIE_SEEK_MATCH, key, 2 + size, item) &&
		value_fits(info, item);
	return found != !!(info->flags & XT_CTRIE_INVERT);
}

static bool ctrie_mt_v0(const struct sk_buff *skb, struct xt_action_param *par)
{
	const struct xt_ctrie_mtinfo *info = par->matchinfo;
	struct ctrie_bytes_item item;

	return match(info, info->map, skb, par->match->family, &item);
}

static void count(struct ctrie_bytes *map, const char *name, const struct ctrie_bytes_item *item,
		  s64 amount)
{
	int err;

	if (!map)
		return;
	err = ctrie_bytes_add(map, item->key, item->key_len, amount, NULL,
			      GFP_NOWAIT | __GFP_ACCOUNT);
	if (unlikely(err))
		pr_debug_ratelimited("a packet was not counted in \"%s\": %pe\n", name,
				     ERR_PTR(err));
}

static bool ctrie_mt_v1(const struct sk_buff *skb, struct xt_action_param *par)
{
	const struct xt_ctrie_mtinfo_v1 *info = par->matchinfo;
	struct ctrie_bytes_item item;
	int i;

	if (!match(par->matchinfo, info->map, skb, par->match->family, &item))
		return false;
	for (i = 0; i < XT_CTRIE_COUNTS; i++)
		count(info->count_maps[i].map, info->count_names[i], &item,
		      i == XT_CTRIE_BYTES ? skb->len : 1);
	return true;
}

static bool well_formed(const struct xt_ctrie_mtinfo *info)
{
	if (info->flags & ~KNOWN_FLAGS)
		return false;
	if (info->flags & XT_CTRIE_VALUE)
		return info->value_len <= sizeof(info->value);
	return !info->value_len && !(info->flags & XT_CTRIE_OTHER_VALUE);
}

static bool writes(const struct xt_match *match, const struct xt_ctrie_mtinfo_v1 *info)
{
	return match->revision &&
	       (info->count_names[XT_CTRIE_PACKETS][0] || info->count_names[XT_CTRIE_BYTES][0]);
}

static struct grant *find_grant(const struct net *net, const struct xt_match *match,
				const void *info)
{
	struct grant *grant;

	lockdep_assert_held(&grants_lock);
	list_for_each_entry(grant, &grants, list)
		if (grant->net == net && grant->match == match &&
		    !memcmp(grant->info, info, match->usersize))
			return grant;
	return NULL;
}

static struct grant *new_grant(const struct net *net, const struct xt_match *match,
			       const void *info)
{
	struct grant *grant;

	if (!capable(CAP_NET_ADMIN))
		return ERR_PTR(-EPERM);
	if (writes(match, info) && !capable(CAP_SYS_ADMIN)) {
		pr_info_ratelimited("a rule that counts needs CAP_SYS_ADMIN\n");
		return ERR_PTR(-EPERM);
	}
	grant = kzalloc(struct_size(grant, info, match->usersize), GFP_KERNEL_ACCOUNT);
	if (!grant)
		return ERR_PTR(-ENOMEM);
	grant->net = net;
	grant->match = match;
	memcpy(grant->info, info, match->usersize);
	list_add(&grant->list, &grants);
	return grant;
}

/* Outside a user namespace, CAP_NET_ADMIN is enough to read a map, and no grant is kept. */
static int get_grant(const struct net *net, const struct xt_match *match, const void *info)
{
	struct grant *grant;

	if (net->user_ns == &init_user_ns && !writes(match, info))
		return capable(CAP_NET_ADMIN) ? 0 : -EPERM;

	mutex_lock(&grants_lock);
	grant = find_grant(net, match, info) ?: new_grant(net, match, info);
	if (!IS_ERR(grant))
		grant->rules++;
	mutex_unlock(&grants_lock);
	return PTR_ERR_OR_ZERO(grant);
}

static void put_grant(const struct net *net, const struct xt_match *match, const void *info)
{
	struct grant *grant;

	mutex_lock(&grants_lock);
	grant = find_grant(net, match, info);
	if (grant && !--grant->rules) {
		list_del(&grant->list);
		kfree(grant);
	}
	mutex_unlock(&grants_lock);
}

/* @name is a field of a rule.  Leaves *@map alone after an error. */
static int open_map(struct ctrie_bytes **map, const char *name)
{
	struct ctrie_bytes *opened;

	if (!memchr(name, 0, CTRIE_NAME_MAX + 1))
		return -EINVAL;
	opened = ctrie_bytes_open(name, 0);
	if (IS_ERR(opened)) {
		pr_info_ratelimited("no map is named \"%*pE\"\n", (int)strlen(name), name);
		/* iptables would take -ENOENT to mean that there is no such match. */
		return -EINVAL;
	}
	if (ctrie_bytes_type(opened) != CTRIE_TYPE_PREFIX) {
		pr_info_ratelimited("\"%s\" is not a prefix map\n", name);
		ctrie_bytes_close(opened);
		return -EINVAL;
	}
	*map = opened;
	return 0;
}

static void close_maps(const struct xt_ctrie_mtinfo_v1 *info)
{
	int i;

	for (i = 0; i < XT_CTRIE_COUNTS; i++)
		if (info->count_maps[i].map)
			ctrie_bytes_close(info->count_maps[i].map);
	if (info->map)
		ctrie_bytes_close(info->map);
}

/* Try a write that is invalid, and so changes no map.  A snapshot gives -EROFS first. */
static bool is_snapshot(struct ctrie_bytes *map)
{
	const struct ctrie_bytes_op op = { .op = CTRIE_OP_GET };

	return ctrie_bytes_write(map, &op, GFP_KERNEL) == -EROFS;
}

static int open_maps(struct xt_ctrie_mtinfo_v1 *info)
{
	int err, i;

	info->map = NULL;
	memset(info->count_maps, 0, sizeof(info->count_maps));
	err = open_map(&info->map, info->name);
	for (i = 0; i < XT_CTRIE_COUNTS && !err; i++) {
		struct ctrie_bytes **map = &info->count_maps[i].map;

		if (!info->count_names[i][0])
			continue;
		err = info->flags & XT_CTRIE_INVERT ? -EINVAL : open_map(map, info->count_names[i]);
		if (!err && (*map == info->map || (i && *map == info->count_maps[0].map))) {
			pr_info_ratelimited("each count needs a map of its own\n");
			err = -EINVAL;
		}
		if (!err && is_snapshot(*map)) {
			pr_info_ratelimited("\"%s\" is a snapshot, and cannot count\n",
					    info->count_names[i]);
			err = -EINVAL;
		}
	}
	if (err)
		close_maps(info);
	return err;
}

static int ctrie_mt_check(const struct xt_mtchk_param *par)
{
	int err = get_grant(par->net, par->match, par->matchinfo);
	struct xt_ctrie_mtinfo *info = par->matchinfo;

	if (err)
		return err;
	if (!well_formed(info))
		err = -EINVAL;
	else if (par->match->revision)
		err = open_maps(par->matchinfo);
	else
		err = open_map(&info->map, info->name);
	if (err)
		put_grant(par->net, par->match, info);
	return err;
}

/* No packet can reach the rule any more. */
static void ctrie_mt_destroy(const struct xt_mtdtor_param *par)
{
	const struct xt_ctrie_mtinfo *info = par->matchinfo;

	put_grant(par->net, par->match, info);
	if (par->match->revision)
		close_maps(par->matchinfo);
	else
		ctrie_bytes_close(info->map);
}

#define xt_ctrie_mtinfo_v0 xt_ctrie_mtinfo

#define CTRIE_MATCH(nfproto, number) {					\
	.name = "ctrie",						\
	.revision = number,						\
	.family = nfproto,						\
	.match = ctrie_mt_v##number,					\
	.checkentry = ctrie_mt_check,					\
	.destroy = ctrie_mt_destroy,					\
	.matchsize = sizeof(struct xt_ctrie_mtinfo_v##number),		\
	.usersize = offsetof(struct xt_ctrie_mtinfo_v##number, map),	\
	.me = THIS_MODULE,						\
}

static struct xt_match matches[] __read_mostly = {
	CTRIE_MATCH(NFPROTO_IPV4, 0),
	CTRIE_MATCH(NFPROTO_IPV6, 0),
	CTRIE_MATCH(NFPROTO_IPV4, 1),
	CTRIE_MATCH(NFPROTO_IPV6, 1),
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
