/* SPDX-License-Identifier: GPL-2.0 */
/* What the dumps of dynprio and dynprio_mq share. */
#ifndef _DYNPRIO_DUMP_H
#define _DYNPRIO_DUMP_H

#include "dynprio.h"

/* room.c */
bool dynprio_room_for_classes(struct Qdisc *sch, const struct sk_buff *skb, u32 classes);

/* dump.c */
bool dynprio_is_for_admin(const struct sk_buff *skb);
int dynprio_end_nest(struct sk_buff *skb, struct nlattr *nest, int err);
int dynprio_put_generic(struct gnet_dump *d, const struct tc_dynprio_class_stats *class);

/* sch_tree_lock() without RTNL. RCU keeps the root, whose lock it is, from being freed. */
static __always_inline struct Qdisc *dynprio_lock_tree(struct Qdisc *sch)
{
	struct Qdisc *root;

	rcu_read_lock();
	root = qdisc_root_sleeping(sch);
	spin_lock_bh(qdisc_lock(root));
	return root;
}

static __always_inline void dynprio_unlock_tree(struct Qdisc *root)
{
	spin_unlock_bh(qdisc_lock(root));
	rcu_read_unlock();
}

#endif
