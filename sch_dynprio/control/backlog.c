// SPDX-License-Identifier: GPL-2.0
/*
 * What a change does to the packets that are queued: moving them to new queues, and
 * dropping those that no longer fit. There may be a million, so the lock is let go
 * after each DYNPRIO_BATCH of them.
 */
#include "datapath/classify.h"
#include "datapath/skb_ops.h"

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

/*
 * Packets keep their arrival times. A child cannot take those, so its part is dropped, and so is
 * a packet for whose flow there is no memory.
 */
void dynprio_move_packets(struct Qdisc *sch, u32 count, struct dynprio_count *dropped)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_sched *sched = &q->sched;

	for (; count && !dynprio_move_is_done(sched->move); count--) {
		u32 class;
		struct dynprio_node *node = dynprio_move_next(sched->move, &class);
		struct dynprio_flow_id id;
		struct dynprio_flow *flow;
		struct dynprio_class *cl;
		struct sk_buff *skb;

		if (!node)
			continue;
		cl = &sched->classes[class];
		skb = dynprio_skb(node);
		id = (struct dynprio_flow_id){ dynprio_identify(q, skb).hash,
					       dynprio_named_group(q, skb) };
		if (!cl->child && dynprio_push(sched, &dynprio_skb_ops, class, node, id, &flow))
			continue;
		cl->drops++;
		dynprio_release(sched, skb->truesize);
		dynprio_count_drop(sch, skb, dropped);
		kfree_skb(skb);
	}
	if (dynprio_move_is_done(sched->move))
		sched->move = NULL;
}

static bool over_limit(struct Qdisc *sch)
{
	const struct dynprio_qdisc *q = qdisc_priv(sch);

	return dynprio_over_limit(&q->sched, skb_queue_len(&sch->gso_skb), 0);
}

static void trim(struct Qdisc *sch, struct dynprio_count *dropped)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_node *node = dynprio_make_room(&q->sched, &dynprio_skb_ops, NULL, NULL,
						      skb_queue_len(&sch->gso_skb)).evicted;

	/* With nothing else left to drop, the excess is what a parent has peeked at. */
	if (!q->sched.packets && !node && over_limit(sch) && skb_queue_len(&sch->gso_skb))
		discard(sch, __skb_dequeue(&sch->gso_skb), dropped);
	while (node) {
		struct sk_buff *skb = dynprio_skb(node);

		node = node->next;
		discard(sch, skb, dropped);
	}
}

/* Ends what dynprio_commit() began. The caller has the tree's lock, which this lets go between. */
void dynprio_settle(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	for (;;) {
		struct dynprio_count dropped = {};

		if (q->sched.move)
			dynprio_move_packets(sch, DYNPRIO_BATCH, &dropped);
		if (!q->sched.move)
			trim(sch, &dropped);
		dynprio_report_to_parents(sch, dropped.packets, dropped.bytes);
		/* The timer may be set for a slot at the old rate. */
		if (qdisc_qlen(sch))
			qdisc_watchdog_schedule_ns(&q->watchdog, q->sched.shaper.next_ns);
		if (!q->sched.move && !over_limit(sch))
			return;
		relax_lock(sch);
	}
}

static struct sk_buff *take_any(struct dynprio_qdisc *q, struct dynprio_leaf *leaf, u64 now)
{
	struct dynprio_pick pick = { .leaf = leaf };
	struct dynprio_node *node = dynprio_take(&q->sched, &pick, now);

	dynprio_not_sent(&q->sched, &pick, node->len, now);
	dynprio_release(&q->sched, dynprio_skb(node)->truesize);
	return dynprio_skb(node);
}

/*
 * Drops all that a class's own queue holds. The caller has the tree's lock, which this
 * lets go in between; but not for packets that came meanwhile, or it might never end.
 */
void dynprio_drop_class(struct Qdisc *sch, struct dynprio_class *cl)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_leaf *leaf = dynprio_link_leaf(&q->sched, cl);
	u32 pauses = leaf->packets / DYNPRIO_BATCH;

	while (leaf->packets) {
		struct dynprio_count dropped = {};
		u64 now = ktime_get_ns();

		while (leaf->packets && dropped.packets < DYNPRIO_BATCH)
			discard(sch, take_any(q, leaf, now), &dropped);
		cl->drops += dropped.packets;
		dynprio_report_to_parents(sch, dropped.packets, dropped.bytes);
		if (pauses) {
			pauses--;
			relax_lock(sch);
		}
	}
}

/* Takes a packet and gives its @class, or returns NULL. No child may have one, and no move. */
struct sk_buff *dynprio_take_any(struct Qdisc *sch, u32 *class)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_group *group = q->sched.tree.busy ?: &q->sched.root;

	if (!q->sched.packets)
		return NULL;
	*class = __ffs(group->backlogged);
	return take_any(q, group->leaf[*class], ktime_get_ns());
}

/* For reset, which zeroes all counts itself, and may lack RTNL. */
void dynprio_purge(struct Qdisc *sch)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_sched *sched = &q->sched;
	struct dynprio_count dropped = {};
	unsigned long set = q->children;
	struct dynprio_leaf *leaf;
	struct sk_buff *skb;
	u32 class;

	if (sched->move)
		dynprio_move_packets(sch, U32_MAX, &dropped);
	dynprio_for_each_leaf(leaf, sched->root.leaf, set) {
		qdisc_reset(dynprio_child(leaf->cl)->qdisc);
		while (leaf->packets)
			dynprio_child_take(leaf);
	}
	while ((skb = dynprio_take_any(sch, &class)))
		kfree_skb(skb);
}
