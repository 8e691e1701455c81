// SPDX-License-Identifier: GPL-2.0
/*
 * dynprio: a qdisc in which short work goes first, and whatever waits gains priority.
 *
 * dynprio picks a class. The class's queue then picks a host, one of its flows and so
 * a packet, unless it is a FIFO or a child qdisc. Start with enqueue.c and dequeue.c
 * for a packet's way, and with core/sched.h for the decisions. This file is the
 * qdisc's life cycle.
 */
#include <linux/module.h>
#include <linux/random.h>
#include <linux/sizes.h>
#include <linux/vmalloc.h>

#include "mq.h"
#include "version.h"

/* One byte more would double what the allocator hands out. */
static_assert(sizeof(struct dynprio_class) <= SZ_1K);

/* A flow or a host is one cache line. */
static_assert(sizeof(struct dynprio_flow) <= 64 && sizeof(struct dynprio_host) <= 64);

/* Packets name their classes by @handle. */
void dynprio_init_instance(struct Qdisc *sch, u32 handle)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	qdisc_watchdog_init(&q->watchdog, sch);
	/* A default qdisc has no handle, and priorities 1 to 16 do not name its classes. */
	q->first_classid = TC_H_MAKE(handle ?: TC_H_INGRESS, 1);
	get_random_bytes(&q->sched.key, sizeof(q->sched.key));
}

static int dynprio_init(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	dynprio_init_instance(sch, sch->handle);
	q->device_rate = dynprio_device_rate(sch);
	return tcf_block_get(&q->block, &q->filter_list, sch, extack) ?:
	       dynprio_change(sch, opt, extack);
}

void dynprio_reset(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	dynprio_purge(sch);
	qdisc_watchdog_cancel(&q->watchdog);
}

/* Also runs after a failed init. */
void dynprio_destroy(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	qdisc_watchdog_cancel(&q->watchdog);
	tcf_block_put(q->block);
	dynprio_free_classes(q->sched.classes, q->sched.cfg.classes);
	vfree(q->sched.table);
	dynprio_nat_put(q->nat);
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
	.destroy	= dynprio_destroy,
	.change		= dynprio_change,
	.dump		= dynprio_dump,
	.dump_stats	= dynprio_dump_stats,
	.owner		= THIS_MODULE,
};

static int __init dynprio_module_init(void)
{
	int err = register_netdevice_notifier(&dynprio_device_notifier);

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
