/* SPDX-License-Identifier: GPL-2.0 */
/* A packet's way in: meter the load -> find its flow -> queue it -> discard if over a limit. */
#ifndef _DYNPRIO_ENQUEUE_H
#define _DYNPRIO_ENQUEUE_H

#include "move.h"

/* A packet that is offered to a class's own queue. */
struct dynprio_arrival {
	struct dynprio_node *node;	/* the core fills it in */
	struct dynprio_class *cl;
	u64 time_ns;
	u32 len;			/* as charged */
	u32 hash;			/* of its flow; see dynprio_wants_hash() */
	u8 ecn;				/* its two ECN bits; 0 if it cannot be marked */
};

/* The packets that an enqueue has no room for. The caller drops them. */
struct dynprio_overflow {
	struct dynprio_node *evicted;	/* a list, through ->next; may hold the new packet */
	bool own_flow;			/* some of those are of the new packet's flow */
	bool refused;			/* the new packet was never queued */
};

struct dynprio_flow *dynprio_admit_node(struct dynprio_sched *sched,
					const struct dynprio_packet_ops *ops,
					struct dynprio_hosts *hosts, struct dynprio_node *node,
					u32 hash);
void dynprio_offer_ack(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
		       struct dynprio_flow *flow, struct dynprio_node *node, u32 hash);
struct dynprio_overflow dynprio_make_room(struct dynprio_sched *sched,
					  const struct dynprio_packet_ops *ops,
					  const struct dynprio_class *cl,
					  const struct dynprio_flow *flow, u32 peeked);

/* Whether a packet's hash matters. */
static inline bool dynprio_wants_hash(const struct dynprio_sched *sched)
{
	return sched->table || sched->keep_order;
}

/* Whether a GSO packet, whose segments come to @len bytes, is queued without splitting it. */
static inline bool dynprio_stays_whole(const struct dynprio_sched *sched, u32 len)
{
	return len <= sched->whole_gso_len;
}

/* For every packet that is offered, even one that is then refused or goes to a child. */
static __always_inline void dynprio_arrive(struct dynprio_sched *sched, u32 len, u64 now)
{
	if (!sched->backlogged) {
		dynprio_shaper_wake(&sched->shaper, now);
		sched->shares.over = 0;
		sched->busy_since_ns = now;
		dynprio_meter_found_empty(&sched->meter, now);
	}
	if (unlikely(len > sched->max_len))
		sched->max_len = len;
	dynprio_meter_arrival(&sched->meter, len, now);
}

/*
 * Queues a packet that has been admitted, now or before a move. A class's packets must
 * come in order of arrival. Returns its flow, or NULL under `fifo`.
 */
static __always_inline struct dynprio_flow *dynprio_push(struct dynprio_sched *sched,
							 const struct dynprio_packet_ops *ops,
							 struct dynprio_class *cl,
							 struct dynprio_node *node, u32 hash)
{
	u32 threshold = sched->meter.threshold;
	bool is_short = node->len < threshold;
	struct dynprio_flow *flow;

	cl->backlog += node->len;
	dynprio_class_gain(sched, cl, node->arrival_ns);
	if (!cl->hosts) {
		if (sched->keep_order)
			dynprio_fifo_push_inorder(&cl->fifo, &sched->order, node, is_short, hash);
		else
			dynprio_queue_push(is_short ? &cl->fifo.lane : &cl->fifo.main, node);
		return NULL;
	}
	flow = dynprio_find_flow(cl->hosts, hash, node->arrival_ns) ?:
	       dynprio_admit_node(sched, ops, cl->hosts, node, hash);
	dynprio_hosts_push(cl->hosts, flow, node, threshold);
	if (unlikely(sched->cfg.ack_filter))
		dynprio_offer_ack(sched, ops, flow, node, hash);
	return flow;
}

/* @peeked packets have been dequeued, but still count towards `limit`. */
static __always_inline struct dynprio_overflow
dynprio_sched_enqueue(struct dynprio_sched *sched, const struct dynprio_packet_ops *ops,
		      const struct dynprio_arrival *in, u32 peeked)
{
	u32 truesize = ops->truesize(in->node);
	struct dynprio_flow *flow = NULL;

	dynprio_arrive(sched, in->len, in->time_ns);
	if (unlikely(sched->cfg.discard_tail && dynprio_over_limit(sched, peeked + 1, truesize))) {
		sched->overlimit_drops++;
		dynprio_dropped(sched, in->cl, in->len);
		return (struct dynprio_overflow){ .refused = true };
	}

	sched->packets++;
	sched->memory += truesize;
	*in->node = (struct dynprio_node){
		.arrival_ns = in->time_ns, .len = in->len, .ecn = in->ecn,
	};
	/* During a move, it must not pass its flow's older packets. */
	if (unlikely(sched->move))
		dynprio_move_add(sched->move, in->node, in->cl - sched->classes);
	else
		flow = dynprio_push(sched, ops, in->cl, in->node, in->hash);

	if (unlikely(dynprio_over_limit(sched, peeked, 0)))
		return dynprio_make_room(sched, ops, in->cl, flow, peeked);
	return (struct dynprio_overflow){};
}

#endif
