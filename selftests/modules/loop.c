// SPDX-License-Identifier: GPL-2.0
/*
 * Times enqueue plus dequeue of a device's root qdisc, with a standing backlog.
 *
 *	echo DEV BACKLOG CLASSES FLOWS priority|dscp >/sys/module/dynprio_bench/parameters/run
 *
 * Reading the file then gives picoseconds per packet. Each packet that leaves
 * comes back to its class, with the next of a fixed random pattern of flows and
 * lengths. The cost of that is measured with no qdisc, and taken off.
 */
#include <linux/etherdevice.h>
#include <linux/ip.h>
#include <linux/jhash.h>
#include <linux/module.h>
#include <linux/nsproxy.h>
#include <linux/prandom.h>
#include <linux/rtnetlink.h>
#include <net/pkt_sched.h>

#include "compat.h"

#define HOSTS		8
#define PATTERN		4096
#define WARM_UP		(5 * PATTERN)
#define PACKETS		(10 * PATTERN)

struct shape {
	u32 hash;
	u32 len;
};

static struct shape pattern[PATTERN];
static u64 result_ps;

static void make_pattern(u32 flows_per_class)
{
	struct rnd_state random;
	int i;

	prandom_seed_state(&random, 1);
	for (i = 0; i < PATTERN; i++) {
		u32 percent = prandom_u32_state(&random) % 100;

		pattern[i].hash = jhash_1word(prandom_u32_state(&random) % flows_per_class, 0);
		pattern[i].len = percent < 45 ? 66 : percent < 53 ? 200 : percent < 60 ? 576 : 1514;
	}
}

/* Only the headers exist. No qdisc reads further. */
static struct sk_buff *make_packet(struct net_device *dev, u32 class, u32 handle)
{
	static const u8 dscp[] = { 46, 34, 0, 8 };
	struct sk_buff *skb = alloc_skb(128, GFP_ATOMIC);

	if (!skb)
		return NULL;
	skb_put_zero(skb, 66);
	skb->dev = dev;
	skb->protocol = htons(ETH_P_IP);
	skb_reset_mac_header(skb);
	skb_set_network_header(skb, ETH_HLEN);
	*ip_hdr(skb) = (struct iphdr){ .version = 4, .ihl = 5, .protocol = IPPROTO_UDP };
	ip_hdr(skb)->tos = dscp[class % ARRAY_SIZE(dscp)] << 2;
	skb->priority = handle ? handle + class + 1 : 0;
	skb->mark = jhash_1word(class, 1);	/* makes its flows differ from other classes' */
	skb->l4_hash = 1;
	return skb;
}

static noinline void reshape(struct sk_buff *skb, u32 i)
{
	const struct shape *shape = &pattern[i % PATTERN];

	skb->hash = shape->hash ^ skb->mark;
	skb->len = shape->len;
	/* dynprio hashes the headers itself. */
	ip_hdr(skb)->saddr = htonl(shape->hash % HOSTS);
	put_unaligned(skb->hash, (u32 *)(ip_hdr(skb) + 1));
	dynprio_init_segment_cb(skb, skb->len);
}

/* Returns the time that it took, or 0 if the qdisc dropped or withheld a packet. */
static noinline u64 cycle(struct Qdisc *sch, u32 packets)
{
	struct sk_buff *to_free = NULL, *skb;
	u32 qlen = qdisc_qlen(sch), i;
	u64 start = ktime_get_ns();

	for (i = 0; i < packets; i++) {
		skb = sch->dequeue(sch);
		if (!skb)
			break;
		reshape(skb, i);
		sch->enqueue(skb, sch, &to_free);
	}
	kfree_skb_list(to_free);
	return i == packets && qdisc_qlen(sch) == qlen ? ktime_get_ns() - start : 0;
}

static noinline u64 overhead(struct sk_buff *skb, u32 packets)
{
	u64 start = ktime_get_ns();
	u32 i;

	for (i = 0; i < packets; i++)
		reshape(skb, i);
	return ktime_get_ns() - start;
}

/* With a @handle, packets name their class by skb->priority. */
static int measure(struct Qdisc *sch, u32 backlog, u32 classes, u32 handle)
{
	struct sk_buff *to_free = NULL, *skb = NULL;
	u64 idle_ns = 0, busy_ns = 0;
	u32 i;

	spin_lock_bh(qdisc_lock(sch));
	for (i = 0; i < backlog && (skb = make_packet(qdisc_dev(sch), i % classes, handle)); i++) {
		if (!i)
			idle_ns = overhead(skb, PACKETS);
		reshape(skb, i);
		sch->enqueue(skb, sch, &to_free);
	}
	if (qdisc_qlen(sch) == backlog && cycle(sch, WARM_UP))
		busy_ns = cycle(sch, PACKETS);
	qdisc_reset(sch);
	spin_unlock_bh(qdisc_lock(sch));
	kfree_skb_list(to_free);

	result_ps = div_u64((busy_ns - idle_ns) * 1000, PACKETS);
	return busy_ns ? 0 : -EIO;
}

static int run(const char *text, const struct kernel_param *kp)
{
	u32 backlog, classes, flows;
	char name[IFNAMSIZ], by[16];
	struct net_device *dev;
	int err = -ENODEV;

	if (sscanf(text, "%15s %u %u %u %15s", name, &backlog, &classes, &flows, by) != 5 ||
	    !backlog || !classes || flows < classes)
		return -EINVAL;

	rtnl_lock();
	dev = __dev_get_by_name(current->nsproxy->net_ns, name);
	if (dev && rtnl_dereference(dev->qdisc)->enqueue) {
		struct Qdisc *sch = rtnl_dereference(dev->qdisc);
		/* Under tbf, it is the child's handle that names classes. */
		u32 handle = strcmp(sch->ops->id, "tbf") ? sch->handle : 2 << 16;

		make_pattern(flows / classes);
		err = measure(sch, backlog, classes, strcmp(by, "priority") ? 0 : handle);
	}
	rtnl_unlock();
	return err;
}

static const struct kernel_param_ops run_ops = { .set = run, .get = param_get_ullong };
module_param_cb(run, &run_ops, &result_ps, 0600);

MODULE_DESCRIPTION("Cost per packet of a qdisc");
MODULE_LICENSE("GPL");
