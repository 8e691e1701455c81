// SPDX-License-Identifier: GPL-2.0
/* dynprio, as the kernel sees it. mq.c is the same for dynprio_mq. */
#include <linux/module.h>

#include "directory.h"
#include "dynprio.h"

static int dynprio_change(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	return dynprio_change_options(sch, qdisc_priv(sch), dynprio_configure, opt, extack);
}

static int dynprio_init(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	dynprio_init_instance(sch, sch->handle);
	q->device_rate = dynprio_device_rate(sch);
	return tcf_block_get(&q->block, &q->filter_list, sch, extack) ?:
	       dynprio_change(sch, opt, extack);
}

/* The device's MTU or speed has changed. This allocates nothing, so it cannot fail. */
void dynprio_refresh(struct Qdisc *sch, bool ask_speed)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	if (ask_speed)
		q->device_rate = dynprio_device_rate(sch);
	dynprio_configure(sch, &q->sched.cfg, NULL);
}

static void destroy(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	dynprio_destroy(sch);
	dynprio_directory_free(q->directory);
}

/* Never TCQ_F_CAN_BYPASS: a bypassed packet would escape the meter and the shaper. */
struct Qdisc_ops dynprio_qdisc_ops __read_mostly = {
	.id		= "dynprio",
	.cl_ops		= &dynprio_class_ops,
	.priv_size	= sizeof(struct dynprio_qdisc),
	.static_flags	= DYNPRIO_STATIC_FLAGS,
	.enqueue	= dynprio_enqueue,
	.dequeue	= dynprio_dequeue,
	.peek		= qdisc_peek_dequeued,
	.init		= dynprio_init,
	.reset		= dynprio_reset,
	.destroy	= destroy,
	.change		= dynprio_change,
	.dump		= dynprio_dump,
	.dump_stats	= dynprio_dump_stats,
	.owner		= THIS_MODULE,
};
