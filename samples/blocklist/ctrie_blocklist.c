// SPDX-License-Identifier: GPL-2.0
/*
 * Drop outgoing IPv4 packets whose destination is in a network of the prefix map
 * "blocklist".  To change the list:
 *
 *	ctriectl load --replace --keys blocklist networks.txt
 */
#include <linux/ctrie_bytes.h>
#include <linux/ip.h>
#include <linux/module.h>
#include <linux/netfilter.h>
#include <linux/netfilter_ipv4.h>
#include <net/net_namespace.h>

static struct ctrie_bytes *blocklist;

/* Netfilter calls its hooks under the RCU read lock, which is all a lookup needs. */
static unsigned int filter(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	/* The length in bits, then the family and the address. */
	u8 key[CTRIE_PREFIX_SIZE(8 + 32)] = { 8 + 32, CTRIE_FAMILY_IPV4 };
	struct ctrie_bytes_item network;

	memcpy(key + 2, &ip_hdr(skb)->daddr, sizeof(__be32));
	if (ctrie_bytes_seek(blocklist, CTRIE_SEEK_MATCH, key, sizeof(key), &network))
		return NF_ACCEPT;
	return NF_DROP;
}

static const struct nf_hook_ops hook = {
	.hook = filter,
	.pf = NFPROTO_IPV4,
	.hooknum = NF_INET_POST_ROUTING,
	.priority = NF_IP_PRI_FILTER,
};

static int __init blocklist_init(void)
{
	int err;

	blocklist = ctrie_bytes_open("blocklist", CTRIE_BYTES_CREATE | CTRIE_BYTES_PREFIX);
	if (IS_ERR(blocklist))
		return PTR_ERR(blocklist);
	err = nf_register_net_hook(&init_net, &hook);
	if (err)
		ctrie_bytes_close(blocklist);
	return err;
}

static void __exit blocklist_exit(void)
{
	nf_unregister_net_hook(&init_net, &hook);
	/* Wait for packets that are still in filter().  The list stays for next time. */
	synchronize_net();
	ctrie_bytes_close(blocklist);
}

module_init(blocklist_init);
module_exit(blocklist_exit);

MODULE_DESCRIPTION("Sample: an IPv4 blocklist that userspace replaces atomically");
MODULE_LICENSE("GPL");
