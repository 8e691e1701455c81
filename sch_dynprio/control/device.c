// SPDX-License-Identifier: GPL-2.0
/* The device's speed, which stands for the rate when there is no `bandwidth`. */
#include <linux/ethtool.h>

#include "dynprio.h"

/*
 * Whether the device sets our pace. Below another qdisc that one does, at a rate
 * that we cannot know, but mq only hands out the device's queues. A qdisc without
 * a handle is one that the kernel made as the default for such a queue.
 */
static bool paced_by_device(struct Qdisc *sch)
{
	const struct Qdisc *root = rtnl_dereference(qdisc_dev(sch)->qdisc);

	return sch->parent == TC_H_ROOT || !sch->handle ||
	       (root->flags & TCQ_F_MQROOT && root->handle == TC_H_MAJ(sch->parent));
}

/* In bytes a second, or 0 if unknown. May sleep. */
u64 dynprio_device_rate(struct Qdisc *sch)
{
	struct ethtool_link_ksettings link;

	if (!paced_by_device(sch) || netif_get_link_ksettings(qdisc_dev(sch), &link) ||
	    link.base.speed == (u32)SPEED_UNKNOWN)
		return 0;
	return min_t(u64, link.base.speed * (1000000ULL / BITS_PER_BYTE), DYNPRIO_MAX_RATE);
}
