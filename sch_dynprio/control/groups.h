/* SPDX-License-Identifier: GPL-2.0 */
/* Groups as tc classes, for dynprio and dynprio_mq alike. */
#ifndef _DYNPRIO_GROUPS_H
#define _DYNPRIO_GROUPS_H

#include "directory.h"
#include "dynprio.h"

/* A qdisc that may have groups. Each of its instances points to their one directory. */
struct dynprio_instances {
	struct Qdisc *const *instances;
	u32 count;
};

/* groups.c */
int dynprio_change_group(const struct dynprio_instances *qdisc, u32 classid, u32 parentid,
			 struct nlattr *opt, unsigned long *arg, struct netlink_ext_ack *extack);
int dynprio_delete_group(const struct dynprio_instances *qdisc, u32 minor,
			 struct netlink_ext_ack *extack);

/* group_dump.c */
void dynprio_walk_groups(struct Qdisc *sch, struct Qdisc *instance, struct qdisc_walker *walker);
void dynprio_filters_sought(struct Qdisc *instance);
int dynprio_dump_group(struct Qdisc *instance, u32 minor, struct sk_buff *skb, struct tcmsg *tcm);
int dynprio_dump_group_stats(const struct dynprio_instances *qdisc, u32 minor,
			     struct gnet_dump *d);

/* NULL until the first group is made. */
static inline struct dynprio_directory *dynprio_directory_of(struct Qdisc *instance)
{
	const struct dynprio_qdisc *q = qdisc_priv(instance);

	/* Pairs with smp_store_release() in make_directory(). */
	return smp_load_acquire(&q->directory);
}

static inline bool dynprio_is_group(struct Qdisc *instance, u32 minor)
{
	return dynprio_listing_of(dynprio_directory_of(instance), minor);
}

#endif
