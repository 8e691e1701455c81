// SPDX-License-Identifier: GPL-2.0
/*
 * classify -> split GSO -> charge its length -> the core's enqueue, or a child's
 *
 * A parent counts one packet, of the length that it saw, when we return
 * NET_XMIT_SUCCESS, and none otherwise. Every other change to our queue must
 * reach it through qdisc_tree_reduce_backlog(), exactly once.
 */
#include <net/inet_ecn.h>

#include "classify.h"
#include "skb_ops.h"

/* What one call of dynprio_enqueue() has done to the queue. */
struct outcome {
	struct dynprio_count queued;
	struct dynprio_count evicted;
	bool evicted_own_flow;
};

static void drop_evicted(struct Qdisc *sch, struct dynprio_overflow overflow,
			 struct sk_buff **to_free, struct outcome *outcome)
{
	struct dynprio_node *node = overflow.evicted;

	outcome->evicted_own_flow |= overflow.own_flow;
	while (node) {
		struct sk_buff *skb = dynprio_skb(node);

		node = node->next;
		dynprio_count_drop(sch, skb, &outcome->evicted);
		dynprio_mark_overlimit(skb);
		__qdisc_drop(skb, to_free);
	}
}

static __always_inline struct dynprio_overflow
enqueue_own(struct sk_buff *skb, struct Qdisc *sch, u32 class, struct dynprio_identity id)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	const struct dynprio_arrival arrival = {
		.node = dynprio_node(skb),
		.class = class,
		.len = dynprio_charged_len(sch, skb),
		.time_ns = ktime_get_ns(),
		.id = { id.hash, id.group },
		.ecn = id.dsfield & INET_ECN_MASK,
	};
	struct dynprio_overflow overflow = dynprio_sched_enqueue(&q->sched, &dynprio_skb_ops,
								 &arrival,
								 skb_queue_len(&sch->gso_skb));

	if (likely(!overflow.refused)) {
		qdisc_qstats_backlog_inc(sch, skb);
		qdisc_qlen_inc(sch);
	}
	return overflow;
}

/* What may have to follow enqueue_own(). Returns NET_XMIT_*. */
static int tidy_up(struct sk_buff *skb, struct Qdisc *sch, struct dynprio_overflow overflow,
		   struct sk_buff **to_free, struct outcome *outcome)
{
	const struct dynprio_qdisc *q = qdisc_priv(sch);

	if (overflow.refused) {
		dynprio_mark_overlimit(skb);
		return qdisc_drop(skb, sch, to_free);
	}
	drop_evicted(sch, overflow, to_free, outcome);
	if (q->sched.move)
		dynprio_move_packets(sch, DYNPRIO_MOVE_STEP, &outcome->evicted);
	return NET_XMIT_SUCCESS;
}

/* The child may drop other packets, split this one, or re-enter our enqueue. */
static noinline int enqueue_child(struct sk_buff *skb, struct Qdisc *sch, struct dynprio_class *cl,
				  struct sk_buff **to_free)
{
	u32 size = qdisc_pkt_len(skb), len = dynprio_charged_len(sch, skb);
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_leaf *leaf = dynprio_link_leaf(&q->sched, cl);
	u64 now = ktime_get_ns();
	int ret;

	dynprio_poll_child(q, cl, now);
	dynprio_arrive(&q->sched, len, now);

	ret = qdisc_enqueue(skb, dynprio_child(cl)->qdisc, to_free);
	if (ret == NET_XMIT_SUCCESS) {
		qdisc_qlen_inc(sch);
		qstats_backlog_add(sch, size);
		dynprio_child_sync(leaf, leaf->packets + 1, now);
	} else if (net_xmit_drop_count(ret)) {
		qdisc_qstats_drop(sch);
		dynprio_dropped(&q->sched, cl, len);
	}
	dynprio_poll_child(q, cl, now);
	return ret;
}

