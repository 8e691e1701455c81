// SPDX-License-Identifier: GPL-2.0
/*
 * What a change does to the packets that are queued: moving them to new queues, and
 * dropping those that no longer fit. There may be a million, so the lock is let go
 * after each DYNPRIO_BATCH of them.
 */
#include "classify.h"

static void relax_lock(struct Qdisc *sch)
{
	sch_tree_unlock(sch);
	cond_resched();
	sch_tree_lock(sch);
}

static void discard(struct Qdisc *sch, struct sk_buff *skb, struct dynprio_count *dropped)
{
	dynprio_count_drop(sch, skb, dropped);
	rtnl_kfree_skbs(skb, skb);
}

/* Packets keep their arrival times. A child cannot take those, so its part is dropped. */
void dynprio_move_packets(struct Qdisc *sch, u32 count, struct dynprio_count *dropped)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	for (; count && !dynprio_move_is_done(q->move); count--) {
		u32 class;
		struct dynprio_node *node = dynprio_move_next(q->move, &class);
		struct sk_buff *skb = dynprio_release_skb(q, node);
		struct dynprio_class *cl = &q->sched.classes[class];

		if (cl->child) {
			cl->drops++;
			dynprio_count_drop(sch, skb, dropped);
			kfree_skb(skb);
			continue;
		}
		dynprio_push_skb(q, cl, skb, dynprio_identify(q, skb), node->len, node->arrival_ns);
	}
	if (dynprio_move_is_done(q->move))
		q->move = NULL;
}

static bool over_limit(struct Qdisc *sch)
{
	const struct dynprio_qdisc *q = qdisc_priv(sch);

	return dynprio_over_limit(&q->sched, skb_queue_len(&sch->gso_skb), 0);
}

static void trim(struct Qdisc *sch, struct dynprio_count *dropped)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	while (dropped->packets < DYNPRIO_BATCH && over_limit(sch)) {
		struct dynprio_pick victim;
		struct dynprio_node *node = dynprio_evict_fattest(&q->sched, &victim);
		struct sk_buff *skb = node ? dynprio_release_skb(q, node) :
					     __skb_dequeue(&sch->gso_skb);

		discard(sch, skb, dropped);
	}
}

/* Ends what dynprio_commit() began. The caller has the tree's lock, which this lets go between. */
void dynprio_settle(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	for (;;) {
		struct dynprio_count dropped = {};

		if (q->move)
			dynprio_move_packets(sch, DYNPRIO_BATCH, &dropped);
		if (!q->move)
			trim(sch, &dropped);
		dynprio_report_to_parents(sch, dropped.packets, dropped.bytes);
		/* The timer may be set for a slot at the old rate. */
		if (qdisc_qlen(sch))
			qdisc_watchdog_schedule_ns(&q->watchdog, q->sched.shaper.next_ns);
		if (!q->move && !over_limit(sch))
			return;
		relax_lock(sch);
	}
}

static struct sk_buff *take_any(struct dynprio_qdisc *q, struct dynprio_class *cl, u64 now)
{
	struct dynprio_pick pick = { .cl = cl };

	return dynprio_release_skb(q, dynprio_take(&q->sched, &pick, now));
}

/*
 * Drops all that a class's own queue holds. The caller has the tree's lock, which this
 * lets go in between; but not for packets that came meanwhile, or it might never end.
 */
void dynprio_drop_class(struct Qdisc *sch, struct dynprio_class *cl)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	u32 pauses = cl->packets / DYNPRIO_BATCH;

	while (cl->packets) {
		struct dynprio_count dropped = {};
		u64 now = ktime_get_ns();

		while (cl->packets && dropped.packets < DYNPRIO_BATCH)
			discard(sch, take_any(q, cl, now), &dropped);
		cl->drops += dropped.packets;
		dynprio_report_to_parents(sch, dropped.packets, dropped.bytes);
		if (pauses) {
			pauses--;
			relax_lock(sch);
		}
	}
}

/* For reset, which zeroes all counts itself, and may lack RTNL. */
void dynprio_purge(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_count dropped = {};
	u64 now = ktime_get_ns();
	u32 i;

	if (q->move)
		dynprio_move_packets(sch, U32_MAX, &dropped);
	for (i = 0; i < q->sched.cfg.classes; i++) {
		struct dynprio_class *cl = &q->sched.classes[i];

		if (cl->child) {
			qdisc_reset(dynprio_child(cl)->qdisc);
			while (cl->packets)
				dynprio_child_take(&q->sched, cl);
		}
		while (cl->packets)
			kfree_skb(take_any(q, cl, now));
	}
}
