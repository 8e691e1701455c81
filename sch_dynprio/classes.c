// SPDX-License-Identifier: GPL-2.0
/* Classes as tc sees them: finding, walking, filters and child qdiscs. */
#include <linux/slab.h>

#include "dynprio.h"

/* A class's handle is its minor number; 0 is none. */
static unsigned long dynprio_find(struct Qdisc *sch, u32 classid)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	return TC_H_MIN(classid) <= READ_ONCE(q->class_count) ? TC_H_MIN(classid) : 0;
}

static struct Qdisc *dynprio_leaf(struct Qdisc *sch, unsigned long arg)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_class *cl = &q->sched.classes[arg - 1];

	return cl->child ? dynprio_child(cl)->qdisc : NULL;
}

/* What the class held counts as dropped. Without @new, it has its own queue again. */
static int dynprio_graft(struct Qdisc *sch, unsigned long arg, struct Qdisc *new,
			 struct Qdisc **old, struct netlink_ext_ack *extack)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_class *cl = &q->sched.classes[arg - 1];
	struct dynprio_child *before = cl->child ? dynprio_child(cl) : NULL, *child = NULL;

	if (new) {
		child = kzalloc(sizeof(*child), GFP_KERNEL_ACCOUNT);
		if (!child) {
			NL_SET_ERR_MSG(extack, "not enough memory for a child of dynprio");
			return -ENOMEM;
		}
		child->qdisc = new;
	}

	sch_tree_lock(sch);
	if (before) {
		qdisc_purge_queue(before->qdisc);
		dynprio_child_sync(&q->sched, cl, 0, 0);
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
	return dynprio_change_class_options(sch, qdisc_priv(sch), dynprio_configure, *arg,
					    tca[TCA_OPTIONS], extack);
}

int dynprio_delete_class(struct Qdisc *sch, unsigned long arg, struct netlink_ext_ack *extack)
{
	NL_SET_ERR_MSG(extack, "a class cannot be deleted: give the qdisc shorter lists");
	return -EOPNOTSUPP;
}

static void dynprio_walk(struct Qdisc *sch, struct qdisc_walker *walker)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	u32 i;

	for (i = 0; !walker->stop && i < READ_ONCE(q->class_count); i++)
		tc_qdisc_stats_dump(sch, i + 1, walker);
}

static struct tcf_block *dynprio_tcf_block(struct Qdisc *sch, unsigned long arg,
					   struct netlink_ext_ack *extack)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	if (arg) {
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
	.dump		= dynprio_dump_class,
	.dump_stats	= dynprio_dump_class_stats,
};