/* On success our parents count one packet of @size bytes. Corrects that; returns NET_XMIT_*. */
static int report_outcome(struct Qdisc *sch, const struct outcome *outcome, int size)
{
	const struct dynprio_count *queued = &outcome->queued, *evicted = &outcome->evicted;

	/*
	 * Return NET_XMIT_CN if we ended up empty, or a parent would activate an empty
	 * class; and, as fq_codel does, if the drops came from the packet's own flow.
	 */
	if (unlikely(!qdisc_qlen(sch) ||
		     (outcome->evicted_own_flow && evicted->packets >= queued->packets))) {
		dynprio_report_to_parents(sch, evicted->packets - queued->packets,
					  evicted->bytes - queued->bytes);
		return NET_XMIT_CN;
	}
	dynprio_report_to_parents(sch, 1 - queued->packets, size - queued->bytes);
	dynprio_report_to_parents(sch, evicted->packets, evicted->bytes);
	return NET_XMIT_SUCCESS;
}

noinline int dynprio_filtered(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free,
			      int verdict)
{
	__qdisc_drop(skb, to_free);
	if (verdict == DYNPRIO_STOLEN)
		return NET_XMIT_SUCCESS | __NET_XMIT_STOLEN;
	qdisc_qstats_drop(sch);
	return NET_XMIT_SUCCESS | __NET_XMIT_BYPASS;
}

/* For a GSO packet, which may be split, and for any packet of a class with a child. */
static noinline int enqueue_segments(struct sk_buff *skb, struct Qdisc *sch, u32 class,
				     struct dynprio_identity id, struct sk_buff **to_free)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_class *cl = &q->sched.classes[class];
	int size = qdisc_pkt_len(skb), ret = NET_XMIT_DROP;
	struct sk_buff *segs, *seg, *next;
	struct outcome outcome = {};

	segs = skb_is_gso(skb) ? dynprio_gso_split(skb, sch) : skb;
	if (unlikely(!segs)) {
		cl->drops++;
		return qdisc_drop(skb, sch, to_free);
	}
	skb_list_walk_safe(segs, seg, next) {
		int seg_size = qdisc_pkt_len(seg);

		skb_mark_not_on_list(seg);
		if (q->sched.cfg.wash)
			dynprio_wash(seg);
		if (cl->child)
			ret = enqueue_child(seg, sch, cl, to_free);
		else
			ret = tidy_up(seg, sch, enqueue_own(seg, sch, class, id), to_free,
				      &outcome);
		if (ret == NET_XMIT_SUCCESS) {
			outcome.queued.packets++;
			outcome.queued.bytes += seg_size;
		}
	}
	return outcome.queued.packets ? report_outcome(sch, &outcome, size) : ret;
}

static noinline int finish_one(struct sk_buff *skb, struct Qdisc *sch,
			       struct dynprio_overflow overflow, struct sk_buff **to_free)
{
	struct outcome outcome = { .queued = { 1, qdisc_pkt_len(skb) } };

	return tidy_up(skb, sch, overflow, to_free, &outcome) ?:
	       report_outcome(sch, &outcome, outcome.queued.bytes);
}

static __always_inline int enqueue_classified(struct sk_buff *skb, struct Qdisc *sch,
					      struct sk_buff **to_free, u32 class,
					      struct dynprio_identity id)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_overflow overflow;

	skb_mark_not_on_list(skb);
	if (skb_is_gso(skb) || unlikely(q->children & BIT(class)))
		return enqueue_segments(skb, sch, class, id, to_free);
	if (unlikely(q->sched.cfg.wash))
		dynprio_wash(skb);
	overflow = enqueue_own(skb, sch, class, id);
	if (unlikely(overflow.refused || overflow.evicted || q->sched.move))
		return finish_one(skb, sch, overflow, to_free);
	return NET_XMIT_SUCCESS;
}

/* For dynprio_mq, which classifies a packet before it knows the queue. */
int dynprio_enqueue_classified(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free,
			       u32 class, struct dynprio_identity id)
{
	return enqueue_classified(skb, sch, to_free, class, id);
}

int dynprio_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	int class = dynprio_classify(skb, sch);
	struct dynprio_identity id;

	if (unlikely(class < DYNPRIO_NO_CLASS))
		return dynprio_filtered(skb, sch, to_free, class);
	id = dynprio_identify(q, skb);
	if ((u32)class >= DYNPRIO_MAX_CLASSES) {
		id.group = max(class, 0);
		class = dynprio_map_class(q, skb, id);
	}
	id.group = dynprio_named_group(q, skb) ?: id.group;
	return enqueue_classified(skb, sch, to_free, class, id);
}
