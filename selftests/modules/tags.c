// SPDX-License-Identifier: GPL-2.0
/*
 * Shows where a device's idle dynprio hashes flows and hosts, which no dump tells.
 *
 *	echo DEV 4|6 >/sys/module/dynprio_tags/parameters/run
 *
 * Reading the file then gives a line for each of 256 UDP packets, always the same ones:
 * the low byte of its flow's tag and of its host's. The low bits pick the hash chain.
 */
#include <linux/module.h>
#include <linux/nsproxy.h>
#include <linux/rtnetlink.h>

#include "datapath/headers.h"

#define PACKETS		256
#define FRAME_LEN	64
#define GFP_NEVER_FAIL	(GFP_KERNEL | __GFP_NOFAIL)

static struct {
	u8 flow, host;
} tags[PACKETS];

static struct sk_buff *make_packet(struct net_device *dev, bool ipv6, u32 source)
{
	struct sk_buff *skb = __netdev_alloc_skb_ip_align(dev, FRAME_LEN, GFP_NEVER_FAIL);

	skb_put_zero(skb, FRAME_LEN);
	skb_set_network_header(skb, ETH_HLEN);
	skb->protocol = htons(ipv6 ? ETH_P_IPV6 : ETH_P_IP);
	if (ipv6)
		*ipv6_hdr(skb) = (struct ipv6hdr){
			.version = 6, .nexthdr = IPPROTO_UDP, .saddr.s6_addr32[3] = htonl(source),
		};
	else
		*ip_hdr(skb) = (struct iphdr){
			.version = 4, .ihl = 5, .protocol = IPPROTO_UDP, .saddr = htonl(source),
		};
	dynprio_init_segment_cb(skb, skb->len);
	return skb;
}

static int read_tags(struct Qdisc *sch, struct sk_buff *skb, u32 i)
{
	struct dynprio_sched *sched = &((struct dynprio_qdisc *)qdisc_priv(sch))->sched;
	struct sk_buff *to_free = NULL;
	int ret;

	spin_lock_bh(qdisc_lock(sch));
	ret = sch->enqueue(skb, sch, &to_free);
	if (ret == NET_XMIT_SUCCESS) {
		struct dynprio_leaf *leaf = &sched->leaves[__ffs(sched->root.backlogged)];
		const struct dynprio_flow *flow = dynprio_next_flow(leaf->queue);

		tags[i].host = flow->host->entry.tag;
		tags[i].flow = flow->entry.tag;
	}
	qdisc_reset(sch);
	spin_unlock_bh(qdisc_lock(sch));
	kfree_skb_list(to_free);
	return ret == NET_XMIT_SUCCESS ? 0 : -EIO;
}

/* The qdisc must have the default options. */
static int run(const char *text, const struct kernel_param *kp)
{
	struct net_device *dev;
	char name[IFNAMSIZ];
	struct Qdisc *sch;
	u32 version, i;
	int err;

	if (sscanf(text, "%15s %u", name, &version) != 2)
		return -EINVAL;

	rtnl_lock();
	dev = __dev_get_by_name(current->nsproxy->net_ns, name);
	sch = dev ? rtnl_dereference(dev->qdisc) : NULL;
	err = sch && !strcmp(sch->ops->id, "dynprio") ? 0 : -ENODEV;
	for (i = 0; !err && i < PACKETS; i++)
		err = read_tags(sch, make_packet(dev, version == 6, 1 + i), i);
	rtnl_unlock();
	return err;
}

static int show(char *buffer, const struct kernel_param *kp)
{
	int len = 0, i;

	for (i = 0; i < PACKETS; i++)
		len += sysfs_emit_at(buffer, len, "%u %u\n", tags[i].flow, tags[i].host);
	return len;
}

static const struct kernel_param_ops run_ops = { .set = run, .get = show };
module_param_cb(run, &run_ops, NULL, 0600);

MODULE_DESCRIPTION("Shows where dynprio hashes flows and hosts");
MODULE_LICENSE("GPL");
