// SPDX-License-Identifier: GPL-2.0
/*
 * dynprio: a qdisc in which short work goes first, and whatever waits gains priority.
 *
 * dynprio picks a class. The class's queue then picks a host, one of its flows and so
 * a packet, unless it is a FIFO or a child qdisc. Start with enqueue.c and dequeue.c
 * for a packet's way, and with their namesakes in core/ for the decisions. This file
 * registers the two qdiscs, and passes the device's events on to them.
 */
#include <linux/hashtable.h>
#include <linux/module.h>

#include "mq/mq.h"
#include "version.h"

static void refresh(struct Qdisc *sch, unsigned long event)
{
	/* Only the link's events come with the lock that asking the driver needs. */
	bool ask_speed = event != NETDEV_CHANGEMTU;

	if (sch->ops == &dynprio_qdisc_ops)
		dynprio_refresh(sch, ask_speed);
	else if (sch->ops == &dynprio_mq_ops)
		dynprio_mq_refresh(sch, ask_speed);
}

/* A qdisc is often attached before the link is up, and a link can come back at another speed. */
static int dynprio_device_event(struct notifier_block *nb, unsigned long event, void *info)
{
	struct net_device *dev = netdev_notifier_info_to_dev(info);
	struct Qdisc *sch;
	int bucket;

	if (event != NETDEV_UP && event != NETDEV_CHANGE && event != NETDEV_CHANGEMTU)
		return NOTIFY_DONE;

	refresh(rtnl_dereference(dev->qdisc), event);
	hash_for_each(dev->qdisc_hash, bucket, sch, hash)
		refresh(sch, event);
	return NOTIFY_DONE;
}

static struct notifier_block dynprio_device_notifier = {
	.notifier_call = dynprio_device_event,
};

static int __init dynprio_module_init(void)
{
	int err;

	dynprio_make_policy();
	err = register_netdevice_notifier(&dynprio_device_notifier);
	if (err)
		return err;
	err = register_qdisc(&dynprio_qdisc_ops);
	if (err)
		goto no_qdisc;
	err = register_qdisc(&dynprio_mq_ops);
	if (!err)
		return 0;

	unregister_qdisc(&dynprio_qdisc_ops);
no_qdisc:
	unregister_netdevice_notifier(&dynprio_device_notifier);
	return err;
}

static void __exit dynprio_module_exit(void)
{
	unregister_qdisc(&dynprio_mq_ops);
	unregister_qdisc(&dynprio_qdisc_ops);
	unregister_netdevice_notifier(&dynprio_device_notifier);
}

module_init(dynprio_module_init);
module_exit(dynprio_module_exit);

MODULE_ALIAS_NET_SCH("dynprio");
MODULE_ALIAS_NET_SCH("dynprio_mq");
/* What kernels before 6.9 ask for. */
MODULE_ALIAS("sch_dynprio_mq");
MODULE_DESCRIPTION("Packet scheduler with waiting-time priorities and a short-packet lane");
MODULE_LICENSE("GPL");
MODULE_VERSION(DYNPRIO_VERSION);
