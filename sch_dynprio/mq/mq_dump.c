// SPDX-License-Identifier: GPL-2.0
/*
 * dynprio_mq's options and statistics, to netlink. As in dump.c, RTNL may not be held.
 * The queues are locked one at a time, so during a change they may differ in their classes.
 */
#include <net/gen_stats.h>

#include "control/dump.h"
#include "mq.h"

/* An instance is the root of its own queue, so its lock is its own. */
static __always_inline struct dynprio_mq_queue *lock_queue(struct Qdisc *queue)
{
	spin_lock_bh(qdisc_lock(queue));
	return qdisc_priv(queue);
}

static __always_inline void unlock_queue(struct Qdisc *queue)
{
	spin_unlock_bh(qdisc_lock(queue));
}

/* The figures that tc shows for any qdisc or class. */
struct generic {
	struct gnet_stats_basic_sync basic;
	struct gnet_stats_queue queue;
	u32 qlen;
};

static void add_generic(struct generic *sum, struct Qdisc *queue)
{
	struct dynprio_inbox *inbox = &lock_queue(queue)->inbox;

	spin_lock(&inbox->packets.lock);
	sum->qlen += skb_queue_len(&inbox->packets) + skb_queue_len(&inbox->taken);
	sum->queue.backlog += inbox->backlog;
	spin_unlock(&inbox->packets.lock);
	gnet_stats_add_basic(&sum->basic, NULL, &queue->bstats, false);
	gnet_stats_add_queue(&sum->queue, NULL, &queue->qstats);
	sum->qlen += qdisc_qlen(queue);
	unlock_queue(queue);
}

/* The kernel reads the root's generic figures from the qdisc itself, after this call. */
int dynprio_mq_dump(struct Qdisc *sch, struct sk_buff *skb)
{
	struct dynprio_mq *mq = qdisc_priv(sch);
	struct generic sum = {};
	u32 i;

	gnet_stats_basic_sync_init(&sum.basic);
	for (i = 0; i < mq->count; i++)
		add_generic(&sum, mq->queues[i]);

	spin_lock_bh(qdisc_lock(sch));
	u64_stats_update_begin(&sch->bstats.syncp);
	u64_stats_set(&sch->bstats.bytes, u64_stats_read(&sum.basic.bytes));
	u64_stats_set(&sch->bstats.packets, u64_stats_read(&sum.basic.packets));
	u64_stats_update_end(&sch->bstats.syncp);
	sch->qstats = sum.queue;
	WRITE_ONCE(sch->q.qlen, sum.qlen);
	spin_unlock_bh(qdisc_lock(sch));

	return dynprio_dump(dynprio_first_queue(sch), skb);
}

static void sum_class(struct dynprio_mq *mq, u32 index, bool with_hosts,
		      struct dynprio_class_total *total)
{
	u32 i;

	memset(total, 0, sizeof(*total));
	for (i = 0; i < mq->count; i++) {
		struct dynprio_sched *sched = &lock_queue(mq->queues[i])->q.sched;
		u64 now = ktime_get_ns();

		if (index < sched->cfg.classes) {
			dynprio_total_add_class(total, sched, index, now);
			if (with_hosts)
				dynprio_total_add_hosts(total, &sched->leaves[index], now);
		}
		unlock_queue(mq->queues[i]);
	}
	dynprio_total_finish(total);

	spin_lock_bh(&mq->clock_lock);
	dynprio_total_take_ratios(total, &mq->clock.sched, index);
	spin_unlock_bh(&mq->clock_lock);
}

/* Returns the number of classes. */
static u32 sum_qdisc(struct dynprio_mq *mq, struct tc_dynprio_qdisc_stats *total,
		     struct tc_dynprio_mq_stats *shared)
{
	u32 classes = 0, i;

	shared->queues = READ_ONCE(mq->in_use);
	for (i = 0; i < mq->count; i++) {
		struct dynprio_mq_queue *queue = lock_queue(mq->queues[i]);

		dynprio_total_add(total, &queue->q.sched, i < shared->queues, ktime_get_ns());
		shared->clock_writes += queue->account.writes;
		classes = classes ?: queue->q.sched.cfg.classes;
		unlock_queue(mq->queues[i]);
	}

