// SPDX-License-Identifier: GPL-2.0
/*
 * Linked into the real plugin, this makes a plugin from the future: one in which
 * `wash` and a class's `weight` have numbers that today's module does not know.
 */
#include <linux/netlink.h>
#include <linux/rtnetlink.h>

#include "uapi.h"

typeof(int (struct nlmsghdr *, int, int, const void *, int)) __real_addattr_l, __wrap_addattr_l;

int __wrap_addattr_l(struct nlmsghdr *msg, int room, int type, const void *data, int size)
{
	if (msg->nlmsg_type == RTM_NEWQDISC && type == TCA_DYNPRIO_WASH)
		type = TCA_DYNPRIO_MAX + 1;
	if (msg->nlmsg_type == RTM_NEWTCLASS && type == TCA_DYNPRIO_CLASS_WEIGHT)
		type = TCA_DYNPRIO_CLASS_MAX + 1;
	return __real_addattr_l(msg, room, type, data, size);
}
