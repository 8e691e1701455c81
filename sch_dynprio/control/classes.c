// SPDX-License-Identifier: GPL-2.0
/* Classes as tc sees them: finding, walking, filters and child qdiscs. */
#include <linux/slab.h>

#include "groups.h"

/* A class's handle is its minor number; 0 is none. */
static unsigned long dynprio_find(struct Qdisc *sch, u32 classid)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	u32 minor = TC_H_MIN(classid);

	return minor <= READ_ONCE(q->class_count) || dynprio_is_group(sch, minor) ? minor : 0;
}

static struct Qdisc *dynprio_leaf(struct Qdisc *sch, unsigned long arg)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	if (arg >= DYNPRIO_FIRST_GROUP || !q->sched.classes[arg - 1].child)
		return NULL;
	return dynprio_child(&q->sched.classes[arg - 1])->qdisc;
}

/* Deleted groups last as long as their flows are remembered. Returns whether all are gone now. */
static bool drain_groups(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	bool gone;

	sch_tree_lock(sch);
	if (q->sched.grouped)
		dynprio_forget_all_flows(&q->sched);
	gone = !q->sched.grouped;
	sch_tree_unlock(sch);
	return gone;
}

/* What the class held counts as dropped. Without @new, it has its own queue again. */
static int dynprio_graft(struct Qdisc *sch, unsigned long arg, struct Qdisc *new,
			 struct Qdisc **old, struct netlink_ext_ack *extack)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_child *before, *child = NULL;
	struct dynprio_class *cl;

	if (arg >= DYNPRIO_FIRST_GROUP || q->sched.has_plans || q->sched.cfg.host_ceils) {
		NL_SET_ERR_MSG(extack, "dynprio takes no child qdisc while it has groups or ceilings");
		return -EBUSY;
	}
	if (!drain_groups(sch)) {
		NL_SET_ERR_MSG(extack, "a deleted group still has packets: try again");
		return -EBUSY;
	}
	cl = &q->sched.classes[arg - 1];
	before = cl->child ? dynprio_child(cl) : NULL;
	if (new) {
		child = kzalloc(sizeof(*child), GFP_KERNEL_ACCOUNT);
		if (!child) {
			NL_SET_ERR_MSG(extack, "not enough memory for a child of dynprio");
			return -ENOMEM;
		}
		child->qdisc = new;
		dynprio_ages_init(&child->ages, child->ring, DYNPRIO_AGES);
	}

	sch_tree_lock(sch);
	if (before) {
		qdisc_purge_queue(before->qdisc);
		dynprio_child_sync(dynprio_link_leaf(&q->sched, cl), 0, 0);
	} else {
		dynprio_drop_class(sch, cl);
	}
	cl->child = child ? &child->ages : NULL;
	q->children = child ? q->children | cl->bit : q->children & ~cl->bit;
	sch_tree_unlock(sch);

	*old = before ? before->qdisc : NULL;
	kfree(before);
	return 0;
}

static int dynprio_change_class(struct Qdisc *sch, u32 classid, u32 parentid, struct nlattr **tca,
				unsigned long *arg, struct netlink_ext_ack *extack)
{
	if (TC_H_MIN(classid) >= DYNPRIO_FIRST_GROUP)
		return dynprio_change_group(&(struct dynprio_instances){ &sch, 1 }, classid,
					    parentid, tca[TCA_OPTIONS], arg, extack);
	return dynprio_change_class_options(sch, qdisc_priv(sch), dynprio_configure, *arg,
					    tca[TCA_OPTIONS], extack);
}

int dynprio_refuse_deletion(struct netlink_ext_ack *extack)
{
	NL_SET_ERR_MSG(extack, "a class cannot be deleted: give the qdisc shorter lists");
	return -EOPNOTSUPP;
}

static int dynprio_delete_class(struct Qdisc *sch, unsigned long arg,
				struct netlink_ext_ack *extack)
{
	if (arg < DYNPRIO_FIRST_GROUP)
		return dynprio_refuse_deletion(extack);
	return dynprio_delete_group(&(struct dynprio_instances){ &sch, 1 }, arg, extack);
}

static int dump_class(struct Qdisc *sch, unsigned long arg, struct sk_buff *skb, struct tcmsg *tcm)
{
	return arg < DYNPRIO_FIRST_GROUP ? dynprio_dump_class(sch, arg, skb, tcm) :
					   dynprio_dump_group(sch, arg, skb, tcm);
}

static int dump_class_stats(struct Qdisc *sch, unsigned long arg, struct gnet_dump *d)
{
	if (arg < DYNPRIO_FIRST_GROUP)
		return dynprio_dump_class_stats(sch, arg, d);
	return dynprio_dump_group_stats(&(struct dynprio_instances){ &sch, 1 }, arg, d);
}

static void dynprio_walk(struct Qdisc *sch, struct qdisc_walker *walker)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	u32 i;

	for (i = 0; !walker->stop && i < READ_ONCE(q->class_count); i++)
		tc_qdisc_stats_dump(sch, i + 1, walker);
	dynprio_walk_groups(sch, sch, walker);
}

static struct tcf_block *dynprio_tcf_block(struct Qdisc *sch, unsigned long arg,
					   struct netlink_ext_ack *extack)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	if (arg) {
		dynprio_filters_sought(sch);
		NL_SET_ERR_MSG(extack, "filters attach to dynprio itself, not to a class");
		return NULL;
	}
	return q->block;
}

/* A filter holds no reference: its class id is checked for each packet. */
static unsigned long dynprio_bind_tcf(struct Qdisc *sch, unsigned long parent, u32 classid)
{
	return dynprio_find(sch, classid);
}

void dynprio_unbind_tcf(struct Qdisc *sch, unsigned long arg)
{
}

const struct Qdisc_class_ops dynprio_class_ops = {
	.graft		= dynprio_graft,
	.leaf		= dynprio_leaf,
	.find		= dynprio_find,
	.change		= dynprio_change_class,
	.delete		= dynprio_delete_class,
	.walk		= dynprio_walk,
	.tcf_block	= dynprio_tcf_block,
	.bind_tcf	= dynprio_bind_tcf,
	.unbind_tcf	= dynprio_unbind_tcf,
	.dump		= dump_class,
	.dump_stats	= dump_class_stats,
};
