// SPDX-License-Identifier: GPL-2.0
/*
 * classify -> split GSO -> charge its length -> meter the load -> its class's
 * queue -> discard if over a limit
 *
 * A parent counts one packet, of the length that it saw, when we return
 * NET_XMIT_SUCCESS, and none otherwise. Every other change to our queue must
 * reach it through qdisc_tree_reduce_backlog(), exactly once.
 */
#include "classify.h"
#include "gso.h"

/* What one call of dynprio_enqueue() has done to the queue. */
struct outcome {
	struct dynprio_count queued;
	struct dynprio_count evicted;
	bool evicted_own_flow;
};

static noinline void make_room(struct Qdisc *sch, const struct dynprio_pick *own,
			       struct sk_buff **to_free, struct outcome *outcome)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_pick victim;
	struct dynprio_node *node;
	u32 left = DYNPRIO_BATCH;

	while (left-- && (node = dynprio_evict(&q->sched, skb_queue_len(&sch->gso_skb), &victim))) {
		struct sk_buff *skb = dynprio_release_skb(q, node);

		outcome->evicted_own_flow |= victim.cl == own->cl && victim.flow == own->flow;
		dynprio_count_drop(sch, skb, &outcome->evicted);
		dynprio_mark_overlimit(skb);
		__qdisc_drop(skb, to_free);
	}
}

/* A change is moving the backlog, and this packet must not pass its flow's older ones. */
static noinline void join_move(struct sk_buff *skb, struct Qdisc *sch, struct dynprio_class *cl,
			       u32 len, u64 now, struct outcome *outcome)
{
	struct dynprio_qdisc *q = qdisc_priv(sch);

	dynprio_hold(&q->sched, skb->truesize);
	dynprio_node_init(dynprio_node(skb), len, now);
	dynprio_move_add(q->move, dynprio_node(skb), cl - q->sched.classes);
	dynprio_move_packets(sch, DYNPRIO_MOVE_STEP, &outcome->evicted);
}

static __always_inline int enqueue_own(struct sk_buff *skb, struct Qdisc *sch,
				       struct dynprio_class *cl, struct dynprio_identity id,
				       struct sk_buff **to_free, struct outcome *outcome)
{
	u32 len = dynprio_charged_len(sch, skb), peeked = skb_queue_len(&sch->gso_skb);
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct dynprio_sched *sched = &q->sched;
	struct dynprio_flow *flow = NULL;
	u64 now = ktime_get_ns();

	dynprio_arrive(sched, len, now);
	if (dynprio_refuse(sched, cl, len, skb->truesize, peeked)) {
		dynprio_mark_overlimit(skb);
		return qdisc_drop(skb, sch, to_free);
	}

	qdisc_qstats_backlog_inc(sch, skb);
	qdisc_qlen_inc(sch);
	if (unlikely(q->move))
		join_move(skb, sch, cl, len, now, outcome);
	else
		flow = dynprio_push_skb(q, cl, skb, id, len, now);
	if (unlikely(dynprio_over_limit(sched, peeked, 0)))
		make_room(sch, &(struct dynprio_pick){ cl, flow }, to_free, outcome);
	return NET_XMIT_SUCCESS;
}

/* The child may drop other packets, split this one, or re-enter our enqueue. */
static noinline int enqueue_child(struct sk_buff *skb, struct Qdisc *sch, struct dynprio_class *cl,
				  struct sk_buff **to_free)
{
	u32 size = qdisc_pkt_len(skb), len = dynprio_charged_len(sch, skb);
	struct dynprio_qdisc *q = qdisc_priv(sch);
	u64 now = ktime_get_ns();
	int ret;

	dynprio_poll_child(q, cl, now);
	dynprio_arrive(&q->sched, len, now);

	ret = qdisc_enqueue(skb, dynprio_child(cl)->qdisc, to_free);
	if (ret == NET_XMIT_SUCCESS) {
		qdisc_qlen_inc(sch);
		qstats_backlog_add(sch, size);
		dynprio_child_sync(&q->sched, cl, cl->packets + 1, now);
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

static noinline int filtered(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free,
			     int verdict)
{
	__qdisc_drop(skb, to_free);
	if (verdict == DYNPRIO_STOLEN)
		return NET_XMIT_SUCCESS | __NET_XMIT_STOLEN;
	qdisc_qstats_drop(sch);
	return NET_XMIT_SUCCESS | __NET_XMIT_BYPASS;
}

int dynprio_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	int size = qdisc_pkt_len(skb), class = dynprio_classify(skb, sch), ret;
	struct dynprio_qdisc *q = qdisc_priv(sch);
	struct sk_buff *segs = skb, *seg;
	struct outcome outcome = {};
	struct dynprio_identity id;
	struct dynprio_class *cl;

	if (unlikely(class < DYNPRIO_NO_CLASS))
		return filtered(skb, sch, to_free, class);
	id = dynprio_identify(q, skb);
	if (class == DYNPRIO_NO_CLASS)
		class = dynprio_map_class(q, skb, id.dsfield);
	cl = &q->sched.classes[class];

	skb_mark_not_on_list(skb);
	if (skb_is_gso(skb)) {
		segs = dynprio_gso_split(skb, sch);
		if (unlikely(!segs)) {
			cl->drops++;
			return qdisc_drop(skb, sch, to_free);
		}
	}

	do {
		int seg_size = qdisc_pkt_len(segs);

		seg = segs;
		segs = seg->next;
		skb_mark_not_on_list(seg);
		if (unlikely(q->sched.cfg.wash))
			dynprio_wash(seg);
		ret = unlikely(cl->child) ? enqueue_child(seg, sch, cl, to_free) :
					    enqueue_own(seg, sch, cl, id, to_free, &outcome);
		if (likely(ret == NET_XMIT_SUCCESS)) {
			outcome.queued.packets++;
			outcome.queued.bytes += seg_size;
		}
	} while (segs);
	return outcome.queued.packets ? report_outcome(sch, &outcome, size) : ret;
}