	spin_lock_bh(&mq->clock_lock);
	dynprio_total_take_flags(total, &mq->clock.sched);
	spin_unlock_bh(&mq->clock_lock);
	return classes;
}

int dynprio_mq_dump_stats(struct Qdisc *sch, struct gnet_dump *d)
{
	struct nlattr *nest = nla_nest_start_noflag(d->skb, TCA_STATS_APP);
	struct dynprio_mq *mq = qdisc_priv(sch);
	struct tc_dynprio_qdisc_stats qdisc = {};
	struct tc_dynprio_mq_stats shared = {};
	struct dynprio_class_total *total = &mq->total;
	u32 classes, i;
	int err;

	if (!nest)
		return -EMSGSIZE;
	classes = sum_qdisc(mq, &qdisc, &shared);
	err = nla_put(d->skb, TCA_DYNPRIO_STATS_QDISC, sizeof(qdisc), &qdisc) ?:
	      nla_put(d->skb, TCA_DYNPRIO_STATS_MQ, sizeof(shared), &shared);
	if (!dynprio_room_for_classes(sch, d->skb, classes))
		classes = 0;

	for (i = 0; !err && i < classes; i++) {
		spin_lock(&mq->total_lock);
		sum_class(mq, i, false, total);
		err = nla_put(d->skb, TCA_DYNPRIO_STATS_CLASS, sizeof(total->stats), &total->stats);
		spin_unlock(&mq->total_lock);
	}
	return dynprio_end_nest(d->skb, nest, err);
}

int dynprio_mq_dump_class(struct Qdisc *sch, unsigned long arg, struct sk_buff *skb,
			  struct tcmsg *tcm)
{
	if (arg >= DYNPRIO_MQ_FIRST_GROUP)
		return dynprio_dump_group(dynprio_first_queue(sch), arg, skb, tcm);
	/* A queue's number is beyond any class's, and so gets no options. */
	return dynprio_dump_class(dynprio_first_queue(sch), arg, skb, tcm);
}

static int dump_queue_stats(struct Qdisc *queue, struct gnet_dump *d)
{
	struct generic own = {};

	gnet_stats_basic_sync_init(&own.basic);
	add_generic(&own, queue);
	return dynprio_dump_stats(queue, d) ?: gnet_stats_copy_basic(d, NULL, &own.basic, true) ?:
	       gnet_stats_copy_queue(d, NULL, &own.queue, own.qlen);
}

static int put_class_total(struct sk_buff *skb, const struct dynprio_class_total *total)
{
	int err = nla_put(skb, TCA_DYNPRIO_STATS_HISTOGRAM, sizeof(total->waits), total->waits) ?:
		  nla_put(skb, TCA_DYNPRIO_STATS_CLASS, sizeof(total->stats), &total->stats);
	u32 i;

	for (i = 0; !err && i < total->hosts; i++)
		err = nla_put(skb, TCA_DYNPRIO_STATS_HOST, sizeof(*total->host), &total->host[i]);
	return err;
}

int dynprio_mq_dump_class_stats(struct Qdisc *sch, unsigned long arg, struct gnet_dump *d)
{
	struct dynprio_mq *mq = qdisc_priv(sch);
	struct dynprio_instances queues = dynprio_mq_instances(sch);
	bool for_admin = dynprio_is_for_admin(d->skb);
	struct tc_dynprio_class_stats class;
	struct nlattr *nest;
	int err;

	if (arg >= DYNPRIO_MQ_FIRST_GROUP)
		return dynprio_dump_group_stats(&queues, arg, d);
	if (arg >= DYNPRIO_FIRST_QUEUE)
		return dump_queue_stats(mq->queues[arg - DYNPRIO_FIRST_QUEUE], d);

	nest = nla_nest_start_noflag(d->skb, TCA_STATS_APP);
	if (!nest)
		return -EMSGSIZE;
	spin_lock(&mq->total_lock);
	sum_class(mq, arg - 1, for_admin, &mq->total);
	err = put_class_total(d->skb, &mq->total);
	class = mq->total.stats;
	spin_unlock(&mq->total_lock);
	return dynprio_end_nest(d->skb, nest, err) ?: dynprio_put_generic(d, &class);
}
